//! What a compiler's command says about a file, and what the compiler itself can be asked.

use std::path::PathBuf;
use std::sync::Arc;

use porous_source::Subject;

use crate::{Aliasing, DataModel, Integers, MacroOption};

/// One way in which a file is compiled. The default is plain gcc on x86-64 Linux, with no compiler to ask.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Build {
    /// What tells it from the file's other builds, for the reader.
    pub name: String,
    /// These four are set only where the user has left the choice to the build.
    pub integers: Option<Integers>,
    pub aliasing: Option<Aliasing>,
    pub data_model: Option<DataModel>,
    pub char_is_unsigned: Option<bool>,
    pub dialect: Dialect,
    /// They come before the user's own.
    pub macros: Vec<MacroOption>,
    pub folders: IncludeFolders,
    /// `-imacros`, of whose files only the macros are kept.
    pub macro_files: Vec<PathBuf>,
    /// `-include`.
    pub include_files: Vec<PathBuf>,
    /// Where the compiler runs, which is where it first looks for those files.
    pub directory: PathBuf,
    /// Where the compiler looks for the headers beside the file, if that is not the file's real folder.
    pub beside: Option<PathBuf>,
    /// The first thing about it that may change the meaning of the text in a way that is not modelled.
    pub not_modelled: Option<Subject>,
    /// The compiler takes the byte of a backslash for one even where it is half of another character.
    pub reads_bytes: bool,
    pub compiler: Option<Arc<dyn Compiler>>,
}

/// The four kinds of include folder, in the order in which they are searched.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct IncludeFolders {
    /// `-iquote`, for `#include "…"` alone.
    pub quoted: Vec<PathBuf>,
    /// `-I`.
    pub ordinary: Vec<PathBuf>,
    /// `-isystem`. The compiler's own folders come after these.
    pub system: Vec<PathBuf>,
    /// `-idirafter`.
    pub last: Vec<PathBuf>,
    /// `-nostdinc`: the compiler's own folders are not searched.
    pub omits_standard: bool,
}

/// The variant of C that a compiler and its flags choose.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Dialect {
    pub family: Family,
    pub platform: Platform,
    /// The value of `__STDC_VERSION__`, or 0 for C89. `None` if it is left to the compiler.
    pub standard: Option<u32>,
    pub has_trigraphs: bool,
    /// `-fshort-enums`.
    pub has_short_enums: bool,
    /// If one constant of an enumeration is too large for `int`, all of them have the enumeration's type.
    pub widens_all_enumerators: bool,
    /// `-fshort-wchar`.
    pub has_short_wchar: bool,
    /// `-fpack-struct`: no member is aligned to more than so many bytes.
    pub pack: Option<u64>,
    /// `-funsigned-bitfields`.
    pub has_unsigned_bit_fields: bool,
    /// `-fms-extensions`: a member with no name may have any struct type.
    pub has_microsoft_members: bool,
    /// `-ffreestanding`: a function with a standard name may do anything.
    pub is_freestanding: bool,
    /// `-fopenmp`.
    pub has_openmp: bool,
    /// `-fcommon`: another file may give its first value to a global that has none here.
    pub has_common_globals: bool,
    /// `-ftrivial-auto-var-init`.
    pub fills_locals: bool,
    /// `-fsingle-precision-constant`.
    pub has_short_float_literals: bool,
    /// `-Wwrite-strings`, which changes the type of a string literal.
    pub has_const_strings: bool,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Family {
    #[default]
    Gcc,
    Clang,
    Msvc,
}

/// How much is known of a target beyond the widths of its integers.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Platform {
    /// Linux with glibc on x86, from which the built-in headers have their values.
    #[default]
    X86Linux,
    Windows,
    /// Any other on which an integer no wider than a pointer is aligned to its size.
    Aligned,
    Other,
}

/// A compiler that can be asked about itself. Nothing is run until an answer is needed.
pub trait Compiler: Send + Sync + std::fmt::Debug {
    /// `None` if it cannot be run.
    fn description(&self) -> Option<&Description>;

    /// What went wrong, if it has been asked for its description and gave none.
    fn failure(&self) -> Option<&str>;

    /// The value of a test such as `__has_attribute(cold)`.
    fn answer(&self, question: &str) -> Option<i64>;
}

impl PartialEq for dyn Compiler {
    fn eq(&self, other: &dyn Compiler) -> bool {
        std::ptr::addr_eq(self, other)
    }
}

/// What a compiler reports of itself.
#[derive(Clone, Debug)]
pub struct Description {
    pub path: String,
    /// Its predefined macros, as directives.
    pub macros: String,
    /// Its own include folders, in order.
    pub folders: Vec<PathBuf>,
}

impl Dialect {
    pub const C23: u32 = 202_000;
}

impl Description {
    /// The replacement of a predefined macro.
    pub fn value(&self, name: &str) -> Option<&str> {
        self.macros.lines().find_map(|line| line.strip_prefix("#define ")?.strip_prefix(name)?.strip_prefix(' '))
    }

    fn number(&self, name: &str) -> Option<u32> {
        self.value(name)?.trim_end_matches('L').parse().ok()
    }

    /// `None` if its integers have widths that no data model gives them.
    pub fn data_model(&self) -> Option<DataModel> {
        let sizes = ["CHAR_BIT", "SIZEOF_SHORT", "SIZEOF_INT", "SIZEOF_LONG", "SIZEOF_LONG_LONG", "SIZEOF_POINTER"];
        match sizes.map(|name| self.number(&format!("__{name}__")).unwrap_or(0)) {
            [8, 2, 4, 8, 8, 8] => Some(DataModel::Lp64),
            [8, 2, 4, 4, 8, 8] => Some(DataModel::Llp64),
            [8, 2, 4, 4, 8, 4] => Some(DataModel::Ilp32),
            [8, 2, 2, 4, 8, 2] => Some(DataModel::Ip16),
            _ => None,
        }
    }

    /// The dialect that the flags gave, with what the compiler knows better.
    pub(crate) fn refine(&self, dialect: Dialect) -> Dialect {
        let has = |name: &str| self.value(name).is_some();
        let is_x86_linux = has("__linux__") && (has("__x86_64__") || has("__i386__"));
        Dialect {
            family: if has("__clang__") && dialect.family == Family::Gcc { Family::Clang } else { dialect.family },
            platform: match dialect.platform {
                Platform::X86Linux if !is_x86_linux => Platform::Aligned,
                named => named,
            },
            widens_all_enumerators: self.number("__GNUC__") >= Some(13)
                || (self.number("__clang_major__") >= Some(20)
                    && self.number("__STDC_VERSION__") >= Some(Dialect::C23)),
            standard: Some(self.number("__STDC_VERSION__").unwrap_or(0)),
            has_short_enums: dialect.has_short_enums || self.number("__ARM_SIZEOF_MINIMAL_ENUM") == Some(1),
            ..dialect
        }
    }
}
