//! Finding places, and reading and writing there.

use porous_ir::{Expr, Field, Local, LocalId, Part, Place, PlaceKind, Type, Variable};
use porous_math::{Formula, Int, Interval, Linear};
use porous_source::Span;

use crate::machine::{Halt, Machine, Mode, Step};
use crate::marks::{AccessSite, Touch};
use crate::memory::{Content, Contents, Piece};
use crate::unknown::{Source, Space};
use crate::value::{Member, Object, Scalar, Taint, Value};
use crate::watch::{Cell, Event};

#[derive(Clone)]
pub(crate) enum Location {
    /// A scalar local whose address is not taken.
    Slot(LocalId),
    Memory(Address),
}

#[derive(Clone)]
pub(crate) struct Address {
    pub(crate) pointer: Value,
    /// For a bit-field, the bits before it in its first byte.
    first_bit: Option<u64>,
    /// The outermost array that an index must keep within: its address and its size.
    pub(crate) array: Option<(Linear, u64)>,
    /// A closure has passed over an index that is certainly out of bounds.
    pub(crate) is_astray: bool,
}

impl Address {
    pub(crate) fn within(pointer: Value, array: Option<(Linear, u64)>) -> Address {
        Address { pointer, first_bit: None, array, is_astray: false }
    }
}

impl From<Value> for Address {
    fn from(pointer: Value) -> Address {
        Address::within(pointer, None)
    }
}

impl Location {
    pub(crate) fn part(&self, field: &Field) -> Location {
        let Location::Memory(whole) = self else { return self.clone() };
        Location::Memory(Address {
            pointer: whole.pointer.with_term(&whole.pointer.term + Int::from(field.offset / 8)),
            first_bit: field.is_bit_field.then_some(field.offset % 8),
            ..whole.clone()
        })
    }
}

pub(crate) fn is_in_memory(local: &Local) -> bool {
    local.is_address_taken || local.is_shared || local.ty.is_aggregate()
}

impl<'a> Machine<'a> {
    /// Finds a place that is about to be read or written.
    pub(crate) fn accessed(&mut self, place: &'a Place, is_write: bool) -> Step<Location> {
        let site = self.site_of(place, is_write);
        let location = self.find(place, true, site)?;
        if let (Some(site), Location::Memory(Address { pointer, first_bit: None, .. })) = (site, &location)
            && place.has_exact_layout()
        {
            self.mark_pointer(site, pointer, Int::from(place.ty.size()).into())?;
        }
        Ok(location)
    }

    pub(crate) fn address_of(&mut self, place: &'a Place) -> Step<Value> {
        match self.find(place, false, None)? {
            Location::Memory(address) => Ok(address.pointer),
            Location::Slot(_) => Err(Halt::NotUnderstood),
        }
    }

    fn find(&mut self, place: &'a Place, is_accessed: bool, site: Option<AccessSite>) -> Step<Location> {
        let pointer = match &place.kind {
            PlaceKind::Variable(Variable::Local(id)) => return Ok(self.local(*id)),
            PlaceKind::Variable(Variable::Global(id)) => self.start_of(Object::Global(*id)),
            PlaceKind::Text(characters) => self.text(characters, &place.ty),
            PlaceKind::Pointee(pointer) => {
                let mut pointer = self.value(pointer)?;
                pointer.member.take_if(|member| member.size < place.pointee_size());
                if place.ty.as_integer().is_some_and(|integer| integer.bits == 8) {
                    self.note_data(&pointer);
                }
                pointer
            }
            // Which members of such a union overlap is not known.
            PlaceKind::Member(record, _) if record.ty.as_record().is_some_and(|own| own.is_union && !own.is_exact) => {
                return Err(Halt::NotUnderstood);
            }
            PlaceKind::Member(record, field) => {
                let mut part = self.find(record, is_accessed, site)?.part(field);
                if let Location::Memory(Address { pointer, .. }) = &mut part
                    && !is_accessed
                    && place.is_member_array()
                {
                    pointer.member =
                        Some(Member { address: pointer.term.clone(), size: place.ty.size(), span: place.span }.into());
                }
                return Ok(part);
            }
            PlaceKind::Element { array, index, stride, is_bounded } => {
                let (Location::Memory(whole), Some(stride)) = (self.find(array, is_accessed, site)?, stride) else {
                    return Err(Halt::NotUnderstood);
                };
                let length = array.ty.as_array().and_then(|array| array.length).filter(|_| *is_bounded && is_accessed);
                let index = self.value(index)?;
                if let Some((site, length)) = site.zip(place.limit()) {
                    let (unit, made) = (Int::from(*stride), array.declaration(self.program, self.frame.function));
                    let (offset, size) = (&index.term * &unit, (&unit * &Int::from(length)).into());
                    self.mark_touch(Touch {
                        site: AccessSite { unit: *stride, ..site },
                        offset,
                        bytes: unit.into(),
                        size,
                        made,
                    })?;
                }
                return self.element(whole, &index, *stride, length).map(Location::Memory);
            }
            PlaceKind::Holding(value) => {
                let (value, holder) =
                    (self.value(value)?, self.make(Some(Int::from(place.ty.size()).into()), Content::Repeated(0)));
                self.write(&Location::Memory(holder.clone().into()), &place.ty, value, place.span)?;
                holder
            }
        };
        Ok(Location::Memory(pointer.into()))
    }

    fn element(&mut self, whole: Address, index: &Value, stride: u64, length: Option<u64>) -> Step<Address> {
        let mut element = Address { pointer: self.offset(&whole.pointer, index, stride.cast_signed()), ..whole };
        if let Some(length) = length {
            element.is_astray |= !self.keep_within(Interval::new(0, Int::from(length) - 1).constrain(&index.term))?;
            element.array.get_or_insert((whole.pointer.term, length * stride));
        }
        Ok(element)
    }

    /// An access is out of bounds unless the formula holds. Tells whether it may hold.
    pub(crate) fn keep_within(&mut self, formula: Formula) -> Step<bool> {
        let truth = self.knowledge.settles(&formula);
        match self.mode {
            Mode::Closure(_) => {
                self.passed.bounds = self.passed.bounds || self.knowledge.allows(&formula.negated(), self.budget);
            }
            Mode::Replay if truth.is_none() => return Err(Halt::NotUnderstood),
            // The closure will pass over it, so the search may too.
            Mode::Search if truth == Some(false) && self.watch.is_some() => {}
            Mode::Replay | Mode::Search => self.require(formula)?,
        }
        Ok(truth != Some(false))
    }

    pub(crate) fn local(&self, id: LocalId) -> Location {
        if !is_in_memory(&self.frame.function.locals[id]) {
            return Location::Slot(id);
        }
        let first = || if self.callers.is_empty() { self.start_of(Object::Local(id)) } else { Value::default() };
        Location::Memory(self.frame.slots.get(&id).cloned().unwrap_or_else(first).into())
    }

    pub(crate) fn set_temporary(&mut self, temporary: usize, value: Value) {
        self.frame.slots.insert(self.frame.function.locals.len() + temporary, value);
    }

    /// One that was set before the start of the run is not known.
    pub(crate) fn temporary(&mut self, temporary: usize, ty: &Type, span: Span) -> Value {
        let known = self.frame.slots.get(&(self.frame.function.locals.len() + temporary)).cloned();
        known.unwrap_or_else(|| self.unmodelled(ty, span))
    }

    pub(crate) fn read(&mut self, location: &Location, ty: &Type, span: Span) -> Step<Value> {
        match (location, Scalar::of(ty)) {
            (_, Some(scalar)) if ty.is_volatile => Ok(self.volatile(scalar, span)),
            (Location::Slot(id), Some(scalar)) => {
                let value = self.slot(*id, scalar, span);
                if self.survey.points_to_bytes(self.frame.id, *id) {
                    self.note_data(&value);
                }
                Ok(self.note_read(|depth| Cell::Local { depth, local: *id }, scalar, value, span))
            }
            (Location::Memory(address), Some(Scalar::Integer(integer))) if let Some(first) = address.first_bit => {
                let unit = self.unit_of_bit_field(first, integer.bits)?;
                let whole = self.load(address, unit, span)?;
                let bits = self.knowledge.bits(&whole.term, first, integer.bits.into());
                Ok(whole.with_term(self.knowledge.wrapped(bits, &integer.limits())))
            }
            (Location::Memory(address), Some(scalar)) => self.load(address, scalar, span),
            (Location::Memory(_), None) if ty.is_volatile && ty.is_aggregate() => {
                let fill = Content::Given(Space::Moment(self.moment()), Linear::default(), Source::Volatile);
                Ok(self.make(Some(Int::from(ty.size()).into()), fill))
            }
            (Location::Memory(address), None) if ty.is_aggregate() => {
                let copy = self.make(Some(Int::from(ty.size()).into()), Content::Repeated(0));
                self.copy(&copy.clone().into(), address, ty.size(), span)?;
                Ok(copy.tainted(address.pointer.taint))
            }
            (_, None) => Ok(self.unmodelled(ty, span)),
        }
    }

    pub(crate) fn volatile(&mut self, scalar: Scalar, span: Span) -> Value {
        let space = Space::Moment(self.moment());
        self.given(space, &Linear::default(), scalar, Source::Volatile, span)
    }

    /// The bytes that a bit-field is part of, as one number.
    fn unit_of_bit_field(&self, first: u64, bits: u32) -> Step<Scalar> {
        let bytes = (first + u64::from(bits)).div_ceil(8);
        if self.program.target.is_little_endian { Ok(Scalar::Bytes(bytes as u8)) } else { Err(Halt::NotUnderstood) }
    }

    pub(crate) fn slot(&mut self, id: LocalId, scalar: Scalar, span: Span) -> Value {
        if let Some(value) = self.frame.slots.get(&id) {
            return value.clone();
        }
        let value = match self.frame.unset.get(&id).copied() {
            Some((space, Source::Uninitialised)) if !scalar.is_pointer() => self.given(
                space,
                &Linear::default(),
                scalar,
                Source::Uninitialised,
                self.frame.function.locals[id].span,
            ),
            None if self.callers.is_empty() => {
                let (source, declared) = (self.source_of_first_local(id), self.frame.function.locals[id].span);
                self.given(Space::Local(id), &Linear::default(), scalar, source, declared)
            }
            _ => return self.lost(Source::Unmodelled, scalar, span),
        };
        self.frame.slots.insert(id, value.clone());
        value
    }

    pub(crate) fn source_of_first_local(&self, id: LocalId) -> Source {
        let (function, is_at_loop) = (self.first_function(), self.scenario.start.at_loop.is_some());
        let is_argument = id < function.parameters && !(is_at_loop && function.locals[id].is_assigned);
        if is_argument { Source::Parameter } else { Source::Earlier }
    }

    pub(crate) fn write(&mut self, location: &Location, ty: &Type, value: Value, span: Span) -> Step {
        match (location, Scalar::of(ty)) {
            (Location::Slot(id), scalar) => {
                let name = &self.frame.function.locals[*id].name;
                if let Some(number) = value.term.as_constant().filter(|_| ty.as_integer().is_some() && !name.is_empty())
                {
                    self.tell(|| Event::Assigned(name.clone(), number.clone()));
                }
                self.frame.slots.insert(*id, value);
                self.note_write(Cell::Local { depth: self.callers.len(), local: *id }, scalar, span);
                Ok(())
            }
            (Location::Memory(address), Some(Scalar::Integer(integer))) if let Some(first) = address.first_bit => {
                let (unit, width) = (self.unit_of_bit_field(first, integer.bits)?, integer.bits.into());
                let whole = self.load(address, unit, span)?;
                let change =
                    self.knowledge.bits(&value.term, 0, width) - self.knowledge.bits(&whole.term, first, width);
                let changed = whole.with_term(whole.term.plus_multiple(&Int::power_of_two(first as u32), &change));
                self.store(address, unit, changed.tainted(value.taint), span)
            }
            (Location::Memory(address), Some(scalar)) => self.store(address, scalar, value, span),
            (Location::Memory(address), None) if ty.is_aggregate() && value.target.is_some() => {
                self.copy(address, &value.into(), ty.size(), span)
            }
            (Location::Memory(address), None) => self.put(
                address,
                vec![Piece { bytes: ty.size(), content: Content::Lost(Source::Unmodelled) }],
                None,
                span,
            ),
        }
    }

    pub(crate) fn declare(&mut self, id: LocalId, length: Option<&'a Expr>, content: &porous_ir::Content) -> Step {
        let local = &self.frame.function.locals[id];
        let length = length.map(|length| self.value(length)).transpose()?;
        if let Some(length) = &length {
            self.require(Interval::new(1, 1 << 20).constrain(&length.term))?;
        }
        let (space, is_input) = (Space::Moment(self.moment()), matches!(content, porous_ir::Content::Inputs));
        if is_input {
            self.tell(|| Event::Declared(space, local.span));
        }
        if !is_in_memory(local) {
            self.frame.slots.remove(&id);
            self.frame.unset.insert(id, (space, if is_input { Source::Uninitialised } else { Source::Unmodelled }));
        } else {
            let size = match (local.ty.as_array().filter(|array| array.length.is_none()), length) {
                (Some(array), Some(length)) => Some(length.term * &Int::from(array.element.size())),
                (Some(_), None) => None,
                (None, _) => Some(Int::from(local.ty.size()).into()),
            };
            let fill = match is_input {
                true => Content::Given(space, Linear::default(), Source::Uninitialised),
                false => Content::Lost(Source::Unmodelled),
            };
            let object = Object::Made(self.clock - 1);
            let made = local.ty.as_array().map_or(&local.ty, |array| &array.element).is_exact().then_some(local.span);
            self.objects
                .insert(object, Contents { is_shared: local.is_shared, made, ..Contents::new(size, fill) }.into());
            self.frame.slots.insert(id, self.start_of(object));
        }
        self.note_write(Cell::Local { depth: self.callers.len(), local: id }, None, local.span);
        Ok(())
    }

    pub(crate) fn initialise(&mut self, location: &Location, ty: &Type, parts: &'a [Part], span: Span) -> Step {
        let mut values = Vec::with_capacity(parts.len());
        for Part { field, value } in parts {
            values.push(if value.as_text().is_some() { Value::default() } else { self.value_as(value, &field.ty)? });
        }
        match location {
            Location::Memory(address) => {
                self.put(address, vec![Piece { bytes: ty.size(), content: Content::Repeated(0) }], None, span)?;
            }
            Location::Slot(_) if parts.is_empty() => self.write(location, ty, Value::default(), span)?,
            Location::Slot(_) => {}
        }
        for (Part { field, value: source }, value) in parts.iter().zip(values) {
            match (source.as_text(), field.ty.as_array()) {
                (Some(characters), Some(array)) => {
                    for (position, character) in (0..array.length.unwrap_or(u64::MAX)).zip(characters) {
                        let cell = Field {
                            offset: field.offset + 8 * position * array.element.size(),
                            ..Field::whole(&array.element)
                        };
                        self.write(&location.part(&cell), &array.element, character.into(), source.span)?;
                    }
                }
                _ => self.write(&location.part(field), &field.ty, value, span)?,
            }
        }
        Ok(())
    }

    /// The value with the taint of a cell of the watched round, if the round has not written that.
    pub(crate) fn note_read(
        &mut self,
        cell: impl FnOnce(usize) -> Cell,
        scalar: Scalar,
        value: Value,
        span: Span,
    ) -> Value {
        let (depth, is_closure) = (self.callers.len(), self.is_closure());
        let Some(watch) = self.watch.as_mut().filter(|_| !is_closure) else { return value };
        let cell = cell(depth);
        let is_new = match cell {
            Cell::Local { depth, .. } => depth != watch.depth,
            Cell::Memory { object: Object::Made(moment), .. } => moment >= watch.start,
            _ => false,
        };
        if is_new || watch.written.contains_key(&cell) || value.taint.meets(Taint::LATER) {
            return value;
        }
        let number = watch.reads.iter().position(|read| read.what.as_ref().is_ok_and(|own| *own == cell));
        if number.is_none() && watch.reads.len() < Taint::READS {
            watch.reads.push(crate::Read { what: Ok(cell), scalar, value: value.clone(), span });
            return value.tainted(Taint::of_read(watch.reads.len() - 1));
        }
        value.tainted(number.map(Taint::of_read).unwrap_or_default())
    }
}
