//! The values of expressions.

use porous_math::Int;
use porous_source::{Cause, Span, Subject};

use super::memory::Storage;
use super::places::MAX_OBJECT_SIZE;
use super::value::{Address, Value};
use super::{Interpreter, Step, stuck};
use crate::{Comparison, Expr, ExprKind};

impl<'a> Interpreter<'a, '_> {
    pub(super) fn value(&mut self, expr: &'a Expr) -> Step<Value> {
        let (ty, span) = (&expr.ty, expr.span);
        self.spend(1)?;
        self.inputs.step += 1;
        match &expr.kind {
            ExprKind::Constant(value) => Ok(Value::Integer(value.clone())),
            ExprKind::Temporary(temporary) => Ok(self.temporary(*temporary, span)),
            ExprKind::Read(place) => {
                let location = self.accessed(place, false)?;
                self.read(&location, &place.ty, span)
            }
            ExprKind::Address(place) => self.address_of(place),
            ExprKind::Function(id) => Ok(Value::Function(*id)),
            ExprKind::Convert(operand) => {
                let value = self.value(operand)?;
                self.convert(value, ty, span)
            }
            ExprKind::Binary(op, left, right) => {
                let (left, right) = (self.value(left)?, self.value(right)?);
                self.binary(*op, left, right, ty.as_integer().ok_or_else(|| stuck(span, Subject::NotUnderstood))?, span)
            }
            ExprKind::Offset { base, count, stride } => {
                let (base, count) = (self.value(base)?, self.value(count)?);
                self.offset(base, count, *stride, span)
            }
            ExprKind::Distance { to, from, stride } => Ok(match (self.value(to)?, self.value(from)?) {
                (Value::Pointer(to), Value::Pointer(from)) => {
                    let bytes = Int::from(self.bytes_between(from, to, span)?);
                    Value::Integer(bytes.div_truncate(&Int::from(*stride)))
                }
                _ => self.lost_pointer(span),
            }),
            ExprKind::Somewhere(pointer) => {
                self.value(pointer)?;
                Ok(Value::unknown(span, Subject::Pointer))
            }
            ExprKind::Compare(comparison, left, right) => {
                let (left, right) = (self.value(left)?, self.value(right)?);
                self.compare(*comparison, &left, &right, span)
            }
            ExprKind::Not(operand) => match self.value(operand)? {
                unknown @ Value::Unknown(_) => Ok(unknown),
                value => Ok(Value::truth(!self.is_nonzero(&value, span)?)),
            },
            ExprKind::And(left, right) => Ok(Value::truth(self.truth(left)? && self.truth(right)?)),
            ExprKind::Or(left, right) => Ok(Value::truth(self.truth(left)? || self.truth(right)?)),
            ExprKind::Choose(test, then, otherwise) => {
                let tested = self.value(test)?;
                match (self.is_nonzero(&tested, test.span)?, then) {
                    (true, Some(then)) => self.value(then),
                    (true, None) => self.convert(tested, ty, span),
                    (false, _) => self.value(otherwise),
                }
            }
            ExprKind::Sequence(first, second) => {
                self.value(first)?;
                self.value(second)
            }
            ExprKind::ForAll(all) => self.for_all(all, span).map(Value::truth),
            ExprKind::IsString(..) => Err(stuck(span, Subject::Size)),
            ExprKind::Valid(stretch, is_written) => self.is_valid(stretch, *is_written, span).map(Value::truth),
            ExprKind::Separated(pair) => self.are_separated(pair, span).map(Value::truth),
            ExprKind::Opaque(cause, operands) => {
                operands.iter().try_for_each(|operand| self.value(operand).map(drop))?;
                self.spend(4)?;
                Ok(Value::Unknown(Cause::clone(cause).into()))
            }
        }
    }

    pub(super) fn truth(&mut self, condition: &'a Expr) -> Step<bool> {
        let value = self.value(condition)?;
        self.is_nonzero(&value, condition.span)
    }

    /// The result of an operation on pointers that are not known, which may be undefined.
    fn lost_pointer(&mut self, span: Span) -> Value {
        self.is_doubtful = true;
        Value::unknown(span, Subject::Pointer)
    }

    pub(super) fn offset(&mut self, base: Value, count: Value, stride: i64, span: Span) -> Step<Value> {
        match (base, self.settled(count)?) {
            (Value::Pointer(Address { object, offset, member }), Value::Integer(count)) => {
                let size = self.live_object(object, span)?.size;
                let moved = (count * stride + offset).to_i64().filter(|moved| moved.unsigned_abs() <= MAX_OBJECT_SIZE);
                let offset = moved.ok_or_else(|| stuck(span, Subject::Memory))?;
                // To make such a pointer is undefined, but harmless for as long as it is not used.
                self.has_strayed |= !(0..=size.cast_signed()).contains(&offset);
                Ok(Value::Pointer(Address { object, offset, member }))
            }
            (null, _) if null.is_zero() && self.has_failed_allocation => Ok(null),
            _ => Ok(self.lost_pointer(span)),
        }
    }

    fn bytes_between(&mut self, from: Address, to: Address, span: Span) -> Step<i64> {
        let within = 0..=self.live_object(from.object, span)?.size.cast_signed();
        if from.object != to.object || !within.contains(&from.offset) || !within.contains(&to.offset) {
            return Err(stuck(span, Subject::Pointer));
        }
        Ok(to.offset - from.offset)
    }

    fn compare(&mut self, comparison: Comparison, left: &Value, right: &Value, span: Span) -> Step<Value> {
        if let Some(holds) = self.compare_numbers(comparison, left, right)? {
            return Ok(Value::truth(holds));
        }
        let is_equality = matches!(comparison, Comparison::Equal | Comparison::NotEqual);
        Ok(match (left, right) {
            (Value::Pointer(left), Value::Pointer(right)) if left.object == right.object => {
                Value::truth(comparison.holds(self.bytes_between(*right, *left, span)?.cmp(&0)))
            }
            _ if is_equality && let Some(is_same) = self.is_same_pointer(left, right, span) => {
                Value::truth(is_same == (comparison == Comparison::Equal))
            }
            (unknown @ Value::Unknown(_), _) | (_, unknown @ Value::Unknown(_)) => unknown.clone(),
            _ => self.lost_pointer(span),
        })
    }

    /// For two pointers that are not into one object. `None` if it depends on where things lie.
    fn is_same_pointer(&self, left: &Value, right: &Value, span: Span) -> Option<bool> {
        // The end of one object may be the start of the next, and one that has ended may have been replaced.
        let is_inside = |address: &Address| {
            let object = &self.memory.objects[address.object];
            object.storage != Storage::Ended && address.start() < 8 * object.size
        };
        // Texts, and constants in general, may share their bytes where those are equal.
        let first_byte = |address: &Address| {
            let is_constant = matches!(self.memory.objects[address.object].storage, Storage::Text | Storage::ReadOnly);
            is_constant.then(|| self.memory.load(address.object, address.start(), 8, span))
        };
        match (left, right) {
            (Value::Function(left), Value::Function(right)) => {
                let has_one_name = |id: &usize| self.program.functions[*id].code().is_some();
                (left == right || has_one_name(left) && has_one_name(right)).then_some(left == right)
            }
            (null, Value::Pointer(_) | Value::Function(_)) | (Value::Pointer(_) | Value::Function(_), null)
                if null.is_zero() =>
            {
                Some(false)
            }
            (Value::Pointer(left), Value::Pointer(right)) if is_inside(left) && is_inside(right) => {
                match (first_byte(left), first_byte(right)) {
                    (Some(Some(Value::Integer(one))), Some(Some(Value::Integer(other)))) => {
                        (!Int::from(256).divides(&(one - other))).then_some(false)
                    }
                    (Some(_), Some(_)) => None,
                    _ => Some(false),
                }
            }
            _ => None,
        }
    }
}
