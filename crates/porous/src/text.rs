//! Text as people save it: in UTF-8, UTF-16, Latin-1 or an East Asian encoding, with or without a byte-order mark, and
//! with any line ends.
//!
//! In Shift-JIS, GBK and Big5, the second byte of a character can be that of a backslash. Read as Latin-1, such a
//! character would escape a closing quote, or join the next line to a comment.

use std::borrow::Cow;

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{BIG5, EUC_JP, EUC_KR, GBK, SHIFT_JIS, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

type Charset = &'static encoding_rs::Encoding;

/// The first three can hide a backslash.
const EAST_ASIAN: [Charset; 5] = [SHIFT_JIS, GBK, BIG5, EUC_JP, EUC_KR];

/// How a text was saved, so that it can be saved in the same way again.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Encoding {
    charset: Charset,
    has_mark: bool,
    /// Lines end in a carriage return alone, which was turned into a line feed.
    has_bare_returns: bool,
}

/// The bytes are not text, or could be two texts with different meanings.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{}", self.message())]
#[non_exhaustive]
pub struct NotText {
    /// The line on which that shows, counted from 1.
    pub line: usize,
    /// The encoding in which a backslash on that line would be none.
    rival: Option<Charset>,
}

impl NotText {
    fn message(&self) -> String {
        match self.rival {
            None => format!("this is not a text file: it has a zero byte or a broken character on line {}", self.line),
            Some(rival) => format!(
                "the encoding is ambiguous: line {} has a backslash in Latin-1, and none in {}; save the file as UTF-8",
                self.line,
                rival.name()
            ),
        }
    }
}

/// The text that the bytes stand for. Bytes that are not UTF-8, UTF-16 or plainly East Asian are read as Latin-1.
pub fn decode(bytes: &[u8]) -> Result<(String, Encoding), NotText> {
    let zeros_from = |first: usize| bytes.iter().take(400).skip(first).step_by(2).filter(|byte| **byte == 0).count();
    let is_wide = |first: usize| {
        bytes.len().is_multiple_of(2) && zeros_from(first) > bytes.len().min(400) / 3 && zeros_from(1 - first) == 0
    };
    let (marked, mark) =
        encoding_rs::Encoding::for_bom(bytes).map_or((None, 0), |(charset, mark)| (Some(charset), mark));
    let (body, plain) = (&bytes[mark..], std::str::from_utf8(&bytes[mark..]).ok());
    let charset = match marked {
        Some(charset) if charset != UTF_8 => charset,
        None if is_wide(1) => UTF_16LE,
        None if is_wide(0) => UTF_16BE,
        _ if plain.is_some() => UTF_8,
        // A stray byte has got into UTF-8. Latin-1 keeps every byte, and the ASCII ones their meaning.
        Some(_) => WINDOWS_1252,
        None => legacy_charset(body)?,
    };
    let plain = plain.filter(|_| charset == UTF_8);
    let (text, is_broken) =
        plain.map_or_else(|| charset.decode_without_bom_handling(body), |text| (text.into(), false));
    if let Some(at) = text.find(|c| c == '\0' || (is_broken && c == char::REPLACEMENT_CHARACTER)) {
        return Err(NotText { line: 1 + text[..at].matches('\n').count(), rival: None });
    }
    let has_bare_returns = text.contains('\r') && !text.contains('\n');
    let text = if has_bare_returns { text.replace('\r', "\n") } else { text.into_owned() };
    Ok((text, Encoding { charset, has_mark: mark > 0, has_bare_returns }))
}

fn legacy_charset(bytes: &[u8]) -> Result<Charset, NotText> {
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    detector.feed(bytes, true);
    let guess = detector.guess(None, Utf8Detection::Deny);
    if EAST_ASIAN.contains(&guess) && is_dense(bytes) && read(guess, bytes).is_some() {
        return Ok(guess);
    }
    for (number, line) in (1..).zip(bytes.split(|byte| *byte == b'\n').map(<[u8]>::trim_ascii_end)) {
        // In `é\n` a backslash changes only a string that is not modelled anyway.
        let matters =
            |at: usize| !line[at - 1].is_ascii() && matches!(line[at..], [b'\\'] | [b'\\', b'"' | b'\'' | b'\\', ..]);
        if !(1..line.len()).any(matters) {
            continue;
        }
        let latin = WINDOWS_1252.decode_without_bom_handling(line).0;
        for rival in [guess].into_iter().filter(|guess| EAST_ASIAN.contains(guess)).chain(EAST_ASIAN) {
            let Some(text) = read(rival, line).filter(|text| text.matches('\\').count() < latin.matches('\\').count())
            else {
                continue;
            };
            // A reading that leaves a string open is not C.
            match (leaves_string_open(&latin), leaves_string_open(&text), read(rival, bytes).is_some()) {
                (true, false, true) => return Ok(rival),
                (false, true, _) => {}
                (.., fits_all) if fits_all || is_dense(line) => {
                    return Err(NotText { line: number, rival: Some(rival) });
                }
                _ => {}
            }
        }
    }
    Ok(WINDOWS_1252)
}

fn read(charset: Charset, bytes: &[u8]) -> Option<Cow<'_, str>> {
    charset.decode_without_bom_handling_and_without_replacement(bytes)
}

/// Whether the bytes have a run that Western text hardly ever does: three accented letters, or what would be katakana.
fn is_dense(bytes: &[u8]) -> bool {
    bytes.windows(3).any(|run| run.iter().all(|byte| !byte.is_ascii()))
        || bytes.windows(5).any(|run| run.iter().step_by(2).all(|byte| (0x81..=0x9f).contains(byte)))
}

/// Whether a string literal is still open at the end of this part of a line.
pub(crate) fn leaves_string_open(code: &str) -> bool {
    let (mut open, mut characters) = (None, code.chars());
    while let Some(character) = characters.next() {
        match (open, character) {
            (Some(_), '\\') => drop(characters.next()),
            (Some(quote), _) if quote == character => open = None,
            (None, '"' | '\'') => open = Some(character),
            _ => {}
        }
    }
    open == Some('"')
}

impl Encoding {
    /// The bytes of a text in this encoding. It undoes [`decode`].
    pub fn encode(&self, text: &str) -> Vec<u8> {
        let text = if self.has_bare_returns { text.replace('\n', "\r") } else { text.to_owned() };
        let mark = if self.has_mark { "\u{feff}" } else { "" };
        let units = || mark.encode_utf16().chain(text.encode_utf16());
        match self.charset {
            charset if charset == UTF_16LE => units().flat_map(u16::to_le_bytes).collect(),
            charset if charset == UTF_16BE => units().flat_map(u16::to_be_bytes).collect(),
            charset => [mark.as_bytes(), &charset.encode(&text).0].concat(),
        }
    }

    /// Its usual name, such as `UTF-8` or `Shift_JIS`.
    pub fn name(&self) -> &'static str {
        self.charset.name()
    }
}

/// The text with each carriage return that ends a line by itself turned into a line feed. No offset changes.
pub(crate) fn with_line_feeds(text: &str) -> String {
    text.split("\r\n").map(|part| part.replace('\r', "\n")).collect::<Vec<_>>().join("\r\n")
}
