//! Operands whose order of evaluation C leaves open.
//!
//! The order can matter only if one operand has effects and another is not *inert*. An inert operand cannot be
//! undefined, and reads nothing but locals that no other operand can change. The others then become an
//! [`ir::Unordered`], and each leaves its value in a temporary.

use porous_ir::{self as ir, Instruction, PlaceKind, Terminator};

use super::Lowerer;
use crate::ast::{Expr, ExprKind, SymbolId};

enum Lowered {
    Place(ir::Place),
    Value(ir::Expr),
}

impl<'a> Lowerer<'a> {
    pub(super) fn values(&mut self, operands: &[&'a Expr]) -> Vec<ir::Expr> {
        let lowered = self.operands(operands, 0).into_iter();
        lowered.filter_map(|operand| if let Lowered::Value(value) = operand { Some(value) } else { None }).collect()
    }

    pub(super) fn pair(&mut self, left: &'a Expr, right: &'a Expr) -> (ir::Expr, ir::Expr) {
        match <[ir::Expr; 2]>::try_from(self.values(&[left, right])) {
            Ok([left, right]) => (left, right),
            Err(_) => unreachable!("each operand gives one value"),
        }
    }

    pub(super) fn place_and_value(&mut self, target: &'a Expr, operand: &'a Expr) -> (ir::Place, ir::Expr) {
        match <[Lowered; 2]>::try_from(self.operands(&[target, operand], 1)) {
            Ok([Lowered::Place(place), Lowered::Value(value)]) => (place, value),
            _ => unreachable!("the first operand gives a place, and the second a value"),
        }
    }

    /// Lowers the first `places` operands as places, and the others as values.
    fn operands(&mut self, operands: &[&'a Expr], places: usize) -> Vec<Lowered> {
        let lower = |this: &mut Self, position: usize| match position < places {
            true => Lowered::Place(this.place(operands[position])),
            false => Lowered::Value(this.value(operands[position])),
        };
        let acting: Vec<&Expr> = operands.iter().copied().filter(|operand| operand.has_effects).collect();
        let is_active = |position: &usize| match *position < places {
            true => !self.is_inert_place(operands[*position], &acting),
            false => !self.is_inert(operands[*position], &acting),
        };
        let active: Vec<usize> = (0..operands.len()).filter(|_| !acting.is_empty()).filter(is_active).collect();
        if active.len() < 2 {
            return (0..operands.len()).map(|position| lower(self, position)).collect();
        }

        let (start, mut group, mut lowered) = (self.blocks.end_later(), Vec::new(), Vec::new());
        for (position, operand) in operands.iter().enumerate() {
            if active.binary_search(&position).is_err() {
                lowered.push(lower(self, position));
                continue;
            }
            let first = self.blocks.start_new();
            group.push(ir::Operand { first, span: operand.span, has_effects: operand.has_effects });
            lowered.push(match lower(self, position) {
                Lowered::Place(place) => Lowered::Place(self.keep_place(place)),
                Lowered::Value(value) => Lowered::Value(self.keep(value)),
            });
        }
        let may_jump = acting.len() > 1 && acting.iter().any(|operand| operand.may_jump());
        let group = ir::Unordered { operands: group, then: self.blocks.start_new(), may_jump };
        self.blocks.set_end(start, Terminator::Unordered(group.into()));
        lowered
    }

    fn is_inert(&self, operand: &Expr, acting: &[&Expr]) -> bool {
        match &operand.kind {
            ExprKind::Constant(_) | ExprKind::Function(_) | ExprKind::Text(_) => true,
            ExprKind::Variable(id) => {
                let is_private = self.context.globals[*id].is_none() && !self.unit.symbols[*id].is_address_taken;
                (is_private && !acting.iter().any(|other| may_assign(other, *id)))
                    || self.context.constant(*id).is_some()
            }
            ExprKind::Convert(inner) => self.is_inert(inner, acting),
            ExprKind::AddressOf(place) => self.is_inert_place(place, acting),
            ExprKind::Opaque(_, operands) => {
                !operand.has_effects && operands.iter().all(|inner| self.is_inert(inner, acting))
            }
            _ => false,
        }
    }

    /// Whether finding the place is inert, whatever it holds.
    fn is_inert_place(&self, place: &Expr, acting: &[&Expr]) -> bool {
        match &place.kind {
            ExprKind::Variable(_) | ExprKind::Function(_) | ExprKind::Text(_) => true,
            ExprKind::Member { record, .. } => self.is_inert_place(record, acting),
            ExprKind::Element(array, index) => self.is_inert_place(array, acting) && self.is_inert(index, acting),
            ExprKind::Dereference(pointer) => self.is_inert(pointer, acting),
            _ => false,
        }
    }

    pub(super) fn kept_value(&mut self, expr: &'a Expr) -> ir::Expr {
        let value = self.value(expr);
        self.keep(value)
    }

    /// The value that an expression has now, in a form that no later instruction can change.
    pub(super) fn keep(&mut self, value: ir::Expr) -> ir::Expr {
        if matches!(value.kind, ir::ExprKind::Constant(_) | ir::ExprKind::Temporary(_)) {
            return value;
        }
        let temporary = self.blocks.temporary();
        let kept = ir::Expr::new(ir::ExprKind::Temporary(temporary), value.ty.clone(), value.span);
        self.blocks.push(Instruction::Let(temporary, value));
        kept
    }

    fn keep_place(&mut self, place: ir::Place) -> ir::Place {
        let kind = match place.kind {
            fixed @ (PlaceKind::Variable(_) | PlaceKind::Text(_)) => fixed,
            PlaceKind::Pointee(pointer) => PlaceKind::Pointee(self.keep(pointer)),
            PlaceKind::Holding(value) => PlaceKind::Holding(self.keep(value)),
            PlaceKind::Member(whole, field) => PlaceKind::Member(self.keep_place(*whole).into(), field),
            PlaceKind::Element { array, index, stride, is_bounded } => PlaceKind::Element {
                array: self.keep_place(*array).into(),
                index: self.keep(index),
                stride,
                is_bounded,
            },
        };
        ir::Place { kind, ..place }
    }
}

/// Whether an expression may assign to a local whose address is not taken.
fn may_assign(expr: &Expr, local: SymbolId) -> bool {
    expr.any(&mut |part| match &part.kind {
        ExprKind::Assign(target, _) | ExprKind::Update { target, .. } => target.root() == Some(local),
        kind => matches!(kind, ExprKind::Block(..) | ExprKind::Unread { .. }),
    })
}
