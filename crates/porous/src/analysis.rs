//! Putting every question about one system to the engines. The answers refer to nothing but that system.

use std::collections::BTreeSet;

use porous_lds::{Entry, Location, Program, Span, System};
use porous_math::Budget;
use porous_synth::{
    Decision, Description, FoundHang, Hardness, Obstacle, Outcome, Settings, decide, describe, find_hangs, find_run,
    replayable,
};
use tracing::debug_span;

use crate::{Exit, Options};

/// The units of work for a quick look for a run, before the engines are asked.
const GLANCE: u64 = 4_000;
/// The thousands of units of work that the checks of one file share, and the least that one of them gets.
const WORK_FOR_FILE: u64 = 4_000_000;
const LEAST_WORK_FOR_CHECK: u64 = 250;
/// The same for a question on the side: whether a loop is left, or a check reached.
const WORK_ASIDE: u64 = 600;

/// The same for the search for hangs: what the loops of one file share, and the least and the most for one entry.
const WORK_FOR_HANGS: (u64, u64, u64) = (6_000, 60, 1_500);

/// The shares of a file's work. They go by powers of two, so that few edits change them.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Allowance {
    for_check: u64,
    for_hangs: u64,
}

impl Allowance {
    pub(crate) fn of(program: &Program, options: &Options) -> Allowance {
        let share = |count: fn(&System) -> usize| {
            program.entries.iter().map(|entry| count(&entry.system)).sum::<usize>().next_power_of_two() as u64
        };
        let (settings, (all, least, most)) = (options.for_engines(), WORK_FOR_HANGS);
        Allowance {
            for_check: settings.work((WORK_FOR_FILE / share(|system| system.checks.len())).max(LEAST_WORK_FOR_CHECK)),
            for_hangs: settings.work((all / share(|system| system.loops.len())).clamp(least, most)),
        }
    }
}

#[derive(Default)]
pub(crate) struct Answers {
    /// For each check.
    pub(crate) decisions: Vec<Decision>,
    pub(crate) is_never_reached: Vec<bool>,
    /// For each loop.
    pub(crate) exits: Vec<Exit>,
    pub(crate) hangs: Vec<Option<FoundHang>>,
    /// The same for the entry's system with made-up data, if it has one.
    pub(crate) hangs_with_data: Vec<Option<FoundHang>>,
    pub(crate) description: Option<Description>,
    pub(crate) work: u64,
}

/// `open` holds the checks that are already known not to be proved. Of them, only a violation is still news.
pub(crate) fn analyse(
    entry: &Entry,
    options: &Options,
    allowance: Allowance,
    open: &mut BTreeSet<(Span, Option<String>)>,
    budget: &Budget,
) -> Answers {
    let _function = debug_span!("function", name = entry.name).entered();
    let (system, mut answers, usual) = (&entry.system, Answers::default(), options.for_engines());
    let settings = Settings { allowance: allowance.for_check, ..usual.clone() };
    let aside = Settings {
        domain: None,
        allowance: usual.work(WORK_ASIDE).min(allowance.for_check),
        simplifies: false,
        ..usual.clone()
    };
    let replayable = replayable(system);
    let reachability = |location: Location| match replayable[location.index()]
        .then(|| find_run(system, location, GLANCE, budget))
        .flatten()
    {
        Some(_) => Exit::Reachable,
        None => match debug_span!("is_reached", location = location.index())
            .in_scope(|| decide(system, location, &aside, budget))
            .outcome
        {
            Outcome::Reachable(_) => Exit::Reachable,
            Outcome::Unreachable(_) => Exit::Never,
            Outcome::Unknown(_) => Exit::Unknown,
        },
    };

    let mut maybe_reached: BTreeSet<Span> = BTreeSet::new();
    for check in &system.checks {
        let _check = debug_span!("check", claim = check.claim, location = check.failure.index()).entered();
        let name = (check.span, check.claim.clone());
        let decision = match open.contains(&name) && !replayable[check.failure.index()] {
            true => Decision { outcome: Outcome::Unknown(Obstacle::Exhausted(Hardness::Other)), engines: Vec::new() },
            false => decide(system, check.failure, &settings, budget),
        };
        open.extend((!matches!(decision.outcome, Outcome::Unreachable(_))).then_some(name));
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
            None if options.finds_exits => reachability(looping.exit),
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
        answers.description = describe(system, &settings, budget);
    }

    if options.finds_stuck_loops {
        let settings = Settings { allowance: allowance.for_hangs, ..usual };
        let search =
            |system| find_hangs(system, &settings, options.finds_marginal_hangs, entry.has_hidden_callers, budget);
        (answers.hangs, answers.hangs_with_data) =
            (search(system), entry.with_data.as_ref().map(search).unwrap_or_default());
    }
    answers.work = budget.spent();
    answers
}
