//! `--infer`, and the files of contracts that it writes.

mod support;

use serde_json::Value;
use support::{Tree, root, run_in, timeless};

const HEADING: &str = "// porous-check contracts, version 1\n";
const SUM: &str =
    "int sum(const int *a, int n) {\n  int all = 0;\n  for (int i = 0; i < n; i++) all ^= a[i];\n  return all;\n}\n";
const RING: &str = "struct ring { unsigned at; char bytes[8]; int tag; };\nvoid start(struct ring *r) { r->at = 0; }\n\
    void put(struct ring *r, char c) {\n  r->bytes[r->at] = c;\n  r->at = (r->at + 1) % 8;\n}\n";

fn verdicts(json: &str) -> Vec<[Value; 4]> {
    let report: Value = serde_json::from_str(json).unwrap();
    let checks = report["files"].as_array().unwrap().iter().flat_map(|file| file["checks"].as_array().unwrap());
    checks.map(|check| ["line", "column", "verdict", "assumes"].map(|key| check[key].clone())).collect()
}

#[test]
fn the_file_that_is_emitted_gives_the_verdicts_of_inference() {
    let (tree, folder) = (Tree::of(&[]), root().join("test-programs"));
    let file = tree.0.path().join("all.contracts");
    let run = |more: &[&str]| run_in(&folder, &[&["--check", "bounds", "inferred", "data"], more].concat()).stdout;
    tree.write("all.contracts", run(&["--infer", "--emit", "contracts"]));
    let inferred = verdicts(&run(&["--infer", "--format", "json"]));
    assert!(inferred.len() > 300);
    assert_eq!(verdicts(&run(&["--contracts", file.to_str().unwrap(), "--format", "json"])), inferred);
}

#[test]
fn a_file_of_version_1_is_read() {
    let stored = std::fs::read_to_string(root().join("crates/porous-check/tests/stored/version-1.contracts")).unwrap();
    let tree = Tree::of(&[
        ("src/sum.c", SUM),
        ("my ring.c", RING),
        ("porous.toml", "check = [\"bounds\"]\ncontracts = \"kept.contracts\"\n"),
    ]);
    for text in [stored.clone(), format!("\u{feff}{}", stored.replace('\n', "\r\n"))] {
        tree.write("kept.contracts", text);
        let outcome = tree.run(&["."]);
        assert!(outcome.code == 0 && outcome.stdout.contains("6 proved, 0 violated, 0 unknown"), "{}", outcome.stdout);
    }
}

#[test]
fn contracts_and_invariants_are_shown_once_at_their_declarations() {
    let tree = Tree::of(&[("a.c", &format!("{SUM}{RING}"))]);
    let run = |more: &[&str]| tree.run(&[&["--check", "bounds", "--infer", "a.c"], more].concat()).stdout;
    insta::assert_snapshot!([timeless(&run(&[])), run(&["--emit", "contracts"]), run(&["--annotate"])].join("\n"));
    let page = run(&["--format", "html"]);
    assert!(page.contains("r.at &lt; 8") && page.contains("is taken to need this of its callers"));
    let file = &tree.json(&["--check", "bounds", "--infer", "--format", "json", "a.c"])["files"][0];
    assert_eq!(file["contracts"][1]["function"], "sum");
    assert_eq!(file["data_invariants"][0]["line"], 6);
    assert!(file["checks"][0]["assumes"].as_array().unwrap().contains(&"inferred".into()));
}

#[test]
fn what_is_written_into_the_source_proves_the_same() {
    let tree = Tree::of(&[(
        "a.c",
        &format!("{SUM}{RING}int blank(const char *s) {{\n  while (*s == ' ') s++;\n  return !*s;\n}}\n"),
    )]);
    assert_eq!(tree.run(&["--check", "bounds", "a.c"]).code, 3);
    tree.run(&["--check", "bounds", "--infer", "--annotate", "--write", "a.c"]);
    let written = tree.read("a.c");
    assert_eq!(tree.run(&["--check", "bounds", "a.c"]).code, 0, "{}", String::from_utf8_lossy(&written));
    tree.run(&["--check", "bounds", "--infer", "--annotate", "--write", "a.c"]);
    assert_eq!(String::from_utf8(tree.read("a.c")), String::from_utf8(written));
}

#[test]
fn a_bad_file_is_refused_with_its_cause_and_place() {
    let prototype = "int sum(const int *a, int n);";
    let cases = [
        (format!("/*@ require n > 0; */ {prototype}"), "this clause is not understood"),
        (format!("/*@ requires m > 0; */ {prototype}"), "`m` is not declared"),
        (format!("/*@ ensures m > 0; */ {prototype}"), "`m` is not declared"),
        (format!("/*@ assert n > 0; */ {prototype}"), "no clause of a function's contract"),
        ("/*@ requires n > 0; */ int sum(int n, const int *a);".to_owned(), "other parameters"),
        ("/*@ requires n > 0; */ int su(int n);".to_owned(), "has no function `su`"),
        ("/*@ requires n > 0; */".to_owned(), "no prototype follows"),
        (format!("//@ require n > 0;\n{prototype}"), "this clause is not understood"),
        ("some words".to_owned(), "is no prototype"),
    ];
    for (text, cause) in cases {
        let tree = Tree::of(&[("a.c", SUM), ("c", &format!("{HEADING}// file a.c\n{text}\n"))]);
        let outcome = tree.run(&["--check", "bounds", "--contracts", "c", "a.c"]);
        assert!(
            outcome.code == 2 && outcome.stdout.contains(cause) && outcome.stdout.contains("c:3:"),
            "{text}\n{}",
            outcome.stdout
        );
    }
    for (text, cause) in [("int x;\n", "starts with the line"), ("// porous-check contracts, version 2\n", "version 2")]
    {
        let outcome = Tree::of(&[("a.c", SUM), ("c", text)]).run(&["--contracts", "c", "a.c"]);
        assert!(outcome.code == 2 && (outcome.stdout + &outcome.stderr).contains(cause));
    }
}

#[test]
fn a_contract_is_checked_at_the_calls_of_a_function_without_a_body() {
    let user = "void fill(char *p, int n);\nvoid use(void) { char four[4]; fill(four, 5); }\n";
    let contracts =
        format!("{HEADING}// file a.c\n/*@ requires \\valid(p + (0 .. n - 1)); */ void fill(char *p, int n);\n");
    let outcome = Tree::of(&[("a.c", user), ("c", &contracts)]).run(&["--check", "bounds", "--contracts", "c", "a.c"]);
    assert!(outcome.code != 0 && outcome.stdout.contains("`fill` needs that"), "{}", outcome.stdout);
}

#[test]
fn files_of_one_name_each_get_their_own_part() {
    let other = SUM.replace("a[i]", "a[2 * i + 1]").replace("sum", "odd");
    let tree = Tree::of(&[("util.c", SUM), ("sub/util.c", &other)]);
    tree.write("c", tree.run(&["--check", "bounds", "--infer", "--emit", "contracts", "."]).stdout);
    assert_eq!(tree.run(&["--check", "bounds", "--contracts", "c", "."]).code, 0);
}

#[test]
fn an_assertion_of_another_name_is_pointed_out_until_it_is_named() {
    let tree =
        Tree::of(&[("a.c", "#define configASSERT(x)\nvoid f(void) {\n  int n = 1;\n  configASSERT(n == 2);\n}\n")]);
    assert!(tree.run(&["a.c"]).stdout.contains("`--assertion configASSERT` would check it"));
    let named = tree.run(&["a.c", "--assertion", "configASSERT"]);
    assert!(named.code == 1 && !named.stdout.contains("would check it"));
}

#[test]
fn what_a_file_requires_holds_for_every_rule() {
    let code = "int half(int n) { return n / 2; }\nvoid down(unsigned n) { while (n != 0) n -= 2; }\n";
    let clauses = "/*@ requires n >= 0; ensures \\result >= 0; */ int half(int n);\n/*@ requires n % 2 == 0; */ void down(unsigned n);";
    let tree = Tree::of(&[("a.c", code), ("c", &format!("{HEADING}// file a.c\n{clauses}\n"))]);
    let outcome = tree.run(&["--check", "all", "--contracts", "c", "a.c"]);
    assert!(outcome.code == 0 && outcome.stdout.contains("2 proved, 0 violated, 0 unknown"), "{}", outcome.stdout);
}

#[test]
fn a_requires_that_a_promise_rests_on_is_checked_by_default() {
    let code = "int pick(int n);\nint main(void) { return pick(0); }\n";
    let clauses = "/*@ requires n > 0; assigns \\nothing; ensures 0 <= \\result < n; */ int pick(int n);";
    let tree = Tree::of(&[("a.c", code), ("c", &format!("{HEADING}// file a.c\n{clauses}\n"))]);
    assert_eq!(tree.run(&["--contracts", "c", "a.c"]).code, 1);
    tree.write("a.c", "int main(void) { int pick(int n); return pick(0); }\n");
    let outcome = tree.run(&["--contracts", "c", "a.c"]);
    assert!(outcome.code == 2 && outcome.stdout.contains("needs a prototype at file scope"), "{}", outcome.stdout);
}

#[test]
fn a_stated_invariant_is_never_dropped_in_silence() {
    let header = "struct NAME { unsigned len; int tag; };\n/*@ type invariant ok(struct NAME p) = p.len < 8; */\n";
    let user = |name: &str, value| {
        format!(
            "#define NAME {name}\n#define tag {name}_tag\n#include \"t.h\"\nvoid set_{name}(struct {name} *p) {{ p->len = {value}; }}\n"
        )
    };
    let tree = Tree::of(&[("t.h", header), ("a.c", &user("a", 1)), ("b.c", &user("b", 9))]);
    for more in [&["b.c"][..], &["--link", "a.c", "b.c"], &["--without-engine", "fixpoint", "b.c"]] {
        let outcome = tree.run(&[&["--check", "bounds"], more].concat());
        assert!(outcome.code == 3 && outcome.stdout.contains("keeps the invariant"), "{}", outcome.stdout);
    }
}

#[test]
fn linking_keeps_the_writers_that_one_file_hides() {
    let code = "static unsigned n;\nstatic int tab[8];\nint get(void) { return tab[n]; }\nvoid next(void) { if (n < 7) n++; }\n\
        __attribute__((weak)) unsigned *hook = &n;\nvoid seek(unsigned k) { *hook = k; }\n";
    let outcome =
        Tree::of(&[("a.c", code), ("b.c", "int other;\n")]).run(&["--check", "bounds", "--link", "a.c", "b.c"]);
    assert!(outcome.stdout.contains("cannot tell whether `tab[n]`"), "{}", outcome.stdout);
}

#[test]
fn a_writer_in_a_header_is_held_to_the_invariant_as_an_entry_is() {
    let code = "#include \"r.h\"\nvoid start(struct ring *r) { r->at = 0; }\nvoid put(struct ring *r) { r->bytes[r->at] = 1; move(r, 1); }\n";
    for (step, code_of_exit) in [("r->at == 7 ? 0 : r->at + 1", 0), ("to", 3)] {
        let header = format!(
            "struct ring {{ unsigned at; char bytes[8]; int tag; }};\nstatic inline void move(struct ring *r, unsigned to) {{ r->at = {step}; }}\n"
        );
        let outcome = Tree::of(&[("a.c", code), ("r.h", &header)]).run(&["--check", "bounds", "--infer", "a.c"]);
        assert_eq!(outcome.code, code_of_exit, "{}", outcome.stdout);
    }
}

#[test]
fn what_is_inferred_joins_the_part_that_the_file_has_for_a_source() {
    let code = format!("{SUM}static int tab[4];\nint get(int i) {{ return tab[i]; }}\n");
    let given = format!("{HEADING}// file ring.c\n/*@ requires 0 <= i < 2; */ int get(int i);\n");
    let tree = Tree::of(&[("src/ring.c", &code), ("c", &given)]);
    let all =
        tree.run(&["--check", "bounds", "--infer", "--contracts", "c", "--emit", "contracts", "src/ring.c"]).stdout;
    assert!(all.contains("int sum(") && !all.contains("src/ring.c") && all.matches("int get(").count() == 1, "{all}");
}

#[test]
fn what_only_the_own_calls_keep_to_stays_an_assumption_of_an_invariant() {
    let code = "#include <assert.h>\nvoid other(void);\nstatic unsigned n;\n/*@ requires k < 8; */\nvoid seek(unsigned k) { n = k; }\n\
        int main(void) { seek(1); other(); assert(n < 8); }\n";
    let report = Tree::of(&[("a.c", code)]).json(&["--format", "json", "a.c"]);
    assert_eq!(report["files"][0]["checks"][1]["assumes"], serde_json::json!(["precondition"]));
}

#[test]
fn a_filed_requirement_is_checked_wherever_the_promise_stands() {
    let code = "int pick(int n);\nint main(void) { return pick(0); }\n";
    let groups = ["/*@ requires n > 0; */ int pick(int n);\n", "/*@ ensures 0 <= \\result < n; */ int pick(int n);\n"];
    let tree = Tree::of(&[("a.c", code), ("c", &format!("{HEADING}// file a.c\n{}", groups.concat()))]);
    assert_eq!(tree.run(&["--contracts", "c", "a.c"]).code, 1);
}

#[test]
fn a_filed_condition_beside_a_size_rules_out_a_hang() {
    let code = "void down(unsigned n, char *p) { while (n != 0) n -= 2; }\n";
    let clause = "/*@ requires n % 2 == 0 && \\valid(p); */ void down(unsigned n, char *p);\n";
    let tree = Tree::of(&[("a.c", code), ("c", &format!("{HEADING}// file a.c\n{clause}"))]);
    assert_eq!(tree.run(&["--check", "all", "--contracts", "c", "a.c"]).code, 0);
}

#[test]
fn an_invariant_is_found_wherever_it_stands_in_its_comment() {
    for (comment, said) in [
        ("global\n invariant a: n < 4;", "keeps the invariant"),
        ("lemma x: 1 > 0; global invariant a: n < 4;", "keeps the invariant"),
        ("axiomatic A { global invariant a: n < 4; }", "not checked"),
    ] {
        let code = format!("static unsigned n;\n/*@ {comment} */\nvoid set(unsigned k) {{ n = k; }}\n");
        let outcome = Tree::of(&[("a.c", &code)]).run(&["--check", "all", "a.c"]);
        assert!(outcome.stdout.contains(said), "{}", outcome.stdout);
    }
}

#[test]
fn whole_blocks_are_asked_for_only_if_that_keeps_every_access_within() {
    let blocks = "for (int at = 0; at < size; at += 8) { out[at] = 0; out[at + 7] = 0; }";
    for (rest, is_asked) in
        [("", true), ("for (int at = 0; at < size; at++) { out[at] = 1; if (more()) out[at + 7] = 1; }", false)]
    {
        let code = format!("int more(void);\nvoid pack(char *out, unsigned short size) {{ {blocks} {rest} }}\n");
        let text =
            Tree::of(&[("a.c", &code)]).run(&["--check", "bounds", "--infer", "--emit", "contracts", "a.c"]).stdout;
        assert_eq!(text.contains("size % 8 == 0"), is_asked, "{text}");
    }
}
