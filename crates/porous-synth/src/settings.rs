//! What the engines are asked for, and how much work they may do.

use porous_lds::{Invariant, Region, Set};
use porous_math::Relation;

/// A class of invariant.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Domain {
    /// One affine space: equations.
    RLinear,
    /// One coset of a lattice: equations and congruences.
    ZLinear,
    /// A finite union of affine spaces.
    RSemiLinear,
    /// A finite union of cosets.
    ZSemiLinear,
    /// Any set that linear inequalities and congruences define.
    NSemiLinear,
    /// An ℕ-semi-linear set over the variables and their products, quotients and masks.
    Polynomial,
}

impl Domain {
    /// Its name in flags and reports.
    pub fn name(self) -> &'static str {
        ["r-linear", "z-linear", "r-semilinear", "z-semilinear", "n-semilinear", "polynomial"][self as usize]
    }

    /// Its name in the paper.
    pub fn title(self) -> &'static str {
        ["ℝ-linear", "ℤ-linear", "ℝ-semi-linear", "ℤ-semi-linear", "ℕ-semi-linear", "polynomial"][self as usize]
    }

    /// The simplest of the integer classes that a region is plainly in.
    #[doc(hidden)]
    pub fn of(region: &Region) -> Domain {
        let of_atom = |relation: &Relation| match relation {
            Relation::Zero | Relation::Divisible(_) => Domain::ZLinear,
            Relation::Indivisible(_) => Domain::ZSemiLinear,
            Relation::NonNegative | Relation::NonZero => Domain::NSemiLinear,
        };
        let has_cases = region.formula.conjuncts().iter().any(|part| part.disjuncts().len() > 1);
        let of_shape = region.shape.as_ref().map(|shape| match &shape.set {
            Set::Union(union) if !union.has_rays() => {
                if union.len() > 1 {
                    Domain::ZSemiLinear
                } else {
                    Domain::ZLinear
                }
            }
            _ => Domain::NSemiLinear,
        });
        let has_products = region.formula.variables().last().is_some_and(|var| *var >= porous_lds::product_variable(0));
        let atoms = region.formula.atoms().into_iter().map(|atom| of_atom(atom.relation()));
        atoms
            .chain(of_shape)
            .chain(has_cases.then_some(Domain::ZSemiLinear))
            .chain(has_products.then_some(Domain::Polynomial))
            .fold(Domain::ZLinear, Domain::max)
    }

    /// Whether an engine's invariant will do where this class was asked for. The real classes have their own engines.
    pub(crate) fn admits(self, invariant: &Invariant) -> bool {
        !matches!(self, Domain::RLinear | Domain::RSemiLinear)
            && invariant.regions.values().all(|region| Domain::of(region) <= self)
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Settings {
    /// The one class of invariant that is wanted, if any.
    pub domain: Option<Domain>,
    /// The work allowed, in hundredths of the usual.
    pub effort: u64,
    /// The most units of work for one question, over all the engines.
    pub allowance: u64,
    /// Engines that are left out, by name.
    pub without: Vec<String>,
    /// Whether a proof is made short for a reader.
    pub simplifies: bool,
    /// Whether a run to the target is wanted. If not, the first sign of one ends the question.
    pub seeks_runs: bool,
    /// Whether any proof will do: one that speaks of arrays, or that unrolls the loops and has no invariant.
    pub guesses_invariants: bool,
}

impl Default for Settings {
    fn default() -> Settings {
        Settings {
            domain: None,
            effort: 100,
            allowance: u64::MAX,
            without: Vec::new(),
            simplifies: true,
            seeks_runs: true,
            guesses_invariants: false,
        }
    }
}

impl Settings {
    /// So many thousand units of work, at this effort.
    pub fn work(&self, thousands: u64) -> u64 {
        thousands.saturating_mul(10).saturating_mul(self.effort)
    }

    /// Whether the one pass may be made.
    pub fn has_pass(&self) -> bool {
        self.domain.is_none() && !self.leaves_out(crate::fixpoint::NAME)
    }

    pub(crate) fn leaves_out(&self, engine: &str) -> bool {
        self.without.iter().any(|name| name == engine)
    }
}
