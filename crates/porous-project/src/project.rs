//! Checking a file as its project has it: with its configuration, and under each of its builds.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};

use porous::{Checker, Language, Options, Report, Rule};
use porous_c::{Build, Subject};

use crate::build::{Command, Compilers, Database};
use crate::paths::{self, Disk};
use crate::{CONFIG_NAME, ConfigError, Settings, Stamp, absolute, config, read_text, stamp};

/// Finds the settings for each file, reads each configuration and database once, and asks each compiler once.
#[derive(Default)]
pub struct Project {
    /// Those of the command line, which come before any file's.
    flags: Settings,
    /// The one configuration to use, in place of the nearest.
    config: Option<PathBuf>,
    configs: Mutex<HashMap<PathBuf, Result<Settings, ConfigError>>>,
    databases: Mutex<HashMap<PathBuf, Result<Arc<Database>, ConfigError>>>,
    /// The files that those were read from.
    read: Mutex<Vec<(PathBuf, Stamp)>>,
    compilers: Compilers,
}

impl Project {
    pub fn new(flags: Settings, config: Option<PathBuf>) -> Project {
        Project { flags, config, ..Project::default() }
    }

    /// The configuration file that governs a file or folder: the nearest at or above it.
    pub fn config_of(&self, path: &Path) -> Option<PathBuf> {
        self.config.clone().or_else(|| {
            absolute(path).ancestors().map(|folder| folder.join(CONFIG_NAME)).find(|config| config.is_file())
        })
    }

    /// Whether a configuration or a database has changed since it was read.
    pub fn is_stale(&self) -> bool {
        self.read.lock().unwrap_or_else(PoisonError::into_inner).iter().any(|(path, then)| stamp(path) != *then)
    }

    fn noting<'a>(&self, path: &'a Path) -> &'a Path {
        self.read.lock().unwrap_or_else(PoisonError::into_inner).push((path.to_owned(), stamp(path)));
        path
    }

    pub fn settings(&self, path: &Path) -> Result<Settings, ConfigError> {
        let Some(config) = self.config_of(path) else { return Ok(self.flags.clone()) };
        let mut configs = self.configs.lock().unwrap_or_else(PoisonError::into_inner);
        let configured = configs.entry(config).or_insert_with_key(|config| config::read(self.noting(config)));
        Ok(self.flags.clone().or(configured.clone()?))
    }

    /// Checks the text of a file. `adjust` has the last word on the options.
    pub fn check(
        &self,
        path: &Path,
        text: &str,
        checker: Checker,
        adjust: impl FnOnce(&mut Options),
    ) -> Result<Report, ConfigError> {
        let (settings, checker, name) = (self.settings(path)?, checker.with_paths(Disk), path.to_string_lossy());
        let mut options = settings.options();
        adjust(&mut options);
        let is_c = options.language.unwrap_or_else(|| Language::of(path)) == Language::C;
        let database = settings.database().map(|database| self.database(database)).transpose()?.filter(|_| is_c);
        let commands = database.as_ref().map(|database| database.commands(path)).transpose()?.unwrap_or_default();
        let is_left_out = database.is_some() && commands.is_empty();
        options.builds = self.builds(path, &settings, commands, database.as_deref());

        let mut report = checker.check(&name, text, &options);
        let splices = hidden_splices(&report);
        if let Some((source, line, _)) =
            splices.first().filter(|_| options.builds.iter().any(|build| build.reads_bytes))
        {
            let clause = format!(
                "the compiler joins the next line to line {line} of {}, by mistake",
                report.sources[*source].name
            );
            for build in options.builds.iter_mut().filter(|build| build.reads_bytes) {
                build.not_modelled = Some(Subject::Build(clause.as_str().into()));
            }
            report = checker.check(&name, text, &options);
        }
        for (source, line, encoding) in hidden_splices(&report) {
            let message =
                format!("in {encoding} this line ends in the byte of a backslash, so some compilers lose the next");
            report.warn(Rule::AmbiguousEncoding, source, line, message, "save the file as UTF-8");
        }
        if is_left_out {
            let message = "the compilation database has no entry for this file".to_owned();
            report.warn(
                Rule::NotInDatabase,
                0,
                1,
                message,
                "it is checked without the build's flags; `--exclude` leaves it out",
            );
        }
        report.findings.retain(|finding| !settings.allow.contains(&finding.rule));
        for header in report.sources[1..].iter_mut().filter(|header| !header.text.is_empty()) {
            header.name = paths::shown(header.name.as_ref()).unwrap_or_else(|| header.name.clone());
        }
        Ok(report)
    }

    fn database(&self, path: PathBuf) -> Result<Arc<Database>, ConfigError> {
        let mut databases = self.databases.lock().unwrap_or_else(PoisonError::into_inner);
        databases.entry(path).or_insert_with_key(|path| Database::read(self.noting(path)).map(Arc::new)).clone()
    }

    /// The different builds among a file's commands, or the plain one if it has none.
    fn builds(
        &self,
        path: &Path,
        settings: &Settings,
        commands: Vec<Command>,
        database: Option<&Database>,
    ) -> Vec<Build> {
        let project = folders_of_project(path, database.map(Database::folder));
        let compiler = |command: &Command| match settings.compiler.as_deref() {
            Some("none") => None,
            Some(named) => Some(self.compilers.named(named, &command.safe_flags)),
            None => Some(self.compilers.requested(&command.program, &command.safe_flags, project.clone())),
        };
        if commands.is_empty() {
            let mut command = Command::read(vec![settings.compiler.clone().unwrap_or("cc".to_owned())], Path::new(""));
            let compiler = compiler(&command);
            // With no word of a target, a file means the same on every machine.
            if settings.compiler.as_ref().is_none_or(|name| name == "none") {
                return vec![Build { compiler, ..Build::default() }];
            }
            (command.build.compiler, command.build.reads_bytes) = (compiler, false);
            return vec![settle(command, settings)];
        }
        let mut builds: Vec<Build> = Vec::new();
        for mut command in commands {
            command.build.compiler = compiler(&command);
            let build = settle(command, settings);
            if !builds.iter().any(|other| *other == Build { name: other.name.clone(), ..build.clone() }) {
                builds.push(build);
            }
        }
        builds
    }
}

/// Folders that together hold all of the project that a file may belong to. In doubt they hold more.
fn folders_of_project(file: &Path, database: Option<&Path>) -> Vec<PathBuf> {
    let (file, here) = (absolute(file), absolute(Path::new(".")));
    let database = database.map(absolute);
    let shared = database.as_ref().and_then(|database| file.ancestors().find(|folder| database.starts_with(folder)));
    file.parent().into_iter().chain(shared).map(Path::to_owned).chain(database.clone()).chain([here]).collect()
}

/// The build of a command, with the user's own choices in place of its own.
fn settle(mut command: Command, settings: &Settings) -> Build {
    if let Err(target) = command.settle_target(settings.compiler.as_deref()) {
        let described = command.build.compiler.as_ref().and_then(|compiler| compiler.description());
        command.build.data_model = described.and_then(|compiler| compiler.data_model());
        command.build.char_is_unsigned =
            command.build.char_is_unsigned.or(described.map(|compiler| compiler.value("__CHAR_UNSIGNED__").is_some()));
        if command.build.data_model.is_none() && !settings.has_data_model() {
            let clause = format!("the target of `{target}` is not known; `--data-model` and `--char` can tell it");
            command.doubt(Subject::Build(clause.into()));
        }
    }
    let build = command.build;
    Build {
        data_model: build.data_model.filter(|_| !settings.has_data_model()),
        char_is_unsigned: build.char_is_unsigned.filter(|_| !settings.has_char()),
        ..build
    }
}

/// The lines that end in the byte of a backslash on disk and in none as text: their source, number and encoding.
fn hidden_splices(report: &Report) -> Vec<(usize, usize, &'static str)> {
    let may_hide = |line: &str| {
        line.trim_end().ends_with(|last: char| !last.is_ascii())
            && (line.contains("//") || line.trim_start().starts_with('#'))
    };
    let mut found = Vec::new();
    for (number, source) in report.sources.iter().enumerate() {
        let lines: Vec<(usize, &str)> = (1..).zip(source.text.lines()).filter(|(_, line)| may_hide(line)).collect();
        let path = Some(Path::new(&source.name)).filter(|path| !lines.is_empty() && path.is_file());
        let Some((_, encoding)) =
            path.and_then(|path| read_text(path).ok()).filter(|(_, encoding)| !encoding.name().starts_with("UTF"))
        else {
            continue;
        };
        let hiding = lines.into_iter().filter(|(_, line)| encoding.encode(line.trim_end()).ends_with(b"\\"));
        found.extend(hiding.map(|(line, _)| (number, line, encoding.name())));
    }
    found
}
