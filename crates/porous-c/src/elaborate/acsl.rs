//! ACSL annotations: assertions, loop invariants and preconditions. Other clauses are passed over.

use std::ops::Range;

use porous_math::Int;
use porous_source::{Cause, Span, Subject};

use super::Elaborator;
use crate::ast::{Claim, Expr, ExprKind, FunctionId, Stmt};
use crate::syntax::keywords::is_identifier;
use crate::token::{Token, span_of, spell, split};
use crate::types::IntType;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Purpose {
    /// A comment stops no run, so the checks after it do not take it for granted.
    Assertion,
    Invariant,
    Requirement,
    Admission,
}

pub(super) struct Clause<'a> {
    purpose: Purpose,
    span: Span,
    predicate: &'a [Token],
}

impl Clause<'_> {
    pub(super) fn not_understood(&self) -> Claim {
        let condition = Expr::new(ExprKind::Constant(Int::ONE), IntType::BOOL, self.span);
        let obstacle = Some(Cause { span: self.span, subject: Subject::NotUnderstood });
        Claim { condition, span: self.span, text: spell(self.predicate), obstacle }
    }
}

fn clauses(tokens: &[Token]) -> Vec<Clause<'_>> {
    let (mut clauses, mut in_behaviour) = (Vec::new(), false);
    for clause in split(tokens, 0..tokens.len(), ";").into_iter().map(|range| &tokens[range]) {
        let words: Vec<&str> = clause.iter().take(3).map(|token| &*token.text).collect();
        in_behaviour |= words.first() == Some(&"behavior");
        let (purpose, keywords) = match words[..] {
            // What a behaviour requires holds only under its own assumptions.
            ["requires", ..] | [_, "requires", ..] if in_behaviour => continue,
            ["loop", "invariant", ..] => (Purpose::Invariant, 2),
            ["check", "loop", "invariant"] => (Purpose::Invariant, 3),
            ["requires", ..] => (Purpose::Requirement, 1),
            ["check" | "admit", "requires", ..] => (Purpose::Requirement, 2),
            ["admit", ..] => (Purpose::Admission, 1),
            // It holds only in some behaviours, which are not read.
            ["for", ..] => (Purpose::Assertion, 0),
            ["assert" | "check", ..] => (Purpose::Assertion, 1),
            _ => continue,
        };
        let mut predicate = &clause[keywords..];
        while let [label, colon, rest @ ..] = predicate
            && is_identifier(label)
            && colon.is(":")
        {
            predicate = rest;
        }
        clauses.push(Clause { purpose, span: span_of(clause), predicate });
    }
    clauses
}

impl<'a> Elaborator<'a> {
    /// Takes the clauses of the annotations that stand before these tokens.
    fn take_clauses(&mut self, positions: Range<usize>) -> Vec<Clause<'a>> {
        if self.in_acsl || positions.is_empty() {
            return Vec::new();
        }
        self.annotations.extract_if(positions, |_, _| true).flat_map(|(_, tokens)| clauses(tokens)).collect()
    }

    /// Appends the assertions that stand before these tokens, and gives the loop invariants.
    pub(super) fn annotations_before(&mut self, positions: Range<usize>, out: &mut Vec<Stmt>) -> Vec<Clause<'a>> {
        let mut invariants = Vec::new();
        for clause in self.take_clauses(positions) {
            match clause.purpose {
                Purpose::Assertion | Purpose::Requirement => out.push(Stmt::Assert(self.claim_of(clause))),
                Purpose::Invariant => invariants.push(clause),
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
        let claims: Vec<Claim> =
            self.take_clauses(function.start + 1..function.end).iter().map(Clause::not_understood).collect();
        self.facts.checks.extend(claims.iter().map(|claim| claim.span));
        claims
    }

    /// Reads the `requires` clauses that stand before a function, whose parameters are in scope.
    pub(super) fn contract(&mut self, at: usize, function: FunctionId) {
        let checks = self.facts.checks.len();
        for clause in self.take_clauses(at..at + 1).into_iter().filter(|clause| clause.purpose == Purpose::Requirement)
        {
            let claim = self.claim_of(clause);
            self.unit.functions[function].requirements.push(claim);
        }
        self.facts.checks.truncate(checks);
    }

    pub(super) fn claim_of(&mut self, clause: Clause<'a>) -> Claim {
        self.facts.checks.push(clause.span);
        let outer = (std::mem::replace(&mut self.tokens, clause.predicate), std::mem::replace(&mut self.in_acsl, true));
        let all = 0..clause.predicate.len();
        let doubt = self.doubt_in(all.clone());
        let is_plain = doubt.is_none() && !clause.predicate.iter().any(|token| token.is("{"));
        let condition =
            is_plain.then(|| self.value(all.clone()).ok()).flatten().filter(|condition| !condition.has_effects);
        let claim =
            condition.map_or_else(|| clause.not_understood(), |condition| self.claim(condition, all, clause.span));
        (self.tokens, self.in_acsl) = outer;
        Claim { obstacle: doubt.or(claim.obstacle), ..claim }
    }

    /// The claim that `condition`, which is written in `text`, holds.
    pub(super) fn claim(&self, condition: Expr, mut text: Range<usize>, span: Span) -> Claim {
        while self.is_at(text.start, "(")
            && crate::token::after_group(self.tokens, text.start) == text.end
            && text.len() > 2
        {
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
        Claim { condition, span, text, obstacle }
    }
}
