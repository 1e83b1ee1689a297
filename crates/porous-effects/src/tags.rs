//! Telling two accesses apart by their types, as C's rule on aliasing allows.
//!
//! An object is accessed only as its own type or as bytes. So two accesses cannot meet if they are to different members
//! of structs, or to scalars of different kinds. Programs break that rule by casts and unions, so an access that any
//! cast or union of the program could have led to gets no tag, and may meet every other.
//!
//! Nor does a byte behind a pointer get one, unless the contracts say that buffers are apart. It is then *loose*, and is no part of
//! a struct or a scalar unless the program itself makes a pointer to the bytes of such a one.

use std::hash::{BuildHasher, Hash};

use porous_ir::{Call, Cast, Expr, ExprKind, Function, Kind, Place, PlaceKind, Program, Record, Type};
use rustc_hash::{FxBuildHasher, FxHashSet};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Tag {
    scalar: Scalar,
    /// The innermost struct that the access names, and the offset of its member.
    pub(crate) member: Option<Member>,
    /// It is to an element of an array of characters, which may be a pool that holds objects of any type.
    is_in_pool: bool,
    is_loose: bool,
    /// A loose byte may be a part of it.
    is_seen_as_bytes: bool,
}

pub(crate) type Member = (Shape, u64);

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
enum Scalar {
    /// Of so many bytes, with or without a sign.
    Integer(u64),
    Pointer,
}

/// A digest of a struct's layout, which is the same in every file. Two structs that share one count as one type.
pub type Shape = u64;

pub struct Tags {
    /// `None` if the program is built without the rule.
    punned: Option<Types>,
    /// `None` unless buffers are apart.
    seen_as_bytes: Option<Types>,
}

type Types = (FxHashSet<Shape>, FxHashSet<Scalar>);

impl Tag {
    const LOOSE: Tag =
        Tag { scalar: Scalar::Integer(1), member: None, is_in_pool: false, is_loose: true, is_seen_as_bytes: true };

    pub fn is_loose(self) -> bool {
        self.is_loose
    }

    /// Whether the access may be to a variable of this type, or to a part of one.
    pub fn may_be_in(self, variable: &Type) -> bool {
        self.is_loose || scalar(variable).is_none_or(|own| self.member.is_none() && own == self.scalar)
    }

    pub fn may_meet(self, other: Tag) -> bool {
        if self.is_loose || other.is_loose {
            return self.is_seen_as_bytes && other.is_seen_as_bytes;
        }
        let members = self.member.zip(other.member);
        if self.is_in_pool || other.is_in_pool {
            return members.is_none_or(|(one, other)| one == other || one.0 != other.0);
        }
        self.scalar == other.scalar && members.is_none_or(|(one, other)| one == other)
    }
}

impl Tags {
    pub(crate) fn new(program: &Program) -> Tags {
        let is_apart = program.surroundings.has_buffers_apart && program.punned.is_some();
        Tags {
            punned: program.punned.as_ref().map(with_parts),
            seen_as_bytes: is_apart.then(|| seen_as_bytes(program)),
        }
    }

    /// That of a byte in a buffer, if it has one.
    pub fn of_bytes(&self) -> Option<Tag> {
        self.seen_as_bytes.as_ref().map(|_| Tag::LOOSE)
    }

    /// That of what a call of the library writes through an argument.
    pub fn of_argument(&self, call: &Call, position: usize) -> Option<Tag> {
        self.of_bytes().filter(|_| call.passing(position).is_to_bytes)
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
        if !is_typed {
            return self.of_bytes().filter(|_| scalar == Scalar::Integer(1) && place.root().is_none());
        }
        let is_seen =
            |(shapes, scalars): &Types| member.map_or(scalars.contains(&scalar), |own| shapes.contains(&own.0));
        let is_seen_as_bytes = is_in_pool || self.seen_as_bytes.as_ref().is_none_or(is_seen);
        Some(Tag { scalar, member, is_in_pool, is_loose: false, is_seen_as_bytes })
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

/// The types, and those of all their parts.
fn with_parts<'t>(types: impl IntoIterator<Item = &'t Type>) -> Types {
    let (mut shapes, mut scalars, mut pending) = (FxHashSet::default(), FxHashSet::default(), Vec::from_iter(types));
    while let Some(ty) = pending.pop() {
        scalars.extend(scalar(ty));
        pending.extend(ty.as_array().map(|array| &array.element));
        let record = ty.as_record().filter(|record| shapes.insert(shape(record)));
        pending.extend(record.iter().flat_map(|record| &record.fields).map(|field| &field.ty));
    }
    (shapes, scalars)
}

/// Those that the program converts, and the structs with a member whose address may become a pointer to bytes in that way or is one.
fn seen_as_bytes(program: &Program) -> Types {
    let mut all = Vec::from_iter(program.seen_as_bytes.iter().chain(program.punned.iter().flatten()));
    // One file may see a struct as bytes without knowing which of another's it is.
    let is_blind = |cast: &Cast| {
        cast.from.as_record().is_some_and(|own| own.fields.is_empty())
            && (cast.to.as_integer().is_some() || cast.to.kind == Kind::Void)
    };
    if program.files > 1 && program.casts.iter().any(is_blind) {
        all.extend(program.records.iter().map(|own| &own.ty));
    }
    let (_, scalars) = with_parts(all.iter().copied());
    let is_converted = |ty: &Type| scalar(ty).is_none() && all.iter().any(|own| own.kind == ty.kind);
    let see = |part: &Expr| -> Option<Vec<Type>> {
        let ExprKind::Address(place) = &part.kind else { return None };
        let leaf = std::iter::successors(Some(&place.ty), |ty| ty.as_array().map(|array| &array.element)).last()?;
        let is_byte = scalar(&place.ty) == Some(Scalar::Integer(1)) && matches!(place.kind, PlaceKind::Member(..));
        (is_byte
            || is_converted(leaf)
            || scalar(leaf).is_some_and(|own| own != Scalar::Integer(1) && scalars.contains(&own)))
        .then_some(())?;
        Some(
            place
                .outwards()
                .skip(1)
                .filter(|whole| whole.ty.as_record().is_some())
                .map(|whole| whole.ty.clone())
                .collect(),
        )
    };
    let mut holders = Vec::new();
    let first_values = program.globals.iter().flat_map(|own| own.initialiser.iter().flatten());
    first_values.for_each(|part| part.value.visit(&mut |part| holders.extend(see(part))));
    program
        .functions
        .iter()
        .filter_map(Function::code)
        .for_each(|code| code.visit(&mut |part| holders.extend(see(part))));
    all.extend(holders.iter().flatten());
    with_parts(all)
}

fn scalar(ty: &Type) -> Option<Scalar> {
    match ty.kind {
        Kind::Integer(integer) => Some(Scalar::Integer(integer.bytes())),
        Kind::Pointer(_) => Some(Scalar::Pointer),
        _ => None,
    }
}

pub fn shape(record: &Record) -> Shape {
    fn digest(value: impl Hash) -> Shape {
        FxBuildHasher.hash_one(value)
    }
    let ends = [record.fields.first(), record.fields.last()].map(|end| end.map(|field| (&field.name, field.offset)));
    digest((record.size, record.fields.len(), ends))
}
