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
    pub fn sources_of(&self, variables: BTreeSet<Var>) -> BTreeSet<Var> {
        let marks = if variables.is_empty() { Vec::new() } else { self.marked_with_sources(variables) };
        (0..).zip(marks).filter(|(_, is_marked)| *is_marked).map(|(index, _)| Var(index)).collect()
    }

    /// Each variable that an edge sets, with one that its value comes from. A promise about what has just been forgotten counts.
    pub fn flows(&self) -> Vec<(Var, Var)> {
        let mut flows = Vec::new();
        for edge in self.graph().raw_edges() {
            edge.weight.action.for_each_flow(|var, source| flows.push((var, source)));
            let Action::Forget(forgotten, _) = &edge.weight.action else { continue };
            for next in self.graph().edges(edge.target()) {
                let Action::Promise(fact) = &next.weight().action else { continue };
                let (set, sources): (Vec<Var>, Vec<Var>) =
                    fact.variables().into_iter().partition(|var| forgotten.contains(var));
                flows.extend(set.into_iter().flat_map(|var| sources.iter().map(move |source| (var, *source))));
            }
        }
        flows
    }

    /// The same as marks, by index.
    pub fn marked_with_sources(&self, variables: impl IntoIterator<Item = Var>) -> Vec<bool> {
        let mut flows = self.flows();
        flows.sort_unstable();
        let (mut marks, mut pending) = (vec![false; self.variables().len()], Vec::from_iter(variables));
        while let Some(var) = pending.pop() {
            if marks.get_mut(var.index()).is_some_and(|mark| !std::mem::replace(mark, true)) {
                let own = flows[flows.partition_point(|flow| flow.0 < var)..].iter().take_while(|flow| flow.0 == var);
                pending.extend(own.map(|(_, operand)| *operand));
            }
        }
        marks
    }

    /// Marks, by index, the variables that can have a say in which of the `useful` locations a run goes to, or in the values of these.
    pub fn mattering(&self, useful: &[bool], variables: impl IntoIterator<Item = Var>) -> Vec<bool> {
        let mut tested = Vec::from_iter(variables);
        for edge in self.graph().raw_edges().iter().filter(|edge| useful[edge.target().index()]) {
            if let Action::Assume(test) | Action::Require(test, _) | Action::Promise(test) = &edge.weight.action {
                test.for_each_atom(&mut |atom| tested.extend(atom.variables()));
            }
        }
        self.marked_with_sources(tested)
    }
}
