#![allow(dead_code, unreachable_pub)]

use std::path::{Path, PathBuf};

use assert_cmd::cargo::cargo_bin_cmd;
use tempfile::TempDir;

pub const HOLDS: &str = "int main(void) {\n  int i = 0;\n  while (i < 10) i += 2;\n  assert(i == 10);\n}\n";
pub const FAILS: &str = "int main(void) {\n  int i = 0;\n  while (i < 10) i += 3;\n  assert(i == 10);\n}\n";
pub const OPEN: &str = "int unseen(void);\nint main(void) {\n  assert(unseen() > 0);\n}\n";

pub struct Outcome {
    pub code: i32,
    pub stdout: String,
    pub stderr: String,
}

pub fn root() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../..")
}

pub fn run_with_input(folder: &Path, arguments: &[&str], input: &str) -> Outcome {
    let output =
        cargo_bin_cmd!("porous-check").current_dir(folder).args(arguments).write_stdin(input).output().unwrap();
    let text = |bytes| String::from_utf8(bytes).unwrap();
    Outcome { code: output.status.code().unwrap(), stdout: text(output.stdout), stderr: text(output.stderr) }
}

pub fn run_in(folder: &Path, arguments: &[&str]) -> Outcome {
    run_with_input(folder, arguments, "")
}

/// The output without the time in its summary.
pub fn timeless(text: &str) -> String {
    let lines = text.lines().map(|line| {
        line.rsplit_once(" (")
            .filter(|(_, time)| time.ends_with(" ms)") || time.ends_with(" s)"))
            .map_or(line, |(rest, _)| rest)
    });
    lines.map(|line| format!("{}\n", line.trim_end())).collect()
}

pub struct Tree(pub TempDir);

impl Tree {
    pub fn of(files: &[(&str, &str)]) -> Tree {
        let tree = Tree(tempfile::tempdir().unwrap());
        files.iter().for_each(|(name, text)| tree.write(name, text));
        tree
    }

    pub fn write(&self, name: &str, bytes: impl AsRef<[u8]>) {
        let path = self.0.path().join(name);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(path, bytes).unwrap();
    }

    pub fn read(&self, name: &str) -> Vec<u8> {
        std::fs::read(self.0.path().join(name)).unwrap()
    }

    pub fn run(&self, arguments: &[&str]) -> Outcome {
        run_in(self.0.path(), arguments)
    }

    pub fn json(&self, arguments: &[&str]) -> serde_json::Value {
        serde_json::from_str(&self.run(arguments).stdout).unwrap()
    }
}
