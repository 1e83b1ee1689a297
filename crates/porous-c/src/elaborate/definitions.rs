//! The top level of a unit: its items, and the definitions of functions.

use std::ops::Range;

use porous_source::{Cause, SourceError, Subject};
use rustc_hash::FxHashMap;

use super::{Elaborator, Failure, Outcome, not_understood};
use crate::ast::{Body, Facts, Stmt};
use crate::syntax::keywords::{Keyword, after_decoration, after_decorations, is_identifier, keyword};
use crate::syntax::{self, Fragment, Node, old_style_declarations};
use crate::token::{Token, after_group, split};
use crate::types::Kind;

/// The name of the function that an item defines, read without parsing it.
pub(super) fn defined_token(item: &[Token]) -> Option<&Token> {
    let (mut name, mut at) = (None, 0);
    while let Some(token) = item.get(at).filter(|token| !token.is("=")) {
        let next_is = |text| item.get(at + 1).is_some_and(|next| next.is(text));
        if token.is("{") && name.is_some() {
            return name;
        }
        if is_identifier(token) && next_is("(") && !item.get(at + 2).is_some_and(|next| next.is("*")) {
            name = Some(token);
        }
        // A name may stand in parentheses, as in `int (*f(void))(int)` and `int (f)(void)`.
        let is_wrapped = token.is("(")
            && item.get(at + 2).is_some_and(|next| next.is(")"))
            && item.get(at + 3).is_some_and(|next| next.is("("));
        name = item.get(at + 1).filter(|inner| is_wrapped && is_identifier(inner)).or(name);
        let enters = token.is("(") && next_is("*") && name.is_none();
        at = after_decoration(item, at).unwrap_or_else(|| if enters { at + 1 } else { after_group(item, at) });
    }
    None
}

/// The name that an item declares, if it is plainly one function's: the only name that a `(` follows.
pub(super) fn sole_function(item: &[Token]) -> Option<&Token> {
    let (mut name, mut at) = (None, 0);
    while let Some(token) = item.get(at) {
        let is_followed = item.get(at + 1).is_some_and(|next| next.is("(")) && !item.get(at + 2)?.is("*");
        match &*token.text {
            "{" => return name,
            "," | "=" | "typedef" => return None,
            _ if is_identifier(token) && is_followed && name.replace(token).is_some() => return None,
            _ => at = after_decoration(item, at).unwrap_or_else(|| after_group(item, at)),
        }
    }
    name
}

impl Elaborator<'_> {
    /// The items of the unit, less the thousands of functions in system headers that nothing else mentions.
    pub(super) fn items_of_use(&mut self) -> Vec<Range<usize>> {
        let mut items = syntax::items(self.tokens);
        let function_of = |item: &Range<usize>| {
            Some(&self.tokens[item.clone()]).filter(|item| self.is_system_item(item)).and_then(sole_function)
        };
        let mut mentions: FxHashMap<&str, usize> =
            items.iter().filter_map(function_of).map(|name| (&*name.text, 0)).collect();
        if !mentions.is_empty() {
            // An item is needed only by those after it, so one pass from the end finds them all.
            let mut kept = Vec::new();
            for item in items.into_iter().rev() {
                if function_of(&item).is_none_or(|name| mentions[&*name.text] > 0) {
                    self.tokens[item.clone()]
                        .iter()
                        .for_each(|token| mentions.get_mut(&*token.text).into_iter().for_each(|count| *count += 1));
                    kept.push(item);
                }
            }
            kept.reverse();
            items = kept;
        }
        let definitions = items.iter().filter(|item| !self.only_mirrors_library(item));
        self.defined =
            definitions.filter_map(|item| Some(defined_token(&self.tokens[item.clone()])?.text.clone())).collect();
        items
    }

    /// Whether an item is a system header's `extern inline` copy of a function that is in the library too.
    fn only_mirrors_library(&self, item: &Range<usize>) -> bool {
        let tokens = &self.tokens[item.clone()];
        self.is_system_item(tokens) && tokens.iter().take_while(|token| !token.is("{")).any(|token| token.is("extern"))
    }

    /// Reads a declaration or definition, and gives its syntax error if it has one.
    pub(super) fn item(&mut self, range: Range<usize>) -> Option<SourceError> {
        let first = self.tokens[..range.end].get(after_decorations(self.tokens, range.start))?;
        if keyword(first) == Some(Keyword::Assembly) {
            self.allow_for_assembly(range);
            return None;
        }
        if first.is(";") || keyword(first) == Some(Keyword::StaticAssertion) {
            return None;
        }
        if self.only_mirrors_library(&range)
            && let Some(name) = defined_token(&self.tokens[range.clone()])
        {
            let function = self.function_named(name);
            self.unit.functions[function].is_system = true;
            self.scopes.bind(name.text.clone(), super::scope::Binding::Function(function));
            return None;
        }
        self.facts = Facts::default();
        // With a header missing, a name and a bracket are more likely a macro than a function with no result type.
        let is_call = is_identifier(first)
            && ["(", ";"].iter().any(|next| self.is_at(after_decorations(self.tokens, range.start) + 1, next))
            && !first.is("main");
        if is_call
            && self.type_named(&first.text).is_none()
            && let Some(subject) = self.hider_of(&first.text)
        {
            self.give_up_on(range, Body::Unreadable(Cause { span: first.span, subject }), true);
            return None;
        }
        let outcome = self.parse(range.clone(), Fragment::Item).and_then(|node| match node.kind {
            "function_definition" => self.definition(&node, range.clone()),
            "declaration" | "struct_specifier" | "union_specifier" | "enum_specifier" => {
                self.declaration(&node, &mut Vec::new())
            }
            _ => self
                .parse(range.clone(), Fragment::Declaration)
                .and_then(|node| self.declaration(&node, &mut Vec::new())),
        });
        self.lengths.clear();
        let (body, error) = match outcome.err()? {
            Failure::Unreadable(cause) if cause.subject == Subject::NotUnderstood => {
                (Body::Unreadable(self.excuse(range.clone(), cause.span).unwrap_or(cause)), None)
            }
            Failure::Unreadable(cause) => (Body::Unreadable(cause), None),
            Failure::Invalid(error)
                if !crate::limits::is_refusal(&error)
                    && let Some(cause) = self.excuse(range.clone(), error.span) =>
            {
                (Body::Unreadable(cause), None)
            }
            Failure::Invalid(error) => {
                (Body::Broken(Cause { span: error.span, subject: Subject::NotUnderstood }), Some(error))
            }
        };
        self.give_up_on(range, body, false);
        error
    }

    fn definition(&mut self, node: &Node, range: Range<usize>) -> Outcome<()> {
        let specifiers = self.specifiers(node)?;
        let mut declared = self.declarator(node.field("declarator"), &specifiers)?;
        let (Some(name), Kind::Function(signature)) = (declared.name, &declared.ty.kind) else {
            return Err(not_understood(self.span(node.start..node.start + 1)));
        };
        self.result = signature.result.clone();
        if let Some(cause) = self.doubt_in(range.clone()) {
            return Err(Failure::Unreadable(cause));
        }
        if declared.decorations.has_attribute(&["naked"]) {
            return Err(Failure::Unreadable(Cause { span: name.span, subject: Subject::Attribute("naked".into()) }));
        }
        let declarations = old_style_declarations(self.tokens, range.clone()).unwrap_or_default();
        for declaration in
            split(self.tokens, declarations, ";").into_iter().filter(|declaration| !declaration.is_empty())
        {
            let fragment = if self.starts_type(declaration.start) { Fragment::Declaration } else { Fragment::Item };
            let old_style = &self.parse(declaration.start..declaration.end + 1, fragment)?;
            let specifiers = self.specifiers(old_style)?;
            for part in old_style.fields("declarator") {
                let typed = self.declarator(Some(part), &specifiers)?;
                let is_named = |name: &Option<&Token>| name.zip(typed.name).is_some_and(|(a, b)| a.text == b.text);
                declared
                    .parameters
                    .iter_mut()
                    .filter(|(name, _)| is_named(name))
                    .for_each(|(_, ty)| *ty = typed.ty.as_parameter());
            }
        }
        // The lengths in the parameters are evaluated on entry, so an access in one would need a check.
        if let Some(length) = declared.access_in_length.or(self.access_in_lengths(0)) {
            return Err(not_understood(length));
        }
        let function = self.declare_function(name, &declared);
        if !matches!(self.unit.functions[function].body, Body::Absent) {
            return Err(SourceError::new(format!("`{}` is defined twice", name.text), name.span).into());
        }
        self.labels.clear();
        let body = self.required(node, "body")?;
        let statements = self.scoped(|this| {
            this.bind_parameters(function, &declared.parameters);
            this.note_promises_of_parameters(function, range.start..body.start);
            this.note_sizes(function, &declared);
            this.contract(range.start..body.start + 1, function);
            this.filed_contract(name, function);
            let mut statements = this.block(body)?;
            // An annotation where no statement can stand must not pass unnoticed.
            let strays = this.claims_within(range.clone()).into_iter().map(Stmt::Assert);
            statements.splice(0..0, strays);
            Ok::<_, Failure>(statements)
        })?;
        self.facts.tokens = range.len();
        let texts: Vec<&str> = self.tokens[range.clone()].iter().map(|token| &*token.text).collect();
        self.facts.digest = std::hash::BuildHasher::hash_one(&rustc_hash::FxBuildHasher, texts);
        let is_own = |cause: &Cause| self.span(range.clone()).includes(cause.span);
        self.facts.untyped_arithmetic = self.untyped_arithmetic.take().into_iter().filter(is_own).collect();
        let (span, is_system) = (self.span(range.clone()), self.is_system(name));
        self.bodies.push((range, function));
        let function = &mut self.unit.functions[function];
        (function.name_span, function.is_system) = (name.span, is_system);
        (function.body, function.span, function.facts) =
            (Body::Statements(statements), span, std::mem::take(&mut self.facts));
        Ok(())
    }
}
