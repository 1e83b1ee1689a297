//! Checking that a run which has come to the head of a loop never leaves it.
//!
//! The trap is a set of states at the head: those that agree with the run's own state in all but some *varying* cells,
//! and satisfy some facts. The run's state is one of them. From each of them every way through the body, whatever comes
//! from outside, must lead back into the set. The checker finds the varying cells itself, and drops each proposed fact
//! that is not kept. Its last pass changes neither, and so is the proof.
//!
//! An inner loop is treated in the same way, without facts, and the ways go on from its exits. It need not end, since
//! a run that stays in it has not left the outer loop either.
//!
//! Whatever ends a run or may not return is a way out. So is undefined behaviour, with two exceptions that the verdict
//! names: signed integers are unbounded, and an access out of bounds is passed over.

use std::collections::{BTreeMap, BTreeSet};

use porous_ir::Call;
use porous_math::{Budget, Formula, Substitution, Var};
use porous_source::Span;
use porous_symbolic::{Cell, Event, Halt, Machine, Object, Passed, Position, Scalar, Scenario, Site, Survey};

use crate::arrival::{Arrival, Stop, has_left};

/// An inner loop is generalised once a round of it has forked, or after so many rounds.
const MAX_INNER_ROUNDS: usize = 300;

#[derive(Clone, Debug)]
pub struct Trap {
    /// After so many rounds the run is back in the set.
    pub period: usize,
    pub cells: Vec<(Cell, Scalar)>,
    /// Over the positions of the cells.
    pub facts: Vec<Formula>,
    /// The calls in it are not followed, and so are among what the hang supposes.
    pub passes_over_calls: bool,
}

impl Trap {
    /// The trap that claims no facts.
    pub fn with_period(period: usize) -> Trap {
        Trap { period, cells: Vec::new(), facts: Vec::new(), passes_over_calls: false }
    }
}

/// A run that the checker has shown never to leave a loop, if unseen code does what is supposed of it.
#[derive(Clone, Debug)]
pub struct Hang {
    site: Site,
    scenario: Scenario,
    rounds: usize,
    events: Vec<Event>,
    trap: Trap,
    varying: BTreeSet<Cell>,
    passed: Passed,
    unseen: BTreeMap<Span, String>,
}

impl Hang {
    pub fn site(&self) -> Site {
        self.site
    }

    pub fn scenario(&self) -> &Scenario {
        &self.scenario
    }

    /// How many rounds the run makes before it is in the trap.
    pub fn rounds(&self) -> usize {
        self.rounds
    }

    /// What it does up to there.
    pub fn events(&self) -> &[Event] {
        &self.events
    }

    /// With those of the proposed facts that hold.
    pub fn trap(&self) -> &Trap {
        &self.trap
    }

    pub fn varies(&self, cell: &Cell) -> bool {
        self.varying.contains(cell)
    }

    /// The undefined behaviour that the run may come to in the end.
    pub fn passed(&self) -> Passed {
        self.passed
    }

    /// The calls in the trap that were not followed, with the names of their callees.
    pub fn unseen(&self) -> &BTreeMap<Span, String> {
        &self.unseen
    }
}

pub fn check_trap(arrival: &Arrival, mut trap: Trap, budget: &Budget) -> Result<Hang, Stop> {
    let Arrival { machine, survey, site, scenario, rounds } = arrival;
    let mut state = machine.closure();
    if trap.passes_over_calls {
        state.pass_over_calls();
    }
    state.watch_round();
    keep_facts(&mut state, &mut trap, budget)?;
    let mut checker = Checker { survey, budget, passed: Passed::default(), unseen: BTreeMap::new() };
    let (shape, _) = checker.close(&state, *site, &mut trap, false)?;
    Ok(Hang {
        site: *site,
        scenario: scenario.clone(),
        rounds: *rounds,
        events: machine.events().to_vec(),
        trap,
        varying: shape.scalars.into_keys().chain(shape.forgotten).collect(),
        passed: checker.passed,
        unseen: checker.unseen.into_iter().map(|(span, name)| (span, name.to_owned())).collect(),
    })
}

/// How the states of a trap may differ from the first.
#[derive(Clone, Default, PartialEq)]
struct Shape {
    /// Each holds any value. A pointer keeps to its object, if one is given.
    scalars: BTreeMap<Cell, (Scalar, Option<Object>)>,
    forgotten: BTreeSet<Cell>,
    blurred: BTreeSet<Object>,
}

impl Shape {
    fn apply<'a>(&self, state: &Machine<'a>) -> Result<Machine<'a>, Halt> {
        let mut all = state.clone();
        self.forgotten.iter().try_for_each(|cell| all.forget(cell, Span::default()))?;
        self.scalars.iter().try_for_each(|(cell, (scalar, target))| all.generalise(cell, *scalar, *target))?;
        all.blur_all(self.blurred.iter().copied());
        Ok(all)
    }

    /// Makes room for the state `end`, whose writes after number `since` are those of the rounds.
    fn widen(&mut self, first: &Machine, end: &mut Machine, since: u64, budget: &Budget) -> Result<(), Halt> {
        let written = end.watch().into_iter().flat_map(|watch| &watch.written);
        let written = written.filter(|(cell, write)| write.when > since && first.has(cell));
        let mut cells: Vec<_> = written.map(|(cell, write)| (cell.clone(), write.scalar)).collect();
        cells.extend(self.scalars.iter().map(|(cell, (scalar, _))| (cell.clone(), Some(*scalar))));
        let mut earlier = first.clone();
        for (cell, scalar) in cells {
            let known = self.scalars.get(&cell).copied();
            let Some(scalar) = scalar.filter(|scalar| known.is_none_or(|(own, _)| own == *scalar)) else {
                self.scalars.remove(&cell);
                self.forgotten.insert(cell);
                continue;
            };
            if self.forgotten.contains(&cell) {
                continue;
            }
            let (old, new) = (earlier.peek(&cell, scalar)?, end.peek(&cell, scalar)?);
            let targets = [earlier.object_of(&old), end.object_of(&new)];
            let is_shared = old.term.variables().all(|var| var.index() < first.knowledge.count());
            if known.is_none() && is_shared && !end.knowledge.allows(&!Formula::equal(&old.term, &new.term), budget) {
                continue;
            }
            let keeps_target =
                scalar.is_pointer() && targets[0] == targets[1] && known.is_none_or(|own| own.1.is_some());
            self.scalars.insert(cell, (scalar, targets[0].filter(|_| keeps_target)));
            self.blurred.extend(targets.into_iter().flatten().filter(|_| !keeps_target));
        }
        self.blurred.extend(end.blurred());
        self.blurred.retain(|object| first.has(&Cell::Whole(*object)));
        Ok(())
    }
}

fn instances(state: &mut Machine, trap: &Trap) -> Result<Vec<Formula>, Halt> {
    let mut values = Substitution::default();
    for (position, (cell, scalar)) in (0..).zip(&trap.cells) {
        values.insert(Var(position), state.peek(cell, *scalar)?.term);
    }
    let is_closed = |fact: &Formula| fact.variables().iter().all(|var| var.index() < trap.cells.len());
    trap.facts.iter().map(|fact| is_closed(fact).then(|| fact.substitute(&values)).ok_or(Halt::NotUnderstood)).collect()
}

/// Drops the facts that need not hold in the state.
fn keep_facts(state: &mut Machine, trap: &mut Trap, budget: &Budget) -> Result<(), Halt> {
    let mut instances = instances(state, trap)?.into_iter();
    trap.facts.retain(|_| instances.next().is_some_and(|fact| !state.knowledge.allows(&!fact, budget)));
    Ok(())
}

struct Checker<'a, 'b> {
    survey: &'a Survey<'a>,
    budget: &'b Budget,
    passed: Passed,
    unseen: BTreeMap<Span, &'a str>,
}

/// One way through the rounds of a period.
#[derive(Clone)]
struct Walk<'a> {
    machine: Machine<'a>,
    rounds: usize,
    forks: usize,
    /// For each inner loop that it has come to: its head, the rounds made, and the forks before the last of them.
    inner: Vec<(Position, usize, usize)>,
}

impl<'a> Checker<'a, '_> {
    /// The shape of the trap around a state, and the states in which an inner loop is left.
    fn close(
        &mut self,
        first: &Machine<'a>,
        site: Site,
        trap: &mut Trap,
        is_inner: bool,
    ) -> Result<(Shape, Vec<Machine<'a>>), Stop> {
        let mut shape = Shape::default();
        loop {
            let (old_shape, facts) = (shape.clone(), trap.facts.len());
            let mut start = shape.apply(first)?;
            instances(&mut start, trap)?.iter().for_each(|fact| start.knowledge.insist(fact, self.budget));
            let since = start.watch().map_or(0, |watch| watch.writes);
            let (ends, exits) = self.go_round(start, site, trap.period, is_inner)?;
            if ends.is_empty() && !is_inner {
                return Err(Stop::Unclear);
            }
            for mut end in ends {
                self.budget.spend(2 * end.size()).map_err(|_| Stop::OutOfWork)?;
                shape.widen(first, &mut end, since, self.budget)?;
                keep_facts(&mut end, trap, self.budget)?;
                self.note(&end);
            }
            if shape == old_shape && trap.facts.len() == facts {
                return Ok((shape, exits));
            }
        }
    }

    fn note(&mut self, end: &Machine<'a>) {
        self.passed.overflow |= end.passed().overflow;
        self.passed.bounds |= end.passed().bounds;
        self.passed.allocation |= end.passed().allocation;
        self.passed.order |= end.passed().order;
        let calls = end.watch().into_iter().flat_map(|watch| &watch.unseen);
        self.unseen.extend(calls.map(|(call, name): &(&Call, _)| (call.span, *name)));
    }

    /// Follows every way for so many rounds. Gives the states at the head, and those that have left an inner loop.
    fn go_round(
        &mut self,
        start: Machine<'a>,
        site: Site,
        period: usize,
        is_inner: bool,
    ) -> Result<(Vec<Machine<'a>>, Vec<Machine<'a>>), Stop> {
        let (head, mut ends, mut exits) = (start.position(), Vec::new(), Vec::new());
        let (mut moving, mut moved) =
            (vec![Walk { machine: start, rounds: 0, forks: 0, inner: Vec::new() }], Vec::new());
        while let Some(walk) = moving.pop() {
            self.advance(walk, site, head, &mut moved)?;
            while let Some(mut walk) = moved.pop() {
                let here = walk.machine.position();
                if has_left(self.survey, site, head, here) {
                    is_inner.then(|| exits.push(walk.machine)).ok_or(Stop::Leaves)?;
                } else if here == head && !walk.machine.is_within_step() {
                    (walk.rounds, walk.inner) = (walk.rounds + 1, Vec::new());
                    if walk.rounds < period { moving.push(walk) } else { ends.push(walk.machine) }
                } else if let Some(inner) = self.loop_to_generalise(&mut walk)? {
                    let (_, exits) = self.close(&walk.machine, inner, &mut Trap::with_period(1), true)?;
                    let Walk { rounds, forks, inner, .. } = walk;
                    moved.extend(exits.into_iter().map(|machine| Walk {
                        machine,
                        rounds,
                        forks: forks + 1,
                        inner: inner.clone(),
                    }));
                } else {
                    moving.push(walk);
                }
            }
        }
        Ok((ends, exits))
    }

    /// Adds to `moved` all that the walk can be after its next steps.
    fn advance(&self, mut walk: Walk<'a>, site: Site, head: Position, moved: &mut Vec<Walk<'a>>) -> Result<(), Stop> {
        match walk.machine.advance() {
            Err(Halt::Fork(ways)) if !has_left(self.survey, site, head, walk.machine.position()) => {
                let count = moved.len();
                for way in ways {
                    self.budget.spend(walk.machine.size()).map_err(|_| Stop::OutOfWork)?;
                    let mut next = walk.clone();
                    moved.extend(next.machine.take(&way).then_some(next));
                }
                let is_fork = moved.len() > count + 1;
                moved[count..].iter_mut().for_each(|next| next.forks += usize::from(is_fork));
            }
            Ok(()) | Err(Halt::Fork(_)) => moved.push(walk),
            Err(halt) => return Err(halt.into()),
        }
        Ok(())
    }

    /// The inner loop at whose head the walk stands, if it is no longer worth following round by round.
    fn loop_to_generalise(&self, walk: &mut Walk) -> Result<Option<Site>, Stop> {
        let here = walk.machine.position();
        let code = self.survey.program.functions[here.function].code().ok_or(Stop::Unclear)?;
        let is_at_head = |looping: &usize| code.loops[*looping].head == here.block && here.next == 0;
        let Some(looping) = code.blocks[here.block].within.filter(is_at_head) else { return Ok(None) };
        if walk.machine.is_within_step() {
            return Ok(None);
        }
        if !code.loops[looping].has_way_out {
            return Err(Stop::Leaves);
        }
        let position = walk.inner.iter().position(|(head, ..)| *head == here);
        let (_, rounds, forks) = position.map_or((here, 0, walk.forks), |position| walk.inner.swap_remove(position));
        if forks < walk.forks || rounds == MAX_INNER_ROUNDS {
            return Ok(Some(Site { function: here.function, looping }));
        }
        walk.inner.push((here, rounds + 1, forks));
        Ok(None)
    }
}
