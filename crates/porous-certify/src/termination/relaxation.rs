//! A system in which undefined behaviour is no way out of a loop.
//!
//! `while (x > 0) x++` has no endless run that is free of overflow, but nobody would say that it ends. So the proofs are
//! about a *relaxed* system, in which signed integers are unbounded and no index is checked. Nor is a divisor or the count
//! of a shift, if a loop can move that on round by round. Nor is a summary used that leans on such a thing,
//! or that is about numbers which are now unbounded.
//! It has all the runs of the original, and so a loop that ends
//! there ends in the original too.

use std::collections::BTreeSet;

use petgraph::Direction;
use petgraph::graphmap::DiGraphMap;
use petgraph::visit::EdgeRef;
use porous_lds::{Action, EdgeId, Hazard, System};
use porous_math::{Interval, Var};

/// It has the same locations and edges.
pub(super) fn relaxed(system: &System, int_bits: u64) -> System {
    let flows: DiGraphMap<Var, ()> = system.flows().into_iter().map(|(var, source)| (source, var)).collect();

    let (mut relaxed, mut unbounded) = (system.clone(), BTreeSet::new());
    for edge in system.graph().edge_indices() {
        let Action::Require(condition, hazard) = &system.edge(edge).action else { continue };
        match hazard {
            Hazard::SignedOverflow => unbounded.extend(condition.variables()),
            Hazard::Memory => {}
            Hazard::Division | Hazard::Shift | Hazard::Length if is_moved_on(system, edge) => {}
            Hazard::Division | Hazard::Shift | Hazard::Length | Hazard::Unreachable => continue,
        }
        relaxed.edge_mut(edge).action = Action::SKIP;
    }

    let is_signed = |var: &Var| system.range(*var).low.is_some_and(|low| low.is_negative() && low.bits() >= int_bits);
    let (mut pending, mut widened) = (Vec::from_iter(unbounded), BTreeSet::new());
    let passes_on = |var: &Var| is_signed(var) || system.range(*var) == Interval::ALL;
    while let Some(var) = pending.pop() {
        pending.extend(flows.neighbors(var).filter(|own| passes_on(own) && widened.insert(*own)));
    }
    widened.retain(is_signed);
    widened.iter().for_each(|var| relaxed.set_range(*var, Interval::ALL));
    for call in &system.calls {
        if call.leans_on_hazards || call.interface.variables().iter().any(|port| widened.contains(port)) {
            relaxed.fill(call.interface.end, Action::SKIP);
        }
    }
    relaxed
}

/// Whether what the edge tests comes from something that a run has computed anew between two earlier passes of it.
fn is_moved_on(system: &System, test: EdgeId) -> bool {
    #[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
    enum Stage {
        LastRound,
        EarlierRound,
        Moved,
    }
    let start = system.ends(test).0;
    let mut pending: Vec<_> =
        system.edge(test).action.reads().into_iter().map(|var| (start, var, Stage::LastRound)).collect();
    let mut seen = BTreeSet::from_iter(pending.iter().copied());
    while let Some((location, var, stage)) = pending.pop() {
        for edge in system.graph().edges_directed(location, Direction::Incoming) {
            let action = &edge.weight().action;
            let stage = match stage {
                Stage::Moved if edge.id() == test => return true,
                Stage::LastRound if edge.id() == test => Stage::EarlierRound,
                Stage::EarlierRound if action.writes_to(var) && !copies_into(action, var) => Stage::Moved,
                same => same,
            };
            let mut sources = Vec::from_iter((!action.writes_to(var)).then_some(var));
            action.for_each_flow(|into, source| sources.extend((into == var).then_some(source)));
            pending
                .extend(sources.into_iter().map(|from| (edge.source(), from, stage)).filter(|own| seen.insert(*own)));
        }
    }
    false
}

fn copies_into(action: &Action, var: Var) -> bool {
    match action {
        Action::Assign(values) => values.iter().any(|(into, value)| *into == var && value.as_variable().is_some()),
        other => matches!(other, Action::Recall { .. }),
    }
}
