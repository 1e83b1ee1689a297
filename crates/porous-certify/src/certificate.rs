//! Checking one invariant against all the checks of a function at once.
//!
//! The invariant must be inductive, as for a single target. A target is then excluded if no transition from any region
//! leads to it. Targets must be dead ends, so that a run which does reach one cannot go on to another unseen.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use porous_lds::{Action, Invariant, Location, System, SystemId};
use porous_math::{Budget, Formula};

use crate::induction::{demand, holds};
use crate::obligation::each_obligation;
use crate::overflows::after_overflow;
use crate::{Proof, Rejection};

/// The units of work for showing that one transition does not lead to a target, for each way in which its last test can hold.
const WORK_FOR_QUESTION: u64 = 60_000;

/// An invariant that the checker has accepted, with the targets that it excludes.
#[derive(Clone, Debug)]
pub struct Certificate {
    system: SystemId,
    invariant: Arc<Invariant>,
    excluded: BTreeSet<Location>,
    /// The locations on the way to which a signed operation is assumed not to overflow.
    after_overflow: BTreeSet<Location>,
}

/// The proof of a fact at some location, in a copy of the system that has a target where the fact fails.
#[derive(Clone, Debug)]
pub struct Evidence {
    pub system: Arc<System>,
    pub proof: Proof,
}

impl Certificate {
    pub fn invariant(&self) -> &Invariant {
        &self.invariant
    }

    pub fn excluded(&self) -> &BTreeSet<Location> {
        &self.excluded
    }

    /// The proof for one target, if that is excluded. Its excerpt has those of the `shown` facts that were checked.
    pub fn proof(&self, target: Location, shown: BTreeMap<Location, Vec<Formula>>) -> Option<Proof> {
        if !self.excluded.contains(&target) {
            return None;
        }
        let regions = shown.into_iter().filter_map(|(location, facts)| {
            let checked = self.invariant.regions.get(&location)?.formula.conjuncts();
            Some((location, Formula::all(facts.into_iter().filter(|fact| checked.contains(fact))).into()))
        });
        Some(Proof {
            system: self.system,
            invariant: Arc::clone(&self.invariant),
            excerpt: Some(Invariant { regions: regions.collect(), products: self.invariant.products.clone() }),
            tables: None,
            unrolling: None,
            target: Some(target),
            assumes_no_overflow: self.after_overflow.contains(&target),
        })
    }
}

/// Accepts `invariant` if every run stays within it, and works out which of the targets no run can then reach.
pub fn check_certificate(
    system: &System,
    targets: &BTreeSet<Location>,
    invariant: Invariant,
    budget: &Budget,
) -> Result<Certificate, Rejection> {
    let is_dead_end = |target: &Location| system.graph().neighbors(*target).next().is_none();
    if !targets.iter().all(|target| is_dead_end(target) && !invariant.regions.contains_key(target)) {
        return Err(Rejection::Malformed);
    }
    let mut excluded = targets.clone();
    each_obligation(system, targets, &invariant, budget, |obligation| {
        let to = obligation.transition.to;
        if !targets.contains(&to) {
            return demand(&obligation, budget);
        }
        let ways_to_fail = obligation.transition.guards.last().map_or(1, |test| test.disjuncts().len().max(1) as u64);
        if excluded.contains(&to) && holds(&obligation, &budget.portion(WORK_FOR_QUESTION * ways_to_fail)) != Ok(true) {
            excluded.remove(&to);
        }
        Ok(())
    })?;
    let after_overflow = after_overflow(system, &invariant, &excluded, budget);
    Ok(Certificate { system: system.id(), invariant: Arc::new(invariant), excluded, after_overflow })
}

/// The same, and for each of some facts at some locations, its proof if it follows from the invariant.
pub(crate) fn check_goals(
    system: &System,
    targets: &BTreeSet<Location>,
    goals: &[(Location, Formula)],
    invariant: Invariant,
    budget: &Budget,
) -> Result<(Certificate, Vec<Option<Evidence>>), Rejection> {
    if goals.is_empty() {
        return Ok((check_certificate(system, targets, invariant, budget)?, Vec::new()));
    }
    let is_place = |location: &Location| location.index() < system.graph().node_count();
    if !invariant.regions.keys().chain(targets).all(is_place) {
        return Err(Rejection::Malformed);
    }
    // The copy differs only by dead ends, so what holds of its other locations holds of the original's.
    let mut extended = system.clone();
    let failures: Vec<Location> =
        goals.iter().map(|(at, fact)| extended.extend(*at, Action::Assume(fact.negated()), None)).collect();
    let certificate =
        check_certificate(&extended, &targets.iter().chain(&failures).copied().collect(), invariant, budget)?;
    let extended = Arc::new(extended);
    let evidence =
        |failure| Some(Evidence { proof: certificate.proof(failure, BTreeMap::new())?, system: Arc::clone(&extended) });
    let shown = failures.into_iter().map(evidence).collect();
    Ok((Certificate { system: system.id(), excluded: &certificate.excluded & targets, ..certificate }, shown))
}
