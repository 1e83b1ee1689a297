//! Deciding the checks of a program by running it on all its inputs.
//!
//! The first run is asked to cover every input. Each run covers some and lists the rest as alternatives, so once none
//! is left, every run of the program has been followed to its end. A check that failed in none of them then holds. A
//! check that failed is violated if a second run, on plain numbers, fails it again without having guessed at anything.

use std::collections::{BTreeMap, BTreeSet, VecDeque};

use porous_effects::{Effects, Exposure};
use porous_ir::{ActiveCall, Ending, Failure, Fault, FunctionId, InputBox, Program, ReadInput, Run, run};
use porous_lds::{Check, CheckKind};
use porous_math::{Budget, Int};
use porous_source::{Hazard, Overrun, Span};

/// What the runs of a program have shown.
#[derive(Debug, Default)]
pub struct Exploration {
    /// The checks that may fail, each with a run that does if one is known.
    failures: BTreeMap<CheckName, Option<FailingRun>>,
    reached: BTreeSet<Span>,
    /// The accesses of which some run could not tell whether they stay in bounds.
    unwatched: BTreeSet<Span>,
    /// For each loop that makes a round, the most in one visit.
    rounds: BTreeMap<Span, u64>,
    /// The ways in which some run was undefined.
    undefined: BTreeSet<Hazard>,
    /// The texts of the claims that are taken for granted, and that some run has broken.
    admitted: BTreeSet<String>,
    /// Some run came to an end that is not undefined.
    has_defined_run: bool,
    /// Set once every run has been followed.
    coverage: Option<Coverage>,
}

/// A run is long if the work would not last for so many like it.
const LONG_RUNS: u64 = 12;

type CheckName = (Span, Claimed);

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Claimed {
    Free(Hazard),
    InBounds,
    /// As in [`Check::claim`].
    Written(Option<String>),
}

/// The evidence that a check holds.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Coverage {
    /// How many runs it took. Each stands for all the inputs that the program treats alike.
    pub runs: usize,
}

/// The evidence that a check fails.
#[derive(Debug)]
#[non_exhaustive]
pub struct FailingRun {
    pub inputs: Vec<ReadInput>,
    /// From `main` inwards.
    pub calls: Vec<ActiveCall>,
    pub overrun: Option<Overrun>,
}

pub enum RunVerdict<'a> {
    Holds { coverage: Coverage, is_reached: bool },
    Fails(&'a FailingRun),
}

impl Exploration {
    /// What is known of a check on the runs that start in `main`.
    pub fn verdict(&self, check: &Check) -> Option<RunVerdict<'_>> {
        let claimed = match check.kind {
            // The runs do not look at these.
            CheckKind::LoopVariant | CheckKind::Contract | CheckKind::Target => return None,
            CheckKind::Operation(hazard) => Claimed::Free(hazard),
            CheckKind::Bounds if check.claim.is_some() => return None,
            CheckKind::Bounds => Claimed::InBounds,
            CheckKind::Assertion | CheckKind::LoopInvariant => Claimed::Written(check.claim.clone()),
        };
        match self.failures.get(&(check.span, claimed)) {
            None if check.kind == CheckKind::Bounds && self.unwatched.contains(&check.span) => None,
            Some(failure) => failure.as_ref().map(RunVerdict::Fails),
            None => {
                let is_reached = check.reached.is_none() || self.reached.contains(&check.span);
                // Where no run is known to come to the check, those that are undefined may be all that could have.
                let is_known_reached =
                    self.reached.contains(&check.span) || (check.reached.is_none() && self.has_defined_run);
                self.coverage
                    .filter(|_| is_known_reached || self.undefined.is_empty())
                    .map(|coverage| RunVerdict::Holds { coverage, is_reached })
            }
        }
    }

    /// Set if every run from `main` has been followed to its end. Undefined behaviour is no way out, so it must have met none.
    pub fn ends(&self) -> Option<Coverage> {
        self.coverage.filter(|_| self.undefined.is_empty())
    }

    /// The ways in which some runs were undefined. They were followed no further, so what holds of the rest assumes none.
    pub fn hazards(&self) -> impl Iterator<Item = Hazard> {
        self.undefined.iter().copied()
    }

    /// The same for the claims that are taken for granted, by their texts.
    pub fn admitted(&self) -> impl Iterator<Item = &String> {
        self.admitted.iter()
    }

    /// The most rounds that any of those runs makes in one visit of the loop.
    pub fn rounds(&self, looping: Span) -> Option<u64> {
        self.ends().map(|_| self.rounds.get(&looping).copied().unwrap_or(0))
    }

    fn note_failure(
        &mut self,
        program: &Program,
        main: FunctionId,
        failure: &Failure,
        inputs: &InputBox,
        budget: &Budget,
    ) {
        let name = name_of(failure);
        let known = self.failures.entry(name.clone()).or_default();
        if known.is_none() && failure.is_certain {
            let again = run(program, main, inputs.plainest(), true, budget);
            let same = again.failures.into_iter().find(|other| other.is_certain && name_of(other) == name);
            *known = same.map(|Failure { fault, calls, .. }| {
                let overrun = if let Fault::Overrun(overrun) = fault { Some(overrun) } else { None };
                FailingRun { inputs: again.trace, calls, overrun }
            });
        }
    }
}

fn name_of(failure: &Failure) -> CheckName {
    let claimed = match failure.fault {
        Fault::Claim(claim) => Claimed::Written((!claim.is_impossible).then(|| claim.text.clone())),
        Fault::Overrun(_) => Claimed::InBounds,
        Fault::Operation(hazard) => Claimed::Free(hazard),
    };
    (failure.span, claimed)
}

/// A run that is long and has many rivals gets only a part of the work, since they could not all be followed.
fn run_unless_hopeless<'a>(
    program: &'a Program,
    main: FunctionId,
    inputs: InputBox,
    patience: u64,
    budget: &Budget,
) -> Run<'a> {
    let allowed = budget.remaining();
    let first = run(program, main, inputs.clone(), false, &budget.portion(patience.max(allowed / LONG_RUNS)));
    let rivals = first.alternatives.iter().map(InputBox::width).sum::<Option<Int>>();
    let goes_on = first.ending == Ending::OutOfWork && rivals.is_some_and(|rivals| rivals < LONG_RUNS.cast_signed());
    if !goes_on {
        return first;
    }
    // It starts again, and does not pay twice for its beginning.
    let (again, paid) = (budget.beside(allowed), allowed - budget.remaining());
    let whole = run(program, main, inputs, false, &again);
    let _ = budget.spend((allowed - again.remaining()).saturating_sub(paid) as usize);
    whole
}

/// Follows the runs from `main`, those that differ least from the plainest one first.
///
/// If it becomes clear that the budget will not last for all of them, it looks for failures for `patience` units.
pub fn explore(program: &Program, effects: &Effects, patience: u64, budget: &Budget) -> Exploration {
    let mut exploration = Exploration::default();
    let runs_unasked = program.surroundings.calls_by_name
        || effects.roots().any(|id| {
            program.functions[id].is_defined()
                && matches!(effects.exposure(id), Exposure::Mentioned | Exposure::Unasked)
        });
    let Some(main) = program.main.filter(|_| !runs_unasked) else { return exploration };
    let (mut pending, allowed) = (VecDeque::from([InputBox::default()]), budget.remaining());
    let (mut coverage, mut is_complete) = (Coverage { runs: 0 }, true);
    let mut next_review = patience;
    while let Some(inputs) = pending.pop_front() {
        let run = run_unless_hopeless(program, main, inputs, patience, budget);
        coverage.runs += 1;

        match run.ending {
            Ending::Undefined(hazard, _) => _ = exploration.undefined.insert(hazard),
            Ending::Returned(_) | Ending::Exited => exploration.has_defined_run = true,
            Ending::Discarded | Ending::Stuck(_) | Ending::OutOfWork => {}
        }
        is_complete &= !matches!(run.ending, Ending::Stuck(_) | Ending::OutOfWork);
        for failure in &run.failures {
            exploration.note_failure(program, main, failure, &run.inputs, &budget.beside(allowed));
        }
        exploration.reached.extend(run.reached);
        exploration.admitted.extend(run.broken.map(|claim| claim.text.clone()));
        exploration.unwatched.extend(run.unwatched);
        for (looping, count) in run.rounds {
            exploration.rounds.entry(looping).and_modify(|most| *most = count.max(*most)).or_insert(count);
        }
        pending.extend(run.alternatives);
        let spent = allowed - budget.remaining();
        if run.ending == Ending::OutOfWork || spent >= next_review {
            let affordable = Int::from(budget.remaining()) * Int::from(coverage.runs);
            let needed = pending.iter().map(InputBox::width).sum::<Option<Int>>().map(|runs| runs * Int::from(spent));
            if !is_complete || needed.is_none_or(|needed| needed > affordable * 2) {
                return exploration;
            }
            next_review = 2 * spent;
        }
    }
    // Unseen code may call what it can find, if only after `main` has returned.
    let is_at_large =
        |id: FunctionId| program.functions[id].is_defined() && effects.exposure(id) >= Exposure::Reachable;
    is_complete &= !effects.has_unseen_writers(program) && !effects.roots().any(is_at_large);
    Exploration { coverage: is_complete.then_some(coverage), ..exploration }
}
