//! The checker: the only place where a verdict is made.
//!
//! Engines are clever and untrusted. What they find becomes a [`Proof`] or a [`Counterexample`] only by passing
//! [`check_invariant`], [`check_path`] or their like, since neither type can be built outside this crate.
//! These functions read the system as the front end built it, never a slice or a relaxation of it.
//! A program with few runs needs no engine: [`explore`] follows them all on the IR, and [`unroll`] does so with
//! symbols for the inputs.
//!
//! This crate is internal to `porous-check` and has no stable API. Use the `porous` crate.

mod arrival;
mod certificate;
mod closed_form;
mod confinement;
mod contracts;

mod data;
mod escape;
mod exploration;
mod export;
mod induction;
mod interfaces;
mod obligation;
mod overflows;
mod overrun;
mod query;
mod replay;
mod shapes;

mod tables;
pub mod termination;
mod trap;
mod unrolling;

pub use arrival::{Arrival, Stop};
pub use certificate::{Certificate, Evidence, check_certificate};
pub use confinement::{Confined, Confinement, check_confinement};
pub use contracts::{Attempt, Contracts};

pub use data::{Claims, Failures, Goal, Invariants};
pub use exploration::{Coverage, Exploration, FailingRun, RunVerdict, explore};
pub use export::{horn_clauses, lemma_script, proof_script};
pub use induction::{Proof, check_invariant};
pub use interfaces::{
    Calls, Case, Precondition, Procedure, Relation, Relations, Shown, Summaries, Summary, crossing_part, fact_of,
    show_at_calls,
};
pub use obligation::{Obligation, obligations, obligations_for_all};
pub use overrun::{Overrunning, check_overrun};
pub use query::{Lemma, TransitionContext};
pub use replay::{Counterexample, Replay, check_path};

pub use tables::{TableEvent, TableStep, check_table_invariant};
pub use trap::{Hang, Trap, check_trap};
pub use unrolling::{Unrolled, unroll};

use porous_lds::{Halt, Location, TransitionError};
use porous_math::{Exhausted, Int};

/// Why evidence was not accepted.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Rejection {
    #[error("the evidence does not fit the system")]
    Malformed,
    #[error("the invariant is not closed under a transition from location {} to location {}", from.index(), to.index())]
    NotClosed { from: Location, to: Location },
    /// The rounds before `round`, counted from 0, were not necessarily replayed.
    #[error("in round {round} of segment {segment}, {halt}")]
    Halted { segment: usize, round: Int, halt: Halt },
    #[error("the measure does not fall, or is not bounded")]
    NoRanking,
    #[error("the path does not end at the target")]
    MissesTarget,
    #[error(transparent)]
    Exhausted(#[from] Exhausted),
}

impl From<TransitionError> for Rejection {
    fn from(error: TransitionError) -> Rejection {
        match error {
            TransitionError::UncutCycle => Rejection::Malformed,
            TransitionError::Exhausted(exhausted) => exhausted.into(),
        }
    }
}
