//! The same oracle for the invariants of data. The part that is shown is a library, whose functions write one index in every way
//! there is. The hidden part calls them at random, and has their callbacks.

use std::collections::BTreeSet;
use std::fmt::Write;
use std::ops::Range;
use std::path::Path;
use std::process::Command;

use fastrand::Rng;
use rayon::prelude::*;
use serde_json::Value;

use crate::Outcome;

const OPENING: &str = include_str!("data_opening.c");
const CALLER: &str = include_str!("data_caller.c");
const ACCESS: &str = "slots[$at] = 1;";

/// What is declared, the index, and the whole that it is the start of.
const HOMES: [(&str, &str, &str); 8] = [
    ("static unsigned at;", "at", "at"),
    ("static volatile unsigned at;", "at", "at"),
    ("unsigned exported;", "exported", "exported"),
    ("static struct ring one;", "one.at", "one"),
    ("static struct ring all[4];", "all[turn & 3].at", "all[turn & 3]"),
    ("static unsigned all[4];", "all[turn & 3]", "all[turn & 3]"),
    ("", "ring->at", "(*ring)"),
    ("", "ring->at", "(*ring)"),
];

/// These keep the index within the array, and are understood.
const PLAIN: [&str; 5] =
    ["$at = k & 7;", "$at = ($at + 1) % 8;", "if (k < 8) $at = k;", "if ($at > 0) $at--;", "if (++$at == 8) $at = 0;"];

/// Each may be given a value that is out of range.
const WRITERS: [&str; 24] = [
    "$at = $value;",
    "unsigned own = $value; memcpy((void *)&$at, &own, sizeof own);",
    "struct ring own = {$value}; memcpy((void *)&$whole, &own, sizeof $whole);",
    "memset((void *)&$whole, $value > 7, sizeof $whole);",
    "*(unsigned char *)&$at = $value;",
    "((unsigned *)&$whole)[0] = $value;",
    "((union view *)&$whole)->words[0] = $value;",
    "union { volatile void *any; unsigned char *bytes; } own = {&$whole}; own.bytes[0] = $value;",
    "*(unsigned *)(unsigned long)&$at = $value;",
    "pending = $value; held = ring; signal(SIGUSR1, on_signal); raise(SIGUSR1);",
    "fill((unsigned *)&$at, $value);",
    "keep((unsigned *)&$at); poke($value);",
    "poke_exported($value);",
    "$at = $value; notify(ring); $at = 0;",
    "$at = $value; callback(ring); $at = 0;",
    "$at = $value; relay(); $at = 0;",
    "$at = $value; if (k > 3) longjmp(way_out, 1); $at = 0;",
    "$at = $value; if (k > 3) return; $at = 0;",
    "set((unsigned *)&$at, $value);",
    "setters[k & 1]((unsigned *)&$at, $value);",
    "sscanf($value > 7 ? \"9\" : \"1\", \"%u\", (unsigned *)&$at);",
    "unsigned old = $at; $at = $value; look(ring); $at = old;",
    "for (unsigned i = $at = 0; i < $value; i++) $at++;",
    "store(ring, $value);",
];

pub(crate) fn run(binary: &Path, seeds: Range<u64>) -> Outcome {
    let (binary, count) = (binary.canonicalize()?, seeds.end - seeds.start);
    let outcomes = seeds.into_par_iter().map(|seed| judge(&binary, seed)).collect::<Outcome<Vec<[bool; 3]>>>()?;
    let [proved, failing, wrong] = [0, 1, 2].map(|at| outcomes.iter().filter(|own| own[at]).count() as u64);
    println!(
        "{count} libraries: {proved} with a proof by an invariant of data, {failing} with a run that fails, {wrong} wrong"
    );
    if wrong > 0 || 8 * proved < count {
        Err("something is wrong, or too little is proved to tell".into())
    } else {
        Ok(())
    }
}

/// With `ACCESS` on each line that is asked about.
fn library(seed: u64) -> (String, [(&'static str, &'static str); 2]) {
    let mut random = Rng::with_seed(seed);
    let (declaration, index, whole) = HOMES[seed as usize % HOMES.len()];
    let writer = WRITERS[seed as usize / HOMES.len() % WRITERS.len()];
    let head = "(struct ring *ring) { unsigned k = draw(), turn = draw();";
    let mut text = format!("{OPENING}{declaration}\nvoid start(struct ring *ring) {{ unsigned turn = 0; $at = 0; }}\n");
    let _ = writeln!(text, "void use{head}\n{ACCESS}\n}}");
    let helpers = [
        ("look(", format!("static void look{head}\n{ACCESS}\n}}")),
        (
            "store(",
            "static void store(struct ring *ring, unsigned value) { unsigned turn = 1; $at = value; }".to_owned(),
        ),
        (
            "on_signal",
            "static void on_signal(int number) { struct ring *ring = held; unsigned turn = 2; $at = pending; }"
                .to_owned(),
        ),
    ];
    helpers.iter().filter(|(name, _)| writer.contains(name)).for_each(|(_, helper)| _ = writeln!(text, "{helper}"));
    for (name, body) in [("first", PLAIN[random.usize(..PLAIN.len())]), ("second", writer)] {
        let after = if random.bool() { ACCESS } else { "" };
        let body = body.replace("$value", if random.u32(..3) == 0 { "(k & 7)" } else { "k" });
        let _ = writeln!(text, "void {name}{head}\n{body}\n{after}\n}}");
    }
    (text, [("$at", index), ("$whole", whole)])
}

/// Whether an access is proved by an invariant, whether one fails, and whether one does both.
fn judge(binary: &Path, seed: u64) -> Outcome<[bool; 3]> {
    let (folder, (text, names)) = (tempfile::tempdir()?, library(seed));
    let filled = |text: &str| names.iter().fold(text.to_owned(), |text, (name, place)| text.replace(name, place));
    std::fs::write(folder.path().join("library.c"), filled(&text))?;
    let recording = text.replace(ACCESS, "if ($at > 7) fail_at(__LINE__);");
    std::fs::write(
        folder.path().join("whole.c"),
        format!("void fail_at(int);\n#line 1\n{}{CALLER}", filled(&recording)),
    )?;
    let output = |command: &mut Command| command.current_dir(&folder).output().map(|own| own.stdout);
    let built =
        Command::new("gcc").args(["-w", "-fpermissive", "whole.c", "-o", "whole"]).current_dir(&folder).output()?;
    if !built.status.success() {
        return Err(format!("gcc refused a generated library:\n{}", String::from_utf8_lossy(&built.stderr)).into());
    }
    let said = String::from_utf8(output(&mut Command::new(folder.path().join("whole")))?)?;
    let failed: BTreeSet<u64> =
        said.strip_suffix("end\n").ok_or("a generated library crashed")?.lines().flat_map(str::parse).collect();
    let mut command = Command::new(binary);
    command.args(["--check", "bounds", "--infer", "--format", "json", "--jobs", "1", "library.c"]);
    command.args(seed.is_multiple_of(3).then_some(["--without-engine", "inlining"]).into_iter().flatten());
    let report: Value = serde_json::from_slice(&output(&mut command)?)?;
    let (file, lines) = (&report["files"][0], Vec::from_iter(text.lines()));
    let checks = file["checks"].as_array().ok_or("the report has no checks")?.iter();
    let accesses = checks.filter(|own| own["message"].as_str().is_some_and(|message| message.contains("`slots[")));
    let proved: BTreeSet<u64> =
        accesses.filter(|own| own["verdict"] == "proved").filter_map(|own| own["line"].as_u64()).collect();
    let wrong: Vec<_> = proved.intersection(&failed).filter(|line| lines[**line as usize - 1] == ACCESS).collect();
    if !wrong.is_empty() {
        println!("// seed {seed}: the accesses on the lines {wrong:?} are proved, and fail\n{}", filled(&text));
    }
    let has_invariant = file["data_invariants"].as_array().is_some_and(|all| !all.is_empty());
    Ok([has_invariant && !proved.is_empty(), !failed.is_empty(), !wrong.is_empty()])
}
