//! A check of the source, whichever system and call it is reached through.

use porous_lds::{Check, CheckKind};
use porous_source::Span;

/// The checks of one macro call share their place, and differ in their claims.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Question {
    pub(crate) span: Span,
    pub(crate) kind: CheckKind,
    claim: Option<String>,
}

impl Question {
    pub(crate) fn of(check: &Check) -> Question {
        Question { span: check.span, kind: check.kind, claim: check.claim.clone() }
    }
}
