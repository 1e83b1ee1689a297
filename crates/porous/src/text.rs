//! Text as people save it: in UTF-8, UTF-16 or Latin-1, with or without a byte-order mark, and with any line ends.

use encoding_rs::{UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

/// How a text was saved, so that it can be saved in the same way again.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Encoding {
    charset: &'static encoding_rs::Encoding,
    has_mark: bool,
    /// Lines end in a carriage return alone, which was turned into a line feed.
    has_bare_returns: bool,
}

/// The bytes are not text.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("this is not a text file: it has a zero byte or a broken character on line {line}")]
#[non_exhaustive]
pub struct NotText {
    /// The line on which that shows, counted from 1.
    pub line: usize,
}

/// The text that the bytes stand for. Bytes that are not UTF-8 or UTF-16 are read as Latin-1.
pub fn decode(bytes: &[u8]) -> Result<(String, Encoding), NotText> {
    let zeros_from = |first: usize| bytes.iter().take(400).skip(first).step_by(2).filter(|byte| **byte == 0).count();
    let is_wide = |first: usize| {
        bytes.len().is_multiple_of(2) && zeros_from(first) > bytes.len().min(400) / 3 && zeros_from(1 - first) == 0
    };
    let (charset, mark) = encoding_rs::Encoding::for_bom(bytes).unwrap_or_else(|| match () {
        _ if is_wide(1) => (UTF_16LE, 0),
        _ if is_wide(0) => (UTF_16BE, 0),
        _ if std::str::from_utf8(bytes).is_ok() => (UTF_8, 0),
        _ => (WINDOWS_1252, 0),
    });
    let plain = std::str::from_utf8(&bytes[mark..]).ok().filter(|_| charset == UTF_8);
    let (text, is_broken) =
        plain.map_or_else(|| charset.decode_without_bom_handling(&bytes[mark..]), |text| (text.into(), false));
    if let Some(at) = text.find(|c| c == '\0' || (is_broken && c == char::REPLACEMENT_CHARACTER)) {
        return Err(NotText { line: 1 + text[..at].matches('\n').count() });
    }
    let has_bare_returns = text.contains('\r') && !text.contains('\n');
    let text = if has_bare_returns { text.replace('\r', "\n") } else { text.into_owned() };
    Ok((text, Encoding { charset, has_mark: mark > 0, has_bare_returns }))
}

impl Encoding {
    /// The bytes of a text in this encoding. It undoes [`decode`].
    pub fn encode(&self, text: &str) -> Vec<u8> {
        let mark = if self.has_mark { "\u{feff}" } else { "" };
        let text = format!("{mark}{}", if self.has_bare_returns { text.replace('\n', "\r") } else { text.to_owned() });
        match self.charset {
            charset if charset == UTF_16LE => text.encode_utf16().flat_map(u16::to_le_bytes).collect(),
            charset if charset == UTF_16BE => text.encode_utf16().flat_map(u16::to_be_bytes).collect(),
            charset => charset.encode(&text).0.into_owned(),
        }
    }
}

/// The text with each carriage return that ends a line by itself turned into a line feed. No offset changes.
pub(crate) fn with_line_feeds(text: &str) -> String {
    text.split("\r\n").map(|part| part.replace('\r', "\n")).collect::<Vec<_>>().join("\r\n")
}
