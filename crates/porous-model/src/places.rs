//! Places: finding the variable or the address that one stands for, and reading and writing there.

use porous_ir::{self as ir, Field, Kind, PlaceKind, Type};
use porous_lds::{Access, Action, Hazard};
use porous_math::{Int, Interval, Linear, Var};
use porous_source::{Cause, Span, Subject};

use crate::accesses::{AccessKind, Region, Write};
use crate::bounds::Purpose;
use crate::builder::Builder;
use crate::constants::Constant;
use crate::gaps::Task;
use crate::leaves::{parts, scalar_range};
use crate::number::Number;
use crate::points_to::{Pointer, Provenance};
use crate::tracked::{Object, ObjectId, address_of};
use crate::value::Value;

#[derive(Clone)]
pub(crate) enum Place {
    /// So many bits into an object that is held in variables.
    Tracked { object: ObjectId, offset: u64 },
    /// A direct access is known to touch no variable.
    Memory { pointer: Pointer, is_direct: bool },
    /// A bit-field in memory, by the bytes that it overlaps. Its value is not modelled.
    Bits { pointer: Pointer, is_direct: bool, bytes: u64 },
}

impl Place {
    /// All of the object whose address `base` holds.
    pub(crate) fn in_memory(base: Var) -> Place {
        Place::Memory { pointer: Pointer::to_site(base), is_direct: true }
    }

    pub(crate) fn part(self, part: &Field) -> Place {
        let (pointer, is_direct) = match self {
            Place::Tracked { object, offset } => {
                return Place::Tracked { object, offset: offset.saturating_add(part.offset) };
            }
            Place::Memory { pointer, is_direct } | Place::Bits { pointer, is_direct, .. } => (pointer, is_direct),
        };
        let pointer = Pointer { address: pointer.address + Int::from(part.offset / 8), ..pointer };
        match part.ty.as_integer().filter(|_| part.is_bit_field) {
            Some(ty) => Place::Bits { pointer, is_direct, bytes: (part.offset % 8 + u64::from(ty.bits)).div_ceil(8) },
            None => Place::Memory { pointer, is_direct },
        }
    }

    pub(crate) fn address(&self) -> Pointer {
        match self {
            Place::Tracked { object, offset } => {
                Pointer::new(address_of(*object) + Int::from(offset / 8), Provenance::Object(*object))
            }
            Place::Memory { pointer, .. } | Place::Bits { pointer, .. } => pointer.clone(),
        }
    }
}

/// The offsets of so many bytes from a pointer on, if they are fixed.
fn extent(start: &Pointer, bytes: u64) -> Option<std::ops::Range<i64>> {
    let offset = (&start.address - &Linear::from(start.base?)).as_constant()?.to_i64()?;
    Some(offset..offset.checked_add_unsigned(bytes)?)
}

fn access(pointer: &Pointer, ty: &Type) -> Access {
    Access { address: pointer.address.clone(), bytes: ty.size(), is_pointer: ty.is_pointer() }
}

impl<'a> Builder<'a> {
    pub(crate) fn place(&mut self, place: &'a ir::Place) -> Place {
        self.find(place, true, Purpose::Access(None))
    }

    pub(crate) fn address_of(&mut self, place: &'a ir::Place) -> Pointer {
        let address = self.find(place, false, Purpose::Address).address();
        self.system.has_fixed_addresses |= matches!(address.provenance, Provenance::Object(_));
        Pointer { extent: None, ..address }
    }

    /// An element that is not accessed may be one past the end of its array.
    pub(crate) fn find(&mut self, place: &'a ir::Place, is_accessed: bool, purpose: Purpose) -> Place {
        match &place.kind {
            PlaceKind::Variable(variable) => {
                let object = self.object(*variable);
                self.whole(object)
            }
            PlaceKind::Text(characters) => self.text(characters, &place.ty, place.span),
            PlaceKind::Pointee(pointer) => {
                let is_fixed = pointer.ty.is_pointer() && pointer.is_constant() && !pointer.is_null();
                let pointer = self.pointer_value(pointer);
                let pointer = if is_fixed { self.device(pointer, place) } else { pointer };
                self.tracked_at(&pointer, &place.ty).unwrap_or_else(|| {
                    let pointer = if purpose == Purpose::Address { self.recast(pointer, &place.ty) } else { pointer };
                    Place::Memory { pointer, is_direct: false }
                })
            }
            PlaceKind::Member(record, field) => {
                let mut whole = self.find(record, true, purpose);
                // Which members of such a union overlap is not known.
                if let Place::Memory { pointer, .. } = &mut whole
                    && record.ty.as_record().is_some_and(|record| record.is_union && !record.is_exact)
                {
                    *pointer = self.somewhere_in(pointer.clone(), place.span);
                }
                let part = whole.part(field);
                let is_for_address = self.survey.measures && purpose == Purpose::Address;
                let mut part = if is_for_address && place.is_member_array() {
                    self.narrowed(&part, place, &record.ty)
                } else {
                    part
                };
                if let (Place::Memory { pointer, .. }, true) =
                    (&mut part, place.ty.as_array().is_some() && place.ty.is_exact())
                {
                    pointer.array = extent(pointer, place.ty.size());
                }
                part
            }
            PlaceKind::Element { array, index, stride, is_bounded } => {
                let (whole, position) = (self.find(array, true, purpose), self.exact_value(index));
                let (mut start, length) = (whole.address(), array.ty.as_array().and_then(|array| array.length));
                if let (Purpose::Access(Some(site)), Some(length)) = (purpose, place.limit()) {
                    self.check_index(site, array, &position, length);
                }
                // To take the address of a part of an element beyond the end is no access, so a later one must still be checked.
                let is_assumed = is_accessed && !(self.options.checks_bounds && purpose == Purpose::Address);
                if let Some(length) = length.filter(|_| is_assumed && *is_bounded) {
                    self.require(
                        position.lies_in(&Interval::new(0, Int::from(length) - 1)),
                        Hazard::Memory,
                        place.span,
                    );
                    if matches!(array.kind, PlaceKind::Member(..)) && array.ty.is_exact() {
                        start.extent = start.extent.take().or_else(|| extent(&start, array.ty.size()));
                    }
                }
                let is_direct = match whole {
                    Place::Tracked { .. } => *is_bounded,
                    _ => !matches!(whole, Place::Memory { is_direct: false, .. }),
                };
                let pointer = match stride {
                    Some(stride) => self.moved(start, *stride, &position.linear),
                    None => self.somewhere_in(start, place.span),
                };
                let is_unlimited =
                    purpose == Purpose::Address && !is_assumed && position.linear.as_constant().is_none();
                let pointer = if is_unlimited { self.within_object(pointer, place.span) } else { pointer };
                Place::Memory { pointer, is_direct }
            }
            PlaceKind::Holding(value) => {
                let (value, holder) = (self.value(value), self.holder(&place.ty));
                self.write(&self.whole(holder), &place.ty, value, place.span);
                self.whole(holder)
            }
        }
    }

    /// The object held in variables, or the scalar in one, that a pointer is known to point to as its own type.
    pub(crate) fn tracked_at(&self, pointer: &Pointer, ty: &Type) -> Option<Place> {
        let Provenance::Object(object) = pointer.provenance else { return None };
        let offset = 8 * (pointer.address.as_constant()? - &address_of(object)).to_u32().map(u64::from)?;
        let Object { ty: whole, leaves, .. } = &self.objects[object];
        let is_leaf = |(leaf, var): &(Field, Option<Var>)| {
            leaf.offset == offset && leaf.ty.kind == ty.kind && !leaf.is_bit_field && var.is_some()
        };
        let is_whole = offset == 0 && whole.is_same_as(ty) && ty.as_record().is_some();
        let is_plain = !ty.is_volatile && !whole.is_const && whole.is_exact();
        (is_plain && (is_whole || leaves.iter().any(is_leaf))).then_some(Place::Tracked { object, offset })
    }

    /// The variable that holds the scalar at a place, if one does.
    pub(crate) fn variable_at(&self, place: &Place, ty: &Type) -> Option<Var> {
        let Place::Tracked { object, offset } = place else { return None };
        self.objects[*object].leaves.iter().find(|(leaf, _)| leaf.offset == *offset && leaf.ty.kind == ty.kind)?.1
    }

    /// The value that is read from a place of the source.
    pub(crate) fn read_from(&mut self, source: &'a ir::Place, span: Span) -> Value {
        let place = self.accessed(source, false);
        if self.annotation.is_none() && source.may_be_signal(self.frame.function) {
            self.allow_for_others(&Cause { span, subject: Subject::Volatile });
        }
        let address = if let Place::Memory { pointer, .. } = &place { Some(pointer) } else { None };
        let bounds = match address.and_then(|pointer| self.constant_at(source, pointer)) {
            Some(Constant::Exactly(value)) => return value,
            Some(Constant::Within(bounds)) => Some(bounds),
            None => None,
        };
        self.kind = AccessKind::of(source, &self.effects.tags);
        let read = |this: &mut Self| this.with_name_of(source, |this| this.read(&place, &source.ty, span));
        let value = match scalar_range(&source.ty).and(self.zone_of(&place, source.ty.size())) {
            Some(_) => {
                let (holder, ty) = (self.holder(&source.ty), source.ty.unqualified());
                self.by_zone(&place, ty.size(), |this| {
                    let value = read(this);
                    this.write(&this.whole(holder), &ty, value, span);
                });
                self.read(&self.whole(holder), &ty, span)
            }
            None => read(self),
        };
        self.kind = AccessKind::default();
        if let (Some(pointer), Value::Number(byte), 1) = (address, &value, source.ty.size()) {
            self.note_byte(pointer, byte, source);
        }
        self.station_of_value(source, &value, false);
        self.rely_on_whole(source, &value);
        let value = match (address, value) {
            (Some(place), Value::Pointer(value)) if self.is_in_command_line(place) => {
                Value::Pointer(self.argument_at(place, value, span))
            }
            (_, value) => value,
        };
        match (value, bounds) {
            (Value::Number(number), Some(bounds)) if let Some(var) = number.linear.as_variable() => {
                self.system.set_range(var, bounds);
                Value::Number(self.variable(var))
            }
            (value, _) => value,
        }
    }

    pub(crate) fn write_to(&mut self, target: &'a ir::Place, value: &'a ir::Expr) {
        let (place, source, value) = (self.accessed(target, true), value, self.value(value));
        if self.survey.wholes.at(target, self.frame.function).is_some() {
            self.check_whole(&target.ty, source, &value);
        }
        self.station_of_value(target, &value, true);
        let bytes = if let Place::Bits { bytes, .. } = place {
            Some(bytes)
        } else {
            target.ty.is_exact().then(|| target.ty.size())
        };
        if !matches!(target.root(), Some(ir::Variable::Local(_))) {
            self.check_write(&place.address(), bytes.map(|bytes| Int::from(bytes).into()), target.span);
        }
        self.kind = AccessKind::of(target, &self.effects.tags);
        self.by_zone(&place, bytes.unwrap_or(u64::MAX), |this| {
            this.write(&place, &target.ty, value.clone(), target.span);
        });
        self.kind = AccessKind::default();
    }

    pub(crate) fn read(&mut self, place: &Place, ty: &Type, span: Span) -> Value {
        if let Some(parts) = parts(ty) {
            return Value::Record(
                parts.iter().map(|part| self.read(&place.clone().part(part), &part.ty, span)).collect(),
            );
        }
        if let Place::Tracked { object, .. } = place
            && let Some((target, offset)) = &self.objects[*object].points_at
        {
            return Value::Pointer(Pointer::new(address_of(*target) + offset, Provenance::Object(*target)));
        }
        let subject = match (&ty.kind, place) {
            (Kind::Opaque(opaque), _) => opaque.subject.clone(),
            (_, Place::Tracked { object, offset })
                if self.objects[*object]
                    .leaves
                    .iter()
                    .any(|(leaf, _)| leaf.offset == *offset && leaf.ty.kind == ty.kind) =>
            {
                Subject::Volatile
            }
            _ if ty.is_volatile => Subject::Volatile,
            _ => Subject::Memory,
        };
        let cause = Cause { span, subject };
        let var = match (self.variable_at(place, ty), place, scalar_range(ty)) {
            (Some(var), ..) => var,
            (None, Place::Memory { pointer, is_direct }, Some(range))
                if !ty.is_volatile && (*is_direct || !self.shares_memory()) =>
            {
                let (into, access, region) =
                    (self.temporary(range), access(pointer, ty), Region::of(pointer, ty, self.kind));
                if ty.is_pointer() {
                    self.pointers.flows.push((into, Provenance::Unknown));
                }
                match is_direct {
                    true => self.load(into, region, access, cause),
                    false => self.defer(Task::Load { provenance: pointer.provenance, into, region, access, cause }),
                }
                into
            }
            (None, Place::Memory { pointer, .. }, Some(range))
                if !ty.is_volatile && self.options.checks_termination =>
            {
                // Another thread may change the value, but a walk still gets on through memory.
                let into = self.temporary(range);
                self.pointers.flows.extend(ty.is_pointer().then_some((into, Provenance::Unknown)));
                self.emit(Action::Load { into, access: access(pointer, ty), cause: cause.clone() });
                self.forget(vec![into], &cause);
                into
            }
            _ => {
                if ty.is_volatile {
                    self.synchronise(&cause);
                }
                return self.unknown(ty, cause);
            }
        };
        self.held_in(var, ty)
    }

    /// A write to a part of a tracked object that has no variable. It matters only to what is read through pointers.
    pub(crate) fn note_untracked_write(&mut self, object: ObjectId) {
        if self.objects[object].is_exposed {
            self.note_write(|| Write::Within(Provenance::Object(object)));
        }
    }

    pub(crate) fn held_in(&self, var: Var, ty: &Type) -> Value {
        if ty.is_pointer() { Value::Pointer(Pointer::held_in(var)) } else { Value::Number(self.variable(var)) }
    }

    pub(crate) fn write(&mut self, place: &Place, ty: &Type, value: Value, span: Span) {
        if let Some(parts) = parts(ty) {
            let mut place = place.clone();
            if let Place::Memory { pointer, .. } = &mut place {
                *pointer = self.pointer_snapshot(pointer.clone());
            }
            for (position, part) in parts.iter().enumerate() {
                let value = match &value {
                    Value::Record(values) if values.len() == parts.len() => values[position].clone(),
                    other => other.clone(),
                };
                self.write(&place.clone().part(part), &part.ty, value, span);
            }
            return;
        }
        // A value of another type, which only a program that gcc warns of can bring here, is converted.
        let value = if scalar_range(ty).is_some() { self.convert(value, ty, span) } else { value };
        let var = self.variable_at(place, ty);
        let stored: Option<Linear> = match (value, var) {
            (Value::Number(number), _) if ty.as_integer().is_some() => Some(self.exact(number).linear),
            (Value::Pointer(pointer), Some(var)) => {
                self.pointers.flows.push((var, pointer.provenance));
                Some(pointer.address)
            }
            (value, _) => {
                self.escape(&value);
                let pointer = if let Value::Pointer(pointer) = value { Some(pointer) } else { None };
                self.pointers.given_away.extend(pointer.iter().map(|own| own.provenance));
                pointer.filter(|_| ty.is_pointer()).map(|own| own.address)
            }
        };
        let (pointer, is_direct, access, value) = match (place, var.zip(stored.clone())) {
            (_, Some((var, value))) => return self.emit(Action::assign(var, value)),
            (Place::Tracked { object, .. }, _) => return self.note_untracked_write(*object),
            // How many bytes it covers is not known.
            (Place::Memory { pointer, is_direct: false }, _) if !ty.is_exact() => {
                return self.defer(Task::Overwrite(pointer.provenance, Cause { span, subject: Subject::Pointer }));
            }
            (Place::Memory { pointer, is_direct }, _) => (pointer, is_direct, access(pointer, ty), stored),
            (Place::Bits { pointer, is_direct, bytes }, _) => {
                (pointer, is_direct, Access { bytes: *bytes, ..access(pointer, ty) }, None)
            }
        };
        let kind = self.kind;
        self.note_on_next_edge(|| match place {
            Place::Bits { bytes, .. } => Write::Scalar(Region::of_bytes(pointer, *bytes), None),
            _ if ty.is_exact() => Write::Scalar(Region::of(pointer, ty, kind), value.clone()),
            _ => Write::Within(pointer.provenance),
        });
        match is_direct {
            true => self.emit(Action::Store { access, value }),
            false => {
                if self.memory.is_some() {
                    self.emit(Action::SKIP);
                }
                let value = value.zip(scalar_range(ty)).map(|(value, range)| Number::new(value, range));
                self.defer(Task::Store {
                    provenance: pointer.provenance,
                    access,
                    value,
                    kind,
                    cause: Cause { span, subject: Subject::Pointer },
                });
            }
        }
    }
}
