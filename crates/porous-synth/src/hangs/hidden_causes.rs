//! Why a round changes nothing, where no sum in it shows that.
//!
//! In `off += len` the cause is plain: `len` must be 0. But the step may also be lost by the way that the round takes:
//! an inner loop makes no round, a callee returns early, a link leads back to its own node. What decides that is then
//! the cause, and the policy must know of it.

use porous_ir::{Comparison, Terminator};
use porous_math::{Budget, Formula, Linear, Var};
use porous_symbolic::{Knowledge, Read, Scalar, Source, Taint, Test, Value, Watch};

use super::outline::Outline;

/// So many values are asked whether they can be other ones.
const MAX_ASKED: usize = 8;

pub(super) struct Standstill<'r> {
    pub(super) knowledge: &'r Knowledge,
    pub(super) watch: &'r Watch<'r>,
    pub(super) outline: &'r Outline<'r>,
    /// The reads that the exits depend on.
    pub(super) tested: Taint,
    /// For each read of a cell, what that holds after the round.
    pub(super) ends: &'r [Option<Value>],
}

impl Standstill<'_> {
    /// The pointers in memory that a cursor follows, and that leave it where it is.
    pub(super) fn links(&self, steering: Taint) -> Vec<Var> {
        let is_link = |read: &&Read| {
            let leads_on = |(number, end): (usize, &Value)| {
                read.value.taint.meets(Taint::of_read(number)) && read.value.term == end.term
            };
            read.scalar.is_pointer() && read.what.is_ok() && self.rewritten(steering | self.tested).any(leads_on)
        };
        self.knowledge.unknowns_of(self.watch.reads.iter().filter(is_link).flat_map(|read| read.value.term.variables()))
    }

    /// What keeps the round out of an inner loop or a part of a callee that would have made progress.
    pub(super) fn gates(&self) -> Vec<Var> {
        let is_gate = |test: &&Test| {
            let mut cells = self.reads_in(self.tested).filter_map(|(_, read)| read.what.as_ref().ok());
            test.depth == self.watch.depth && cells.any(|cell| self.outline.has_inner_loop_that_moves(test.block, cell))
        };
        let mut gates: Vec<&Test> = self.watch.tests.iter().filter(is_gate).collect();
        let in_callees = || self.watch.tests.iter().filter(|test| test.depth > self.watch.depth);
        if in_callees().all(|test| self.is_about_state(test))
            && in_callees().next().is_some()
            && (in_callees().any(|test| test.taint().meets(self.steps())) || self.outline.is_steered_by_callees())
        {
            gates.extend(in_callees());
        }
        let is_integer = |var: &Var| self.knowledge.unknown(*var).is_some_and(|own| !own.scalar.is_pointer());
        gates.into_iter().flat_map(|test| self.unknowns_in(test)).filter(is_integer).collect()
    }

    /// What takes the round past all the cases of a `switch`.
    pub(super) fn unlisted(&self) -> Vec<Var> {
        let has_no_case = |test: &&Test| {
            let Terminator::Switch(switch) = &self.outline.code.blocks[test.block].end else { return false };
            let value = self.knowledge.value(&test.sides[0].0.term);
            test.span == switch.value.span && switch.cases.iter().all(|(values, _)| !values.contains(&value))
        };
        let own = self.watch.tests.iter().filter(|test| test.depth == self.watch.depth);
        own.filter(has_no_case).flat_map(|test| self.unknowns_in(test)).collect()
    }

    /// What gives the cursors, or the bytes that their new values depend on, the only value that they can have.
    pub(super) fn fixed(&self, budget: &Budget) -> Vec<Var> {
        let is_byte = |var: &Var| {
            self.knowledge.unknown(*var).is_some_and(|own| own.source == Source::Data || own.scalar == Scalar::Bytes(1))
        };
        let cursors = self.rewritten(self.tested).map(|(number, _)| &self.watch.reads[number]);
        let cursors = cursors.filter(|read| !read.scalar.is_pointer()).map(|read| read.value.term.clone());
        let sources =
            self.knowledge.unknowns_of(self.reads_in(self.steps()).flat_map(|(_, read)| read.value.term.variables()));
        let asked = cursors.chain(sources.into_iter().filter(is_byte).map(Linear::from)).take(MAX_ASKED);
        let is_fixed =
            |term: &Linear| !self.knowledge.allows(&!Formula::equal(term, self.knowledge.value(term)), budget);
        asked.filter(is_fixed).flat_map(|term| self.knowledge.unknowns_of(term.variables())).collect()
    }

    fn reads_in(&self, taint: Taint) -> impl Iterator<Item = (usize, &Read<'_>)> {
        self.watch.reads.iter().enumerate().filter(move |(number, _)| taint.meets(Taint::of_read(*number)))
    }

    /// Those of the cells that the round assigns to, by the numbers of their reads, with their new values.
    fn rewritten(&self, cells: Taint) -> impl Iterator<Item = (usize, &Value)> {
        let is_written = |read: &Read| read.what.as_ref().is_ok_and(|cell| self.watch.written.contains_key(cell));
        let written = self.reads_in(cells).filter(move |(_, read)| is_written(read));
        written.filter_map(|(number, _)| Some((number, self.ends[number].as_ref()?)))
    }

    /// The other reads that the new values of the tested cells come from.
    fn steps(&self) -> Taint {
        self.rewritten(self.tested)
            .fold(Taint::default(), |all, (number, end)| all | Taint(end.taint.0 & !Taint::of_read(number).0))
    }

    fn unknowns_in(&self, test: &Test) -> Vec<Var> {
        self.knowledge.unknowns_of(test.sides.iter().flat_map(|(side, _)| side.term.variables()))
    }

    /// Whether the test is of nothing but what the program keeps. One that orders pointers is about the size of an input.
    fn is_about_state(&self, test: &Test) -> bool {
        let mut unknowns = self.unknowns_in(test).into_iter().filter_map(|var| self.knowledge.unknown(var));
        unknowns.all(|own| match own.scalar.is_pointer() {
            true => matches!(test.comparison, Comparison::Equal | Comparison::NotEqual),
            false => matches!(own.source, Source::Structure | Source::Global),
        })
    }
}
