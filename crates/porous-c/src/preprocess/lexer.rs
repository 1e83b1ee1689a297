//! Text to preprocessing tokens. ACSL comments become tokens between two markers, so that macros expand in them.

use porous_source::{SourceError, Span};
use rustc_hash::FxHashSet;

use crate::token::{Name, Token, TokenKind};

/// Longest first.
const PUNCTUATION: [&str; 29] = [
    "%:%:", "...", "<<=", ">>=", "->", "++", "--", "<<", ">>", "<=", ">=", "==", "!=", "&&", "||", "+=", "-=", "*=",
    "/=", "%=", "&=", "|=", "^=", "##", "<:", ":>", "<%", "%>", "%:",
];
const ACSL_PUNCTUATION: [&str; 4] = ["<==>", "==>", "^^", ".."];
/// A comment that starts with `@` is ACSL only if one of these follows. Doxygen and Splint use the sign too.
const ACSL_OPENERS: &str = "admit allocates assert assigns behavior check decreases ensures exits for frees ghost logic loop predicate requires terminates";

/// Shares the spellings of tokens.
#[derive(Default)]
pub(crate) struct Names(FxHashSet<Name>);

impl Names {
    fn intern(&mut self, text: &str) -> Name {
        self.0.get(text).cloned().unwrap_or_else(|| {
            let name = Name::from(text);
            self.0.insert(name.clone());
            name
        })
    }
}

pub(crate) fn tokenise(source: &str, file: u32, names: &mut Names) -> Result<Vec<Token>, SourceError> {
    let (text, splices) = without_splices(source);
    let mut lexer = Lexer {
        text: &text,
        splices,
        file,
        names,
        tokens: Vec::new(),
        starts_line: true,
        follows_space: false,
        in_directive: false,
        open_end: None,
    };
    lexer.read(0, text.len(), false)?;
    Ok(lexer.tokens)
}

/// The text with each backslash and line end taken out, and for each, its new offset and the bytes removed so far.
fn without_splices(source: &str) -> (String, Vec<(usize, usize)>) {
    let (mut text, mut splices) = (String::with_capacity(source.len()), Vec::new());
    let mut read = 0;
    for line in source.split_inclusive('\n') {
        read += line.len();
        match line.trim_end_matches([' ', '\t', '\r', '\n']).strip_suffix('\\').filter(|_| line.ends_with('\n')) {
            Some(kept) => {
                text.push_str(kept);
                splices.push((text.len(), read - text.len()));
            }
            None => text.push_str(line),
        }
    }
    (text, splices)
}

struct Lexer<'a> {
    text: &'a str,
    splices: Vec<(usize, usize)>,
    file: u32,
    names: &'a mut Names,
    tokens: Vec<Token>,
    starts_line: bool,
    follows_space: bool,
    in_directive: bool,
    /// The position of the last annotation's end, if that came in the middle of a clause.
    open_end: Option<usize>,
}

impl Lexer<'_> {
    fn read(&mut self, mut at: usize, end: usize, is_acsl: bool) -> Result<(), SourceError> {
        while let Some(first) = self.text[at..end].chars().next() {
            let rest = &self.text[at..end];
            if first == '\n' && !is_acsl {
                (self.starts_line, self.follows_space, self.in_directive) = (true, false, false);
                at += 1;
            } else if first.is_whitespace() || first == '\u{feff}' || first == '\x1a' || (first == '@' && is_acsl) {
                self.follows_space = true;
                at += first.len_utf8();
            } else if rest.starts_with("//") {
                let length = rest.find('\n').unwrap_or(rest.len());
                at = self.comment(at, at + length, at + length, is_acsl)?;
            } else if rest.starts_with("/*") && !is_acsl {
                let length = rest[2..]
                    .find("*/")
                    .ok_or_else(|| SourceError::new("this comment is never closed", self.span(at, at + 2)))?;
                at = self.comment(at, at + 2 + length, at + 4 + length, false)?;
            } else {
                let (kind, length) = next_token(rest, first, is_acsl);
                let is_keyword = is_acsl && self.is_acsl_keyword(&rest[..length]);
                self.push(kind, at, at + length);
                self.tokens.last_mut().into_iter().for_each(|token| token.is_painted = is_keyword);
                at += length;
            }
        }
        Ok(())
    }

    fn comment(&mut self, start: usize, content_end: usize, end: usize, is_nested: bool) -> Result<usize, SourceError> {
        let content = self.text[start + 2..content_end].strip_prefix('@');
        let words = content.map(|content| content.trim_start_matches(|c: char| c.is_whitespace() || c == '@'));
        let code = words.and_then(|words| {
            words
                .lines()
                .map(|line| line.trim_start_matches([' ', '\t', '@']))
                .find(|line| !line.is_empty() && !line.starts_with("//"))
        });
        let opener = code.and_then(|code| code.split(|c: char| !is_word_part(c)).next());
        // To leave out a behaviour's own clauses would widen it. Most have no place but after another annotation.
        let follows = self.tokens.last().is_some_and(|last| last.kind == TokenKind::AnnotationEnd)
            && opener.is_some_and(|word| word.starts_with("assume") || ["complete", "disjoint"].contains(&word));
        let opens = opener.is_some_and(|word| is_opener(word) || (word == "assumes" && !follows))
            || (opener.is_some_and(may_precede_invariant) && content.is_some_and(has_data_invariant));
        let is_open = content.is_some() && self.open_end.is_some();
        let continues = follows || (is_open && self.open_end == self.tokens.len().checked_sub(1));
        if (opens || continues) && !self.in_directive && !is_nested {
            let starts_line = std::mem::take(&mut self.starts_line);
            if opens {
                self.starts_line = starts_line;
                self.push(TokenKind::AnnotationStart, start, start + 3);
            } else {
                self.tokens.pop();
            }
            self.read(start + 3, content_end, true)?;
            self.open_end = self.tokens.last().filter(|last| !last.is(";")).map(|_| self.tokens.len());
            self.push(TokenKind::AnnotationEnd, content_end, end);
            self.starts_line = starts_line;
        } else if !is_nested && let Some(at) = self.open_end.take_if(|_| is_open) {
            // The clause may go on here, past a directive. Half of it must not be read as the whole.
            self.tokens.insert(at, Token::new(TokenKind::Punctuation, "@", self.tokens[at].span));
        }
        self.follows_space = true;
        Ok(end)
    }

    /// Whether a word here is one of those that begin a clause. No macro replaces them.
    fn is_acsl_keyword(&self, word: &str) -> bool {
        self.tokens.last().is_some_and(|last| match &*last.text {
            _ if last.kind == TokenKind::AnnotationStart => true,
            ";" => is_opener(word) || matches!(word, "assumes" | "type" | "global"),
            "admit" | "check" | "loop" => last.is_painted && matches!(word, "loop" | "invariant" | "requires"),
            _ => false,
        })
    }

    fn push(&mut self, kind: TokenKind, start: usize, end: usize) {
        let text = match &self.text[start..end] {
            "<:" => "[",
            ":>" => "]",
            "<%" => "{",
            "%>" => "}",
            "%:" => "#",
            "%:%:" => "##",
            text => text,
        };
        self.in_directive |= self.starts_line && text == "#";
        let (starts_line, follows_space) =
            (std::mem::take(&mut self.starts_line), std::mem::take(&mut self.follows_space));
        let token = Token::new(kind, self.names.intern(text), self.span(start, end));
        self.tokens.push(Token { starts_line, follows_space, ..token });
    }

    fn span(&self, start: usize, end: usize) -> Span {
        let removed_before = |limit: usize| {
            self.splices[..self.splices.partition_point(|(at, _)| *at < limit)].last().map_or(0, |s| s.1)
        };
        let start = start + removed_before(start + 1);
        Span { file: self.file, start: start as u32, end: start.max(end + removed_before(end)) as u32 }
    }
}

fn is_opener(word: &str) -> bool {
    ACSL_OPENERS.split(' ').any(|known| known == word)
}

fn may_precede_invariant(word: &str) -> bool {
    ["type", "global", "weak", "strong", "lemma", "axiomatic"].contains(&word)
}

fn has_data_invariant(comment: &str) -> bool {
    let words = comment.split(|own| !is_word_part(own)).filter(|own| !own.is_empty());
    words.clone().zip(words.skip(1)).any(|pair| matches!(pair, ("type" | "global", "invariant")))
}

fn is_word_part(c: char) -> bool {
    c.is_ascii_alphanumeric() || c == '_' || c == '$' || (!c.is_ascii() && !c.is_whitespace())
}

/// The kind and length of the token at the start of `text`.
pub(super) fn next_token(text: &str, first: char, is_acsl: bool) -> (TokenKind, usize) {
    let bytes = text.as_bytes();
    if first.is_ascii_digit() || (first == '.' && bytes.get(1).is_some_and(u8::is_ascii_digit)) {
        let continues = |at: usize| match bytes[at] {
            b'+' | b'-' => matches!(bytes[at - 1], b'e' | b'E' | b'p' | b'P'),
            b'.' if is_acsl && bytes.get(at + 1) == Some(&b'.') => false,
            b'\'' => bytes.get(at + 1).is_some_and(u8::is_ascii_alphanumeric),
            byte => byte.is_ascii_alphanumeric() || byte == b'.' || byte == b'_',
        };
        return (TokenKind::Number, (1..bytes.len()).find(|&at| !continues(at)).unwrap_or(bytes.len()));
    }
    let is_word = is_word_part(first) || (first == '\\' && is_acsl);
    let word = if is_word {
        text.char_indices().skip(1).find(|(_, c)| !is_word_part(*c)).map_or(text.len(), |(at, _)| at)
    } else {
        0
    };
    if let ("" | "L" | "u" | "U" | "u8", Some(&quote @ (b'"' | b'\''))) = (&text[..word], bytes.get(word)) {
        let mut at = word + 1;
        while let Some(&byte) = bytes.get(at).filter(|byte| **byte != b'\n') {
            if byte == quote {
                return (if quote == b'"' { TokenKind::String } else { TokenKind::Character }, at + 1);
            }
            at += if byte == b'\\' { 2 } else { 1 };
        }
    }
    if is_word {
        return (TokenKind::Word, word);
    }
    let can_be_long = bytes.get(1).is_some_and(u8::is_ascii_punctuation) && !b"()[]{},;".contains(&bytes[0]);
    let mut known = ACSL_PUNCTUATION.iter().filter(|_| is_acsl).chain(&PUNCTUATION).take_while(|_| can_be_long);
    (TokenKind::Punctuation, known.find(|sign| text.starts_with(**sign)).map_or(first.len_utf8(), |sign| sign.len()))
}

/// Whether the text would mean something else with its trigraphs replaced. In a comment, only `??/` can do that.
pub(super) fn depends_on_trigraphs(source: &str, tokens: &[Token]) -> bool {
    let is_trigraph = |at: usize| source[at + 2..].starts_with(['=', '/', '\'', '(', ')', '!', '<', '>', '-']);
    let is_in_token = |at: usize| {
        let next = tokens.partition_point(|token| token.span.end as usize <= at);
        tokens.get(next).is_some_and(|token| token.span.start as usize <= at)
    };
    let mut starts = source.match_indices('?').map(|(at, _)| at).filter(|at| source[*at..].starts_with("??"));
    starts.any(|at| is_trigraph(at) && (source[at..].starts_with("??/") || is_in_token(at)))
}
