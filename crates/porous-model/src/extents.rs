//! Stretches of memory of which something is known.

use porous_math::{Linear, Var};

use crate::points_to::Provenance;

/// Bytes that may be accessed: an object in memory, or what a precondition says is valid.
pub(crate) struct Room {
    pub(crate) start: Var,
    /// It is zero outside the object's life, unless that ends by a call.
    pub(crate) size: Var,
    pub(crate) provenance: Provenance,
    pub(crate) is_writable: bool,
    pub(crate) may_be_freed: bool,
}

/// Bytes that a precondition says are apart from some others, by their offsets from a pointer.
pub(crate) struct Zone {
    pub(crate) base: Var,
    /// The first offset and the length, as the precondition has them.
    pub(crate) written: (Linear, Linear),
    pub(crate) low: Linear,
    /// The first offset after it.
    pub(crate) high: Linear,
}
