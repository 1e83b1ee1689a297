//! Functions with many checks, which share one invariant, and the means to see what the analysis did.

mod support;

use serde_json::Value;
use support::Tree;

/// A function of so many loops with a true assertion after each, and then `last`.
fn loops(name: &str, count: usize, last: &str) -> String {
    let each = |k| format!("  {{ int i = 0, j = {k}; while (i < n) i++, j += 2; assert(j == 2 * i + {k}); }}\n");
    format!("void {name}(int n) {{\n{}  {last}\n}}\n", (0..count).map(each).collect::<String>())
}

fn findings(text: &str) -> Vec<Value> {
    let report = Tree::of(&[("a.c", text)]).json(&["a.c", "--format", "json"]);
    report["files"][0]["checks"].as_array().unwrap().clone()
}

#[test]
fn each_proof_shows_only_the_invariant_that_it_needs() {
    let findings = findings(&loops("f", 20, ""));
    assert_eq!(findings.len(), 20);
    for finding in findings {
        assert_eq!(finding["verdict"], "proved");
        assert_eq!(finding["invariants"].as_array().unwrap().len(), 1, "{finding}");
    }
}

#[test]
fn the_engines_get_what_the_pass_leaves() {
    let last = |text: &str| findings(&loops("f", 10, text)).pop().unwrap();
    assert_eq!(last("assert(n != 3);")["verdict"], "violated");
    assert_eq!(last("int x = 1; while (n-- > 0) x = x % 2 ? 2 * x : x - 3; assert(x % 3 != 0);")["verdict"], "proved");
    assert_eq!(last("for (unsigned x = 0; x != 1; x += 2) {} assert(n == 5);")["rule"], "never-reached");
}

#[test]
fn work_grows_in_step_with_the_number_of_loops() {
    let work = |count| {
        let tree = Tree::of(&[("a.c", &loops("f", count, ""))]);
        let trace = tree.run(&["a.c", "--trace"]).stderr;
        let line = trace.lines().find(|line| line.contains(&format!("proved {count} of {count} checks"))).unwrap();
        line.rsplit_once("work=").unwrap().1.parse::<u64>().unwrap()
    };
    assert!(work(300) <= 11 * work(30));
}

#[test]
fn one_large_file_gives_the_same_report_on_any_number_of_threads() {
    let functions = (0..100).map(|k| loops(&format!("f{k}"), 1 + k % 12, &format!("shared(n + {k});")));
    let text =
        format!("int *limit;\nstatic void shared(int n) {{ assert(n < *limit); }}\n{}", functions.collect::<String>());
    let tree = Tree::of(&[("a.c", &text)]);
    let with = |jobs| tree.run(&["a.c", "--format", "json", "--effort", "0.3", "--jobs", jobs]).stdout;
    let alone = with("1");
    assert!(alone.contains("\"proved\"") && alone.contains("\"unknown\"") && alone == with("4"));
}

#[test]
fn the_trace_tells_what_each_engine_found_and_leaves_the_report_alone() {
    let tree = Tree::of(&[("a.c", &loops("f", 1, ""))]);
    let (plain, traced) = (tree.run(&["--format", "json"]), tree.run(&["--format", "json", "--trace"]));
    assert!(plain.stderr.is_empty() && plain.stdout == traced.stdout);
    let first = "function{name=\"f\"}:check{claim=\"j == 2 * i + 0\"}: `simulation` found nothing work=";
    assert!(traced.stderr.contains(first), "{}", traced.stderr);
}

#[test]
fn a_system_is_listed_edge_by_edge() {
    let tree =
        Tree::of(&[("a.c", "int f(int *p) {\n  int i = 0;\n  while (i < *p) i += 2;\n  assert(i % 2 == 0);\n}\n")]);
    insta::assert_snapshot!("system", tree.run(&["a.c", "--emit", "system"]).stdout);
}

#[test]
fn a_loop_with_too_many_paths_for_the_engines_still_gets_an_invariant() {
    let branches: String = (0..200).map(|k| format!("    if (a[{k}] % 7 == {}) n = n * 3 + {k};\n", k % 7)).collect();
    let text = format!(
        "void f(int *a, unsigned n) {{\n  for (unsigned i = 0; i < n; i += 4) {{\n{branches}    n &= 255;\n  }}\n}}\n"
    );
    let report = Tree::of(&[("a.c", &text)]).json(&["a.c", "--format", "json"]);
    assert_eq!(report["files"][0]["loops"][0]["invariant"]["text"], "i % 4 == 0");
}

#[test]
fn the_facts_about_calls_are_listed_by_function() {
    let fill = "static int fill(int *a, int n) { int i = 0; while (i < n) a[i++] = 0; return i; }";
    let tree = Tree::of(&[("a.c", &format!("{fill}\nvoid f(void) {{ int a[8]; assert(fill(a, 8) == 8); }}\n"))]);
    let flags = ["a.c", "--check", "bounds", "--without-engine", "inlining", "--emit", "interfaces"];
    insta::assert_snapshot!("interfaces", tree.run(&flags).stdout);
}
