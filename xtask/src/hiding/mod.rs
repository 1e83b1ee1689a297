//! The oracle for what is not seen. gcc runs a whole generated program, and the command is shown only a part of it.
//!
//! No verdict, no printed invariant and no warning that supposes nothing may contradict those runs.

mod data;
mod generator;
mod runs;

use std::ops::Range;
use std::path::Path;
use std::process::Command;

use rayon::prelude::*;
use serde_json::Value;

use self::generator::{Generator, Line};
use self::runs::{Invariants, Record, Seen};
use crate::Outcome;

const BATCH: usize = 50;
const HEADER: &str = include_str!("world.h");
const LIBRARY: &str = include_str!("library.c");
const OPENING: &str = "#include <signal.h>\n#include <stdio.h>\n#include <stdlib.h>\n#include <string.h>\n#include \"world.h\"\n\
    unsigned char nondet_uchar(void);\n";

/// What the command is shown of a program.
#[derive(Clone, Copy)]
struct View {
    has_header: bool,
    is_linked: bool,
    inlines: bool,
    may_run: bool,
}

impl View {
    fn of(seed: u64) -> View {
        View {
            has_header: seed % 8 != 7,
            is_linked: seed % 8 < 3,
            inlines: !seed.is_multiple_of(3),
            may_run: seed % 5 < 2,
        }
    }
}

#[derive(Default)]
struct Tally {
    decided: usize,
    invariants: usize,
    wrong: usize,
}

pub(crate) fn run(binary: &Path, seeds: Range<u64>) -> Outcome {
    data::run(binary, seeds.clone())?;
    let (binary, seeds) = (binary.canonicalize()?, Vec::from_iter(seeds));
    let tallies = seeds.par_chunks(BATCH).map(|seeds| batch(&binary, seeds)).collect::<Outcome<Vec<Tally>>>()?;
    let sum = |count: fn(&Tally) -> usize| tallies.iter().map(count).sum::<usize>();
    let (decided, wrong) = (sum(|own| own.decided), sum(|own| own.wrong));
    println!(
        "{} programs: {decided} verdicts and warnings, {} invariants, {wrong} programs wrong",
        seeds.len(),
        sum(|own| own.invariants)
    );
    if wrong > 0 || decided < seeds.len() {
        Err("something is wrong, or too little is decided to tell".into())
    } else {
        Ok(())
    }
}

fn batch(binary: &Path, seeds: &[u64]) -> Outcome<Tally> {
    let (folder, mut tally) = (tempfile::tempdir()?, Tally::default());
    let programs: Vec<Vec<Line>> = seeds.iter().map(|seed| Generator::program(*seed)).collect();
    let plain: Vec<_> = programs.iter().map(|lines| (&lines[..], Invariants::new())).collect();
    let (mut shown, mut claimed) = (Vec::new(), Vec::new());
    for ((seed, lines), record) in seeds.iter().zip(&programs).zip(runs::record(&plain, folder.path())?) {
        let text = text_with_claims(lines, &record, *seed);
        let report = check(binary, &text, View::of(*seed), folder.path())?;
        let findings = report["checks"].as_array().ok_or("the report has no checks")?;
        let judged: Vec<_> =
            findings.iter().filter_map(|finding| Some((finding, is_right(finding, lines, &record)?))).collect();
        tally.decided += judged.len();
        let faults = judged
            .iter()
            .filter(|(_, is_right)| !is_right)
            .map(|(own, _)| format!("line {}: {}", own["line"], own["message"]));
        shown.push((seed, text, faults.collect::<Vec<String>>()));
        claimed.push((&lines[..], invariants(&report, lines)));
    }
    for (((seed, text, mut faults), (_, invariants)), record) in
        shown.into_iter().zip(&claimed).zip(runs::record(&claimed, folder.path())?)
    {
        tally.invariants += invariants.len();
        let broken = invariants.iter().filter(|(position, _)| record.get(position).is_some_and(|seen| seen.least == 0));
        faults.extend(broken.map(|(position, invariant)| format!("line {}: {invariant} is false", line_of(*position))));
        if !faults.is_empty() {
            tally.wrong += 1;
            println!("// seed {seed}, with {}\n// {}\n{text}", flags(View::of(*seed)).join(" "), faults.join("\n// "));
        }
    }
    Ok(tally)
}

/// Each line of a program takes two in the file.
fn line_of(position: usize) -> usize {
    OPENING.lines().count() + 1 + 2 * position
}

/// The position of the line that something in the report is about, and whether it is on the second of the two.
fn position_of(item: &Value) -> Option<(usize, bool)> {
    let offset = usize::try_from(item["line"].as_u64()?).ok()?.checked_sub(line_of(0))?;
    item["file"].as_str().is_none_or(|file| file == "main.c").then_some((offset / 2, offset % 2 == 1))
}

/// The first claim about a value holds in all runs, and the second fails in some.
fn text_with_claims(lines: &[Line], record: &Record, seed: u64) -> String {
    let text_of = |(position, line): (usize, &Line)| match (line, record.get(&position)) {
        (Line::Plain(text), _) => format!("{text}\n\n"),
        (Line::Observed(value), Some(Seen { least, greatest, .. })) => {
            let seen = if seed.is_multiple_of(2) { least } else { greatest };
            format!(
                "{{ int seen = {value}; /*@ assert {least} <= seen <= {greatest}; */\n/*@ assert seen != {seen}; */ }}\n"
            )
        }
        (Line::Observed(_), None) => "\n\n".to_owned(),
        (Line::Indexed(index), _) => format!("{{ int index = {index};\nslots[index] = 1; }}\n"),
        (Line::Loop { opening, condition, rest }, _) => format!("{opening}{condition}{rest}\n\n"),
    };
    OPENING.to_owned() + &lines.iter().enumerate().map(text_of).collect::<String>()
}

fn flags(view: View) -> Vec<&'static str> {
    let mut flags = vec![
        "--format",
        "json",
        "--check",
        "bounds",
        "--check",
        "termination",
        "--effort",
        "0.05",
        "--jobs",
        "1",
        "main.c",
    ];
    flags.extend(view.is_linked.then_some(["--link", "library.c"]).into_iter().flatten());
    flags.extend((!view.inlines).then_some(["--without-engine", "inlining"]).into_iter().flatten());
    flags.extend((!view.may_run).then_some(["--without-engine", "running"]).into_iter().flatten());
    flags
}

fn check(binary: &Path, text: &str, view: View, folder: &Path) -> Outcome<Value> {
    let folder = tempfile::tempdir_in(folder)?;
    let write = |name: &str, text: &str| std::fs::write(folder.path().join(name), text);
    write("main.c", text)?;

    write("library.c", &format!("#include \"world.h\"\n{LIBRARY}"))?;
    if view.has_header {
        write("world.h", HEADER)?;
    }
    let output = Command::new(binary).current_dir(folder.path()).args(flags(view)).output()?;
    let report: Value = serde_json::from_slice(&output.stdout)?;
    let file = report["files"].as_array().into_iter().flatten().find(|file| file["path"] == "main.c");
    file.filter(|file| file["verdict"] != "error")
        .cloned()
        .ok_or_else(|| format!("there is no report on\n{text}\n{report}").into())
}

/// `None` for a finding that claims nothing of the runs.
fn is_right(finding: &Value, lines: &[Line], record: &Record) -> Option<bool> {
    let ((position, is_second), rule) = (position_of(finding)?, finding["rule"].as_str()?);
    let has_failed = record.get(&position).is_some_and(|seen| seen.fails);
    let fails = match (rule, lines.get(position)?) {
        ("assertion", Line::Observed(_)) => is_second,
        ("bounds" | "overrun", Line::Indexed(_)) => is_second && has_failed,
        ("termination" | "stuck-loop", Line::Loop { .. }) => has_failed,
        ("bounds" | "overrun" | "termination" | "stuck-loop", _) => false,
        _ => return None,
    };
    let is_from_main = !finding["notes"]
        .as_array()
        .into_iter()
        .flatten()
        .any(|note| note.as_str().is_some_and(|own| own.starts_with("the run starts in")));
    let supposes_nothing = finding["supposes"].as_array().is_none_or(Vec::is_empty) && is_from_main;
    match finding["verdict"].as_str()? {
        "proved" => Some(!fails),
        "violated" => supposes_nothing.then_some(fails),
        _ => None,
    }
}

/// All that the report says of each loop without naming a call, as far as that is C.
fn invariants(report: &Value, lines: &[Line]) -> Invariants {
    let list = |value: &'_ Value| value.as_array().cloned().unwrap_or_default();
    let proved = list(&report["checks"]).into_iter().filter(|finding| finding["verdict"] == "proved");
    let of_checks = proved.flat_map(|finding| list(&finding["invariants"])).map(|own| (position_of(&own), own));
    let of_loops =
        list(&report["loops"]).into_iter().map(|looping| (position_of(&looping), looping["invariant"].clone()));
    let mut all = Invariants::new();
    for (position, invariant) in of_checks.chain(of_loops).filter(|(_, own)| own["call"].is_null()) {
        if let (Some((position, _)), Some(text)) = (position, invariant["text"].as_str())
            && matches!(lines.get(position), Some(Line::Loop { .. }))
            && !text.contains('\\')
        {
            *all.entry(position).or_insert_with(|| "1".to_owned()) += &format!(" && ({text})");
        }
    }
    all
}
