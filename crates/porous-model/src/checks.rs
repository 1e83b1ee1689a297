//! Assertions, loop invariants, preconditions, and the operations that can be undefined.

use porous_ir::{Claim, ClaimKind, Expr, ExprKind, Variable};
use porous_lds::{Action, Check, CheckKind, Hazard, Location};
use porous_math::Formula;
use porous_source::{Cause, Span, Subject, Topic};

use crate::builder::Builder;
use crate::{Premise, Premised, Reliance, Start};

impl<'a> Builder<'a> {
    pub(crate) fn check_or_assume(&mut self, claim: &'a Claim) {
        let is_precondition = matches!(claim.kind, ClaimKind::Opening | ClaimKind::Requirement);
        match is_precondition && self.frame.assumes_preconditions {
            true if claim.is_only_checked => {}
            true if self.start == Start::Summarised && claim.obstacle.is_none() => self.take_as_checked(claim),
            true => self.assume(claim),
            false => {
                if claim.kind == ClaimKind::Requirement && self.frame.call.is_some() {
                    self.check_sizes_of_requirement(claim);
                }
                self.check(claim);
            }
        }
    }

    fn check(&mut self, claim: &'a Claim) {
        let (before, failure, stops) = (self.here, self.system.add_location(), claim.stops());
        let reached = (!claim.is_impossible).then(|| self.system.extend(before, Action::SKIP, None));
        let parameters = &self.frame.function.locals[..self.frame.function.parameters];
        let is_handed_in = claim.is_impossible || parameters.iter().any(|parameter| *parameter.name == claim.text);
        self.system.checks.push(Check {
            kind: match claim.kind {
                ClaimKind::LoopInvariant => CheckKind::LoopInvariant,
                ClaimKind::Ensured => CheckKind::Contract,
                ClaimKind::Size | ClaimKind::Inferred => CheckKind::Bounds,
                ClaimKind::Assertion | ClaimKind::Opening | ClaimKind::Annotation | ClaimKind::Requirement => {
                    CheckKind::Assertion
                }
            },
            span: claim.span,
            claim: (!claim.is_impossible).then(|| claim.text.clone()),
            failure,
            reached,
            stops,
            call: self.frame.call_of_helper.filter(|call| call.file == claim.span.file && is_handed_in),
        });
        if let Some(obstacle) = &claim.obstacle {
            self.system.add_edge(before, failure, Action::Doubt(obstacle.clone()), None);
            return self.emit(if claim.kind.is_code() { Action::Doubt(obstacle.clone()) } else { Action::SKIP });
        }
        if !claim.kind.is_code() && reads_memory(&claim.condition) {
            self.restricted.clear();
        }
        let premises = self.premises.len();
        let (holds, fails) = self.decide(claim, failure);
        // The test may be settled by what was required on the way to it, and its proof must still come after that.
        if self.premises.len() > premises {
            self.system.add_edge(holds, failure, Action::Assume(Formula::FALSE), None);
        }
        self.system.add_edge(fails, failure, Action::SKIP, None);
        if let Some(reached) = reached.filter(|_| !stops) {
            self.system.add_edge(holds, reached, Action::SKIP, None);
        }
        if stops && !claim.kind.is_code() {
            self.premises.push(Premise { span: claim.span, before, after: holds, claim: Premised::Required });
        }
        self.here = if stops { holds } else { self.system.extend(before, Action::SKIP, None) };
    }

    fn decide(&mut self, claim: &'a Claim, undefined: Location) -> (Location, Location) {
        let outer = std::mem::replace(&mut self.annotation, (!claim.kind.is_code()).then_some(undefined));
        self.is_in_claim = true;
        let sides = self.branch(&claim.condition);
        (self.annotation, self.is_in_claim) = (outer, false);
        sides
    }

    /// A claim that cannot be read is left out, and then no counterexample can be trusted.
    pub(crate) fn assume(&mut self, claim: &'a Claim) {
        if let Some(obstacle) = &claim.obstacle {
            return self.emit(Action::Doubt(obstacle.clone()));
        }
        self.assumed.push((claim.span, claim.text.clone()));
        let before = self.here;
        self.keep_runs_with(claim);
        // `never-reached` tells of the other kinds, but not for an access.
        let is_precondition = matches!(claim.kind, ClaimKind::Requirement | ClaimKind::Opening);
        if is_precondition || (self.options.checks_bounds && !self.options.only_near_loops && !claim.is_impossible) {
            self.note_assumption(before, claim.span);
        }
        match claim.kind {
            ClaimKind::Requirement => self.note_assumed(&claim.condition),
            ClaimKind::Opening => {}
            _ => self.reliances.push((self.here, Reliance::Precondition(claim.text.clone()))),
        }
    }

    /// What has been taken for granted since then may leave no run.
    pub(crate) fn note_assumption(&mut self, before: Location, span: Span) {
        if before != self.here {
            // What is plainly false leaves no edge, and what follows must still be seen to lie behind it.
            self.system.add_edge(before, self.here, Action::Assume(Formula::FALSE), None);
            self.premises.push(Premise { span, before, after: self.here, claim: Premised::Assumed });
        }
    }

    /// A precondition that each of the calls in question has had checked.
    fn take_as_checked(&mut self, claim: &'a Claim) {
        let before = self.here;
        self.keep_runs_with(claim);
        if claim.kind == ClaimKind::Requirement {
            self.premises.push(Premise { span: claim.span, before, after: self.here, claim: Premised::Required });
            self.note_assumed(&claim.condition);
        }
    }

    pub(crate) fn keep_runs_with(&mut self, claim: &'a Claim) {
        let undefined = self.system.add_location();
        let (holds, _) = self.decide(claim, undefined);
        self.here = self.merge(holds, undefined);
    }

    /// Builds something that the program does not evaluate. Where that is undefined, a run goes on by `otherwise`.
    pub(crate) fn unevaluated<T>(
        &mut self,
        build: impl FnOnce(&mut Self) -> T,
        otherwise: impl FnOnce(&mut Self),
    ) -> T {
        let undefined = self.system.add_location();
        let outer = self.annotation.replace(undefined);
        let built = build(self);
        self.annotation = outer;
        if self.system.graph().neighbors_undirected(undefined).next().is_some() {
            self.rejoin((self.here, undefined), |_| {}, otherwise);
        }
        built
    }

    /// Runs in which `formula` fails have undefined behaviour here. That is assumed not to happen, and checked if that is asked.
    pub(crate) fn require(&mut self, formula: Formula, hazard: Hazard, span: Span) {
        let is_checked = self.is_checked(hazard);
        if formula.is_true() {
            self.settled.extend(is_checked.then_some((hazard, span)));
        } else if let Some(failure) = self.annotation {
            let (defined, undefined) = self.fork(formula);
            let doubt = Action::Doubt(Cause { span, subject: Subject::NotUnderstood });
            self.system.add_edge(undefined, failure, doubt, None);
            self.here = defined;
        } else {
            if is_checked {
                let (kind, failure) = (CheckKind::Operation(hazard), self.guarded(formula.negated()));
                let check = Check { kind, span, claim: None, failure, reached: None, stops: true, call: None };
                self.system.checks.push(check);
            }
            let before = self.here;
            self.emit(Action::Require(formula, hazard));
            self.premises.push(Premise { span, before, after: self.here, claim: Premised::Free(hazard) });
        }
    }

    /// Where the runs from here go that the model ends for being undefined. Only a proof that a loop ends has to allow for those.
    pub(crate) fn past_hazard(&mut self) -> Option<Location> {
        let impassable = Action::Require(Formula::FALSE, Hazard::Memory);
        self.options.checks_termination.then(|| self.system.extend(self.here, impassable, None))
    }

    pub(crate) fn is_checked(&self, hazard: Hazard) -> bool {
        self.options.asks(Topic::Operation(hazard), self.survey.is_near_loop[self.frame.id])
    }
}

/// A comment that does is no access, so what `restrict` says of accesses does not cover it.
fn reads_memory(condition: &Expr) -> bool {
    let mut found = false;
    condition.visit(&mut |part| {
        found |= matches!(part.kind, ExprKind::Separated(_))
            || matches!(&part.kind, ExprKind::Read(place) if !matches!(place.root(), Some(Variable::Local(_))));
    });
    found
}
