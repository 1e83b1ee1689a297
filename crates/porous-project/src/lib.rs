//! A project on disk, as both the command and the language server see it: its configuration, its baseline, the way in
//! which each file is compiled, and its headers.
//!
//! This crate is internal to `porous-check` and has no stable API. Use the `porous` crate.

mod baseline;
mod build;
mod complaints;
mod config;
mod exclusion;
mod extra;
mod paths;
mod project;
mod reading;
mod settings;
mod sources;
mod splices;

pub use crate::baseline::Baseline;
pub use crate::complaints::ConfigError;
pub use crate::config::CONFIG_NAME;
pub use crate::exclusion::Exclusion;
pub use crate::paths::{absolute, identity, in_repository};
pub use crate::project::{Member, Project};
pub use crate::reading::{Stamp, describe, has_been_read, read_from, read_header, read_text, stamp};
pub use crate::settings::{FailOn, Format, Settings, parse_rule};
pub use crate::sources::walk;
pub use porous_c::CONTRACTS_HEADING;
