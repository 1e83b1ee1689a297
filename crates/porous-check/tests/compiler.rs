//! When a compiler is run, which one, and with what.

#![cfg(unix)]

mod support;

use std::os::unix::fs::PermissionsExt;
use std::path::Path;

use assert_cmd::cargo::cargo_bin_cmd;
use serde_json::{Value, json};
use support::Tree;

const NEEDS_COMPILER: &str = "#include <assert.h>\n#include <limits.h>\nint main(void) { assert(PATH_MAX > 100); }\n";

/// Writes a script that notes its arguments in `log`, and then runs the real compiler.
fn spy(tree: &Tree, name: &str, log: &Path) {
    let path = std::env::var("PATH").unwrap();
    tree.write(name, format!("#!/bin/sh\necho \"$@\" >> '{}'\nPATH='{path}' exec cc \"$@\"\n", log.display()));
    std::fs::set_permissions(tree.0.path().join(name), std::fs::Permissions::from_mode(0o755)).unwrap();
}

fn check(project: &Tree, path: &Path, flags: &[&str]) -> Value {
    let mut command = cargo_bin_cmd!("porous-check");
    let output =
        command.current_dir(project.0.path()).env("PATH", path).args(["a.c", "--format", "json"]).args(flags).output();
    serde_json::from_slice::<Value>(&output.unwrap().stdout).unwrap()["files"][0].take()
}

fn with_entry(project: &Tree, arguments: &[&str]) {
    project.write(
        "compile_commands.json",
        json!([{ "directory": ".", "file": "a.c", "arguments": arguments }]).to_string(),
    );
}

#[test]
fn only_a_file_that_needs_a_compiler_starts_one() {
    let (project, tools) = (Tree::of(&[]), Tree::of(&[]));
    let log = tools.0.path().join("log");
    spy(&tools, "cc", &log);
    let headers =
        ["assert", "ctype", "errno", "limits", "math", "stdbool", "stdint", "stdio", "stdlib", "string", "time"];
    let includes = headers.map(|name| format!("#include <{name}.h>\n")).concat();
    let body = "#ifdef DEBUG\n#endif\nint main(void) { uint8_t n = UINT8_MAX; fprintf(stderr, \"%d\", errno); assert(n > strlen(\"\")); }";
    project.write("a.c", includes + body);
    assert_eq!((&check(&project, tools.0.path(), &[])["compiler"], log.exists()), (&Value::Null, false));

    project.write("a.c", NEEDS_COMPILER);
    assert_eq!(
        (&check(&project, tools.0.path(), &["--compiler", "none"])["verdict"], log.exists()),
        (&"unknown".into(), false)
    );
    let file = check(&project, tools.0.path(), &[]);
    assert_eq!((&file["verdict"], file["compiler"].as_str()), (&"proved".into(), tools.0.path().join("cc").to_str()));
}

#[test]
fn a_project_cannot_choose_a_program_to_run() {
    let (project, tools) = (Tree::of(&[("a.c", NEEDS_COMPILER)]), Tree::of(&[]));
    let log = tools.0.path().join("log");
    ["gcc", "bin/gcc"].iter().for_each(|name| spy(&project, name, &log));
    ["helper", "elsewhere/gcc"].iter().for_each(|name| spy(&tools, name, &log));
    let path = std::env::join_paths([&project.0.path().join("bin"), Path::new("."), tools.0.path()]).unwrap();
    let elsewhere = tools.0.path().join("elsewhere/gcc");
    for program in ["./gcc", "gcc", "bin/gcc", "helper", elsewhere.to_str().unwrap()] {
        with_entry(&project, &[program, "a.c"]);
        let file = check(&project, path.as_ref(), &["--compile-commands", "."]);
        assert_eq!((&file["verdict"], log.exists()), (&"unknown".into(), false), "{program}");
    }
    // A configuration further down does not make the project smaller.
    project.write("src/porous.toml", "");
    project.write("src/a.c", NEEDS_COMPILER);
    project.write(
        "build/compile_commands.json",
        json!([{ "directory": "../src", "file": "a.c", "command": "gcc" }]).to_string(),
    );
    let mut command = cargo_bin_cmd!("porous-check");
    command.current_dir(project.0.path().join("src")).env("PATH", &path).args([
        "a.c",
        "--compile-commands",
        "../build",
    ]);
    assert_eq!((command.output().unwrap().status.code(), log.exists()), (Some(3), false));

    project.write("porous.toml", "compiler = \"./gcc\"\n");
    assert!(project.run(&["a.c"]).stderr.contains("unknown key `compiler`") && !log.exists());
}

#[test]
fn a_compiler_gets_only_listed_flags() {
    let (project, tools) = (Tree::of(&[("a.c", "#include <pthread.h>\n"), ("more", "-B./bin")]), Tree::of(&[]));
    let log = tools.0.path().join("log");
    spy(&tools, "gcc", &log);
    let flags = [
        "-fplugin=./p.so",
        "-specs=./s",
        "-wrapper",
        "w",
        "@more",
        "-mtune=../x",
        "-MF",
        "out",
        "-DN=1",
        "-std=c11",
        "-O2",
    ];
    with_entry(&project, &[&["gcc"], &flags[..]].concat());
    check(&project, tools.0.path(), &["--compile-commands", "."]);
    assert_eq!(String::from_utf8(tools.read("log")).unwrap().lines().next(), Some("-std=c11 -O2 -dM -v -E -x c -"));
}

#[test]
fn a_compiler_that_is_not_there_is_bad_usage() {
    let outcome = Tree::of(&[("a.c", NEEDS_COMPILER)]).run(&["a.c", "--compiler", "./absent"]);
    assert!(outcome.code == 2 && outcome.stderr.contains("no such program"));
}

#[test]
fn headers_that_are_only_half_installed_are_not_used() {
    let (project, tools) =
        (Tree::of(&[("a.c", "#include <assert.h>\nint main(void) { assert(__linux__ == 0); }\n")]), Tree::of(&[]));
    tools.write("include/assert.h", "#include <bits/absent.h>\nextern void fail(void) END\n");
    tools.write(
        "cc",
        format!(
            "#!/bin/sh\nPATH='{}' exec cc -nostdinc -isystem '{}/include' \"$@\"\n",
            std::env::var("PATH").unwrap(),
            tools.0.path().display()
        ),
    );
    std::fs::set_permissions(tools.0.path().join("cc"), std::fs::Permissions::from_mode(0o755)).unwrap();
    let file = check(&project, tools.0.path(), &[]);
    assert!(
        file["verdict"] == "unknown" && file["checks"][0]["reason"].as_str().unwrap().contains("__linux__"),
        "{file}"
    );
}
