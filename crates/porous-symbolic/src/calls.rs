//! Calls and returns.

use std::rc::Rc;

use porous_ir::{Call, Callee, Content, Expr, FunctionId};
use porous_math::Formula;

use crate::machine::{Frame, Halt, Machine, Step};
use crate::value::{Object, Value};
use crate::watch::Event;

/// A call is followed if the callee, with all that it calls, has at most so many tokens.
const MAX_WEIGHT: usize = 12_000;
const MAX_WEIGHT_OF_SMALL: usize = 100;
const MAX_DEPTH: usize = 16;

impl<'a> Machine<'a> {
    pub(crate) fn call(&mut self, call: &'a Call) -> Step {
        let callee = match &call.callee {
            Callee::Function(id) | Callee::Library(id, _) => Some(*id),
            Callee::Pointer(pointer) => match self.value(pointer)? {
                pointer if let Some(Object::Function(id)) = self.object_of(&pointer) => Some(id),
                pointer => {
                    if !self.is_closure() || pointer.term.as_constant().is_some() {
                        self.require(!Formula::equal(&pointer.term, 0))?;
                    }
                    self.tell(|| Event::Indirect(pointer.term.constant));
                    None
                }
            },
        };
        let arguments = call.arguments.iter().map(|argument| self.value(argument)).collect::<Step<Vec<Value>>>()?;
        let result = match (&call.callee, callee) {
            (Callee::Library(id, routine), _) => self.routine(call, *id, routine, &arguments)?,
            (_, Some(id)) if self.follows(id) => return self.enter(call, id, arguments),
            _ => self.pass_over(call, callee, &arguments)?,
        };
        self.take_result(call, result);
        Ok(())
    }

    fn follows(&self, id: FunctionId) -> bool {
        let (function, depth) = (&self.program.functions[id], self.callers.len());
        // Within a loop, the ways through a recursion would have no end.
        let is_active = self.watch.is_some() && (0..=depth).any(|depth| self.position_at(depth).function == id);
        let most = if self.passes_over_calls { MAX_WEIGHT_OF_SMALL } else { MAX_WEIGHT };
        let is_affordable = self.survey.weight(id) <= most && !is_active;
        function.code().is_some()
            && !function.is_weak
            && (is_affordable || self.scenario.start.functions.get(depth + 1) == Some(&id))
    }

    /// The arguments are converted before the frame changes, since that may come to an open test.
    fn enter(&mut self, call: &'a Call, id: FunctionId, arguments: Vec<Value>) -> Step {
        if self.callers.len() == MAX_DEPTH {
            return Err(Halt::NotUnderstood);
        }
        let frame = Frame::new(self.program, id, Some(call))?;
        let parameters = &frame.function.locals[..frame.function.parameters];
        if arguments.len() < parameters.len() {
            return Err(Halt::Undefined);
        }
        let (mut values, extra) = (Vec::new(), arguments[parameters.len()..].to_vec());
        for ((value, argument), parameter) in arguments.into_iter().zip(&call.arguments).zip(parameters) {
            values.push(self.convert(value, &argument.ty, &parameter.ty, argument.span)?);
        }
        self.budget.spend(10)?;
        self.lend(&extra);

        self.callers.push(Rc::new(std::mem::replace(&mut self.frame, frame)));
        for ((id, parameter), value) in parameters.iter().enumerate().zip(values) {
            self.declare(id, None, &Content::Pending)?;
            self.write(&self.local(id), &parameter.ty, value, call.span)?;
        }
        self.assume_preconditions()
    }

    pub(crate) fn give_back(&mut self, value: Option<&'a Expr>) -> Step {
        let (call, function) = (self.frame.call.ok_or(Halt::Ended)?, self.frame.function);
        let result = match value {
            _ if call.result.is_none() => Value::default(),
            Some(value) => {
                let value = self.value_as(value, &function.result)?;
                self.convert(value, &function.result, &call.ty, call.span)?
            }
            None => self.unmodelled(&call.ty, call.span),
        };
        let tested = self.frame.tested;
        self.frame = Rc::unwrap_or_clone(self.callers.pop().ok_or(Halt::Ended)?);
        self.frame.tested |= tested;
        self.take_result(call, result.tainted(tested));
        Ok(())
    }

    fn take_result(&mut self, call: &Call, result: Value) {
        call.result.into_iter().for_each(|temporary| self.set_temporary(temporary, result.clone()));
        self.frame.next += 1;
    }
}
