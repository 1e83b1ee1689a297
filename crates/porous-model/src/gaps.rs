//! What is left open in a system until it is known what its pointers may point to.

use std::ops::Range;

use porous_ir::FunctionId;
use porous_lds::{Access, Location};
use porous_math::Var;
use porous_source::{Cause, Span};

use crate::accesses::Region;
use crate::number::Number;
use crate::points_to::Provenance;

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
    /// A function of this file runs out of sight, or, for `None`, code that is not in it.
    Unseen(Option<FunctionId>, Cause),
    ForgetAll(Cause),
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
}
