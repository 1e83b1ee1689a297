//! The checks on operations, one file for each.
//!
//! The model and the interpreter know every [`Hazard`], and end the runs that meet one. Unless it is checked, a proof says that it
//! assumes none. So a check only has to say which it is about, in which functions, and in what words.

pub(crate) mod overflow;

use porous_lds::Hazard;
use porous_model::Scope;

use crate::Verdict;

pub(crate) struct Operation {
    pub(crate) hazard: Hazard,
    pub(crate) scope: Scope,
    /// The message and the label for a verdict on the operation with this text.
    pub(crate) words: fn(Verdict, &str) -> (String, &'static str),
    /// As [`Rule::tally`](crate::Rule::tally) gives it.
    pub(crate) tally: [&'static str; 3],
}
