//! The top level of a unit: function definitions, and what is done about items that cannot be read.

use std::ops::Range;

use porous_lds::{Cause, SourceError, Subject};

use super::scope::Binding;
use super::{Elaborator, Failure, Outcome, not_understood};
use crate::ast::{Body, Facts, Stmt};
use crate::library::Meaning;
use crate::syntax::keywords::{Keyword, after_decoration, after_decorations, is_identifier, keyword};
use crate::syntax::{Fragment, Node, old_style_declarations};
use crate::token::{Name, Token, after_group, split};
use crate::types::{Kind, Type};

/// The name of the function that an item defines, read without parsing it.
pub(super) fn defined_name(item: &[Token]) -> Option<Name> {
    defined_token(item).map(|token| token.text.clone())
}

fn defined_token(item: &[Token]) -> Option<&Token> {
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

impl Elaborator<'_> {
    /// Reads a declaration or definition, and gives its syntax error if it has one.
    pub(super) fn item(&mut self, range: Range<usize>) -> Option<SourceError> {
        let first = self.tokens[..range.end].get(after_decorations(self.tokens, range.start))?;
        if first.is(";") || matches!(keyword(first), Some(Keyword::StaticAssertion | Keyword::Assembly)) {
            return None;
        }
        self.facts = Facts::default();
        // With a header missing, a name and a bracket are more likely a macro than a function with no result type.
        let is_call = is_identifier(first)
            && self.is_at(after_decorations(self.tokens, range.start) + 1, "(")
            && !first.is("main");
        if is_call && self.input.missing_header.is_some() && self.type_named(&first.text).is_none() {
            self.give_up_on(range, Body::Unreadable(self.blame_header(first.span, Subject::NotUnderstood)), true);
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
            Failure::Unreadable(cause) => (Body::Unreadable(cause), None),
            Failure::Invalid(error) if self.input.missing_header.is_some() && !crate::limits::is_refusal(&error) => {
                (Body::Unreadable(self.blame_header(error.span, Subject::NotUnderstood)), None)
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
        if let Some(token) =
            self.tokens[range.clone()].iter().skip(1).find(|token| token.is_doubtful || token.follows_doubt)
        {
            return Err(Failure::Unreadable(self.blame_header(token.span, Subject::NotUnderstood)));
        }
        if declared.decorations.has(&["weak", "naked"]) {
            return Err(not_understood(name.span));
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
        let function = self.declare_function(name, &declared);
        if !matches!(self.unit.functions[function].body, Body::Absent) {
            return Err(SourceError::new(format!("`{}` is defined twice", name.text), name.span).into());
        }
        self.labels.clear();
        let body = self.required(node, "body")?;
        let statements = self.scoped(|this| {
            this.bind_parameters(function, &declared.parameters);
            this.contract(range.start, function);
            let mut statements = this.block(body)?;
            // An annotation where no statement can stand must not pass unnoticed.
            let strays = this.claims_within(range.clone()).into_iter().map(Stmt::Assert);
            statements.splice(0..0, strays);
            Ok::<_, Failure>(statements)
        })?;
        self.facts.tokens = range.len();
        let span = self.span(range);
        let function = &mut self.unit.functions[function];
        (function.body, function.span, function.facts) =
            (Body::Statements(statements), span, std::mem::take(&mut self.facts));
        Ok(())
    }

    /// Assumes the worst of every name in an item that could not be read. What a macro defines may be run by anyone.
    fn give_up_on(&mut self, range: Range<usize>, body: Body, is_macro: bool) {
        let tokens = &self.tokens[range.clone()];
        let defined = defined_token(tokens);
        let not_understood =
            if let Body::Unreadable(cause) | Body::Broken(cause) = &body { Some(cause.span) } else { None };
        self.facts = Facts { is_wild: true, not_understood, tokens: tokens.len(), ..Facts::default() };
        for (at, token) in tokens.iter().enumerate().filter(|(_, token)| is_identifier(token)) {
            if defined.is_some_and(|name| std::ptr::eq(name, token)) {
                continue;
            }
            let is_called = tokens.get(at + 1).is_some_and(|next| next.is("("));
            if !is_called && self.meaning_of(&token.text) == Some(Meaning::Failure) {
                self.facts.checks.push(token.span);
            } else if is_called && matches!(self.meaning_of(&token.text), Some(Meaning::Assertion | Meaning::Failure)) {
                self.facts.checks.push(self.span(range.start + at..range.start + after_group(tokens, at + 1)));
            } else if self.defined.contains(&token.text) {
                let function = self.function_named(token);
                self.facts.callees.insert(function);
                self.unit.functions[function].is_address_taken |= !is_called;
            } else if let Some(&Binding::Object(symbol)) = self.scopes.find(&token.text) {
                self.expose(symbol);
            }
        }
        // Text that was skipped, or that a macro adds, may write any object in scope.
        if matches!(&body, Body::Unreadable(Cause { subject: Subject::MissingHeader(_), .. })) && defined.is_some() {
            self.scopes.objects().into_iter().for_each(|symbol| self.note_write(symbol));
        } else if defined.is_none() {
            self.facts.writes.iter().for_each(|symbol| self.unit.symbols[*symbol].ty.is_volatile |= is_macro);
        }
        let annotations = self.input.annotations.range(range.start + 1..range.end.max(range.start + 1));
        self.annotations.extend(annotations.map(|(at, tokens)| (*at, &tokens[..])));
        self.claims_within(range.clone());
        let Some(name) = defined else { return };
        let (mut id, span) = (self.function_named(name), self.span(range));
        if !matches!(self.unit.functions[id].body, Body::Absent) {
            // A second body of the same name must not hide the first.
            id =
                self.function_named(&Token { text: format!("{} at {}", name.text, span.start).into(), ..name.clone() });
            self.unit.functions[id].is_handed_out = true;
        }
        self.scopes.bind(self.unit.functions[id].name.clone(), Binding::Function(id));
        let function = &mut self.unit.functions[id];
        function.is_handed_out |= is_macro;
        if !function.is_declared {
            function.result = Type::from(Kind::Unknown);
        }
        function.is_static |= tokens.iter().take_while(|token| !token.is("(")).any(|token| token.is("static"));
        (function.body, function.span, function.is_declared) = (body, span, true);
        function.facts = std::mem::take(&mut self.facts);
    }
}
