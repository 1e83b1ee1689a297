//! Quadratic facts, such as 2·sum = i·(i + 1).
//!
//! The equations are those of the span of the values that the monomials up to degree two take. Under affine maps these
//! update linearly, so the span is found as for the ℝ-linear invariant: by pushing through the rules each point that
//! makes it grow. Where guards matter it is sampled from real runs instead. Of the equations, and of what the check
//! itself claims of products, the inductive ones are kept.

use std::collections::VecDeque;

use porous_lds::scratch_variable;
use porous_math::{
    Budget, Exhausted, Formula, Int, Lattice, Linear, Model, Operation, Operator, Subspace, Substitution, Var, Vector,
};

use super::{Engine, Finding, Walker};
use crate::problem::{ENTRY, GOAL, Problem, Rule, Terms};

const MAX_VARIABLES: usize = 8;
const RUNS: usize = 150;
const STEPS_OF_RUN: usize = 600;
/// A state with a larger number is no sample: it may have wrapped.
const MAX_SAMPLE_BITS: u64 = 14;

/// Where the values of the monomials come from.
pub(crate) enum Products {
    /// Nowhere: the candidates are what the user wrote.
    Hinted,
    Symbolic,
    Sampled,
}

fn monomial(terms: &mut Terms, left: Var, right: Var) -> Var {
    terms.name(Operation::new(Operator::Product, left, right))
}

impl Engine for Products {
    fn name(&self) -> &'static str {
        "products"
    }

    fn run(&self, problem: &Problem, budget: &Budget) -> Result<Finding, Exhausted> {
        let is_hinted = matches!(self, Products::Hinted);
        let is_large = problem.nodes.iter().any(|node| node.variables.len() > MAX_VARIABLES);
        if (is_hinted && problem.terms.0.is_empty()) || (!is_hinted && is_large) {
            return Ok(Finding::Nothing);
        }
        // Of variables that determine each other the last is kept, and it should be one that the check multiplies.
        let mut problem = problem.clone();
        let multiplied: Vec<Var> = problem
            .rules_to(GOAL)
            .flat_map(|(_, rule)| &rule.definitions)
            .flat_map(|(_, operation)| operation.variables())
            .collect();
        problem.nodes.iter_mut().for_each(|node| node.variables.sort_by_key(|var| multiplied.contains(var)));
        let problem = &problem;
        let spans = match self {
            Products::Hinted => Vec::new(),
            Products::Symbolic => pushed_spans(problem, budget)?,
            Products::Sampled => sampled_spans(problem, &budget.portion(budget.remaining() / 2)),
        };
        let (mut terms, mut candidates) = (problem.terms.clone(), vec![Vec::new(); problem.nodes.len()]);
        for node in problem.cutpoints() {
            let variables = &problem.nodes[node].variables;
            let hints = problem.hints.iter().filter(|(at, _)| *at == node).flat_map(|(_, hint)| hint.conjuncts());
            candidates[node] = hints.cloned().chain(claims(problem, variables, &mut terms)).collect();
            if let Some(span) = spans.get(node) {
                budget.spend(variables.len().pow(6))?;
                candidates[node].extend(equations(span, variables, &mut terms));
            }
        }
        if terms.0.is_empty() {
            return Ok(Finding::Nothing);
        }
        keep_inductive(problem, &mut candidates, &terms, budget)?;
        Ok(Finding::Polynomial(candidates.into_iter().map(Formula::all).collect(), terms.0))
    }
}

/// Adds the monomials' values at a point to a span, and tells whether that grew.
fn insert(span: &mut Subspace, point: &Vector, budget: &Budget) -> Result<bool, Exhausted> {
    let values: Vector = pairs(point).map(|(a, b)| a * b).chain(point.homogenised().iter().cloned()).collect();
    budget.spend(values.cost() * values.len())?;
    Ok(span.insert(values))
}

fn pushed_spans(problem: &Problem, budget: &Budget) -> Result<Vec<Subspace>, Exhausted> {
    let mut spans = vec![Subspace::default(); problem.nodes.len()];
    let mut pending = VecDeque::from([(ENTRY, Model::default())]);
    while let Some((node, state)) = pending.pop_front() {
        for (_, rule) in problem.rules_from(node).filter(|(_, rule)| rule.to != GOAL) {
            let given = if node == ENTRY { &[][..] } else { &problem.nodes[node].variables };
            let variables = &problem.nodes[rule.to].variables;
            for model in samples(rule, given, variables, &state).ok_or(Exhausted)? {
                let point: Vector = variables.iter().map(|var| rule.value(*var).evaluate(&model)).collect();
                if insert(&mut spans[rule.to], &point, budget)? {
                    pending.push_back((rule.to, Model::at(variables, &point)));
                }
            }
        }
    }
    Ok(spans)
}

fn sampled_spans(problem: &Problem, budget: &Budget) -> Vec<Subspace> {
    let mut spans = vec![Subspace::default(); problem.nodes.len()];
    let places: Vec<_> = problem.cutpoints().map(|node| problem.nodes[node].location).collect();
    let mut walker = Walker::new(problem.system, &places, 0);
    for _ in 0..RUNS {
        let (mut machine, mut steps) = (walker.start(), Vec::new());
        while steps.len() < STEPS_OF_RUN && walker.advance(&mut machine, &mut steps, budget).is_ok() {
            let Some(node) = problem.cutpoints().find(|node| problem.nodes[*node].location == machine.location())
            else {
                continue;
            };
            let value = |var: &Var| machine.value(*var).filter(|value| value.bits() <= MAX_SAMPLE_BITS).cloned();
            let point: Option<Vector> = problem.nodes[node].variables.iter().map(value).collect();
            if point.is_none_or(|point| insert(&mut spans[node], &point, budget).is_err()) {
                break;
            }
        }
    }
    spans
}

fn equations(span: &Subspace, variables: &[Var], terms: &mut Terms) -> Vec<Formula> {
    let factors: Vec<(&Var, &Var)> = pairs(variables).collect();
    let equations = Lattice::spanned_by(factors.len() + variables.len() + 1, span.basis().cloned()).orthogonal();
    // A linear equation times a variable says nothing new, so a monomial with a determined factor is left out.
    let determined: Vec<&Var> =
        equations.echelon().filter_map(|(pivot, _)| variables.get(pivot.checked_sub(factors.len())?)).collect();
    let is_new =
        |pivot: usize| factors.get(pivot).is_none_or(|(a, b)| !determined.contains(a) && !determined.contains(b));
    let formula = |(_, equation): (usize, &Vector)| {
        let weighted = factors.iter().zip(equation.iter()).filter(|(_, weight)| !weight.is_zero());
        let quadratic =
            Linear::new(weighted.map(|((a, b), weight)| (monomial(terms, **a, **b), weight.clone())), Int::ZERO);
        Formula::equal(quadratic + Linear::from_coordinates(variables, &equation[factors.len()..]), 0)
    };
    equations.echelon().filter(|(pivot, _)| is_new(*pivot)).map(formula).collect()
}

/// What the check claims of products of these variables.
fn claims(problem: &Problem, variables: &[Var], terms: &mut Terms) -> Vec<Formula> {
    let mut claims = Vec::new();
    for (_, rule) in problem.rules_to(GOAL) {
        let is_wanted = |operation: &Operation| {
            operation.operator == Operator::Product && operation.variables().all(|var| variables.contains(&var))
        };
        // A bound that a counter has reached at the end stands for that counter on the way.
        let reached = rule.guard.iter().filter_map(|test| match test.expression().terms() {
            [(a, _), (b, _)] if variables.contains(a) && variables.contains(b) => Some([(*a, *b), (*b, *a)]),
            _ => None,
        });
        let renamings = reached.flatten().map(|(bound, counter)| Substitution::from_iter([(bound, counter.into())]));
        for renaming in [Substitution::default()].into_iter().chain(renamings) {
            let products = rule
                .definitions
                .iter()
                .filter(|(_, operation)| is_wanted(operation))
                .map(|(var, product)| (*var, product.substitute(&renaming)));
            let expanded: Substitution = products
                .map(|(var, product)| (var, product.left.times(&product.right, |a, b| monomial(terms, a, b))))
                .collect();
            let tests = rule.guard.iter().filter(|test| {
                test.variables().any(|var| expanded.contains_key(&var))
                    && test.variables().all(|var| expanded.contains_key(&var) || variables.contains(&var))
            });
            claims.extend(tests.map(|test| test.negated().substitute(&expanded)));
        }
    }
    claims.sort();
    claims.dedup();
    claims
}

/// Drops candidates until each follows from the rest after every rule. One that the solver cannot settle is dropped too.
fn keep_inductive(
    problem: &Problem,
    candidates: &mut [Vec<Formula>],
    terms: &Terms,
    budget: &Budget,
) -> Result<(), Exhausted> {
    let mut is_stable = false;
    while !std::mem::replace(&mut is_stable, true) {
        for rule in problem.rules.iter().filter(|rule| rule.to != GOAL) {
            let (mut update, mut products) = (rule.update.clone(), terms.0.clone());
            for (at, (var, operation)) in terms.0.iter().enumerate() {
                products.push((scratch_variable(at), operation.substitute(&update)));
                update.insert(*var, scratch_variable(at).into());
            }
            let before = Formula::all(candidates[rule.from].iter().cloned());
            let count = candidates[rule.to].len();
            candidates[rule.to].retain(|candidate| {
                let claim = candidate.substitute(&update);
                let mut used = &before.variables() | &claim.variables();
                for (var, operation) in products.iter().rev() {
                    if used.contains(var) {
                        used.extend(operation.variables());
                    }
                }
                let needed =
                    products.iter().filter(|(var, _)| used.contains(var)).map(|(var, product)| (*var, product));
                let query = problem.query(rule).given(&before).defining(needed);
                query.implies(&claim, &budget.portion(budget.remaining() / 8)) == Ok(true)
            });
            is_stable &= candidates[rule.to].len() == count;
            budget.spend(1)?;
        }
    }
    Ok(())
}

fn pairs<T>(items: &[T]) -> impl Iterator<Item = (&T, &T)> {
    items.iter().enumerate().flat_map(move |(at, first)| items[at..].iter().map(move |second| (first, second)))
}

/// The state with enough values of the rule's free inputs to determine a quadratic function of them.
fn samples(rule: &Rule, given: &[Var], outputs: &[Var], state: &Model) -> Option<Vec<Model>> {
    let operands = rule.definitions.iter().flat_map(|(_, operation)| operation.variables());
    let mut free: Vec<Var> = rule.inputs(given, outputs).into_iter().chain(operands).collect();
    free.retain(|var| !given.contains(var) && rule.definitions.iter().all(|(defined, _)| defined != var));
    let choices: Vec<Option<Var>> = free.into_iter().map(Some).chain([None]).collect();
    let models = pairs(&choices).map(|(first, second)| {
        let mut model = state.clone();
        first.iter().chain(second).for_each(|var| model.set(*var, model.value(*var) + 1));
        for (var, operation) in &rule.definitions {
            let (left, right) = (operation.left.evaluate(&model), operation.right.evaluate(&model));
            model.set(*var, operation.operator.try_apply(&left, &right)?);
        }
        Some(model)
    });
    models.collect()
}
