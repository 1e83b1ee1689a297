//! Looking for a loop whose own test lets it run out of bounds.
//!
//! A run from the start of a function goes round twice on each way. How far an access and the loop's test move in a round
//! tells where the access will be in the last one ([`forecast`]). Only if that is outside does the run go on, and the checker
//! then replays it.

mod forecast;

use std::cmp::Reverse;
use std::collections::{BTreeSet, BinaryHeap};
use std::rc::Rc;

use porous_certify::{Overrunning, check_overrun};
use porous_ir::FunctionId;
use porous_math::Budget;
use porous_source::Span;
use porous_symbolic::{Halt, Machine, Mark, Position, Site, Start, Survey, Way};
use rustc_hash::FxHashMap;
use tracing::debug;

pub use self::forecast::Forecast;
use crate::Settings;
use crate::routes::{Edge, Routes};

/// Thousands of units of work for the way to the loop and its first rounds, and for a run to the overrun and its replay.
const WORK_FOR_FORECAST: u64 = 120;
const WORK_FOR_RUN: u64 = 6_000;
/// The first way to the loop gets so many thousands more for each instruction on it, since it may be long.
const WORK_FOR_STEP: u64 = 2;
/// A way is not tried again once it has been taken so often.
const MOST_VISITS: u32 = 6;
/// The most runs that go round twice, and that go on from there.
const MAX_FORECASTS: usize = 8;
const MAX_PURSUITS: usize = 3;
/// From a function that is larger than this with all that it calls, the first attempt follows only very small calls.
const MOST_TOKENS_TO_FOLLOW: usize = 3_000;

#[derive(Clone)]
struct Run<'a> {
    machine: Machine<'a>,
    /// The marks of the rounds that it has ended. `None` on the way to the loop.
    rounds: Option<Vec<Vec<Mark>>>,
    /// The ways that it has taken in the first round.
    edges: Vec<Edge>,
}

/// Why a run is not carried on.
enum Stop {
    AtHead,
    Undefined,
    Lost,
}

pub struct Search<'a> {
    survey: &'a Survey<'a>,
    site: Site,
    settings: &'a Settings,
    budget: &'a Budget,
    /// Whether an overrun that is foreseen in this way is worth a warning.
    policy: &'a dyn Fn(&Forecast) -> bool,
    routes: Routes<'a>,
    head: Position,
    waiting: Vec<Option<(Rc<Run<'a>>, Edge, Way)>>,
    queue: BinaryHeap<(Reverse<u32>, usize)>,
    visits: FxHashMap<Edge, u32>,
    pursued: BTreeSet<Span>,
    has_gone_round: bool,
    passes_over_calls: bool,
    /// What is left for keeping the ways that are not taken.
    for_forks: Budget,
}

impl<'a> Search<'a> {
    /// `functions` lead from the start of the run to the loop. An overrun that is far comes without a run.
    pub fn run(
        survey: &'a Survey<'a>,
        (site, functions): (Site, &[FunctionId]),
        policy: &'a dyn Fn(&Forecast) -> bool,
        settings: &'a Settings,
        budget: &'a Budget,
    ) -> Option<(Option<Overrunning>, Forecast)> {
        let mut search = Search {
            for_forks: budget.clone(),
            survey,
            site,
            settings,
            budget,
            policy,
            routes: Routes::new(survey.program, site, functions, false),
            head: Position {
                depth: functions.len() - 1,
                function: site.function,
                block: site.head(survey.program),
                next: 0,
            },
            waiting: Vec::new(),
            queue: BinaryHeap::new(),
            visits: FxHashMap::default(),
            pursued: BTreeSet::new(),
            has_gone_round: false,
            passes_over_calls: survey.weight(functions[0]) > MOST_TOKENS_TO_FOLLOW,
        };
        let found = search.explore(functions);
        if found.is_some() || search.has_gone_round || search.passes_over_calls {
            return found;
        }
        // What is called on the way may have been too much to get through.
        search.passes_over_calls = true;
        (search.waiting, search.queue, search.visits) = Default::default();
        search.explore(functions)
    }

    fn explore(&mut self, functions: &[FunctionId]) -> Option<(Option<Overrunning>, Forecast)> {
        let start = Start { functions: functions.to_vec(), at_loop: None };
        let mut machine = Machine::searching(self.survey, start, self.budget).ok()?;
        if self.passes_over_calls {
            machine.pass_over_calls();
        }
        let (mut next, mut forecasts) = (Some(Run { machine, rounds: None, edges: Vec::new() }), 0);
        let allowed = self.budget.portion(self.settings.work(WORK_FOR_FORECAST));

        self.for_forks = allowed.clone();
        let mut for_run =
            self.budget.portion(self.settings.work(WORK_FOR_FORECAST + WORK_FOR_STEP * self.routes.length() as u64));
        while let Some(mut run) = next.filter(|_| forecasts < MAX_FORECASTS && for_run.remaining() > 0) {
            let stop = self.make_first_rounds(&mut run, &std::mem::replace(&mut for_run, allowed.clone()));
            forecasts += usize::from(run.rounds.as_ref().is_some_and(|rounds| rounds.len() == 2));
            self.has_gone_round |= forecasts > 0;
            if let Some(found) = self.judge(run, &stop) {
                return Some(found);
            }
            next = self.next(&allowed);
        }
        None
    }

    fn next(&mut self, allowed: &Budget) -> Option<Run<'a>> {
        while let Some((Reverse(known), number)) = self.queue.pop() {
            let visits = self.visits.get(&self.waiting[number].as_ref()?.1).copied().unwrap_or(0);
            if visits > known {
                self.queue.push((Reverse(visits), number));
                continue;
            }
            let (run, edge, way) = self.waiting[number].take().filter(|_| visits < MOST_VISITS)?;
            allowed.spend(run.machine.size()).ok()?;
            let mut run = Rc::unwrap_or_clone(run);
            if self.take(&mut run, edge, &way) {
                return Some(run);
            }
        }
        None
    }

    fn take(&mut self, run: &mut Run, edge: Edge, way: &Way) -> bool {
        let is_taken = run.machine.take(way);
        if is_taken && run.rounds.as_ref().is_none_or(Vec::is_empty) {
            *self.visits.entry(edge).or_default() += 1;
            run.edges.extend(run.rounds.is_some().then_some(edge));
        }
        is_taken
    }

    fn make_first_rounds(&mut self, run: &mut Run<'a>, allowed: &Budget) -> Stop {
        loop {
            let stop = self.go_to_head(run, allowed);
            match (&mut run.rounds, stop) {
                (None, Stop::AtHead) => {
                    run.machine.take_marks();
                    run.rounds = Some(Vec::new());
                }
                (None, stop) => return stop,
                (Some(rounds), stop) => {
                    rounds.push(run.machine.take_marks());
                    if rounds.len() == 2 || !matches!(stop, Stop::AtHead) {
                        return stop;
                    }
                }
            }
        }
    }

    fn go_to_head(&mut self, run: &mut Run<'a>, allowed: &Budget) -> Stop {
        let mut has_moved =
            run.rounds.is_none() || (run.rounds.as_ref().is_some_and(Vec::is_empty) && !run.edges.is_empty());
        loop {
            let here = run.machine.position();
            if std::mem::replace(&mut has_moved, true) && here == self.head && !run.machine.is_within_step() {
                return Stop::AtHead;
            }
            if allowed.remaining() == 0
                || self.routes.distance(&run.machine, here.block, run.rounds.is_some()).is_none()
            {
                return Stop::Lost;
            }
            match run.machine.advance() {
                Ok(()) => {}
                Err(Halt::Fork(ways)) => {
                    if !self.choose(run, ways) {
                        return Stop::Lost;
                    }
                }
                Err(Halt::Undefined) => return Stop::Undefined,
                Err(_) => return Stop::Lost,
            }
        }
    }

    /// Takes the shortest way that is possible, or after the first round the one that was taken then. Up to there, the others wait.
    fn choose(&mut self, run: &mut Run<'a>, ways: Vec<Way>) -> bool {
        if ways.iter().any(|way| run.machine.knowledge.is_unmodelled(&way.condition)) {
            return false;
        }
        let (here, is_in_loop) = (run.machine.position(), run.rounds.is_some());
        let (is_early, prefers_false) =
            (run.rounds.as_ref().is_none_or(Vec::is_empty), self.routes.prefers_false(&run.machine, is_in_loop));
        let rank = |(number, way): (usize, Way)| {
            let edge = (here.function, here.block, here.next, way.block.map_or(number, |block| 2 + block));
            let distance = way.block.map_or(Some(0), |block| self.routes.distance(&run.machine, block, is_in_loop))?;
            // Of an inner loop, the first round took the way out last.
            let recency = run.edges.iter().rev().position(|own| *own == edge).filter(|_| !is_early);
            Some((
                (recency.unwrap_or(usize::MAX), distance, number ^ usize::from(prefers_false && way.block.is_none())),
                edge,
                way,
            ))
        };
        let mut ranked: Vec<_> = ways.into_iter().enumerate().filter_map(rank).collect();
        ranked.sort_by_key(|(rank, ..)| *rank);
        let before = (is_early && ranked.len() > 1 && self.for_forks.spend(run.machine.size()).is_ok())
            .then(|| Rc::new(run.clone()));
        let mut ways = ranked.into_iter();
        let is_taken = ways.any(|(_, edge, way)| self.take(run, edge, &way));
        for (before, (_, edge, way)) in before.iter().cycle().zip(ways) {
            self.queue.push((Reverse(0), self.waiting.len()));
            self.waiting.push(Some((Rc::clone(before), edge, way)));
        }
        is_taken
    }

    fn judge(&mut self, mut run: Run<'a>, stop: &Stop) -> Option<(Option<Overrunning>, Forecast)> {
        let (rounds, code) = (run.rounds.clone()?, self.site.code(self.survey.program));
        let exits: Vec<_> = (0..code.blocks.len()).filter(|block| self.routes.is_exit(code, *block)).collect();
        debug!(rounds = rounds.len(), is_at_head = matches!(stop, Stop::AtHead), "came to the loop");
        let all = match (stop, &rounds[..]) {
            (Stop::Undefined, [.., last]) => Vec::from_iter(forecast::at_once(&run.machine, last, self.budget)),
            (Stop::AtHead, [first, second]) => {
                let is_plain = run.edges.is_empty() && exits.len() == 1;
                forecast::from_rounds(
                    &mut run.machine,
                    [first, second],
                    (self.head.depth, &exits),
                    is_plain,
                    self.budget,
                )
            }
            _ => Vec::new(),
        };
        for forecast in all.into_iter().filter(|forecast| (self.policy)(forecast)) {
            if forecast.is_far {
                return Some((None, forecast));
            }
            if self.pursued.len() < MAX_PURSUITS && self.pursued.insert(forecast.access) {
                let found = self.pursue(run.clone(), &forecast, matches!(stop, Stop::Undefined));
                debug!(at = forecast.access.start, is_confirmed = found.is_some(), "foresaw an overrun");
                if found.is_some() {
                    return Some((found, forecast));
                }
            }
        }
        None
    }

    fn pursue(&mut self, mut run: Run<'a>, forecast: &Forecast, is_there: bool) -> Option<Overrunning> {
        let allowed = self.budget.portion(self.settings.work(WORK_FOR_RUN));
        if !is_there {
            run.machine.knowledge.assume(&forecast.condition, &allowed).ok().filter(|holds| *holds)?;
            run.machine.aim_at(forecast.access);
            while matches!(self.go_to_head(&mut run, &allowed), Stop::AtHead) {
                run.machine.take_marks();
            }
        }
        let budget = self.budget.portion(self.settings.work(WORK_FOR_RUN));
        check_overrun(
            self.survey,
            (run.machine.scenario()?, self.passes_over_calls),
            self.site,
            forecast.access,
            &budget,
        )
    }
}
