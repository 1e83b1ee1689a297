//! Compilation databases: each file gets the verdict that its own compiler's run would give.

mod support;

use serde_json::{Value, json};
use support::Tree;

/// It is proved where `N` is 16, and violated where `N` is anything else or is not defined.
const WANTS_16: &str = "#include <assert.h>\n#ifndef N\n#define N 4\n#endif\nint main(void) { assert(N == 16); }\n";

fn claiming(prelude: &str, claim: &str) -> String {
    format!("#include <assert.h>\n{prelude}\nint main(void) {{ assert({claim}); }}\n")
}

fn database(commands: &[&str]) -> String {
    commands
        .iter()
        .map(|command| json!({ "directory": ".", "file": "a.c", "command": command }))
        .collect::<Value>()
        .to_string()
}

fn checked(files: &[(&str, &str)], commands: &[&str], flags: &[&str]) -> Value {
    let tree = Tree::of(files);
    tree.write("compile_commands.json", database(commands));
    tree.json(&[&["a.c", "--compile-commands", ".", "--format", "json"], flags].concat())["files"][0].take()
}

#[track_caller]
fn assert_verdict(verdict: &str, files: &[(&str, &str)], command: &str) {
    let file = checked(files, &[command], &[]);
    assert_eq!(file["verdict"], verdict, "{command}: {file}");
}

#[track_caller]
fn assert_holds(command: &str, prelude: &str, claim: &str) {
    assert_verdict("proved", &[("a.c", &claiming(prelude, claim))], command);
}

#[test]
fn a_macro_is_found_however_it_is_given() {
    let files = [
        ("a.c", WANTS_16),
        ("n.h", "#define N 16\n"),
        ("inc/deep.h", "#define N 16\n"),
        ("macros.h", "#define N 16\nthis is no C\n"),
        ("outer.rsp", "-DN=3 @inner.rsp"),
        ("inner.rsp", "-UN\r\n'-DN=(8 + 8)'\r\n"),
    ];
    for command in [
        "gcc -D N=16 -o -DN=3 a.c",
        "gcc -DN=3 -UN --define-macro=N=16 a.c",
        "gcc -Wp,-DN=16,-MD,a.d a.c",
        "ccache gcc -Iit's -DN=16 -Ibob's a.c",
        "cmake -E env X=1 nice gcc -D'N=16' a.c",
        "cd inc && gcc -include deep.h ../a.c",
        "gcc -include n.h a.c",
        "gcc -include deep.h -Iinc a.c",
        "gcc -imacros macros.h a.c",
        "clang -Xclang -include-pch -Xclang n.h.pch -Xclang -include -Xclang n.h a.c",
        "gcc @outer.rsp a.c",
        r"C:\VC\bin\cl.exe /nologo /DN#16 /Foout\a.obj /c a.c",
        r"cl -Iinc\ /FIdeep.h /c a.c",
    ] {
        assert_verdict("proved", &files, command);
    }
}

#[test]
fn the_four_kinds_of_folder_are_searched_in_order() {
    let (right, wrong) = ("#define N 16\n", "#define N 4\n");
    let (quoted, angled) = (claiming("#include \"n.h\"", "N == 16"), claiming("#include <n.h>", "N == 16"));
    let files = |program| {
        [
            ("a.c", program),
            ("right/n.h", right),
            ("wrong/n.h", wrong),
            ("next/n.h", "#pragma once\n#include_next <n.h>\n"),
        ]
    };
    assert_verdict("proved", &files(&quoted), "gcc -Iwrong -iquote right a.c");
    for command in [
        "gcc -iquote wrong -Iright a.c",
        "gcc -isystem wrong -Iright a.c",
        "gcc -idirafter wrong -isystem right a.c",
        "gcc -Iwrong -Iright -isystem wrong a.c",
        "gcc -Inext -isystem right a.c",
        "gcc -iquote next -Inext -Inext -Iright a.c",
        "gcc -Iwrong -Iright -idirafter wrong a.c",
    ] {
        assert_verdict("proved", &files(&angled), command);
    }
}

#[test]
fn flags_that_change_types_are_obeyed_and_the_last_one_wins() {
    assert_holds("gcc -funsigned-char -fsigned-char a.c", "", "(char)200 < 0");
    assert_holds("gcc -fsigned-char -fno-signed-char a.c", "", "(char)200 > 0");
    assert_holds("gcc -m32 -m64 a.c", "", "sizeof(long) == 8");
    assert_holds("gcc -fshort-enums a.c", "enum e { A };", "sizeof(enum e) == 1");
    assert_holds("arm-none-eabi-gcc -mabi=aapcs-linux a.c", "enum e { A };", "sizeof(enum e) == 4");
    assert_holds("gcc -std=c2x a.c", "#include <stdbool.h>", "sizeof true == 1");
    assert_holds("gcc -fshort-wchar a.c", "", "sizeof(L'x') == 2");
    assert_holds("gcc -fpack-struct=2 a.c", "struct s { char c; long l; };", "sizeof(struct s) == 10");
    assert_holds(
        "gcc -fms-extensions a.c",
        "struct t { int x; }; struct s { struct t; int y; };",
        "sizeof(struct s) == 8",
    );
    assert_holds("gcc -std=c11 -std=gnu99 a.c", "", "__STDC_VERSION__ == 199901");
    assert_holds("gcc -O2 -DNDEBUG a.c", "#if defined __OPTIMIZE__ && !defined NDEBUG\n#define N 1\n#endif", "N");
    let doubling = "int main(int n) { n += 0; assert(n * 2 >= 0); }";
    assert_verdict("violated", &[("a.c", doubling)], "gcc -fwrapv a.c");
    assert_verdict("proved", &[("a.c", doubling)], "gcc -fwrapv -fno-wrapv a.c");
}

#[test]
fn a_target_is_known_by_its_name_with_no_compiler_at_hand() {
    let enumeration = "enum e { A };";
    assert_holds(
        "/opt/arm/arm-none-eabi-gcc a.c",
        enumeration,
        "(char)-1 > 0 && sizeof(long) == 4 && sizeof(enum e) == 1",
    );
    assert_holds(
        "/opt/arm/aarch64-linux-gnu-gcc-12 a.c",
        enumeration,
        "(char)-1 > 0 && sizeof(long) + sizeof(enum e) == 12",
    );
    assert_holds("sh wrapper.sh /opt/arm/arm-none-eabi-gcc a.c", "", "sizeof(long) == 4");
    assert_holds(r"C:\msys64\mingw64\bin\gcc.exe a.c", "", "sizeof(long) == 4");
    assert_holds("/opt/gcc -m32 -std=c89 a.c", "", "-2147483648 > 0");
    assert_holds("/opt/avr/avr-gcc -mmcu=atmega328p a.c", "", "sizeof(int) == 2");
    assert_holds("/opt/rv/riscv64-unknown-elf-gcc -march=rv32imac -mabi=ilp32 a.c", "", "sizeof(void *) == 4");
    assert_holds("/opt/llvm/clang --target=x86_64-w64-mingw32 a.c", "", "sizeof(long) == 4 && sizeof(void *) == 8");
    assert_holds(
        r"C:\VC\Hostx64\x86\cl.exe /J a.c",
        enumeration,
        "sizeof(void *) == 4 && (char)-1 > 0 && (enum e)-1 < 0",
    );
}

#[test]
fn what_is_not_modelled_is_unknown_and_named() {
    let cases = [
        ("gcc -fexec-charset=IBM1047 a.c", "", "-fexec-charset=IBM1047"),
        ("avr-gcc -mint8 a.c", "", "-mint8"),
        ("cl /Qmagic /kernel a.c", "", "/kernel"),
        ("gcc @absent.rsp a.c", "", "absent.rsp"),
        ("gcc -include absent.h a.c", "#ifdef FAST\n#define one 2\n#endif", "absent.h"),
        ("g++ a.c", "", "C++"),
        ("sdcc a.c", "", "sdcc"),
        ("/opt/gcc -mcpu=cortex-a9 a.c", "", "cortex-a9"),
        ("gcc -x c++ a.c -x c", "", "-x c++"),
        ("gcc -std=c99 a.c", "// what??/", "trigraphs"),
        ("gcc -std=c90 a.c", "enum { two = 4 //* */ 2\n};", "-std=c90"),
        ("gcc -Xlinker --wrap=abs a.c", "", "--wrap=abs"),
        (
            "gcc -funsigned-bitfields a.c",
            "struct { int bit : 2; } flags = {1};\n#define one flags.bit",
            "-funsigned-bitfields",
        ),
        (
            "gcc -fopenmp a.c",
            "static int f(void) {\n#pragma omp parallel\n;return 1; }\n#define one f()",
            "omp parallel",
        ),
    ];
    for (command, prelude, name) in cases {
        let file =
            checked(&[("a.c", &claiming(&format!("enum {{ one = 1 }};\n{prelude}\n"), "one == 1"))], &[command], &[]);
        let mut checks = file["checks"].as_array().unwrap().iter();
        let reason = &checks.find(|check| check["rule"] == "assertion").unwrap()["reason"];
        assert!(file["verdict"] == "unknown" && reason.as_str().unwrap().contains(name), "{command}: {file}");
    }
}

#[test]
fn flags_that_change_a_type_a_scope_or_what_runs_give_no_wrong_proof() {
    for (command, text) in [
        ("gcc -Wwrite-strings a.c", "int main(void) { assert(_Generic(\"x\", char *: 1, const char *: 0)); }"),
        ("gcc -fsingle-precision-constant a.c", "int main(void) { assert(sizeof 1.0 == 8); }"),
        ("gcc -std=gnu89 a.c", "enum { A = 1 };\nint main(void) { if (sizeof(enum { A = 5 })) {} assert(A == 1); }"),
    ] {
        let verdict = |command| checked(&[("a.c", text)], &[command], &[])["verdict"].take();
        assert!(verdict("gcc a.c") == "proved" && verdict(command) != "proved", "{command}");
    }
    let hooked = "static int calls;\nvoid __cyg_profile_func_enter(void *f, void *s) { calls++; }\nint main(void) { assert(!calls); }";
    assert_eq!(checked(&[("a.c", hooked)], &["gcc -finstrument-functions a.c"], &[])["verdict"], "unknown");
}

#[test]
fn the_worst_of_several_entries_stands() {
    for commands in [["gcc -DN=16 a.c", "gcc -DN=8 a.c"], ["gcc -DN=8 a.c", "gcc -DN=16 -mystery a.c"]] {
        let file = checked(&[("a.c", WANTS_16)], &commands, &[]);
        let checks = file["checks"].as_array().unwrap().iter().filter(|check| check["rule"] == "assertion");
        assert!(checks.clone().any(|check| check["notes"][0].as_str().is_some_and(|note| note.contains("entry"))));
        assert_eq!(file["verdict"], "violated");
    }
    assert_eq!(
        checked(&[("a.c", WANTS_16)], &["gcc -DN=16 a.c", "gcc -DN=16 -fPIC -DSHARED a.c"], &[])["checks"]
            .as_array()
            .unwrap()
            .len(),
        1
    );
}

#[test]
fn the_command_line_beats_the_database() {
    let program = claiming("#include <n.h>", "N == 16 && M == 2 && F && (char)200 < 0 && sizeof(long) == 8");
    let files =
        [("a.c", &*program), ("mine/n.h", "#define N 16\n"), ("its/n.h", "#define N 4\n"), ("f.h", "#define F 1\n")];
    let flags = ["-I", "mine", "-D", "M=2", "--char", "signed", "--data-model", "lp64", "--include-file", "f.h"];
    assert_eq!(checked(&files, &["gcc -Iits -DM=1 -funsigned-char -m32 a.c"], &flags)["verdict"], "proved");
}

#[test]
fn a_file_without_an_entry_is_warned_of_unless_one_with_an_entry_includes_it() {
    let header = "#ifndef N\n#define N 4\n#endif\nint f(void) { assert(N == 16); }\n";
    let tree = Tree::of(&[
        ("a.c", "#include \"outer.h\"\n"),
        ("inc/outer.h", "#include <inner.h>\n"),
        ("inc/inner.h", header),
        ("b.c", WANTS_16),
    ]);
    tree.write("compile_commands.json", database(&["gcc -Iinc -DN=16 a.c"]));
    let run = |file| tree.run(&[file, "--compile-commands", ".", "--format", "concise"]).stdout;
    assert!(run("inc/inner.h").starts_with("1 proved, 0 violated, 0 unknown in"));
    assert!(run("b.c").contains("b.c:1:1: warning[not-in-database]") && run("b.c").contains("1 not in the database"));
}

#[test]
fn a_header_is_named_as_its_reader_would_name_it() {
    let tree = Tree::of(&[
        ("a.c", "#include <half.h>\nint main(void) { half(0); }\n"),
        ("inc/half.h", "static void half(int n) { assert(n); }\n"),
    ]);
    let root = tree.0.path().to_str().unwrap();
    let entry = json!([{ "directory": root, "file": format!("{root}/a.c"), "arguments": ["cc", format!("-I{root}/inc"), "a.c"] }]);
    tree.write("compile_commands.json", entry.to_string());
    assert!(
        tree.run(&["a.c", "--compile-commands", ".", "--format", "concise"])
            .stdout
            .starts_with("inc/half.h:1:27: violated")
    );
}

#[test]
fn a_header_is_checked_under_each_entry_of_its_includer_and_within_a_precompiled_one() {
    let tree = Tree::of(&[
        ("a.c", ""),
        ("all.h", "#include \"h.h\"\n"),
        ("h.h", "#pragma once\nvoid f(void) { assert(N == 1); }\n"),
    ]);
    tree.write("compile_commands.json", database(&["gcc -DN=1 -include all.h a.c", "gcc -DN=2 -include all.h a.c"]));
    assert!(tree.run(&["h.h", "--compile-commands", "."]).stdout.contains("0 proved, 1 violated, 0 unknown in"));
}

#[test]
fn what_the_build_may_define_hides_no_check() {
    let file = checked(&[("a.c", "void f(void) {\n#ifdef X\nassert(0);\n#endif\n}\n")], &["gcc @absent.rsp a.c"], &[]);
    assert_eq!(file["verdict"], "unknown");
    let wrapper =
        [("a.c", &*claiming("", "0")), ("inc/assert.h", "#include <own.h>\n"), ("inc/own.h", "#define assert(c)\n")];
    assert_verdict("violated", &wrapper, "gcc -Iinc a.c");
    assert!(
        checked(&[("a.c", WANTS_16)], &["gcc a.c"], &["--include-file", "typo.h"])["error"]
            .as_str()
            .unwrap()
            .contains("typo.h")
    );
}

#[test]
fn a_default_at_the_top_of_a_header_is_no_include_guard() {
    let program = claiming("#include <limits.h>\n#include \"compat.h\"", "OWN == 0");
    let header = "#ifndef PATH_MAX\n#define PATH_MAX 1\n#define OWN 1\n#else\n#define OWN 0\n#endif\n";
    assert_verdict("proved", &[("a.c", &program), ("compat.h", header)], "cc a.c");
}

#[test]
fn a_name_from_windows_finds_its_header() {
    let program = claiming("#include \"Inc\\SIZES.H\"\n#include <STDINT.H>", "N == 16 && INT8_MAX == 127");
    assert_verdict("proved", &[("a.c", &program), ("inc/sizes.h", "#define N 16\n")], "cc a.c");
}

#[cfg(unix)]
#[test]
fn links_are_followed_as_the_system_follows_them() {
    let program = claiming("#include \"../n.h\"\n#include \"once.h\"\n#include \"../src/twice.h\"", "N + M == 16");
    let tree = Tree::of(&[("real/src/a.c", &program), ("real/n.h", "#define N 15\n"), ("n.h", "#define N 4\n")]);
    tree.write("real/src/once.h", "#pragma once\nstruct once { int x; };\n");
    std::os::unix::fs::symlink("once.h", tree.0.path().join("real/src/twice.h")).unwrap();
    std::os::unix::fs::symlink("real/src", tree.0.path().join("link")).unwrap();
    tree.write(
        "compile_commands.json",
        json!([{ "directory": "real/src", "file": "a.c", "command": "cc -DM=1 a.c" }]).to_string(),
    );
    assert!(
        tree.run(&["link/a.c", "--compile-commands", ".", "--format", "concise"])
            .stdout
            .starts_with("1 proved, 0 violated, 0 unknown in")
    );
}

#[cfg(unix)]
#[test]
fn a_source_that_is_built_through_a_link_gets_the_headers_beside_the_link() {
    let program = claiming("#include \"n.h\"", "N == 16");
    let tree = Tree::of(&[("real/a.c", &program), ("real/n.h", "#define N 4\n"), ("board/n.h", "#define N 16\n")]);
    std::os::unix::fs::symlink("../real/a.c", tree.0.path().join("board/a.c")).unwrap();
    tree.write(
        "compile_commands.json",
        json!([{ "directory": ".", "file": "board/a.c", "command": "cc board/a.c" }]).to_string(),
    );
    assert_eq!(tree.run(&["real/a.c", "--compile-commands", "."]).code, 0);
}
