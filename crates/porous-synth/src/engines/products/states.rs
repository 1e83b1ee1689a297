//! Sample states at each node, from runs on small inputs over mathematical integers.

use fastrand::Rng;
use porous_lds::{Origin, Transition};
use porous_math::{Atom, Budget, Exhausted, Formula, Int, Linear, Model, Operation, Relation, Var};
use rustc_hash::FxHashSet;

use crate::problem::{ENTRY, GOAL, NodeId, Problem, Stretch};

const MAX_RUNS: usize = 400;
/// So many runs in a row that find nothing new end the sampling.
const MAX_IDLE_RUNS: usize = 24;
const STATES_FROM_RUN: usize = 4;
/// How often the inputs of a stretch are adjusted to meet its guards.
const MAX_REPAIRS: usize = 8;
const MAX_BITS: u64 = 300;
/// The narrowest type whose wrapping is told from a division.
const NARROWEST_WRAP: u64 = 16;

/// Which guards a run obeys.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Guards {
    /// All, so that each state is reachable.
    All,
    /// All but the inequalities between variables. Few equations depend on those, and they keep runs short and alike.
    Exact,
}

/// The size of the type, if this operation counts how often a value wraps.
pub(super) fn wrap_of(operation: &Operation) -> Option<&Int> {
    let is_size = |size: &&Int| size.bits() > NARROWEST_WRAP && **size == Int::power_of_two(size.bits() as u32 - 1);
    operation.floor_divisor().filter(is_size).filter(|size| (size.bits() - 1).is_power_of_two())
}

struct Sampler<'a> {
    problem: &'a Problem<'a>,
    guards: Guards,
    random: Rng,
    /// For each node, the locations from which runs can come to it.
    leads_to: Vec<Vec<bool>>,
    /// The largest input of this run.
    scale: i64,
    budget: &'a Budget,
}

/// Up to `wanted` different states for each node, or as many as the budget allows.
pub(super) fn sample(problem: &Problem, guards: Guards, wanted: usize, budget: &Budget) -> Vec<Vec<Model>> {
    let before =
        |node: NodeId| problem.system.leading_to((node != GOAL).then(|| problem.nodes[node].location), |_| false);
    let _ = budget.spend(problem.nodes.len() * problem.system.graph().node_count());
    let leads_to = (0..problem.nodes.len()).map(before).collect();
    let mut sampler = Sampler { problem, guards, leads_to, random: Rng::with_seed(0), scale: 0, budget };
    let mut states: Vec<Vec<Model>> = vec![Vec::new(); problem.nodes.len()];
    let (mut seen, mut idle) = (FxHashSet::default(), 0);
    for run in 0..MAX_RUNS {
        sampler.scale = 4 + (7 * run as i64) % 57;
        let Ok(visits) = sampler.run(problem.cutpoints().len() * (8 + run / 4)) else { break };
        idle += 1;
        for (node, mut visits) in visits.into_iter().enumerate() {
            sampler.random.shuffle(&mut visits);
            let point =
                |state: &Model| Vec::from_iter(problem.nodes[node].variables.iter().map(|var| state.value(*var)));
            let new = visits.into_iter().filter(|state| seen.insert((node, point(state))));
            for state in new.take(STATES_FROM_RUN.min(wanted - states[node].len())) {
                states[node].push(state);
                idle = 0;
            }
        }
        if idle == MAX_IDLE_RUNS || problem.cutpoints().all(|node| states[node].len() == wanted) {
            break;
        }
    }
    states
}

impl Sampler<'_> {
    /// The states of one run, by node.
    fn run(&mut self, steps: usize) -> Result<Vec<Vec<Model>>, Exhausted> {
        let problem = self.problem;
        let (mut node, mut state, mut visits) = (ENTRY, Model::default(), vec![Vec::new(); problem.nodes.len()]);
        // Nested loops take many steps to come round, if their guards count.
        for _ in 0..if self.guards == Guards::All { 3 * steps } else { steps } {
            let mut ways: Vec<&Stretch> = problem.stretches_from(node).filter(|way| way.to != GOAL).collect();
            self.random.shuffle(&mut ways);
            if self.random.u8(..6) > 0 {
                ways.sort_by_key(|way| !self.leads_to[node][problem.nodes[way.to].location.index()]);
            }
            let Some(next) = ways.into_iter().find_map(|way| self.take(way, &state).transpose()) else { break };
            (node, state) = next?;
            visits[node].push(state.clone());
        }
        Ok(visits)
    }

    fn take(&mut self, way: &Stretch, state: &Model) -> Result<Option<(NodeId, Model)>, Exhausted> {
        let (Stretch { from, to, transition, .. }, nodes) = (way, &self.problem.nodes);
        let read = transition.locals.iter().filter(|local| !matches!(local.origin, Origin::Defined(_)));
        let given = nodes[ENTRY].variables.iter().filter(|_| *from == ENTRY);
        let inputs: Vec<Var> = given.copied().chain(read.map(|local| local.var)).collect();
        let mut model = state.clone();
        for var in &inputs {
            let range = transition.range(self.problem.system, *var);
            let most = range.high.as_ref().and_then(Int::to_i64).map_or(self.scale, |high| high.clamp(0, self.scale));
            let is_choice = *from != ENTRY && self.random.bool();
            model.set(*var, range.clamp(self.random.i64(0..=if is_choice { 1 } else { most }).into()));
        }
        for _ in 0..MAX_REPAIRS {
            self.budget
                .spend(30 + 12 * (transition.locals.len() + transition.guards.len() + transition.update.len()))?;
            if !self.compute(transition, &mut model) {
                break;
            }
            let Some(broken) = transition.guards.iter().find(|guard| !self.is_met(guard, transition, &model)) else {
                let is_defined = self.guards == Guards::Exact || transition.limits.iter().all(|own| own.holds(&model));
                let values = nodes[*to].variables.iter().map(|var| (*var, transition.value(*var).evaluate(&model)));
                let constants = nodes[*to].constants().into_iter().map(|(var, value)| (var, value.constant));
                let next: Vec<(Var, Int)> = values.chain(constants).collect();
                let is_short = next.iter().all(|(_, value)| value.bits() <= MAX_BITS);
                return Ok((is_defined && is_short).then(|| (*to, next.into_iter().collect())));
            };
            if self.repair(broken, &inputs, &mut model).is_none() {
                break;
            }
        }
        Ok(None)
    }

    /// Gives the locals that are computed their values, and tells whether the run can go on.
    fn compute(&self, transition: &Transition, model: &mut Model) -> bool {
        transition.locals.iter().all(|local| {
            let Origin::Defined(operation) = &local.origin else { return true };
            let value = operation.operator.try_apply(&operation.left.evaluate(model), &operation.right.evaluate(model));
            let Some(value) = value else { return false };
            let wraps = wrap_of(operation).is_some() && !value.is_zero();
            model.set(local.var, if wraps { Int::ZERO } else { value });
            !wraps || self.guards == Guards::Exact
        })
    }

    fn is_met(&self, guard: &Formula, transition: &Transition, model: &Model) -> bool {
        let is_on_division = |atom: &Atom| {
            atom.variables()
                .filter_map(|var| transition.local(var))
                .any(|local| matches!(&local.origin, Origin::Defined(own) if own.is_linear() && wrap_of(own).is_none()))
        };
        match guard {
            Formula::Atom(atom) => {
                let is_waived = self.guards == Guards::Exact && *atom.relation() == Relation::NonNegative;
                (is_waived && !is_on_division(atom)) || atom.holds(model)
            }
            Formula::And(parts) => parts.iter().all(|part| self.is_met(part, transition, model)),
            Formula::Or(parts) => parts.iter().any(|part| self.is_met(part, transition, model)),
        }
    }

    /// Moves an input that a broken guard mentions to a value that meets it.
    fn repair(&mut self, guard: &Formula, inputs: &[Var], model: &mut Model) -> Option<()> {
        let atom =
            self.random.choice(guard.atoms().into_iter().filter(|atom| !atom.holds(model)).collect::<Vec<_>>())?;
        let sum: &Linear = atom.expression();
        let (var, sign) = sum.terms().iter().rfind(|(var, factor)| factor.is_unit() && inputs.contains(var))?;
        let wanted = match atom.relation() {
            Relation::Zero | Relation::Divisible(_) => 0,
            Relation::NonNegative => self.random.i64(0..=self.scale / 4),
            Relation::NonZero | Relation::Indivisible(_) => sign.signum(),
        };
        model.set(*var, model.value(*var) + (Int::from(wanted) - sum.evaluate(model)) * sign);
        Some(())
    }
}
