//! The result of the pass as an invariant.

use std::collections::{BTreeMap, BTreeSet};

use porous_lds::{Invariant, Location, System};
use porous_math::{Budget, Exhausted, Formula};

use super::facts::Facts;
use super::iteration;
use crate::cutpoints_with_variables;

/// Thousands of units of work for each edge of the system.
pub(super) const FINDING_WORK: u64 = 2;

/// What holds at the cutpoints on the way to the targets.
pub(super) fn invariant(
    system: &System,
    targets: &BTreeSet<Location>,
    budget: &Budget,
) -> Result<Invariant, Exhausted> {
    let targets: Vec<Location> = targets.iter().copied().collect();
    let useful = system.leading_to(targets.iter().copied(), |_| false);
    let cutpoints = cutpoints_with_variables(system, &targets).into_iter();
    let cutpoints: BTreeMap<_, _> = cutpoints.map(|(location, live)| (location, live.into_iter().collect())).collect();
    let states = iteration::fixpoint(system, &useful, &cutpoints, Facts::none(system), budget)?;
    let region = |location| states.get(location).map_or(Formula::FALSE, Facts::formula).into();
    Ok(Invariant {
        regions: cutpoints.keys().map(|location| (*location, region(location))).collect(),
        products: Vec::new(),
    })
}
