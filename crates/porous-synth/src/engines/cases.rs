//! Splitting on a parameter that has few values.
//!
//! For each value, a stride `i += k` becomes a congruence and a product `k * i` becomes linear, so the convex engines
//! can prove case by case what none of them can at once.

use porous_math::{Budget, Cell, Exhausted, Formula, Int, Var};

use super::{Engine, Finding, Lattices, Polyhedra};
use crate::problem::{ENTRY, FIRST_CUTPOINT, Problem};

const MAX_VALUES: usize = 33;

pub(crate) struct Cases;

impl Engine for Cases {
    fn name(&self) -> &'static str {
        "cases"
    }

    fn run(&self, problem: &Problem, budget: &Budget) -> Result<Finding, Exhausted> {
        let Some(first) = problem.nodes.get(FIRST_CUTPOINT) else { return Ok(Finding::Nothing) };
        let is_parameter = |var: &&Var| {
            problem
                .commands
                .iter()
                .all(|command| command.from == ENTRY || command.value(**var).as_variable() == Some(**var))
        };
        for &var in first.variables.iter().filter(is_parameter) {
            let Some(values) = first_values(problem, var, budget)? else { continue };
            let cases = values.into_iter().map(|value| {
                prove(problem.with_value(var, &value), Formula::equal(var, &value), var, budget).transpose()
            });
            if let Some(cases) = cases.collect::<Option<Result<Vec<Vec<Formula>>, _>>>().transpose()? {
                return Ok(Finding::formulas(
                    (0..problem.nodes.len()).map(|node| Formula::any(cases.iter().map(|case| case[node].clone()))),
                ));
            }
        }
        Ok(Finding::Nothing)
    }
}

/// The values that the entry gives a variable, if they are few.
fn first_values(problem: &Problem, var: Var, budget: &Budget) -> Result<Option<Vec<Int>>, Exhausted> {
    let mut values: Vec<Int> = Vec::new();
    for (command, value) in
        problem.commands_from(ENTRY).filter_map(|(_, command)| Some((command, command.update.get(&var)?)))
    {
        while let Some(model) =
            command.query().given_all(values.iter().map(|known| !Formula::equal(value, known))).model(budget)?
        {
            if values.len() == MAX_VALUES {
                return Ok(None);
            }
            values.push(value.evaluate(&model));
        }
    }
    values.sort();
    Ok(Some(values))
}

/// A formula for each node that settles one case, which `claim` about `var` picks out.
fn prove(mut case: Problem, claim: Formula, var: Var, budget: &Budget) -> Result<Option<Vec<Formula>>, Exhausted> {
    let known: Vec<Formula> = case.nodes.iter().map(|node| node.facts.clone()).collect();
    let engines: [&dyn Engine; 2] = [&Lattices, &Polyhedra { widening_delay: 1, uses_far_bounds: false }];
    for engine in engines {
        if let Finding::Facts(facts) = engine.run(&case, budget)? {
            case.learn(facts, budget);
        }
    }
    let formulas = case.nodes.iter().zip(known).map(|(node, known)| {
        let new = node
            .facts
            .conjuncts()
            .iter()
            .filter(|fact| !known.conjuncts().contains(fact))
            .map(|fact| fact.substitute(&claim.constants()));
        Cell::of(new.chain(node.variables.contains(&var).then(|| claim.clone())))
            .map_or(Formula::FALSE, |cell| cell.formula())
    });
    Ok(case.is_settled().then(|| formulas.collect()))
}
