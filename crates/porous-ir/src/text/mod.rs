//! The IR as text. The crate's own documentation shows the form.
//!
//! It has all that bears on a run, and leaves out places in the source and the causes of doubt. What is read back
//! therefore blames everything on code that is not understood.

mod parse;
mod print;
mod tokens;

pub use parse::parse;
pub use print::print;
