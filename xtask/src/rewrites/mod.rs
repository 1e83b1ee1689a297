//! Mechanical rewrites that keep a program's meaning. Scores that survive them are not tuned to the files.

mod memory;
mod padding;
mod rewriter;

use rayon::prelude::*;
use tree_sitter::Node;

use self::rewriter::{Rewrite, Rewriter, children, rewritten};
use crate::Outcome;
use crate::suite::Case;

const REWRITES: [(&str, Rewrite); 10] = [
    ("variables renamed", rename),
    ("declarations reordered", reorder_declarations),
    ("branches swapped", swap_branches),
    ("while as for", while_as_for),
    ("a counter added", add_counter),
    ("initial values given by assumptions", assume_initial_values),
    ("scalars in a struct behind a pointer", memory::scalars_into_struct),
    ("a loop in a function of its own", memory::loop_into_function),
    ("padded with unrelated statements", padding::with_statements),
    ("padded with unrelated branches", padding::with_branches),
];

/// Tries the rewrites whose names contain `only`.
pub(crate) fn run(cases: &[Case], only: &str) -> Outcome {
    let verdict = |case: &Case, text: String| Case { text, ..case.clone() }.check(&case.options()).verdict().name();
    let as_written: Vec<&str> = cases.par_iter().map(|case| verdict(case, case.text.clone())).collect();
    println!("| rewrite | changed | right | other verdict | wrong |\n| --- | --- | --- | --- | --- |");
    print_row("as written", 0, cases, &as_written, &as_written);
    for (name, rewrite) in REWRITES.into_iter().filter(|(name, _)| name.contains(only)) {
        let texts: Vec<String> =
            cases.par_iter().map(|case| rewritten(&case.text, rewrite).unwrap_or_default()).collect();
        let changed = cases.iter().zip(&texts).filter(|(case, text)| case.text.trim() != text.trim()).count();
        let verdicts: Vec<&str> = cases.par_iter().zip(texts).map(|(case, text)| verdict(case, text)).collect();
        print_row(name, changed, cases, &as_written, &verdicts);
    }
    Ok(())
}

fn print_row(name: &str, changed: usize, cases: &[Case], as_written: &[&str], verdicts: &[&str]) {
    let (mut right, mut other, mut wrong) = (0, 0, 0);
    for ((case, before), verdict) in cases.iter().zip(as_written).zip(verdicts) {
        let is_decided = matches!(*verdict, "proved" | "violated");
        let is_right = *verdict == case.label
            || case.label.strip_prefix("not-").is_some_and(|other| ![other, "error"].contains(verdict))
            || (case.label == "open" && is_decided);
        right += usize::from(is_right);
        wrong += usize::from(!is_right && is_decided);
        if verdict != before {
            other += 1;
            eprintln!("  {verdict} and not {before}, {name}: {}", case.path.display());
        }
    }
    println!("| {name} | {changed} | {right} of {} | {other} | {wrong} |", cases.len());
}

/// Also in comments and macros, where annotations name the variables, but not in literals.
fn rename(rewriter: &Rewriter, node: Node) -> Option<String> {
    if !node.kind().ends_with("identifier") && !matches!(node.kind(), "comment" | "preproc_arg") {
        return None;
    }
    let is_word = |c: char| c.is_alphanumeric() || c == '_';
    let characters: Vec<char> = rewriter.text[node.byte_range()].chars().collect();
    let words = characters.chunk_by(|a, b| is_word(*a) == is_word(*b)).map(String::from_iter);
    let renamed = words.map(|word| {
        if rewriter.variables.contains(&*word) { format!("v{}_", word.chars().rev().collect::<String>()) } else { word }
    });
    Some(renamed.collect())
}

/// Reverses each run of declarations, and of declarators, that name no other variable and call nothing.
fn reorder_declarations(rewriter: &Rewriter, node: Node) -> Option<String> {
    let is_plain = |part: &Node| {
        part.kind() == "identifier"
            || part.child_by_field_name("value").is_some_and(|value| value.kind() == "number_literal")
    };
    let is_free = |part: &Node| {
        part.kind() == "declaration"
            && part.children_by_field_name("declarator", &mut part.walk()).all(|inner| is_plain(&inner))
    };
    let mut parts = children(node);
    match node.kind() {
        "compound_statement" => parts.chunk_by_mut(|a, b| is_free(a) && is_free(b)).for_each(<[Node]>::reverse),
        _ if is_free(&node) => {
            let (first, last) = (parts.iter().position(is_plain)?, parts.iter().rposition(is_plain)?);
            parts[first..=last].iter().all(|part| !part.is_extra()).then(|| parts[first..=last].reverse())?;
        }
        _ => return None,
    }
    Some(rewriter.join(node, parts))
}

fn swap_branches(rewriter: &Rewriter, node: Node) -> Option<String> {
    if node.kind() != "if_statement" || !children(node).iter().all(|part| !part.is_extra()) {
        return None;
    }
    let otherwise =
        rewriter.field(node, "alternative").map_or(String::new(), |clause| clause["else".len()..].to_owned());
    Some(format!(
        "if (!{}) {{{otherwise}\n}} else {{{}\n}}",
        rewriter.field(node, "condition")?,
        rewriter.field(node, "consequence")?
    ))
}

fn while_as_for(rewriter: &Rewriter, node: Node) -> Option<String> {
    if node.kind() != "while_statement" {
        return None;
    }
    Some(format!("for (; {};) {}", rewriter.field(node, "condition")?, rewriter.field(node, "body")?))
}

fn add_counter(rewriter: &Rewriter, node: Node) -> Option<String> {
    let opening = match node.parent()?.kind() {
        "function_definition" => "{ unsigned unrelated = 0;",
        "while_statement" | "for_statement" | "do_statement" => "{ unrelated++;",
        _ => return None,
    };
    (node.kind() == "compound_statement").then(|| rewriter.join(node, children(node)).replacen('{', opening, 1))
}

/// Where the outermost block of a function gives a variable a small number, it reads one and assumes it to be that.
fn assume_initial_values(rewriter: &Rewriter, node: Node) -> Option<String> {
    let text = |part: Node| &rewriter.text[part.byte_range()];
    let is_special = |word: &str| ["static", "float", "double", "_Bool", "bool", "volatile"].contains(&word);
    if node.parent()?.parent()?.kind() != "function_definition" || text(node).split_whitespace().any(is_special) {
        return None;
    }
    let mut assumptions = String::new();
    let mut assumed = |part: Node| {
        let fields = match part.kind() {
            "init_declarator" => ["declarator", "value"],
            "assignment_expression" if text(part.child_by_field_name("operator")?) == "=" => ["left", "right"],
            _ => return None,
        };
        let [name, value] = fields.map(|field| part.child_by_field_name(field).map(text));
        let (name, value) = (
            name.filter(|name| rewriter.variables.contains(name))?,
            value?.parse::<u8>().ok().filter(|value| *value < 128)?,
        );
        // A later part of the same declaration would read the variable before the assumption.
        (!rewriter.text[part.end_byte()..node.end_byte()].contains(name)).then_some(())?;
        assumptions += &format!(" __VERIFIER_assume({name} == {value});");
        Some(format!("{name} = __VERIFIER_nondet_short()"))
    };
    let parts: Vec<String> =
        children(node).into_iter().map(|part| assumed(part).unwrap_or_else(|| rewriter.print(part))).collect();
    (matches!(node.kind(), "declaration" | "expression_statement") && !assumptions.is_empty())
        .then(|| parts.join(" ") + &assumptions)
}
