//! What the pass keeps track of where. Each operation costs as much as there are facts, so a variable is forgotten on the
//! edge after which nothing reads it.

use std::borrow::Cow;
use std::collections::{BTreeMap, BTreeSet};

use petgraph::Direction;
use petgraph::visit::EdgeRef;
use porous_lds::{Action, EdgeId, Hazard, Location, System};
use porous_math::Var;

use crate::problem::cutpoints;

/// What a pass is for.
#[derive(Default)]
pub(super) struct Aims {
    /// The locations that runs are followed to.
    pub(super) targets: BTreeSet<Location>,
    /// Those whose states are wanted too, each with the variables that they must speak of.
    pub(super) watched: BTreeMap<Location, BTreeSet<Var>>,
    /// Where the runs end, with a variable by whose sign the states are to be kept apart there.
    pub(super) result: Option<(Location, Var)>,
}

impl Aims {
    pub(super) fn at(targets: BTreeSet<Location>) -> Aims {
        Aims { targets, ..Aims::default() }
    }
}

pub(super) struct Scope {
    /// Marks, by index, the locations on the way to the aims.
    pub(super) useful: Vec<bool>,
    /// Each with the variables that are alive there.
    pub(super) cutpoints: BTreeMap<Location, BTreeSet<Var>>,
    /// By the index of an edge, the variables that are of no more use after it.
    dying: Vec<Vec<Var>>,
    /// Marks, by index, the variables that are tested or watched, and all that those are computed from.
    is_tracked: Vec<bool>,
}

impl Scope {
    pub(super) fn new(system: &System, aims: &Aims) -> Scope {
        let graph = system.graph();
        let useful = system.leading_to(aims.targets.iter().chain(aims.watched.keys()).copied(), |_| false);
        let edges = || graph.edge_references().filter(|edge| useful[edge.target().index()]);
        let tested =
            edges().filter(|edge| is_test(&edge.weight().action)).flat_map(|edge| edge.weight().action.reads());
        let is_tracked = system.marked_with_sources(tested.chain(aims.watched.values().flatten().copied()));
        let cutpoints = cutpoints(system, &useful).into_iter().map(|location| (location, BTreeSet::new())).collect();
        let mut scope =
            Scope { useful: useful.clone(), cutpoints, dying: vec![Vec::new(); graph.edge_count()], is_tracked };

        let watched = aims.watched.iter().flat_map(|(location, all)| all.iter().map(|var| (*var, *location)));
        let (mut reads, mut writes) = (Vec::from_iter(watched), Vec::new());
        for edge in edges() {
            let Some(action) = scope.tracked_part(&edge.weight().action) else { continue };
            reads.extend(action.reads().into_iter().map(|var| (var, edge.source())));
            writes.extend(action.writes().into_iter().map(|var| (var, edge.id())));
        }
        reads.sort_unstable();
        writes.sort_unstable();
        scope.add_lifetimes(system, &reads, &writes);
        scope
    }

    fn add_lifetimes(&mut self, system: &System, reads: &[(Var, Location)], writes: &[(Var, EdgeId)]) {
        let graph = system.graph();
        let (mut alive_for, mut is_read) = (vec![None; self.useful.len()], vec![false; system.variables().len()]);
        let mut is_cutpoint = vec![false; self.useful.len()];
        self.cutpoints.keys().for_each(|location| is_cutpoint[location.index()] = true);
        for reads in reads.chunk_by(|one, next| one.0 == next.0) {
            let (var, mut alive) = (reads[0].0, Vec::new());
            let mut pending: Vec<Location> = reads.iter().map(|(_, location)| *location).collect();
            while let Some(location) = pending.pop() {
                if alive_for[location.index()].replace(var) != Some(var) {
                    alive.push(location);
                    let incoming = graph.edges_directed(location, Direction::Incoming);
                    pending
                        .extend(incoming.filter(|edge| !edge.weight().action.writes_to(var)).map(|edge| edge.source()));
                }
            }
            for location in alive.iter().filter(|location| is_cutpoint[location.index()]) {
                self.cutpoints.entry(*location).or_default().insert(var);
            }
            let own_writes = writes[writes.partition_point(|own| own.0 < var)..].iter().take_while(|own| own.0 == var);
            let onward = alive.iter().flat_map(|location| graph.edges(*location)).map(|edge| edge.id());
            for edge in onward.chain(own_writes.map(|(_, edge)| *edge)) {
                if alive_for[system.ends(edge).1.index()] != Some(var) {
                    self.dying[edge.index()].push(var);
                }
            }
            is_read[var.index()] = true;
        }
        for (var, edge) in writes.iter().filter(|(var, _)| !is_read[var.index()]) {
            self.dying[edge.index()].push(*var);
        }
    }

    /// `None` if the action can tell nothing about the variables that are tracked, and changes none of them.
    pub(super) fn tracked_part<'a>(&self, action: &'a Action) -> Option<Cow<'a, Action>> {
        let is_tracked = |var: &Var| self.is_tracked[var.index()];
        match action {
            Action::Assume(test) if test.is_true() => None,
            Action::Assign(values) if !values.iter().all(|(var, _)| is_tracked(var)) => {
                let tracked: Vec<_> = values.iter().filter(|(var, _)| is_tracked(var)).cloned().collect();
                (!tracked.is_empty()).then_some(Cow::Owned(Action::Assign(tracked)))
            }
            _ => (is_test(action) || action.writes().iter().any(is_tracked)).then_some(Cow::Borrowed(action)),
        }
    }

    /// The latest comes first, since it is mostly computed from the others.
    pub(super) fn dying_on(&self, edge: EdgeId) -> impl Iterator<Item = Var> {
        self.dying[edge.index()].iter().rev().copied()
    }
}

fn is_test(action: &Action) -> bool {
    match action {
        Action::Require(_, hazard) => *hazard != Hazard::SignedOverflow,
        other => matches!(other, Action::Assume(_) | Action::Promise(_)),
    }
}
