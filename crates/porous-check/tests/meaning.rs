//! A proof means something: it names what it assumes, it is not empty, and its invariants are true of the calls they name.

mod support;

use serde_json::{Value, json};
use support::Tree;

fn report(text: &str, flags: &[&str]) -> Value {
    Tree::of(&[("a.c", text)]).json(&[&["--format", "json", "a.c"], flags].concat())["files"][0].take()
}

/// The last finding of a rule.
fn finding(text: &str, flags: &[&str], rule: &str) -> Value {
    let mut checks = report(text, flags)["checks"].take();
    checks.as_array_mut().unwrap().iter_mut().rfind(|check| check["rule"] == rule).expect(rule).take()
}

fn assumes(text: &str, flags: &[&str]) -> Value {
    let mut finding = finding(text, flags, "assertion");
    assert_eq!(finding["verdict"], "proved", "{finding}");
    finding["assumes"].take()
}

#[test]
fn a_proof_names_each_kind_of_undefined_operation_on_its_way() {
    assert_eq!(assumes("void f(unsigned n, unsigned x) { x /= n; assert(n != 0); }", &[]), json!(["division"]));
    assert_eq!(assumes("void f(unsigned n, unsigned x) { x >>= n; assert(n < 32); }", &[]), json!(["shift"]));
    assert_eq!(assumes("void f(int n) { if (n) __builtin_unreachable(); assert(!n); }", &[]), json!(["unreachable"]));
    assert_eq!(
        assumes("#include \"gone.h\"\nint main(void) { int n = 1; assert(n); }", &[]),
        json!(["missing-header"])
    );
}

#[test]
fn an_assumption_is_left_out_only_if_its_check_is_proved() {
    let call = |argument: &str| {
        format!("/*@ requires n > 0; */ void g(int n);\nvoid f(int n) {{ int m = {argument}; g(m);\nassert(m > 0); }}")
    };
    assert_eq!(assumes(&call("n"), &[]), json!(["precondition"]));
    assert_eq!(assumes(&call("3"), &[]), json!(null));

    let sum = |limit: &str| format!("void f(int n) {{ int x = 0; while (x < {limit}) x += 2; assert(x >= 0); }}");
    assert_eq!(assumes(&sum("n"), &["--check", "signed-overflow"]), json!(["signed-overflow"]));
    assert_eq!(assumes(&sum("n / 2"), &["--check", "signed-overflow"]), json!(null));
    let unchecked = "void f(int n) { if (n > 0) { int x = n + n; assert(x > 0 && n < 2000000000); } }";
    assert_eq!(assumes(unchecked, &["--check", "signed-overflow"]), json!(["signed-overflow"]));
}

#[test]
fn a_proof_is_withheld_behind_a_fault_that_is_certain() {
    for fault in ["t[k] = 1;", "k /= k - 4;", "k <<= k + 40;", "k += 2147483647;", "g(-k);"] {
        let text = format!(
            "/*@ requires n > 0; */ void g(int n);\nint main(void) {{ int t[4], k = 4; {fault}\nassert(k == 5); }}"
        );
        let finding = finding(&text, &[], "assertion");
        assert!(finding["verdict"] == "unknown" && finding["cause"]["line"].as_u64() < Some(3), "{fault}: {finding}");
    }
    let after_loop = "int main(void) { int t[4]; for (int i = 0; i < 9; i++) t[i] = 0;\nint k = 5; t[k] = 1; }";
    assert_eq!(finding(after_loop, &["--check", "bounds"], "bounds")["verdict"], "unknown");
}

#[test]
fn an_invariant_says_which_call_it_is_about_and_that_it_leans_on_bounds() {
    let count = "static int count(int n) { int i = 0; while (i < n) i++; return i; }\n";
    let call = |rest: &str| {
        let text = format!("{count}int main(void) {{\nassert(count(3) == 3);\n{rest} }}");
        finding(&text, &[], "assertion")["invariants"][0]["call"]["line"].take()
    };
    assert_eq!([call(""), call("return count(100);")], [json!(null), json!(3)]);

    let copy = "void f(const char *from, int n) { char to[16]; for (int i = 0; i < n; i++) to[i] = from[i]; }";
    assert_eq!(report(copy, &[])["loops"][0]["assumes"], json!(["bounds"]));
}

#[test]
fn a_warning_lists_the_calls_on_its_way() {
    let hang = "void prepare(void);\nint main(void) { int done = 0; prepare(); while (!done) {} }";
    assert!(finding(hang, &[], "stuck-loop")["supposes"][0].as_str().unwrap().contains("`prepare` returns"));
    let overrun = "void measure(int *);\nvoid f(void) { int t[8], n; measure(&n); if (n == 8) for (int i = 0; i <= n; i++) t[i] = 0; }";
    assert!(finding(overrun, &[], "overrun")["supposes"].to_string().contains("leaves `n` at 8"));
}

#[test]
fn what_no_entry_calls_and_what_is_passed_over_is_not_checked() {
    let main = "int main(void) { for (int i = 0; i < 3; i++) {} }";
    for (function, check) in [
        ("int total(int n) { int sum = 0; while (n) sum += n; return sum; }", "signed-overflow"),
        ("int spin(int n) { return spin(n); }", "termination"),
        ("void up(int n) { /*@ ensures n > 0; */ n++; }", "contract"),
    ] {
        assert_eq!(finding(&format!("{function}\n{main}"), &["--check", check], "not-checked")["line"], 1);
    }
}

#[test]
fn linking_trusts_no_declaration_that_the_definition_belies() {
    let code = |user: &str, owner: &str, check: &str| {
        Tree::of(&[("a.c", user), ("b.c", owner)]).run(&["--link", "--check", check, "."]).code
    };
    let level =
        "/*@ assigns \\nothing; ensures \\result >= 0; */ int level(void);\nint main(void) { assert(level() >= 0); }";
    assert_eq!(code(level, "int level(void) { return -1; }", "contract"), 3);
    let fill = "extern int table[16];\nint main(void) { for (int i = 0; i < 16; i++) table[i] = i; }";
    assert_eq!(
        [code(fill, "int table[16];", "bounds") == 0, code(fill, "int table[8];", "bounds") == 0],
        [true, false]
    );
    let inline = "inline int level(void) { return 1; }\nint main(void) { assert(level() == 1); }";
    assert_ne!(code(inline, "__attribute__((weak)) int level(void) { return 2; }", "bounds"), 0);
    let same = "const char *name(void);\nint main(void) { assert(name() == \"north\"); }";
    assert_ne!(code(same, "const char *name(void) { return \"north\"; }", "bounds"), 0);
}

#[test]
fn an_invariant_names_no_variable_that_a_static_local_hides() {
    let text = "int main(void) { int n = 1; { static int n = 9; for (int i = 0; i < 3; i++) n++; } assert(n == 1); }";
    assert!(!report(text, &[]).to_string().contains("\"text\":\"n == 1"));
}

#[test]
fn an_assumption_is_named_even_where_the_model_has_folded_it_away() {
    let table = "static const int t[12] = {1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12};\n";
    assert_eq!(assumes(&format!("{table}void f(unsigned i) {{ assert(t[i] <= 12); }}"), &[]), json!(["bounds"]));
    let by_running = "#include \"gone.h\"\nint fib(int n) { return n < 2 ? n : fib(n - 1) + fib(n - 2); }\n\
        int main(void) { assert(fib(10) == 55); }";
    assert_eq!(assumes(by_running, &[]), json!(["missing-header"]));
}

#[test]
fn a_proof_for_the_calls_of_main_says_which_exported_function_gets_there_too() {
    let text = "static void push(int i) { int k = i + 1; assert(k <= 4); }\nvoid on_timer(void) { push(9); }\n\
        int main(void) { push(1); }";
    assert!(finding(text, &[], "assertion")["notes"].to_string().contains("`on_timer`"));
}

#[test]
fn a_warning_lists_an_order_of_operands_and_the_calls_of_a_long_run() {
    let supposes = |text: &str, rule: &str| finding(text, &[], rule)["supposes"].to_string();
    let ordered = "static int k;\nstatic int next(void) { return k++; }\nstatic int sub(int a, int b) { return a - b; }\n\
        int main(void) { int n = sub(next(), next()) + 2; while (n == 1) {} }";
    assert!(supposes(ordered, "stuck-loop").contains("left to right"));
    let late = "void feed(int);\nint main(void) { int i = 0; while (i < 2000) { feed(i); if (i < 1000) i++; } }";
    assert!(supposes(late, "stuck-loop").contains("`feed` returns"));
    let guarded = "void need_below(int n, int limit);\n\
        int main(int n, char **v) { int a[8]; need_below(n, 8); for (int i = 0; i <= n; i++) a[i] = 0; }";
    assert!(supposes(guarded, "overrun").contains("`need_below` returns"));
}

#[test]
fn a_second_variant_and_a_length_in_a_cast_are_not_passed_over_in_silence() {
    let variants = "int main(void) { int n = 3;\n/*@ loop variant n; loop variant -n; */\nwhile (n > 0) n--; }";
    assert_eq!(finding(variants, &["--check", "termination"], "not-checked")["line"], 2);
    let cast = "int main(int n, char **v) { int a[2] = {1, 1}, m[4]; int (*rows)[2] = (int (*)[a[n + 1]])m; }";
    assert_eq!(finding(cast, &["--check", "bounds"], "bounds")["verdict"], "unknown");
}

#[test]
fn a_write_by_the_library_leans_on_bounds() {
    let text =
        "#include <string.h>\nvoid f(unsigned n) { int lock = 0; char name[4]; memset(name, 1, n); assert(!lock); }";
    assert_eq!(assumes(text, &[]), json!(["bounds"]));
}

#[test]
fn an_invariant_names_a_contract_and_callers_that_are_not_seen() {
    let sized =
        "/*@ ensures \\result <= 5; */ int size(void);\nint main(void) { for (int n = size(), i = 0; i < n; i++) {} }";
    assert_eq!(report(sized, &[])["loops"][0]["assumes"], json!(["contract"]));
    let hooked = "void library(void);\nstatic void work(int n) { for (int i = 0; i < n; i++) {} }\n\
        void hook(void) { work(100); }\nint main(void) { work(5); library(); }";
    assert_eq!(report(hooked, &[])["loops"][0]["invariant"]["call"]["line"], 4);
}

#[test]
fn a_warning_allows_for_calls_through_pointers() {
    let supposes = |text: &str| finding(text, &[], "stuck-loop")["supposes"].to_string();
    let in_table = "static void work(int n) { for (unsigned char i = 0; i < n; i++) {} }\n\
        static void (*const jobs[])(int) = {work};\nint main(void) { jobs[0](10); }";
    assert!(supposes(in_table).contains("can pass `work`"));
    let ordered = "static int n;\nstatic int set(void) { return n = 3; }\nstatic int clear(void) { return n = 0; }\n\
        static int add(int a, int b) { return a + b; }\n\
        int main(void) { int (*first)(void) = clear, (*second)(void) = set; add(first(), second()); while (n) n -= 0; }";
    assert!(supposes(ordered).contains("left to right"));
}

#[test]
fn a_clause_that_is_passed_over_stays_in_its_file_when_linked() {
    let other = "void f(int n) {\n/*@ loop variant n; loop variant -n; */\nwhile (n > 0) n--; }";
    let tree = Tree::of(&[("a.c", "void f(int);\nint main(void) { f(3); }"), ("b.c", other)]);
    let files = tree.json(&["--format", "json", "--link", "--check", "termination", "."])["files"].take();
    assert_eq!([0, 1].map(|file| files[file]["checks"].to_string().contains("not-checked")), [false, true]);
}

#[test]
fn no_initialiser_gives_its_length_to_an_array_whose_own_is_not_known() {
    let text = "static int log[(int)(100 * 0.5)] = {0};\nint main(void) { for (int i = 0; i < 50; i++) log[i] = i; }";
    assert_eq!(finding(text, &["--check", "bounds"], "bounds")["verdict"], "unknown");
}

#[test]
fn a_test_that_a_premise_decides_leans_on_it() {
    let folded = "int main(int n, char **v) { unsigned char c = n; if ((c << 24) < 0) assert(0); }";
    assert_eq!(assumes(folded, &[]), json!(["signed-overflow"]));
    let nested = "int f(int c, int d) { if (c) { if (d) return 1; __builtin_unreachable(); } assert(!c); return 0; }";
    assert_eq!(assumes(nested, &[]), json!(["unreachable"]));
    let moved = "void f(int *p, unsigned long n) { int *q = p + n; if (n > 0) assert(q != p); }";
    assert_eq!(assumes(moved, &[]), json!(["bounds"]));
}

#[test]
fn a_function_in_a_table_that_is_handed_out_may_race() {
    let text = "static void handle(int *p) { *p = 2; }\nstruct job { void (*run)(int *); };\n\
        void install(struct job *, int *);\n\
        void start(void) { int x; static struct job job = {handle}; install(&job, &x); x = 0; assert(x == 0); }";
    assert_eq!(assumes(text, &[]), json!(["no-data-race"]));
}

#[test]
fn an_end_that_running_shows_names_what_was_admitted() {
    let text = "int nondet_int(void);\nint main(void) { int n = nondet_int();\n//@ admit n >= 1 && n <= 6;\n\
        while (n != 1) n = n % 2 ? 3 * n + 1 : n / 2; }";
    assert_eq!(finding(text, &["--check", "termination"], "termination")["assumes"], json!(["contract"]));
}

#[test]
fn the_variant_of_a_single_round_gets_a_verdict() {
    let text = "void f(int n) {\n//@ loop variant n;\ndo n++; while (0); }";
    assert_eq!(finding(text, &["--check", "termination"], "loop-variant")["verdict"], "proved");
}

#[test]
fn an_invariant_does_not_name_a_local_that_a_global_hides() {
    let text =
        "int i = 100;\nint main(void) { int i = 0, k = 0; { extern int i; while (k < 5) k++; } assert(i + k == 5); }";
    let report = report(text, &[]);
    assert_eq!(report["verdict"], "proved");
    assert!(!report.to_string().contains("i == 0"), "{report}");
}

#[test]
fn a_long_run_names_what_it_supposes_near_its_end() {
    let text = "void stop(int);\nint a[15000];\nvoid f(void) { int s, t, u;\n\
        for (int i = 0; i <= 15000; i++) { s = 1; t = 2; u = 3; s = 2; if (i >= 14990) stop(i); a[i] = s; } }";
    assert!(finding(text, &[], "overrun")["supposes"].to_string().contains("`stop`"));
}

#[test]
fn ruling_out_a_target_by_its_member_leans_on_types() {
    let text = |claim_within: &str, claim_after: &str| {
        format!(
            "struct base_ops {{ void (*run)(int); }}; struct file_ops {{ void (*run)(int); int flags; }};
            struct base {{ const struct base_ops *ops; }}; struct file {{ const struct file_ops *ops; int fd; }};
            static int last; int input(void);
            static void quiet(int x) {{}} static void note(int x) {{ last = x; {claim_within} }}
            static const struct base_ops plain = {{quiet}}; static const struct file_ops noting = {{note, 1}};
            static struct base b = {{&plain}}; static struct file f = {{&noting, 3}};
            static void use(struct base *p, int n) {{ if (n > 0) use(p, n - 1); else p->ops->run(0); }}
            int main(void) {{ note(1); use(input() ? (struct base *)&f : &b, 2); {claim_after} }}"
        )
    };
    for text in [text("assert(x > 0);", ""), text("", "assert(last == 1);")] {
        let finding = finding(&text, &[], "assertion");
        assert!(
            finding["verdict"] == "unknown" || finding["assumes"].to_string().contains("strict-aliasing"),
            "{finding}"
        );
    }
}

#[test]
fn a_function_that_is_handed_out_as_a_number_may_race() {
    let text = "void spawn(unsigned long, unsigned long);\nstatic void work(int *p) { *p = 1; }\n\
        void start(void) { int x; spawn((unsigned long)work, (unsigned long)&x); x = 0; assert(x == 0); }";
    assert_eq!(assumes(text, &[]), json!(["no-data-race"]));
}

#[test]
fn a_suppressed_call_does_not_make_its_helper_proved() {
    let text = "static void check(int c) { assert(c); }\nvoid f(int x) {\ncheck(x % 2 < 2);\ncheck(x % 3 < 3);\n\
                check(x > 0); // porous-check: ignore[assertion]\n}";
    let checks = report(text, &[])["checks"].take();
    let proved = checks.as_array().unwrap().iter().filter(|check| check["verdict"] == "proved");
    assert_eq!(proved.map(|check| check["line"].as_u64().unwrap()).collect::<Vec<_>>(), [3, 4]);
}

#[test]
fn a_precondition_says_whose_calls_it_is_proved_for() {
    let text = "/*@ requires n > 0; */ void send(int n);\nvoid api(int n) { send(n); }\nint main(void) { api(1); }";
    assert!(finding(text, &[], "assertion")["notes"].to_string().contains("holds for the calls of `api` in this file"));
}

#[test]
fn an_invariant_allows_for_callers_behind_a_pointer_that_is_not_seen() {
    let text = "extern void (*hook)(void);\nint sum(int n) { int s = 0; for (int i = 0; i < n; i++) s++; return s; }\n\
                int main(void) { hook(); return sum(3); }";
    assert!(!report(text, &[])["loops"][0]["invariant"]["call"].is_null());
}

#[test]
fn an_operation_is_not_proved_by_another_copy_of_its_text() {
    let text = "void f(void) { for (int a = 0, r; a < 3; a++) {\n#include \"sum.inc\"\n} }\n\
                void g(int a) { int r;\n#include \"sum.inc\"\nassert(r > a); }";
    let tree = Tree::of(&[("a.c", text), ("sum.inc", "r = a + 1;\n")]);
    let report = tree.json(&["--format", "json", "--check", "signed-overflow", "a.c"]);
    let checks = report["files"][0]["checks"].as_array().unwrap();
    assert_eq!(
        checks.iter().find(|check| check["rule"] == "assertion").unwrap()["assumes"],
        json!(["signed-overflow"])
    );
}

#[test]
fn a_precondition_is_open_if_a_linked_file_calls_without_it() {
    let first = "/*@ requires n > 0; */ void send(int n);\nvoid other(void);\nint main(void) { send(1); other(); }";
    let tree = Tree::of(&[("a.c", first), ("b.c", "void send(int n);\nvoid other(void) { send(0); }")]);
    assert_eq!(tree.run(&["--link", "a.c", "b.c"]).code, 3);
}

#[test]
fn the_call_that_an_invariant_is_about_keeps_its_file_when_linked() {
    let main = "void hook(void); int sum(int n);\nint main(void) { hook(); return sum(3); }";
    let sum = "int sum(int n) { int s = 0; for (int i = 0; i < n; i++) s++; return s; }";
    let tree = Tree::of(&[("a.c", "int unused;"), ("b.c", sum), ("c.c", main)]);
    let report = tree.json(&["--format", "json", "--link", "a.c", "b.c", "c.c"]);
    let call = &report["files"][1]["loops"][0]["invariant"]["call"];
    assert!(call["line"].is_number() && (call["file"].is_null() || call["file"] == "c.c"), "{call}");
}

#[test]
fn an_invariant_beside_a_relation_names_all_the_calls_on_its_way() {
    let text = "int times(int a, int b) { return b == 0 ? 0 : a + times(a, b - 1); }\n\
                static int count(int n) { int s = 0; for (int i = 0; i < n; i++) s += 2; return s; }\n\
                static int wrap(int n) { return count(n); }\n\
                int nondet(void); int main(void) { int a = nondet(), b = nondet();\n\
                if (a < 0 || a > 30000 || b < 0 || b > 30000) return 0;\n\
                int c = wrap(100);\nassert(times(a, b) + c == a * b + 200);\nwrap(1000); }";
    let finding = finding(text, &[], "assertion");
    assert_eq!(finding["verdict"], "proved");
    assert_ne!(finding["invariants"][0]["call"]["line"], 3, "{finding}");
    assert!(finding["invariants"][0]["call"].is_object(), "{finding}");
}
