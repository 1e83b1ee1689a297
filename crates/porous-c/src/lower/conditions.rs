//! Conditions. One that has effects becomes branches, so that each effect happens exactly where C says.

use porous_ir::{self as ir, BlockId, Comparison, Terminator};
use porous_math::Int;
use porous_source::Span;

use super::Lowerer;
use crate::ast::{Expr, ExprKind};
use crate::types::{IntType, Rank};

impl<'a> Lowerer<'a> {
    /// Ends the current block with jumps to `then` where the condition holds, and to `otherwise` where it does not.
    pub(super) fn branch(&mut self, condition: &'a Expr, then: BlockId, otherwise: BlockId) {
        match &condition.kind {
            ExprKind::Not(operand) if condition.has_effects => self.branch(operand, otherwise, then),
            ExprKind::And(left, right) | ExprKind::Or(left, right) if condition.has_effects => {
                let open = self.blocks.reserve();
                match condition.kind {
                    ExprKind::And(..) => self.branch(left, open, otherwise),
                    _ => self.branch(left, then, open),
                }
                self.blocks.start(open);
                self.branch(right, then, otherwise);
            }
            ExprKind::Convert(operand) if condition.has_effects && keeps_truth(operand, condition) => {
                self.branch(operand, then, otherwise);
            }
            _ if let Some(test) = self.character_test(condition) => self.branch_on_class(test, then, otherwise),
            _ => {
                let value = self.order_test(condition).unwrap_or_else(|| self.value(condition));
                self.test(value, then, otherwise);
            }
        }
    }

    pub(super) fn test(&mut self, condition: ir::Expr, then: BlockId, otherwise: BlockId) {
        self.blocks.end(Terminator::Branch { condition: condition.into(), then, otherwise });
    }

    pub(super) fn either(
        &mut self,
        condition: &'a Expr,
        then: impl FnOnce(&mut Self),
        otherwise: impl FnOnce(&mut Self),
    ) {
        let sides = (self.blocks.reserve(), self.blocks.reserve());
        self.branch(condition, sides.0, sides.1);
        self.rejoin(sides, then, otherwise);
    }

    pub(super) fn rejoin(
        &mut self,
        sides: (BlockId, BlockId),
        then: impl FnOnce(&mut Self),
        otherwise: impl FnOnce(&mut Self),
    ) {
        let end = self.blocks.reserve();
        self.blocks.start(sides.0);
        then(self);
        self.blocks.jump(end);
        self.blocks.start(sides.1);
        otherwise(self);
        self.blocks.start(end);
    }

    /// A value that is zero exactly where the condition is.
    pub(super) fn tested_value(&mut self, condition: &'a Expr) -> ir::Expr {
        match &condition.kind {
            ExprKind::Convert(operand) if condition.has_effects && keeps_truth(operand, condition) => {
                self.tested_value(operand)
            }
            _ if self.character_test(condition).is_some() => self.truth_by_branches(condition),
            _ => self.order_test(condition).unwrap_or_else(|| self.value(condition)),
        }
    }

    /// 1 where the condition holds, and 0 where it does not.
    pub(super) fn truth_by_branches(&mut self, condition: &'a Expr) -> ir::Expr {
        let holder = self.holder(&IntType::BOOL.into(), condition.span);
        let set = |truth: Int| {
            let holder = holder.clone();
            move |this: &mut Self| this.store(holder, this.int_constant(truth, condition.span))
        };
        self.either(condition, set(Int::ONE), set(Int::ZERO));
        super::expressions::converted(ir::Expr::read(holder), self.context.types.int())
    }

    pub(super) fn comparison(&self, comparison: Comparison, left: ir::Expr, right: ir::Expr, span: Span) -> ir::Expr {
        ir::Expr::new(ir::ExprKind::Compare(comparison, left.into(), right.into()), self.context.types.int(), span)
    }
}

/// Whether a conversion turns nothing but zero into zero.
fn keeps_truth(from: &Expr, to: &Expr) -> bool {
    let is_truth = matches!(from.kind, ExprKind::Compare(..) | ExprKind::Not(_) | ExprKind::And(..) | ExprKind::Or(..));
    to.ty.as_int().is_some_and(|to| {
        to.rank == Rank::Bool || is_truth || from.ty.as_int().is_some_and(|from| from.bits <= to.bits)
    })
}
