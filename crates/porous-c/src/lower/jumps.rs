//! Jumps, with the lives that each one ends and the declarations that it passes by.

use porous_ir::{self as ir, BlockId, Instruction, LoopId, Position, Terminator};
use porous_math::Interval;
use porous_source::{Cause, Role, Span, Subject};

use super::Lowerer;
use super::expressions::converted;
use crate::ast::{Case, Expr, Stmt, SymbolId};
use crate::token::Name;
use crate::types::Kind;

#[derive(Default)]
pub(super) struct Jumps {
    scope: Scope,
    /// How many blocks of the source have been opened.
    braces: usize,
    pub(super) breaks: Vec<Destination>,
    pub(super) continues: Vec<Destination>,
    switches: Vec<OpenSwitch>,
    labels: Vec<Label>,
    gotos: Vec<Goto>,
}

#[derive(Clone, Default)]
struct Scope {
    /// The objects in order of declaration, each with the innermost block of the source that it stands in.
    objects: Vec<(SymbolId, Option<usize>)>,
    open_braces: Vec<usize>,
}

/// Where a `break` or `continue` goes, and how many loops are open and objects in scope there.
#[derive(Clone, Copy)]
pub(super) struct Destination {
    pub(super) block: BlockId,
    open_loops: usize,
    objects: usize,
}

struct OpenSwitch {
    range: Interval,
    /// How many objects were in scope outside it.
    objects: usize,
    cases: Vec<(Interval, BlockId)>,
    default: Option<BlockId>,
    /// The cases whose values are not known, each with the reason.
    unknown: Vec<(BlockId, Cause)>,
}

struct Label {
    name: Name,
    block: BlockId,
    scope: Scope,
}

struct Goto {
    /// `None` if it may go to any label.
    label: Option<Name>,
    span: Span,
    block: BlockId,
    within: Option<LoopId>,
    scope: Scope,
}

impl Jumps {
    pub(super) fn bring_into_scope(&mut self, symbol: SymbolId) {
        self.scope.objects.push((symbol, self.scope.open_braces.last().copied()));
    }

    /// In order of declaration.
    pub(super) fn in_scope(&self) -> impl DoubleEndedIterator<Item = SymbolId> + '_ {
        self.scope.objects.iter().map(|(symbol, _)| *symbol)
    }

    pub(super) fn is_in_switch(&self) -> bool {
        !self.switches.is_empty()
    }
}

impl<'a> Lowerer<'a> {
    /// Lowers a block of the source.
    pub(super) fn scoped<T>(&mut self, lower: impl FnOnce(&mut Self) -> T) -> T {
        let outer = self.jumps.scope.objects.len();
        self.jumps.braces += 1;
        self.jumps.scope.open_braces.push(self.jumps.braces);
        let result = lower(self);
        if self.blocks.is_open() {
            self.end_lives(outer);
        }
        self.jumps.scope.open_braces.pop();
        self.jumps.scope.objects.truncate(outer);
        result
    }

    /// The objects in scope to which there may be pointers, but for the first `kept`.
    fn pointed_to(&self, kept: usize) -> Vec<SymbolId> {
        self.jumps.in_scope().skip(kept).filter(|symbol| self.unit.symbols[*symbol].is_address_taken).collect()
    }

    fn end_lives(&mut self, kept: usize) {
        for symbol in self.pointed_to(kept) {
            let local = self.local(symbol);
            self.blocks.push(Instruction::End(local));
        }
    }

    pub(super) fn destination(&mut self) -> Destination {
        let (open_loops, objects) = (self.open_loops.len(), self.jumps.scope.objects.len());
        Destination { block: self.blocks.reserve(), open_loops, objects }
    }

    pub(super) fn go(&mut self, destination: Destination) {
        self.end_lives(destination.objects);
        self.blocks.jump(destination.block);
    }

    pub(super) fn break_out(&mut self) {
        self.go_as_written(self.jumps.breaks.last().copied());
    }

    pub(super) fn next_round(&mut self) {
        self.go_as_written(self.jumps.continues.last().copied());
    }

    /// A jump with nowhere to go is not valid C. It is passed over, and no counterexample may rely on that.
    fn go_as_written(&mut self, destination: Option<Destination>) {
        let Some(destination) = destination else {
            let span = self.function.map(|function| function.span).unwrap_or_default();
            return self.doubt(Cause { span, subject: Subject::NotUnderstood });
        };
        self.note_way_out(destination.open_loops);
        self.go(destination);
    }

    pub(super) fn give_back(&mut self, value: Option<&'a Expr>) {
        let value = match value {
            Some(value) if value.ty.kind == Kind::Void => {
                self.effect(value, Position::Inside);
                None
            }
            Some(value) if self.pointed_to(0).is_empty() => Some(self.value(value)),
            Some(value) => Some(self.kept_value(value)),
            None => None,
        };
        self.leave_with(value);
    }

    fn leave_with(&mut self, value: Option<ir::Expr>) {
        self.note_way_out(0);
        self.end_lives(0);
        self.blocks.end(Terminator::Return(value.map(Box::new)));
    }

    pub(super) fn exit(&mut self) {
        self.note_way_out(0);
        self.blocks.end(Terminator::Exit);
    }

    pub(super) fn label(&mut self, name: &Name) {
        let block = self.blocks.start_new();
        self.add_label(name, block);
    }

    pub(super) fn add_label(&mut self, name: &Name, block: BlockId) {
        self.jumps.labels.push(Label { name: name.clone(), block, scope: self.jumps.scope.clone() });
    }

    /// Goes to a label, or to any if there is no name.
    pub(super) fn goto(&mut self, label: Option<&Name>, span: Span) {
        self.note_way_out(self.loops_around_label(label));
        let (block, within, scope) = (self.blocks.end_later(), self.blocks.within, self.jumps.scope.clone());
        self.jumps.gotos.push(Goto { label: label.cloned(), span, block, within, scope });
    }

    /// Goes to the label whose object the pointer points to. If that is none of them, it may go to any.
    pub(super) fn computed_goto(&mut self, target: &'a Expr, span: Span) {
        let target = self.value(target);
        let target = self.keep(converted(target, self.context.types.pointer()));
        for (label, symbol) in self.function.into_iter().flat_map(|function| &function.facts.label_objects) {
            let object = self.variable(*symbol, span);
            let address = ir::Expr::new(ir::ExprKind::Address(object.into()), target.ty.clone(), span);
            let (is, is_not) = (self.blocks.reserve(), self.blocks.reserve());
            self.test(self.comparison(ir::Comparison::Equal, target.clone(), address, span), is, is_not);
            self.blocks.start(is);
            self.goto(Some(label), span);
            self.blocks.start(is_not);
        }
        self.goto(None, span);
    }

    /// Allows for a macro that may return, leave or restart a loop, or go to a label.
    pub(super) fn jump_anywhere_or_stay(&mut self, cause: &Cause) {
        let (start, mut ways) = (self.blocks.end_later(), Vec::new());
        for destination in [self.jumps.breaks.last().copied(), self.jumps.continues.last().copied()] {
            if destination.is_some() {
                ways.push(self.blocks.start_new());
                self.go_as_written(destination);
            }
        }
        ways.push(self.blocks.start_new());
        self.goto(None, cause.span);
        ways.push(self.blocks.start_new());
        let result = self.function.map(|function| self.opaque(cause.clone(), Vec::new(), &function.result));
        self.leave_with(result);
        ways.push(self.blocks.start_new());
        self.blocks.set_end(start, Terminator::Any(ways));
    }

    pub(super) fn switch(&mut self, value: &'a Expr, body: &'a [Stmt]) {
        let range = value.ty.as_int().map(|ty| self.target.range(ty)).unwrap_or_default();
        let (value, end) = (self.value(value), self.destination());
        let mut start = self.blocks.end_later();
        let (cases, unknown) = (Vec::new(), Vec::new());
        self.jumps.switches.push(OpenSwitch { range, objects: end.objects, cases, default: None, unknown });
        self.jumps.breaks.push(end);
        self.scoped(|this| this.statements(body, Position::EndOfBranch));
        self.blocks.jump(end.block);
        self.jumps.breaks.pop();
        let Some(OpenSwitch { cases, default, unknown, .. }) = self.jumps.switches.pop() else { return };
        let mut otherwise = default.unwrap_or(end.block);
        if let Some((_, cause)) = unknown.last() {
            let known = self.blocks.start_new();
            let ways = unknown.iter().map(|(block, _)| *block).chain([known]).collect();
            self.blocks.set_end(start, Terminator::Any(ways));
            start = self.blocks.end_later();
            let doubted = self.blocks.start_new();
            self.doubt(cause.clone());
            self.blocks.jump(std::mem::replace(&mut otherwise, doubted));
        }
        self.blocks.set_end(start, Terminator::Switch(ir::Switch { value, cases, otherwise }.into()));
        self.blocks.start(end.block);
    }

    pub(super) fn case(&mut self, case: &Case, span: Span) {
        let Some(mut switch) = self.jumps.switches.pop() else { return };
        let rest = self.blocks.reserve();
        self.blocks.jump(rest);
        let entry = self.blocks.start_new();
        match case {
            Case::Values(low, high) => {
                switch.cases.push((Interval::new(switch.range.wrap(low), switch.range.wrap(high)), entry));
            }
            Case::Default => switch.default = Some(entry),
            Case::Unknown(cause) => {
                self.doubt(cause.clone());
                switch.unknown.push((entry, cause.clone()));
            }
        }
        self.note(Role::Case, span);
        // The jump passes these declarations by, so their initialisers are not run.
        for symbol in self.jumps.in_scope().skip(switch.objects).collect::<Vec<_>>() {
            self.declare(symbol, None, &[]);
        }
        self.blocks.start(rest);
        self.jumps.switches.push(switch);
    }

    /// Leads each `goto` to its label, or to every label if it has no name.
    pub(super) fn connect_gotos(&mut self) {
        let labels = std::mem::take(&mut self.jumps.labels);
        for goto in std::mem::take(&mut self.jumps.gotos) {
            let named = labels.iter().filter(|label| goto.label.as_ref().is_none_or(|name| *name == label.name));
            let ways: Vec<BlockId> = named.map(|label| self.way_between(&goto, label)).collect();
            self.blocks.set_end(
                goto.block,
                if let [only] = ways[..] { Terminator::Jump(only) } else { Terminator::Any(ways) },
            );
        }
    }

    /// A block that leads to the label, having ended and begun the lives that differ between the two places.
    fn way_between(&mut self, goto: &Goto, label: &Label) -> BlockId {
        let cause = Cause { span: goto.span, subject: Subject::NotUnderstood };
        let mut work = Vec::from_iter(goto.label.is_none().then(|| Instruction::Doubt(cause.clone())));
        let (here, there) = (&goto.scope.objects, &label.scope.objects);
        let shared = here.iter().zip(there).take_while(|(one, other)| one == other).count();
        for (symbol, braces) in here[shared..].iter().filter(|(symbol, _)| self.unit.symbols[*symbol].is_address_taken)
        {
            let stays_in_block = braces.is_none_or(|braces| label.scope.open_braces.contains(&braces));
            let local = self.local(*symbol);
            work.push(if stays_in_block { Instruction::Suspend(local) } else { Instruction::End(local) });
        }
        for (symbol, _) in &there[shared..] {
            let content = ir::Content::Unknown(cause.clone().into());
            work.push(Instruction::Declare { local: self.local(*symbol), length: None, content });
        }
        if work.is_empty() {
            return label.block;
        }
        self.blocks.within = goto.within;
        let way = self.blocks.start_new();
        work.into_iter().for_each(|instruction| self.blocks.push(instruction));
        self.blocks.jump(label.block);
        way
    }
}
