//! The values of a run.

use std::rc::Rc;

use porous_math::Int;
use porous_source::{Cause, Span, Subject};

use crate::FunctionId;

#[derive(Clone, Debug)]
pub(super) enum Value {
    /// In a pointer, 0 is null and any other integer points to nothing that is known.
    Integer(Int),
    /// The input of this number, which is still open, plus a constant.
    Open(u32, Int),
    /// An integer that is wide enough can hold one too, and give it back.
    Pointer(Address),
    Function(FunctionId),
    /// Some bits of a pointer. Nothing can be done with them but to copy them, as a loop over bytes does.
    Piece(Rc<Piece>),
    /// A struct, a union or an array: its parts by their offsets in bits, with no gaps.
    Aggregate(Rc<[(u64, Cell)]>),
    Unknown(Rc<Cause>),
    /// What a local holds that was declared without a value, with the position of that in the trace.
    Unset(usize),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Address {
    pub(super) object: ObjectId,
    /// In bytes. It may lie a little outside the object, as long as nothing is done with the pointer there.
    pub(super) offset: i64,
    /// The number of the member array that it was made from, or 0.
    pub(super) member: u32,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Piece {
    pub(super) of: Address,
    /// How many bits of the pointer lie before it in memory, in it, and after it.
    pub(super) before: u64,
    pub(super) bits: u64,
    pub(super) after: u64,
}

/// Added to a negative offset in bits.
const BEFORE_START: u64 = 1 << 62;

impl Address {
    /// The offset in bits. One before the object's start gives one that is past any end.
    pub(super) fn start(self) -> u64 {
        u64::try_from(self.offset).map_or(BEFORE_START.wrapping_add_signed(8 * self.offset), |offset| 8 * offset)
    }

    /// The address of the byte that has this [`start`](Address::start).
    pub(super) fn at_bit(object: ObjectId, start: u64, member: u32) -> Address {
        let bits = if start >= BEFORE_START / 2 { start.wrapping_sub(BEFORE_START) } else { start };
        Address { object, offset: bits.cast_signed() >> 3, member }
    }
}

impl Value {
    pub(super) const ZERO: Value = Value::Integer(Int::ZERO);

    pub(super) fn unknown(span: Span, subject: Subject) -> Value {
        Value::Unknown(Cause { span, subject }.into())
    }

    pub(super) fn truth(holds: bool) -> Value {
        Value::Integer(i64::from(holds).into())
    }

    pub(super) fn start_of(object: ObjectId) -> Value {
        Value::Pointer(Address { object, offset: 0, member: 0 })
    }

    pub(super) fn is_zero(&self) -> bool {
        matches!(self, Value::Integer(value) if value.is_zero())
    }

    /// Why this cannot be used as a number at `span`.
    pub(super) fn cause(&self, span: Span) -> Rc<Cause> {
        match self {
            Value::Unknown(cause) => Rc::clone(cause),
            _ => Cause { span, subject: Subject::Pointer }.into(),
        }
    }
}

#[derive(Clone, Debug)]
pub(super) struct Cell {
    pub(super) bits: u64,
    pub(super) value: Value,
}

pub(super) type ObjectId = usize;
