//! Calls that a system does not follow, and the systems that stand for their callees.
//!
//! A function's *interface* is a list of integers: its inputs as they are when a call starts, and then its outputs as
//! they are when it ends. A fact about a function has `Var(0)` for the first of them, `Var(1)` for the next, and so on.

use porous_math::{Formula, Var};
use porous_source::Span;

use crate::ids::Location;

/// Functions are told apart by number.
pub type Callee = usize;

#[derive(Clone, Debug)]
pub struct Call {
    pub callee: Callee,
    pub span: Span,
    pub interface: Interface,
    /// What is promised at its end may hold only of the runs in which the callee does nothing undefined.
    pub leans_on_hazards: bool,
}

/// Where the values of an interface are held: in a caller around one call, or in the function's own system.
#[derive(Clone, Debug)]
pub struct Interface {
    pub inputs: Vec<Var>,
    pub outputs: Vec<Var>,
    /// The one of the outputs that holds the result, in a function's own system from each `return` on.
    pub result: Option<Var>,
    /// The positions of those that are addresses.
    pub addresses: Vec<Var>,
    /// Here the inputs have their values. The first edge from it does nothing, and is there to be replaced.
    pub start: Location,
    /// The same for the outputs.
    pub end: Location,
}

impl Interface {
    pub fn variables(&self) -> Vec<Var> {
        [&self.inputs[..], &self.outputs].concat()
    }

    /// A fact about the function, over the variables here.
    pub fn bind(&self, fact: &Formula) -> Formula {
        let variables = self.variables();
        fact.rename(|position| variables[position.index()])
    }
}
