//! The types that a unit's casts and unions let it see as other types. C's rule on aliasing is not trusted for those.

use porous_ir as ir;

use super::Lowerer;
use crate::ast::{Expr, ExprKind};
use crate::types::{Kind, Type};

fn is_untyped(ty: &Type) -> bool {
    ty.kind == Kind::Void || ty.as_int().is_some_and(|ty| ty.bits == 8)
}

/// Whether it is that, or an array of such.
pub(super) fn has_bytes(ty: &Type) -> bool {
    if let Kind::Array(element, _) = &ty.kind { has_bytes(element) } else { is_untyped(ty) }
}

fn has_struct(ty: &Type) -> bool {
    if let Kind::Array(element, _) = &ty.kind { has_struct(element) } else { matches!(ty.kind, Kind::Record(_)) }
}

/// An expression, and the operands of the conversions at its top.
pub(super) fn conversions(value: &Expr) -> impl Iterator<Item = &Expr> {
    std::iter::successors(
        Some(value),
        |own| if let ExprKind::Convert(operand) = &own.kind { Some(&**operand) } else { None },
    )
}

impl Lowerer<'_> {
    pub(super) fn note_cast(&self, operand: &Expr, to: &Type) {
        let (from, Some(to)) = (operand.ty.pointee(), to.pointee()) else { return };
        let is_fresh = self.is_allocation(operand) && from.is_some_and(|from| from.kind == Kind::Void);
        // The program's own allocator may keep a pointer to the bytes.
        if is_fresh
            && !matches!(&operand.kind, ExprKind::Call(callee, _) if matches!(callee.kind, ExprKind::Function(id) if self.unit.functions[id].meaning.is_some()))
        {
            self.note_seen_as_bytes(to);
        }
        if let (Some(Kind::Function(one)), Kind::Function(other)) = (from.map(|own| &own.kind), &to.kind) {
            let differ = |pair: &(&Type, &Type)| !self.are_alike(pair.0, pair.1);
            let pairs =
                one.parameters.iter().zip(&other.parameters).chain([(&one.result, &other.result)]).filter(differ);
            pairs
                .flat_map(|(one, other)| [one, other])
                .filter_map(Type::pointee)
                .for_each(|own| self.note_seen_as_bytes(own));
        }
        let is_same = from.is_some_and(|from| {
            let decayed = if let Kind::Array(element, _) = &from.kind { element } else { from };
            [from, decayed].iter().any(|from| self.are_alike(from, to))
        });
        if !(is_same || is_fresh || is_untyped(to) || self.is_null(operand)) {
            from.filter(|from| !is_untyped(from)).into_iter().chain([to]).for_each(|ty| {
                self.note_punned(self.context.types.of(ty));
                self.note_pointees(ty);
            });
        }
    }

    /// Notes a conversion after which an object can be reached as bytes, unless only the library gets the result.
    pub(super) fn note_view(&self, operand: &Expr, whole: &Expr) {
        let is_view = whole.ty.pointee().map_or(whole.ty.as_int().is_some_and(|ty| ty.bits > 1), is_untyped);
        let from = operand.ty.pointee().filter(|_| is_view && !self.lent.contains(&std::ptr::from_ref(whole)));
        from.into_iter().for_each(|from| self.note_seen_as_bytes(from));
    }

    pub(super) fn note_cast_of_struct(&self, operand: &Expr, whole: &Expr) {
        let Some((from, to)) = operand.ty.pointee().zip(whole.ty.pointee()) else { return };
        let links = from.pointee().zip(to.pointee()).filter(|(from, to)| from.kind != to.kind);
        let (inner, outer) = links.unwrap_or((from, to));
        if inner.kind != outer.kind && [inner, outer].into_iter().any(has_struct) && !self.is_null(operand) {
            let [from, to] = [from, to].map(|own| self.context.types.of(own));
            self.context.casts.borrow_mut().push(ir::Cast { span: whole.span, from, to });
        }
    }

    pub(super) fn note_seen_as_bytes(&self, from: &Type) {
        if !has_bytes(from) {
            let (ty, mut known) = (self.context.types.of(from), self.context.seen_as_bytes.borrow_mut());
            if !known.iter().any(|own| own.is_same_as(&ty)) {
                known.push(ty);
            }
        }
    }

    /// The IR has one type for all pointers, so what they point to is compared here.
    fn are_alike(&self, left: &Type, right: &Type) -> bool {
        match (left.pointee(), right.pointee()) {
            (Some(left), Some(right)) => self.are_alike(left, right),
            _ => self.context.types.of(left).kind == self.context.types.of(right).kind,
        }
    }

    /// New memory has no type yet. A project's own allocator is known by its name.
    fn is_allocation(&self, value: &Expr) -> bool {
        let ExprKind::Call(callee, _) = &value.kind else { return false };
        matches!(callee.kind, ExprKind::Function(id) if self.unit.functions[id].name.to_lowercase().contains("alloc"))
    }

    /// Where a pointer is seen as another type, so is what it points to.
    pub(super) fn note_pointees(&self, ty: &Type) {
        if let Kind::Pointer(inner) | Kind::Array(inner, _) = &ty.kind {
            self.note_punned(self.context.types.of(inner));
            self.note_pointees(inner);
        }
    }

    /// A pointer that is read from a union may have been written as another.
    pub(super) fn note_member(&self, member: &Expr, place: &ir::Place) {
        if member.ty.is_pointer() && place.is_in_union() {
            self.note_pointees(&member.ty);
            if let ExprKind::Member { record, .. } = &member.kind
                && let Kind::Record(id) = record.ty.kind
            {
                let others = self.unit.layouts.records[id].fields.iter().filter_map(|own| own.ty.pointee());
                others.for_each(|own| self.note_seen_as_bytes(own));
            }
        }
    }

    /// A pointer to a member of a union does not show that it is one.
    pub(super) fn note_address(&self, place: &ir::Place) {
        if place.is_in_union() {
            self.note_punned(place.ty.clone());
        }
    }

    pub(super) fn note_punned(&self, ty: ir::Type) {
        let mut punned = self.context.punned.borrow_mut();
        if !punned.iter().any(|known| known.is_same_as(&ty)) {
            punned.push(ty);
        }
    }
}
