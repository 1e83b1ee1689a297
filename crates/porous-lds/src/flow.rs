//! Where values go in a system: which variables are alive at a location, and which others one is computed from.

use std::collections::BTreeSet;

use petgraph::Direction;
use petgraph::visit::EdgeRef;
use porous_math::Var;

use crate::{Action, Location, System};

/// How many edges before a failure a test counts as part of its check.
const EDGES_IN_CHECK: usize = 12;

impl System {
    /// For each location, by index, the variables that may be read there before they are next written.
    pub fn live_variables(&self) -> Vec<BTreeSet<Var>> {
        let mut live = vec![BTreeSet::new(); self.graph().node_count()];
        self.for_each_live(|_| true, |location, var| _ = live[location.index()].insert(var));
        live
    }

    /// Shows `see` each location at which each of the variables that are `wanted` is alive, one variable at a time.
    pub fn for_each_live(&self, is_wanted: impl Fn(Var) -> bool, mut see: impl FnMut(Location, Var)) {
        let graph = self.graph();
        let mut reads: Vec<(Var, Location)> = Vec::new();
        for edge in graph.raw_edges() {
            reads.extend(
                edge.weight.action.reads().into_iter().filter(|var| is_wanted(*var)).map(|var| (var, edge.source())),
            );
        }
        reads.sort_unstable();
        let (mut last_seen, mut pending) = (vec![None; graph.node_count()], Vec::new());
        for (var, location) in reads {
            pending.push(location);
            while let Some(location) = pending.pop() {
                if last_seen[location.index()].replace(var) != Some(var) {
                    see(location, var);
                    let incoming = graph.edges_directed(location, Direction::Incoming);
                    pending
                        .extend(incoming.filter(|edge| !edge.weight().action.writes_to(var)).map(|edge| edge.source()));
                }
            }
        }
    }

    /// The variables that the checks test, and the loops too if they count, with all that those are computed from.
    pub fn tested_variables(&self, counts_loops: bool) -> BTreeSet<Var> {
        let exits = self.loops.iter().filter(|_| counts_loops).map(|looping| looping.exit);
        self.sources_of(self.tested_before(self.checks.iter().map(|check| check.failure).chain(exits)))
    }

    /// The variables in the last tests on the ways to these locations.
    pub fn tested_before(&self, targets: impl IntoIterator<Item = Location>) -> BTreeSet<Var> {
        let graph = self.graph();
        let starts =
            self.checks.iter().filter_map(|check| graph.neighbors_directed(check.reached?, Direction::Incoming).last());
        let (starts, mut tested, mut seen): (BTreeSet<Location>, _, _) =
            (starts.collect(), BTreeSet::new(), BTreeSet::new());
        let mut pending: Vec<(Location, usize)> = targets.into_iter().map(|target| (target, 0)).collect();
        while let Some((location, distance)) = pending.pop() {
            for edge in graph.edges_directed(location, Direction::Incoming) {
                if let Action::Assume(test) = &edge.weight().action {
                    tested.extend(test.variables());
                }
                let goes_on =
                    distance < EDGES_IN_CHECK && !starts.contains(&edge.source()) && seen.insert(edge.source());
                pending.extend(goes_on.then_some((edge.source(), distance + 1)));
            }
        }
        tested
    }

    /// These variables, and all that they are computed from.
    pub fn sources_of(&self, mut variables: BTreeSet<Var>) -> BTreeSet<Var> {
        let mut operands: Vec<Vec<Var>> = vec![Vec::new(); self.variables().len()];
        for edge in self.graph().raw_edges().iter().filter(|_| !variables.is_empty()) {
            match &edge.weight.action {
                Action::Assign(values) => {
                    values.iter().for_each(|(var, value)| operands[var.index()].extend(value.variables()));
                }
                action @ (Action::Compute(var, _) | Action::Recall { into: var, .. }) => {
                    operands[var.index()].extend(action.reads());
                }
                _ => {}
            }
        }
        let mut pending = Vec::from_iter(variables.iter().copied());
        while let Some(var) = pending.pop() {
            pending.extend(
                std::mem::take(&mut operands[var.index()]).into_iter().filter(|operand| variables.insert(*operand)),
            );
        }
        variables
    }
}
