//! Driving a descent: the cheap steps first, and finer cases only where those fail.

use porous_certify::termination::{Descent, Visit, Way};
use porous_math::{Budget, Linear};

use super::farkas::Template;
use super::guesses::Clues;

const MAX_STEPS: usize = 60;
/// The most parts into which one way is split.
const MAX_PARTS: usize = 12;
/// The most ways of a case that is given to a linear program, and of one that is unfolded.
const MOST_WAYS_FOR_PROGRAM: usize = 48;
const MOST_WAYS_TO_UNFOLD: usize = 24;
/// Nor is one unfolded if a way has more premises than this, for those may double each time.
const MOST_PREMISES_TO_UNFOLD: usize = 60;
const MAX_UNFOLDINGS: usize = 12;
const MAX_PHASES: usize = 4;
/// So many ways are each tried as the one that falls.
const MAX_TARGETS: usize = 12;

/// The descent as far as it could be taken, and the ways of the first case that it had to unfold or give up.
pub(super) fn descend<'a>(
    visit: &'a Visit,
    clues: &Clues,
    is_thorough: bool,
    budget: &Budget,
) -> (Descent<'a>, Vec<Way>) {
    let (mut descent, mut stuck) = (Descent::new(visit), Vec::new());
    let (mut is_split, mut unfoldings) =
        (false, 0..if is_thorough && clues.cause.is_none() { MAX_UNFOLDINGS } else { 2 });
    let mut tests = clues.passed_tests(visit.ways()).into_iter();
    let mut steps = clues.steps(visit.ways()).into_iter();
    for _ in 0..MAX_STEPS {
        let Some(case) = descent.case().map(<[Way]>::to_vec) else { break };
        if by_guess(&mut descent, clues.guesses(&case), budget) {
            continue;
        }
        if tests.by_ref().filter(|test| descent.settle(test, budget)).count() > 0 {
            continue;
        }
        if !std::mem::replace(&mut is_split, true) {
            // What is split is the whole of one case, and its parts come next.
            descent.split(&clues.variables, MAX_PARTS, budget);
            continue;
        }
        let phases = if is_thorough && clues.cause.is_none() { MAX_PHASES } else { 1 };
        if by_program(&mut descent, &case, clues, phases, budget)
            || by_guess(&mut descent, clues.leaning_guesses(&case), budget)
        {
            is_split = false;
            continue;
        }
        stuck = if stuck.is_empty() { case.clone() } else { stuck };
        if is_thorough && steps.any(|step| descent.divide(step, budget)) {
            continue;
        }
        let is_large = case.len() > MOST_WAYS_TO_UNFOLD || case.iter().any(|way| way.size() > MOST_PREMISES_TO_UNFOLD);
        if is_large || unfoldings.next().is_none() || budget.spend(1).is_err() {
            break;
        }
        descent.unfold(budget);
    }
    if stuck.is_empty() {
        stuck = descent.case().unwrap_or_default().to_vec();
    }
    (descent, stuck)
}

/// Takes the first guess that leaves only smaller cases.
fn by_guess(descent: &mut Descent, guesses: Vec<Linear>, budget: &Budget) -> bool {
    let (others, size) = (descent.cases().len() - 1, descent.case().map_or(0, <[Way]>::len));
    for guess in guesses {
        let mut trial = descent.clone();
        if trial.rank(&|_| guess.clone(), budget) && trial.cases()[others..].iter().all(|case| case.len() < size) {
            *descent = trial;
            return true;
        }
    }
    false
}

fn by_program(descent: &mut Descent, case: &[Way], clues: &Clues, most_phases: usize, budget: &Budget) -> bool {
    if case.len() > MOST_WAYS_FOR_PROGRAM || clues.variables.len() > 16 {
        return false;
    }
    let template = Template::new(case, clues);
    for phases in 1..=most_phases {
        let singles = (0..case.len()).filter(|_| case.len() > 1).take(MAX_TARGETS / phases / phases).map(Some);
        for target in [None].into_iter().chain(singles) {
            let falls = |number: usize| target.map_or(case[number].closes_round, |own| own == number);
            let found = template.first_function(phases, &falls, &budget.portion(budget.remaining() / 8));
            if found.is_some_and(|functions| descent.rank(&|node| functions[&node].clone(), budget)) {
                return true;
            }
        }
    }
    false
}
