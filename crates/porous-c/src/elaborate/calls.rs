//! Calls, among them the checks, and the operators that are written like calls.

use std::ops::Range;
use std::rc::Rc;

use porous_math::Int;
use porous_source::{SourceError, Span, Subject};

use super::unread::Reach;
use super::{Elaborator, Outcome, not_understood};
use crate::Platform;
use crate::ast::{Claim, Expr, ExprKind, FunctionId};
use crate::library::{self, Meaning};
use crate::token::{Token, split};
use crate::types::{IntType, Kind, Signature, Type};

impl Elaborator<'_> {
    pub(super) fn function_designator(&self, id: FunctionId, span: Span) -> Expr {
        let function = &self.unit.functions[id];
        let signature =
            Signature { result: function.result.clone(), parameters: function.prototype.clone(), takes_nothing: false };
        Expr::new(ExprKind::Function(id), Kind::Function(Rc::new(signature)), span)
    }

    /// A call of a name that nothing declares. Where a header is missing, it may be a macro.
    pub(super) fn undeclared_call(&mut self, name: &Token, inside: Range<usize>, span: Span) -> Outcome<Expr> {
        if self.in_acsl {
            return Err(not_understood(span));
        }
        let whole = inside.start - 2..inside.end + 1;
        if let Some(subject) = self.missing_header().filter(|_| self.may_be_the_projects(&name.text)) {
            return self.unread(whole, subject, Reach::Anything);
        }
        if self.meaning_of(&name.text).is_none() && !self.defined.contains(&name.text) {
            if name.text.starts_with("__builtin_") {
                return self.unread(whole, Subject::Builtin(name.text.clone()), Reach::Operands);
            }
            match self.hider_of(&name.text) {
                Some(subject @ Subject::MissingHeader(_)) => return self.unread(whole, subject, Reach::Anything),
                Some(subject @ Subject::SystemName(_)) => return self.unread(whole, subject, Reach::Operands),
                _ => {}
            }
        }
        let callee = self.undeclared_function(name);
        self.call(callee, inside, span)
    }

    /// A function that is not in scope. If it is defined further down, a missing header may have its prototype.
    pub(super) fn undeclared_function(&mut self, name: &Token) -> Expr {
        let id = self.function_named(name);
        if self.defined.contains(&name.text) && !self.unit.functions[id].is_declared {
            self.unit.functions[id].result = self.missing_header().map_or(self.target.int().into(), Type::unknown);
        }
        self.function_designator(id, name.span)
    }

    /// Whether a name that is known, but that no header has declared, may mean something else to a missing one.
    fn may_be_the_projects(&self, name: &str) -> bool {
        let may_be_built_in = self.input.system_names.may_be_declared("") && !library::is_free_name(name);
        let is_of_library = library::is_in_library(name) && !may_be_built_in;
        (is_of_library || name.starts_with("unknown"))
            && !self.defined.contains(name)
            && !self.options.vocabulary.has(name)
    }

    pub(super) fn call(&mut self, callee: Expr, inside: Range<usize>, span: Span) -> Outcome<Expr> {
        let known = if let ExprKind::Function(id) = callee.kind { Some(id) } else { None };
        let name = known.map(|id| self.unit.functions[id].name.clone());
        let ranges = if inside.is_empty() { Vec::new() } else { split(self.tokens, inside, ",") };
        if let Some(id) = known
            && let Some(position) = self.options.vocabulary.condition_of(&self.unit.functions[id].name)
        {
            return self.configured_call(callee, id, position, &ranges, span);
        }
        let needs_prototype = known
            .map(|id| &self.unit.functions[id])
            .is_some_and(|own| !own.is_declared && library::takes_object(&own.name));
        self.unit.falls_short |= needs_prototype && self.unit.lacks_declarations;
        let callee = if known.is_some() { callee } else { self.decay(callee) };
        let signature = match &callee.ty.pointee().unwrap_or(&callee.ty).kind {
            Kind::Function(signature) => Signature::clone(signature),
            _ => Signature { result: Kind::Unknown.into(), parameters: Vec::new(), takes_nothing: false },
        };
        let mut arguments = Vec::new();
        for (position, range) in ranges.iter().enumerate() {
            let value = self.value(range.clone())?;
            let is_written_through = |ty: &Type| ty.pointee().is_some_and(|pointee| !pointee.is_const);
            let value = if signature.parameters.get(position).is_none_or(is_written_through) {
                self.target(value)
            } else {
                value
            };
            arguments.push(match signature.parameters.get(position) {
                Some(ty) => self.convert(value, ty),
                None => self.promote(value),
            });
        }
        if let Some(function) = known.map(|id| &mut self.unit.functions[id])
            && function.prototype.is_empty()
            && !self.options.vocabulary.has(&function.name)
            && !library::takes(
                &function.name,
                &arguments.iter().map(|argument| argument.ty.clone()).collect::<Vec<_>>(),
            )
        {
            function.meaning = None;
        }
        let meaning = name.and_then(|name| self.meaning_of(&name));
        let claim = match (meaning, ranges.first()) {
            (Some(Meaning::Assertion), Some(text)) if arguments[1..].iter().all(|extra| !extra.has_effects) => {
                self.claim(arguments.swap_remove(0), text.clone(), span)
            }
            (Some(Meaning::Failure), _) if arguments.iter().all(|extra| !extra.has_effects) => {
                let condition = Expr::new(ExprKind::Constant(Int::ZERO), self.target.int(), span);
                Claim { condition, span, text: String::new(), is_only_checked: false, obstacle: None }
            }
            (Some(Meaning::Assertion | Meaning::Failure), _) => return Err(not_understood(span)),
            _ => {
                let is_of_interest =
                    |id: &FunctionId| meaning.is_none() || !self.unit.functions[*id].requirements.is_empty();
                self.facts.callees.extend(known.filter(is_of_interest));
                return Ok(Expr::new(ExprKind::Call(callee.into(), arguments), signature.result, span));
            }
        };
        self.facts.checks.push(span);
        Ok(after_arguments(arguments, Expr::new(ExprKind::Assert(claim.into()), Kind::Void, span)))
    }

    /// A call of one of the project's own assertions or assumptions, whose condition is the argument at `position`.
    fn configured_call(
        &mut self,
        callee: Expr,
        id: FunctionId,
        position: usize,
        arguments: &[Range<usize>],
        span: Span,
    ) -> Outcome<Expr> {
        let mut values = arguments.iter().map(|range| self.value(range.clone())).collect::<Outcome<Vec<Expr>>>()?;
        let function = &self.unit.functions[id];
        if let Some(message) = misuse(&function.name, position, &values) {
            if self.misuses.iter().all(|earlier| earlier.message != message) {
                self.misuses.push(SourceError::new(message, span));
            }
            return Err(not_understood(span));
        }
        let mut condition = values.remove(position);
        // A macro evaluates its message only once the condition has failed, and a function always does.
        if values.iter().any(|other| other.has_effects) {
            return Err(not_understood(span));
        }
        if let Some(parameter) = function.prototype.get(position) {
            condition = self.convert(condition, parameter);
        }
        let evaluated = if function.is_declared { values } else { Vec::new() };
        let call = if function.meaning == Some(Meaning::Assumption) {
            Expr::new(ExprKind::Call(callee.into(), vec![condition]), function.result.clone(), span)
        } else {
            self.facts.checks.push(span);
            Expr::new(
                ExprKind::Assert(self.claim(condition, arguments[position].clone(), span).into()),
                Kind::Void,
                span,
            )
        };
        Ok(after_arguments(evaluated, call))
    }

    /// `_Generic`, `va_arg`, `offsetof`, and the builtins that do not evaluate all their operands.
    pub(super) fn typed_call(&mut self, operator: &Token, inside: Range<usize>, span: Span) -> Outcome<Expr> {
        let operands = split(self.tokens, inside, ",");
        let knows_typedefs = self.target.platform == Platform::X86Linux || !self.input.system_names.may_be_declared("");
        self.unit.falls_short |=
            !knows_typedefs && (operator.is("_Generic") || operator.is("__builtin_types_compatible_p"));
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
                            named
                                if are_compatible(&named, &ty, knows_typedefs)
                                    .ok_or_else(|| not_understood(span))? =>
                            {
                                chosen = Some(value);
                            }
                            _ => {}
                        },
                    }
                }
                self.expression(chosen.or(fallback).ok_or_else(|| not_understood(span))?)
            }
            ("__builtin_types_compatible_p", [first, second]) => {
                let (first, second) = (self.type_name(first.clone())?, self.type_name(second.clone())?);
                Ok(match are_compatible(&first.unqualified(), &second.unqualified(), knows_typedefs) {
                    Some(answer) => self.truth(ExprKind::Constant(i64::from(answer).into()), span),
                    None => self.opaque(Subject::Builtin(operator.text.clone()), Vec::new(), self.target.int(), span),
                })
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
                Ok(self.opaque(Subject::VariadicArgument, vec![list], ty.unqualified(), span))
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
            _ => Ok(self.opaque(Subject::Builtin(operator.text.clone()), Vec::new(), self.target.int(), span)),
        }
    }
}

/// What is wrong with a call whose condition is to be the argument at `position`, if anything is.
fn misuse(name: &str, position: usize, arguments: &[Expr]) -> Option<String> {
    let is_text = |argument: &Expr| matches!(&argument.kind, ExprKind::AddressOf(text) if text.is_string_literal());
    let Some(condition) = arguments.get(position) else {
        return Some(format!("the condition of `{name}` is to be argument {}, and this call has none", position + 1));
    };
    let other = 1 + arguments.iter().position(|argument| !is_text(argument)).unwrap_or(1);
    is_text(condition).then(|| {
        format!("the condition of `{name}` is a string, which always holds; if it is argument {other}, write `{name}:{other}`")
    })
}

/// Whether two types are compatible, if that can be told.
///
/// Unless the real typedefs are known, `int32_t` may be either of two types of one width.
fn are_compatible(first: &Type, second: &Type, knows_typedefs: bool) -> Option<bool> {
    let is_alike = match (&first.kind, &second.kind) {
        (Kind::Unknown, _) | (_, Kind::Unknown) => return None,
        (Kind::Array(..), Kind::Array(..)) | (Kind::Function(_), Kind::Function(_)) => return None,
        (Kind::Pointer(first), Kind::Pointer(second)) => are_compatible(first, second, knows_typedefs)?,
        (Kind::Int(first), Kind::Int(second)) if !knows_typedefs && first.bits == second.bits && first.bits > 8 => {
            return None;
        }
        // An enumeration is compatible with the type that stands for it, but with no other enumeration.
        (Kind::Int(first), Kind::Int(second)) if first.enumeration.and(second.enumeration).is_none() => {
            IntType { enumeration: None, ..*first } == IntType { enumeration: None, ..*second }
        }
        (first, second) => first == second,
    };
    Some(is_alike && (first.is_const, first.is_volatile) == (second.is_const, second.is_volatile))
}

/// A call that has no use for these arguments, after those of them that may be undefined.
fn after_arguments(arguments: Vec<Expr>, call: Expr) -> Expr {
    let mut may_fail =
        |part: &Expr| matches!(part.kind, ExprKind::Element(..) | ExprKind::Dereference(_) | ExprKind::Binary(..));
    arguments.into_iter().filter(|argument| argument.any(&mut may_fail)).fold(call, |rest, argument| {
        let (ty, span) = (rest.ty.clone(), rest.span);
        Expr::new(ExprKind::Comma(argument.into(), rest.into()), ty, span)
    })
}
