//! The way down: what the calls of a function have in common, and which of them are worth keeping apart.

use std::collections::{BTreeMap, BTreeSet};

use porous_certify::{Calls, Procedure};
use porous_lds::{Action, Call, Invariant, System};
use porous_math::{Exhausted, Formula};

use super::{Guesser, Needs, Rising, at_ports, by_position};
use crate::fixpoint::cases::Cases;
use crate::fixpoint::facts::Facts;
use crate::fixpoint::iteration::Fixpoint;
use crate::fixpoint::scope::Aims;
use crate::fixpoint::work_for;

/// The most cases of a function's calls that are kept apart.
const MAX_CASES: usize = 8;

/// The clauses to try at a call: what the pass has found there, and each need of the callee that it may have missed.
pub(in crate::fixpoint) fn claims_at(call: &Call, system: &System, found: &Fixpoint, needs: &Needs) -> Vec<Formula> {
    let Some(facts) = found.states.get(&call.interface.start).and_then(|states| states.clone().merged()) else {
        return vec![Formula::FALSE];
    };
    let is_met = |need: &&Formula| call.interface.bind(need).as_atom().is_some_and(|atom| facts.knows(atom));
    let met: Vec<Formula> = needs.clauses.iter().filter(is_met).cloned().collect();
    let known = at_ports(Some(&Cases::from(facts)), &call.interface.inputs, &call.interface, system);
    // The checker's solver follows each way to the call, and may see what a join has lost.
    let may_be_met = |need: &&Formula| {
        need.variables().len() > 1 && !met.contains(need) && known.variables().is_superset(&need.variables())
    };
    let doubtful: Vec<Formula> = needs.clauses.iter().filter(may_be_met).cloned().collect();
    let sure = Formula::all(
        known.conjuncts().iter().cloned().chain(met.into_iter().filter(|need| need.variables().len() > 1)),
    );
    [sure].into_iter().chain(doubtful).filter(|clause| !clause.is_true()).collect()
}

impl Guesser<'_> {
    /// What holds at all of some calls of a function.
    pub fn in_common<'f>(procedure: Procedure, facts: impl Iterator<Item = &'f Formula>, needs: &Needs) -> Formula {
        let Procedure { system, interface, .. } = procedure;
        let facts: BTreeSet<&Formula> = facts.filter(|fact| !fact.is_false()).collect();
        if facts.len() <= 1 || facts.contains(&Formula::TRUE) {
            return Formula::any(facts.into_iter().cloned());
        }
        let states: Vec<Facts> =
            facts.iter().filter_map(|fact| Facts::none(system).assume(&interface.bind(fact))).collect();
        let is_met = |need: &&Formula| {
            interface.bind(need).as_atom().is_some_and(|atom| states.iter().all(|own| own.knows(atom)))
        };
        let met = Formula::all(needs.clauses.iter().filter(|need| need.variables().len() > 1).filter(is_met).cloned());
        let joined = states.into_iter().reduce(|all, more| all.join(&more));
        by_position(&joined.map_or(Formula::FALSE, |own| own.formula()), interface, system) & met
    }

    /// A few cases that cover the calls. If those are many, the ones go together that meet the same needs.
    pub fn cases(procedure: Procedure, calls: &Calls, needs: &Needs) -> Vec<Formula> {
        let facts: BTreeSet<&Formula> = calls.of(procedure.callee, &[]).filter(|fact| !fact.is_false()).collect();
        if facts.len() <= MAX_CASES {
            return facts.into_iter().cloned().collect();
        }
        let mut alike: BTreeMap<Vec<bool>, Vec<&Formula>> = BTreeMap::new();
        for fact in facts {
            let met = needs.clauses.iter().map(|need| Guesser::is_met(procedure, fact, need));
            alike.entry(met.collect()).or_default().push(fact);
        }
        let cases = alike.into_values().map(|facts| Guesser::in_common(procedure, facts.into_iter(), needs));
        Some(cases.collect::<Vec<_>>()).filter(|cases| cases.len() <= MAX_CASES).unwrap_or_default()
    }

    /// Whether a need plainly follows from what is known at a call.
    pub fn is_met(Procedure { system, interface, .. }: Procedure, fact: &Formula, need: &Formula) -> bool {
        let Some(facts) = Facts::none(system).assume(&interface.bind(fact)) else { return true };
        interface.bind(need).conjuncts().iter().all(|part| facts.clone().assume(&part.negated()).is_none())
    }

    /// The preconditions of functions that call one another, each with the invariant of its system under that.
    pub fn preconditions(&self, group: &[Procedure], calls: &Calls) -> Result<Vec<(Formula, Invariant)>, Exhausted> {
        let members: Vec<_> = group.iter().map(|member| member.system.id()).collect();
        let outer = |own: &Procedure| Guesser::in_common(*own, calls.of(own.callee, &members), &Needs::default());
        self.closed(group, group.iter().map(outer).collect())
    }

    /// The same, given what holds of each function's inputs at the calls from outside.
    pub(super) fn closed(
        &self,
        group: &[Procedure],
        outer: Vec<Formula>,
    ) -> Result<Vec<(Formula, Invariant)>, Exhausted> {
        let mut rising: Vec<Rising> = vec![Rising::default(); group.len()];
        for ((procedure, fact), outer) in group.iter().zip(&mut rising).zip(outer) {
            fact.allow(procedure.system, &procedure.interface.bind(&outer));
        }
        let position = |call: &Call| group.iter().position(|member| member.callee == call.callee);
        let (mut all, mut pending) =
            (vec![(Formula::TRUE, Invariant::default()); group.len()], BTreeSet::from_iter(0..group.len()));
        while let Some(number) = pending.pop_last() {
            let Procedure { system, interface, .. } = group[number];
            let (fact, mut supposing) = (rising[number].by_position(interface, system), System::clone(system));
            supposing.fill(interface.start, Action::Promise(interface.bind(&fact)));
            let inner = || system.calls.iter().filter_map(|call| Some((position(call)?, &call.interface)));
            let watched = inner().map(|(_, at)| (at.start, at.inputs.iter().copied().collect())).collect();
            let found = Fixpoint::of(
                &supposing,
                &Aims { watched, ..Aims::default() },
                &work_for(system, self.settings, self.budget),
            )?;
            for (member, at) in inner() {
                let (known, callee) = (at_ports(found.states.get(&at.start), &at.inputs, at, system), group[member]);
                pending.extend(rising[member].allow(callee.system, &callee.interface.bind(&known)).then_some(member));
            }
            all[number] = (fact, found.invariant());
        }
        Ok(all)
    }
}
