//! Which calls are inlined. This is a plan, and any would be sound: a call that is not followed may do what its callee can.

use porous_ir::FunctionId;

use crate::builder::{Builder, Start};

/// The tokens that may be inlined into one entry.
const MAX_INLINED_TOKENS: usize = 30_000;
/// An entry that is larger than this with all its callees, and is not `main`, follows only small helpers.
const MAX_WHOLE_ENTRY: usize = 3_000;
const MAX_HELPER_TOKENS: usize = 300;
const MAX_INLINED_HELPERS: usize = 1_500;
/// In any other entry, a callee with no check in it is followed up to this size, with all that it calls.
const MAX_UNCHECKED_TOKENS: usize = 2_000;
/// The same for one whose loops are checked. Each copy costs as much again, and a precondition serves as well.
const MAX_LOOPING_TOKENS: usize = 1_000;
const MAX_CALL_DEPTH: usize = 24;

impl Builder<'_> {
    /// Whether a call through a pointer tests for a function. An entry's weight does not count such callees.
    pub(crate) fn is_worth_testing_for(&self, id: FunctionId) -> bool {
        let most = if self.start == Start::Program { MAX_UNCHECKED_TOKENS } else { MAX_HELPER_TOKENS };
        self.effects.calls.weight(id) <= most && self.is_worth_inlining(id)
    }

    pub(crate) fn is_worth_inlining(&self, id: FunctionId) -> bool {
        let (contents, weight) = (&self.survey.contents[id], self.effects.calls.weight(id));
        let is_recursive = self.callers.iter().chain([&self.frame]).any(|frame| frame.id == id);
        let entry = self.callers.first().unwrap_or(&self.frame).id;
        let most_unchecked = if self.options.checks_termination && contents.has_loop {
            MAX_LOOPING_TOKENS
        } else {
            MAX_UNCHECKED_TOKENS
        };
        let (is_wanted, allowed) =
            match self.start == Start::Program || self.effects.calls.weight(entry) <= MAX_WHOLE_ENTRY {
                true => (contents.has_checks || weight <= most_unchecked, MAX_INLINED_TOKENS),
                false => (weight <= MAX_HELPER_TOKENS, MAX_INLINED_HELPERS),
            };
        is_wanted
            && self.inlined_size + self.program.functions[id].outline.size <= allowed
            && self.callers.len() < MAX_CALL_DEPTH
            && !is_recursive
    }
}
