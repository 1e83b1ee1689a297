//! The order in which functions are taken: by the components of the graph of their listed calls.

use std::collections::BTreeMap;

use petgraph::graphmap::DiGraphMap;
use petgraph::visit::{DfsPostOrder, NodeFiltered, Walker};
use porous_lds::Callee;
use porous_model::Entry;

/// Functions that call one another are solved together if they have no more edges than this.
const MOST_EDGES_OF_GROUP: usize = 3_000;

/// Functions that are solved together, or one alone.
pub(crate) type Group = Vec<Callee>;

/// Callees come in earlier levels than their callers, so the groups of one level need nothing of one another. A recursion that
/// is too large is taken one function at a time, and the calls that close its cycles lead to a later level.
pub(crate) fn levels(procedures: &BTreeMap<Callee, &Entry>) -> Vec<Vec<Group>> {
    let mut graph: DiGraphMap<Callee, ()> = DiGraphMap::new();
    for (caller, entry) in procedures {
        graph.add_node(*caller);
        graph.extend(
            entry
                .system
                .calls
                .iter()
                .filter(|call| procedures.contains_key(&call.callee))
                .map(|call| (*caller, call.callee)),
        );
    }
    let (mut level_of, mut levels) = (BTreeMap::<Callee, usize>::new(), Vec::<Vec<Group>>::new());
    for mut component in petgraph::algo::kosaraju_scc(&graph) {
        component.sort_unstable();
        let within = NodeFiltered::from_fn(&graph, |own| component.binary_search(&own).is_ok());
        let callees_first: Group = DfsPostOrder::new(&within, component[0]).iter(&within).collect();
        let edges: usize = component.iter().map(|member| procedures[member].system.graph().edge_count()).sum();
        for group in callees_first.chunks(if edges > MOST_EDGES_OF_GROUP { 1 } else { component.len() }) {
            let below =
                group.iter().flat_map(|member| graph.neighbors(*member)).filter_map(|callee| level_of.get(&callee));
            let level = below.max().map_or(0, |level| level + 1);
            level_of.extend(group.iter().map(|member| (*member, level)));
            levels.resize(levels.len().max(level + 1), Vec::new());
            levels[level].push(group.to_vec());
        }
    }
    levels
}

/// Whether one of the entries calls one of the group.
pub(crate) fn is_recursive<'a>(group: &Group, mut entries: impl Iterator<Item = &'a Entry>) -> bool {
    entries.any(|entry| entry.system.calls.iter().any(|call| group.contains(&call.callee)))
}
