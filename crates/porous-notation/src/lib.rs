//! The paper's notations as systems: `.loop` files, the `.problem` files of POROUS, and bare matrices.
//!
//! This crate is internal to `porous-check` and has no stable API. Use the `porous` crate.

mod affine;
mod blackboard;
mod builder;
mod claims;
mod problem;

use porous_lds::System;
use porous_source::SourceError;

pub use crate::affine::{AffineLoop, Target};
pub use crate::builder::Arithmetic;

/// A text in one of the notations.
pub struct Reading {
    pub system: System,
    /// What the author of a `.problem` expects: whether the target is reachable.
    pub expects_reachable: Option<bool>,
}

/// Reads a `.loop` file.
pub fn read_loop(text: &str, arithmetic: &Arithmetic) -> Result<Reading, SourceError> {
    Ok(Reading { system: blackboard::read(without_end_mark(text), arithmetic)?, expects_reachable: None })
}

/// Reads a `.problem` file.
pub fn read_problem(text: &str, arithmetic: &Arithmetic) -> Result<Reading, SourceError> {
    let (affine, expects_reachable) = problem::read(without_end_mark(text))?;
    Ok(Reading { system: affine.system(arithmetic), expects_reachable })
}

/// DOS editors end a file with Ctrl-Z.
fn without_end_mark(text: &str) -> &str {
    text.trim_end().strip_suffix('\x1a').unwrap_or(text)
}
