//! Calls of routines: functions without a body of which something is known.

use porous_ir::{Call, Contract, FunctionId, Integer, Kind, Limit, Returns, Routine};
use porous_lds::{Action, Fill, Seal};
use porous_math::{Formula, Int, Interval, Linear, Operator};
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
        let reads_texts =
            matches!(routine, Routine::Scan(_) | Routine::CopyText) || !function.preconditions.required.is_empty();
        let values: Vec<Value> = (call.arguments.iter())
            .map(
                |argument| {
                    if reads_texts || !argument.points_to_text() { self.value(argument) } else { Value::Nothing }
                },
            )
            .collect();
        self.check_preconditions(id, &values, span);
        self.check_buffers(call, &values, &cause);
        match (routine.may_use_lent_memory(), self.program.surroundings.lends_memory) {
            (true, true) => self.unseen(None, &[], &cause),
            (true, false) => self.synchronise(&cause),
            (false, _) => {}
        }
        // The library keeps no pointer, but it may give one back, or store one where it writes.
        let may_give_back = match routine {
            Routine::Fill | Routine::Copy | Routine::CopyText | Routine::Scan(_) => false,
            Routine::Keeps(Contract { written: 0, .. }) => call.ty.as_integer().is_none() && call.ty.kind != Kind::Void,
            _ => true,
        };
        if may_give_back || !(call.ty.is_pointer() || call.ty.as_integer().is_some() || call.result.is_none()) {
            values.iter().for_each(|value| self.escape(value));
        }
        match routine {
            Routine::Allocate { .. } | Routine::Free | Routine::Reallocate => self.note_write(|| Write::Errno),
            Routine::Keeps(_) | Routine::ReadIntegers(_) => self.note_write(|| Write::LibraryState),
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
            (Routine::Reallocate, [Value::Pointer(old), size]) if self.options.checks_bounds => {
                self.emit(Action::Seal(old.address.clone(), Seal::Ended));
                return self.allocation(vec![size.clone()], false, cause);
            }
            (Routine::ReturnsTwice, _) => return self.return_twice(call, &cause),
            (Routine::Free, [Value::Pointer(old)]) | (Routine::Reallocate, [Value::Pointer(old), _]) => {
                self.releases.push(old.provenance);
                self.check_write(old, None, span);
                self.emit(Action::Seal(old.address.clone(), Seal::Ended));
            }
            (Routine::Scan(scan), _) if let Some(result) = self.scan(*scan, &values, call, &cause) => return result,
            (Routine::Scan(_), _) => values.iter().for_each(|value| self.escape(value)),
            (Routine::CopyText, _) if self.copy_text(&values, call, &cause).is_some() => {}
            (Routine::Fill, _) if self.clear(&values, &cause).is_some() => {}
            (Routine::CallsBack, _) => self.unseen(None, &values, &cause),
            _ => {
                let written = values.iter().enumerate().filter(|(position, _)| routine.may_write_through(*position));
                self.overwrite(written.map(|(_, value)| value), &cause);
            }
        }
        let returns = match routine {
            Routine::Fill | Routine::Copy | Routine::CopyText => Returns::Argument { position: 0, may_be_null: false },
            Routine::ReadIntegers(types) => Returns::Between(-1, Limit::Constant(types.len() as i64)),
            Routine::Keeps(contract) => contract.returns,
            _ => Returns::Anything,
        };
        self.result_within(returns, &values, call, &cause).unwrap_or_else(|| self.unknown(&call.ty, cause))
    }

    /// A result of which no more is known than that it keeps to its contract. `None` if the types do not fit that.
    fn result_within(&mut self, returns: Returns, arguments: &[Value], call: &Call, cause: &Cause) -> Option<Value> {
        let pointer_at = |position: usize| match arguments.get(position) {
            Some(Value::Pointer(pointer)) if call.ty.is_pointer() => Some(pointer.clone()),
            _ => None,
        };
        let (range, provenance) = match returns {
            Returns::Anything => return None,
            Returns::Argument { position, may_be_null: false } => return pointer_at(position).map(Value::Pointer),
            Returns::Argument { position, .. } | Returns::Within { position, .. } => {
                (Interval::ALL, Some(pointer_at(position)?.provenance))
            }
            Returns::Between(least, limit) => {
                let high = if let Limit::Constant(most) = limit { Some(Int::from(most)) } else { None };
                let of_type = call.ty.as_integer().filter(|ty| ty.bits >= 16)?.range();
                (
                    Some(of_type)
                        .filter(|range| range.contains(&least.into()))?
                        .meet(&Interval { low: Some(least.into()), high }),
                    None,
                )
            }
        };
        let result = self.temporary(range);
        self.forget(vec![result], cause);
        let promise = match (returns, arguments) {
            (Returns::Between(_, Limit::Argument(position)), _)
                if let Some(Value::Number(count)) = arguments.get(position) =>
            {
                Formula::at_most(result, self.as_size(count))
            }
            (Returns::Argument { position, .. }, _) => {
                Formula::equal(result, 0) | Formula::equal(result, pointer_at(position)?.address)
            }
            (Returns::Within { position, count }, _) => {
                let start = pointer_at(position)?.address;
                let is_before_end = match count.and_then(|count| arguments.get(count)) {
                    Some(Value::Number(count)) => Formula::less(result, &start + &self.as_size(count)),
                    _ => Formula::TRUE,
                };
                Formula::equal(result, 0) | (Formula::at_most(start, result) & is_before_end)
            }
            _ => Formula::TRUE,
        };
        self.promise(promise);
        Some(
            provenance
                .map_or(Value::Number(self.variable(result)), |known| Value::Pointer(Pointer::new(result, known))),
        )
    }

    fn as_size(&mut self, count: &Number) -> Linear {
        let count = self.wrap(count.clone(), &self.program.target.size.limits());
        self.exact(count).linear
    }

    fn overwrite<'v>(&mut self, arguments: impl IntoIterator<Item = &'v Value>, cause: &Cause) {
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
            let of_contents = Cause { subject: Subject::Memory, ..cause.clone() };
            this.emit(Action::Allocate { into, size: size.linear.clone(), fill, cause: of_contents });
            this.add_room(&Pointer::to_site(into), size.linear.clone(), true, true);
            this.note_object(result, &size.linear, cause.span);
            this.emit(Action::assign(result, into));
        };
        self.rejoin(sides, succeed, |this| {
            this.emit(Action::Doubt(cause.clone()));
            this.note_object(result, &size.linear, cause.span);
            this.emit(Action::assign(result, 0));
        });
        Value::Pointer(Pointer::new(result, Provenance::Site(into)))
    }
}
