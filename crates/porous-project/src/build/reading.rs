//! Reading a command as its compiler would. Nothing in it is run here.

use std::path::{Path, PathBuf};

use porous_c::{Build, Family, Subject};

use super::command::{Command, is_for_windows, is_msvc, stem};
use super::compiler::has_name_of_compiler;
use super::target::is_foreign;
use super::target_flags::TargetFlags;
use super::words::{self, Quoting};
use super::{gcc, msvc};
use crate::paths::with_slashes;

/// How many response files one command may read. One that names itself would never end.
const MAX_RESPONSE_FILES: usize = 100;

fn names_compiler(word: &str) -> bool {
    has_name_of_compiler(word) || is_msvc(word) || is_foreign(word)
}

/// Whether a command names a compiler, or has a flag that one would be given.
pub(super) fn is_compilation(words: &[String]) -> bool {
    let is_flag =
        |word: &str| matches!(word, "-c" | "/c") || ["-D", "-I", "@"].iter().any(|start| word.starts_with(start));
    words.iter().any(|word| names_compiler(word) || is_flag(word))
}

impl Command {
    /// The words of a database's `command`.
    pub(super) fn split(command: &str) -> Option<Vec<String>> {
        let as_on_windows = words::split(command, Quoting::Windows)?;
        if is_for_windows(as_on_windows.first()?) {
            Some(as_on_windows)
        } else {
            // CMake writes a `$` as it would in a makefile.
            words::split(&command.replace("\\$$", "\\$"), Quoting::Database)
        }
    }

    /// Reads a compiler's name and arguments. Relative paths in them start at `directory`.
    pub(crate) fn read(words: Vec<String>, directory: &Path) -> Command {
        // A cache, `env`, `libtool` or a script may stand in front of the compiler.
        let is_compiler = |at: &usize| {
            let (word, is_output) = (&words[*at], words[..*at].last().is_some_and(|flag| flag == "-o"));
            !word.starts_with('-') && !word.contains('=') && !is_output && names_compiler(word)
        };
        let source = words.iter().position(|word| word == "-c" || word.starts_with("-D") || word.starts_with("-I"));
        let skipped = (0..source.unwrap_or(words.len())).find(is_compiler).unwrap_or(0);
        let directory = &match &words[..skipped] {
            [cd, folder, ..] if cd == "cd" => directory.join(folder.trim_end_matches(';')),
            _ => directory.to_owned(),
        };
        let (program, arguments) = (words[skipped].clone(), words[skipped + 1..].to_vec());
        let mut command = Command {
            build: Build { directory: directory.to_owned(), ..Build::default() },
            program,
            safe_flags: Vec::new(),
            target: TargetFlags::default(),
        };
        if let Some(setting) =
            words[..skipped].iter().find(|word| word.starts_with("CPATH=") || word.starts_with("C_INCLUDE_PATH="))
        {
            command.doubt_flag(setting);
        }
        let arguments = command.with_response_files(arguments);
        if is_msvc(&command.program) || arguments.iter().any(|argument| argument == "--driver-mode=cl") {
            msvc::read(&mut command, arguments);
        } else {
            command.build.dialect.family =
                if stem(&command.program).contains("clang") { Family::Clang } else { Family::Gcc };
            gcc::read(&mut command, arguments);
        }
        command
    }

    fn with_response_files(&mut self, mut arguments: Vec<String>) -> Vec<String> {
        let quoting = if is_msvc(&self.program) { Quoting::Windows } else { Quoting::Gnu };
        let mut count = 0;
        // Linkers have `@rpath` and its like, which are no files.
        let is_file = |at: &usize, arguments: &[String]| {
            arguments[*at].starts_with('@')
                && !arguments[..*at].last().is_some_and(|flag| matches!(&**flag, "-rpath" | "-install_name"))
        };
        while let Some(at) = (0..arguments.len()).find(|at| is_file(at, &arguments)) {
            let name = arguments[at][1..].to_owned();
            count += 1;
            let text = crate::read_header(&self.path(&name)).filter(|_| count <= MAX_RESPONSE_FILES);
            let words = text.and_then(|text| words::split(&text, quoting));
            if words.is_none() {
                self.doubt(Subject::Build(format!("the response file `{name}` could not be read").into()));
            }
            arguments.splice(at..=at, words.unwrap_or_default());
        }
        arguments
    }

    pub(super) fn path(&self, text: &str) -> PathBuf {
        self.build.directory.join(with_slashes(text))
    }

    pub(super) fn doubt_flag(&mut self, flag: &str) {
        self.doubt(Subject::Flag(flag.into()));
    }

    pub(crate) fn doubt(&mut self, subject: Subject) {
        self.build.not_modelled.get_or_insert(subject);
    }
}
