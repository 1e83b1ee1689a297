//! Initialisers, with designators and left-out braces, flattened into a list of parts and their values.

use std::ops::Range;
use std::rc::Rc;

use porous_source::{Cause, Subject};

use super::{Elaborator, Outcome, not_understood};
use crate::ast::{Expr, ExprKind, Initialiser, SymbolId};
use crate::layout::Field;
use crate::token::{after_group, split};
use crate::types::{Kind, Type};

/// The aggregates that lead to the next part to be initialised, each with the position reached in it.
type Trail = Vec<(Field, usize)>;

#[derive(Default)]
struct Flattened {
    parts: Initialiser,
    /// Some value could not be placed.
    is_lost: bool,
    is_overridden: bool,
    /// The bit after the last one that has been given a value.
    end: u64,
}

impl Elaborator<'_> {
    /// Reads the initialiser of `symbol`, and completes its type if that is an array without a length.
    pub(super) fn initialise(&mut self, symbol: SymbolId, range: Range<usize>) -> Outcome<Initialiser> {
        let (whole, mut flat) = (Field::whole(&self.unit.symbols[symbol].ty), Flattened::default());
        let length = if self.is_at(range.start, "{") {
            self.braced(&whole, range.clone(), &mut flat)?
        } else {
            let value = self.expression(range.clone())?;
            self.place(whole.clone(), value, &mut flat)
        };
        if flat.is_lost || flat.is_overridden {
            let span = self.span(range);
            // A value that a later one overrides may or may not be computed.
            if flat.is_overridden && flat.parts.iter().any(|(_, value)| value.has_effects) {
                return Err(not_understood(span));
            }
            let values = flat.parts.into_iter().map(|(_, value)| value).collect();
            let unknown =
                Expr::new(ExprKind::Opaque(Cause { span, subject: Subject::Memory }, values), whole.ty.clone(), span);
            return Ok(vec![(whole, unknown)]);
        }
        if let Kind::Array(element, None) = &whole.ty.kind
            && !whole.ty.hides_length
            && self.doubt_in(range).is_none()
        {
            self.unit.symbols[symbol].ty.kind = Kind::Array(Rc::clone(element), Some(length as u64));
        }
        Ok(flat.parts)
    }

    /// Gives one part its value, and tells the length if that is a string.
    fn place(&mut self, part: Field, value: Expr, flat: &mut Flattened) -> usize {
        self.clear(&part, flat);
        flat.end = flat.end.max(self.bits_of(&part).end);
        if let (ExprKind::Text(characters), Kind::Array(..)) = (&value.kind, &part.ty.kind) {
            let length = characters.len();
            flat.parts.push((part, value));
            return length;
        }
        flat.is_lost |= matches!(part.ty.kind, Kind::Array(..));
        let value = self.decay(value);
        let value = self.convert(value, &part.ty);
        flat.parts.push((part, value));
        0
    }

    /// Reads a list in braces, and tells how many of the outermost elements it covers.
    fn braced(&mut self, whole: &Field, range: Range<usize>, flat: &mut Flattened) -> Outcome<usize> {
        let (mut trail, mut length): (Trail, usize) = (vec![(whole.clone(), 0)], 0);
        for item in split(self.tokens, range.start + 1..range.end - 1, ",").into_iter().filter(|item| !item.is_empty())
        {
            let start = self.designate(item.clone(), &mut trail, flat)?;
            while trail.len() > 1 && self.part_at(&trail).is_none() {
                trail.pop();
                self.advance(&mut trail);
            }
            let part = self.part_at(&trail);
            flat.is_lost |= part.is_none() || self.has_doubtful_members(&whole.ty);
            let mut part = part.unwrap_or_else(|| Field::whole(&Kind::Unknown.into()));
            flat.is_lost |= part.ty.hides_length;
            if self.is_at(start, "{") {
                self.clear(&part, flat);
                self.braced(&part, start..item.end, flat)?;
            } else {
                let value = self.expression(start..item.end)?;
                if trail.len() == 1
                    && trail[0].1 == 0
                    && matches!(whole.ty.kind, Kind::Array(..))
                    && takes_whole(&whole.ty, &value)
                    && value.is_string_literal()
                {
                    return Ok(self.place(whole.clone(), value, flat));
                }
                // How many values an unknown type takes is not known, so nothing after it can be placed.
                // Nor is it known how many values a macro that was not seen stands for.
                let may_be_list =
                    self.tokens[start..item.end].first().is_some_and(|first| self.may_be_hidden_macro(first));
                flat.is_lost |= part.ty.kind == Kind::Unknown
                    || (value.ty.kind == Kind::Unknown && (may_be_list || !takes_whole(&part.ty, &value)));
                while !takes_whole(&part.ty, &value) {
                    flat.is_lost |= self.has_doubtful_members(&part.ty);
                    trail.push((part.clone(), 0));
                    let Some(inner) = self.part_at(&trail) else {
                        flat.is_lost = true;
                        break;
                    };
                    part = inner;
                    flat.is_lost |= part.ty.kind == Kind::Unknown || part.ty.hides_length;
                }
                self.place(part, value, flat);
            }
            length = length.max(trail[0].1.saturating_add(1));
            self.advance(&mut trail);
        }
        Ok(length)
    }

    /// Follows the designators of an item, and gives the position of its value.
    fn designate(&mut self, item: Range<usize>, trail: &mut Trail, flat: &mut Flattened) -> Outcome<usize> {
        let mut at = item.start;
        if self.is_at(at + 1, ":") {
            flat.is_lost = true;
            return Ok(at + 2);
        }
        while self.is_at(at, ".") || self.is_at(at, "[") {
            let end = if self.is_at(at, ".") { at + 2 } else { after_group(self.tokens, at) };
            let outer =
                if at == item.start { trail.drain(..).next().map(|(whole, _)| whole) } else { self.part_at(trail) };
            let mut outer = outer.unwrap_or_else(|| Field::whole(&Kind::Unknown.into()));
            let positions = match &outer.ty.kind {
                Kind::Record(record) if self.is_at(at, ".") => {
                    self.unit.layouts.find_member(*record, &self.tokens[at + 1].text)
                }
                Kind::Array(..) if self.is_at(at, "[") && split(self.tokens, at + 1..end - 1, "...").len() == 1 => {
                    self.constant(at + 1..end - 1)?.and_then(|index| index.to_u32()).map(|index| vec![index as usize])
                }
                _ => None,
            };
            flat.is_lost |= positions.is_none() || self.has_doubtful_members(&outer.ty);
            for position in positions.unwrap_or(vec![0]) {
                flat.is_overridden |= self.is_union(&outer.ty) && self.is_partly_set(&outer, flat);
                trail.push((outer.clone(), position));
                outer = self.part_at(trail).unwrap_or(outer);
            }
            at = end;
        }
        Ok(if self.is_at(at, "=") { at + 1 } else { at })
    }

    fn is_union(&self, ty: &Type) -> bool {
        matches!(ty.kind, Kind::Record(record) if self.unit.layouts.records[record].is_union)
    }

    fn has_doubtful_members(&self, ty: &Type) -> bool {
        matches!(ty.kind, Kind::Record(record) if self.unit.layouts.records[record].has_doubtful_members)
    }

    /// Drops the values that a new one for `part` overrides, where that loses no effect and no part of one is left.
    fn clear(&self, part: &Field, flat: &mut Flattened) {
        if self.is_partly_set(part, flat) {
            let bits = self.bits_of(part);
            let is_within = |earlier: Range<u64>| bits.start <= earlier.start && earlier.end <= bits.end;
            flat.parts.retain(|(earlier, value)| value.has_effects || !is_within(self.bits_of(earlier)));
            flat.is_overridden |= self.is_partly_set(part, flat);
        }
    }

    fn is_partly_set(&self, part: &Field, flat: &Flattened) -> bool {
        let bits = self.bits_of(part);
        let overlaps = |earlier: Range<u64>| earlier.start < bits.end && bits.start < earlier.end;
        !flat.is_overridden
            && !flat.is_lost
            && bits.start < flat.end
            && flat.parts.iter().any(|(earlier, _)| overlaps(self.bits_of(earlier)))
    }

    fn bits_of(&self, part: &Field) -> Range<u64> {
        let width = part
            .ty
            .as_int()
            .filter(|_| part.is_bit_field)
            .map_or(8 * self.unit.layouts.of(&part.ty).size, |ty| ty.bits.into());
        part.offset..part.offset.saturating_add(width)
    }

    fn advance(&self, trail: &mut Trail) {
        if let Some((outer, position)) = trail.last_mut() {
            *position = if self.is_union(&outer.ty) { usize::MAX } else { position.saturating_add(1) };
        }
    }

    fn part_at(&self, trail: &Trail) -> Option<Field> {
        let (outer, position) = trail.last()?;
        match &outer.ty.kind {
            Kind::Array(element, length) => length.is_none_or(|length| (*position as u64) < length).then(|| {
                let offset = (8 * self.unit.layouts.of(element).size).saturating_mul(*position as u64);
                Field { offset: outer.offset.saturating_add(offset), ..Field::whole(element) }
            }),
            Kind::Record(record) => {
                let field = self.unit.layouts.records[*record].fields.get(*position)?;
                Some(Field { offset: outer.offset.saturating_add(field.offset), ..field.clone() })
            }
            _ => (*position == 0).then(|| outer.clone()),
        }
    }
}

/// Whether `value` initialises all of a part of this type, and not only its first member.
fn takes_whole(ty: &Type, value: &Expr) -> bool {
    match &ty.kind {
        Kind::Array(element, _) => value.is_string_literal() && element.as_int().is_some(),
        Kind::Record(_) => value.ty.kind == ty.kind,
        _ => true,
    }
}
