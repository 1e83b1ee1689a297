//! The points of a system at which an invariant of data is to hold, or may be relied on.
//!
//! A *datum* is a list of integers: some static variables, or the members of one struct with the rooms of its pointers. A fact
//! about it has `Var(0)` for the first of them, and so on.

use porous_math::{Formula, Var};
use porous_source::Span;

use crate::call::Callee;
use crate::ids::Location;

#[derive(Clone, Debug)]
pub struct Station {
    pub datum: usize,
    pub point: Point,
    /// The fact is to be shown here. If not, it is relied on.
    pub is_checked: bool,
    pub span: Span,
    pub variables: Vec<Var>,
    /// The positions of those that are addresses.
    pub addresses: Vec<Var>,
    /// The first edge from here does nothing, and is there to be replaced.
    pub location: Location,
}

/// A place in the program, and one of the objects that its function is handed, by number.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Point {
    /// Code that is not seen takes over or hands back. Every clause of the invariant must hold.
    Boundary,
    Start(Callee, usize),
    End(Callee, usize),
    Loop(Callee, Callers, usize, usize),
}

/// Which calls of a function a point is about.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Callers {
    Seen,
    Outside,
    Unknown,
}

impl Station {
    /// A fact about the datum, over the variables here.
    pub fn bind(&self, fact: &Formula) -> Formula {
        fact.rename(|position| self.variables[position.index()])
    }
}
