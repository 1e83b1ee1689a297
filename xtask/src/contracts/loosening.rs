//! Tests of lengths and indices that are taken out or loosened. Where a sanitizer then stops a run, the access must not be proved,
//! unless the contracts have changed.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;
use std::path::Path;

use rayon::prelude::*;
use serde_json::Value;

use super::libraries::{Copy, Library, Stoppers};
use super::weaving::Clause;
use super::{descendants, parse};
use crate::Outcome;

/// The most cases of a workload on which the library itself may fail.
const MAX_LEFT_OUT: usize = 400;

/// A test for equality is about a length or an index if it has one of these.
const LENGTHS: [&str; 7] = ["len", "size", "count", "quantity", "bytes", "index", "rem"];

/// A test in the source, with what to put in its place, the mildest change first.
struct Test {
    file: &'static str,
    line: usize,
    bytes: Range<usize>,
    changes: Vec<String>,
}

/// What becomes of a test whose change makes a run fail.
pub(super) struct Failure {
    pub(super) fate: Fate,
    /// Otherwise only UBSan sees it.
    is_seen_by_asan: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Fate {
    /// The access is proved, and the contracts are as they were.
    Hidden,
    Violated,
    /// Its line has more open checks than it had.
    Opened,
    StillOpen,
    /// The function that makes the access has a `requires` in its source, which is not proved of its calls.
    UnderOpenRequires,
    /// A callback of the caller makes the access, so no check is about it. Other checks of the library are open.
    InCallback,
    /// It is proved under a contract that has changed.
    ContractChanged,
}

/// The library as it is.
struct Original<'a> {
    binary: &'a Path,
    library: &'a Library,
    root: &'a Path,
    report: Value,
    left_out: Vec<String>,
}

pub(super) fn failures(binary: &Path, library: &Library, root: &Path) -> Outcome<Vec<Failure>> {
    let copy = library.copy(root)?;
    let original = Original { binary, library, root, report: copy.check(binary)?, left_out: own_failures(&copy)? };
    let mut tests = Vec::new();
    for file in library.code {
        tests.extend(tests_of(file, &copy.read(file)?)?);
    }
    let tried: Outcome<Vec<_>> = tests.par_iter().with_max_len(1).map(|test| original.loosen(test)).collect();
    let all: Vec<Failure> = tried?.into_iter().flatten().collect();
    println!("{}: {} tests, {} cases left out; {}", library.name, tests.len(), original.left_out.len(), summary(&all));
    Ok(all)
}

pub(super) fn summary(failures: &[Failure]) -> String {
    let tally = |is_seen_by_asan: bool| {
        let mut counts = BTreeMap::<Fate, usize>::new();
        for failure in failures.iter().filter(|own| own.is_seen_by_asan == is_seen_by_asan) {
            *counts.entry(failure.fate).or_default() += 1;
        }
        format!("{} {counts:?}", counts.values().sum::<usize>())
    };
    format!("ASan fails for {}, and UBSan alone for {}", tally(true), tally(false))
}

impl Original<'_> {
    /// Takes the mildest change under which ASan fails, or else the mildest under which UBSan does.
    fn loosen(&self, test: &Test) -> Outcome<Option<Failure>> {
        let copy = self.library.copy(self.root)?;
        let source = copy.read(test.file)?;
        let apply = |change: &str| {
            copy.write(test.file, &[&source[..test.bytes.start], change, &source[test.bytes.end..]].concat())
        };
        let mut chosen = None;
        for change in &test.changes {
            apply(change)?;
            if copy.build_workload().is_err() {
                continue;
            }
            let said = copy.run(&self.left_out, Stoppers::Both, 5)?.1;
            if stack_in(&said, self.library).is_empty() {
                continue;
            }
            if is_overrun_to_asan(&said) || is_overrun_to_asan(&copy.run(&self.left_out, Stoppers::Asan, 5)?.1) {
                chosen = Some((change, said, true));
                break;
            }
            chosen.get_or_insert((change, said, false));
        }
        let Some((change, said, is_seen_by_asan)) = chosen else { return Ok(None) };
        apply(change)?;
        let report = copy.check(self.binary)?;
        let fate = self.fate(&copy, &report, &said);
        if matches!(fate, Fate::Hidden | Fate::UnderOpenRequires | Fate::InCallback | Fate::ContractChanged) {
            let new: Vec<String> = contracts_in(&report).difference(&contracts_in(&self.report)).cloned().collect();
            let line = stack_in(&said, self.library)[0].1;
            println!("{fate:?}: {}:{}: `{change}` fails at line {line}; {}", test.file, test.line, new.join("; "));
        }
        Ok(Some(Failure { fate, is_seen_by_asan }))
    }

    /// That of the first bad access, since the proofs of later ones may assume that it is good.
    fn fate(&self, copy: &Copy, report: &Value, said: &str) -> Fate {
        let stack = stack_in(said, self.library);
        let count =
            |report: &Value, verdict: &str| verdicts_at(report, &stack).iter().filter(|own| **own == verdict).count();
        let is_in_callback =
            said.lines().find(|line| line.trim().starts_with("#0")).is_some_and(|line| line.contains("workload.c"));
        match count(report, "unknown") {
            _ if count(report, "violated") > 0 => Fate::Violated,
            open if open > count(&self.report, "unknown") => Fate::Opened,
            1.. => Fate::StillOpen,
            0 if has_open_requirement(copy, report, said) => Fate::UnderOpenRequires,
            0 if contracts_in(report) != contracts_in(&self.report) => Fate::ContractChanged,
            0 if is_in_callback && report["files"][0]["verdict"] != "proved" => Fate::InCallback,
            0 => Fate::Hidden,
        }
    }
}

/// Whether a `\valid` in the comment above the innermost function on the stack is left open.
fn has_open_requirement(copy: &Copy, report: &Value, said: &str) -> bool {
    let function = said.split("#0 ").nth(1).and_then(|frame| frame.split_whitespace().nth(2)).unwrap_or_default();
    let is_above = |file: &Value, check: &Value| {
        let text = copy.read(check["file"].as_str().or(file["path"].as_str())?).ok()?;
        let rest: Vec<&str> = text.lines().skip(usize::try_from(check["line"].as_u64()?).ok()? - 1).collect();
        let is_size = rest.first().is_some_and(|line| line.contains("requires") && line.contains("\\valid"));
        Some(is_size && rest.join(" ").split_once("*/")?.1.split_once('(')?.0.ends_with(&format!(" {function}")))
    };
    report["files"].as_array().into_iter().flatten().any(|file| {
        let mut checks = file["checks"].as_array().into_iter().flatten();
        checks.any(|check| check["verdict"] != "proved" && is_above(file, check) == Some(true))
    })
}

fn is_overrun_to_asan(said: &str) -> bool {
    said.contains("buffer-overflow") || said.contains("buffer-underflow")
}

fn contracts_in(report: &Value) -> BTreeSet<String> {
    Clause::all_in(report).iter().filter(|own| matches!(own, Clause::Requirement { .. })).map(Clause::text).collect()
}

/// The cases on which the library fails as it is.
fn own_failures(original: &Copy) -> Outcome<Vec<String>> {
    original.build_workload()?;
    let mut cases = Vec::new();
    while let (false, said) = original.run(&cases, Stoppers::Both, 60)? {
        let case = said.lines().find_map(|line| line.strip_prefix("case ")).filter(|_| cases.len() < MAX_LEFT_OUT);
        cases.push(case.ok_or_else(|| format!("the workload breaks down:\n{said}"))?.to_owned());
    }
    Ok(cases)
}

/// Each order that a condition tests is moved by one and by many, and each that only leaves or rejects is taken out.
fn tests_of(file: &'static str, text: &str) -> Outcome<Vec<Test>> {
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
        let changes = match operator {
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
        if !changes.is_empty() {
            all.push(Test { file, line: test.start_position().row + 1, bytes: test.byte_range(), changes });
        }
    }
    Ok(all)
}

/// The lines of the library on the stack of an access that a sanitizer has stopped, the innermost first.
fn stack_in(said: &str, library: &Library) -> Vec<(&'static str, u64)> {
    let is_of_access = is_overrun_to_asan(said) || said.contains("out of bounds");
    let frames =
        said.lines().map(str::trim).skip_while(|line| !line.starts_with("#0")).take_while(|line| line.starts_with('#'));
    let place = |frame: &str| {
        library.code.iter().find_map(|file| Some((*file, frame.split_once(&format!("{file}:"))?.1.parse().ok()?)))
    };
    frames.filter(|_| is_of_access).filter_map(place).collect()
}

/// Those of the accesses on the innermost line, and of what the calls that lead there are to give.
fn verdicts_at<'r>(report: &'r Value, stack: &[(&str, u64)]) -> Vec<&'r str> {
    let mut verdicts = Vec::new();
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
