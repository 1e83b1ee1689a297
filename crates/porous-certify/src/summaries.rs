//! Checking facts about calls that are not followed.
//!
//! A **summary** relates a function's inputs to its outputs. It is accepted if the function's own system cannot come to
//! its end without it, where each call in that system may rely on its callee's summary. Summaries of functions that
//! call one another are accepted together. That is sound by induction on the depth of the calls that return.
//!
//! A **precondition** holds of a function's inputs at every call that is not followed. It is accepted if no system comes
//! to such a call without it, where the system that stands for a function's calls may rely on that function's own.
//! That is sound by induction on the depth of the calls in progress, provided that every call is in some system.
//! So a function gets none if a system calls it without listing that, or a function does that runs and has no system.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use porous_effects::Effects;
use porous_lds::{Action, Callee, Interface, Invariant, Location, System};
use porous_math::{Budget, Formula};
use porous_solver::Query;

use crate::crossing::may_cross;
use crate::{Proof, Rejection, check_certificate, check_invariant};

/// The units of work for each edge of a system, to check what holds at its calls.
const WORK_FOR_EDGE: u64 = 4_000;

/// Finds an invariant that may exclude these locations of a system. It is not trusted.
pub type Prover<'a> = &'a dyn Fn(&System, &BTreeSet<Location>) -> Option<Invariant>;

/// A fact for each of some cases of the inputs. Nothing is claimed of other inputs.
pub type Cases = Vec<(Formula, Formula)>;

/// A system that allows for every call of a function.
#[derive(Clone, Copy)]
pub struct Procedure<'a> {
    pub callee: Callee,
    pub system: &'a System,
    pub interface: &'a Interface,
}

/// A fact that the checker has accepted, with the proofs that it took.
#[derive(Debug)]
pub struct Accepted {
    fact: Formula,
    proofs: Vec<(Arc<System>, Proof)>,
}

#[derive(Debug, Default)]
pub struct Summaries(BTreeMap<Callee, Accepted>);

#[derive(Debug, Default)]
pub struct Preconditions(BTreeMap<Callee, Accepted>);

impl Accepted {
    pub fn fact(&self) -> &Formula {
        &self.fact
    }

    pub fn proofs(&self) -> &[(Arc<System>, Proof)] {
        &self.proofs
    }
}

/// The one fact that some cases amount to.
pub fn fact_of(cases: &Cases) -> Formula {
    let others = !Formula::any(cases.iter().map(|(case, _)| case.clone()));
    let is_complete = Query::new().given_all([&others]).is_satisfiable(&Budget::unlimited()) == Ok(false);
    let both = |(case, fact): &(Formula, Formula)| {
        Formula::all(case.conjuncts().iter().chain(fact.conjuncts()).cloned().collect::<BTreeSet<_>>())
    };
    Formula::any(cases.iter().map(both).chain((!is_complete).then_some(others)))
}

/// Lets each call of these functions rely on a fact.
fn suppose(system: &mut System, facts: impl Fn(Callee) -> Option<Formula>) {
    for call in system.calls.clone() {
        if let Some(fact) = facts(call.callee) {
            system.fill(call.interface.end, Action::Promise(call.interface.bind(&fact)));
        }
    }
}

fn fits(fact: &Formula, variables: usize) -> bool {
    fact.variables().last().is_none_or(|last| last.index() < variables)
}

impl Summaries {
    pub fn of(&self, callee: Callee) -> Option<&Accepted> {
        self.0.get(&callee)
    }

    /// Lets the calls of the functions that are `wanted` rely on their summaries.
    pub fn install(&self, system: &mut System, is_wanted: impl Fn(Callee) -> bool) {
        suppose(system, |callee| Some(self.of(callee).filter(|_| is_wanted(callee))?.fact.clone()));
    }

    /// Accepts all of the claims or none. Their proofs may rely on the summaries that are here.
    pub fn check(&self, claims: &[(Procedure, Cases)], prove: Prover, budget: &Budget) -> Result<Summaries, Rejection> {
        let is_formed = |(Procedure { system, interface, .. }, cases): &(Procedure, Cases)| {
            let crosses = |formula| may_cross(formula, interface, system.has_fixed_addresses);
            cases.iter().all(|(case, fact)| {
                fits(case, interface.inputs.len())
                    && fits(fact, interface.variables().len())
                    && crosses(case)
                    && crosses(fact)
            })
        };
        if !claims.iter().all(is_formed) {
            return Err(Rejection::Malformed);
        }
        let facts: BTreeMap<Callee, Formula> = claims.iter().map(|(own, cases)| (own.callee, fact_of(cases))).collect();
        let mut accepted = Summaries::default();
        for (Procedure { callee, system, interface }, cases) in claims {
            let mut proofs = Vec::new();
            for (case, fact) in cases {
                let mut system = System::clone(system);
                self.install(&mut system, |_| true);
                suppose(&mut system, |callee| facts.get(&callee).cloned());
                system.fill(interface.start, Action::Assume(interface.bind(case)));
                let failure = system.extend(interface.end, Action::Assume(!interface.bind(fact)), None);
                let invariant = prove(&system, &[failure].into()).ok_or(Rejection::Malformed)?;
                let proof = check_invariant(&system, Some(failure), invariant, budget)?;
                proofs.push((system.into(), proof));
            }
            accepted.0.insert(*callee, Accepted { fact: fact_of(cases), proofs });
        }
        Ok(accepted)
    }

    pub fn add(&mut self, more: Summaries) {
        self.0.extend(more.0);
    }
}

/// One of a program's systems.
#[derive(Clone, Copy)]
pub struct Caller<'a> {
    /// The function in which its runs start.
    pub function: Callee,
    pub system: &'a System,
    /// If it stands for the calls of that function which the others list.
    pub interface: Option<&'a Interface>,
}

impl<'a> Caller<'a> {
    pub fn own(&self) -> Option<(Callee, &'a Interface)> {
        Some((self.function, self.interface?))
    }
}

/// The functions of which some call is in none of the systems' lists.
fn called_unlisted(effects: &Effects, callers: &[Caller]) -> BTreeSet<Callee> {
    let mut unlisted: BTreeSet<Callee> = callers.iter().flat_map(|own| &own.system.unlisted).copied().collect();
    let listed = callers.iter().flat_map(|own| &own.system.calls).map(|call| call.callee);
    let mut running: Vec<Callee> = effects.roots().chain(listed).chain(unlisted.iter().copied()).collect();
    let mut accounted: BTreeSet<Callee> = callers.iter().map(|own| own.function).collect();
    while let Some(function) = running.pop() {
        if accounted.insert(function) {
            unlisted.extend(effects.calls.callees(function));
            running.extend(effects.calls.callees(function));
        }
    }
    unlisted
}

impl Preconditions {
    /// Accepts as many of the claims as it can.
    pub fn check(
        effects: &Effects,
        callers: &[Caller],
        mut claims: BTreeMap<Callee, Formula>,
        prove: Prover,
        budget: &Budget,
    ) -> Preconditions {
        let unlisted = called_unlisted(effects, callers);
        claims.retain(|callee, _| !unlisted.contains(callee));
        for caller in callers {
            let calls = caller
                .system
                .calls
                .iter()
                .map(|call| (call.callee, &call.interface, caller.system.has_fixed_addresses));
            for (callee, interface, is_fixed) in
                calls.chain(caller.own().map(|(callee, interface)| (callee, interface, false)))
            {
                let is_formed =
                    |fact: &Formula| fits(fact, interface.inputs.len()) && may_cross(fact, interface, is_fixed);
                if !claims.get(&callee).is_none_or(is_formed) {
                    claims.remove(&callee);
                }
            }
        }
        let mut proofs: Vec<Option<Shown>> = callers.iter().map(|_| None).collect();
        while let Some(next) = proofs.iter().position(Option::is_none) {
            let shown = proofs[next].insert(show(callers[next], &claims, prove, budget));
            let lost: Vec<Callee> =
                shown.iter().filter(|(_, proof)| proof.is_none()).map(|(callee, _)| *callee).collect();
            claims.retain(|callee, _| !lost.contains(callee));
            // What relied on a claim that is lost must be shown again without it.
            for (caller, proof) in callers.iter().zip(&mut proofs) {
                proof.take_if(|_| caller.own().is_some_and(|(callee, _)| lost.contains(&callee)));
            }
        }
        let mut accepted: BTreeMap<Callee, Accepted> =
            claims.into_iter().map(|(callee, fact)| (callee, Accepted { fact, proofs: Vec::new() })).collect();
        for (callee, proof) in proofs.into_iter().flatten().flatten() {
            accepted.get_mut(&callee).into_iter().for_each(|known| known.proofs.extend(proof.clone()));
        }
        Preconditions(accepted)
    }

    pub fn of(&self, callee: Callee) -> Option<&Accepted> {
        self.0.get(&callee)
    }

    /// The function's system once for each case of its precondition, with that put in. Together they stand for all its calls.
    pub fn cases(&self, system: &System, callee: Callee, interface: &Interface) -> Vec<System> {
        let fact = self.of(callee).map_or(Formula::TRUE, |known| known.fact.clone());
        let cases = match &fact {
            Formula::Or(cases) if !cases.is_empty() => cases.to_vec(),
            _ => vec![fact],
        };
        let with_case = |case: Formula| {
            let mut system = system.clone();
            system.fill(interface.start, Action::Promise(interface.bind(&case)));
            system
        };
        cases.into_iter().map(with_case).collect()
    }
}

/// For each call of which something is claimed, its callee, and the proof if there is one.
type Shown = Vec<(Callee, Option<(Arc<System>, Proof)>)>;

fn show(caller: Caller, claims: &BTreeMap<Callee, Formula>, prove: Prover, budget: &Budget) -> Shown {
    let (system, own) = (caller.system, caller.own());
    let calls: Vec<_> = system.calls.iter().filter_map(|call| Some((call, claims.get(&call.callee)?))).collect();
    if calls.is_empty() {
        return Vec::new();
    }
    let mut system = system.clone();
    if let Some((interface, fact)) = own.and_then(|(callee, interface)| Some((interface, claims.get(&callee)?))) {
        system.fill(interface.start, Action::Promise(interface.bind(fact)));
    }
    let mut fail =
        |interface: &Interface, fact| system.extend(interface.start, Action::Assume(!interface.bind(fact)), None);
    let failures: Vec<Location> = calls.iter().map(|(call, fact)| fail(&call.interface, fact)).collect();
    let targets = failures.iter().copied().collect();
    let certificate = prove(&system, &targets).and_then(|found| {
        check_certificate(&system, &targets, found, &budget.portion(WORK_FOR_EDGE * system.graph().edge_count() as u64))
            .ok()
    });
    let system = Arc::new(system);
    let proof = |failure| Some((Arc::clone(&system), certificate.as_ref()?.proof(failure, BTreeMap::new())?));
    calls.iter().zip(failures).map(|((call, _), failure)| (call.callee, proof(failure))).collect()
}
