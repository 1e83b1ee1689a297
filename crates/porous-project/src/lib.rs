//! A project on disk, as both the command and the language server see it: its configuration, the flags that each file
//! is compiled with, and its headers.
//!
//! This crate is internal to `porous-check` and has no stable API. Use the `porous` crate.

mod compile_commands;
mod config;
mod settings;

use std::collections::HashMap;
use std::io::Read;
use std::path::{Component, Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::SystemTime;

use porous::{Encoding, Options};

use crate::compile_commands::CompileCommands;
pub use crate::config::{CONFIG_NAME, ConfigError};
pub use crate::settings::{FailOn, Format, Settings, parse_rule};

/// The limit on the size of a file that is read, in bytes.
const MAX_FILE_SIZE: u64 = 64 << 20;

/// Finds the settings for each file, and reads each configuration and database once.
#[derive(Default)]
pub struct Project {
    /// Those of the command line, which come before any file's.
    flags: Settings,
    /// The one configuration to use, in place of the nearest.
    config: Option<PathBuf>,
    configs: Mutex<HashMap<PathBuf, Result<Settings, ConfigError>>>,
    databases: Mutex<HashMap<PathBuf, Result<Arc<CompileCommands>, ConfigError>>>,
    /// The files that those were read from.
    read: Mutex<Vec<(PathBuf, Stamp)>>,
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
        Ok(self
            .flags
            .clone()
            .or(configs.entry(config).or_insert_with_key(|config| config::read(self.noting(config))).clone()?))
    }

    pub fn options(&self, path: &Path) -> Result<Options, ConfigError> {
        let settings = self.settings(path)?;
        let mut options = settings.options();
        if let Some(database) = settings.database() {
            let mut databases = self.databases.lock().unwrap_or_else(PoisonError::into_inner);
            databases
                .entry(database)
                .or_insert_with_key(|database| CompileCommands::read(self.noting(database)).map(Arc::new))
                .clone()?
                .apply(path, &mut options);
        }
        Ok(options)
    }
}

/// When a file was last changed, and its length. `None` if it is not there.
pub type Stamp = Option<(SystemTime, u64)>;

pub fn stamp(path: &Path) -> Stamp {
    let metadata = path.metadata().ok()?;
    Some((metadata.modified().ok()?, metadata.len()))
}

/// The absolute path, with `.` and `..` worked out by name alone.
pub fn absolute(path: &Path) -> PathBuf {
    let mut plain = PathBuf::new();
    for part in std::path::absolute(path).unwrap_or_else(|_| path.to_owned()).components() {
        if part == Component::ParentDir {
            plain.pop();
        } else {
            plain.push(part);
        }
    }
    plain
}

/// The text of a file and how it was saved, or what stands in the way of reading it.
pub fn read_text(path: &Path) -> Result<(String, Encoding), String> {
    read_from(std::fs::File::open(path).map_err(|error| describe(&error))?)
}

pub fn read_from(reader: impl Read) -> Result<(String, Encoding), String> {
    let mut bytes = Vec::new();
    reader.take(MAX_FILE_SIZE + 1).read_to_end(&mut bytes).map_err(|error| describe(&error))?;
    if bytes.len() as u64 > MAX_FILE_SIZE {
        return Err(format!("more than {} MB in one file, which is the limit", MAX_FILE_SIZE >> 20));
    }
    porous::decode(&bytes).map_err(|error| error.to_string())
}

/// A header's text. A device or a pipe is no header, since reading it might never end.
pub fn read_header(path: &Path) -> Option<String> {
    Some(read_text(Some(path).filter(|path| path.is_file())?).ok()?.0)
}

/// An error of the operating system, without its number.
pub fn describe(error: &std::io::Error) -> String {
    error.to_string().split(" (os error").next().unwrap_or_default().to_lowercase()
}
