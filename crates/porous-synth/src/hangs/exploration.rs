//! The search from one start: on to the loop, and round it.
//!
//! At a fork a run takes the way that leads there soonest, and the others wait. The next to be tried is the one that
//! has been taken least often, so every way of a large `switch` gets its turn before any two are combined.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::rc::Rc;

use porous_ir::FunctionId;
use porous_math::Budget;
use porous_symbolic::{Halt, Machine, Position, Start, Way};
use rustc_hash::FxHashMap;

use super::aims::{Candidate, Round};
use super::outline::Outline;
use super::{FoundHang, Hunt, Standing, traps};
use crate::routes::{Edge, Edges, Routes};

/// The most rounds before a trap, and the most if each has forks.
const MAX_ROUNDS: usize = 300;
const MAX_FORKED_ROUNDS: usize = 10;
/// A way is not tried again once it has been taken so often, at the loop and from further out.
const MOST_VISITS_AT_LOOP: u32 = 3;
const MOST_VISITS: u32 = 40;
/// So many candidates of one search go to the checker.
const MAX_CANDIDATES: usize = 12;
/// The search ends after so many that are not telling.
const MAX_DISAPPOINTMENTS: usize = 24;

#[derive(Default)]
pub(super) struct Explored {
    pub(super) found: Option<FoundHang>,
    /// The ways that its run took.
    pub(super) edges: Edges,
    /// Every way has been tried.
    pub(super) is_complete: bool,
    /// Some run has come into the second of the start's functions.
    pub(super) has_entered: bool,
    /// In some round, nothing from outside could have opened an exit.
    pub(super) has_closed_round: bool,
}

#[derive(Clone)]
struct Run<'a> {
    machine: Machine<'a>,
    /// `None` on the way to the loop.
    rounds: Option<usize>,
    /// The rounds in which another way was possible.
    forked_rounds: usize,
    has_forked: bool,
    edges: Vec<Edge>,
    /// How many of those come before this round.
    earlier_edges: usize,
}

/// A way that is still to be tried.
struct Waiting<'a> {
    run: Rc<Run<'a>>,
    way: Option<(Edge, Way)>,
}

pub(super) struct Exploration<'a> {
    hunt: &'a Hunt<'a>,
    outline: &'a Outline<'a>,
    preferred: &'a Edges,
    budget: &'a Budget,
    routes: Routes<'a>,
    start: FunctionId,
    head: Position,
    is_at_loop: bool,
    is_from_main: bool,
    waiting: Vec<Option<Waiting<'a>>>,
    /// The positions in `waiting`, by their rank when it was last looked at.
    queue: BinaryHeap<Reverse<(u32, usize)>>,
    /// How often each way has been taken, on the way to the loop and in each round.
    visits: FxHashMap<(Edge, Option<usize>), u32>,
    candidates: usize,
    disappointments: usize,
    result: Explored,
}

impl<'a> Exploration<'a> {
    pub(super) fn run(
        hunt: &'a Hunt,
        outline: &'a Outline,
        start: Start,
        preferred: &'a Edges,
        budget: &'a Budget,
    ) -> Explored {
        let (program, is_at_loop) = (hunt.survey.program, start.at_loop.is_some());
        let mut this = Exploration {
            hunt,
            outline,
            preferred,
            budget,
            routes: Routes::new(program, outline.site, &start.functions, is_at_loop),
            start: start.functions[0],
            head: Position {
                depth: start.functions.len() - 1,
                function: outline.site.function,
                block: outline.head,
                next: 0,
            },
            is_at_loop,
            is_from_main: !is_at_loop && program.main == Some(start.functions[0]),
            waiting: Vec::new(),
            queue: BinaryHeap::new(),
            visits: FxHashMap::default(),
            candidates: 0,
            disappointments: 0,
            result: Explored { is_complete: true, ..Explored::default() },
        };
        let Ok(machine) = Machine::searching(hunt.survey, start, budget) else { return Explored::default() };
        let mut next = Some(Run {
            machine,
            rounds: None,
            forked_rounds: 0,
            has_forked: false,
            edges: Vec::new(),
            earlier_edges: 0,
        });
        if let Some(run) = next.as_mut().filter(|_| is_at_loop) {
            run.start_round(0);
        }
        while let Some(run) = next.filter(|_| !this.is_done()) {
            this.follow(run);
            next = this.next();
        }
        this.result.is_complete &= !this.is_done();
        this.result
    }

    fn is_done(&self) -> bool {
        self.result.found.as_ref().is_some_and(|found| self.hunt.tells(found))
            || self.candidates >= MAX_CANDIDATES
            || self.disappointments >= MAX_DISAPPOINTMENTS
            || self.budget.spend(1).is_err()
    }

    fn rank(&self, Waiting { run, way }: &Waiting) -> u32 {
        let visits = way.as_ref().and_then(|(edge, _)| self.visits.get(&(*edge, run.stage())));
        let aside = run.machine.position().depth.saturating_sub(self.head.depth) as u32;
        2 * visits.copied().unwrap_or(0) + run.forked_rounds as u32 + aside.min(2)
    }

    fn wait(&mut self, waiting: Waiting<'a>) {
        self.queue.push(Reverse((self.rank(&waiting), self.waiting.len())));
        self.waiting.push(Some(waiting));
    }

    fn next(&mut self) -> Option<Run<'a>> {
        let most = 2 * if self.is_at_loop { MOST_VISITS_AT_LOOP } else { MOST_VISITS };
        while let Some(Reverse((old_rank, number))) = self.queue.pop().filter(|_| !self.is_done()) {
            let rank = self.rank(self.waiting[number].as_ref()?);
            if rank > old_rank {
                self.queue.push(Reverse((rank, number)));
                continue;
            }
            if rank >= most {
                self.result.is_complete = false;
                return None;
            }
            let Waiting { run, way } = self.waiting[number].take()?;
            self.budget.spend(run.machine.size()).ok()?;
            let mut run = Rc::unwrap_or_clone(run);
            if way.is_none_or(|(edge, way)| self.take(&mut run, edge, &way)) {
                return Some(run);
            }
        }
        None
    }

    fn take(&mut self, run: &mut Run, edge: Edge, way: &Way) -> bool {
        let is_taken = run.machine.take(way);
        if is_taken {
            *self.visits.entry((edge, run.stage())).or_default() += 1;
            run.edges.push(edge);
        }
        is_taken
    }

    /// Carries a run on until it ends or has no way to the loop's head.
    fn follow(&mut self, mut run: Run<'a>) {
        let mut has_moved = run.rounds.is_none() || !run.edges[run.earlier_edges..].is_empty();
        loop {
            let here = run.machine.position();
            if has_moved && here == self.head && !run.machine.is_within_step() && !self.arrive(&mut run) {
                return;
            }
            if self.routes.distance(&run.machine, here.block, run.rounds.is_some()).is_none() {
                return;
            }
            self.result.has_entered |= here.depth == 1 && self.routes.is_on_course(&run.machine);
            has_moved = true;
            match run.machine.advance() {
                Ok(()) => {}
                Err(Halt::Fork(ways)) => {
                    if !self.choose(&mut run, ways) {
                        return;
                    }
                }
                Err(Halt::Undefined) => return,
                Err(_) => {
                    self.result.is_complete = false;
                    return;
                }
            }
        }
    }

    /// The ways that may lead to the head, from the best to the worst.
    fn ranked(&mut self, run: &Run, ways: Vec<Way>, preferred: &Edges) -> Vec<(Edge, Way)> {
        let here = run.machine.position();
        let prefers_false = self.routes.prefers_false(&run.machine, run.rounds.is_some());
        let rank = |(number, way): (usize, Way)| {
            let edge = (here.function, here.block, here.next, way.block.map_or(number, |block| 2 + block));
            let distance =
                way.block.map_or(Some(0), |block| self.routes.distance(&run.machine, block, run.rounds.is_some()))?;
            let repeats = run.edges[run.earlier_edges..].iter().rev().take(64).filter(|own| **own == edge).count();
            Some((
                (
                    !preferred.contains(&edge) || repeats > 0,
                    distance,
                    number ^ usize::from(prefers_false && way.block.is_none()),
                ),
                (edge, way),
            ))
        };
        let mut ranked: Vec<_> = ways.into_iter().enumerate().filter_map(rank).collect();
        ranked.sort_by_key(|(rank, _)| *rank);
        ranked.into_iter().map(|(_, way)| way).collect()
    }

    /// Takes the best way that is possible, and has the worse ones wait.
    fn choose(&mut self, run: &mut Run<'a>, ways: Vec<Way>) -> bool {
        if run.rounds.is_none() && ways.iter().any(|way| run.machine.knowledge.is_unmodelled(&way.condition)) {
            self.result.is_complete = false;
            return false;
        }
        let mut ways = self.ranked(run, ways, self.preferred).into_iter();
        let before = (ways.len() > 1 && self.budget.spend(run.machine.size()).is_ok())
            .then(|| Rc::new(Run { has_forked: true, ..run.clone() }));
        let is_taken = ways.any(|(edge, way)| self.take(run, edge, &way));
        if let Some(before) = before {
            run.has_forked |= ways.len() > 0;
            ways.for_each(|way| self.wait(Waiting { run: Rc::clone(&before), way: Some(way) }));
        }
        is_taken
    }

    /// The run is at the head. Tells whether it should go round from here at once.
    fn arrive(&mut self, run: &mut Run<'a>) -> bool {
        let Some(rounds) = run.rounds else {
            run.start_round(0);
            return true;
        };
        self.judge(run, rounds);
        run.forked_rounds += usize::from(run.has_forked);
        if self.is_at_loop || self.is_done() || rounds == MAX_ROUNDS || run.forked_rounds == MAX_FORKED_ROUNDS {
            self.result.is_complete = false;
            return false;
        }
        let has_forked = run.has_forked;
        run.start_round(rounds + 1);
        if has_forked {
            self.wait(Waiting { run: Rc::new(run.clone()), way: None });
        }
        !has_forked
    }

    /// Looks for a trap in the round that the run has just made.
    fn judge(&mut self, run: &Run<'a>, rounds: usize) {
        let Some(round) = Round::of(&run.machine, self.outline, self.budget) else { return };
        self.result.has_closed_round |= round.is_closed();
        let edges: Edges = run.edges[run.earlier_edges..].iter().copied().collect();
        let mut candidates = Vec::from_iter(round.standstill());
        if rounds == 0 {
            candidates.extend(round.missing());
            candidates.extend(round.wrapping(|machine| self.go_round(machine, &edges)));
            candidates.extend(self.is_from_main.then(|| round.as_it_is()));
        }
        for candidate in candidates {
            if !self.is_done() {
                self.try_candidate(run, candidate, rounds);
            }
        }
    }

    fn try_candidate(&mut self, run: &Run, mut candidate: Candidate<'a>, rounds: usize) {
        let diagnosis = candidate.diagnose(self.outline, self.budget);
        if (self.hunt.policy)(&diagnosis) != Standing::Telling {
            self.disappointments += 1;
            if self.result.found.is_some() || !self.hunt.is_wanted(&diagnosis, self.start) {
                return;
            }
        }
        self.candidates += 1;
        let is_final = !self.is_at_loop;
        let found = traps::confirm(self.hunt, self.outline, candidate, rounds, is_final, self.budget);
        if let Some(found) = found.filter(|found| self.result.found.is_none() || self.hunt.tells(found)) {
            (self.result.found, self.result.edges) = (Some(found), run.edges.iter().copied().collect());
        }
    }

    /// The machine after a round that keeps to these ways where it can. No other is tried.
    fn go_round(&mut self, machine: Machine<'a>, edges: &Edges) -> Option<Machine<'a>> {
        let mut run =
            Run { machine, rounds: Some(0), forked_rounds: 0, has_forked: false, edges: Vec::new(), earlier_edges: 0 };
        loop {
            match run.machine.advance() {
                Ok(()) => {}
                Err(Halt::Fork(ways)) => {
                    let (edge, _) =
                        self.ranked(&run, ways, edges).into_iter().find(|(_, way)| run.machine.take(way))?;
                    run.edges.push(edge);
                }
                Err(_) => return None,
            }
            let here = run.machine.position();
            if here == self.head && !run.machine.is_within_step() {
                return Some(run.machine);
            }
            self.routes.distance(&run.machine, here.block, true).filter(|_| run.edges.len() <= 2 * edges.len() + 16)?;
        }
    }
}

impl Run<'_> {
    fn start_round(&mut self, rounds: usize) {
        (self.rounds, self.has_forked, self.earlier_edges) = (Some(rounds), false, self.edges.len());
        self.machine.watch_round();
    }

    /// The rounds after the first two count as one.
    fn stage(&self) -> Option<usize> {
        self.rounds.map(|rounds| rounds.min(2))
    }
}
