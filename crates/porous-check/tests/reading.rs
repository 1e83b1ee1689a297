//! What a person sees in the terminal: the order, what is left out, and where a finding points.

mod support;

use support::{FAILS, HOLDS, OPEN, Tree, timeless};

const HELPER: &str = "static void require(int condition) { assert(condition); }
int main(void) {
  int i = 0;
  while (i < 10) i += 3;
  require(i > 0);
  require(i == 10);
}
";

fn shown(text: &str, flags: &[&str]) -> String {
    timeless(&Tree::of(&[("a.c", text)]).run(&[&["a.c"], flags].concat()).stdout)
}

fn headings(output: &str) -> Vec<&str> {
    output.lines().filter(|line| !line.starts_with(' ')).filter_map(|line| Some(line.split_once("]: ")?.0)).collect()
}

fn functions(count: usize, body: &str) -> String {
    (0..count).map(|number| format!("void f{number}(void) {{ {body} }}\n")).collect()
}

#[test]
fn problems_come_first_and_proofs_last() {
    let tree = Tree::of(&[("a.c", HOLDS), ("b.c", OPEN), ("c.c", FAILS)]);
    let output = tree.run(&[".", "--verbose"]).stdout;
    assert_eq!(headings(&output)[..3], ["violated[assertion", "unknown[assertion", "proved[assertion"]);
}

#[test]
fn many_proofs_are_counted_and_many_unknowns_are_folded() {
    let text = functions(30, "int i = 1; i++; assert(i == 2);")
        + &functions(30, "assert(unseen());").replace("void f", "void g");
    let text = format!("int unseen(void);\n{text}");
    let output = shown(&text, &[]);
    assert_eq!(headings(&output), ["unknown[assertion"]);
    assert!(output.contains("in all, 30 `assertion` checks") && output.contains("shows the 30 proofs"), "{output}");
    assert_eq!(headings(&shown(&text, &["--verbose"])).len(), 60);
}

#[test]
fn a_file_without_checks_is_told_what_was_done() {
    let text = functions(2, "for (int i = 0; i < 8; i++) {}");
    let summary = |flags: &[&str]| shown(&text, flags).lines().last().unwrap().to_owned();
    assert_eq!(summary(&[]), "no checks in 1 file: 2 loops read, no hang and no overrun found");
    assert_eq!(summary(&["--allow", "stuck-loop"]), "no checks in 1 file: 2 loops read, no overrun found");
    assert!(shown(&text, &[]).contains("`--check all` would try to prove"));
}

#[test]
fn each_loop_is_shown_once_with_all_its_answers() {
    let text =
        "char a[8];\nvoid f(void) {\n  for (int i = 0; i < 8; i++) {\n    assert(i >= 0);\n    a[i] = 0;\n  }\n}\n";
    let output = shown(text, &["--check", "all"]);
    assert_eq!(headings(&output), ["proved[termination"]);
    for answer in ["at most 8", "ends; invariant: i >= 0", "its one access stays in bounds", "its one assertion holds"]
    {
        assert!(output.contains(answer), "{output}");
    }
}

#[test]
fn a_failure_in_a_helper_is_shown_at_the_call() {
    assert!(
        shown(HELPER, &["--format", "concise"])
            .starts_with("a.c:6:3: violated[assertion]: `require(i == 10)` can fail")
    );
    for line in ["assert(condition); }", "require(i == 10);"] {
        let suppressed = HELPER.replace(line, &format!("{line} // porous-check: ignore[assertion]"));
        assert!(shown(&suppressed, &[]).contains("0 violated, 0 unknown, 1 suppressed in"));
    }
}

#[test]
fn a_baseline_that_names_the_check_in_a_helper_still_matches() {
    let baseline = r#"{"version": 1, "findings": [{"path": "a.c", "rule": "assertion", "fingerprint": "5eb783dc1164eedf", "message": "condition can fail"}]}"#;
    assert_eq!(Tree::of(&[("a.c", HELPER), ("b.json", baseline)]).run(&["a.c", "--baseline", "b.json"]).code, 0);
}

#[test]
fn a_claim_that_is_plainly_false_marks_code_as_unreachable() {
    for claim in ["MY_ASSERT(\"text\", 0)", "assert(!\"text\")", "assert(0 && \"text\")"] {
        let text = format!("void MY_ASSERT(const char *, int);\nvoid f(unsigned x) {{ if (x % 2 > 1) {claim}; }}");
        let output = shown(&text, &["--assertion", "MY_ASSERT:2"]);
        assert!(headings(&output) == ["proved[assertion"] && output.contains("no run reaches"), "{output}");
    }
}

#[test]
fn an_invariant_has_casts_only_when_all_is_asked_for() {
    let text =
        "int main(void) { int i = 0; long s = 0; while (i < 100000) s += 2 * i++ + 1; assert(s == 10000000000); }";
    assert!(shown(text, &[]).contains("s == i * i") && shown(text, &["--verbose"]).contains("(long long)i * i"));
}

#[test]
fn an_unknown_without_a_loop_is_not_sent_to_loop_invariants() {
    let cubes = "void f(long x, long y, long z) { if (x > 0 && y > 0) assert(x * x * x + y * y * y != z * z * z); }";
    let output = shown(cubes, &["--integers", "math", "--effort", "0.05"]);
    assert!(
        output.contains("no failing run was found, and no proof") && !output.contains("loop invariant"),
        "{output}"
    );
}
