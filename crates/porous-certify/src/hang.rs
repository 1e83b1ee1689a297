//! Checking that a loop cannot be left: a path to its head, and a reason why no run from there gets out.
//!
//! Undefined behaviour counts as a way out, with two exceptions: signed integers are unbounded from that state on, and
//! an access out of bounds is passed over. Whatever may not return, and whatever ends a run, is a way out too.

use std::collections::{BTreeMap, BTreeSet};

use porous_lds::{Access, Action, EdgeId, Halt, Hazard, Invariant, Location, Loop, Machine, Path, Step, System};
use porous_math::{Budget, Formula, Int, Interval, Linear, Var};
use porous_source::{Cause, Subject};

use crate::replay::run_to;
use crate::{Counterexample, Proof, Rejection, check_invariant};

const MAX_LINKS: usize = 12;

/// A run that the checker has shown never to leave a loop.
#[derive(Clone, Debug)]
pub struct Hang {
    path: Counterexample,
    trap: Trap,
    passes: Vec<Hazard>,
}

#[derive(Clone, Debug)]
pub enum Trap {
    /// An invariant of the loop's [`Confinement`] that excludes its exit, and the head at which to read it.
    Invariant(Proof, Location),
    /// These steps are the only ones possible, and change nothing that their tests read.
    Recurrence(Vec<Step>),
}

impl Hang {
    pub fn path(&self) -> &Counterexample {
        &self.path
    }

    pub fn trap(&self) -> &Trap {
        &self.trap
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
        let (mut used, mut passes, mut accesses) = (BTreeSet::new(), Vec::new(), Vec::new());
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
                    Action::Require(formula, Hazard::Other) => {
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
                if action.uses_memory() {
                    accesses.push((from, to, action));
                } else {
                    system.add_edge(from, to, action, edge.note);
                }
            }
        }
        add_accesses(&mut system, machine, accesses);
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

/// Adds the edges that use memory. If none of them writes, a load from one of a few addresses gives what is there now.
///
/// To a proof, a write to memory is nothing else.
fn add_accesses(system: &mut System, machine: &Machine, accesses: Vec<(Location, Location, Action)>) {
    let only_reads = accesses.iter().all(|(.., action)| action.reads_memory());
    for (mut from, to, action) in accesses {
        if let Action::Load { into, access, .. } = &action
            && only_reads
        {
            for (address, value) in cells(machine, access, *into) {
                let is_same = Formula::equal(&access.address, address);
                let same = system.extend(from, Action::Assume(is_same.clone()), None);
                system.add_edge(same, to, Action::assign(*into, value), None);
                from = system.extend(from, Action::Assume(!is_same), None);
            }
        }
        system.add_edge(from, to, if action.writes().is_empty() { Action::SKIP } else { action }, None);
    }
}

/// The cell that a load would read now, by its address. If it holds a link, also the next few cells of the list.
fn cells(machine: &Machine, access: &Access, into: Var) -> BTreeMap<Int, Int> {
    let (mut cells, mut next) = (BTreeMap::new(), machine.address(access));
    while let Some(address) = next.take().filter(|address| cells.len() < MAX_LINKS && !cells.contains_key(address))
        && let Some(value) = machine.peek(&address, access, into)
    {
        next = access.is_pointer.then(|| &value + &access.address.constant);
        cells.insert(address, value);
    }
    cells
}

/// Accepts a path to the loop's head, and an invariant that keeps the loop's confinement from there from its exit.
pub fn check_confinement(
    system: &System,
    looping: &Loop,
    path: Path,
    invariant: Invariant,
    budget: &Budget,
) -> Result<Hang, Rejection> {
    let (path, machine) = run_to(system, looping.head, path, budget)?;
    let Confinement { system, head, exit, passes } = Confinement::new(&machine, looping);
    Ok(Hang { path, trap: Trap::Invariant(check_invariant(&system, Some(exit), invariant, budget)?, head), passes })
}

/// Accepts a path to the loop's head, and a cycle from there that must then be run again and again.
pub fn check_recurrence(
    system: &System,
    looping: &Loop,
    path: Path,
    cycle: Vec<Step>,
    budget: &Budget,
) -> Result<Hang, Rejection> {
    let (path, before) = run_to(system, looping.head, path, budget)?;
    let passes = recurs(&before, looping, &cycle, budget)?;
    Ok(Hang { path, trap: Trap::Recurrence(cycle), passes })
}

/// If the cycle recurs for ever from this state, the hazards that it passes.
pub fn recurs(before: &Machine, looping: &Loop, cycle: &[Step], budget: &Budget) -> Result<Vec<Hazard>, Rejection> {
    let (system, refused) = (before.system(), Rejection::NotClosed { from: looping.head, to: looping.exit });
    let (mut machine, probes) = (before.clone(), probes(system));
    budget.spend(system.variables().len() + 30 * cycle.len())?;
    for step in cycle {
        for other in system.outgoing(machine.location()).into_iter().filter(|other| *other != step.edge) {
            let (to, is_guard) = (system.ends(other).1, matches!(system.edge(other).action, Action::Assume(_)));
            let is_open = !probes.contains(&to)
                && (!is_guard || machine.step(&Step { edge: other, input: None }) != Err(Halt::Blocked));
            if is_open || to == looping.exit {
                return Err(refused);
            }
        }
        machine.step(step).map_err(|_| refused.clone())?;
    }
    let edges: Vec<EdgeId> = cycle.iter().map(|step| step.edge).collect();
    let tested = Tested::by(system, &edges).ok_or(refused.clone())?;
    if cycle.is_empty() || machine.location() != looping.head || !tested.is_same(before, &machine) {
        return Err(refused);
    }
    let mut passes = Vec::new();
    for action in edges.iter().map(|edge| &system.edge(*edge).action) {
        if let Action::Require(formula, hazard) = action
            && !formula.variables().is_subset(&tested.variables)
            && *hazard != Hazard::Other
            && !passes.contains(hazard)
        {
            passes.push(*hazard);
        }
    }
    Ok(passes)
}

/// The part of the state at the start of a cycle that its tests depend on, in any round.
pub struct Tested {
    variables: BTreeSet<Var>,
    has_memory: bool,
}

impl Tested {
    pub fn variables(&self) -> &BTreeSet<Var> {
        &self.variables
    }

    pub fn has_memory(&self) -> bool {
        self.has_memory
    }

    pub fn is_same(&self, first: &Machine, second: &Machine) -> bool {
        self.variables.iter().all(|var| first.value(*var) == second.value(*var))
            && (!self.has_memory || first.has_same_memory(second))
    }

    /// `None` if the tests depend on an input, or on a value that is not modelled.
    pub fn by(system: &System, cycle: &[EdgeId]) -> Option<Tested> {
        let (mut at_start, mut tests_memory) = (BTreeSet::new(), false);
        loop {
            let (mut live, had_memory) = (at_start.clone(), tests_memory);
            for &edge in cycle.iter().rev().filter(|edge| !system.edge(**edge).action.is_ghost()) {
                let action = &system.edge(edge).action;
                let needed: Vec<Var> = action.writes().into_iter().filter(|var| live.remove(var)).collect();
                match action {
                    Action::Assume(_) | Action::Require(_, Hazard::Other) => {
                        live.extend(
                            system
                                .outgoing(system.ends(edge).0)
                                .into_iter()
                                .flat_map(|any| system.edge(any).action.reads()),
                        );
                    }
                    Action::Assign(values) => live.extend(
                        values.iter().filter(|(var, _)| needed.contains(var)).flat_map(|(_, value)| value.variables()),
                    ),
                    Action::Store { .. } if tests_memory => live.extend(action.memory_operands()),
                    _ if needed.is_empty() => {}
                    Action::Compute(..) => live.extend(action.reads()),
                    Action::Load { .. } | Action::Scan { .. } => {
                        tests_memory = true;
                        live.extend(action.memory_operands());
                    }
                    _ => return None,
                }
            }
            if live.is_subset(&at_start) && had_memory == tests_memory {
                return Some(Tested { variables: at_start, has_memory: tests_memory });
            }
            at_start.extend(live);
        }
    }
}
