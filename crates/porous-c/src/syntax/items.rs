//! Splitting a translation unit into its top-level declarations and definitions.

use std::ops::Range;

use super::keywords::{Keyword, after_decoration, is_identifier, keyword};
use crate::token::{Token, after_group};

pub(crate) fn items(tokens: &[Token]) -> Vec<Range<usize>> {
    let (mut items, mut start) = (Vec::new(), 0);
    while start < tokens.len() {
        let end = end_of_item(tokens, start).unwrap_or_else(|| end_of_unbalanced_item(tokens, start));
        items.push(start..end);
        start = end;
    }
    items
}

/// `None` if a bracket is left open.
fn end_of_item(tokens: &[Token], start: usize) -> Option<usize> {
    let (mut at, mut after_parameters, mut has_initialiser, mut is_old_style) = (start, false, false, false);
    while let Some(token) = tokens.get(at) {
        if let Some(next) = after_decoration(tokens, at) {
            at = next;
            continue;
        }
        let next = after_group(tokens, at);
        if token.nesting() > 0 && next == tokens.len() && unclosed_bracket(tokens, at..next).is_some() {
            return None;
        }
        match &*token.text {
            ";" if !is_old_style => return Some(next),
            "}" => return Some(next),
            "{" if (after_parameters || tokens[at.max(1) - 1].is(";")) && !has_initialiser => return Some(next),
            "=" => has_initialiser = true,
            "(" if !has_initialiser => is_old_style |= starts_old_style_definition(tokens, at, next),
            _ => {}
        }
        after_parameters = token.is("(") || (after_parameters && token.is("["));
        at = next;
    }
    Some(tokens.len())
}

/// Whether the parentheses hold bare names, and declarations of them follow up to a body.
fn starts_old_style_definition(tokens: &[Token], open: usize, after: usize) -> bool {
    let names = tokens.get(open + 1..after - 1).unwrap_or_default();
    let is_list = !names.is_empty()
        && names.iter().enumerate().all(|(at, token)| if at % 2 == 0 { is_identifier(token) } else { token.is(",") });
    let declares = tokens
        .get(after)
        .is_some_and(|next| next.is_word() && !matches!(keyword(next), Some(Keyword::Attribute | Keyword::Assembly)));
    is_list
        && declares
        && tokens[after..].iter().position(|token| token.is("{")).is_some_and(|body| tokens[after + body - 1].is(";"))
}

/// The declarations between the parameter names and the body of an old-style definition.
pub(crate) fn old_style_declarations(tokens: &[Token], item: Range<usize>) -> Option<Range<usize>> {
    let tokens = &tokens[..item.end];
    let header = item.take_while(|at| !tokens[*at].is("{") && !tokens[*at].is("="));
    let start = header
        .filter(|at| tokens[*at].is("("))
        .map(|open| (open, after_group(tokens, open)))
        .find(|(open, after)| starts_old_style_definition(tokens, *open, *after))?
        .1;
    Some(start..(start..tokens.len()).find(|at| tokens[*at].is("{"))?)
}

/// Half-typed code ends at the next `}` in the first column, so that the functions after it are still read.
fn end_of_unbalanced_item(tokens: &[Token], start: usize) -> usize {
    let closing = tokens[start..].iter().position(|token| token.is("}") && token.starts_line && !token.follows_space);
    closing.map_or(tokens.len(), |at| start + at + 1)
}

/// The innermost opening bracket in `range` that is not closed by one of its own kind.
pub(super) fn unclosed_bracket(tokens: &[Token], range: Range<usize>) -> Option<&Token> {
    let mut open: Vec<&Token> = Vec::new();
    for token in &tokens[range] {
        match (&*token.text, open.last().map(|last| &*last.text)) {
            ("(" | "[" | "{", _) => open.push(token),
            (")", Some("(")) | ("]", Some("[")) | ("}", Some("{")) => open.truncate(open.len() - 1),
            (")" | "]" | "}", _) => break,
            _ => {}
        }
    }
    open.pop()
}
