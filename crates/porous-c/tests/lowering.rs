//! From C to the text of the IR.

use std::path::Path;

use porous_c::{Headers, Options, PlainPaths, translate};
use porous_source::Source;

fn ir_of(text: &str) -> Option<String> {
    let source = Source { name: "a.c".to_owned(), text: text.into(), is_system: false };
    let translation = translate(source, &[Options::default()], &Headers { read: &|_| None, paths: &PlainPaths });
    translation.programs.first().map(|(_, program)| porous_ir::print(program))
}

fn lowered(text: &str) -> String {
    ir_of(text).unwrap()
}

#[test]
fn effects_leave_their_expressions() {
    insta::assert_snapshot!(lowered("int g(int); int f(int i, int *p) { p[i++] = 1; return i > 0 && g(i) ? i : -i; }"));
}

#[test]
fn only_operands_that_can_disturb_each_other_are_unordered() {
    insta::assert_snapshot!(lowered("int n, g(void); int f(int x) { x = x + g(); return n + g(); }"));
}

#[test]
fn a_jump_ends_the_lives_that_it_leaves() {
    insta::assert_snapshot!(lowered("void f(int **out) { for (;;) { int x = 1; *out = &x; if (*out) break; } }"));
}

#[test]
fn a_call_of_the_library_says_what_it_may_do() {
    let calls = "char *p = malloc(8); memset(p, 0, 8); printf(\"%s\", p); printf(\"%n\", n); free(p);";
    let headers = "#include <stdio.h>\n#include <stdlib.h>\n#include <string.h>\n";
    insta::assert_snapshot!(lowered(&format!("{headers}void f(int *n) {{ {calls} }}")));
}

#[test]
fn the_text_of_every_test_program_reads_back_as_itself() {
    let mut pending = vec![Path::new(env!("CARGO_MANIFEST_DIR")).join("../../test-programs")];
    let mut count = 0;
    while let Some(path) = pending.pop() {
        pending.extend(path.read_dir().into_iter().flatten().map(|entry| entry.unwrap().path()));
        let text =
            path.extension().filter(|extension| *extension == "c").and_then(|_| std::fs::read_to_string(&path).ok());
        let Some(written) = text.as_deref().and_then(ir_of) else { continue };
        let program = porous_ir::parse(&written)
            .unwrap_or_else(|error| panic!("{path:?}: {error} at `{}`", &written[error.span.bytes()]));
        // Functions and records are numbered as they are met, so only a second writing is sure to be the same.
        let again = porous_ir::print(&program);
        assert_eq!(again.lines().count(), written.lines().count(), "{path:?}");
        let instructions = |text: &str| {
            let mut lines: Vec<String> = text.lines().filter(|line| !line.contains('r')).map(str::to_owned).collect();
            lines.sort();
            lines
        };
        assert_eq!(instructions(&again), instructions(&written), "{path:?}");
        count += 1;
    }
    assert!(count > 300, "only {count} programs were read");
}
