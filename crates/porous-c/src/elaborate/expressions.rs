//! Parsing expressions by precedence climbing, with the names in scope at hand to tell a cast from an operand.

use std::ops::Range;

use porous_math::Int;
use porous_source::{Span, Subject};

use super::scope::Binding;
use super::{Elaborator, Outcome, not_understood};
use crate::ast::{BinaryOp, Comparison, Expr, ExprKind, Stmt, Storage};
use crate::library::Meaning;
use crate::limits;
use crate::syntax::Fragment;
use crate::syntax::keywords::{Keyword, after_decorations, is_identifier, keyword};
use crate::token::{Token, TokenKind, after_group};
use crate::types::{IntType, Kind, Type};

#[derive(Clone, Copy)]
enum Infix {
    Comma,
    Assign(Option<BinaryOp>),
    Conditional,
    Equivalent(Comparison),
    Implies,
    Or,
    And,
    Compare(Comparison),
    Binary(BinaryOp),
}

const ASSIGNMENT: u8 = 2;
const RELATION: u8 = 13;
const MAX_SHARED_COMPARISONS: usize = 8;

fn binary_operator(text: &str) -> Option<(BinaryOp, u8)> {
    Some(match text {
        "|" => (BinaryOp::Or, 9),
        "^" => (BinaryOp::Xor, 10),
        "&" => (BinaryOp::And, 11),
        "<<" => (BinaryOp::ShiftLeft, 14),
        ">>" => (BinaryOp::ShiftRight, 14),
        "+" => (BinaryOp::Add, 15),
        "-" => (BinaryOp::Subtract, 15),
        "*" => (BinaryOp::Multiply, 16),
        "/" => (BinaryOp::Divide, 16),
        "%" => (BinaryOp::Remainder, 16),
        _ => return None,
    })
}

/// Those on strings are in Frama-C's library.
fn is_built_in_predicate(name: &Token) -> bool {
    name.text.starts_with('\\') || name.is("valid_string") || name.is("valid_read_string")
}

/// An operator and how tightly it binds. In ACSL all comparisons bind alike, and form chains.
fn infix(text: &str, in_acsl: bool) -> Option<(Infix, u8)> {
    let equality = if in_acsl { RELATION } else { RELATION - 1 };
    Some(match text {
        "," => (Infix::Comma, 1),
        "=" => (Infix::Assign(None), ASSIGNMENT),
        "?" => (Infix::Conditional, 3),
        "<==>" => (Infix::Equivalent(Comparison::Equal), 4),
        "==>" => (Infix::Implies, 5),
        "||" => (Infix::Or, 6),
        "^^" => (Infix::Equivalent(Comparison::NotEqual), 7),
        "&&" => (Infix::And, 8),
        "==" => (Infix::Compare(Comparison::Equal), equality),
        "!=" => (Infix::Compare(Comparison::NotEqual), equality),
        "<" => (Infix::Compare(Comparison::Less), RELATION),
        "<=" => (Infix::Compare(Comparison::AtMost), RELATION),
        ">" => (Infix::Compare(Comparison::Greater), RELATION),
        ">=" => (Infix::Compare(Comparison::AtLeast), RELATION),
        _ => match text.strip_suffix('=') {
            Some(operator) => (Infix::Assign(Some(binary_operator(operator)?.0)), ASSIGNMENT),
            None => binary_operator(text).map(|(op, strength)| (Infix::Binary(op), strength))?,
        },
    })
}

impl<'a> Elaborator<'a> {
    /// The expression that fills `range`. An array or a function is left as it is.
    pub(super) fn expression(&mut self, range: Range<usize>) -> Outcome<Expr> {
        let (outer, depth) = (std::mem::replace(&mut self.ahead, range), self.depth);
        let parsed = self
            .binding_at_least(0)
            .and_then(|expr| self.peek().map_or(Ok(expr), |extra| Err(not_understood(extra.span))));
        (self.ahead, self.depth) = (outer, depth);
        parsed
    }

    /// The value of the expression that fills `range`.
    pub(super) fn value(&mut self, range: Range<usize>) -> Outcome<Expr> {
        let expr = self.expression(range)?;
        Ok(self.decay(expr))
    }

    fn peek(&self) -> Option<&'a Token> {
        self.tokens.get(self.ahead.clone())?.first()
    }

    fn next(&mut self) -> Outcome<&'a Token> {
        let token = self.peek().ok_or_else(|| not_understood(self.since(self.ahead.start.saturating_sub(1))))?;
        self.ahead.start += 1;
        Ok(token)
    }

    fn accept(&mut self, text: &str) -> bool {
        let found = self.peek().is_some_and(|token| token.is(text));
        self.ahead.start += usize::from(found);
        found
    }

    /// Passes the rest of a bracket that was just opened, and gives what is inside.
    fn inside(&mut self) -> Range<usize> {
        let (start, end) = (self.ahead.start, after_group(self.tokens, self.ahead.start - 1).min(self.ahead.end));
        self.ahead.start = end;
        start..start.max(end - 1)
    }

    fn since(&self, start: usize) -> Span {
        self.span(start..self.ahead.start)
    }

    fn deepen(&mut self) -> Outcome<()> {
        self.depth += 1;
        Ok(limits::check_nesting(self.depth, self.since(self.ahead.start.saturating_sub(1)))?)
    }

    fn binding_at_least(&mut self, least: u8) -> Outcome<Expr> {
        let (start, depth) = (self.ahead.start, self.depth);
        let mut left = self.unary()?;
        // In a chain of comparisons, the operand that the next link shares.
        let mut shared: Option<Range<usize>> = None;
        while let Some((operator, strength)) =
            self.peek().and_then(|token| infix(&token.text, self.in_acsl)).filter(|found| found.1 >= least)
        {
            self.ahead.start += 1;
            self.deepen()?;
            let middle = match operator {
                Infix::Conditional => self.middle_operand()?,
                _ => None,
            };
            let groups_right = matches!(operator, Infix::Assign(_) | Infix::Conditional | Infix::Implies);
            let right_start = self.ahead.start;
            let right = self.binding_at_least(strength + u8::from(!groups_right))?;
            let (right, span) = (self.decay(right), self.since(start));
            if !matches!(operator, Infix::Assign(_)) {
                left = self.decay(left);
            }
            let link = shared.take();
            left = match operator {
                Infix::Comma => {
                    let ty = right.ty.unqualified();
                    Expr::new(ExprKind::Comma(left.into(), right.into()), ty, span)
                }
                Infix::Assign(None) => self.assign(left, right, span)?,
                Infix::Assign(Some(op)) => self.update(op, left, right, false, span)?,
                Infix::Conditional => self.choose(left, middle, right, span),
                Infix::Equivalent(comparison) => {
                    self.compare(comparison, self.not(left, span), self.not(right, span), span)
                }
                Infix::Implies => self.truth(ExprKind::Or(self.not(left, span).into(), right.into()), span),
                Infix::Or => self.truth(ExprKind::Or(left.into(), right.into()), span),
                Infix::And => self.truth(ExprKind::And(left.into(), right.into()), span),
                Infix::Binary(op) => self.binary(op, left, right, span),
                Infix::Compare(comparison) => {
                    shared = self.in_acsl.then_some(right_start..self.ahead.start);
                    match link.map(|range| self.shared_operand(range)).transpose()? {
                        Some(again) => self.truth(
                            ExprKind::And(left.into(), self.compare(comparison, again, right, span).into()),
                            span,
                        ),
                        None => self.compare(comparison, left, right, span),
                    }
                }
            };
        }
        self.depth = depth;
        Ok(left)
    }

    /// Reads the operand between two links of a chain again. Chains within it would double the work at each level.
    fn shared_operand(&mut self, range: Range<usize>) -> Outcome<Expr> {
        let is_comparison = |token: &&Token| matches!(infix(&token.text, true), Some((Infix::Compare(_), _)));
        if self.tokens[range.clone()].iter().filter(is_comparison).count() > MAX_SHARED_COMPARISONS {
            return Err(not_understood(self.span(range)));
        }
        self.value(range)
    }

    fn middle_operand(&mut self) -> Outcome<Option<Expr>> {
        if self.accept(":") {
            return Ok(None);
        }
        let middle = self.binding_at_least(0)?;
        if self.accept(":") { Ok(Some(self.decay(middle))) } else { Err(not_understood(middle.span)) }
    }

    fn unary(&mut self) -> Outcome<Expr> {
        self.deepen()?;
        self.ahead.start = after_decorations(self.tokens, self.ahead.start).min(self.ahead.end);
        let (start, token) = (self.ahead.start, self.next()?);
        match &*token.text {
            "++" | "--" | "&" | "*" | "+" | "-" | "~" | "!" if token.kind == TokenKind::Punctuation => {
                let operand = self.unary()?;
                self.prefix(&token.text, operand, self.since(start))
            }
            "&&" => {
                let label = self.next()?;
                self.label_address(label, self.since(start))
            }
            _ if token.is("sizeof") || keyword(token) == Some(Keyword::Alignof) => self.size(start, token.is("sizeof")),
            "(" if self.opens_cast(start) => {
                let inside = self.inside();
                let ty = self.type_name(inside)?;
                if self.accept("{") {
                    let literal = self.compound_literal(ty, start)?;
                    return self.postfix(literal, start);
                }
                let operand = self.unary()?;
                let operand = self.decay(operand);
                Ok(self.cast(operand, &ty, self.since(start)))
            }
            _ => {
                let primary = self.primary(token, start)?;
                self.postfix(primary, start)
            }
        }
    }

    /// `&&label`, as the address of an object that stands for the label.
    fn label_address(&mut self, label: &Token, span: Span) -> Outcome<Expr> {
        let ty = Type { is_const: true, ..Kind::Array(Type::from(self.target.char()).into(), Some(1)).into() };
        let known = self.facts.label_objects.iter().find(|(name, _)| *name == label.text).map(|(_, symbol)| *symbol);
        let symbol = known.unwrap_or_else(|| self.add_symbol("".into(), ty.clone(), span, Storage::Internal));
        self.facts.label_objects.extend(known.is_none().then(|| (label.text.clone(), symbol)));
        let address = self.decay(Expr::new(ExprKind::Variable(symbol), ty, span));
        Ok(self.cast(address, &Type::from(Kind::Void).pointer(), span))
    }

    /// An undeclared name is a type where nothing else would parse: before `*)`, or in front of an operand.
    fn opens_cast(&self, open: usize) -> bool {
        let at = after_decorations(self.tokens, open + 1);
        let Some(name) =
            self.tokens.get(at).filter(|name| is_identifier(name) && self.scopes.find(&name.text).is_none())
        else {
            return self.starts_type(open + 1);
        };
        let stars = self.tokens[at + 1..].iter().take_while(|token| token.is("*") || token.is("const")).count();
        let starts_operand = |token: &Token| {
            token.kind != TokenKind::Punctuation || matches!(&*token.text, "(" | "{" | "!" | "~" | "&" | "*")
        };
        // `(hook)(1)` may be a call, which allows for more than a cast would.
        let may_be_call = stars == 0 && self.is_at(at + 2, "(") && !name.text.ends_with("_t") && at == open + 1;
        let is_followed =
            !may_be_call && self.tokens[..self.ahead.end].get(at + 2).is_some_and(starts_operand) && !self.in_acsl;
        self.type_named(&name.text).is_some() || (self.is_at(at + 1 + stars, ")") && (stars > 0 || is_followed))
    }

    fn compound_literal(&mut self, ty: Type, start: usize) -> Outcome<Expr> {
        let inside = self.inside();
        let storage = if self.scopes.is_file_scope() { Storage::Internal } else { Storage::Automatic };
        let symbol = self.add_symbol("".into(), ty, self.since(start), storage);
        let parts = self.initialise(symbol, inside.start - 1..inside.end + 1)?;
        Ok(Expr::new(ExprKind::CompoundLiteral(symbol, parts), self.unit.symbols[symbol].ty.clone(), self.since(start)))
    }

    fn size(&mut self, start: usize, is_size: bool) -> Outcome<Expr> {
        let after = after_group(self.tokens, start + 1);
        let is_named = self.is_at(start + 1, "(")
            && (self.starts_type(start + 2) || self.is_at(after - 2, "*"))
            && !self.is_at(after, "{");
        let ty = if is_named && self.accept("(") {
            let inside = self.inside();
            self.type_name(inside)?
        } else if self.is_at(start + 1, "(")
            && after == start + 4
            && self.scopes.find(&self.tokens[start + 2].text).is_none()
        {
            self.ahead.start = after;
            self.type_of(start + 2..start + 3)?
        } else {
            self.unevaluated(Self::unary)?
        };
        self.note_if_incomplete(&ty);
        let (layout, span) = (self.unit.layouts.of(&ty), self.since(start));
        let is_known = layout.is_exact && (is_size || (is_named && self.target.has_one_layout()));
        Ok(match is_known {
            true => Expr::new(
                ExprKind::Constant(if is_size { layout.size } else { layout.align }.into()),
                self.target.size(),
                span,
            ),
            false => {
                let subject = ty.doubt.as_deref().cloned().or(self.missing_header()).unwrap_or(Subject::Memory);
                self.opaque(subject, Vec::new(), self.target.size(), span)
            }
        })
    }

    fn primary(&mut self, token: &'a Token, start: usize) -> Outcome<Expr> {
        let is_string = |token: &Token| token.kind == TokenKind::String;
        match token.kind {
            TokenKind::Number => self.number(token),
            TokenKind::Character => Ok(self.character(token)),
            _ if is_string(token) || (token.is_word() && self.peek().is_some_and(is_string)) => {
                while self.peek().is_some_and(|next| is_string(next) || is_identifier(next)) {
                    self.ahead.start += 1;
                }
                let parts = &self.tokens[start..self.ahead.start];
                self.unit.falls_short |=
                    parts.iter().any(|part| part.is_word() && self.input.system_names.may_be_declared(&part.text));
                Ok(self.string(parts))
            }
            _ if self.in_acsl && (token.is("\\forall") || token.is("\\exists")) => {
                let rest = self.ahead.clone();
                self.ahead.start = rest.end;
                self.quantified(token, rest)
            }
            _ if self.in_acsl && self.is_logic_name(token) => {
                let inside = if self.accept("(") { self.inside() } else { 0..0 };
                self.logic_call(token, inside, self.since(start))
            }
            _ if self.in_acsl && is_built_in_predicate(token) && self.accept("(") => {
                let inside = self.inside();
                self.predicate(token, inside, self.since(start))
            }
            _ if token.is("(") && self.is_at(start + 1, "{") => {
                let inside = self.inside();
                self.statement_expression(inside)
            }
            _ if token.is("(") => {
                let inside = self.inside();
                Ok(Expr { span: self.since(start), ..self.expression(inside)? })
            }
            _ if keyword(token) == Some(Keyword::TypedCall) && self.accept("(") => {
                let inside = self.inside();
                self.typed_call(token, inside, self.since(start))
            }
            _ if is_identifier(token) && self.scopes.find(&token.text).is_none() && self.accept("(") => {
                let inside = self.inside();
                self.undeclared_call(token, inside, self.since(start))
            }
            _ if is_identifier(token) => self.name(token),
            _ => Err(not_understood(token.span)),
        }
    }

    /// A variable of the same name hides a constant of the logic, though not a function.
    fn is_logic_name(&self, token: &Token) -> bool {
        let is_called = self.peek().is_some_and(|next| next.is("("));
        self.logic.defines(&token.text) && (is_called || self.scopes.find(&token.text).is_none())
    }

    fn name(&mut self, token: &Token) -> Outcome<Expr> {
        let span = token.span;
        let truth = |holds: bool| Expr::new(ExprKind::Constant(i64::from(holds).into()), IntType::BOOL, span);
        Ok(match (self.scopes.find(&token.text).cloned(), &*token.text) {
            (Some(Binding::Object(symbol)), _) => {
                Expr::new(ExprKind::Variable(symbol), self.unit.symbols[symbol].ty.clone(), span)
            }
            (Some(Binding::Function(_)), name)
                if matches!(self.meaning_of(name), Some(Meaning::Failure | Meaning::Assertion))
                    && !self.is_at(self.ahead.start, "(") =>
            {
                return Err(not_understood(span));
            }
            (Some(Binding::Function(function)), _) => self.function_designator(function, span),
            (Some(Binding::Constant(value, ty)), _) => Expr::new(ExprKind::Constant(value), ty, span),
            (Some(Binding::Unknown(cause)), _) => Expr::new(ExprKind::Opaque(cause, Vec::new()), Kind::Unknown, span),
            (Some(Binding::Value(value)), _) => Expr::clone(&value),
            (Some(Binding::Type(_)), _) => return Err(not_understood(span)),
            (None, "\\true" | "\\false") => self.not(truth(token.is("\\false")), span),
            (None, "true" | "false") if self.input.missing_headers.is_empty() => truth(token.is("true")),
            (None, "\\null" | "nullptr" | "NULL") => {
                let zero = Expr::new(ExprKind::Constant(Int::ZERO), self.target.int(), span);
                self.cast(zero, &Type::from(Kind::Void).pointer(), span)
            }
            (None, "__func__" | "__FUNCTION__" | "__PRETTY_FUNCTION__") => {
                self.opaque(Subject::Memory, Vec::new(), Kind::Array(Type::from(self.target.char()).into(), None), span)
            }
            (None, name) if name.starts_with('\\') => return Err(not_understood(span)),
            // The built-in headers know of these, but not what they hold.
            (None, "errno" | "stdin" | "stdout" | "stderr") if token.is_paraphrase => {
                self.opaque(Subject::Global(token.text.clone()), Vec::new(), Kind::Unknown, span)
            }
            (None, name) if self.defined.contains(name) && !self.in_acsl => self.undeclared_function(token),
            (None, _) => {
                let subject = match self.hider_of(&token.text) {
                    Some(Subject::MissingHeader(_)) | None => Subject::Undeclared(token.text.clone()),
                    Some(hider) => hider,
                };
                self.opaque(subject, Vec::new(), Kind::Unknown, span)
            }
        })
    }

    fn statement_expression(&mut self, range: Range<usize>) -> Outcome<Expr> {
        let node = self.parse(range.clone(), Fragment::Block)?;
        let mut statements = self.scoped(|this| this.block(&node))?;
        let ends_in_value = node.children.last().is_some_and(|last| last.range().len() > 1);
        let value = match statements.pop_if(|last| ends_in_value && matches!(last, Stmt::Expr(_))) {
            Some(Stmt::Expr(value)) => Some(Box::new(value)),
            _ => None,
        };
        let ty = value.as_ref().map_or(Kind::Void.into(), |value| value.ty.unqualified());
        let has_jump =
            self.tokens[range.clone()].iter().any(super::unread::is_jump) || self.unit.hidden_macro.is_some();
        Ok(Expr::new(ExprKind::Block(statements, value, has_jump), ty, self.span(range)))
    }

    fn postfix(&mut self, mut operand: Expr, start: usize) -> Outcome<Expr> {
        while let Some(token) = self.peek().filter(|token| matches!(&*token.text, "[" | "(" | "." | "->" | "++" | "--"))
        {
            self.ahead.start += 1;
            self.deepen()?;
            operand = match &*token.text {
                "[" => {
                    let inside = self.inside();
                    let index = self.value(inside)?;
                    self.index(operand, index, self.since(start))
                }
                "(" => {
                    let inside = self.inside();
                    self.call(operand, inside, self.since(start))?
                }
                "." | "->" => {
                    let name = self.next()?;
                    let record = if token.is("->") { self.prefix("*", operand, self.since(start))? } else { operand };
                    self.member(record, &name.text, self.since(start))?
                }
                _ => self.step(&token.text, operand, true, self.since(start))?,
            };
        }
        Ok(operand)
    }
}
