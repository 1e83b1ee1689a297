//! ACSL's `predicate`s and `logic` functions. A use stands for the body, with the arguments in place of the parameters.

use std::ops::Range;
use std::rc::Rc;

use porous_source::Span;

use super::clauses::{Purpose, clauses};
use super::scope::Binding;
use super::{Elaborator, Outcome, not_understood};
use crate::ast::Expr;
use crate::syntax::keywords::is_identifier;
use crate::token::{Name, Token, after_group, split};
use crate::types::{IntType, Kind};

/// Each use copies its arguments, so a few definitions could stand for a formula of any size.
const MAX_PARTS: usize = 2_000;
const MAX_USES_IN_CLAUSE: usize = 200;

#[derive(Clone)]
pub(super) struct Definition<'a> {
    name: Name,
    tokens: &'a [Token],
    /// Empty for a predicate.
    result: Range<usize>,
    parameters: Vec<Range<usize>>,
    /// `None` if it is only declared, or speaks of several states.
    body: Option<Range<usize>>,
}

#[derive(Default)]
pub(super) struct Logic<'a> {
    definitions: Vec<Definition<'a>>,
    /// Those whose bodies are being read.
    open: Vec<Name>,
    /// Since the outermost was opened.
    uses: usize,
}

impl<'a> Logic<'a> {
    pub(super) fn of(annotations: impl Iterator<Item = &'a [Token]>) -> Logic<'a> {
        let defining = annotations.flat_map(clauses).filter(|clause| clause.purpose == Purpose::Definition);
        Logic { definitions: defining.filter_map(|clause| definition(clause.predicate)).collect(), ..Logic::default() }
    }

    pub(super) fn defines(&self, name: &str) -> bool {
        self.definitions.iter().any(|own| *own.name == *name)
    }
}

/// Reads `TYPE name{Label}(parameters) = body`, of which all but the name may be missing.
fn definition(tokens: &[Token]) -> Option<Definition<'_>> {
    let after_name = tokens.iter().position(|token| ["{", "(", "="].iter().any(|own| token.is(own)))?;
    let name = tokens.get(after_name.checked_sub(1)?).filter(|name| is_identifier(name))?;
    let past = |at: usize, open: &str| {
        if tokens.get(at).is_some_and(|own| own.is(open)) { after_group(tokens, at) } else { at }
    };
    let after_labels = past(after_name, "{");
    let end = past(after_labels, "(");
    let parameters = if end > after_labels + 2 { split(tokens, after_labels + 1..end - 1, ",") } else { Vec::new() };
    let has_body = tokens.get(end).is_some_and(|sign| sign.is("=")) && after_labels <= after_name + 3;
    let body = has_body.then_some(end + 1..tokens.len());
    Some(Definition { name: name.text.clone(), tokens, result: 0..after_name - 1, parameters, body })
}

impl Elaborator<'_> {
    /// `inside` has the arguments, if there are any.
    pub(super) fn logic_call(&mut self, name: &Token, inside: Range<usize>, span: Span) -> Outcome<Expr> {
        let ranges = if inside.is_empty() { Vec::new() } else { split(self.tokens, inside, ",") };
        let arguments: Vec<Expr> = ranges.into_iter().map(|own| self.value(own)).collect::<Outcome<_>>()?;
        let fits = |own: &&Definition| own.name == name.text && own.parameters.len() == arguments.len();
        let [definition] = &self.logic.definitions.iter().filter(fits).cloned().collect::<Vec<_>>()[..] else {
            return Err(not_understood(span));
        };
        self.logic.uses = if self.logic.open.is_empty() { 0 } else { self.logic.uses + 1 };
        if self.logic.open.contains(&name.text) || self.logic.uses > MAX_USES_IN_CLAUSE {
            return Err(not_understood(span));
        }
        self.logic.open.push(name.text.clone());
        let (tokens, blocks) = (std::mem::replace(&mut self.tokens, definition.tokens), self.scopes.leave_blocks());
        let value = self.scoped(|this| this.body_with(definition, arguments));
        self.scopes.return_to(blocks);
        self.tokens = tokens;
        self.logic.open.pop();
        let mut parts = 0..MAX_PARTS;
        let value = value.ok().flatten().filter(|value| !value.any(&mut |_| parts.next().is_none()));
        Ok(Expr { span, ..value.ok_or_else(|| not_understood(span))? })
    }

    fn body_with(&mut self, definition: &Definition, arguments: Vec<Expr>) -> Outcome<Option<Expr>> {
        let Some(body) = definition.body.clone() else { return Ok(None) };
        let is_beyond_reading = |token: &Token| token.is("{") || self.ghost_names.contains(&token.text);
        if self.doubt_in(0..self.tokens.len()).is_some() || self.tokens[body.clone()].iter().any(is_beyond_reading) {
            return Ok(None);
        }
        let mut bindings = Vec::new();
        for (parameter, argument) in definition.parameters.iter().zip(arguments) {
            let Some(name) = self.tokens[parameter.clone()].last().filter(|name| is_identifier(name)) else {
                return Ok(None);
            };
            let Some(argument) = self.as_declared(argument, parameter.start..parameter.end - 1)? else {
                return Ok(None);
            };
            bindings.push((name.text.clone(), Binding::Value(Rc::new(argument))));
        }
        bindings.into_iter().for_each(|(name, binding)| self.scopes.bind(name, binding));
        let value = self.value(body)?;
        match definition.result.is_empty() {
            true => Ok(Some(self.truth_of(value))),
            false => self.as_declared(value, definition.result.clone()),
        }
    }

    /// The value as one of the type that these tokens name. `None` if that would change it.
    fn as_declared(&mut self, value: Expr, name: Range<usize>) -> Outcome<Option<Expr>> {
        if name.len() == 1 && self.is_at(name.start, "boolean") {
            return Ok(Some(self.truth_of(value)));
        }
        let is_unbounded = self.is_at(name.start, "integer");
        let (ty, span) = (self.type_name(name)?, value.span);
        let holds = |outer: IntType, inner: IntType| self.target.range(outer).includes(&self.target.range(inner));
        Ok(match (&ty.kind, &value.ty.kind) {
            (Kind::Int(outer), Kind::Int(inner)) if holds(*outer, *inner) => {
                Some(if outer == inner || is_unbounded { value } else { self.cast(value, &ty, span) })
            }
            (Kind::Int(outer), Kind::Int(_)) => {
                let constant = super::evaluate(&value, &self.target);
                constant.is_some_and(|own| self.target.range(*outer).contains(&own)).then_some(value)
            }
            (Kind::Pointer(own), Kind::Pointer(its)) if own.kind == its.kind => Some(value),
            (Kind::Pointer(own), Kind::Pointer(_)) if own.kind == Kind::Void => Some(self.cast(value, &ty, span)),
            (Kind::Record(own), Kind::Record(its)) => (own == its).then_some(value),
            _ => None,
        })
    }

    pub(super) fn truth_of(&self, value: Expr) -> Expr {
        let span = value.span;
        if is_truth(&value) { value } else { self.not(self.not(value, span), span) }
    }
}

/// Whether ACSL takes it for a predicate or a truth value, and not for an integer.
pub(super) fn is_truth(value: &Expr) -> bool {
    use crate::ast::ExprKind::{And, Compare, Conditional, Convert, ForAll, IsString, Not, Or, Separated, Valid};
    match &value.kind {
        Conditional(_, Some(then), otherwise) => [then, otherwise].iter().any(|own| match &own.kind {
            Convert(inner) => is_truth(inner),
            _ => is_truth(own),
        }),
        kind => matches!(
            kind,
            And(..) | Or(..) | Not(_) | Compare(..) | ForAll(..) | Valid(..) | IsString(..) | Separated(_)
        ),
    }
}
