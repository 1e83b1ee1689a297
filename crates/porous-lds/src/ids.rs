//! How locations, edges and the variables that a system does not own are numbered.

use petgraph::graph::{EdgeIndex, NodeIndex};
use porous_math::Var;

pub type Location = NodeIndex;
pub type EdgeId = EdgeIndex;

// Variable numbers come in four bands: the system's own, products in invariants, locals, and scratch.
const FIRST_PRODUCT: u32 = 1 << 24;
pub(crate) const FIRST_LOCAL: u32 = 1 << 25;
const FIRST_SCRATCH: u32 = 1 << 26;

/// The variable with which an invariant names its product number `index`.
pub const fn product_variable(index: usize) -> Var {
    Var(FIRST_PRODUCT + index as u32)
}

/// A variable that no system, invariant or transition uses.
pub fn scratch_variable(index: usize) -> Var {
    Var(FIRST_SCRATCH + index as u32)
}

/// Whether a variable is the local of a transition, or scratch.
pub fn is_local(var: Var) -> bool {
    var.0 >= FIRST_LOCAL
}
