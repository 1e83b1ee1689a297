//! Checking an invariant that speaks of all the entries of tables.
//!
//! As for any invariant, each transition must lead from the facts at its start to the facts at its end, and none may
//! lead to the target. A fact that is to hold for every index is shown for one index of which nothing is known. A fact
//! that is given for every index is used only at some, which can only make less follow. So every question that the
//! solver is asked is free of quantifiers.

mod encoding;

use std::collections::BTreeSet;
use std::sync::Arc;

use porous_lds::{
    Action, Invariant, Location, System, TableAction, TableId, TableInvariant, Term, Transition, scratch_variable,
};
use porous_math::{Budget, Exhausted, Formula, Linear, Operation, Var};
use porous_solver::{Answer, Query};

use self::encoding::{Encoding, Moment};
use crate::{Proof, Rejection, TransitionContext};

/// A transition, with what it does to the tables in terms of its start values and locals.
pub struct TableStep<'a> {
    system: &'a System,
    pub transition: Transition,
    pub events: Vec<(TableId, TableEvent)>,
}

pub enum TableEvent {
    Read { index: Linear, value: Linear },
    Write { index: Linear, value: Option<Linear> },
    Fill(Option<porous_math::Int>),
}

/// One case of the claim that a fact holds after a step. It stands if the formulas contradict each other.
pub(crate) struct Case {
    pub(crate) given: Vec<Formula>,
    /// For each fact before the step, those of its instances that may be of use.
    pub(crate) premises: Vec<Formula>,
    pub(crate) definitions: Vec<(Var, Operation)>,
}

impl<'a> TableStep<'a> {
    /// The steps between the entry, the `cutpoints` and the target, on the ways to that target.
    pub fn all(
        system: &'a System,
        cutpoints: &BTreeSet<Location>,
        target: Location,
        budget: &Budget,
    ) -> Result<Vec<Self>, Rejection> {
        let stop = |location| location == target || cutpoints.contains(&location);
        let (useful, mut steps) = (system.leading_to([target], |_| false), Vec::new());
        for from in [system.entry()].into_iter().chain(cutpoints.iter().copied()) {
            for way in Transition::all_from(system, from, stop, &useful, budget)? {
                budget.spend(20 * way.edges.len())?;
                steps.push(TableStep::along(system, &way));
            }
        }
        Ok(steps)
    }

    fn along(system: &'a System, way: &Transition) -> TableStep<'a> {
        let (mut transition, mut events) = (Transition::starting_at(way.from), Vec::new());
        for edge in &way.edges {
            if let Action::Table(table, action) = &system.edge(*edge).action {
                let now = |expression: &Linear| expression.substitute(&transition.update);
                events.push((
                    *table,
                    match action {
                        TableAction::Read { index, value } => {
                            TableEvent::Read { index: now(index), value: transition.value(*value) }
                        }
                        TableAction::Write { index, value } => {
                            TableEvent::Write { index: now(index), value: value.as_ref().map(now) }
                        }
                        TableAction::Fill(value) => TableEvent::Fill(value.clone()),
                    },
                ));
            }
            transition.follow(system, *edge);
        }
        TableStep { system, transition, events }
    }

    /// If `fact` holds after the step whenever the facts `before` hold at its start, the positions of those that it needs.
    pub fn leads(
        &self,
        terms: &TableInvariant,
        before: &[Formula],
        fact: &Formula,
        budget: &Budget,
    ) -> Result<Option<BTreeSet<usize>>, Exhausted> {
        if let Some(same) = self.kept(terms, before, fact) {
            return Ok(Some([same].into()));
        }
        let mut needed = BTreeSet::new();
        for Case { given, premises, definitions } in self.cases(terms, before, fact, budget)? {
            let definitions = definitions.iter().map(|(var, operation)| (*var, operation));
            match Query::new().given_all(&given).assuming(&premises).defining(definitions).solve(budget)? {
                Answer::Satisfiable(_) => return Ok(None),
                Answer::Unsatisfiable(positions) => needed.extend(positions),
            }
        }
        Ok(Some(needed))
    }

    /// The position of the same fact before the step, if the step changes nothing that it mentions.
    fn kept(&self, terms: &TableInvariant, before: &[Formula], fact: &Formula) -> Option<usize> {
        let is_changed = |var: &Var| match terms.term(*var).and_then(Term::table) {
            Some(table) => {
                self.events.iter().any(|(own, event)| *own == table && !matches!(event, TableEvent::Read { .. }))
            }
            None => self.transition.update.contains_key(var),
        };
        before.iter().position(|known| known == fact).filter(|_| !terms.support(fact).iter().any(is_changed))
    }

    /// The index is one of those that the step writes, or else none of them.
    pub(crate) fn cases(
        &self,
        terms: &TableInvariant,
        before: &[Formula],
        fact: &Formula,
        budget: &Budget,
    ) -> Result<Vec<Case>, Exhausted> {
        let (support, any) = (terms.support(fact), Linear::from(scratch_variable(0)));
        let tables: BTreeSet<TableId> = support.iter().filter_map(|var| terms.term(*var)?.table()).collect();
        let writes =
            self.events.iter().filter(|(table, _)| support.contains(&TableInvariant::INDEX) && tables.contains(table));
        let written: BTreeSet<&Linear> = writes
            .filter_map(|(_, event)| if let TableEvent::Write { index, .. } = event { Some(index) } else { None })
            .collect();
        let is_none = Formula::all(written.iter().map(|index| !Formula::equal(&any, *index)));
        let indices = written.into_iter().map(|index| (index, Formula::TRUE)).chain([(&any, is_none)]);
        indices.map(|(index, condition)| self.case(terms, before, fact, (index, condition), budget)).collect()
    }

    fn case(
        &self,
        terms: &TableInvariant,
        before: &[Formula],
        fact: &Formula,
        (index, condition): (&Linear, Formula),
        budget: &Budget,
    ) -> Result<Case, Exhausted> {
        let mut encoding = Encoding::new(self, terms);
        let failure = encoding.formula(fact, Moment::End, index).negated();
        if failure.is_false() {
            return Ok(Case { given: vec![failure], premises: Vec::new(), definitions: Vec::new() });
        }
        encoding.add_reads();
        let premises = encoding.instances(before, budget)?;
        let (mut given, own_definitions) = encoding.finish();
        given.extend([failure, condition].into_iter().chain(self.transition.conditions().cloned()));

        let context = TransitionContext::new(self.system, &self.transition);
        let operands = own_definitions.iter().flat_map(|(_, operation)| operation.variables());
        let support = context.support(given.iter().chain(&premises).flat_map(Formula::variables).chain(operands));
        given.push(self.transition.in_range(self.system, &support));
        let definitions = context.definitions(&support).into_iter().map(|(var, operation)| (var, operation.clone()));
        Ok(Case { given, premises, definitions: definitions.chain(own_definitions).collect() })
    }
}

/// The facts that must hold before and after a step. At the target, that is one which cannot.
pub(crate) fn ends<'i>(
    invariant: &'i TableInvariant,
    step: &TableStep,
    target: Location,
) -> (&'i [Formula], &'i [Formula]) {
    static IMPOSSIBLE: [Formula; 1] = [Formula::FALSE];
    let at = |location| invariant.facts.get(&location).map_or(&[][..], Vec::as_slice);
    (at(step.transition.from), if step.transition.to == target { &IMPOSSIBLE } else { at(step.transition.to) })
}

/// Accepts `invariant` if every run keeps to its facts, and no run can then reach the target.
pub fn check_table_invariant(
    system: &System,
    target: Location,
    invariant: TableInvariant,
    budget: &Budget,
) -> Result<Proof, Rejection> {
    if !is_well_formed(system, target, &invariant) {
        return Err(Rejection::Malformed);
    }
    let steps = TableStep::all(system, &invariant.facts.keys().copied().collect(), target, budget)?;
    for step in &steps {
        let (before, after) = ends(&invariant, step, target);
        for fact in after {
            if step.leads(&invariant, before, fact, budget)?.is_none() {
                return Err(Rejection::NotClosed { from: step.transition.from, to: step.transition.to });
            }
        }
    }
    Ok(Proof {
        system: system.id(),
        invariant: Arc::new(scalar_part(&invariant)),
        excerpt: None,
        tables: Some(Arc::new(invariant)),
        unrolling: None,
        target: Some(target),
        assumes_no_overflow: !crate::overflows::operations_before(system, [target]).is_empty(),
    })
}

/// No fact stands at the entry or the target, and none mentions a variable that a step could take for one of its own.
fn is_well_formed(system: &System, target: Location, invariant: &TableInvariant) -> bool {
    let is_known = |var: Var, terms: usize| {
        var.index() < system.variables().len()
            || (TableInvariant::INDEX..TableInvariant::variable(terms)).contains(&var)
    };
    let is_sound = |(position, term): (usize, &Term)| {
        term.variables().into_iter().all(|var| is_known(var, position))
            && term.table().is_none_or(|id| id < system.tables.len())
    };
    let is_place = |location: &Location| *location != system.entry() && location.index() < system.graph().node_count();
    invariant.terms.iter().enumerate().all(is_sound)
        && invariant.facts.keys().chain([&target]).all(is_place)
        && !invariant.facts.contains_key(&target)
        && invariant
            .facts
            .values()
            .flatten()
            .flat_map(Formula::variables)
            .all(|var| is_known(var, invariant.terms.len()))
}

/// The facts that speak of no table.
fn scalar_part(invariant: &TableInvariant) -> Invariant {
    let is_scalar = |fact: &&Formula| !invariant.speaks_of_tables(fact);
    let region = |facts: &Vec<Formula>| Formula::all(facts.iter().filter(is_scalar).cloned()).into();
    let products = invariant.terms.iter().enumerate().filter_map(|(position, term)| {
        if let Term::Operation(operation) = term {
            Some((TableInvariant::variable(position), operation.clone()))
        } else {
            None
        }
    });
    Invariant {
        regions: invariant.facts.iter().map(|(location, facts)| (*location, region(facts))).collect(),
        products: products.collect(),
    }
}
