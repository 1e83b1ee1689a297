//! Calls of the file's own functions. They are inlined where that is affordable, and summarised elsewhere.

use porous_lds::{Action, Location};
use porous_math::Formula;
use porous_source::{Cause, Role, Span, Subject};
use rustc_hash::FxHashMap;

use super::aliasing::Task;
use super::buffers::is_buffer;
use super::checks::opening_assertions;
use super::objects::ObjectId;
use super::statements::{Destination, Point, Switch};
use super::{Lowerer, Start, Value};
use crate::ast::{Body, Expr, ExprKind, Function, FunctionId, Stmt, SymbolId};
use crate::survey::Effects;
use crate::types::Kind;

/// The tokens that may be inlined into one entry.
const MAX_INLINED_TOKENS: usize = 30_000;
/// An entry that is larger than this with all its callees, and is not `main`, follows only small helpers.
const MAX_WHOLE_ENTRY: usize = 3_000;
const MAX_HELPER_TOKENS: usize = 300;
const MAX_INLINED_HELPERS: usize = 1_500;
/// In any other entry, a callee with no check in it is followed up to this size, with all that it calls.
const MAX_UNCHECKED_TOKENS: usize = 2_000;
const MAX_CALL_DEPTH: usize = 24;

/// One call in progress.
pub(super) struct Frame {
    pub(super) function: FunctionId,
    pub(super) objects: FxHashMap<SymbolId, ObjectId>,
    /// The objects that are in scope, in order of declaration.
    pub(super) scope: Vec<SymbolId>,
    pub(super) breaks: Vec<Destination>,
    pub(super) continues: Vec<Destination>,
    pub(super) switches: Vec<Switch>,
    pub(super) labels: Vec<Point>,
    pub(super) gotos: Vec<Point>,
    /// How many loops were open at the call.
    pub(super) outer_loops: usize,
    result: Option<ObjectId>,
    returned: Location,
}

impl Frame {
    pub(super) fn new(function: FunctionId, returned: Location, outer_loops: usize) -> Frame {
        Frame {
            function,
            objects: FxHashMap::default(),
            scope: Vec::new(),
            breaks: Vec::new(),
            continues: Vec::new(),
            switches: Vec::new(),
            labels: Vec::new(),
            gotos: Vec::new(),
            outer_loops,
            result: None,
            returned,
        }
    }
}

impl<'a> Lowerer<'a> {
    pub(super) fn run_entry(&mut self) {
        let function = &self.unit.functions[self.frame.function];
        for (position, &id) in function.parameters.iter().enumerate() {
            self.frame.scope.push(id);
            let (object, symbol) = (self.object(id), &self.unit.symbols[id]);
            self.allocate(object, None, None, symbol.span);
            let takes_data = self.start != Start::Program && is_buffer(&symbol.ty);
            self.takes_data |= takes_data;
            if takes_data && self.makes_up_data {
                self.take_buffer(object, symbol.span);
            } else {
                self.take_inputs(object, Role::Parameter, symbol.span);
            }
            let first = self.objects[object].variables().next();
            if let (Start::Program, 0, Some(count)) = (self.start, position, first) {
                self.emit(Action::Assume(Formula::at_most(0, count)));
            }
        }
        if matches!(self.start, Start::Summarised | Start::Unknown) {
            let span = function.parameters.first().map_or(function.span, |id| self.unit.symbols[*id].span);
            self.emit(Action::Doubt(Cause { span, subject: Subject::UnseenCallers(function.name.clone()) }));
        }
        let may_not_end = |(constructor, effects): &(&Function, &Effects)| {
            constructor.is_constructor && (effects.may_exit || effects.has_loop || effects.has_checks)
        };
        if self.start == Start::Program
            && let Some((constructor, _)) = self.unit.functions.iter().zip(&self.survey.effects).find(may_not_end)
        {
            let subject = Subject::ErrorHandler(constructor.name.clone());
            self.emit(Action::Doubt(Cause { span: constructor.name_span, subject }));
        }
        self.run_body(self.start != Start::Unknown, false);
    }

    /// Lowers the function of the current frame, whose parameters have their values.
    fn run_body(&mut self, assumes_preconditions: bool, ends_branch: bool) {
        let function = &self.unit.functions[self.frame.function];
        let Body::Statements(body) = &function.body else { return };
        for claim in &function.requirements {
            if assumes_preconditions { self.assume(claim) } else { self.assertion(claim, true) }
        }
        let mut next = 0;
        for (position, claim) in opening_assertions(function, body).into_iter().filter(|_| assumes_preconditions) {
            self.statements(&body[next..position], false);
            self.assume(claim);
            next = position + 1;
        }
        self.statements(&body[next..], ends_branch);
        self.give_back(None);
        self.connect_gotos();
        self.here = self.frame.returned;
    }

    pub(super) fn give_back(&mut self, value: Option<&'a Expr>) {
        let function = &self.unit.functions[self.frame.function];
        match (self.frame.result, value) {
            (Some(result), _) => {
                let missing = Value::Opaque(Cause { span: function.span, subject: Subject::NotUnderstood });
                let value = value.map_or(missing, |value| self.value(value));
                self.write(&self.whole(result), &function.result, value, function.span);
            }
            (None, Some(value)) => self.effect(value, false),
            (None, None) => {}
        }
        let (location, open_loops) = (self.frame.returned, self.frame.outer_loops);
        self.go(Some(Destination { location, open_loops, scope: function.parameters.len() }));
    }

    pub(super) fn call(&mut self, call: &Expr, callee: &'a Expr, arguments: &'a [Expr], ends_branch: bool) -> Value {
        let ExprKind::Function(id) = callee.kind else {
            let values = self.values(&[callee].into_iter().chain(arguments).collect::<Vec<_>>());
            let cause = Cause { span: call.span, subject: Subject::IndirectCall };
            self.unseen(None, &values, &cause);
            self.emit(Action::Doubt(cause.clone()));
            return self.unknown(&call.ty, cause);
        };
        let function = &self.unit.functions[id];
        if let Some(meaning) = function.meaning {
            return self.library_call(meaning, call, id, arguments);
        }
        let values = self.values(&arguments.iter().collect::<Vec<_>>());
        let result = match &function.body {
            Body::Statements(_) if self.can_follow(id) => self.inline(id, values, call.span, ends_branch),
            _ => self.summarise(id, values, call.span, ends_branch),
        };
        if function.never_returns {
            self.end_run();
        }
        self.convert(result, &call.ty, call.span)
    }

    pub(super) fn end_run(&mut self) {
        self.leave_loops(0);
        self.stop();
    }

    fn can_follow(&self, id: FunctionId) -> bool {
        let effects = &self.survey.effects[id];
        let is_recursive = self.callers.iter().chain([&self.frame]).any(|frame| frame.function == id);
        let entry = self.callers.first().unwrap_or(&self.frame).function;
        let (is_wanted, allowed) =
            match self.start == Start::Program || self.survey.effects[entry].weight <= MAX_WHOLE_ENTRY {
                true => (effects.has_checks || effects.weight <= MAX_UNCHECKED_TOKENS, MAX_INLINED_TOKENS),
                false => (effects.weight <= MAX_HELPER_TOKENS, MAX_INLINED_HELPERS),
            };
        is_wanted
            && self.inlined_tokens + self.unit.functions[id].facts.tokens <= allowed
            && self.callers.len() < MAX_CALL_DEPTH
            && !is_recursive
            && !self.unit.functions[id].is_weak
    }

    /// Runs `lower` in a new frame of the function, with the arguments in its parameters.
    fn within_call<T>(
        &mut self,
        id: FunctionId,
        arguments: Vec<Value>,
        span: Span,
        lower: impl FnOnce(&mut Self) -> T,
    ) -> T {
        let frame = Frame::new(id, self.system.add_location(), self.open_loops.len());
        self.callers.push(std::mem::replace(&mut self.frame, frame));
        let mut arguments = arguments.into_iter();
        let result = self.scoped(|this| {
            for &parameter in &this.unit.functions[id].parameters {
                let object = this.object(parameter);
                this.frame.scope.push(parameter);
                this.allocate(object, None, None, span);
                let value = arguments.next().unwrap_or(Value::Opaque(Cause { span, subject: Subject::NotUnderstood }));
                this.write(&this.whole(object), &this.unit.symbols[parameter].ty, value, span);
            }
            lower(this)
        });
        arguments.for_each(|extra| self.escape(&extra));
        if let Some(caller) = self.callers.pop() {
            self.frame = caller;
        }
        result
    }

    fn inline(&mut self, id: FunctionId, arguments: Vec<Value>, span: Span, ends_branch: bool) -> Value {
        let function = &self.unit.functions[id];
        self.inlined_tokens += function.facts.tokens;
        let result = (function.result.kind != Kind::Void).then(|| self.holder(&function.result));
        self.within_call(id, arguments, span, |this| {
            this.frame.result = result;
            this.run_body(false, ends_branch);
        });
        result.map_or(Value::Nothing, |result| self.read(&self.whole(result), &function.result, span))
    }

    /// Checks the preconditions of a call that is not followed.
    pub(super) fn check_preconditions(&mut self, id: FunctionId, arguments: &[Value], span: Span) {
        let function = &self.unit.functions[id];
        let body = if let Body::Statements(body) = &function.body { &body[..] } else { &[] };
        let opening = opening_assertions(function, body);
        if opening.is_empty() && function.requirements.is_empty() {
            return;
        }
        // A declaration before an opening assertion may end the run, or be undefined.
        let is_plain = |value: &Expr| {
            !value.any(&mut |part| {
                !matches!(part.kind, ExprKind::Constant(_) | ExprKind::Variable(_) | ExprKind::Convert(_))
            })
        };
        let computes = |statement: &Stmt| {
            matches!(statement, Stmt::Declare { initialiser, lengths, .. }
                if !lengths.is_empty() || !initialiser.iter().flatten().all(|(_, value)| is_plain(value)))
        };
        if body[..opening.last().map_or(0, |(position, _)| *position)].iter().any(computes) {
            self.emit(Action::Doubt(Cause { span, subject: Subject::CallNotFollowed(function.name.clone()) }));
        }
        let claims = function.requirements.iter().chain(opening.into_iter().map(|(_, claim)| claim));
        self.within_call(id, arguments.to_vec(), span, |this| claims.for_each(|claim| this.assertion(claim, true)));
    }

    /// Allows for whatever the function may do.
    fn summarise(&mut self, id: FunctionId, arguments: Vec<Value>, span: Span, ends_branch: bool) -> Value {
        let (function, name) = (&self.unit.functions[id], self.unit.functions[id].name.clone());
        self.check_preconditions(id, &arguments, span);
        let cause = match &function.body {
            Body::Absent => {
                function.doubt.clone().unwrap_or(Cause { span, subject: Subject::UnseenFunction(name.clone()) })
            }
            Body::Statements(_) if function.is_weak => Cause { span, subject: Subject::Weak(name.clone()) },
            Body::Statements(_) => Cause { span, subject: Subject::CallNotFollowed(name.clone()) },
            Body::Unreadable(cause) | Body::Broken(cause) => cause.clone(),
        };
        let has_body = !matches!(function.body, Body::Absent);
        self.unseen(has_body.then_some(id), &arguments, &cause);
        if has_body {
            self.not_followed.insert(id);
            self.emit(Action::Doubt(cause.clone()));
        } else if function.doubt.is_some() {
            self.emit(Action::Doubt(cause.clone()));
        } else if ends_branch
            && !function.never_returns
            && !self.options.vocabulary.returning.iter().any(|known| **known == *name)
        {
            self.emit(Action::Doubt(Cause { span, subject: Subject::ErrorHandler(name) }));
        }
        Value::Opaque(cause)
    }

    pub(super) fn unseen(&mut self, function: Option<FunctionId>, arguments: &[Value], cause: &Cause) {
        arguments.iter().for_each(|argument| self.escape(argument));
        self.defer(Task::Unseen(function, cause.clone()));
    }
}
