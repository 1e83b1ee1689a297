//! Linear dynamical systems: what front ends build, engines study and the checker judges evidence against.
//!
//! A [`System`] is a graph whose edges act on integer variables. Its meaning is given twice, once for each kind of
//! evidence: a [`Machine`] runs a [`Path`] on concrete values, and a [`Transition`] describes all the runs along a
//! stretch of edges, which is what an [`Invariant`] must be closed under.
//!
//! This crate is internal to `porous-check` and has no stable API. Use the `porous` crate.

mod action;
mod call;
mod contraction;
mod flow;
mod halt;
mod ids;
mod invariant;
mod listing;
mod machine;
mod memory;
mod path;
mod scan;
mod station;
mod stepper;
mod system;
mod table;
mod transition;

pub use action::{Access, Action, Edge, Fill, Seal};
pub use call::{Call, Callee, Interface};
pub use halt::Halt;
pub use ids::{EdgeId, Location, is_local, product_variable, scratch_variable};
pub use invariant::{Escape, Invariant, Region, Set, Shape};
pub use machine::Machine;
pub use memory::OBJECT_SPACING_BITS;
pub use path::{Path, Segment, Step};
pub use porous_source::Hazard;
pub use station::{Callers, Point, Station};
pub use stepper::Stepper;
pub use system::{Check, CheckKind, Loop, Reach, StreamEvent, System, SystemId, Variable, Variant};
pub use table::{Table, TableAction, TableId, TableInvariant, Term};
pub use transition::{Local, Origin, Transition, TransitionError};
