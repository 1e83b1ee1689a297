//! Asking a real compiler for its predefined macros and its include folders.
//!
//! A project's files must never get to run a program of their choice. So a compiler that a database names is run only
//! if it has a compiler's name, and is found on the `PATH` outside the project. It gets flags from a fixed list, none
//! of the project's text, and a working folder that is not the project's.

use std::collections::HashMap;

use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::{Arc, Mutex, OnceLock, PoisonError};
use std::time::Duration;

use porous_c::{Compiler, Description};

use super::command::stem;
use super::process::{self, Written};
use super::target::is_driver;
use crate::paths::identity;

/// What system headers ask first. The answers come with the macros, which saves a run for each.
const COMMON_OPERATORS: [&str; 7] = [
    "__has_include",
    "__has_include_next",
    "__has_attribute",
    "__has_builtin",
    "__has_c_attribute",
    "__has_extension",
    "__has_feature",
];
/// A folder that has one of these belongs to the project below it.
const TOPS: [&str; 7] = [".git", ".hg", "porous.toml", "CMakeLists.txt", "meson.build", "Makefile", "configure"];
/// How long a compiler may take over one question, unless the file's own time is shorter.
const PATIENCE: Duration = Duration::from_secs(30);
const MARK: &str = "#define __porous_defined_";

/// The compilers of one project. Each is asked a question once.
#[derive(Default)]
pub(crate) struct Compilers(Mutex<HashMap<Invocation, Arc<Asked>>>);

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
struct Invocation {
    program: String,
    flags: Vec<String>,
    /// The folders that it must not be in. `None` if the user has named it.
    project: Option<Vec<PathBuf>>,
    timeout: Option<Duration>,
}

#[derive(Debug)]
struct Asked {
    invocation: Invocation,
    /// `Err(None)` if there is no such compiler, or it may not be run.
    description: OnceLock<Result<Description, Option<String>>>,
    answers: Mutex<HashMap<String, Option<i64>>>,
}

impl Compilers {
    /// The compiler that the user has named.
    pub(crate) fn named(&self, program: &str, flags: &[String], timeout: Option<Duration>) -> Arc<dyn Compiler> {
        self.get(Invocation { program: program.to_owned(), flags: flags.to_vec(), project: None, timeout })
    }

    /// The compiler that a project asks for, which cannot be run unless it is safe to.
    pub(crate) fn requested(
        &self,
        program: &str,
        flags: &[String],
        project: Vec<PathBuf>,
        timeout: Option<Duration>,
    ) -> Arc<dyn Compiler> {
        self.get(Invocation { program: program.to_owned(), flags: flags.to_vec(), project: Some(project), timeout })
    }

    fn get(&self, invocation: Invocation) -> Arc<dyn Compiler> {
        let mut known = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let asked = |invocation: &Invocation| {
            Arc::new(Asked { invocation: invocation.clone(), description: OnceLock::new(), answers: Mutex::default() })
        };
        known.entry(invocation).or_insert_with_key(asked).clone()
    }
}

/// Whether there is a program of this name, as a shell would look for it.
pub(crate) fn is_runnable(program: &str) -> bool {
    Invocation { program: program.to_owned(), flags: Vec::new(), project: None, timeout: None }.locate().is_some()
}

/// Whether a program is called as gcc and clang are: `cc`, `clang-14`, `arm-none-eabi-gcc`.
pub(super) fn has_name_of_compiler(program: &str) -> bool {
    let is_version = |part: &&str| part.starts_with(|c: char| c.is_ascii_digit()) || matches!(*part, "posix" | "win32");
    stem(program).rsplit('-').find(|part| !is_version(part)).is_some_and(is_driver)
}

impl Invocation {
    fn locate(&self) -> Option<PathBuf> {
        let named = Path::new(&self.program);
        let is_bare = named.components().count() == 1;
        let with_suffix = |path: PathBuf| {
            let suffixed = PathBuf::from(format!("{}{}", path.display(), std::env::consts::EXE_SUFFIX));
            [path, suffixed].into_iter().find(|path| path.is_file())
        };
        let path = std::env::var_os("PATH").unwrap_or_default();
        let folders = std::env::split_paths(&path).filter(|folder| folder.is_absolute());
        let mut found = folders.filter_map(|folder| with_suffix(folder.join(named.file_name()?)));
        let Some(project) = &self.project else {
            return if is_bare { found.next() } else { with_suffix(std::path::absolute(named).ok()?) };
        };
        if !has_name_of_compiler(&self.program) {
            return None;
        }
        // A cache's folder of links stands for whatever the `PATH` has under the same name.
        let is_any = is_bare || named.parent().and_then(Path::file_name).is_some_and(|folder| folder == "ccache");
        let is_top = |folder: &&Path| TOPS.iter().any(|mark| folder.join(mark).exists());
        let project: Vec<PathBuf> = project.iter().map(|folder| identity(folder)).collect();
        let tops = project.iter().map(|folder| {
            folder.ancestors().filter(|folder| folder.parent().is_some()).filter(is_top).last().unwrap_or(folder)
        });
        let project: Vec<&Path> = tops.filter(|folder| folder.parent().is_some()).collect();
        let is_outside = |path: &Path| !project.iter().any(|folder| identity(path).starts_with(folder));
        found.find(|path| {
            is_outside(path)
                && path.parent().is_some_and(is_outside)
                && (is_any || (named.is_absolute() && identity(path) == identity(named)))
        })
    }

    /// What the preprocessor writes for this text.
    fn preprocess(&self, program: &Path, mode: &[&str], text: &str) -> Result<Written, String> {
        let mut command = Command::new(program);
        command.args(&self.flags).args(mode).args(["-E", "-x", "c", "-"]);
        command.current_dir(program.ancestors().last().unwrap_or(program));
        command.env("LC_ALL", "C").env_remove("DEPENDENCIES_OUTPUT").env_remove("SUNPRO_DEPENDENCIES");
        process::run(&mut command, text, self.timeout.map_or(PATIENCE, |timeout| timeout.min(PATIENCE)))
    }
}

impl Asked {
    fn describe(&self) -> Result<Description, Option<String>> {
        let program = self.invocation.locate().ok_or(None)?;
        let tests: String = COMMON_OPERATORS.map(|name| format!("#ifdef {name}\n{MARK}{name}\n#endif\n")).concat();
        let written = self.invocation.preprocess(&program, &["-dM", "-v"], &tests);
        let Written { output: macros, log } =
            written.map_err(|clause| format!("`{}` {clause}", self.invocation.program))?;
        let (marks, macros): (Vec<&str>, Vec<&str>) = macros.lines().partition(|line| line.starts_with(MARK));
        let answers = COMMON_OPERATORS.map(|name| {
            (format!("defined {name}"), Some(marks.iter().any(|mark| mark[MARK.len()..].trim() == name).into()))
        });
        self.answers.lock().unwrap_or_else(PoisonError::into_inner).extend(answers);
        let listed = log.lines().skip_while(|line| !line.starts_with("#include <...>")).skip(1);
        let folders =
            listed.map_while(|line| line.strip_prefix(' ')).filter(|line| !line.ends_with("(framework directory)"));
        Ok(Description {
            path: program.to_string_lossy().into_owned(),
            macros: macros.join("\n"),
            folders: folders.map(|folder| identity(folder.as_ref())).collect(),
        })
    }

    fn ask(&self, program: &str, question: &str) -> Option<i64> {
        let is_plain = |byte: u8| byte.is_ascii_alphanumeric() || b"_(): \"-=".contains(&byte);
        if !question.bytes().all(is_plain) || question.matches('(').count() > 1 {
            return None;
        }
        let text = match question.strip_prefix("defined ") {
            Some(name) => format!("#ifdef {name}\n1\n#else\n0\n#endif\n"),
            None => format!("{question}\n"),
        };
        self.invocation
            .preprocess(program.as_ref(), &["-P"], &text)
            .ok()?
            .output
            .trim()
            .trim_end_matches('L')
            .parse()
            .ok()
    }
}

impl Compiler for Asked {
    fn description(&self) -> Option<&Description> {
        self.description.get_or_init(|| self.describe()).as_ref().ok()
    }

    fn failure(&self) -> Option<&str> {
        self.description.get()?.as_ref().err()?.as_deref()
    }

    fn answer(&self, question: &str) -> Option<i64> {
        let program = &self.description()?.path;
        let mut answers = self.answers.lock().unwrap_or_else(PoisonError::into_inner);
        *answers.entry(question.to_owned()).or_insert_with(|| self.ask(program, question))
    }
}
