//! Invariants and counterexamples for integer loops.
//!
//! Give [`check`] the text of a C file, a `.loop` file or a `.problem` file, and it reports on every check in it.
//!
//! ```
//! use porous::{Options, Verdict};
//!
//! let puzzle = "x = 1\nwhile x != 0\n  x = 2x || x = x - 3\n";
//! let report = porous::check("mu.loop", puzzle, &Options::default());
//! assert_eq!(report.verdict(), Verdict::Proved);
//! assert_eq!(report.findings[0].invariants[0].text, "x % 3 != 0");
//! ```
//!
//! Or build a [`LinearSystem`] from matrices, and ask it for an invariant or about a target.
//!
//! A verdict is `Proved` or `Violated` only after a small checker, which knows nothing of how the evidence was found,
//! has accepted it. The methods are those of *Porous Invariants* (Lefaucheux, Ouaknine, Purser and Worrell, CAV 2021),
//! with further ones for guarded loops. This crate reads no file and writes to no terminal.

#![warn(missing_docs)]

mod analysis;
mod cache;
mod checker;
mod clauses;
mod contracts;
mod data;
mod driver;
mod emit;
mod explain;
mod inference;
mod linear_system;
mod linking;
mod operations;
mod options;
mod places;

mod program;
mod question;
mod reliances;
mod report;
mod rule;
mod rules;
mod runs;
mod splitting;
mod stack;

mod suppressions;
mod text;
mod threads;
mod translations;
mod walls;

pub use num_bigint::BigInt;
pub use porous_c::{Aliasing, DataModel, Integers};
pub use porous_math::Cancellation;
pub use porous_synth::Domain;

pub use crate::checker::{Checker, check};
#[doc(hidden)]
pub use crate::inference::FOR_STRINGS;
pub use crate::linear_system::{Answer, LinearSystem, Run, ShapeError, Target};
#[doc(hidden)]
pub use crate::linking::LinkedFile;
pub use crate::options::{ContractsFile, Emit, Language, Options};
pub use crate::report::{
    Assumption, Contract, DataInvariant, Error, Event, Exit, Finding, Input, Invariant, Loop, Place, Precondition,
    Proof, ProofRow, Reason, Report, Source, Statistics, Step, Unread, Verdict,
};
pub use crate::rule::Rule;
pub use crate::text::{Encoding, NotText, decode};
