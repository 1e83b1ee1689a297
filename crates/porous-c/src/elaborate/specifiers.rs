//! The words before a declarator: the base type, its qualifiers, the storage class and attributes.

use std::ops::Range;

use porous_lds::Subject;
use porous_math::{Int, Interval};

use super::scope::Binding;
use super::{Elaborator, Outcome, not_understood};
use crate::ast::Expr;
use crate::layout::Record;
use crate::syntax::Node;
use crate::syntax::keywords::{Keyword, after_decoration, after_decorations, is_identifier, keyword};
use crate::token::{Token, after_group};
use crate::types::{IntType, Kind, Type};

/// The modifiers and the words inside attributes that stand in some tokens.
#[derive(Clone, Default)]
pub(super) struct Decorations<'a>(Vec<&'a str>);

impl<'a> Decorations<'a> {
    pub(super) fn add(&mut self, tokens: &'a [Token], range: Range<usize>) {
        let mut at = range.start;
        while at < range.end.min(tokens.len()) {
            let Some(end) = after_decoration(tokens, at) else {
                at = after_group(tokens, at);
                continue;
            };
            // `__attribute__((const))` is no qualifier.
            let words = tokens[at..end]
                .iter()
                .filter(|token| std::ptr::eq(*token, &tokens[at]) || is_identifier(token) || token.is("_Noreturn"));
            self.0.extend(words.map(|token| token.text.trim_matches('_')));
            at = end;
        }
    }

    pub(super) fn has(&self, words: &[&str]) -> bool {
        self.0.iter().any(|word| words.contains(word))
    }

    pub(super) fn qualify(&self, mut ty: Type) -> Type {
        ty.is_const |= self.has(&["const", "constexpr"]);
        ty.is_volatile |= self.has(&["volatile", "Atomic"]);
        ty
    }

    /// Whether an attribute makes the type another than it is spelt.
    pub(super) fn changes_type(&self) -> bool {
        self.has(&["mode", "vector_size", "ext_vector_type"])
    }

    fn changes_layout(&self) -> bool {
        self.has(&["packed", "aligned", "align", "alignas", "Alignas", "ms_struct", "scalar_storage_order"])
    }
}

pub(super) struct Specifiers<'a> {
    pub(super) ty: Type,
    pub(super) decorations: Decorations<'a>,
    /// The type is that of the initialiser.
    pub(super) is_inferred: bool,
}

impl<'a> Elaborator<'a> {
    /// The specifiers of a declaration, a member or a parameter.
    pub(super) fn specifiers(&mut self, declaration: &Node) -> Outcome<Specifiers<'a>> {
        let base = declaration.field("type").unwrap_or(declaration);
        let mut decorations = Decorations::default();
        decorations.add(self.tokens, declaration.lead..after_decorations(self.tokens, base.end));
        let stands_alone = self.is_at(base.end, ";");
        let ty = match base.kind {
            "struct_specifier" | "union_specifier" => self.record(base, stands_alone, &decorations)?,
            "enum_specifier" => self.enumeration(base, &decorations)?,
            "primitive_type" | "type_identifier" => self.base_type(base.range())?,
            _ => return Err(not_understood(self.span(base.range()))),
        };
        let is_doubtful = base.children.is_empty() && self.is_in_doubt(declaration.lead..base.end);
        let ty = if is_doubtful || decorations.changes_type() { Kind::Unknown.into() } else { ty };
        let is_inferred =
            self.is_at(base.start, "__auto_type") || (base.range().is_empty() && decorations.has(&["auto"]));
        Ok(Specifiers { ty: decorations.qualify(ty), decorations, is_inferred })
    }

    /// Whether a missing header may change these tokens.
    pub(super) fn is_in_doubt(&self, range: Range<usize>) -> bool {
        let tokens = self.tokens.get(range).unwrap_or_default();
        tokens.iter().enumerate().any(|(at, token)| token.is_doubtful || (at > 0 && token.follows_doubt))
    }

    /// A type that is named, or spelt with keywords. No words at all are `int`.
    pub(super) fn base_type(&mut self, range: Range<usize>) -> Outcome<Type> {
        let (tokens, mut words, mut at) = (self.tokens, Vec::new(), range.start);
        while let Some(token) = tokens[..range.end].get(after_decorations(tokens, at)) {
            at = after_decorations(tokens, at) + 1;
            let operand = || at + 1..after_group(tokens, at) - 1;
            match keyword(token) {
                None => return Ok(self.type_named(&token.text).unwrap_or(Kind::Unknown.into())),
                Some(Keyword::BaseType) => words.push(token.text.trim_matches('_')),
                _ if !self.is_at(at, "(") => return Err(not_understood(token.span)),
                _ if token.is("_BitInt") => return Ok(Kind::Unknown.into()),
                _ if token.is("_Atomic") => return Ok(Type { is_volatile: true, ..self.type_name(operand())? }),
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

    /// The struct or union with this tag, which is declared if it is new.
    pub(super) fn tagged_record(&mut self, tag: Option<&Token>, is_union: bool, is_declaration: bool) -> Type {
        if let Some(known) = tag.and_then(|tag| self.scopes.find_tag(&tag.text, is_declaration)) {
            return known.clone();
        }
        let ty = Type::from(Kind::Record(self.unit.layouts.records.len()));
        self.unit.layouts.records.push(Record::incomplete(is_union));
        tag.into_iter().for_each(|tag| self.scopes.bind_tag(tag.text.clone(), ty.clone()));
        ty
    }

    fn tag(&self, node: &Node) -> Option<&'a Token> {
        node.field("name").filter(|name| !name.range().is_empty()).map(|name| &self.tokens[name.start])
    }

    fn record(&mut self, node: &Node, stands_alone: bool, decorations: &Decorations) -> Outcome<Type> {
        let body = node.field("body");
        let ty = self.tagged_record(self.tag(node), node.kind == "union_specifier", body.is_some() || stands_alone);
        let (Some(body), Kind::Record(record)) = (body, &ty.kind) else { return Ok(ty) };
        if self.unit.layouts.is_complete(&ty) {
            return Err(not_understood(self.span(node.range())));
        }
        let mut is_plain =
            !self.input.packs_structs && !decorations.changes_layout() && !self.is_in_doubt(body.range());
        let mut members = Vec::new();
        for declaration in &body.children {
            let specifiers = self.specifiers(declaration)?;
            let mut all = Decorations::default();
            all.add(self.tokens, declaration.lead..declaration.end);
            is_plain &= !all.changes_layout();
            let first = members.len();
            for part in declaration.children.iter().skip(1) {
                match (part.kind, members[first..].last_mut()) {
                    ("bitfield_clause", Some((_, ty, width))) => {
                        *width = self.constant(part.start + 1..part.end)?.and_then(|width| width.to_u32());
                        if width.is_none() || self.is_in_doubt(part.range()) {
                            *ty = Kind::Unknown.into();
                        }
                    }
                    _ => {
                        let declared = self.declarator(Some(part), &specifiers)?;
                        members.push((declared.name.map(|name| name.text.clone()), declared.ty, None));
                    }
                }
            }
            let is_anonymous =
                declaration.field("type").is_some_and(|ty| ty.field("body").is_some() && ty.field("name").is_none());
            if members.len() == first && is_anonymous && matches!(specifiers.ty.kind, Kind::Record(_)) {
                members.push((None, specifiers.ty, None));
            }
        }
        self.unit.layouts.complete(*record, members, is_plain);
        Ok(ty)
    }

    fn enumeration(&mut self, node: &Node, decorations: &Decorations) -> Outcome<Type> {
        let tag = self.tag(node);
        let Some(body) = node.field("body") else {
            return Ok(tag
                .and_then(|tag| self.scopes.find_tag(&tag.text, false))
                .cloned()
                .unwrap_or(Kind::Unknown.into()));
        };
        let fixed = node.field("underlying_type").map(|base| self.base_type(base.range())).transpose()?;
        let (int, target) = (self.target.int(), self.target);
        let fitting = |values: &Interval, is_packed: bool| {
            let types = [target.exactly(8), target.short(), int, target.long(), target.long_long()].into_iter();
            let mut types = types.map(|ty| if values.is_non_negative() { ty.unsigned() } else { ty });
            types.find(|ty| (is_packed || ty.bits >= int.bits) && ty.limits().includes(values))
        };
        let (mut next, mut values, mut wide) = (Some(Int::ZERO), Some(Interval::new(0, 0)), Vec::new());
        for enumerator in &body.children {
            let name = &self.tokens[enumerator.start];
            let value = match enumerator.field("value") {
                Some(value) => self.constant(value.range())?,
                None => next.filter(|_| !name.follows_doubt),
            };
            let value = value.filter(|_| !self.is_in_doubt(enumerator.range()));
            let ty = match (&value, &fixed) {
                (_, Some(fixed)) => fixed.as_int(),
                (Some(value), _) if !int.limits().contains(value) => {
                    wide.push((name.text.clone(), value.clone()));
                    fitting(&Interval::point(value), false)
                }
                _ => Some(int),
            };
            let unknown = Binding::Unknown(self.blame_header(name.span, Subject::NotUnderstood));
            self.scopes.bind(
                name.text.clone(),
                value.clone().zip(ty).map_or(unknown, |(value, ty)| Binding::Constant(value, ty)),
            );
            values = values.zip(value.as_ref()).map(|(values, value)| values.join(&Interval::point(value)));
            next = value.map(|value| value + 1);
        }
        let own = values
            .filter(|_| !self.is_in_doubt(body.range()))
            .and_then(|values| fitting(&values, decorations.has(&["packed"])));
        // A constant too large for `int` ends up with the type of its enumeration.
        for (name, value) in wide {
            let unknown = Binding::Unknown(self.blame_header(self.span(node.range()), Subject::NotUnderstood));
            self.scopes.bind(name, own.map_or(unknown, |ty| Binding::Constant(value, ty)));
        }
        let ty = fixed.unwrap_or(own.map_or(Kind::Unknown, Kind::Int).into());
        tag.into_iter().for_each(|tag| self.scopes.bind_tag(tag.text.clone(), ty.clone()));
        Ok(ty)
    }
}
