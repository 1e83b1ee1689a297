//! Checking that an invariant is inductive and excludes a target.

use std::sync::Arc;

use porous_lds::{Invariant, Location, System, SystemId, TableInvariant};
use porous_math::{Budget, Exhausted, Formula};

use crate::obligation::each_obligation;
use crate::overflows::after_overflow;
use crate::{Lemma, Obligation, Rejection, shapes};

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
    each_obligation(system, &target.into_iter().collect(), &invariant, budget, |own| demand(&own, budget))?;
    let ends = target.into_iter().chain(invariant.regions.keys().copied()).collect();
    let assumes_no_overflow = !after_overflow(system, &invariant, &ends, budget).is_empty();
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

pub(crate) fn demand(obligation: &Obligation, budget: &Budget) -> Result<(), Rejection> {
    let (from, to) = (obligation.transition.from, obligation.transition.to);
    holds(obligation, budget)?.then_some(()).ok_or(Rejection::NotClosed { from, to })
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
