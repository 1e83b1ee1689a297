//! Every file in `test-programs/` against what its comments say, and the human output of some as snapshots.
//!
//! `expect:` is a verdict, `not-proved`, `not-violated`, `stuck` or `not-stuck`. `options:` are flags. `invariant:` is
//! the text or set of the first invariant, or `none`. `warns:` lists the warnings, and `strongest:` claims that of the first loop.
//! `holds if:` is the precondition that an open check names, and `rounds:` the two bounds of the first loop.
//! `assumes:` is something that every proof must name, and `exit:` what is said of leaving the first loop.
//! A line that ends in `// not proved` has a check that is not.

mod support;

use std::path::{Path, PathBuf};

use serde_json::Value;
use support::{root, run_in, timeless};

fn programs(folder: &Path) -> Vec<PathBuf> {
    let mut paths: Vec<PathBuf> = folder.read_dir().unwrap().map(|entry| entry.unwrap().path()).collect();
    paths.sort();
    paths.into_iter().flat_map(|path| if path.is_dir() { programs(&path) } else { vec![path] }).collect()
}

fn field<'a>(text: &'a str, name: &str) -> Option<&'a str> {
    text.lines().find_map(|line| line.trim_start_matches(['/', '#', ' ']).strip_prefix(name)?.strip_prefix(": "))
}

fn output(path: &Path, more: &[&str]) -> (i32, String) {
    let text = std::fs::read_to_string(path).unwrap();
    let flags = field(&text, "options").unwrap_or_default().split_whitespace();
    let arguments: Vec<&str> = flags.chain(more.iter().copied()).chain(path.file_name().unwrap().to_str()).collect();
    let outcome = run_in(path.parent().unwrap(), &arguments);
    (outcome.code, outcome.stdout)
}

fn fault(path: &Path) -> Option<String> {
    let (text, (code, json)) = (std::fs::read_to_string(path).unwrap(), output(path, &["--format", "json"]));
    let file = &serde_json::from_str::<Value>(&json).unwrap()["files"][0];
    let (verdict, checks) = (file["verdict"].as_str().unwrap(), file["checks"].as_array().unwrap());
    let has = |rule: &str| checks.iter().any(|check| check["rule"] == rule);
    let is_right = match field(&text, "expect").unwrap_or("a label") {
        "stuck" => has("stuck-loop"),
        "not-stuck" => !has("stuck-loop") && verdict != "error",
        label @ ("not-proved" | "not-violated") => {
            verdict != &label[4..]
                && verdict != "error"
                && (has("assertion")
                    || has("loop-invariant")
                    || has("signed-overflow")
                    || has("contract")
                    || has("termination")
                    || has("bounds"))
        }
        label => verdict == label && has("no-checks") == text.contains("no-checks"),
    };
    let assumes = |name: &str| {
        let mut lists =
            checks.iter().filter(|check| check["verdict"] == "proved").map(|check| &check["assumes"]).peekable();
        lists.peek().is_some() && lists.all(|list| list.as_array().is_some_and(|all| all.contains(&name.into())))
    };
    let invariant = checks
        .iter()
        .map(|check| &check["invariants"][0])
        .chain([&file["loops"][0]["invariant"]])
        .find(|invariant| !invariant.is_null());
    let is_open = |line: usize| checks.iter().any(|check| check["line"] == line && check["verdict"] != "proved");
    let faults = [
        (1..)
            .zip(text.lines())
            .find(|(line, own)| own.ends_with("// not proved") && !is_open(*line))
            .map(|(line, _)| format!("line {line} is proved")),
        (!is_right).then(|| format!("the verdict is {verdict}")),
        (["proved", "violated", "error", "unknown"][code as usize] != verdict)
            .then(|| format!("the exit code is {code}")),
        field(&text, "invariant")
            .filter(|wanted| {
                invariant.map_or(*wanted != "none", |found| found["text"] != *wanted && found["set"] != *wanted)
            })
            .map(|_| format!("the invariant is {invariant:?}")),
        field(&text, "holds if")
            .filter(|wanted| checks.iter().all(|check| check["precondition"] != *wanted))
            .map(|wanted| format!("the precondition {wanted} is missing")),
        field(&text, "rounds")
            .map(|wanted| {
                (
                    wanted,
                    ["rounds", "max_rounds"].map(|key| file["loops"][0][key].as_str().unwrap_or("none")).join("; "),
                )
            })
            .filter(|(wanted, found)| wanted != found)
            .map(|(_, found)| format!("the bounds are {found}")),
        field(&text, "assumes").filter(|name| !assumes(name)).map(|name| format!("a proof does not assume {name}")),
        field(&text, "exit")
            .filter(|wanted| file["loops"][0]["exit"] != *wanted)
            .map(|wanted| format!("the exit is not {wanted}")),
        field(&text, "warns")
            .and_then(|rules| rules.split(", ").find(|rule| !has(rule)))
            .map(|rule| format!("{rule} is missing")),
        field(&text, "strongest")
            .filter(|_| file["loops"][0]["strongest"] != true)
            .map(|_| "the invariant is not the strongest".to_owned()),
    ];
    faults.into_iter().flatten().next().map(|fault| format!("{}: {fault}", path.display()))
}

#[test]
fn every_program_has_the_verdict_in_its_comment() {
    let all = programs(&root().join("test-programs"));
    assert!(all.len() > 150);
    let faults: Vec<String> = all.iter().filter_map(|path| fault(path)).collect();
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

#[test]
fn the_human_output_is_as_it_was_read() {
    for topic in ["paper", "guards", "c", "stuck", "termination", "bounds", "overruns"] {
        let shown = programs(&root().join("test-programs").join(topic))
            .into_iter()
            .filter(|path| !path.to_string_lossy().ends_with("_fixed.c"));
        let texts: Vec<String> = shown
            .map(|path| format!("$ {}\n{}", path.file_name().unwrap().display(), timeless(&output(&path, &[]).1)))
            .collect();
        insta::assert_snapshot!(topic, texts.join("\n"));
    }
}

#[test]
fn results_are_the_same_with_one_job_and_with_eight() {
    let with = |jobs| run_in(&root(), &["test-programs", "--format", "json", "--effort", "0.1", "--jobs", jobs]).stdout;
    let alone = with("1");
    assert!(alone.contains("\"smt\"") && alone == with("8"));
}
