//! Giving all that one unit mentions the numbers that it has in the linked program.

use std::collections::BTreeSet;

use porous_source::{Cause, Span, Unread};

use crate::{
    Assigned, Assigns, Body, Callee, Claim, Code, Content, Expr, ExprKind, Function, FunctionId, Global, GlobalId,
    Instruction, Part, Place, PlaceKind, Postconditions, Preconditions, Stretch, Terminator, Variable,
};

/// The new numbers, by the old ones.
pub(super) struct Renumbering<'a> {
    pub(super) unit: u32,
    pub(super) sources: &'a [u32],
    pub(super) functions: &'a [FunctionId],
    pub(super) globals: &'a [GlobalId],
    /// The casts after which it is no longer known where in its object a pointer leads.
    pub(super) blurring: &'a BTreeSet<Span>,
}

impl Renumbering<'_> {
    pub(super) fn span(&self, span: &mut Span) {
        span.file = self.sources[span.file as usize];
    }

    pub(super) fn cause(&self, cause: &mut Cause) {
        self.span(&mut cause.span);
    }

    pub(super) fn unread(&self, unread: &mut Unread) {
        self.span(&mut unread.span);
        self.span(&mut unread.extent);
        self.cause(&mut unread.cause);
    }

    pub(super) fn global(&self, global: &mut Global) {
        self.span(&mut global.span);
        global.initialiser.iter_mut().for_each(|parts| self.parts(parts));
        global.owner.iter_mut().for_each(|owner| self.span(owner));
        for (unit, span) in &mut global.declarations {
            *unit = self.unit;
            self.span(span);
        }
    }

    pub(super) fn function(&self, function: &mut Function) {
        function.unit = self.unit;
        self.span(&mut function.span);
        self.span(&mut function.name_span);
        function.locals.iter_mut().for_each(|local| self.span(&mut local.span));

        let Preconditions { required, opening, stated, .. } = &mut function.preconditions;
        required.iter_mut().chain(opening).chain(stated).for_each(|claim| self.claim(claim));
        let Postconditions { olds, ensured, assigns, .. } = &mut function.postconditions;
        olds.iter_mut().for_each(|(_, value)| self.expr(value));
        ensured.iter_mut().for_each(|claim| self.claim(claim));
        assigns.iter_mut().for_each(|assigns| self.assigns(assigns));
        match &mut function.body {
            Body::Code(code) => self.code(code),
            Body::Absent { doubt, .. } => doubt.iter_mut().for_each(|cause| self.cause(cause)),
            Body::Unreadable(cause) | Body::Broken(cause) => self.cause(cause),
        }
        let outline = &mut function.outline;
        outline.untyped_arithmetic.iter_mut().for_each(|cause| self.cause(cause));
        outline.passed_over.iter_mut().chain(&mut outline.stray_variants).for_each(|span| self.span(span));
        outline.callees = outline.callees.iter().map(|callee| self.functions[*callee]).collect();
        outline.writes = outline.writes.iter().map(|global| self.globals[*global]).collect();
        outline.checks.iter_mut().chain(&mut outline.loops).for_each(|span| self.span(span));
        outline.not_understood.iter_mut().for_each(|cause| self.cause(cause));
    }

    fn assigns(&self, assigns: &mut Assigns) {
        self.span(&mut assigns.span);
        assigns.obstacle.iter_mut().for_each(|cause| self.cause(cause));
        for target in &mut assigns.targets {
            match target {
                Assigned::Place(place) => self.place(place),
                Assigned::Stretch(stretch) => self.stretch(stretch),
            }
        }
    }

    fn stretch(&self, stretch: &mut Stretch) {
        self.expr(&mut stretch.start);
        self.expr(&mut stretch.bytes);
    }

    fn code(&self, code: &mut Code) {
        for looping in &mut code.loops {
            looping.variant.iter_mut().for_each(|claim| self.claim(claim));
            looping.condition.iter_mut().chain([&mut looping.span]).for_each(|span| self.span(span));
        }
        for block in &mut code.blocks {
            block.instructions.iter_mut().for_each(|instruction| self.instruction(instruction));
            self.terminator(&mut block.end);
        }
    }

    fn instruction(&self, instruction: &mut Instruction) {
        match instruction {
            Instruction::Let(_, value) | Instruction::Evaluate(value) => self.expr(value),
            Instruction::Assign(place, value) => {
                self.place(place);
                self.expr(value);
            }
            Instruction::Declare { length, content, .. } => {
                length.iter_mut().for_each(|length| self.expr(length));
                if let Content::Unknown(cause) = content {
                    self.cause(cause);
                }
            }
            Instruction::Initialise(_, parts) => self.parts(parts),
            Instruction::End(_) | Instruction::Suspend(_) => {}
            Instruction::Call(call) => {
                self.span(&mut call.span);
                call.arguments.iter_mut().for_each(|argument| self.expr(argument));
                match &mut call.callee {
                    Callee::Function(id) | Callee::Library(id, _) => *id = self.functions[*id],
                    Callee::Pointer(pointer) => self.expr(pointer),
                }
            }
            Instruction::Check(claim) | Instruction::Admit(claim) => self.claim(claim),
            Instruction::Unseen(cause, variables) => {
                self.cause(cause);
                variables.iter_mut().for_each(|variable| self.variable(variable));
            }
            Instruction::Doubt(cause) => self.cause(cause),
            Instruction::Note(note) => self.span(&mut note.span),
        }
    }

    fn terminator(&self, terminator: &mut Terminator) {
        match terminator {
            Terminator::Branch { condition: value, .. } | Terminator::Return(Some(value)) => self.expr(value),
            Terminator::Switch(switch) => self.expr(&mut switch.value),
            Terminator::Unordered(group) => group.operands.iter_mut().for_each(|operand| self.span(&mut operand.span)),
            Terminator::Unreachable(span) => self.span(span),
            Terminator::Jump(_)
            | Terminator::Any(_)
            | Terminator::Return(None)
            | Terminator::Exit
            | Terminator::Discard => {}
        }
    }

    pub(super) fn claim(&self, claim: &mut Claim) {
        self.span(&mut claim.span);
        self.expr(&mut claim.condition);
        claim.obstacle.iter_mut().for_each(|cause| self.cause(cause));
    }

    fn parts(&self, parts: &mut [Part]) {
        parts.iter_mut().for_each(|part| self.expr(&mut part.value));
    }

    fn variable(&self, variable: &mut Variable) {
        if let Variable::Global(id) = variable {
            *id = self.globals[*id];
        }
    }

    fn place(&self, place: &mut Place) {
        self.span(&mut place.span);
        match &mut place.kind {
            PlaceKind::Variable(variable) => self.variable(variable),
            PlaceKind::Text(_) => {}
            PlaceKind::Pointee(value) | PlaceKind::Holding(value) => self.expr(value),
            PlaceKind::Member(whole, _) => self.place(whole),
            PlaceKind::Element { array, index, .. } => {
                self.place(array);
                self.expr(index);
            }
        }
    }

    fn expr(&self, expr: &mut Expr) {
        use ExprKind::*;
        if let Convert(operand) = &expr.kind
            && operand.ty.is_pointer()
            && expr.ty.is_pointer()
            && self.blurring.contains(&expr.span)
        {
            expr.kind = Somewhere(operand.clone());
        }
        self.span(&mut expr.span);
        match &mut expr.kind {
            Constant(_) | Temporary(_) => {}
            Function(id) => *id = self.functions[*id],
            Read(place) | Address(place) => self.place(place),
            Convert(operand) | Somewhere(operand) | Not(operand) | IsString(operand, _) => self.expr(operand),
            Binary(_, first, second)
            | Offset { base: first, count: second, .. }
            | Distance { to: first, from: second, .. }
            | Compare(_, first, second)
            | And(first, second)
            | Or(first, second)
            | Sequence(first, second) => [first, second].into_iter().for_each(|operand| self.expr(operand)),
            Choose(test, then, otherwise) => {
                [test, otherwise].into_iter().chain(then).for_each(|operand| self.expr(operand));
            }
            ForAll(all) => {
                [&mut all.low, &mut all.high, &mut all.body].into_iter().for_each(|operand| self.expr(operand));
            }
            Valid(stretch, _) => self.stretch(stretch),
            Separated(pair) => pair.iter_mut().for_each(|stretch| self.stretch(stretch)),
            Opaque(cause, operands) => {
                self.cause(cause);
                operands.iter_mut().for_each(|operand| self.expr(operand));
            }
        }
    }
}
