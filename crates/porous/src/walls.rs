//! Proofs that say nothing. A *wall* is a premise that runs come to and none keeps to, such as a certain overrun, or a call
//! that always breaks its `requires`. A check that only those runs could go on to has no run left that could fail it.

use std::collections::BTreeMap;

use petgraph::Direction;
use petgraph::visit::EdgeRef;
use porous_certify::termination::body_of;
use porous_lds::{Action, Hazard, Location, System};
use porous_model::{Entry, Premise, Premised};

/// What the pass shows of the runs that end at premises.
#[derive(Default)]
pub(crate) struct Walls {
    /// The failures of checks and the calls that lie behind a wall, and the heads of loops that do or that have one in them. Each comes
    /// with the position of that among the entry's premises.
    pub(crate) behind: BTreeMap<Location, usize>,
    is_reached: Vec<bool>,
}

/// A proof that a loop ends goes on past an overflow and an overrun.
pub(crate) fn can_stop_loop(premise: &Premise) -> bool {
    !matches!(premise.claim, Premised::Free(Hazard::SignedOverflow | Hazard::Memory))
}

impl Walls {
    pub(crate) fn new(entry: &Entry, is_reached: Vec<bool>) -> Walls {
        // To declare a point unreachable is to assume something, which `never-reached` tells of.
        let is_wall = |(_, premise): &(usize, &Premise)| {
            is_reached.get(premise.before.index()) == Some(&true)
                && premise.claim != Premised::Free(Hazard::Unreachable)
        };
        let walls = entry.premises.iter().enumerate().filter(is_wall);
        let mut pending: Vec<(Location, usize)> =
            walls.clone().rev().map(|(position, wall)| (wall.after, position)).collect();
        let walls: Vec<_> = walls.filter(|(_, own)| !is_reached[own.after.index()]).collect();
        let mut stopped = Vec::new();
        for looping in entry.system.loops.iter().filter(|_| !walls.is_empty()) {
            let body = body_of(&entry.system, looping);
            let within = || walls.iter().filter(|(_, own)| body.contains(&own.before));
            stopped.push((looping.head, within().find(|(_, own)| can_stop_loop(own)).map(|(wall, _)| *wall)));
            // If no round is ever finished, all that only a later one could come to lies behind the wall too.
            let graph = entry.system.graph();
            let mut ends = graph.neighbors_directed(looping.head, Direction::Incoming).filter(|own| body.contains(own));
            if let Some((wall, _)) = within().next().filter(|_| ends.all(|own| !is_reached[own.index()])) {
                pending.splice(..0, body.iter().flat_map(|own| graph.neighbors(*own)).map(|next| (next, *wall)));
            }
        }
        let mut dead = BTreeMap::new();
        while let Some((location, wall)) = pending.pop() {
            if !is_reached[location.index()] && !dead.contains_key(&location) {
                dead.insert(location, wall);
                pending.extend(entry.system.graph().neighbors(location).map(|next| (next, wall)));
            }
        }
        let calls = entry.system.calls.iter().map(|call| call.interface.start);
        let failures = entry.system.checks.iter().map(|check| check.failure).chain(calls);
        let mut behind: BTreeMap<_, _> = failures.filter_map(|failure| Some((failure, *dead.get(&failure)?))).collect();
        let stops_loops = |wall: &usize| can_stop_loop(&entry.premises[*wall]);
        for (head, within) in stopped {
            behind.extend(dead.get(&head).copied().filter(stops_loops).or(within).map(|wall| (head, wall)));
        }
        Walls { behind, is_reached }
    }

    /// Whether there is a step to the failure, and no run comes to the start of any.
    pub(crate) fn is_never_tested(&self, system: &System, failure: Location) -> bool {
        let before = |location| system.graph().edges_directed(location, Direction::Incoming);
        // An access that only may be outside fails in two steps.
        let is_second = |action: &Action| matches!(action, Action::Doubt(_)) && system.reaches.contains_key(&failure);
        let starts = before(failure).flat_map(|last| {
            if is_second(&last.weight().action) { before(last.source()).collect() } else { vec![last] }
        });
        let mut tests = starts.map(|edge| edge.source()).peekable();
        tests.peek().is_some() && tests.all(|test| self.is_reached.get(test.index()) == Some(&false))
    }
}
