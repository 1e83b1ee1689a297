//! Which variables are computed from data, or from the arguments. A size that merely outruns those is an unchecked length.

use fixedbitset::FixedBitSet;
use petgraph::visit::EdgeRef;
use porous_lds::{Action, Location, System};
use porous_math::{Operator, Var};

/// For each location, by its index, the variables that have come from some source there.
pub(super) struct Marks(Vec<FixedBitSet>);

pub(super) struct Origins {
    /// From what is read or what a call gives.
    pub(super) read: Marks,
    /// From that or from an argument.
    given: Marks,
}

impl Origins {
    /// The arguments are there by the `start`. A local that is declared later, without a value, is none.
    pub(super) fn of(system: &System, start: Location) -> Origins {
        let is_early = system.leading_to([start], |_| false);
        let is_read = |action: &Action, var: Var| {
            matches!(action, Action::Load { .. } | Action::Scan { .. } | Action::Forget(..))
                && system.range(var).high.is_some()
        };
        let is_given = |from: Location, action: &Action, var: Var| {
            is_read(action, var)
                || (matches!(action, Action::Input(..)) && (is_early[from.index()] || system.name(var).is_none()))
        };
        Origins {
            read: Marks::spread(system, |_, action, var| is_read(action, var)),
            given: Marks::spread(system, is_given),
        }
    }

    /// The system without its tests of what is given.
    pub(super) fn blinded(&self, system: &System) -> System {
        let mut blind = system.clone();
        for edge in system.graph().edge_indices() {
            let (Action::Assume(test) | Action::Require(test, _)) = &system.edge(edge).action else { continue };
            if self.given.has_any(system.ends(edge).0, test.variables()) {
                blind.edge_mut(edge).action = Action::SKIP;
            }
        }
        blind
    }
}

impl Marks {
    /// What is computed from an input, what is compared with such a value, and what is computed from that.
    pub(super) fn tied_to(system: &System, port: Var) -> Marks {
        let edges = || system.graph().raw_edges().iter();
        // A port is a copy of its parameter, and two pointers are compared by way of their difference.
        let with_operands = |var: Var| {
            let assigned = edges().filter_map(move |edge| match &edge.weight.action {
                Action::Assign(values) if system.name(var).is_none() => values.iter().find(|own| own.0 == var),
                _ => None,
            });
            assigned.flat_map(|own| own.1.variables()).chain([var])
        };
        let mut seeds: Vec<Var> = with_operands(port).collect();
        let computed = Marks::spread(system, |_, _, var| seeds.contains(&var));
        for edge in edges() {
            let Action::Assume(test) = &edge.weight.action else { continue };
            if test.as_atom().is_some() && computed.has_any(edge.source(), test.variables()) {
                seeds.extend(test.variables().into_iter().flat_map(with_operands));
            }
        }
        // The offset of a pointer moves on together with its address.
        let steps =
            edges().map(|edge| edge.weight.action.writes()).filter(|all| all.iter().any(|own| seeds.contains(own)));
        let seeds: Vec<Var> = steps.filter(|all| all.len() == 2).flatten().chain(seeds.clone()).collect();
        Marks::spread(system, |_, _, var| seeds.contains(&var))
    }

    pub(super) fn has_any(&self, at: Location, variables: impl IntoIterator<Item = Var>) -> bool {
        variables.into_iter().any(|var| self.0[at.index()].contains(var.index()))
    }

    /// `is_source` tells of a variable that an edge from a location writes. A small mask or modulus is the code's own bound.
    fn spread(system: &System, is_source: impl Fn(Location, &Action, Var) -> bool) -> Marks {
        let graph = system.graph();
        let mut marks = Marks(vec![FixedBitSet::with_capacity(system.variables().len()); graph.node_count()]);
        let (mut pending, mut is_seen) =
            (std::collections::BTreeSet::from([system.entry()]), vec![false; graph.node_count()]);
        while let Some(from) = pending.pop_first() {
            for edge in graph.edges(from) {
                let (action, mut after) = (&edge.weight().action, marks.0[from.index()].clone());
                let is_computed = |var: Var| match action {
                    Action::Assign(values) => {
                        values.iter().any(|own| own.0 == var && marks.has_any(from, own.1.variables()))
                    }
                    Action::Recall { cell, .. } => marks.has_any(from, [*cell, var]),
                    Action::Compute(_, operation) => {
                        let cuts = matches!(operation.operator, Operator::And | Operator::Remainder);
                        let is_small = operation.right.as_constant().is_some_and(|limit| limit.bits() <= 7);
                        !(cuts && is_small) && marks.has_any(from, operation.variables())
                    }
                    _ => false,
                };
                action
                    .writes()
                    .into_iter()
                    .for_each(|var| after.set(var.index(), is_computed(var) || is_source(from, action, var)));
                let (to, known) = (edge.target(), &mut marks.0[edge.target().index()]);
                if !std::mem::replace(&mut is_seen[to.index()], true) || !after.is_subset(known) {
                    known.union_with(&after);
                    pending.insert(to);
                }
            }
        }
        marks
    }
}
