//! Tokens, before and after preprocessing.

use std::num::NonZeroU16;
use std::ops::Range;
use std::sync::Arc;

use porous_source::Span;

/// The spelling of a token, with line splices taken out.
pub(crate) type Name = Arc<str>;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum TokenKind {
    /// An identifier or a keyword.
    Word,
    Number,
    Character,
    String,
    Punctuation,
    AnnotationStart,
    AnnotationEnd,
}

/// A reason to doubt that the compiler sees the same tokens, by its number among those of the unit.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Doubt(pub(crate) NonZeroU16);

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Token {
    pub(crate) kind: TokenKind,
    pub(crate) text: Name,
    /// Where the user wrote it. For a token from a macro's body, that is the whole call of the macro.
    pub(crate) span: Span,
    pub(crate) starts_line: bool,
    pub(crate) follows_space: bool,
    /// It names a macro, but was met inside that macro's own expansion.
    pub(crate) is_painted: bool,
    /// It is a keyword since C23, which this program uses as a name.
    pub(crate) is_old_name: bool,
    /// It is a name that was looked up, and is no macro that is known here.
    pub(crate) is_scanned: bool,
    /// The compiler would spell it otherwise: it is from a built-in macro, or a string that was made of such tokens.
    pub(crate) is_paraphrase: bool,
    /// Why the token may not be here, or may mean something else.
    pub(crate) doubt: Option<Doubt>,
    /// Why other tokens may stand just before it.
    pub(crate) doubt_before: Option<Doubt>,
}

impl Token {
    pub(crate) fn new(kind: TokenKind, text: impl Into<Name>, span: Span) -> Token {
        let text = text.into();
        Token {
            kind,
            text,
            span,
            starts_line: false,
            follows_space: false,
            is_painted: false,
            is_old_name: false,
            is_scanned: false,
            is_paraphrase: false,
            doubt: None,
            doubt_before: None,
        }
    }

    pub(crate) fn is(&self, text: &str) -> bool {
        *self.text == *text
    }

    pub(crate) fn is_word(&self) -> bool {
        self.kind == TokenKind::Word
    }

    /// 1 for an opening bracket of any kind, −1 for a closing one and 0 otherwise.
    pub(crate) fn nesting(&self) -> isize {
        match self.text.as_bytes() {
            [b'(' | b'[' | b'{'] => 1,
            [b')' | b']' | b'}'] => -1,
            _ => 0,
        }
    }
}

/// The position after the bracket that closes the one at `open`, or the end if there is none.
pub(crate) fn after_group(tokens: &[Token], open: usize) -> usize {
    let mut depth = 0;
    let closes = |token: &Token| {
        depth += token.nesting();
        depth <= 0
    };
    tokens.get(open..).and_then(|rest| rest.iter().position(closes)).map_or(tokens.len(), |at| open + at + 1)
}

/// The parts of `range` between the `separator`s that stand outside all brackets.
pub(crate) fn split(tokens: &[Token], range: Range<usize>, separator: &str) -> Vec<Range<usize>> {
    let (mut parts, mut start, mut depth) = (Vec::new(), range.start, 0);
    for at in range.clone() {
        depth += tokens[at].nesting();
        if depth == 0 && tokens[at].is(separator) {
            parts.push(start..at);
            start = at + 1;
        }
    }
    parts.push(start..range.end);
    parts
}

/// The place of some consecutive tokens in the user's text.
pub(crate) fn span_of(tokens: &[Token]) -> Span {
    let (Some(first), Some(last)) = (tokens.first(), tokens.last()) else { return Span::default() };
    if last.span.includes(first.span) { last.span } else { first.span.to(last.span) }
}

/// The tokens as one line of text.
pub(crate) fn spell(tokens: &[Token]) -> String {
    let mut text = String::new();
    for token in tokens {
        if !text.is_empty() && (token.follows_space || token.starts_line) {
            text.push(' ');
        }
        text.push_str(&token.text);
    }
    text
}
