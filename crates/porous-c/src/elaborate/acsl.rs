//! ACSL annotations: assertions, loop invariants and variants, and contracts.

use std::ops::Range;

use porous_source::{Cause, Span, Subject};

use super::Elaborator;
use super::clauses::{Clause, Purpose, clauses};
use super::scope::Binding;
use crate::ast::{Assigns, Claim, Expr, ExprKind, FunctionId, Stmt, Storage};

use crate::token::{Token, after_group, spell, split};
use crate::types::{IntType, Kind};

impl<'a> Elaborator<'a> {
    /// Takes the clauses of the annotations that stand before these tokens.
    fn take_clauses(&mut self, positions: Range<usize>) -> Vec<Clause<'a>> {
        if self.in_acsl || positions.is_empty() {
            return Vec::new();
        }
        let mut all: Vec<Clause> =
            self.annotations.extract_if(positions, |_, _| true).flat_map(|(_, tokens)| clauses(tokens)).collect();
        all.retain(|clause| {
            !matches!(clause.purpose, Purpose::Definition | Purpose::TypeInvariant | Purpose::GlobalInvariant)
        });
        for clause in all.extract_if(.., |clause| matches!(clause.purpose, Purpose::Ghost | Purpose::PassedOver)) {
            match clause.purpose {
                Purpose::Ghost => self.ghost_names.extend(clause.declared_names()),
                _ => self.facts.passed_over.push(clause.span),
            }
        }
        all
    }

    /// Appends the assertions that stand before these tokens, and gives the clauses that are about a loop.
    pub(super) fn annotations_before(&mut self, positions: Range<usize>, out: &mut Vec<Stmt>) -> Vec<Clause<'a>> {
        let mut invariants = Vec::new();
        for clause in self.take_clauses(positions) {
            match clause.purpose {
                Purpose::Assertion | Purpose::Requirement => out.push(Stmt::Assert(self.claim_of(clause))),
                // The contract of a statement.
                Purpose::Ensured | Purpose::Assigns => self.facts.passed_over.push(clause.span),
                Purpose::Ghost | Purpose::PassedOver | Purpose::Definition => {}
                Purpose::TypeInvariant | Purpose::GlobalInvariant => {}
                Purpose::Invariant | Purpose::Variant => invariants.push(clause),
                Purpose::Admission => {
                    out.push(Stmt::Admit(self.claim_of(clause)));
                    self.facts.checks.pop();
                }
            }
        }
        invariants
    }

    /// The claims still unread within a function, none of which can be decided.
    pub(super) fn claims_within(&mut self, function: Range<usize>) -> Vec<Claim> {
        let mut clauses = self.take_clauses(function.start + 1..function.end);
        self.facts
            .stray_variants
            .extend(clauses.extract_if(.., |clause| clause.is_variant()).map(|clause| clause.span));
        let of_contracts =
            clauses.extract_if(.., |clause| matches!(clause.purpose, Purpose::Ensured | Purpose::Assigns));
        self.facts.passed_over.extend(of_contracts.map(|clause| clause.span));
        let claims: Vec<Claim> = clauses.iter().map(Clause::not_understood).collect();
        self.facts.checks.extend(claims.iter().map(|claim| claim.span));
        claims
    }

    /// Reads the clauses that stand before these tokens of the head of a function, whose parameters are in scope.
    pub(super) fn contract(&mut self, head: Range<usize>, function: FunctionId) {
        let checks = self.facts.checks.len();
        let (earlier, clauses) = (self.facts.passed_over.len(), self.take_clauses(head));
        self.unit.functions[function].passed_over.extend(self.facts.passed_over.drain(earlier..));
        self.add_to_contract(clauses, function);
        self.facts.checks.truncate(checks);
    }

    pub(super) fn add_to_contract(&mut self, clauses: Vec<Clause<'a>>, function: FunctionId) {
        for clause in clauses {
            match clause.purpose {
                Purpose::Requirement => {
                    let claim = self.claim_of(clause);
                    self.unit.functions[function].requirements.push(claim);
                }
                Purpose::Ensured => self.ensured(clause, function),
                Purpose::Assigns => self.assigns(&clause, function),
                _ => self.unit.functions[function].passed_over.push(clause.span),
            }
        }
    }

    fn ensured(&mut self, clause: Clause<'a>, function: FunctionId) {
        let (ty, known) =
            (self.unit.functions[function].result.clone(), self.unit.functions[function].postconditions.result);
        let result = known.or_else(|| {
            (ty.kind != Kind::Void).then(|| self.add_symbol("".into(), ty, clause.span, Storage::Automatic))
        });
        (self.olds, self.bound) = (Some(Vec::new()), Vec::from_iter(result));
        let claim = self.scoped(|this| {
            result.into_iter().for_each(|symbol| this.scopes.bind("\\result".into(), Binding::Object(symbol)));
            this.claim_of(clause)
        });
        self.bound.clear();
        let conditions = &mut self.unit.functions[function].postconditions;
        conditions.olds.extend(self.olds.take().into_iter().flatten());
        conditions.ensured.push(claim);
        conditions.result = result;
    }

    /// Several clauses of one function add up.
    fn assigns(&mut self, clause: &Clause<'a>, function: FunctionId) {
        let end = clause.predicate.iter().position(|token| token.is("\\from")).unwrap_or(clause.predicate.len());
        let (tokens, known) = (&clause.predicate[..end], self.unit.functions[function].postconditions.assigns.take());
        let text = known.iter().map(|known| known.text.clone()).chain([spell(tokens)]).collect::<Vec<_>>().join(", ");
        let (places, stretches, span) = (Vec::new(), Vec::new(), clause.span);
        let mut assigns = Assigns {
            text,
            ..known.unwrap_or(Assigns { places, stretches, span, text: String::new(), obstacle: None })
        };
        let outer = (std::mem::replace(&mut self.tokens, tokens), std::mem::replace(&mut self.in_acsl, true));
        for target in split(tokens, 0..end, ",") {
            let is_nothing =
                target.len() == 1 && ["\\nothing", "\\result"].iter().any(|word| self.is_at(target.start, word));
            let doubt = self.doubt_in(target.clone());
            if doubt.is_some() || !(is_nothing || self.assigned(target, &mut assigns).is_some()) {
                assigns.obstacle.get_or_insert(doubt.unwrap_or(Cause { span, subject: Subject::NotUnderstood }));
            }
        }
        (self.tokens, self.in_acsl) = outer;
        self.unit.functions[function].postconditions.assigns = Some(assigns);
    }

    /// Adds an lvalue, `a[low .. high]` or `*(p + (low .. high))`.
    fn assigned(&mut self, target: Range<usize>, assigns: &mut Assigns) -> Option<()> {
        let is_plain =
            |expr: &Expr| !expr.has_effects && !expr.any(&mut |part| matches!(part.kind, ExprKind::Opaque(..)));
        let is_dereference = self.is_at(target.start, "*") && after_group(self.tokens, target.start + 1) == target.end;
        let stretch = match self.closing_range(target.clone()) {
            _ if self.tokens[target.clone()].iter().any(|token| token.is("{")) => return None,
            Some((open, ends)) if self.is_at(open, "[") => self.elements(target.start..open, ends, self.span(target)),
            _ if is_dereference
                && self.is_at(target.start + 1, "(")
                && self.closing_range(target.start + 2..target.end - 1).is_some() =>
            {
                self.stretch(target.start + 2..target.end - 1)
            }
            _ => {
                let place = self
                    .expression(target)
                    .ok()
                    .filter(|place| is_plain(place) && self.unit.layouts.of(&place.ty).is_exact)?;
                let is_bit_field = matches!(&place.kind, ExprKind::Member { field, .. } if field.is_bit_field);
                let is_place = (place.is_place() || matches!(place.kind, ExprKind::Variable(_))) && !is_bit_field;
                // A function with no body may write it, whatever the file itself does.
                place
                    .root()
                    .filter(|root| self.unit.symbols[*root].storage != Storage::Automatic)
                    .into_iter()
                    .for_each(|root| self.unit.symbols[root].is_written = true);
                return is_place.then(|| assigns.places.push(place));
            }
        };
        stretch
            .ok()
            .filter(|stretch| is_plain(&stretch.start) && is_plain(&stretch.bytes))
            .map(|stretch| assigns.stretches.push(stretch))
    }

    /// A variant is checked only on request, so it is not listed among the function's checks.
    pub(super) fn variant(&mut self, clause: Clause<'a>) -> Claim {
        let unread = clause.not_understood();
        let claim = self.claim_of(clause);
        self.facts.checks.pop();
        if claim.condition.ty.as_int().is_some() { claim } else { unread }
    }

    pub(super) fn claim_of(&mut self, clause: Clause<'a>) -> Claim {
        self.facts.checks.push(clause.span);
        let outer = (std::mem::replace(&mut self.tokens, clause.predicate), std::mem::replace(&mut self.in_acsl, true));
        let all = 0..clause.predicate.len();
        let doubt = self.doubt_in(all.clone());
        let is_beyond_reading = |token: &crate::token::Token| token.is("{") || self.ghost_names.contains(&token.text);
        let is_plain = doubt.is_none() && !clause.is_in_doubt && !clause.predicate.iter().any(is_beyond_reading);
        let condition =
            is_plain.then(|| self.value(all.clone()).ok()).flatten().filter(|condition| !condition.has_effects);
        let claim =
            condition.map_or_else(|| clause.not_understood(), |condition| self.claim(condition, all, clause.span));
        (self.tokens, self.in_acsl) = outer;
        let claim = Claim { obstacle: doubt.or(claim.obstacle), is_only_checked: clause.is_only_checked, ..claim };
        clause.assumed.iter().rfold(claim, |claim, assumed| self.in_behaviour(claim, assumed, clause.purpose))
    }

    /// The claim for the calls that start with what a behaviour `assumes`.
    fn in_behaviour(&mut self, claim: Claim, assumed: &'a [Token], purpose: Purpose) -> Claim {
        let (span, olds) = (claim.span, self.olds.take());
        let clause = Clause {
            purpose,
            span,
            predicate: assumed,
            assumed: Vec::new(),
            is_only_checked: false,
            is_in_doubt: false,
        };
        let Claim { condition: mut premise, obstacle, .. } = self.claim_of(clause);
        self.facts.checks.pop();
        self.olds = olds;
        if self.olds.is_some() {
            let symbol = self.add_symbol("".into(), IntType::BOOL.into(), span, Storage::Automatic);
            let truth = self.cast(premise, &IntType::BOOL.into(), span);
            self.olds.get_or_insert_default().push((symbol, truth));
            premise = Expr::new(ExprKind::Variable(symbol), IntType::BOOL, span);
        }
        let condition = self.truth(ExprKind::Or(self.not(premise, span).into(), claim.condition.into()), span);
        let text = format!("{} ==> {}", spell(assumed), claim.text);
        Claim { condition, text, obstacle: claim.obstacle.or(obstacle), ..claim }
    }

    /// The claim that `condition`, which is written in `text`, holds.
    pub(super) fn claim(&self, condition: Expr, mut text: Range<usize>, span: Span) -> Claim {
        while self.is_at(text.start, "(") && after_group(self.tokens, text.start) == text.end && text.len() > 2 {
            text = text.start + 1..text.end - 1;
        }
        let mut obstacle = None;
        condition.any(&mut |part| {
            if let ExprKind::Opaque(cause @ Cause { subject: Subject::Undeclared(_) | Subject::SystemName(_), .. }, _) =
                &part.kind
            {
                obstacle = Some(cause.clone());
            }
            obstacle.is_some()
        });
        // The user's own words are better than their expansion, where they can be told apart from the whole check.
        let written = self.span(text.clone());
        let source = self.sources.get(written.file as usize).and_then(|source| source.text.get(written.bytes()));
        let text = match source.filter(|_| written != span && span.includes(written)) {
            Some(source) => source.split_whitespace().collect::<Vec<_>>().join(" "),
            None => spell(&self.tokens[text]),
        };
        Claim { condition, span, text, is_only_checked: false, obstacle }
    }
}
