//! Quick tests for loops that can plainly be left from any state, so that no work is spent on looking for a hang.
//!
//! They only ever save work: a loop that they wrongly pass is a miss, not a wrong verdict.

use std::borrow::Cow;

use petgraph::Direction;
use petgraph::visit::EdgeRef;
use porous_certify::TransitionContext;
use porous_lds::{Action, EdgeId, Hazard, Location, Loop, System, Transition, is_local};
use porous_math::{Atom, Budget, Exhausted, Formula, Linear, Relation};
use rustc_hash::FxHashSet;

/// The locations from which every run comes to a way out, to something that may not return, or to a choice of such a
/// location that an input or an unseen thing makes.
pub(super) fn ending(system: &System, looping: &Loop) -> FxHashSet<Location> {
    let graph = system.graph();
    let leaves = |location| {
        graph
            .edges(location)
            .any(|edge| edge.target() == looping.exit || matches!(edge.weight().action, Action::Doubt(_)))
    };
    let (mut body, mut pending, mut ends) = (FxHashSet::from_iter([looping.head]), vec![looping.head], Vec::new());
    while let Some(location) = pending.pop() {
        if leaves(location) {
            ends.push(location);
        } else {
            pending.extend(graph.neighbors(location).filter(|next| body.insert(*next)));
        }
    }
    // Dead ends only observe a run, or end it.
    let is_dead_end = |location| graph.neighbors(location).next().is_none();
    let mut ending: FxHashSet<Location> = ends.iter().copied().collect();
    while let Some(location) = ends.pop() {
        for earlier in graph.neighbors_directed(location, Direction::Incoming).filter(|earlier| body.contains(earlier))
        {
            let is_forced = || graph.neighbors(earlier).all(|next| ending.contains(&next) || is_dead_end(next));
            if (is_forced() || is_free_choice(system, earlier)) && ending.insert(earlier) {
                ends.push(earlier);
            }
        }
    }
    ending
}

/// Whether the tests at a location read one value, which has just come from an input or from something unseen.
fn is_free_choice(system: &System, mut location: Location) -> bool {
    let graph = system.graph();
    let tested: Vec<_> = graph.edges(location).flat_map(|edge| edge.weight().action.reads()).collect();
    let Some(mut var) = tested.first().copied().filter(|var| tested.iter().all(|other| other == var)) else {
        return false;
    };
    loop {
        let mut edges = graph.edges_directed(location, Direction::Incoming);
        let (Some(edge), None) = (edges.next(), edges.next()) else { return false };
        match &edge.weight().action {
            Action::Assume(test) if test.variables().contains(&var) => return false,
            action if !action.writes().contains(&var) => {}
            Action::Assign(values) => {
                let copied = values.iter().find(|(written, _)| *written == var).map(|(_, value)| value);
                let Some(source) = copied.and_then(Linear::as_variable) else { return false };
                var = source;
            }
            Action::Input(_, range) => return *range == system.range(tested[0]),
            action => return matches!(action, Action::Forget(..)) && system.range(var) == system.range(tested[0]),
        }
        location = edge.source();
    }
}

/// The ways from a loop's head to there again, or to the head of an inner loop. There are none if there are too many.
pub(super) fn rounds(system: &System, looping: &Loop, heads: &FxHashSet<Location>, budget: &Budget) -> Vec<Transition> {
    let graph = system.graph();
    let (mut body, mut pending) = (FxHashSet::from_iter([looping.head]), vec![looping.head]);
    while let Some(location) = pending.pop() {
        pending.extend(
            graph.neighbors(location).filter(|next| !graph.contains_edge(*next, looping.exit) && body.insert(*next)),
        );
    }
    let useful = system.leading_to([looping.head], |location| !body.contains(&location));
    let stop = |location| heads.contains(&location);
    Transition::all_from(system, looping.head, stop, &useful, budget).unwrap_or_default()
}

/// Whether some tested number is never negative in a round, and every round makes it smaller.
pub(super) fn counts_down(system: &System, rounds: &[Transition], budget: &Budget) -> bool {
    // The end of an array is no way out.
    let is_kept = |edge: &EdgeId| !matches!(system.edge(*edge).action, Action::Require(_, Hazard::Memory));
    let unbounded = |round: &Transition| Transition::along(system, round.edges.iter().copied().filter(is_kept));
    let rounds: Vec<Cow<Transition>> = rounds
        .iter()
        .map(|round| {
            (!round.edges.iter().all(is_kept))
                .then(|| unbounded(round))
                .flatten()
                .map_or(Cow::Borrowed(round), Cow::Owned)
        })
        .collect();
    let lowers = |round: &Transition, test: &Atom| {
        let (before, after) = (test.expression(), test.expression().substitute(&round.update));
        let is_bound = *test.relation() == Relation::NonNegative;
        let claim = Formula::less(after, before) & if is_bound { Formula::TRUE } else { Formula::at_most(0, before) };
        round.to == round.from
            && round.guards.contains(&test.clone().into())
            && is_possible(system, round, !claim, budget) == Ok(false)
    };
    let mut tests = rounds.first().map_or(&[][..], |round| &round.guards).iter().filter_map(Formula::as_atom);
    tests.any(|test| !test.variables().any(is_local) && rounds.iter().all(|round| lowers(round, test)))
}

/// Whether a round can be taken where a claim holds.
pub(super) fn is_possible(
    system: &System,
    round: &Transition,
    claim: Formula,
    budget: &Budget,
) -> Result<bool, Exhausted> {
    if claim.is_false() {
        return Ok(false);
    }
    TransitionContext::new(system, round).query(round.conditions().chain([&claim]), []).is_satisfiable(budget)
}
