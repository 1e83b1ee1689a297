//! One command of a build, and what the name of its compiler tells.

use porous_c::Build;

use super::target_flags::TargetFlags;

pub(crate) struct Command {
    /// The compiler, as the command names it.
    pub(crate) program: String,
    pub(crate) build: Build,
    /// The flags that bear on the compiler's macros and folders, all from a fixed list.
    pub(crate) safe_flags: Vec<String>,
    pub(super) target: TargetFlags,
}

/// The name of a program without its folder and its `.exe`, in lower case.
pub(super) fn stem(program: &str) -> String {
    let name = program.rsplit(['/', '\\']).next().unwrap_or(program).to_lowercase();
    name.strip_suffix(".exe").unwrap_or(&name).to_owned()
}

pub(super) fn is_msvc(program: &str) -> bool {
    let name = stem(program);
    name == "cl" || name == "icl" || name.starts_with("clang-cl")
}

/// Whether a command that starts so was written for Windows.
pub(super) fn is_for_windows(start: &str) -> bool {
    is_msvc(start) || start.to_lowercase().ends_with(".exe") || start.get(1..3) == Some(":\\")
}
