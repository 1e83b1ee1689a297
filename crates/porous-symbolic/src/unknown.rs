//! The values that a run does not compute, and where each comes from.

use porous_ir::{FunctionId, GlobalId, LocalId};
use porous_math::Linear;
use porous_source::Span;

use crate::value::Scalar;

/// A store of values that come from outside. Its name is the same in every run that goes the same way.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Space {
    /// What a local of the first function holds when the run starts.
    Local(LocalId),
    /// What a global holds then.
    Global(GlobalId),
    /// What lies behind the pointers that the run is given.
    Region(u32),
    /// What comes into the run when its clock shows this: the result of a call, or the contents of a new object.
    Moment(u32),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Source {
    Parameter,
    /// A local that was given its value before the run starts.
    Earlier,
    /// A local or a block of the heap that was never given a value.
    Uninitialised,
    Global,
    /// What a given pointer points to, other than `Data`.
    Structure,
    /// Bytes, or what is read through a pointer to bytes.
    Data,
    /// The result of a function that is declared to give inputs.
    Input,
    /// An integer that `scanf` reads.
    Typed,
    /// The result of a function whose body is not followed. `None` if it is called through a pointer.
    Result(Option<FunctionId>),
    /// What such a function writes through an argument.
    Output(Option<FunctionId>),
    /// Whether an allocation fails.
    Failure(FunctionId),
    Volatile,
    /// The machine has lost track of it. A replay may well know it.
    Lost,
    /// A floating-point number, or something else that no replay knows.
    Unmodelled,
}

#[derive(Clone, Debug)]
pub struct Unknown {
    pub source: Source,
    pub scalar: Scalar,
    /// Where it is first read.
    pub span: Span,
    /// Its space and its offset there in bytes. `None` if a scenario has no say in it.
    pub place: Option<(Space, Linear)>,
}
