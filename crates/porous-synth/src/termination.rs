//! A quick test for loops that can plainly be left from any state, so that no work is spent on looking for a hang.
//!
//! It only ever saves work: a loop that it wrongly passes is a miss, not a wrong verdict.

use porous_lds::{Action, Loop, Origin, System, Transition};
use porous_math::{Atom, Budget, Formula, Relation};

pub(crate) fn plainly_can_end(system: &System, looping: &Loop, budget: &Budget) -> bool {
    let leaves = |location| system.graph().contains_edge(location, looping.exit);
    let useful = system.leading_to([looping.head, looping.exit], |location| location == looping.head);
    let stop = |location| leaves(location) || system.loops.iter().any(|other| other.head == location);
    let Ok(ways) = Transition::all_from(system, looping.head, stop, &useful, budget) else { return false };
    let (exits, rounds): (Vec<&Transition>, Vec<&Transition>) = ways.iter().partition(|way| leaves(way.to));

    // An input, or something unseen, decides alone.
    let is_free = |way: &Transition, var| {
        way.local(var).is_some_and(|local| match local.origin {
            Origin::Unknown(edge) => !matches!(system.edge(edge).action, Action::Load { .. }),
            _ => true,
        })
    };
    if exits
        .iter()
        .any(|way| way.support(way.guards.iter().flat_map(Formula::variables)).into_iter().all(|var| is_free(way, var)))
    {
        return true;
    }

    // Every round tests a bound and comes nearer to it.
    let counts_down = |bound: &Atom| {
        rounds.iter().all(|round| {
            let change = bound.expression().substitute(&round.update) - bound.expression();
            round.to == looping.head
                && round.guards.contains(&bound.clone().into())
                && change.as_constant().is_some_and(|change| change.is_negative())
        })
    };
    let first = rounds.first().map_or(&[][..], |round| &round.guards);
    rounds.is_empty()
        || first
            .iter()
            .filter_map(Formula::as_atom)
            .any(|atom| *atom.relation() == Relation::NonNegative && counts_down(atom))
}
