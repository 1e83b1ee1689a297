//! The types that a unit's casts and unions let it see as other types. C's rule on aliasing is not trusted for those.

use porous_ir as ir;

use super::Lowerer;
use crate::ast::{Expr, ExprKind};
use crate::types::{Kind, Type};

impl Lowerer<'_> {
    pub(super) fn note_cast(&self, operand: &Expr, to: &Type) {
        let (from, Some(to)) = (operand.ty.pointee(), to.pointee()) else { return };
        let is_untyped = |ty: &Type| ty.kind == Kind::Void || ty.as_int().is_some_and(|ty| ty.bits == 8);
        let is_fresh = self.is_allocation(operand) && from.is_some_and(|from| from.kind == Kind::Void);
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
