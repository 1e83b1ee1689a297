//! Reading arrays that never change. A short one is read exactly, case by case, and a long one within its bounds.

use porous_ir::{self as ir, Content, Expr, ExprKind, Instruction, Local, Part, PlaceKind, Type, Variable};
use porous_lds::{Action, Hazard};
use porous_math::{Formula, Int, Interval, Linear};
use porous_source::{Cause, Subject};

use crate::builder::Builder;
use crate::number::Number;
use crate::points_to::Pointer;
use crate::tracked::{Object, ObjectId};
use crate::value::Value;

const MAX_CASES: usize = 8;
/// The same for pointers where accesses are checked, since nothing else tells of their room.
const MAX_POINTERS: usize = 64;
/// Of an array with more parts than this, nothing is known.
const MAX_PARTS: usize = 4_096;

enum Entry<'a> {
    Number(Int),
    /// That of a function, a variable or a text.
    Address(&'a Expr),
}

pub(crate) enum Constant {
    Exactly(Value),
    Within(Interval),
}

impl<'a> Builder<'a> {
    /// What is known of the value of `source`, whose address is `pointer`, if it is in such an array.
    pub(crate) fn constant_at(&mut self, source: &ir::Place, pointer: &Pointer) -> Option<Constant> {
        let (object, parts) = self.table(source.root()?)?;
        let Object { ty, base, .. } = &self.objects[object];
        let base = base.filter(|base| pointer.base == Some(*base))?;
        if parts.len() > MAX_PARTS || source.ty.is_volatile || !ty.is_exact() {
            return None;
        }
        let offset = &pointer.address - &Linear::from(base);
        let last = ty.size().checked_sub(source.ty.size()).filter(|_| !source.ty.is_aggregate())?;
        let offsets: Vec<u64> = match (offset.as_constant(), offset.content().to_usize()?) {
            (Some(only), _) => vec![only.to_usize().map(|only| only as u64).filter(|only| *only <= last)?],
            (None, stride) => {
                let first = offset.constant.modulo(&stride.into()).to_usize()? as u64;
                (first..=last).step_by(stride).take(MAX_PARTS + 1).collect()
            }
        };
        let is_in_order =
            parts.is_sorted_by(|one, next| one.field.offset + 8 * one.field.ty.size() <= next.field.offset);
        if !is_in_order || parts.iter().any(|part| part.field.ty.size() == 0) || offsets.len() > MAX_PARTS {
            return None;
        }
        let entries: Vec<Entry> = offsets.iter().map(|at| entry(parts, *at, &source.ty)).collect::<Option<_>>()?;
        // Only a text that has one place in the whole system is the same at each read.
        let has_one_place = |entry: &Entry| match entry {
            Entry::Address(Expr { kind: ExprKind::Address(place), .. }) => {
                place.outwards().all(|part| match &part.kind {
                    PlaceKind::Text(text) => {
                        part.ty.size() == text.len() as u64
                            && (self.program.files == 1 || part.span.file < self.program.files)
                    }
                    _ => true,
                })
            }
            _ => true,
        };
        if !entries.iter().all(has_one_place) {
            return None;
        }
        if entries.len() <= if source.ty.is_pointer() && self.options.checks_bounds { MAX_POINTERS } else { MAX_CASES }
        {
            return Some(Constant::Exactly(self.by_cases(&offset, offsets.into_iter().zip(entries).collect(), source)));
        }
        let numbers = entries
            .iter()
            .map(|entry| if let Entry::Number(value) = entry { Some(Interval::point(value)) } else { None });
        let bounds = numbers.reduce(|all, next| Some(all?.join(&next?)))?;
        bounds.filter(|_| !source.ty.is_pointer()).map(Constant::Within)
    }

    /// The object of a variable and its first values, if it keeps those.
    fn table(&self, variable: Variable) -> Option<(ObjectId, &'a [Part])> {
        let id = match variable {
            Variable::Global(id) => {
                let global = Some(&self.program.globals[id]).filter(|global| global.is_immutable)?;
                return Some((*self.globals.get(&id)?, global.initialiser.as_deref()?));
            }
            Variable::Local(id) => id,
        };
        let (function, mut first_values) = (self.frame.function, None);
        let Local { is_assigned: false, is_address_taken: false, is_shared: false, .. } = function.locals[id] else {
            return None;
        };
        for instruction in function.code()?.instructions() {
            match instruction {
                Instruction::Initialise(own, parts) if *own == id && first_values.replace(&parts[..]).is_some() => {
                    return None;
                }
                Instruction::Declare { local, content, .. } if *local == id && !matches!(content, Content::Pending) => {
                    return None;
                }
                Instruction::Assign(place, _) if place.root() == Some(variable) => return None,
                _ => {}
            }
        }
        Some((self.frame.objects[id]?, first_values?))
    }

    /// At any other offset the read is out of bounds.
    fn by_cases(&mut self, offset: &Linear, cases: Vec<(u64, Entry<'a>)>, source: &ir::Place) -> Value {
        let value_of = |this: &mut Self, entry| match entry {
            Entry::Number(value) => this.convert(Value::Number(Number::constant(value)), &source.ty, source.span),
            Entry::Address(address) => this.value(address),
        };
        let is_listed = Formula::any(cases.iter().map(|(at, _)| Formula::equal(offset, Int::from(*at))));
        let (mut cases, start) = (cases.into_iter(), self.here);
        if offset.as_constant().is_some()
            && let Some((_, only)) = cases.next()
        {
            return value_of(self, only);
        }
        let is_open_ended = |part: &ir::Place| matches!(part.kind, PlaceKind::Element { is_bounded: false, .. });
        if source.outwards().any(is_open_ended) {
            self.require(is_listed.clone(), Hazard::Memory, source.span);
        }
        let (within, holder, end) = (self.here, self.holder(&source.ty), self.system.add_location());
        for (at, entry) in cases {
            self.here = within;
            self.here = self.guarded(Formula::equal(offset, Int::from(at)));
            let value = value_of(self, entry);
            self.write(&self.whole(holder), &source.ty.unqualified(), value, source.span);
            self.link(end);
        }
        self.here = start;
        if let Some(outside) = self.past_hazard() {
            self.here = self.system.extend(outside, Action::Assume(!is_listed), None);
            self.forget(
                self.objects[holder].variables().collect(),
                &Cause { span: source.span, subject: Subject::Memory },
            );
            self.link(end);
        }
        self.here = end;
        self.read(&self.whole(holder), &source.ty.unqualified(), source.span)
    }
}

/// Whether a place is the same wherever it is named, for as long as a table that points to it lives.
fn is_fixed(place: &ir::Place) -> bool {
    place.outwards().all(|part| match &part.kind {
        PlaceKind::Variable(_) | PlaceKind::Text(_) | PlaceKind::Member(..) => true,
        PlaceKind::Element { index, .. } => index.is_constant(),
        _ => false,
    })
}

/// The scalar of type `ty` so many bytes into an object, whose parts are in order and do not overlap.
fn entry<'a>(parts: &'a [Part], offset: u64, ty: &Type) -> Option<Entry<'a>> {
    let (start, end) = (8 * offset, 8 * (offset + ty.size()));
    let last = parts[..parts.partition_point(|part| part.field.offset < end)].last();
    let Some(Part { field, value }) = last.filter(|part| part.field.offset + 8 * part.field.ty.size() > start) else {
        return crate::leaves::scalar_range(ty).map(|_| Entry::Number(Int::ZERO));
    };
    if let (Some(text), Some(array), Some(integer)) = (value.as_text(), field.ty.as_array(), ty.as_integer()) {
        let position = start.checked_sub(field.offset).filter(|_| array.element.kind == ty.kind && ty.size() == 1)? / 8;
        return Some(Entry::Number(integer.limits().wrap(text.get(position as usize).unwrap_or(&Int::ZERO))));
    }
    let mut plain = Some(value).filter(|_| field.offset == start && field.ty.kind == ty.kind && !field.is_bit_field)?;
    while let (ExprKind::Convert(operand), true) = (&plain.kind, ty.is_pointer()) {
        plain = operand;
    }
    match &plain.kind {
        ExprKind::Convert(operand)
            if let (ExprKind::Constant(number), Some(integer)) = (&operand.kind, ty.as_integer()) =>
        {
            integer.range().contains(number).then(|| Entry::Number(number.clone()))
        }
        ExprKind::Constant(number) if plain.ty.kind == ty.kind || number.is_zero() => {
            Some(Entry::Number(number.clone()))
        }
        ExprKind::Function(_) if ty.is_pointer() => Some(Entry::Address(plain)),
        ExprKind::Address(place) if ty.is_pointer() && is_fixed(place) => Some(Entry::Address(plain)),
        _ => None,
    }
}
