//! Which files a run checks, in an order that is the same on every machine.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use ignore::WalkBuilder;
use ignore::gitignore::{Gitignore, GitignoreBuilder};
use porous_project::{Settings, absolute};

use crate::Failure;

pub(crate) enum Input {
    Stdin,
    File(PathBuf),
    /// A path that gave no file, and why.
    Nothing(PathBuf, String),
}

pub(crate) fn find(paths: &[PathBuf], settings: &Settings) -> Result<Vec<Input>, Failure> {
    let flags = (absolute(Path::new(".")), settings.exclude.clone());
    let lists = settings.configured_exclude.iter().chain([&flags]).filter(|(_, patterns)| !patterns.is_empty());
    let excluded: Vec<Gitignore> =
        lists.map(|(folder, patterns)| matcher(folder, patterns)).collect::<Result<_, _>>()?;
    let (mut inputs, mut seen) = (Vec::new(), HashSet::new());
    for path in paths {
        let found = match path.is_dir() {
            _ if path == Path::new("-") => vec![Input::Stdin],
            true => walk(path, excluded.clone()),
            false => vec![Input::File(path.clone())],
        };
        if found.is_empty() {
            inputs.push(Input::Nothing(
                path.clone(),
                "no .c, .loop or .problem file is in this folder, or all are ignored".to_owned(),
            ));
        }
        inputs.extend(found.into_iter().filter(|input| match input {
            Input::File(file) => seen.insert(absolute(file)),
            Input::Stdin => seen.insert(PathBuf::new()),
            Input::Nothing(..) => true,
        }));
    }
    Ok(inputs)
}

fn matcher(folder: &Path, patterns: &[String]) -> Result<Gitignore, Failure> {
    let mut builder = GitignoreBuilder::new(folder);
    let added = patterns.iter().try_for_each(|pattern| builder.add_line(None, pattern).map(drop));
    added.and_then(|()| builder.build()).map_err(|error| Failure::Other(format!("in `exclude`: {error}")))
}

fn walk(folder: &Path, excluded: Vec<Gitignore>) -> Vec<Input> {
    let is_kept = move |entry: &ignore::DirEntry| {
        let (path, is_folder) = (absolute(entry.path()), entry.file_type().is_some_and(|kind| kind.is_dir()));
        !excluded.iter().any(|patterns| match path.starts_with(patterns.path()) {
            true => patterns.matched_path_or_any_parents(&path, is_folder).is_ignore(),
            false => patterns.matched(&path, is_folder).is_ignore(),
        })
    };
    let entries = WalkBuilder::new(folder)
        .require_git(false)
        .git_global(false)
        .sort_by_file_name(Ord::cmp)
        .filter_entry(is_kept)
        .build();
    let is_source = |path: &Path| {
        path.extension().is_some_and(|extension| ["c", "loop", "problem"].iter().any(|known| extension == *known))
            && path.is_file()
    };
    entries
        .filter_map(|entry| match entry {
            Ok(entry) => is_source(entry.path())
                .then(|| Input::File(entry.path().strip_prefix(".").unwrap_or(entry.path()).to_owned())),
            Err(error) => Some(Input::Nothing(folder.to_owned(), error.to_string())),
        })
        .collect()
}
