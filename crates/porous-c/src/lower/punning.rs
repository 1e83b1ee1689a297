//! The types that a unit's casts and unions let it see as other types. C's rule on aliasing is not trusted for those.

use porous_ir as ir;

use super::Lowerer;
use crate::ast::{Expr, ExprKind};
use crate::types::{Kind, Type};

impl Lowerer<'_> {
    /// A call that gives `void *` is taken for an allocation. If it is followed, the model sees where that points.
    pub(super) fn note_cast(&self, operand: &Expr, to: &Type) {
        let (from, Some(to)) = (operand.ty.pointee(), to.pointee()) else { return };
        let is_untyped = |ty: &Type| ty.kind == Kind::Void || ty.as_int().is_some_and(|ty| ty.bits == 8);
        let is_fresh = matches!(operand.kind, ExprKind::Call(..)) && from.is_some_and(|from| from.kind == Kind::Void);
        let is_same = from.is_some_and(|from| {
            let decayed = if let Kind::Array(element, _) = &from.kind { element } else { from };
            [from, decayed].iter().any(|from| self.context.types.of(from).kind == self.context.types.of(to).kind)
        });
        if !(is_same || is_fresh || is_untyped(to) || self.is_null(operand)) {
            from.filter(|from| !is_untyped(from))
                .into_iter()
                .chain([to])
                .for_each(|ty| self.note_punned(self.context.types.of(ty)));
        }
    }

    /// A pointer to a member of a union does not show that it is one.
    pub(super) fn note_address(&self, place: &ir::Place) {
        if place.outwards().skip(1).any(|part| part.ty.as_record().is_some_and(|record| record.is_union)) {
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
