//! Limits on the input, set well above real code. Past one, the file is refused with a message that names it.

use porous_source::{SourceError, Span};

const REFUSAL: &str = "which is the limit";

pub(crate) struct Limit {
    pub(crate) most: usize,
    what: &'static str,
}

pub(crate) const INCLUDE_DEPTH: Limit = Limit { most: 200, what: "levels of `#include`" };
pub(crate) const MACRO_DEPTH: Limit = Limit { most: 256, what: "macro calls nested in arguments" };
pub(crate) const MACRO_TOKENS: Limit = Limit { most: 2_000_000, what: "tokens from one macro call" };
pub(crate) const TOKENS: Limit = Limit { most: 20_000_000, what: "tokens read and expanded" };
pub(crate) const BRACKETS: Limit = Limit { most: 1_000, what: "nested brackets" };
const NESTING: Limit = Limit { most: 10_000, what: "levels of nested statements or operators" };
pub(crate) const TOKEN_LENGTH: Limit = Limit { most: 1_000_000, what: "bytes in one token" };

/// The bytes of stack on which every stage can work through the deepest nesting that is allowed.
pub const STACK_FOR_ANY_NESTING: usize = 512 << 20;
/// A sixteenth of that is enough for this nesting.
const USUAL_NESTING: Limit = Limit { most: NESTING.most / 16, what: "levels on a small stack" };

/// Checks a depth of statements or operators, also against the stack that the text is being read on.
pub(crate) fn check_nesting(depth: usize, span: Span) -> Result<(), SourceError> {
    let is_on_small_stack = || stacker::remaining_stack().is_some_and(|bytes| bytes < STACK_FOR_ANY_NESTING / 4);
    if depth > USUAL_NESTING.most && is_on_small_stack() { USUAL_NESTING } else { NESTING }.check(depth, span)
}

pub(crate) fn is_for_want_of_stack(error: &SourceError) -> bool {
    is_refusal(error) && error.message.contains(USUAL_NESTING.what)
}

impl Limit {
    pub(crate) fn check(&self, count: usize, span: Span) -> Result<(), SourceError> {
        if count > self.most {
            return Err(SourceError::new(format!("more than {} {}, {REFUSAL}", self.most, self.what), span));
        }
        Ok(())
    }
}

/// Whether an error is that of a limit, which no missing header can explain.
pub(crate) fn is_refusal(error: &SourceError) -> bool {
    error.message.ends_with(REFUSAL)
}
