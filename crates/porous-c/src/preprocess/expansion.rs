//! Macro expansion.
//!
//! A macro's replacement is pushed back in front of the input, followed by a marker. Until the marker is read the
//! macro is switched off, and its name is painted wherever it is met, as C requires.

use std::cell::Cell;
use std::rc::Rc;

use porous_source::{SourceError, Span};

use super::{Preprocessor, lexer};
use crate::build::Family;
use crate::limits;
use crate::token::{Name, Token, TokenKind, after_group, spell};

pub(super) struct Macro {
    /// `None` for an object-like macro. The last parameter of a variadic one takes the rest.
    pub(super) parameters: Option<Vec<Name>>,
    is_variadic: bool,
    body: Vec<Token>,
    /// It is from a built-in header, and only stands in for the real one.
    pub(super) is_built_in: bool,
    is_expanding: Cell<bool>,
}

pub(super) enum Pending {
    Token(Token),
    EndOf(Rc<Macro>),
    /// The end of some tokens that are expanded apart from what follows them.
    Barrier,
}

/// One call of a macro.
struct Call<'a> {
    definition: &'a Macro,
    arguments: Vec<Vec<Token>>,
    expanded: Vec<Option<Vec<Token>>>,
    /// Whether `, ## rest` drops its comma.
    lacks_rest: bool,
    span: Span,
}

impl<'a> Call<'a> {
    fn new(definition: &'a Macro, mut arguments: Vec<Vec<Token>>, span: Span, family: Family) -> Call<'a> {
        let count = definition.parameters.as_ref().map_or(0, Vec::len);
        // A rest that is there but empty counts as missing only for MSVC, or where the two cannot be told apart.
        let lacks_rest = arguments.len() < count
            || ((count == 1 || family == Family::Msvc) && arguments.last().is_some_and(Vec::is_empty));
        arguments.resize(count, Vec::new());
        Call { definition, arguments, expanded: vec![None; count], lacks_rest, span }
    }
}

impl Macro {
    fn object_like(body: &[Token]) -> Macro {
        let is_built_in = body.first().is_some_and(|first| first.is_paraphrase);
        Macro { parameters: None, is_variadic: false, body: body.to_vec(), is_built_in, is_expanding: Cell::new(false) }
    }

    /// A macro that leaves its name as it is.
    pub(super) fn itself(name: &Token) -> Macro {
        Macro::object_like(std::slice::from_ref(name))
    }

    pub(super) fn words(&self) -> impl Iterator<Item = Name> {
        self.body.iter().filter(|token| token.is_word()).map(|token| token.text.clone())
    }

    /// Reads what follows the name in a `#define`.
    pub(super) fn parse(tokens: &[Token], span: Span) -> Result<Macro, SourceError> {
        let mut definition = Macro::object_like(tokens);
        if tokens.first().is_some_and(|open| open.is("(") && !open.follows_space) {
            let close = tokens
                .iter()
                .position(|token| token.is(")"))
                .ok_or_else(|| SourceError::new("expected `)` after the parameters", span))?;
            let parameters = tokens[1..close].split(|token| token.is(",")).filter_map(|parameter| parameter.first());
            definition.parameters = Some(
                parameters.map(|name| if name.is("...") { "__VA_ARGS__".into() } else { name.text.clone() }).collect(),
            );
            definition.is_variadic = tokens[close - 1].is("...");
            definition.body.drain(..=close);
        }
        Ok(definition)
    }

    fn parameter(&self, token: &Token) -> Option<usize> {
        self.parameters.as_ref()?.iter().position(|name| *name == token.text)
    }
}

impl Preprocessor<'_> {
    pub(super) fn next_unexpanded(&mut self) -> Result<Option<Token>, SourceError> {
        loop {
            match self.pending.pop() {
                Some(Pending::Token(mut token)) => {
                    token.is_painted |= token.is_word()
                        && self.macros.get(&token.text).is_some_and(|definition| definition.is_expanding.get());
                    return Ok(Some(token));
                }
                Some(Pending::EndOf(definition)) => definition.is_expanding.set(false),
                Some(Pending::Barrier) => {
                    self.pending.push(Pending::Barrier);
                    return Ok(None);
                }
                None => {
                    self.tokens_of_call = 0;
                    return self.next_in_files();
                }
            }
        }
    }

    pub(super) fn next_expanded(&mut self) -> Result<Option<Token>, SourceError> {
        // A macro that expands to nothing leaves the blank before it.
        let mut follows_space = false;
        while let Some(mut name) = self.next_unexpanded()? {
            name.follows_space |= std::mem::take(&mut follows_space);
            if !name.is_word() || name.is_painted {
                return Ok(Some(name));
            }
            if let Some(&doubt) = self.doubtful_macros.get(&name.text) {
                name.doubt = Some(doubt);
                self.note_other_definitions(&name, doubt);
            }
            let Some(definition) = self.macros.get(&name.text).cloned() else {
                if (name.is("_Pragma") || name.is("__pragma")) && self.argument_depth == 0 && self.opens_call()? {
                    self.pragma_operator(&name)?;
                    continue;
                }
                return Ok(Some(self.built_in_value(name)));
            };
            let (arguments, span) = match &definition.parameters {
                None => (Vec::new(), name.span),
                Some(_) if self.opens_call()? => self.arguments(&name, Some(&definition))?,
                Some(_) => return Ok(Some(name)),
            };
            // An argument in doubt may hold a comma, so even one that is not used can change the result.
            let doubt = name.doubt.or(arguments.iter().flatten().find_map(|token| token.doubt));
            let mut call = Call::new(&definition, arguments, span, self.output.dialect.family);
            let mut replacement = self.substitute(&definition.body, &mut call)?;
            self.tokens_in_all += replacement.len() + 1;
            self.tokens_of_call += replacement.len() + 1;
            limits::MACRO_TOKENS.check(self.tokens_of_call, span)?;
            limits::TOKENS.check(self.tokens_in_all, span)?;
            self.doubt_of_next = self.doubt_of_next.or(doubt.filter(|_| replacement.is_empty()));
            replacement.iter_mut().for_each(|token| token.doubt = token.doubt.or(doubt));
            follows_space = name.follows_space && replacement.is_empty();
            if let Some(first) = replacement.first_mut() {
                (first.starts_line, first.follows_space) = (name.starts_line, name.follows_space);
            }
            definition.is_expanding.set(true);
            self.pending.push(Pending::EndOf(definition));
            self.pending.extend(replacement.into_iter().rev().map(Pending::Token));
        }
        Ok(None)
    }

    /// Lets `read` take `tokens` as if nothing followed them.
    pub(super) fn apart<T>(
        &mut self,
        tokens: Vec<Token>,
        read: impl FnOnce(&mut Self) -> Result<T, SourceError>,
    ) -> Result<T, SourceError> {
        self.argument_depth += 1;
        limits::MACRO_DEPTH.check(self.argument_depth, crate::token::span_of(&tokens))?;
        self.pending.push(Pending::Barrier);
        self.pending.extend(tokens.into_iter().rev().map(Pending::Token));
        let result = read(self)?;
        self.pending.pop();
        self.argument_depth -= 1;
        Ok(result)
    }

    pub(super) fn expand_alone(&mut self, tokens: Vec<Token>) -> Result<Vec<Token>, SourceError> {
        self.apart(tokens, |this| std::iter::from_fn(|| this.next_expanded().transpose()).collect())
    }

    /// Obeys `_Pragma("…")` or MSVC's `__pragma(…)`, whose `(` has been read.
    fn pragma_operator(&mut self, name: &Token) -> Result<(), SourceError> {
        let operand = self.arguments(name, None)?.0.concat();
        let operand = self.expand_alone(operand)?;
        let doubt = name.doubt.or(operand.iter().find_map(|token| token.doubt));
        let words = match &operand[..] {
            [string] if string.kind == TokenKind::String => {
                let inside = string.text.trim_start_matches('L');
                let text = inside[1..inside.len() - 1].replace("\\\"", "\"").replace("\\\\", "\\");
                let words = lexer::tokenise(&text, name.span.file, &mut self.names).unwrap_or_else(|_| operand.clone());
                words.into_iter().map(|word| Token { span: string.span, ..word }).collect()
            }
            _ => operand,
        };
        self.pragma(&words, doubt);
        Ok(())
    }

    fn built_in_value(&mut self, name: Token) -> Token {
        let (kind, text) = match &*name.text {
            "__LINE__" => {
                let shift = self.files.last().map_or(0, |file| file.line_shift);
                (TokenKind::Number, (1 + self.line_ends_before(name.span) as i64 + shift).to_string())
            }
            "__INCLUDE_LEVEL__" => (TokenKind::Number, self.files.len().saturating_sub(1).to_string()),
            "__COUNTER__" => {
                self.counter += 1;
                (TokenKind::Number, (self.counter - 1).to_string())
            }
            "__FILE__" | "__BASE_FILE__" | "__FILE_NAME__" | "__DATE__" | "__TIME__" | "__TIMESTAMP__" => {
                (TokenKind::String, format!("{:?}", self.sources[name.span.file as usize].name))
            }
            _ => return Token { is_scanned: true, ..name },
        };
        Token { kind, text: text.into(), is_paraphrase: kind == TokenKind::String, ..name }
    }

    /// Whether the compiler may have other tokens than these, for the same meaning or from a macro that is not built in.
    fn are_paraphrases(&self, tokens: &[Token]) -> bool {
        let names = &self.output.system_names;
        tokens.iter().any(|token| token.is_paraphrase || (token.is_scanned && names.may_be_macro(&token.text)))
    }

    fn stringify(&mut self, argument: &[Token], span: Span) -> Token {
        let escape = |token: &Token| match token.kind {
            TokenKind::String | TokenKind::Character => {
                Token { text: token.text.replace('\\', "\\\\").into(), ..token.clone() }
            }
            _ => token.clone(),
        };
        let escaped = spell(&argument.iter().map(escape).collect::<Vec<_>>()).replace('"', "\\\"");
        let may_be_macro = |token: &Token| token.is_scanned && !self.output.missing_headers.is_empty();
        let is_paraphrase =
            self.are_paraphrases(argument) || argument.iter().any(|token| token.doubt.is_some() || may_be_macro(token));
        Token { is_paraphrase, ..Token::new(TokenKind::String, format!("\"{escaped}\""), span) }
    }

    fn paste(&mut self, left: Token, right: Token, span: Span) -> Result<Token, SourceError> {
        let text: Name = format!("{}{}", left.text, right.text).into();
        let kind = match text.chars().next().map(|first| lexer::next_token(&text, first, false)) {
            Some((kind, length)) if length == text.len() => kind,
            _ => {
                let message = format!("pasting `{}` and `{}` does not give a token", left.text, right.text);
                return Err(SourceError::new(message, span));
            }
        };
        let mut doubt = left.doubt.or(right.doubt);
        for operand in [&left, &right].into_iter().filter(|operand| operand.is_scanned) {
            doubt = doubt.or_else(|| self.doubt_about(&operand.text, span));
        }
        // A suffix from a built-in macro such as `UINT64_C` is as good as the real one.
        if doubt.is_none() && kind == TokenKind::Word && (left.is_paraphrase || right.is_paraphrase) {
            doubt = Some(self.lack(&text, span));
        }
        Ok(Token { kind, text, span, is_painted: false, is_scanned: false, doubt, ..left })
    }

    /// Counts on from the last place asked about, since a large file asks thousands of times.
    pub(super) fn line_ends_before(&mut self, span: Span) -> usize {
        let (from, known) = if self.last_line.0.file == span.file && self.last_line.0.start <= span.start {
            (self.last_line.0.start, self.last_line.1)
        } else {
            (0, 0)
        };
        let text = &self.sources[span.file as usize].text.as_bytes()[from as usize..span.start as usize];
        self.last_line = (span, known + text.iter().filter(|byte| **byte == b'\n').count());
        self.last_line.1
    }

    /// Reads a `(` if one comes next.
    pub(super) fn opens_call(&mut self) -> Result<bool, SourceError> {
        let next = self.next_unexpanded()?;
        let opens = next.as_ref().is_some_and(|token| token.is("("));
        self.pending.extend(next.filter(|_| !opens).map(Pending::Token));
        Ok(opens)
    }

    /// Reads the arguments after the `(`, and gives the place of the whole call too. A rest that is left out is not listed.
    pub(super) fn arguments(
        &mut self,
        name: &Token,
        definition: Option<&Macro>,
    ) -> Result<(Vec<Vec<Token>>, Span), SourceError> {
        let expected = definition.and_then(|definition| definition.parameters.as_ref()).map_or(1, Vec::len);
        let is_variadic = definition.is_none_or(|definition| definition.is_variadic);
        let (mut arguments, mut current, mut depth) = (Vec::new(), Vec::new(), 0usize);
        let span = loop {
            let unclosed =
                || SourceError::new(format!("this call of the macro `{}` is never closed", name.text), name.span);
            let token = self.next_unexpanded()?.ok_or_else(unclosed)?;
            match &*token.text {
                ")" if depth == 0 => break name.span.to(token.span),
                "," if depth == 0 && !(is_variadic && arguments.len() + 1 == expected) => {
                    arguments.push(std::mem::take(&mut current));
                }
                text => {
                    depth = depth + usize::from(text == "(") - usize::from(text == ")");
                    limits::BRACKETS.check(depth, token.span)?;
                    current.push(token);
                }
            }
        };
        if expected > 0 || !current.is_empty() {
            arguments.push(current);
        }
        if arguments.len() != expected && !(is_variadic && arguments.len() + 1 == expected) {
            return Err(SourceError::new(
                format!("the macro `{}` takes {expected} arguments, not {}", name.text, arguments.len()),
                span,
            ));
        }
        Ok((arguments, span))
    }

    fn substitute(&mut self, body: &[Token], call: &mut Call) -> Result<Vec<Token>, SourceError> {
        let (mut result, mut at) = (Vec::<Token>::new(), 0);
        // An operand of `##` that is empty leaves the other as it is.
        let (mut pastes, mut left_is_empty, mut follows_space) = (false, false, false);
        while let Some(token) = body.get(at) {
            at += 1;
            if token.is("##") {
                pastes = true;
                continue;
            }
            let stringified = body.get(at).filter(|_| token.is("#")).and_then(|next| call.definition.parameter(next));
            let mut piece = if let Some(index) = stringified {
                at += 1;
                vec![self.stringify(&call.arguments[index], call.span)]
            } else if token.is("__VA_OPT__") && call.definition.is_variadic {
                let (open, rest) = (at, call.arguments.len() - 1);
                at = after_group(body, open);
                let content = body.get(open + 1..at - 1).unwrap_or_default();
                if self.expanded_argument(call, rest)?.is_empty() {
                    Vec::new()
                } else {
                    self.substitute(content, call)?
                }
            } else if let Some(index) = call.definition.parameter(token) {
                let is_rest = call.definition.is_variadic && index + 1 == call.arguments.len();
                if pastes && is_rest && result.last().is_some_and(|comma| comma.is(",")) {
                    // GNU C: `, ## rest` drops the comma when there is no rest.
                    pastes = false;
                    result.pop_if(|_| call.lacks_rest);
                }
                let is_operand = pastes || body.get(at).is_some_and(|next| next.is("##"));
                if is_operand { call.arguments[index].clone() } else { self.expanded_argument(call, index)? }
            } else {
                vec![Token { span: call.span, ..token.clone() }]
            };
            follows_space |= token.follows_space && !pastes;
            if let Some(first) = piece.first_mut() {
                (first.starts_line, first.follows_space) = (false, std::mem::take(&mut follows_space));
            }
            let is_empty = piece.is_empty();
            if pastes
                && !left_is_empty
                && !is_empty
                && let Some(left) = result.pop()
            {
                piece[0] = self.paste(left, piece[0].clone(), call.span)?;
            }
            left_is_empty = is_empty && (left_is_empty || !pastes);
            pastes = false;
            limits::TOKEN_LENGTH.check(piece.first().map_or(0, |first| first.text.len()), call.span)?;
            result.append(&mut piece);
            limits::MACRO_TOKENS.check(result.len(), call.span)?;
        }
        Ok(result)
    }

    fn expanded_argument(&mut self, call: &mut Call, index: usize) -> Result<Vec<Token>, SourceError> {
        if call.expanded[index].is_none() {
            call.expanded[index] = Some(self.expand_alone(call.arguments[index].clone())?);
        }
        Ok(call.expanded[index].clone().unwrap_or_default())
    }
}
