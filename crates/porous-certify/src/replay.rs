//! Checking a path by running it.

use porous_lds::{Halt, Location, Machine, Path, Segment, Step, System, SystemId};
use porous_math::{Budget, Int, Linear, Var};

use crate::Rejection;
use crate::closed_form::{Leap, leap};

/// A segment with more rounds than this is tried in closed form.
const FEW_ROUNDS: i64 = 24;
/// The rounds that are run before a leap, so that variables which are reset have settled.
const WARM_UP: i64 = 3;

/// A path that the checker has replayed to its target.
#[derive(Clone, Debug)]
pub struct Counterexample {
    system: SystemId,
    path: Path,
    target: Location,
    values: Vec<Vec<(Var, Int)>>,
    reach: Option<Vec<Int>>,
}

impl Counterexample {
    pub fn path(&self) -> &Path {
        &self.path
    }

    pub fn system(&self) -> SystemId {
        self.system
    }

    pub fn target(&self) -> Location {
        self.target
    }

    /// If it fails the check of an access, the values of the terms of its [`Reach`](porous_lds::Reach).
    pub fn reach(&self) -> Option<&[Int]> {
        self.reach.as_deref()
    }

    /// For each segment, the named variables that it writes, with their values at its end.
    pub fn values(&self) -> &[Vec<(Var, Int)>] {
        &self.values
    }
}

/// Accepts `path` if it is a run from the entry to `target` that has no undefined behaviour and guesses at nothing.
pub fn check_path(system: &System, target: Location, path: Path, budget: &Budget) -> Result<Counterexample, Rejection> {
    run_to(system, target, path, budget).map(|(counterexample, _)| counterexample)
}

/// The same, with the state that the run ends in.
pub(crate) fn run_to<'a>(
    system: &'a System,
    target: Location,
    path: Path,
    budget: &Budget,
) -> Result<(Counterexample, Machine<'a>), Rejection> {
    let mut replay = Replay::from(Machine::towards(system, target));
    let mut values = Vec::new();
    for segment in &path.segments {
        replay.run(segment, budget)?;
        let mut written: Vec<Var> =
            segment.steps.iter().flat_map(|step| system.edge(step.edge).action.writes()).collect();
        written.sort();
        written.dedup();
        let named = written.into_iter().filter(|&var| system.name(var).is_some());
        values.push(named.filter_map(|var| Some((var, replay.machine.value(var)?.clone()))).collect());
    }
    if replay.machine.location() == target {
        let value = |term: &Linear| term.try_evaluate(|var| replay.machine.value(var));
        let reach = system.reaches.get(&target).and_then(|reach| reach.terms.iter().map(value).collect());
        Ok((Counterexample { system: system.id(), path, target, values, reach }, replay.machine))
    } else {
        Err(Rejection::MissesTarget)
    }
}

/// A path part of the way through its replay.
#[derive(Clone, Debug)]
pub struct Replay<'a> {
    machine: Machine<'a>,
    segments_run: usize,
}

impl<'a> From<Machine<'a>> for Replay<'a> {
    fn from(machine: Machine<'a>) -> Replay<'a> {
        Replay { machine, segments_run: 0 }
    }
}

impl<'a> Replay<'a> {
    pub fn new(system: &'a System) -> Replay<'a> {
        Machine::new(system).into()
    }

    pub fn machine(&self) -> &Machine<'a> {
        &self.machine
    }

    pub fn run(&mut self, segment: &Segment, budget: &Budget) -> Result<(), Rejection> {
        if !segment.times.is_positive() {
            return Err(Rejection::Malformed);
        }
        let mut round = Int::ZERO;
        while round < segment.times {
            // The last round is always run, which sets the variables that a round writes but does not read.
            if round == WARM_UP && segment.times > FEW_ROUNDS {
                let rounds = &segment.times - &round - 1;
                match leap(&mut self.machine, &segment.steps, &rounds, budget)? {
                    Leap::Made => round += rounds,
                    Leap::BlockedAfter(more) => return Err(self.halted(round + more, Halt::Blocked)),
                    Leap::NoClosedForm => {}
                }
            }
            self.run_round(&segment.steps, &round, budget)?;
            round += 1;
        }
        self.segments_run += 1;
        Ok(())
    }

    fn run_round(&mut self, steps: &[Step], round: &Int, budget: &Budget) -> Result<(), Rejection> {
        for step in steps {
            self.machine.step(step).map_err(|halt| self.halted(round.clone(), halt))?;
            budget.spend(self.machine.last_cost())?;
        }
        Ok(())
    }

    fn halted(&self, round: Int, halt: Halt) -> Rejection {
        Rejection::Halted { segment: self.segments_run, round, halt }
    }
}
