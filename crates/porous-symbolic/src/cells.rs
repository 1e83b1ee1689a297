//! Looking at cells from outside, giving them other values, and forgetting them.
//!
//! When a pointer is forgotten, its target is *blurred*: from then on, a write through any pointer of unknown target may
//! touch it. Such a pointer may also point to memory that nothing else does, of which nothing is known anyway.

use std::collections::BTreeSet;
use std::rc::Rc;

use porous_ir::{Integer, Overflow};
use porous_math::{Int, Interval, Linear};
use porous_source::Span;

use crate::machine::{Halt, Machine, Step};
use crate::memory::{Content, ENDLESS, Piece};
use crate::places::Address;
use crate::unknown::{Source, Unknown};
use crate::value::{Object, Scalar, Target, Value};
use crate::watch::Cell;

impl Machine<'_> {
    /// What the cell holds. The machine must be in the call that a local belongs to.
    pub fn peek(&mut self, cell: &Cell, scalar: Scalar) -> Step<Value> {
        let value = match cell {
            Cell::Local { depth, local } if *depth == self.callers.len() => self.slot(*local, scalar, Span::default()),
            Cell::Memory { object, offset, .. } => self.fetch(*object, offset, scalar, Span::default())?,
            _ => return Err(Halt::NotUnderstood),
        };
        self.end_step();
        Ok(value)
    }

    pub fn poke(&mut self, cell: &Cell, scalar: Scalar, value: Value) -> Step {
        match cell {
            Cell::Local { depth, local } if *depth == self.callers.len() => {
                self.frame.slots.insert(*local, value);
            }
            Cell::Memory { object, offset, .. } => {
                let (bytes, skipped) = (scalar.bytes(), 0);
                Rc::make_mut(self.contents(*object)?)
                    .put(offset, Piece { bytes, content: Content::Scalar { value, bytes, skipped } });
            }
            _ => return Err(Halt::NotUnderstood),
        }
        self.note_write(cell.clone(), Some(scalar), Span::default());
        Ok(())
    }

    /// Gives the cell any value, which points into `target` if that is given. Where an overflow is undefined, it is
    /// unbounded.
    pub fn generalise(&mut self, cell: &Cell, scalar: Scalar, target: Option<Object>) -> Step {
        let range = match scalar {
            Scalar::Integer(Integer { overflow: Overflow::Undefined, bits, .. }) if bits >= self.survey.int_bits() => {
                Interval::ALL
            }
            Scalar::Integer(integer) => integer.range(),
            Scalar::Pointer(_) => Interval { low: Some(i64::from(target.is_some()).into()), high: None },
            Scalar::Bytes(_) => scalar.range(),
        };
        let unknown = Unknown { source: Source::Lost, scalar, span: Span::default(), place: None };
        let any = Value::from(self.knowledge.add_unknown(unknown, range));
        self.poke(cell, scalar, Value { target: target.map(Target::Object), ..any })
    }

    /// Whether the cell is part of the state at the head of a loop in the present call.
    pub fn has(&self, cell: &Cell) -> bool {
        match cell {
            Cell::Local { depth, .. } => *depth == self.callers.len(),
            Cell::Memory { object, .. } | Cell::Whole(object) => {
                !matches!(object, Object::Made(moment) if *moment >= self.clock)
            }
            Cell::Exported => true,
        }
    }

    pub fn blurred(&self) -> &BTreeSet<Object> {
        &self.blurred
    }

    pub fn blur_all(&mut self, objects: impl IntoIterator<Item = Object>) {
        let clock = self.clock;
        self.blurred.extend(objects.into_iter().filter(|own| !matches!(own, Object::Made(moment) if *moment >= clock)));
    }

    pub(crate) fn blur(&mut self, pointer: &Value) {
        self.blurred.extend(self.object_of(pointer));
    }

    pub(crate) fn blur_piece(&mut self, piece: &Piece) {
        if let Content::Scalar { value, .. } = &piece.content {
            self.blur(value);
        }
    }

    /// The objects that the pointers in an object point into, or those in so many bytes from an offset.
    pub(crate) fn pointees(&mut self, object: Object, part: Option<(&Linear, u64)>) -> Step<Vec<Object>> {
        let contents = Rc::clone(self.contents(object)?);
        let is_inside = |offset: &Linear| {
            let distance = part.and_then(|(start, bytes)| Some(((offset - start).as_constant()?.clone(), bytes)));
            distance.is_none_or(|(distance, bytes)| !distance.is_negative() && distance < Int::from(bytes))
        };
        let written = contents.scalars().filter(|(offset, _)| is_inside(offset)).map(|(_, value)| value);
        let is_own_fill = |space| matches!(contents.fill, Content::Given(own, ..) if own == space);
        let given = contents.spaces().flat_map(|space| {
            let cells = self.given.get(&space).into_iter().flat_map(|cells| cells.iter());
            cells.filter(move |cell| !is_own_fill(space) || is_inside(&cell.offset)).map(|cell| &cell.value)
        });
        let (mut count, mut found) = (0, Vec::new());
        for value in written.chain(given) {
            count += 1;
            found.extend(self.object_of(value));
        }
        self.budget.spend(count)?;
        Ok(found)
    }

    pub(crate) fn blur_contents(&mut self, object: Object, part: Option<(&Linear, u64)>) -> Step {
        if !matches!(object, Object::Text(_)) {
            let pointees = self.pointees(object, part)?;
            self.blurred.extend(pointees);
        }
        Ok(())
    }

    /// Nothing is known of the cell from now on.
    pub fn forget(&mut self, cell: &Cell, span: Span) -> Step {
        let lost = Content::Lost(Source::Lost);
        match cell {
            Cell::Local { local, .. } => {
                self.frame.slots.remove(local).iter().for_each(|value| self.blur(value));
                self.frame.unset.insert(*local, (self.errno, Source::Unmodelled));
            }
            Cell::Memory { object, .. } | Cell::Whole(object)
                if matches!(object, Object::Function(_) | Object::Text(_)) || self.contents(*object)?.is_read_only =>
            {
                return Ok(());
            }
            Cell::Memory { object, offset, bytes } => {
                self.blur_contents(*object, Some((offset, *bytes)))?;
                Rc::make_mut(self.contents(*object)?).put(offset, Piece { bytes: *bytes, content: lost });
            }
            Cell::Whole(object) => {
                self.blur_contents(*object, None)?;
                Rc::make_mut(self.contents(*object)?).refill(lost);
            }
            Cell::Exported => {
                let is_exported =
                    |own: &Object| matches!(own, Object::Global(id) if self.program.globals[*id].is_exported);
                for global in self.objects.keys().copied().filter(is_exported).collect::<Vec<_>>() {
                    self.forget(&Cell::Whole(global), span)?;
                }
                self.has_lost_globals = true;
            }
        }
        self.note_write(cell.clone(), None, span);
        Ok(())
    }

    /// The cell that a write of any length at the address keeps within, if its object is known.
    pub(crate) fn surroundings(&self, address: &Address) -> Option<Cell> {
        let object = self.object_of(&address.pointer)?;
        let array =
            address.array.as_ref().map(|(start, bytes)| (self.knowledge.simplified(start) - self.base(object), *bytes));
        Some(match array.filter(|(offset, bytes)| offset.as_constant().is_some() && *bytes < ENDLESS) {
            Some((offset, bytes)) => Cell::Memory { object, offset, bytes },
            None => Cell::Whole(object),
        })
    }

    /// Forgets all that a write at the address may touch.
    pub(crate) fn forget_around(&mut self, address: &Address, span: Span) -> Step {
        match self.surroundings(address) {
            Some(cell) => self.forget(&cell, span),
            None => self.forget_reachable(self.blurred.iter().copied().map(Cell::Whole).collect(), span),
        }
    }

    /// Pointers stay if that is asked for, since a call seldom redirects those of the structure that it is handed.
    pub(crate) fn lose_stores(&mut self, object: Object, spares_pointers: bool) -> Step {
        if !matches!(object, Object::Function(_) | Object::Text(_)) && !self.contents(object)?.is_read_only {
            Rc::make_mut(self.contents(object)?).lose_stores(|value| spares_pointers && value.target.is_some());
        }
        Ok(())
    }

    /// The same for all of an object, and perhaps for those that the pointers in the cell lead to.
    pub(crate) fn lose_stores_within(&mut self, cell: &Cell, follows_pointers: bool) -> Step {
        let (mut pending, mut seen) = (Vec::new(), BTreeSet::new());
        match cell {
            Cell::Whole(object) => pending.push(*object),
            Cell::Memory { object, offset, bytes } if follows_pointers => {
                pending = self.pointees(*object, Some((offset, *bytes)))?;
            }
            _ => {}
        }
        while let Some(object) = pending.pop() {
            if !matches!(object, Object::Function(_) | Object::Text(_)) && seen.insert(object) {
                pending.extend(if follows_pointers { self.pointees(object, None)? } else { Vec::new() });
                self.lose_stores(object, true)?;
            }
        }
        Ok(())
    }

    /// Forgets the cells, and all that the pointers in them lead to.
    pub(crate) fn forget_reachable(&mut self, mut cells: Vec<Cell>, span: Span) -> Step {
        let mut seen = BTreeSet::new();
        while let Some(cell) = cells.pop() {
            let pointees = match &cell {
                Cell::Whole(Object::Function(_) | Object::Text(_)) => continue,
                Cell::Whole(object) if !seen.insert(*object) => continue,
                Cell::Whole(object) => self.pointees(*object, None)?,
                Cell::Memory { object, offset, bytes } => self.pointees(*object, Some((offset, *bytes)))?,
                Cell::Local { .. } | Cell::Exported => Vec::new(),
            };
            cells.extend(pointees.into_iter().map(Cell::Whole));
            self.forget(&cell, span)?;
        }
        Ok(())
    }
}
