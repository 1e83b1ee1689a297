//! Concrete runs that leap over rounds which repeat, for bugs that lie deep in a growing sum.
//!
//! Acceleration needs each variable to move by a constant. The checker can also replay rounds whose orbit is
//! polynomial, so the number of them that can be run is found by asking it: first doubling, then halving.

use porous_certify::Replay;
use porous_lds::{Location, Path, Segment, Step};
use porous_math::{Budget, Exhausted, Int, Linear, Var};

use super::{Engine, Finding, Walker};
use crate::problem::Problem;

/// A leap is tried after so many equal rounds.
const EQUAL_ROUNDS: i64 = 8;
const SHORTEST_LEAP: i64 = 32;
const MAX_LEAP_BITS: u64 = 66;
/// The units of work for one replay, which is too little to run a leap round by round.
const REPLAYING_WORK: u64 = 3_000;
/// A sum with no more bits is soon run round by round.
const NARROW_BITS: u64 = 17;
const MAX_SEGMENTS: usize = 60;

pub(crate) struct Leaps;

impl Engine for Leaps {
    fn name(&self) -> &'static str {
        "leaps"
    }

    fn run(&self, problem: &Problem, budget: &Budget) -> Result<Finding, Exhausted> {
        let is_growing_sum = |(var, value): (&Var, &Linear)| {
            let is_wide = problem.system.range(*var).count().is_none_or(|count| count.bits() > NARROW_BITS);
            is_wide && value.terms().len() > 1 && value.variables().any(|other| other == *var)
        };
        let has_sum = problem.commands.iter().flat_map(|command| &command.update).any(is_growing_sum);
        let Some(target) = problem.target.filter(|_| has_sum) else { return Ok(Finding::Nothing) };
        let mut walker = Walker::new(problem.system, &[target], 0);
        walker.has_constant_inputs = true;
        loop {
            budget.spend(20 + problem.system.variables().len())?;
            if let Some(path) = run(&mut walker, target, budget) {
                return Ok(Finding::Run(path));
            }
            if !walker.made_choice {
                return Ok(Finding::Nothing);
            }
        }
    }
}

fn run(walker: &mut Walker, target: Location, budget: &Budget) -> Option<Path> {
    let (mut machine, mut path, mut round) = (walker.start(), Path::default(), Vec::new());
    while machine.location() != target {
        walker.advance(&mut machine, &mut round, budget).ok()?;
        if !walker.is_head(machine.location()) {
            continue;
        }
        path.push(Segment::once(std::mem::take(&mut round)));
        if path.segments.len() >= MAX_SEGMENTS {
            return None;
        }
        let last = path.segments.last_mut()?;
        if last.times == EQUAL_ROUNDS {
            let (rounds, after) = longest_leap(Replay::from(machine), &last.steps, budget)?;
            (last.times, machine) = (&last.times + rounds, after.machine().clone());
        }
    }
    path.push(Segment::once(round));
    Some(path)
}

/// Nearly as many rounds as can be run, and the state after them.
fn longest_leap<'a>(mut state: Replay<'a>, steps: &[Step], budget: &Budget) -> Option<(Int, Replay<'a>)> {
    let (mut total, mut length, mut is_growing) = (Int::ZERO, Int::from(SHORTEST_LEAP), true);
    while length >= SHORTEST_LEAP && length.bits() <= MAX_LEAP_BITS {
        budget.spend(200 * steps.len()).ok()?;
        let (mut ahead, segment) = (state.clone(), Segment { steps: steps.to_vec(), times: length.clone() });
        if ahead.run(&segment, &budget.portion(REPLAYING_WORK)).is_ok() {
            (total, state) = (total + &length, ahead);
        } else {
            is_growing = false;
        }
        length = if is_growing { length * 2 } else { length.div_floor(&2.into()) };
    }
    Some((total, state))
}
