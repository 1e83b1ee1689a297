//! Which variables are computed from data, or from the arguments. A size that merely outruns those is an unchecked length.

use porous_lds::{Action, Location, System};
use porous_math::{Operator, Var};

pub(super) struct Origins {
    /// By index: from what is read or what a call gives, and from that or an argument.
    is_read: Vec<bool>,
    is_given: Vec<bool>,
}

impl Origins {
    /// The arguments are there by the `start`. A local that is declared later, without a value, is none.
    pub(super) fn of(system: &System, start: Location) -> Origins {
        let actions = || system.graph().raw_edges().iter().map(|edge| &edge.weight.action);
        let is_number = |var: &Var| system.range(*var).high.is_some();
        let loads =
            actions().filter(|own| matches!(own, Action::Load { .. } | Action::Scan { .. } | Action::Forget(..)));
        let read: Vec<Var> = loads.flat_map(Action::writes).filter(is_number).collect();
        let (is_early, edges) = (system.leading_to([start], |_| false), system.graph().raw_edges().iter());
        let inputs = edges.filter_map(|edge| match edge.weight.action {
            Action::Input(var, ..) if is_early[edge.source().index()] || system.name(var).is_none() => Some(var),
            _ => None,
        });
        Origins { is_given: spread(system, inputs.chain(read.clone())), is_read: spread(system, read) }
    }

    pub(super) fn is_read(&self, var: Var) -> bool {
        self.is_read[var.index()]
    }

    pub(super) fn is_given(&self, var: Var) -> bool {
        self.is_given[var.index()]
    }

    /// The system without its tests of those variables.
    pub(super) fn blinded(&self, system: &System) -> System {
        let mut blind = system.clone();
        for edge in system.graph().edge_indices() {
            let (Action::Assume(test) | Action::Require(test, _)) = &system.edge(edge).action else { continue };
            if test.variables().into_iter().any(|var| self.is_given(var)) {
                blind.edge_mut(edge).action = Action::SKIP;
            }
        }
        blind
    }
}

/// Marks, by index, what is computed from an input, what is compared with such a value, and what is computed from that.
pub(super) fn tied_to(system: &System, port: Var) -> Vec<bool> {
    // A port is a copy of its parameter.
    let copies = system.graph().raw_edges().iter().filter_map(|edge| match &edge.weight.action {
        Action::Assign(values) => values.iter().find(|own| own.0 == port)?.1.as_variable(),
        _ => None,
    });
    let mut seeds: Vec<Var> = copies.chain([port]).collect();
    let is_computed = spread(system, seeds.clone());
    for edge in system.graph().raw_edges() {
        let Action::Assume(test) = &edge.weight.action else { continue };
        let is_number = |var: &Var| system.range(*var).high.is_some();
        if test.as_atom().is_some() && test.variables().iter().any(|own| is_computed[own.index()] && is_number(own)) {
            seeds.extend(test.variables().into_iter().filter(is_number));
        }
    }
    spread(system, seeds)
}

/// Marks these variables and all that are computed from them. A mask or a remainder by a constant is the code's own bound.
fn spread(system: &System, seeds: impl IntoIterator<Item = Var>) -> Vec<bool> {
    let mut targets: Vec<Vec<Var>> = vec![Vec::new(); system.variables().len()];
    for edge in system.graph().raw_edges() {
        match &edge.weight.action {
            Action::Assign(values) => {
                values.iter().for_each(|(var, value)| value.variables().for_each(|own| targets[own.index()].push(*var)))
            }
            Action::Recall { into, cell } => targets[cell.index()].push(*into),
            Action::Compute(var, operation) => {
                let cuts = matches!(operation.operator, Operator::And | Operator::Remainder);
                if !cuts || operation.right.as_constant().is_none_or(|limit| limit.bits() > 7) {
                    operation.variables().for_each(|own| targets[own.index()].push(*var));
                }
            }
            _ => {}
        }
    }
    let (mut is_marked, mut pending) = (vec![false; targets.len()], Vec::from_iter(seeds));
    while let Some(var) = pending.pop() {
        if !std::mem::replace(&mut is_marked[var.index()], true) {
            pending.append(&mut targets[var.index()]);
        }
    }
    is_marked
}
