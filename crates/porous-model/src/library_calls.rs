//! Calls of routines: functions without a body of which something is known.

use porous_ir::{Call, FunctionId, Integer, Routine};
use porous_lds::{Action, Fill, Seal};
use porous_math::{Int, Interval, Operator, Scan};
use porous_source::{Cause, Role, Subject};

use crate::accesses::Write;
use crate::builder::Builder;
use crate::gaps::Task;
use crate::number::Number;
use crate::points_to::{Pointer, Provenance};
use crate::value::Value;

impl<'a> Builder<'a> {
    pub(crate) fn library_call(&mut self, call: &'a Call, id: FunctionId, routine: &Routine) -> Value {
        let (function, span) = (&self.program.functions[id], call.span);
        let cause = Cause { span, subject: Subject::UnseenFunction(function.name.clone()) };
        // A text is laid out in memory only if something here reads it.
        let reads_texts = matches!(routine, Routine::Scan(_)) || !function.preconditions.required.is_empty();
        let values: Vec<Value> = (call.arguments.iter())
            .map(
                |argument| {
                    if reads_texts || !argument.points_to_text() { self.value(argument) } else { Value::Nothing }
                },
            )
            .collect();
        self.check_preconditions(id, &values, span);
        match (routine.may_use_lent_memory(), self.program.surroundings.lends_memory) {
            (true, true) => self.unseen(None, &[], &cause),
            (true, false) => self.synchronise(&cause),
            (false, _) => {}
        }
        if *routine != Routine::Scan(Scan::Order) {
            values.iter().for_each(|value| self.escape(value));
        }
        match routine {
            Routine::Allocate { .. } | Routine::Free | Routine::Reallocate => self.note_write(|| Write::Errno),
            Routine::Reads | Routine::Writes | Routine::ReadIntegers(_) => self.note_write(|| Write::LibraryState),
            _ => {}
        }
        match (routine, &values[..]) {
            (Routine::Input(range), _) => {
                self.overwrite(&values, &cause);
                let input = self.temporary(range.clone());
                self.emit_noted(Action::Input(input, range.clone()), Role::Input, span);
                return Value::Number(self.variable(input));
            }
            (Routine::Allocate { is_zeroed }, _) => return self.allocation(values, *is_zeroed, cause),
            (Routine::ReturnsTwice, _) => return self.return_twice(call, &cause),
            (Routine::Free, [Value::Pointer(old)]) | (Routine::Reallocate, [Value::Pointer(old), _]) => {
                self.emit(Action::Seal(old.address.clone(), Seal::Ended));
            }
            (Routine::Scan(scan), _) if let Some(result) = self.scan(*scan, &values, call, &cause) => return result,
            (Routine::Fill, _) if self.clear(&values, &cause).is_some() => {}
            (Routine::ReadIntegers(types), [_, targets @ ..]) if self.makes_up_data => {
                return self.read_integers(types, targets, call, &cause);
            }
            (Routine::Reads | Routine::Scan(_), _) => {}
            (Routine::CallsBack, _) => self.unseen(None, &values, &cause),
            _ => {
                self.takes_data |= matches!(routine, Routine::ReadIntegers(_));
                self.overwrite(&values, &cause);
            }
        }
        self.unknown(&call.ty, cause)
    }

    fn overwrite(&mut self, arguments: &[Value], cause: &Cause) {
        for argument in arguments {
            match argument {
                Value::Pointer(pointer) => self.defer(Task::Overwrite(pointer.provenance, cause.clone())),
                Value::Opaque(cause) if cause.subject == Subject::Float => {}
                Value::Opaque(_) | Value::Record(_) => self.defer(Task::Overwrite(Provenance::Unknown, cause.clone())),
                Value::Number(_) | Value::Nothing => {}
            }
        }
    }

    fn return_twice(&mut self, call: &Call, cause: &Cause) -> Value {
        let range = call.ty.as_integer().map(Integer::range).unwrap_or_default();
        let (result, sides) = (self.temporary(range), self.fork_freely());
        let again = |this: &mut Self| {
            this.emit(Action::Doubt(cause.clone()));
            this.defer(Task::ForgetAll(cause.clone()));
            this.forget(vec![result], cause);
        };
        self.rejoin(sides, |this| this.emit(Action::assign(result, 0)), again);
        self.convert(Value::Number(self.variable(result)), &call.ty, call.span)
    }

    /// The call either reads all the integers, or does what any function may that writes through its arguments.
    fn read_integers(&mut self, types: &[Integer], targets: &[Value], call: &Call, cause: &Cause) -> Value {
        let range = call.ty.as_integer().map(Integer::range).unwrap_or_default();
        let (count, sides) = (self.temporary(range), self.fork_freely());
        let succeed = |this: &mut Self| {
            for ((ty, target), argument) in types.iter().zip(targets).zip(&call.arguments[1..]) {
                this.read_input(*ty, target, argument);
            }
            this.emit(Action::assign(count, Int::from(types.len())));
        };
        self.rejoin(sides, succeed, |this| {
            this.overwrite(targets, cause);
            this.forget(vec![count], cause);
        });
        self.convert(Value::Number(self.variable(count)), &call.ty, call.span)
    }

    /// An allocation may fail. A proof allows for that, and a counterexample does not rely on it.
    fn allocation(&mut self, factors: Vec<Value>, is_zeroed: bool, cause: Cause) -> Value {
        let mut size = Number::constant(1);
        for factor in factors {
            let factor = self.number(factor, cause.span);
            let factor = self.exact(factor);
            size = self.compute(Operator::Product, &size, &factor);
        }
        let (into, result, sides) = (self.address_variable(), self.temporary(Interval::ALL), self.fork_freely());
        let fill = if is_zeroed { Fill::Zero } else { Fill::Unknown };
        let fits = size.lies_in(&self.program.target.size.range());
        let succeed = |this: &mut Self| {
            this.here = this.guarded(fits);
            let cause = Cause { subject: Subject::Memory, ..cause.clone() };
            this.emit(Action::Allocate { into, size: size.linear, fill, cause });
            this.emit(Action::assign(result, into));
        };
        self.rejoin(sides, succeed, |this| {
            this.emit(Action::Doubt(cause.clone()));
            this.emit(Action::assign(result, 0));
        });
        Value::Pointer(Pointer::new(result, Provenance::Site(into)))
    }
}
