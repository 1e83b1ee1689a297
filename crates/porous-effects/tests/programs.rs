//! What the analysis makes of small programs in C.

use porous_c::{Headers, Options, PlainPaths};
use porous_effects::{Effects, EntryChoice, Exposure, Runner, Stores};
use porous_ir::{Callee, FunctionId, Program};
use porous_source::Source;

struct Analysed {
    program: Program,
    effects: Effects,
}

impl Analysed {
    fn new(text: &str) -> Analysed {
        let source = Source { name: "a.c".to_owned(), text: text.into(), is_system: false };
        let mut translation =
            porous_c::translate(source, &[Options::default()], &Headers { read: &|_| None, paths: &PlainPaths });
        assert_eq!(translation.errors, []);
        let program = translation.programs.remove(0).1;
        Analysed { effects: Effects::new(&program, EntryChoice::default()), program }
    }

    fn id(&self, name: &str) -> FunctionId {
        self.program.functions.iter().position(|function| &*function.name == name).unwrap()
    }

    /// For each call through a pointer in `main`, the names of its targets, and `?` for code that is not seen.
    fn targets(&self) -> Vec<String> {
        let main = self.id("main");
        let calls = self.program.functions[main]
            .code()
            .unwrap()
            .calls()
            .filter(|call| matches!(call.callee, Callee::Pointer(_)));
        let names = |call| {
            let (_, targets) = self.effects.targets(main, call).unwrap();
            let names = targets.functions.iter().map(|id| &*self.program.functions[*id].name);
            names.chain(targets.may_be_unseen.then_some("?")).collect::<Vec<_>>().join(" ")
        };
        calls.map(names).collect()
    }

    fn is_shared(&self, name: &str) -> bool {
        self.effects.concurrency.shared.iter().any(|id| &*self.program.globals[*id].name == name)
    }
}

const FUNCTIONS: &str = "static int x, y; static void a(void) { x = 1; } static void b(void) { y = 1; }
    struct ops { void (*read)(void), (*write)(void); };";

fn with_main(body: &str) -> Analysed {
    Analysed::new(&format!(
        "#include <signal.h>\n#include <stdlib.h>\n#include <string.h>\n{FUNCTIONS}\nint main(int n) {{ {body} }}"
    ))
}

#[test]
fn a_pointer_leads_to_what_its_member_its_table_or_its_variable_holds() {
    assert_eq!(with_main("struct ops o = {a, b}, *p = &o; p->read(); p->write();").targets(), ["a", "b"]);
    assert_eq!(with_main("void (*t[])(void) = {a, b}, (*f)(void) = b; t[n](); f();").targets(), ["a b", "b"]);
    assert_eq!(with_main("struct ops o = {a, b}, *p = malloc(sizeof o); *p = o; p->write();").targets(), ["b"]);
}

#[test]
fn their_number_is_no_limit() {
    let functions: String = (0..100).map(|number| format!("static void f{number}(void) {{}}\n")).collect();
    let table: String = (0..100).map(|number| format!("f{number}, ")).collect();
    let text = format!("{functions}static void (*t[])(void) = {{{table}}};\nint main(int n) {{ t[n](); }}");
    let analysed = Analysed::new(&text);
    assert_eq!(analysed.targets()[0].split(' ').count(), 100);
    assert!(analysed.effects.of(Runner::Function(analysed.id("main"))).stores.is_empty());
}

#[test]
fn a_copy_by_bytes_or_a_number_loses_no_target() {
    assert_eq!(with_main("struct ops o = {a, b}, c; memcpy(&c, &o, sizeof o); c.read();").targets(), ["a b"]);
    let analysed = with_main("long address = (long)a; ((void (*)(void))address)();");
    assert_eq!(
        (analysed.targets(), analysed.effects.exposure(analysed.id("a"))),
        (vec!["?".to_owned()], Exposure::Reachable)
    );
}

#[test]
fn unseen_code_may_replace_and_call_what_it_can_reach() {
    let analysed = with_main("void attach(struct ops *); struct ops o = {a}; attach(&o); o.read();");
    assert_eq!(analysed.targets(), ["a ?"]);
    assert_eq!(analysed.effects.of(Runner::Function(analysed.id("main"))).stores, Stores::Anything);
    assert!(analysed.is_shared("x") && !analysed.is_shared("y"));
}

#[test]
fn only_a_function_that_gets_out_of_sight_is_concurrent() {
    assert!(!with_main("void (*f)(void) = a; f();").is_shared("x"));
    assert!(!with_main("atexit(a);").is_shared("x"));
    assert!(with_main("void (*f)(int) = (void (*)(int))a; signal(2, f);").is_shared("x"));
}

#[test]
fn a_recursion_may_go_through_a_pointer_or_through_unseen_code() {
    let doubts = |text: &str| {
        let analysed = Analysed::new(text);
        analysed.effects.recursions(&analysed.program).iter().map(|own| own.doubt.is_some()).collect::<Vec<_>>()
    };
    assert_eq!(
        doubts("static void (*next)(void); static void f(void) { next(); } int main(void) { next = f; f(); }"),
        [false]
    );
    assert_eq!(doubts("void run(void (*)(void)); static void f(void) { run(f); } int main(void) { f(); }"), [true]);
    assert_eq!(doubts("static void g(void) {} static void f(void (*h)(void)) { h(); } int main(void) { f(g); }"), []);
}

#[test]
fn many_objects_behind_one_pointer_stay_in_sight() {
    let objects: String = (0..100)
        .map(|number| format!("struct ops o{number} = {{a, b}}; p = n == {number} ? &o{number} : p; "))
        .collect();
    let analysed = with_main(&format!("struct ops last = {{b, b}}, *p = &last; {objects} p->read(); p->write();"));
    assert_eq!(analysed.targets(), ["a b", "b"]);
    let lent =
        with_main(&format!("void lend(void *); struct ops last, *p = &last; {objects} lend(&last); p->write();"));
    assert_eq!(lent.targets(), ["b ?"]);
}

#[test]
fn what_a_callee_writes_into_a_local_is_no_effect_of_the_caller() {
    let writes = |body: &str| {
        let analysed = Analysed::new(&format!(
            "static int *kept, all[2]; static void set(int *to) {{ to[0] = 1; }} static void pass(int *to) {{ set(to); }}
            static void moved(int *to) {{ to = kept; *to = 1; }} static void deep(int **to) {{ **to = 1; }}
            static void again(int *to) {{ *to = 1; again(kept); }}
            void f(int *given) {{ int own, *pointer = given; {body} }}"
        ));
        analysed.effects.of(Runner::Function(analysed.id("f"))).writes_through_pointers
    };
    assert!(!writes("set(&own); pass(&own); *(char *)&own = 0;"));
    for body in [
        "pass(given);",
        "set(all);",
        "moved(&own);",
        "deep(&pointer);",
        "again(&own);",
        "void (*g)(int *) = set; g(given);",
    ] {
        assert!(writes(body), "{body}");
    }
}

#[test]
fn a_global_is_constant_if_nothing_that_may_run_can_write_it() {
    let constants = |rest: &str| {
        let Analysed { program, effects } =
            Analysed::new(&format!("int kept = 1, set = 2, lent = 3, *p = &lent; {rest}"));
        let names = effects.constants(&program).into_iter().map(|id| program.globals[id].name.to_string());
        names.filter(|name| name != "p").collect::<Vec<_>>()
    };
    assert_eq!(constants("int main(void) { set++; *p = 0; return kept + set + lent; }"), ["kept"]);
    assert!(constants("void other(void); int main(void) { other(); return kept; }").is_empty());
    assert!(constants("int get(void) { return kept; }").is_empty());
}
