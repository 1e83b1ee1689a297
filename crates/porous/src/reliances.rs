//! What a proof about some location of an entry leans on. That is all that comes before it, whether or not it was used.

use std::collections::BTreeMap;

use petgraph::visit::Dfs;
use porous_lds::{Action, Hazard, Location, System};
use porous_model::{Entry, Reliance};

/// For each thing that an entry takes for granted, the locations that come after it first does, by index.
pub(crate) struct Reliances(Vec<(Reliance, Vec<bool>)>);

impl Reliances {
    pub(crate) fn of(entry: &Entry) -> Reliances {
        let mut starts: BTreeMap<Reliance, Vec<Location>> = BTreeMap::new();
        let mut note = |reliance, location| starts.entry(reliance).or_default().push(location);
        entry.reliances.iter().for_each(|(location, reliance)| note(reliance.clone(), *location));
        for edge in entry.system.graph().raw_edges() {
            let action = &edge.weight.action;
            let is_recalled = matches!(action, Action::Recall { .. } | Action::Table(..));
            if is_recalled || matches!(action, Action::Require(_, Hazard::Memory) | Action::Store { .. }) {
                note(Reliance::Bounds, edge.target());
            }
            if entry.assumes_no_race && (is_recalled || action.uses_memory()) {
                note(Reliance::NoDataRace, edge.target());
            }
        }
        Reliances(starts.into_iter().map(|(reliance, starts)| (reliance, after(&entry.system, starts))).collect())
    }

    pub(crate) fn at(&self, location: Location) -> Vec<Reliance> {
        self.0.iter().filter(|(_, after)| after[location.index()]).map(|(reliance, _)| reliance.clone()).collect()
    }
}

fn after(system: &System, starts: Vec<Location>) -> Vec<bool> {
    let graph = system.graph();
    let (mut marked, mut search) = (vec![false; graph.node_count()], Dfs::empty(graph));
    for start in starts {
        search.move_to(start);
        std::iter::from_fn(|| search.next(graph)).for_each(|location| marked[location.index()] = true);
    }
    marked
}
