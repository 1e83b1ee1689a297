//! The result of the pass as an invariant.

use std::collections::BTreeSet;

use porous_lds::{Invariant, Location, System};
use porous_math::{Budget, Exhausted, Formula};

use super::facts::Facts;
use super::iteration::{Fixpoint, fixpoint};
use super::scope::Scope;

/// Thousands of units of work for each edge of the system.
pub(super) const FINDING_WORK: u64 = 2;

/// What holds at the cutpoints on the way to the targets.
pub(super) fn invariant(
    system: &System,
    targets: &BTreeSet<Location>,
    foremost: &BTreeSet<Location>,
    budget: &Budget,
) -> Result<Invariant, Exhausted> {
    invariant_and_reach(system, targets, foremost, budget).map(|(invariant, _)| invariant)
}

/// The same, with marks on the locations on that way which a run may come to.
pub(super) fn invariant_and_reach(
    system: &System,
    targets: &BTreeSet<Location>,
    foremost: &BTreeSet<Location>,
    budget: &Budget,
) -> Result<(Invariant, Vec<bool>), Exhausted> {
    let scope = Scope::new(system, &Vec::from_iter(targets.iter().copied()), &Vec::from_iter(foremost.iter().copied()));
    let Fixpoint { at_cutpoints, is_reached } = fixpoint(system, &scope, Facts::none(system), budget)?;
    let region = |location| at_cutpoints.get(location).map_or(Formula::FALSE, Facts::formula).into();
    let regions = scope.cutpoints.keys().map(|location| (*location, region(location))).collect();
    Ok((Invariant { regions, products: Vec::new() }, is_reached))
}
