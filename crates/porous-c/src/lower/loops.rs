//! Loops, with their heads and the ways out of them.

use std::collections::BTreeSet;

use porous_lds::Action;
use porous_math::Var;
use porous_source::{Role, Span};
use rustc_hash::FxHashSet;

use super::Lowerer;
use crate::ast::{Expr, ExprKind, Loop, Stmt, SymbolId};
use crate::elaborate::evaluate;
use crate::token::Name;

pub(super) struct OpenLoop {
    /// Its position among the system's loops.
    index: usize,
    constant_branches: usize,
    labels: BTreeSet<Name>,
}

impl<'a> Lowerer<'a> {
    /// Starts a loop here, whose body is `statements`.
    fn open_loop(&mut self, span: Span, condition: Option<Span>, statements: &[Stmt]) {
        let mut labels = BTreeSet::new();
        for statement in statements {
            statement.any(&mut |inner| {
                labels.extend(if let Stmt::Label(name, _) = inner { Some(name.clone()) } else { None });
                false
            });
        }
        let (mut names, mut visible) = (FxHashSet::default(), Vec::new());
        names.reserve(self.frame.scope.len());
        for id in self.frame.scope.clone().into_iter().rev().filter(|id| names.insert(&self.unit.symbols[*id].name)) {
            let object = self.object(id);
            let is_named = |var: &Var| self.system.name(*var).is_some() && self.can_be_named(id);
            visible.extend(self.objects[object].variables().filter(is_named));
        }
        visible.sort();
        let exit = self.system.add_location();
        self.system.loops.push(porous_lds::Loop {
            span,
            head: self.here,
            exit,
            visible,
            condition,
            is_meant_to_end: condition.is_some() && !self.survey.is_interruptible,
        });
        self.open_loops.push(OpenLoop {
            index: self.system.loops.len() - 1,
            constant_branches: self.constant_branches,
            labels,
        });
    }

    fn can_be_named(&self, id: SymbolId) -> bool {
        !self.unit.ambiguous_names.contains(&self.unit.symbols[id].name)
    }

    /// Whether a condition is a way of writing a constant.
    pub(super) fn is_constant(&self, condition: &Expr) -> bool {
        let mut varies = |part: &Expr| match part.kind {
            ExprKind::Variable(id) => {
                !self.is_immutable(id) || self.frame.scope.contains(&id) && !self.constants.contains(&id)
            }
            ExprKind::Dereference(_) | ExprKind::Element(..) | ExprKind::Opaque(..) => true,
            _ => part.has_effects,
        };
        if let ExprKind::Comma(_, last) = &condition.kind {
            self.is_constant(last)
        } else {
            !condition.any(&mut varies)
        }
    }

    /// Statics are met as they are used, so they are added to every loop at the end.
    pub(super) fn show_statics_at_loops(&mut self) {
        let mut loops = std::mem::take(&mut self.system.loops);
        let unit = self.unit;
        let owner = |declared: Span| {
            unit.functions.iter().map(|function| function.span).find(|function| function.includes(declared))
        };
        let statics: Vec<_> = self
            .statics
            .iter()
            .filter(|(id, _)| !loops.is_empty() && self.can_be_named(**id))
            .map(|(id, object)| (unit.symbols[*id].span, owner(unit.symbols[*id].span), *object))
            .collect();
        for looping in &mut loops {
            let at = looping.span;
            let in_scope = statics.iter().filter(|(declared, owner, _)| {
                (declared.file != at.file || declared.start < at.start)
                    && owner.is_none_or(|function| function.includes(at))
            });
            for var in in_scope.flat_map(|(_, _, object)| self.objects[*object].variables()) {
                let name = self.system.name(var);
                if name.is_some() && looping.visible.iter().all(|other| self.system.name(*other) != name) {
                    looping.visible.push(var);
                }
            }
        }
        self.system.loops = loops;
    }

    /// Marks that the run leaves all open loops but the outermost `kept`.
    pub(super) fn leave_loops(&mut self, kept: usize) {
        if kept < self.open_loops.len() {
            self.emit(Action::SKIP);
            for open in self.open_loops.iter().skip(kept.max(self.frame.outer_loops)) {
                self.system.loops[open.index].is_meant_to_end |=
                    self.constant_branches == open.constant_branches && !self.survey.is_interruptible;
            }
            for open in &self.open_loops[kept..] {
                self.system.add_edge(self.here, self.system.loops[open.index].exit, Action::SKIP, None);
            }
        }
    }

    /// Marks that a `goto` leaves the loops of this call that do not hold its label.
    pub(super) fn leave_loops_without(&mut self, label: Option<&Name>) {
        let own = &self.open_loops[self.frame.outer_loops..];
        self.leave_loops(
            self.frame.outer_loops
                + own.iter().take_while(|open| label.is_some_and(|label| open.labels.contains(label))).count(),
        );
    }

    pub(super) fn looping(&mut self, looping: &'a Loop) {
        let is_false = |condition| evaluate(condition, &self.target).is_some_and(|value| value.is_zero());
        if !looping.tests_first && looping.invariants.is_empty() && looping.condition.as_ref().is_some_and(is_false) {
            return self.once(&looping.body);
        }
        self.emit(Action::SKIP);
        let (head, next, end) = (self.here, self.system.add_location(), self.system.add_location());
        let outside = self.destination(end);
        let condition = looping.condition.as_ref().filter(|condition| !self.is_constant(condition));
        self.open_loop(looping.span, condition.map(|condition| condition.span), std::slice::from_ref(&looping.body));
        self.emit(Action::SKIP);
        looping.invariants.iter().for_each(|claim| self.loop_invariant(claim));
        let test = |this: &mut Self| {
            let is_always = |condition: &&Expr| evaluate(condition, &this.target).is_some_and(|value| !value.is_zero());
            let Some(condition) = looping.condition.as_ref().filter(|condition| !is_always(condition)) else { return };
            let (stays, leaves) = this.branch(condition);
            this.here = leaves;
            this.note(Role::Leave, condition.span);
            this.constant_branches += 1;
            this.go(Some(outside));
            this.constant_branches -= 1;
            this.here = stays;
            this.note(Role::Stay, condition.span);
        };
        if looping.tests_first {
            test(self);
        }
        self.frame.breaks.push(outside);
        self.frame.continues.push(self.destination(next));
        self.statement(&looping.body, false);
        self.frame.breaks.pop();
        self.frame.continues.pop();
        self.arrive(next);
        if let Some(step) = &looping.step {
            self.note(Role::Statement, step.span);
            self.effect(step, false);
        }
        if !looping.tests_first {
            test(self);
        }
        self.jump(head);
        self.open_loops.pop();
        self.here = end;
    }

    /// `do … while (0)`, which is no loop.
    fn once(&mut self, body: &'a Stmt) {
        let end = self.system.add_location();
        let end = self.destination(end);
        self.frame.breaks.push(end);
        self.frame.continues.push(end);
        self.statement(body, true);
        self.frame.breaks.pop();
        self.frame.continues.pop();
        self.arrive(end.location);
    }

    /// If `statements` start with a label that a later one jumps back to, lowers that loop and tells its length.
    pub(super) fn goto_loop(&mut self, statements: &'a [Stmt]) -> Option<usize> {
        let [label @ Stmt::Label(name, span), rest @ ..] = statements else { return None };
        self.unit.functions[self.frame.function].facts.loop_labels.get(name)?;
        let jumps_back =
            |statement: &Stmt| statement.any(&mut |inner| matches!(inner, Stmt::Goto(to, _) if to == name));
        let last = rest.iter().rposition(jumps_back)?;
        self.statement(label, false);
        self.open_loop(*span, None, &statements[..last + 2]);
        self.emit(Action::SKIP);
        self.statements(&rest[..=last], false);
        // Running off the end is a way out that was written only if the jump back has a condition.
        let is_unconditional =
            usize::from(!rest[last].any(&mut |inner| matches!(inner, Stmt::If { .. }) && jumps_back(inner)));
        self.constant_branches += is_unconditional;
        self.leave_loops(self.open_loops.len() - 1);
        self.constant_branches -= is_unconditional;
        self.open_loops.pop();
        Some(last + 2)
    }
}
