//! Checking a file as its project has it: with its configuration, and under each of its builds.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};

use porous::{Checker, ContractsFile, Language, LinkedFile, Options, Report, Rule};
use porous_c::{Build, Subject};

use crate::build::{Command, Compilers, Database};
use crate::paths::{self, Disk};
use crate::sources::{is_source, walk};
use crate::{CONFIG_NAME, ConfigError, Exclusion, Settings, Stamp, absolute, config, splices, stamp};

/// One file of a program that is to be linked.
pub struct Member {
    pub path: PathBuf,
    /// Or why it could not be read.
    pub text: Result<Arc<str>, String>,
    pub is_wanted: bool,
}

/// Finds the settings for each file, reads each configuration and database once, and asks each compiler once.
#[derive(Default)]
pub struct Project {
    /// Those of the command line, which come before any file's.
    flags: Settings,
    /// The one configuration to use, in place of the nearest.
    config: Option<PathBuf>,
    configs: Mutex<HashMap<PathBuf, Result<Settings, ConfigError>>>,
    databases: Mutex<HashMap<PathBuf, Result<Arc<Database>, ConfigError>>>,
    contracts: Mutex<HashMap<PathBuf, Result<ContractsFile, ConfigError>>>,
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
            absolute(path)
                .ancestors()
                .map(|folder| folder.join(CONFIG_NAME))
                .find(|config| paths::is_file_or_broken_link(config))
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
        let (checker, name, mut options) = (checker.with_paths(Disk), path.to_string_lossy(), self.options(path)?);
        adjust(&mut options);
        let mut report = checker.check(&name, text, &options);
        if splices::doubt_builds(&report, &mut options) {
            report = checker.check(&name, text, &options);
        }
        self.finish(report, &options)
    }

    /// Checks files as one program, and gives the reports on those that are wanted.
    pub fn check_linked(
        &self,
        members: Vec<Member>,
        checker: Checker,
        adjust: impl Fn(&mut Options),
    ) -> Result<Vec<Report>, ConfigError> {
        let mut files = Vec::new();
        for Member { path, text, is_wanted } in members {
            let (name, mut options) = (path.to_string_lossy().into_owned(), self.options(&path)?);
            adjust(&mut options);
            files.push(LinkedFile { name, text, options, is_wanted });
        }
        let checker = checker.with_paths(Disk);
        let mut reports = checker.check_linked(&files);
        // What one file is misread as may change any other.
        if let Some(misread) = reports.iter().find(|report| splices::is_any(report))
            && files
                .iter_mut()
                .filter_map(|file| splices::doubt_builds(misread, &mut file.options).then_some(()))
                .count()
                > 0
        {
            reports = checker.check_linked(&files);
        }
        let wanted = files.iter().filter(|file| file.is_wanted);
        reports.into_iter().zip(wanted).map(|(report, file)| self.finish(report, &file.options)).collect()
    }

    /// The C files that `link` takes together with this one where no command line lists them: those of its database,
    /// or else those under the folder of its configuration.
    pub fn program_of(&self, path: &Path) -> Result<Vec<PathBuf>, ConfigError> {
        let settings = self.settings(path)?;
        let excluded = Exclusion::new(&settings)?;
        let mut files: Vec<PathBuf> = match (settings.database(), self.config_of(path)) {
            (Some(database), _) => self.database(database)?.files().map(Path::to_owned).collect(),
            (None, Some(config)) => walk(&absolute(&config.join("..")), excluded.clone()).flatten().collect(),
            (None, None) => Vec::new(),
        };
        files.retain(|file| is_source(file) && Language::of(file) == Language::C && !excluded.covers(file, false));
        files.sort();
        Ok(files)
    }

    fn options(&self, path: &Path) -> Result<Options, ConfigError> {
        let (settings, is_c) = (self.settings(path)?, Language::of(path) == Language::C);
        let database = settings.database().map(|database| self.database(database)).transpose()?.filter(|_| is_c);
        let commands = database.as_ref().map(|database| database.commands(path)).transpose()?.unwrap_or_default();
        let mut options = settings.options();
        options.contracts = settings.contracts.clone().filter(|_| is_c).map(|path| self.contracts(path)).transpose()?;
        options.builds = self.builds(path, &settings, commands, database.as_deref());
        Ok(options)
    }

    /// Adds the warnings that only the project can give, and takes out those that it allows.
    fn finish(&self, mut report: Report, options: &Options) -> Result<Report, ConfigError> {
        let path = PathBuf::from(&report.sources[0].name);
        let (settings, is_c) =
            (self.settings(&path)?, options.language.unwrap_or_else(|| Language::of(&path)) == Language::C);
        splices::warn(&mut report);
        if let Some(database) = settings.database().filter(|_| is_c)
            && self.database(database)?.commands(&path)?.is_empty()
        {
            let message = "the compilation database has no entry for this file".to_owned();
            let help = "it is checked without the build's flags; `--exclude` leaves it out";
            report.warn(Rule::NotInDatabase, 0, 1, message, help);
        }
        report.findings.retain(|finding| !settings.allow.contains(&finding.rule));
        for header in report.sources[1..].iter_mut().filter(|header| !header.text.is_empty()) {
            header.name = paths::shown(header.name.as_ref()).unwrap_or_else(|| header.name.clone());
        }
        Ok(report)
    }

    fn contracts(&self, path: PathBuf) -> Result<ContractsFile, ConfigError> {
        let read = |path: &PathBuf| {
            let name = paths::shown(path).unwrap_or_else(|| path.to_string_lossy().into_owned());
            let file = crate::read_text(self.noting(path)).and_then(|(text, _)| ContractsFile::new(&name, &text));
            file.map_err(|message| ConfigError::new(path, None, message))
        };
        self.contracts.lock().unwrap_or_else(PoisonError::into_inner).entry(path).or_insert_with_key(read).clone()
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
        let timeout = settings.options().timeout;
        let compiler = |command: &Command| match settings.compiler.as_deref() {
            Some("none") => None,
            Some(named) => Some(self.compilers.named(named, &command.safe_flags, timeout)),
            None => Some(self.compilers.requested(&command.program, &command.safe_flags, project.clone(), timeout)),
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
