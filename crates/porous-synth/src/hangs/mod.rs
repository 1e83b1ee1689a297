//! Looking for loops that cannot be left.
//!
//! Concrete runs are watched for a loop that goes on and on (`watch`). They start at the entry with random inputs, and
//! then from states that the engines find and that chance would not (`leads`).

mod leads;
mod noise;
mod run;
mod termination;
mod watch;

use porous_certify::Hang;
use porous_lds::{Halt, Location, System, Transition};
use porous_math::Budget;

use self::leads::Aim;
pub use self::noise::Caveat;
use self::run::Run;
use self::watch::Watch;
use crate::engines::Walker;
use crate::{Settings, triage};

const RUNS: usize = 160;
const RUNS_FROM_LEAD: usize = 4;
/// The search is given up if so many runs come to something that is not modelled before any comes to a loop.
const MAX_LOST_RUNS: usize = 24;
/// The units of work for listing the ways round one loop, and seeing whether they count down.
const LISTING_WORK: u64 = 50_000;

#[derive(Clone, Debug)]
pub struct FoundHang {
    pub hang: Hang,
    pub caveat: Option<Caveat>,
}

struct Search<'a> {
    walker: Walker<'a>,
    /// One for each loop of the system.
    watches: Vec<Watch<'a>>,
    settings: &'a Settings,
    budget: &'a Budget,
}

/// For each loop of the system, a run that never leaves it, if one is found.
///
/// The allowance of the settings is for all the runs, again for all the leads, and again for each question about a state.
pub fn find_hangs(
    system: &System,
    settings: &Settings,
    with_marginal: bool,
    has_hidden_callers: bool,
    budget: &Budget,
) -> Vec<Option<FoundHang>> {
    let replayable = triage::replayable(system);
    let heads = system.loops.iter().map(|looping| looping.head).collect();
    let (mut watches, mut suspects) = (Vec::new(), Vec::new());
    for (at, looping) in system.loops.iter().enumerate() {
        let (mut watch, listing) = (Watch::new(looping, has_hidden_callers), budget.portion(LISTING_WORK));
        if looping.is_meant_to_end && replayable[looping.head.index()] {
            watch.ending = termination::ending(system, looping);
            let rounds =
                (!watch.ending.contains(&looping.head)).then(|| termination::rounds(system, looping, &heads, &listing));
            let rounds = rounds.filter(|rounds| !termination::counts_down(system, rounds, &listing));
            watch.is_suspect = rounds.is_some();
            suspects.extend(rounds.map(|rounds| (at, rounds)));
        }
        watches.push(watch);
    }
    if suspects.is_empty() {
        return vec![None; watches.len()];
    }
    let goals: Vec<Location> = suspects.iter().map(|(at, _)| system.loops[*at].head).collect();
    let mut search = Search { walker: Walker::new(system, &goals, 0), watches, settings, budget };
    for is_tame in [true, false].into_iter().take(1 + usize::from(with_marginal)) {
        search.walker.is_tame = is_tame;
        search.watches.iter_mut().for_each(Watch::allow_questions);
        search.walk(&Run::from_entry(system), RUNS);
        search.follow_leads(&suspects);
    }
    let judged = search.watches.into_iter().map(Watch::conclusion);
    judged.map(|found| found.filter(|found| with_marginal || found.caveat.is_none())).collect()
}

impl<'a> Search<'a> {
    fn walk(&mut self, start: &Run<'a>, runs: usize) {
        let (walking, mut lost) = (self.budget.beside(self.settings.allowance), 0);
        self.walker.made_choice = false;
        for _ in 0..runs {
            lost += usize::from(matches!(self.run(start.clone(), &walking), Some(Halt::Depends(_))));
            // With no choice made, every run would be the same.
            if !self.walker.made_choice {
                self.watches.iter_mut().for_each(|watch| watch.record = watch.record.times(RUNS));
                break;
            }
            let mut suspects = self.watches.iter().filter(|watch| watch.is_suspect);
            if suspects.clone().all(Watch::is_settled)
                || (lost >= MAX_LOST_RUNS && suspects.all(|watch| watch.record.entered == 0))
                || walking.spend(50 + self.walker.system.variables().len()).is_err()
            {
                break;
            }
        }
    }

    fn follow_leads(&mut self, suspects: &[(usize, Vec<Transition>)]) {
        let (system, leading) = (self.walker.system, self.budget.portion(self.settings.allowance));
        let solvable = triage::solvable(system);
        let can_go_round = |round: &Transition| round.edges.iter().all(|edge| solvable[system.ends(*edge).1.index()]);
        for (at, rounds) in suspects.iter().filter(|(_, rounds)| rounds.iter().any(can_go_round)) {
            for aim in [Aim::Standstill, Aim::AnyRound] {
                let watch = &self.watches[*at];
                if watch.has_found() || (aim == Aim::AnyRound && watch.record.has_gone_round()) {
                    continue;
                }
                if let Some(lead) = leads::find(&self.walker, watch.looping, rounds, aim, self.settings, &leading) {
                    self.walk(&lead, RUNS_FROM_LEAD);
                }
            }
        }
    }

    /// Carries a run on until it halts, or has spent long enough in one loop.
    fn run(&mut self, mut run: Run<'a>, walking: &Budget) -> Option<Halt> {
        let Search { walker, watches, settings, budget } = self;
        let system = walker.system;
        walker.forget_tempers();
        watches.iter_mut().for_each(Watch::forget_run);
        let halt = loop {
            let here = run.machine.location();
            if walker.is_landmark(here) {
                let is_left = |watch: &&mut Watch| system.graph().contains_edge(here, watch.looping.exit);
                watches.iter_mut().filter(is_left).for_each(Watch::leave);
                if let Some(watch) = watches.iter_mut().find(|watch| watch.looping.head == here) {
                    watch.visit(&run, walker, settings, budget);
                    if watch.has_lost_patience() {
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
        for (depth, watch) in watches.iter_mut().rev().filter(|watch| watch.is_inside()).enumerate() {
            if has_left {
                watch.leave();
            } else {
                watch.break_off(&run, halt, depth == 0, walker, settings, budget);
            }
        }
        Some(halt)
    }
}
