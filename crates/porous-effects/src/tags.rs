//! Telling two accesses apart by their types, as C's rule on aliasing allows.
//!
//! An object is accessed only as its own type or as bytes. So two accesses cannot meet if they are to different members
//! of structs, or to scalars of different kinds. Programs break that rule by casts and unions, so an access that any
//! cast or union of the program could have led to gets no tag, and may meet every other.

use std::hash::{BuildHasher, Hash};

use porous_ir::{Kind, Place, PlaceKind, Program, Record, Type};
use rustc_hash::{FxBuildHasher, FxHashSet};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Tag {
    scalar: Scalar,
    /// The innermost struct that the access names, and the offset of its member.
    pub(crate) member: Option<Member>,
    /// It is to an element of an array of characters, which may be a pool that holds objects of any type.
    is_in_pool: bool,
}

pub(crate) type Member = (Shape, u64);

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
enum Scalar {
    /// Of so many bytes, with or without a sign.
    Integer(u64),
    Pointer,
}

/// A digest of a struct's layout, which is the same in every file. Two structs that share one count as one type.
pub(crate) type Shape = u64;

pub struct Tags {
    /// `None` if the program is built without the rule.
    punned: Option<(FxHashSet<Shape>, FxHashSet<Scalar>)>,
}

impl Tag {
    /// Whether the access may be to a variable of this type, or to a part of one.
    pub fn may_be_in(self, variable: &Type) -> bool {
        scalar(variable).is_none_or(|own| self.member.is_none() && own == self.scalar)
    }

    pub fn may_meet(self, other: Tag) -> bool {
        let members = self.member.zip(other.member);
        if self.is_in_pool || other.is_in_pool {
            return members.is_none_or(|(one, other)| one == other || one.0 != other.0);
        }
        self.scalar == other.scalar && members.is_none_or(|(one, other)| one == other)
    }
}

impl Tags {
    pub(crate) fn new(program: &Program) -> Tags {
        let punned = program.punned.as_ref().map(|types| {
            let (mut shapes, mut scalars, mut pending) =
                (FxHashSet::default(), FxHashSet::default(), Vec::from_iter(types));
            while let Some(ty) = pending.pop() {
                scalars.extend(scalar(ty));
                pending.extend(ty.as_array().map(|array| &array.element));
                let record = ty.as_record().filter(|record| shapes.insert(shape(record)));
                pending.extend(record.iter().flat_map(|record| &record.fields).map(|field| &field.ty));
            }
            (shapes, scalars)
        });
        Tags { punned }
    }

    /// `None` if an access to the place may touch an object of any type.
    pub fn of(&self, place: &Place) -> Option<Tag> {
        let ((shapes, scalars), scalar) = (self.punned.as_ref()?, scalar(&place.ty)?);
        let mut member = None;
        for part in place.outwards() {
            let PlaceKind::Member(whole, field) = &part.kind else { continue };
            let record = whole.ty.as_record().filter(|record| record.is_exact && !record.is_union)?;
            if field.is_bit_field || shapes.contains(&shape(record)) {
                return None;
            }
            member.get_or_insert((shape(record), field.offset));
        }
        let is_typed = member.is_some() || (scalar != Scalar::Integer(1) && !scalars.contains(&scalar));
        let is_in_pool = scalar == Scalar::Integer(1) && matches!(place.kind, PlaceKind::Element { .. });
        is_typed.then_some(Tag { scalar, member, is_in_pool })
    }

    /// The member that an access to the scalar so many bits into an object would name.
    pub(crate) fn member_at(&self, mut ty: &Type, mut offset: u64) -> Option<Member> {
        let ((shapes, _), mut member) = (self.punned.as_ref()?, None);
        loop {
            if let Some(array) = ty.as_array() {
                (ty, offset) = (&array.element, offset.checked_rem(8 * array.element.size())?);
            } else if let Some(record) = ty.as_record() {
                let is_plain = record.is_exact && !record.is_union && !shapes.contains(&shape(record));
                let field = record.fields.iter().rfind(|field| is_plain && field.offset <= offset)?;
                (ty, offset, member) = (&field.ty, offset - field.offset, Some((shape(record), field.offset)));
            } else {
                return member;
            }
        }
    }
}

fn scalar(ty: &Type) -> Option<Scalar> {
    match ty.kind {
        Kind::Integer(integer) => Some(Scalar::Integer(integer.bytes())),
        Kind::Pointer(_) => Some(Scalar::Pointer),
        _ => None,
    }
}

fn shape(record: &Record) -> Shape {
    fn digest(value: impl Hash) -> Shape {
        FxBuildHasher.hash_one(value)
    }
    let ends = [record.fields.first(), record.fields.last()].map(|end| end.map(|field| (&field.name, field.offset)));
    digest((record.size, record.fields.len(), ends))
}
