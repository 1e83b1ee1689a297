//! The loop invariants that the user wrote, as candidates for the engines.

use std::collections::BTreeMap;

use porous_lds::{CheckKind, Location, Origin, System, Transition, is_local};
use porous_math::{Budget, Exhausted, Formula, Linear, Substitution, Var};

use super::NodeId;
use super::terms::Terms;

/// For each loop invariant at one of the nodes, the ways from there to its failure.
pub(super) fn failures(
    system: &System,
    nodes: &BTreeMap<Location, NodeId>,
    budget: &Budget,
) -> Result<Vec<(NodeId, Vec<Transition>)>, Exhausted> {
    let is_head = |location| system.loops.iter().any(|looping| looping.head == location);
    let mut failures = Vec::new();
    for check in system.checks.iter().filter(|check| check.kind == CheckKind::LoopInvariant) {
        let near = system.leading_to([check.failure], is_head);
        for (head, node) in system.loops.iter().filter_map(|looping| Some((looping.head, *nodes.get(&looping.head)?))) {
            let ways = Transition::all_from(system, head, |location| location == check.failure, &near, budget);
            failures.push((node, ways.map_err(|_| Exhausted)?));
        }
    }
    failures.retain(|(_, ways)| !ways.is_empty());
    Ok(failures)
}

/// The claim that a way is not taken, unless it rests on something that is not modelled.
pub(super) fn denial(way: &Transition, constants: &Substitution, terms: &mut Terms) -> Option<Formula> {
    let (mut values, used) = (constants.clone(), way.support(way.guards.iter().flat_map(Formula::variables)));
    for local in way.locals.iter().filter(|local| used.contains(&local.var)) {
        let Origin::Defined(operation) = &local.origin else { return None };
        let value: Linear = operation.substitute(&values).reduce(&mut |rest| terms.name(rest).into());
        values.insert(local.var, value);
    }
    Some(!Formula::all(way.guards.iter().cloned()).substitute(&values))
}

/// The variables of the system that a way tests.
pub(super) fn variables(way: &Transition) -> impl Iterator<Item = Var> {
    way.support(way.guards.iter().flat_map(Formula::variables)).into_iter().filter(|var| !is_local(*var))
}
