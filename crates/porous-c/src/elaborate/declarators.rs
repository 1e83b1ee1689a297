//! Declarators, which wrap a base type in pointers, arrays and functions, and type names.

use std::ops::Range;
use std::rc::Rc;

use porous_source::{Cause, Span, Subject};

use super::attributes::Decorations;
use super::scope::Binding;
use super::sizes::Length;
use super::specifiers::Specifiers;
use super::{Elaborator, Outcome, evaluate, not_understood};
use crate::ast::{Expr, ExprKind};
use crate::syntax::keywords::{Keyword, after_decorations, is_identifier, keyword};
use crate::syntax::{Fragment, Node};
use crate::token::{Token, after_group};
use crate::types::{Kind, Signature, Type};

type Parameter<'a> = (Option<&'a Token>, Type);

pub(super) struct Declared<'a> {
    pub(super) name: Option<&'a Token>,
    pub(super) ty: Type,
    /// Those of the specifiers too.
    pub(super) decorations: Decorations<'a>,
    /// If a function is declared, its parameters.
    pub(super) parameters: Vec<Parameter<'a>>,
    /// For each of those, the number of elements that it is declared with.
    pub(super) lengths: Vec<Option<Length>>,
    /// The length of an array among them that has an access in it.
    pub(super) access_in_length: Option<Span>,
    /// Why the declaration may say something else. Unless it declares a function, the type is then unknown.
    pub(super) doubt: Option<Cause>,
    /// The position after the declarator and its attributes.
    pub(super) end: usize,
}

impl<'a> Elaborator<'a> {
    pub(super) fn declarator(&mut self, mut node: Option<&Node>, specifiers: &Specifiers<'a>) -> Outcome<Declared<'a>> {
        let tokens = self.tokens;
        let decorations = specifiers.decorations.clone();
        let (ty, doubt) = (specifiers.ty.clone(), specifiers.doubt.clone());
        let mut declared = Declared {
            name: None,
            ty,
            decorations,
            parameters: Vec::new(),
            lengths: Vec::new(),
            access_in_length: None,
            doubt,
            end: 0,
        };
        if let Some(node) = node {
            let mut ends = std::iter::successors(Some(node.end), |&at| Some(after_group(tokens, at)));
            let stops = |at: &usize| {
                tokens.get(*at).is_none_or(|token| token.nesting() < 0 || matches!(&*token.text, "," | ";" | "=" | "{"))
            };
            declared.end = ends.find(stops).unwrap_or(node.end);
            declared.decorations.add(tokens, node.lead..declared.end);
            let after = tokens.get(declared.end).and_then(|token| token.doubt_before).map(|_| declared.end + 1);
            let own = self.doubt_in(node.lead.saturating_sub(1)..after.unwrap_or(declared.end));
            declared.doubt = declared.doubt.take().or(own);
            if let Some(ty) = declared.decorations.other_type() {
                declared.ty = ty;
            }
        }
        while let Some(part) = node {
            node = part.field("declarator");
            match part.kind.trim_start_matches("abstract_") {
                "identifier" | "field_identifier" | "type_identifier" => {
                    declared.name = tokens[..part.end].get(part.start);
                }
                "parenthesized_declarator" => node = part.children.first(),
                "pointer_declarator" => {
                    let mut qualifiers = Decorations::default();
                    qualifiers.add(tokens, part.start + 1..after_decorations(tokens, part.start + 1));
                    declared.ty = qualifiers.qualify(qualifiers.other_type().unwrap_or(declared.ty.pointer()));
                }
                "array_declarator" => {
                    let length = part.field("size").map(|size| self.array_length(size.range())).transpose()?.flatten();
                    let hides_length = length.is_none() && part.field("size").is_some();
                    declared.ty =
                        Type { kind: Kind::Array(Rc::new(declared.ty.clone()), length), hides_length, ..declared.ty };
                }
                "function_declarator" => {
                    let list = self.required(part, "parameters")?;
                    let (lengths, has_prototype) = (self.lengths.len(), !self.is_name_list(list));
                    (declared.parameters, declared.lengths) =
                        self.scoped(|this| this.parameters(list))?.into_iter().unzip();
                    declared.access_in_length = self.access_in_lengths(lengths);
                    self.drop_lengths(lengths)?;
                    let parameters =
                        declared.parameters.iter().filter(|_| has_prototype).map(|(_, ty)| ty.clone()).collect();
                    let takes_nothing = list.range().len() == 3 && self.is_at(list.start + 1, "void");
                    let signature = Signature { result: declared.ty.unqualified(), parameters, takes_nothing };
                    declared.ty = Kind::Function(Rc::new(signature)).into();
                }
                _ => return Err(not_understood(self.span(part.range()))),
            }
        }
        if let Some(doubt) = declared.doubt.as_ref().filter(|_| !matches!(declared.ty.kind, Kind::Function(_))) {
            declared.ty = Type::unknown(doubt.subject.clone());
        }
        Ok(declared)
    }

    fn array_length(&mut self, range: Range<usize>) -> Outcome<Option<u64>> {
        let length = self.value(range)?;
        let constant = evaluate(&length, &self.target).and_then(|length| length.to_usize());
        if constant.is_none() {
            self.lengths.push(length);
        }
        Ok(constant.map(|length| length as u64))
    }

    /// The first of the lengths from `first` on that has an access in it.
    pub(super) fn access_in_lengths(&self, first: usize) -> Option<Span> {
        let mut is_access = |part: &Expr| matches!(part.kind, ExprKind::Element(..) | ExprKind::Dereference(_));
        self.lengths[first..].iter().find(|length| length.any(&mut is_access)).map(|length| length.span)
    }

    /// Discards the lengths from `first` on, which is harmless unless they have effects.
    fn drop_lengths(&mut self, first: usize) -> Outcome<()> {
        let mut may_overflow =
            |part: &Expr| matches!(part.kind, ExprKind::Binary(..)) && part.ty.as_int().is_some_and(|ty| ty.is_signed);
        let unchecked = self.lengths[first..].iter().filter(|length| length.any(&mut may_overflow));
        self.untyped_arithmetic
            .borrow_mut()
            .extend(unchecked.map(|length| Cause { span: length.span, subject: Subject::NotUnderstood }));
        self.lengths
            .drain(first..)
            .find(|length| length.has_effects)
            .map_or(Ok(()), |length| Err(not_understood(length.span)))
    }

    /// Whether the parameters are bare names, as in an old-style definition.
    fn is_name_list(&self, list: &Node) -> bool {
        let is_name = |token: &Token| is_identifier(token) && self.type_named(&token.text).is_none();
        list.children.iter().all(|part| part.range().len() == 1 && is_name(&self.tokens[part.start]))
    }

    fn parameters(&mut self, list: &Node) -> Outcome<Vec<(Parameter<'a>, Option<Length>)>> {
        if self.is_name_list(list) {
            return Ok(list
                .children
                .iter()
                .map(|name| ((Some(&self.tokens[name.start]), self.target.int().into()), None))
                .collect());
        }
        let mut parameters = Vec::new();
        for part in list.children.iter().filter(|part| part.kind != "variadic_parameter") {
            let (name, ty) = match part.kind {
                "identifier" => (None, self.base_type(part.range())?),
                _ => {
                    let specifiers = self.specifiers(part)?;
                    self.declarator(part.field("declarator"), &specifiers)
                        .map(|declared| (declared.name, declared.ty))?
                }
            };
            if let Some(name) = name {
                self.scopes
                    .bind(name.text.clone(), Binding::Unknown(self.blame_header(name.span, Subject::NotUnderstood)));
            }
            if ty.kind != Kind::Void {
                parameters.push(((name, ty.as_parameter()), self.declared_length(name, &ty, part.range())));
            }
        }
        Ok(parameters)
    }

    pub(super) fn starts_type(&self, at: usize) -> bool {
        self.tokens.get(after_decorations(self.tokens, at)).is_some_and(|token| match keyword(token) {
            Some(Keyword::BaseType | Keyword::TypeOperator | Keyword::Tag | Keyword::Modifier) => true,
            None => token.is_word() && self.type_named(&token.text).is_some(),
            _ => false,
        })
    }

    pub(super) fn type_name(&mut self, range: Range<usize>) -> Outcome<Type> {
        if let Some(ty) = self.plain_type_name(range.clone())? {
            return Ok(ty);
        }
        let (node, lengths) = (self.parse(range, Fragment::TypeName)?, self.lengths.len());
        let specifiers = self.specifiers(&node)?;
        let declared = self.declarator(node.field("declarator"), &specifiers)?;
        // These are evaluated, so an access in one would need a check.
        if let Some(length) = self.access_in_lengths(lengths) {
            return Err(not_understood(length));
        }
        self.drop_lengths(lengths)?;
        Ok(declared.ty)
    }

    /// Words and then stars: nearly every cast, and not worth a parse.
    fn plain_type_name(&mut self, range: Range<usize>) -> Outcome<Option<Type>> {
        let tokens = self.tokens.get(range.clone()).unwrap_or_default();
        let words = tokens.iter().take_while(|token| token.is_word()).count();
        if words == 0 || !tokens[words..].iter().all(|token| token.is("*")) {
            return Ok(None);
        }
        let mut decorations = Decorations::default();
        decorations.add(self.tokens, range.clone());
        let base = match tokens[..words].iter().position(|token| keyword(token) == Some(Keyword::Tag)) {
            Some(at) if tokens[at].is("enum") || at + 1 == words => return Ok(None),
            Some(at) => self.tagged_record(tokens.get(at + 1), tokens[at].is("union"), false),
            None => self.base_type(range.start..range.start + words)?,
        };
        Ok(Some(tokens[words..].iter().fold(decorations.qualify(base), |ty, _| ty.pointer())))
    }
}
