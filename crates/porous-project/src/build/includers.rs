//! Whether a file includes a header, as far as its `#include` lines show. Conditionals and macros are not looked at.

use std::collections::{HashMap, HashSet};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};

use porous_c::Build;

use crate::paths::{identity, with_slashes};

/// The names that each file includes.
#[derive(Default)]
pub(super) struct Includers(Mutex<HashMap<PathBuf, Arc<[PathBuf]>>>);

impl Includers {
    pub(super) fn reaches(&self, file: &Path, build: &Build, header: &Path) -> bool {
        let named = &build.folders;
        let folders: Vec<&Path> = [&named.quoted, &named.ordinary, &named.system, &named.last]
            .into_iter()
            .flatten()
            .map(PathBuf::as_path)
            .collect();
        let find = |name: &Path, beside: &Path| {
            let mut paths = [beside].into_iter().chain(folders.iter().copied()).map(|folder| folder.join(name));
            paths.find(|path| path.is_file()).map(|path| identity(&path))
        };
        let mut pending: Vec<PathBuf> =
            build.include_files.iter().filter_map(|name| find(name, &build.directory)).collect();
        pending.push(file.to_owned());
        let mut seen: HashSet<PathBuf> = pending.iter().cloned().collect();
        while let Some(next) = pending.pop().filter(|_| !seen.contains(header)) {
            let (names, beside) = (self.names_in(&next), next.parent().unwrap_or(&next));
            pending
                .extend(names.iter().filter_map(|name| find(name, beside)).filter(|found| seen.insert(found.clone())));
        }
        seen.contains(header)
    }

    fn names_in(&self, file: &Path) -> Arc<[PathBuf]> {
        let name = |line: &str| {
            let operand = line.trim_start().strip_prefix('#')?.trim_start().strip_prefix("include")?;
            operand.split(['"', '<', '>']).nth(1).map(with_slashes)
        };
        let read = || crate::read_header(file).unwrap_or_default().lines().filter_map(name).collect();
        Arc::clone(self.0.lock().unwrap_or_else(PoisonError::into_inner).entry(file.to_owned()).or_insert_with(read))
    }
}
