//! The kinds of thing that can be asked of a program.

use crate::Hazard;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Topic {
    /// Whether an assertion or an invariant holds.
    Claim,
    /// Whether an operation is free of the hazard.
    Operation(Hazard),
    Access,
    /// Whether a loop ends.
    Loop,
}
