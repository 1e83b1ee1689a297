//! Statements that look like assertions, for a hint about `--assertion`. No verdict rests on this.

use std::ops::Range;

use crate::preprocess::{Names, tokenise};
use crate::token::TokenKind;

/// The names in a source that have `assert` in them and start a statement which is a call, each with its place.
pub fn likely_assertions(text: &str) -> Vec<(String, Range<usize>)> {
    let is_named_so = |name: &str| {
        let name = name.to_lowercase();
        name.contains("assert") && !["static", "compile", "deassert", "fail"].iter().any(|word| name.contains(word))
    };
    let has_any =
        text.split(|own: char| !own.is_alphanumeric() && own != '_').any(|word| word.len() > 6 && is_named_so(word));
    let tokens = if has_any { tokenise(text, 0, &mut Names::default()).unwrap_or_default() } else { Vec::new() };
    let (mut found, mut depth) = (Vec::new(), 0);
    for [before, name, open, first] in tokens.array_windows() {
        depth += i32::from(before.is("{")) - i32::from(before.is("}"));
        let starts_statement = depth > 0 && [";", "{", "}", ")", ":", "else"].iter().any(|own| before.is(own));
        if starts_statement && name.kind == TokenKind::Word && open.is("(") && !first.is(")") && is_named_so(&name.text)
        {
            found.push((name.text.to_string(), name.span.bytes()));
        }
    }
    found
}
