//! Values, and the objects that pointers point into.

use std::rc::Rc;

use porous_ir::{FunctionId, GlobalId, Integer, Kind, LocalId, Type};
use porous_math::{Int, Interval, Linear, Var};
use porous_source::Span;

/// An integer, or a pointer as its address. An aggregate is held as a pointer to a copy of it.
#[derive(Clone, Debug, Default)]
pub struct Value {
    pub term: Linear,
    /// It stays with an address that is cast to an integer.
    pub target: Option<Target>,
    pub taint: Taint,
    /// The member array that the pointer was made from.
    pub(crate) member: Option<Rc<Member>>,
}

#[derive(Debug)]
pub(crate) struct Member {
    pub(crate) address: Linear,
    pub(crate) size: u64,
    pub(crate) span: Span,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Target {
    Object(Object),
    /// What this given pointer points into. That is settled when the run first needs to know.
    Given(Var),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Object {
    /// Memory of no known size that was there before the run. Pointers into it start at its middle.
    Region(u32),
    Global(GlobalId),
    Function(FunctionId),
    /// A string literal, by its number in the run.
    Text(u32),
    /// A local or a block of the heap, by the moment at which it was made.
    Made(u32),
    /// A local of the first function that was there before the run.
    Local(LocalId),
    Errno,
}

/// The things that a value was computed from in the round that is watched, as a bit for each of its reads.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Taint(pub u128);

/// The type of a value that is no aggregate.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Scalar {
    Integer(Integer),
    Pointer(u8),
    /// So many bytes as an unsigned number, such as those that a bit-field is part of.
    Bytes(u8),
}

impl Value {
    pub(crate) fn with_term(&self, term: Linear) -> Value {
        Value { term, target: self.target, taint: self.taint, member: self.member.clone() }
    }

    pub(crate) fn tainted(mut self, taint: Taint) -> Value {
        self.taint |= taint;
        self
    }
}

impl<T: Into<Linear>> From<T> for Value {
    fn from(term: T) -> Value {
        Value { term: term.into(), target: None, taint: Taint::default(), member: None }
    }
}

impl Taint {
    /// Something that may be different in each round, whatever the loop does.
    pub const LATER: Taint = Taint(1 << 127);

    /// So many reads of a round are told apart.
    pub(crate) const READS: usize = 127;

    pub fn of_read(number: usize) -> Taint {
        Taint(1 << number)
    }

    pub fn meets(self, other: Taint) -> bool {
        self.0 & other.0 != 0
    }
}

impl std::ops::BitOr for Taint {
    type Output = Taint;

    fn bitor(self, other: Taint) -> Taint {
        Taint(self.0 | other.0)
    }
}

impl std::ops::BitOrAssign for Taint {
    fn bitor_assign(&mut self, other: Taint) {
        self.0 |= other.0;
    }
}

impl Scalar {
    pub(crate) const BYTE: Scalar = Scalar::Bytes(1);

    pub fn of(ty: &Type) -> Option<Scalar> {
        match ty.kind {
            Kind::Integer(integer) => Some(Scalar::Integer(integer)),
            Kind::Pointer(bytes) => Some(Scalar::Pointer(bytes)),
            _ => None,
        }
    }

    pub fn bytes(self) -> u64 {
        match self {
            Scalar::Integer(integer) => integer.bytes(),
            Scalar::Pointer(bytes) | Scalar::Bytes(bytes) => bytes.into(),
        }
    }

    pub fn is_pointer(self) -> bool {
        matches!(self, Scalar::Pointer(_))
    }

    /// The values that it can be given from outside.
    pub fn range(self) -> Interval {
        match self {
            Scalar::Integer(integer) => integer.input_range(),
            Scalar::Bytes(bytes) => Interval::new(0, Int::power_of_two(8 * u32::from(bytes)) - 1),
            Scalar::Pointer(bytes) => Interval::new(0, Int::power_of_two(if bytes == 8 { 47 } else { 31 })),
        }
    }
}
