//! No file is harmed, and nothing is passed over in silence.

#![cfg(unix)]

mod support;

use std::os::unix::fs::{PermissionsExt, symlink};

use support::{HOLDS, Tree};

#[test]
fn no_report_or_baseline_replaces_a_source_or_an_input() {
    let files =
        [("a.c", "#include \"limits.def\"\n"), ("b.c", HOLDS), ("limits.def", HOLDS), ("porous.toml", "effort = 1\n")];
    let tree = Tree::of(&files);
    for arguments in [
        ["--write-baseline", "b.c", "a.c"],
        ["--output", "a.c", "a.c"],
        ["--output", "limits.def", "a.c"],
        ["--output", "porous.toml", "a.c"],
    ] {
        let outcome = tree.run(&arguments);
        assert!(outcome.code == 2 && outcome.stderr.contains(arguments[1]), "{arguments:?}: {}", outcome.stderr);
    }
    files.iter().for_each(|(name, text)| assert_eq!(tree.read(name), text.as_bytes()));
    assert_eq!([0, 1].map(|_| tree.run(&["--output", "report.txt", "b.c"]).code), [0, 0]);
}

#[test]
fn annotating_keeps_hard_links_and_leaves_a_read_only_file_alone() {
    let tree = Tree::of(&[("locked.c", HOLDS), ("linked.c", HOLDS)]);
    let path = |name: &str| tree.0.path().join(name);
    std::fs::set_permissions(path("locked.c"), PermissionsExt::from_mode(0o444)).unwrap();
    std::fs::hard_link(path("linked.c"), path("twin.c")).unwrap();
    assert_eq!(["locked.c", "linked.c"].map(|name| tree.run(&[name, "--annotate", "--write"]).code), [2, 0]);
    assert_eq!(tree.read("locked.c"), HOLDS.as_bytes());
    assert!(tree.read("twin.c") == tree.read("linked.c") && tree.read("twin.c") != HOLDS.as_bytes());
}

#[test]
fn a_link_to_nothing_is_an_error() {
    for name in ["parser.c", "porous.toml"] {
        let tree = Tree::of(&[("a.c", HOLDS)]);
        symlink("elsewhere", tree.0.path().join(name)).unwrap();
        let outcome = tree.run(&["."]);
        assert!(outcome.code == 2 && (outcome.stdout + &outcome.stderr).contains(name));
    }
}

#[test]
fn a_compiler_that_fails_is_quoted_and_one_that_hangs_is_stopped() {
    let tree = Tree::of(&[
        ("a.c", "#include <limits.h>\nint main(void) { assert(PATH_MAX > 255); }\n"),
        ("failing-cc", "#!/bin/sh\necho 'no licence' >&2; exit 1\n"),
        ("hanging-cc", "#!/bin/sh\nexec sleep 100000\n"),
    ]);
    for name in ["failing-cc", "hanging-cc"] {
        std::fs::set_permissions(tree.0.path().join(name), PermissionsExt::from_mode(0o755)).unwrap();
    }
    let outcome = tree.run(&["a.c", "--compiler", "./failing-cc"]);
    assert!((outcome.stdout + &outcome.stderr).contains("no licence"));
    assert_ne!(tree.run(&["a.c", "--compiler", "./hanging-cc", "--timeout", "1"]).code, 0);
}

#[test]
fn a_database_may_hold_other_tools_and_quotes_that_cannot_be_told_apart() {
    let code = |commands: &[&str]| {
        let entry = |command: &&str| serde_json::json!({ "directory": ".", "file": "a.c", "command": command });
        let database = commands.iter().map(entry).collect::<serde_json::Value>().to_string();
        let source = "#ifndef LEVEL\n#define LEVEL 1\n#endif\nint main(void) { assert(LEVEL > 10); }\n";
        Tree::of(&[("a.c", source), ("compile_commands.json", &database)]).run(&["--compile-commands", ".", "a.c"]).code
    };
    assert_eq!(code(&["cc -DLEVEL=20 -finstrument-functions -c a.c", "cp a.c a.txt"]), 0);
    assert_eq!(code(&["cc -DLEVEL='3' -c a.c"]), 3);
}

#[test]
fn reports_name_each_file_by_its_own_relative_path() {
    let half = "static int half(int n) {\n  assert(n % 2 == 0);\n  return n / 2;\n}\n";
    let tree =
        Tree::of(&[("src/half.h", half), ("src/a.c", "#include \"half.h\"\nint main(void) { return half(3); }\n")]);
    let absolute = tree.0.path().canonicalize().unwrap().join("src");
    assert_eq!(tree.json(&["--format", "gitlab", absolute.to_str().unwrap()])[0]["location"]["path"], "src/half.h");
    assert!(tree.run(&["--format", "junit", "src"]).stdout.contains(r#"file="src/half.h" line="2""#));
}

#[test]
#[cfg(target_os = "linux")]
fn a_small_file_needs_little_address_space() {
    let (tree, binary) = (Tree::of(&[("a.c", HOLDS)]), env!("CARGO_BIN_EXE_porous-check"));
    let mut shell = std::process::Command::new("sh");
    let limited = shell.args(["-c", "ulimit -v 500000 && exec \"$0\" a.c", binary]).current_dir(tree.0.path());
    assert!(limited.output().unwrap().status.success());
}
