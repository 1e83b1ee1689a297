//! The values of expressions, and their truth as formulas.

use porous_ir::{BinaryOp, Comparison, Expr, ExprKind, Integer, Kind, Overflow, Type};
use porous_math::{Formula, Int, Interval, Linear, Operator};
use porous_source::Span;

use crate::machine::{Halt, Machine, Mode, Step};
use crate::unknown::Source;
use crate::value::{Object, Scalar, Taint, Value};
use crate::watch::Test;

impl<'a> Machine<'a> {
    pub(crate) fn value(&mut self, expr: &'a Expr) -> Step<Value> {
        let (ty, span) = (&expr.ty, expr.span);
        self.budget.spend(2)?;
        Ok(match &expr.kind {
            ExprKind::Constant(number) => number.into(),
            ExprKind::Temporary(temporary) => self.temporary(*temporary, ty, span),
            ExprKind::Read(place) => {
                let location = self.accessed(place, false)?;
                self.read(&location, &place.ty, span)?
            }
            ExprKind::Address(place) => self.address_of(place)?,
            ExprKind::Function(id) => self.start_of(Object::Function(*id)),
            ExprKind::Convert(operand) => self.value_as(operand, ty)?,
            ExprKind::Binary(op, left, right) => {
                let (left, right) = (self.value(left)?, self.value(right)?);
                self.binary(*op, &left, &right, ty.as_integer().ok_or(Halt::NotUnderstood)?)?
            }
            ExprKind::Offset { base, count, stride } => {
                let (base, count) = (self.value(base)?, self.value(count)?);
                if stride.abs() == 1 {
                    self.note_data(&base);
                }
                self.offset(&base, &count, *stride)
            }
            ExprKind::Distance { to, from, stride } => {
                let (to, from) = (self.value(to)?, self.value(from)?);
                self.relate(&from, &to)?;
                let count = self.apply(Operator::Quotient, &(&to.term - &from.term), &Int::from(*stride).into())?;
                Value::from(count).tainted(to.taint | from.taint)
            }
            ExprKind::Somewhere(pointer) => {
                let pointer = self.value(pointer)?;
                pointer.with_term(self.unmodelled(ty, span).term)
            }
            ExprKind::Compare(..) | ExprKind::Not(_) | ExprKind::And(..) | ExprKind::Or(..) => {
                let (holds, taint) = self.condition(expr)?;
                Value::from(i64::from(self.decide(holds)?)).tainted(taint)
            }
            ExprKind::Choose(test, then, otherwise) => {
                let (holds, taint) = self.condition(test)?;
                let chosen = if self.decide(holds)? { then.as_ref().unwrap_or(test) } else { otherwise };
                self.value_as(chosen, ty)?.tainted(taint)
            }
            ExprKind::Sequence(first, second) => {
                self.value(first)?;
                self.value(second)?
            }
            ExprKind::Opaque(_, operands) => {
                for operand in operands {
                    let operand = self.value(operand)?;
                    self.blur(&operand);
                }
                self.unmodelled(ty, span)
            }
            ExprKind::ForAll(_) | ExprKind::Valid(..) | ExprKind::IsString(..) | ExprKind::Separated(_) => {
                return Err(Halt::NotUnderstood);
            }
        })
    }

    pub(crate) fn value_as(&mut self, expr: &'a Expr, ty: &Type) -> Step<Value> {
        let value = self.value(expr)?;
        self.convert(value, &expr.ty, ty, expr.span)
    }

    /// Where the expression is not zero, and what that depends on.
    pub(crate) fn condition(&mut self, expr: &'a Expr) -> Step<(Formula, Taint)> {
        match &expr.kind {
            ExprKind::Not(operand) => self.condition(operand).map(|(holds, taint)| (!holds, taint)),
            ExprKind::And(left, right) | ExprKind::Or(left, right) => {
                let (holds, taint) = self.condition(left)?;
                let is_disjunction = matches!(expr.kind, ExprKind::Or(..));
                if self.decide(holds)? == is_disjunction {
                    return Ok((is_disjunction.into(), taint));
                }
                self.condition(right).map(|(holds, more)| (holds, taint | more))
            }
            ExprKind::Compare(comparison, left, right) => {
                let sides = [(self.tested(left)?, left.span), (self.tested(right)?, right.span)];
                let (left, right) = (&sides[0].0, &sides[1].0);
                if !matches!(comparison, Comparison::Equal | Comparison::NotEqual) {
                    self.relate(left, right)?;
                }
                let outcome = (compared(*comparison, &left.term, &right.term), left.taint | right.taint);
                self.mark_comparison(*comparison, [&left.term, &right.term], expr.span);
                self.note_test(*comparison, sides, expr.span);
                Ok(outcome)
            }
            _ => {
                let value = self.tested(expr)?;
                self.mark_comparison(Comparison::NotEqual, [&value.term, &Linear::default()], expr.span);
                self.note_test_alone(&value, expr.span);
                Ok((!Formula::equal(value.term, 0), value.taint))
            }
        }
    }

    /// The value of something that is tested. What is no scalar, such as a floating-point number, may give any outcome.
    pub(crate) fn tested(&mut self, expr: &'a Expr) -> Step<Value> {
        let value = self.value(expr)?;
        if Scalar::of(&expr.ty).is_some() {
            return Ok(value);
        }
        let widest = Integer { is_signed: true, ..self.program.target.size };
        Ok(self.lost(Source::Unmodelled, Scalar::Integer(widest), expr.span))
    }

    pub(crate) fn note_test_alone(&mut self, value: &Value, span: Span) {
        if self.watch.is_some() {
            self.note_test(Comparison::NotEqual, [(value.clone(), span), (Value::default(), span)], span);
        }
    }

    fn note_test(&mut self, comparison: Comparison, sides: [(Value, Span); 2], span: Span) {
        let (frame, depth, is_closure) = (&self.frame, self.callers.len(), self.is_closure());
        let is_branch = frame.next == frame.code.blocks[frame.block].instructions.len();
        let test = Test { depth, block: frame.block, is_branch, comparison, sides, span };
        if let Some(watch) = self.watch.as_mut().filter(|_| test.taint() != Taint::default() && !is_closure) {
            self.frame.tested |= test.taint();
            watch.tests.push(test);
        }
    }

    /// A count that is too large for a difference of pointers is taken as the machine takes it, as a step back.
    pub(crate) fn offset(&mut self, base: &Value, count: &Value, stride: i64) -> Value {
        let limits = Integer { is_signed: true, ..self.program.target.size }.limits();
        let is_unbounded = self.knowledge.range(&count.term).ends().is_none();
        let steps = if is_unbounded { count.term.clone() } else { self.knowledge.wrapped(count.term.clone(), &limits) };
        base.with_term(base.term.plus_multiple(&stride.into(), &steps)).tainted(count.taint)
    }

    pub(crate) fn convert(&mut self, value: Value, from: &Type, to: &Type, span: Span) -> Step<Value> {
        let has_room = self.program.target.size.bits == 64;
        // The low bits of an address are made up, and only a given pointer's can be chosen.
        let is_made_up = self.object_of(&value).is_some_and(|own| !matches!(own, Object::Region(_)));
        Ok(match (&from.kind, &to.kind) {
            (_, Kind::Void) => Value::default(),
            (Kind::Opaque(_), Kind::Opaque(_)) | (Kind::Pointer(_), Kind::Pointer(_)) => value,
            (Kind::Opaque(_), _) | (_, Kind::Opaque(_)) => self.unmodelled(to, span),
            (Kind::Integer(from), Kind::Integer(to)) if holds_all(*to, *from) => value,
            (_, Kind::Integer(to)) if to.is_truth => {
                self.note_test_alone(&value, span);
                Value::from(i64::from(self.decide(!Formula::equal(&value.term, 0))?)).tainted(value.taint)
            }
            (Kind::Pointer(_), Kind::Integer(_)) if is_made_up => {
                self.blur(&value);
                self.unmodelled(to, span)
            }
            (Kind::Pointer(_), Kind::Integer(integer))
                if !has_room && !integer.range().includes(&self.knowledge.range(&value.term)) =>
            {
                self.unmodelled(to, span)
            }
            (_, Kind::Integer(to)) => value.with_term(self.knowledge.wrapped(value.term.clone(), &to.range())),
            _ => value,
        })
    }

    fn apply(&mut self, operator: Operator, left: &Linear, right: &Linear) -> Step<Linear> {
        let (left, right) = match left.as_constant().or(right.as_constant()) {
            Some(_) => (left.clone(), right.clone()),
            None => (self.knowledge.simplified(left), self.knowledge.simplified(right)),
        };
        self.budget.spend(4 + left.constant.cost() * right.constant.cost())?;
        self.knowledge.apply(operator, &left, &right).ok_or(Halt::OutOfWork)
    }

    fn binary(&mut self, op: BinaryOp, first: &Value, second: &Value, ty: Integer) -> Step<Value> {
        let (left, right) = (&first.term, &second.term);
        self.budget.spend(self.knowledge.cost_of_range(left.terms().len() + right.terms().len()))?;
        let exact = match op {
            BinaryOp::Add => left + right,
            BinaryOp::Subtract => {
                self.relate(second, first)?;
                left - right
            }
            BinaryOp::Multiply => self.apply(Operator::Product, left, right)?,
            BinaryOp::Divide | BinaryOp::Remainder => {
                self.require(!Formula::equal(right, 0))?;
                if let Some(least) = ty.range().low.filter(|_| ty.is_signed) {
                    self.require(!(Formula::equal(left, least) & Formula::equal(right, -1)))?;
                }
                self.apply(if op == BinaryOp::Divide { Operator::Quotient } else { Operator::Remainder }, left, right)?
            }
            BinaryOp::ShiftLeft | BinaryOp::ShiftRight => {
                let most = if ty.overflow == Overflow::Impossible { Operator::MAX_SHIFT } else { ty.bits - 1 };
                self.require(Interval::new(0, most).constrain(right))?;
                self.apply(
                    if op == BinaryOp::ShiftLeft { Operator::ShiftLeft } else { Operator::ShiftRight },
                    left,
                    right,
                )?
            }
            BinaryOp::And => self.apply(Operator::And, left, right)?,
            BinaryOp::Or => left + right - self.apply(Operator::And, left, right)?,
            BinaryOp::Xor => left + right - self.apply(Operator::And, left, right)? * &Int::from(2),
        };
        let target = match (op, first.target, second.target) {
            (BinaryOp::Subtract, _, Some(_)) => None,
            (BinaryOp::Add | BinaryOp::Subtract | BinaryOp::And | BinaryOp::Or, first, second) => first.or(second),
            _ => None,
        };
        Ok(Value { term: self.fitted(exact, op, ty)?, target, taint: first.taint | second.taint, member: None })
    }

    /// A shift into the sign is undefined, but compilers promise to let it wrap, and parsers rely on that.
    fn fitted(&mut self, exact: Linear, op: BinaryOp, ty: Integer) -> Step<Linear> {
        let limits = ty.range();
        if limits.includes(&self.knowledge.range(&exact)) {
            return Ok(exact);
        }
        let is_arithmetic = matches!(op, BinaryOp::Add | BinaryOp::Subtract | BinaryOp::Multiply);
        if ty.overflow == Overflow::Wraps || op == BinaryOp::ShiftLeft {
            self.passed.overflow |= ty.overflow == Overflow::Undefined;
            return Ok(self.knowledge.wrapped(exact, &limits));
        }
        match self.mode {
            _ if !is_arithmetic => {}
            Mode::Closure(_) => self.passed.overflow |= self.knowledge.allows(&!limits.constrain(&exact), self.budget),
            Mode::Replay if exact.as_constant().is_none() => {}
            Mode::Search | Mode::Replay => self.require(limits.constrain(&exact))?,
        }
        Ok(exact)
    }

    pub(crate) fn unmodelled(&mut self, ty: &Type, span: Span) -> Value {
        self.anything(Source::Unmodelled, ty, span)
    }
}

/// In a closure a signed value may lie outside its type, and it stays what it is in a wider one.
fn holds_all(wide: Integer, narrow: Integer) -> bool {
    wide == narrow
        || (!wide.is_truth && narrow.overflow != Overflow::Impossible && wide.range().includes(&narrow.range()))
}

fn compared(comparison: Comparison, left: &Linear, right: &Linear) -> Formula {
    match comparison {
        Comparison::Equal => Formula::equal(left, right),
        Comparison::NotEqual => !Formula::equal(left, right),
        Comparison::Less => Formula::less(left, right),
        Comparison::AtMost => Formula::at_most(left, right),
        Comparison::Greater => Formula::less(right, left),
        Comparison::AtLeast => Formula::at_most(right, left),
    }
}
