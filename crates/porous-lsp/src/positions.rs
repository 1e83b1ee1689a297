//! Byte offsets as the protocol's positions, in UTF-16 or UTF-8.

use std::ops::Range;

use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, Deserialize, Serialize)]
pub(crate) struct Position {
    line: usize,
    character: usize,
}

#[derive(Clone, Copy, Debug, Deserialize, Serialize)]
pub(crate) struct TextRange {
    pub(crate) start: Position,
    pub(crate) end: Position,
}

/// What a position's `character` counts.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Unit {
    Utf8,
    Utf16,
}

pub(crate) struct Lines<'a> {
    text: &'a str,
    starts: Vec<usize>,
    unit: Unit,
}

impl<'a> Lines<'a> {
    pub(crate) fn new(text: &'a str, unit: Unit) -> Lines<'a> {
        let ends =
            text.match_indices(['\n', '\r']).filter(|(at, _)| !text[*at..].starts_with("\r\n")).map(|(at, _)| at + 1);
        Lines { text, starts: [0].into_iter().chain(ends).collect(), unit }
    }

    fn width(&self, c: char) -> usize {
        if self.unit == Unit::Utf8 { c.len_utf8() } else { c.len_utf16() }
    }

    pub(crate) fn position(&self, offset: usize) -> Position {
        let line = self.starts.partition_point(|start| *start <= offset) - 1;
        Position {
            line,
            character: self
                .text
                .get(self.starts[line]..offset)
                .unwrap_or_default()
                .chars()
                .map(|c| self.width(c))
                .sum(),
        }
    }

    pub(crate) fn span(&self, bytes: &Range<usize>) -> TextRange {
        TextRange { start: self.position(bytes.start), end: self.position(bytes.end) }
    }

    /// A position past the end of its line, or of the text, stands for that end.
    pub(crate) fn offset(&self, position: Position) -> usize {
        let Some(&start) = self.starts.get(position.line) else { return self.text.len() };
        let mut passed = 0;
        let before = self.text[start..].chars().take_while(|c| {
            passed += self.width(*c);
            passed <= position.character && !matches!(c, '\n' | '\r')
        });
        start + before.map(char::len_utf8).sum::<usize>()
    }

    pub(crate) fn bytes(&self, span: TextRange) -> Range<usize> {
        let start = self.offset(span.start);
        start..self.offset(span.end).max(start)
    }
}
