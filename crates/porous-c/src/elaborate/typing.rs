//! The types of operators, and the conversions that they apply to their operands.

use porous_math::Int;
use porous_source::{Cause, Span, Subject};

use super::logic::is_truth;
use super::{Elaborator, Outcome, evaluate, not_understood};
use crate::ast::{BinaryOp, Comparison, Expr, ExprKind, Storage, SymbolId};
use crate::layout::Field;
use crate::types::{IntType, Kind, Type};

impl Elaborator<'_> {
    pub(super) fn opaque(&self, subject: Subject, operands: Vec<Expr>, ty: impl Into<Type>, span: Span) -> Expr {
        Expr::new(ExprKind::Opaque(Cause { span, subject }, operands), ty, span)
    }

    /// Notes that an operation which is not modelled may overflow, unless it is known not to be on integers.
    fn note_untyped(&self, op: BinaryOp, operands: &[&Type], span: Span) {
        let may_be_signed = operands.iter().all(|ty| matches!(ty.kind, Kind::Int(_) | Kind::Unknown));
        let is_total = matches!(op, BinaryOp::ShiftRight | BinaryOp::And | BinaryOp::Or | BinaryOp::Xor);
        if may_be_signed && !is_total && !self.in_acsl {
            self.untyped_arithmetic.borrow_mut().push(self.blame_header(span, Subject::NotUnderstood));
        }
    }

    /// An operation that is not modelled because of the types of its operands.
    fn untyped(&self, operands: Vec<Expr>, ty: Option<Type>, span: Span) -> Expr {
        let widest = operands
            .iter()
            .filter_map(|operand| if let Kind::Float(bytes) = operand.ty.kind { Some(bytes) } else { None })
            .max();
        let is_known = operands.iter().all(|operand| operand.ty.kind != Kind::Unknown);
        let inherited = operands.iter().find_map(|operand| {
            let of_type = || Some(Cause { span: operand.span, subject: operand.ty.doubt.as_deref()?.clone() });
            if let ExprKind::Opaque(cause, _) = &operand.kind { Some(cause.clone()) } else { of_type() }
        });
        let cause = match widest {
            Some(_) => Cause { span, subject: Subject::Float },
            None => inherited.unwrap_or_else(|| self.blame_header(span, Subject::NotUnderstood)),
        };
        let ty = ty.unwrap_or(widest.filter(|_| is_known).map_or(Kind::Unknown, Kind::Float).into());
        Expr::new(ExprKind::Opaque(cause, operands), ty, span)
    }

    /// Notes that anything may be done to an object.
    pub(super) fn expose(&mut self, symbol: SymbolId) {
        self.unit.symbols[symbol].is_address_taken = true;
        self.note_write(symbol);
    }

    pub(super) fn note_write(&mut self, symbol: SymbolId) {
        self.unit.symbols[symbol].is_written = true;
        if self.unit.symbols[symbol].storage != Storage::Automatic {
            self.facts.writes.insert(symbol);
        }
    }

    fn address_of(&mut self, operand: Expr, ty: Type, span: Span) -> Expr {
        if let Some(symbol) = operand.root() {
            self.unit.symbols[symbol].is_address_taken = true;
        }
        if let ExprKind::Function(function) = operand.kind {
            self.unit.functions[function].is_address_taken = true;
        }
        Expr::new(ExprKind::AddressOf(operand.into()), ty, span)
    }

    /// Turns an array or a function into a pointer.
    pub(super) fn decay(&mut self, expr: Expr) -> Expr {
        let (ty, span) = (expr.ty.as_parameter(), expr.span);
        match (&expr.ty.kind, &expr.kind) {
            (Kind::Array(..) | Kind::Function(_), _) => self.address_of(expr, ty, span),
            // A member of unknown type may be an array.
            (Kind::Unknown, ExprKind::Member { .. }) => self.address_of(expr, ty, span),
            _ => expr,
        }
    }

    /// The conversion of assignment.
    pub(super) fn convert(&self, value: Expr, ty: &Type) -> Expr {
        let span = value.span;
        if value.ty.kind == ty.kind { value } else { self.cast(value, ty, span) }
    }

    pub(super) fn cast(&self, value: Expr, ty: &Type, span: Span) -> Expr {
        if let (Kind::Pointer(from), Kind::Pointer(to)) = (&value.ty.kind, &ty.kind) {
            let is_code = |ty: &Type| matches!(ty.kind, Kind::Function(_));
            self.unit.takes_code_for_data.update(|does| does || (is_code(from) && !is_code(to)));
        }
        match (&value.ty.kind, &ty.kind) {
            (_, Kind::Void) | (Kind::Int(_) | Kind::Pointer(_), Kind::Int(_) | Kind::Pointer(_)) => {
                Expr::new(ExprKind::Convert(value.into()), ty.unqualified(), span)
            }
            (Kind::Record(from), Kind::Record(to)) if from == to => value,
            (_, Kind::Float(_)) => self.opaque(Subject::Float, vec![value], ty.unqualified(), span),
            _ => self.untyped(vec![value], Some(ty.unqualified()), span),
        }
    }

    fn promoted(&self, ty: IntType) -> IntType {
        if self.in_acsl { IntType::UNBOUNDED } else { self.target.promoted(ty) }
    }

    fn common(&self, left: &Type, right: &Type) -> Option<IntType> {
        Some(self.target.common(self.promoted(left.as_int()?), self.promoted(right.as_int()?)))
    }

    pub(super) fn promote(&self, value: Expr) -> Expr {
        match value.ty.as_int() {
            Some(ty) => self.convert(value, &self.promoted(ty).into()),
            None => value,
        }
    }

    pub(super) fn truth(&self, kind: ExprKind, span: Span) -> Expr {
        Expr::new(kind, self.target.int(), span)
    }

    pub(super) fn not(&self, operand: Expr, span: Span) -> Expr {
        self.truth(ExprKind::Not(operand.into()), span)
    }

    pub(super) fn prefix(&mut self, operator: &str, operand: Expr, span: Span) -> Outcome<Expr> {
        let operand = match operator {
            "++" | "--" => return self.step(operator, operand, false, span),
            "*" if matches!(operand.kind, ExprKind::Function(_)) => return Ok(operand),
            "&" => {
                let operand = self.target(operand);
                let ty = operand.ty.pointer();
                return Ok(self.address_of(operand, ty, span));
            }
            _ => self.decay(operand),
        };
        if operator == "!" {
            return Ok(self.not(operand, span));
        }
        if operator == "*" {
            let ty = operand.ty.pointee().cloned().unwrap_or(Kind::Unknown.into());
            return Ok(Expr::new(ExprKind::Dereference(operand.into()), ty, span));
        }
        let operand = self.promote(operand);
        let Some(ty) = operand.ty.as_int() else {
            let op = if operator == "-" { BinaryOp::Subtract } else { BinaryOp::Xor };
            self.note_untyped(op, &[&operand.ty], span);
            return Ok(self.untyped(vec![operand], None, span));
        };
        // +x is 0 + x, −x is 0 − x, and ~x is all ones less x.
        let left = if operator == "~" { self.target.range(ty).wrap(&Int::MINUS_ONE) } else { Int::ZERO };
        let op = if operator == "+" { BinaryOp::Add } else { BinaryOp::Subtract };
        Ok(self.binary(op, Expr::new(ExprKind::Constant(left), ty, span), operand, span))
    }

    /// The type in which `op` is computed, if it is modelled.
    fn computed_in(&self, op: BinaryOp, left: &Type, right: &Type) -> Option<Type> {
        match (op, &left.kind, &right.kind) {
            (BinaryOp::ShiftLeft | BinaryOp::ShiftRight, Kind::Int(ty), Kind::Int(_)) => {
                Some(self.promoted(*ty).into())
            }
            (BinaryOp::Add | BinaryOp::Subtract, Kind::Pointer(_), Kind::Int(_)) => Some(left.unqualified()),
            (BinaryOp::Subtract, Kind::Pointer(_), Kind::Pointer(_)) => Some(self.target.ptrdiff().into()),
            _ => self.common(left, right).map(Type::from),
        }
    }

    fn right_operand(&self, op: BinaryOp, right: Expr, within: &Type) -> Expr {
        let keeps_type =
            matches!(op, BinaryOp::ShiftLeft | BinaryOp::ShiftRight) || within.is_pointer() || right.ty.is_pointer();
        if keeps_type { right } else { self.convert(right, within) }
    }

    pub(super) fn binary(&self, op: BinaryOp, left: Expr, right: Expr, span: Span) -> Expr {
        let (left, right) = if op == BinaryOp::Add && right.ty.is_pointer() { (right, left) } else { (left, right) };
        let Some(ty) = self.computed_in(op, &left.ty, &right.ty) else {
            let ty = (left.ty.is_pointer() && op == BinaryOp::Add).then(|| left.ty.unqualified());
            self.note_untyped(op, &[&left.ty, &right.ty], span);
            return self.untyped(vec![left, right], ty, span);
        };
        let left = if left.ty.is_pointer() { left } else { self.convert(left, &ty) };
        let right = self.right_operand(op, right, &ty);
        Expr::new(ExprKind::Binary(op, left.into(), right.into()), ty, span)
    }

    pub(super) fn compare(&self, comparison: Comparison, left: Expr, right: Expr, span: Span) -> Expr {
        // ACSL compares the contents of two arrays, where C compares their addresses.
        let is_array = |own: &Expr| matches!(&own.kind, ExprKind::AddressOf(whole) if whole.ty.as_parameter() == own.ty && matches!(whole.ty.kind, Kind::Array(..)));
        if self.in_acsl && is_array(&left) && is_array(&right) {
            return self.opaque(Subject::NotUnderstood, Vec::new(), self.target.int(), span);
        }
        // It also takes an integer for a truth value, where C takes that for 0 or 1.
        let is_equality = matches!(comparison, Comparison::Equal | Comparison::NotEqual);
        if self.in_acsl && is_equality && is_truth(&left) != is_truth(&right) {
            return self.compare(comparison, self.truth_of(left), self.truth_of(right), span);
        }
        let ty = match (&left.ty.kind, &right.ty.kind) {
            (Kind::Pointer(_), Kind::Pointer(_) | Kind::Int(_)) => Some(left.ty.clone()),
            (Kind::Int(_), Kind::Pointer(_)) => Some(right.ty.clone()),
            _ => self.common(&left.ty, &right.ty).map(Type::from),
        };
        match ty {
            Some(ty) => self.truth(
                ExprKind::Compare(comparison, self.convert(left, &ty).into(), self.convert(right, &ty).into()),
                span,
            ),
            None => self.untyped(vec![left, right], Some(self.target.int().into()), span),
        }
    }

    pub(super) fn choose(&self, test: Expr, then: Option<Expr>, otherwise: Expr, span: Span) -> Expr {
        let first = then.as_ref().unwrap_or(&test);
        let is_null = |expr: &Expr| {
            expr.ty.pointee() == Some(&Kind::Void.into())
                && matches!(&expr.kind, ExprKind::Convert(zero) if evaluate(zero, &self.target) == Some(Int::ZERO))
        };
        let ty: Type = match (&first.ty.kind, &otherwise.ty.kind) {
            (Kind::Void, _) | (_, Kind::Void) => Kind::Void.into(),
            (Kind::Pointer(_), Kind::Pointer(_)) if is_null(first) => otherwise.ty.unqualified(),
            (Kind::Pointer(one), Kind::Pointer(other)) if !is_null(&otherwise) => {
                if other.kind == Kind::Void {
                    other.within(one).pointer()
                } else {
                    one.within(other).pointer()
                }
            }
            (Kind::Pointer(_), Kind::Pointer(_) | Kind::Int(_)) | (Kind::Record(_), Kind::Record(_)) => {
                first.ty.unqualified()
            }
            (Kind::Int(_), Kind::Pointer(_)) => otherwise.ty.unqualified(),
            _ => self.common(&first.ty, &otherwise.ty).map_or(Kind::Unknown, Kind::Int).into(),
        };
        let then = then.map(|then| self.convert(then, &ty).into());
        Expr::new(ExprKind::Conditional(test.into(), then, self.convert(otherwise, &ty).into()), ty, span)
    }

    fn note_assignment(&mut self, target: &Expr) -> Outcome<()> {
        use ExprKind::{Comma, CompoundLiteral, Dereference, Element, Member, Opaque, Unread, Variable};
        target.root().into_iter().for_each(|symbol| self.note_write(symbol));
        match &target.kind {
            Variable(_) | Member { .. } | Element(..) | Dereference(_) | CompoundLiteral(..) => Ok(()),
            // An undeclared name, such as `errno`, or a macro that was not seen.
            Opaque(..) | Unread { .. } | Comma(..) | ExprKind::Call(..) if target.ty.kind == Kind::Unknown => Ok(()),
            _ => Err(not_understood(target.span)),
        }
    }

    pub(super) fn assign(&mut self, target: Expr, value: Expr, span: Span) -> Outcome<Expr> {
        let target = self.target(target);
        self.note_assignment(&target)?;
        let (value, ty) = (self.convert(value, &target.ty), target.ty.unqualified());
        Ok(Expr::new(ExprKind::Assign(target.into(), value.into()), ty, span))
    }

    pub(super) fn update(
        &mut self,
        op: BinaryOp,
        target: Expr,
        operand: Expr,
        yields_old: bool,
        span: Span,
    ) -> Outcome<Expr> {
        let target = self.target(target);
        self.note_assignment(&target)?;
        let Some(within) = self.computed_in(op, &target.ty, &operand.ty).filter(|_| !operand.ty.is_pointer()) else {
            let ty = target.ty.unqualified();
            self.note_untyped(op, &[&ty, &operand.ty], span);
            let unknown = self.untyped(vec![operand], Some(ty.clone()), span);
            return Ok(Expr::new(ExprKind::Assign(target.into(), unknown.into()), ty, span));
        };
        let (operand, ty) = (self.right_operand(op, operand, &within), target.ty.unqualified());
        Ok(Expr::new(
            ExprKind::Update { op, target: target.into(), operand: operand.into(), within, yields_old },
            ty,
            span,
        ))
    }

    /// `++` or `--`.
    pub(super) fn step(&mut self, operator: &str, target: Expr, yields_old: bool, span: Span) -> Outcome<Expr> {
        let one = Expr::new(ExprKind::Constant(Int::ONE), self.target.int(), span);
        self.update(if operator == "++" { BinaryOp::Add } else { BinaryOp::Subtract }, target, one, yields_old, span)
    }

    pub(super) fn index(&mut self, array: Expr, index: Expr, span: Span) -> Expr {
        if let (Kind::Array(element, _), Kind::Int(_)) = (&array.ty.kind, &index.ty.kind) {
            let ty = element.within(&array.ty);
            return Expr::new(ExprKind::Element(array.into(), index.into()), ty, span);
        }
        let pointer = self.decay(array);
        let address = self.binary(BinaryOp::Add, pointer, index, span);
        let ty = address.ty.pointee().cloned().unwrap_or(Kind::Unknown.into());
        Expr::new(ExprKind::Dereference(address.into()), ty, span)
    }

    pub(super) fn member(&mut self, mut record: Expr, name: &str, span: Span) -> Outcome<Expr> {
        self.note_if_incomplete(&record.ty);
        let layouts = &self.unit.layouts;
        let positions = match record.ty.kind {
            Kind::Record(id) => layouts.find_member(id, name),
            Kind::Unknown => None,
            _ => return Err(not_understood(span)),
        };
        // An assertion may name a member that only the project's own debug build declares.
        let Some(positions) = positions else {
            let field = Field::whole(&Kind::Unknown.into());
            return Ok(Expr::new(ExprKind::Member { record: record.into(), field }, Kind::Unknown, span));
        };
        for position in positions {
            let Kind::Record(id) = record.ty.kind else { return Err(not_understood(span)) };
            let field = layouts.records[id].fields[position].clone();
            let ty = field.ty.within(&record.ty);
            record = Expr::new(ExprKind::Member { record: record.into(), field }, ty, span);
        }
        Ok(record)
    }
}
