//! The way up: what a function gives, and what it needs, whatever its inputs.

use std::collections::{BTreeMap, BTreeSet};

use porous_certify::{Case, Procedure, crossing_part, fact_of};
use porous_lds::{Action, Callee, Invariant, System};
use porous_math::{Exhausted, Formula, Var};

use super::needs::{Needs, Tests};
use super::{Guesser, Rising, at_ports};
use crate::fixpoint::iteration::Fixpoint;
use crate::fixpoint::scope::Aims;
use crate::fixpoint::work_for;

/// A recursive function is summarised for each outcome of its first so many tests on its inputs.
const MAX_TESTS: usize = 2;
/// Each case costs a pass in each round, so a longer recursion has only one.
const MOST_EDGES_FOR_CASES: usize = 400;

impl Guesser<'_> {
    /// The summary and the needs of a function, given the needs of its callees. It has none unless it `has_needs`.
    pub fn study<'n>(
        &self,
        procedure: Procedure,
        has_needs: bool,
        needs: &impl Fn(Callee) -> Option<&'n Needs>,
    ) -> Result<(Case, Needs), Exhausted> {
        let Procedure { system, interface, .. } = procedure;
        let tests = (has_needs && !interface.inputs.is_empty()).then(|| Tests::of(system, needs));
        let mut aims = at_end(procedure);
        for (location, test) in tests.iter().flat_map(Tests::all) {
            aims.watched.entry(*location).or_default().extend(interface.inputs.iter().copied().chain(test.variables()));
        }
        let found = Fixpoint::of(system, &aims, &work_for(system, self.settings, self.budget))?;
        let fact = at_ports(found.states.get(&interface.end), &interface.variables(), interface, system);
        let (plain, choices): (Vec<Formula>, Vec<Formula>) =
            fact.conjuncts().iter().cloned().partition(|own| own.as_atom().is_some());
        let clauses = [Formula::all(plain)].into_iter().chain(choices).filter(|own| !own.is_true()).collect();
        let needs = tests.map(|tests| tests.needs(procedure, &found)).unwrap_or_default();
        Ok((Case { inputs: Formula::TRUE, clauses, invariant: found.invariant() }, needs))
    }

    /// The summaries of functions that call one another. It runs the pass over them until what it finds at their ends is stable.
    pub fn summaries(&self, group: &[Procedure]) -> Result<Vec<Vec<Case>>, Exhausted> {
        let never_ends = |inputs| Case { inputs, clauses: vec![Formula::FALSE], invariant: Invariant::default() };
        let is_short =
            group.iter().map(|member| member.system.graph().edge_count()).sum::<usize>() <= MOST_EDGES_FOR_CASES;
        let cases = |member| if is_short { cases(member) } else { vec![Formula::TRUE] };
        let mut all: Vec<Vec<Case>> =
            group.iter().map(|member| cases(member).into_iter().map(never_ends).collect()).collect();
        let mut rising: Vec<Vec<Rising>> = all.iter().map(|cases| vec![Rising::default(); cases.len()]).collect();
        let position = |callee: Callee| group.iter().position(|member| member.callee == callee);
        let mut pending: BTreeSet<usize> = (0..group.len()).collect();
        while let Some(number) = pending.pop_first() {
            let (procedure @ Procedure { system, interface, callee }, mut has_grown) = (group[number], false);
            let mut supposing = System::clone(system);
            for call in &system.calls {
                if let Some(member) = position(call.callee) {
                    let fact = crossing_part(&fact_of(&all[member]), &call.interface, system.has_fixed_addresses);
                    supposing.fill(call.interface.end, Action::Promise(call.interface.bind(&fact)));
                }
            }
            for (case, fact) in all[number].iter_mut().zip(&mut rising[number]) {
                supposing.fill(interface.start, Action::Assume(interface.bind(&case.inputs)));
                let found =
                    Fixpoint::of(&supposing, &at_end(procedure), &work_for(system, self.settings, self.budget))?;
                let at_end = at_ports(found.states.get(&interface.end), &interface.variables(), interface, system);
                has_grown |= fact.allow(system, &interface.bind(&at_end));
                (case.clauses, case.invariant) = (vec![fact.by_position(interface, system)], found.invariant());
            }
            let is_caller = |member: &usize| group[*member].system.calls.iter().any(|call| call.callee == callee);
            pending.extend((0..group.len()).filter(|member| has_grown && is_caller(member)));
        }
        Ok(all)
    }
}

pub(super) fn at_end(Procedure { interface, .. }: Procedure) -> Aims {
    let watched = BTreeMap::from([(interface.end, interface.variables().into_iter().collect())]);
    Aims { watched, result: interface.result.map(|own| (interface.end, own)), ..Aims::default() }
}

/// The outcomes of a function's first tests on its inputs. Each input is a variable or a copy of one.
fn cases(Procedure { system, interface, .. }: &Procedure) -> Vec<Formula> {
    let mut positions: BTreeMap<Var, Var> =
        (0..).zip(&interface.inputs).map(|(position, var)| (*var, Var(position))).collect();
    let mut tests: Vec<Formula> = Vec::new();
    for edge in system.graph().raw_edges() {
        match &edge.weight.action {
            Action::Assign(values) if values.iter().all(|(copy, _)| interface.inputs.contains(copy)) => {
                let copies =
                    values.iter().filter_map(|(copy, value)| Some((value.as_variable()?, *positions.get(copy)?)));
                positions.extend(copies.collect::<Vec<_>>());
            }
            Action::Assume(test)
                if test.as_atom().is_some_and(|atom| atom.variables().all(|var| positions.contains_key(&var))) =>
            {
                let test = test.rename(|var| positions[&var]);
                let is_new = !tests.contains(&test) && !tests.contains(&test.negated());
                let crosses = crossing_part(&test, interface, system.has_fixed_addresses) == test;
                tests.extend((is_new && crosses).then_some(test));
            }
            _ => {}
        }
    }
    let sides = |test: &Formula| match test.as_atom().map(|atom| atom.expression()) {
        // The domain cannot keep that two numbers differ, but it can keep which is the greater.
        Some(difference)
            if test.negated().as_atom().is_some_and(|atom| atom.expression() == difference)
                && test.as_atom().is_some_and(|atom| atom.relation().modulus().is_none()) =>
        {
            vec![Formula::less(difference, 0), Formula::equal(difference, 0), Formula::less(0, difference)]
        }
        _ => vec![test.clone(), test.negated()],
    };
    tests.iter().take(MAX_TESTS).fold(vec![Formula::TRUE], |cases, test| {
        cases.iter().flat_map(|case| sides(test).into_iter().map(|side| case.clone() & side)).collect()
    })
}
