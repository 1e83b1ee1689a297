//! Integer constant expressions.

use std::ops::Range;

use porous_math::{Int, Operator};

use super::{Elaborator, Outcome};
use crate::ast::{BinaryOp, Expr, ExprKind};
use crate::types::{IntType, Rank, Target};

impl Elaborator<'_> {
    pub(super) fn constant(&mut self, range: Range<usize>) -> Outcome<Option<Int>> {
        let is_certain = self.doubt_in(range.start - 1..range.end).is_none();
        Ok(evaluate(&self.value(range)?, &self.target).filter(|_| is_certain))
    }
}

/// The value that a compiler would fold the expression to. As in gcc, an overflow wraps.
pub(crate) fn evaluate(expr: &Expr, target: &Target) -> Option<Int> {
    let value = |operand: &Expr| evaluate(operand, target);
    let truth = |operand: &Expr| Some(!value(operand)?.is_zero());
    let number = |holds: bool| Int::from(i64::from(holds));
    // In `#if`, an operand that is not known has no effects, so the other may settle the matter alone.
    let connective = |left: &Expr, right: &Expr, settling: bool| match truth(left) {
        Some(first) if first == settling => Some(settling),
        Some(_) => truth(right),
        None => Some(settling).filter(|_| target.is_for_preprocessor() && truth(right) == Some(settling)),
    };
    let ty = expr.ty.as_int()?;
    let exact = match &expr.kind {
        ExprKind::Constant(value) => value.clone(),
        ExprKind::Convert(operand) if ty.rank == Rank::Bool => number(truth(operand)?),
        ExprKind::Convert(operand) => value(operand)?,
        ExprKind::Binary(op, left, right) => apply(*op, &value(left)?, &value(right)?, ty)?,
        ExprKind::Compare(comparison, left, right) => number(comparison.holds(value(left)?.cmp(&value(right)?))),
        ExprKind::Not(operand) => number(!truth(operand)?),
        ExprKind::And(left, right) => number(connective(left, right, false)?),
        ExprKind::Or(left, right) => number(connective(left, right, true)?),
        ExprKind::Conditional(test, then, _) if truth(test)? => value(then.as_ref().unwrap_or(test))?,
        ExprKind::Conditional(_, _, otherwise) => value(otherwise)?,
        _ => return None,
    };
    Some(target.range(ty).wrap(&exact))
}

fn apply(op: BinaryOp, left: &Int, right: &Int, ty: IntType) -> Option<Int> {
    let is_count = right.to_u32().is_some_and(|count| count < ty.bits);
    Some(match op {
        BinaryOp::Add => left + right,
        BinaryOp::Subtract => left - right,
        BinaryOp::Multiply => left * right,
        BinaryOp::Divide | BinaryOp::Remainder if right.is_zero() => return None,
        BinaryOp::Divide => Operator::Quotient.apply(left, right),
        BinaryOp::Remainder => Operator::Remainder.apply(left, right),
        BinaryOp::ShiftLeft | BinaryOp::ShiftRight if !is_count => return None,
        BinaryOp::ShiftLeft => Operator::ShiftLeft.apply(left, right),
        BinaryOp::ShiftRight => Operator::ShiftRight.apply(left, right),
        BinaryOp::And => left & right,
        BinaryOp::Or => left + right - (left & right),
        BinaryOp::Xor => left + right - (left & right) * 2,
    })
}
