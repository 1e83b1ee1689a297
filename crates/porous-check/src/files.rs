//! Which files a run checks, in an order that is the same on every machine.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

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

fn walk(folder: &Path, excluded: Exclusion) -> Vec<Input> {
    let input =
        |found: Result<PathBuf, String>| found.map_or_else(|why| Input::Nothing(folder.to_owned(), why), Input::File);
    porous_project::walk(folder, excluded).map(input).collect()
}
