//! Polynomial facts, such as 2·sum = i·(i + 1).
//!
//! The equations are those of the span of the values that some monomials take. Under affine maps the monomials up to a
//! degree update linearly, so the span is found as for the ℝ-linear invariant: by pushing through the commands each point that
//! makes it grow. Where guards matter it is sampled from runs instead. Of the equations, and of what the check
//! itself claims of products, the inductive ones are kept.

mod spans;

use porous_math::{Budget, Exhausted, Formula, Operation, Operator, Substitution, Var};

use self::spans::MonomialSpace;
use super::houdini::inductive_subset;
use super::{Engine, Finding};
use crate::problem::{GOAL, Problem, Terms};

const MAX_VARIABLES: usize = 8;
const MAX_DEGREE: usize = 5;

/// Where the values of the monomials come from.
pub(crate) enum Products {
    /// Nowhere: the candidates are what the user wrote.
    Hinted,
    Symbolic,
    /// The same, for higher powers of the one variable that the check multiplies.
    Powers,
    Sampled,
    SampledSmall,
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
        let mut multiplied: Vec<Var> = problem
            .commands_to(GOAL)
            .flat_map(|(_, command)| &command.definitions)
            .flat_map(|(_, operation)| operation.variables())
            .collect();
        problem.nodes.iter_mut().for_each(|node| node.variables.sort_by_key(|var| multiplied.contains(var)));
        let problem = &problem;
        multiplied.retain(|var| problem.nodes.iter().any(|node| node.variables.contains(var)));
        multiplied.dedup();
        let span = |variables: &[Var]| match self {
            Products::Powers => MonomialSpace::over(&multiplied, variables, MAX_DEGREE),
            _ => MonomialSpace::quadratic(variables),
        };
        let mut spans: Vec<MonomialSpace> =
            problem.nodes.iter().filter(|_| !is_hinted).map(|node| span(&node.variables)).collect();
        let sampling = budget.portion(budget.remaining() / 2);
        match self {
            Products::Hinted => {}
            Products::Powers if multiplied.len() != 1 => return Ok(Finding::Nothing),
            Products::Symbolic | Products::Powers => spans::push(problem, &mut spans, budget)?,
            Products::Sampled => spans::sample(problem, &mut spans, &sampling),
            Products::SampledSmall if problem.cutpoints().len() < 2 => return Ok(Finding::Nothing),
            // The samples so far will do.
            Products::SampledSmall => spans::sample_small(problem, &mut spans, &sampling).unwrap_or(()),
        }
        let (mut terms, mut candidates) = (problem.terms.clone(), vec![Vec::new(); problem.nodes.len()]);
        for node in problem.cutpoints() {
            let variables = &problem.nodes[node].variables;
            let hints = problem.hints.iter().filter(|(at, _)| *at == node).flat_map(|(_, hint)| hint.conjuncts());
            candidates[node] = hints.cloned().chain(claims(problem, variables, &mut terms)).collect();
            if let Some(span) = spans.get(node) {
                candidates[node].extend(span.equations(&mut terms, budget)?);
            }
        }
        if terms.0.is_empty() {
            return Ok(Finding::Nothing);
        }
        Ok(Finding::Polynomial(inductive_subset(problem, candidates, &terms.0, budget)?, terms.0))
    }
}

/// What the check claims of products of these variables.
fn claims(problem: &Problem, variables: &[Var], terms: &mut Terms) -> Vec<Formula> {
    let mut claims = Vec::new();
    for (_, command) in problem.commands_to(GOAL) {
        let is_wanted = |operation: &Operation| {
            operation.operator == Operator::Product && operation.variables().all(|var| variables.contains(&var))
        };
        // A bound that a counter has reached at the end stands for that counter on the way.
        let reached = command.guard.iter().filter_map(|test| match test.expression().terms() {
            [(a, _), (b, _)] if variables.contains(a) && variables.contains(b) => Some([(*a, *b), (*b, *a)]),
            _ => None,
        });
        let renamings = reached.flatten().map(|(bound, counter)| Substitution::from_iter([(bound, counter.into())]));
        for renaming in [Substitution::default()].into_iter().chain(renamings) {
            let products = command
                .definitions
                .iter()
                .filter(|(_, operation)| is_wanted(operation))
                .map(|(var, product)| (*var, product.substitute(&renaming)));
            let expanded: Substitution = products
                .map(|(var, product)| (var, product.left.times(&product.right, |a, b| monomial(terms, a, b))))
                .collect();
            let tests = command.guard.iter().filter(|test| {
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
