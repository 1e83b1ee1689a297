//! Cutting an ACSL comment into its clauses, and telling what each is for. No predicate is read here.

use std::ops::Range;

use porous_math::Int;
use porous_source::{Cause, Span, Subject};

use crate::ast::{Claim, Expr, ExprKind};
use crate::syntax::keywords::is_identifier;
use crate::token::{Name, Token, after_group, span_of, spell};
use crate::types::IntType;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Purpose {
    /// A comment stops no run, so the checks after it do not take it for granted.
    Assertion,
    Invariant,
    Variant,
    Requirement,
    Admission,
    Ensured,
    Assigns,
    /// It claims something that no rule checks, and nothing relies on.
    PassedOver,
    /// Of a predicate or a logic function.
    Definition,
    /// Of the objects of a type, and of the globals.
    TypeInvariant,
    GlobalInvariant,
    /// A statement or a declaration that only the annotations see.
    Ghost,
}

#[derive(Clone)]
pub(super) struct Clause<'a> {
    pub(super) purpose: Purpose,
    pub(super) span: Span,
    pub(super) predicate: &'a [Token],
    /// The `assumes` of the behaviour that it is in.
    pub(super) assumed: Vec<&'a [Token]>,
    /// `check` stands in front of it.
    pub(super) is_only_checked: bool,
    /// It is not just what its predicate and its `assumes` say.
    pub(super) is_in_doubt: bool,
}

impl Clause<'_> {
    pub(super) fn is_variant(&self) -> bool {
        self.purpose == Purpose::Variant
    }

    pub(super) fn not_understood(&self) -> Claim {
        let condition = Expr::new(ExprKind::Constant(Int::ONE), IntType::BOOL, self.span);
        let obstacle = Some(Cause { span: self.span, subject: Subject::NotUnderstood });
        Claim {
            condition,
            span: self.span,
            text: spell(self.predicate),
            is_only_checked: self.is_only_checked,
            obstacle,
        }
    }

    /// The names that ghost code may declare: those that follow a type, or look as if they did.
    pub(super) fn declared_names(&self) -> impl Iterator<Item = Name> {
        let follows_type =
            |before: &Token| (before.is_word() && !before.is("else")) || before.is("*") || before.is(",");
        let declared = self.predicate.windows(2).filter(move |pair| follows_type(&pair[0]) && is_identifier(&pair[1]));
        declared.map(|pair| pair[1].text.clone())
    }
}

/// A `;` ends a clause, unless it ends the variables of a quantifier. A block ends a ghost statement too.
fn clause_ranges(tokens: &[Token]) -> Vec<Range<usize>> {
    let (mut ranges, mut start, mut at, mut binds) = (Vec::new(), 0, 0, false);
    while at < tokens.len() {
        let (token, next) = (&tokens[at], after_group(tokens, at).min(tokens.len()));
        let goes_on = tokens.get(next).is_some_and(|own| ["else", "while", ";"].iter().any(|word| own.is(word)));
        binds |= ["\\forall", "\\exists", "\\let", "\\lambda"].iter().any(|word| token.is(word));
        if token.is(";") && !std::mem::take(&mut binds) {
            ranges.push(std::mem::replace(&mut start, next)..at);
        } else if token.is("{") && tokens[start].is("ghost") && !goes_on {
            ranges.push(std::mem::replace(&mut start, next)..next);
        }
        at = next;
    }
    ranges.push(start..tokens.len());
    ranges
}

/// What the clauses so far mean for those that follow.
#[derive(Default)]
struct Context<'a> {
    in_behaviour: bool,
    /// The `assumes` of that behaviour, and whether any other clause has come before one.
    assumed: Vec<&'a [Token]>,
    is_out_of_order: bool,
    /// `for NAME:` has opened the clauses of a loop that hold in some behaviours.
    in_loop_behaviour: bool,
    in_ghost: bool,
    /// The clauses that start with no word which is known.
    strange: Vec<Span>,
}

pub(super) fn clauses(tokens: &[Token]) -> Vec<Clause<'_>> {
    with_strange_clauses(tokens).0
}

pub(super) fn with_strange_clauses(tokens: &[Token]) -> (Vec<Clause<'_>>, Vec<Span>) {
    let (mut clauses, mut context) = (Vec::new(), Context::default());
    let all: Vec<&[Token]> =
        clause_ranges(tokens).into_iter().map(|range| &tokens[range]).filter(|own| !own.is_empty()).collect();
    for (position, &whole) in all.iter().enumerate() {
        clauses.extend(context.clause(whole, &all[position..]));
        if context.in_ghost && has_claim(whole) {
            let (span, predicate) = (span_of(whole), whole);
            clauses.push(Clause {
                purpose: Purpose::Assertion,
                span,
                predicate,
                assumed: Vec::new(),
                is_only_checked: true,
                is_in_doubt: true,
            });
        }
    }
    (clauses, context.strange)
}

/// Whether ghost code or an axiomatic has an annotation of its own, or calls `assert`.
fn has_claim(code: &[Token]) -> bool {
    code.iter().any(|token| ["assert", "check", "invariant"].iter().any(|word| token.is(word)))
}

impl<'a> Context<'a> {
    fn clause(&mut self, whole: &'a [Token], after: &[&[Token]]) -> Option<Clause<'a>> {
        let (mut rest, mut is_in_doubt) = (whole, false);
        let is_for_behaviours = whole[0].is("for") && !whole.get(1).is_some_and(|next| next.is("("));
        if whole[0].is("behavior") || is_for_behaviours {
            rest = &whole[whole.iter().position(|token| token.is(":"))? + 1..];
            self.in_behaviour |= !is_for_behaviours;
            self.in_loop_behaviour |= is_for_behaviours;
            is_in_doubt = is_for_behaviours;
            if !is_for_behaviours {
                (self.assumed, self.is_out_of_order) = (Vec::new(), assumes_late(after));
            }
        }
        if rest.first().is_some_and(|word| word.is("behavior")) {
            return self.clause(rest, after);
        }
        let words: Vec<&str> = rest.iter().take(3).map(|token| &*token.text).collect();
        let (is_only_checked, is_admitted) = (words.first() == Some(&"check"), words.first() == Some(&"admit"));
        let modifiers = usize::from(is_only_checked || is_admitted);
        let was_in_ghost = std::mem::take(&mut self.in_ghost);
        let (purpose, keywords) = match words[modifiers..] {
            ["ensures", ..] | ["loop", "invariant", ..] if is_admitted => return None,
            ["assumes", ..] => {
                self.assumed.push(without_labels(&rest[modifiers + 1..]));
                return None;
            }
            ["predicate" | "logic", ..] => (Purpose::Definition, 1),
            ["type", "invariant", ..] => (Purpose::TypeInvariant, 2),
            ["global", "invariant", ..] => (Purpose::GlobalInvariant, 2),
            ["weak", "type", "invariant"] => (Purpose::TypeInvariant, 3),
            ["weak", "global", "invariant"] => (Purpose::GlobalInvariant, 3),
            // It would have to hold between any two statements, so its words are left to be not understood.
            ["strong", "type" | "global", "invariant"] => (Purpose::GlobalInvariant, 0),
            ["requires", ..] => (Purpose::Requirement, 1),
            ["ensures", ..] => (Purpose::Ensured, 1),
            ["loop", "invariant", ..] => (Purpose::Invariant, 2),
            _ if is_admitted => (Purpose::Admission, 0),
            _ if is_only_checked => (Purpose::Assertion, 0),
            ["assert", ..] => (Purpose::Assertion, 1),
            ["loop", "variant", ..] => (Purpose::Variant, 2),
            ["frees", "\\nothing"] => return None,
            ["assigns", ..] if self.in_behaviour => (Purpose::PassedOver, 0),
            ["assigns", ..] => (Purpose::Assigns, 1),
            // What is freed is not kept apart from what is written, so no `assigns` can be used.
            ["frees", ..] => (Purpose::Assigns, 0),
            ["loop", "assigns" | "allocates" | "frees", ..]
            | ["terminates" | "decreases" | "exits" | "allocates" | "complete" | "disjoint" | "invariant", ..]
            | ["breaks" | "continues" | "returns" | "lemma", ..] => (Purpose::PassedOver, 0),
            ["axiomatic", ..] if has_claim(rest) => (Purpose::PassedOver, 0),
            ["ghost", ..] => (Purpose::Ghost, 1),
            _ if was_in_ghost => (Purpose::Ghost, 0),
            _ => {
                // It may be an `assumes` that is misspelt.
                self.is_out_of_order |= self.in_behaviour;
                self.strange.push(span_of(whole));
                return None;
            }
        };
        self.in_ghost = purpose == Purpose::Ghost;
        is_in_doubt |= match purpose {
            Purpose::Requirement => self.is_out_of_order || is_admitted,
            Purpose::Ensured => self.is_out_of_order,
            Purpose::Invariant | Purpose::Variant => self.in_loop_behaviour,
            _ => false,
        };
        let predicate = without_labels(&rest[modifiers + keywords..]);
        let assumed =
            if matches!(purpose, Purpose::Requirement | Purpose::Ensured) { self.assumed.clone() } else { Vec::new() };
        let purpose = if is_in_doubt && purpose == Purpose::Assigns { Purpose::PassedOver } else { purpose };
        Some(Clause { purpose, span: span_of(whole), predicate, assumed, is_only_checked, is_in_doubt })
    }
}

fn without_labels(mut predicate: &[Token]) -> &[Token] {
    while let [label, colon, rest @ ..] = predicate
        && is_identifier(label)
        && colon.is(":")
    {
        predicate = rest;
    }
    predicate
}

/// Whether the behaviour that these clauses start with has an `assumes` after a clause of another kind, which ACSL forbids.
fn assumes_late(clauses: &[&[Token]]) -> bool {
    let first = clauses[0].iter().skip_while(|token| !token.is(":")).nth(1);
    let later = clauses[1..].iter().map(|clause| &clause[0]).take_while(|word| !word.is("behavior"));
    first.into_iter().chain(later).skip_while(|word| word.is("assumes")).any(|word| word.is("assumes"))
}
