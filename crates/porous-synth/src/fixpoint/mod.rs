//! One pass over a function, for all of its easy checks at once.
//!
//! An engine starts from nothing for each check, so its cost grows with the square of a function's length. This pass
//! runs one abstract interpretation, and has the checker try its result against every check. The engines get the rest.

mod cases;
mod contracts;
mod data;
mod equalities;
mod excerpt;
mod facts;
mod flags;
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

use porous_certify::{Evidence, Rejection, Shown, obligations_for_all, show_at_calls};
use porous_lds::{Action, Callee, Hazard, Invariant, Location, System};
use porous_math::{Budget, Formula};
use tracing::debug;

pub use self::contracts::{Buffer, Inputs, Scalar};
use self::excerpt::Excerpts;
pub use self::interfaces::{Guesser, Needs};
use self::iteration::Fixpoint;
use self::scope::Aims;
use crate::{Decision, Outcome, Settings};

pub(crate) const NAME: &str = "fixpoint";

/// Thousands of units of work for each edge of the system, to find the invariant and again to check it.
const WORK_FOR_EDGE: u64 = 24;
/// A small system gets the work of so many more edges.
const SPARE_EDGES: u64 = 500;
/// Thousands of units of work for the excerpt of one proof.
const EXCERPT_WORK: u64 = 50;

type Walled<'a> = &'a dyn Fn(&[bool]) -> BTreeSet<Location>;

/// What one pass is asked.
#[derive(Default)]
pub struct Agenda<'a> {
    /// Where the checks fail that it is to prove.
    pub failures: BTreeSet<Location>,
    /// Other dead ends, of which it is to tell whether they can be reached.
    pub others: Vec<Location>,
    /// The functions at whose calls it is to show what it can, with their needs.
    pub callees: BTreeMap<Callee, &'a Needs>,
    /// Tells from the marks of [`Survey::is_reached`] the locations that no run comes to for a reason which must not count.
    pub is_walled: Option<Walled<'a>>,
}

/// What one pass has shown.
#[derive(Default)]
pub struct Survey {
    /// For the checks that it has proved, by the locations at which they fail.
    pub decisions: BTreeMap<Location, Decision>,
    /// Those of all the locations in question that no run reaches.
    pub unreachable: BTreeSet<Location>,
    /// As [`reach`] gives it.
    pub is_reached: Vec<bool>,
    pub at_calls: Option<(Shown, Vec<Evidence>)>,
}

/// `None` if the pass is left out, or has no certificate.
pub fn survey(system: &System, agenda: &Agenda, settings: &Settings, budget: &Budget) -> Option<Survey> {
    if !settings.has_pass() {
        return None;
    }
    let spent = budget.spent();
    let survey = certify(system, agenda, settings, budget);
    let work = budget.spent() - spent;
    match &survey {
        Ok(survey) => debug!(work, "`{NAME}` proved {} of {} checks", survey.decisions.len(), agenda.failures.len()),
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
    Some(Fixpoint::of(&strict, &Aims::at(targets.clone()), &work_for(system, settings, budget)).ok()?.is_reached)
}

/// What the pass finds at the loops, on the variables that decide when they end. It is yet to be checked.
pub(crate) fn at_loops(system: &System, settings: &Settings, budget: &Budget) -> Option<Invariant> {
    on_way_to(system, system.loops.iter().map(|looping| looping.exit).collect(), settings, budget)
}

/// The same with a region at every loop, even one that no run leaves.
pub(crate) fn before_loops(system: &System, settings: &Settings, budget: &Budget) -> Option<Invariant> {
    on_way_to(system, system.loops.iter().flat_map(|looping| [looping.head, looping.exit]).collect(), settings, budget)
}

fn on_way_to(system: &System, targets: BTreeSet<Location>, settings: &Settings, budget: &Budget) -> Option<Invariant> {
    let found =
        settings.has_pass().then(|| Fixpoint::of(system, &Aims::at(targets), &work_for(system, settings, budget)));
    Some(found?.ok()?.invariant())
}

/// The work for one pass over a system, or to check what one has found.
pub fn work_for(system: &System, settings: &Settings, budget: &Budget) -> Budget {
    budget.portion(settings.work(WORK_FOR_EDGE * (system.graph().edge_count() as u64 + SPARE_EDGES)))
}

fn certify(system: &System, agenda: &Agenda, settings: &Settings, budget: &Budget) -> Result<Survey, Rejection> {
    let targets: BTreeSet<Location> = agenda.failures.iter().chain(&agenda.others).copied().collect();
    let calls = system.calls.iter().filter(|call| agenda.callees.contains_key(&call.callee));
    let watched = calls.map(|call| (call.interface.start, call.interface.inputs.iter().copied().collect())).collect();
    let aims = Aims { targets, watched, result: None };
    let found = Fixpoint::of(system, &aims, &work_for(system, settings, budget))?;
    debug!(work = budget.spent(), edges = system.graph().edge_count(), "`{NAME}` is stable");
    let walled = agenda.is_walled.map(|is_walled| is_walled(&found.is_reached)).unwrap_or_default();
    let claims = system.calls.iter().map(|call| match agenda.callees.get(&call.callee) {
        Some(needs) if !walled.contains(&call.interface.start) => interfaces::claims_at(call, system, &found, needs),
        _ => Vec::new(),
    });
    let claims: Vec<Vec<Formula>> = claims.collect();
    let is_worth_checking = |target: &Location| agenda.failures.contains(target) || !found.is_reached[target.index()];
    let targets = aims.targets.into_iter().filter(is_worth_checking).collect();
    let (certificate, shown, evidence) =
        show_at_calls(system, &targets, &claims, found.invariant(), &work_for(system, settings, budget))?;

    let proved = &agenda.failures & certificate.excluded();
    let obligations = match proved.is_empty() || system.loops.is_empty() {
        true => Vec::new(),
        false => obligations_for_all(system, &proved, certificate.invariant(), &work_for(system, settings, budget))?,
    };
    let excerpts = Excerpts::new(obligations);
    let decisions = proved.into_iter().filter_map(|target| {
        let proof = certificate.proof(target, excerpts.of(target, &budget.portion(settings.work(EXCERPT_WORK))))?;
        Some((target, Decision { outcome: Outcome::Unreachable(proof), engines: vec![NAME] }))
    });
    Ok(Survey {
        decisions: decisions.collect(),
        unreachable: certificate.excluded().clone(),
        is_reached: found.is_reached,
        at_calls: Some((shown, evidence)),
    })
}
