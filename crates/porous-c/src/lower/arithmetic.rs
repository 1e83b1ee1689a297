//! C's operators and conversions, with what wraps and what is undefined.

use porous_lds::{Access, Action, Hazard};
use porous_math::{Formula, Int, Interval, Linear, Operator};
use porous_source::{Cause, Span, Subject};

use super::aliasing::{Origin, Pointer};
use super::number::Number;
use super::{Lowerer, Value};
use crate::Integers;
use crate::ast::{BinaryOp, Comparison};
use crate::types::{IntType, Kind, Rank, Type};

impl Lowerer<'_> {
    /// Applies `op`, whose left operand has the type `left_type` and whose result has the type `ty`.
    pub(super) fn binary(
        &mut self,
        op: BinaryOp,
        (left, right): (Value, Value),
        left_type: &Type,
        ty: &Type,
        span: Span,
    ) -> Value {
        match (left, right, ty.as_int(), left_type.pointee()) {
            (Value::Number(left), Value::Number(right), Some(ty), _) => {
                Value::Number(self.arithmetic(op, left, right, ty, span))
            }
            (Value::Pointer(base), Value::Number(count), _, Some(element)) => {
                let count = self.exact(count).linear;
                let moved = self.advance(base, if op == BinaryOp::Add { count } else { -count }, element, span);
                // Reading nothing there shows a replay that the pointer is still within its object.
                let (into, access) = (
                    self.temporary(Interval::ALL),
                    Access { address: moved.address.clone(), bytes: 0, is_pointer: false },
                );
                self.emit(Action::Load { into, access, cause: Cause { span, subject: Subject::Memory } });
                Value::Pointer(moved)
            }
            (Value::Pointer(left), Value::Pointer(right), Some(ty), Some(element))
                if self.stride(element).is_some() =>
            {
                let (bytes, stride) = (self.distance(&left, &right, span), self.stride(element).unwrap_or(Int::ONE));
                let count = self.compute(Operator::Quotient, &bytes, &Number::constant(stride));
                self.require(count.lies_in(&ty.limits()), Hazard::Memory, span);
                Value::Number(count.within(&ty.limits()))
            }
            (left, right, ..) => {
                self.escape(&left);
                self.escape(&right);
                self.unknown(ty, Cause { span, subject: Subject::Pointer })
            }
        }
    }

    fn stride(&self, element: &Type) -> Option<Int> {
        Some(self.unit.layouts.of(element).size)
            .filter(|size| *size > 0 && element.kind != Kind::Unknown)
            .map(Int::from)
    }

    /// The pointer `count` elements further on.
    pub(super) fn advance(&mut self, base: Pointer, count: Linear, element: &Type, span: Span) -> Pointer {
        match self.stride(element) {
            Some(stride) => Pointer { address: base.address.plus_multiple(&stride, &count), ..base },
            None => self.somewhere_in(base, span),
        }
    }

    /// A pointer into the same object, at an offset that is not known.
    pub(super) fn somewhere_in(&mut self, base: Pointer, span: Span) -> Pointer {
        let somewhere = self.temporary(Interval::ALL);
        self.forget(vec![somewhere], &Cause { span, subject: Subject::Pointer });
        Pointer { address: somewhere.into(), ..base }
    }

    /// Whether offsets within a value of this type are only nominal. They must then never meet the program's own.
    pub(super) fn has_nominal_layout(&self, ty: &Type) -> bool {
        match &ty.kind {
            Kind::Array(element, _) => self.has_nominal_layout(element),
            Kind::Record(_) => !self.unit.layouts.of(ty).is_exact,
            _ => false,
        }
    }

    /// The bytes from `right` to `left`, which must point into one object.
    pub(super) fn distance(&mut self, left: &Pointer, right: &Pointer, span: Span) -> Number {
        let reach = Int::power_of_two(porous_lds::OBJECT_SPACING_BITS - 1);
        let (bytes, near) = (Number::new(&left.address - &right.address, Interval::ALL), Interval::new(-&reach, reach));
        self.require(bytes.lies_in(&near), Hazard::Memory, span);
        bytes.within(&near)
    }

    pub(super) fn arithmetic(&mut self, op: BinaryOp, left: Number, right: Number, ty: IntType, span: Span) -> Number {
        let range = self.target.range(ty);
        let is_linear = left.as_constant().is_some() || right.as_constant().is_some();
        match op {
            BinaryOp::Add | BinaryOp::Subtract | BinaryOp::Multiply => {
                let (left, right) = match self.wraps(ty) && (op != BinaryOp::Multiply || is_linear) {
                    true => (self.congruent(left, &range), self.congruent(right, &range)),
                    false => (self.exact(left), self.exact(right)),
                };
                let result = match op {
                    BinaryOp::Multiply => self.compute(Operator::Product, &left, &right),
                    _ => left.plus(if op == BinaryOp::Add { 1 } else { -1 }, &right),
                };
                self.fit(result, ty, span)
            }
            BinaryOp::Divide | BinaryOp::Remainder => self.divide(op, left, right, &range, span),
            BinaryOp::ShiftLeft | BinaryOp::ShiftRight => self.shift(op, left, right, ty, span),
            BinaryOp::And | BinaryOp::Or | BinaryOp::Xor => self.bitwise(op, left, right).within(&range),
        }
    }

    fn wraps(&self, ty: IntType) -> bool {
        !ty.is_signed || self.target.integers == Integers::Wrap
    }

    /// Brings a mathematical result into its type.
    fn fit(&mut self, result: Number, ty: IntType, span: Span) -> Number {
        let range = self.target.range(ty);
        if self.wraps(ty) {
            return self.wrap(result, &range);
        }
        self.forbid_overflow(result.lies_in(&range), span);
        result.within(&range)
    }

    fn divide(&mut self, op: BinaryOp, left: Number, right: Number, range: &Interval, span: Span) -> Number {
        let right = self.exact(right);
        let is_defined = self.compare(Comparison::NotEqual, right.clone(), Number::constant(0));
        self.require(is_defined, Hazard::Other, span);
        let least = range.low.clone().filter(|least| least.is_negative() && left.values().contains(least));
        let left = match least.filter(|_| right.range.contains(&Int::MINUS_ONE)) {
            Some(least) => {
                let left = self.exact(left);
                let fits = Formula::less(least, &left.linear) | !Formula::equal(&right.linear, -1);
                // Even where sums wrap, this traps.
                if self.target.integers == Integers::Wrap {
                    self.require(fits, Hazard::Other, span);
                } else {
                    self.forbid_overflow(fits, span);
                }
                left
            }
            None => left,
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
        self.compute(operator, &left, &right).within(range)
    }

    fn shift(&mut self, op: BinaryOp, left: Number, count: Number, ty: IntType, span: Span) -> Number {
        let (count, range) = (self.exact(count), self.target.range(ty));
        let counts = if range == Interval::ALL { Interval::NATURAL } else { Interval::new(0, ty.bits - 1) };
        self.require(count.lies_in(&counts), Hazard::Other, span);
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
            self.arrive(end);
            return self.variable(result);
        }
        if op == BinaryOp::ShiftRight {
            return self.compute(Operator::ShiftRight, &left, &count);
        }
        let result = self.compute(Operator::ShiftLeft, &left, &count);
        if self.wraps(ty) || range == Interval::ALL {
            return self.wrap(result, &range);
        }
        let fits = result.lies_in(&range) & left.lies_in(&Interval::NATURAL);
        // `1 << 31` is undefined, but too common to let it make everything after it true.
        if fits.is_false() && !self.options.check_overflow {
            self.emit(Action::Doubt(Cause { span, subject: Subject::NotUnderstood }));
            return self.wrap(result, &range);
        }
        self.forbid_overflow(fits, span);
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

    pub(super) fn convert(&mut self, value: Value, ty: &Type, span: Span) -> Value {
        match (value, &ty.kind) {
            (_, Kind::Void) => Value::Nothing,
            (Value::Number(number), Kind::Int(ty))
                if ty.rank != Rank::Bool || IntType::BOOL.limits().includes(&number.values()) =>
            {
                Value::Number(self.wrap(number, &self.target.range(*ty)))
            }
            (value, Kind::Int(ty)) if ty.rank == Rank::Bool => {
                let holds = self.is_nonzero(value, span);
                let sides = self.fork(holds);
                Value::Number(self.truth_value(sides))
            }
            (Value::Number(number), Kind::Pointer(_)) if number.as_constant() == Some(&Int::ZERO) => {
                Value::Pointer(Pointer { address: 0.into(), origin: Origin::Untracked })
            }
            (value @ Value::Pointer(_), Kind::Pointer(_)) | (value @ Value::Record(_), Kind::Record(_)) => value,
            (Value::Opaque(cause), _) => self.unknown(ty, cause),
            (value, kind) => {
                self.escape(&value);
                self.unknown(
                    ty,
                    Cause {
                        span,
                        subject: if matches!(kind, Kind::Float(_)) { Subject::Float } else { Subject::Pointer },
                    },
                )
            }
        }
    }
}
