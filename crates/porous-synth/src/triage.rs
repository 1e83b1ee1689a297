//! A first look at a system that has parts which are not modelled, as nearly all of real C has.
//!
//! One run of the model to the target shows that there is no proof to be found. If besides no path to the target can
//! be replayed, the question stays open whatever the engines do, and it is cheap to see that.

use std::collections::VecDeque;

use petgraph::Direction;
use petgraph::visit::EdgeRef;
use porous_certify::TransitionContext;
use porous_lds::{Action, EdgeId, Location, Origin, System, Transition};
use porous_math::{Budget, Formula};
use rustc_hash::FxHashSet;

/// How many ways to the target are put to the solver, and how often one of them may pass the same location.
const MAX_WAYS: usize = 6;
const MAX_VISITS: u8 = 2;
const MAX_EDGES_NEAR_TARGET: usize = 48;

/// Marks, by index, at least the locations that a path can reach without relying on anything that is not modelled.
pub(crate) fn replayable(system: &System) -> Vec<bool> {
    let (mut reached, mut known) = (vec![false; system.graph().node_count()], vec![false; system.variables().len()]);
    let (mut pending, mut waiting) = (system.outgoing(system.entry()), Vec::new());
    while !pending.is_empty() {
        let mut has_learnt = false;
        while let Some(edge) = pending.pop() {
            let (action, to) = (&system.edge(edge).action, system.ends(edge).1);
            let address = if action.reads_memory() { action.memory_operands() } else { Vec::new() };
            let is_exact = action.reads().into_iter().chain(address).all(|var| known[var.index()]);
            let is_test = matches!(action, Action::Assume(_) | Action::Require(..));
            if !is_exact {
                waiting.push(edge);
            }
            if is_exact && !matches!(action, Action::Forget(..))
                || matches!(action, Action::Assign(values) if values.len() > 1)
            {
                action
                    .writes()
                    .into_iter()
                    .for_each(|var| has_learnt |= !std::mem::replace(&mut known[var.index()], true));
            }
            if (is_exact || !is_test)
                && !matches!(action, Action::Doubt(_))
                && !std::mem::replace(&mut reached[to.index()], true)
            {
                pending.extend(system.outgoing(to));
            }
        }
        if has_learnt {
            pending = std::mem::take(&mut waiting);
        }
    }
    reached
}

/// If a run of the model reaches the target and relies on something that is not modelled, the edge of that.
pub(crate) fn unmodelled_run(system: &System, target: Location, budget: &Budget) -> Option<EdgeId> {
    let distances = distances_to(system, target);
    let is_near = |edge: &EdgeId| distances[system.ends(*edge).1.index()] < u32::MAX;
    system.graph().edge_indices().filter(is_near).find(|edge| system.edge(*edge).action.cause().is_some())?;
    culprit(&search(system, system.entry(), target, &distances, budget)?)
}

/// A way from `start` to the target that some run of the model can take. It goes round no loop more than twice.
pub(crate) fn way_to(system: &System, start: Location, target: Location, budget: &Budget) -> Option<Transition> {
    search(system, start, target, &distances_to(system, target), budget)
}

fn search(
    system: &System,
    start: Location,
    target: Location,
    distances: &[u32],
    budget: &Budget,
) -> Option<Transition> {
    let is_near = |edge: &EdgeId| distances[system.ends(*edge).1.index()] < u32::MAX;
    let (mut way, mut visits) = (Transition::starting_at(start), vec![0; distances.len()]);
    // Edges that were passed by, each with the length of the way up to it.
    let (mut untried, mut ways): (Vec<(usize, EdgeId)>, _) = (Vec::new(), 0);
    let (mut dead_ends, mut random) = (0, fastrand::Rng::with_seed(0));
    loop {
        budget.spend(30 + way.guards.len() / 4).ok()?;
        if way.to == target {
            if TransitionContext::new(system, &way).query(way.conditions(), []).is_satisfiable(budget).ok()? {
                return Some(way);
            }
            ways += 1;
            if ways >= MAX_WAYS {
                return None;
            }
        }
        let mut onward = system.outgoing(way.to);
        onward.retain(|edge| {
            is_near(edge) && visits[system.ends(*edge).1.index()] < MAX_VISITS && way.admits(system, *edge)
        });
        onward.sort_by_key(|edge| std::cmp::Reverse(distances[system.ends(*edge).1.index()]));
        untried.extend(onward.into_iter().map(|edge| (way.edges.len(), edge)));
        if untried.last().is_some_and(|(length, _)| *length < way.edges.len()) {
            // The choice that was wrong is often an early one.
            dead_ends += 1;
            if dead_ends % 3 == 0 {
                untried.truncate(random.usize(1..=untried.len()));
            }
        }
        let (length, edge) = untried.pop()?;
        if length < way.edges.len() {
            budget.spend(15 * length).ok()?;
            way.edges[length..].iter().for_each(|edge| visits[system.ends(*edge).1.index()] -= 1);
            way = Transition::along(system, way.edges[..length].iter().copied())
                .unwrap_or(Transition::starting_at(start));
        }
        visits[system.ends(edge).1.index()] += 1;
        if !way.follow(system, edge) {
            return None;
        }
    }
}

/// If the last test before the target reads a value that has just been left open, the edge that leaves it so.
///
/// The target can then be reached by any run of the model that comes near it. Seeing that takes only a few edges.
pub fn fresh_unknown(system: &System, target: Location) -> Option<EdgeId> {
    let incoming = |location| system.graph().edges_directed(location, Direction::Incoming).map(|edge| edge.id());
    let mut ways: Vec<Vec<EdgeId>> = incoming(target).map(|edge| vec![edge]).collect();
    for _ in 0..MAX_EDGES_NEAR_TARGET {
        let mut way = ways.pop()?;
        let first = *way.last()?;
        let action = &system.edge(first).action;
        if action.is_ghost() {
            return None;
        }
        if action.cause().is_some()
            && let Some(stretch) = Transition::along(system, way.iter().rev().copied())
            && let Some(edge) = unknown_in(&stretch, &stretch.guards[stretch.guards.len().saturating_sub(1)..])
        {
            return Some(edge);
        }
        let is_tested = |edge: &EdgeId| matches!(&system.edge(*edge).action, Action::Assume(test) if !test.is_true());
        let earlier: Vec<EdgeId> = incoming(system.ends(first).0).collect();
        match way.iter().filter(|edge| is_tested(edge)).count() {
            0 => ways.extend(earlier.iter().map(|edge| [&way[..], &[*edge]].concat())),
            1 if earlier.len() == 1 => {
                way.extend(earlier);
                ways.push(way);
            }
            _ => {}
        }
    }
    None
}

/// The nearest edge before the target that leaves open what its tests are computed from, or else the nearest doubt.
pub(crate) fn nearest_cause(system: &System, target: Location) -> Option<EdgeId> {
    let (mut needed, mut doubt) = (system.tested_before([target]), None);
    let (mut seen, mut pending) = (FxHashSet::from_iter([target]), VecDeque::from([target]));
    while let Some(location) = pending.pop_front() {
        for edge in system.graph().edges_directed(location, Direction::Incoming) {
            let action = &edge.weight().action;
            if !action.is_ghost() && needed.iter().any(|var| action.writes_to(*var)) {
                if action.cause().is_some() {
                    return Some(edge.id());
                }
                needed.extend(action.reads());
            }
            doubt = doubt.or(matches!(action, Action::Doubt(_)).then(|| edge.id()));
            pending.extend(seen.insert(edge.source()).then_some(edge.source()));
        }
    }
    doubt
}

/// What a way relies on: best of all something that its last test reads.
pub(crate) fn culprit(way: &Transition) -> Option<EdgeId> {
    let last_guard = &way.guards[way.guards.len().saturating_sub(1)..];
    unknown_in(way, last_guard).or(way.doubt).or_else(|| unknown_in(way, &way.guards))
}

fn unknown_in(way: &Transition, guards: &[Formula]) -> Option<EdgeId> {
    let tested = way.support(guards.iter().flat_map(Formula::variables));
    let locals = tested.into_iter().rev().filter_map(|var| way.local(var));
    locals.into_iter().find_map(|local| if let Origin::Unknown(edge) = local.origin { Some(edge) } else { None })
}

fn distances_to(system: &System, target: Location) -> Vec<u32> {
    let (mut distances, mut pending) = (vec![u32::MAX; system.graph().node_count()], VecDeque::from([target]));
    distances[target.index()] = 0;
    while let Some(location) = pending.pop_front() {
        for earlier in system.graph().neighbors_directed(location, Direction::Incoming) {
            if distances[earlier.index()] == u32::MAX {
                distances[earlier.index()] = distances[location.index()] + 1;
                pending.push_back(earlier);
            }
        }
    }
    distances
}
