//! Putting the tests of the inferred clauses, and of the invariants of data, into the functions of a library.

use std::fmt::Write;

use serde_json::Value;
use tree_sitter::Node;

use super::acsl::condition;
use super::{descendants, parse};
use crate::Outcome;

const OBSERVER: &str = include_str!("observer.h");
/// A function with one of these in its name is handed an object that is not set up yet.
const SETS_UP: [&str; 5] = ["init", "reset", "create", "alloc", "start"];

/// One of the things that a report says.
pub(super) enum Clause {
    Requirement {
        function: String,
        text: String,
    },
    /// Of each object of a struct, which it calls by a name.
    OfType {
        file: String,
        ty: String,
        object: String,
        text: String,
    },
    /// Of the statics that are declared in a file.
    OfStatics {
        file: String,
        text: String,
    },
}

impl Clause {
    pub(super) fn all_in(report: &Value) -> Vec<Clause> {
        let (mut all, word) = (Vec::new(), |item: &Value, key: &str| item[key].as_str().unwrap_or_default().to_owned());
        for file in report["files"].as_array().into_iter().flatten() {
            for contract in file["contracts"].as_array().into_iter().flatten() {
                let text = word(contract, "text");
                let required = text.lines().filter_map(|line| line.strip_prefix("requires ")?.strip_suffix(';'));
                all.extend(
                    required
                        .map(|own| Clause::Requirement { function: word(contract, "function"), text: own.to_owned() }),
                );
                all.extend(
                    text.strip_prefix("type invariant ").and_then(|own| Clause::of_type(word(file, "path"), own)),
                );
            }
            let has_type = |own: &Value| {
                let subject = word(own, "subject");
                all.iter().any(|known| matches!(known, Clause::OfType { ty, .. } if subject.trim_matches('`') == ty))
            };
            let of_data = file["data_invariants"].as_array().into_iter().flatten();
            for invariant in of_data.filter(|own| own["file"].is_null() && !has_type(own)).collect::<Vec<_>>() {
                all.push(Clause::OfStatics { file: word(file, "path"), text: word(invariant, "text") });
            }
        }
        all
    }

    fn of_type(file: String, definition: &str) -> Option<Clause> {
        let (head, text) = definition.split_once('(')?.1.split_once(") =")?;
        let (ty, object) = head.rsplit_once(' ')?;
        let text = text.trim_end_matches(';').split_whitespace().collect::<Vec<_>>().join(" ");
        Some(Clause::OfType { file, ty: ty.to_owned(), object: object.to_owned(), text })
    }

    pub(super) fn text(&self) -> String {
        match self {
            Clause::Requirement { function, text } => format!("{function}: {text}"),
            Clause::OfType { text, .. } | Clause::OfStatics { text, .. } => text.clone(),
        }
    }
}

/// The text with the tests in each function that is not `static`. Every line keeps its number.
pub(super) fn with_tests(file: &str, text: &str, clauses: &[Clause]) -> Outcome<String> {
    let (tree, mut insertions) = (parse(text)?, Vec::new());
    for function in descendants(tree.root_node()).filter(|node| node.kind() == "function_definition") {
        let (Some(head), Some(body)) =
            (function.child_by_field_name("declarator"), function.child_by_field_name("body"))
        else {
            continue;
        };
        let names: Vec<&str> = descendants(head)
            .filter(|own| own.kind() == "identifier")
            .map(|own: Node| &text[own.byte_range()])
            .collect();
        let Some((name, parameters)) =
            names.split_first().filter(|_| !text[function.byte_range()].starts_with("static"))
        else {
            continue;
        };
        let (mut at_start, mut of_data) = (String::new(), String::new());
        for (number, clause) in clauses.iter().enumerate() {
            match clause {
                Clause::Requirement { function, text } if function == name => {
                    write!(at_start, "POROUS_OBSERVE({number}, {})", condition(text))?;
                }
                Clause::OfStatics { file: own, text } if own == file => {
                    write!(of_data, "POROUS_OBSERVE({number}, {})", condition(text))?;
                }
                Clause::OfType { file: own, ty, object, text } if own == file || file.ends_with(".h") => {
                    for own in parameters {
                        let pointer =
                            format!("_Generic({own}, {ty} *: {own}, const {ty} *: {own}, default: (void *)0)");
                        let test = condition(text).replace(&format!("{object}."), "porous_object->");
                        write!(
                            of_data,
                            "{{ const {ty} *porous_object = {pointer}; if (porous_has(porous_object, 1)) POROUS_OBSERVE({number}, {test}) }}"
                        )?;
                    }
                }
                _ => {}
            }
        }
        let first = if SETS_UP.iter().any(|word| name.contains(word)) { "" } else { "porous_end(0);" };
        let guard = "int porous_guard __attribute__((cleanup(porous_end)));";
        insertions.push((
            body.start_byte() + 1,
            format!("{at_start} void porous_end(int *porous_unused) {{ {of_data} }} {first} {guard}"),
        ));
    }
    let mut text = text.to_owned();
    insertions.iter().rev().for_each(|(at, tests)| text.insert_str(*at, tests));
    Ok(format!("{OBSERVER}#line 1\n{text}"))
}
