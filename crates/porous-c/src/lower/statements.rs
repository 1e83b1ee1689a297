//! Statements, other than loops and jumps.

use porous_ir::{self as ir, Instruction, Position};
use porous_source::{Cause, Note, Role, Span, Subject};

use super::Lowerer;
use crate::ast::{Expr, ExprKind, Initialiser, Stmt, SymbolId};

impl<'a> Lowerer<'a> {
    /// `position` is that of the last statement.
    pub(super) fn statements(&mut self, mut statements: &'a [Stmt], position: Position) {
        // After `if (is_fine) return;` comes a branch in all but form.
        let mut is_alternative = false;
        while let [statement, rest @ ..] = statements {
            if let Some(length) = self.goto_loop(statements) {
                statements = &statements[length..];
                continue;
            }
            let own_position = match rest.first() {
                None | Some(Stmt::Label(..)) if is_alternative => Position::EndOfBranch,
                None => position,
                Some(Stmt::Break | Stmt::Case(..)) if self.jumps.is_in_switch() => Position::EndOfBranch,
                Some(_) => Position::Inside,
            };
            self.statement(statement, own_position);
            is_alternative = matches!(statement, Stmt::If { then, otherwise: None, .. } if then.ends_in_jump());
            statements = rest;
        }
    }

    pub(super) fn statement(&mut self, statement: &'a Stmt, position: Position) {
        match statement {
            Stmt::Expr(expr) => {
                if matches!(expr.kind, ExprKind::Assign(..) | ExprKind::Update { .. } | ExprKind::Comma(..)) {
                    self.note(Role::Statement, expr.span);
                }
                self.effect(expr, position);
            }
            Stmt::Declare { symbol, initialiser, lengths, span } => {
                if let Some(parts) = initialiser {
                    self.note(Role::Statement, *span);
                    if parts.iter().all(|(_, value)| self.is_constant(value)) {
                        self.constants.insert(*symbol);
                    }
                }
                self.jumps.bring_into_scope(*symbol);
                self.declare(*symbol, initialiser.as_ref(), lengths);
            }
            Stmt::Block(statements) => self.scoped(|this| this.statements(statements, position)),
            Stmt::If { condition, then, otherwise } => {
                let side = |role, body: Option<&'a Stmt>| {
                    move |this: &mut Self| {
                        this.note(role, condition.span);
                        body.into_iter().for_each(|body| this.statement(body, Position::EndOfBranch));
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
            Stmt::Label(name, _) => self.label(name),
            Stmt::Goto(name, span) => self.goto(Some(name), *span),
            Stmt::ComputedGoto(target, span) => self.computed_goto(target, *span),
            Stmt::Break => self.break_out(),
            Stmt::Continue => self.next_round(),
            Stmt::Return(value) => self.give_back(value.as_ref()),
            Stmt::Assert(claim) => self.check(claim, ir::ClaimKind::Annotation),
            Stmt::Admit(claim) => {
                let claim = self.claim(claim, ir::ClaimKind::Annotation);
                self.blocks.push(Instruction::Admit(claim.into()));
            }
        }
    }

    pub(super) fn note(&mut self, role: Role, span: Span) {
        self.blocks.push(Instruction::Note(Note { span, role }));
    }

    pub(super) fn doubt(&mut self, cause: Cause) {
        self.blocks.push(Instruction::Doubt(cause));
    }

    /// What happens when a run gets to a declaration.
    pub(super) fn declare(&mut self, symbol: SymbolId, parts: Option<&'a Initialiser>, lengths: &'a [Expr]) {
        let (local, span) = (self.local(symbol), self.unit.symbols[symbol].span);
        let length = match lengths {
            [length] if length.ty.as_int().is_some() => Some(self.value(length).into()),
            _ => {
                lengths.iter().for_each(|length| self.effect(length, Position::Inside));
                None
            }
        };
        let reads_itself =
            |value: &Expr| value.any(&mut |part| matches!(part.kind, ExprKind::Variable(other) if other == symbol));
        let unknown = |subject| ir::Content::Unknown(Cause { span, subject }.into());
        let content = match parts {
            None if self.context.options.build.dialect.fills_locals => {
                unknown(Subject::Flag("-ftrivial-auto-var-init".into()))
            }
            None => ir::Content::Inputs,
            Some(parts) if parts.iter().any(|(_, value)| reads_itself(value)) => unknown(Subject::EvaluationOrder),
            Some(_) => ir::Content::Pending,
        };
        self.blocks.push(Instruction::Declare { local, length, content });
        let Some(parts) = parts else { return };
        let values = self.values(&parts.iter().map(|(_, value)| value).collect::<Vec<_>>());
        let parts = parts
            .iter()
            .zip(values)
            .map(|((field, _), value)| ir::Part { field: self.context.types.field(field), value });
        let (mut parts, declared): (Vec<ir::Part>, _) = (parts.collect(), &self.unit.symbols[symbol]);
        let ty = self.context.types.of(&declared.ty);
        if declared.is_address_taken && parts.iter().all(|part| part.field.ty.kind != ty.kind) {
            parts.splice(..0, ty.padding(true).into_iter().flat_map(|gap| unknown_bits(gap, span)));
        }
        self.blocks.push(Instruction::Initialise(local, parts));
    }
}

/// Compilers leave the padding of a local as it was on the stack. A gap is the rest of a byte, and then whole ones.
fn unknown_bits((offset, bits): (u64, u64), span: Span) -> impl Iterator<Item = ir::Part> {
    let first = (offset.next_multiple_of(8) - offset).min(bits);
    let (size, last) = ((bits - first) / 8, (bits - first) % 8);
    let pieces = [(offset, first), (offset + first, 8 * size), (offset + bits - last, last)];
    pieces.into_iter().filter(|(_, bits)| *bits > 0).map(move |(offset, bits)| {
        let is_bit_field = bits < 8;
        let ty = ir::Type::from(if is_bit_field {
            ir::Kind::Integer(ir::Integer {
                bits: bits as u32,
                is_signed: false,
                is_truth: false,
                overflow: ir::Overflow::Wraps,
            })
        } else {
            ir::Kind::Opaque(ir::Opaque { size, is_exact: true, subject: Subject::Memory }.into())
        });
        let value = ir::ExprKind::Opaque(Cause { span, subject: Subject::Memory }.into(), Vec::new());
        ir::Part {
            field: ir::Field { offset, is_bit_field, ..ir::Field::whole(&ty) },
            value: ir::Expr::new(value, ty, span),
        }
    })
}
