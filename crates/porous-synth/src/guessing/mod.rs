//! Invariants over variables and the contents of arrays: guessed from sample runs, and then proved from the check backwards.
//!
//! The guesses are equations and bounds, over the variables and over each stretch of an array between two counters.
//! Only those that the check needs are ever put to the solver. One that turns out not to be inductive is dropped, and
//! whatever leant on it is tried again without it.

mod claims;
mod guesses;
mod samples;

use std::cell::LazyCell;
use std::collections::{BTreeMap, BTreeSet};

use porous_certify::{Proof, Rejection, TableStep, check_table_invariant};
use porous_lds::{Action, Location, System, TableAction, TableInvariant};
use porous_math::{Budget, Exhausted, Formula};
use porous_solver::Query;
use tracing::debug;

use self::guesses::{Guesser, Reserves};
use crate::Settings;
use crate::problem::cutpoints;

pub(crate) const NAME: &str = "guessing";

/// Thousands of units of work: in all, for the sample runs, for one fact after one step, and for leaving facts out.
const WORK: u64 = 30_000;
const SAMPLING_WORK: u64 = 2_500;
const WORK_FOR_QUESTION: u64 = 500;
const SHORTENING_WORK: u64 = 500;
const SIMPLIFYING_WORK: u64 = 20_000;

/// Whether a table is read on some way to the target.
pub(crate) fn reads_table(system: &System, target: Location) -> bool {
    let useful = LazyCell::new(|| system.leading_to([target], |_| false));
    let reads = system
        .graph()
        .raw_edges()
        .iter()
        .filter(|edge| matches!(edge.weight.action, Action::Table(_, TableAction::Read { .. })));
    !system.tables.is_empty() && reads.into_iter().any(|edge| useful[edge.target().index()])
}

/// A proof that `target` is not reached, if one is found.
pub(crate) fn prove(system: &System, target: Location, settings: &Settings, budget: &Budget) -> Option<Proof> {
    if !settings.guesses_invariants || settings.domain.is_some() || settings.leaves_out(NAME) {
        return None;
    }
    let useful = system.leading_to([target], |_| false);
    let (spent, work) = (budget.spent(), budget.portion(settings.work(WORK).min(settings.allowance / 2)));
    let proof = search(system, target, &useful, settings, &work).and_then(|invariant| match invariant {
        Some(invariant) => {
            check_table_invariant(system, target, invariant, &budget.portion(settings.work(WORK))).map(Some)
        }
        None => Ok(None),
    });
    let work = budget.spent() - spent;
    match &proof {
        Ok(proof) => debug!(work, "`{NAME}` found {}", if proof.is_some() { "an invariant" } else { "nothing" }),
        Err(rejection) => debug!(work, "`{NAME}` has no invariant: {rejection}"),
    }
    proof.ok()?
}

fn search(
    system: &System,
    target: Location,
    useful: &[bool],
    settings: &Settings,
    budget: &Budget,
) -> Result<Option<TableInvariant>, Rejection> {
    let cutpoints: BTreeSet<Location> = cutpoints(system, useful).into_iter().collect();
    let steps = TableStep::all(system, &cutpoints, target, &budget.portion(budget.remaining() / 4))?;
    let mut guesser = Guesser::new(system, &steps, target);
    let sampling = budget.portion(settings.work(SAMPLING_WORK));
    let Some(samples) = samples::collect(system, useful, target, &guesser.live, &guesser.constants, &sampling) else {
        debug!("a sample run gets to the target");
        return Ok(None);
    };
    let mut facts = BTreeMap::new();
    for location in cutpoints {
        facts.insert(location, guesser.guess(location, samples.get(&location).map_or(&[], Vec::as_slice), budget)?);
    }
    debug!(guesses = facts.values().map(Vec::len).sum::<usize>(), "made guesses");
    let invariant = TableInvariant { facts, terms: guesser.terms.terms };
    let work = settings.work(WORK_FOR_QUESTION);
    let needed = needed_part(invariant, guesser.reserves, &steps, target, work, budget)?;
    let shortening = budget.portion(if settings.simplifies { settings.work(SHORTENING_WORK) } else { 0 });
    Ok(needed.map(|invariant| shortened(invariant, &steps, target, work, &shortening)))
}

/// A proof may have used a fact that it could do without. So each in turn is left out, the last first, while work lasts.
fn shortened(
    mut invariant: TableInvariant,
    steps: &[TableStep],
    target: Location,
    work: u64,
    budget: &Budget,
) -> TableInvariant {
    let goals = invariant.facts.iter().flat_map(|(location, facts)| facts.iter().map(|fact| (*location, fact.clone())));
    for (location, fact) in goals.rev().collect::<Vec<Goal>>() {
        let mut rest = invariant.clone();
        rest.facts.entry(location).or_default().retain(|other| *other != fact);
        match needed_part(rest, Reserves::default(), steps, target, work, budget) {
            Ok(Some(shorter)) => invariant = shorter,
            Ok(None) => {}
            Err(_) => break,
        }
    }
    invariant
}

/// A fact by its location. That of the target is "false".
type Goal = (Location, Formula);

/// Those of the guesses that exclude the target and are inductive together, if there are such.
fn needed_part(
    mut guesses: TableInvariant,
    mut reserves: Reserves,
    steps: &[TableStep],
    target: Location,
    work: u64,
    budget: &Budget,
) -> Result<Option<TableInvariant>, Exhausted> {
    // For each fact and each step that leads to it, the facts before that step from which it has been shown.
    let mut reasons: BTreeMap<(Goal, usize), Vec<Goal>> = BTreeMap::new();
    'search: loop {
        let (mut needed, mut pending) = (BTreeSet::new(), vec![(target, Formula::FALSE)]);
        while let Some(goal) = pending.pop() {
            for (number, step) in steps.iter().enumerate().filter(|(_, step)| step.transition.to == goal.0) {
                budget.spend(20)?;
                let (from, key) = (step.transition.from, (goal.clone(), number));
                let before = guesses.facts.get(&from).map_or(&[][..], Vec::as_slice);
                let is_intact = |reason: &Vec<Goal>| reason.iter().all(|(_, fact)| before.contains(fact));
                if !reasons.get(&key).is_some_and(is_intact) {
                    let Some(used) = premises(&guesses, step, before, &goal.1, work, budget) else {
                        debug!("dropped {:?} at location {}", goal.1, goal.0.index());
                        let Some(facts) = guesses.facts.get_mut(&goal.0) else { return Ok(None) };
                        facts.retain(|fact| *fact != goal.1);
                        facts.extend(reserves.remove(&goal).unwrap_or_default());
                        continue 'search;
                    };
                    reasons.insert(key.clone(), used.into_iter().map(|fact| (from, fact)).collect());
                }
                pending.extend(reasons[&key].iter().filter(|premise| needed.insert((*premise).clone())).cloned());
            }
        }
        for (location, facts) in &mut guesses.facts {
            facts.retain(|fact| needed.contains(&(*location, fact.clone())));
            drop_implied(facts, budget);
        }
        return Ok(Some(guesses));
    }
}

/// Drops each fact over variables alone that follows from the others of that kind.
fn drop_implied(facts: &mut Vec<Formula>, budget: &Budget) {
    let is_plain = |fact: &&Formula| fact.variables().iter().all(|var| *var < TableInvariant::INDEX);
    for position in (0..facts.len()).rev() {
        let fact = facts.remove(position);
        let others = Query::new().given_all(facts.iter().filter(is_plain));
        if !is_plain(&&fact) || others.implies(&fact, &budget.beside(SIMPLIFYING_WORK)) != Ok(true) {
            facts.insert(position, fact);
        }
    }
}

/// Some of the facts `before` a step from which `fact` follows after it. Products slow the solver, so they come last.
fn premises(
    terms: &TableInvariant,
    step: &TableStep,
    before: &[Formula],
    fact: &Formula,
    work: u64,
    budget: &Budget,
) -> Option<Vec<Formula>> {
    let is_linear = |fact: &Formula| {
        terms.support(fact).iter().filter_map(|var| terms.term(*var)).all(|term| term.table().is_some())
    };
    let linear: Vec<Formula> = before.iter().filter(|known| is_linear(known)).cloned().collect();
    let attempts = [(linear.len() < before.len() && is_linear(fact)).then_some(&linear[..]), Some(before)];
    attempts.into_iter().flatten().find_map(|given| {
        let used = step.leads(terms, given, fact, &budget.portion(work));
        let used = used
            .inspect_err(|_| debug!("the work ran out on the step from location {}", step.transition.from.index()))
            .ok()??;
        Some(used.into_iter().map(|position| given[position].clone()).collect())
    })
}
