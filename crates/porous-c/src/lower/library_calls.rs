//! Calls of functions that are known by name. Each becomes plain code, or a routine that says what it may do.

use porous_ir::{self as ir, BinaryOp, BlockId, Callee, Comparison, Position, Routine, Terminator};
use porous_libc::formats::{self, Printed};
use porous_libc::{Class, Exact, Limit, Rest, Returns, Row};
use porous_math::{Int, Interval, Scan};
use porous_source::{Cause, Span, Subject};

use super::Lowerer;
use super::expressions::{converted, somewhere_in};
use super::punning::conversions;
use crate::Platform;
use crate::ast::{Expr, ExprKind, FunctionId};
use crate::elaborate::evaluate;
use crate::library::{self, Meaning};
use crate::types::{IntType, Kind};

/// The least `RAND_MAX` that the standard allows. Only glibc's own is known.
const LEAST_RAND_MAX: i64 = 32_767;

/// A call of a function of `<ctype.h>` whose result is only tested.
pub(super) struct CharacterTest<'a> {
    character: &'a Expr,
    class: Class,
    cause: Cause,
}

impl<'a> Lowerer<'a> {
    pub(super) fn library_call(
        &mut self,
        meaning: Meaning,
        (call, is_used): (&Expr, bool),
        id: FunctionId,
        arguments: &'a [Expr],
    ) -> ir::Expr {
        let (function, span) = (&self.unit.functions[id], call.span);
        let cause = Cause { span, subject: Subject::UnseenFunction(function.name.clone()) };
        if let (Meaning::Assumption, [condition]) = (meaning, arguments) {
            // A compiler evaluates no operand of its own `assume`, and drops one that has effects.
            if condition.has_effects && matches!(&*function.name, "__builtin_assume" | "__assume") {
                self.doubt(Cause { span, subject: Subject::Builtin(function.name.clone()) });
            } else {
                self.assume(condition);
            }
            return self.opaque(cause, Vec::new(), &call.ty);
        }
        self.context.exits.borrow_mut().extend((meaning == Meaning::Exit).then(|| function.name.clone()));
        let as_code = [Self::checked_arithmetic, Self::bit_operation, Self::scalar_copy];
        let is_plain = meaning == Meaning::Keeps && function.requirements.is_empty();
        if let Some(result) =
            as_code.iter().filter(|_| is_plain).find_map(|lower| lower(self, call, &function.name, arguments))
        {
            return result;
        }
        let leads_back = |row: &Row| row.keeps_pointer() || (call.ty.is_pointer() && is_used);
        let is_lent =
            matches!(meaning, Meaning::Keeps | Meaning::Free) && function.row().is_some_and(|row| !leads_back(row));
        // It may have no prototype that would convert them.
        let viewed = arguments.iter().filter_map(|own| own.ty.pointee()).filter(|_| !is_lent && call.ty.is_pointer());
        viewed.for_each(|own| self.note_seen_as_bytes(own));
        let known = self.lent.len();
        self.lent.extend(arguments.iter().flat_map(conversions).filter(|_| is_lent).map(std::ptr::from_ref));
        let mut values = self.values(&arguments.iter().collect::<Vec<_>>());
        self.lent.truncate(known);
        let works_on_bytes =
            |row: &Row| row.exact.is_some() || (0..arguments.len()).any(|at| row.may_write_through(at));
        if meaning == Meaning::Keeps && function.row().is_some_and(works_on_bytes) {
            // With no prototype, nothing has converted a pointer to a struct whose offsets are only nominal.
            let is_nominal = |pointee| self.context.types.has_nominal_layout(pointee);
            let hidden = values.into_iter().zip(arguments).map(|(value, argument)| {
                if argument.ty.pointee().is_some_and(is_nominal) { somewhere_in(value, span) } else { value }
            });
            values = hidden.collect();
        }
        let Some(routine) = self.routine(meaning, call, function.row(), arguments) else {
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
    fn routine(&self, meaning: Meaning, call: &Expr, row: Option<&Row>, arguments: &[Expr]) -> Option<Routine> {
        Some(match (meaning, call.ty.as_int(), arguments) {
            (Meaning::Exit | Meaning::Unreachable, ..) | (Meaning::Identity, _, [_, ..]) => return None,
            (Meaning::AbsoluteValue, Some(ty), [_]) if ty.is_signed => return None,
            (Meaning::Input, Some(ty), _) => Routine::Input(self.target.input_range(ty)),
            (Meaning::Random, Some(ty), _) => Routine::Input(Interval::new(0, self.target.int().max().min(ty.max()))),
            (Meaning::Allocate { is_zeroed }, ..) if call.ty.is_pointer() => Routine::Allocate { is_zeroed },
            (Meaning::ReturnsTwice, ..) => Routine::ReturnsTwice,
            (Meaning::Free, _, [pointer]) if pointer.ty.is_pointer() => Routine::Free,
            (Meaning::Keeps, ..) if let Some(row) = row => self.keeping(row, arguments),
            (Meaning::Input | Meaning::Free, ..) => Routine::WRITES,
            _ => Routine::CallsBack,
        })
    }

    /// The routine of a function that keeps to its row, as far as its arguments are constants that say more.
    fn keeping(&self, row: &Row, arguments: &[Expr]) -> Routine {
        match row.exact {
            Some(Exact::Scan(scan)) if scan != Scan::Order => return Routine::Scan(scan),
            Some(Exact::Fill) => return Routine::Fill,
            Some(Exact::Copy) => return Routine::Copy,
            Some(Exact::CopyText) => return Routine::CopyText,
            Some(Exact::CopyPadded) => return Routine::CopyPadded,
            Some(Exact::Reallocate) => return Routine::Reallocate,
            _ => {}
        }
        if let Some(types) = scanned_types(row, arguments, &self.target) {
            return Routine::ReadIntegers(types.into_iter().map(|ty| self.context.types.integer(ty)).collect());
        }
        let printed =
            format_of(row, arguments).filter(|_| row.rest == Rest::Printed).and_then(|own| formats::printed(&own));
        let only_prints = printed.is_some_and(|all| !all.contains(&Printed::Count))
            || (row.rest == Rest::Printed
                && arguments.iter().skip(row.parameters.len()).all(|own| own.ty.as_int().is_some()));
        let is_written =
            |position: &usize| row.may_write_through(*position) && (*position < row.parameters.len() || !only_prints);
        let is_zero = |flags: &Expr| evaluate(flags, &self.target) == Some(Int::ZERO);
        let is_plain = row.flags.is_none_or(|position| arguments.get(position).is_some_and(is_zero));
        Routine::Keeps(ir::Contract {
            written: (0..8).filter(is_written).map(|position| 1 << position).sum(),
            returns: if is_plain { row.returns } else { Returns::Between(-1, Limit::None) },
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

    /// The function, what it works out and the arguments, if this is a call of the library of which that is known.
    fn exact_call(&self, call: &'a Expr) -> Option<(FunctionId, Exact, &'a [Expr])> {
        let ExprKind::Call(callee, arguments) = &call.kind else { return None };
        let ExprKind::Function(id) = callee.kind else { return None };
        let function = &self.unit.functions[id];
        Some((id, function.row()?.exact.filter(|_| function.requirements.is_empty())?, arguments))
    }

    pub(super) fn character_test(&self, call: &'a Expr) -> Option<CharacterTest<'a>> {
        let (id, Exact::Class(class), [character]) = self.exact_call(call)? else { return None };
        let name = &self.unit.functions[id].name;
        character.ty.as_int()?;
        Some(CharacterTest {
            character,
            class,
            cause: Cause { span: call.span, subject: Subject::UnseenFunction(name.clone()) },
        })
    }

    /// Only the truth of such a test is specified, and only for ASCII and the end of a file.
    pub(super) fn branch_on_class(&mut self, test: CharacterTest<'a>, then: BlockId, otherwise: BlockId) {
        let (mut cases, mut next) = (Vec::new(), -1);
        for ends in test.class.ascii.chunks(2) {
            let (first, last) = (i64::from(ends[0]), i64::from(ends[1]));
            cases.extend([(Interval::new(next, first - 1), otherwise), (Interval::new(first, last), then)]);
            next = last + 1;
        }
        cases.push((Interval::new(next, if test.class.is_complete { 255 } else { 127 }), otherwise));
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
        let (id, exact, arguments) = self.exact_call(call)?;
        if exact != Exact::Scan(Scan::Order) || call.ty.as_int() != Some(self.target.int()) {
            return None;
        }
        let values = self.values(&arguments.iter().collect::<Vec<_>>());
        let sign = self.emit_call(call, Callee::Library(id, Routine::Scan(Scan::Order)), values, Position::Inside);
        Some(self.comparison(comparison, sign, self.int_constant(Int::ZERO, call.span), condition.span))
    }
}

/// The format of a call, if that is a literal.
fn format_of(row: &Row, arguments: &[Expr]) -> Option<String> {
    let characters = arguments.get(row.format()?)?.literal()?.iter().take_while(|character| !character.is_zero());
    Some(characters.map(|own| own.to_u32().and_then(char::from_u32).unwrap_or(char::REPLACEMENT_CHARACTER)).collect())
}

/// The types of the integers that a `scanf` reads, if its format asks for nothing else and its arguments match.
pub(crate) fn scanned_types(row: &Row, arguments: &[Expr], target: &crate::types::Target) -> Option<Vec<IntType>> {
    let format = format_of(row, arguments).filter(|_| row.rest == Rest::Scanned && row.parameters.len() == 1)?;
    let wanted = formats::scanned_integers(&format)?.into_iter().map(|own| library::scanned_type(own, target));
    let given: Vec<IntType> = arguments[1..].iter().map(|own| own.ty.pointee()?.as_int()).collect::<Option<_>>()?;
    let shape = |ty: IntType| (ty.bits, ty.is_signed);
    given.iter().copied().map(shape).eq(wanted.map(shape)).then_some(given)
}
