//! What is left open in a system until it is known what its pointers may point to.

use std::ops::Range;

use porous_effects::Runner;
use porous_lds::{Access, Location};
use porous_math::{Formula, Linear, Var};
use porous_source::{Cause, Span};

use crate::accesses::{AccessKind, Region};
use crate::number::Number;
use crate::points_to::{Pointer, Provenance};
use crate::tracked::ObjectId;

pub(crate) enum Task {
    Load {
        provenance: Provenance,
        into: Var,
        region: Region,
        access: Access,
        cause: Cause,
    },
    Store {
        provenance: Provenance,
        access: Access,
        value: Option<Number>,
        kind: AccessKind,
        cause: Cause,
    },
    /// Zeros are written to all the bytes.
    Clear {
        provenance: Provenance,
        access: Access,
        cause: Cause,
    },
    /// Anything may be written to what the pointer points into.
    Overwrite(Provenance, Cause),
    /// The same, where more has been noted of the write.
    Fill(Provenance, Cause),
    /// The same for at most so many bytes from an address on.
    Span {
        provenance: Provenance,
        address: Linear,
        bytes: Linear,
        cause: Cause,
    },
    /// The variable has just been given the length of the string at an address.
    Length {
        provenance: Provenance,
        address: Linear,
        length: Var,
    },
    /// Code runs that is not followed.
    Unseen(Runner, Cause),
    ForgetAll(Cause),
    /// Only the runs go on in which so many bytes from the pointer on are not known to be valid.
    Valid {
        start: Pointer,
        bytes: Linear,
        is_written: bool,
        /// The locals that are in scope.
        alive: Vec<ObjectId>,
    },
    /// A run goes on only if the two pointers may point into one object.
    Meet(Provenance, Provenance),
    /// The same if the pointer may point into an object that was there before the entry was called.
    Outlives(Provenance),
    /// Left to `sequencing`.
    Fence,
}

pub(crate) struct Gap {
    pub(crate) from: Location,
    pub(crate) to: Location,
    pub(crate) task: Option<Task>,
    /// The edges that it was filled with.
    pub(crate) edges: Range<usize>,
}

/// Operands between fences that are still to be filled in.
pub(crate) struct Fenced {
    pub(crate) span: Span,
    /// Each by its position among the gaps, and the number of edges before it.
    pub(crate) fences: Vec<(usize, usize)>,
    pub(crate) may_jump: bool,
    /// By their types, no operand writes what another reaches through a pointer.
    pub(crate) are_apart: bool,
}

/// What the entry's contract lets it write.
pub(crate) struct Allowed {
    /// Each by its address and its length.
    pub(crate) stretches: Vec<(Linear, Linear)>,
    /// Where the runs go that write anything else.
    pub(crate) failure: Location,
}

impl Allowed {
    pub(crate) fn covers(&self, address: &Linear, bytes: &Linear) -> Formula {
        let within = |(start, length): &(Linear, Linear)| {
            Formula::at_most(start, address) & Formula::at_most(address + bytes, start + length)
        };
        Formula::any(self.stretches.iter().map(within).chain([Formula::at_most(bytes, 0)]))
    }
}
