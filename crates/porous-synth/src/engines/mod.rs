//! The engines. Each looks at a problem for as long as its budget lasts, and none is trusted.

mod acceleration;
mod candidates;
mod cases;
mod enumeration;
mod houdini;
mod lattice;
mod leaps;
mod line;
mod orbit;
mod pdr;
mod phases;
mod polyhedra;
mod products;
mod residues;
mod simulation;
mod single_loop;
mod subspaces;
#[cfg(test)]
mod tests;
mod unrolling;

use porous_certify::Proof;
use porous_lds::{Path, Region, Shape};
use porous_math::{Budget, Exhausted, Formula, Operation, Var};

pub(crate) use self::acceleration::Acceleration;
pub(crate) use self::candidates::Candidates;
pub(crate) use self::cases::Cases;
pub(crate) use self::enumeration::Enumeration;
pub(crate) use self::lattice::{Lattices, points_then_covering, strongest_cosets};
pub(crate) use self::leaps::Leaps;
pub(crate) use self::line::Line;
pub(crate) use self::orbit::Orbit;
pub(crate) use self::pdr::Pdr;
pub(crate) use self::phases::Phases;
pub(crate) use self::polyhedra::Polyhedra;
pub(crate) use self::products::Products;
pub(crate) use self::products::equations::of as equations_of;
pub(crate) use self::residues::Residues;
pub(crate) use self::simulation::{Simulation, Walker};
pub use self::simulation::{find_run, sample_runs};
pub(crate) use self::single_loop::SingleLoop;
pub(crate) use self::subspaces::{Subspaces, affine_hulls, strongest_subspaces};
pub(crate) use self::unrolling::Unrolling;
use crate::problem::{FIRST_CUTPOINT, Problem};

pub(crate) trait Engine: Sync {
    fn name(&self) -> &'static str;

    fn run(&self, problem: &Problem, budget: &Budget) -> Result<Finding, Exhausted>;

    fn abilities(&self) -> Abilities {
        Abilities::default()
    }
}

/// What the schedule must know of an engine.
#[derive(Clone, Copy, Default)]
pub(crate) struct Abilities {
    /// It runs the system itself, so it can find a way through memory where the problem has no command.
    pub(crate) runs_concretely: bool,
    /// Its facts are equations and congruences, which every class of invariant over ℤ admits.
    pub(crate) finds_only_lattices: bool,
    /// Its guesses are exact but for the guards, so even a very long one is worth replaying.
    pub(crate) guesses_reliably: bool,
    /// Its proofs are of no use where an invariant is wanted.
    pub(crate) gives_no_invariant: bool,
}

pub(crate) enum Finding {
    /// A region for each node. With the facts, they are inductive and exclude the goal.
    Invariant(Vec<Region>),
    /// The same, over these products, remainders and other terms too.
    Polynomial(Vec<Formula>, Vec<(Var, Operation)>),
    /// What the checker has accepted already.
    Proof(Proof),
    /// A formula for each node. With the facts, they are inductive.
    Facts(Vec<Formula>),
    /// A run of the problem's commands to the goal, so there is no invariant to be found in it.
    Run(Path),
    /// Paths that may lead to the goal, most likely first.
    Guesses(Vec<Path>),
    Nothing,
}

impl Finding {
    /// What kind of thing it is, for the trace.
    pub(crate) fn kind(&self) -> &'static str {
        match self {
            Finding::Invariant(_) | Finding::Polynomial(..) => "an invariant",
            Finding::Facts(facts) if facts.iter().skip(FIRST_CUTPOINT).any(|fact| !fact.is_true()) => "facts",
            Finding::Proof(_) => "a proof",
            Finding::Run(_) => "a run",
            Finding::Guesses(paths) if !paths.is_empty() => "guesses at a run",
            Finding::Facts(_) | Finding::Guesses(_) | Finding::Nothing => "nothing",
        }
    }

    fn formulas(formulas: impl IntoIterator<Item = Formula>) -> Finding {
        Finding::Invariant(formulas.into_iter().map(Region::from).collect())
    }

    fn shapes(shapes: impl IntoIterator<Item = Shape>) -> Finding {
        Finding::Invariant(
            shapes.into_iter().map(|shape| Region { formula: Formula::TRUE, shape: Some(shape) }).collect(),
        )
    }
}
