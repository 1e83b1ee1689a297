//! Each row against glibc: what a call leaves unwritten, what its result can be, its terminators, and `errno`.

#![cfg(all(target_os = "linux", target_env = "gnu"))]

use std::fmt::Write;
use std::process::Command;

use porous_libc::{Length, Limit, Meaning, Origin, Parameter, Returns, Row, State, Terminator};

const HEADERS: &str = "arpa/inet ctype errno fcntl math poll signal stdio stdlib string strings sys/socket sys/stat \
    sys/time termios time unistd";

const PRELUDE: &str = r#"
static const char *const texts[] = {"", "12 abc", "abc", "data", "link"};
static const int counts[] = {0, 1, 3, 8};
static union { long align; char bytes[512]; } buffers[4], copies[4];
static FILE *stream;
static int failures;
static void wake(int signal) {}
static void prepare(int choice) {
  unlink("data");
  FILE *data = fopen("data", "w");
  fputs("12 \377bc\n\n", data);
  fclose(data);
  symlink("data", "link");
  freopen(choice % 5 ? "data" : "/dev/null", "r", stdin);
  stream = fopen(choice % 7 ? "data" : "/dev/null", choice % 3 ? "r+" : "r");
  memset(buffers, 0, sizeof buffers);
  for (int i = 0; i < 4; i++) strcpy(buffers[i].bytes, texts[(choice >> 2 * i) % 5]);
  setitimer(ITIMER_REAL, &(struct itimerval){.it_value.tv_usec = 2000, .it_interval.tv_usec = 2000}, 0);
}
#define EXPECT(name, holds) (void)((holds) || ++failures > 20 || dprintf(3, "%s, case %d: %s\n", name, choice, #holds))
"#;

/// The statements that call a function and test its row, for the arguments that `choice` picks.
fn trial(name: &str, row: &Row) -> String {
    let argument = |(position, parameter): (usize, &Parameter)| match parameter {
        Parameter::Integer if row.flags == Some(position) => "0".to_owned(),
        Parameter::Integer => format!("counts[(choice >> {}) % 4]", 2 * position),
        Parameter::Float => "0.5".to_owned(),
        Parameter::Stream => "stream".to_owned(),
        Parameter::Descriptor => "fileno(stream)".to_owned(),
        _ => format!("(void *)buffers[{position}].bytes"),
    };
    let arguments: Vec<String> = row.parameters.iter().enumerate().map(argument).collect();
    let (mut before, mut claims) =
        ("prepare(choice);\n".to_owned(), Vec::from_iter(of_result(row.returns, &arguments)));
    for (position, pointer) in (0..arguments.len()).filter_map(|position| Some((position, row.pointer(position)?))) {
        let buffer = format!("buffers[{position}].bytes");
        let count =
            |factors: &[usize]| factors.iter().map(|factor| &*arguments[*factor]).collect::<Vec<_>>().join(" * ");
        let written = match pointer.length {
            _ if !pointer.is_written => "0".to_owned(),
            Some(Length::Exactly(factors) | Length::AtMost(factors)) => count(factors),
            Some(Length::Bytes(bytes)) => bytes.to_string(),
            _ => "512".to_owned(),
        };
        claims.push(format!("!memcmp(copies[{position}].bytes + {written}, {buffer} + {written}, 512 - {written})"));
        if !pointer.is_to_bytes {
            writeln!(before, "memset({buffer}, 0, 512);").unwrap();
        }
        let is_excused = match pointer.terminator {
            Terminator::NotPromised => continue,
            Terminator::IfResultIsNotZero => "!result",
            Terminator::IfResultIsNotNegative => "result < 0",
        };
        writeln!(before, "memset({buffer}, 'x', 511);").unwrap();
        claims.push(format!("{is_excused} || !{written} || memchr({buffer}, 0, {written})"));
    }
    let call = format!("{name}({})", arguments.join(", "));
    let call =
        if claims.iter().any(|claim| claim.contains("result")) { format!("__auto_type result = {call}") } else { call };
    claims.splice(0..0, (row.state == State::None).then(|| "errno == 77".to_owned()));
    let tests: String = claims.iter().map(|claim| format!("EXPECT({name:?}, {claim});\n")).collect();
    // Some of the functions make descriptors, of which a process has few.
    let after = if name == "fclose" { "" } else { "fclose(stream);\nclose_range(4, ~0u, 0);\n" };
    format!("{before}memcpy(copies, buffers, sizeof buffers);\nerrno = 77;\n{call};\n{tests}{after}")
}

fn of_result(returns: Returns, arguments: &[String]) -> Option<String> {
    Some(match returns {
        Returns::Anything => return None,
        Returns::Character => "result >= 0 && result <= 255".to_owned(),
        Returns::Between(least, Limit::None) => format!("(long)result >= {least}"),
        Returns::Between(least, Limit::Constant(most)) => format!("result >= {least} && result <= {most}"),
        Returns::Between(least, Limit::Argument(count)) => {
            format!("(long)result >= {least} && (long)result <= {}", arguments[count])
        }
        Returns::Argument { position, may_be_null } => {
            format!("result == {} || ({} && !result)", arguments[position], u8::from(may_be_null))
        }
        Returns::Within { position, count } => {
            let count = count.map_or("512", |count| &arguments[count]);
            format!("!result || (char *)result - buffers[{position}].bytes + 0ul < {count}")
        }
    })
}

#[test]
fn glibc_keeps_to_every_row() {
    // `realloc` takes no buffer but the heap's, and glibc no longer declares `gets`.
    let can_be_tried = |(name, origin, row): &(&str, Origin, &Row)| {
        *origin != Origin::Compiler
            && row.meaning == Meaning::Keeps
            && !name.starts_with("__")
            && !["realloc", "gets"].contains(name)
    };
    let functions: Vec<_> = porous_libc::functions().filter(can_be_tried).collect();
    assert!(functions.len() > 130);
    let mut source = "#define _GNU_SOURCE\n".to_owned();
    HEADERS.split_whitespace().for_each(|header| writeln!(source, "#include <{header}.h>").unwrap());
    source += PRELUDE;
    source += "int main(void) {\ndup2(2, 3);\nfreopen(\"/dev/null\", \"w\", stdout);\nfreopen(\"/dev/null\", \"w\", stderr);\n";
    source += "sigaction(SIGALRM, &(struct sigaction){.sa_handler = wake}, 0);\n";
    for (name, _, row) in &functions {
        let cases = 4usize.pow(row.parameters.len().clamp(2, 4) as u32);
        writeln!(source, "for (int choice = 0; choice < {cases}; choice++) {{\n{}}}", trial(name, row)).unwrap();
    }
    source += "_exit(failures > 0);\n}\n";

    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("trials.c"), source).unwrap();
    let flags = ["-Werror=implicit-function-declaration", "-Werror=int-conversion", "-fno-builtin", "trials.c", "-lm"];
    for (program, arguments) in [("cc".into(), &flags[..]), (folder.path().join("a.out"), &[])] {
        let output = Command::new::<std::path::PathBuf>(program).args(arguments).current_dir(&folder).output().unwrap();
        assert!(output.status.success(), "{}\n{}", output.status, String::from_utf8_lossy(&output.stderr));
    }
}
