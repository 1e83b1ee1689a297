//! Which calls are inlined. A call that is not may do all that its callee can, within what its interface says.
//!
//! Sizes are in tokens, of which only those count that [bear on a question](super::relevance).

use std::collections::BTreeSet;

use porous_ir::{Function, FunctionId, Kind};

use crate::Start;
use crate::builder::{Builder, Context};

/// A longer function is no mere helper for assertions.
const MOST_TOKENS_OF_HELPER: usize = 80;
/// The tokens that may be inlined into one entry, and the same counting all.
const MAX_INLINED_TOKENS: usize = 36_000;
const MAX_INLINED_TEXT: usize = 400_000;
/// An entry that is larger than this with all its callees, and is not `main`, follows only small ones.
const MAX_WHOLE_ENTRY: usize = 3_000;
const MAX_SMALL_CALLEE: usize = 300;
const MAX_INLINED_SMALL: usize = 1_500;
/// In any other entry, a callee with no open check in it is followed up to this size, with all that it calls.
const MAX_UNCHECKED_TOKENS: usize = 2_000;
/// The same for one whose loops are checked. Each copy costs as much again, and a precondition serves as well.
const MAX_LOOPING_TOKENS: usize = 1_000;
const MAX_CALL_DEPTH: usize = 24;

#[derive(Clone, Copy)]
pub(crate) enum Inlining<'a> {
    /// The function is on its own, but for the helpers in which its assertions fail.
    Helpers,
    Towards(&'a Open),
    /// Not even the entry is run: the system is there for the first values of the globals.
    Nothing,
}

/// For each function, whether it or one that it may call has a question of some kind that is still open.
pub(crate) struct Open {
    pub(crate) has_check: Vec<bool>,
    pub(crate) has_any: Vec<bool>,
    /// As in [`Reopened::blamed`](crate::Reopened::blamed).
    pub(crate) blamed: BTreeSet<(FunctionId, FunctionId)>,
}

/// Whether a function does little but fail, as `my_assert` does. Its check is shown at its calls.
pub(crate) fn is_helper(Function { result, outline, .. }: &Function) -> bool {
    result.kind == Kind::Void
        && outline.size <= MOST_TOKENS_OF_HELPER
        && outline.checks.len() <= 1
        && outline.writes.is_empty()
        && !outline.has_loop
}

impl Context<'_> {
    /// Whether a system of the entry would follow a call that could settle an open question.
    pub(crate) fn is_worth_refining(self, open: &Open, entry: FunctionId, start: Start) -> bool {
        let may_help = |callee: FunctionId| {
            (self.has_context(start) && self.follows_all(entry, start))
                || (start == Start::Inputs && open.has_check[callee])
                || open.blamed.contains(&(entry, callee))
        };
        let is_new = |callee: FunctionId| callee != entry && self.program.functions[callee].code().is_some();
        let mut callees = self.effects.calls.callees(entry).iter().copied();
        callees.any(|callee| is_new(callee) && self.wants(open, (entry, start), callee) && may_help(callee))
    }

    /// Whether such a system is likely to know more than it can tell its callees. In a library, one for hidden callers seldom
    /// does, since those come from entries that may be given anything.
    fn has_context(self, start: Start) -> bool {
        start.can_be_replayed() || self.program.main.is_some()
    }

    fn follows_all(self, entry: FunctionId, start: Start) -> bool {
        start == Start::Program || self.survey.weights[entry] <= MAX_WHOLE_ENTRY
    }

    fn wants(self, open: &Open, (entry, start): (FunctionId, Start), callee: FunctionId) -> bool {
        let is_looping = self.options.checks_termination && self.survey.contents[callee].has_loop;
        let most = match self.follows_all(entry, start) {
            true if open.has_check[callee] => usize::MAX,
            true if is_looping => MAX_LOOPING_TOKENS,
            true => MAX_UNCHECKED_TOKENS,
            false => MAX_SMALL_CALLEE,
        };
        self.survey.weights[callee] <= most
    }
}

impl Builder<'_> {
    /// Whether a call through a pointer tests for a function. An entry's weight does not count such callees.
    pub(crate) fn is_worth_testing_for(&self, id: FunctionId) -> bool {
        let most = if self.start == Start::Program { MAX_UNCHECKED_TOKENS } else { MAX_SMALL_CALLEE };
        self.survey.weights[id] <= most && self.is_worth_inlining(id)
    }

    pub(crate) fn is_worth_inlining(&self, id: FunctionId) -> bool {
        let (function, entry) = (&self.program.functions[id], self.callers.first().unwrap_or(&self.frame).id);
        let is_wanted = match self.inlining {
            Inlining::Nothing => false,
            Inlining::Helpers => {
                let is_helping =
                    |id: &FunctionId| is_helper(&self.program.functions[*id]) && !self.survey.is_recursive[*id];
                self.survey.contents[id].has_claims
                    && is_helping(&id)
                    && self
                        .effects
                        .calls
                        .callees(id)
                        .iter()
                        .all(|own| is_helping(own) || !self.program.functions[*own].is_defined())
            }
            Inlining::Towards(open) => {
                let context = self.context();
                let allowed =
                    if context.follows_all(entry, self.start) { MAX_INLINED_TOKENS } else { MAX_INLINED_SMALL };
                let is_aside = self.callers.is_empty()
                    && !context.follows_all(entry, self.start)
                    && !context.has_context(self.start)
                    && !open.blamed.contains(&(entry, id));
                !is_aside
                    && context.wants(open, (entry, self.start), id)
                    && self.inlined.tokens + self.survey.sizes[id] <= allowed
            }
        };
        let is_recursive = self.callers.iter().chain([&self.frame]).any(|frame| frame.id == id);
        is_wanted
            && self.inlined.text + function.outline.size <= MAX_INLINED_TEXT
            && self.callers.len() < MAX_CALL_DEPTH
            && !is_recursive
    }
}
