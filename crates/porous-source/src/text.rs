//! Source texts and places in them.

use std::sync::Arc;

/// A range of bytes in one of a program's sources.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Span {
    pub file: u32,
    pub start: u32,
    pub end: u32,
}

impl Span {
    /// The place of `bytes` in the main source.
    pub fn in_main(bytes: std::ops::Range<usize>) -> Span {
        Span { file: 0, start: bytes.start as u32, end: bytes.end as u32 }
    }

    /// From the start of this span to the end of `last`, if that is later in the same file.
    pub fn to(self, last: Span) -> Span {
        if last.file == self.file { Span { end: self.end.max(last.end), ..self } } else { self }
    }

    pub fn bytes(self) -> std::ops::Range<usize> {
        self.start as usize..self.end as usize
    }

    pub fn includes(self, other: Span) -> bool {
        self.file == other.file && self.start <= other.start && other.end <= self.end
    }
}

/// A named text. The main source of a program is number 0, and the headers that it includes follow.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Source {
    pub name: String,
    pub text: Arc<str>,
    /// It is built in, or lies in one of the compiler's own folders.
    pub is_system: bool,
}

/// Why a source could not be read as a program, and where.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{message}")]
pub struct SourceError {
    pub message: String,
    pub span: Span,
}

impl SourceError {
    pub fn new(message: impl Into<String>, span: Span) -> SourceError {
        SourceError { message: message.into(), span }
    }
}
