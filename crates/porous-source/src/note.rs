//! The points of a source that are shown to the reader of a run.

use crate::Span;

/// The part of the source that a step stands for, where a reader of a run wants to see it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Note {
    pub span: Span,
    pub role: Role,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    /// The condition of an `if` held.
    Then,
    Else,
    Case,
    /// The condition of a loop held.
    Stay,
    Leave,
    /// One of the nondeterministic branches of a loop in the paper's notation.
    Branch,
    /// A statement is run.
    Statement,
    /// An input is read.
    Input,
    /// An entry function's parameter is given its value.
    Parameter,
}
