//! Objects and what they hold. An object keeps the values that were written, each with its offset and width in bits.
//!
//! A read that matches a write gets that value back. Any other is put together from the bits of the integers that it
//! overlaps, if the byte order is known or they are all zero, and is unknown otherwise.

use std::collections::BTreeMap;
use std::rc::Rc;

use porous_math::Int;
use porous_source::{Cause, Span, Subject};

use super::order::Stamps;
use super::value::{Address, Cell, ObjectId, Piece, Value};

/// What an object holds where nothing has been written.
#[derive(Clone, Debug)]
pub(super) enum Fill {
    Zero,
    /// Each integer is an input.
    Unset,
    Unknown(Rc<Cause>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Storage {
    Variable,
    Heap,
    ReadOnly,
    /// Read-only, and it may overlap another text.
    Text,
    /// It can change at any time.
    Shared,
    Ended,
}

pub(super) struct Object {
    /// In bytes.
    pub(super) size: u64,
    pub(super) storage: Storage,
    pub(super) stamps: Stamps,
    /// Where it is made, and how many were made there before it, if the run is traced.
    pub(super) origin: (Span, u64),
    /// Where it is made, unless its size is only nominal.
    pub(super) made: Option<Span>,
    fill: Fill,
    /// By offset. No two overlap.
    cells: BTreeMap<u64, Cell>,
}

pub(super) struct Memory {
    pub(super) objects: Vec<Object>,
    is_little_endian: bool,
}

impl Object {
    pub(super) fn reset(&mut self, fill: Fill) {
        self.fill = fill;
        self.cells.clear();
    }

    pub(super) fn end(&mut self) {
        self.storage = Storage::Ended;
        self.cells.clear();
    }

    /// The cells that overlap `start..end`, from the last backwards.
    fn overlapping(&self, start: u64, end: u64) -> impl Iterator<Item = (u64, &Cell)> {
        let before_end = self.cells.range(..end).rev().map(|(offset, cell)| (*offset, cell));
        before_end.take_while(move |(offset, cell)| offset + cell.bits > start)
    }
}

impl Memory {
    pub(super) fn new(is_little_endian: bool) -> Memory {
        Memory { objects: Vec::new(), is_little_endian }
    }

    pub(super) fn allocate(&mut self, size: u64, storage: Storage, fill: Fill) -> ObjectId {
        self.objects.push(Object {
            size,
            storage,
            stamps: Stamps::default(),
            origin: Default::default(),
            made: None,
            fill,
            cells: BTreeMap::new(),
        });
        self.objects.len() - 1
    }

    /// The scalar at `start`, or `None` if all of it is still unset. An integer is right only modulo 2^`bits`.
    pub(super) fn load(&self, id: ObjectId, start: u64, bits: u64, span: Span) -> Option<Value> {
        let object = &self.objects[id];
        match object.overlapping(start, start + bits).next() {
            Some((offset, cell)) if offset == start && cell.bits == bits => return Some(cell.value.clone()),
            None if matches!(object.fill, Fill::Unset) => return None,
            _ => {}
        }
        let (parts, mut whole) = (self.parts(id, start, bits, span), Int::ZERO);
        if let Some(pointer) = pointer_of(&parts, bits) {
            return Some(Value::Pointer(pointer));
        }
        for (offset, cell) in parts {
            match cell.value {
                Value::Integer(part) if part.is_zero() => {}
                Value::Integer(part) if self.is_little_endian && fits(&part, cell.bits) => {
                    whole += part.modulo(&Int::power_of_two(cell.bits as u32)) * Int::power_of_two(offset as u32);
                }
                unknown @ Value::Unknown(_) => return Some(unknown),
                piece @ Value::Piece(_) if cell.bits == bits => return Some(piece),
                _ => return Some(Value::unknown(span, Subject::Memory)),
            }
        }
        Some(Value::Integer(whole))
    }

    /// Whether all of the object was last written with one value that is not known.
    pub(super) fn is_unknown(&self, id: ObjectId) -> bool {
        let object = &self.objects[id];
        object.cells.get(&0).is_some_and(|cell| cell.bits == 8 * object.size && matches!(cell.value, Value::Unknown(_)))
    }

    /// All that lies in so many bits from `start`, by offsets from there. What is unset is unknown in a copy.
    pub(super) fn parts(&self, id: ObjectId, start: u64, bits: u64, span: Span) -> Vec<(u64, Cell)> {
        let object = &self.objects[id];
        let gap = |from: u64, to: u64| {
            let value = match &object.fill {
                Fill::Zero => Value::ZERO,
                Fill::Unset => Value::unknown(span, Subject::Memory),
                Fill::Unknown(cause) => Value::Unknown(Rc::clone(cause)),
            };
            (from - start, Cell { bits: to - from, value })
        };
        let (mut parts, mut end) = (Vec::new(), start + bits);
        for (offset, cell) in object.overlapping(start, end) {
            let (from, to) = (offset.max(start), end.min(offset + cell.bits));
            parts.extend((to < end).then(|| gap(to, end)));
            parts.push((from - start, self.piece(cell, from - offset, to - from, span)));
            end = from;
        }
        parts.extend((start < end).then(|| gap(start, end)));
        parts
    }

    /// So many bits of a cell, after the first `skipped`.
    fn piece(&self, cell: &Cell, skipped: u64, bits: u64, span: Span) -> Cell {
        let after = cell.bits - skipped - bits;
        let value = match &cell.value {
            whole if bits == cell.bits || whole.is_zero() || matches!(whole, Value::Unknown(_)) => whole.clone(),
            Value::Integer(whole) if self.is_little_endian && fits(whole, cell.bits) => Value::Integer(
                whole.div_floor(&Int::power_of_two(skipped as u32)).modulo(&Int::power_of_two(bits as u32)),
            ),
            Value::Pointer(of) => Value::Piece(Piece { of: *of, before: skipped, bits, after }.into()),
            Value::Piece(own) if own.bits == cell.bits => {
                Value::Piece(Piece { of: own.of, before: own.before + skipped, bits, after: own.after + after }.into())
            }
            _ => Value::unknown(span, Subject::Memory),
        };
        Cell { bits, value }
    }

    pub(super) fn store(&mut self, id: ObjectId, start: u64, cell: Cell, span: Span) {
        if let Some(same) = self.objects[id].cells.get_mut(&start).filter(|old| old.bits == cell.bits) {
            *same = cell;
            return;
        }
        if cell.bits == 0 {
            return;
        }
        let end = start + cell.bits;
        let covered: Vec<u64> = self.objects[id].overlapping(start, end).map(|(offset, _)| offset).collect();
        for offset in covered {
            let Some(old) = self.objects[id].cells.remove(&offset) else { continue };
            for (from, to) in [(offset, start), (end, offset + old.bits)].into_iter().filter(|(from, to)| from < to) {
                let rest = self.piece(&old, from - offset, to - from, span);
                self.objects[id].cells.insert(from, rest);
            }
        }
        self.objects[id].cells.insert(start, cell);
    }
}

/// The pointer of so many bits whose pieces these are, each in its place.
fn pointer_of(parts: &[(u64, Cell)], bits: u64) -> Option<Address> {
    let whole = |(offset, cell): &(u64, Cell)| match &cell.value {
        Value::Piece(piece)
            if (piece.before, piece.bits, piece.after) == (*offset, cell.bits, bits - offset - cell.bits) =>
        {
            Some(piece.of)
        }
        _ => None,
    };
    let first = whole(parts.first()?)?;
    parts.iter().all(|part| whole(part) == Some(first)).then_some(first)
}

/// Whether so many bits can hold the integer. With unbounded integers they may not.
fn fits(value: &Int, bits: u64) -> bool {
    value.bits() <= bits
}
