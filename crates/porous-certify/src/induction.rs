//! Checking that an invariant is inductive and excludes a target.

use std::collections::BTreeSet;
use std::sync::Arc;

use porous_lds::{Action, EdgeId, Hazard, Invariant, Location, Shape, System, SystemId, TableInvariant, Transition};
use porous_math::{Budget, Exhausted, Formula};

use crate::{Lemma, Obligation, Rejection, obligations, shapes};

/// The most linear sets in a shape for which it is worth asking whether the invariant also rules out overflow.
const SMALL_SHAPE: usize = 200;

/// An invariant that the checker has accepted, with the location that it excludes, if any.
#[derive(Clone, Debug)]
pub struct Proof {
    pub(crate) system: SystemId,
    pub(crate) invariant: Arc<Invariant>,
    pub(crate) excerpt: Option<Invariant>,
    pub(crate) tables: Option<Arc<TableInvariant>>,
    pub(crate) unrolling: Option<Arc<[Lemma]>>,
    pub(crate) target: Option<Location>,
    pub(crate) assumes_no_overflow: bool,
}

impl Proof {
    pub fn invariant(&self) -> &Invariant {
        &self.invariant
    }

    /// What a reader needs to see: all of the invariant, or some of its conjuncts if many proofs share it.
    pub fn excerpt(&self) -> &Invariant {
        self.excerpt.as_ref().unwrap_or(&self.invariant)
    }

    /// The whole invariant, if it speaks of tables. The other is then only a part, and need not be inductive alone.
    pub fn table_invariant(&self) -> Option<&TableInvariant> {
        self.tables.as_deref()
    }

    /// If all runs were followed to their end and there is no invariant, the questions that closed them.
    pub fn unrolling(&self) -> Option<&[Lemma]> {
        self.unrolling.as_deref()
    }

    pub fn system(&self) -> SystemId {
        self.system
    }

    pub fn target(&self) -> Option<Location> {
        self.target
    }

    /// False if the invariant itself shows that no signed operation on the way overflows.
    pub fn assumes_no_overflow(&self) -> bool {
        self.assumes_no_overflow
    }
}

/// Accepts `invariant` if every run stays within it and, given a target, no run can then reach that.
pub fn check_invariant(
    system: &System,
    target: Option<Location>,
    invariant: Invariant,
    budget: &Budget,
) -> Result<Proof, Rejection> {
    let obligations = obligations(system, target, &invariant, budget)?;
    let transitions = obligations.iter().map(|own| &own.transition);
    let mut assumes_no_overflow = hides_overflow(system, target, transitions);
    for obligation in obligations {
        if !holds(&obligation, budget)? {
            return Err(Rejection::NotClosed { from: obligation.transition.from, to: obligation.transition.to });
        }
        assumes_no_overflow = assumes_no_overflow || may_overflow(&obligation, &budget.beside(20_000));
    }
    Ok(Proof {
        system: system.id(),
        invariant: Arc::new(invariant),
        excerpt: None,
        tables: None,
        unrolling: None,
        target,
        assumes_no_overflow,
    })
}

pub(crate) fn holds(obligation: &Obligation, budget: &Budget) -> Result<bool, Exhausted> {
    let Obligation { before, after, .. } = obligation;
    let formula_holds = obligation.leads(&Formula::TRUE, &after.formula, budget)?
        || match &before.shape {
            Some(shape) if after.formula.is_false() => shapes::is_impassable(obligation, shape, budget)?,
            Some(shape) => obligation.leads(&shape.formula(), &after.formula, budget)?,
            None => false,
        };
    match &after.shape {
        Some(shape) if formula_holds => shapes::lands_in(obligation, shape, budget),
        _ => Ok(formula_holds),
    }
}

pub(crate) fn may_overflow(obligation: &Obligation, budget: &Budget) -> bool {
    let limits = Formula::all(obligation.transition.limits.iter().cloned());
    let small =
        obligation.before.shape.as_ref().filter(|shape| !limits.is_true() && shapes::size(shape) <= SMALL_SHAPE);
    obligation.entails(&small.map_or(Formula::TRUE, Shape::formula), &[], &limits, budget) != Ok(true)
}

/// Where the signed operations end that are in none of the transitions. A transition is left out if its guards plainly
/// contradict one another, which they may do only because its integers are taken not to overflow.
pub(crate) fn hidden_overflows<'a>(
    system: &System,
    transitions: impl Iterator<Item = &'a Transition>,
) -> Vec<Location> {
    let shown: BTreeSet<EdgeId> = transitions.flat_map(|own| &own.edges).copied().collect();
    let is_hidden = |edge: &EdgeId| {
        matches!(system.edge(*edge).action, Action::Require(_, Hazard::SignedOverflow)) && !shown.contains(edge)
    };
    system.graph().edge_indices().filter(is_hidden).map(|edge| system.ends(edge).1).collect()
}

/// Whether one of those is on the way to the target.
pub(crate) fn hides_overflow<'a>(
    system: &System,
    target: Option<Location>,
    transitions: impl Iterator<Item = &'a Transition>,
) -> bool {
    let hidden = hidden_overflows(system, transitions);
    !hidden.is_empty() && {
        let is_before = system.leading_to(target, |_| false);
        hidden.iter().any(|location| is_before[location.index()])
    }
}
