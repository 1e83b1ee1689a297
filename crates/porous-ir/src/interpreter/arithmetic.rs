//! Operators and conversions, with what wraps and what is undefined.

use porous_math::{Int, Interval, Operator};
use porous_source::{Hazard, Span, Subject};

use super::value::{Address, Value};
use super::{Ending, Fault, Interpreter, Step, stuck};
use crate::{BinaryOp, Comparison, Integer, Kind, Overflow, Type};

/// Whether the type holds the value. This is the commonest question of all, so it avoids building the range.
#[inline]
fn holds(ty: Integer, value: &Int) -> bool {
    match value.to_i64() {
        _ if ty.overflow == Overflow::Impossible => true,
        Some(value) if ty.is_signed => ty.bits >= 64 || matches!(value >> (ty.bits - 1), 0 | -1),
        Some(value) => value >= 0 && (ty.bits >= 63 || value >> ty.bits == 0),
        None => ty.limits().contains(value),
    }
}

impl Interpreter<'_, '_> {
    pub(super) fn binary(&mut self, op: BinaryOp, left: Value, right: Value, ty: Integer, span: Span) -> Step<Value> {
        let exact = match (op, left, right) {
            (_, Value::Integer(left), Value::Integer(right)) => {
                Value::Integer(self.exactly(op, &left, &right, ty, span)?)
            }
            (BinaryOp::Add, Value::Open(input, shift), Value::Integer(other))
            | (BinaryOp::Add, Value::Integer(other), Value::Open(input, shift)) => Value::Open(input, shift + other),
            (BinaryOp::Subtract, Value::Open(input, shift), Value::Integer(other)) => Value::Open(input, shift - other),
            (_, left @ (Value::Integer(_) | Value::Open(..)), right @ Value::Open(..)) => {
                let right = self.settled(right)?;
                return self.binary(op, left, right, ty, span);
            }
            (_, left @ Value::Open(..), right @ Value::Integer(_)) => {
                let left = self.settled(left)?;
                return self.binary(op, left, right, ty, span);
            }
            (BinaryOp::Add | BinaryOp::Subtract, Value::Pointer(address), Value::Integer(bytes))
                if let Some(moved) =
                    self.moved_as_number(address, &bytes * if op == BinaryOp::Add { 1 } else { -1 }, ty) =>
            {
                return Ok(Value::Pointer(moved));
            }
            (_, Value::Integer(_) | Value::Open(..), unknown) | (_, unknown, _) => {
                self.allow_for_hazard(op, ty, span);
                return Ok(Value::Unknown(unknown.cause(span)));
            }
        };
        match &exact {
            Value::Integer(value) if holds(ty, value) => Ok(exact),
            _ if ty.overflow == Overflow::Wraps => self.wrapped(exact, ty),
            _ if self.lies_in(&exact, &ty.range(), span)? => Ok(exact),
            _ => Err(self.undefined(Hazard::SignedOverflow, span)),
        }
    }

    /// An address in an unsigned integer, so many bytes further on. Outside its object it could be that of any other.
    fn moved_as_number(&self, address: Address, bytes: Int, ty: Integer) -> Option<Address> {
        let offset = (Integer { is_signed: true, ..ty }.limits().wrap(&bytes) + address.offset).to_i64()?;
        let is_within = (0..=self.memory.objects[address.object].size.cast_signed()).contains(&offset);
        (is_within && !ty.is_signed && address.member == 0).then_some(Address { offset, ..address })
    }

    /// An operation on something unknown may be undefined.
    fn allow_for_hazard(&mut self, op: BinaryOp, ty: Integer, span: Span) {
        for hazard in op.hazards(ty) {
            self.fail(span, Fault::Operation(hazard), false);
            self.is_doubtful = true;
        }
    }

    /// The mathematical result.
    fn exactly(&mut self, op: BinaryOp, left: &Int, right: &Int, ty: Integer, span: Span) -> Step<Int> {
        let operator = match op {
            BinaryOp::Add => return Ok(left + right),
            BinaryOp::Subtract => return Ok(left - right),
            BinaryOp::And => return Ok(left & right),
            BinaryOp::Or => return Ok(left | right),
            BinaryOp::Xor => return Ok(left ^ right),
            BinaryOp::Multiply => Operator::Product,
            BinaryOp::Divide | BinaryOp::Remainder if right.is_zero() => {
                return Err(self.undefined(Hazard::Division, span));
            }
            // Even where sums wrap, this traps.
            BinaryOp::Divide | BinaryOp::Remainder if *right == -1 && !holds(ty, &-left) => {
                let hazard = if ty.overflow == Overflow::Wraps { Hazard::Division } else { Hazard::SignedOverflow };
                return Err(self.undefined(hazard, span));
            }
            BinaryOp::Divide => Operator::Quotient,
            BinaryOp::Remainder => Operator::Remainder,
            BinaryOp::ShiftLeft | BinaryOp::ShiftRight => return self.shift(op, left, right, ty, span),
        };
        self.apply(operator, left, right)
    }

    fn shift(&mut self, op: BinaryOp, left: &Int, count: &Int, ty: Integer, span: Span) -> Step<Int> {
        let is_bounded = ty.overflow != Overflow::Impossible;
        if count.is_negative() || (is_bounded && *count >= i64::from(ty.bits)) {
            return Err(self.undefined(Hazard::Shift, span));
        }
        if *count > i64::from(Operator::MAX_SHIFT) {
            return Err(Ending::OutOfWork);
        }
        if op == BinaryOp::ShiftRight {
            return self.apply(Operator::ShiftRight, left, count);
        }
        let result = self.apply(Operator::ShiftLeft, left, count)?;
        // `1 << 31` is undefined, but too common to let it make everything after it true.
        if ty.overflow == Overflow::Undefined && (left.is_negative() || !holds(ty, &result)) {
            self.fail(span, Fault::Operation(Hazard::SignedOverflow), true);
            // Where only the sign is at fault, the result is the same in every compiler as it is over the integers.
            self.is_doubtful = true;
            holds(ty, &result).then_some(()).ok_or_else(|| stuck(span, Subject::NotUnderstood))?;
        }
        Ok(result)
    }

    fn apply(&self, operator: Operator, left: &Int, right: &Int) -> Step<Int> {
        self.spend(left.cost() * right.cost())?;
        operator.try_apply(left, right).ok_or(Ending::OutOfWork)
    }

    /// The value of the type that is congruent to a number. Anything else stays as it is.
    pub(super) fn wrapped(&mut self, value: Value, ty: Integer) -> Step<Value> {
        match value {
            Value::Integer(number) if !holds(ty, &number) => {
                self.spend(4 * number.cost())?;
                Ok(Value::Integer(ty.limits().wrap(&number)))
            }
            Value::Open(input, shift) if !ty.range().includes(&self.inputs.range_of(input, &shift)) => {
                // The run keeps those values of the input that wrap by the same amount as the plainest one.
                let plainest = self.inputs.plainest(input);
                let wrapped = Value::Open(input, ty.limits().wrap(&(&plainest + shift)) - plainest);
                self.lies_in(&wrapped, &ty.limits(), Span::default())?;
                Ok(wrapped)
            }
            _ => Ok(value),
        }
    }

    #[inline]
    pub(super) fn convert(&mut self, value: Value, ty: &Type, span: Span) -> Step<Value> {
        Ok(match (value, &ty.kind) {
            (Value::Integer(number), Kind::Integer(ty)) if holds(*ty, &number) => Value::Integer(number),
            (_, Kind::Void) => Value::ZERO,
            (unknown @ Value::Unknown(_), _) => unknown,
            (value, Kind::Integer(ty)) if ty.is_truth => Value::truth(self.is_nonzero(&value, span)?),
            (number @ (Value::Integer(_) | Value::Open(..)), Kind::Integer(ty)) => self.wrapped(number, *ty)?,
            (Value::Piece(piece), Kind::Integer(ty)) if u64::from(ty.bits) == piece.bits => Value::Piece(piece),
            (pointer @ (Value::Pointer(_) | Value::Function(_)), Kind::Integer(ty))
                if ty.bits == self.program.target.size.bits =>
            {
                pointer
            }
            (number @ (Value::Integer(_) | Value::Open(..)), Kind::Pointer(_)) => self.as_pointer(number, span)?,
            (pointer @ (Value::Pointer(_) | Value::Function(_)), Kind::Pointer(_)) => pointer,
            (whole @ Value::Aggregate(_), Kind::Array(_) | Kind::Record(_)) => whole,
            (_, Kind::Opaque(opaque)) => Value::unknown(span, opaque.subject.clone()),
            _ => Value::unknown(span, Subject::Pointer),
        })
    }

    /// Whether a pointer's top bit is copied when it is widened is up to the compiler, so it must not be set.
    fn as_pointer(&mut self, number: Value, span: Span) -> Step<Value> {
        let plain = Interval::NATURAL.meet(&Integer { is_signed: true, ..self.program.target.size }.limits());
        Ok(if self.lies_in(&number, &plain, span)? {
            self.settled(number)?
        } else {
            Value::unknown(span, Subject::Pointer)
        })
    }

    pub(super) fn is_nonzero(&mut self, value: &Value, span: Span) -> Step<bool> {
        match value {
            Value::Integer(number) => Ok(!number.is_zero()),
            Value::Pointer(_) | Value::Function(_) => Ok(true),
            _ => Ok(!self.lies_in(value, &Interval::new(0, 0), span)?),
        }
    }

    /// `None` if the answer is not known.
    pub(super) fn compare_numbers(
        &mut self,
        comparison: Comparison,
        left: &Value,
        right: &Value,
    ) -> Step<Option<bool>> {
        let (input, bound, is_swapped) = match (left, right) {
            (Value::Integer(left), Value::Integer(right)) => return Ok(Some(comparison.holds(left.cmp(right)))),
            (Value::Open(one, left), Value::Open(other, right)) if one == other => {
                return Ok(Some(comparison.holds(left.cmp(right))));
            }
            // The input with fewer values is the one to go through.
            (Value::Open(one, _), Value::Open(other, _)) => {
                let count = |input: &u32| self.inputs.range_of(*input, &Int::ZERO).count();
                let is_left_smaller = count(one).is_some_and(|few| count(other).is_none_or(|many| few <= many));
                let settled = self.settled(if is_left_smaller { left.clone() } else { right.clone() })?;
                let (left, right) = if is_left_smaller { (&settled, right) } else { (left, &settled) };
                return self.compare_numbers(comparison, left, right);
            }
            (Value::Open(input, shift), Value::Integer(other)) => (*input, other - shift, false),
            (Value::Integer(other), Value::Open(input, shift)) => (*input, other - shift, true),
            _ => return Ok(None),
        };
        // The interval is split only where the answer changes.
        let answer =
            |ordering: std::cmp::Ordering| comparison.holds(if is_swapped { ordering.reverse() } else { ordering });
        let (below, at, above) = (answer(0.cmp(&1)), answer(0.cmp(&0)), answer(1.cmp(&0)));
        Ok(Some(if below != at && self.is_at_most(input, &(&bound - 1))? {
            below
        } else if above != at && !self.is_at_most(input, &bound)? {
            above
        } else {
            at
        }))
    }
}
