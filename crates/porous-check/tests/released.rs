//! What the first release wrote and read. `stored/release-1` holds a project with the baseline and the JSON that 7c5e221
//! made of it. Those files must never be written again.

mod support;

use std::path::{Path, PathBuf};

use serde_json::Value;
use support::run_in;

fn project() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/stored/release-1")
}

#[test]
fn its_baseline_matches_every_finding() {
    assert_eq!(run_in(&project(), &["."]).code, 1);
    let outcome = run_in(&project(), &[".", "--baseline", "baseline.json"]);
    assert!(outcome.code == 0 && outcome.stdout.contains("5 in the baseline"), "{}", outcome.stdout);
}

/// The first field of `old` that `new` lacks, or has with another meaning. Wording and evidence are free to improve.
fn lost(old: &Value, new: &Value, key: &str) -> Option<String> {
    match (old, new) {
        (Value::Object(old), Value::Object(_)) => old.iter().find_map(|(key, old)| lost(old, &new[key], key)),
        (Value::Array(old), Value::Array(new))
            if matches!(key, "files" | "checks" | "loops") && old.len() != new.len() =>
        {
            Some(key.to_owned())
        }
        (Value::Array(old), Value::Array(new)) => old.iter().zip(new).find_map(|(old, new)| lost(old, new, key)),
        _ if matches!(key, "version" | "path" | "file" | "rule" | "verdict" | "line" | "column" | "exit") => {
            (old != new).then(|| format!("{key}: {old}"))
        }
        _ => (std::mem::discriminant(old) != std::mem::discriminant(new)).then(|| format!("{key}: {old}")),
    }
}

#[test]
fn its_json_has_lost_no_field() {
    let old: Value = serde_json::from_slice(&std::fs::read(project().join("report.json")).unwrap()).unwrap();
    let new: Value =
        serde_json::from_str(&run_in(&project(), &[".", "--format", "json", "-I", "include"]).stdout).unwrap();
    assert_eq!(lost(&old, &new, ""), None);
}

#[test]
fn its_flags_and_engine_names_are_taken() {
    let engines = "line simulation candidates lattice polyhedra products residues orbit cases acceleration leaps pdr subspaces unrolling enumeration";
    for engine in engines.split(' ') {
        assert_ne!(run_in(&project(), &["mu.problem", "--without-engine", engine]).code, 2, "{engine}");
    }
    let flags = "--integers wrap --data-model ilp32 --char unsigned -I include -D A=1 -U B --entry main --all-functions \
        --assertion A --assumption B --input C --returning D --check signed-overflow --domain z-linear --effort 0.5 --timeout 9 \
        --format json --proof --verbose --stats --fail-on violated --deny no-checks --allow never-reached --exclude x -j 1 \
        --color never --shard 1/1 --config porous.toml --stdin-name a.c src/count.c";
    let outcome = run_in(&project(), &flags.split(' ').collect::<Vec<_>>());
    assert!(outcome.code != 2 && outcome.stderr.is_empty(), "{}", outcome.stderr);
}
