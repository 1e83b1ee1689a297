//! The values of expressions.

use porous_ir::{Expr, ExprKind, Kind, Type};
use porous_lds::{Access, Action};
use porous_math::{Formula, Int, Interval, Linear, Var};
use porous_source::{Cause, Span, Subject};

use crate::Reliance;
use crate::builder::Builder;
use crate::leaves::scalar_range;
use crate::number::Number;
use crate::points_to::{Pointer, Provenance};
use crate::tracked::nearest_object;
use crate::value::Value;

impl<'a> Builder<'a> {
    pub(crate) fn values(&mut self, operands: impl IntoIterator<Item = &'a Expr>) -> Vec<Value> {
        operands.into_iter().map(|operand| self.value(operand)).collect()
    }

    pub(crate) fn value(&mut self, expr: &'a Expr) -> Value {
        let (ty, span) = (&expr.ty, expr.span);
        match &expr.kind {
            ExprKind::Constant(_) if ty.kind == Kind::Void => Value::Nothing,
            ExprKind::Constant(value) => Value::Number(Number::constant(value.clone())),
            ExprKind::Temporary(temporary) => self.frame.temporaries[*temporary]
                .clone()
                .unwrap_or(Value::Opaque(Cause { span, subject: Subject::NotUnderstood })),
            ExprKind::Read(source) => self.read_from(source, span),
            ExprKind::Address(place) => Value::Pointer(self.address_of(place)),
            ExprKind::Function(id) => Value::Pointer(self.function_address(*id, span)),
            ExprKind::Convert(operand) => {
                let value = self.value(operand);
                self.convert(value, ty, span)
            }
            ExprKind::Binary(op, left, right) => {
                let (left, right) = (self.number_value(left), self.number_value(right));
                match ty.as_integer() {
                    Some(ty) => Value::Number(self.arithmetic(*op, left, right, ty, span)),
                    None => self.unknown(ty, Cause { span, subject: Subject::NotUnderstood }),
                }
            }
            ExprKind::Offset { base, count, stride } => {
                let (base, count) = (self.pointer_value(base), self.exact_value(count));
                // No object fills half the memory, so a `size_t` that walks through one does not wrap.
                if self.options.checks_termination && count.range == self.program.target.size.range() {
                    let most = Int::power_of_two(self.program.target.size.bits - 1);
                    self.limit_count(Formula::less(&count.linear, most), expr);
                }
                let moved = self.moved(base, *stride, &count.linear);
                Value::Pointer(self.within_object(moved, span))
            }
            ExprKind::Distance { to, from, stride } => {
                let (to, from) = (self.pointer_value(to), self.pointer_value(from));
                let limits = ty.as_integer().map(|ty| ty.limits()).unwrap_or_default();
                Value::Number(self.distance([&to, &from], *stride, limits, span))
            }
            ExprKind::Somewhere(pointer) => {
                let pointer = self.pointer_value(pointer);
                Value::Pointer(self.somewhere_in(pointer, span))
            }
            ExprKind::Compare(..)
            | ExprKind::Not(_)
            | ExprKind::And(..)
            | ExprKind::Or(..)
            | ExprKind::ForAll(_)
            | ExprKind::Valid(..)
            | ExprKind::IsString(..)
            | ExprKind::Separated(_) => {
                let sides = self.negatable(|this| this.branch(expr));
                Value::Number(self.truth_value(sides))
            }
            ExprKind::Choose(test, then, otherwise) => self.choose(test, then.as_deref(), otherwise, expr),
            ExprKind::Sequence(first, second) => {
                self.value(first);
                self.value(second)
            }
            ExprKind::Opaque(cause, _)
                if cause.subject == Subject::VariadicArgument
                    && let Some(value) = self.next_argument(ty, cause) =>
            {
                value
            }
            ExprKind::Opaque(cause, operands) => {
                let values = self.values(operands);
                values.iter().for_each(|value| self.escape(value));
                let earlier = values
                    .into_iter()
                    .find_map(|value| if let Value::Opaque(cause) = value { Some(cause) } else { None });
                let more_telling = earlier.filter(|_| cause.subject == Subject::NotUnderstood);
                self.unknown(ty, more_telling.unwrap_or_else(|| Cause::clone(cause)))
            }
        }
    }

    /// A value of the type about which nothing is known.
    pub(crate) fn unknown(&mut self, ty: &Type, cause: Cause) -> Value {
        let Some(range) = scalar_range(ty) else { return Value::Opaque(cause) };
        let var = self.temporary(range);
        self.emit(Action::Forget(vec![var], cause));
        if ty.is_pointer() {
            self.pointers.flows.push((var, Provenance::Unknown));
        }
        self.held_in(var, ty)
    }

    /// A value as a number, whatever its type.
    pub(crate) fn number(&mut self, value: Value, span: Span) -> Number {
        let cause = match value {
            Value::Number(number) => return number,
            Value::Opaque(cause) => cause,
            _ => Cause { span, subject: Subject::Pointer },
        };
        let var = self.temporary(Interval::ALL);
        self.forget(vec![var], &cause);
        self.variable(var)
    }

    fn number_value(&mut self, expr: &'a Expr) -> Number {
        let value = self.value(expr);
        self.number(value, expr.span)
    }

    /// The value of `expr` as a number with nothing pending.
    pub(crate) fn exact_value(&mut self, expr: &'a Expr) -> Number {
        let number = self.number_value(expr);
        self.exact(number)
    }

    /// A value as a pointer, whatever its type.
    pub(crate) fn pointer(&mut self, value: Value, span: Span) -> Pointer {
        self.escape_unless_pointer(&value);
        let cause = match value {
            Value::Pointer(pointer) => return pointer,
            Value::Number(number) if number.as_constant() == Some(&Int::ZERO) => {
                return Pointer::new(0, Provenance::Null);
            }
            Value::Opaque(cause) => cause,
            _ => Cause { span, subject: Subject::Pointer },
        };
        let var = self.temporary(Interval::ALL);
        self.forget(vec![var], &cause);
        self.pointers.flows.push((var, Provenance::Punned));
        Pointer::held_in(var)
    }

    fn escape_unless_pointer(&mut self, value: &Value) {
        if !matches!(value, Value::Pointer(_)) {
            self.escape(value);
        }
    }

    pub(crate) fn pointer_value(&mut self, expr: &'a Expr) -> Pointer {
        let value = self.value(expr);
        self.pointer(value, expr.span)
    }

    /// The pointer `count` times `stride` bytes further on. Its constant must not come to stand for another object.
    pub(crate) fn moved(&mut self, base: Pointer, stride: impl Into<Int>, count: &Linear) -> Pointer {
        let stride = stride.into();
        let moved = base.clone().plus_multiple(stride.clone(), count);
        if nearest_object(&moved.address.constant) == nearest_object(&base.address.constant) {
            return moved;
        }
        let start = self.temporary(Interval::ALL);
        self.emit(Action::assign(start, base.address));
        Pointer::new(start, base.provenance).plus_multiple(stride, count)
    }

    /// Reading nothing at a pointer shows a replay that it is still within its object.
    pub(crate) fn within_object(&mut self, pointer: Pointer, span: Span) -> Pointer {
        let (into, address) = (self.temporary(Interval::ALL), pointer.address.clone());
        let access = Access { address, bytes: 0, is_pointer: false };
        self.emit(Action::Load { into, access, cause: Cause { span, subject: Subject::Memory } });
        self.reliances.push((self.here, Reliance::Bounds));
        pointer
    }

    fn choose(&mut self, test: &'a Expr, then: Option<&'a Expr>, otherwise: &'a Expr, whole: &Expr) -> Value {
        let holder = self.holder(&whole.ty);
        let place = self.whole(holder);
        let keep = |this: &mut Self, value| this.write(&place, &whole.ty, value, whole.span);
        let evaluate = |this: &mut Self, expr| {
            let value = this.value(expr);
            keep(this, value);
        };
        match then {
            Some(then) => {
                let sides = self.negatable(|this| this.branch(test));
                self.rejoin(sides, |this| evaluate(this, then), |this| evaluate(this, otherwise));
            }
            None => {
                let value = self.value(test);
                let holds = self.is_nonzero(value.clone(), test.span);
                let sides = self.fork(holds);
                self.rejoin(sides, |this| keep(this, value), |this| evaluate(this, otherwise));
            }
        }
        self.read(&place, &whole.ty, whole.span)
    }

    /// The same value, in variables that nothing else writes.
    pub(crate) fn snapshot(&mut self, value: Value) -> Value {
        match value {
            Value::Number(number) => {
                let number = self.exact(number);
                Value::Number(Number::new(self.copy_of(number.linear), number.range))
            }
            Value::Pointer(pointer) => Value::Pointer(self.pointer_snapshot(pointer)),
            Value::Record(values) => Value::Record(values.into_iter().map(|value| self.snapshot(value)).collect()),
            Value::Opaque(_) | Value::Nothing => value,
        }
    }

    pub(crate) fn pointer_snapshot(&mut self, pointer: Pointer) -> Pointer {
        Pointer::new(self.copy_of(pointer.address), pointer.provenance)
    }

    /// The same pointer, in variables that no callee changes.
    pub(crate) fn lasting(&mut self, pointer: Pointer) -> Pointer {
        let is_lasting = |var: Var| self.memory.as_ref().is_some_and(|notes| notes.private.contains(&var));
        if pointer.address.variables().all(is_lasting) { pointer } else { self.pointer_snapshot(pointer) }
    }

    pub(crate) fn copy_of(&mut self, value: Linear) -> Linear {
        if value.as_constant().is_some() {
            return value;
        }
        let copy = self.temporary(Interval::ALL);
        self.emit(Action::assign(copy, value));
        copy.into()
    }
}
