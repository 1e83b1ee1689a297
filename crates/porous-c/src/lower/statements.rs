//! Statements other than loops.

use porous_lds::{Action, Location, Seal};
use porous_math::{Formula, Interval};
use porous_source::{Cause, Role, Span, Subject};

use super::Lowerer;
use super::number::Number;
use crate::ast::{Case, Expr, ExprKind, Stmt, SymbolId};
use crate::token::Name;

/// Where a `break` or `continue` goes, and how many loops are open and objects in scope there.
#[derive(Clone, Copy)]
pub(super) struct Destination {
    pub(super) location: Location,
    pub(super) open_loops: usize,
    pub(super) scope: usize,
}

pub(super) struct Switch {
    from: Location,
    value: Number,
    range: Interval,
    /// How many objects were in scope outside it.
    scope: usize,
    tests: Vec<Formula>,
    default: Option<Location>,
    /// Why one of its cases is not known.
    doubt: Option<Cause>,
}

/// A label or a `goto`, with the objects in scope there.
pub(super) struct Point {
    location: Location,
    name: Option<Name>,
    span: Span,
    scope: Vec<SymbolId>,
}

impl<'a> Lowerer<'a> {
    /// Lowers a block.
    pub(super) fn scoped<T>(&mut self, lower: impl FnOnce(&mut Self) -> T) -> T {
        let outer = self.frame.scope.len();
        let result = lower(self);
        let ended = self.frame.scope.split_off(outer);
        self.end_lives(ended);
        result
    }

    /// Pointers to these objects dangle from here on, so their values are forgotten.
    fn end_lives(&mut self, objects: Vec<SymbolId>) {
        for id in objects.into_iter().filter(|id| self.unit.symbols[*id].is_address_taken) {
            let object = self.object(id);
            self.objects[object].base.into_iter().for_each(|base| self.emit(Action::Seal(base.into(), Seal::Ended)));
            self.forget(
                self.objects[object].variables().collect(),
                &Cause { span: self.unit.symbols[id].span, subject: Subject::Pointer },
            );
        }
    }

    pub(super) fn destination(&self, location: Location) -> Destination {
        Destination { location, open_loops: self.open_loops.len(), scope: self.frame.scope.len() }
    }

    pub(super) fn statements(&mut self, mut statements: &'a [Stmt], ends_branch: bool) {
        // After `if (is_fine) return;` comes a branch in all but form.
        let mut is_alternative = false;
        while let [statement, rest @ ..] = statements {
            if let Some(length) = self.goto_loop(statements) {
                statements = &statements[length..];
                continue;
            }
            let is_last = match rest.first() {
                None => ends_branch || is_alternative,
                Some(Stmt::Label(..)) => is_alternative,
                Some(next) => !self.frame.switches.is_empty() && matches!(next, Stmt::Break | Stmt::Case(..)),
            };
            self.statement(statement, is_last);
            is_alternative = matches!(statement, Stmt::If { then, otherwise: None, .. } if then.ends_in_jump());
            statements = rest;
        }
    }

    pub(super) fn statement(&mut self, statement: &'a Stmt, ends_branch: bool) {
        match statement {
            Stmt::Expr(expr) => {
                if matches!(expr.kind, ExprKind::Assign(..) | ExprKind::Update { .. } | ExprKind::Comma(..)) {
                    self.note(Role::Statement, expr.span);
                }
                self.effect(expr, ends_branch);
            }
            Stmt::Declare { symbol, initialiser, lengths, span } => {
                if initialiser.is_some() {
                    self.note(Role::Statement, *span);
                }
                let is_constant =
                    initialiser.as_ref().is_some_and(|parts| parts.iter().all(|(_, value)| self.is_constant(value)));
                self.constants.extend(is_constant.then_some(*symbol));
                self.frame.scope.push(*symbol);
                self.declare(*symbol, initialiser.as_ref(), lengths);
            }
            Stmt::Block(statements) => self.scoped(|this| this.statements(statements, ends_branch)),
            Stmt::If { condition, then, otherwise } => {
                let side = |role, body: Option<&'a Stmt>| {
                    move |this: &mut Self| {
                        this.note(role, condition.span);
                        body.into_iter().for_each(|body| this.statement(body, true));
                    }
                };
                let is_constant = usize::from(self.is_constant(condition));
                self.constant_branches += is_constant;
                self.either(condition, side(Role::Then, Some(then)), side(Role::Else, otherwise.as_deref()));
                self.constant_branches -= is_constant;
            }
            Stmt::Loop(looping) => self.looping(looping),
            Stmt::Switch { value, body } => self.switch(value, body),
            Stmt::Case(case, span) => self.case(case, *span),
            Stmt::Label(name, span) => {
                self.emit(Action::SKIP);
                let label = self.point(Some(name), *span);
                self.frame.labels.push(label);
            }
            Stmt::Goto(name, span) => self.goto(Some(name), *span),
            Stmt::ComputedGoto(target, span) => self.computed_goto(target, *span),
            Stmt::Break => self.go(self.frame.breaks.last().copied()),
            Stmt::Continue => self.go(self.frame.continues.last().copied()),
            Stmt::Return(value) => self.give_back(value.as_ref()),
            Stmt::Assert(claim) => self.assertion(claim, false),
            Stmt::Admit(claim) => self.assume(claim),
        }
    }

    /// Goes to a label, or to any if there is no name.
    fn goto(&mut self, name: Option<&Name>, span: Span) {
        self.leave_loops_without(name);
        let goto = self.point(name, span);
        self.frame.gotos.push(goto);
        self.stop();
    }

    /// A replay goes to the label whose object the pointer points to. A proof allows for every label.
    fn computed_goto(&mut self, target: &'a Expr, span: Span) {
        let target = self.value(target);
        let target = self.pointer(target, span);
        for (label, symbol) in &self.unit.functions[self.frame.function].facts.label_objects {
            let object = self.object(*symbol);
            let (is, is_not) = self.fork(Formula::equal(&target.address, self.address(&self.whole(object)).address));
            self.here = is;
            self.goto(Some(label), span);
            self.here = is_not;
        }
        self.goto(None, span);
    }

    /// Allows for a macro that may return, leave or restart a loop, or go to a label.
    pub(super) fn jump_anywhere_or_stay(&mut self, span: Span) {
        let start = self.here;
        let destinations = [self.frame.breaks.last().copied(), self.frame.continues.last().copied()];
        for destination in destinations.into_iter().flatten() {
            self.here = self.system.extend(start, Action::SKIP, None);
            self.go(Some(destination));
        }
        self.here = self.system.extend(start, Action::SKIP, None);
        self.goto(None, span);
        self.here = self.system.extend(start, Action::SKIP, None);
        self.give_back(None);
        self.here = self.system.extend(start, Action::SKIP, None);
    }

    /// A jump with nowhere to go is not valid C. It is passed over, and no path may rely on that.
    pub(super) fn go(&mut self, destination: Option<Destination>) {
        let Some(Destination { location, open_loops, scope }) = destination else {
            return self.emit(Action::Doubt(Cause {
                span: self.unit.functions[self.frame.function].span,
                subject: Subject::NotUnderstood,
            }));
        };
        self.leave_loops(open_loops);
        self.end_lives(self.frame.scope.get(scope..).unwrap_or_default().to_vec());
        self.jump(location);
    }

    fn switch(&mut self, expr: &'a Expr, body: &'a [Stmt]) {
        let value = self.value(expr);
        let value = self.number(value, expr);
        let (value, end) = (self.exact(value), self.system.add_location());
        let (range, scope) = (self.scalar_range(&expr.ty).unwrap_or_default(), self.frame.scope.len());
        self.frame.switches.push(Switch {
            from: self.here,
            value,
            range,
            scope,
            tests: Vec::new(),
            default: None,
            doubt: None,
        });
        self.frame.breaks.push(self.destination(end));
        self.stop();
        self.scoped(|this| this.statements(body, true));
        self.jump(end);
        self.frame.breaks.pop();
        if let Some(switch) = self.frame.switches.pop() {
            self.here = switch.from;
            self.here = self.guarded(!Formula::any(switch.tests));
            switch.doubt.into_iter().for_each(|cause| self.emit(Action::Doubt(cause)));
            self.jump(switch.default.unwrap_or(end));
        }
        self.here = end;
    }

    fn case(&mut self, case: &Case, span: Span) {
        let Some(mut switch) = self.frame.switches.pop() else { return };
        let fallen_through = std::mem::replace(&mut self.here, switch.from);
        match case {
            Case::Values(low, high) => {
                let values = Interval::new(switch.range.wrap(low), switch.range.wrap(high));
                let test = if low == high {
                    Formula::equal(&switch.value.linear, switch.range.wrap(low))
                } else {
                    values.constrain(&switch.value.linear)
                };
                switch.tests.push(test.clone());
                self.here = self.guarded(test);
            }
            Case::Default => {
                self.stop();
                switch.default = Some(self.here);
            }
            Case::Unknown(cause) => {
                self.emit(Action::Doubt(cause.clone()));
                switch.doubt = Some(cause.clone());
            }
        }
        self.note(Role::Case, span);
        // The jump passes these declarations by, so their initialisers are not run.
        for id in self.frame.scope.clone().into_iter().skip(switch.scope) {
            self.declare(id, None, &[]);
        }
        self.here = self.merge(fallen_through, self.here);
        self.frame.switches.push(switch);
    }

    fn point(&self, name: Option<&Name>, span: Span) -> Point {
        Point { location: self.here, name: name.cloned(), span, scope: self.frame.scope.clone() }
    }

    /// Leads each `goto` of the current call to its label, or to every label if it is computed.
    pub(super) fn connect_gotos(&mut self) {
        let (labels, after) = (std::mem::take(&mut self.frame.labels), self.here);
        for goto in std::mem::take(&mut self.frame.gotos) {
            let cause = Cause { span: goto.span, subject: Subject::NotUnderstood };
            for label in labels.iter().filter(|label| goto.name.is_none() || goto.name == label.name) {
                self.here = goto.location;
                if goto.name.is_none() {
                    self.emit(Action::Doubt(cause.clone()));
                }
                let left: Vec<SymbolId> = goto.scope.iter().copied().filter(|id| !label.scope.contains(id)).collect();
                // A jump back may stay in an array's block. Its declaration would then give it a second address.
                let is_in_memory = |id: &SymbolId| {
                    self.unit.symbols[*id].is_address_taken
                        && self.frame.objects.get(id).is_some_and(|object| self.objects[*object].base.is_some())
                };
                if label.location < goto.location && left.iter().any(is_in_memory) {
                    self.emit(Action::Doubt(cause.clone()));
                }
                self.end_lives(left);
                for &id in label.scope.iter().filter(|id| !goto.scope.contains(id)) {
                    let object = self.object(id);
                    self.allocate(object, None, None, goto.span);
                    self.forget(self.objects[object].variables().collect(), &cause);
                }
                self.system.add_edge(self.here, label.location, Action::SKIP, None);
            }
        }
        self.here = after;
    }
}
