//! Whether the loops of a system account for all its cycles. If they do and each of them ends, so does every run.

use std::collections::{BTreeMap, BTreeSet};

use petgraph::Direction;
use petgraph::graphmap::DiGraphMap;
use petgraph::visit::{Dfs, Walker};
use porous_lds::{Location, System};

use super::flow::body_of;

/// Whether a run may go round without ever staying within one loop and passing its head.
pub fn has_cycle_outside_loops(system: &System) -> bool {
    let graph = system.graph();
    let loops: BTreeMap<Location, _> = system.loops.iter().map(|looping| (looping.head, looping)).collect();
    // Each round of a quantifier ends with one step back to its head, the last edge that leads there.
    let step_back =
        |head: &Location| graph.neighbors_directed(*head, Direction::Incoming).next().map(|last| (last, *head));
    let of_quantifiers: BTreeSet<(Location, Location)> = system.quantifiers.iter().filter_map(step_back).collect();
    let mut pending: Vec<BTreeSet<Location>> = vec![Dfs::new(graph, system.entry()).iter(graph).collect()];
    while let Some(locations) = pending.pop() {
        let steps = locations.iter().flat_map(|from| graph.neighbors(*from).map(|to| (*from, to)));
        let within: DiGraphMap<Location, ()> =
            steps.filter(|step| locations.contains(&step.1) && !of_quantifiers.contains(step)).collect();
        let is_cyclic = |part: &Vec<Location>| part.len() > 1 || within.contains_edge(part[0], part[0]);
        for part in petgraph::algo::kosaraju_scc(&within).into_iter().filter(is_cyclic) {
            let mut part = BTreeSet::from_iter(part);
            let holds_all = |head: &Location| loops.get(head).is_some_and(|own| part.is_subset(&body_of(system, own)));

            let Some(head) = part.iter().copied().find(holds_all) else { return true };
            part.remove(&head);
            pending.push(part);
        }
    }
    false
}
