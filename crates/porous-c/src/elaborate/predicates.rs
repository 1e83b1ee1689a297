//! What only ACSL can say: quantifiers, predicates on memory, and the values that a postcondition speaks of.

use std::ops::Range;

use porous_math::Int;
use porous_source::{Span, Subject};

use super::logic::is_truth;
use super::scope::Binding;
use super::{Elaborator, Outcome, not_understood};
use crate::ast::{BinaryOp, Comparison, Expr, ExprKind, Storage, Stretch, SymbolId};
use crate::syntax::keywords::is_identifier;
use crate::token::{Token, TokenKind, after_group, split};
use crate::types::{IntType, Kind, Type};

/// A quantifier's body is read three times, once for itself and once for each end, so few may be nested.
const MAX_BOUND: usize = 3;

impl Elaborator<'_> {
    /// `\valid(…)` and its like, of which `inside` is what stands in the brackets.
    pub(super) fn predicate(&mut self, name: &Token, inside: Range<usize>, span: Span) -> Outcome<Expr> {
        let kind = match (&*name.text, &split(self.tokens, inside, ",")[..]) {
            ("\\old", [operand]) => return self.old(operand.clone(), span),
            (name @ ("\\valid" | "\\valid_read"), [pointers]) => {
                ExprKind::Valid(self.stretch(pointers.clone())?.into(), name == "\\valid")
            }
            (name @ ("valid_string" | "valid_read_string"), [pointer]) => {
                let start = self.value(pointer.clone())?;
                start
                    .ty
                    .pointee()
                    .and_then(Type::as_int)
                    .filter(|ty| ty.bits == 8)
                    .ok_or_else(|| not_understood(span))?;
                ExprKind::IsString(start.into(), name == "valid_string")
            }
            ("\\separated", all @ [_, _, ..]) => {
                let mut whole = None;
                for (position, one) in all.iter().enumerate() {
                    for other in &all[..position] {
                        let pair = [self.stretch(other.clone())?, self.stretch(one.clone())?];
                        let next = self.truth(ExprKind::Separated(pair.into()), span);
                        whole = Some(match whole {
                            Some(earlier) => self.truth(ExprKind::And(Box::new(earlier), next.into()), span),
                            None => next,
                        });
                    }
                }
                return whole.ok_or_else(|| not_understood(span));
            }
            _ => return Err(not_understood(span)),
        };
        Ok(self.truth(kind, span))
    }

    /// The value is kept in an object of its own when the call starts.
    pub(super) fn old(&mut self, operand: Range<usize>, span: Span) -> Outcome<Expr> {
        let mut olds = self.olds.take().ok_or_else(|| not_understood(span))?;
        let known = self.unit.symbols.len();
        // An array is a value there, and its address would not keep that.
        let value = self.expression(operand).and_then(|value| {
            let value = if matches!(value.ty.kind, Kind::Array(..)) { value } else { self.decay(value) };
            let is_bound =
                |part: &Expr| matches!(part.kind, ExprKind::Variable(id) if self.bound.contains(&id) && id < known);
            let is_scalar = value.ty.as_int().is_some() || value.ty.is_pointer();
            let mut is_open = |part: &Expr| is_bound(part) || matches!(&part.kind, ExprKind::Opaque(cause, _) if matches!(cause.subject, Subject::Undeclared(_)));
            if is_scalar && !value.has_effects && !value.any(&mut is_open) { Ok(value) } else { Err(not_understood(span)) }
        });
        let read = value.map(|value| {
            let ty = value.ty.unqualified();
            let symbol = self.add_symbol("".into(), ty.clone(), span, Storage::Automatic);
            let (is_truth, held) = (is_truth(&value), Expr::new(ExprKind::Variable(symbol), ty, span));
            olds.push((symbol, value));
            if is_truth { self.truth_of(held) } else { held }
        });
        self.olds = Some(olds);
        read
    }

    /// The bytes that some pointers point to: `p`, `p + (low .. high)` or `&a[low .. high]`.
    pub(super) fn stretch(&mut self, range: Range<usize>) -> Outcome<Stretch> {
        let span = self.span(range.clone());
        let Some((open, ends)) = self.closing_range(range.clone()) else {
            let start = self.value(range)?;
            let bytes = self.size_of_pointee(&start)?;
            return Ok(Stretch { start, bytes });
        };
        let base = match (self.is_at(open, "("), self.is_at(open.saturating_sub(1), "+"), self.is_at(range.start, "&"))
        {
            (true, true, _) => range.start..open - 1,
            (false, _, true) => range.start + 1..open,
            _ => return Err(not_understood(span)),
        };
        self.elements(base, ends, span)
    }

    /// Where the bracket that ends some tokens opens, and the two ends of the range in it, if it holds one.
    pub(super) fn closing_range(&self, range: Range<usize>) -> Option<(usize, [Range<usize>; 2])> {
        let starts = std::iter::successors(Some(range.start), |at| Some(after_group(self.tokens, *at)));
        let open = starts.take_while(|at| *at < range.end).last().filter(|open| open + 2 < range.end)?;
        Some((open, split(self.tokens, open + 1..range.end - 1, "..").try_into().ok()?))
    }

    /// The elements of an array from one index to another, both included.
    pub(super) fn elements(
        &mut self,
        base: Range<usize>,
        [low, high]: [Range<usize>; 2],
        span: Span,
    ) -> Outcome<Stretch> {
        // A looser operator would apply to the whole range.
        let is_postfix = self.is_at(base.end, "[");
        let is_looser = |at: usize| {
            let token = &self.tokens[at];
            let is_tight = [".", "->", "(", "["].iter().any(|own| token.is(own));
            token.kind == TokenKind::Punctuation
                && !is_tight
                && (is_postfix || !["+", "-", "*", "&", "/", "%"].iter().any(|own| token.is(own)))
        };
        let mut outermost = std::iter::successors(Some(base.start), |at| Some(after_group(self.tokens, *at)))
            .take_while(|at| *at < base.end);
        if outermost.any(is_looser) {
            return Err(not_understood(span));
        }
        let (base, first, low, high) =
            (self.value(base)?, self.value(low.clone())?, self.value(low)?, self.value(high)?);
        if low.ty.as_int().and(high.ty.as_int()).is_none() {
            return Err(not_understood(span));
        }
        let count =
            self.binary(BinaryOp::Add, self.binary(BinaryOp::Subtract, high, low, span), integer(Int::ONE, span), span);
        let bytes = self.binary(BinaryOp::Multiply, count, self.size_of_pointee(&base)?, span);
        Ok(Stretch { start: self.binary(BinaryOp::Add, base, first, span), bytes })
    }

    pub(super) fn size_of_pointee(&self, pointer: &Expr) -> Outcome<Expr> {
        let layout = pointer.ty.pointee().map(|pointee| self.unit.layouts.of(pointee)).filter(|layout| layout.is_exact);
        layout.map(|layout| integer(layout.size.into(), pointer.span)).ok_or_else(|| not_understood(pointer.span))
    }

    /// `\forall` or `\exists` over one integer, whose guard gives it a range. `rest` is all that comes after the word.
    pub(super) fn quantified(&mut self, word: &Token, rest: Range<usize>) -> Outcome<Expr> {
        let (span, is_universal) = (word.span.to(self.span(rest.clone())), word.is("\\forall"));
        let end = rest.clone().find(|at| self.is_at(*at, ";")).filter(|end| *end >= rest.start + 2);
        let end = end.filter(|end| is_identifier(&self.tokens[end - 1])).ok_or_else(|| not_understood(span))?;
        let ty = match end == rest.start + 2 && self.is_at(rest.start, "integer") {
            true => IntType::UNBOUNDED,
            false => self.type_name(rest.start..end - 1)?.as_int().ok_or_else(|| not_understood(span))?,
        };
        let name = &self.tokens[end - 1];
        let variable = self.add_symbol(name.text.clone(), ty.into(), name.span, Storage::Automatic);
        if self.bound.len() == MAX_BOUND {
            return Err(not_understood(span));
        }
        self.bound.push(variable);
        let read = self.scoped(|this| {
            this.scopes.bind(name.text.clone(), Binding::Object(variable));
            let mut body = || this.value(end + 1..rest.end);
            Ok::<_, super::Failure>([body()?, body()?, body()?])
        });
        self.bound.pop();
        let [body, for_low, for_high] = read?;
        let end_of = |body, is_low| self.end_of(guard_of(body, is_universal)?, variable, is_low);
        let natural = || (!ty.is_signed).then(|| integer(Int::ZERO, span));
        let ends = end_of(for_low, true).or_else(natural).zip(end_of(for_high, false));
        let (low, high) = ends.ok_or_else(|| not_understood(span))?;
        let all = |body| self.truth(ExprKind::ForAll(variable, Box::new([low, high, body])), span);
        Ok(if is_universal { all(body) } else { self.not(all(self.not(body, span)), span) })
    }

    /// The least or the greatest value that a conjunction lets the variable have.
    fn end_of(&self, guard: Expr, variable: SymbolId, is_low: bool) -> Option<Expr> {
        let span = guard.span;
        let (comparison, left, right) = match guard.kind {
            ExprKind::And(left, right) => {
                return self.end_of(*left, variable, is_low).or_else(|| self.end_of(*right, variable, is_low));
            }
            ExprKind::Compare(comparison, left, right) => (comparison, *left, *right),
            _ => return None,
        };
        let is_variable = |expr: &Expr| matches!(expr.kind, ExprKind::Variable(id) if id == variable);
        let is_plain =
            |expr: &Expr| is_variable(expr) || matches!(&expr.kind, ExprKind::Convert(inner) if is_variable(inner));
        let (less, greater, is_strict) = match comparison {
            Comparison::Less | Comparison::AtMost => (left, right, comparison == Comparison::Less),
            Comparison::Greater | Comparison::AtLeast => (right, left, comparison == Comparison::Greater),
            Comparison::Equal | Comparison::NotEqual => return None,
        };
        let (own, end, step) =
            if is_low { (greater, less, BinaryOp::Add) } else { (less, greater, BinaryOp::Subtract) };
        let is_end =
            is_plain(&own) && own.ty.kind == Kind::Int(IntType::UNBOUNDED) && !end.any(&mut |part| is_variable(part));
        is_end.then(|| self.binary(step, end, integer(i64::from(is_strict).into(), span), span))
    }
}

pub(super) fn integer(value: Int, span: Span) -> Expr {
    Expr::new(ExprKind::Constant(value), IntType::UNBOUNDED, span)
}

/// What must hold for the body to be false under `\forall`, or true under `\exists`.
fn guard_of(body: Expr, is_universal: bool) -> Option<Expr> {
    match body.kind {
        _ if !is_universal => Some(body),
        ExprKind::Or(left, _) => {
            if let ExprKind::Not(guard) = left.kind {
                Some(*guard)
            } else {
                None
            }
        }
        _ => None,
    }
}
