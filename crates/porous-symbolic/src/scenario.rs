//! All that must be said to make one run of a machine: where it starts, and what comes from outside.

use std::collections::BTreeMap;

use porous_ir::{Call, FunctionId, LoopId, TemporaryId};
use porous_math::Int;
use porous_source::Span;

use crate::unknown::Space;
use crate::value::Scalar;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Start {
    /// The run starts in the first, and its calls of the others are followed however large they are.
    pub functions: Vec<FunctionId>,
    /// It starts at the head of this loop, with any values in the locals.
    pub at_loop: Option<LoopId>,
}

#[derive(Clone, Debug)]
pub struct Scenario {
    pub start: Start,
    /// By space and offset. What is not listed is zero, or as near to that as it can be.
    pub values: BTreeMap<(Space, i64), Given>,
    /// The calls that give the same result every time, once the run is in the loop.
    pub repeats: BTreeMap<CallName, Int>,
}

#[derive(Clone, Debug)]
pub struct Given {
    pub scalar: Scalar,
    pub value: Int,
}

/// The calls that one macro makes have the same place, and differ in where their results go.
pub type CallName = (Span, Option<TemporaryId>);

pub fn name_of(call: &Call) -> CallName {
    (call.span, call.result)
}
