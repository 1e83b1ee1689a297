//! All that can be asked of a function's code. Whoever answers must account for each.

use porous_source::{Cause, Hazard, Span, Subject, Topic};

use crate::{Claim, Expr, ExprKind, Function, Instruction, Kind, Place, Program, Terminator, Variable, buffers_of};

#[derive(Clone, Debug)]
pub struct Question {
    pub topic: Topic,
    pub span: Span,
    /// Why the IR does not say enough for an answer.
    pub obstacle: Option<Subject>,
}

impl Function {
    /// In no particular order. The arithmetic and the accesses in a comment are not the program's, and raise none.
    pub fn questions(&self, program: &Program) -> Vec<Question> {
        let mut all = Questions(Vec::new());
        let Some(code) = self.code() else { return all.0 };
        self.outline.checks.iter().for_each(|span| all.ask(Topic::Claim, *span));
        code.loops.iter().for_each(|looping| all.ask(Topic::Loop, looping.span));
        for cause in &self.outline.untyped_arithmetic {
            Hazard::OF_ARITHMETIC.into_iter().for_each(|hazard| all.ask_in_doubt(Topic::Operation(hazard), cause));
        }
        for block in &code.blocks {
            block.instructions.iter().for_each(|instruction| all.of_instruction(program, self, instruction));
            match &block.end {
                Terminator::Branch { condition: value, .. } | Terminator::Return(Some(value)) => all.of_value(value),
                Terminator::Switch(switch) => all.of_value(&switch.value),
                Terminator::Unreachable(span) => all.ask(Topic::Operation(Hazard::Unreachable), *span),
                _ => {}
            }
        }
        all.0
    }
}

struct Questions(Vec<Question>);

impl Questions {
    fn ask(&mut self, topic: Topic, span: Span) {
        self.0.push(Question { topic, span, obstacle: None });
    }

    fn ask_in_doubt(&mut self, topic: Topic, cause: &Cause) {
        self.0.push(Question { topic, span: cause.span, obstacle: Some(cause.subject.clone()) });
    }

    fn of_instruction(&mut self, program: &Program, function: &Function, instruction: &Instruction) {
        match instruction {
            Instruction::Check(claim) | Instruction::Admit(claim) if !is_evaluated(claim) => return,
            Instruction::Assign(place, _) if place.is_access() => self.ask(Topic::Access, place.span),
            Instruction::Call(call) if !buffers_of(program, call).is_empty() => self.ask(Topic::Access, call.span),
            Instruction::Declare { local, length: Some(_), .. } => {
                self.ask(Topic::Operation(Hazard::Length), function.locals[*local].span);
            }
            // Any other text that was not read counts as that.
            Instruction::Unseen(cause @ Cause { subject: Subject::Assembly, .. }, variables) => {
                let has_elements = |variable: &Variable| {
                    let ty = match *variable {
                        Variable::Local(id) => &function.locals[id].ty,
                        Variable::Global(id) => &program.globals[id].ty,
                    };
                    ty.is_aggregate() || ty.is_pointer()
                };
                variables.iter().any(has_elements).then(|| self.ask_in_doubt(Topic::Access, cause));
            }
            _ => {}
        }
        instruction.visit(&mut |part| self.of_part(part));
    }

    fn of_value(&mut self, value: &Expr) {
        value.visit(&mut |part| self.of_part(part));
    }

    fn of_part(&mut self, part: &Expr) {
        match &part.kind {
            ExprKind::Read(place) if place.is_access() => self.ask(Topic::Access, place.span),
            // A member of unknown type is taken for an array, but may be a scalar that is read.
            ExprKind::Address(place) if let Some(subject) = unknown_type_of(place).filter(|_| place.is_access()) => {
                self.ask_in_doubt(Topic::Access, &Cause { span: place.span, subject });
            }
            _ => part.hazards().for_each(|hazard| self.ask(Topic::Operation(hazard), part.span)),
        }
    }
}

fn is_evaluated(claim: &Claim) -> bool {
    claim.kind.is_code() && claim.obstacle.is_none()
}

fn unknown_type_of(place: &Place) -> Option<Subject> {
    let Kind::Opaque(opaque) = &place.ty.kind else { return None };
    let is_member = matches!(place.kind, crate::PlaceKind::Member(..));
    (is_member && !opaque.is_exact && !place.ty.is_float()).then(|| opaque.subject.clone())
}
