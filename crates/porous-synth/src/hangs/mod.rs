//! Looking for loops that cannot be left.
//!
//! Concrete runs are watched for a loop that goes on and on (`monitor`). They start at the entry with random inputs, and
//! then from states that the engines find and that chance would not (`entry_states`).

mod entry_states;
mod monitor;
mod run;
mod termination;

use porous_certify::Hang;
use porous_lds::{Halt, Location, Loop, Step, System, Transition};
use porous_math::Budget;

use self::entry_states::Aim;
use self::monitor::Monitor;
use self::run::Run;
use crate::engines::Walker;
use crate::{Settings, triage};

const RUNS: usize = 160;
const RUNS_FROM_STATE: usize = 4;
/// The search is given up if so many runs come to something that is not modelled before any comes to a loop.
const MAX_LOST_RUNS: usize = 24;
/// The units of work for listing the ways round one loop, and seeing whether they count down.
const LISTING_WORK: u64 = 50_000;

#[derive(Clone, Debug)]
pub struct FoundHang {
    pub hang: Hang,
    /// The steps that the run took in the loop.
    pub rounds: Vec<Step>,
    /// If not, some parameter of the entry is negative or near its type's limit.
    pub has_everyday_parameters: bool,
}

/// What became of the runs that came to a loop.
#[derive(Clone, Copy, Default)]
pub struct Record {
    pub entered: usize,
    /// After two rounds or more.
    pub ended: usize,
    pub caught: usize,
    /// They came to something that is not modelled, or to undefined behaviour.
    pub lost: usize,
}

impl Record {
    fn times(self, runs: usize) -> Record {
        let [entered, ended, caught, lost] =
            [self.entered, self.ended, self.caught, self.lost].map(|count| count * runs);
        Record { entered, ended, caught, lost }
    }

    fn has_gone_round(self) -> bool {
        self.ended + self.caught > 0
    }
}

struct Search<'a> {
    walker: Walker<'a>,
    /// One for each loop of the system.
    monitors: Vec<Monitor<'a>>,
    depends_on_other_runs: &'a dyn Fn(&Loop, &FoundHang) -> bool,
    settings: &'a Settings,
    budget: &'a Budget,
}

/// For each loop of the system, a run that never leaves it, if one is found, and how all the runs fared there.
///
/// The allowance of the settings is for all the runs, again for finding all the entry states, and again for each question about a state.
/// If the worth of a hang `depends_on_other_runs`, the runs go on until one has ended its loop.
pub fn find_hangs(
    system: &System,
    settings: &Settings,
    tries_extreme_parameters: bool,
    depends_on_other_runs: &dyn Fn(&Loop, &FoundHang) -> bool,
    budget: &Budget,
) -> Vec<(Option<FoundHang>, Record)> {
    let replayable = triage::replayable(system);
    let heads = system.loops.iter().map(|looping| looping.head).collect();
    let (mut monitors, mut suspects) = (Vec::new(), Vec::new());
    for (at, looping) in system.loops.iter().enumerate() {
        let (mut monitor, listing) = (Monitor::new(looping), budget.portion(LISTING_WORK));
        if looping.is_meant_to_end && replayable[looping.head.index()] {
            monitor.ending = termination::ending(system, looping);
            let rounds = (!monitor.ending.contains(&looping.head))
                .then(|| termination::rounds(system, looping, &heads, &listing));
            let rounds = rounds.filter(|rounds| !termination::counts_down(system, rounds, &listing));
            monitor.is_suspect = rounds.is_some();
            suspects.extend(rounds.map(|rounds| (at, rounds)));
        }
        monitors.push(monitor);
    }
    if suspects.is_empty() {
        return vec![(None, Record::default()); monitors.len()];
    }
    let goals: Vec<Location> = suspects.iter().map(|(at, _)| system.loops[*at].head).collect();
    let mut search =
        Search { walker: Walker::new(system, &goals, 0), monitors, depends_on_other_runs, settings, budget };
    for has_everyday_parameters in [true, false].into_iter().take(1 + usize::from(tries_extreme_parameters)) {
        search.walker.has_everyday_parameters = has_everyday_parameters;
        search.monitors.iter_mut().for_each(Monitor::allow_questions);
        search.walk(&Run::from_entry(system), RUNS);
        search.walk_from_entry_states(&suspects);
    }
    search.monitors.into_iter().map(|monitor| (monitor.found, monitor.record)).collect()
}

impl<'a> Search<'a> {
    fn walk(&mut self, start: &Run<'a>, runs: usize) {
        let (walking, mut lost) = (self.budget.beside(self.settings.allowance), 0);
        self.walker.made_choice = false;
        for _ in 0..runs {
            lost += usize::from(matches!(self.run(start.clone(), &walking), Some(Halt::Depends(_))));
            // With no choice made, every run would be the same.
            if !self.walker.made_choice {
                self.monitors.iter_mut().for_each(|monitor| monitor.record = monitor.record.times(RUNS));
                break;
            }
            let mut suspects = self.monitors.iter().filter(|monitor| monitor.is_suspect);
            if suspects.clone().all(|monitor| self.is_settled(monitor))
                || (lost >= MAX_LOST_RUNS && suspects.all(|monitor| monitor.record.entered == 0))
                || walking.spend(50 + self.walker.system.variables().len()).is_err()
            {
                break;
            }
        }
    }

    /// Whether further runs can change nothing.
    fn is_settled(&self, monitor: &Monitor) -> bool {
        monitor
            .found
            .as_ref()
            .is_some_and(|found| monitor.record.ended > 0 || !(self.depends_on_other_runs)(monitor.looping, found))
    }

    fn walk_from_entry_states(&mut self, suspects: &[(usize, Vec<Transition>)]) {
        let (system, solving) = (self.walker.system, self.budget.portion(self.settings.allowance));
        let solvable = triage::solvable(system);
        let can_go_round = |round: &Transition| round.edges.iter().all(|edge| solvable[system.ends(*edge).1.index()]);
        for (at, rounds) in suspects.iter().filter(|(_, rounds)| rounds.iter().any(can_go_round)) {
            for aim in [Aim::Standstill, Aim::AnyRound] {
                let monitor = &self.monitors[*at];
                if monitor.has_found() || (aim == Aim::AnyRound && monitor.record.has_gone_round()) {
                    continue;
                }
                if let Some(state) =
                    entry_states::find(&self.walker, monitor.looping, rounds, aim, self.settings, &solving)
                {
                    self.walk(&state, RUNS_FROM_STATE);
                }
            }
        }
    }

    /// Carries a run on until it halts, or has spent long enough in one loop.
    fn run(&mut self, mut run: Run<'a>, walking: &Budget) -> Option<Halt> {
        let Search { walker, monitors, settings, budget, .. } = self;
        let system = walker.system;
        walker.forget_distributions();
        monitors.iter_mut().for_each(Monitor::forget_run);
        let halt = loop {
            let here = run.machine.location();
            if walker.is_landmark(here) {
                let is_left = |monitor: &&mut Monitor| system.graph().contains_edge(here, monitor.looping.exit);
                monitors.iter_mut().filter(is_left).for_each(Monitor::leave);
                if let Some(monitor) = monitors.iter_mut().find(|monitor| monitor.looping.head == here) {
                    monitor.visit(&run, walker, settings, budget);
                    if monitor.has_lost_patience() {
                        return None;
                    }
                }
            }
            if let Err(halt) = walker.advance(&mut run.machine, &mut run.steps, walking) {
                break halt;
            }
        };
        // The walker keeps to where a loop can still be reached, so it is blocked where it would leave the last one.
        let has_left = halt == Halt::Blocked && walking.spend(1).is_ok();
        for (depth, monitor) in monitors.iter_mut().rev().filter(|monitor| monitor.is_inside()).enumerate() {
            if has_left {
                monitor.leave();
            } else {
                monitor.break_off(&run, halt, depth == 0, walker, settings, budget);
            }
        }
        Some(halt)
    }
}
