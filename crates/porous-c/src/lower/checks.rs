//! Assertions, loop invariants, preconditions and overflow checks.

use porous_lds::{Action, Check, Hazard, Location, Rule};
use porous_math::Formula;
use porous_source::Span;

use super::Lowerer;
use crate::ast::{Claim, Expr, ExprKind, Function, Stmt};
use crate::elaborate::evaluate;

impl<'a> Lowerer<'a> {
    pub(super) fn assertion(&mut self, claim: &'a Claim, stops: bool) {
        self.check(claim, Rule::Assertion, stops);
    }

    pub(super) fn loop_invariant(&mut self, claim: &'a Claim) {
        self.check(claim, Rule::LoopInvariant, false);
    }

    /// A run that fails a check which `stops` goes no further, so later checks may take it for granted.
    fn check(&mut self, claim: &'a Claim, rule: Rule, stops: bool) {
        let (before, failure) = (self.here, self.system.add_location());
        let is_impossible = evaluate(&claim.condition, &self.target).is_some_and(|value| value.is_zero());
        let reached = (!is_impossible).then(|| self.system.extend(before, Action::SKIP, None));
        let text = (!is_impossible).then(|| claim.text.clone());
        self.system.checks.push(Check { rule, span: claim.span, claim: text, failure, reached, stops });
        if let Some(obstacle) = &claim.obstacle {
            self.system.add_edge(before, failure, Action::Doubt(obstacle.clone()), None);
            if claim.is_acsl {
                return self.emit(Action::SKIP);
            }
            self.effect(&claim.condition, false);
            return self.emit(Action::Doubt(obstacle.clone()));
        }
        let (holds, fails) = self.decide(claim, failure);
        self.system.add_edge(fails, failure, Action::SKIP, None);
        if let Some(reached) = reached.filter(|_| !stops) {
            self.system.add_edge(holds, reached, Action::SKIP, None);
        }
        self.here = if stops { holds } else { self.system.extend(before, Action::SKIP, None) };
    }

    fn decide(&mut self, claim: &'a Claim, undefined: Location) -> (Location, Location) {
        let outer = std::mem::replace(&mut self.annotation, claim.is_acsl.then_some(undefined));
        let sides = self.branch(&claim.condition);
        self.annotation = outer;
        sides
    }

    /// Assumes a precondition. One that cannot be read is left out, and then no path can be trusted.
    pub(super) fn assume(&mut self, claim: &'a Claim) {
        let Some(obstacle) = &claim.obstacle else {
            self.assumed.push((claim.span, claim.text.clone()));
            let undefined = self.system.add_location();
            let (holds, _) = self.decide(claim, undefined);
            self.here = self.merge(holds, undefined);
            return;
        };
        self.emit(Action::Doubt(obstacle.clone()));
    }

    /// Runs in which `fits` fails have a signed overflow here.
    pub(super) fn forbid_overflow(&mut self, fits: Formula, span: Span) {
        let is_near_loop = self.survey.is_near_loop[self.frame.function];
        if self.options.check_overflow && is_near_loop && self.annotation.is_none() && !fits.is_true() {
            let failure = self.guarded(fits.negated());
            self.system.checks.push(Check {
                rule: Rule::SignedOverflow,
                span,
                claim: None,
                failure,
                reached: None,
                stops: true,
            });
        }
        self.require(fits, Hazard::SignedOverflow, span);
    }
}

/// The assertions that open a function, declarations aside, and read only its parameters, by position in the body.
pub(super) fn opening_assertions<'a>(function: &Function, body: &'a [Stmt]) -> Vec<(usize, &'a Claim)> {
    let mut opening = Vec::new();
    for (position, statement) in body.iter().enumerate() {
        match statement {
            Stmt::Declare { initialiser, lengths, .. }
                if !(initialiser.iter().flatten().map(|(_, value)| value).chain(lengths))
                    .any(|value| may_change_parameter(value, function)) => {}
            Stmt::Expr(Expr { kind: ExprKind::Assert(claim), .. })
                if reads_only_parameters(&claim.condition, function) =>
            {
                opening.push((position, &**claim));
            }
            Stmt::Expr(other @ Expr { kind: ExprKind::Assert(_), .. }) if !may_change_parameter(other, function) => {}
            _ => break,
        }
    }
    opening
}

fn reads_only_parameters(condition: &Expr, function: &Function) -> bool {
    let mut reads_more = |part: &Expr| match &part.kind {
        ExprKind::Variable(symbol) => !function.parameters.contains(symbol),
        kind => matches!(kind, ExprKind::Dereference(_)),
    };
    !condition.has_effects
        && condition.any(&mut |part| matches!(part.kind, ExprKind::Variable(_)))
        && !condition.any(&mut reads_more)
}

fn may_change_parameter(expr: &Expr, function: &Function) -> bool {
    expr.any(&mut |part| match &part.kind {
        ExprKind::Assign(target, _) | ExprKind::Update { target, .. } | ExprKind::AddressOf(target) => {
            target.root().is_some_and(|symbol| function.parameters.contains(&symbol))
        }
        kind => matches!(kind, ExprKind::Block(..) | ExprKind::Unread { .. }),
    })
}
