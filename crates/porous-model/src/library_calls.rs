//! Calls of routines: functions without a body of which something is known.

use porous_effects::{Exposure, Runner};
use porous_ir::{Call, Contract, Function, FunctionId, Integer, Kind, Routine};
use porous_lds::{Action, Fill, Seal};
use porous_libc::formats::Printed;
use porous_libc::{Length, Limit, Rest, Returns, Row, State};
use porous_math::{Formula, Int, Interval, Linear, Operator};
use porous_source::{Cause, Role, Span, Subject};

use crate::Reliance;
use crate::accesses::{Region, Write};
use crate::builder::Builder;
use crate::gaps::Task;
use crate::number::Number;
use crate::places::Place;
use crate::points_to::{Pointer, Provenance};
use crate::stations::Spared;
use crate::value::Value;

impl<'a> Builder<'a> {
    pub(crate) fn library_call(&mut self, call: &'a Call, id: FunctionId, routine: &Routine) -> Value {
        let function = &self.program.functions[id];
        let cause = Cause { span: call.span, subject: Subject::UnseenFunction(function.name.clone()) };
        // A text is laid out in memory only if something here reads it.
        let reads_texts =
            matches!(routine, Routine::Scan(_) | Routine::CopyText) || !function.preconditions.required.is_empty();
        let value_of = |argument: &'a porous_ir::Expr| {
            if reads_texts || !argument.points_to_text() { self.value(argument) } else { Value::Nothing }
        };
        let values: Vec<Value> = call.arguments.iter().map(value_of).collect();
        self.note_start_of_list(function);
        self.check_preconditions(id, &values, call.span);
        let printed = self.printed_length(call, &values, &cause);
        self.check_buffers(call, (&values, printed.as_ref()), &cause);
        if may_give_back(call, routine, function.library) {
            values.iter().for_each(|value| self.escape(value));
        }
        let opens = matches!(routine, Routine::CallsBack | Routine::ReturnsTwice)
            || (self.program.surroundings.lends_memory && function.may_use_streams(routine));
        let spared = if *routine == Routine::CallsBack { Spared::Statics } else { Spared::Nothing };
        let perform = |this: &mut Self| this.perform_routine(call, (function, routine), (&values, printed), cause);
        let result = if opens { self.around_unseen((&[], spared), call.span, perform) } else { perform(self) };

        let ending =
            values.first().filter(|_| function.closes_stream()).or(function.allocates_on_stack().then_some(&result));
        if let Some(Value::Pointer(block)) = ending {
            self.releases.push(block.provenance);
        }
        if porous_ir::buffers_of(self.program, call).iter().any(|own| own.is_written) {
            self.reliances.push((self.here, Reliance::Bounds));
        }
        if let Some(row) = function.library.filter(|_| self.options.checks_termination) {
            self.note_use_of_stream(row, call, &result);
        }
        result
    }

    fn perform_routine(
        &mut self,
        call: &'a Call,
        (function, routine): (&Function, &Routine),
        (values, printed): (&[Value], Option<Linear>),
        cause: Cause,
    ) -> Value {
        self.allow_for_library(function, routine, values, &cause);
        let mut written = (0..values.len())
            .filter(|own| routine.may_write_through(*own) && call.arguments[*own].ty.as_integer().is_none());
        let is_plain = !matches!(
            routine,
            Routine::CallsBack | Routine::ReturnsTwice | Routine::ReadIntegers(_) | Routine::Input(_)
        );
        let tags = &self.effects.tags;
        self.tag_of_library_writes =
            tags.of_bytes().filter(|_| is_plain && written.all(|own| tags.of_argument(call, own).is_some()));
        let result = match printed {
            Some(most) => self.print(call, values, &most, &cause),
            None => self.routine(call, (routine, function.library), values, cause),
        };
        self.tag_of_library_writes = None;
        result
    }

    /// What a call may do beside the work on its arguments.
    fn allow_for_library(&mut self, function: &Function, routine: &Routine, arguments: &[Value], cause: &Cause) {
        let (around, state) = (self.program.surroundings, function.state_changed_by(routine));
        let calls_hooks = around.has_hooks && function.may_call_hooks(routine);
        if calls_hooks || *routine == Routine::CallsBack {
            let callees = self.effects.calls.callees(self.frame.id).iter();
            self.system.unlisted.extend(callees.filter(|id| self.effects.exposure(**id) != Exposure::None));
        }
        if *routine == Routine::CallsBack {
            self.emit(Action::SKIP);
            self.unseen_calls.push((self.here, function.name.clone()));

            let callees = self.effects.calls.callees(self.frame.id);
            let exposed = callees.iter().filter(|id| self.effects.exposure(**id) != Exposure::None);
            let runners = exposed.map(|id| Runner::Function(*id));
            let may_exit = runners.clone().any(|runner| self.effects.of(runner).may_exit);
            if let Some(runner) = runners.into_iter().find(|runner| self.effects.of(*runner).may_end) {
                self.may_end_in(runner, cause);
            }
            if may_exit {
                self.emit(Action::Doubt(cause.clone()));
            }
        }
        if calls_hooks {
            self.may_end_in(Runner::Hooks, cause);
            self.unseen(Runner::Hooks, arguments, cause);
            if self.effects.of(Runner::Hooks).may_exit {
                self.emit(Action::Doubt(cause.clone()));
            }
        }
        match function.may_use_streams(routine) {
            true if around.lends_memory => self.unseen(Runner::Reader, &[], cause),
            true => self.synchronise(cause),
            false => {}
        }

        if state != State::None {
            self.note_write(|| Write::Library(state));
            self.check_write(&Pointer::new(0, Provenance::Unknown), None, cause.span);
        }
    }

    fn routine(
        &mut self,
        call: &'a Call,
        (routine, row): (&Routine, Option<&Row>),
        values: &[Value],
        cause: Cause,
    ) -> Value {
        let returns = match routine {
            Routine::Fill | Routine::Copy | Routine::CopyText | Routine::CopyPadded => {
                Returns::Argument { position: 0, may_be_null: false }
            }
            Routine::Keeps(contract) => contract.returns,
            _ => Returns::Anything,
        };
        let may_change_arguments = call.result.is_some() && !routine.only_reads();
        let given: Vec<Value> =
            values.iter().map(|value| if may_change_arguments { self.steady(value) } else { value.clone() }).collect();
        match (routine, values) {
            (Routine::Input(range), _) => {
                self.overwrite(values, &cause);
                return Value::Number(self.input(range.clone(), call));
            }
            (Routine::ReadIntegers(types), [_, targets @ ..]) => {
                return self.read_integers(call, types, targets, &cause);
            }
            (Routine::Allocate { is_zeroed }, _) => return self.allocation(values, *is_zeroed, cause),

            (Routine::ReturnsTwice, _) => return self.return_twice(call, &cause),
            (Routine::Free, [Value::Pointer(old)]) => self.release(old, call.span),
            (Routine::Reallocate, [Value::Pointer(old), size]) => {
                self.release(old, call.span);
                if self.options.checks_bounds {
                    return self.allocation(std::slice::from_ref(size), false, cause);
                }
            }
            (Routine::Scan(scan), _) if let Some(result) = self.scan(*scan, values, call, &cause) => return result,
            (Routine::Scan(_), _) => values.iter().for_each(|value| self.escape(value)),
            (Routine::CopyText, _) if self.copy_text(values, call, &cause).is_some() => {}
            (Routine::Fill, _) if self.clear(values, &cause).is_some() => {}
            (Routine::CallsBack, _) => {
                let reads_on = row.is_some_and(|row| row.result_at_end_of_stream().is_some());
                self.unseen(if reads_on { Runner::Reader } else { Runner::Unseen }, values, &cause);
            }
            _ if self.overwrite_span(call, routine, values, &cause).is_some() => {}
            _ => {
                let written = values.iter().enumerate().filter(|(position, _)| routine.may_write_through(*position));
                self.overwrite(written.map(|(_, value)| value), &cause);
            }
        }
        let result =
            self.result_within(returns, &given, call, &cause).unwrap_or_else(|| self.unknown(&call.ty, cause.clone()));
        if let (Routine::Keeps(_), Some(row)) = (routine, row) {
            self.terminate_strings(row, (values, &result), &cause);
        }
        result
    }

    fn release(&mut self, block: &Pointer, span: Span) {
        self.releases.push(block.provenance);
        self.check_write(block, None, span);
        self.emit(Action::Seal(block.address.clone(), Seal::Ended));
    }

    /// The same value, in variables that no write through a pointer can change.
    fn steady(&mut self, value: &Value) -> Value {
        if self.is_steady(value) { value.clone() } else { self.snapshot(value.clone()) }
    }

    pub(crate) fn is_steady(&self, value: &Value) -> bool {
        let (Value::Number(Number { linear: term, .. }) | Value::Pointer(Pointer { address: term, .. })) = value else {
            return true;
        };
        term.variables().all(|var| self.memory.as_ref().is_some_and(|notes| !notes.exposed.contains_key(&var)))
    }

    fn input(&mut self, range: Interval, call: &Call) -> Number {
        let input = self.temporary(range.clone());
        self.emit_noted(Action::Input(input, range), Role::Input, call.span);
        self.variable(input)
    }

    /// A `scanf` reads all its integers, which are inputs, or else fewer. No counterexample relies on the second.
    fn read_integers(&mut self, call: &Call, types: &[Integer], targets: &[Value], cause: &Cause) -> Value {
        let (count, all) = (self.temporary(Interval::new(-1, types.len())), Int::from(types.len()));
        let targets: Vec<Value> = targets.iter().map(|target| self.steady(target)).collect();
        let read_all = |this: &mut Self| {
            if this.effects.may_reread() {
                this.emit(Action::Doubt(cause.clone()));
            }
            for (target, ty) in targets.iter().zip(types) {
                let (pointer, value) = (this.pointer(target.clone(), call.span), this.input(ty.input_range(), call));
                let place =
                    this.tracked_at(&pointer, &(*ty).into()).unwrap_or(Place::Memory { pointer, is_direct: false });
                this.write(&place, &(*ty).into(), Value::Number(value), call.span);
            }
            this.emit(Action::assign(count, &all));
        };
        let read_fewer = |this: &mut Self| {
            this.emit(Action::Doubt(cause.clone()));
            this.overwrite(&targets, cause);
            this.forget(vec![count], cause);
            this.promise(Formula::less(count, &all));
        };
        let sides = self.fork_freely();
        self.rejoin(sides, read_all, read_fewer);
        self.convert(Value::Number(self.variable(count)), &call.ty, call.span)
    }

    /// A result of which no more is known than that it keeps to its contract. `None` if the types do not fit that.
    fn result_within(&mut self, returns: Returns, arguments: &[Value], call: &Call, cause: &Cause) -> Option<Value> {
        let pointer_at = |position: usize| match arguments.get(position) {
            Some(Value::Pointer(pointer)) if call.ty.is_pointer() => Some(pointer.clone()),
            _ => None,
        };
        let (range, start) = match returns {
            Returns::Anything => return None,
            Returns::Character => (call.ty.as_integer().filter(|ty| ty.bits >= 16 && ty.is_signed)?.range(), None),
            Returns::Argument { position, may_be_null: false } => return pointer_at(position).map(Value::Pointer),
            Returns::Argument { position, .. } | Returns::Within { position, .. } => {
                (Interval::ALL, Some(pointer_at(position)?))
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
            (Returns::Character, [Value::Number(letter)]) => {
                let (letter, bytes) = (self.exact(letter.clone()), Interval::new(0, 255));
                (!letter.lies_in(&bytes) | bytes.constrain(result))
                    & (!Formula::equal(&letter.linear, -1) | Formula::equal(result, -1))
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
        let most = match returns {
            Returns::Argument { .. } => Some(Linear::from(1)),
            Returns::Within { count: Some(count), .. } if let Some(Value::Number(count)) = arguments.get(count) => {
                Some(self.as_size(count))
            }
            _ => None,
        };
        let is_near = |distance| most.map_or(Formula::TRUE, |most| Formula::less(distance, most));
        Some(start.map_or(Value::Number(self.variable(result)), |start| {
            Value::Pointer(self.found_from(result, &start, is_near))
        }))
    }

    pub(crate) fn as_size(&mut self, count: &Number) -> Linear {
        let count = self.wrap(count.clone(), &self.program.target.size.limits());
        self.exact(count).linear
    }

    /// Builds a call that writes one buffer, if its arguments say how much of that.
    fn overwrite_span(&mut self, call: &Call, routine: &Routine, values: &[Value], cause: &Cause) -> Option<()> {
        let may_be_written = |position: &usize| {
            routine.may_write_through(*position) && !matches!(values[*position], Value::Number(_) | Value::Nothing)
        };
        let [position] = (0..values.len()).filter(may_be_written).collect::<Vec<_>>()[..] else { return None };
        let buffer = porous_ir::buffers_of(self.program, call).into_iter().find(|own| own.position == position)?;
        let (Value::Pointer(start), Length::Exactly(counts) | Length::AtMost(counts)) =
            (&values[position], buffer.length)
        else {
            return None;
        };
        let bytes = self.product(values, counts)?;
        let within = start.base.zip(start.array.clone()).and_then(|(base, array)| {
            let (first, size) = (Linear::from(base) + array.start, u64::try_from(array.end - array.start).ok()?);
            let is_inside = Formula::at_most(&first, &start.address)
                & Formula::at_most(&start.address + &bytes, &first + Int::from(size));
            Some((is_inside, Region::of_bytes(&Pointer { address: first, ..start.clone() }, size)))
        });
        let anywhere = |this: &mut Self| this.note_write(|| Write::Within(start.provenance));
        match (bytes.as_constant().and_then(Int::to_u32), within) {
            (Some(count @ 1..), _) => self.note_write(|| Write::Scalar(Region::of_bytes(start, count.into()), None)),
            // Only the cells tell the two ways apart, so a replay may take either.
            (_, Some((is_inside, array))) if self.memory.is_some() => {
                let sides = self.fork_freely();
                let inside = |this: &mut Self| {
                    this.promise(is_inside.clone());
                    this.note_write(|| Write::Scalar(array, None));
                };
                self.rejoin(sides, inside, |this| {
                    this.promise(is_inside.negated());
                    anywhere(this);
                });
            }
            _ => anywhere(self),
        }
        self.defer(Task::Span {
            provenance: start.provenance,
            address: start.address.clone(),
            bytes,
            cause: cause.clone(),
        });
        Some(())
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
        let start = self.here;
        let is_in_checked_loop = self.is_in_loop() && self.options.checks_termination;
        let (result, sides) = (self.temporary(range), self.fork_freely());
        let again = |this: &mut Self| {
            this.emit(Action::Doubt(cause.clone()));
            this.defer(Task::ForgetAll(cause.clone()));
            this.forget(vec![result], cause);
            // It may return any number of times, which is a way round any loop that it is in.
            if is_in_checked_loop {
                this.link(start);
            }
        };
        self.rejoin(sides, |this| this.emit(Action::assign(result, 0)), again);
        self.convert(Value::Number(self.variable(result)), &call.ty, call.span)
    }

    /// An allocation may fail. A proof allows for that, and a counterexample does not rely on it.
    fn allocation(&mut self, factors: &[Value], is_zeroed: bool, cause: Cause) -> Value {
        let mut size = Number::constant(1);
        for factor in factors {
            let factor = self.number(factor.clone(), cause.span);
            let factor = self.wrap(factor, &self.program.target.size.range());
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

/// The library keeps no pointer, but it may give one back, store one where it writes, or print one that is read back.
fn may_give_back(call: &Call, routine: &Routine, row: Option<&Row>) -> bool {
    let is_number = call.ty.as_integer().is_some();
    let prints_address =
        |row: &Row| row.rest == Rest::Printed && call.printed(row).is_none_or(|all| all.contains(&Printed::Address));
    match routine {
        Routine::ReadIntegers(_) => false,
        Routine::Fill | Routine::Copy | Routine::CopyText | Routine::CopyPadded | Routine::Scan(_) => {
            !(call.ty.is_pointer() || is_number || call.result.is_none())
        }
        Routine::Keeps(Contract { written: 0, .. }) => {
            (!is_number && call.ty.kind != Kind::Void) || row.is_some_and(prints_address)
        }
        _ => true,
    }
}
