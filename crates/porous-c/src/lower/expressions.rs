//! Expressions. Their effects become instructions, and what is left is an expression of the IR.
//!
//! That remainder reads the state as it is when it is used. So whoever gets one uses it in the very next instruction,
//! or keeps its value in a temporary. An expression without effects gives no instructions at all.

use porous_ir::{self as ir, BinaryOp, Instruction, Position};
use porous_math::Int;
use porous_source::{Cause, Span, Subject};

use super::Lowerer;
use crate::ast::{Expr, ExprKind, SymbolId};
use crate::elaborate::evaluate;
use crate::types::{Kind, Type};

pub(super) fn converted(value: ir::Expr, ty: ir::Type) -> ir::Expr {
    let span = value.span;
    if value.ty.kind == ty.kind {
        value
    } else {
        ir::Expr::new(ir::ExprKind::Convert(value.into()), ty.unqualified(), span)
    }
}

pub(super) fn somewhere_in(pointer: ir::Expr, span: Span) -> ir::Expr {
    let ty = pointer.ty.clone();
    ir::Expr::new(ir::ExprKind::Somewhere(pointer.into()), ty, span)
}

impl<'a> Lowerer<'a> {
    /// Evaluates an expression whose value is not used.
    pub(super) fn effect(&mut self, expr: &'a Expr, position: Position) {
        let last = |operand: Option<&'a Expr>| {
            move |this: &mut Self| operand.into_iter().for_each(|operand| this.effect(operand, Position::EndOfBranch))
        };
        match &expr.kind {
            ExprKind::Convert(operand) if expr.ty.kind == Kind::Void => self.effect(operand, position),
            ExprKind::Comma(first, second) => {
                self.effect(first, Position::Inside);
                self.effect(second, position);
            }
            ExprKind::And(test, rest) => self.either(test, last(Some(rest)), last(None)),
            ExprKind::Or(test, rest) => self.either(test, last(None), last(Some(rest))),
            ExprKind::Conditional(test, then, otherwise) => {
                self.either(test, last(then.as_deref()), last(Some(otherwise)));
            }
            ExprKind::Assign(target, value) => {
                let (place, value) = self.place_and_value(target, value);
                self.store(place, value);
            }
            ExprKind::Update { op, target, operand, within, .. } => {
                let (place, operand) = self.place_and_value(target, operand);
                let new = self.updated(*op, ir::Expr::read(place.clone()), operand, within, expr);
                self.store(place, new);
            }
            ExprKind::Call(callee, arguments) => drop(self.call(expr, callee, arguments, (position, false))),
            _ => {
                let value = self.value(expr);
                self.discard(value);
            }
        }
    }

    pub(super) fn discard(&mut self, value: ir::Expr) {
        if !matches!(value.kind, ir::ExprKind::Constant(_) | ir::ExprKind::Temporary(_)) {
            self.blocks.push(Instruction::Evaluate(value));
        }
    }

    pub(super) fn value(&mut self, expr: &'a Expr) -> ir::Expr {
        let (span, is_pure) = (expr.span, !expr.has_effects);
        let kind = match &expr.kind {
            ExprKind::Constant(value) => ir::ExprKind::Constant(value.clone()),
            ExprKind::Variable(symbol) if let Some(value) = self.context.constant(*symbol) => {
                ir::ExprKind::Constant(value)
            }
            ExprKind::Variable(symbol) if let Some(&(_, value)) = self.handles.iter().find(|own| own.0 == *symbol) => {
                return self.value(value);
            }
            ExprKind::Function(_) => {
                return self.opaque(Cause { span, subject: Subject::Memory }, Vec::new(), &expr.ty);
            }
            ExprKind::Variable(_)
            | ExprKind::Text(_)
            | ExprKind::CompoundLiteral(..)
            | ExprKind::Member { .. }
            | ExprKind::Element(..)
            | ExprKind::Dereference(_) => return ir::Expr::read(self.place(expr)),
            ExprKind::AddressOf(operand) => {
                let address = self.address_of(operand, span);
                let is_open = operand.root().is_some_and(|symbol| self.unit.symbols[symbol].has_open_address);
                return converted(if is_open { somewhere_in(address, span) } else { address }, self.type_of(expr));
            }
            ExprKind::Convert(operand) => return self.conversion(operand, expr),
            ExprKind::Binary(op, left, right) => {
                let operands = self.pair(left, right);
                return self.arithmetic(*op, operands, &left.ty, &expr.ty, span);
            }
            ExprKind::Compare(..) if let Some(test) = self.order_test(expr) => return test,
            ExprKind::Compare(comparison, left, right) => {
                let (left, right) = self.pair(left, right);
                return self.comparison(*comparison, left, right, span);
            }
            ExprKind::Not(operand) => ir::ExprKind::Not(self.tested_value(operand).into()),
            ExprKind::And(left, right) if is_pure => {
                ir::ExprKind::And(self.value(left).into(), self.value(right).into())
            }
            ExprKind::Or(left, right) if is_pure => ir::ExprKind::Or(self.value(left).into(), self.value(right).into()),
            ExprKind::And(..) | ExprKind::Or(..) => return self.truth_by_branches(expr),
            ExprKind::Conditional(test, then, otherwise) if is_pure => {
                let (test, then) = (self.value(test), then.as_ref().map(|then| self.value(then).into()));
                ir::ExprKind::Choose(test.into(), then, self.value(otherwise).into())
            }
            ExprKind::Conditional(test, then, otherwise) => {
                return self.choice_by_branches(test, then.as_deref(), otherwise, expr);
            }
            ExprKind::Comma(first, second) if is_pure => {
                ir::ExprKind::Sequence(self.value(first).into(), self.value(second).into())
            }
            ExprKind::Comma(first, second) => {
                self.effect(first, Position::Inside);
                return self.value(second);
            }
            ExprKind::Assign(target, value) => {
                let (place, value) = self.place_and_value(target, value);
                return self.assigned(place, value);
            }
            ExprKind::Update { op, target, operand, within, yields_old } => {
                let (place, operand) = self.place_and_value(target, operand);
                let old = ir::Expr::read(place.clone());
                let old = if *yields_old { self.keep(old) } else { old };
                let new = self.updated(*op, old.clone(), operand, within, expr);
                if !yields_old {
                    return self.assigned(place, new);
                }
                self.store(place, new);
                return old;
            }
            ExprKind::Call(callee, arguments) => return self.call(expr, callee, arguments, (Position::Inside, true)),
            ExprKind::Assert(claim) => {
                self.assertion(claim);
                return self.nothing(span);
            }
            ExprKind::Block(statements, value, _) => {
                return self.scoped(|this| {
                    this.statements(statements, Position::Inside);
                    value.as_ref().map(|value| this.kept_value(value)).unwrap_or_else(|| this.nothing(span))
                });
            }
            ExprKind::Opaque(cause, operands) => {
                let operands = self.values(&operands.iter().collect::<Vec<_>>());
                let value = self.opaque(cause.clone(), operands, &expr.ty);
                return if cause.subject == Subject::VariadicArgument { self.keep(value) } else { value };
            }
            ExprKind::ForAll(variable, operands) => {
                let [low, high, body] = operands.each_ref().map(|operand| self.value(operand));
                ir::ExprKind::ForAll(ir::ForAll { variable: self.local(*variable), low, high, body }.into())
            }
            ExprKind::Valid(stretch, is_written) => ir::ExprKind::Valid(self.stretch(stretch).into(), *is_written),
            ExprKind::IsString(start, is_written) => ir::ExprKind::IsString(self.value(start).into(), *is_written),
            ExprKind::Separated(pair) => {
                ir::ExprKind::Separated(pair.each_ref().map(|stretch| self.stretch(stretch)).into())
            }
            ExprKind::Unread { cause, objects, may_jump } => {
                self.unread(cause, objects, *may_jump);
                ir::ExprKind::Opaque(cause.clone().into(), Vec::new())
            }
        };
        ir::Expr::new(kind, self.type_of(expr), span)
    }

    pub(super) fn type_of(&self, expr: &Expr) -> ir::Type {
        self.context.types.of(&expr.ty).unqualified()
    }

    pub(super) fn opaque(&self, cause: Cause, operands: Vec<ir::Expr>, ty: &Type) -> ir::Expr {
        let span = cause.span;
        ir::Expr::new(ir::ExprKind::Opaque(cause.into(), operands), self.context.types.of(ty).unqualified(), span)
    }

    pub(super) fn int_constant(&self, value: Int, span: Span) -> ir::Expr {
        ir::Expr::new(ir::ExprKind::Constant(value), self.context.types.int(), span)
    }

    /// What stands for the value of an expression that has none.
    pub(super) fn nothing(&self, span: Span) -> ir::Expr {
        ir::Expr::new(ir::ExprKind::Constant(Int::ZERO), ir::Kind::Void, span)
    }

    fn unread(&mut self, cause: &Cause, objects: &[SymbolId], may_jump: bool) {
        let variables = objects.iter().map(|symbol| self.name(*symbol)).collect();
        self.blocks.push(Instruction::Unseen(cause.clone(), variables));
        self.doubt(cause.clone());
        if may_jump {
            self.jump_anywhere_or_stay(cause);
        }
    }

    fn conversion(&mut self, operand: &'a Expr, whole: &Expr) -> ir::Expr {
        let (value, types) = (self.value(operand), &self.context.types);
        self.note_cast(operand, &whole.ty);
        self.note_view(operand, whole);
        self.note_cast_of_struct(operand, whole);
        let loses_offset = operand.ty.pointee().zip(whole.ty.pointee()).is_some_and(|(from, to)| {
            let is_handle = |one: &Type, other: &Type| {
                types.is_incomplete(one) && matches!(other.kind, Kind::Record(_)) && !types.has_nominal_layout(other)
            };
            from.kind != to.kind
                && (types.has_nominal_layout(from) || types.has_nominal_layout(to))
                && !is_handle(from, to)
                && !is_handle(to, from)
        });
        if loses_offset && !self.is_null(operand) {
            return somewhere_in(value, whole.span);
        }
        // A cast between pointers changes nothing, but what is read through it no longer goes by the pointer's name.
        let ty = self.type_of(whole);
        if value.ty.kind == ty.kind && !ty.is_pointer() {
            value
        } else {
            let is_fixed = value.is_constant() && !value.ty.is_pointer() && !self.is_null(operand);
            let pointer = ir::Expr::new(ir::ExprKind::Convert(value.into()), ty, whole.span);
            if is_fixed { self.address_of_device(pointer, &whole.ty) } else { pointer }
        }
    }

    /// A pointer of the IR has no type to point to, so one to registers is written as the address of what is there.
    fn address_of_device(&self, pointer: ir::Expr, ty: &Type) -> ir::Expr {
        let is_device = |pointee: &&Type| pointee.is_volatile || matches!(pointee.kind, Kind::Record(_));
        let registers = ty.pointee().filter(is_device).map(|own| self.context.types.of(own));
        let Some(registers) = registers.filter(|own| own.is_exact() && own.kind != ir::Kind::Void) else {
            return pointer;
        };
        let (ty, span) = (pointer.ty.clone(), pointer.span);
        let place = ir::Place { kind: ir::PlaceKind::Pointee(pointer), ty: registers, span };
        ir::Expr::new(ir::ExprKind::Address(place.into()), ty, span)
    }

    pub(super) fn is_null(&self, pointer: &Expr) -> bool {
        match &pointer.kind {
            ExprKind::Convert(operand) if pointer.ty.is_pointer() => self.is_null(operand),
            _ => evaluate(pointer, &self.target) == Some(Int::ZERO),
        }
    }

    /// Applies `op`, whose left operand has the type `left_type` and whose result has the type `ty`.
    fn arithmetic(
        &self,
        op: BinaryOp,
        (left, right): (ir::Expr, ir::Expr),
        left_type: &Type,
        ty: &Type,
        span: Span,
    ) -> ir::Expr {
        let types = &self.context.types;
        let kind = match left_type.pointee().map(|element| types.stride(element)) {
            None => ir::ExprKind::Binary(op, left.into(), right.into()),
            Some(Some(stride)) if right.ty.is_pointer() => {
                ir::ExprKind::Distance { to: left.into(), from: right.into(), stride }
            }
            Some(None) if right.ty.is_pointer() => {
                return self.opaque(Cause { span, subject: Subject::Pointer }, vec![left, right], ty);
            }
            Some(Some(stride)) => {
                let stride = if op == BinaryOp::Add { stride.cast_signed() } else { -stride.cast_signed() };
                ir::ExprKind::Offset { base: left.into(), count: right.into(), stride }
            }
            Some(None) => ir::ExprKind::Sequence(right.into(), somewhere_in(left, span).into()),
        };
        ir::Expr::new(kind, types.of(ty).unqualified(), span)
    }

    /// The value that a compound assignment stores, which is computed in the type `within`.
    fn updated(&self, op: BinaryOp, old: ir::Expr, operand: ir::Expr, within: &Type, whole: &Expr) -> ir::Expr {
        let widened = converted(old, self.context.types.of(within));
        converted(self.arithmetic(op, (widened, operand), within, within, whole.span), self.type_of(whole))
    }

    pub(super) fn store(&mut self, place: ir::Place, value: ir::Expr) {
        self.blocks.push(Instruction::Assign(place.into(), value));
    }

    /// Writes `value`, and gives what was written in a form that the write does not disturb.
    fn assigned(&mut self, place: ir::Place, value: ir::Expr) -> ir::Expr {
        let is_private = |local: &ir::Local| !local.is_address_taken && !local.is_shared && !local.ty.is_volatile;
        if matches!(place.kind, ir::PlaceKind::Variable(ir::Variable::Local(local)) if is_private(&self.locals[local]))
        {
            self.store(place.clone(), value);
            return ir::Expr::read(place);
        }
        let value = self.keep(value);
        self.store(place, value.clone());
        value
    }

    fn choice_by_branches(
        &mut self,
        test: &'a Expr,
        then: Option<&'a Expr>,
        otherwise: &'a Expr,
        whole: &Expr,
    ) -> ir::Expr {
        let holder = self.holder(&whole.ty, whole.span);
        let evaluate = |this: &mut Self, operand| {
            let value = this.value(operand);
            this.store(holder.clone(), value);
        };
        match then {
            Some(then) => self.either(test, |this| evaluate(this, then), |this| evaluate(this, otherwise)),
            None => {
                let (value, sides) = (self.kept_value(test), (self.blocks.reserve(), self.blocks.reserve()));
                self.test(value.clone(), sides.0, sides.1);
                self.rejoin(sides, |this| this.store(holder.clone(), value), |this| evaluate(this, otherwise));
            }
        }
        ir::Expr::read(holder)
    }
}
