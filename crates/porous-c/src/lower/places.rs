//! Lvalues: finding the place that one names, and reading and writing there.

use porous_lds::{Access, Action, Hazard};
use porous_math::{Int, Interval, Linear, Var};
use porous_source::{Cause, Span, Subject};

use super::aliasing::{Origin, Pointer, Task};
use super::number::Number;
use super::objects::{ObjectId, address_of};
use super::{Lowerer, Value};
use crate::ast::{Expr, ExprKind, Storage};
use crate::layout::Field;
use crate::types::{Kind, Type};

#[derive(Clone)]
pub(super) enum Place {
    /// So many bits into an object that is held in variables.
    Tracked { object: ObjectId, offset: u64 },
    /// A direct access is known to touch no variable.
    Memory { pointer: Pointer, is_direct: bool },
    /// A bit-field in memory, by the bytes that it overlaps. Its value is not modelled.
    Bits { pointer: Pointer, is_direct: bool, bytes: u64 },
}

impl<'a> Lowerer<'a> {
    pub(super) fn place(&mut self, expr: &'a Expr) -> Place {
        match &expr.kind {
            ExprKind::Variable(symbol) => {
                let object = self.object(*symbol);
                self.whole(object)
            }
            ExprKind::CompoundLiteral(symbol, parts) => {
                if self.unit.symbols[*symbol].storage == Storage::Automatic && !self.frame.scope.contains(symbol) {
                    self.frame.scope.push(*symbol);
                }
                self.declare(*symbol, Some(parts), &[]);
                let object = self.object(*symbol);
                self.whole(object)
            }
            ExprKind::Text(characters) => self.string(characters, &expr.ty, expr.span),
            ExprKind::Member { record, field } if field.name.as_deref() != Some("") => {
                let mut whole = self.place(record);
                let is_union = matches!(record.ty.kind, Kind::Record(id) if self.unit.layouts.records[id].is_union);
                if let Place::Memory { pointer, .. } = &mut whole
                    && is_union
                    && !self.unit.layouts.of(&record.ty).is_exact
                {
                    *pointer = self.somewhere_in(pointer.clone(), expr.span);
                }
                self.part_of(whole, field)
            }
            // A member of a struct that was not seen may lie anywhere in it.
            ExprKind::Member { record, .. } => {
                let whole = self.place(record);
                let pointer = self.somewhere_in(self.address(&whole), expr.span);
                Place::Memory { pointer, is_direct: false }
            }
            ExprKind::Element(array, index) => self.element(array, index, expr, false),
            ExprKind::Dereference(pointer) => {
                let value = self.value(pointer);
                Place::Memory { pointer: self.pointer(value, pointer.span), is_direct: false }
            }
            // An undeclared name may be a macro for any object that unseen code can reach.
            _ if expr.ty.kind == Kind::Unknown => {
                let value = self.value(expr);
                Place::Memory { pointer: self.pointer(value, expr.span), is_direct: false }
            }
            _ => {
                let (value, holder) = (self.value(expr), self.holder(&expr.ty));
                self.write(&self.whole(holder), &expr.ty, value, expr.span);
                self.whole(holder)
            }
        }
    }

    /// An element of an array. Its address alone may be one past the end.
    pub(super) fn element(&mut self, array: &'a Expr, index: &'a Expr, element: &Expr, only_address: bool) -> Place {
        let (whole, position) = self.place_and_value(array, index);
        let position = self.number(position, index);
        let position = self.exact(position);
        let length = if let Kind::Array(_, length) = array.ty.kind { length } else { None };
        let is_bounded = self.ends_as_declared(array);
        if let Some(length) = length.filter(|_| !only_address && is_bounded) {
            self.require(position.lies_in(&Interval::new(0, Int::from(length) - 1)), Hazard::Memory, element.span);
        }
        let is_direct = match whole {
            Place::Tracked { .. } => is_bounded,
            _ => !matches!(whole, Place::Memory { is_direct: false, .. }),
        };
        Place::Memory {
            pointer: self.advance(self.address(&whole), position.linear, &element.ty, element.span),
            is_direct,
        }
    }

    /// An array at the end of a struct may be longer than it is declared, unless that struct is a whole variable.
    fn ends_as_declared(&self, array: &Expr) -> bool {
        let is_followed = |record: &Expr, field: &Field| {
            matches!(record.ty.kind, Kind::Record(id)
                if self.unit.layouts.records[id].fields.iter().any(|other| other.offset > field.offset))
                && self.unit.layouts.of(&record.ty).is_exact
        };
        let is_struct_variable = |record: &Expr| matches!((&record.kind, &record.ty.kind), (ExprKind::Variable(_), Kind::Record(id)) if !self.unit.layouts.records[*id].is_union);
        match &array.kind {
            ExprKind::Member { record, field } => {
                self.unit.layouts.of(&field.ty).size > 0 && (is_followed(record, field) || is_struct_variable(record))
            }
            _ => array.root().is_some(),
        }
    }

    pub(super) fn part_of(&self, whole: Place, part: &Field) -> Place {
        let (pointer, is_direct) = match whole {
            Place::Tracked { object, offset } => {
                return Place::Tracked { object, offset: offset.saturating_add(part.offset) };
            }
            Place::Memory { pointer, is_direct } | Place::Bits { pointer, is_direct, .. } => (pointer, is_direct),
        };
        let pointer = Pointer { address: pointer.address + Int::from(part.offset / 8), ..pointer };
        match part.ty.as_int().filter(|_| part.is_bit_field) {
            Some(ty) => Place::Bits { pointer, is_direct, bytes: (part.offset % 8 + u64::from(ty.bits)).div_ceil(8) },
            None => Place::Memory { pointer, is_direct },
        }
    }

    pub(super) fn address(&self, place: &Place) -> Pointer {
        match place {
            Place::Tracked { object, offset } => Pointer {
                address: (address_of(*object) + Int::from(offset / 8)).into(),
                origin: Origin::Object(*object),
            },
            Place::Memory { pointer, .. } | Place::Bits { pointer, .. } => pointer.clone(),
        }
    }

    /// The variable that holds the scalar at a place, if one does.
    pub(super) fn variable_at(&self, place: &Place, ty: &Type) -> Option<Var> {
        let Place::Tracked { object, offset } = place else { return None };
        self.objects[*object].leaves.iter().find(|(leaf, _)| leaf.offset == *offset && leaf.ty.kind == ty.kind)?.1
    }

    /// The parts of a struct that can be read or written one by one.
    fn parts(&self, ty: &Type) -> Option<Vec<Field>> {
        let leaves = matches!(ty.kind, Kind::Record(_)).then(|| self.unit.layouts.leaves(ty))?;
        (leaves[0].ty.kind != ty.kind).then_some(leaves)
    }

    pub(super) fn read(&mut self, place: &Place, ty: &Type, span: Span) -> Value {
        if let Some(parts) = self.parts(ty) {
            return Value::Record(
                parts.iter().map(|part| self.read(&self.part_of(place.clone(), part), &part.ty, span)).collect(),
            );
        }
        let subject = match (&ty.kind, place) {
            (Kind::Float(_), _) => Subject::Float,
            (Kind::Unknown, _) => ty.doubt.as_deref().cloned().unwrap_or(Subject::NotUnderstood),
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
        let var = match (self.variable_at(place, ty), place, self.scalar_range(ty)) {
            (Some(var), ..) => var,
            (None, Place::Memory { pointer, is_direct }, Some(range))
                if !ty.is_volatile && (*is_direct || !self.survey.shares_memory) =>
            {
                let (into, access) = (self.temporary(range), self.access(pointer, ty));
                if ty.is_pointer() {
                    self.aliasing.flows.push((into, Origin::Unknown));
                }
                match is_direct {
                    true => self.emit(Action::Load { into, access, cause }),
                    false => self.defer(Task::Load { origin: pointer.origin, into, access, cause }),
                }
                into
            }
            _ => return self.unknown(ty, cause),
        };
        self.held_in(var, ty)
    }

    pub(super) fn held_in(&self, var: Var, ty: &Type) -> Value {
        if ty.is_pointer() {
            Value::Pointer(Pointer { address: var.into(), origin: Origin::Held(var) })
        } else {
            Value::Number(self.variable(var))
        }
    }

    pub(super) fn scalar_range(&self, ty: &Type) -> Option<Interval> {
        ty.as_int().map(|ty| self.target.range(ty)).or(ty.is_pointer().then_some(Interval::ALL))
    }

    fn access(&self, pointer: &Pointer, ty: &Type) -> Access {
        Access { address: pointer.address.clone(), bytes: self.unit.layouts.of(ty).size, is_pointer: ty.is_pointer() }
    }

    pub(super) fn write(&mut self, place: &Place, ty: &Type, value: Value, span: Span) {
        if let Some(parts) = self.parts(ty) {
            let Value::Place(place) = self.snapshot(Value::Place(place.clone())) else { return };
            for (position, part) in parts.iter().enumerate() {
                let value = match &value {
                    Value::Record(values) if values.len() == parts.len() => values[position].clone(),
                    other => other.clone(),
                };
                self.write(&self.part_of(place.clone(), part), &part.ty, value, span);
            }
            return;
        }
        // A value of another type, which only a program that gcc warns of can bring here, is converted.
        let value = if self.scalar_range(ty).is_some() { self.convert(value, ty, span) } else { value };
        let var = self.variable_at(place, ty);
        let stored: Option<Linear> = match (value, var) {
            (Value::Number(number), _) if ty.as_int().is_some() => Some(self.exact(number).linear),
            (Value::Pointer(pointer), Some(var)) => {
                self.aliasing.flows.push((var, pointer.origin));
                Some(pointer.address)
            }
            (value, _) => {
                self.escape(&value);
                if let Value::Pointer(pointer) = value { ty.is_pointer().then_some(pointer.address) } else { None }
            }
        };
        let (pointer, is_direct, access, value) = match (place, var.zip(stored.clone())) {
            (_, Some((var, value))) => return self.emit(Action::assign(var, value)),
            (Place::Tracked { .. }, _) => return,
            (Place::Memory { pointer, is_direct }, _) => (pointer, is_direct, self.access(pointer, ty), stored),
            (Place::Bits { pointer, is_direct, bytes }, _) => {
                (pointer, is_direct, Access { bytes: *bytes, ..self.access(pointer, ty) }, None)
            }
        };
        match is_direct {
            true => self.emit(Action::Store { access, value }),
            false => {
                let value = value.zip(self.scalar_range(ty)).map(|(value, range)| Number::new(value, range));
                self.defer(Task::Store {
                    origin: pointer.origin,
                    access,
                    value,
                    cause: Cause { span, subject: Subject::Pointer },
                });
            }
        }
    }
}
