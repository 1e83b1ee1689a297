//! The libraries whose contracts are tried, and how each is checked, built and run.

use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::Duration;

use serde_json::Value;
use tempfile::TempDir;
use wait_timeout::ChildExt;

use crate::Outcome;

pub(super) struct Library {
    /// That of its folder.
    pub(super) name: &'static str,
    flags: &'static [&'static str],
    /// Whether its sources are checked as one program.
    is_linked: bool,
    pub(super) sources: &'static [&'static str],
    /// The files that have its functions.
    pub(super) code: &'static [&'static str],
    /// What gcc is given to build its own tests. Empty if it has none that run alone.
    pub(super) tests: &'static [&'static str],
    /// It calls the library with random arguments that its documentation allows.
    workload: &'static str,
}

/// The sanitizers that stop a run.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Stoppers {
    /// ASan, and UBSan's check on indices, which also sees an overrun from one member into the next.
    Both,
    Asan,
}

const HEATSHRINK: &[&str] = &["heatshrink_decoder.c", "heatshrink_encoder.c"];

const INFLATE: &[&str] = &["adler32.c", "crc32.c", "inffast.c", "inflate.c", "inftrees.c", "zutil.c"];
const X509: &[&str] = &["x509-common.c", "x509-utils.c"];
const PLAIN: Library =
    Library { name: "", flags: &[], is_linked: false, sources: &[], code: &[], tests: &[], workload: "" };

pub(super) const LIBRARIES: [Library; 7] = [
    Library {
        name: "jsmn-library",
        sources: &["library.c"],
        code: &["jsmn.h"],
        tests: &["test/tests.c"],
        workload: include_str!("workloads/jsmn.c"),
        ..PLAIN
    },
    Library {
        name: "tiny-AES",
        sources: &["aes.c"],
        code: &["aes.c"],
        tests: &["test.c", "aes.c"],
        workload: include_str!("workloads/aes.c"),
        ..PLAIN
    },
    Library {
        name: "heatshrink",
        flags: &["-DHEATSHRINK_DYNAMIC_ALLOC=0"],
        sources: HEATSHRINK,
        code: HEATSHRINK,
        tests: &["test_heatshrink_static.c", HEATSHRINK[0], HEATSHRINK[1]],
        workload: include_str!("workloads/heatshrink.c"),
        ..PLAIN
    },
    Library {
        name: "minmea",
        sources: &["minmea.c"],
        code: &["minmea.c"],
        tests: &["tests.c", "minmea.c", "-lcheck_pic", "-lsubunit", "-lm"],
        workload: include_str!("workloads/minmea.c"),
        ..PLAIN
    },
    Library {
        name: "nanoMODBUS",
        sources: &["nanomodbus.c"],
        code: &["nanomodbus.c"],
        tests: &["tests/nanomodbus_tests.c", "nanomodbus.c"],
        workload: include_str!("workloads/modbus.c"),
        ..PLAIN
    },
    Library {
        name: "inflate",
        is_linked: true,
        sources: INFLATE,
        code: &["adler32.c", "crc32.c", "inffast.c", "inflate.c"],
        workload: include_str!("workloads/inflate.c"),
        ..PLAIN
    },
    Library {
        name: "x509-common",
        is_linked: true,
        sources: X509,
        code: X509,
        workload: include_str!("workloads/x509.c"),
        ..PLAIN
    },
];

/// A copy of a library that may be changed.
pub(super) struct Copy<'a> {
    library: &'a Library,
    folder: TempDir,
}

impl Library {
    /// `root` has a folder for each library.
    pub(super) fn copy(&self, root: &Path) -> Outcome<Copy<'_>> {
        let (folder, mut pending) = (tempfile::tempdir()?, vec![PathBuf::new()]);
        while let Some(path) = pending.pop() {
            let (from, to) = (root.join(self.name).join(&path), folder.path().join(&path));
            if from.is_dir() {
                std::fs::create_dir_all(to)?;
                pending.extend(
                    from.read_dir()?
                        .flatten()
                        .map(|own| path.join(own.file_name()))
                        .filter(|own| !own.starts_with("examples")),
                );
            } else {
                std::fs::copy(&from, to).map_err(|error| format!("{}: {error}", from.display()))?;
            }
        }
        let copy = Copy { library: self, folder };
        copy.write("cases.h", include_str!("workloads/cases.h"))?;
        copy.write("workload.c", self.workload)?;
        Ok(copy)
    }
}

impl Copy<'_> {
    pub(super) fn read(&self, file: &str) -> Outcome<String> {
        Ok(std::fs::read_to_string(self.folder.path().join(file))?)
    }

    pub(super) fn write(&self, file: &str, text: &str) -> Outcome {
        Ok(std::fs::write(self.folder.path().join(file), text)?)
    }

    pub(super) fn check(&self, binary: &Path) -> Outcome<Value> {
        let mut command = Command::new(binary);
        command.args(["--check", "bounds", "--infer", "--format", "json", "--jobs", "1"]).args(self.library.flags);
        command.args(self.library.is_linked.then_some("--link"));
        Ok(serde_json::from_slice(&command.args(self.library.sources).current_dir(&self.folder).output()?.stdout)?)
    }

    pub(super) fn build(&self, arguments: &[&str]) -> Outcome {
        let mut gcc = Command::new("gcc");
        gcc.args(["-g", "-w", "-fpermissive", "-I.", "-o", "program", "-fsanitize=address,bounds"]);
        let built = gcc.args(self.library.flags).args(arguments).current_dir(&self.folder).output()?;
        if built.status.success() {
            Ok(())
        } else {
            Err(format!("gcc refuses it:\n{}", String::from_utf8_lossy(&built.stderr)).into())
        }
    }

    pub(super) fn build_workload(&self) -> Outcome {
        self.build(&[&["workload.c"], self.library.sources].concat())
    }

    /// Whether the program that was built ends well within so many seconds, and what it writes to its standard error.
    pub(super) fn run(&self, arguments: &[String], stoppers: Stoppers, seconds: u64) -> Outcome<(bool, String)> {
        let mut program = Command::new(self.folder.path().join("program"));
        program.args(arguments).current_dir(&self.folder).stdin(Stdio::null()).stdout(Stdio::null());
        program.env("ASAN_OPTIONS", "detect_leaks=0:handle_abort=1").env(
            "UBSAN_OPTIONS",
            if stoppers == Stoppers::Both { "print_stacktrace=1:halt_on_error=1:abort_on_error=1" } else { "" },
        );
        let mut child = program.stderr(std::fs::File::create(self.folder.path().join("said"))?).spawn()?;
        let status = child.wait_timeout(Duration::from_secs(seconds))?;
        if status.is_none() {
            child.kill()?;
            child.wait()?;
        }
        let said = String::from_utf8_lossy(&std::fs::read(self.folder.path().join("said"))?).into_owned();
        Ok((status.is_some_and(|own| own.success()), said))
    }
}
