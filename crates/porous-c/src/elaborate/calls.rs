//! Calls, among them the checks, and the operators that are written like calls.

use std::ops::Range;
use std::rc::Rc;

use porous_lds::{Span, Subject};
use porous_math::Int;

use super::{Elaborator, Outcome, not_understood};
use crate::ast::{Claim, Expr, ExprKind, FunctionId};
use crate::library::{self, Meaning};
use crate::token::{Token, split};
use crate::types::{Kind, Signature, Type};

impl Elaborator<'_> {
    pub(super) fn meaning_of(&self, name: &str) -> Option<Meaning> {
        library::meaning(name, self.defined.contains(name), &self.options.vocabulary)
    }

    pub(super) fn function_designator(&self, id: FunctionId, span: Span) -> Expr {
        let function = &self.unit.functions[id];
        let signature = Signature { result: function.result.clone(), parameters: function.prototype.clone() };
        Expr::new(ExprKind::Function(id), Kind::Function(Rc::new(signature)), span)
    }

    /// A call of a name that nothing declares. Where a header is missing, it may be a macro.
    pub(super) fn undeclared_call(&mut self, name: &Token, inside: Range<usize>, span: Span) -> Outcome<Expr> {
        if self.in_acsl {
            return Err(not_understood(span));
        }
        let is_function = self.meaning_of(&name.text).is_some() || self.defined.contains(&name.text);

        if is_function || self.input.missing_header.is_none() {
            let id = self.function_named(name);
            if self.defined.contains(&name.text) && !self.unit.functions[id].is_declared {
                self.unit.functions[id].result = self.target.int().into();
            }
            return self.call(self.function_designator(id, name.span), inside, span);
        }
        // The arguments may be evaluated any number of times, so the functions and checks in them are out of sight.
        let has_check =
            |token: &Token| matches!(self.meaning_of(&token.text), Some(Meaning::Assertion | Meaning::Failure));
        if self.tokens[inside.clone()]
            .iter()
            .any(|token| has_check(token) || matches!(&*token.text, "goto" | "return" | "break" | "continue"))
        {
            return Err(super::Failure::Unreadable(self.blame_header(span, Subject::NotUnderstood)));
        }
        // A name in capitals is surely a macro, and may use variables that are not among its arguments.
        let reaches_all = !name.text.contains(|c: char| c.is_ascii_lowercase());
        Ok(self.unread(inside.start - 2..inside.end + 1, Subject::Undeclared(name.text.clone()), reaches_all))
    }

    pub(super) fn call(&mut self, callee: Expr, inside: Range<usize>, span: Span) -> Outcome<Expr> {
        let known = if let ExprKind::Function(id) = callee.kind { Some(id) } else { None };
        let name = known.map(|id| self.unit.functions[id].name.clone());
        let meaning = name.as_ref().and_then(|name| self.meaning_of(name));
        let callee = if known.is_some() { callee } else { self.decay(callee) };
        let signature = match &callee.ty.pointee().unwrap_or(&callee.ty).kind {
            Kind::Function(signature) => Signature::clone(signature),
            _ => Signature { result: Kind::Unknown.into(), parameters: Vec::new() },
        };
        let ranges = if inside.is_empty() { Vec::new() } else { split(self.tokens, inside, ",") };
        let mut arguments = Vec::new();
        for (position, range) in ranges.iter().enumerate() {
            let value = self.value(range.clone())?;
            arguments.push(match signature.parameters.get(position) {
                Some(ty) => self.convert(value, ty),
                None => self.promote(value),
            });
        }
        let claim = match (meaning, ranges.first()) {
            (Some(Meaning::Assertion), Some(text)) if arguments[1..].iter().all(|extra| !extra.has_effects) => {
                self.claim(arguments.swap_remove(0), text.clone(), span)
            }
            (Some(Meaning::Failure), _) if arguments.iter().all(|extra| !extra.has_effects) => {
                let condition = Expr::new(ExprKind::Constant(Int::ZERO), self.target.int(), span);
                Claim { condition, span, text: String::new(), obstacle: None, is_acsl: false }
            }
            (Some(Meaning::Assertion | Meaning::Failure), _) => return Err(not_understood(span)),
            _ => {
                self.note_call(known, meaning, &arguments);
                return Ok(Expr::new(ExprKind::Call(callee.into(), arguments), signature.result, span));
            }
        };
        self.facts.checks.push(span);
        Ok(Expr::new(ExprKind::Assert(claim.into()), Kind::Void, span))
    }

    fn note_call(&mut self, callee: Option<FunctionId>, meaning: Option<Meaning>, arguments: &[Expr]) {
        let is_defined = callee.is_some_and(|id| self.defined.contains(&self.unit.functions[id].name));
        self.facts
            .callees
            .extend(callee.filter(|id| meaning.is_none() || !self.unit.functions[*id].requirements.is_empty()));
        let may_write = matches!(meaning, None | Some(Meaning::Writes | Meaning::CallsBack | Meaning::MayExit))
            || (matches!(meaning, Some(Meaning::Input | Meaning::Prints))
                && arguments.iter().any(|argument| argument.ty.as_int().is_none() && argument.literal().is_none()));
        self.facts.calls_indirectly |= callee.is_none();
        self.facts.may_exit |=
            meaning == Some(Meaning::Exit) || callee.is_some_and(|id| self.unit.functions[id].never_returns);
        self.facts.is_wild |= may_write && !is_defined;
        for argument in arguments.iter().filter(|_| callee.is_some() && !is_defined) {
            let mut value = argument;
            while let ExprKind::Convert(inner) | ExprKind::AddressOf(inner) = &value.kind {
                value = inner;
            }
            if let ExprKind::Function(id) = value.kind {
                self.unit.functions[id].is_handed_out = true;
            }
        }
    }

    /// `_Generic`, `va_arg`, `offsetof`, and the builtins that do not evaluate all their operands.
    pub(super) fn typed_call(&mut self, operator: &Token, inside: Range<usize>, span: Span) -> Outcome<Expr> {
        let operands = split(self.tokens, inside, ",");
        match (&*operator.text, &operands[..]) {
            ("_Generic", [control, choices @ ..]) => {
                let ty = self.type_of(control.clone())?.as_parameter().unqualified();
                let (mut chosen, mut fallback) = (None, None);
                for choice in choices {
                    let name = split(self.tokens, choice.clone(), ":").swap_remove(0);
                    let value = name.end + 1..choice.end;
                    match self.is_at(name.start, "default") {
                        true => fallback = Some(value),
                        false => match self.type_name(name)? {
                            named if is_vague(&named) || is_vague(&ty) => return Err(not_understood(span)),
                            // Two enumerations can have one underlying type.
                            named if named == ty && chosen.is_some() => return Err(not_understood(span)),
                            named if named == ty => chosen = Some(value),
                            _ => {}
                        },
                    }
                }
                self.expression(chosen.or(fallback).ok_or_else(|| not_understood(span))?)
            }
            ("__builtin_choose_expr", [test, then, otherwise]) => {
                let test = self.constant(test.clone())?.ok_or_else(|| not_understood(span))?;
                self.expression(if test.is_zero() { otherwise.clone() } else { then.clone() })
            }
            ("__builtin_object_size" | "__builtin_dynamic_object_size", _) => {
                Ok(self.opaque(Subject::Memory, Vec::new(), self.target.size(), span))
            }
            ("__builtin_va_arg", [list, name]) => {
                let (list, ty) = (self.value(list.clone())?, self.type_name(name.clone())?);
                Ok(self.opaque(Subject::Memory, vec![list], ty.unqualified(), span))
            }
            ("__builtin_offsetof", [name, member]) => {
                let ty = self.type_name(name.clone())?;
                let offset = match (&ty.kind, &self.tokens[member.clone()]) {
                    (Kind::Record(record), [member]) if self.unit.layouts.of(&ty).is_exact => {
                        let mut fields = self.unit.layouts.records[*record].fields.iter();
                        fields.find(|field| field.name.as_ref() == Some(&member.text)).map(|field| field.offset / 8)
                    }
                    _ => None,
                };
                Ok(match offset {
                    Some(offset) => Expr::new(ExprKind::Constant(offset.into()), self.target.size(), span),
                    None => self.opaque(Subject::Memory, Vec::new(), self.target.size(), span),
                })
            }
            _ => Ok(self.opaque(Subject::NotUnderstood, Vec::new(), self.target.int(), span)),
        }
    }
}

/// Whether being equal to this type is not the same as being compatible with it.
fn is_vague(ty: &Type) -> bool {
    match &ty.kind {
        Kind::Pointer(pointee) => is_vague(pointee),
        Kind::Array(..) | Kind::Function(_) | Kind::Unknown => true,
        _ => false,
    }
}
