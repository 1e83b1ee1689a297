//! One pass over a function, for all of its easy checks at once.
//!
//! An engine starts from nothing for each check, so its cost grows with the square of a function's length. This pass
//! runs one abstract interpretation, and has the checker try its result against every check. The engines get the rest.

mod cases;
mod equalities;
mod excerpt;
mod facts;
pub(crate) mod graph;
mod hints;
mod inequalities;
mod interfaces;
mod iteration;
mod order;
mod scope;
mod stride;
#[cfg(test)]
mod tests;

use std::collections::{BTreeMap, BTreeSet};

use porous_certify::{Rejection, check_certificate, obligations_for_all};
use porous_lds::{Action, Hazard, Invariant, Location, System};
use porous_math::Budget;
use tracing::debug;

use self::excerpt::Excerpts;
pub use self::interfaces::Guesser;
use self::iteration::Fixpoint;
use self::scope::Aims;
use crate::{Decision, Outcome, Settings};

pub(crate) const NAME: &str = "fixpoint";

/// For fewer checks the engines cost little more, and their invariants are shorter.
const FEWEST_CHECKS: usize = 8;
/// Thousands of units of work for each edge of the system, to find the invariant and to check it.
const FINDING_WORK: u64 = 2;
const CHECKING_WORK: u64 = 4;
/// The same for the excerpt of one proof.
const EXCERPT_WORK: u64 = 50;

/// Where all rests on the pass, it gets so many times the work, but no more than that of so many further edges.
const PATIENCE: u64 = 12;
const MOST_EDGES_OF_PATIENCE: u64 = 60_000;

/// A small system gets the work of so many more edges.
const SPARE_EDGES: u64 = 500;

/// What one pass has shown.
#[derive(Default)]
pub struct Survey {
    /// For the checks that it has proved, by the locations at which they fail.
    pub decisions: BTreeMap<Location, Decision>,
    /// Those of all the locations in question that no run reaches.
    pub unreachable: BTreeSet<Location>,
    /// As [`reach`] gives it.
    pub is_reached: Vec<bool>,
}

/// Runs the pass for the `failures` of some checks, and some `other` dead ends. `None` if the engines should do it all.
pub fn survey(
    system: &System,
    failures: &BTreeSet<Location>,
    other: &[Location],
    settings: &Settings,
    budget: &Budget,
) -> Option<Survey> {
    let fewest = if settings.always_surveys || settings.hurries_over(system) { 1 } else { FEWEST_CHECKS };
    if failures.len() < fewest || settings.domain.is_some() || settings.leaves_out(NAME) {
        return None;
    }
    let spent = budget.spent();
    let survey = certify(system, failures, other, settings, budget);
    let work = budget.spent() - spent;
    match &survey {
        Ok(survey) => debug!(work, "`{NAME}` proved {} of {} checks", survey.decisions.len(), failures.len()),
        Err(rejection) => debug!(work, "`{NAME}` has no certificate: {rejection}"),
    }
    survey.ok()
}

/// Marks, by index, the locations on the way to the targets at which the pass has states. Nothing checks this.
pub fn reach(system: &System, targets: &BTreeSet<Location>, settings: &Settings, budget: &Budget) -> Option<Vec<bool>> {
    // The pass itself goes on past an overflow.
    let mut strict = system.clone();
    for edge in system.graph().edge_indices() {
        if let Action::Require(fits, Hazard::SignedOverflow) = &system.edge(edge).action {
            strict.edge_mut(edge).action = Action::Assume(fits.clone());
        }
    }
    let work = settings.work(FINDING_WORK * (system.graph().edge_count() as u64 + SPARE_EDGES));
    Fixpoint::of(&strict, &Aims::at(targets.clone()), &budget.portion(work)).ok().map(|found| found.is_reached)
}

/// What the pass finds at the loops, on the variables that decide when they end. It is yet to be checked.
pub(crate) fn at_loops(system: &System, settings: &Settings, budget: &Budget) -> Option<Invariant> {
    if settings.domain.is_some() || settings.leaves_out(NAME) {
        return None;
    }
    let exits = system.loops.iter().map(|looping| looping.exit).collect();
    let work = settings.work(FINDING_WORK * system.graph().edge_count() as u64);
    Some(Fixpoint::of(system, &Aims::at(exits), &budget.portion(work)).ok()?.invariant())
}

/// The same with a region at every loop, even one that no run leaves.
pub(crate) fn before_loops(system: &System, settings: &Settings, budget: &Budget) -> Option<Invariant> {
    let exits: BTreeSet<Location> = system.loops.iter().map(|looping| looping.exit).collect();
    let targets = system.loops.iter().map(|looping| looping.head).chain(exits.iter().copied()).collect();
    let work = settings.work(FINDING_WORK * (system.graph().edge_count() as u64 + SPARE_EDGES));
    Some(Fixpoint::of(system, &Aims::at(targets), &budget.portion(work)).ok()?.invariant())
}

fn certify(
    system: &System,
    failures: &BTreeSet<Location>,
    other: &[Location],
    settings: &Settings,
    budget: &Budget,
) -> Result<Survey, Rejection> {
    let edges = system.graph().edge_count() as u64;
    let counted = if settings.always_surveys && !settings.is_hurried {
        (PATIENCE * edges).min(edges + MOST_EDGES_OF_PATIENCE)
    } else {
        edges
    };
    let for_edges = |work: u64| budget.portion(settings.work(work * counted));
    let targets: BTreeSet<Location> = failures.iter().chain(other).copied().collect();
    let found = Fixpoint::of(system, &Aims::at(targets.clone()), &for_edges(FINDING_WORK))?;
    let (invariant, is_reached) = (found.invariant(), found.is_reached);
    let certificate = check_certificate(system, &targets, invariant, &for_edges(CHECKING_WORK))?;
    let mut survey = Survey { decisions: BTreeMap::new(), unreachable: certificate.excluded().clone(), is_reached };
    let proved = failures & certificate.excluded();
    if proved.is_empty() {
        return Ok(survey);
    }
    let obligations = obligations_for_all(system, &proved, certificate.invariant(), &for_edges(CHECKING_WORK))?;
    let excerpts = Excerpts::new(obligations);
    survey.decisions.extend(proved.into_iter().filter_map(|target| {
        let proof = certificate.proof(target, excerpts.of(target, &budget.portion(settings.work(EXCERPT_WORK))))?;
        Some((target, Decision { outcome: Outcome::Unreachable(proof), engines: vec![NAME] }))
    }));
    Ok(survey)
}
