//! Padding every function, and the file around them, with code that has nothing to do with any check.

use std::fmt::Write;

use tree_sitter::Node;

use super::rewriter::{Rewriter, children};

/// That many statements are more than any limit on what is inlined or summarised.
const STATEMENTS: usize = 4_000;
const BRANCHES: usize = 300;
const FUNCTIONS: usize = 300;

pub(super) fn with_statements(rewriter: &Rewriter, node: Node) -> Option<String> {
    pad(rewriter, node, (0..STATEMENTS).map(|number| format!(" unrelated = unrelated * 3u + {number}u;")))
}

pub(super) fn with_branches(rewriter: &Rewriter, node: Node) -> Option<String> {
    let branch = |number| format!(" if (unrelated % 3u == 1u) unrelated += {number}u; else unrelated *= 5u;");
    pad(rewriter, node, (0..BRANCHES).map(branch))
}

fn pad(rewriter: &Rewriter, node: Node, statements: impl Iterator<Item = String>) -> Option<String> {
    if node.kind() == "translation_unit" {
        let mut text = rewriter.join(node, children(node));
        for number in 0..FUNCTIONS {
            let _ = write!(text, "\nunsigned unrelated_{number}(unsigned t) {{ return t * 3u + {number}u; }}");
        }
        return Some(text + "\n");
    }
    if node.kind() != "compound_statement" || node.parent()?.kind() != "function_definition" {
        return None;
    }
    // The assertions that open a function are its preconditions, so the padding comes after those, and before any comment that follows them.
    let parts = children(node);
    let is_opening =
        |part: &Node| part.kind() == "{" || part.is_extra() || rewriter.text[part.byte_range()].starts_with("assert");
    let first = parts.iter().position(|part| !is_opening(part))?;
    let before = parts[..first].iter().rposition(|part| !part.is_extra()).map_or(first, |at| at + 1);
    let padding = format!(
        "\n{{ extern unsigned unrelated_sink; unsigned unrelated = 1;{} unrelated_sink = unrelated;",
        statements.collect::<String>()
    );
    let split = parts[before - 1].end_byte();
    Some(format!(
        "{}{padding} }}\n{}",
        &rewriter.text[node.start_byte()..split],
        &rewriter.text[split..node.end_byte()]
    ))
}
