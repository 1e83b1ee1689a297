//! `#if` and its kin.
//!
//! An operand that is in doubt is guessed to be 0. The condition is in doubt only if its value could depend on that,
//! so `defined A || 1` is certain.

use porous_source::{SourceError, Span};

use super::Preprocessor;
use super::inclusion::header_name;
use crate::Dialect;
use crate::token::{Doubt, Name, Token, TokenKind, spell};

/// Operators that ask about the compiler. Every gcc and clang since 2020 has the first five.
const QUERIES: [&str; 10] = [
    "__has_include",
    "__has_include_next",
    "__has_attribute",
    "__has_builtin",
    "__has_c_attribute",
    "__has_cpp_attribute",
    "__has_declspec_attribute",
    "__has_extension",
    "__has_feature",
    "__has_warning",
];

/// The macros whose replacement changes from place to place.
const DYNAMIC_MACROS: [&str; 8] = [
    "__INCLUDE_LEVEL__",
    "__FILE__",
    "__LINE__",
    "__COUNTER__",
    "__DATE__",
    "__TIME__",
    "__TIMESTAMP__",
    "__BASE_FILE__",
];

pub(super) struct Conditional {
    pub(super) span: Span,
    pub(super) is_active: bool,
    /// No later branch can be taken.
    is_settled: bool,
    pub(super) doubt: Option<Doubt>,
}

/// A condition with numbers in place of its names.
#[derive(Default)]
struct Numbers {
    tokens: Vec<Token>,
    /// The positions of those that the compiler could give, and what to ask it.
    questions: Vec<(usize, String)>,
}

impl Preprocessor<'_> {
    pub(super) fn is_active(&self) -> bool {
        self.conditionals.last().is_none_or(|conditional| conditional.is_active)
    }

    pub(super) fn open_conditional(&mut self, test: &str, condition: &[Token], span: Span) -> Result<(), SourceError> {
        let conditional = Conditional { span, is_active: false, is_settled: !self.is_active(), doubt: self.doubt() };
        self.conditionals.push(conditional);
        self.enter_branch(test, condition, span)
    }

    /// `#elif`, `#else` or `#endif`.
    pub(super) fn end_branch(&mut self, keyword: &str, condition: &[Token], span: Span) -> Result<(), SourceError> {
        if self.files.last().is_none_or(|file| self.conditionals.len() <= file.outer_conditionals) {
            return Err(SourceError::new(format!("`#{keyword}` has no `#if`"), span));
        }
        self.doubt_before = self.doubt_before.or(self.doubt());
        match keyword.strip_prefix("el") {
            Some(test) => self.enter_branch(test, condition, span)?,
            None => self.conditionals.truncate(self.conditionals.len() - 1),
        }
        Ok(())
    }

    /// Starts a branch of the innermost conditional. `test` is `if`, `ifdef`, `ifndef`, or anything else for `#else`.
    fn enter_branch(&mut self, test: &str, condition: &[Token], span: Span) -> Result<(), SourceError> {
        let is_settled = self.conditionals.last().is_none_or(|conditional| conditional.is_settled);
        let (holds, doubt) = match test {
            _ if is_settled => (false, None),
            "if" | "ifndef" if let Some(guard) = self.include_guard() => (!self.is_defined(&guard), None),
            "if" => self.evaluate(condition, span)?,
            "ifdef" | "ifndef" => {
                let name = condition.first().ok_or_else(|| SourceError::new("expected the name of a macro", span))?;
                (self.is_defined(&name.text) == (test == "ifdef"), self.doubt_about(&name.text, name.span))
            }
            _ => (true, None),
        };
        if let Some(conditional) = self.conditionals.last_mut() {
            conditional.is_active = holds;
            conditional.is_settled |= holds;
            conditional.doubt = conditional.doubt.or(doubt);
        }
        Ok(())
    }

    pub(super) fn is_defined(&self, name: &str) -> bool {
        self.macros.contains_key(name) || DYNAMIC_MACROS.contains(&name) || self.is_query(name)
    }

    fn is_query(&self, name: &str) -> bool {
        let Some(position) = QUERIES.iter().position(|query| *query == name) else { return false };
        match self.options.build.compiler.as_ref().filter(|_| self.compiler.is_some()) {
            Some(compiler) => compiler.answer(&format!("defined {name}")) == Some(1),
            None => position < 5,
        }
    }

    /// The macro that guards this file, if the test just read spans the file, and the next line defines what it tests.
    fn include_guard(&self) -> Option<Name> {
        let file = self.files.last().filter(|file| !file.is_system)?;
        let (test, rest) = file.tokens.split_at(file.next);
        let name = match test {
            [_, keyword, name] if keyword.is("ifndef") => name,
            [_, _, not, defined, name] | [_, _, not, defined, _, name, _] if not.is("!") && defined.is("defined") => {
                name
            }
            _ => return None,
        };
        let length = 1 + rest.iter().skip(1).take_while(|token| !token.starts_line).count();
        let defines = match rest.get(..length)? {
            [_, define, defined] => define.is("define") && defined.text == name.text,
            [_, define, defined, one] => define.is("define") && defined.text == name.text && one.is("1"),
            _ => false,
        };
        // `#ifndef ENOTSUP` gives a default instead.
        let is_named_so = ["_H", "H_", "INC", "GUARD"].iter().any(|part| name.text.to_uppercase().contains(part));
        let is_in_doubt = self.doubtful_macros.contains_key(&name.text);
        (test[0].is("#") && defines && is_named_so && !is_in_doubt && ends_with_file(rest)).then(|| name.text.clone())
    }

    /// The truth of a condition, and why that is in doubt.
    fn evaluate(&mut self, condition: &[Token], span: Span) -> Result<(bool, Option<Doubt>), SourceError> {
        let (outer, fell_short) = (self.doubt_of_next.take(), self.output.falls_short);
        let skipped = std::mem::take(&mut self.output.skipped);
        let Numbers { mut tokens, questions } = self.apart(condition.to_vec(), Self::numbers)?;
        // A macro in doubt that expands to nothing leaves no token to carry the doubt.
        let vanished = std::mem::replace(&mut self.doubt_of_next, outer);
        self.output.skipped = skipped;
        let mut certain = (self.truth_of)(&tokens, &self.target);
        let compiler = self.options.build.compiler.as_ref().filter(|_| self.compiler.is_some());
        if let Some(compiler) = compiler.filter(|_| certain.is_none()) {
            for (at, answer) in questions.iter().filter_map(|(at, question)| Some((*at, compiler.answer(question)?))) {
                tokens[at] = number(answer, None, span);
            }
            certain = (self.truth_of)(&tokens, &self.target);
        }
        let doubt = vanished.or(tokens.iter().find_map(|token| token.doubt));
        let is_operand = |token: &Token| token.kind == TokenKind::Number && token.doubt.is_some();
        if let Some(holds) = certain.filter(|_| doubt.is_none() || vanished.is_none() && tokens.iter().any(is_operand))
        {
            self.output.falls_short = fell_short;
            return Ok((holds, None));
        }
        tokens.iter_mut().for_each(|token| token.doubt = None);
        match (self.truth_of)(&tokens, &self.target) {
            None if doubt.is_none() => Err(SourceError::new("this condition is not an integer constant", span)),
            guess => Ok((guess.unwrap_or(false), doubt)),
        }
    }

    /// Reads a condition, and replaces its macros, its operators and the names that are left.
    fn numbers(&mut self) -> Result<Numbers, SourceError> {
        let mut numbers = Numbers::default();
        while let Some(token) = self.next_expanded()? {
            if !token.is_word() {
                numbers.tokens.push(token);
                continue;
            }
            let (value, doubt) = match &*token.text {
                "defined" => self.defined(&token)?,
                "__has_include" | "__has_include_next" => self.has_include(&token)?,
                name if self.is_query(name) => {
                    let operand = self.operand(&token)?;
                    let question = format!("{name}({})", spell(&self.expand_alone(operand)?));
                    let doubt = self.lack(&question.as_str().into(), token.span);
                    numbers.questions.push((numbers.tokens.len(), question));
                    (false, Some(doubt))
                }
                "true" => match self.output.dialect.standard {
                    Some(standard) if standard >= Dialect::C23 => (true, None),
                    Some(_) => (false, self.doubt_about(&token.text, token.span)),
                    None => (false, Some(self.lack(&token.text, token.span))),
                },
                // A built-in macro that stands for itself has a value that only the real header knows.
                _ if token.is_paraphrase => (false, Some(self.lack(&token.text, token.span))),
                _ => {
                    // A call of a macro that a header would have defined counts as 0, like its name alone.
                    self.operand(&token)?;
                    (false, self.doubt_about(&token.text, token.span))
                }
            };
            numbers.tokens.push(number(value.into(), doubt.or(token.doubt), token.span));
        }
        Ok(numbers)
    }

    /// What stands in the parentheses after a name, if there are any.
    fn operand(&mut self, name: &Token) -> Result<Vec<Token>, SourceError> {
        Ok(if self.opens_call()? { self.arguments(name, None)?.0.concat() } else { Vec::new() })
    }

    fn defined(&mut self, operator: &Token) -> Result<(bool, Option<Doubt>), SourceError> {
        let name = match self.operand(operator)?.pop() {
            Some(name) => Some(name),
            None => self.next_unexpanded()?,
        };
        let name = name.filter(Token::is_word);
        let name = name.ok_or_else(|| SourceError::new("expected the name of a macro", operator.span))?;
        Ok((self.is_defined(&name.text), self.doubt_about(&name.text, name.span)))
    }

    fn has_include(&mut self, operator: &Token) -> Result<(bool, Option<Doubt>), SourceError> {
        let mut operand = self.operand(operator)?;
        if header_name(&operand).is_none() {
            operand = self.expand_alone(operand)?;
        }
        let Some((name, is_quoted)) = header_name(&operand) else {
            return Ok((false, Some(self.lack(&operator.text, operator.span))));
        };
        if self.has_header(&name, is_quoted, operator.is("__has_include_next"))? {
            return Ok((true, operand.iter().find_map(|token| token.doubt)));
        }
        // Where one header is missing, so may be the folder that has this one.
        let doubt = match self.compiler {
            Some(_) => self.doubt_about(&name.as_str().into(), operator.span),
            None => Some(self.lack(&format!("{}({})", operator.text, spell(&operand)).into(), operator.span)),
        };
        Ok((false, doubt))
    }
}

/// Whether the conditional that is open before these tokens has one branch, and ends with them.
fn ends_with_file(tokens: &[Token]) -> bool {
    let mut depth = 1;
    for (at, pair) in tokens.windows(2).enumerate().filter(|(_, pair)| pair[0].starts_line && pair[0].is("#")) {
        match &*pair[1].text {
            "if" | "ifdef" | "ifndef" => depth += 1,
            "endif" if depth > 1 => depth -= 1,
            "endif" => return !tokens[at + 1..].iter().any(|token| token.starts_line),
            keyword if depth == 1 && keyword.starts_with("el") => return false,
            _ => {}
        }
    }
    false
}

fn number(value: i64, doubt: Option<Doubt>, span: Span) -> Token {
    Token { doubt, ..Token::new(TokenKind::Number, value.to_string(), span) }
}
