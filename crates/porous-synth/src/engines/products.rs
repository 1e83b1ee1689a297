//! Quadratic equations, such as 2·sum = i·(i + 1).
//!
//! Under an affine map the monomials up to degree two update linearly, so the span of their values is found as for
//! the ℝ-linear invariant: by pushing through the rules each point that makes it grow. The equations of that span are
//! the invariant. Where a rule is not affine they are only a guess.

use std::collections::VecDeque;

use porous_lds::product_variable;
use porous_math::{
    Budget, Exhausted, Formula, Int, Lattice, Linear, Model, Operation, Operator, Subspace, Var, Vector,
};

use super::{Engine, Finding};
use crate::problem::{ENTRY, GOAL, Problem, Rule};

const MAX_VARIABLES: usize = 8;

pub(crate) struct Products;

impl Engine for Products {
    fn name(&self) -> &'static str {
        "products"
    }

    fn run(&self, problem: &Problem, budget: &Budget) -> Result<Finding, Exhausted> {
        if problem.nodes.iter().any(|node| node.variables.len() > MAX_VARIABLES) {
            return Ok(Finding::Nothing);
        }
        let mut spans = vec![Subspace::default(); problem.nodes.len()];
        let mut pending = VecDeque::from([(ENTRY, Model::default())]);
        while let Some((node, state)) = pending.pop_front() {
            for (_, rule) in problem.rules_from(node).filter(|(_, rule)| rule.to != GOAL) {
                let given = if node == ENTRY { &[][..] } else { &problem.nodes[node].variables };
                let variables = &problem.nodes[rule.to].variables;
                for model in samples(rule, given, variables, &state) {
                    let point: Vector = variables.iter().map(|var| rule.value(*var).evaluate(&model)).collect();
                    let values: Vector =
                        pairs(&point).map(|(a, b)| a * b).chain(point.homogenised().iter().cloned()).collect();
                    budget.spend(values.cost() * values.len())?;
                    if spans[rule.to].insert(values) {
                        pending.push_back((rule.to, Model::at(variables, &point)));
                    }
                }
            }
        }

        let mut products: Vec<(Var, Operation)> = Vec::new();
        let mut formulas = Vec::new();
        for (span, node) in spans.iter().zip(&problem.nodes) {
            let operations: Vec<Operation> =
                pairs(&node.variables).map(|(a, b)| Operation::new(Operator::Product, *a, *b)).collect();
            let size = operations.len() + node.variables.len() + 1;
            budget.spend(size.pow(3) * 8)?;
            let equations = Lattice::spanned_by(size, span.basis().cloned()).orthogonal();
            // A linear equation times a variable says nothing new, so a monomial with a determined factor is left out.
            let determined: Vec<Var> = equations
                .echelon()
                .filter_map(|(pivot, _)| node.variables.get(pivot.checked_sub(operations.len())?).copied())
                .collect();
            let is_new = |pivot: usize| {
                operations.get(pivot).is_none_or(|product| !product.variables().any(|var| determined.contains(&var)))
            };
            formulas.push(Formula::all(equations.echelon().filter(|(pivot, _)| is_new(*pivot)).map(
                |(_, equation)| {
                    let quadratic = operations.iter().zip(equation.iter()).filter(|(_, weight)| !weight.is_zero()).map(
                        |(product, weight)| {
                            let at = products.iter().position(|(_, known)| known == product).unwrap_or_else(|| {
                                products.push((product_variable(products.len()), product.clone()));
                                products.len() - 1
                            });
                            (products[at].0, weight.clone())
                        },
                    );
                    Formula::equal(
                        Linear::new(quadratic, Int::ZERO)
                            + Linear::from_coordinates(&node.variables, &equation[operations.len()..]),
                        0,
                    )
                },
            )));
        }
        Ok(if products.is_empty() { Finding::Nothing } else { Finding::Polynomial(formulas, products) })
    }
}

fn pairs<T>(items: &[T]) -> impl Iterator<Item = (&T, &T)> {
    items.iter().enumerate().flat_map(move |(at, first)| items[at..].iter().map(move |second| (first, second)))
}

/// The state with enough values of the rule's free inputs to determine a quadratic function of them.
fn samples(rule: &Rule, given: &[Var], outputs: &[Var], state: &Model) -> Vec<Model> {
    let operands = rule.definitions.iter().flat_map(|(_, operation)| operation.variables());
    let mut free: Vec<Var> = rule.inputs(given, outputs).into_iter().chain(operands).collect();
    free.retain(|var| !given.contains(var) && rule.definitions.iter().all(|(defined, _)| defined != var));
    let choices: Vec<Option<Var>> = free.into_iter().map(Some).chain([None]).collect();
    let models = pairs(&choices).map(|(first, second)| {
        let mut model = state.clone();
        first.iter().chain(second).for_each(|var| model.set(*var, model.value(*var) + 1));
        for (var, operation) in &rule.definitions {
            model.set(
                *var,
                operation.operator.apply(&operation.left.evaluate(&model), &operation.right.evaluate(&model)),
            );
        }
        model
    });
    models.collect()
}
