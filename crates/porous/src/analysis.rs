//! Putting every question about one system to the engines. The answers refer to nothing but that system.

use std::collections::BTreeSet;

use porous_lds::{Entry, Location, Span};
use porous_math::Budget;
use porous_synth::{Decision, Description, FoundHang, Outcome, Settings, decide, describe, find_hangs, find_run};

use crate::{Exit, Options};

/// The units of work for a quick look for a run, before the engines are asked.
const GLANCE: u64 = 4_000;
/// An entry with more checks than this shares the work of this many among them.
const FULLY_FUNDED_CHECKS: u64 = 12;

#[derive(Default)]
pub(crate) struct Answers {
    /// For each check.
    pub(crate) decisions: Vec<Decision>,
    pub(crate) is_never_reached: Vec<bool>,
    /// For each loop.
    pub(crate) exits: Vec<Exit>,
    /// They are runs of the entry's system with strings, if it has one.
    pub(crate) hangs: Vec<Option<FoundHang>>,
    pub(crate) description: Option<Description>,
    pub(crate) work: u64,
}

pub(crate) fn analyse(entry: &Entry, options: &Options, budget: &Budget) -> Answers {
    let (system, mut answers, usual) = (&entry.system, Answers::default(), options.for_engines());
    let share = (FULLY_FUNDED_CHECKS * usual.effort / (system.checks.len() as u64).max(FULLY_FUNDED_CHECKS)).max(1);
    let settings = Settings { effort: share, ..usual.clone() };
    let aside = Settings { domain: None, effort: share.div_ceil(20), simplifies: false, ..usual.clone() };
    let reachability = |location: Location| match find_run(system, location, GLANCE, budget) {
        Some(_) => Exit::Reachable,
        None => match decide(system, location, &aside, &budget.portion(aside.work(10_000))).outcome {
            Outcome::Reachable(_) => Exit::Reachable,
            Outcome::Unreachable(_) => Exit::Never,
            Outcome::Unknown(_) => Exit::Unknown,
        },
    };

    let mut maybe_reached: BTreeSet<Span> = BTreeSet::new();
    for check in &system.checks {
        let decision = decide(system, check.failure, &settings, budget);
        let is_in_question =
            matches!(decision.outcome, Outcome::Unreachable(_)) && !maybe_reached.contains(&check.span);
        let is_never_reached =
            is_in_question && check.reached.is_some_and(|reached| reachability(reached) == Exit::Never);
        maybe_reached.extend((!is_never_reached).then_some(check.span));
        answers.is_never_reached.push(is_never_reached);
        answers.decisions.push(decision);
    }

    for looping in &system.loops {
        // In the paper's notations, the question of the exit has usually just been answered.
        let known = system
            .checks
            .iter()
            .zip(&answers.decisions)
            .find(|(check, _)| system.are_reached_alike(check.failure, looping.exit));
        answers.exits.push(match known.map(|(_, decision)| &decision.outcome) {
            Some(Outcome::Reachable(_)) => Exit::Reachable,
            Some(Outcome::Unreachable(_)) => Exit::Never,
            None if options.describes_loops => reachability(looping.exit),
            _ => Exit::Unknown,
        });
    }

    let is_covered = |head: Location| {
        answers.decisions.iter().any(|decision| match &decision.outcome {
            Outcome::Unreachable(proof) => proof
                .invariant()
                .regions
                .get(&head)
                .is_some_and(|region| region.shape.is_some() || !region.formula.is_true()),
            _ => false,
        })
    };
    if options.describes_loops && !system.loops.iter().all(|looping| is_covered(looping.head)) {
        answers.description = describe(system, &usual, budget);
    }

    if options.finds_stuck_loops {
        answers.hangs =
            find_hangs(entry.with_strings.as_ref().unwrap_or(system), &usual, options.finds_marginal_hangs, budget);
    }
    answers.work = budget.spent();
    answers
}
