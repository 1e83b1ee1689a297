//! How C is read: the target's integers, the preprocessor's settings and the project's own vocabulary.

use std::path::{Path, PathBuf};

/// What arithmetic means.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Integers {
    /// As in C: unsigned arithmetic wraps, and signed overflow is undefined.
    #[default]
    C,
    /// As with `-fwrapv`: signed arithmetic wraps too.
    Wrap,
    /// Every integer is unbounded.
    Math,
}

/// The widths of `int`, `long` and pointers.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum DataModel {
    /// 32, 64 and 64 bits, as on 64-bit Linux and macOS.
    #[default]
    Lp64,
    /// 32, 32 and 64 bits, as on 64-bit Windows.
    Llp64,
    /// 32 bits each.
    Ilp32,
    /// 16, 32 and 16 bits, as on small microcontrollers.
    Ip16,
}

/// A `-D` or `-U` option.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum MacroOption {
    /// `NAME`, `NAME=VALUE` or `NAME(PARAMETERS)=VALUE`.
    Define(String),
    Undefine(String),
}

/// A project's own names for things that the front end knows under standard ones.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Vocabulary {
    pub assertions: Vec<String>,
    pub assumptions: Vec<String>,
    pub inputs: Vec<String>,
    /// Functions without a body that are known to return.
    pub returning: Vec<String>,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Options {
    pub integers: Integers,
    pub data_model: DataModel,
    pub char_is_unsigned: bool,
    pub macros: Vec<MacroOption>,
    pub include_directories: Vec<PathBuf>,
    pub entries: Vec<String>,
    pub all_functions: bool,
    pub check_overflow: bool,
    pub finds_stuck_loops: bool,
    pub prepares_harness: bool,
    pub vocabulary: Vocabulary,
}

/// Where `#include` finds files.
pub trait Headers: Sync {
    /// The text at `path`, or `None` if there is no such file.
    fn read(&self, path: &Path) -> Option<String>;
}

impl<F: Fn(&Path) -> Option<String> + Sync> Headers for F {
    fn read(&self, path: &Path) -> Option<String> {
        self(path)
    }
}
