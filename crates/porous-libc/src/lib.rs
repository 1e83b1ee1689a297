//! One [`Row`] for each function of ISO C, of POSIX and of the compilers that the analysis knows.
//!
//! The front end decides whether a call is of such a function, and puts the row in the IR. Every later stage asks the
//! row, and none goes by a name.
//!
//! This crate is internal to `porous-check` and has no stable API. Use the `porous` crate.

mod builtins;
pub mod formats;
mod iso;
mod notation;
mod posix;
mod returns;
mod row;

use std::sync::LazyLock;

use rustc_hash::FxHashMap;

pub use crate::returns::{Limit, Returns};
pub use crate::row::{
    Calling, Class, Exact, Length, Meaning, Parameter, Pointer, Progress, Rest, ResultType, Row, Scheduling, State,
    Stream, Terminator,
};

/// Who gives a function its name.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Origin {
    Iso,
    /// C leaves the name to the program, so the function is the library's only if the program does not declare it.
    Posix,
    /// It is spelt with `__builtin_` in front.
    Compiler,
}

const TABLES: [(Origin, &[Row]); 3] =
    [(Origin::Iso, iso::ROWS), (Origin::Posix, posix::ROWS), (Origin::Compiler, builtins::ROWS)];

/// Every function, with builtins under their names without the prefix.
pub fn functions() -> impl Iterator<Item = (&'static str, Origin, &'static Row)> {
    let rows = TABLES.into_iter().flat_map(|(origin, rows)| rows.iter().map(move |row| (origin, row)));
    rows.flat_map(|(origin, row)| row.names.split_whitespace().map(move |name| (name, origin, row)))
}

/// A builtin that is named after a function of the library means the same.
pub fn find(name: &str) -> Option<(Origin, &'static Row)> {
    type ByName = FxHashMap<(bool, &'static str), (Origin, &'static Row)>;
    static BY_NAME: LazyLock<ByName> = LazyLock::new(|| {
        functions().map(|(name, origin, row)| ((origin == Origin::Compiler, name), (origin, row))).collect()
    });
    let (all, builtin) = (&*BY_NAME, name.strip_prefix("__builtin_"));
    builtin.and_then(|name| all.get(&(true, name))).or_else(|| all.get(&(false, builtin.unwrap_or(name)))).copied()
}

pub fn row(name: &str) -> Option<&'static Row> {
    find(name).map(|(_, row)| row)
}

/// Whether the library itself calls a function of this name, if the program defines one.
pub fn is_hook(name: &str) -> bool {
    let known = "malloc calloc realloc free memalign aligned_alloc posix_memalign memcpy memmove memset fputc fputs fwrite putchar puts \
                 _sbrk _read _write _open _close _lseek _exit __io_putchar __io_getchar";
    name.starts_with("__wrap_") || known.split(' ').any(|known| known == name)
}

/// Whether this is the name of a standard stream.
pub fn is_stream(name: &str) -> bool {
    matches!(name, "stdin" | "stdout" | "stderr")
}

/// Whether the library has a variable of this name, which any of its functions may write.
pub fn has_variable(name: &str) -> bool {
    let known = "errno h_errno timezone daylight tzname optarg optind opterr optopt environ signgam getdate_err";
    known.split(' ').any(|known| known == name)
}
