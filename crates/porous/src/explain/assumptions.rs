//! What a proof leans on besides the program's own assumptions.

use petgraph::visit::Dfs;
use porous_lds::{Action, Hazard, Location, System};
use porous_model::Entry;

/// Something that is taken for granted, by its name in the JSON and its note.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Reliance {
    pub(super) name: &'static str,
    pub(super) note: &'static str,
}

const BOUNDS: Reliance = Reliance { name: "bounds", note: "assumes that the accesses on the way stay in bounds" };
const STRICT_ALIASING: Reliance = Reliance {
    name: "strict-aliasing",
    note: "assumes that pointers to different types do not alias; `--aliasing any` does not",
};
const NO_DATA_RACE: Reliance =
    Reliance { name: "no-data-race", note: "assumes that no other thread writes this memory without a lock" };

/// For each thing that an entry takes for granted, the locations that come after it first does, by index.
pub(super) struct Reliances([(Reliance, Vec<bool>); 3]);

impl Reliances {
    pub(super) fn of(entry: &Entry) -> Reliances {
        let system = &entry.system;
        let edges = |test: fn(&Action) -> bool| {
            system.graph().raw_edges().iter().filter(move |edge| test(&edge.weight.action)).map(|edge| edge.target())
        };
        let accesses = edges(|action| {
            matches!(
                action,
                Action::Recall { .. } | Action::Table(..) | Action::Require(_, Hazard::Memory) | Action::Store { .. }
            )
        });
        let shared = edges(|action| action.is_ghost() || action.uses_memory()).filter(|_| entry.assumes_no_race);
        Reliances([
            (BOUNDS, after(system, accesses)),
            (STRICT_ALIASING, after(system, entry.told_apart_by_type.iter().copied())),
            (NO_DATA_RACE, after(system, shared)),
        ])
    }

    pub(super) fn at(&self, location: Location) -> Vec<Reliance> {
        self.0.iter().filter(|(_, after)| after[location.index()]).map(|(reliance, _)| *reliance).collect()
    }
}

fn after(system: &System, starts: impl Iterator<Item = Location>) -> Vec<bool> {
    let graph = system.graph();
    let (mut marked, mut search) = (vec![false; graph.node_count()], Dfs::empty(graph));
    for start in starts {
        search.move_to(start);
        std::iter::from_fn(|| search.next(graph)).for_each(|location| marked[location.index()] = true);
    }
    marked
}
