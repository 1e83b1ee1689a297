//! Assertions, loop invariants and contracts.

use porous_ir::{self as ir, ClaimKind, Instruction, Position};
use porous_math::Int;

use super::punning::conversions;
use super::{Handles, Lowerer};
use crate::ast::{Assigns, Body, Claim, Expr, ExprKind, Function, Postconditions, Stmt, Stretch, SymbolId, Unit};
use crate::elaborate::evaluate;

impl<'a> Lowerer<'a> {
    pub(super) fn assertion(&mut self, claim: &'a Claim) {
        let is_opening = self.opening.iter().any(|opening| std::ptr::eq(*opening, claim));
        self.check(claim, if is_opening { ClaimKind::Opening } else { ClaimKind::Assertion });
        if claim.obstacle.is_some() && !is_opening {
            self.effect(&claim.condition, Position::Inside);
        }
    }

    pub(super) fn check(&mut self, claim: &'a Claim, kind: ClaimKind) {
        let claim = self.claim(claim, kind);
        self.blocks.push(Instruction::Check(claim.into()));
    }

    /// Whatever effects the condition has come first, unless it cannot be decided anyway.
    pub(super) fn claim(&mut self, claim: &'a Claim, kind: ClaimKind) -> ir::Claim {
        let condition = match claim.obstacle {
            Some(_) => self.int_constant(Int::ZERO, claim.span),
            None => self.tested_value(&claim.condition),
        };
        ir::Claim {
            kind,
            condition,
            span: claim.span,
            text: claim.text.clone(),
            is_impossible: evaluate(&claim.condition, &self.target).is_some_and(|value| value.is_zero())
                || matches!(&claim.condition.kind, ExprKind::Not(operand) if operand.literal().is_some()),
            is_only_checked: claim.is_only_checked,
            obstacle: claim.obstacle.clone(),
        }
    }

    pub(super) fn variant(&mut self, claim: &'a Claim) -> ir::Claim {
        let Claim { condition, span, text, obstacle, .. } = claim;
        let condition = if obstacle.is_some() { self.int_constant(Int::ZERO, *span) } else { self.value(condition) };
        ir::Claim {
            kind: ClaimKind::Annotation,
            condition,
            span: *span,
            text: text.clone(),
            is_impossible: false,
            is_only_checked: false,
            obstacle: obstacle.clone(),
        }
    }

    pub(super) fn postconditions(&mut self, function: &'a Function) -> ir::Postconditions {
        let Postconditions { olds, result, ensured, assigns } = &function.postconditions;
        ir::Postconditions {
            olds: olds.iter().map(|(symbol, value)| (self.local(*symbol), self.value(value))).collect(),
            result: result.map(|symbol| self.local(symbol)),
            ensured: ensured.iter().map(|claim| self.claim(claim, ClaimKind::Ensured)).collect(),
            assigns: assigns.as_ref().map(|Assigns { places, stretches, span, text, obstacle }| {
                let mut targets: Vec<_> = places.iter().map(|place| ir::Assigned::Place(self.place(place))).collect();
                targets.extend(stretches.iter().map(|stretch| ir::Assigned::Stretch(self.stretch(stretch))));
                ir::Assigns { targets, span: *span, text: text.clone(), obstacle: obstacle.clone() }
            }),
        }
    }

    pub(super) fn stretch(&mut self, Stretch { start, bytes }: &'a Stretch) -> ir::Stretch {
        ir::Stretch { start: self.value(start), bytes: self.value(bytes) }
    }

    pub(super) fn preconditions(&mut self, function: &'a Function) -> ir::Preconditions {
        let body = if let Body::Statements(body) = &function.body { &body[..] } else { &[] };
        let (opening, handles) = opening_assertions(self.unit, function, body);
        self.opening = opening.iter().map(|(_, claim)| *claim).collect();
        let is_other_work = |(position, statement): (usize, &Stmt)| match statement {
            Stmt::Expr(_) => opening.iter().all(|(own, _)| *own != position),
            _ => computes(statement),
        };
        self.handles = handles;
        let claims = opening.iter().map(|(_, claim)| self.claim(claim, ClaimKind::Opening)).collect();
        self.handles.clear();
        ir::Preconditions {
            required: function.requirements.iter().map(|claim| self.claim(claim, ClaimKind::Requirement)).collect(),
            stated: (function.sizes.iter().map(|claim| (claim, ClaimKind::Size)))
                .chain(function.inferred.iter().map(|claim| (claim, ClaimKind::Inferred)))
                .map(|(claim, kind)| self.claim(claim, kind))
                .collect(),
            opening: claims,
            follow_other_work: body[..opening.last().map_or(0, |(position, _)| *position)]
                .iter()
                .enumerate()
                .any(is_other_work),
        }
    }
}

/// Whether this is a declaration that does more than copy values.
fn computes(statement: &Stmt) -> bool {
    let Stmt::Declare { initialiser, lengths, .. } = statement else { return false };
    let mut is_work =
        |part: &Expr| !matches!(part.kind, ExprKind::Constant(_) | ExprKind::Variable(_) | ExprKind::Convert(_));
    !lengths.is_empty() || initialiser.iter().flatten().any(|(_, value)| value.any(&mut is_work))
}

/// The assertions that open a function, declarations aside, and read only its parameters and through them, by position
/// in the body. They are checked at a call, so nothing before one may change what it reads.
///
/// A pointer that is declared as a copy of a parameter, cast or not, counts as one. Those come with them.
fn opening_assertions<'a>(
    unit: &Unit,
    function: &Function,
    body: &'a [Stmt],
) -> (Vec<(usize, &'a Claim)>, Handles<'a>) {
    let (mut opening, mut is_memory_intact) = (Vec::new(), true);
    let (mut parameters, mut handles) = (function.parameters.clone(), Vec::new());
    for (position, statement) in body.iter().enumerate() {
        is_memory_intact &= !has_effects(statement);
        match statement {
            Stmt::Declare { symbol, initialiser: Some(parts), lengths, .. }
                if let [(_, value)] = &parts[..]
                    && lengths.is_empty()
                    && unit.symbols[*symbol].ty.is_pointer()
                    && is_copy(value, &parameters) =>
            {
                parameters.push(*symbol);
                handles.push((*symbol, value));
            }
            Stmt::Declare { initialiser, lengths, .. }
                if !(initialiser.iter().flatten().map(|(_, value)| value).chain(lengths))
                    .any(|value| may_change_parameter(value, &parameters)) => {}
            Stmt::Expr(whole @ Expr { kind: ExprKind::Assert(claim), .. })
                if reads_only_parameters(&claim.condition, &parameters, is_memory_intact)
                    && !may_change_parameter(whole, &parameters[function.parameters.len()..]) =>
            {
                opening.push((position, &**claim));
            }
            Stmt::Expr(other @ Expr { kind: ExprKind::Assert(_), .. }) if !may_change_parameter(other, &parameters) => {
            }
            _ => break,
        }
    }
    (opening, handles)
}

/// Whether it is one of these pointers, with no more than casts to other pointers.
fn is_copy(value: &Expr, pointers: &[SymbolId]) -> bool {
    let is_pointer = |part: &Expr| part.ty.is_pointer() && !part.ty.is_volatile;
    conversions(value).all(is_pointer)
        && conversions(value).any(|part| matches!(part.kind, ExprKind::Variable(symbol) if pointers.contains(&symbol)))
}

fn has_effects(statement: &Stmt) -> bool {
    match statement {
        Stmt::Declare { initialiser, lengths, .. } => {
            initialiser.iter().flatten().map(|(_, value)| value).chain(lengths).any(|value| value.has_effects)
        }
        Stmt::Expr(Expr { kind: ExprKind::Assert(claim), .. }) => claim.condition.has_effects,
        _ => true,
    }
}

fn reads_only_parameters(condition: &Expr, parameters: &[SymbolId], may_read_memory: bool) -> bool {
    let mut reads_more = |part: &Expr| match &part.kind {
        ExprKind::Variable(symbol) => !parameters.contains(symbol),
        kind => part.ty.is_volatile || (!may_read_memory && matches!(kind, ExprKind::Dereference(_))),
    };
    !condition.has_effects
        && condition.any(&mut |part| matches!(part.kind, ExprKind::Variable(_)))
        && !condition.any(&mut reads_more)
}

fn may_change_parameter(expr: &Expr, parameters: &[SymbolId]) -> bool {
    expr.any(&mut |part| match &part.kind {
        ExprKind::Assign(target, _) | ExprKind::Update { target, .. } | ExprKind::AddressOf(target) => {
            target.root().is_some_and(|symbol| parameters.contains(&symbol))
        }
        kind => matches!(kind, ExprKind::Block(..) | ExprKind::Unread { .. }),
    })
}
