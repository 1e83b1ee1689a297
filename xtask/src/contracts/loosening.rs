//! Tests of lengths and indices that are taken out or loosened. Where a sanitizer then stops a run, the access must not be proved,
//! unless the contracts have changed.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;
use std::path::Path;

use rayon::prelude::*;
use serde_json::Value;

use super::libraries::{Copy, Library};
use super::weaving::Clause;
use super::{descendants, parse};
use crate::Outcome;

/// The most cases of a workload on which the library itself may fail.
const MAX_LEFT_OUT: usize = 400;

/// A test for equality is about a length or an index if it has one of these.
const LENGTHS: [&str; 7] = ["len", "size", "count", "quantity", "bytes", "index", "rem"];

struct Mutation {
    file: &'static str,
    line: usize,
    bytes: Range<usize>,
    text: String,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Fate {
    /// The access is proved, and the contracts are as they were.
    Hidden,
    Violated,
    Open,
    /// A callback of the caller makes the access, so no check is about it. Other checks of the library are open.
    InCallback,
    /// It is proved under a contract that has changed.
    ContractChanged,
}

pub(super) fn fates(binary: &Path, library: &Library, root: &Path) -> Outcome<BTreeMap<Fate, usize>> {
    let original = library.copy(root)?;
    let (contracts, left_out) = (contracts_in(&original.check(binary)?), own_failures(&original)?);
    let mut mutations = Vec::new();
    for file in library.code {
        mutations.extend(mutations_of(file, &original.read(file)?)?);
    }
    let try_one = |Mutation { file, line, bytes, text }: &Mutation| -> Outcome<Option<Fate>> {
        let copy = library.copy(root)?;
        let mut source = copy.read(file)?;
        source.replace_range(bytes.clone(), text);
        copy.write(file, &source)?;
        let said = if copy.build_workload().is_ok() { copy.run(&left_out, 5)?.1 } else { String::new() };
        let stack = stack_in(&said, library);
        let is_in_callback =
            said.lines().find(|line| line.trim().starts_with("#0")).is_some_and(|line| line.contains("workload.c"));
        if stack.is_empty() {
            return Ok(None);
        }
        let report = copy.check(binary)?;
        let fate = match verdicts_at(&report, &stack) {
            all if all.contains("violated") => Fate::Violated,
            all if all.contains("unknown") => Fate::Open,
            _ if contracts_in(&report) != contracts => Fate::ContractChanged,
            _ if is_in_callback && report["files"][0]["verdict"] != "proved" => Fate::InCallback,
            _ => Fate::Hidden,
        };
        if matches!(fate, Fate::Hidden | Fate::InCallback | Fate::ContractChanged) {
            let new: Vec<String> = contracts_in(&report).difference(&contracts).cloned().collect();
            println!("{fate:?}: {file}:{line}: `{text}` fails at line {}; {}", stack[0].1, new.join("; "));
        }
        Ok(Some(fate))
    };
    let mut counts = BTreeMap::new();
    for fate in mutations.par_iter().with_max_len(1).map(try_one).collect::<Outcome<Vec<_>>>()?.into_iter().flatten() {
        *counts.entry(fate).or_default() += 1;
    }
    println!("{}: {} changes, {} cases left out, {counts:?}", library.name, mutations.len(), left_out.len());
    Ok(counts)
}

fn contracts_in(report: &Value) -> BTreeSet<String> {
    Clause::all_in(report).iter().filter(|own| matches!(own, Clause::Requirement { .. })).map(Clause::text).collect()
}

/// The cases on which the library fails as it is.
fn own_failures(original: &Copy) -> Outcome<Vec<String>> {
    original.build_workload()?;
    let mut cases = Vec::new();
    while let (false, said) = original.run(&cases, 60)? {
        let case = said.lines().find_map(|line| line.strip_prefix("case ")).filter(|_| cases.len() < MAX_LEFT_OUT);
        cases.push(case.ok_or_else(|| format!("the workload breaks down:\n{said}"))?.to_owned());
    }
    Ok(cases)
}

/// Each order that a condition tests is moved by one and by many, and each that only leaves or rejects is taken out.
fn mutations_of(file: &'static str, text: &str) -> Outcome<Vec<Mutation>> {
    let (tree, mut all) = (parse(text)?, Vec::new());
    for test in descendants(tree.root_node()).filter(|own| own.kind() == "binary_expression") {
        let part = |name: &str| test.child_by_field_name(name).map_or("", |own| &text[own.byte_range()]);
        let (left, operator, right) = (part("left"), part("operator"), part("right"));
        let around = std::iter::successors(test.parent(), |own| own.parent());
        let statement =
            around.map(|own| own.kind()).find(|kind| kind.ends_with("statement") || kind.starts_with("preproc"));
        if right.starts_with('\'')
            || right == "NULL"
            || right.contains("ERROR")
            || test.start_position().row != test.end_position().row
        {
            continue;
        }
        let is_loop = matches!(statement, Some("for_statement" | "while_statement"));
        let moved =
            |amounts: &[&str]| amounts.iter().map(|by| format!("{left} {operator} ({right}) {by}")).collect::<Vec<_>>();
        let texts = match operator {
            _ if statement.is_none_or(|kind| kind.starts_with("preproc")) => Vec::new(),
            "<" | "<=" if is_loop => moved(&["+ 1", "+ 8"]),
            ">" | ">=" if is_loop => moved(&["- 1"]),
            "<" | "<=" => [moved(&["+ 1"]), vec!["0".to_owned(), "1".to_owned()]].concat(),
            ">" | ">=" => [moved(&["+ 1"]), vec!["0".to_owned()]].concat(),
            "==" | "!=" if !is_loop && LENGTHS.iter().any(|word| text[test.byte_range()].contains(word)) => {
                vec!["0".to_owned()]
            }
            _ => Vec::new(),
        };
        all.extend(texts.into_iter().map(|text| Mutation {
            file,
            line: test.start_position().row + 1,
            bytes: test.byte_range(),
            text,
        }));
    }
    Ok(all)
}

/// The lines of the library on the stack of an access that a sanitizer has stopped, the innermost first.
fn stack_in(said: &str, library: &Library) -> Vec<(&'static str, u64)> {
    let is_of_access =
        said.contains("buffer-overflow") || said.contains("buffer-underflow") || said.contains("out of bounds");
    let frames =
        said.lines().map(str::trim).skip_while(|line| !line.starts_with("#0")).take_while(|line| line.starts_with('#'));
    let place = |frame: &str| {
        library.code.iter().find_map(|file| Some((*file, frame.split_once(&format!("{file}:"))?.1.parse().ok()?)))
    };
    frames.filter(|_| is_of_access).filter_map(place).collect()
}

/// Those of the accesses on the innermost line, and of what the calls that lead there are to give.
fn verdicts_at<'r>(report: &'r Value, stack: &[(&str, u64)]) -> BTreeSet<&'r str> {
    let mut verdicts = BTreeSet::new();
    for file in report["files"].as_array().into_iter().flatten() {
        for check in file["checks"].as_array().into_iter().flatten().filter(|own| own["rule"] == "bounds") {
            let (name, lines) =
                (check["file"].as_str().or(file["path"].as_str()), check["line"].as_u64()..=check["end_line"].as_u64());
            let is_of_call = check["message"].as_str().is_some_and(|own| own.contains("` needs that"));
            let frames = &stack[..if is_of_call { stack.len() } else { 1 }];
            if frames
                .iter()
                .any(|(own, line)| name.is_some_and(|name| name.ends_with(own)) && lines.contains(&Some(*line)))
            {
                verdicts.extend(check["verdict"].as_str());
            }
        }
    }
    verdicts
}
