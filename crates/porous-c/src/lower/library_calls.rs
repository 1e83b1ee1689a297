//! Calls of functions that are known by name. Each becomes plain code, or a routine that says what it may do.

use porous_ir::{self as ir, BinaryOp, BlockId, Callee, Comparison, Position, Routine, Terminator};
use porous_math::{Int, Interval, Scan};
use porous_source::{Cause, Span, Subject};

use super::Lowerer;
use super::expressions::{converted, somewhere_in};
use crate::Platform;
use crate::ast::{Expr, ExprKind, FunctionId};
use crate::elaborate::evaluate;
use crate::library::{self, Meaning, formats};
use crate::types::{IntType, Kind};

/// The least `RAND_MAX` that the standard allows. Only glibc's own is known.
const LEAST_RAND_MAX: i64 = 32_767;

/// A call of a function of `<ctype.h>` whose result is only tested.
pub(super) struct CharacterTest<'a> {
    character: &'a Expr,
    /// The ASCII characters that it accepts, as pairs of first and last.
    class: &'static [u8],
    cause: Cause,
}

impl<'a> Lowerer<'a> {
    pub(super) fn library_call(
        &mut self,
        meaning: Meaning,
        call: &Expr,
        id: FunctionId,
        arguments: &'a [Expr],
    ) -> ir::Expr {
        let (function, span) = (&self.unit.functions[id], call.span);
        let cause = Cause { span, subject: Subject::UnseenFunction(function.name.clone()) };
        if let (Meaning::Assumption, [condition]) = (meaning, arguments) {
            self.assume(condition);
            return self.opaque(cause, Vec::new(), &call.ty);
        }
        let as_code = [Self::checked_arithmetic, Self::bit_operation, Self::scalar_copy];
        let is_plain = matches!(meaning, Meaning::Reads | Meaning::Writes) && function.requirements.is_empty();
        if let Some(result) =
            as_code.iter().filter(|_| is_plain).find_map(|lower| lower(self, call, &function.name, arguments))
        {
            return result;
        }
        let mut values = self.values(&arguments.iter().collect::<Vec<_>>());
        if meaning == Meaning::Writes {
            // With no prototype, nothing has converted a pointer to a struct whose offsets are only nominal.
            let is_nominal = |pointee| self.context.types.has_nominal_layout(pointee);
            let hidden = values.into_iter().zip(arguments).map(|(value, argument)| {
                if argument.ty.pointee().is_some_and(is_nominal) { somewhere_in(value, span) } else { value }
            });
            values = hidden.collect();
        }
        let Some(routine) = self.routine(meaning, call, &function.name, arguments) else {
            let values: Vec<ir::Expr> = values.into_iter().map(|value| self.keep(value)).collect();
            if !function.requirements.is_empty() {
                self.emit_call(call, Callee::Library(id, Routine::READS), values.clone(), Position::Inside);
            }
            return self.in_place_of_call(meaning, call, values, cause);
        };
        let result = self.emit_call(call, Callee::Library(id, routine), values, Position::Inside);
        match meaning {
            Meaning::MayExit => self.doubt(Cause { span, subject: Subject::ErrorHandler(function.name.clone()) }),
            Meaning::Random if self.target.platform != Platform::X86Linux => self.doubt_large_random(&result),
            _ => {}
        }
        result
    }

    /// `None` if the call is to be replaced by plain code.
    fn routine(&self, meaning: Meaning, call: &Expr, name: &str, arguments: &[Expr]) -> Option<Routine> {
        let keeps = |otherwise| library::contract(name).map_or(otherwise, Routine::Keeps);
        let name = name.strip_prefix("__builtin_").unwrap_or(name);
        Some(match (meaning, call.ty.as_int(), arguments) {
            (Meaning::Exit | Meaning::Unreachable, ..) | (Meaning::Identity, _, [_, ..]) => return None,
            (Meaning::AbsoluteValue, Some(ty), [_]) if ty.is_signed => return None,
            (Meaning::Input, Some(ty), _) => Routine::Input(self.target.input_range(ty)),
            (Meaning::Random, Some(ty), _) => Routine::Input(Interval::new(0, self.target.int().max().min(ty.max()))),
            (Meaning::Allocate { is_zeroed }, ..) if call.ty.is_pointer() => Routine::Allocate { is_zeroed },
            (Meaning::ReturnsTwice, ..) => Routine::ReturnsTwice,
            (Meaning::Free, _, [pointer]) if pointer.ty.is_pointer() => Routine::Free,
            (Meaning::Reads, ..) => {
                library::scan(name).filter(|scan| *scan != Scan::Order).map_or(keeps(Routine::READS), Routine::Scan)
            }
            (Meaning::Prints, ..) if may_store_count(arguments) => Routine::WRITES,
            (Meaning::Prints, ..) => Routine::READS,
            (Meaning::Writes, ..) if name == "scanf" => {
                self.scanned_types(arguments).map_or(keeps(Routine::WRITES), Routine::ReadIntegers)
            }
            (Meaning::Writes, ..) => library::writer(name).unwrap_or(keeps(Routine::WRITES)),
            (Meaning::Input | Meaning::Free, ..) => Routine::WRITES,
            _ => Routine::CallsBack,
        })
    }

    fn in_place_of_call(&mut self, meaning: Meaning, call: &Expr, mut values: Vec<ir::Expr>, cause: Cause) -> ir::Expr {
        let (ty, span) = (self.type_of(call), call.span);
        match meaning {
            Meaning::Identity => return converted(values.swap_remove(0), ty),
            Meaning::AbsoluteValue => return self.absolute(converted(values.swap_remove(0), ty), span),
            Meaning::Unreachable => self.blocks.end(Terminator::Unreachable(span)),
            _ => {
                // `longjmp` and `pthread_exit` hand their arguments on.
                let handed_on: Vec<ir::Expr> =
                    values.into_iter().filter(|value| value.ty.as_integer().is_none()).collect();
                if !handed_on.is_empty() {
                    self.discard(self.opaque(cause.clone(), handed_on, &Kind::Void.into()));
                }
                self.exit();
            }
        }
        self.opaque(cause, Vec::new(), &call.ty)
    }

    /// A builtin that stores the wrapped result of an operation, and tells whether that is not the true one.
    fn checked_arithmetic(&mut self, call: &Expr, name: &str, arguments: &'a [Expr]) -> Option<ir::Expr> {
        let ((op, named), [left, right, target]) = (library::checked_operation(name, &self.target)?, arguments) else {
            return None;
        };
        let (types, span) = (&self.context.types, call.span);
        let stored =
            target.ty.pointee().filter(|ty| [ty, &left.ty, &right.ty].iter().all(|ty| ty.as_int().is_some()))?;
        let stored = named.map_or_else(|| types.of(stored), |ty| types.integer(ty).into());
        let exact = ir::Type::from(types.integer(IntType::UNBOUNDED));
        let [left, right, target] = self.values(&[left, right, target]).try_into().ok()?;
        let widened = |value| {
            converted(if named.is_some() { converted(value, stored.clone()) } else { value }, exact.clone()).into()
        };
        let result =
            self.keep(ir::Expr::new(ir::ExprKind::Binary(op, widened(left), widened(right)), exact.clone(), span));
        let wrapped = self.keep(converted(result.clone(), stored.clone()));
        self.store(ir::Place { kind: ir::PlaceKind::Pointee(target), ty: stored, span }, wrapped.clone());
        Some(converted(
            self.comparison(Comparison::NotEqual, converted(wrapped, exact), result, span),
            self.type_of(call),
        ))
    }

    fn absolute(&mut self, value: ir::Expr, span: Span) -> ir::Expr {
        let (ty, value) = (value.ty.clone(), self.keep(value));
        let zero = ir::Expr::new(ir::ExprKind::Constant(Int::ZERO), ty.clone(), span);
        let is_negative = self.comparison(Comparison::Less, value.clone(), zero.clone(), span);
        let negated = ir::ExprKind::Binary(BinaryOp::Subtract, zero.into(), value.clone().into());
        let negated = ir::Expr::new(negated, ty.clone(), span);
        self.keep(ir::Expr::new(ir::ExprKind::Choose(is_negative.into(), Some(negated.into()), value.into()), ty, span))
    }

    fn assume(&mut self, condition: &'a Expr) {
        let (holds, fails) = (self.blocks.reserve(), self.blocks.reserve());
        self.branch(condition, holds, fails);
        self.blocks.start(fails);
        self.blocks.end(Terminator::Discard);
        self.blocks.start(holds);
    }

    fn doubt_large_random(&mut self, result: &ir::Expr) {
        let (span, sides) = (result.span, (self.blocks.reserve(), self.blocks.reserve()));
        let limit = self.int_constant(LEAST_RAND_MAX.into(), span);
        self.test(self.comparison(Comparison::AtMost, result.clone(), limit, span), sides.0, sides.1);
        self.rejoin(sides, |_| {}, |this| this.doubt(Cause { span, subject: Subject::SystemName("RAND_MAX".into()) }));
    }

    /// The types of the integers that a `scanf` reads, if its format asks for nothing else and its arguments match.
    fn scanned_types(&self, arguments: &[Expr]) -> Option<Vec<ir::Integer>> {
        let (format, targets) = arguments.split_first()?;
        let types: Vec<IntType> = formats::scanned_integers(format.literal()?, &self.target)?;
        let pointees = targets.iter().map(|target| target.ty.pointee().and_then(|pointee| pointee.as_int()));
        let fits = pointees.eq(types.iter().copied().map(Some));
        fits.then(|| types.into_iter().map(|ty| self.context.types.integer(ty)).collect())
    }

    /// The function and the arguments, if this is a call of a standard function that only reads.
    fn reading_call(&self, call: &'a Expr) -> Option<(FunctionId, &'a [Expr])> {
        let ExprKind::Call(callee, arguments) = &call.kind else { return None };
        let ExprKind::Function(id) = callee.kind else { return None };
        let function = &self.unit.functions[id];
        (function.meaning == Some(Meaning::Reads) && function.requirements.is_empty()).then_some((id, arguments))
    }

    pub(super) fn character_test(&self, call: &'a Expr) -> Option<CharacterTest<'a>> {
        let (id, [character]) = self.reading_call(call)? else { return None };
        let name = &self.unit.functions[id].name;
        let class = library::character_class(name).filter(|_| character.ty.as_int().is_some())?;
        Some(CharacterTest {
            character,
            class,
            cause: Cause { span: call.span, subject: Subject::UnseenFunction(name.clone()) },
        })
    }

    /// Only the truth of such a test is specified, and only for ASCII and the end of a file.
    pub(super) fn branch_on_class(&mut self, test: CharacterTest<'a>, then: BlockId, otherwise: BlockId) {
        let (mut cases, mut next) = (Vec::new(), -1);
        for ends in test.class.chunks(2) {
            let (first, last) = (i64::from(ends[0]), i64::from(ends[1]));
            cases.extend([(Interval::new(next, first - 1), otherwise), (Interval::new(first, last), then)]);
            next = last + 1;
        }
        cases.push((Interval::new(next, 127), otherwise));
        cases.retain(|(values, _)| !values.is_empty());
        let (value, other) = (self.value(test.character), self.blocks.reserve());
        self.blocks.end(Terminator::Switch(ir::Switch { value, cases, otherwise: other }.into()));
        self.blocks.start(other);
        self.test(self.opaque(test.cause, Vec::new(), &IntType::BOOL.into()), then, otherwise);
    }

    /// The truth of a test of `strcmp` against zero, if this is one. Only the sign of that result is specified.
    pub(super) fn order_test(&mut self, condition: &'a Expr) -> Option<ir::Expr> {
        let is_zero = |operand| evaluate(operand, &self.target) == Some(Int::ZERO);
        let (comparison, call) = match &condition.kind {
            ExprKind::Compare(comparison, call, zero) if call.has_effects && is_zero(zero) => (*comparison, &**call),
            _ => (Comparison::NotEqual, condition),
        };
        let (id, arguments) = self.reading_call(call)?;
        if library::scan(&self.unit.functions[id].name) != Some(Scan::Order)
            || call.ty.as_int() != Some(self.target.int())
        {
            return None;
        }
        let values = self.values(&arguments.iter().collect::<Vec<_>>());
        let sign = self.emit_call(call, Callee::Library(id, Routine::Scan(Scan::Order)), values, Position::Inside);
        Some(self.comparison(comparison, sign, self.int_constant(Int::ZERO, call.span), condition.span))
    }
}

/// Whether a `printf` may write through an argument. Its format is its first pointer to integers.
fn may_store_count(arguments: &[Expr]) -> bool {
    let format =
        arguments.iter().find(|argument| argument.ty.pointee().is_some_and(|pointee| pointee.as_int().is_some()));
    format.and_then(Expr::literal).is_none_or(formats::has_count_directive)
        && arguments.iter().any(|argument| argument.ty.is_pointer() && argument.literal().is_none())
}
