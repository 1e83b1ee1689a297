//! Which files a run checks, in an order that is the same on every machine.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use ignore::WalkBuilder;
use porous::Language;
use porous_project::{Exclusion, Project, Settings, absolute};

use crate::Failure;

pub(crate) enum Input {
    Stdin,
    File(PathBuf),
    /// A path that gave no file, and why.
    Nothing(PathBuf, String),
}

pub(crate) fn find(paths: &[PathBuf], project: &Project, settings: &Settings) -> Result<Vec<Input>, Failure> {
    let excluded = Exclusion::new(settings)?;
    let (mut inputs, mut seen) = (Vec::new(), HashSet::new());
    for path in paths {
        if settings.force_exclude && Exclusion::new(&project.settings(path)?)?.covers(path, path.is_dir()) {
            continue;
        }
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

/// Whether a file that a walk comes to is checked. `.C` is C on DOS and Windows, and C++ to gcc, so its text decides.
fn is_source(path: &Path) -> bool {
    let is_cpp = |text: String| {
        ["::", "\nclass ", "\nnamespace ", "\ntemplate", "<iostream"].iter().any(|mark| text.contains(mark))
    };
    match path.extension().and_then(|extension| extension.to_str()) {
        _ if !path.is_file() => false,
        Some("c") => true,
        Some("C") => !porous_project::read_header(path).is_some_and(is_cpp),
        _ => Language::of(path) != Language::C,
    }
}

fn walk(folder: &Path, excluded: Exclusion) -> Vec<Input> {
    let is_kept = move |entry: &ignore::DirEntry| {
        !excluded.covers(entry.path(), entry.file_type().is_some_and(|kind| kind.is_dir()))
    };
    let entries = WalkBuilder::new(folder)
        .require_git(false)
        .git_global(false)
        .sort_by_file_name(Ord::cmp)
        .filter_entry(is_kept)
        .build();
    entries
        .filter_map(|entry| match entry {
            Ok(entry) => is_source(entry.path())
                .then(|| Input::File(entry.path().strip_prefix(".").unwrap_or(entry.path()).to_owned())),
            Err(error) => Some(Input::Nothing(folder.to_owned(), error.to_string())),
        })
        .collect()
}
