//! What holds at the start of every listed call of a function.

use std::collections::{BTreeMap, BTreeSet};

use porous_effects::Effects;
use porous_lds::{Action, Callee, Invariant, Location, System, SystemId};
use porous_math::{Budget, Formula, Var};
use porous_solver::Query;

use super::{Procedure, crossing_part, is_well_formed};
use crate::certificate::{Evidence, check_goals};
use crate::{Certificate, Rejection};

/// The units of work to show that one fact follows from another.
const WORK_FOR_IMPLICATION: u64 = 100_000;

/// What has been shown of the inputs at the calls of one system.
#[derive(Debug)]
pub struct Shown {
    system: SystemId,
    /// For each call, the fact, and whether its proof assumes that nothing overflows.
    facts: Vec<(Formula, bool)>,
}

/// Facts about a function's inputs, of which one holds at each listed call.
#[derive(Clone, Debug)]
pub struct Precondition {
    callee: Callee,
    cases: Vec<Formula>,
}

/// The listed calls of a program, with what has been shown at them so far.
#[derive(Clone)]
pub struct Calls {
    /// The functions of which some call is in no list.
    unlisted: BTreeSet<Callee>,
    /// For each function, each of its calls by its system and its position there.
    sites: BTreeMap<Callee, Vec<(SystemId, usize)>>,
    facts: BTreeMap<SystemId, Vec<Formula>>,
}

/// Checks one invariant against some targets, and against the clauses that are claimed at each call.
pub fn show_at_calls(
    system: &System,
    targets: &BTreeSet<Location>,
    claims: &[Vec<Formula>],
    invariant: Invariant,
    budget: &Budget,
) -> Result<(Certificate, Shown, Vec<Evidence>), Rejection> {
    let claimed = system.calls.iter().zip(claims).enumerate().flat_map(|(number, (call, clauses))| {
        let fits = |clause: &&Formula| is_well_formed(clause, call.interface.inputs.len(), &call.interface, system);
        clauses.iter().filter(fits).map(move |clause| (number, &call.interface, clause))
    });
    let claimed: Vec<_> = claimed.collect();
    let goals: Vec<_> =
        claimed.iter().map(|(_, interface, clause)| (interface.start, interface.bind(clause))).collect();
    let (certificate, verdicts) = check_goals(system, targets, &goals, invariant, budget)?;
    let mut facts = vec![(Formula::TRUE, false); system.calls.len()];
    for ((number, _, clause), verdict) in claimed.into_iter().zip(&verdicts) {
        if let (Some(evidence), (fact, assumes_no_overflow)) = (verdict, &mut facts[number]) {
            *fact = std::mem::replace(fact, Formula::TRUE) & clause.clone();
            *assumes_no_overflow |= evidence.proof.assumes_no_overflow();
        }
    }
    Ok((certificate, Shown { system: system.id(), facts }, verdicts.into_iter().flatten().collect()))
}

impl Shown {
    /// For each call.
    pub fn facts(&self) -> &[(Formula, bool)] {
        &self.facts
    }
}

impl Precondition {
    pub fn cases(&self) -> &[Formula] {
        &self.cases
    }

    /// Lets a system for the function's listed calls rely on it.
    pub fn install(&self, callee: Callee, system: &mut System, interface: &porous_lds::Interface) {
        if callee == self.callee {
            let fact = crossing_part(&Formula::any(self.cases.iter().cloned()), interface, system.has_fixed_addresses);
            system.fill(interface.start, Action::Promise(interface.bind(&fact)));
        }
    }

    /// Such a system once for each case. Only together do they stand for all the calls.
    pub fn split(&self, Procedure { callee, system, interface }: Procedure) -> Vec<System> {
        let with_case = |case: &Formula| {
            let mut system = system.clone();
            Precondition { cases: vec![case.clone()], ..*self }.install(callee, &mut system, interface);
            system
        };
        self.cases.iter().map(with_case).collect()
    }
}

impl Calls {
    /// `systems` are all that there are, each with the function in which its runs start.
    pub fn new(effects: &Effects, systems: &[(Callee, &System)]) -> Calls {
        let mut sites: BTreeMap<Callee, Vec<(SystemId, usize)>> = BTreeMap::new();
        for (_, system) in systems {
            (0..)
                .zip(&system.calls)
                .for_each(|(number, call)| sites.entry(call.callee).or_default().push((system.id(), number)));
        }
        let mut unlisted: BTreeSet<Callee> = systems.iter().flat_map(|(_, system)| &system.unlisted).copied().collect();
        let mut running: Vec<Callee> = effects.roots().chain(sites.keys().chain(&unlisted).copied()).collect();
        let mut accounted: BTreeSet<Callee> = systems.iter().map(|(function, _)| *function).collect();
        while let Some(function) = running.pop() {
            if accounted.insert(function) {
                unlisted.extend(effects.calls.callees(function));
                running.extend(effects.calls.callees(function));
            }
        }
        Calls { unlisted, sites, facts: BTreeMap::new() }
    }

    pub fn enter(&mut self, shown: &Shown) {
        self.facts.insert(shown.system, shown.facts.iter().map(|(fact, _)| fact.clone()).collect());
    }

    /// What is known at each call of a function, apart from those in these systems.
    pub fn of<'a>(&'a self, callee: Callee, apart: &'a [SystemId]) -> impl Iterator<Item = &'a Formula> {
        static NOTHING: Formula = Formula::TRUE;
        let sites = self.sites.get(&callee).into_iter().flatten().filter(|(system, _)| !apart.contains(system));
        let listed = sites.map(|(system, number)| self.facts.get(system).map_or(&NOTHING, |facts| &facts[*number]));
        self.unlisted.contains(&callee).then_some(&NOTHING).into_iter().chain(listed)
    }

    /// Accepts the cases if one of them follows from what is known at each call.
    pub fn accept(&self, procedure: Procedure, cases: Vec<Formula>, budget: &Budget) -> Option<Precondition> {
        covers(procedure, &cases, self.of(procedure.callee, &[]), budget)
            .then_some(Precondition { callee: procedure.callee, cases })
    }

    /// Accepts all or none of the claims about functions that call one another. Each comes with an invariant of its system,
    /// where that starts under the claim.
    pub fn accept_together(
        &self,
        claims: Vec<(Procedure, Formula, Invariant)>,
        budget: &Budget,
    ) -> Option<(Vec<Precondition>, Vec<Evidence>)> {
        let supposed: BTreeMap<Callee, Formula> =
            claims.iter().map(|(own, fact, _)| (own.callee, fact.clone())).collect();
        let members: Vec<SystemId> = claims.iter().map(|(own, ..)| own.system.id()).collect();
        let (mut accepted, mut evidence) = (Vec::new(), Vec::new());
        for (procedure, fact, invariant) in claims {
            let precondition = Precondition { callee: procedure.callee, cases: vec![fact] };
            covers(procedure, &precondition.cases, self.of(procedure.callee, &members), budget).then_some(())?;
            let system = precondition.split(procedure).pop()?;
            let needed: Vec<Vec<Formula>> =
                system.calls.iter().map(|call| Vec::from_iter(supposed.get(&call.callee).cloned())).collect();
            let (_, _, shown) = show_at_calls(&system, &BTreeSet::new(), &needed, invariant, budget).ok()?;
            (shown.len() == needed.iter().flatten().count()).then_some(())?;
            accepted.push(precondition);
            evidence.extend(shown);
        }
        Some((accepted, evidence))
    }
}

fn covers<'a>(
    procedure: Procedure,
    cases: &[Formula],
    facts: impl Iterator<Item = &'a Formula>,
    budget: &Budget,
) -> bool {
    let Procedure { system, interface, .. } = procedure;
    let ranges = (0..).zip(&interface.inputs).map(|(position, var)| system.range(*var).constrain(Var(position)));
    let ranges = Formula::all(ranges);
    let implies = |fact: &Formula, case: &Formula| {
        let open = Formula::all(case.conjuncts().iter().filter(|own| !fact.conjuncts().contains(own)).cloned());
        open.is_true()
            || Query::new().given_all([fact, &ranges]).implies(&open, &budget.portion(WORK_FOR_IMPLICATION)) == Ok(true)
    };
    let is_covered =
        |fact: &Formula| fact.is_false() || cases.contains(fact) || cases.iter().any(|case| implies(fact, case));
    let fits = |case: &Formula| case.variables().last().is_none_or(|last| last.index() < interface.inputs.len());
    cases.iter().all(fits) && facts.collect::<BTreeSet<_>>().into_iter().all(is_covered)
}
