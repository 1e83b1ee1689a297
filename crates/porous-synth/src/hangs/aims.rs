//! How a round that a search has just made could be one of endlessly many.
//!
//! Each aim adds conditions to the run, and the solver says whether they can hold. None is trusted to be enough.
//!
//! | aim | condition |
//! | --- | --- |
//! | a standstill | the round changes nothing that the exits test |
//! | wrapping | the loop goes on even with its counter at the end of its type |
//! | missing | the counter's stride steps over the value that would end the loop, or leads away from it |

use std::collections::BTreeMap;

use itertools::Itertools;
use porous_ir::{Call, Comparison, Integer, Overflow};
use porous_libc::{Row, Stream};
use porous_math::{Budget, Formula, Int, Linear, Var};
use porous_symbolic::{Answer, Cell, Machine, Read, Scalar, Taint, Test, Value, Watch, conventions};

use super::diagnosis::{Counter, Fault, Repetition};
use super::hidden_causes::Standstill;
use super::outline::Outline;

/// A run whose round may repeat for ever.
pub(super) struct Candidate<'a> {
    pub(super) machine: Machine<'a>,
    /// Of that round.
    pub(super) watch: Watch<'a>,
    pub(super) fault: Fault,
    /// The reads that the exits depend on.
    pub(super) tested: Taint,
    /// The variables of the conditions that the aim has added.
    pub(super) causes: Vec<Var>,
    /// The unknowns that keep the round from making progress, though those conditions do not show it.
    pub(super) hidden_causes: Vec<Var>,
    /// Those of them that a `switch` has no case for.
    pub(super) unlisted: Vec<Var>,
    /// The calls that are supposed to answer as in this round, by the numbers of their reads.
    pub(super) repeats: BTreeMap<usize, Repetition>,
}

pub(super) struct Round<'r, 'a> {
    machine: Machine<'a>,
    watch: &'r Watch<'a>,
    outline: &'r Outline<'r>,
    budget: &'r Budget,
    /// For each read of a cell, what that holds now.
    ends: Vec<Option<Value>>,
    /// The reads that the exits depend on, in this round or a later one.
    tested: Taint,
    /// The same for any test.
    steering: Taint,
}

/// A cell that the exits test, and that the round has moved.
struct Moved<'r> {
    read: &'r Read<'r>,
    number: usize,
    cell: &'r Cell,
    /// By how much, in one run that goes this way.
    stride: Int,
}

impl<'r, 'a> Round<'r, 'a> {
    /// `None` if something from outside can open an exit, or if no exit tests anything.
    pub(super) fn of(end: &'r Machine<'a>, outline: &'r Outline, budget: &'r Budget) -> Option<Round<'r, 'a>> {
        let watch = end.watch()?;
        let of_exits = all_of(watch.tests.iter().filter(|test| is_exit(test, watch, outline)));
        if of_exits.meets(Taint::LATER) || watch.tests.is_empty() {
            return None;
        }
        budget.spend(end.size() + 8 * watch.reads.len()).ok()?;
        let mut machine = end.clone();
        let ends = watch.reads.iter().map(|read| machine.peek(read.what.as_ref().ok()?, read.scalar).ok()).collect();
        let mut round =
            Round { machine, watch, outline, budget, ends, tested: of_exits, steering: all_of(&watch.tests) };
        (round.tested, round.steering) = (round.closure(round.tested), round.closure(round.steering));
        (!round.tested.meets(Taint::LATER)).then_some(round)
    }

    /// Whether the exits test no result of an unseen function.
    pub(super) fn is_closed(&self) -> bool {
        self.reads_in(self.tested).all(|(_, read)| read.what.is_ok())
    }

    /// These reads, and those that their values in the next round come from.
    fn closure(&self, mut taint: Taint) -> Taint {
        loop {
            let sources = self.reads_in(taint).map(|(number, read)| match (&read.what, &self.ends[number]) {
                (Err(answer), _) => answer.taint,
                (Ok(_), end) => end.as_ref().map_or(Taint::LATER, |end| end.taint),
            });
            let wider = sources.fold(taint, |all, more| all | more);
            if wider == taint {
                return taint;
            }
            taint = wider;
        }
    }

    fn reads_in(&self, taint: Taint) -> impl Iterator<Item = (usize, &'r Read<'a>)> + use<'r, 'a> {
        self.watch.reads.iter().enumerate().filter(move |(number, _)| taint.meets(Taint::of_read(*number)))
    }

    fn candidate(&self, fault: Fault) -> Candidate<'a> {
        let _ = self.budget.spend(self.machine.size());
        let (machine, watch) = (self.machine.clone(), self.watch.clone());
        Candidate {
            machine,
            watch,
            fault,
            tested: self.tested,
            causes: Vec::new(),
            hidden_causes: Vec::new(),
            unlisted: Vec::new(),
            repeats: BTreeMap::new(),
        }
    }

    /// For a whole program, whose memory may make a cycle that no one round shows.
    pub(super) fn as_it_is(&self) -> Candidate<'a> {
        let causes = self.reads_in(self.tested).flat_map(|(_, read)| read.value.term.variables()).collect();
        Candidate { causes, ..self.candidate(Fault::Cycle) }
    }

    pub(super) fn standstill(&self) -> Option<Candidate<'a>> {
        let condition = |(number, read): (usize, &Read<'a>)| match (&read.what, &self.ends[number]) {
            (Ok(_), Some(end)) if end.taint.meets(Taint::LATER) => None,
            (Ok(_), Some(end)) => Some((Formula::equal(&end.term, &read.value.term), None)),
            (Ok(_), None) => None,
            (Err(answer), _) => {
                let (repetition, value) = self.repetition(answer, read.scalar)?;
                Some((
                    value.map_or(Formula::TRUE, |value| Formula::equal(&read.value.term, value)),
                    Some((number, repetition)),
                ))
            }
        };
        let needed: Vec<_> = self.reads_in(self.tested).map(condition).collect::<Option<_>>()?;
        let all = Formula::all(needed.iter().map(|(condition, _)| condition.clone()));
        if all.is_false() {
            return None;
        }
        let mut candidate = self.candidate(Fault::Standstill);
        candidate.machine.knowledge.assume(&self.same_answers(), self.budget).ok().filter(|holds| *holds)?;
        candidate.add(&all, self.budget)?;
        candidate.repeats.extend(needed.iter().filter_map(|(_, repeat)| *repeat));
        candidate.causes =
            needed.iter().filter(|(_, repeat)| repeat.is_none()).flat_map(|(own, _)| own.variables()).collect();
        let causes = candidate.causes.len();
        // What only steers within the round stays as it is too, where it can.
        let is_anchored = self.tested != Taint::default();
        for own in self.reads_in(Taint(self.steering.0 & !self.tested.0)) {
            match condition(own).filter(|(condition, _)| candidate.add(condition, self.budget).is_some()) {
                Some((_, repeat)) => candidate.repeats.extend(repeat),
                None if is_anchored => {}
                None => return None,
            }
        }
        candidate.causes.truncate(if is_anchored { causes } else { usize::MAX });
        let (knowledge, Round { watch, outline, tested, ends, .. }) = (&candidate.machine.knowledge, self);
        let still = Standstill { knowledge, watch, outline, tested: *tested, ends };
        candidate.hidden_causes = still.links(self.steering);
        if candidate.causes.is_empty() && candidate.repeats.is_empty() {
            candidate.unlisted = still.unlisted();
            candidate.hidden_causes.extend(&candidate.unlisted);
            candidate.hidden_causes.extend(still.gates().into_iter().chain(still.fixed(self.budget)));
        }
        Some(candidate)
    }

    /// Whoever supposes that a call answers as before must suppose that of the same question within the round too.
    fn same_answers(&self) -> Formula {
        let calls = self.watch.reads.iter().filter_map(|read| Some((read.what.as_ref().err()?, read)));
        let repeating = calls.filter(|(answer, read)| self.repetition(answer, read.scalar).is_some()).collect_vec();
        let pairs = repeating.into_iter().tuple_combinations();
        let alike = pairs.filter(|((one, _), (other, _))| one.name == other.name && one.arguments == other.arguments);
        Formula::all(alike.map(|((_, one), (_, other))| Formula::equal(&one.value.term, &other.value.term)))
    }

    /// Why a call may be supposed to give the same result for ever, and which result if only one will do.
    fn repetition(&self, answer: &Answer, scalar: Scalar) -> Option<(Repetition, Option<i64>)> {
        let Answer { call, name, taint, .. } = *answer;
        let waits = self.watch.unseen.iter().any(|(_, name)| conventions::means_to_wait(name));
        let program = self.machine.program();
        if let Some(end) = call.row(program).and_then(Row::result_at_end_of_stream) {
            let may_rewind = |(call, name): &(&Call, &str)| {
                call.row(program).map_or_else(|| conventions::may_rewind(name), |row| row.stream == Stream::Disturbed)
            };
            let rewinds = self.watch.unseen.iter().any(may_rewind);
            return (!waits && !rewinds).then_some((Repetition::EndOfStream, Some(end)));
        }
        if self.outline.loses_failure_of(call) {
            return Some((Repetition::LostFailure, Some(-1)));
        }
        let is_cursor =
            |read: &Read| matches!(read.what, Ok(Cell::Local { local, .. }) if self.outline.assigned.contains(&local));
        let is_handed_cursor = self.reads_in(taint).any(|(_, read)| is_cursor(read)) && !taint.meets(Taint::LATER);
        let sends = call.row(program).map_or_else(|| conventions::sends(name), |row| row.stream == Stream::Written);
        (is_handed_cursor && !waits && !sends && !conventions::keeps_own_progress(call))
            .then_some((Repetition::SameQuestion, scalar.is_pointer().then_some(0)))
    }

    /// There are none if an exit tests the result of an unseen function.
    fn counters(&self) -> Vec<Moved<'_>> {
        let knowledge = &self.machine.knowledge;
        let mut counters = Vec::new();
        for (number, read) in self.reads_in(self.tested) {
            let (Ok(cell), Some(end)) = (&read.what, &self.ends[number]) else { return Vec::new() };
            let mut stride = knowledge.value(&(&end.term - &read.value.term));
            if let Scalar::Integer(integer) = read.scalar {
                stride = stride.modulo_centred(&Int::power_of_two(integer.bits));
            }
            let is_own_successor = end.taint.meets(Taint::of_read(number)) && !self.is_found_by(end, number);
            counters.extend((!stride.is_zero() && is_own_successor).then_some(Moved { read, number, cell, stride }));
        }
        counters
    }

    /// Whether the value comes from memory at an address that depends on a read.
    fn is_found_by(&self, value: &Value, number: usize) -> bool {
        self.reads_in(value.taint).any(|(_, read)| read.what.is_ok() && read.value.taint.meets(Taint::of_read(number)))
    }

    fn exits_on(&self, counter: &Moved) -> impl Iterator<Item = &'r Test> {
        let own = Taint::of_read(counter.number);
        self.watch.tests.iter().filter(move |test| test.taint().meets(own) && is_exit(test, self.watch, self.outline))
    }

    /// `go_round` makes one more round that goes the same way.
    pub(super) fn wrapping(
        &self,
        mut go_round: impl FnMut(Machine<'a>) -> Option<Machine<'a>>,
    ) -> Option<Candidate<'a>> {
        let counters = self.counters();
        let [counter] = &counters[..] else { return None };
        let integer = wrapping_type(counter.read.scalar)?;
        let (limits, test) = (integer.limits(), self.exits_on(counter).next()?);
        let (low, high) = limits.ends()?;
        // The last value before it wraps is one that the stride can come to from the first.
        let (first, grid) = (&counter.read.value.term, power_of_two_in(&counter.stride));
        let start = self.machine.knowledge.value(first);
        let (limit, last) = match counter.stride.is_positive() {
            true => (high.clone(), high - (high - &start).modulo(&grid)),
            false => (low.clone(), low + (&start - low).modulo(&grid)),
        };
        let passes = test.sides.iter().any(|(side, _)| side.term == *first).then(|| last.clone());
        let mut candidate =
            self.candidate(Fault::Wraps { counter: counter.tested_by(test), bits: integer.bits, limit, passes });
        candidate.machine.knowledge.assume(&Formula::divisible(&grid, first - &start), self.budget).ok()?;
        candidate
            .machine
            .poke(counter.cell, counter.read.scalar, limits.wrap(&(&last - &counter.stride)).into())
            .ok()?;
        candidate.machine = go_round(candidate.machine)?;
        candidate.machine.poke(counter.cell, counter.read.scalar, last.into()).ok()?;
        candidate.machine = go_round(candidate.machine)?;
        candidate.causes =
            self.exits_on(counter).flat_map(|test| difference(test).variables().collect::<Vec<_>>()).collect();
        Some(candidate)
    }

    pub(super) fn missing(&self) -> Vec<Candidate<'a>> {
        let mut candidates = Vec::new();
        for counter in self.counters().iter().take(2) {
            let wraps = wrapping_type(counter.read.scalar).is_some();
            let is_exact = |test: &&Test| match test.comparison {
                Comparison::Equal | Comparison::NotEqual => true,
                _ => {
                    wraps
                        && counter.stride.is_negative()
                        && test.sides.iter().any(|(side, _)| side.term == Linear::default())
                }
            };
            let is_direct = |test: &&Test| {
                let is_counter = |side: &Value| side.taint.meets(Taint::of_read(counter.number));
                test.sides.iter().any(|(side, _)| is_counter(side) && !self.is_found_by(side, counter.number))
            };
            let Some(test) = self.exits_on(counter).filter(is_direct).find(is_exact) else { continue };
            let grid = if wraps { power_of_two_in(&counter.stride) } else { counter.stride.abs() };
            let is_left = test.sides[0].0.taint.meets(Taint::of_read(counter.number));
            let ahead =
                difference(test) * &Int::from(if is_left { counter.stride.signum() } else { -counter.stride.signum() });
            let aims = [
                (
                    Fault::Misses { counter: counter.tested_by(test), stride: counter.stride.clone() },
                    !Formula::divisible(&grid, difference(test)),
                ),
                (
                    Fault::MovesAway { counter: counter.tested_by(test) },
                    Formula::from(!wraps) & Formula::less(0, ahead),
                ),
            ];
            for (fault, condition) in aims.into_iter().filter(|(_, condition)| !condition.is_false()) {
                let mut candidate = self.candidate(fault);
                candidates.extend(candidate.add(&condition, self.budget).map(|()| candidate));
            }
        }
        candidates
    }
}

impl Moved<'_> {
    fn tested_by(&self, test: &Test) -> Counter {
        let is_bound =
            |(side, _): &&(Value, _)| side.taint != Taint::default() && !side.taint.meets(Taint::of_read(self.number));
        let bound = test.sides.iter().find(is_bound).map(|(_, span)| *span);
        let is_strict = !matches!(test.comparison, Comparison::AtMost | Comparison::AtLeast);
        Counter { cell: self.cell.clone(), span: self.read.span, test: test.span, bound, is_strict }
    }
}

impl Candidate<'_> {
    fn add(&mut self, condition: &Formula, budget: &Budget) -> Option<()> {
        self.machine
            .knowledge
            .assume(condition, budget)
            .unwrap_or(false)
            .then(|| self.causes.extend(condition.variables()))
    }
}

fn all_of<'t>(tests: impl IntoIterator<Item = &'t Test>) -> Taint {
    tests.into_iter().fold(Taint::default(), |all, test| all | test.taint())
}

pub(super) fn is_exit(test: &Test, watch: &Watch, outline: &Outline) -> bool {
    test.is_branch && test.depth == watch.depth && outline.is_exit(test.block)
}

fn difference(test: &Test) -> Linear {
    &test.sides[0].0.term - &test.sides[1].0.term
}

/// A type that is narrower than `int` wraps when a sum is stored back in it.
fn wrapping_type(scalar: Scalar) -> Option<Integer> {
    let Scalar::Integer(integer) = scalar else { return None };
    let is_narrow = integer.overflow == Overflow::Undefined && integer.bits < 32;
    (!integer.is_truth && (integer.overflow == Overflow::Wraps || is_narrow)).then_some(integer)
}

fn power_of_two_in(number: &Int) -> Int {
    number.gcd(&Int::power_of_two(128))
}
