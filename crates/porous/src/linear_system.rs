//! The paper's linear dynamical systems, built from numbers in place of text.

use num_bigint::BigInt;
use porous_lds::System;
use porous_math::{AffineMap, Budget, Coset, Int, Lattice, Matrix, Vector};
use porous_notation::{AffineLoop, Arithmetic};
use porous_source::{Role, Span};
use porous_synth::{Outcome, Settings, decide, describe};

use crate::explain::Named;
use crate::stack::Stack;
use crate::{Domain, Invariant, Place};

/// A start, and affine branches x ↦ Mx + b of which any one is taken in each round.
///
/// ```
/// use porous::{Answer, Domain, LinearSystem, Target};
///
/// // The MU puzzle: from 1, double or subtract 3.
/// let puzzle = LinearSystem::on_a_line(1, [(2, 0), (1, -3)]);
/// let Answer::Unreachable(invariant) = puzzle.reach(&Target::point([0]))? else { panic!() };
/// assert_eq!(invariant.set.as_deref(), Some("x ∈ (1 + 3ℤ) ∪ (2 + 3ℤ)"));
/// assert!(matches!(puzzle.reach(&Target::point([10]))?, Answer::Reachable(_)));
///
/// let plane = LinearSystem::new([0, 1]).branch([[1, 0], [0, 1]], [2, 4])?.branch([[1, 0], [0, 1]], [0, 6])?;
/// let lattice = plane.invariant(Domain::ZLinear).unwrap();
/// assert_eq!(lattice.set.as_deref(), Some("(x0, x1) ∈ (0, 1) + (2, 4)ℤ + (0, 6)ℤ"));
/// # Ok::<(), porous::ShapeError>(())
/// ```
#[derive(Clone, Debug)]
pub struct LinearSystem(AffineLoop);

/// A point, or a point with periods that are walked both ways.
#[derive(Clone, Debug)]
pub struct Target {
    base: Vector,
    periods: Vec<Vector>,
}

/// Whether a target can be reached.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Answer {
    /// This inductive invariant holds the start and misses the target.
    Unreachable(Box<Invariant>),
    /// These runs, one after another, lead from the start into the target.
    Reachable(Vec<Run>),
    /// Neither could be shown.
    Unknown,
}

/// Branches that are taken in order, so many times.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Run {
    /// Numbered from 0, in the order in which they were added.
    pub branches: Vec<usize>,
    /// How often.
    pub times: BigInt,
}

/// A matrix or a vector does not have the dimension of the system.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("expected {expected} entries, and found {found}")]
#[non_exhaustive]
pub struct ShapeError {
    /// The dimension of the system.
    pub expected: usize,
    /// The length of what was given.
    pub found: usize,
}

fn vector(entries: impl IntoIterator<Item: Into<BigInt>>) -> Vector {
    entries.into_iter().map(|entry| Int::from(entry.into())).collect()
}

impl Target {
    /// One point.
    pub fn point(point: impl IntoIterator<Item: Into<BigInt>>) -> Target {
        Target { base: vector(point), periods: Vec::new() }
    }

    /// The target with all whole multiples of `period` added.
    #[must_use]
    pub fn with_period(mut self, period: impl IntoIterator<Item: Into<BigInt>>) -> Target {
        self.periods.push(vector(period));
        self
    }
}

impl LinearSystem {
    /// A system with no branch yet. Its variable is called `x` or, if there are several, `x0`, `x1` and so on.
    pub fn new(start: impl IntoIterator<Item: Into<BigInt>>) -> LinearSystem {
        let start = vector(start);
        let names =
            (0..start.len()).map(|axis| if start.len() == 1 { "x".to_owned() } else { format!("x{axis}") }).collect();
        LinearSystem(AffineLoop { names, start: (start, Span::default()), branches: Vec::new(), target: None })
    }

    /// A system of one variable, with a branch x ↦ ax + b for each pair (a, b).
    pub fn on_a_line<N: Into<BigInt>>(start: N, functions: impl IntoIterator<Item = (N, N)>) -> LinearSystem {
        functions
            .into_iter()
            .fold(LinearSystem::new([start]), |system, (a, b)| system.with(vec![vector([a])], vector([b])))
    }

    /// Adds the branch x ↦ Mx + b, with the matrix given row by row.
    pub fn branch(
        self,
        matrix: impl IntoIterator<Item: IntoIterator<Item: Into<BigInt>>>,
        offset: impl IntoIterator<Item: Into<BigInt>>,
    ) -> Result<LinearSystem, ShapeError> {
        let (rows, offset): (Vec<Vector>, _) = (matrix.into_iter().map(vector).collect(), vector(offset));
        self.fits(rows.iter().map(|row| row.len()).chain([rows.len(), offset.len()]))?;
        Ok(self.with(rows, offset))
    }

    fn with(mut self, rows: Vec<Vector>, offset: Vector) -> LinearSystem {
        // There is no text, so the place of a branch is its number.
        let number = self.0.branches.len();
        self.0
            .branches
            .push((AffineMap { matrix: Matrix::new(offset.len(), rows), offset }, Span::in_main(number..number)));
        self
    }

    fn fits(&self, lengths: impl IntoIterator<Item = usize>) -> Result<(), ShapeError> {
        let expected = self.0.names.len();
        lengths
            .into_iter()
            .find(|length| *length != expected)
            .map_or(Ok(()), |found| Err(ShapeError { expected, found }))
    }

    /// The strongest invariant of a class that has one (ℤ-linear, ℝ-linear, ℝ-semi-linear), or some invariant of another.
    ///
    /// `None` if the work ran out first.
    pub fn invariant(&self, domain: Domain) -> Option<Invariant> {
        let (system, settings) =
            (self.0.system(&Arithmetic::default()), Settings { domain: Some(domain), ..Settings::default() });
        let description = Stack::Usual.run(|| describe(&system, &settings, &Budget::unlimited()))??;
        let has_strongest = matches!(domain, Domain::ZLinear | Domain::RLinear | Domain::RSemiLinear);
        shown(&system, &description.proof, Some(domain)).filter(|_| description.is_strongest || !has_strongest)
    }

    /// Whether some run comes into the target.
    pub fn reach(&self, target: &Target) -> Result<Answer, ShapeError> {
        self.fits(target.periods.iter().chain([&target.base]).map(|vector| vector.len()))?;
        let coset =
            Coset::new(target.base.clone(), Lattice::spanned_by(target.base.len(), target.periods.iter().cloned()));
        let target = Some(porous_notation::Target { cosets: vec![coset], claim: String::new(), span: Span::default() });
        let system = AffineLoop { target, ..self.0.clone() }.system(&Arithmetic::default());
        let outcome = Stack::Usual
            .run(|| decide(&system, system.checks[0].failure, &Settings::default(), &Budget::unlimited()).outcome);
        Ok(match outcome {
            Some(Outcome::Unreachable(proof)) => {
                shown(&system, &proof, None).map_or(Answer::Unknown, |invariant| Answer::Unreachable(invariant.into()))
            }
            Some(Outcome::Reachable(run)) => {
                let runs = run.path().segments.iter().map(|segment| {
                    let notes = segment
                        .steps
                        .iter()
                        .filter_map(|step| system.edge(step.edge).note)
                        .filter(|note| note.role == Role::Branch);
                    Run {
                        branches: notes.map(|note| note.span.start as usize).collect(),
                        times: segment.times.to_big(),
                    }
                });
                Answer::Reachable(runs.filter(|run| !run.branches.is_empty()).collect())
            }
            _ => Answer::Unknown,
        })
    }
}

fn shown(system: &System, proof: &porous_certify::Proof, asked: Option<Domain>) -> Option<Invariant> {
    let (looping, invariant) = (system.loops.first()?, proof.invariant());
    Some(
        Named::new(system, &looping.visible, invariant.regions.get(&looping.head)?, &invariant.products)
            .invariant(Place::default(), asked),
    )
}
