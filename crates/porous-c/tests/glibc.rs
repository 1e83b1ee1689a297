//! Each contract of the library's table against glibc: what it leaves unwritten, and what its result can be.

#![cfg(all(target_os = "linux", target_env = "gnu"))]

use std::fmt::Write;
use std::process::Command;

use porous_c::{LibraryFunction, library_functions};
use porous_ir::{Limit, Returns};

const HEADERS: &str = "arpa/inet ctype errno fcntl math poll signal stdio stdlib string strings sys/socket sys/stat \
    sys/time time unistd";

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

/// The statements that call a function and test its contract, for the arguments that `choice` picks.
fn trial(LibraryFunction { name, parameters, contract }: &LibraryFunction) -> String {
    let letters: Vec<(usize, char)> = parameters.trim_end_matches('.').chars().enumerate().collect();
    let argument = |(position, letter): &(usize, char)| match letter {
        'i' => format!("counts[(choice >> {}) % 4]", 2 * position),
        'f' => "0.5".to_owned(),
        'o' => "stream".to_owned(),
        'd' => "fileno(stream)".to_owned(),
        _ => format!("(void *)buffers[{position}].bytes"),
    };
    let arguments: Vec<String> = letters.iter().map(argument).collect();
    let (mut text, call) = ("prepare(choice);\n".to_owned(), format!("{name}({})", arguments.join(", ")));
    for (position, _) in letters.iter().filter(|(_, letter)| *letter == 'p') {
        writeln!(text, "memset(&buffers[{position}], 0, 512);").unwrap();
    }
    text += "memcpy(copies, buffers, sizeof buffers);\n";
    let claim = match contract.returns {
        Returns::Anything => None,
        Returns::Between(least, Limit::None) => Some(format!("(long)result >= {least}")),
        Returns::Between(least, Limit::Constant(most)) => Some(format!("result >= {least} && result <= {most}")),
        Returns::Between(least, Limit::Argument(count)) => {
            Some(format!("(long)result >= {least} && (long)result <= {}", arguments[count]))
        }
        Returns::Argument { position, may_be_null } => {
            Some(format!("result == {} || ({} && !result)", arguments[position], u8::from(may_be_null)))
        }
        Returns::Within { position, count } => {
            let count = count.map_or("512", |count| &arguments[count]);
            Some(format!("!result || (char *)result - buffers[{position}].bytes + 0ul < {count}"))
        }
    };
    text += &claim
        .map_or(format!("{call};\n"), |claim| format!("__auto_type result = {call};\nEXPECT({name:?}, {claim});\n"));
    for (position, _) in letters.iter().filter(|(position, _)| !contract.may_write_through(*position)) {
        writeln!(text, "EXPECT({name:?}, !memcmp(&copies[{position}], &buffers[{position}], 512));").unwrap();
    }
    match *name {
        "fclose" => text,
        // These make descriptors, of which a process has few.
        _ => text + "fclose(stream);\nclose_range(4, ~0u, 0);\n",
    }
}

#[test]
fn glibc_keeps_every_contract() {
    let functions: Vec<LibraryFunction> =
        library_functions().into_iter().filter(|known| !known.name.starts_with("__")).collect();
    assert!(functions.len() > 130);
    let mut source = "#define _GNU_SOURCE\n".to_owned();
    HEADERS.split_whitespace().for_each(|header| writeln!(source, "#include <{header}.h>").unwrap());
    source += PRELUDE;
    source += "int main(void) {\ndup2(2, 3);\nfreopen(\"/dev/null\", \"w\", stdout);\nfreopen(\"/dev/null\", \"w\", stderr);\n";
    source += "sigaction(SIGALRM, &(struct sigaction){.sa_handler = wake}, 0);\n";
    for function in &functions {
        let cases = 4usize.pow(function.parameters.len().clamp(2, 4) as u32);
        writeln!(source, "for (int choice = 0; choice < {cases}; choice++) {{\n{}}}", trial(function)).unwrap();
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
