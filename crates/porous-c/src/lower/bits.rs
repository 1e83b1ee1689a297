//! The functions that count or reorder bits, and `memcpy` of one scalar, as plain code.

use porous_ir::{self as ir, BinaryOp, Comparison, ExprKind};
use porous_math::Int;
use porous_source::{Cause, Span, Subject};

use super::Lowerer;
use super::expressions::converted;
use crate::ast::{self, Expr};
use crate::elaborate::evaluate;
use crate::library::{self, BitOperation};
use crate::types::{IntType, Type};

/// Builds expressions over one unsigned value.
struct Bits {
    value: ir::Expr,
    width: u32,
    /// The type that all the work is done in, which holds every integer.
    exact: ir::Type,
    int: ir::Type,
}

impl<'a> Lowerer<'a> {
    pub(super) fn bit_operation(&mut self, call: &Expr, name: &str, arguments: &'a [Expr]) -> Option<ir::Expr> {
        let ((operation, ty), [argument]) = (library::bit_operation(name, &self.target)?, arguments) else {
            return None;
        };
        let types = &self.context.types;
        let (unsigned, exact) = (types.integer(ty.unsigned()), ir::Type::from(types.integer(IntType::UNBOUNDED)));
        if argument.ty.as_int().is_none() || call.ty.as_int().is_none() || unsigned.overflow != ir::Overflow::Wraps {
            return None;
        }
        let value = converted(converted(self.value(argument), unsigned.into()), exact.clone());
        let bits = Bits { value: self.keep(value), width: ty.bits, exact, int: types.int() };
        // The builtins leave the result for zero open.
        let open = || {
            let cause = Cause { span: call.span, subject: Subject::UnseenFunction(name.into()) };
            converted(self.opaque(cause, Vec::new(), &self.target.int().into()), bits.exact.clone())
        };
        let result = match operation {
            BitOperation::SwapBytes => bits.swapped(),
            BitOperation::CountOnes => bits.ones(),
            BitOperation::Parity => bits.apply(BinaryOp::Remainder, bits.ones(), 2.into()),
            BitOperation::LeadingZeros => bits.unless_zero(bits.leading_zeros(0, ty.bits), open()),
            BitOperation::TrailingZeros => bits.unless_zero(bits.trailing_zeros(0, ty.bits, 0), open()),
            BitOperation::FirstOne => bits.unless_zero(bits.trailing_zeros(0, ty.bits, 1), bits.constant(Int::ZERO)),
        };
        Some(self.keep(converted(result, self.type_of(call))))
    }

    /// A `memcpy` of all the bytes of one integer or pointer, to or from it.
    pub(super) fn scalar_copy(&mut self, call: &Expr, name: &str, arguments: &'a [Expr]) -> Option<ir::Expr> {
        let [to, from, count] = arguments else { return None };
        let count = evaluate(count, &self.target)
            .filter(|_| porous_libc::row(name).is_some_and(|row| row.exact == Some(porous_libc::Exact::Copy)))?;
        let is_copied = |ty: &&Type| {
            let is_plain =
                ty.is_pointer() || ty.as_int().is_some_and(|ty| ty.bits >= 8 && self.target.range(ty) == ty.limits());
            is_plain && !ty.is_volatile && Int::from(self.unit.layouts.of(ty).size) == count
        };
        let (target, source) = (pointee_as_written(to)?, pointee_as_written(from)?);
        let is_nominal = |ty| self.context.types.has_nominal_layout(ty);
        let ty = [target, source].into_iter().find(is_copied).filter(|_| !is_nominal(target) && !is_nominal(source))?;
        let (ty, span) = (self.context.types.of(ty).unqualified(), call.span);
        self.note_punned(ty.clone());
        [target, source].into_iter().for_each(|side| self.note_pointees(side));
        let [to, from] = self.values(&[to, from]).try_into().ok()?;
        let place = |pointer| ir::Place { kind: ir::PlaceKind::Pointee(pointer), ty: ty.clone(), span };
        // A pointer that is the address of a variable is left as it is, so that the variable is written directly.
        let is_named = |place: &ir::Place| {
            place.outwards().all(|part| matches!(part.kind, ir::PlaceKind::Variable(_) | ir::PlaceKind::Member(..)))
        };
        let to = if matches!(&to.kind, ExprKind::Address(place) if is_named(place)) { to } else { self.keep(to) };
        let is_of_bytes = source.as_int().is_some_and(|byte| byte.bits == 8) && !source.is_volatile;
        let value = match ty.as_integer() {
            Some(whole) if is_of_bytes && self.target.is_little_endian() => {
                self.assembled(from, source, whole.bytes(), span)
            }
            _ => ir::Expr::read(place(from)),
        };
        self.store(place(to.clone()), value);
        Some(if call.ty.is_pointer() { to } else { self.nothing(span) })
    }

    /// The number that so many bytes make, the lowest first. So the copy is known wherever they are.
    fn assembled(&mut self, start: ir::Expr, byte: &Type, count: u64, span: porous_source::Span) -> ir::Expr {
        let types = &self.context.types;
        let (exact, unsigned) =
            (ir::Type::from(types.integer(IntType::UNBOUNDED)), types.integer(self.target.exactly(8).unsigned()));
        let bits = Bits { value: start, width: 8, exact: exact.clone(), int: types.int() };
        bits.sum((0..count).map(|position| {
            let (base, count) = (bits.value.clone().into(), bits.constant(position.into()).into());
            let address = ir::Expr::new(ExprKind::Offset { base, count, stride: 1 }, types.pointer(), span);
            let read = ir::Expr::read(ir::Place { kind: ir::PlaceKind::Pointee(address), ty: types.of(byte), span });
            bits.apply(
                BinaryOp::Multiply,
                converted(converted(read, unsigned.into()), exact.clone()),
                Int::power_of_two(8 * position as u32),
            )
        }))
    }
}

/// What a pointer points to before it is converted to `void *`.
fn pointee_as_written(pointer: &Expr) -> Option<&Type> {
    match &pointer.kind {
        ast::ExprKind::Convert(operand) if operand.ty.is_pointer() && pointer.span == operand.span => {
            pointee_as_written(operand)
        }
        _ => pointer.ty.pointee(),
    }
}

impl Bits {
    fn span(&self) -> Span {
        self.value.span
    }

    fn constant(&self, value: Int) -> ir::Expr {
        ir::Expr::new(ExprKind::Constant(value), self.exact.clone(), self.span())
    }

    fn binary(&self, op: BinaryOp, left: ir::Expr, right: ir::Expr) -> ir::Expr {
        ir::Expr::new(ExprKind::Binary(op, left.into(), right.into()), self.exact.clone(), self.span())
    }

    fn apply(&self, op: BinaryOp, left: ir::Expr, right: Int) -> ir::Expr {
        self.binary(op, left, self.constant(right))
    }

    /// So many bits from `first` on.
    fn field(&self, first: u32, count: u32) -> ir::Expr {
        let shifted = self.apply(BinaryOp::Divide, self.value.clone(), Int::power_of_two(first));
        self.apply(BinaryOp::Remainder, shifted, Int::power_of_two(count))
    }

    fn sum(&self, terms: impl Iterator<Item = ir::Expr>) -> ir::Expr {
        terms.fold(self.constant(Int::ZERO), |sum, term| self.binary(BinaryOp::Add, sum, term))
    }

    fn swapped(&self) -> ir::Expr {
        let moved =
            |first| self.apply(BinaryOp::Multiply, self.field(first, 8), Int::power_of_two(self.width - 8 - first));
        self.sum((0..self.width).step_by(8).map(moved))
    }

    fn ones(&self) -> ir::Expr {
        self.sum((0..self.width).map(|position| self.field(position, 1)))
    }

    fn choose(
        &self,
        comparison: Comparison,
        (left, right): (ir::Expr, Int),
        then: ir::Expr,
        otherwise: ir::Expr,
    ) -> ir::Expr {
        let test = ExprKind::Compare(comparison, left.into(), self.constant(right).into());
        let test = ir::Expr::new(test, self.int.clone(), self.span());
        ir::Expr::new(
            ExprKind::Choose(test.into(), Some(then.into()), otherwise.into()),
            self.exact.clone(),
            self.span(),
        )
    }

    fn unless_zero(&self, usual: ir::Expr, for_zero: ir::Expr) -> ir::Expr {
        self.choose(Comparison::Equal, (self.value.clone(), Int::ZERO), for_zero, usual)
    }

    /// For a value whose highest one is at a position from `low` up to, but not including, `high`.
    fn leading_zeros(&self, low: u32, high: u32) -> ir::Expr {
        let middle = low.midpoint(high);
        if middle == low {
            return self.constant((self.width - 1 - low).into());
        }
        let (below, above) = (self.leading_zeros(low, middle), self.leading_zeros(middle, high));
        self.choose(Comparison::Less, (self.value.clone(), Int::power_of_two(middle)), below, above)
    }

    /// The same for its lowest one. `more` is added.
    fn trailing_zeros(&self, low: u32, high: u32, more: u32) -> ir::Expr {
        let middle = low.midpoint(high);
        if middle == low {
            return self.constant((low + more).into());
        }
        let (below, above) = (self.trailing_zeros(low, middle, more), self.trailing_zeros(middle, high, more));
        self.choose(Comparison::Equal, (self.field(0, middle), Int::ZERO), above, below)
    }
}
