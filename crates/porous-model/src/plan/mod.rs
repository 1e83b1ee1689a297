//! The choices that any answer to would be sound: what a function's interface speaks of, and which calls are followed.

mod control;
mod inlining;
mod paths;
mod pointers;
mod relevance;
mod signatures;
mod survey;

pub(crate) use self::inlining::{Inlining, Open, is_helper};
pub(crate) use self::paths::{Holder, Path};
pub(crate) use self::pointers::{is_character, tested_byte};
pub(crate) use self::survey::Survey;
pub use self::survey::measures_pointers;
