//! The graph of locations and edges, with the checks and loops that the source has in it.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::atomic::{AtomicU64, Ordering};

use petgraph::Direction;
use petgraph::graph::DiGraph;
use petgraph::visit::EdgeRef;
use porous_math::{Formula, Interval, Linear, Var};
use porous_source::{Hazard, Note, Span, Topic};

use crate::ids::{EdgeId, Location};
use crate::station::Station;
use crate::{Action, Call, Callee, Edge, Table};

#[derive(Clone, Debug)]
pub struct Variable {
    /// `None` for a temporary, which has no name in the source.
    pub name: Option<String>,
    /// The variable is in this range in every state. The front end sees to that, and proofs may rely on it.
    pub range: Interval,
}

/// The kinds of check.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum CheckKind {
    LoopInvariant,
    Assertion,
    Target,
    /// An operation is not undefined in this way.
    Operation(Hazard),
    /// A postcondition.
    Contract,
    LoopVariant,
    /// An access stays within its object.
    Bounds,
}

impl CheckKind {
    pub fn topic(self) -> Topic {
        match self {
            CheckKind::LoopInvariant
            | CheckKind::Assertion
            | CheckKind::Target
            | CheckKind::Contract
            | CheckKind::LoopVariant => Topic::Claim,
            CheckKind::Operation(hazard) => Topic::Operation(hazard),
            CheckKind::Bounds => Topic::Access,
        }
    }
}

/// A claim in the source. It fails exactly on the runs that reach `failure`.
#[derive(Clone, Debug)]
pub struct Check {
    pub kind: CheckKind,
    pub span: Span,
    /// What is claimed, in the source's words, or `None` if the claim is that no run comes here.
    pub claim: Option<String>,
    pub failure: Location,
    /// A dead end that the runs which come to the check can reach, unless the claim is that there are none.
    pub reached: Option<Location>,
    /// Whether a run that fails the check ends there.
    pub stops: bool,

    /// If it is in a helper that only checks what it is given, the call of that helper.
    pub call: Option<Span>,
}

/// One copy of a loop of the source. A loop in a function that is called twice has two.
#[derive(Clone, Debug)]
pub struct Loop {
    /// The loop's keyword and condition.
    pub span: Span,
    /// The calls that lead to this copy, from the entry inwards.
    pub calls: Vec<Span>,
    /// Where every round begins.
    pub head: Location,
    /// Where its body starts. That is the head, unless the loop tests first.
    pub body: Location,
    /// A dead end that exactly the runs which leave the loop can reach.
    pub exit: Location,
    /// The variables whose names are in scope at the loop.
    pub visible: Vec<Var>,
    /// The test that keeps a run in the loop, if it has one that is not constant.
    pub condition: Option<Span>,
    /// Some way out is written in it. A loop without one is meant to be endless.
    pub is_meant_to_end: bool,
    pub variant: Option<Variant>,
}

/// An integer that the source claims to fall with each round of a loop, and not to be negative before one.
#[derive(Clone, Debug)]
pub struct Variant {
    /// It is given the value at the start of each round.
    pub value: Var,
    /// The location that a run comes to if a round breaks the claim.
    pub failure: Location,
}

/// Where an access lies when it fails its check, in terms of the variables there.
#[derive(Clone, Debug)]
pub struct Reach {
    /// Its offset in its object, its length, the object's size, and the position of that in [`System::origins`].
    pub terms: [Linear; 4],
    /// The bytes of one element.
    pub unit: u64,
    pub is_write: bool,
}

/// What a call of the library has done to a stream.
#[derive(Clone, Debug)]
pub enum StreamEvent {
    /// It has come nearer to the end, unless the formula holds.
    Read { fails: Formula },
    /// It may have gone back, or opened another.
    Rewind,
}

/// Tells one system from all others, even from its own copies. Evidence names the system that it was checked against.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct SystemId(u64);

#[derive(Debug)]
struct Identity(SystemId);

impl Identity {
    fn new() -> Identity {
        static COUNT: AtomicU64 = AtomicU64::new(0);
        Identity(SystemId(COUNT.fetch_add(1, Ordering::Relaxed)))
    }
}

impl Clone for Identity {
    fn clone(&self) -> Identity {
        Identity::new()
    }
}

/// A nondeterministic program over integer variables. A run starts at the entry, with any values.
#[derive(Clone, Debug)]
pub struct System {
    identity: Identity,
    graph: DiGraph<(), Edge>,
    variables: Vec<Variable>,
    pub checks: Vec<Check>,
    pub loops: Vec<Loop>,
    pub tables: Vec<Table>,
    /// Those that are not followed, of functions whose bodies are known.
    pub calls: Vec<Call>,
    /// It has some only while the invariants of data are being sought.
    pub stations: Vec<Station>,
    /// For the start, the size or the terminator of an object that a pointer leads to at some times and not at others, the distances
    /// from there that say how much room the pointer has. They are only hints.
    pub rooms: BTreeMap<Var, Vec<Linear>>,
    /// The functions of which it makes calls that it neither follows nor lists.
    pub unlisted: BTreeSet<Callee>,
    /// Some object has a number for its address, which means nothing in any other system.
    pub has_fixed_addresses: bool,
    /// Something outside may end any run, as a timer does, so none is known to go on for ever.
    pub may_be_cut_short: bool,
    /// The heads of the cycles that evaluate a quantifier. They are none of the program's.
    pub quantifiers: Vec<Location>,
    /// By the location that a run comes to just after each.
    pub streams: BTreeMap<Location, StreamEvent>,
    /// By the failures of the checks on accesses.
    pub reaches: BTreeMap<Location, Reach>,
    /// Where the objects of those are made.
    pub origins: Vec<Span>,
}

impl Default for System {
    fn default() -> System {
        let mut graph = DiGraph::new();
        graph.add_node(());
        System {
            identity: Identity::new(),
            unlisted: BTreeSet::new(),
            has_fixed_addresses: false,
            may_be_cut_short: false,
            quantifiers: Vec::new(),
            graph,
            variables: Vec::new(),
            checks: Vec::new(),
            loops: Vec::new(),
            tables: Vec::new(),
            calls: Vec::new(),
            stations: Vec::new(),
            rooms: BTreeMap::new(),
            streams: BTreeMap::new(),
            reaches: BTreeMap::new(),
            origins: Vec::new(),
        }
    }
}

impl System {
    pub fn id(&self) -> SystemId {
        self.identity.0
    }

    pub fn entry(&self) -> Location {
        Location::new(0)
    }

    pub fn graph(&self) -> &DiGraph<(), Edge> {
        &self.graph
    }

    pub fn add_location(&mut self) -> Location {
        self.graph.add_node(())
    }

    pub fn add_edge(&mut self, from: Location, to: Location, action: Action, note: Option<Note>) -> EdgeId {
        self.graph.add_edge(from, to, Edge { action, note })
    }

    /// Adds an edge to a new location, and gives that.
    pub fn extend(&mut self, from: Location, action: Action, note: Option<Note>) -> Location {
        let to = self.add_location();
        self.add_edge(from, to, action, note);
        to
    }

    /// Follows each of these edges with further ones. The locations keep their numbers, and the edges their order.
    pub fn insert_after(&mut self, mut insertions: BTreeMap<EdgeId, Vec<Action>>) {
        let (nodes, edges) = std::mem::take(&mut self.graph).into_nodes_edges();
        (0..nodes.len()).for_each(|_| _ = self.add_location());
        for (number, edge) in edges.into_iter().enumerate() {
            let (mut from, to, mut last) = (edge.source(), edge.target(), edge.weight);
            for action in insertions.remove(&EdgeId::new(number)).unwrap_or_default() {
                let earlier = std::mem::replace(&mut last, Edge { action, note: None });
                from = self.extend(from, earlier.action, earlier.note);
            }
            self.graph.add_edge(from, to, last);
        }
    }

    /// Gives each edge new ends, or drops it.
    pub(crate) fn rewire(&mut self, mut ends: impl FnMut(EdgeId, Location, Location) -> Option<(Location, Location)>) {
        let (nodes, edges) = std::mem::take(&mut self.graph).into_nodes_edges();
        (0..nodes.len()).for_each(|_| _ = self.add_location());
        for (number, edge) in edges.into_iter().enumerate() {
            if let Some((from, to)) = ends(EdgeId::new(number), edge.source(), edge.target()) {
                self.graph.add_edge(from, to, edge.weight);
            }
        }
    }

    /// Makes the first edge from an interface's start or end do this.
    pub fn fill(&mut self, location: Location, action: Action) {
        let edge = self.outgoing(location)[0];
        self.edge_mut(edge).action = action;
    }

    pub fn add_variable(&mut self, name: Option<String>, range: Interval) -> Var {
        self.variables.push(Variable { name, range });
        Var(self.variables.len() as u32 - 1)
    }

    /// Gives back the room that was kept for further edges. A large file has thousands of systems at once.
    pub fn shrink_to_fit(&mut self) {
        self.graph.shrink_to_fit();
        self.variables.shrink_to_fit();
        // A copy of a list has no room to spare.
        self.graph.edge_weights_mut().for_each(|edge| edge.action = edge.action.clone());
    }

    pub fn set_range(&mut self, var: Var, range: Interval) {
        self.variables[var.index()].range = range;
    }

    pub fn edge(&self, edge: EdgeId) -> &Edge {
        &self.graph[edge]
    }

    pub fn edge_mut(&mut self, edge: EdgeId) -> &mut Edge {
        &mut self.graph[edge]
    }

    /// Where an edge starts and ends.
    pub fn ends(&self, edge: EdgeId) -> (Location, Location) {
        let edge = &self.graph.raw_edges()[edge.index()];
        (edge.source(), edge.target())
    }

    /// The edges out of a location, in the order in which they were added.
    pub fn outgoing(&self, location: Location) -> Vec<EdgeId> {
        let mut edges: Vec<EdgeId> = self.graph.edges(location).map(|edge| edge.id()).collect();
        edges.reverse();
        edges
    }

    pub fn variables(&self) -> &[Variable] {
        &self.variables
    }

    pub fn name(&self, var: Var) -> Option<&str> {
        self.variables.get(var.index())?.name.as_deref()
    }

    /// The range of one of the system's variables. Any other variable is unbounded.
    pub fn range(&self, var: Var) -> Interval {
        self.variables.get(var.index()).map_or(Interval::ALL, |variable| variable.range.clone())
    }

    /// The claim that the variables are within their ranges.
    pub fn in_range(&self, variables: impl IntoIterator<Item = Var>) -> Formula {
        Formula::all(variables.into_iter().map(|var| self.range(var).constrain(var)))
    }

    /// Whether the same guards lead to two locations, from the same places.
    pub fn are_reached_alike(&self, first: Location, second: Location) -> bool {
        let ways = |end| {
            let edges = self.graph.edges_directed(end, Direction::Incoming);
            edges
                .map(|edge| {
                    if let Action::Assume(guard) = &edge.weight().action { Some((edge.source(), guard)) } else { None }
                })
                .collect::<Option<Vec<_>>>()
        };
        ways(first).is_some_and(|ways_to_first| Some(ways_to_first) == ways(second))
    }

    /// Marks, by index, the locations from which one of `goals` can be reached without passing a `barrier`.
    pub fn leading_to(
        &self,
        goals: impl IntoIterator<Item = Location>,
        barrier: impl Fn(Location) -> bool,
    ) -> Vec<bool> {
        let mut marked = vec![false; self.graph.node_count()];
        let mut pending: Vec<Location> = goals.into_iter().collect();
        pending.iter().for_each(|goal| marked[goal.index()] = true);
        while let Some(location) = pending.pop() {
            for earlier in self.graph.neighbors_directed(location, Direction::Incoming) {
                if !barrier(earlier) && !std::mem::replace(&mut marked[earlier.index()], true) {
                    pending.push(earlier);
                }
            }
        }
        marked
    }
}
