//! What an expression comes to in a system.

use porous_source::Cause;

use crate::number::Number;
use crate::points_to::Pointer;

#[derive(Clone)]
pub(crate) enum Value {
    Number(Number),
    Pointer(Pointer),
    /// The values of a struct's leaves.
    Record(Vec<Value>),
    Opaque(Cause),
    Nothing,
}
