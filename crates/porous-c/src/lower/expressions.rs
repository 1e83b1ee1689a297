//! The values of expressions.

use porous_lds::Action;
use porous_math::Interval;
use porous_source::{Cause, Span, Subject};

use super::aliasing::{Origin, Pointer, Task};
use super::number::Number;
use super::places::Place;
use super::{Lowerer, Value};
use crate::ast::{BinaryOp, Expr, ExprKind};
use crate::token::Name;
use crate::types::{Kind, Type};

impl<'a> Lowerer<'a> {
    /// Evaluates an expression whose value is not used. `ends_branch` tells that it is the last thing in a branch.
    pub(super) fn effect(&mut self, expr: &'a Expr, ends_branch: bool) {
        match &expr.kind {
            ExprKind::Convert(operand) if expr.ty.kind == Kind::Void => self.effect(operand, ends_branch),
            ExprKind::Comma(first, second) => {
                self.effect(first, false);
                self.effect(second, ends_branch);
            }
            ExprKind::And(test, rest) => self.either(test, |this| this.effect(rest, true), |_| {}),
            ExprKind::Or(test, rest) => self.either(test, |_| {}, |this| this.effect(rest, true)),
            ExprKind::Conditional(test, then, otherwise) => {
                self.either(
                    test,
                    |this| then.iter().for_each(|then| this.effect(then, true)),
                    |this| this.effect(otherwise, true),
                );
            }
            ExprKind::Update { op, target, operand, within, .. } => {
                drop(self.update(*op, target, operand, within, false, expr.span));
            }
            ExprKind::Call(callee, arguments) => drop(self.call(expr, callee, arguments, ends_branch)),
            _ => drop(self.value(expr)),
        }
    }

    pub(super) fn value(&mut self, expr: &'a Expr) -> Value {
        let (ty, span) = (&expr.ty, expr.span);
        match &expr.kind {
            ExprKind::Constant(value) => Value::Number(Number::constant(value.clone())),
            ExprKind::Variable(symbol) if let Some(value) = self.constant_static(*symbol) => Value::Number(value),
            ExprKind::Function(_) | ExprKind::Text(_) => Value::Opaque(Cause { span, subject: Subject::Memory }),
            ExprKind::Variable(_)
            | ExprKind::CompoundLiteral(..)
            | ExprKind::Member { .. }
            | ExprKind::Element(..)
            | ExprKind::Dereference(_) => {
                let place = self.place(expr);
                self.read(&place, ty, span)
            }
            ExprKind::AddressOf(operand) => {
                let pointer = Value::Pointer(self.address_of(operand));
                self.convert(pointer, ty, span)
            }
            ExprKind::Convert(operand) => match (self.value(operand), operand.ty.pointee(), ty.pointee()) {
                (Value::Pointer(pointer), Some(from), Some(to))
                    if from.kind != to.kind
                        && pointer.address != 0.into()
                        && (self.has_nominal_layout(from) || self.has_nominal_layout(to)) =>
                {
                    Value::Pointer(self.somewhere_in(pointer, span))
                }
                (value, ..) => self.convert(value, ty, span),
            },
            ExprKind::Binary(op, left, right) => {
                let operands = self.pair(left, right);
                self.binary(*op, operands, &left.ty, ty, span)
            }
            ExprKind::Compare(..) | ExprKind::Not(_) | ExprKind::And(..) | ExprKind::Or(..) => {
                let sides = self.branch(expr);
                Value::Number(self.truth_value(sides))
            }
            ExprKind::Conditional(test, then, otherwise) => self.conditional(test, then.as_deref(), otherwise, expr),
            ExprKind::Comma(first, second) => {
                self.effect(first, false);
                self.value(second)
            }
            ExprKind::Assign(target, value) => {
                let (place, value) = self.place_and_value(target, value);
                self.assign(&place, &target.ty, value, span)
            }
            ExprKind::Update { op, target, operand, within, yields_old } => {
                self.update(*op, target, operand, within, *yields_old, span)
            }
            ExprKind::Call(callee, arguments) => self.call(expr, callee, arguments, false),
            ExprKind::Assert(claim) => {
                self.assertion(claim, true);
                Value::Nothing
            }
            ExprKind::Block(statements, value, _) => self.scoped(|this| {
                this.statements(statements, false);
                let value = value.as_ref().map_or(Value::Nothing, |value| this.value(value));
                this.snapshot(value)
            }),
            ExprKind::Opaque(cause, operands) => {
                let values = self.values(&operands.iter().collect::<Vec<_>>());
                values.iter().for_each(|value| self.escape(value));
                let earlier = values
                    .into_iter()
                    .find_map(|value| if let Value::Opaque(cause) = value { Some(cause) } else { None });
                self.unknown(ty, earlier.filter(|_| cause.subject == Subject::NotUnderstood).unwrap_or(cause.clone()))
            }
            ExprKind::Unread { cause, objects, may_jump } => {
                for symbol in objects {
                    let object = self.object(*symbol);
                    self.aliasing.escapes.push(Origin::Object(object));
                }
                self.defer(Task::Unseen(None, cause.clone()));
                self.emit(Action::Doubt(cause.clone()));
                if *may_jump {
                    self.jump_anywhere_or_stay(span);
                }
                Value::Opaque(cause.clone())
            }
        }
    }

    /// A value of the type about which nothing is known.
    pub(super) fn unknown(&mut self, ty: &Type, cause: Cause) -> Value {
        let Some(range) = self.scalar_range(ty) else { return Value::Opaque(cause) };
        let var = self.temporary(range);
        self.emit(Action::Forget(vec![var], cause));
        if ty.is_pointer() {
            self.aliasing.flows.push((var, Origin::Unknown));
        }
        self.held_in(var, ty)
    }

    /// The value of `expr` as a number, whatever its type.
    pub(super) fn number(&mut self, value: Value, expr: &Expr) -> Number {
        let cause = match value {
            Value::Number(number) => return number,
            Value::Opaque(cause) => cause,
            _ => Cause { span: expr.span, subject: Subject::Pointer },
        };
        let var = self.temporary(Interval::ALL);
        self.forget(vec![var], &cause);
        self.variable(var)
    }

    pub(super) fn pointer(&mut self, value: Value, span: Span) -> Pointer {
        match self.convert(value, &Type::from(Kind::Void).pointer(), span) {
            Value::Pointer(pointer) => pointer,
            _ => unreachable!("every value converts to a pointer"),
        }
    }

    /// The name of the function or variable that this is part of, if no file need define that.
    fn weak_name(&self, operand: &Expr) -> Option<Name> {
        match (&operand.kind, operand.root().map(|id| &self.unit.symbols[id])) {
            (ExprKind::Function(id), _) => Some(&self.unit.functions[*id])
                .filter(|function| function.is_weak)
                .map(|function| function.name.clone()),
            (_, symbol) => {
                symbol.filter(|symbol| symbol.is_weak && !operand.has_effects).map(|symbol| symbol.name.clone())
            }
        }
    }

    fn address_of(&mut self, operand: &'a Expr) -> Pointer {
        let place = match &operand.kind {
            _ if let Some(name) = self.weak_name(operand) => {
                let unknown = Value::Opaque(Cause { span: operand.span, subject: Subject::Weak(name) });
                return self.pointer(unknown, operand.span);
            }
            // All that is known of a function's address is that it is not null.
            ExprKind::Function(_) => {
                let address = self.address_variable();
                self.forget(vec![address], &Cause { span: operand.span, subject: Subject::Pointer });
                return Pointer { address: address.into(), origin: Origin::Untracked };
            }
            ExprKind::Element(array, index) => self.element(array, index, operand, true),
            _ => self.place(operand),
        };
        let outwards = std::iter::successors(Some(operand), |part| match &part.kind {
            ExprKind::Member { record: whole, .. } | ExprKind::Element(whole, _) => Some(whole),
            _ => None,
        });
        let is_nominal = outwards
            .into_iter()
            .any(|part| matches!(&part.kind, ExprKind::Member { record, .. } if self.has_nominal_layout(&record.ty)));
        if is_nominal { self.somewhere_in(self.address(&place), operand.span) } else { self.address(&place) }
    }

    fn conditional(&mut self, test: &'a Expr, then: Option<&'a Expr>, otherwise: &'a Expr, whole: &Expr) -> Value {
        let holder = self.holder(&whole.ty);
        let place = self.whole(holder);
        let keep = |this: &mut Self, value| this.write(&place, &whole.ty, value, whole.span);
        let evaluate = |this: &mut Self, expr| {
            let value = this.value(expr);
            keep(this, value);
        };
        match then {
            Some(then) => self.either(test, |this| evaluate(this, then), |this| evaluate(this, otherwise)),
            None => {
                let value = self.value(test);
                let holds = self.is_nonzero(value.clone(), test.span);
                let sides = self.fork(holds);
                self.rejoin(sides, |this| keep(this, value), |this| evaluate(this, otherwise));
            }
        }
        self.read(&place, &whole.ty.unqualified(), whole.span)
    }

    /// Writes `value`, and gives what was written in a form that the write does not disturb.
    fn assign(&mut self, place: &Place, ty: &Type, value: Value, span: Span) -> Value {
        if let Some(var) = self.variable_at(place, ty) {
            self.write(place, ty, value, span);
            return self.held_in(var, ty);
        }
        let value = self.snapshot(value);
        self.write(place, ty, value.clone(), span);
        value
    }

    fn update(
        &mut self,
        op: BinaryOp,
        target: &'a Expr,
        operand: &'a Expr,
        within: &Type,
        yields_old: bool,
        span: Span,
    ) -> Value {
        let (place, operand) = self.place_and_value(target, operand);
        let old = self.read(&place, &target.ty, target.span);
        let old = if yields_old { self.snapshot(old) } else { old };
        let widened = self.convert(old.clone(), within, span);
        let result = self.binary(op, (widened, operand), within, within, span);
        let result = self.convert(result, &target.ty, span);
        let new = self.assign(&place, &target.ty, result, span);
        if yields_old { old } else { new }
    }
}
