//! Why a run cannot take a step.

use crate::EdgeId;

/// Why a step cannot be taken.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Halt {
    #[error("the step is not possible in this state")]
    Blocked,
    #[error("the step has undefined behaviour")]
    Undefined,
    /// The edge is the one that is not modelled, if it is known.
    #[error("the step depends on something that is not modelled")]
    Depends(Option<EdgeId>),
}
