//! `--link`: several files as one program.

mod support;

use support::Tree;

const MAIN: &str =
    "#include \"count.h\"\nint main(void) {\n  for (int i = 0; i < 10; i++) bump(2);\n  assert(total == 21);\n}\n";
const COUNT: &str =
    "#include \"count.h\"\nint total = 1;\nvoid bump(int by) {\n  total += by;\n  assert(total % 2 == 1);\n}\n";
const HEADER: &str = "#include <assert.h>\nextern int total;\nvoid bump(int by);\n";

fn counter() -> Tree {
    Tree::of(&[("main.c", MAIN), ("count.c", COUNT), ("count.h", HEADER)])
}

/// Each check as `path:line verdict`.
fn checks(tree: &Tree, flags: &[&str]) -> Vec<String> {
    let json = tree.json(&[&[".", "--format", "json", "--allow", "no-checks"], flags].concat());
    let of_file = |file: &serde_json::Value| {
        let line = |check: &serde_json::Value| {
            let path = check.get("file").unwrap_or(&file["path"]).as_str().unwrap();
            format!("{path}:{} {}", check["line"], check["verdict"].as_str().unwrap())
        };
        file["checks"].as_array().unwrap().iter().map(line).collect::<Vec<_>>()
    };
    json["files"].as_array().unwrap().iter().flat_map(of_file).collect()
}

fn linked(files: &[(&str, &str)]) -> Vec<String> {
    checks(&Tree::of(files), &["--link"])
}

#[test]
fn calls_and_globals_are_followed_and_each_finding_is_under_its_own_file() {
    assert_eq!(checks(&counter(), &[]), ["count.c:5 unknown", "main.c:4 unknown"]);
    assert_eq!(checks(&counter(), &["--link"]), ["count.c:5 proved", "main.c:4 proved"]);
}

#[test]
fn a_run_names_the_file_of_each_step() {
    let tree = counter();
    tree.write("main.c", MAIN.replace("bump(2)", "bump(3)"));
    let outcome = tree.run(&["--link", "main.c", "count.c"]);
    assert_eq!(outcome.code, 1);
    assert!(
        outcome.stdout.contains("count.c:5:3") && outcome.stdout.contains("count.c:4: total += by"),
        "{}",
        outcome.stdout
    );
}

#[test]
fn the_shards_together_say_what_one_run_does() {
    let tree = counter();
    tree.write("porous.toml", "link = true\n");
    assert_eq!(checks(&tree, &["--shard", "1/2"]), ["count.c:5 proved"]);
    assert_eq!(checks(&tree, &["--shard", "2/2"]), ["main.c:4 proved"]);
}

#[test]
fn a_baseline_and_a_suppression_cover_a_finding_that_another_file_brings_about() {
    let tree = counter();
    tree.write("main.c", MAIN.replace("bump(2)", "bump(3)"));
    assert_eq!(tree.run(&["--link", "--write-baseline", "known.json", "."]).code, 0);
    assert_eq!(tree.run(&["--link", "--baseline", "known.json", "."]).code, 0);
    assert_eq!(tree.run(&["--link", "."]).code, 1);
    tree.write("count.c", COUNT.replace("== 1);", "== 1); // porous-check: ignore[assertion]"));
    assert_eq!(tree.run(&["--link", "."]).code, 0);
}

#[test]
fn each_file_is_read_under_its_own_entries_of_the_database() {
    let entry =
        |file: &str, flag: &str| format!(r#"{{"directory": ".", "file": "{file}", "command": "cc {flag} -c {file}"}}"#);
    let tree = Tree::of(&[
        ("a.c", "int step(void);\nint main(void) {\n  assert(step() < LIMIT);\n}\n"),
        ("b.c", "int step(void) { return STEP; }\n"),
    ]);
    for (second, verdict) in [("-DSTEP=2", "a.c:3 proved"), ("-DSTEP=3", "a.c:3 violated")] {
        let entries = [entry("a.c", "-DLIMIT=3"), entry("b.c", "-DSTEP=1"), entry("b.c", second)];
        tree.write("compile_commands.json", format!("[{}]", entries.join(",")));
        assert_eq!(checks(&tree, &["--link", "--compile-commands", "."]), [verdict]);
    }
}

#[test]
fn static_names_stay_apart() {
    let a = "static int n = 1;\nstatic int get(void) { return n++; }\nint other(void);\nint main(void) {\n  other();\n  assert(get() == 1);\n}\n";
    let b = "static int n = 5;\nstatic int get(void) { return n++; }\nint other(void) { return get(); }\n";
    assert_eq!(linked(&[("a.c", a), ("b.c", b)]), ["a.c:6 proved"]);
}

#[test]
fn a_definition_beats_a_well_known_name_and_a_weak_one() {
    let a = "int nondet_int(void);\n__attribute__((weak)) int mode(void) { return 0; }\nint main(void) {\n  assert(nondet_int() + mode() == 8);\n}\n";
    let b = "int nondet_int(void) { return 7; }\nint mode(void) { return 1; }\n";
    assert_eq!(linked(&[("a.c", a), ("b.c", b)]), ["a.c:4 proved"]);
}

#[test]
fn an_inline_or_tentative_definition_may_give_way_to_another() {
    let a =
        "inline int f(void) { return 1; }\nconst int n;\nint main(void) {\n  assert(n == 3);\n  assert(f() == 1);\n}\n";
    let b = "const int n = 3;\nint f(void) { return 2; }\n";
    assert_eq!(linked(&[("a.c", a), ("b.c", b)]), ["a.c:4 proved", "a.c:5 unknown"]);
}

#[test]
fn declarations_that_disagree_with_the_definition_settle_nothing() {
    let a = "extern int wide;\nlong narrow(void);\nint get(void);\nint main(void) {\n  wide = 1;\n  assert(get() == 0);\n  assert(narrow() == -1);\n}\n";
    let b = "long wide;\nint get(void) { return wide; }\nint narrow(void) { return -1; }\n";
    assert_eq!(linked(&[("a.c", a), ("b.c", b)]), ["a.c:6 unknown", "a.c:7 unknown"]);
}

#[test]
fn code_that_was_not_read_may_call_into_other_files() {
    let a = "void take(int);\nvoid odd(void) { void nested(void) {} take(0); }\nint main(void) { take(1); odd(); }\n";
    let b = "void take(int n) {\n  n++;\n  assert(n > 1);\n}\n";
    assert_eq!(linked(&[("a.c", a), ("b.c", b)]).last().unwrap(), "b.c:3 unknown");
    let c = "void take(int);\nint main(void) { take(1); }\n";
    assert_eq!(linked(&[("a.c", c), ("b.c", b), ("c.c", "#error no\n")]), ["b.c:3 unknown"]);
}

#[test]
fn two_definitions_are_an_error_that_names_both_files() {
    let outcome = Tree::of(&[("a.c", "int main(void) {}\n"), ("b.c", "int main(void) {}\n")]).run(&["--link", "."]);
    assert_eq!(outcome.code, 2);
    assert!(
        outcome.stdout.contains("`main` is defined in a.c too") && outcome.stdout.contains("b.c:1"),
        "{}",
        outcome.stdout
    );
}

#[test]
fn an_invariant_names_no_variable_of_another_file() {
    let a = "void bump(void);\nint get(void);\nint main(void) {\n  for (int i = 0; i < 10; i++) bump();\n  assert(get() == 10);\n}\n";
    let b = "static int hidden;\nvoid bump(void) { hidden++; }\nint get(void) { return hidden; }\n";
    let outcome = Tree::of(&[("a.c", a), ("b.c", b)]).run(&["--link", "--format", "json", "."]);
    let report: serde_json::Value = serde_json::from_str(&outcome.stdout).unwrap();
    // A note may tell of a callee in the callee's own names.
    let shown = format!("{}{}", report["files"][0]["checks"][0]["invariants"], report["files"][0]["loops"]);
    assert!(outcome.code == 0 && shown.contains("\"line\":4") && !shown.contains("hidden"), "{}", outcome.stdout);
}
