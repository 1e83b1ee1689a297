//! Code that has nothing to do with a check changes no verdict, however much of it there is.

mod support;

use support::Tree;

const SIZES: [usize; 2] = [1, 3_000];

fn arithmetic(statements: usize) -> String {
    (0..statements).map(|number| format!("  t = t * 3u + {number}u;\n")).collect::<Vec<_>>().concat()
}

#[track_caller]
fn assert_summary(text: &str, flags: &[&str], expected: &str) {
    let outcome = Tree::of(&[("a.c", text)]).run(&[&["a.c", "--format", "concise"], flags].concat());
    assert!(outcome.stdout.lines().last().is_some_and(|last| last.contains(expected)), "{}", outcome.stdout);
}

#[test]
fn a_long_callee_keeps_its_summary() {
    for padding in SIZES.map(arithmetic) {
        let clear = format!("static void clear(struct s *p) {{ unsigned t = p->t;\n{padding} p->t = t; p->n = 0; }}");
        let text =
            format!("struct s {{ int n; unsigned t; }};\n{clear}\nvoid f(struct s *p) {{ clear(p); assert(!p->n); }}");
        assert_summary(&text, &["--without-engine", "inlining"], "1 proved, 0 violated, 0 unknown");
    }
}

#[test]
fn a_long_caller_hands_on_the_size_of_its_buffer() {
    for padding in SIZES.map(arithmetic) {
        let zero = "static void zero(int *a, int n) { for (int i = 0; i < n; i++) a[i] = 0; }";
        let text = format!("{zero}\nunsigned f(unsigned t) {{ int a[16];\n{padding} zero(a, 16); return t; }}");
        assert_summary(
            &text,
            &["--check", "bounds", "--without-engine", "inlining"],
            "1 proved, 0 violated, 0 unknown",
        );
    }
}

#[test]
fn a_hard_check_gets_its_work_among_thousands_of_others() {
    let hard = format!(
        "void f(int n, unsigned t) {{ int x = 1;\n{} while (n-- > 0) x = x % 2 ? 2 * x : x - 3; assert(x % 3); }}\n",
        arithmetic(500)
    );
    let easy: Vec<String> =
        (0..3_000).map(|number| format!("void g{number}(unsigned c) {{ c &= 3; assert(c < 4); }}\n")).collect();
    assert_summary(&(hard + &easy.concat()), &[], "3001 proved, 0 violated, 0 unknown");
}

#[test]
fn an_overrun_is_found_after_many_branches() {
    for size in SIZES {
        let branches: Vec<String> = (0..size).map(|number| format!("  if (nondet()) out = {number};\n")).collect();
        let overrun = "int a[8]; for (int i = 0; i <= 8; i++) a[i] = 0; out = a[1];";
        assert_summary(
            &format!("int nondet(void), out;\nvoid f(void) {{\n{}{overrun} }}", branches.concat()),
            &[],
            "1 overrun",
        );
    }
}

#[test]
fn an_open_check_names_the_call_that_does_not_meet_its_need() {
    let text = "int t[4];\nstatic int at(int i) { return t[i]; }\nint f(void) { return at(3); }\nint g(void) { return at(unseen()); }\n";
    let outcome = Tree::of(&[("a.c", &format!("int unseen(void);\n{text}"))]).run(&[
        "a.c",
        "--check",
        "bounds",
        "--without-engine",
        "inlining",
    ]);
    assert!(
        outcome.stdout.contains("5 │ int g(void)") && outcome.stdout.contains("`at` is called with"),
        "{}",
        outcome.stdout
    );
}

#[test]
fn code_that_nothing_turns_on_is_in_no_system() {
    let system = |padding: &str| {
        let text = format!("void f(unsigned t, int x) {{ assert(x > 0);\n{padding}}}");
        Tree::of(&[("a.c", &text)]).run(&["a.c", "--emit", "system"]).stdout.lines().count()
    };
    assert_eq!(system(&arithmetic(50)), system(""));
    assert!(system("  t = 9 / t; assert(t < 10);\n") > system(""));
}
