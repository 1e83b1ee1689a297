//! The ways in which each operation can be undefined. The model, the interpreter and the ledger all go by this.

use porous_source::Hazard;

use crate::{BinaryOp, Expr, ExprKind, Integer, Overflow};

impl BinaryOp {
    /// Those that it has for some operands, if it works in this type.
    pub fn hazards(self, ty: Integer) -> impl Iterator<Item = Hazard> {
        let (can_overflow, other) = match self {
            BinaryOp::Add | BinaryOp::Subtract | BinaryOp::Multiply => (true, None),
            BinaryOp::Divide | BinaryOp::Remainder => (true, Some(Hazard::Division)),
            BinaryOp::ShiftLeft => (true, Some(Hazard::Shift)),
            BinaryOp::ShiftRight => (false, Some(Hazard::Shift)),
            BinaryOp::And | BinaryOp::Or | BinaryOp::Xor => (false, None),
        };
        let overflow = (can_overflow && ty.overflow == Overflow::Undefined).then_some(Hazard::SignedOverflow);
        overflow.into_iter().chain(other)
    }
}

impl Expr {
    /// Those of its own arithmetic, and not of its operands.
    pub fn hazards(&self) -> impl Iterator<Item = Hazard> {
        let op = if let ExprKind::Binary(op, ..) = self.kind { Some(op) } else { None };
        op.zip(self.ty.as_integer()).into_iter().flat_map(|(op, ty)| op.hazards(ty))
    }
}
