//! Calls of the program's own functions. They are inlined where that is affordable, and over-approximated elsewhere.

use porous_effects::Runner;
use porous_ir::{Body, Buffer, Call, Callee, Expr, Function, FunctionId, Kind, Position, Variable};
use porous_lds::Action;
use porous_libc::Scheduling;
use porous_math::Formula;
use porous_source::{Cause, Role, Span, Subject};

use crate::Start;
use crate::bounds::Direction;
use crate::builder::Builder;
use crate::frame::Starts;
use crate::gaps::Task;
use crate::leaves::scalar_range;
use crate::plan::Inlining;
use crate::points_to::Pointer;

use crate::Reliance;
use crate::stations::Spared;
use crate::tracked::ObjectId;
use crate::value::Value;

impl<'a> Builder<'a> {
    pub(crate) fn run_entry(&mut self) {
        let function = self.frame.function;
        let parameters = &function.locals[..function.parameters];
        for (position, parameter) in parameters.iter().enumerate() {
            let object = self.local(position);
            self.allocate(object, None, parameter.span);
            let buffer = parameter.buffer.as_ref().filter(|_| self.start != Start::Program);
            let pointer = self.objects[object].variables().next();
            if let Some(pointer) = pointer.filter(|_| buffer.is_some()) {
                self.note_given_buffer(pointer, parameter);
            }
            self.take_inputs(object, Role::Parameter, parameter.span);
            buffer.into_iter().for_each(|buffer| self.trust_declaration(object, parameter, buffer));
            let first = self.objects[object].variables().next();
            if let (Start::Program, 0, Some(argument_count)) = (self.start, position, first) {
                self.emit(Action::Assume(Formula::at_most(0, argument_count)));
            }
            if let (Start::Program, 1, Some(vector), true) =
                (self.start, position, first, self.options.checks_bounds && parameter.ty.is_pointer())
            {
                let count = self.local(0);
                let count = self.objects[count].variables().next().filter(|_| parameters[0].ty.as_integer().is_some());
                count.into_iter().for_each(|count| self.take_command_line(count, vector, parameter));
            }
        }
        if !self.start.can_be_replayed() {
            let span = parameters.first().map_or(function.span, |parameter| parameter.span);
            self.emit(Action::Doubt(Cause { span, subject: Subject::UnseenCallers(function.name.clone()) }));
        }
        let may_not_end = |(id, constructor): &(FunctionId, &Function)| {
            let contents = &self.survey.contents[*id];
            constructor.is_constructor
                && (self.effects.of(Runner::Function(*id)).may_exit || contents.has_loop || contents.has_claims)
        };
        if self.start == Start::Program
            && let Some((_, constructor)) = self.program.functions.iter().enumerate().find(may_not_end)
        {
            let subject = Subject::ErrorHandler(constructor.name.clone());
            self.emit(Action::Doubt(Cause { span: constructor.name_span, subject }));
        }
        if self.start != Start::Program {
            self.opening = Some((self.here, (0..function.parameters).map(|position| self.local(position)).collect()));
            self.emit(Action::SKIP);
        }
        self.frame.assumes_preconditions = !matches!(self.start, Start::Unknown | Start::Procedure);
        if !matches!(self.start, Start::Summarised | Start::Procedure | Start::Contract) {
            return self.run_body();
        }
        self.run_with_interface();
    }

    fn run_with_interface(&mut self) {
        let (id, function) = (self.frame.id, self.frame.function);
        let (parameters, span) = (&function.locals[..function.parameters], function.name_span);
        let value_of = |(position, parameter): (usize, &porous_ir::Local)| {
            let object = self.local(position);
            let value = self.read(&self.whole(object), &parameter.ty, span);
            if parameter.is_assigned && parameter.ty.is_pointer() && self.start != Start::Contract {
                self.snapshot(value)
            } else {
                value
            }
        };
        let arguments: Vec<Value> = parameters.iter().enumerate().map(value_of).collect();
        if self.start == Start::Contract {
            return self.check_contract(arguments);
        }
        let cause = Cause { span, subject: Subject::UnseenCallers(function.name.clone()) };
        let trusted =
            self.program.functions.iter().filter(|own| !own.is_defined()).flat_map(|own| &own.postconditions.ensured);
        let mut claims = function.preconditions.required.iter().chain(&function.preconditions.stated).chain(trusted);
        let may_state_sizes = self.start == Start::Summarised && claims.any(|claim| claim.condition.speaks_of_sizes());
        let direction = if may_state_sizes { Direction::ToldLeast } else { Direction::Told };
        let inputs = self.take_inputs_of(id, &arguments, &cause, direction);
        if self.start == Start::Procedure {
            self.start_from(&inputs);
        }
        self.frame.result = scalar_range(&function.result).map(|_| self.holder(&function.result));
        self.run_body();
        let result =
            self.frame.result.map_or(Value::Nothing, |result| self.read(&self.whole(result), &function.result, span));
        self.interface = Some(self.take_outputs_of(id, inputs, &result, &cause, Direction::Telling));
    }

    /// `restrict` is about the function's own accesses, so it is not trusted where a claim or a station may make others.
    fn trust_declaration(&mut self, object: ObjectId, parameter: &porous_ir::Local, buffer: &Buffer) {
        let Some(var) = self.objects[object].variables().next() else { return };
        let trust = |this: &mut Self, what: &str| {
            this.reliances.push((this.here, Reliance::Precondition(format!("that `{}` is {what}", parameter.name))));
        };
        if buffer.is_restricted
            && !parameter.is_address_taken
            && !matches!(self.start, Start::Contract | Start::Procedure)
            && !self.data.are_sought()
        {
            self.restricted.push(var);
            trust(self, "`restrict`");
        }
        if buffer.is_present {
            self.promise(!Formula::equal(var, 0));
            trust(self, "an array, as `static` says");
        }
    }

    /// Builds the function of the current frame, whose parameters have their values.
    fn run_body(&mut self) {
        if self.frame.assumes_preconditions && self.start != Start::Program {
            self.assume_stated();
        } else {
            self.check_stated();
        }
        self.frame.function.preconditions.required.iter().for_each(|claim| self.check_or_assume(claim));
        self.run_code();
    }

    pub(crate) fn run_code(&mut self) {
        let function = self.frame.function;
        let Some(code) = function.code() else { return };

        // What holds in it rests on which calls through pointers cannot lead there.
        if function.is_address_taken {
            self.note_use_of_targets();
        }
        if function.allocation.as_ref().is_some_and(|own| !own.is_trusted) {
            let arguments = self.parameter_values();
            self.frame.allocated = self.allocated_by(self.frame.id, &arguments);
        }
        self.stations_at_start();
        self.frame.temporaries = vec![None; code.temporaries];
        self.frame.loop_exits = vec![None; code.loops.len()];
        self.frame.starts = Starts::new(code);
        self.frame.starts.locations[0] = Some(self.here);
        self.blocks(code, 0..code.blocks.len());
        self.here = self.frame.returned;
        if !self.callers.is_empty() {
            self.stations_after_body();
        }
    }

    /// Those of the current call, as they are now.
    pub(crate) fn parameter_values(&mut self) -> Vec<Value> {
        let function = self.frame.function;
        let value_of = |(position, parameter): (usize, &porous_ir::Local)| {
            let object = self.local(position);
            self.read(&self.whole(object), &parameter.ty, function.name_span)
        };
        function.locals[..function.parameters].iter().enumerate().map(value_of).collect()
    }

    pub(crate) fn give_back(&mut self, value: Option<&'a Expr>) {
        let function = self.frame.function;
        let span = value.map_or(function.name_span, |value| value.span);
        let value = value.map(|value| self.value(value));
        value.iter().for_each(|value| self.check_allocation(value, span));
        self.stations_at_return(value.as_ref(), span);
        if let Some(result) = self.frame.result {
            let missing = Cause { span: function.name_span, subject: Subject::MissingResult(function.name.clone()) };
            let value = value.unwrap_or(Value::Opaque(missing));
            self.write(&self.whole(result), &function.result, value, function.span);
        }
        self.leave_own_loops();
        self.link(self.frame.returned);
    }

    pub(crate) fn call(&mut self, call: &'a Call) -> Value {
        if let Callee::Library(id, _) | Callee::Function(id) = call.callee
            && let Some(row) = self.program.functions[id].namesake()
        {
            self.may_start_thread |= matches!(row.scheduling, Scheduling::InstallsHandler | Scheduling::StartsThread);
        }
        match &call.callee {
            Callee::Library(id, routine) => self.library_call(call, *id, routine),
            Callee::Pointer(pointer) => {
                if self.options.checks_bounds {
                    self.check_buffers(call, (&[], None), &Cause { span: call.span, subject: Subject::IndirectCall });
                }
                self.indirect_call(call, pointer)
            }
            Callee::Function(id) => {
                let arguments = self.values(&call.arguments);
                let unseen = Subject::UnseenFunction(self.program.functions[*id].name.clone());
                self.check_buffers(call, (&arguments, None), &Cause { span: call.span, subject: unseen });
                self.direct_call(call, *id, arguments)
            }
        }
    }

    pub(crate) fn direct_call(&mut self, call: &Call, id: FunctionId, arguments: Vec<Value>) -> Value {
        let ends_branch = match call.position {
            Position::Inside => false,
            Position::EndOfFunction => self.frame.ends_branch,
            Position::EndOfBranch => true,
        };
        let function = &self.program.functions[id];
        let is_inlined = function.code().is_some() && !function.is_weak && self.is_worth_inlining(id);
        let is_sized = !is_inlined || function.allocation.as_ref().is_some_and(|own| own.is_trusted);
        let allocated = is_sized.then(|| self.allocated_by(id, &arguments)).flatten();
        let result = match is_inlined {
            true => self.inline(id, arguments, call, ends_branch),
            false => self
                .around_call(id, &arguments, call.span, |this| this.pass_over(id, &arguments, call.span, ends_branch)),
        };
        let result = match allocated {
            Some(bytes) => self.allocated(id, result, &bytes, call.span),
            None => result,
        };
        self.convert(result, &call.ty, call.span)
    }

    /// Runs `build` in a new frame of the function, with the arguments in its parameters.
    pub(crate) fn within_call(
        &mut self,
        id: FunctionId,
        arguments: Vec<Value>,
        span: Span,
        build: impl FnOnce(&mut Self),
    ) {
        let frame = self.frame.calling(self.program, id, span, self.system.add_location());
        self.callers.push(std::mem::replace(&mut self.frame, frame));
        let (function, mut arguments) = (self.frame.function, arguments.into_iter());
        for (position, parameter) in function.locals[..function.parameters].iter().enumerate() {
            let object = self.object(Variable::Local(position));
            self.allocate(object, None, span);
            let value = arguments.next().unwrap_or(Value::Opaque(Cause { span, subject: Subject::NotUnderstood }));
            if let (Value::Pointer(argument), false) = (&value, parameter.is_assigned) {
                self.note_alias(object, argument);
            }
            self.note_first_value(position, &value);
            self.write(&self.whole(object), &parameter.ty, value, span);
        }
        arguments.for_each(|extra| self.escape(&extra));
        build(self);
        if let Some(caller) = self.callers.pop() {
            self.frame = caller;
        }
    }

    /// A parameter that is never assigned stays equal to its argument, if that is a variable which the call cannot change.
    fn note_alias(&mut self, parameter: ObjectId, argument: &Pointer) {
        let (Some(notes), Some(source)) = (&mut self.memory, argument.address.as_variable()) else { return };
        if self.objects[parameter].ty.is_pointer() && notes.private.contains(&source) {
            let source = notes.aliases.get(&source).copied().unwrap_or(source);
            notes.aliases.extend(self.objects[parameter].variables().map(|var| (var, source)));
        }
    }

    fn inline(&mut self, id: FunctionId, arguments: Vec<Value>, call: &Call, ends_branch: bool) -> Value {
        let (function, span) = (&self.program.functions[id], call.span);
        let variadic = self.variadic(function, call, &arguments);
        self.left_at_call(id, &arguments, span);
        // A precondition is to hold of all the calls, of which this is in no list.
        self.system.unlisted.extend(matches!(self.inlining, Inlining::Helpers).then_some(id));
        self.inlined.tokens += self.survey.sizes[id];
        self.inlined.text += function.outline.size;
        let result = (function.result.kind != Kind::Void).then(|| self.holder(&function.result));
        self.within_call(id, arguments, span, |this| {
            (this.frame.result, this.frame.ends_branch, this.frame.variadic) = (result, ends_branch, variadic);
            this.run_body();
            if this.survey.speaks_of_sizes {
                this.frame.objects.clone().into_iter().flatten().for_each(|object| this.close_room(object));
            }
        });
        result.map_or(Value::Nothing, |result| self.read(&self.whole(result), &function.result, span))
    }

    /// Checks the preconditions of a call that is not followed.
    pub(crate) fn check_preconditions(&mut self, id: FunctionId, arguments: &[Value], span: Span) {
        let function = &self.program.functions[id];
        let preconditions = &function.preconditions;
        if preconditions.is_empty() && (preconditions.stated.is_empty() || !self.options.checks_bounds) {
            return;
        }
        let doubt = Action::Doubt(Cause { span, subject: Subject::CallNotFollowed(function.name.clone()) });
        self.within_call(id, arguments.to_vec(), span, |this| {
            this.check_stated();
            preconditions.required.iter().for_each(|claim| this.check_or_assume(claim));
            // Nothing may rely on an assertion before the callee has come to it, if it does so at all.
            let onwards = (preconditions.follow_other_work || function.is_weak).then(|| {
                let onwards = this.system.extend(this.here, Action::SKIP, None);
                this.emit(doubt);
                onwards
            });
            preconditions.opening.iter().for_each(|claim| this.check_or_assume(claim));
            this.here = onwards.unwrap_or(this.here);
        });
    }

    /// Allows for whatever the function may do.
    fn pass_over(&mut self, id: FunctionId, arguments: &[Value], span: Span, ends_branch: bool) -> Value {
        let function = &self.program.functions[id];
        let about = |subject: fn(_) -> Subject| Cause { span, subject: subject(function.name.clone()) };
        self.check_preconditions(id, arguments, span);
        let cause = match &function.body {
            Body::Absent { doubt, .. } => doubt.clone().unwrap_or_else(|| about(Subject::UnseenFunction)),
            Body::Code(_) if function.is_weak => about(Subject::Weak),
            Body::Code(_) => about(Subject::CallNotFollowed),
            Body::Unreadable(cause) | Body::Broken(cause) => cause.clone(),
        };
        let is_listed = function.code().is_some() && !function.is_weak && arguments.len() >= function.parameters;
        let inputs = is_listed.then(|| self.take_inputs_of(id, arguments, &cause, Direction::Telling));
        self.system.unlisted.extend((!is_listed).then_some(id));
        self.not_followed.extend(function.is_defined().then_some(id));
        self.reliances.extend(self.survey.contents[id].has_store.then_some((self.here, Reliance::Bounds)));

        self.may_end_in(Runner::Function(id), &cause);
        self.emit(Action::SKIP);
        match function.is_defined() {
            true => self.note_use_of_targets(),
            false => self.unseen_calls.push((self.here, function.name.clone())),
        }
        self.call_by_contract(id, arguments, &cause, |this, has_written| {
            match has_written {
                true => arguments.iter().for_each(|argument| this.escape(argument)),
                false => this.unseen(Runner::Function(id), arguments, &cause),
            }
            match function.body {
                Body::Absent { doubt: None, may_not_return: true } if ends_branch => {
                    this.emit(Action::Doubt(about(Subject::ErrorHandler)));
                }
                Body::Absent { doubt: None, .. } => {}
                _ => this.emit(Action::Doubt(cause.clone())),
            }
            match inputs {
                Some(inputs) => this.list_call(id, inputs, &cause),
                None => Value::Opaque(cause.clone()),
            }
        })
    }

    /// Allows for a call that is not followed to end the program, and with that all the loops around it.
    pub(crate) fn may_end_in(&mut self, runner: Runner, cause: &Cause) {
        if !self.effects.of(runner).may_end {
            return;
        }
        self.exits += 1;
        if self.is_in_loop() {
            let onwards = self.system.extend(self.here, Action::SKIP, None);
            self.emit(Action::Doubt(cause.clone()));
            self.leave_all_loops();
            self.here = onwards;
        }
    }

    pub(crate) fn unseen(&mut self, runner: Runner, arguments: &[Value], cause: &Cause) {
        arguments.iter().for_each(|argument| self.escape(argument));
        self.defer(Task::Unseen(runner, cause.clone()));
    }

    /// The run may have waited here for another thread or a handler, and now see what that has written.
    pub(crate) fn allow_for_others(&mut self, cause: &Cause) {
        self.let_others_run(cause, true);
    }

    /// The same, where the place of the wait may be within a call that is not followed.
    pub(crate) fn let_others_run(&mut self, cause: &Cause, is_here: bool) {
        if self.effects.of(Runner::Others).writes() {
            self.around_unseen((&[], if is_here { Spared::All } else { Spared::Nothing }), cause.span, |this| {
                this.defer(Task::Unseen(Runner::Others, cause.clone()));
            });
        }
    }
}
