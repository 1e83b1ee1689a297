//! The files that `exclude` leaves out.

use std::path::Path;

use ignore::gitignore::{Gitignore, GitignoreBuilder};

use crate::{ConfigError, Settings, absolute};

#[derive(Clone)]
pub struct Exclusion(Vec<Gitignore>);

impl Exclusion {
    /// The patterns of a configuration are relative to its folder, and those of the command line to this one.
    pub fn new(settings: &Settings) -> Result<Exclusion, ConfigError> {
        let flags = (absolute(Path::new(".")), settings.exclude.clone());
        let lists = settings.configured_exclude.iter().chain([&flags]).filter(|(_, patterns)| !patterns.is_empty());
        lists.map(|(folder, patterns)| matcher(folder, patterns)).collect::<Result<_, _>>().map(Exclusion)
    }

    pub fn covers(&self, path: &Path, is_folder: bool) -> bool {
        let path = absolute(path);
        self.0.iter().any(|patterns| match path.starts_with(patterns.path()) {
            true => patterns.matched_path_or_any_parents(&path, is_folder).is_ignore(),
            false => patterns.matched(&path, is_folder).is_ignore(),
        })
    }
}

fn matcher(folder: &Path, patterns: &[String]) -> Result<Gitignore, ConfigError> {
    let mut builder = GitignoreBuilder::new(folder);
    let added = patterns.iter().try_for_each(|pattern| builder.add_line(None, pattern).map(drop));
    added.and_then(|()| builder.build()).map_err(|error| ConfigError::about("in `exclude`", error.to_string()))
}
