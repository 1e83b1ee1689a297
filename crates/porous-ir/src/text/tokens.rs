//! The words and symbols of the IR's text, one line at a time.

use std::str::FromStr;

use porous_source::{SourceError, Span};

const SYMBOLS: [&str; 11] = ["->", "..", "<<", ">>", "<=", ">=", "==", "!=", "&&", "||", "?:"];

pub(super) type Parsed<T> = Result<T, SourceError>;

/// What is left of a line.
#[derive(Clone)]
pub(super) struct Line<'a> {
    rest: &'a str,
    /// Where the line ends in the whole text.
    end: usize,
}

/// The lines that have something in them besides a comment.
pub(super) fn lines(text: &str) -> Vec<Line<'_>> {
    let mut start = 0;
    let each = text.split_inclusive('\n').map(|whole| {
        let rest = whole.split("//").next().unwrap_or_default().trim_end();
        let end = start + rest.len();
        start += whole.len();
        Line { rest: rest.trim_start(), end }
    });
    each.filter(|line| !line.rest.is_empty()).collect()
}

impl<'a> Line<'a> {
    /// The next token, which is empty at the end.
    pub(super) fn peek(&self) -> &'a str {
        let is_in_word = |c: char| c.is_alphanumeric() || "_#$".contains(c);
        let sign =
            usize::from(self.rest.strip_prefix('-').is_some_and(|rest| rest.starts_with(|c: char| c.is_ascii_digit())));
        let word = self.rest[sign..].find(|c| !is_in_word(c)).unwrap_or(self.rest.len() - sign);
        let symbol = || SYMBOLS.iter().find(|symbol| self.rest.starts_with(**symbol)).map(|symbol| symbol.len());
        let length =
            if word > 0 { sign + word } else { symbol().or(self.rest.chars().next().map(char::len_utf8)).unwrap_or(0) };
        &self.rest[..length]
    }

    pub(super) fn next(&mut self) -> &'a str {
        let token = self.peek();
        self.rest = self.rest[token.len()..].trim_start();
        token
    }

    /// From the next token to the end of the line.
    pub(super) fn span(&self) -> Span {
        Span::in_main(self.end - self.rest.len()..self.end)
    }

    pub(super) fn rest(&self) -> &'a str {
        self.rest
    }

    pub(super) fn error<T>(&self, expected: &str) -> Parsed<T> {
        Err(SourceError::new(format!("expected {expected}"), self.span()))
    }

    pub(super) fn accept(&mut self, token: &str) -> bool {
        self.peek() == token && !self.next().is_empty()
    }

    pub(super) fn expect(&mut self, token: &str) -> Parsed<()> {
        if self.accept(token) { Ok(()) } else { self.error(&format!("`{token}`")) }
    }

    pub(super) fn finish(&self) -> Parsed<()> {
        if self.rest.is_empty() { Ok(()) } else { self.error("the end of the line") }
    }

    /// Takes the next token if `meaning` makes something of it.
    pub(super) fn take<T>(&mut self, expected: &str, meaning: impl FnOnce(&'a str) -> Option<T>) -> Parsed<T> {
        let Some(value) = meaning(self.peek()) else { return self.error(expected) };
        self.next();
        Ok(value)
    }

    /// A number that follows `prefix` in one token, as in `b3`.
    pub(super) fn number<T: FromStr>(&mut self, prefix: &str) -> Parsed<T> {
        self.take(&format!("`{prefix}N`"), |token| token.strip_prefix(prefix)?.parse().ok())
    }

    /// A number, or `_` for none.
    pub(super) fn optional_number<T: FromStr>(&mut self) -> Parsed<Option<T>> {
        if self.accept("_") { Ok(None) } else { self.number("").map(Some) }
    }

    /// Items with commas between them, up to and including `close`.
    pub(super) fn list<T>(&mut self, close: &str, mut item: impl FnMut(&mut Self) -> Parsed<T>) -> Parsed<Vec<T>> {
        let mut items = Vec::new();
        while !self.accept(close) {
            if !items.is_empty() {
                self.expect(",")?;
            }
            items.push(item(self)?);
        }
        Ok(items)
    }
}
