//! Invariants in front of real runs. Each one that is reported for a program is compiled in as a check, and the program
//! is run. That tests all the way from the preprocessor to the text of an invariant, on code that nobody wrote for it.
//! Bounds on rounds are tried in the same way.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use rayon::prelude::*;
use serde_json::Value;
use tree_sitter::{Node, Parser, Point};

use crate::Outcome;

/// How far from 0 the indices of a `\forall` are tried.
const WINDOW: u32 = 1100;
const DECLARATION: &str = "void porous_observe(const char *, int *, int);\n#line 1\n";
/// Tells of the first time that each invariant holds, and of the first time that it fails.
const OBSERVER: &str = r#"#include <stdio.h>
void porous_observe(const char *place, int *told, int holds) {
    if (!(*told & (1 + holds))) fprintf(stderr, "\ninvariant %s: %s\n", holds ? "holds" : "fails", place);
    *told |= 1 + holds;
}
"#;

/// The program that makes the claims, and which of them are tried.
#[derive(Clone, Copy)]
pub(crate) struct Claimant<'a> {
    pub(crate) binary: &'a Path,
    pub(crate) of_rounds: bool,
}

#[derive(Default)]
struct Tally {
    found: usize,
    /// Those whose loops are written out in a `.c` file, and not in a macro or a header.
    placed: usize,
    reached: usize,
    failed: Vec<String>,
}

/// The `.c` files of each folder must make one program, which runs its workload with no arguments.
pub(crate) fn run(claimant: Claimant, folders: &[PathBuf]) -> Outcome {
    let named =
        |folder: &PathBuf| try_program(claimant, folder).map_err(|error| format!("{}: {error}", folder.display()));
    let tallies: Vec<Tally> = folders.par_iter().map(named).collect::<Result<_, _>>()?;
    let sum = |part: fn(&Tally) -> usize| tallies.iter().map(part).sum::<usize>();
    tallies.iter().flat_map(|tally| &tally.failed).for_each(|place| println!("fails: {place}"));
    let (reached, failed) = (sum(|tally| tally.reached), sum(|tally| tally.failed.len()));
    let (found, placed) = (sum(|tally| tally.found), sum(|tally| tally.placed));
    let claims = if claimant.of_rounds { "bounds" } else { "invariants" };
    println!("{found} {claims}, {placed} compiled in, {reached} reached, {failed} failed");
    if failed > 0 || reached == 0 { Err("a claim failed, or none was reached".into()) } else { Ok(()) }
}

fn try_program(claimant: Claimant, folder: &Path) -> Outcome<Tally> {
    let (scratch, mut tally) = (tempfile::tempdir()?, Tally::default());
    let mut sources = vec![scratch.path().join("observer.c")];
    std::fs::write(&sources[0], OBSERVER)?;
    for entry in folder.read_dir()? {
        let path = entry?.path();
        if path.extension().is_some_and(|extension| extension == "c") {
            sources.push(scratch.path().join(format!("{}.c", sources.len())));
            std::fs::write(&sources[sources.len() - 1], with_checks(claimant, &path, &mut tally)?)?;
        }
    }
    let program = scratch.path().join("program");
    let built = Command::new("gcc")
        .args(["-w", "-fsanitize=signed-integer-overflow", "-iquote"])
        .arg(folder)
        .args(&sources)
        .args(["-lm", "-o"])
        .arg(&program)
        .output()?;
    if !built.status.success() {
        return Err(format!("gcc refuses it:\n{}", String::from_utf8_lossy(&built.stderr)).into());
    }
    let run = Command::new(program).current_dir(scratch.path()).stdin(Stdio::null()).output()?;
    let said = String::from_utf8_lossy(&run.stderr);
    // An invariant says nothing of a run after its first undefined behaviour.
    let (said, has_overflowed) =
        said.split_once("runtime error:").map_or((&*said, false), |(before, _)| (before, true));
    if has_overflowed {
        println!("counted up to a signed overflow: {}", folder.display());
    }
    let told = |start: &str| -> BTreeSet<String> {
        said.lines().filter_map(|line| line.strip_prefix(start)).map(str::to_owned).collect()
    };
    let (held, failed) = (told("invariant holds: "), told("invariant fails: "));
    (tally.reached, tally.failed) = (held.union(&failed).count(), failed.into_iter().collect());
    Ok(tally)
}

fn with_checks(claimant: Claimant, path: &Path, tally: &mut Tally) -> Outcome<String> {
    let flags = ["--format", "json"].into_iter().chain(claimant.of_rounds.then_some("--check=termination"));
    let report: Value = serde_json::from_slice(&Command::new(claimant.binary).args(flags).arg(path).output()?.stdout)?;
    let (mut text, mut parser) = (porous::decode(&std::fs::read(path)?)?.0, Parser::new());
    parser.set_language(&tree_sitter_c::LANGUAGE.into())?;
    let tree = parser.parse(&text, None).ok_or("no syntax tree")?;
    let mut insertions: Vec<(usize, String)> = vec![(0, DECLARATION.to_owned())];
    for looping in report["files"][0]["loops"].as_array().ok_or("the report has no loops")? {
        let claim =
            if claimant.of_rounds { limit_of(looping) } else { looping["invariant"]["text"].as_str().map(as_c) };
        let Some(claim) = claim else { continue };
        let number = |name: &str| looping[name].as_u64().ok_or("a loop has no place").map(|number| number as usize - 1);
        let start = Point::new(number("line")?, number("column")?);
        let keyword = tree.root_node().descendant_for_point_range(start, Point::new(start.row, start.column + 1));
        let place = format!("{}:{}:{}: {claim}", path.display(), start.row + 1, start.column + 1);
        let check = |test: &str| {
            format!("({{ static int porous_told; porous_observe({place:?}, &porous_told, !!({test})); }})")
        };
        let is_here = looping["file"].as_str().is_none_or(|file| Path::new(file).file_name() == path.file_name());
        let edits = keyword.filter(|_| is_here).and_then(|keyword| match claimant.of_rounds {
            true => counting(keyword.parent()?, &claim, &check),
            false => at_head(keyword.parent()?, &check(&claim)),
        });
        tally.found += 1;
        tally.placed += usize::from(edits.is_some());
        insertions.extend(edits.into_iter().flatten());
    }
    insertions.sort_by_key(|(at, _)| *at);
    insertions.iter().rev().for_each(|(at, inserted)| text.insert_str(*at, inserted));
    Ok(text)
}

/// The lesser of a loop's two bounds, in GNU C.
fn limit_of(looping: &Value) -> Option<String> {
    let most = looping["max_rounds"].as_str().filter(|most| most.parse::<i64>().is_ok());
    Some(match (looping["rounds"].as_str(), most) {
        (Some(rounds), Some(most)) => format!("({rounds}) < {most} ? ({rounds}) : {most}"),
        (rounds, most) => rounds.or(most)?.to_owned(),
    })
}

/// What to insert where, so that the rounds of each visit are counted and checked against `limit` as it is at the start.
fn counting(node: Node, limit: &str, check: &dyn Fn(&str) -> String) -> Option<Vec<(usize, String)>> {
    let left = format!("porous_left_{}", node.start_byte());
    let mut edits = vec![(node.start_byte(), format!("{{ __int128 {left} = 0; int {left}_is_set = 0; "))];
    edits.extend(at_head(node, &format!("({left}_is_set || ({left}_is_set = 1, {left} = ({limit})))"))?);
    let count = format!(" if ({}, 0); else ", check(&format!("{left}-- > 0")));
    edits.extend([(node.child_by_field_name("body")?.start_byte(), count), (node.end_byte(), " }".to_owned())]);
    Some(edits)
}

/// Turns the ACSL in an invariant into GNU C. A `\forall` is tried on a window of indices, and a `\sum` is added up.
fn as_c(invariant: &str) -> String {
    let Some((before, rest)) = invariant.split_once('\\') else { return invariant.to_owned() };
    let (inside, after) = up_to_closing(rest.strip_prefix("sum(").unwrap_or(rest));
    let translated = if let Some(quantified) = inside.strip_prefix("forall integer ")
        && let Some((index, fact)) = quantified.split_once("; ")
        && let Some((guard, claim)) = fact.split_once(" ==> ")
    {
        let (window, claim) = (format!("long {index} = -{WINDOW}; {index} <= {WINDOW}; {index}++"), as_c(claim));
        format!("({{ int porous_all = 1; for ({window}) if (({guard}) && !({claim})) porous_all = 0; porous_all; }}))")
    } else if let Some((bounds, function)) = inside.split_once(", \\lambda integer ")
        && let Some(((first, last), (index, term))) = bounds.split_once(", ").zip(function.split_once("; "))
    {
        let indices = format!("long {index} = {first}; {index} <= {last}; {index}++");
        format!("({{ long porous_sum = 0; for ({indices}) porous_sum += {term}; porous_sum; }})")
    } else {
        return invariant.to_owned();
    };
    format!("{before}{translated}{}", as_c(after))
}

/// The text before and after the first parenthesis that closes one which the text did not open.
fn up_to_closing(text: &str) -> (&str, &str) {
    let mut depth = 0;
    let is_closing = |character| {
        depth += i32::from(character == '(') - i32::from(character == ')');
        depth < 0
    };
    text.split_once(is_closing).unwrap_or((text, ""))
}

/// What to insert where, so that `check` is run at the start of each round. `None` if the node is no loop.
fn at_head(node: Node, check: &str) -> Option<Vec<(usize, String)>> {
    let body = node.child_by_field_name("body")?;
    match (node.kind(), node.child_by_field_name("condition")) {
        ("while_statement", Some(condition)) => Some(vec![(condition.start_byte() + 1, format!("{check}, "))]),
        ("for_statement", Some(condition)) => Some(vec![(condition.start_byte(), format!("{check}, "))]),
        ("for_statement" | "do_statement", _) => Some(vec![(body.start_byte(), format!(" if ({check}, 0); else "))]),
        _ => None,
    }
}
