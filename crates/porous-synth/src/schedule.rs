//! Which engines run, in what order and for how long: the cheapest first, and then all again with more work.

use crate::engines::{
    Acceleration, Candidates, Cases, Engine, Enumeration, Lattices, Leaps, Line, Orbit, Pdr, Phases, Polyhedra,
    Products, Residues, Simulation, Subspaces, Unrolling,
};

pub(crate) enum Stage {
    /// An engine, with thousands of units of work.
    Run(&'static dyn Engine, u64),
    /// From here on, signed arithmetic is known not to overflow.
    EnforceLimits,
    /// Invariants are guessed from sample runs.
    Guess,
    /// The quick engines have failed, so the caller may try other means before the slow ones start.
    Interlude,
}

const fn polyhedra(widening_delay: usize, uses_far_bounds: bool) -> Polyhedra {
    Polyhedra { widening_delay, uses_far_bounds }
}

pub(crate) const STAGES: &[Stage] = &[
    Stage::Run(&Line, 60_000),
    Stage::Run(&Simulation { seed: 1 }, 3),
    Stage::Run(&Candidates, 1_000),
    Stage::Run(&Lattices, 30_000),
    Stage::Run(&polyhedra(1, false), 1_500),
    Stage::Run(&Products::Evident, 6_000),
    Stage::Run(&Residues::UpTo(9), 60),
    Stage::Run(&Candidates, 1_000),
    Stage::Run(&Residues::OfTargets, 300),
    Stage::Run(&Orbit, 60_000),
    Stage::Run(&Cases, 3_000),
    Stage::Run(&Acceleration::Patient, 500),
    Stage::Run(&Simulation { seed: 2 }, 100),
    Stage::Run(&Leaps, 1_000),
    Stage::Run(&Pdr, 1_000),
    Stage::Run(&Acceleration::Eager, 1_000),
    Stage::Run(&Lattices, 1_000),
    Stage::Run(&Acceleration::Periodic, 3_000),
    Stage::Run(&Subspaces, 1_000),
    Stage::Run(&Products::Hidden, 3_000),
    Stage::Run(&Phases::All, 2_000),
    Stage::Run(&Phases::Late, 2_000),
    Stage::Run(&Acceleration::Never, 4_000),
    Stage::Guess,
    Stage::Run(&Unrolling, 3_000),
    Stage::Interlude,
    Stage::Run(&Products::Thorough, 25_000),
    Stage::Run(&Unrolling, 25_000),
    Stage::Run(&Residues::OfTargets, 60_000),
    Stage::Run(&Residues::UpTo(64), 2_000),
    Stage::Run(&Simulation { seed: 3 }, 5_000),
    Stage::Run(&Leaps, 10_000),
    Stage::Run(&Cases, 30_000),
    Stage::Run(&Enumeration, 20_000),
    Stage::Run(&polyhedra(4, true), 3_000),
    Stage::Run(&Acceleration::Patient, 5_000),
    Stage::Run(&Acceleration::Eager, 5_000),
    Stage::Run(&Pdr, 10_000),
    Stage::EnforceLimits,
    Stage::Run(&polyhedra(1, true), 2_000),
    Stage::Run(&Acceleration::Patient, 3_000),
    Stage::Run(&Acceleration::Eager, 3_000),
    Stage::Run(&Pdr, 5_000),
];

/// The names of the engines, in the order in which they are first tried.
pub fn engine_names() -> Vec<&'static str> {
    let mut names = vec![crate::fixpoint::NAME];
    for stage in STAGES {
        if let Stage::Run(engine, _) = stage {
            names.extend((!names.contains(&engine.name())).then(|| engine.name()));
        }
    }
    names.push(crate::guessing::NAME);
    names
}
