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
pub(crate) const NESTING: Limit = Limit { most: 10_000, what: "levels of nested statements or operators" };
pub(crate) const TOKEN_LENGTH: Limit = Limit { most: 1_000_000, what: "bytes in one token" };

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
