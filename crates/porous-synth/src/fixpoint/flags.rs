//! The variable by which the states are kept apart where ways join: the one that is tested or returned next.
//!
//! `ok = 0` on one way and `ok = 1` on another would otherwise lose what each way knows, just before `if (ok)` asks for it again.
//! The same goes for `status = -1; goto out;`, and for the result of an inlined call.

use petgraph::visit::EdgeRef;
use porous_lds::{Action, Location, System};
use porous_math::Var;

use super::order::Element;

/// By the index of a location. The `result` counts as tested where the runs end.
pub(super) fn of(system: &System, order: &[Element], result: Option<(Location, Var)>) -> Vec<Option<Var>> {
    let mut flags = vec![None; system.graph().node_count()];
    for &Element { location, body } in order.iter().rev() {
        flags[location.index()] = match result {
            Some((end, result)) if end == location => Some(result),
            _ if body.is_some() => None,
            _ => tested_at(system, location).or_else(|| passed_on(system, location, &flags)),
        };
    }
    flags
}

/// The variable that alone decides which way the runs go.
fn tested_at(system: &System, location: Location) -> Option<Var> {
    let tested = |action: &Action| {
        let Action::Assume(test) = action else { return None };
        let [(var, _)] = test.as_atom()?.expression().terms() else { return None };
        Some(*var)
    };
    let mut all = system.graph().edges(location).map(|edge| tested(&edge.weight().action));
    let first = all.next()??;
    (all.next()? == Some(first)).then_some(first)
}

/// That of the next location, if the runs have one way on. An edge with a test beside it leads to a failure.
fn passed_on(system: &System, location: Location, flags: &[Option<Var>]) -> Option<Var> {
    let is_test = |action: &Action| {
        matches!(action, Action::Assume(test) if !test.is_true()) || matches!(action, Action::Doubt(_))
    };
    let mut onward = system.graph().edges(location).filter(|edge| !is_test(&edge.weight().action));
    let edge = onward.next().filter(|_| onward.next().is_none())?;
    let flag = flags[edge.target().index()]?;
    match &edge.weight().action {
        Action::Assign(values) if let Some((_, value)) = values.iter().find(|own| own.0 == flag) => value.as_variable(),
        Action::Recall { into, cell } if *into == flag => Some(*cell),
        other => (!other.writes_to(flag)).then_some(flag),
    }
}
