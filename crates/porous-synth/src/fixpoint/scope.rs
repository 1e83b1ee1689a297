//! What the pass keeps track of where. Each operation costs as much as there are facts, so it keeps as few as will do.

use std::collections::{BTreeMap, BTreeSet};

use porous_lds::{Action, Location, System};
use porous_math::Var;

use crate::problem::cutpoints;

/// In a system with more edges than this, only the variables that bear on the targets are tracked.
const MOST_EDGES_FOR_ALL: usize = 600;

pub(super) struct Scope {
    /// Marks, by index, the locations on the way to the targets.
    pub(super) useful: Vec<bool>,
    /// Each with the variables that are kept there.
    pub(super) cutpoints: BTreeMap<Location, BTreeSet<Var>>,
    /// Marks, by index, the variables that are tracked at all.
    is_tracked: Vec<bool>,
}

impl Scope {
    /// The last tests before the `foremost` targets decide which variables matter.
    pub(super) fn new(system: &System, targets: &[Location], foremost: &[Location]) -> Scope {
        let useful = system.leading_to(targets.iter().copied(), |_| false);
        let mut is_tracked = vec![system.graph().edge_count() <= MOST_EDGES_FOR_ALL; system.variables().len()];
        if is_tracked.contains(&false) {
            bearing_on(system, foremost).into_iter().for_each(|var| is_tracked[var.index()] = true);
        }
        let mut live: Vec<Option<BTreeSet<Var>>> = vec![None; useful.len()];
        cutpoints(system, &useful).into_iter().for_each(|location| live[location.index()] = Some(BTreeSet::new()));
        system.for_each_live(
            |var| is_tracked[var.index()],
            |location, var| live[location.index()].iter_mut().for_each(|all| _ = all.insert(var)),
        );
        let cutpoints = live.into_iter().enumerate().filter_map(|(index, live)| Some((Location::new(index), live?)));
        Scope { useful, cutpoints: cutpoints.collect(), is_tracked }
    }

    /// Whether the action can tell nothing about the variables that are tracked, and changes none of them.
    pub(super) fn ignores(&self, action: &Action) -> bool {
        let is_left_out = |var: &Var| !self.is_tracked[var.index()];
        match action {
            Action::Assume(test) | Action::Require(test, _) | Action::Promise(test) => {
                !test.is_false() && test.atoms().iter().all(|atom| atom.variables().all(|var| is_left_out(&var)))
            }
            other => other.writes().iter().all(is_left_out),
        }
    }

    /// The variables that are not tracked, and of which the action may have told something all the same.
    pub(super) fn strays(&self, action: &Action) -> Vec<Var> {
        let mut mentioned = [action.reads(), action.writes()].concat();
        mentioned.retain(|var| !self.is_tracked[var.index()]);
        mentioned
    }
}

/// What the targets' tests are computed from, what that is compared with, and what this is computed from in turn.
fn bearing_on(system: &System, targets: &[Location]) -> BTreeSet<Var> {
    let core = system.sources_of(system.tested_before(targets.iter().copied()));
    let mut all = core.clone();
    for edge in system.graph().raw_edges() {
        match &edge.weight.action {
            Action::Assume(test) | Action::Promise(test) => test.for_each_atom(&mut |atom| {
                all.extend(atom.variables().filter(|_| atom.variables().any(|var| core.contains(&var))));
            }),
            // A test of what was loaded is a test of its cell.
            Action::Recall { into, cell } if core.contains(cell) => drop(all.insert(*into)),
            _ => {}
        }
    }
    system.sources_of(all)
}
