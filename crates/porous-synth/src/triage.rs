//! A first look at a system that has parts which are not modelled, as nearly all of real C has.
//!
//! One run of the model to the target shows that there is no proof to be found. If besides no path to the target can
//! be replayed, the question stays open whatever the engines do, and it is cheap to see that.

use std::collections::hash_map::Entry;
use std::collections::{BTreeSet, VecDeque};
use std::rc::Rc;

use petgraph::Direction;
use petgraph::visit::EdgeRef;
use porous_certify::TransitionContext;
use porous_lds::{Action, EdgeId, Location, Origin, System, TableAction, Transition};
use porous_math::{Budget, Formula, Var};
use rustc_hash::FxHashMap;

/// How many ways to the target are put to the solver, and how often one of them may pass the same location.
const MAX_WAYS: usize = 6;
const MAX_VISITS: u8 = 2;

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

/// Where a fact is lost that the last tests before the target turn on, if a run of the model can go from there to the target.
///
/// It goes back from the target until all that those tests read, and all that this is compared with on the way, has been given
/// a new value. Whatever the state before that, a proof would have to show that no run takes this way at all.
pub fn lost_fact(system: &System, target: Location, tested: BTreeSet<Var>, budget: &Budget) -> Option<EdgeId> {
    let (mut onward, mut ways) = (FxHashMap::<Location, EdgeId>::default(), 0..MAX_WAYS);
    let mut pending = VecDeque::from([(target, Rc::new(tested), false)]);
    while let Some((location, needed, has_test)) = pending.pop_front() {
        if has_test && (needed.is_empty() || location == system.entry()) {
            let edges = std::iter::successors(onward.get(&location), |edge| onward.get(&system.ends(**edge).1));
            let edges: Vec<EdgeId> = edges.copied().collect();
            budget.spend(20 * edges.len()).ok().and(ways.next())?;
            let Some(way) = Transition::along(system, edges) else { continue };
            if TransitionContext::new(system, &way).query(way.conditions(), []).is_satisfiable(budget).ok()? {
                return culprit(&way);
            }
            continue;
        }
        for edge in system.graph().edges_directed(location, Direction::Incoming) {
            budget.spend(4).ok()?;
            let action = &edge.weight().action;
            if matches!(action, Action::Table(_, TableAction::Read { value, .. }) if needed.contains(value)) {
                return None;
            }
            if let Entry::Vacant(entry) = onward.entry(edge.source()) {
                entry.insert(edge.id());
                let is_test = matches!(action, Action::Assume(test) if !test.is_true());
                let earlier = needed_before(action, &needed, is_test && !has_test);
                budget.spend(if Rc::ptr_eq(&earlier, &needed) { 0 } else { earlier.len() }).ok()?;
                pending.push_back((edge.source(), earlier, has_test || is_test));
            }
        }
    }
    None
}

/// The last edge before the target that gives what its test is computed from a value that is not modelled. Unlike [`lost_fact`],
/// this asks nothing of the solver, and does not show that there is no proof.
pub fn last_loss(system: &System, target: Location) -> Option<EdgeId> {
    let (mut pending, mut seen) = (VecDeque::from([(target, Rc::new(BTreeSet::new()))]), BTreeSet::from([target]));
    while let Some((location, needed)) = pending.pop_front() {
        for edge in system.graph().edges_directed(location, Direction::Incoming) {
            let (action, is_last_test) = (&edge.weight().action, needed.is_empty());
            if action.cause().is_some() && needed.iter().any(|var| action.writes_to(*var)) {
                return Some(edge.id());
            }
            let earlier = if is_last_test || !action.writes().is_empty() {
                needed_before(action, &needed, is_last_test)
            } else {
                Rc::clone(&needed)
            };
            let goes_on = (is_last_test || !earlier.is_empty()) && seen.insert(edge.source());
            pending.extend(goes_on.then_some((edge.source(), earlier)));
        }
    }
    None
}

/// The variables whose values before an action decide those of the `needed` ones after it, or are tested together with those.
fn needed_before(action: &Action, needed: &Rc<BTreeSet<Var>>, is_last_test: bool) -> Rc<BTreeSet<Var>> {
    let written: Vec<Var> = action.writes().into_iter().filter(|var| needed.contains(var)).collect();
    let read = match action {
        Action::Assign(values) => {
            values.iter().filter(|(var, _)| written.contains(var)).flat_map(|(_, own)| own.variables()).collect()
        }
        Action::Assume(_) | Action::Promise(_) | Action::Require(..) => Some(action.reads())
            .filter(|all| is_last_test || all.iter().any(|var| needed.contains(var)))
            .unwrap_or_default(),
        _ if written.is_empty() => Vec::new(),
        _ => action.reads(),
    };
    if written.is_empty() && read.iter().all(|var| needed.contains(var)) {
        return Rc::clone(needed);
    }
    Rc::new(needed.iter().copied().filter(|var| !written.contains(var)).chain(read).collect())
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
