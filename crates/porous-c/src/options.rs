//! How C is read: the target's integers, the preprocessor's settings and the project's own vocabulary.

use std::collections::BTreeSet;
use std::path::{Component, Path, PathBuf};
use std::sync::Arc;

use porous_source::Source;

use crate::Build;
use crate::flags::{Aliasing, DataModel, Integers, MacroOption};

/// A project's own names for things that the front end knows under standard ones.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Vocabulary {
    /// `NAME`, or `NAME:2` if the condition is the second argument. The same goes for the assumptions.
    pub assertions: Vec<String>,
    pub assumptions: Vec<String>,
    pub inputs: Vec<String>,
    /// Functions without a body that are known to return.
    pub returning: Vec<String>,
    /// `NAME:1` or `NAME:1*2`, with the arguments that give the size of a function's new block.
    pub allocators: Vec<String>,
}

impl Vocabulary {
    /// The name in an entry such as `NAME:2`, and the position of its condition, counted from 0.
    pub fn split(entry: &str) -> Option<(&str, usize)> {
        let Some((name, number)) = entry.split_once(':') else { return Some((entry, 0)) };
        Some((name, number.parse::<usize>().ok()?.checked_sub(1)?))
    }

    /// The name in an entry such as `NAME:1*2`, and the positions of its factors, counted from 0.
    pub fn allocator(entry: &str) -> Option<(&str, Vec<usize>)> {
        let (name, factors) = entry.split_once(':')?;
        Some((name, factors.split('*').map(|own| own.parse::<usize>().ok()?.checked_sub(1)).collect::<Option<_>>()?))
    }

    /// Which argument is the condition, if the list has the name.
    pub(crate) fn position(list: &[String], name: &str) -> Option<usize> {
        list.iter().filter_map(|entry| Vocabulary::split(entry)).find(|(known, _)| *known == name).map(|found| found.1)
    }

    /// Which argument is the condition, if the name is that of an assertion or an assumption.
    pub(crate) fn condition_of(&self, name: &str) -> Option<usize> {
        Vocabulary::position(&self.assertions, name).or(Vocabulary::position(&self.assumptions, name))
    }

    pub(crate) fn has(&self, name: &str) -> bool {
        [&self.assertions, &self.assumptions, &self.inputs]
            .iter()
            .any(|list| Vocabulary::position(list, name).is_some())
    }
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Options {
    pub integers: Integers,
    pub aliasing: Aliasing,
    pub data_model: DataModel,
    pub char_is_unsigned: bool,
    pub macros: Vec<MacroOption>,
    pub include_directories: Vec<PathBuf>,
    pub include_files: Vec<PathBuf>,
    pub build: Build,
    pub prepares_harness: bool,
    pub vocabulary: Vocabulary,
    /// The file of contracts.
    pub contracts: Option<Source>,
    /// Well-known names of functions for which another file of the program has a definition.
    pub defined_elsewhere: BTreeSet<Arc<str>>,
}

impl Options {
    pub(crate) fn has_same_target(&self, other: &Options) -> bool {
        (self.integers, self.aliasing, self.data_model, self.char_is_unsigned)
            == (other.integers, other.aliasing, other.data_model, other.char_is_unsigned)
    }
}

/// Where `#include` finds files.
pub struct Headers<'a> {
    /// The text at a path, or `None` if there is no such file.
    pub read: &'a dyn Fn(&Path) -> Option<String>,
    pub paths: &'a dyn Paths,
}

/// What only a file system can say about a path. The defaults are right for one with no links, in which case matters.
pub trait Paths: Send + Sync {
    /// The path without `.` and `name/..`, as far as that leaves it naming the same file.
    fn tidy(&self, path: &Path) -> PathBuf {
        let mut tidied = PathBuf::new();
        for component in path.components() {
            match component {
                Component::CurDir => {}
                Component::ParentDir if matches!(tidied.components().next_back(), Some(Component::Normal(_))) => {
                    tidied.pop();
                }
                _ => tidied.push(component),
            }
        }
        tidied
    }

    /// One name for all the paths that lead to the same file or folder.
    fn identity(&self, path: &Path) -> PathBuf {
        self.tidy(path)
    }

    /// Whether there is a file, even if it cannot be read.
    fn is_file(&self, _path: &Path) -> bool {
        false
    }

    /// The one file under `folder` whose path differs from `name` in nothing but case.
    fn ignoring_case(&self, _folder: &Path, _name: &Path) -> Option<PathBuf> {
        None
    }
}

/// Paths as mere names.
pub struct PlainPaths;

impl Paths for PlainPaths {}
