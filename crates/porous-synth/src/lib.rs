//! The engines that look for invariants and paths, and the order in which they are tried.
//!
//! Nothing here is trusted. [`decide`] hands whatever an engine finds to the checker, and reports only what that accepts.
//!
//! This crate is internal to `porous-check` and has no stable API. Use the `porous` crate.

mod abduction;
mod attempt;
mod decide;
mod domains;
mod engines;
mod fixpoint;
mod guessing;
pub mod hangs;
pub mod overruns;
mod problem;
mod relations;
mod repair;
mod routes;
mod schedule;
mod settings;
mod simplify;
pub mod termination;
mod triage;

use porous_certify::{Counterexample, Proof};
use porous_lds::{EdgeId, Location};

pub use crate::abduction::Abduction;
pub use crate::decide::{Questions, decide};
pub use crate::domains::{Description, describe};
pub use crate::engines::{find_run, sample_runs};
pub use crate::fixpoint::{Agenda, Buffer, Guesser, Inputs, Needs, Scalar, Survey, reach, survey, work_for};
pub use crate::problem::cutpoints_with_variables;
pub use crate::schedule::engine_names;
pub use crate::settings::{Domain, Settings};
pub use crate::triage::{last_loss, lost_fact};

/// What became of the question whether a location can be reached.
#[derive(Clone, Debug)]
pub enum Outcome {
    Unreachable(Proof),
    Reachable(Counterexample),
    Unknown(Obstacle),
}

impl Outcome {
    pub fn proof(&self) -> Option<&Proof> {
        if let Outcome::Unreachable(proof) = self { Some(proof) } else { None }
    }

    /// Whether this is no verdict, or one that the checker gave for `target`.
    pub fn fits(&self, system: &porous_lds::System, target: Location) -> bool {
        match self {
            Outcome::Unreachable(proof) => proof.system() == system.id() && proof.target() == Some(target),
            Outcome::Reachable(run) => run.system() == system.id() && run.target() == target,
            Outcome::Unknown(_) => true,
        }
    }
}

#[derive(Clone, Debug)]
pub struct Decision {
    pub outcome: Outcome,
    /// The engine that settled it, and then those that were tried before.
    pub engines: Vec<&'static str>,
}

/// Why a question stays open.
#[derive(Clone, Debug)]
pub enum Obstacle {
    /// The only runs found depend on this edge, which is not modelled.
    NotModelled(EdgeId),
    /// The strongest invariant of the class asked for meets the target, so none of that class separates it.
    Inseparable(Proof),
    /// The engines ran out of work, on a question of this kind.
    Exhausted(Hardness),

    /// It was given up, since the caller has an answer by other means, or knows that no proof would help.
    SettledElsewhere,
    Cancelled,
}

/// What is known of the class that a question is in.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Hardness {
    /// Several affine branches and a point target, for which the paper shows the question undecidable.
    Undecidable,
    /// One affine branch and a target of neither no nor full dimension, which is as hard as the Skolem problem.
    Skolem,
    NonLinear,
    Other,
}
