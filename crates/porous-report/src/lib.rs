//! One renderer for each output format. Source text and file names stay text in all of them.
//!
//! This crate is internal to `porous-check` and has no stable API. Use the `porous` crate.

pub mod annotations;
mod arrangement;
mod concise;
mod fingerprint;
mod github;
mod gitlab;
pub mod html;
mod human;
mod json;
mod junit;
pub mod remarks;
mod rules;
mod run;
mod sarif;

pub use crate::concise::concise;
pub use crate::fingerprint::{fingerprints, fingerprints_of_text};
pub use crate::github::github;
pub use crate::gitlab::gitlab;
pub use crate::human::{Style, human, printable};
pub use crate::json::json;
pub use crate::junit::junit;
pub use crate::rules::explanation;
pub use crate::run::{Level, Run, details};
pub use crate::sarif::sarif;
