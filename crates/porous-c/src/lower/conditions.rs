//! Conditions, as branches. `&&`, `||` and `?:` always branch, so operands are evaluated exactly where C says.

use porous_lds::{Action, Location};
use porous_math::{Formula, Interval};
use porous_source::{Cause, Span, Subject};

use super::number::Number;
use super::{Lowerer, Value};
use crate::ast::{Comparison, Expr, ExprKind};
use crate::types::Rank;

/// Where the runs go in which a condition holds, and where the others go.
pub(super) type Sides = (Location, Location);

impl<'a> Lowerer<'a> {
    pub(super) fn branch(&mut self, condition: &'a Expr) -> Sides {
        match &condition.kind {
            ExprKind::Not(operand) => {
                let (holds, fails) = self.branch(operand);
                (fails, holds)
            }
            ExprKind::And(left, right) => {
                let (first_holds, first_fails) = self.branch(left);
                let (holds, fails) = self.branch_from(first_holds, right);
                (holds, self.merge(first_fails, fails))
            }
            ExprKind::Or(left, right) => {
                let (first_holds, first_fails) = self.branch(left);
                let (holds, fails) = self.branch_from(first_fails, right);
                (self.merge(first_holds, holds), fails)
            }
            ExprKind::Convert(operand) if self.keeps_truth(operand, condition) => self.branch(operand),
            _ if let Some(sides) = self.character_test(condition).or_else(|| self.order_test(condition)) => sides,
            ExprKind::Compare(comparison, left, right) => {
                let holds = match self.pair(left, right) {
                    (Value::Pointer(left), Value::Pointer(right)) => {
                        let difference = match comparison {
                            Comparison::Equal | Comparison::NotEqual => {
                                Number::new(left.address - right.address, Interval::ALL)
                            }
                            _ => self.distance(&left, &right, condition.span),
                        };
                        self.compare(*comparison, difference, Number::constant(0))
                    }
                    (first, second) => {
                        let (left, right) = (self.number(first, left), self.number(second, right));
                        self.compare(*comparison, left, right)
                    }
                };
                self.fork(holds)
            }
            _ => {
                let value = self.value(condition);
                let holds = self.is_nonzero(value, condition.span);
                self.fork(holds)
            }
        }
    }

    fn branch_from(&mut self, from: Location, condition: &'a Expr) -> Sides {
        self.here = from;
        self.branch(condition)
    }

    /// Whether a conversion turns nothing but zero into zero.
    fn keeps_truth(&self, from: &Expr, to: &Expr) -> bool {
        let is_truth =
            matches!(from.kind, ExprKind::Compare(..) | ExprKind::Not(_) | ExprKind::And(..) | ExprKind::Or(..));
        to.ty.as_int().is_some_and(|to| {
            to.rank == Rank::Bool || is_truth || from.ty.as_int().is_some_and(|from| from.bits <= to.bits)
        })
    }

    pub(super) fn is_nonzero(&mut self, value: Value, span: Span) -> Formula {
        let cause = match value {
            Value::Number(number) => return self.compare(Comparison::NotEqual, number, Number::constant(0)),
            Value::Pointer(pointer) => return !Formula::equal(pointer.address, 0),
            Value::Opaque(cause) => cause,
            _ => Cause { span, subject: Subject::NotUnderstood },
        };
        let truth = self.temporary(Interval::new(0, 1));
        self.forget(vec![truth], &cause);
        Formula::equal(truth, 1)
    }

    pub(super) fn merge(&mut self, first: Location, second: Location) -> Location {
        let joined = self.system.extend(first, Action::SKIP, None);
        self.system.add_edge(second, joined, Action::SKIP, None);
        joined
    }

    pub(super) fn either(
        &mut self,
        condition: &'a Expr,
        then: impl FnOnce(&mut Self),
        otherwise: impl FnOnce(&mut Self),
    ) {
        let sides = self.branch(condition);
        self.rejoin(sides, then, otherwise);
    }

    pub(super) fn rejoin(
        &mut self,
        (holds, fails): Sides,
        then: impl FnOnce(&mut Self),
        otherwise: impl FnOnce(&mut Self),
    ) {
        self.here = holds;
        then(self);
        let first_end = std::mem::replace(&mut self.here, fails);
        otherwise(self);
        self.here = self.merge(first_end, self.here);
    }

    /// 1 on the first side and 0 on the second.
    pub(super) fn truth_value(&mut self, sides: Sides) -> Number {
        let truth = self.temporary(Interval::new(0, 1));
        self.rejoin(sides, |this| this.emit(Action::assign(truth, 1)), |this| this.emit(Action::assign(truth, 0)));
        self.variable(truth)
    }
}
