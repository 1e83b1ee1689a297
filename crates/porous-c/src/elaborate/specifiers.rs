//! The words before a declarator: the base type, its qualifiers, the storage class and attributes.

use std::ops::Range;

use porous_source::{Cause, Subject};

use super::attributes::Decorations;
use super::{Elaborator, Outcome, not_understood};
use crate::ast::Expr;
use crate::syntax::Node;
use crate::syntax::keywords::{Keyword, after_decorations, keyword};
use crate::token::{Name, after_group};
use crate::types::{IntType, Kind, Type};

pub(super) struct Specifiers<'a> {
    pub(super) ty: Type,
    pub(super) decorations: Decorations<'a>,
    /// The type is that of the initialiser.
    pub(super) is_inferred: bool,
    /// Why they may say something else.
    pub(super) doubt: Option<Cause>,
}

impl<'a> Elaborator<'a> {
    /// The specifiers of a declaration, a member or a parameter.
    pub(super) fn specifiers(&mut self, declaration: &Node) -> Outcome<Specifiers<'a>> {
        let base = declaration.field("type").unwrap_or(declaration);
        let range = declaration.lead..after_decorations(self.tokens, base.end);
        let mut decorations = Decorations::default();
        decorations.add(self.tokens, range.clone());
        let own = self.attributes_of_tag(base).0;
        decorations.remove(&own);
        let ty = match base.kind {
            "struct_specifier" | "union_specifier" => self.record(base, self.is_at(base.end, ";"), &decorations)?,
            "enum_specifier" => self.enumeration(base, &decorations)?,
            "primitive_type" | "type_identifier" => self.base_type(base.range())?,
            _ => return Err(not_understood(self.span(base.range()))),
        };
        let doubt = self.doubt_outside_braces(range);
        let other = own.attribute(&["transparent_union"]).map(|attribute| Subject::Attribute(attribute.name.into()));
        let other = doubt.as_ref().map(|doubt| doubt.subject.clone()).or(other).map(Type::unknown);
        let ty = decorations.qualify(other.or(decorations.other_type()).unwrap_or(ty));
        let is_inferred =
            self.is_at(base.start, "__auto_type") || (base.range().is_empty() && decorations.has(&["auto"]));
        Ok(Specifiers { ty, decorations, is_inferred, doubt })
    }

    /// A type that is named, or spelt with keywords. No words at all are `int`.
    pub(super) fn base_type(&mut self, range: Range<usize>) -> Outcome<Type> {
        let (tokens, mut words, mut at) = (self.tokens, Vec::new(), range.start);
        while let Some(token) = tokens[..range.end].get(after_decorations(tokens, at)) {
            at = after_decorations(tokens, at) + 1;
            let operand = || at + 1..after_group(tokens, at) - 1;
            match keyword(token) {
                None => return Ok(self.type_or_unknown(&token.text)),
                Some(Keyword::BaseType) => words.push(token.text.trim_matches('_')),
                _ if !self.is_at(at, "(") => return Err(not_understood(token.span)),
                _ if token.is("_BitInt") => return Ok(Kind::Unknown.into()),
                _ if token.is("_Atomic") => return Ok(super::attributes::atomic(self.type_name(operand())?)),
                _ if token.is("typeof_unqual") => return Ok(self.type_of(operand())?.unqualified()),
                _ => return self.type_of(operand()),
            }
        }
        let count = |word: &str| words.iter().filter(|known| **known == word).count();
        let has = |word: &str| count(word) > 0;
        let target = &self.target;
        let signed = match () {
            _ if has("void") => return Ok(Kind::Void.into()),
            _ if has("Bool") => return Ok(IntType::BOOL.into()),
            _ if words.iter().any(|word| word.contains("omplex") || word.contains("loat") && *word != "float") => {
                return Ok(Kind::Unknown.into());
            }
            _ if has("builtin_va_list") => return Ok(Kind::Unknown.into()),
            _ if has("float") => return Ok(Kind::Float(4).into()),
            _ if has("double") => return Ok(Kind::Float(if has("long") { 16 } else { 8 }).into()),
            _ if has("char") && !has("signed") && !has("unsigned") => target.char(),
            _ if has("char") => target.exactly(8),
            _ if has("short") => target.short(),
            _ if has("int128") => IntType::INT128,
            _ if has("int64") || count("long") > 1 => target.long_long(),
            _ if has("long") => target.long(),
            _ => target.int(),
        };
        Ok(if has("unsigned") { signed.unsigned() } else { signed }.into())
    }

    /// The type of an operand that is not evaluated, be it a type name or an expression.
    pub(super) fn type_of(&mut self, range: Range<usize>) -> Outcome<Type> {
        if self.starts_type(range.start) {
            return self.type_name(range);
        }
        self.unevaluated(|this| this.expression(range))
    }

    /// The type of an operand of `sizeof` or `typeof`, whose checks and calls do not happen.
    pub(super) fn unevaluated(&mut self, read: impl FnOnce(&mut Self) -> Outcome<Expr>) -> Outcome<Type> {
        let (checks, callees) = (self.facts.checks.len(), std::mem::take(&mut self.facts.callees));
        let operand = read(self);
        self.facts.checks.truncate(checks);
        self.facts.callees = callees;
        match operand? {
            // It is evaluated after all if its length is variable.
            operand if operand.has_effects && matches!(operand.ty.kind, Kind::Array(_, None)) => {
                Err(not_understood(operand.span))
            }
            operand => Ok(operand.ty),
        }
    }

    fn type_or_unknown(&mut self, name: &Name) -> Type {
        let known = self.type_named(name);
        known.unwrap_or_else(|| Type::unknown(self.hider_of(name).unwrap_or(Subject::Undeclared(name.clone()))))
    }
}
