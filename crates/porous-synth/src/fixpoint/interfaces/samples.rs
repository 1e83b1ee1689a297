//! The inputs and outputs of some calls, from runs of the functions' own systems. What those do not model gets a small value.

use std::collections::{BTreeMap, BTreeSet};

use porous_certify::Procedure;
use porous_lds::{Action, Callee, EdgeId, Location, System};
use porous_math::{Budget, Formula, Int, Interval, Model, Var, Vector};

/// How many inputs are drawn, and the units of work for the run from one.
const DRAWS: usize = 240;
const WORK_FOR_RUN: u64 = 6_000;
const MAX_DEPTH: usize = 64;
/// The inputs of the draws are at most so far from zero, in turn.
const SPREADS: [i64; 4] = [3, 9, 30, 400];

pub(super) struct Sampler<'a> {
    group: &'a [Procedure<'a>],
    /// For each function, the ports of the calls that have returned.
    calls: BTreeMap<Callee, BTreeSet<Vector>>,
    random: fastrand::Rng,
}

impl<'a> Sampler<'a> {
    pub(super) fn new(group: &'a [Procedure<'a>]) -> Sampler<'a> {
        Sampler { group, calls: BTreeMap::new(), random: fastrand::Rng::with_seed(0) }
    }

    /// Some calls of the function with such inputs, over the positions of its interface.
    pub(super) fn calls_of(&mut self, procedure: Procedure, inputs: &Formula, budget: &Budget) -> Vec<Model> {
        let Procedure { callee, system, interface } = procedure;
        let positions: Vec<Var> = (0..interface.variables().len() as u32).map(Var).collect();
        let is_wanted = |point: &[Int]| inputs.holds(&Model::at(&positions[..point.len()], point));
        for spread in SPREADS.into_iter().cycle().take(DRAWS) {
            let mut draw =
                || interface.inputs.iter().map(|var| self.draw(&system.range(*var), spread)).collect::<Vec<_>>();
            if let Some(point) = std::iter::repeat_with(&mut draw).take(DRAWS / 8).find(|point| is_wanted(point)) {
                self.call(procedure, &point, 0, &budget.portion(WORK_FOR_RUN));
            }
        }
        let mut all: Vec<&Vector> =
            self.calls.get(&callee).into_iter().flatten().filter(|own| is_wanted(own)).collect();
        self.random.shuffle(&mut all);
        all.into_iter().take(DRAWS).map(|point| Model::at(&positions, point)).collect()
    }

    fn draw(&mut self, range: &Interval, spread: i64) -> Int {
        let least = if range.is_non_negative() { 0 } else { -spread };
        range.clamp(self.random.i64(least..=spread).into())
    }

    /// The outputs of one call, if it returns within the work.
    fn call(&mut self, procedure: Procedure, inputs: &[Int], depth: usize, budget: &Budget) -> Option<Vec<Int>> {
        let Procedure { callee, system, interface } = procedure;
        let (mut state, mut here) = (Model::default(), system.entry());
        let values = |state: &Model, ports: &[Var]| ports.iter().map(|var| state.value(*var)).collect::<Vec<_>>();
        // What some ports are to hold: first its own inputs, and later the outputs of the call that is under way.
        let mut given: BTreeMap<Var, Int> = interface.inputs.iter().copied().zip(inputs.iter().cloned()).collect();
        // The cell that each variable was last recalled from.
        let mut cells: BTreeMap<Var, Var> = BTreeMap::new();
        let leads_to_end = system.leading_to([interface.end], |_| false);
        while here != interface.end {
            budget.spend(4).ok()?;
            if here == interface.start || system.calls.iter().any(|call| call.interface.end == here) {
                std::mem::take(&mut given).into_iter().for_each(|(port, value)| state.set(port, value));
            }
            if let Some(call) = system.calls.iter().find(|call| call.interface.start == here) {
                let inner = *self.group.iter().find(|own| own.callee == call.callee && depth < MAX_DEPTH)?;
                let outputs = self.call(inner, &values(&state, &call.interface.inputs), depth + 1, budget)?;
                given = call.interface.outputs.iter().copied().zip(outputs).collect();
            }
            let edge = self.choose(system, here, &state, &leads_to_end)?;
            let action = &system.edge(edge).action;
            if let Action::Recall { into, cell } = action {
                cells.insert(*into, *cell);
            }
            for (var, value) in self.changes(system, action, &state)? {
                // A port that is to hold a given value is a copy of something that must hold it too.

                if let Some((value, original)) = given.get(&var).zip(copied_to(action, var)) {
                    [original]
                        .into_iter()
                        .chain(cells.get(&original).copied())
                        .for_each(|own| state.set(own, value.clone()));
                }
                state.set(var, value);
            }
            here = system.ends(edge).1;
        }
        self.calls.entry(callee).or_default().insert(values(&state, &interface.variables()).into_iter().collect());
        Some(values(&state, &interface.outputs))
    }

    fn choose(&mut self, system: &System, from: Location, state: &Model, is_useful: &[bool]) -> Option<EdgeId> {
        let mut edges = system.outgoing(from);
        edges.retain(|edge| match &system.edge(*edge).action {
            _ if !is_useful[system.ends(*edge).1.index()] => false,
            Action::Assume(test) | Action::Require(test, _) | Action::Promise(test) => test.holds(state),
            _ => true,
        });
        self.random.choice(edges)
    }

    fn changes(&mut self, system: &System, action: &Action, state: &Model) -> Option<Vec<(Var, Int)>> {
        Some(match action {
            Action::Assign(values) => values.iter().map(|(var, value)| (*var, value.evaluate(state))).collect(),
            Action::Compute(var, operation) => {
                let (left, right) = (operation.left.evaluate(state), operation.right.evaluate(state));
                vec![(*var, operation.operator.try_apply(&left, &right)?)]
            }
            Action::Recall { into, cell } => vec![(*into, state.value(*cell))],
            other => other.writes().into_iter().map(|var| (var, self.draw(&system.range(var), SPREADS[0]))).collect(),
        })
    }
}

/// The variable that an action makes this one a copy of.
fn copied_to(action: &Action, copy: Var) -> Option<Var> {
    let Action::Assign(values) = action else { return None };
    values.iter().find(|(var, _)| *var == copy)?.1.as_variable()
}
