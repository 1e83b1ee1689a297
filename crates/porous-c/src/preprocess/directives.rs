//! Directives: conditionals, definitions and inclusion.

use std::path::{Component, Path, PathBuf};
use std::rc::Rc;

use porous_lds::{SourceError, Span};

use super::expansion::Macro;
use super::{Conditional, Preprocessor, standard_headers};
use crate::library;
use crate::token::{Name, Token, TokenKind, after_group, span_of, spell};
use crate::{elaborate, limits};

/// Operators that ask about the compiler. The answer is always no, except that headers are looked for.
const QUERIES: [&str; 6] =
    ["__has_include", "__has_attribute", "__has_builtin", "__has_feature", "__has_extension", "__has_c_attribute"];

/// The attributes that bear on the analysis. gcc has them all. Leaving any other out changes nothing.
const ATTRIBUTES: &str = "alias aligned cleanup constructor destructor mode noreturn packed vector_size weak";

enum Found {
    File(PathBuf),
    Standard(standard_headers::Header),
}

impl Preprocessor<'_> {
    pub(super) fn directive(&mut self, line: &[Token]) -> Result<(), SourceError> {
        let Some((keyword, rest)) = line.split_first() else { return Ok(()) };
        let span = span_of(line);
        let is_active = self.conditionals.last().is_none_or(|conditional| conditional.is_active);
        match &*keyword.text {
            "if" | "ifdef" | "ifndef" => {
                self.conditionals.push(Conditional {
                    span,
                    is_active: false,
                    is_settled: !is_active,
                    is_doubtful: self.in_doubt(),
                });
                self.enter_branch(&keyword.text, rest, span)?;
            }
            "elif" | "elifdef" | "elifndef" | "else" | "endif" => {
                if self.files.last().is_none_or(|file| self.conditionals.len() <= file.outer_conditionals) {
                    return Err(SourceError::new(format!("`#{}` has no `#if`", keyword.text), span));
                }
                self.follows_doubt |= self.in_doubt();
                match keyword.text.strip_prefix("el") {
                    Some(test) => self.enter_branch(test, rest, span)?,
                    None => self.conditionals.truncate(self.conditionals.len() - 1),
                }
            }
            "define" | "undef" if is_active || self.in_doubt() => {
                let name = rest.first().filter(|name| name.is_word());
                if let Some(name) = name.filter(|_| self.in_doubt()) {
                    self.doubtful_macros.insert(name.text.clone());
                }
                if is_active {
                    let name = name.ok_or_else(|| SourceError::new("expected the name of a macro", span))?;
                    let definition = keyword.is("define").then(|| Macro::parse(&rest[1..], span)).transpose()?;
                    self.set_macro(name.text.clone(), definition.map(Rc::new));
                }
            }
            _ if !is_active => {}
            "include" | "include_next" | "import" => self.include(rest, keyword.is("include_next"), span)?,
            "pragma" => self.pragma(rest),
            "error" if !self.in_doubt() => return Err(SourceError::new(format!("#error {}", spell(rest)), span)),
            "line" => drop(self.doubtful_macros.insert("__LINE__".into())),
            "error" | "warning" | "ident" | "sccs" => {}
            _ if keyword.kind == TokenKind::Number => {}
            other => return Err(SourceError::new(format!("`#{other}` is not a directive that can be read"), span)),
        }
        Ok(())
    }

    fn set_macro(&mut self, name: Name, definition: Option<Rc<Macro>>) {
        let vocabulary = &self.options.vocabulary;
        // The configuration says what these names mean, however the project's headers implement them.
        let is_configured = [&vocabulary.assertions, &vocabulary.assumptions, &vocabulary.inputs]
            .into_iter()
            .flatten()
            .any(|known| **known == *name);
        match definition {
            Some(_) if &*name == "NDEBUG" || is_configured => {}
            Some(definition) => {
                self.output.macro_names.extend(definition.parameters.is_none().then(|| name.clone()));
                self.macros.insert(name, definition);
            }
            None => {
                self.macros.remove(&name);
                self.undefined.insert(name);
            }
        }
    }

    /// Starts a branch of the innermost conditional. `test` is `if`, `ifdef`, `ifndef`, or anything else for `#else`.
    fn enter_branch(&mut self, test: &str, condition: &[Token], span: Span) -> Result<(), SourceError> {
        let is_settled = self.conditionals.last().is_none_or(|conditional| conditional.is_settled);
        let (holds, is_doubtful) = match test {
            _ if is_settled => (false, false),
            "if" => self.evaluate(condition, span)?,
            "ifdef" | "ifndef" => {
                let name =
                    &condition.first().ok_or_else(|| SourceError::new("expected the name of a macro", span))?.text;
                (self.is_defined(name) == (test == "ifdef"), self.is_in_doubt(name) && !self.is_include_guard(name))
            }
            _ => (true, false),
        };
        if let Some(conditional) = self.conditionals.last_mut() {
            conditional.is_active = holds;
            conditional.is_settled |= holds;
            conditional.is_doubtful |= is_doubtful;
        }
        Ok(())
    }

    fn is_defined(&self, name: &str) -> bool {
        self.macros.contains_key(name)
            || QUERIES.contains(&name)
            || matches!(name, "__FILE__" | "__LINE__" | "__COUNTER__")
    }

    /// Whether a header that was not read may have defined `name`. Names that start with `_` are the compiler's.
    fn is_in_doubt(&self, name: &str) -> bool {
        let is_open = !self.is_defined(name) && !self.undefined.contains(name) && name != "NDEBUG";
        let in_missing_header = self.output.missing_header.is_some() && !name.starts_with('_');
        let on_some_platform =
            self.platform_prefixes.iter().any(|prefix| standard_headers::is_platform_name(name, prefix));
        self.doubtful_macros.contains(name) || (is_open && (in_missing_header || on_some_platform))
    }

    /// Whether the test just read opens its file, and the next line defines `name`.
    fn is_include_guard(&self, name: &str) -> bool {
        let defines =
            |tokens: &[Token]| matches!(tokens, [_, define, defined, ..] if define.is("define") && defined.is(name));
        self.files.last().is_some_and(|file| file.next == 3 && defines(&file.tokens[3..]) && self.files.len() > 1)
    }

    /// The truth of a condition, and whether that is in doubt.
    fn evaluate(&mut self, condition: &[Token], span: Span) -> Result<(bool, bool), SourceError> {
        let answered = self.answer_queries(condition);
        let expanded = self.expand_alone(answered)?;
        let mut tokens = self.answer_queries(&expanded);
        let mut at = 0;
        while let Some(token) = tokens.get(at) {
            if token.is_word() {
                // gcc has hundreds of limits and sizes such as `__WCHAR_MAX__`, and not all of them are built in here.
                let is_measure = token.text.starts_with("__")
                    && ["_MAX", "_MIN", "WIDTH", "SIZE", "_DIG"].iter().any(|part| token.text.contains(part));
                let is_doubtful = token.is_doubtful || is_measure || self.is_in_doubt(&token.text);
                let value = Token {
                    is_doubtful,
                    ..Token::new(TokenKind::Number, if token.is("true") { "1" } else { "0" }, token.span)
                };
                // A call of a macro that a header would have defined counts as 0, like its name alone.
                let end = if tokens.get(at + 1).is_some_and(|next| next.is("(")) {
                    after_group(&tokens, at + 1)
                } else {
                    at + 1
                };
                tokens.splice(at..end, [value]);
            }
            at += 1;
        }
        let value = |tokens: &[Token]| elaborate::preprocessor_condition(tokens, self.options);
        let holds =
            value(&tokens).ok_or_else(|| SourceError::new("this condition is not an integer constant", span))?;
        Ok((holds, tokens.iter().any(|token| token.is_doubtful)))
    }

    /// Replaces `defined X` and the `__has_…` operators by their answers.
    fn answer_queries(&mut self, tokens: &[Token]) -> Vec<Token> {
        let (mut answered, mut at) = (Vec::new(), 0);
        while let Some(token) = tokens.get(at) {
            let is_query =
                token.is("defined") || (QUERIES.contains(&&*token.text) && !self.macros.contains_key(&token.text));
            if !is_query || at + 1 == tokens.len() {
                answered.push(token.clone());
                at += 1;
                continue;
            }
            let end = after_group(tokens, at + 1);
            let operand =
                if tokens[at + 1].is("(") { &tokens[at + 2..(end - 1).max(at + 2)] } else { &tokens[at + 1..end] };
            let (answer, is_doubtful) = match (&*token.text, operand) {
                ("defined", [name]) => (self.is_defined(&name.text), self.is_in_doubt(&name.text)),
                ("__has_include", _) => (
                    header_name(operand)
                        .is_some_and(|(name, quoted)| matches!(self.find(&name, quoted, false), Ok(Some(_)))),
                    false,
                ),
                ("__has_builtin", [name]) => (library::is_builtin(&name.text), !library::is_builtin(&name.text)),
                ("__has_attribute" | "__has_c_attribute", [name]) => {
                    (ATTRIBUTES.split(' ').any(|known| known == name.text.trim_matches('_')), false)
                }
                _ => (false, false),
            };
            answered.push(Token {
                is_doubtful,
                ..Token::new(TokenKind::Number, if answer { "1" } else { "0" }, token.span)
            });
            at = end;
        }
        answered
    }

    pub(super) fn pragma(&mut self, words: &[Token]) {
        let quoted = words.get(2).map(|name| Name::from(name.text.trim_matches('"')));
        match (words.first().map(|word| &*word.text), quoted) {
            (Some("once"), _) => self.read_once.extend(self.files.last().and_then(|file| file.path.clone())),
            (Some("pack"), _) => self.output.packs_structs = true,
            (Some("push_macro"), Some(name)) => {
                self.pushed_macros.push((name.clone(), self.macros.get(&name).cloned()));
            }
            (Some("pop_macro"), Some(name)) => {
                if let Some(at) = self.pushed_macros.iter().rposition(|(pushed, _)| *pushed == name) {
                    let (name, definition) = self.pushed_macros.remove(at);
                    self.set_macro(name, definition);
                }
            }
            _ => {}
        }
    }

    fn include(&mut self, operand: &[Token], is_next: bool, span: Span) -> Result<(), SourceError> {
        let named = match header_name(operand) {
            Some(named) => Some(named),
            None => header_name(&self.expand_alone(operand.to_vec())?),
        };
        let (name, is_quoted) = named.unwrap_or_else(|| (spell(operand), true));
        limits::INCLUDE_DEPTH.check(self.files.len(), span)?;
        match self.find(&name, is_quoted, is_next)? {
            Some(Found::File(path)) if !self.read_once.contains(&path) => {
                self.open(Rc::clone(&self.read_before[&path]), Some(path));
            }
            Some(Found::Standard(header))
                if name == "assert.h" || self.read_once.insert(format!("<{name}>").into()) =>
            {
                self.platform_prefixes.extend(header.platform_prefixes);
                self.open_built_in(&format!("<{name}>"), header.text)?;
            }
            Some(_) => {}
            None => self.output.missing_header = self.output.missing_header.take().or(Some(name.into())),
        }
        Ok(())
    }

    fn find(&mut self, name: &str, is_quoted: bool, is_next: bool) -> Result<Option<Found>, SourceError> {
        let including = self.files.last().and_then(|file| file.path.clone());
        let beside = including.as_deref().and_then(Path::parent).filter(|_| is_quoted);
        let directories = beside.into_iter().chain(self.options.include_directories.iter().map(PathBuf::as_path));
        let mut candidates: Vec<PathBuf> = directories.map(|directory| tidy(&directory.join(name))).collect();
        if is_next && let Some(at) = candidates.iter().rposition(|path| Some(path) == including.as_ref()) {
            candidates.drain(..=at);
        }
        let is_built_in = including.is_none();
        for path in candidates.into_iter().filter(|_| !is_built_in) {
            if !self.read_before.contains_key(&path) {
                let Some(text) = self.headers.read(&path) else { continue };
                let tokens = self.add_source(path.to_string_lossy().into_owned(), text)?;
                self.read_before.insert(path.clone(), tokens);
            }
            return Ok(Some(Found::File(path)));
        }
        Ok(standard_headers::header(name, self.options).map(Found::Standard))
    }
}

/// The name in `"name"` or `<name>`, and whether it is the former.
fn header_name(operand: &[Token]) -> Option<(String, bool)> {
    match operand {
        [quoted, ..] if quoted.kind == TokenKind::String => Some((quoted.text.trim_matches('"').to_owned(), true)),
        [open, rest @ ..] if open.is("<") => {
            Some((spell(&rest[..rest.iter().position(|token| token.is(">"))?]), false))
        }
        _ => None,
    }
}

/// The path without `.` and `name/..`, so that a header has one name however it is reached.
fn tidy(path: &Path) -> PathBuf {
    let mut tidied = PathBuf::new();
    for component in path.components() {
        match component {
            Component::CurDir => {}
            Component::ParentDir if matches!(tidied.components().next_back(), Some(Component::Normal(_))) => {
                tidied.pop();
            }
            _ => tidied.push(component),
        }
    }
    tidied
}
