//! Calls and returns.

use porous_math::Interval;
use porous_source::{Span, Subject};

use super::frame::Frame;
use super::order::Stamps;
use super::places::is_in_memory;
use super::value::Value;
use super::{Ending, InputSource, Interpreter, Step, stuck};
use crate::{Body, Call, Callee, Code, Content, Expr, Function, TemporaryId};

/// A real stack may not hold more calls than this.
const MAX_DEPTH: usize = 20_000;

/// The code that a call of the function runs.
fn code_of(function: &Function, span: Span) -> Step<&Code> {
    match &function.body {
        Body::Code(_) if function.is_weak => Err(stuck(span, Subject::Weak(function.name.clone()))),
        Body::Code(code) => Ok(code),
        Body::Absent { .. } => Err(stuck(span, Subject::UnseenFunction(function.name.clone()))),
        Body::Unreadable(cause) | Body::Broken(cause) => Err(Ending::Stuck(cause.clone())),
    }
}

impl<'a> Interpreter<'a, '_> {
    /// The first parameter of `main` counts its arguments. What the others point to is not known.
    pub(super) fn start_main(&mut self) -> Step {
        let function = self.frame.function;
        code_of(function, function.name_span)?;
        let mut arguments = Vec::new();
        for (position, parameter) in function.locals[..function.parameters].iter().enumerate() {
            let least = if position == 0 { Interval::NATURAL } else { Interval::ALL };
            arguments.push(match parameter.ty.as_integer() {
                Some(ty) => self.traced_input(ty.input_range().meet(&least), InputSource::Parameter, parameter.span),
                None => Value::unknown(parameter.span, Subject::Pointer),
            });
        }
        self.begin(arguments, function.name_span)
    }

    pub(super) fn call(&mut self, call: &'a Call) -> Step {
        let id = match &call.callee {
            Callee::Function(id) => *id,
            Callee::Pointer(pointer) => match self.value(pointer)? {
                Value::Function(id) => id,
                _ => return Err(stuck(call.span, Subject::IndirectCall)),
            },
            Callee::Library(id, routine) => {
                let result = self.routine(call, &self.program.functions[*id], routine)?;
                return self.take_result(call, result);
            }
        };
        let function = &self.program.functions[id];
        let code = code_of(function, call.span)?;
        if self.callers.len() == MAX_DEPTH {
            return Err(stuck(call.span, Subject::CallNotFollowed(function.name.clone())));
        }
        let arguments = call.arguments.iter().map(|argument| self.value(argument)).collect::<Step<Vec<Value>>>()?;
        let frame = Frame {
            function,
            code,
            first_slot: self.slots.len(),
            block: 0,
            next: 0,
            call: Some(call),
            notes: Vec::new(),
            rounds: Vec::new(),
        };
        self.callers.push(std::mem::replace(&mut self.frame, frame));
        self.begin(arguments, call.span)
    }

    /// Sets up the current frame.
    fn begin(&mut self, arguments: Vec<Value>, span: Span) -> Step {
        let (function, mut arguments) = (self.frame.function, arguments.into_iter());
        let slots = function.locals.len() + self.frame.code.temporaries;
        self.spend(6 + slots / 2)?;
        self.slots.resize(self.frame.first_slot + slots, (Value::Unset(usize::MAX), Stamps::default()));
        for (id, parameter) in function.locals[..function.parameters].iter().enumerate() {
            self.declare(id, None, &Content::Pending)?;
            let (location, value) =
                (self.local(id)?, arguments.next().ok_or_else(|| stuck(span, Subject::NotUnderstood))?);
            self.write(&location, &parameter.ty, value, span)?;
        }
        function.preconditions.required.iter().try_for_each(|claim| self.check(claim))
    }

    pub(super) fn give_back(&mut self, value: Option<&'a Expr>) -> Step {
        let function = self.frame.function;
        let result = match value {
            Some(value) => self.value(value)?,
            None if function.result.kind == crate::Kind::Void => Value::ZERO,
            None => Value::unknown(function.name_span, Subject::MissingResult(function.name.clone())),
        };
        self.order.leave(self.callers.len())?;
        let (Some(call), Some(caller)) = (self.frame.call, self.callers.pop()) else {
            return Err(Ending::Returned(if let Value::Integer(code) = result { Some(code) } else { None }));
        };
        self.spend(function.locals.len() / 4)?;
        (0..function.locals.len()).filter(|id| is_in_memory(&function.locals[*id])).for_each(|id| self.end_life(id));
        self.slots.truncate(self.frame.first_slot);
        self.frame = caller;
        self.take_result(call, result)
    }

    fn take_result(&mut self, call: &Call, result: Value) -> Step {
        if let Some(temporary) = call.result {
            let result = self.convert(result, &call.ty, call.span)?;
            self.set_temporary(temporary, result);
        }
        Ok(())
    }

    pub(super) fn set_temporary(&mut self, temporary: TemporaryId, value: Value) {
        self.slots[self.frame.first_slot + self.frame.function.locals.len() + temporary].0 = value;
    }

    pub(super) fn temporary(&self, temporary: TemporaryId, span: Span) -> Value {
        match &self.slots[self.frame.first_slot + self.frame.function.locals.len() + temporary].0 {
            Value::Unset(_) => Value::unknown(span, Subject::NotUnderstood),
            value => value.clone(),
        }
    }
}
