//! The kinds of thing that can be asked of a program.

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Topic {
    /// Whether an assertion or an invariant holds.
    Claim,
    Overflow,
    Access,
    /// Whether a loop ends.
    Loop,
}
