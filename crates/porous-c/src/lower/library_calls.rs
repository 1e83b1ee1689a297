//! Calls of functions that are known by name.

use porous_lds::{Action, Fill, Hazard, Scan, Seal};
use porous_math::{Formula, Int, Interval, Operator};
use porous_source::{Cause, Role, Subject};

use super::aliasing::{Origin, Pointer, Task};
use super::conditions::Sides;
use super::number::Number;
use super::{Lowerer, Value};
use crate::Platform;
use crate::ast::{BinaryOp, Comparison, Expr, FunctionId};
use crate::library::{self, Meaning};
use crate::types::Kind;

impl<'a> Lowerer<'a> {
    pub(super) fn library_call(
        &mut self,
        meaning: Meaning,
        call: &Expr,
        id: FunctionId,
        arguments: &'a [Expr],
    ) -> Value {
        let (ty, span, function) = (&call.ty, call.span, &self.unit.functions[id]);
        let cause = Cause { span, subject: Subject::UnseenFunction(function.name.clone()) };
        if let (Meaning::Assumption, [condition]) = (meaning, arguments) {
            self.here = self.branch(condition).0;
            return self.unknown(ty, cause);
        }
        // A literal is laid out in memory only if something here reads it.
        let has_contract = !function.requirements.is_empty();
        let scan = library::scan(&function.name).filter(|scan| meaning == Meaning::Reads && *scan != Scan::Order);
        let operands: Vec<&Expr> = arguments
            .iter()
            .filter(|argument| has_contract || scan.is_some() || argument.literal().is_none())
            .collect();
        let mut values = self.values(&operands);
        // With no prototype, nothing has converted a pointer to a struct whose offsets are only nominal.
        for (value, operand) in values.iter_mut().zip(&operands) {
            if let (Value::Pointer(pointer), Some(pointee)) = (&value, operand.ty.pointee())
                && self.has_nominal_layout(pointee)
                && meaning == Meaning::Writes
            {
                *value = Value::Pointer(self.somewhere_in(pointer.clone(), span));
            }
        }
        if has_contract {
            self.check_preconditions(id, &values, span);
        }
        values.iter().for_each(|value| self.escape(value));
        if self.survey.lends_memory
            && matches!(meaning, Meaning::Reads | Meaning::Prints | Meaning::Writes | Meaning::Random)
        {
            self.unseen(None, &[], &cause);
        }
        match (meaning, ty.as_int(), &values[..]) {
            (Meaning::Input | Meaning::Random, Some(ty), _) => {
                let range = if meaning == Meaning::Input {
                    self.target.input_range(ty)
                } else {
                    Interval::new(0, self.target.int().max().min(ty.max()))
                };
                self.overwrite(&values, &cause);
                let input = self.temporary(range.clone());
                self.emit_noted(Action::Input(input, range), Role::Input, span);
                // The standard promises no more than this, and only glibc's limit is known.
                if meaning == Meaning::Random && self.target.platform != Platform::X86Linux {
                    let sides = self.fork(Formula::at_most(input, 32767));
                    let cause = Cause { span, subject: Subject::SystemName("RAND_MAX".into()) };
                    self.rejoin(sides, |_| {}, |this| this.emit(Action::Doubt(cause)));
                }
                return Value::Number(self.variable(input));
            }
            (Meaning::Exit, ..) => self.end_run(),
            (Meaning::Unreachable, ..) => self.require(Formula::FALSE, Hazard::Other, span),
            (Meaning::Identity, _, [first, ..]) => return self.convert(first.clone(), ty, span),
            (Meaning::AbsoluteValue, Some(int), [value]) if int.is_signed => {
                let value = self.convert(value.clone(), ty, span);
                let value = self.number(value, call);
                let (value, result) = (self.exact(value), self.temporary(self.target.range(int)));
                let is_negative = self.compare(Comparison::Less, value.clone(), Number::constant(0));
                let sides = self.fork(is_negative);
                let negate = |this: &mut Self| {
                    let negated = this.arithmetic(BinaryOp::Subtract, Number::constant(0), value.clone(), int, span);
                    let negated = this.exact(negated);
                    this.emit(Action::assign(result, negated.linear));
                };
                self.rejoin(sides, negate, |this| this.emit(Action::assign(result, &value.linear)));
                return Value::Number(self.variable(result));
            }
            (Meaning::Allocate { is_zeroed }, ..) if ty.is_pointer() => {
                return self.allocation(values, is_zeroed, call, cause);
            }
            (Meaning::ReturnsTwice, ..) => {
                let (result, sides) = (self.temporary(self.target.range(self.target.int())), self.fork_freely());
                let again = |this: &mut Self| {
                    this.emit(Action::Doubt(cause.clone()));
                    this.defer(Task::ForgetAll(cause.clone()));
                    this.forget(vec![result], &cause);
                };
                self.rejoin(sides, |this| this.emit(Action::assign(result, 0)), again);
                return self.convert(Value::Number(self.variable(result)), ty, span);
            }
            (Meaning::Free, _, [Value::Pointer(pointer)]) => {
                self.emit(Action::Seal(pointer.address.clone(), Seal::Ended));
            }
            (Meaning::Writes, _, [Value::Pointer(old), _]) if &*function.name == "realloc" => {
                self.emit(Action::Seal(old.address.clone(), Seal::Ended));
            }
            (Meaning::MayExit, ..) => {
                self.unseen(None, &values, &cause);
                self.emit(Action::Doubt(Cause { span, subject: Subject::ErrorHandler(function.name.clone()) }));
            }
            _ if let Some(result) = scan.and_then(|scan| self.scan(scan, &values, call, &cause)) => return result,
            (Meaning::Writes, ..) if function.name.ends_with("memset") && self.clear(&values, &cause).is_some() => {}
            (Meaning::Writes, ..)
                if &*function.name == "scanf"
                    && !has_contract
                    && let Some(count) = self.scanf(arguments, &values, &cause) =>
            {
                return self.convert(count, ty, span);
            }
            (Meaning::Reads, ..) => {}
            (Meaning::Prints, ..) => {
                let may_count = |operand: &Expr| operand.ty.is_pointer();
                let has_count = |operand: &Expr| operand.literal().is_none_or(has_count_directive);
                let format = arguments
                    .iter()
                    .find(|argument| argument.ty.pointee().is_some_and(|pointee| matches!(pointee.kind, Kind::Int(_))));
                let counted = values
                    .iter()
                    .zip(&operands)
                    .filter(|(_, operand)| may_count(operand) && format.is_none_or(has_count));
                self.overwrite(&counted.map(|(value, _)| value.clone()).collect::<Vec<_>>(), &cause);
            }
            (Meaning::Writes | Meaning::Input | Meaning::Free, ..) => self.overwrite(&values, &cause),
            _ => self.unseen(None, &values, &cause),
        }
        self.unknown(ty, cause)
    }

    /// A test by a function of `<ctype.h>`, if this call is one. Only its truth is specified, and only for ASCII.
    pub(super) fn character_test(&mut self, call: &'a Expr) -> Option<Sides> {
        let (function, [argument]) = self.plain_library_call(call)? else { return None };
        let class = library::character_class(&function.name).filter(|_| argument.ty.as_int().is_some())?;
        let value = self.value(argument);
        let character = self.number(value, argument);
        let character = self.exact(character);
        let (is_known, is_other) = self.fork(character.lies_in(&Interval::new(-1, 127)));
        self.here = is_known;
        let ranges = class.chunks(2).map(|ends| Interval::new(i64::from(ends[0]), i64::from(ends[1])));
        let (holds, fails) = self.fork(Formula::any(ranges.map(|range| character.lies_in(&range))));
        self.here = is_other;
        let cause = Cause { span: call.span, subject: Subject::UnseenFunction(function.name.clone()) };
        let truth = self.is_nonzero(Value::Opaque(cause), call.span);
        let (may_hold, may_fail) = self.fork(truth);
        Some((self.merge(holds, may_hold), self.merge(fails, may_fail)))
    }

    pub(super) fn fork_freely(&mut self) -> Sides {
        (self.guarded(Formula::TRUE), self.guarded(Formula::TRUE))
    }

    pub(super) fn overwrite(&mut self, arguments: &[Value], cause: &Cause) {
        for argument in arguments {
            match argument {
                Value::Pointer(pointer) => self.defer(Task::Overwrite(pointer.origin, cause.clone())),
                Value::Opaque(cause) if cause.subject == Subject::Float => {}
                Value::Opaque(_) | Value::Record(_) => self.defer(Task::Overwrite(Origin::Unknown, cause.clone())),
                _ => {}
            }
        }
    }

    /// An allocation may fail. A proof allows for that, and a path does not rely on it.
    fn allocation(&mut self, factors: Vec<Value>, is_zeroed: bool, call: &Expr, cause: Cause) -> Value {
        let mut size = Number::constant(1);
        for factor in factors {
            let factor = self.number(factor, call);
            let factor = self.exact(factor);
            size = self.compute(Operator::Product, &size, &factor);
        }
        let (into, result, sides) = (self.address_variable(), self.temporary(Interval::ALL), self.fork_freely());
        let fill = if is_zeroed { Fill::Zero } else { Fill::Unknown };
        let fits = size.lies_in(&self.target.range(self.target.size()));
        let succeed = |this: &mut Self| {
            this.here = this.guarded(fits);
            this.emit(Action::Allocate {
                into,
                size: size.linear,
                fill,
                cause: Cause { subject: Subject::Memory, ..cause.clone() },
            });
            this.emit(Action::assign(result, into));
        };
        self.rejoin(sides, succeed, |this| {
            this.emit(Action::Doubt(cause.clone()));
            this.emit(Action::assign(result, 0));
        });
        Value::Pointer(Pointer { address: result.into(), origin: Origin::Untracked })
    }
}

/// Whether a format has `%n` in it, with or without flags and lengths.
fn has_count_directive(format: &[Int]) -> bool {
    let text: String = format.iter().filter_map(|character| char::from_u32(character.to_u32()?)).collect();
    text.split('%')
        .skip(1)
        .any(|rest| rest.trim_start_matches(|c: char| !c.is_alphabetic() || "hljztL".contains(c)).starts_with('n'))
}
