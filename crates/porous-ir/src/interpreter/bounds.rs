//! Watching each access for whether it stays within its object, and within the member array that its pointer came from.

use porous_libc::Length;
use porous_math::{Int, Scan};
use porous_source::{Overrun, Span};

use super::memory::Storage;
use super::places::Location;
use super::value::{Address, Value};
use super::{Fault, Interpreter, Step};
use crate::{BufferUse, Call, Callee, Place, Routine, buffers_of};

/// A member array, by its place in its object and in the source.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Member {
    pub(super) start: i64,
    pub(super) size: u64,
    pub(super) span: Span,
    /// The number of the one that it was reached within, or 0.
    pub(super) outer: u32,
}

/// What the source says of an access.
#[derive(Clone, Copy)]
pub(super) struct Site {
    pub(super) span: Span,
    pub(super) unit: u64,
    pub(super) is_write: bool,
    /// As [`Place::pointee_size`] gives it.
    pub(super) pointee: u64,
}

impl<'a> Interpreter<'a, '_> {
    /// Finds a place that is about to be read or written.
    pub(super) fn accessed(&mut self, place: &'a Place, is_write: bool) -> Step<Location> {
        if !place.is_access() {
            return self.locate(place);
        }
        let site = Site { span: place.span, unit: place.unit(), is_write, pointee: place.pointee_size() };
        let location = self.find(place, true, Some(site))?;
        match location {
            Location::Memory { object, start, width, member } if place.has_exact_layout() => {
                let bytes = width.map_or(place.ty.size(), |width| (start % 8 + width).div_ceil(8));
                self.watch(Address::at_bit(object, start, member), bytes.into(), site, true);
            }
            _ => drop(self.unwatched.insert(site.span)),
        }
        Ok(location)
    }

    /// The number by which a pointer into this member array knows it.
    pub(super) fn number_of(&mut self, mut member: Member) -> u32 {
        // A pointer that is cast back to its struct, again and again, must not gather limits.
        while let Some(outer) =
            member.outer.checked_sub(1).map(|at| self.members[at as usize]).filter(|outer| outer.size <= member.size)
        {
            member.outer = outer.outer;
        }
        *self.member_numbers.entry(member).or_insert_with(|| {
            self.members.push(member);
            self.members.len() as u32
        })
    }

    /// A pointer to a struct that is too large for its member array gets a limit of no size, which stands for one that is not known.
    pub(super) fn recast(&mut self, location: &mut Location, pointee: &Place) {
        if let Location::Memory { member: number @ 1.., .. } = location
            && self.members[*number as usize - 1].size < pointee.pointee_size()
        {
            *number = self.number_of(Member { start: 0, size: 0, span: pointee.span, outer: 0 });
        }
    }

    /// Notes if so many bytes from an address do not fit. Unless it `is_certain`, the access may be shorter.
    fn watch(&mut self, address: Address, bytes: i128, site: Site, is_certain: bool) {
        let object = &self.memory.objects[address.object];
        let whole = object.made.filter(|_| object.storage != Storage::Ended).map(|span| Member {
            start: 0,
            size: object.size,
            span,
            outer: 0,
        });
        let numbered = |number: u32| Some(self.members[number.checked_sub(1)? as usize]);
        let members: Vec<Member> =
            std::iter::successors(numbered(address.member), |inner| numbered(inner.outer)).collect();
        if members.iter().any(|member| member.size < site.pointee.max(1)) {
            self.unwatched.insert(site.span);
        }
        let overrun =
            |Member { start, size, span, .. }| site.overrun((address.offset - start).into(), bytes, size.into(), span);
        match members
            .into_iter()
            .filter(|member| member.size >= site.pointee.max(1))
            .chain(whole)
            .map(overrun)
            .find(Overrun::is_outside)
        {
            Some(overrun) if is_certain => self.note_overrun(site.span, overrun),
            None if whole.is_some() => {}
            _ => drop(self.unwatched.insert(site.span)),
        }
    }

    pub(super) fn note_overrun(&mut self, span: Span, overrun: Overrun) {
        let round = self.callers.iter().chain([&self.frame]).rev().find_map(|frame| frame.round());
        self.fail(span, Fault::Overrun(Overrun { round, ..overrun }), true);
        // A run that has only left a member goes on, but no longer counts as a real one.
        self.is_doubtful = true;
    }

    pub(super) fn watch_buffers(&mut self, call: &'a Call) -> Step {
        for BufferUse { position, is_written, length, pointee } in buffers_of(self.program, call) {
            let site = Site { span: call.span, unit: 1, is_write: is_written, pointee };
            match (self.value(&call.arguments[position])?, self.bytes_touched(call, position, &length)?) {
                (Value::Pointer(address), Some((bytes, is_certain))) => self.watch(address, bytes, site, is_certain),
                _ => drop(self.unwatched.insert(site.span)),
            }
        }
        Ok(())
    }

    /// The most bytes, and whether the call touches all those.
    fn bytes_touched(&mut self, call: &'a Call, position: usize, length: &Length) -> Step<Option<(i128, bool)>> {
        let reads_all = matches!(call.callee, Callee::Library(_, Routine::Scan(Scan::Length) | Routine::CopyText));
        Ok(match length {
            Length::Bytes(bytes) => Some(((*bytes).into(), false)),
            Length::Exactly(counts) => self.product(call, counts)?.map(|bytes| (bytes, true)),
            Length::AtMost(counts) => self.product(call, counts)?.map(|bytes| (bytes, false)),
            Length::Text(count) => {
                let most = count.map(|count| self.product(call, &[count])).transpose()?.flatten();
                self.text_bytes(call, position)?.into_iter().chain(most).min().map(|bytes| (bytes, reads_all))
            }
            Length::CopyOf(source) => self.text_bytes(call, *source)?.map(|bytes| (bytes, true)),
            Length::Appended(source) => self
                .text_bytes(call, *source)?
                .zip(self.text_bytes(call, position)?)
                .map(|(more, old)| (old + more - 1, true)),
            Length::Object | Length::Formatted | Length::Unknown => None,
        })
    }

    fn product(&mut self, call: &'a Call, counts: &[usize]) -> Step<Option<i128>> {
        let mut product = Int::ONE;
        for count in counts {
            let Some(count) = call.arguments.get(*count) else { return Ok(None) };
            let count = self.value(count)?;
            let Value::Integer(count) = self.settled(count)? else { return Ok(None) };
            product = product * count;
        }
        Ok(product.to_i64().filter(|bytes| *bytes >= 0).map(i128::from))
    }

    /// Those of a string with its terminator. Where its object has none, that counts as just past the end.
    fn text_bytes(&mut self, call: &'a Call, position: usize) -> Step<Option<i128>> {
        let Some(argument) = call.arguments.get(position) else { return Ok(None) };
        let Value::Pointer(Address { object, offset, .. }) = self.value(argument)? else { return Ok(None) };
        let (storage, size) = (self.memory.objects[object].storage, self.memory.objects[object].size);
        let Some(first) = u64::try_from(offset).ok().filter(|_| !matches!(storage, Storage::Shared | Storage::Ended))
        else {
            return Ok(None);
        };
        for at in first..size {
            self.spend(1)?;
            match self.memory.load(object, 8 * at, 8, call.span) {
                Some(Value::Integer(byte)) if Int::from(256).divides(&byte) => {
                    return Ok(Some((at - first + 1).into()));
                }
                Some(Value::Integer(_)) => {}
                _ => return Ok(None),
            }
        }
        Ok(Some((size.saturating_sub(first) + 1).into()))
    }
}

impl Site {
    pub(super) fn overrun(self, offset: i128, bytes: i128, size: i128, made: Span) -> Overrun {
        Overrun { offset, bytes, size, unit: self.unit, made, is_write: self.is_write, round: None }
    }
}
