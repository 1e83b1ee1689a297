//! What each directive does, and the definitions of macros.

use std::rc::Rc;

use porous_source::{SourceError, Span};

use super::Preprocessor;
use super::expansion::Macro;
use crate::library;
use crate::token::{Doubt, Name, Token, TokenKind, span_of, spell};

impl Preprocessor<'_> {
    pub(super) fn directive(&mut self, line: &[Token]) -> Result<(), SourceError> {
        let Some((keyword, rest)) = line.split_first() else { return Ok(()) };
        let span = span_of(line);
        match &*keyword.text {
            "if" | "ifdef" | "ifndef" => self.open_conditional(&keyword.text, rest, span)?,
            "elif" | "elifdef" | "elifndef" | "else" | "endif" => self.end_branch(&keyword.text, rest, span)?,
            _ if !self.is_active() => self.doubt().into_iter().for_each(|doubt| self.skip(keyword, rest, doubt)),
            "define" | "undef" => {
                let name = rest.first().filter(|name| name.is_word());
                let name = name.ok_or_else(|| SourceError::new("expected the name of a macro", span))?;
                let definition = keyword.is("define").then(|| Macro::parse(&rest[1..], span)).transpose()?;
                self.define(name, definition);
            }
            "include" | "include_next" | "import" => self.include(keyword, rest, span)?,
            "pragma" => self.pragma(rest, self.doubt()),
            "error" if self.doubt().is_none() => return Err(SourceError::new(format!("#error {}", spell(rest)), span)),
            "error" | "warning" | "ident" | "sccs" => {}
            "line" => self.renumber(rest, span)?,
            _ if keyword.kind == TokenKind::Number => self.renumber(line, span)?,
            other => return Err(SourceError::new(format!("`#{other}` is not a directive that can be read"), span)),
        }
        Ok(())
    }

    /// Passes over a directive that the compiler may obey.
    fn skip(&mut self, keyword: &Token, rest: &[Token], doubt: Doubt) {
        match (&*keyword.text, rest) {
            ("define" | "undef", [name, body @ ..]) if !self.means_itself(&name.text) => {
                self.doubtful_macros.insert(name.text.clone(), doubt);
                let words = body.iter().filter(|token| token.is_word()).map(|token| token.text.clone());
                self.skipped_definitions.entry(name.text.clone()).or_default().extend(words);
            }
            ("include" | "include_next" | "import", _) => self.skip_include(rest),
            ("pragma", _) => self.pragma(rest, Some(doubt)),
            _ => {}
        }
    }

    /// Whether a name keeps the meaning that it has here, however a header implements it.
    ///
    /// The configuration says what its names mean. `assert` stays a check in every `assert.h`. And the standard lets
    /// a program use the function behind any of its macros, of which more is known than of glibc's tables.
    fn means_itself(&self, name: &str) -> bool {
        let mut headers = self.files.iter().filter_map(|file| file.path.as_ref()?.file_name());
        self.options.vocabulary.has(name)
            || (name == "assert" && headers.any(|header| header == "assert.h"))
            || (self.in_system_file() && library::is_behind_macro(name))
    }

    fn define(&mut self, name: &Token, definition: Option<Macro>) {
        if definition.is_some() && self.means_itself(&name.text) {
            return self.set_macro(name.text.clone(), Some(Rc::new(Macro::itself(name))));
        }
        match self.doubt() {
            // The other branch of the conditional may leave the earlier definition standing.
            Some(doubt) => {
                let earlier = self.macros.get(&name.text).into_iter().flat_map(|definition| definition.words());
                self.skipped_definitions.entry(name.text.clone()).or_default().extend(earlier);
                self.doubtful_macros.insert(name.text.clone(), doubt);
            }
            None => {
                self.doubtful_macros.remove(&name.text);
                self.skipped_definitions.remove(&name.text);
            }
        }
        self.set_macro(name.text.clone(), definition.map(Rc::new));
    }

    pub(super) fn set_macro(&mut self, name: Name, definition: Option<Rc<Macro>>) {
        match definition {
            _ if &*name == "NDEBUG" => drop(self.doubtful_macros.remove(&name)),
            Some(definition) => {
                self.macro_names.extend(definition.parameters.is_none().then(|| name.clone()));
                self.macros.insert(name, definition);
            }
            None => {
                self.macros.remove(&name);
                self.undefined.insert(name);
            }
        }
    }

    /// `#line`, or the marker `# 12 "name"` that a preprocessor leaves.
    fn renumber(&mut self, operands: &[Token], span: Span) -> Result<(), SourceError> {
        let number = self.expand_alone(operands.to_vec())?.first().and_then(|number| number.text.parse::<u32>().ok());
        let number = number.ok_or_else(|| SourceError::new("expected the number of a line", span))?;
        let next_line = 2 + self.line_ends_before(Span { start: span.end, ..span }) as i64;
        self.doubtful_macros.extend(self.doubt().map(|doubt| ("__LINE__".into(), doubt)));
        self.files.last_mut().into_iter().for_each(|file| file.line_shift = i64::from(number) - next_line);
        Ok(())
    }
}
