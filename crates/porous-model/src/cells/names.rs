//! What the source calls a cell or an array, for the invariants that mention it.

use porous_ir::{Expr, ExprKind, Place, PlaceKind, Variable};
use porous_lds::Location;
use porous_math::{Int, Var};
use rustc_hash::FxHashSet;

use crate::accesses::{Load, Names};
use crate::builder::Builder;
use crate::leaves::scalar_range;
use crate::tracked::ObjectId;
use crate::value::Value;

impl Builder<'_> {
    /// Runs `read`, and notes the names of the place for the load that it builds, if it builds one.
    pub(crate) fn with_name_of(&mut self, place: &Place, read: impl FnOnce(&mut Self) -> Value) -> Value {
        if self.memory.is_none() || scalar_range(&place.ty).is_none() || matches!(place.kind, PlaceKind::Variable(_)) {
            return read(self);
        }
        let (array, array_start) = match &place.kind {
            PlaceKind::Element { array, .. } if !matches!(array.kind, PlaceKind::Element { .. }) => {
                (self.name_of(array), offset_of(array))
            }
            PlaceKind::Pointee(Expr { kind: ExprKind::Offset { base, stride: 1.., .. }, .. }) => {
                (self.name_of_value(base), Some(Int::ZERO))
            }
            _ => (None, None),
        };
        let names = Names { cell: self.name_of(place), array, array_start, is_in_claim: self.is_in_claim };
        let next = self.system.variables().len();
        if let Some(notes) = &mut self.memory {
            notes.names.insert(Var(next as u32), names);
        }
        let value = read(self);
        if let Some(notes) = self.memory.as_mut().filter(|_| self.system.variables().len() == next) {
            notes.names.remove(&Var(next as u32));
        }
        value
    }

    pub(crate) fn name_of_string(&self, pointer: &Expr) -> Option<(String, ObjectId)> {
        match &pointer.kind {
            ExprKind::Convert(operand) if operand.span == pointer.span => self.name_of_string(operand),
            ExprKind::Address(array) if array.ty.as_array().is_some() => self.name_of(array),
            _ => self.name_of_value(pointer),
        }
    }

    fn name_of_value(&self, pointer: &Expr) -> Option<(String, ObjectId)> {
        let ExprKind::Read(place) = &pointer.kind else { return None };
        self.name_of(place).filter(|(name, _)| !name.starts_with('*'))
    }

    /// `None` if there is a cast in it, or an index that is not constant.
    fn name_of(&self, place: &Place) -> Option<(String, ObjectId)> {
        let extended = |(name, object): (String, ObjectId), suffix: String| (name + &suffix, object);
        match &place.kind {
            PlaceKind::Variable(Variable::Local(id)) => {
                Some((self.frame.function.locals[*id].name.to_string(), self.frame.objects[*id]?))
            }
            PlaceKind::Variable(Variable::Global(id)) => {
                Some((self.program.globals[*id].name.to_string(), *self.globals.get(id)?))
            }
            PlaceKind::Member(record, field) => match &record.kind {
                PlaceKind::Pointee(pointer) if let Some(name) = self.name_of_value(pointer) => {
                    Some(extended(name, format!("->{}", field.name.as_ref()?)))
                }
                _ => Some(extended(self.name_of(record)?, format!(".{}", field.name.as_ref()?))),
            },
            PlaceKind::Element { array, index, .. } => Some(extended(
                self.name_of(array).filter(|(name, _)| !name.starts_with('*'))?,
                format!("[{}]", constant(index)?),
            )),
            PlaceKind::Pointee(Expr { kind: ExprKind::Offset { base, count, stride: 1.. }, .. }) => {
                Some(extended(self.name_of_value(base)?, format!("[{}]", constant(count)?)))
            }
            PlaceKind::Pointee(pointer) => {
                self.name_of_value(pointer).map(|(name, object)| (format!("*{name}"), object))
            }
            PlaceKind::Text(_) | PlaceKind::Holding(_) => None,
        }
        .filter(|(name, _)| !name.is_empty())
    }
}

fn constant(index: &Expr) -> Option<&Int> {
    if let ExprKind::Constant(value) = &index.kind { Some(value) } else { None }
}

/// How many bytes a place with a name lies after the last variable or pointer in that name.
fn offset_of(place: &Place) -> Option<Int> {
    match &place.kind {
        PlaceKind::Variable(_) | PlaceKind::Pointee(Expr { kind: ExprKind::Read(_), .. }) => Some(Int::ZERO),
        PlaceKind::Member(record, field) => Some(offset_of(record)? + Int::from(field.offset / 8)),
        PlaceKind::Element { array, index, stride, .. } => {
            Some(offset_of(array)? + constant(index)? * &Int::from((*stride)?))
        }
        PlaceKind::Pointee(Expr { kind: ExprKind::Offset { count, stride, .. }, .. }) => {
            Some(constant(count)? * &Int::from(*stride))
        }
        _ => None,
    }
}

/// The first name of the loads that can be used at some loop where they are `live`, with the heads of all such loops.
pub(super) fn shown_name<'n>(
    heads: &[(Location, &[ObjectId])],
    loads: &[&'n Load],
    live: &FxHashSet<Location>,
    name_of: fn(&'n Load) -> Option<&'n (String, ObjectId)>,
) -> Option<(String, Vec<Location>)> {
    loads.iter().copied().filter_map(name_of).find_map(|(name, object)| {
        let usable = heads.iter().filter(|(head, visible)| live.contains(head) && visible.contains(object));
        Some((name.clone(), usable.map(|(head, _)| *head).collect::<Vec<_>>())).filter(|(_, heads)| !heads.is_empty())
    })
}
