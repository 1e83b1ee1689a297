//! Calls of routines. One that may write in ways that are not known ends the run.

use porous_libc::Exact;
use porous_math::{Int, Interval, Scan, Scanned};
use porous_source::{Span, Subject};

use super::memory::{Fill, Storage};
use super::value::{Address, Cell, Value};
use super::{Ending, InputSource, Interpreter, Step, stuck};
use crate::{Call, Callee, Function, Routine};

impl<'a> Interpreter<'a, '_> {
    pub(super) fn routine(&mut self, call: &'a Call, function: &Function, routine: &Routine) -> Step<Value> {
        let (span, subject) = (call.span, || Subject::UnseenFunction(function.name.clone()));
        let surroundings = &self.program.surroundings;
        if surroundings.has_hooks
            || (surroundings.lends_memory && function.may_use_streams(routine))
            || !function.preconditions.required.is_empty()
        {
            return Err(stuck(span, subject()));
        }
        self.watch_buffers(call)?;
        if let Some(order) = self.comparison(call, function)? {
            return Ok(order);
        }
        let read = call.arguments.iter().filter(|argument| !routine.only_reads() || !argument.points_to_text());
        let arguments = read.map(|argument| self.value(argument)).collect::<Step<Vec<Value>>>()?;
        let is_number = |argument: &crate::Expr| argument.ty.as_integer().is_some() || argument.points_to_text();
        match (routine, &arguments[..]) {
            _ if routine.only_reads() => Ok(Value::unknown(span, subject())),
            (Routine::Input(range), _) if call.arguments.iter().all(is_number) => {
                Ok(self.traced_input(range.clone(), InputSource::Call, span))
            }
            (Routine::Allocate { is_zeroed }, _) => self.allocation(arguments, *is_zeroed, span),
            (Routine::Free, [pointer]) => self.free(pointer, span),
            (Routine::Scan(scan), [text, other @ ..]) if other.len() == usize::from(*scan != Scan::Length) => {
                Ok(self.scan(*scan, text, other.first(), span)?.unwrap_or_else(|| Value::unknown(span, subject())))
            }
            (Routine::Fill, [target, byte, count]) => {
                let (byte, count) = (self.number(byte.clone(), span)?, self.count(count, span)?);
                self.fill(target, &byte.modulo(&256.into()), count, span)
            }
            (Routine::Copy, [target, source, count]) => {
                let count = self.count(count, span)?;
                self.copy(target, source, count, span)
            }
            (Routine::CopyText, [target, source]) => {
                let text = self.string(source, span)?.ok_or_else(|| stuck(span, subject()))?;
                self.copy(target, source, text.len() as u64 + 1, span)
            }
            (Routine::CopyPadded, [target, source, count]) => {
                let (text, count) =
                    (self.string(source, span)?.ok_or_else(|| stuck(span, subject()))?, self.count(count, span)?);
                if matches!((target, source), (Value::Pointer(to), Value::Pointer(from)) if to.object == from.object) {
                    return Err(stuck(span, Subject::Memory));
                }
                self.fill(target, &Int::ZERO, count, span)?;
                self.copy(target, source, count.min(text.len() as u64), span)
            }
            _ => Err(stuck(span, subject())),
        }
    }

    /// The result of `memcmp`, `strcmp` or `strncmp`, if the bytes are known. Only its sign is specified, so no counterexample
    /// goes on from one that is not 0.
    fn comparison(&mut self, call: &'a Call, function: &Function) -> Step<Option<Value>> {
        let (Callee::Library(_, Routine::Keeps(_)), Some(ty)) = (&call.callee, call.ty.as_integer()) else {
            return Ok(None);
        };
        let is_text = match function.library.and_then(|row| row.exact) {
            Some(Exact::CompareText | Exact::Scan(Scan::Order)) => true,
            Some(Exact::CompareBytes) => false,
            _ => return Ok(None),
        };
        let arguments = call.arguments.iter().map(|argument| self.value(argument)).collect::<Step<Vec<Value>>>()?;
        let (one, other, count) = match &arguments[..] {
            [Value::Pointer(one), Value::Pointer(other)] => (*one, *other, u64::MAX),
            [Value::Pointer(one), Value::Pointer(other), Value::Integer(count)] if let Some(count) = count.to_u32() => {
                (*one, *other, count.into())
            }
            _ => return Ok(None),
        };
        // `memcmp` may read past the first difference.
        for start in [one, other].into_iter().filter(|_| !is_text && count > 0) {
            self.access(start.object, start.start(), 8 * count, false, call.span)?;
        }
        for position in 0..count {
            let (Some(left), Some(right)) =
                (self.known_byte(one, position, call.span)?, self.known_byte(other, position, call.span)?)
            else {
                return Ok(None);
            };
            if left != right {
                let sign = if left < right {
                    Interval { low: None, high: Some(Int::MINUS_ONE) }
                } else {
                    Interval { low: Some(Int::ONE), high: None }
                };
                self.is_doubtful = true;
                return Ok(Some(self.next_input(sign.meet(&ty.limits()))));
            }
            if is_text && left == 0 {
                break;
            }
        }
        Ok(Some(Value::ZERO))
    }

    fn known_byte(&mut self, start: Address, position: u64, span: Span) -> Step<Option<u8>> {
        let (object, at) = (start.object, start.start() + 8 * position);
        self.access(object, at, 8, false, span)?;
        match self.memory.load(object, at, 8, span).filter(|_| self.memory.objects[object].storage != Storage::Shared) {
            Some(number @ Value::Integer(_)) => self.byte(number),
            _ => Ok(None),
        }
    }

    fn count(&mut self, count: &Value, span: Span) -> Step<u64> {
        self.number(count.clone(), span)?.to_u32().map(u64::from).ok_or_else(|| stuck(span, Subject::Memory))
    }

    fn address(&self, pointer: &Value, span: Span) -> Step<Address> {
        match pointer {
            Value::Pointer(address) => Ok(*address),
            null if null.is_zero() && self.has_failed_allocation => Err(Ending::Discarded),
            _ => Err(stuck(span, Subject::Pointer)),
        }
    }

    /// An allocation may fail, and a counterexample does not rely on that.
    fn allocation(&mut self, factors: Vec<Value>, is_zeroed: bool, span: Span) -> Step<Value> {
        if self.choice()? {
            (self.is_doubtful, self.has_failed_allocation) = (true, true);
            return Ok(Value::ZERO);
        }
        let mut size: u64 = 1;
        for factor in &factors {
            size = size.saturating_mul(self.count(factor, span)?);
        }
        let object = self.allocate(size, Storage::Heap, if is_zeroed { Fill::Zero } else { Fill::Unset }, span)?;
        self.note_origin(object, span);
        self.memory.objects[object].made = Some(span);
        Ok(Value::start_of(object))
    }

    fn free(&mut self, pointer: &Value, span: Span) -> Step<Value> {
        if !pointer.is_zero() {
            let Address { object, offset, .. } = self.address(pointer, span)?;
            if offset != 0 || self.memory.objects[object].storage != Storage::Heap {
                return Err(stuck(span, Subject::Memory));
            }
            self.access(object, 0, 0, true, span)?;
            self.memory.objects[object].end();
        }
        Ok(Value::ZERO)
    }

    fn fill(&mut self, target: &Value, byte: &Int, count: u64, span: Span) -> Step<Value> {
        let (object, start) = self.address(target, span).map(|address| (address.object, address.start()))?;
        self.access(object, start, 8 * count, true, span)?;
        let (cells, bits) = if byte.is_zero() { (1, 8 * count) } else { (count, 8) };
        for position in 0..cells {
            self.spend(6)?;
            self.memory.store(object, start + 8 * position, Cell { bits, value: Value::Integer(byte.clone()) }, span);
        }
        Ok(target.clone())
    }

    /// Not every function that copies allows the two stretches to overlap, so here none does.
    fn copy(&mut self, target: &Value, source: &Value, count: u64, span: Span) -> Step<Value> {
        let (to, from) = (self.address(target, span)?, self.address(source, span)?);
        self.access(from.object, from.start(), 8 * count, false, span)?;
        self.access(to.object, to.start(), 8 * count, true, span)?;
        let overlaps = to.object == from.object && to.offset.abs_diff(from.offset) < count;
        if overlaps || self.memory.objects[from.object].storage == Storage::Shared {
            return Err(stuck(span, Subject::Memory));
        }
        let parts = self.memory.parts(from.object, from.start(), 8 * count, span);
        self.store_parts(to.object, to.start(), &parts, span)?;
        Ok(target.clone())
    }

    /// The characters before the next zero, if they are known.
    fn string(&mut self, start: &Value, span: Span) -> Step<Option<Vec<u8>>> {
        let (address, mut text) = (self.address(start, span)?, Vec::new());
        loop {
            let (object, position) = (address.object, address.start() + 8 * text.len() as u64);
            self.access(object, position, 8, false, span)?;
            let is_stable = self.memory.objects[object].storage != Storage::Shared;
            let Some(character) = self.memory.load(object, position, 8, span).filter(|_| is_stable) else {
                return Ok(None);
            };
            match self.byte(character)? {
                Some(0) => return Ok(Some(text)),
                Some(byte) => text.push(byte),
                None => return Ok(None),
            }
        }
    }

    fn byte(&mut self, character: Value) -> Step<Option<u8>> {
        let Value::Integer(character) = self.settled(character)? else { return Ok(None) };
        Ok(character.to_i64().filter(|value| (-128..256).contains(value)).map(|value| value as u8))
    }

    fn scan(&mut self, scan: Scan, start: &Value, other: Option<&Value>, span: Span) -> Step<Option<Value>> {
        let other = match other {
            Some(character) if scan.takes_character() => self.byte(character.clone())?.map(|byte| vec![byte]),
            Some(other) => self.string(other, span)?,
            None => Some(Vec::new()),
        };
        let (Some(text), Some(other)) = (self.string(start, span)?, other) else {
            self.is_doubtful = true;
            return Ok(None);
        };
        Ok(Some(match scan.apply(&text, &other) {
            Scanned::Count(count) => Value::Integer(count.into()),
            Scanned::Position(None) => Value::ZERO,
            Scanned::Position(Some(position)) => {
                self.offset(start.clone(), Value::Integer(position.into()), 1, span)?
            }
            Scanned::Order(order) => Value::Integer((order as i64).into()),
        }))
    }
}
