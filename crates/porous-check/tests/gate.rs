//! The command as a CI gate: folders, configuration, adoption on old code, and the formats that CI systems read.

mod support;

use support::{FAILS, HOLDS, OPEN, Tree, timeless};

fn problems(tree: &Tree, arguments: &[&str]) -> Vec<String> {
    let stdout = tree.run(&[arguments, &["--format", "concise"]].concat()).stdout;
    stdout.lines().filter(|line| line.contains("]: ")).map(str::to_owned).collect()
}

#[test]
fn exit_codes_follow_the_worst_result() {
    let stuck = "int main(void) { for (unsigned char i = 0; i < 300; i++) {} }";
    let tree = Tree::of(&[("holds.c", HOLDS), ("fails.c", FAILS), ("open.c", OPEN), ("stuck.c", stuck)]);
    let code = |arguments: &[&str]| tree.run(arguments).code;
    assert_eq!(
        [code(&["holds.c"]), code(&["holds.c", "open.c"]), code(&["."]), code(&[".", "absent.c"])],
        [0, 3, 1, 2]
    );
    assert_eq!([code(&["open.c", "--fail-on", "violated"]), code(&["fails.c", "--fail-on", "violated"])], [0, 1]);
    assert_eq!(
        [code(&["stuck.c"]), code(&["stuck.c", "--deny", "stuck-loop"]), code(&["stuck.c", "--deny", "no-checks"])],
        [0, 1, 1]
    );
    assert!(!tree.run(&["stuck.c", "--allow", "stuck-loop"]).stdout.contains("stuck-loop"));
}

#[test]
fn a_walk_is_ordered_and_honours_what_is_ignored() {
    let files = ["z.c", "a/b.c", "built/x.c", "vendor/y.c", "old/w.c", "a/header.h"].map(|name| (name, FAILS));
    let tree =
        Tree::of(&[&files[..], &[(".gitignore", "built/\n"), ("porous.toml", "exclude = [\"/vendor\"]\n")]].concat());
    let found: Vec<String> =
        problems(&tree, &["--exclude", "old/"]).iter().map(|line| line.split(':').next().unwrap().to_owned()).collect();
    assert_eq!(found, ["a/b.c", "z.c"]);
}

#[test]
fn the_shards_together_give_the_findings_of_one_run() {
    let tree = Tree::of(&[]);
    (0..11).for_each(|number| {
        tree.write(&format!("d{}/f{number}.c", number % 3), [FAILS, OPEN, HOLDS, FAILS][number % 4]);
    });
    let mut together: Vec<String> =
        (1..=4).flat_map(|part| problems(&tree, &["--shard", &format!("{part}/4")])).collect();
    let mut whole = problems(&tree, &[]);
    together.sort();
    whole.sort();
    assert_eq!((together, whole.len()), (whole, 8));
}

#[test]
fn a_finding_in_a_header_is_reported_once() {
    let user = |n| format!("#include \"half.h\"\nint main(void) {{ return half({n}); }}\n");
    let tree = Tree::of(&[
        ("half.h", "static int half(int n) { assert(n > 0); return n / 2; }\n"),
        ("a.c", &user(2)),
        ("b.c", &user(0)),
        ("c.c", &user(-1)),
    ]);
    assert_eq!(problems(&tree, &[]), ["half.h:1:26: violated[assertion]: n > 0 can fail"]);
}

#[test]
fn the_configuration_names_the_projects_own_functions() {
    let program = "#include \"size.h\"\nint sensor(void);\nvoid expect(int);\nvoid given(int);\n\
        int main(void) { int n = sensor(); given(n < SIZE); expect(n < LIMIT); }\n";
    let config = "assertions = [\"expect\"]\nassumptions = [\"given\"]\ninputs = [\"sensor\"]\ninclude = [\"inc\"]\ndefine = [\"LIMIT=8\"]\n";
    let tree = Tree::of(&[("p/src/a.c", program), ("p/inc/size.h", "#define SIZE 8\n"), ("p/porous.toml", config)]);
    assert!(tree.run(&["p/src/a.c"]).stdout.contains("1 proved"));
    assert_eq!(tree.run(&["p/src/a.c", "-D", "LIMIT=7"]).code, 1);
    tree.write("p/porous.toml", format!("{config}undefine = [\"LIMIT\"]\n"));
    assert_eq!([tree.run(&["p/src/a.c"]).code, tree.run(&["p/src/a.c", "-D", "LIMIT=8"]).code], [3, 0]);
}

#[test]
fn a_misspelt_key_suggests_the_right_one() {
    let outcome = Tree::of(&[("a.c", HOLDS), ("porous.toml", "\ndata-modle = \"lp64\"\n")]).run(&["a.c"]);
    assert_eq!(
        (outcome.code, &*outcome.stderr),
        (2, "error: porous.toml:2:1: unknown key `data-modle`; did you mean `data-model`?\n")
    );
}

#[test]
fn each_file_gets_the_flags_that_it_is_compiled_with() {
    let program = "#include <size.h>\nint main(void) { assert(SIZE == WANTED); }\n";
    let database = r#"[{"directory": "..", "file": "a.c", "command": "cc -I inc '-DWANTED=(4 + 4)' a.c"},
                       {"directory": "..", "file": "b.c", "arguments": ["cc", "-Iinc", "-D", "WANTED=9", "b.c"]}]"#;
    let tree = Tree::of(&[
        ("a.c", program),
        ("b.c", program),
        ("inc/size.h", "#define SIZE 8\n"),
        ("build/compile_commands.json", database),
    ]);
    assert!(tree.run(&["--compile-commands", "build"]).stdout.contains("1 proved, 1 violated"));
}

#[test]
fn a_suppression_names_its_rule_and_must_be_used() {
    let with =
        |text: &str, rule: &str| text.replace("  assert", &format!("  // porous-check: ignore[{rule}]\n  assert"));
    let tree = Tree::of(&[
        ("used.c", &with(FAILS, "assertion")),
        ("other.c", &with(FAILS, "stuck-loop")),
        ("unused.c", &with(HOLDS, "assertion")),
    ]);
    let used = tree.run(&["used.c"]);
    assert!(used.code == 0 && used.stdout.contains("1 suppressed"));
    assert_eq!(tree.run(&["other.c"]).code, 1);
    assert!(tree.run(&["unused.c"]).stdout.contains("warning[unused-suppression]"));
}

#[test]
fn a_baseline_survives_moved_lines_and_hides_nothing_new() {
    let tree = Tree::of(&[("src/a.c", FAILS), ("src/b.c", OPEN)]);
    assert_eq!(tree.run(&["--write-baseline", "known.json"]).code, 0);
    tree.write("src/a.c", format!("\n\n// moved\n{}", FAILS.replace("i == 10", "i  ==  10")));
    let outcome = support::run_in(&tree.0.path().join("src"), &["--baseline", "../known.json"]);
    assert!(outcome.code == 0 && outcome.stdout.contains("2 in the baseline"));
    tree.write("src/c.c", FAILS);
    assert_eq!(problems(&tree, &["--baseline", "known.json"]), ["src/c.c:4:3: violated[assertion]: i == 10 can fail"]);
    tree.write("known.json", r#"{"version": 2}"#);
    assert!(tree.run(&["--baseline", "known.json"]).stderr.contains("format version 2"));
}

#[test]
fn a_baseline_of_version_1_still_opens() {
    let tree = Tree::of(&[("a.c", FAILS), ("known.json", include_str!("stored/baseline-1.json"))]);
    assert_eq!(tree.run(&["--baseline", "known.json"]).code, 0);
}

#[test]
fn every_format_keeps_source_text_and_file_names_as_text() {
    let hostile = "int main(void) {\n  int i = 0;\n  while (i < 5) i += 2;\n  assert(i % 2 == '<' && \"]]>&{0}[x](y)\\n::error::\");\n}\n";
    let tree =
        Tree::of(&[("a,b: <&> 100%.c", hostile), ("holds.c", HOLDS), ("open.c", OPEN), ("syntax.c", "int f( {")]);
    for format in ["concise", "json", "sarif", "github", "gitlab", "junit"] {
        let text = timeless(&tree.run(&["--format", format]).stdout);
        let mut parsed: Option<serde_json::Value> = serde_json::from_str(&text).ok();
        parsed.iter_mut().flat_map(|value| value.pointer_mut("/runs/0/tool")).for_each(|tool| *tool = "…".into());
        let files = parsed.iter_mut().flat_map(|value| value.get_mut("files")?.as_array_mut());
        files.flatten().for_each(|file| file["statistics"]["work"] = "…".into());
        insta::assert_snapshot!(format, parsed.map_or(text, |value| format!("{value:#}")));
    }
}

#[test]
fn there_are_completions_a_man_page_and_explanations() {
    let tree = Tree::of(&[]);
    assert!(tree.run(&["completions", "bash"]).stdout.contains("--write-baseline"));
    assert!(tree.run(&["man"]).stdout.contains(".TH porous-check"));
    assert!(tree.run(&["--explain", "stuck-loop"]).stdout.contains("cannot be left"));
}

#[test]
fn each_file_is_judged_by_its_own_configuration() {
    let stuck = "int main(void) { for (unsigned char i = 0; i < 300; i++) {} }";
    let tree = Tree::of(&[
        ("strict/porous.toml", "deny = [\"stuck-loop\"]"),
        ("strict/stuck.c", stuck),
        ("lax/porous.toml", "fail-on = \"violated\""),
        ("lax/open.c", OPEN),
        ("lax/stuck.c", stuck),
        ("plain/open.c", OPEN),
    ]);
    let code = |arguments: &[&str]| tree.run(arguments).code;
    assert_eq!([code(&["lax"]), code(&["lax", "strict"]), code(&["."]), code(&["lax", "plain"])], [0, 1, 1, 3]);
    assert_eq!(code(&["lax", "--deny", "stuck-loop", "--allow", "stuck-loop"]), 2);

    let hurried = tree.run(&["strict", "--timeout", "0.000001"]);
    assert!(hurried.code == 3 && hurried.stdout.contains("1 out of time"), "{}", hurried.stdout);
}

#[test]
fn a_baseline_does_not_hide_the_same_fault_in_another_function() {
    let text =
        |f, g| format!("void f(void) {{ int x = {f}; assert(x); }}\nvoid g(void) {{ int x = {g}; assert(x); }}\n");
    let tree = Tree::of(&[("a.c", &text(0, 1))]);
    assert_eq!(tree.run(&["--write-baseline", "known.json"]).code, 0);
    tree.write("a.c", text(1, 0));
    assert_eq!(tree.run(&["--baseline", "known.json"]).code, 1);
}

#[test]
fn a_string_suppresses_nothing() {
    let text = "int main(void) { puts(\"// porous-check: ignore[assertion]\"); int x = 0; assert(x); }";
    assert_eq!(Tree::of(&[("a.c", text)]).run(&["a.c"]).code, 1);
}

const UNREAD: &str = "#include \"config.h\"\nvoid a(int n) { while (n) STEP(n); }\nvoid b(int n) { while (n) STEP(n); }\n\
    void c(void) { STEP(0); }\n__attribute__((magic)) void d(int n) { while (n) n--; }\n";

#[test]
fn what_was_not_read_is_told_once_for_each_cause_and_always_counted() {
    let tree = Tree::of(&[("a.c", UNREAD)]);
    assert_eq!(
        problems(&tree, &["--allow", "no-checks"]),
        [
            "a.c:2:6: warning[not-read]: `a` and `b` were not read: the header `config.h` was not found, and may change what this means",
            "a.c:5:29: warning[not-read]: `d` was not read: the attribute `magic` is not modelled"
        ]
    );
    let quiet = tree.run(&["--allow", "not-read"]);
    assert!(quiet.code == 0 && quiet.stdout.contains("4 not read") && !quiet.stdout.contains("not-read"));
}

#[test]
fn a_missing_file_of_code_is_told() {
    let run = Tree::of(&[("a.c", "int limit = 3;\n#include \"tests.inc\"\n")]).run(&["."]);
    assert!(run.stdout.contains("warning[not-read]") && run.stdout.contains("`tests.inc`"), "{}", run.stdout);
}

#[test]
fn what_was_not_read_is_unknown_where_it_could_hide_what_was_asked_for() {
    let tree = Tree::of(&[("a.c", UNREAD)]);
    let code = |arguments: &[&str]| tree.run(arguments).code;
    assert_eq!([code(&["."]), code(&["--deny", "not-read"]), code(&["--check", "signed-overflow"])], [0, 1, 3]);
    assert_eq!([code(&["--deny", "stuck-loop"]), code(&["--deny", "stuck-loop", "--allow", "not-read"])], [3, 3]);
    assert_eq!(
        [code(&["--write-baseline", "b.json"]), code(&["--deny", "stuck-loop", "--baseline", "b.json"])],
        [0, 0]
    );
}

#[test]
fn a_condition_that_is_a_string_is_one_error_with_the_way_out() {
    let tree = Tree::of(&[(
        "a.c",
        "#include \"absent.h\"\nvoid f(int n) { ENSURE(\"a\", n); }\nvoid g(int n) { ENSURE(\"b\", n); }\n",
    )]);
    let outcome = tree.run(&["--assertion", "ENSURE"]);
    assert!(
        outcome.code == 2
            && outcome.stdout.matches("write `ENSURE:2`").count() == 1
            && outcome.stdout.contains("0 proved")
    );
    assert!(tree.run(&["--assertion", "ENSURE:3"]).stdout.contains("this call has none"));
    assert!(tree.run(&["--assertion", "ENSURE:0"]).stderr.contains("expected NAME"));
}

#[test]
fn a_walk_finds_upper_case_names_and_leaves_out_cpp() {
    let tree = Tree::of(&[("MAIN.C", FAILS), ("Shape.C", "void Shape::draw() {}\n"), ("MU.PROBLEM", "1 0\n1 -1\n")]);
    assert!(tree.run(&["."]).stdout.contains("0 proved, 2 violated, 0 unknown in 2 files"));
}

#[test]
fn a_named_file_is_excluded_only_on_request() {
    let tree = Tree::of(&[("vendor/a.c", FAILS), ("porous.toml", "exclude = [\"/vendor\"]\n")]);
    assert_eq!([tree.run(&["vendor/a.c"]).code, tree.run(&["vendor/a.c", "--force-exclude"]).code], [1, 0]);
}

#[test]
fn a_fingerprint_does_not_depend_on_how_the_file_was_named() {
    let tree = Tree::of(&[("b.c", FAILS)]);
    let whole = tree.0.path().canonicalize().unwrap().join("b.c");
    let prints = ["b.c", "./b.c", whole.to_str().unwrap()]
        .map(|name| tree.json(&[name, "--format", "gitlab"])[0]["fingerprint"].take());
    assert!(prints[0].is_string() && prints.iter().all(|print| *print == prints[0]));
}

#[test]
fn a_long_run_is_cut_to_what_github_takes() {
    let program = "int main(void) {\nunsigned x = 1;\nfor (int i = 0; i < 3000; i++) {\nx = x * 1103515245u + 12345u;\n\
        if (x & 65536) x ^= 5;\nelse x += 1;\n}\nassert(x == 7);\n}\n";
    let log = Tree::of(&[("a.c", program)]).json(&["a.c", "--format", "sarif", "--without-engine", "running"]);
    let steps = log["runs"][0]["results"][0]["codeFlows"][0]["threadFlows"][0]["locations"].as_array().unwrap();
    assert_eq!(steps.len(), 1000);
    assert!(steps[500].to_string().contains("more steps") && steps[999].to_string().contains("can fail"));
}

#[test]
fn every_format_can_tell_of_a_header_that_was_not_read() {
    let tree = Tree::of(&[
        ("a.c", "#include \"h.h\"\nint f(int x) { return h(x); }\n"),
        ("h.h", "#include <absent.h>\nstatic int h(int p) { return GET(p); }\n"),
    ]);
    for format in ["human", "concise", "json", "sarif", "github", "gitlab", "junit", "html"] {
        let outcome = tree.run(&["a.c", "--format", format]);
        assert_eq!((outcome.code, &*outcome.stderr), (0, ""), "{format}");
    }
}
