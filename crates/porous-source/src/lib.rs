//! What every stage needs in order to point back at the source: texts, places in them, and causes of doubt.
//!
//! The stages after the front end carry these along for the report. They do not look inside them.
//!
//! This crate is internal to `porous-check` and has no stable API. Use the `porous` crate.

mod cause;
mod hazard;
mod note;
mod overrun;
mod text;
mod topic;

pub use cause::{Cause, Subject, Unread};
pub use hazard::Hazard;
pub use note::{Note, Role};
pub use overrun::Overrun;
pub use text::{Source, SourceError, Span};
pub use topic::Topic;
