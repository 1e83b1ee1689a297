//! The entries and sums of tables during one step, as new variables with the constraints that they must meet.
//!
//! An entry after a write is the value written if the indices are equal, and the earlier entry if not. So all entries
//! come down to those of a *version*: a table as it is at the start of the step, or after it was filled with unknown
//! values. Two entries of one version are equal if their indices are, and the same goes for two sums.

use std::collections::BTreeSet;

use porous_lds::{TableId, TableInvariant, Term, scratch_variable};
use porous_math::{Budget, Exhausted, Formula, Linear, Operation, Substitution, Var};

use super::{TableEvent, TableStep};

/// An instance of a fact can bring up further entries, at which facts are then used too, so many times over.
const ROUNDS_OF_INSTANCES: usize = 2;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Moment {
    Start,
    End,
}

/// A table, and the number of the step's events after which it was last filled.
type Version = (TableId, usize);

pub(super) struct Encoding<'a> {
    step: &'a TableStep<'a>,
    terms: &'a TableInvariant,
    entries: Vec<(Version, Linear, Var)>,
    sums: Vec<(Version, Linear, Var)>,
    constraints: Vec<Formula>,
    definitions: Vec<(Var, Operation)>,
    /// The first scratch variable is left to the caller.
    variables: usize,
}

impl<'a> Encoding<'a> {
    pub(super) fn new(step: &'a TableStep<'a>, terms: &'a TableInvariant) -> Encoding<'a> {
        let (entries, sums, constraints, definitions) = Default::default();
        Encoding { step, terms, entries, sums, constraints, definitions, variables: 0 }
    }

    fn fresh(&mut self) -> Var {
        self.variables += 1;
        scratch_variable(self.variables)
    }

    /// A fact at one index, over the step's start values and locals.
    pub(super) fn formula(&mut self, fact: &Formula, moment: Moment, index: &Linear) -> Formula {
        let time = if moment == Moment::End { self.step.events.len() } else { 0 };
        let mut values = Substitution::default();
        // A term comes after all that it is made of.
        for var in self.terms.support(fact) {
            let value = match self.terms.term(var) {
                Some(Term::Entry(table, at)) => self.entry(*table, &at.substitute(&values), time),
                Some(Term::Sum(table, bound)) => self.sum(*table, &bound.substitute(&values), time),
                Some(Term::Operation(operation)) => operation.substitute(&values).reduce(&mut |rest| self.define(rest)),
                None if var == TableInvariant::INDEX => index.clone(),
                None if moment == Moment::End => self.step.transition.value(var),
                None => continue,
            };
            values.insert(var, value);
        }
        fact.substitute(&values)
    }

    fn define(&mut self, operation: Operation) -> Linear {
        if let Some((known, _)) = self.definitions.iter().find(|(_, known)| *known == operation) {
            return (*known).into();
        }
        let var = self.fresh();
        self.definitions.push((var, operation));
        var.into()
    }

    /// The last of the first `time` events that changes the table, with its position.
    fn last_change(&self, table: TableId, time: usize) -> Option<(usize, &'a TableEvent)> {
        let events = self.step.events[..time].iter().enumerate().rev();
        let mut own = events.filter(|(_, (own, _))| *own == table).map(|(position, (_, event))| (position, event));
        own.find(|(_, event)| !matches!(event, TableEvent::Read { .. }))
    }

    /// The entry after the first `time` events.
    fn entry(&mut self, table: TableId, index: &Linear, time: usize) -> Linear {
        let (position, written, value) = match self.last_change(table, time) {
            Some((position, TableEvent::Write { index, value })) => (position, index, value),
            Some((_, TableEvent::Fill(Some(value)))) => return value.into(),
            other => return self.entry_of((table, other.map_or(0, |(position, _)| position + 1)), index),
        };
        let is_written = Formula::equal(index, written);
        if is_written.is_false() {
            return self.entry(table, index, position);
        }
        // An unknown value is an entry of a version that nothing else uses.
        let value = value.clone().unwrap_or_else(|| self.entry_of((table, position + 1), written));
        if is_written.is_true() {
            return value;
        }
        let (earlier, result) = (self.entry(table, index, position), self.fresh());
        self.constraints.push(is_written.negated() | Formula::equal(result, value));
        self.constraints.push(is_written | Formula::equal(result, earlier));
        result.into()
    }

    fn entry_of(&mut self, version: Version, index: &Linear) -> Linear {
        let (var, is_new) = self.application(|this| &mut this.entries, version, index);
        if is_new {
            self.constraints.push(self.step.system.tables[version.0].range.constrain(var));
        }
        var.into()
    }

    /// The variable for a function's value at `argument`, and whether it is new.
    fn application(
        &mut self,
        known: fn(&mut Self) -> &mut Vec<(Version, Linear, Var)>,
        version: Version,
        argument: &Linear,
    ) -> (Var, bool) {
        let others: Vec<(Linear, Var)> =
            known(self).iter().filter(|(own, ..)| *own == version).map(|(_, at, var)| (at.clone(), *var)).collect();
        if let Some((_, var)) = others.iter().find(|(at, _)| at == argument) {
            return (*var, false);
        }
        let var = self.fresh();
        self.constraints
            .extend(others.into_iter().map(|(at, other)| !Formula::equal(argument, at) | Formula::equal(var, other)));
        known(self).push((version, argument.clone(), var));
        (var, true)
    }

    /// The sum up to `bound` after the first `time` events.
    fn sum(&mut self, table: TableId, bound: &Linear, time: usize) -> Linear {
        let (position, written) = match self.last_change(table, time) {
            Some((position, TableEvent::Write { index, .. })) => (position, index),
            Some((_, TableEvent::Fill(Some(value)))) => return bound * value,
            other => return self.sum_of((table, other.map_or(0, |(position, _)| position + 1)), bound),
        };
        let growth = self.entry(table, written, position + 1) - self.entry(table, written, position);
        let (earlier, result) = (self.sum(table, bound, position), self.fresh());
        let is_added = Formula::at_most(0, written) & Formula::less(written, bound);
        let is_subtracted = Formula::at_most(bound, written) & Formula::less(written, 0);
        self.constraints.push(is_added.negated() | Formula::equal(result, &earlier + &growth));
        self.constraints.push(is_subtracted.negated() | Formula::equal(result, &earlier - &growth));
        self.constraints.push(is_added | is_subtracted | Formula::equal(result, earlier));
        result.into()
    }

    fn sum_of(&mut self, version: Version, bound: &Linear) -> Linear {
        let (var, is_new) = self.application(|this| &mut this.sums, version, bound);
        if is_new {
            self.constraints.push(!Formula::equal(bound, 0) | Formula::equal(var, 0));
        }
        var.into()
    }

    pub(super) fn add_reads(&mut self) {
        for (time, (table, event)) in self.step.events.iter().enumerate() {
            if let TableEvent::Read { index, value } = event {
                let entry = self.entry(*table, index, time);
                self.constraints.push(Formula::equal(value, entry));
            }
        }
    }

    /// For each fact at the start, its instances at the indices at which it speaks of an entry that has come up.
    pub(super) fn instances(&mut self, facts: &[Formula], budget: &Budget) -> Result<Vec<Formula>, Exhausted> {
        let supports: Vec<BTreeSet<Var>> = facts.iter().map(|fact| self.terms.support(fact)).collect();
        let mut instances: Vec<Vec<(Linear, Formula)>> = vec![Vec::new(); facts.len()];
        for _ in 0..ROUNDS_OF_INSTANCES {
            let entries = self.entries.clone();
            for ((fact, support), known) in facts.iter().zip(&supports).zip(&mut instances) {
                for index in self.triggers(support, &entries) {
                    if known.iter().all(|(earlier, _)| *earlier != index) {
                        budget.spend(30 + 20 * support.len() + 4 * self.entries.len())?;
                        known.push((index.clone(), self.formula(fact, Moment::Start, &index)));
                    }
                }
            }
        }
        Ok(instances.into_iter().map(|own| Formula::all(own.into_iter().map(|(_, instance)| instance))).collect())
    }

    fn triggers(&self, support: &BTreeSet<Var>, entries: &[(Version, Linear, Var)]) -> Vec<Linear> {
        if !support.contains(&TableInvariant::INDEX) {
            return vec![Linear::default()];
        }
        let mut indices = Vec::new();
        for term in support.iter().filter_map(|var| self.terms.term(*var)) {
            let Term::Entry(table, at) = term else { continue };
            let Some(shift) = (at - &Linear::from(TableInvariant::INDEX)).as_constant().cloned() else { continue };
            let own = entries.iter().filter(|(version, ..)| *version == (*table, 0));
            indices.extend(own.map(|(_, index, _)| index - &Linear::from(&shift)));
        }
        indices
    }

    /// The constraints and the operations. Where sums have come up, each entry is the difference of two of them.
    pub(super) fn finish(mut self) -> (Vec<Formula>, Vec<(Var, Operation)>) {
        let summed: BTreeSet<Version> = self.sums.iter().map(|(version, ..)| *version).collect();
        for (version, index, entry) in self.entries.clone().into_iter().filter(|(version, ..)| summed.contains(version))
        {
            let (before, after) = (self.sum_of(version, &index), self.sum_of(version, &(&index + 1)));
            self.constraints.push(Formula::equal(after, before + entry));
        }
        (self.constraints, self.definitions)
    }
}
