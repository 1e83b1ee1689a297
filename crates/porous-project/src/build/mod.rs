//! A file's real build: its entries in a compilation database, what their flags mean, and the compiler behind them.

mod command;
mod compiler;
mod database;
mod gcc;
mod harmless;
mod includers;
mod msvc;
mod process;
mod reading;
mod target;
mod target_flags;
mod words;

pub(crate) use self::command::Command;
pub(crate) use self::compiler::{Compilers, is_runnable};
pub(crate) use self::database::Database;
