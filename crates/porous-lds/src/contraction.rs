//! Taking out the edges that do nothing. The locations keep their numbers, and the edges their order.

use std::collections::BTreeSet;

use petgraph::Direction;
use petgraph::visit::{Dfs, EdgeRef};
use porous_math::Formula;

use crate::{Action, Edge, Location, System};

impl System {
    /// Merges each location that nothing refers to with a neighbour, if a run can only step idly from one to the other.
    ///
    /// The caller refers to the `pinned` ones. The first edge from each that is `open` is there to be replaced, and stays.
    pub fn contract(&mut self, pinned: impl IntoIterator<Item = Location>, open: impl IntoIterator<Item = Location>) {
        let of_calls = self.calls.iter().flat_map(|call| [call.interface.start, call.interface.end]);
        let open: BTreeSet<Location> =
            of_calls.chain(self.stations.iter().map(|own| own.location)).chain(open).collect();
        let mut is_pinned = vec![false; self.graph().node_count()];
        let after_calls = self.calls.iter().flat_map(|call| self.graph().neighbors(call.interface.end));
        pinned
            .into_iter()
            .chain(self.named_locations())
            .chain(open.iter().copied())
            .chain(after_calls)
            .for_each(|own| is_pinned[own.index()] = true);
        let graph = self.graph();
        let degree = |location, direction| graph.edges_directed(location, direction).take(2).count();
        let (mut merged, mut is_dropped): (Vec<Location>, _) =
            (graph.node_indices().collect(), vec![false; graph.edge_count()]);
        // What is said of the ways into and out of a location must hold of all that it stands for.
        let mut ways_in: Vec<usize> = graph.node_indices().map(|own| degree(own, Direction::Incoming)).collect();
        let mut ways_out: Vec<usize> = graph.node_indices().map(|own| degree(own, Direction::Outgoing)).collect();
        for edge in graph.edge_references().filter(|edge| is_idle(edge.weight()) && !open.contains(&edge.source())) {
            let (from, to) = (find(&mut merged, edge.source()), find(&mut merged, edge.target()));
            if from == to || ways_out[from.index()] != 1 {
                continue;
            }
            if !is_pinned[from.index()] {
                merged[from.index()] = to;
                ways_in[to.index()] += ways_in[from.index()].saturating_sub(1);
            } else if !is_pinned[to.index()] && ways_in[to.index()] == 1 {
                merged[to.index()] = from;
                ways_out[from.index()] = ways_out[to.index()];
            } else {
                continue;
            }
            is_dropped[edge.id().index()] = true;
        }
        self.rewire(|edge, from, to| {
            (!is_dropped[edge.index()]).then(|| (find(&mut merged, from), find(&mut merged, to)))
        });
    }

    /// Has no doubt stand where no way leads, such as after branches that all return, for it would be blamed for what follows.
    pub fn block_unreachable_doubts(&mut self) {
        let mut search = Dfs::new(self.graph(), self.entry());
        while search.next(self.graph()).is_some() {}
        for edge in self
            .graph()
            .edge_indices()
            .filter(|edge| !search.discovered[self.ends(*edge).0.index()])
            .collect::<Vec<_>>()
        {
            if matches!(self.edge(edge).action, Action::Forget(..)) {
                self.edge_mut(edge).action = Action::Assume(Formula::FALSE);
            }
        }
    }

    fn named_locations(&self) -> impl Iterator<Item = Location> {
        let of_checks = self.checks.iter().flat_map(|check| [Some(check.failure), check.reached]).flatten();
        let of_loops = self.loops.iter().flat_map(|own| {
            [own.head, own.body, own.exit].into_iter().chain(own.variant.iter().map(|variant| variant.failure))
        });
        let others = self.quantifiers.iter().chain(self.streams.keys()).chain(self.reaches.keys()).copied();
        of_checks.chain(of_loops).chain(others).chain([self.entry()])
    }
}

fn is_idle(edge: &Edge) -> bool {
    edge.note.is_none() && matches!(&edge.action, Action::Assume(test) if test.is_true())
}

/// The location that one has been merged into.
fn find(merged: &mut [Location], mut location: Location) -> Location {
    while merged[location.index()] != location {
        merged[location.index()] = merged[merged[location.index()].index()];
        location = merged[location.index()];
    }
    location
}
