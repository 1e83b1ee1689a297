//! Types. Each carries all that its operations need, so nothing is looked up in a target or guessed from a range.

use std::hash::BuildHasher;
use std::num::NonZeroU32;
use std::sync::Arc;

use porous_math::{Int, Interval};
use porous_source::Subject;
use rustc_hash::FxBuildHasher;

#[derive(Clone, Debug, Eq)]
pub struct Type {
    pub kind: Kind,
    /// An object of this type can change between two reads.
    pub is_volatile: bool,
    pub is_const: bool,
    /// For a pointer, the struct that it is declared to point to. It means nothing to a run, and tells no two types apart.
    pub points_to: Option<StructName>,
}

/// A digest of how the source spells a struct.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct StructName(NonZeroU32);

impl StructName {
    pub fn of(name: &str) -> StructName {
        StructName(NonZeroU32::new((FxBuildHasher.hash_one(name) >> 16) as u32).unwrap_or(NonZeroU32::MIN))
    }
}

impl PartialEq for Type {
    fn eq(&self, other: &Type) -> bool {
        (&self.kind, self.is_volatile, self.is_const) == (&other.kind, other.is_volatile, other.is_const)
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Kind {
    Void,
    Integer(Integer),
    /// A pointer of so many bytes. It has no type of its own to point to: each access says what it reads or writes.
    Pointer(u8),
    Array(Arc<Array>),
    Record(Arc<Record>),
    Opaque(Arc<Opaque>),
}

/// An integer type. That of a bit-field has the field's width.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Integer {
    pub bits: u32,
    pub is_signed: bool,
    /// A conversion to it gives 1 for everything but zero.
    pub is_truth: bool,
    pub overflow: Overflow,
}

/// What happens to a result that its type cannot hold.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Overflow {
    Undefined,
    Wraps,
    /// The type holds every integer. Its width tells only how much room it takes.
    Impossible,
}

#[derive(Debug, PartialEq, Eq)]
pub struct Array {
    pub element: Type,
    /// `None` if it is not a constant that is known.
    pub length: Option<u64>,
}

/// A struct or a union.
#[derive(Debug, PartialEq, Eq)]
pub struct Record {
    pub is_union: bool,
    pub fields: Vec<Field>,
    pub size: u64,
    /// If not, the size and the offsets are only nominal. They keep the fields apart, and say nothing more.
    pub is_exact: bool,
}

/// A type whose values are not modelled.
#[derive(Debug, PartialEq, Eq)]
pub struct Opaque {
    pub size: u64,
    pub is_exact: bool,
    pub subject: Subject,
}

/// A part of an object.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Field {
    pub name: Option<Arc<str>>,
    pub ty: Type,
    /// From the start of the object, in bits.
    pub offset: u64,
    pub is_bit_field: bool,
}

impl Field {
    /// All of an object.
    pub fn whole(ty: &Type) -> Field {
        Field { name: None, ty: ty.clone(), offset: 0, is_bit_field: false }
    }
}

impl Integer {
    /// The values that fit in the type's width.
    pub fn limits(self) -> Interval {
        let max = Int::power_of_two(self.bits - u32::from(self.is_signed)) - 1;
        Interval::new(if self.is_signed { -&max - 1 } else { Int::ZERO }, max)
    }

    /// The values of the type.
    pub fn range(self) -> Interval {
        if self.overflow == Overflow::Impossible { Interval::ALL } else { self.limits() }
    }

    /// The values that an input of the type can take. Even an unbounded one is not negative if it is unsigned.
    pub fn input_range(self) -> Interval {
        self.range().meet(&if self.is_signed { Interval::ALL } else { Interval::NATURAL })
    }

    pub fn bytes(self) -> u64 {
        u64::from(self.bits.div_ceil(8).next_power_of_two())
    }
}

impl From<Kind> for Type {
    fn from(kind: Kind) -> Type {
        Type { kind, is_volatile: false, is_const: false, points_to: None }
    }
}

impl From<Integer> for Type {
    fn from(integer: Integer) -> Type {
        Kind::Integer(integer).into()
    }
}

impl Type {
    /// No object is taken to be larger than this, so that its size in bits is a machine word.
    const MAX_SIZE: u64 = 1 << 56;

    pub fn as_integer(&self) -> Option<Integer> {
        if let Kind::Integer(integer) = self.kind { Some(integer) } else { None }
    }

    pub fn as_array(&self) -> Option<&Array> {
        if let Kind::Array(array) = &self.kind { Some(array) } else { None }
    }

    pub fn as_record(&self) -> Option<&Record> {
        if let Kind::Record(record) = &self.kind { Some(record) } else { None }
    }

    pub fn is_pointer(&self) -> bool {
        matches!(self.kind, Kind::Pointer(_))
    }

    pub fn is_float(&self) -> bool {
        matches!(&self.kind, Kind::Opaque(opaque) if opaque.subject == Subject::Float)
    }

    pub fn is_aggregate(&self) -> bool {
        matches!(self.kind, Kind::Array(_) | Kind::Record(_))
    }

    /// In bytes. It is 0 for an array whose length is not known.
    pub fn size(&self) -> u64 {
        match &self.kind {
            Kind::Void => 1,
            Kind::Integer(integer) => integer.bytes(),
            Kind::Pointer(bytes) => u64::from(*bytes),
            Kind::Array(array) => array.element.size().saturating_mul(array.length.unwrap_or(0)).min(Type::MAX_SIZE),
            Kind::Record(record) => record.size,
            Kind::Opaque(opaque) => opaque.size,
        }
    }

    /// Whether the size, and every offset within, is the one that the compiler gives.
    pub fn is_exact(&self) -> bool {
        match &self.kind {
            Kind::Void | Kind::Integer(_) | Kind::Pointer(_) => true,
            Kind::Array(array) => array.length.is_some() && array.element.is_exact() && self.size() < Type::MAX_SIZE,
            Kind::Record(record) => record.is_exact,
            Kind::Opaque(opaque) => opaque.is_exact,
        }
    }

    /// Whether the two are alike without a look inside their members. Qualifiers are left aside.
    pub fn is_same_as(&self, other: &Type) -> bool {
        match (&self.kind, &other.kind) {
            (Kind::Record(one), Kind::Record(other)) => Arc::ptr_eq(one, other),
            (one, other) => one == other,
        }
    }

    /// The bits between and after the members of a struct and of those within it, as offsets and lengths. A union has those of
    /// all its members if `in_unions`, and else none. An array with very many gaps counts as one.
    pub fn padding(&self, in_unions: bool) -> Vec<(u64, u64)> {
        const MAX_GAPS: u64 = 256;
        if let Kind::Array(array) = &self.kind {
            let (own, length) = (array.element.padding(in_unions), array.length.unwrap_or(0));
            let step = 8 * array.element.size();
            let in_element = |index: u64| own.iter().map(move |(offset, bits)| (index * step + offset, *bits));
            return match own.len() as u64 * length.min(MAX_GAPS + 1) {
                0 => Vec::new(),
                1..=MAX_GAPS => (0..length).flat_map(in_element).collect(),
                _ => vec![(0, 8 * self.size())],
            };
        }
        let Some(record) = self.as_record().filter(|record| record.is_exact && (in_unions || !record.is_union)) else {
            return Vec::new();
        };
        let (mut gaps, mut end) = (Vec::new(), 0);
        for Field { ty, offset: start, is_bit_field, .. } in &record.fields {
            gaps.extend((end < *start).then(|| (end, start - end)));
            gaps.extend(ty.padding(in_unions).into_iter().map(|(offset, bits)| (start + offset, bits)));
            let width = ty.as_integer().filter(|_| *is_bit_field).map_or(8 * ty.size(), |own| own.bits.into());
            end = end.max(start + width);
        }
        gaps.extend((end < 8 * record.size).then(|| (end, 8 * record.size - end)));
        gaps
    }

    pub fn unqualified(&self) -> Type {
        Type { is_volatile: false, is_const: false, ..self.clone() }
    }

    /// This type as part of an object of type `whole`.
    pub fn within(&self, whole: &Type) -> Type {
        Type {
            kind: self.kind.clone(),
            is_volatile: self.is_volatile || whole.is_volatile,
            points_to: self.points_to,
            is_const: self.is_const || whole.is_const,
        }
    }
}
