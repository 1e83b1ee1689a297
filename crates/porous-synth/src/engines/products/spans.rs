//! The span of the values that some monomials take at each node, and the equations that it satisfies.

use std::collections::VecDeque;

use fastrand::Rng;
use porous_math::{Budget, Exhausted, Formula, Int, Lattice, Linear, Model, Subspace, Var, Vector};

use super::monomial;
use crate::engines::Walker;
use crate::problem::{Command, ENTRY, GOAL, Problem, Terms};

const RUNS: usize = 150;
const STEPS_OF_RUN: usize = 600;
const RULES_OF_RUN: usize = 60;
const SMALL_INPUTS: std::ops::RangeInclusive<i64> = 0..=5;
/// A state with a larger number is no sample: it may have wrapped.
const MAX_SAMPLE_BITS: u64 = 14;

pub(super) struct MonomialSpace {
    /// Each by its factors. An equation is solved for the first one in it.
    monomials: Vec<Vec<Var>>,
    values: Subspace,
}

impl MonomialSpace {
    /// All monomials up to degree two.
    pub(super) fn quadratic(variables: &[Var]) -> MonomialSpace {
        MonomialSpace::of([monomials(variables, 2), monomials(variables, 1)].concat())
    }

    /// For solving the other variables as polynomials in the `base`.
    pub(super) fn over(base: &[Var], variables: &[Var], degree: usize) -> MonomialSpace {
        let (base, others): (Vec<Var>, Vec<Var>) = variables.iter().partition(|var| base.contains(var));
        let powers = (1..=degree).rev().flat_map(|degree| monomials(&base, degree));
        MonomialSpace::of(monomials(&others, 1).into_iter().chain(powers).collect())
    }

    fn of(mut monomials: Vec<Vec<Var>>) -> MonomialSpace {
        monomials.push(Vec::new());
        MonomialSpace { monomials, values: Subspace::default() }
    }

    /// Adds the monomials' values in a state, and tells whether the span grew.
    fn insert(&mut self, state: &Model, budget: &Budget) -> Result<bool, Exhausted> {
        let value = |factors: &Vec<Var>| factors.iter().fold(Int::ONE, |product, var| product * state.value(*var));
        let values: Vector = self.monomials.iter().map(value).collect();
        budget.spend(values.cost() * values.len())?;
        Ok(self.values.insert(values))
    }

    pub(super) fn equations(&self, terms: &mut Terms, budget: &Budget) -> Result<Vec<Formula>, Exhausted> {
        budget.spend(self.monomials.len().pow(3) * 3)?;
        let equations = Lattice::spanned_by(self.monomials.len(), self.values.basis().cloned()).orthogonal();
        // An equation times a variable says nothing new, so a monomial with a determined factor is left out.
        let solved = || equations.echelon().map(|(pivot, equation)| (&self.monomials[pivot], equation));
        let is_new = |factors: &[Var]| {
            factors.len() < 2 || solved().all(|(other, _)| other.len() != 1 || !factors.contains(&other[0]))
        };
        let formula = |(_, equation): (_, &Vector)| {
            let weighted = self.monomials.iter().zip(equation.iter()).filter(|(_, weight)| !weight.is_zero());
            let sum = weighted.fold(Linear::from(0), |sum, (factors, weight)| {
                let product = factors.iter().copied().reduce(|product, var| monomial(terms, product, var));
                sum + product.map_or(1.into(), Linear::from) * weight
            });
            Formula::equal(sum, 0)
        };
        Ok(solved().filter(|(factors, _)| is_new(factors)).map(formula).collect())
    }
}

fn monomials(variables: &[Var], degree: usize) -> Vec<Vec<Var>> {
    let Some(lower) = degree.checked_sub(1) else { return vec![Vec::new()] };
    let starting = |at: usize| {
        monomials(&variables[at..], lower).into_iter().map(move |rest| [vec![variables[at]], rest].concat())
    };
    (0..variables.len()).flat_map(starting).collect()
}

/// Pushes through the commands each state that makes a span grow, whatever their guards.
pub(super) fn push(problem: &Problem, spans: &mut [MonomialSpace], budget: &Budget) -> Result<(), Exhausted> {
    let mut pending = VecDeque::from([(ENTRY, Model::default())]);
    while let Some((node, state)) = pending.pop_front() {
        for (_, command) in problem.commands_from(node).filter(|(_, command)| command.to != GOAL) {
            // These values of the free inputs determine a quadratic function of them.
            let free = free_inputs(problem, command);
            for raised in (0..=2).flat_map(|degree| monomials(&free, degree)) {
                let mut model = state.clone();
                raised.into_iter().for_each(|var| model.set(var, model.value(var) + 1));
                let next = successor(problem, command, &with_definitions(command, model).ok_or(Exhausted)?);
                if spans[command.to].insert(&next, budget)? {
                    pending.push_back((command.to, next));
                }
            }
        }
    }
    Ok(())
}

/// Samples runs of the system itself.
pub(super) fn sample(problem: &Problem, spans: &mut [MonomialSpace], budget: &Budget) {
    let places: Vec<_> = problem.cutpoints().map(|node| problem.nodes[node].location).collect();
    let mut walker = Walker::new(problem.system, &places, 0);
    for _ in 0..RUNS {
        let (mut machine, mut steps) = (walker.start(), Vec::new());
        while steps.len() < STEPS_OF_RUN && walker.advance(&mut machine, &mut steps, budget).is_ok() {
            let Some(node) = problem.cutpoints().find(|node| problem.nodes[*node].location == machine.location())
            else {
                continue;
            };
            let value =
                |var: &Var| Some((*var, machine.value(*var).filter(|value| value.bits() <= MAX_SAMPLE_BITS)?.clone()));
            let state: Option<Model> = problem.nodes[node].variables.iter().map(value).collect();
            if state.is_none_or(|state| spans[node].insert(&state, budget).is_err()) {
                break;
            }
        }
    }
}

/// Samples runs on small inputs, which are short enough to get through nested loops, whatever the program assumes at its start.
pub(super) fn sample_small(problem: &Problem, spans: &mut [MonomialSpace], budget: &Budget) -> Result<(), Exhausted> {
    let mut random = Rng::with_seed(0);
    for _ in 0..RUNS {
        let (mut node, mut state) = (ENTRY, Model::default());
        for _ in 0..RULES_OF_RUN {
            let mut moves = Vec::new();
            for (_, command) in problem.commands_from(node).filter(|(_, command)| command.to != GOAL) {
                budget.spend(20 + 4 * command.guard.len())?;
                let mut model = state.clone();
                free_inputs(problem, command)
                    .into_iter()
                    .for_each(|var| model.set(var, random.i64(SMALL_INPUTS).into()));
                let is_open = |model: &Model| node == ENTRY || command.guard.iter().all(|atom| atom.holds(model));
                let next =
                    with_definitions(command, model).filter(is_open).map(|model| successor(problem, command, &model));
                moves.extend(next.map(|next| (command.to, next)));
            }
            let Some(chosen) = random.choice(moves) else { break };
            (node, state) = chosen;
            spans[node].insert(&state, budget)?;
        }
    }
    Ok(())
}

fn free_inputs(problem: &Problem, command: &Command) -> Vec<Var> {
    let given = if command.from == ENTRY { &[][..] } else { &problem.nodes[command.from].variables };
    let operands = command.definitions.iter().flat_map(|(_, operation)| operation.variables());
    let mut free: Vec<Var> =
        command.inputs(given, &problem.nodes[command.to].variables).into_iter().chain(operands).collect();
    free.retain(|var| !given.contains(var) && command.definitions.iter().all(|(defined, _)| defined != var));
    free
}

fn with_definitions(command: &Command, mut model: Model) -> Option<Model> {
    for (var, operation) in &command.definitions {
        let (left, right) = (operation.left.evaluate(&model), operation.right.evaluate(&model));
        model.set(*var, operation.operator.try_apply(&left, &right)?);
    }
    Some(model)
}

fn successor(problem: &Problem, command: &Command, model: &Model) -> Model {
    problem.nodes[command.to].variables.iter().map(|var| (*var, command.value(*var).evaluate(model))).collect()
}
