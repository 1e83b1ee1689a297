//! Loops, those made of `goto` too, and whether their authors meant them to end.

use std::collections::BTreeSet;

use porous_ir::{self as ir, BlockId, LoopId, Position};
use porous_source::{Role, Span};
use rustc_hash::FxHashSet;

use super::Lowerer;
use super::globals::is_immutable;
use super::jumps::Destination;
use crate::ast::{Expr, ExprKind, Loop, Stmt};
use crate::elaborate::evaluate;
use crate::token::Name;

pub(super) struct OpenLoop {
    id: LoopId,
    constant_branches: usize,
    labels: BTreeSet<Name>,
}

impl<'a> Lowerer<'a> {
    /// Starts a loop whose body is `statements`, and gives its head.
    fn open_loop(&mut self, span: Span, condition: Option<Span>, statements: &[Stmt]) -> BlockId {
        let mut labels = BTreeSet::new();
        for statement in statements {
            statement.any(&mut |inner| {
                labels.extend(if let Stmt::Label(name, _) = inner { Some(name.clone()) } else { None });
                false
            });
        }
        let (unit, mut names) = (self.unit, FxHashSet::default());
        let unshadowed = self.jumps.in_scope().rev().filter(|symbol| names.insert(&unit.symbols[*symbol].name));
        let nameable = unshadowed.filter(|symbol| !unit.ambiguous_names.contains(&unit.symbols[*symbol].name));
        let visible = nameable.filter_map(|symbol| self.local_ids.get(&symbol).copied()).collect();

        let id = self.blocks.loops.len();
        let outer = self.blocks.within.replace(id);
        let head = self.blocks.start_new();
        self.blocks.loops.push(ir::Loop {
            span,
            head,
            body: head,
            outer,
            visible,
            condition,
            has_way_out: condition.is_some(),
            variant: None,
        });
        self.open_loops.push(OpenLoop { id, constant_branches: self.constant_branches, labels });
        head
    }

    fn close_loop(&mut self, after: BlockId) {
        self.open_loops.pop();
        self.blocks.within = self.open_loops.last().map(|outer| outer.id);
        self.blocks.start(after);
    }

    /// Whether a condition is a way of writing a constant.
    pub(super) fn is_constant(&self, condition: &Expr) -> bool {
        let mut varies = |part: &Expr| match part.kind {
            ExprKind::Variable(id) => {
                let is_local = self.context.globals[id].is_none();
                !is_immutable(&self.unit.symbols[id]) || is_local && !self.constants.contains(&id)
            }
            ExprKind::Dereference(_) | ExprKind::Element(..) | ExprKind::Opaque(..) => true,
            _ => part.has_effects,
        };
        match &condition.kind {
            ExprKind::Comma(_, last) => self.is_constant(last),
            _ => !condition.any(&mut varies),
        }
    }

    /// Notes that a jump leaves all open loops but the outermost `kept`. One under a constant condition does not count.
    pub(super) fn note_way_out(&mut self, kept: usize) {
        for open in self.open_loops.iter().skip(kept) {
            self.blocks.loops[open.id].has_way_out |= self.constant_branches == open.constant_branches;
        }
    }

    /// How many of the open loops hold the label.
    pub(super) fn loops_around_label(&self, label: Option<&Name>) -> usize {
        self.open_loops.iter().take_while(|open| label.is_some_and(|label| open.labels.contains(label))).count()
    }

    pub(super) fn looping(&mut self, looping: &'a Loop) {
        let fixed = looping.condition.as_ref().and_then(|condition| evaluate(condition, &self.target));
        let is_annotated = !looping.invariants.is_empty() || looping.variant.is_some();
        if !looping.tests_first && !is_annotated && fixed.as_ref().is_some_and(|value| value.is_zero()) {
            return self.once(&looping.body);
        }
        let test = looping.condition.as_ref().filter(|_| fixed.is_none_or(|value| value.is_zero()));
        let condition = test.filter(|test| !self.is_constant(test)).map(|test| test.span);
        let (after, id) = (self.destination(), self.blocks.loops.len());
        let head = self.open_loop(looping.span, condition, std::slice::from_ref(&looping.body));
        self.blocks.loops[id].variant = looping.variant.as_ref().map(|claim| self.variant(claim).into());
        looping.invariants.iter().for_each(|claim| self.check(claim, ir::ClaimKind::LoopInvariant));
        if let Some(test) = test.filter(|_| looping.tests_first) {
            self.blocks.loops[id].body = self.leave_unless(test, after);
        }
        let next = self.destination();
        self.body_with_jumps(&looping.body, after, next, Position::Inside);
        self.blocks.start(next.block);
        if let Some(step) = &looping.step {
            self.note(Role::Statement, step.span);
            self.effect(step, Position::Inside);
        }
        if let Some(test) = test.filter(|_| !looping.tests_first) {
            self.leave_unless(test, after);
        }
        self.blocks.jump(head);
        self.close_loop(after.block);
    }

    /// Gives the block in which the loop goes on.
    fn leave_unless(&mut self, test: &'a Expr, after: Destination) -> BlockId {
        let (stays, leaves) = (self.blocks.reserve(), self.blocks.reserve());
        self.branch(test, stays, leaves);
        self.blocks.start(leaves);
        self.note(Role::Leave, test.span);
        self.go(after);
        self.blocks.start(stays);
        self.note(Role::Stay, test.span);
        stays
    }

    fn body_with_jumps(&mut self, body: &'a Stmt, on_break: Destination, on_continue: Destination, position: Position) {
        self.jumps.breaks.push(on_break);
        self.jumps.continues.push(on_continue);
        self.statement(body, position);
        self.jumps.breaks.pop();
        self.jumps.continues.pop();
    }

    /// `do … while (0)`, which is no loop.
    fn once(&mut self, body: &'a Stmt) {
        let end = self.destination();
        self.body_with_jumps(body, end, end, Position::EndOfBranch);
        self.blocks.start(end.block);
    }

    /// If `statements` start with a label that a later one jumps back to, lowers that loop and tells its length.
    pub(super) fn goto_loop(&mut self, statements: &'a [Stmt]) -> Option<usize> {
        let [Stmt::Label(name, span), rest @ ..] = statements else { return None };
        self.function?.facts.loop_labels.get(name)?;
        let jumps_back =
            |statement: &Stmt| statement.any(&mut |inner| matches!(inner, Stmt::Goto(to, _) if to == name));
        let last = rest.iter().rposition(jumps_back)?;
        let head = self.open_loop(*span, None, &statements[..last + 2]);
        self.add_label(name, head);
        self.statements(&rest[..=last], Position::Inside);
        // Running off the end is a way out that was written only if the jump back has a condition.
        if rest[last].any(&mut |inner| matches!(inner, Stmt::If { .. }) && jumps_back(inner)) {
            self.note_way_out(self.open_loops.len() - 1);
        }
        let after = self.blocks.reserve();
        self.close_loop(after);
        Some(last + 2)
    }
}
