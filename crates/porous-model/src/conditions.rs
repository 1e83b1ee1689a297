//! Conditions, as branches. An operand that may be skipped gets a branch of its own, for it may be undefined.

use porous_ir::{Comparison, Expr, ExprKind};
use porous_lds::{Action, Location};
use porous_math::{Formula, Interval};
use porous_source::{Cause, Span, Subject};

use crate::builder::Builder;
use crate::number::Number;
use crate::value::Value;

/// Where the runs go in which a condition holds, and where the others go.
pub(crate) type Sides = (Location, Location);

impl<'a> Builder<'a> {
    pub(crate) fn branch(&mut self, condition: &'a Expr) -> Sides {
        match &condition.kind {
            ExprKind::Not(operand) => {
                let (holds, fails) = self.negatable(|this| this.branch(operand));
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
            ExprKind::Convert(operand) if keeps_truth(operand, condition) => self.branch(operand),
            ExprKind::ForAll(all) => self.for_all(all, condition.span),
            ExprKind::Valid(stretch, is_written) => self.valid(stretch, *is_written, condition.span),
            ExprKind::IsString(_, is_written) => self.is_string(condition, *is_written),
            ExprKind::Separated(pair) => self.separated(pair, condition.span),
            ExprKind::Compare(comparison, left, right) => match (self.value(left), self.value(right)) {
                (Value::Pointer(left), Value::Pointer(right)) => {
                    self.compare_pointers(*comparison, &left, &right, condition.span)
                }
                (first, second) => {
                    let (left, right) = (self.number(first, left.span), self.number(second, right.span));
                    let holds = self.compare(*comparison, left, right);
                    self.fork_on(condition, holds)
                }
            },
            _ => {
                let value = self.value(condition);
                let holds = self.is_nonzero(value, condition.span);
                self.fork_on(condition, holds)
            }
        }
    }

    fn fork_on(&mut self, condition: &Expr, holds: Formula) -> Sides {
        let fails = holds.negated();
        (self.way_on(condition, holds), self.way_on(condition, fails))
    }

    /// Where the runs go in which a test of the source has this outcome.
    fn way_on(&mut self, tested: &Expr, outcome: Formula) -> Location {
        let is_ruled_out = outcome.is_false() && tested.is_constant() && self.annotation.is_none();
        if is_ruled_out { self.system.add_location() } else { self.guarded(outcome) }
    }

    pub(crate) fn negatable<T>(&mut self, build: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.may_be_negated, true);
        let built = build(self);
        self.may_be_negated = outer;
        built
    }

    fn branch_from(&mut self, from: Location, condition: &'a Expr) -> Sides {
        self.here = from;
        self.branch(condition)
    }

    pub(crate) fn is_nonzero(&mut self, value: Value, span: Span) -> Formula {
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

    pub(crate) fn merge(&mut self, first: Location, second: Location) -> Location {
        let joined = self.system.extend(first, Action::SKIP, None);
        self.system.add_edge(second, joined, Action::SKIP, None);
        joined
    }

    /// Two ways on, either of which any run may take.
    pub(crate) fn fork_freely(&mut self) -> Sides {
        (self.guarded(Formula::TRUE), self.guarded(Formula::TRUE))
    }

    pub(crate) fn rejoin(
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
    pub(crate) fn truth_value(&mut self, sides: Sides) -> Number {
        let truth = self.temporary(Interval::new(0, 1));
        self.rejoin(sides, |this| this.emit(Action::assign(truth, 1)), |this| this.emit(Action::assign(truth, 0)));
        self.variable(truth)
    }
}

/// Whether a conversion turns nothing but zero into zero.
fn keeps_truth(from: &Expr, to: &Expr) -> bool {
    let is_truth = matches!(from.kind, ExprKind::Compare(..) | ExprKind::Not(_) | ExprKind::And(..) | ExprKind::Or(..));
    let is_narrower = |bits| from.ty.as_integer().is_some_and(|from| from.bits <= bits);
    to.ty.as_integer().is_some_and(|to| to.is_truth || is_truth || is_narrower(to.bits))
}
