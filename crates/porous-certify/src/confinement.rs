//! Checking that a loop of a system cannot be left: a path to its head, and an invariant that keeps it from every way out.
//!
//! Undefined behaviour counts as a way out, with two exceptions: signed integers are unbounded from that state on, and
//! an access out of bounds is passed over. Whatever may not return, and whatever ends a run, is a way out too.

use std::collections::{BTreeMap, BTreeSet};

use porous_lds::{Action, Hazard, Invariant, Location, Loop, Machine, Path, System};
use porous_math::{Budget, Interval, Linear, Var};
use porous_source::{Cause, Subject};

use crate::replay::run_to;
use crate::{Counterexample, Proof, Rejection, check_invariant};

/// A run of a system that the checker has shown never to leave a loop.
#[derive(Clone, Debug)]
pub struct Confined {
    path: Counterexample,
    proof: Proof,
    head: Location,
    passes: Vec<Hazard>,
}

impl Confined {
    pub fn path(&self) -> &Counterexample {
        &self.path
    }

    /// An invariant of the loop's [`Confinement`] that excludes its exit, and the head at which to read it.
    pub fn invariant(&self) -> (&Invariant, Location) {
        (self.proof.invariant(), self.head)
    }

    /// The kinds of undefined behaviour that the run may come to in the end.
    pub fn passes(&self) -> &[Hazard] {
        &self.passes
    }
}

/// The runs of a loop from one state, as a system of their own in which every way out leads to one location.
pub struct Confinement {
    pub system: System,
    pub head: Location,
    pub exit: Location,
    passes: Vec<Hazard>,
}

/// The dead ends that only observe a run.
fn probes(system: &System) -> BTreeSet<Location> {
    let of_checks =
        system.checks.iter().flat_map(|check| check.reached.into_iter().chain((!check.stops).then_some(check.failure)));
    of_checks.chain(system.loops.iter().map(|looping| looping.exit)).collect()
}

impl Confinement {
    /// The machine must be at the loop's head.
    pub fn new(machine: &Machine, looping: &Loop) -> Confinement {
        let (original, mut system) = (machine.system(), System::default());
        for variable in original.variables() {
            let is_signed = variable.range.low.as_ref().is_some_and(|low| low.is_negative() && low.bits() >= 16);
            system.add_variable(variable.name.clone(), if is_signed { Interval::ALL } else { variable.range.clone() });
        }
        let (head, exit, probes) = (system.add_location(), system.add_location(), probes(original));
        let (mut copies, mut pending) = (BTreeMap::from([(looping.head, head)]), vec![looping.head]);
        let (mut used, mut passes) = (BTreeSet::new(), Vec::new());
        while let Some(location) = pending.pop() {
            let (from, edges) = (copies[&location], original.outgoing(location));
            let is_endless = |other: &Loop| other.head == location && !other.is_meant_to_end;
            if edges.is_empty()
                || edges.iter().any(|edge| original.ends(*edge).1 == looping.exit)
                || original.loops.iter().any(is_endless)
            {
                system.add_edge(from, exit, Action::SKIP, None);
                continue;
            }
            for (edge, next) in edges
                .into_iter()
                .map(|edge| (original.edge(edge), original.ends(edge).1))
                .filter(|(_, next)| !probes.contains(next))
            {
                let action = match &edge.action {
                    Action::Doubt(_) => {
                        system.add_edge(from, exit, Action::SKIP, None);
                        continue;
                    }
                    Action::Require(
                        formula,
                        Hazard::Division | Hazard::Shift | Hazard::Length | Hazard::Unreachable,
                    ) => {
                        system.add_edge(from, exit, Action::Assume(formula.negated()), None);
                        Action::Assume(formula.clone())
                    }
                    Action::Require(_, hazard) => {
                        passes.extend((!passes.contains(hazard)).then_some(*hazard));
                        Action::SKIP
                    }
                    action if action.is_ghost() => Action::SKIP,
                    action => action.clone(),
                };
                if (action.reads_memory() || matches!(action, Action::Store { .. }))
                    && !passes.contains(&Hazard::Memory)
                {
                    passes.push(Hazard::Memory);
                }
                used.extend(action.reads().into_iter().chain(action.memory_operands()));
                let to = *copies.entry(next).or_insert_with(|| {
                    pending.push(next);
                    system.add_location()
                });
                // A load gives any value, so a store makes no difference.
                let is_store = action.uses_memory() && action.writes().is_empty();
                system.add_edge(from, to, if is_store { Action::SKIP } else { action }, edge.note);
            }
        }
        let (known, unknown): (Vec<Var>, Vec<Var>) = used.into_iter().partition(|var| machine.value(*var).is_some());
        let values = known.into_iter().filter_map(|var| Some((var, Linear::from(machine.value(var)?))));
        let start = system.extend(
            system.entry(),
            Action::Forget(unknown, Cause { span: looping.span, subject: Subject::Memory }),
            None,
        );
        system.add_edge(start, head, Action::Assign(values.collect()), None);
        Confinement { system, head, exit, passes }
    }
}

/// Accepts a path to the loop's head, and an invariant that keeps the loop's confinement from there from its exit.
pub fn check_confinement(
    system: &System,
    looping: &Loop,
    path: Path,
    invariant: Invariant,
    budget: &Budget,
) -> Result<Confined, Rejection> {
    let (path, machine) = run_to(system, looping.head, path, budget)?;
    let Confinement { system, head, exit, passes } = Confinement::new(&machine, looping);
    Ok(Confined { path, proof: check_invariant(&system, Some(exit), invariant, budget)?, head, passes })
}
