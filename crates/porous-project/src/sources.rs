//! Finding the files to check in a folder, in an order that is the same on every machine.

use std::path::{Path, PathBuf};

use ignore::WalkBuilder;
use porous::Language;

use crate::paths::is_file_or_broken_link;
use crate::{Exclusion, read_header};

/// Whether a file that a walk comes to is checked. `.C` is C on DOS and Windows, and C++ to gcc, so its text decides.
pub(crate) fn is_source(path: &Path) -> bool {
    let is_cpp = |text: String| {
        ["::", "\nclass ", "\nnamespace ", "\ntemplate", "<iostream"].iter().any(|mark| text.contains(mark))
    };
    match path.extension().and_then(|extension| extension.to_str()) {
        // A link that leads nowhere is listed, so that it gets an error.
        _ if !is_file_or_broken_link(path) => false,
        Some("c") => true,
        Some("C") => !read_header(path).is_some_and(is_cpp),
        _ => Language::of(path) != Language::C,
    }
}

/// Each file, or why a part of the folder could not be listed.
pub fn walk(folder: &Path, excluded: Exclusion) -> impl Iterator<Item = Result<PathBuf, String>> + use<> {
    let is_kept = move |entry: &ignore::DirEntry| {
        !excluded.covers(entry.path(), entry.file_type().is_some_and(|kind| kind.is_dir()))
    };
    let mut builder = WalkBuilder::new(folder);
    let entries =
        builder.require_git(false).git_global(false).sort_by_file_name(Ord::cmp).filter_entry(is_kept).build();
    entries.filter_map(|entry| match entry {
        Ok(entry) => {
            is_source(entry.path()).then(|| Ok(entry.path().strip_prefix(".").unwrap_or(entry.path()).to_owned()))
        }
        Err(error) => Some(Err(error.to_string())),
    })
}
