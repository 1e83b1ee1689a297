//! Bad input, hostile input, and files as people save them.

mod support;

use support::{FAILS, HOLDS, Tree, run_with_input};

#[track_caller]
fn assert_refused(tree: &Tree, arguments: &[&str], message: &str) {
    let outcome = tree.run(arguments);
    let said = outcome.stdout + &outcome.stderr;
    assert!(outcome.code == 2 && said.contains(message), "exit code {}: {said}", outcome.code);
}

#[test]
fn bad_input_gets_its_cause_and_place() {
    let tree = Tree::of(&[
        ("binary.c", "int x;\n\0\u{1}\u{2}"),
        ("syntax.c", "int main(void) {\n  int x = 1\n  assert(x);\n}\n"),
        ("short.problem", "1 0\n2\n"),
        ("word.problem", "1 zero\n"),
        ("unset.loop", "x = 1\nwhile x != 0\n  x = y\n"),
        ("broken.loop", "x = 1\nwhile x != 0\n  x = 2 +\n"),
        ("empty/notes.txt", ""),
    ]);
    assert_refused(&tree, &["absent.c"], "absent.c: no such file");
    assert_refused(&tree, &["binary.c"], "not a text file: it has a zero byte or a broken character on line 2");
    assert_refused(&tree, &["syntax.c"], "syntax.c:2:");
    assert_refused(&tree, &["short.problem"], "short.problem:2:1");
    assert_refused(&tree, &["word.problem"], "expected an integer, not `zero`");
    assert_refused(&tree, &["unset.loop"], "unset.loop:3:7");
    assert_refused(&tree, &["broken.loop"], "broken.loop:3:");
    assert_refused(&tree, &["empty"], "no .c, .loop or .problem file");
    assert_refused(&tree, &["--formt", "json"], "--format");
    assert_refused(&tree, &["syntax.c", "--entry", "mian"], "`mian` is not defined");
    assert!(tree.run(&["syntax.c"]).stdout.contains("no checks"));
}

#[test]
fn what_fuzzing_found_is_no_internal_error() {
    let finds = [("keyword_as_type.c", "int main(void) { I o(do) int = assert(0); }")];
    for (name, text) in finds {
        let outcome = Tree::of(&[(name, text)]).run(&[name]);
        assert!(outcome.code > 1 && outcome.stderr.is_empty() && !outcome.stdout.contains("internal error"), "{name}");
    }
}

#[test]
fn an_unreadable_file_does_not_stop_the_others() {
    let outcome = Tree::of(&[("fails.c", FAILS)]).run(&["absent.c", "fails.c"]);
    assert!(outcome.code == 2 && outcome.stdout.contains("1 violated"));
}

#[test]
fn input_past_a_limit_is_refused_by_name() {
    let doubling: String = (0..50).map(|level| format!("#define M{} M{level} M{level}\n", level + 1)).collect();
    let tree = Tree::of(&[
        ("brackets.c", &format!("int x = {}1{};", "(".repeat(200_000), ")".repeat(200_000))),
        ("doubling.c", &format!("#define M0 x\n{doubling}M50")),
        ("itself.c", "#include \"itself.c\"\n"),
        ("minus.c", &format!("int main(void) {{ return {}1; }}", "- ".repeat(200_000))),
        ("ladder.c", &format!("int main(int n) {{ {} return 0; }}", "if (n) n++; else ".repeat(20_000))),
        ("brackets.loop", &format!("x = {}1{}\nwhile *\n  x = x", "(".repeat(200_000), ")".repeat(200_000))),
        ("digits.problem", &format!("1 {}", "9".repeat(200_000))),
    ]);
    for name in ["brackets.c", "doubling.c", "itself.c", "minus.c", "ladder.c", "brackets.loop", "digits.problem"] {
        assert_refused(&tree, &[name, "--format", "concise"], "which is the limit");
    }
}

#[test]
fn standard_input_is_read_in_the_language_of_its_name() {
    let tree = Tree::of(&[]);
    assert_eq!(run_with_input(tree.0.path(), &["-"], FAILS).code, 1);
    assert_eq!(run_with_input(tree.0.path(), &["-", "--stdin-name", "mu.problem"], "1 0\n2 0\n1 -3\n").code, 0);
}

fn saved_in_many_ways(text: &str) -> Vec<Vec<u8>> {
    let wide = |mark: &str, unit: fn(u16) -> [u8; 2]| format!("{mark}{text}").encode_utf16().flat_map(unit).collect();
    vec![
        text.into(),
        format!("\u{feff}{text}").into(),
        text.replace('\n', "\r\n").into(),
        text.replace('\n', "\r").into(),
        text.chars().map(|c| c as u8).collect(),
        wide("\u{feff}", u16::to_le_bytes),
        wide("\u{feff}", u16::to_be_bytes),
        wide("", u16::to_le_bytes),
    ]
}

#[test]
fn every_way_of_saving_gives_the_same_verdict_and_columns() {
    let cases = [
        ("é.c", "int main(void) {\n\tint größe = 0; // à\n\t/* ü */ assert(größe == 1);\n}\n", 3, 10),
        ("é.loop", "# à\nä = 1\nwhile ä != 4\n\tä = ä + 1\n", 3, 7),
        ("é.problem", "\n1\t4\n1 1\nENDS à\n", 2, 3),
    ];
    for (name, text, line, column) in cases {
        for (source, config) in saved_in_many_ways(text).into_iter().zip(saved_in_many_ways("# à\nformat = \"json\"\n"))
        {
            let tree = Tree::of(&[]);
            tree.write(name, &source);
            tree.write("porous.toml", config);
            let check = &tree.json(&[name])["files"][0]["checks"][0];
            assert_eq!(
                (&check["verdict"], &check["line"], &check["column"]),
                (&"violated".into(), &line.into(), &column.into()),
                "{source:?}"
            );
        }
    }
}

#[test]
fn annotating_keeps_the_encoding_and_changes_nothing_the_second_time() {
    let text = format!("// à\n{HOLDS}");
    let annotated = text.replace("  while", "  /*@ loop invariant i <= 10 && i % 2 == 0; */\n  while");
    for (before, after) in saved_in_many_ways(&text).into_iter().zip(saved_in_many_ways(&annotated)) {
        let tree = Tree::of(&[]);
        tree.write("a.c", &before);
        assert!(tree.run(&["a.c", "--annotate"]).stdout.contains("+  /*@ loop invariant"));
        assert_eq!(tree.read("a.c"), before);
        for _ in 0..2 {
            assert_eq!(tree.run(&["a.c", "--annotate", "--write"]).code, 0);
            assert_eq!(tree.read("a.c"), after);
        }
    }
}

#[test]
fn colour_is_only_for_terminals_and_the_source_cannot_add_any() {
    let tree = Tree::of(&[("a.c", &FAILS.replace("10);", "10); // \u{1b}[2J"))]);
    assert!(!tree.run(&["a.c"]).stdout.contains('\u{1b}'));
    let coloured = tree.run(&["a.c", "--color", "always"]).stdout;
    assert!(coloured.contains('\u{1b}') && !coloured.contains("\u{1b}[2J"));
}

#[test]
fn a_closed_pipe_ends_the_run_quietly() {
    let (tree, (reader, writer)) = (Tree::of(&[("a.c", FAILS)]), std::io::pipe().unwrap());
    drop(reader);
    let output = std::process::Command::new(env!("CARGO_BIN_EXE_porous-check"))
        .arg(tree.0.path())
        .stdout(writer)
        .output()
        .unwrap();
    assert_eq!((output.status.code(), &output.stderr[..]), (Some(1), &[][..]));
}

/// 可能, 表示 and the like in Shift-JIS, GBK and Big5. Each ends in the byte of a backslash.
const ENDING_IN_BACKSLASH: [&[u8]; 3] = [
    b"\x8f\x89\x8a\xfa\x89\xbb\x89\xc2\x94\x5c",
    b"\xb3\xf5\xca\xbc\xbb\xaf\xd2\xd1\xbe\xad\xcd\xea\xb3\xc9\xd5\x5c",
    b"\xaa\xec\xa9\x6c\xa4\xc6\xa6\xa8\xa5\x5c",
];

#[test]
fn half_a_character_is_no_backslash() {
    for text in ENDING_IN_BACKSLASH {
        let tree = Tree::of(&[]);
        tree.write(
            "comment.c",
            [b"int main(void) {\nint i = 0; // ", text, b"\ni = 1;\nassert(i == 0);\n}\n"].concat(),
        );
        tree.write("string.c", [b"int main(void) {\nputs(\"", text, b"\");\nassert(0);\n}\n"].concat());
        let outcome = tree.run(&["comment.c", "string.c", "--format", "concise"]).stdout;
        assert!(
            outcome.contains("comment.c:2:1: warning[ambiguous-encoding]") && outcome.contains("2 violated"),
            "{outcome}"
        );
        for (flag, code) in [("-O2", 3), ("-finput-charset=CP932", 1)] {
            tree.write(
                "compile_commands.json",
                format!(r#"[{{"directory": ".", "file": "comment.c", "command": "gcc {flag}"}}]"#),
            );
            assert_eq!(tree.run(&["comment.c", "--compile-commands", "."]).code, code);
        }
    }
}

#[test]
fn a_backslash_that_may_be_half_a_character_is_refused() {
    let tree = Tree::of(&[]);
    tree.write("either.c", b"int i; // \x95\x5c\nint j;\n");
    tree.write("latin.c", b"char *s = \"caf\xe9\\n\", *t = \"\\\"caf\xe9\\\"\";\n");
    assert_refused(&tree, &["either.c"], "the encoding is ambiguous: line 1");
    assert_eq!(tree.run(&["latin.c"]).code, 0);
}

#[test]
fn a_stray_byte_after_a_byte_order_mark_is_kept() {
    let (tree, start) = (Tree::of(&[]), &b"\xef\xbb\xbf// caf\xe9\n"[..]);
    tree.write("a.c", [start, HOLDS.as_bytes()].concat());
    assert_eq!(tree.run(&["a.c", "--annotate", "--write"]).code, 0);
    assert!(tree.read("a.c").starts_with(start) && tree.read("a.c").len() > start.len() + HOLDS.len());
}

#[test]
fn the_notations_are_read_as_their_authors_write_them() {
    let tree = Tree::of(&[
        ("remarks.problem", "1 0 false\n2 0 doubling\n# the other rule\n1 -3 # minus\n\x1a"),
        ("dos.loop", "x = 1\r\nwhile *\r\n  x = x + 2\r\nassert x != 4\r\n\x1a"),
        ("third.problem", "1 0\n2 0 1\n"),
    ]);
    assert!(tree.run(&["remarks.problem"]).stdout.contains("expects the target to be unreachable, which is right"));
    assert_eq!(tree.run(&["dos.loop"]).code, 0);
    assert_refused(&tree, &["third.problem"], "a branch must be two integers");
}
