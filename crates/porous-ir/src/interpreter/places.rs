//! Finding places, reading and writing there, and the lives of objects.

use std::rc::Rc;

use porous_math::{Int, Interval};
use porous_source::{Cause, Hazard, Span, Subject};

use super::bounds::{Member, Site};
use super::memory::{Fill, Object, Storage};
use super::value::{Address, Cell, ObjectId, Value};
use super::{Ending, InputSource, Interpreter, MemoryInput, ReadInput, Step, stuck};
use crate::{Content, Expr, Field, GlobalId, Kind, Local, LocalId, Part, Place, PlaceKind, Type, Variable};

/// No larger object is made, so offsets in bits are machine words.
pub(super) const MAX_OBJECT_SIZE: u64 = 1 << 32;

#[derive(Clone)]
pub(super) enum Location {
    /// A scalar local whose address is not taken.
    Slot(usize),
    /// So many bits into an object, and the width if it is a bit-field.
    Memory {
        object: ObjectId,
        start: u64,
        width: Option<u64>,
        /// As in an [`Address`].
        member: u32,
    },
    Unknown(Rc<Cause>),
}

impl Location {
    pub(super) fn at(address: Address) -> Location {
        Location::Memory { object: address.object, start: address.start(), width: None, member: address.member }
    }

    fn start_of(object: ObjectId) -> Location {
        Location::at(Address { object, offset: 0, member: 0 })
    }

    fn part(&self, field: &Field) -> Location {
        let Location::Memory { object, start, member, .. } = *self else { return self.clone() };
        let width = field.ty.as_integer().filter(|_| field.is_bit_field).map(|ty| u64::from(ty.bits));
        Location::Memory { object, start: start.saturating_add(field.offset), width, member }
    }
}

pub(super) fn is_in_memory(local: &Local) -> bool {
    local.is_address_taken || local.is_shared || local.ty.is_aggregate()
}

impl<'a> Interpreter<'a, '_> {
    pub(super) fn locate(&mut self, place: &'a Place) -> Step<Location> {
        self.find(place, true, None)
    }

    pub(super) fn address_of(&mut self, place: &'a Place) -> Step<Value> {
        if let PlaceKind::Pointee(pointer) = &place.kind {
            return self.value(pointer);
        }
        Ok(match self.find(place, false, None)? {
            Location::Memory { object, start, member, .. } if start / 8 <= self.memory.objects[object].size => {
                Value::Pointer(Address { object, offset: (start / 8).cast_signed(), member })
            }
            Location::Unknown(cause) => Value::Unknown(cause),
            _ => return Err(stuck(place.span, Subject::Memory)),
        })
    }

    /// An element that is not accessed may be one past the end of its array.
    pub(super) fn find(&mut self, place: &'a Place, is_accessed: bool, site: Option<Site>) -> Step<Location> {
        let span = place.span;
        Ok(match &place.kind {
            PlaceKind::Variable(Variable::Local(id)) => self.local(*id)?,
            PlaceKind::Variable(Variable::Global(id)) => Location::start_of(self.global(*id)?),
            PlaceKind::Text(characters) => Location::start_of(self.text(characters, &place.ty, span)?),
            PlaceKind::Pointee(pointer) => {
                let pointer = self.value(pointer)?;
                let mut location = self.pointee(pointer, site.is_some(), span)?;
                self.recast(&mut location, place);
                location
            }
            PlaceKind::Member(record, _) if record.ty.as_record().is_some_and(|own| own.is_union && !own.is_exact) => {
                self.locate(record)?;
                Location::Unknown(Cause { span, subject: Subject::Memory }.into())
            }
            PlaceKind::Member(record, field) => {
                let mut location = self.find(record, true, site)?.part(field);
                if let Location::Memory { object, start, member, .. } = &mut location
                    && site.is_none()
                    && place.is_member_array()
                {
                    let start = Address::at_bit(*object, *start, 0).offset;
                    *member = self.number_of(Member { start, size: place.ty.size(), span, outer: *member });
                }
                location
            }
            PlaceKind::Element { array, index, stride, is_bounded } => {
                let (whole, index) = (self.find(array, true, site)?, self.value(index)?);
                let index = if let (Location::Memory { .. }, Some(_)) = (&whole, stride) {
                    self.settled(index)?
                } else {
                    index
                };
                let length = array.ty.as_array().and_then(|array| array.length).filter(|_| *is_bounded && is_accessed);
                if let (Some(site), Some(length), Some(unit), Value::Integer(index)) =
                    (site, place.limit(), *stride, &index)
                {
                    let (index, bytes) = (index.to_i64().unwrap_or(i64::MAX), i128::from(unit));
                    let overrun = Site { unit, ..site }.overrun(
                        i128::from(index) * bytes,
                        bytes,
                        i128::from(length) * bytes,
                        array.declaration(self.program, self.frame.function),
                    );
                    if overrun.is_outside() {
                        self.note_overrun(site.span, overrun);
                    }
                }
                self.element(whole, index, *stride, length, span)?
            }
            PlaceKind::Holding(value) => {
                let (value, object) =
                    (self.value(value)?, self.allocate(place.ty.size(), Storage::Variable, Fill::Unset, span)?);
                self.write(&Location::start_of(object), &place.ty, value, span)?;
                Location::start_of(object)
            }
        })
    }

    pub(super) fn pointee(&mut self, pointer: Value, is_accessed: bool, span: Span) -> Step<Location> {
        match pointer {
            Value::Pointer(address) => Ok(Location::at(address)),
            // A program that does not test its allocations is taken to crash when one fails.
            null if is_accessed && null.is_zero() && self.has_failed_allocation => Err(Ending::Discarded),
            other => Ok(Location::Unknown(other.cause(span))),
        }
    }

    fn element(
        &mut self,
        whole: Location,
        index: Value,
        stride: Option<u64>,
        length: Option<u64>,
        span: Span,
    ) -> Step<Location> {
        let (Location::Memory { object, start, member, .. }, Some(stride)) = (whole, stride) else {
            return Ok(Location::Unknown(Cause { span, subject: Subject::Pointer }.into()));
        };
        match self.settled(index)? {
            Value::Integer(index) => {
                let is_listed =
                    length.is_none_or(|length| index.to_usize().is_some_and(|index| (index as u64) < length));
                let start = (index * Int::from(8 * stride) + Int::from(start)).to_usize().filter(|_| is_listed);
                Ok(Location::Memory {
                    object,
                    start: start.ok_or_else(|| stuck(span, Subject::Memory))? as u64,
                    width: None,
                    member,
                })
            }
            other => Ok(Location::Unknown(other.cause(span))),
        }
    }

    pub(super) fn live_object(&mut self, id: ObjectId, span: Span) -> Step<&mut Object> {
        Some(&mut self.memory.objects[id])
            .filter(|object| object.storage != Storage::Ended)
            .ok_or_else(|| stuck(span, Subject::Memory))
    }

    /// Makes sure that so many bits from `start` may be read, or written too.
    pub(super) fn access(&mut self, id: ObjectId, start: u64, bits: u64, is_write: bool, span: Span) -> Step {
        self.spend(3)?;
        let object = self.live_object(id, span)?;
        let is_forbidden = is_write && matches!(object.storage, Storage::ReadOnly | Storage::Text);
        if start.saturating_add(bits) > 8 * object.size || is_forbidden {
            return Err(stuck(span, Subject::Memory));
        }
        let stamps = &mut self.memory.objects[id].stamps;
        if is_write { self.order.note_write(stamps) } else { self.order.note_read(stamps) }
    }

    pub(super) fn read(&mut self, location: &Location, ty: &Type, span: Span) -> Step<Value> {
        let (object, start, bits) = match *location {
            _ if ty.is_volatile => return Ok(Value::unknown(span, Subject::Volatile)),
            Location::Slot(slot) => return self.read_slot(slot, ty, span),
            Location::Memory { object, start, width, .. } => (object, start, width.unwrap_or(8 * ty.size())),
            Location::Unknown(ref cause) => {
                self.is_doubtful = true;
                return Ok(Value::Unknown(Rc::clone(cause)));
            }
        };
        self.access(object, start, bits, false, span)?;
        let stored = match &ty.kind {
            _ if self.memory.objects[object].storage == Storage::Shared => {
                return Ok(Value::unknown(span, Subject::Volatile));
            }
            Kind::Array(_) | Kind::Record(_) => {
                let parts = self.memory.parts(object, start, bits, span);
                self.spend(4 * parts.len())?;
                return Ok(Value::Aggregate(parts.into()));
            }
            Kind::Opaque(opaque) => return Ok(Value::unknown(span, opaque.subject.clone())),
            _ => self.memory.load(object, start, bits, span),
        };
        match (stored, ty.as_integer()) {
            // Only 0 and 1 are values of a truth.
            (Some(value), Some(integer)) if integer.is_truth => {
                Ok(if self.lies_in(&value, &Interval::new(0, 1), span)? {
                    value
                } else {
                    Value::unknown(span, Subject::Memory)
                })
            }
            (Some(value), _) => self.convert(value, ty, span),
            (None, Some(integer)) if !integer.is_truth => {
                let (site, visit) = self.memory.objects[object].origin;
                let value = self.traced_input(
                    integer.input_range(),
                    InputSource::Memory(MemoryInput { site, visit, start, bits }),
                    span,
                );
                self.memory.store(object, start, Cell { bits, value: value.clone() }, span);
                Ok(value)
            }
            (None, _) => Ok(Value::unknown(span, Subject::Memory)),
        }
    }

    fn read_slot(&mut self, slot: usize, ty: &Type, span: Span) -> Step<Value> {
        self.order.note_read(&mut self.slots[slot].1)?;
        let Value::Unset(declaration) = self.slots[slot].0 else { return Ok(self.slots[slot].0.clone()) };
        let Some(integer) = ty.as_integer() else { return Ok(Value::unknown(span, Subject::Pointer)) };
        let input = self.next_input(integer.input_range());
        let example = self.example(&input);
        if let Some(ReadInput { value, .. }) = self.trace.as_mut().and_then(|trace| trace.get_mut(declaration)) {
            *value = example;
        }
        self.slots[slot].0 = input.clone();
        Ok(input)
    }

    pub(super) fn write(&mut self, location: &Location, ty: &Type, value: Value, span: Span) -> Step {
        let value = self.convert(value, ty, span)?;
        let (object, start, bits) = match *location {
            Location::Slot(slot) => {
                self.slots[slot].0 = value;
                return self.order.note_write(&mut self.slots[slot].1);
            }
            Location::Memory { object, start, width, .. } => (object, start, width.unwrap_or(8 * ty.size())),
            Location::Unknown(ref cause) => return Err(Ending::Stuck(Cause::clone(cause))),
        };
        // A write of a size that is not known may cover what comes after it.
        if matches!(&ty.kind, Kind::Opaque(opaque) if !opaque.is_exact && opaque.subject != Subject::Float) || bits == 0
        {
            return Err(stuck(span, Subject::Memory));
        }
        // Which of two operands has the last word makes no difference if neither's value is known.
        let is_whole = start == 0 && bits == 8 * self.memory.objects[object].size;
        if is_whole && matches!(value, Value::Unknown(_)) && self.memory.is_unknown(object) {
            self.memory.objects[object].stamps.forget_write();
        }
        self.access(object, start, bits, true, span)?;
        match value {
            Value::Aggregate(parts) if parts.iter().map(|(_, cell)| cell.bits).sum::<u64>() == bits => {
                self.store_parts(object, start, &parts, span)?;
                // A compiler may copy the members one by one.
                let unknown = |(offset, bits)| (offset, Cell { bits, value: Value::unknown(span, Subject::Memory) });
                self.store_parts(object, start, &ty.padding(false).into_iter().map(unknown).collect::<Vec<_>>(), span)
            }
            Value::Aggregate(_) => Err(stuck(span, Subject::Memory)),
            value => {
                self.memory.store(object, start, Cell { bits, value }, span);
                Ok(())
            }
        }
    }

    pub(super) fn store_parts(&mut self, object: ObjectId, start: u64, parts: &[(u64, Cell)], span: Span) -> Step {
        parts.iter().for_each(|(offset, cell)| self.memory.store(object, start + offset, cell.clone(), span));
        self.spend(6 * parts.len())
    }

    pub(super) fn allocate(&mut self, size: u64, storage: Storage, fill: Fill, span: Span) -> Step<ObjectId> {
        self.spend(48)?;
        if size > MAX_OBJECT_SIZE {
            Err(stuck(span, Subject::Memory))
        } else {
            Ok(self.memory.allocate(size, storage, fill))
        }
    }

    #[inline]
    pub(super) fn local(&mut self, id: LocalId) -> Step<Location> {
        let (local, slot) = (&self.frame.function.locals[id], self.frame.first_slot + id);
        match self.slots[slot].0 {
            _ if !is_in_memory(local) => Ok(Location::Slot(slot)),
            Value::Pointer(address) => Ok(Location::at(address)),
            _ => Err(stuck(local.span, Subject::NotUnderstood)),
        }
    }

    pub(super) fn declare(&mut self, id: LocalId, length: Option<&'a Expr>, content: &Content) -> Step {
        let (local, slot) = (&self.frame.function.locals[id], self.frame.first_slot + id);
        let fill = match content {
            Content::Inputs => Fill::Unset,
            Content::Unknown(cause) => Fill::Unknown(Cause::clone(cause).into()),
            Content::Pending if !is_in_memory(local) => return Ok(()),
            Content::Pending => Fill::Unknown(Cause { span: local.span, subject: Subject::Memory }.into()),
        };
        let is_input = matches!(fill, Fill::Unset) && local.ty.as_integer().is_some() && !local.ty.is_volatile;
        if !is_in_memory(local) {
            let position = self.trace.as_ref().filter(|_| is_input).map_or(usize::MAX, Vec::len);
            self.slots[slot].0 =
                if let Fill::Unknown(cause) = fill { Value::Unknown(cause) } else { Value::Unset(position) };
            if is_input {
                self.trace_input(InputSource::Local, local.span, None);
            }
            return Ok(());
        }
        let (size, storage) =
            (self.size_of(local, length)?, if local.is_shared { Storage::Shared } else { Storage::Variable });
        // A local that is declared again while it lives keeps its address.
        let object = match self.slots[slot].0 {
            Value::Pointer(Address { object, .. }) if self.memory.objects[object].size == size => object,
            _ => self.allocate(size, storage, Fill::Unset, local.span)?,
        };
        self.memory.objects[object].reset(fill);
        self.note_origin(object, local.span);
        let is_exact = local
            .ty
            .as_array()
            .filter(|_| length.is_some())
            .map_or(local.ty.is_exact(), |array| array.element.is_exact());
        self.memory.objects[object].made = is_exact.then_some(local.span);
        self.memory.objects[object].storage = storage;
        self.slots[slot].0 = Value::start_of(object);
        if let Some(integer) = local.ty.as_integer().filter(|_| is_input) {
            let value = self.traced_input(integer.input_range(), InputSource::Local, local.span);
            self.memory.store(object, 0, Cell { bits: 8 * size, value }, local.span);
        }
        Ok(())
    }

    fn size_of(&mut self, local: &Local, length: Option<&'a Expr>) -> Step<u64> {
        let stride = local.ty.as_array().filter(|array| array.length.is_none()).map(|array| array.element.size());
        let length = length.map(|length| self.value(length)).transpose()?;
        if let Some(length) = &length
            && !self.lies_in(length, &Interval { low: Some(Int::ONE), high: None }, local.span)?
        {
            return Err(self.undefined(Hazard::Length, local.span));
        }
        match (stride, length) {
            (None, _) => Ok(local.ty.size()),
            (Some(stride @ 1..), Some(length)) => {
                let size = self.number(length, local.span)? * Int::from(stride);
                Ok(size.to_usize().map_or(u64::MAX, |size| size as u64))
            }
            _ => Err(stuck(local.span, Subject::Memory)),
        }
    }

    pub(super) fn end_life(&mut self, id: LocalId) {
        let slot = &mut self.slots[self.frame.first_slot + id].0;
        if let Value::Pointer(address) = std::mem::replace(slot, Value::Unset(usize::MAX)) {
            self.memory.objects[address.object].end();
        }
    }

    pub(super) fn initialise(&mut self, location: &Location, ty: &Type, parts: &'a [Part], span: Span) -> Step {
        let mut values = Vec::with_capacity(parts.len());
        for part in parts {
            values.push(if part.value.as_text().is_some() { Value::ZERO } else { self.value(&part.value)? });
        }
        match *location {
            Location::Memory { object, .. } => self.memory.objects[object].reset(Fill::Zero),
            _ if parts.is_empty() => self.write(location, ty, Value::ZERO, span)?,
            _ => {}
        }
        for (Part { field, value: source }, value) in parts.iter().zip(values) {
            match source.as_text() {
                Some(characters) => self.store_text(&location.part(field), characters, &field.ty, source.span)?,
                None => self.write(&location.part(field), &field.ty, value, source.span)?,
            }
        }
        if let Location::Memory { object, .. } = *location
            && ty.is_const
            && self.memory.objects[object].storage == Storage::Variable
        {
            self.memory.objects[object].storage = Storage::ReadOnly;
        }
        Ok(())
    }

    /// Stores as many of the characters as fit in an array of type `ty`.
    fn store_text(&mut self, location: &Location, characters: &[Int], ty: &Type, span: Span) -> Step {
        let array = ty.as_array().ok_or_else(|| stuck(span, Subject::Memory))?;
        for (position, character) in (0..array.length.unwrap_or(u64::MAX)).zip(characters) {
            let cell = Field { offset: 8 * position * array.element.size(), ..Field::whole(&array.element) };
            self.write(&location.part(&cell), &array.element, Value::Integer(character.clone()), span)?;
        }
        Ok(())
    }

    /// A global gets its first value when it is first met. That is no access by any operand.
    fn global(&mut self, id: GlobalId) -> Step<ObjectId> {
        if let Some(object) = self.globals[id] {
            return Ok(object);
        }
        let global = &self.program.globals[id];
        let fill = Fill::Unknown(Cause { span: global.span, subject: Subject::Global(global.name.clone()) }.into());
        let storage = if global.is_shared { Storage::Shared } else { Storage::Variable };
        // An initialiser may give elements to an array at the end of a struct.
        let ends = global.initialiser.iter().flatten().map(|Part { field, value }| match value.as_text() {
            _ if field.is_bit_field => 0,
            Some(_) if field.ty.size() == 0 => field.offset / 8 + value.ty.size(),
            _ => field.offset / 8 + field.ty.size(),
        });
        let object = self.allocate(ends.fold(global.ty.size(), u64::max), storage, fill, global.span)?;
        self.globals[id] = Some(object);
        self.memory.objects[object].made = global.has_exact_size().then_some(global.span);
        if let Some(parts) = &global.initialiser {
            self.before_the_run(|this| this.initialise(&Location::start_of(object), &global.ty, parts, global.span))?;
        }
        Ok(object)
    }

    fn text(&mut self, characters: &'a [Int], ty: &Type, span: Span) -> Step<ObjectId> {
        self.spend(characters.len() / 2)?;
        if let Some(object) = self.texts.get(&(span.file, characters, ty.size())) {
            return Ok(*object);
        }
        let object = self.allocate(ty.size(), Storage::Variable, Fill::Zero, span)?;
        self.before_the_run(|this| this.store_text(&Location::start_of(object), characters, ty, span))?;
        (self.memory.objects[object].storage, self.memory.objects[object].made) = (Storage::Text, Some(span));
        self.texts.insert((span.file, characters, ty.size()), object);
        Ok(object)
    }

    /// Does what a compiler has done in advance. Where that is undefined, the compiler has made its own choice.
    fn before_the_run(&mut self, work: impl FnOnce(&mut Self) -> Step) -> Step {
        let (order, failures) = (std::mem::take(&mut self.order), self.failures.len());
        let outcome = work(self);
        self.order = order;
        self.failures.truncate(failures);
        match outcome {
            Err(Ending::Discarded | Ending::Undefined(..)) => {
                Err(stuck(self.frame.function.name_span, Subject::NotUnderstood))
            }
            _ => outcome,
        }
    }
}
