//! `compile_commands.json`: the commands that compile each file.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use porous_c::Subject;
use serde::Deserialize;

use super::command::Command;
use super::includers::Includers;
use super::reading::is_compilation;
use super::words::with_two_readings;
use crate::ConfigError;
use crate::paths::{identity, with_slashes};

#[derive(Deserialize)]
struct Written {
    directory: String,
    file: String,
    arguments: Option<Vec<String>>,
    command: Option<String>,
}

impl Written {
    fn words(&self) -> Option<Vec<String>> {
        self.arguments.clone().or_else(|| Command::split(self.command.as_ref()?))
    }
}

struct Entry {
    directory: PathBuf,
    file: PathBuf,
    written: Written,
}

pub(crate) struct Database {
    path: PathBuf,
    entries: Vec<Entry>,
    /// The positions of each file's entries, by the file's path with all links followed.
    by_file: HashMap<PathBuf, Vec<usize>>,
    includers: Includers,
}

impl Database {
    pub(crate) fn read(path: &Path) -> Result<Database, ConfigError> {
        let (text, _) = crate::read_text(path).map_err(|message| ConfigError::new(path, None, message))?;
        let written: Vec<Written> = serde_json::from_str(&text).map_err(|error| {
            let message = error.to_string();
            ConfigError::new(
                path,
                Some((error.line(), error.column())),
                message.split(" at line ").next().unwrap_or_default(),
            )
        })?;
        let mut database = Database {
            path: path.to_owned(),
            entries: Vec::new(),
            by_file: HashMap::new(),
            includers: Includers::default(),
        };
        for written in written {
            let directory = database.folder().join(with_slashes(&written.directory));
            let file = identity(&directory.join(with_slashes(&written.file)));
            database.by_file.entry(file.clone()).or_default().push(database.entries.len());
            database.entries.push(Entry { directory, file, written });
        }
        // Ninja lists every rule that reads a file, such as one that copies it.
        let Database { entries, by_file, .. } = &mut database;
        let compiles = |position: &usize| entries[*position].written.words().is_none_or(|words| is_compilation(&words));
        by_file
            .values_mut()
            .filter(|positions| positions.iter().any(compiles))
            .for_each(|positions| positions.retain(compiles));
        Ok(database)
    }

    pub(crate) fn folder(&self) -> &Path {
        self.path.parent().unwrap_or(&self.path)
    }

    pub(crate) fn files(&self) -> impl Iterator<Item = &Path> {
        self.by_file.keys().map(PathBuf::as_path)
    }

    /// The commands that compile a file. A header gets that of the nearest file which includes it.
    pub(crate) fn commands(&self, file: &Path) -> Result<Vec<Command>, ConfigError> {
        let file = identity(file);
        if let Some(positions) = self.by_file.get(&file) {
            return positions.iter().map(|position| self.command_of_source(*position)).collect();
        }
        if file.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("c")) {
            return Ok(Vec::new());
        }
        let shared = |entry: &Entry| entry.file.components().zip(file.components()).take_while(|(a, b)| a == b).count();
        let mut nearest: Vec<usize> = (0..self.entries.len()).collect();
        nearest.sort_by_key(|position| {
            let entry = &self.entries[*position];
            (entry.file.file_stem() != file.file_stem(), std::cmp::Reverse(shared(entry)))
        });
        let is_c = |position: &usize| {
            self.entries[*position].file.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("c"))
        };
        let mut commands =
            nearest.into_iter().filter(is_c).filter_map(|position| Some((position, self.command(position).ok()?)));
        let includer = commands
            .find(|(position, command)| self.includers.reaches(&self.entries[*position].file, &command.build, &file));
        let positions = includer.map_or(&[][..], |(position, _)| &self.by_file[&self.entries[position].file]);
        positions.iter().map(|position| self.command(*position)).collect()
    }

    /// The entry may name the file by a link, beside which the compiler then looks for headers.
    fn command_of_source(&self, position: usize) -> Result<Command, ConfigError> {
        let (Entry { directory, written, file }, mut command) = (&self.entries[position], self.command(position)?);
        let named = directory.join(with_slashes(&written.file));
        command.build.beside = named.parent().map(identity).filter(|folder| Some(&**folder) != file.parent());
        Ok(command)
    }

    fn command(&self, position: usize) -> Result<Command, ConfigError> {
        let Entry { directory, written, .. } = &self.entries[position];
        let words = written.words().filter(|words| !words.is_empty()).ok_or_else(|| {
            let message =
                format!("the entry for {} has no `arguments`, and no `command` that can be read", written.file);
            ConfigError::new(&self.path, None, message)
        })?;
        let mut command = Command::read(words, directory);
        if let Some(word) =
            written.command.as_deref().filter(|_| written.arguments.is_none()).and_then(with_two_readings)
        {
            let clause =
                format!("in `{word}` a shell would drop the quotes, and the format of the database keeps them");
            command.doubt(Subject::Build(clause.into()));
        }
        command.build.name = format!("entry {} of the database", position + 1);
        Ok(command)
    }
}
