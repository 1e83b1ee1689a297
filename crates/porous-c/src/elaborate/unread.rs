//! What is allowed for where text was not read: a name that nothing declares, a token that is in doubt, text that the
//! preprocessor skipped on a guess, and an item that could not be understood.

use std::ops::Range;

use itertools::Itertools;
use porous_source::Unread;
use porous_source::{Cause, Span, Subject};

use super::definitions::defined_token;
use super::scope::Binding;
use super::{Elaborator, Failure, Outcome};
use crate::ast::{Body, Expr, ExprKind, Facts, Storage, SymbolId};
use crate::library::Meaning;
use crate::preprocess::{Skipped, is_reserved};
use crate::syntax::keywords::is_identifier;
use crate::token::{Name, Token, TokenKind, after_group};
use crate::types::{Kind, Type};

/// How far the effects of some unread text can go.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Reach {
    /// To what it names, as with assembly, a builtin, or a macro of the system's.
    Operands,
    /// To anything in scope, and it may jump, as with a project's own macro.
    Anything,
}

impl Elaborator<'_> {
    /// Why the compiler may see other tokens than these.
    pub(super) fn doubt_in(&self, range: Range<usize>) -> Option<Cause> {
        self.first_doubt(range.start, range)
    }

    /// The same, with the members of a struct or an enumeration left aside.
    pub(super) fn doubt_outside_braces(&self, range: Range<usize>) -> Option<Cause> {
        let next = |&at: &usize| Some(if self.is_at(at, "{") { after_group(self.tokens, at) } else { at + 1 });
        self.first_doubt(range.start, std::iter::successors(Some(range.start), next).take_while(|at| *at < range.end))
    }

    fn first_doubt(&self, start: usize, positions: impl Iterator<Item = usize>) -> Option<Cause> {
        positions.map_while(|at| Some((at, self.tokens.get(at)?))).find_map(|(at, token)| {
            let doubt = token.doubt.or(token.doubt_before.filter(|_| at > start))?;
            Some(self.input.doubts.cause(doubt, token.span))
        })
    }

    pub(super) fn missing_header(&self) -> Option<Subject> {
        self.input.missing_headers.first().map(|(_, name)| Subject::MissingHeader(name.clone()))
    }

    /// The cause to give for something that a header might have explained.
    pub(super) fn blame_header(&self, span: Span, otherwise: Subject) -> Cause {
        Cause { span, subject: self.missing_header().unwrap_or(otherwise) }
    }

    /// What may declare a name that is not in scope, if anything may.
    pub(super) fn hider_of(&mut self, name: &Name) -> Option<Subject> {
        let names = &self.input.system_names;
        self.unit.falls_short |= names.may_be_declared(name);
        let of_system = names.may_be_macro(name).then(|| Subject::SystemName(name.clone()));
        self.unread_names.get(name).cloned().or(self.missing_header()).or(of_system)
    }

    /// Notes a use of a struct whose members the real headers may know.
    pub(super) fn note_if_incomplete(&mut self, ty: &Type) {
        self.unit.falls_short |= !self.unit.layouts.is_complete(ty) && self.input.system_names.may_be_declared("");
    }

    /// Why some tokens that do not parse may still be valid C.
    pub(super) fn excuse(&mut self, range: Range<usize>, span: Span) -> Option<Cause> {
        let tokens = &self.tokens[range.clone()];
        let unknown: Vec<&Token> =
            tokens.iter().filter(|token| is_identifier(token) && self.is_foreign(&token.text)).collect();
        let hidden = unknown.iter().rev().fold(None, |later, name| {
            self.hider_of(&name.text).map(|subject| Cause { span: name.span, subject }).or(later)
        });
        // A keyword of some compiler, or what a system header may say.
        let is_extension = unknown.iter().any(|name| is_reserved(&name.text)) || self.is_system_item(tokens);
        let other = self.missing_header().or(is_extension.then_some(Subject::NotUnderstood));
        self.doubt_in(range).or(other.map(|subject| Cause { span, subject })).or(hidden)
    }

    fn is_foreign(&self, name: &str) -> bool {
        self.scopes.find(name).is_none()
            && self.meaning_of(name).is_none()
            && !self.defined.contains(name)
            && !matches!(name, "__func__" | "__FUNCTION__" | "__PRETTY_FUNCTION__")
    }

    /// Text in a function that may do anything within its reach.
    pub(super) fn unread(&mut self, range: Range<usize>, subject: Subject, reach: Reach) -> Outcome<Expr> {
        let (tokens, span) = (&self.tokens[range.clone()], self.span(range));
        let cause = Cause { span, subject };
        // An operand may be evaluated any number of times, so a check or a jump in it is out of sight.
        if tokens.iter().any(|token| self.is_check(&token.text) || is_jump(token)) {
            return Err(Failure::Unreadable(cause));
        }
        self.facts.may_hide_check |= tokens.first().is_some_and(sounds_like_check_or_loop);
        let is_assembly = cause.subject == Subject::Assembly;
        let is_arithmetic = |token: &Token| {
            matches!(token.text.trim_end_matches('='), "+" | "-" | "*" | "/" | "%" | "<<" | "++" | "--")
        };
        let ends_operand = |token: &Token| {
            token.is_word()
                || matches!(token.kind, TokenKind::Number | TokenKind::Character)
                || matches!(&*token.text, ")" | "]")
        };
        let is_operation =
            |pair: &[Token]| is_arithmetic(&pair[1]) && (ends_operand(&pair[0]) || &*pair[1].text != "*");
        if is_assembly && tokens.windows(2).any(is_operation) {
            self.untyped_arithmetic.borrow_mut().push(cause.clone());
        }
        // Assembly also names things inside its strings.
        let is_text = |token: &&Token| token.is_word() || (is_assembly && token.kind == TokenKind::String);
        let mut objects = Vec::new();
        for word in tokens.iter().filter(is_text).flat_map(words_in) {
            self.unit.unread_words.insert(word.into());
            match self.scopes.find(word) {
                Some(Binding::Object(symbol)) => objects.push(*symbol),
                Some(Binding::Function(function)) => self.unit.functions[*function].is_mentioned_unseen = true,
                _ if self.defined.contains(word) => self.aliased.push(word.into()),
                _ => {}
            }
        }
        objects.iter().for_each(|symbol| self.expose(*symbol));
        // Where only a constant can stand, nothing runs.
        if self.in_static_initialiser || self.scopes.is_file_scope() {
            // A table's entry may still name any function or object, by pasting.
            if self.in_static_initialiser && reach == Reach::Anything {
                self.unit.hidden_macro.get_or_insert(cause.clone());
            }
            return Ok(self.opaque(cause.subject, Vec::new(), Kind::Unknown, span));
        }
        Ok(self.doing_anything(cause, objects, reach))
    }

    fn doing_anything(&mut self, cause: Cause, mut objects: Vec<SymbolId>, reach: Reach) -> Expr {
        if reach == Reach::Anything {
            objects.extend(self.scopes.local_objects());
            objects.iter().for_each(|symbol| self.expose(*symbol));
            self.unit.hidden_macro.get_or_insert(cause.clone());
        }

        if cause.subject != Subject::Assembly {
            self.facts.not_understood.get_or_insert(cause.clone());
        }
        let (ty, span) = (Type::unknown(cause.subject.clone()), cause.span);
        Expr::new(ExprKind::Unread { cause, objects, may_jump: reach == Reach::Anything }, ty, span)
    }

    /// Whether the token is a name that nothing declares, and that a header which was not read may define.
    pub(super) fn may_be_hidden_macro(&self, token: &Token) -> bool {
        let may_be_defined = self.missing_header().is_some() || self.input.system_names.may_be_macro(&token.text);
        may_be_defined
            && is_identifier(token)
            && self.is_foreign(&token.text)
            && self.type_named(&token.text).is_none()
            && !token.is("NULL")
    }

    /// Whether no other token of the unit is spelt like the one at this position.
    pub(super) fn is_named_once(&self, at: usize) -> bool {
        let others = self.tokens[..at].iter().rev().interleave(&self.tokens[at + 1..]);
        !others.map(|token| &token.text).contains(&self.tokens[at].text)
    }

    /// Something that is written to, or through. If it starts with a name that nothing declares, that may stand for any
    /// object, or for the address of any.
    pub(super) fn target(&mut self, operand: Expr) -> Expr {
        let mut whole = &operand;
        while let Some(outer) =
            whole.kind.operands().first().filter(|_| whole.ty.as_int().is_none() || whole.is_place())
        {
            whole = outer;
        }
        let (ExprKind::Opaque(Cause { subject: Subject::Undeclared(_), .. }, _), Some(subject)) =
            (&whole.kind, self.missing_header())
        else {
            return operand;
        };
        if self.in_static_initialiser {
            return operand;
        }
        let (span, ty) = (operand.span, operand.ty.clone());
        let anything = self.doing_anything(Cause { span, subject }, Vec::new(), Reach::Anything);
        if !operand.is_place() || ty.kind == Kind::Unknown {
            return Expr::new(ExprKind::Comma(anything.into(), operand.into()), ty, span);
        }
        let address = Expr::new(ExprKind::AddressOf(operand.into()), ty.pointer(), span);
        let address = Expr::new(ExprKind::Comma(anything.into(), address.into()), ty.pointer(), span);
        Expr::new(ExprKind::Dereference(address.into()), ty, span)
    }

    fn is_check(&self, name: &str) -> bool {
        matches!(self.meaning_of(name), Some(Meaning::Assertion | Meaning::Failure))
    }

    /// Assumes the worst of every name in an item that could not be read. What a macro defines may be run by anyone.
    pub(super) fn give_up_on(&mut self, range: Range<usize>, body: Body, is_macro: bool) {
        let (Body::Unreadable(cause) | Body::Broken(cause)) = &body else { return };
        let (tokens, cause) = (&self.tokens[range.clone()], cause.clone());
        let defined = defined_token(tokens);
        self.facts = Facts {
            has_loop: has_loop(tokens),
            may_hide_check: tokens
                .iter()
                .any(|token| sounds_like_check_or_loop(token) && self.may_be_hidden_macro(token))
                || self
                    .input
                    .missing_headers
                    .iter()
                    .any(|(position, _)| range.start < *position && *position < range.end),

            not_understood: Some(cause.clone()),
            tokens: tokens.len(),
            ..Facts::default()
        };
        let mut braces = 0usize;
        for (at, token) in tokens.iter().enumerate() {
            braces = (braces + usize::from(token.is("{"))).saturating_sub(usize::from(token.is("}")));
            if !is_identifier(token) || defined.is_some_and(|name| std::ptr::eq(name, token)) {
                continue;
            }
            if !self.is_system(token) {
                self.unit.unread_words.insert(token.text.clone());
            }
            let is_called = tokens.get(at + 1).is_some_and(|next| next.is("("));
            if self.is_check(&token.text) {
                let end = if is_called { after_group(tokens, at + 1) } else { at + 1 };
                let is_use = braces > 0 || is_macro;
                self.facts.checks.extend(is_use.then(|| self.span(range.start + at..range.start + end)));
            } else if defined.is_none() {
                self.doubt_declared_name(token, &cause, braces == 0);
            } else if self.defined.contains(&token.text) {
                let function = self.function_named(token);
                self.facts.callees.insert(function);

                self.unit.functions[function].runs_unasked |= !is_called;
            } else if let Some(&Binding::Object(symbol)) = self.scopes.find(&token.text) {
                self.expose(symbol);
            } else if is_called && self.scopes.find(&token.text).is_none() && self.meaning_of(&token.text).is_none() {
                self.hider_of(&token.text);
            }
        }
        // It may use a macro of the missing header.
        if self.missing_header().is_some() && !self.is_system_item(tokens) && (is_macro || defined.is_some()) {
            self.unit.hidden_macro.get_or_insert(cause.clone());
        }
        let annotations = self.input.annotations.range(range.start + 1..range.end.max(range.start + 1));
        self.annotations.extend(annotations.map(|(at, tokens)| (*at, &tokens[..])));
        self.claims_within(range.clone());
        match defined {
            Some(name) => self.define_unread(name, range, body, is_macro),
            None => {
                let (checks, has_loop) = (std::mem::take(&mut self.facts.checks), self.facts.has_loop);
                self.note_text_between_functions(self.span(range), &cause, checks, has_loop);
            }
        }
    }

    /// Allows for what a declaration that was not read may say of a name in it, which it `may_declare` or only uses.
    fn doubt_declared_name(&mut self, name: &Token, cause: &Cause, may_declare: bool) {
        match self.scopes.find(&name.text) {
            Some(&Binding::Object(symbol)) => {
                self.expose(symbol);
                self.unit.symbols[symbol].is_shared |= may_declare;
            }
            Some(&Binding::Function(function)) if may_declare => {
                self.unit.functions[function].doubt.get_or_insert(cause.clone());
            }
            None => drop(self.unread_names.insert(name.text.clone(), cause.subject.clone())),
            _ => {}
        }
        if self.defined.contains(&name.text) {
            self.aliased.push(name.text.clone());
        }
    }

    fn define_unread(&mut self, name: &Token, range: Range<usize>, body: Body, is_macro: bool) {
        let (tokens, span) = (&self.tokens[range.clone()], self.span(range.clone()));
        let (mut id, is_system) = (self.function_named(name), self.is_system(name));
        if !matches!(self.unit.functions[id].body, Body::Absent) {
            // A second body of the same name must not hide the first.
            let text = format!("{} at {}", name.text, span.start).into();
            id = self.function_named(&Token { text, ..name.clone() });
            self.unit.functions[id].runs_unasked = true;
        }
        self.scopes.bind(self.unit.functions[id].name.clone(), Binding::Function(id));
        let own = tokens.iter().position(|token| std::ptr::eq(token, name)).unwrap_or(0);
        // A static function that nothing calls has a purpose only if a macro in front of it makes it a constructor.
        let may_be_constructor = tokens[..own].iter().any(|token| token.is("static"))
            && tokens[..own].iter().any(|token| self.may_be_hidden_macro(token))
            && matches!(&tokens[own + 1..], [_, first, ..] if first.is("void") || first.is(")"))
            && self.is_named_once(range.start + own);
        self.bodies.push((range, id));
        let head = || tokens.iter().take_while(|token| !token.is("{")).map(|token| token.text.trim_matches('_'));
        // A macro in front of it may be an attribute.
        let is_macro = is_macro || (self.may_be_hidden_macro(&tokens[0]) && head().any(|word| word == "static"));
        let function = &mut self.unit.functions[id];
        function.is_constructor |= may_be_constructor || head().any(|word| word == "constructor");
        function.runs_unasked |= is_macro
            || matches!(&body, Body::Unreadable(Cause { subject: Subject::Attribute(_), .. }))
            || head().any(|word| matches!(word, "constructor" | "destructor" | "interrupt" | "signal"));
        if !function.is_declared {
            function.result = Type::from(Kind::Unknown);
        }
        function.is_static |= head().take_while(|word| *word != "(").any(|word| word == "static");
        (function.body, function.span, function.name_span) = (body, span, name.span);
        (function.is_declared, function.is_system) = (true, is_system);
        function.facts = std::mem::take(&mut self.facts);
    }

    fn note_text_between_functions(&mut self, span: Span, cause: &Cause, checks: Vec<Span>, has_loop: bool) {
        let has_checks = !checks.is_empty();
        self.unit.skipped_checks.extend(checks.into_iter().map(|check| (check, cause.clone())));
        if has_loop || has_checks {
            let cause = cause.clone();
            let text =
                Unread { function: None, span, extent: span, cause, has_loop, has_checks, is_near_loop: has_loop };
            self.unit.skipped.push(text);
        }
    }

    /// Allows for the text that was skipped on a guess, and for the headers that were not found.
    pub(super) fn allow_for_unread_text(&mut self) {
        for skipped in &self.input.skipped {
            self.allow_for_skipped(skipped);
        }
        for (position, cause) in &self.input.missing_sources {
            let is_between_items = self.tokens[..*position].last().is_none_or(|last| last.is(";") || last.is("}"));
            if is_between_items
                && !self.bodies.iter().any(|(range, _)| range.start < *position && *position < range.end)
            {
                let (span, cause) = (cause.span, cause.clone());
                self.unit.skipped.push(Unread {
                    function: None,
                    span,
                    extent: span,
                    cause,
                    has_loop: false,
                    has_checks: true,
                    is_near_loop: true,
                });
            }
        }
        // A header can use what is declared before it. Those of the program's own are the static names.
        let last = self.input.missing_headers.last().map_or(0, |(position, _)| *position);
        for token in self.tokens[..last].iter().filter(|token| token.is_word()) {
            let is_static = match self.scopes.find(&token.text) {
                Some(Binding::Object(symbol)) => self.unit.symbols[*symbol].storage == Storage::Internal,
                Some(Binding::Function(function)) => self.unit.functions[*function].is_static,
                _ => false,
            };
            if is_static && token.span.file == 0 {
                self.allow_for_use(&token.text);
            }
        }
        if self.unit.hidden_macro.is_some() {
            for symbol in self.unit.symbols.iter_mut().filter(|symbol| symbol.storage != Storage::Automatic) {
                (symbol.is_written, symbol.is_address_taken) = (true, true);
            }
        }
    }

    fn allow_for_skipped(&mut self, skipped: &Skipped) {
        let Some((_, span)) = skipped.words.first() else { return };
        let cause = self.input.doubts.cause(skipped.doubt, *span);
        skipped.words.iter().for_each(|(name, _)| self.allow_for_use(name));
        if self.sources[span.file as usize].is_system {
            return;
        }
        self.unit.unread_words.extend(skipped.words.iter().map(|(name, _)| name.clone()));
        let mut checks: Vec<Span> =
            skipped.words.iter().filter(|(name, _)| self.is_check(name)).map(|(_, span)| *span).collect();
        checks.dedup();
        let has_loop = skipped.words.iter().any(|(name, _)| matches!(&**name, "for" | "while" | "goto"));
        let around = self.bodies.iter().find(|(range, _)| range.start < skipped.before && skipped.before < range.end);
        let Some(&(_, function)) = around else {
            return self.note_text_between_functions(*span, &cause, checks, has_loop);
        };
        let facts = &mut self.unit.functions[function].facts;
        checks.retain(|check| !facts.checks.iter().any(|known| known.includes(*check)));
        facts.has_loop |= has_loop;
        facts.checks.extend(checks);
    }

    /// Allows that text which was not read does anything with what has this name at file scope.
    fn allow_for_use(&mut self, name: &str) {
        match self.scopes.find(name) {
            Some(&Binding::Object(symbol)) => {
                let object = &mut self.unit.symbols[symbol];
                let has_value = object.initialiser.as_ref().is_some_and(|parts| !parts.is_empty());
                object.is_shared |= !(object.ty.is_const && has_value);
            }
            Some(&Binding::Function(function)) => self.unit.functions[function].is_mentioned_unseen = true,
            _ => {}
        }
    }

    /// Assembly between functions may write the objects that it names, and call the functions.
    pub(super) fn allow_for_assembly(&mut self, range: Range<usize>) {
        self.aliased.extend(self.tokens[range].iter().flat_map(words_in).map(Name::from));
    }
}

fn sounds_like_check_or_loop(name: &Token) -> bool {
    let name = name.text.to_lowercase();
    ["assert", "check", "ensure", "expect", "require", "verify", "each", "loop"].iter().any(|word| name.contains(word))
}

fn words_in(token: &Token) -> impl Iterator<Item = &str> {
    token.text.split(|c: char| !c.is_alphanumeric() && c != '_')
}

pub(super) fn is_jump(token: &Token) -> bool {
    matches!(&*token.text, "goto" | "return" | "break" | "continue")
}

/// Whether there may be a loop among the tokens. `while (0)` is none, and nor is a `goto` that goes forward.
fn has_loop(tokens: &[Token]) -> bool {
    let is_label =
        |name: &Token, end: usize| tokens[..end].windows(2).any(|pair| pair[0].text == name.text && pair[1].is(":"));
    tokens.iter().enumerate().any(|(at, token)| match (&*token.text, &tokens[at + 1..]) {
        ("while", [_, zero, close, ..]) => !(zero.is("0") && close.is(")")),
        ("goto", [name, ..]) => !name.is_word() || is_label(name, at),
        (text, _) => text == "for",
    })
}
