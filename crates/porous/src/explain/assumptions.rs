//! What a proof leans on besides the program's own assumptions.

use petgraph::visit::Dfs;
use porous_lds::{Action, Hazard, System};

/// Marks, by index, the locations that come after an access which is taken to stay within its object.
pub(super) fn after_access(system: &System) -> Vec<bool> {
    let graph = system.graph();
    let (mut marked, mut search) = (vec![false; graph.node_count()], Dfs::empty(graph));
    let is_access = |action: &Action| {
        action.is_ghost() || matches!(action, Action::Require(_, Hazard::Memory) | Action::Store { .. })
    };
    for edge in graph.raw_edges().iter().filter(|edge| is_access(&edge.weight.action)) {
        search.move_to(edge.target());
        std::iter::from_fn(|| search.next(graph)).for_each(|location| marked[location.index()] = true);
    }
    marked
}
