//! Operators and conversions, with what wraps and what is undefined.

use porous_ir::{BinaryOp, Comparison, Integer, Kind, Overflow, Type};
use porous_lds::{Action, Hazard};
use porous_math::{Formula, Int, Interval, Operator};
use porous_source::{Cause, Span, Subject};

use crate::builder::Builder;
use crate::number::Number;
use crate::points_to::Pointer;
use crate::value::Value;

impl Builder<'_> {
    /// A pointer into the same object, at an offset that is not known.
    pub(crate) fn somewhere_in(&mut self, base: Pointer, span: Span) -> Pointer {
        let somewhere = self.temporary(Interval::ALL);
        self.forget(vec![somewhere], &Cause { span, subject: Subject::Pointer });
        Pointer::new(somewhere, base.provenance)
    }

    pub(crate) fn arithmetic(&mut self, op: BinaryOp, left: Number, right: Number, ty: Integer, span: Span) -> Number {
        let range = ty.range();
        let is_linear = left.as_constant().is_some() || right.as_constant().is_some();
        match op {
            BinaryOp::Add | BinaryOp::Subtract | BinaryOp::Multiply => {
                let (left, right) = match ty.overflow == Overflow::Wraps && (op != BinaryOp::Multiply || is_linear) {
                    true => (self.congruent(left, &range), self.congruent(right, &range)),
                    false => (self.exact(left), self.exact(right)),
                };
                let result = match op {
                    BinaryOp::Multiply => self.compute(Operator::Product, &left, &right),
                    _ => left.plus(if op == BinaryOp::Add { 1 } else { -1 }, &right),
                };
                self.fit(result, ty, span)
            }
            BinaryOp::Divide | BinaryOp::Remainder => self.divide(op, left, right, ty, span),
            BinaryOp::ShiftLeft | BinaryOp::ShiftRight => self.shift(op, left, right, ty, span),
            BinaryOp::And | BinaryOp::Or | BinaryOp::Xor => self.bitwise(op, left, right).within(&range),
        }
    }

    /// Brings a mathematical result into its type.
    fn fit(&mut self, result: Number, ty: Integer, span: Span) -> Number {
        let range = ty.range();
        if ty.overflow == Overflow::Wraps {
            return self.wrap(result, &range);
        }
        self.require(result.lies_in(&range), Hazard::SignedOverflow, span);
        result.within(&range)
    }

    fn divide(&mut self, op: BinaryOp, left: Number, right: Number, ty: Integer, span: Span) -> Number {
        let (right, range) = (self.exact(right), ty.range());
        let is_defined = self.compare(Comparison::NotEqual, right.clone(), Number::constant(0));
        self.require(is_defined, Hazard::Division, span);
        let least = range.low.clone().filter(|least| least.is_negative() && left.values().contains(least));
        let left = match least.filter(|_| right.range.contains(&Int::MINUS_ONE)) {
            Some(least) => {
                let left = self.exact(left);
                let fits = Formula::less(least, &left.linear) | !Formula::equal(&right.linear, -1);
                // Even where sums wrap, this traps.
                let hazard = if ty.overflow == Overflow::Wraps { Hazard::Division } else { Hazard::SignedOverflow };
                self.require(fits, hazard, span);
                left
            }
            None => {
                self.require(Formula::TRUE, Hazard::SignedOverflow, span);
                left
            }
        };
        if let (BinaryOp::Remainder, Some(modulus)) = (op, right.as_constant().filter(|modulus| !modulus.is_zero())) {
            return self.remainder(left, modulus);
        }
        let left = self.exact(left);
        let operator = match op {
            BinaryOp::Remainder => Operator::Remainder,
            _ if left.range.is_non_negative() && right.as_constant().is_some_and(Int::is_positive) => {
                Operator::FloorQuotient
            }
            _ => Operator::Quotient,
        };
        self.compute(operator, &left, &right).within(&range)
    }

    fn shift(&mut self, op: BinaryOp, left: Number, count: Number, ty: Integer, span: Span) -> Number {
        let (count, range) = (self.exact(count), ty.range());
        let counts = if range == Interval::ALL { Interval::NATURAL } else { Interval::new(0, ty.bits - 1) };
        self.require(count.lies_in(&counts), Hazard::Shift, span);
        let count = count.within(&counts);
        let modelled = Interval::new(0, Operator::MAX_SHIFT);
        let left = self.exact(left);
        if !modelled.includes(&count.range) {
            let (result, end) = (self.temporary(Interval::ALL), self.system.add_location());
            let (small, huge) = self.fork(count.lies_in(&modelled));
            self.system.add_edge(
                huge,
                end,
                Action::Forget(vec![result], Cause { span, subject: Subject::NotUnderstood }),
                None,
            );
            self.here = small;
            let shifted = self.shift(op, left, count.within(&modelled), ty, span);
            self.emit(Action::assign(result, shifted.linear));
            self.link(end);
            self.here = end;
            return self.variable(result);
        }
        if op == BinaryOp::ShiftRight {
            return self.compute(Operator::ShiftRight, &left, &count);
        }
        let result = self.compute(Operator::ShiftLeft, &left, &count);
        if ty.overflow != Overflow::Undefined {
            return self.wrap(result, &range);
        }
        let fits = result.lies_in(&range) & left.lies_in(&Interval::NATURAL);
        // `1 << 31` is undefined, but too common to let it make everything after it true.
        if fits.is_false() && !self.is_checked(Hazard::SignedOverflow) {
            self.emit(Action::Doubt(Cause { span, subject: Subject::NotUnderstood }));
            return self.wrap(result, &range);
        }
        self.require(fits, Hazard::SignedOverflow, span);
        result.within(&range)
    }

    fn bitwise(&mut self, op: BinaryOp, left: Number, right: Number) -> Number {
        let (left, right) = if left.as_constant().is_some() { (right, left) } else { (left, right) };
        let is_low_mask = |mask: &&Int| !mask.is_negative() && (*mask & &(*mask + 1)).is_zero();
        if let (BinaryOp::And, Some(mask)) = (op, right.as_constant().filter(is_low_mask)) {
            return self.wrap(left, &Interval::new(0, mask.clone()));
        }
        let (left, right) = (self.exact(left), self.exact(right));
        let both = self.compute(Operator::And, &left, &right);
        let result = match op {
            BinaryOp::And => return both,
            BinaryOp::Or => left.plus(1, &right).plus(-1, &both),
            _ => left.plus(1, &right).plus(-2, &both),
        };
        let operands = left.range.join(&right.range);
        match operands.high.as_ref().filter(|_| operands.is_non_negative()) {
            Some(high) => result.within(&Interval::new(0, Int::power_of_two(high.bits() as u32) - 1)),
            None => result,
        }
    }

    pub(crate) fn convert(&mut self, value: Value, ty: &Type, span: Span) -> Value {
        match (value, &ty.kind) {
            (_, Kind::Void) => Value::Nothing,
            (Value::Number(number), Kind::Integer(ty)) if !ty.is_truth || ty.range().includes(&number.values()) => {
                Value::Number(self.wrap(number, &ty.range()))
            }
            (value, Kind::Integer(ty)) if ty.is_truth => {
                let holds = self.is_nonzero(value, span);
                let sides = self.fork(holds);
                Value::Number(self.truth_value(sides))
            }
            (value, Kind::Pointer(_)) => Value::Pointer(self.pointer(value, span)),
            (value @ Value::Record(_), Kind::Record(_)) => value,
            (Value::Opaque(cause), _) => self.unknown(ty, cause),
            (value, kind) => {
                self.escape(&value);
                let is_float = matches!(kind, Kind::Opaque(opaque) if opaque.subject == Subject::Float);
                self.unknown(ty, Cause { span, subject: if is_float { Subject::Float } else { Subject::Pointer } })
            }
        }
    }
}
