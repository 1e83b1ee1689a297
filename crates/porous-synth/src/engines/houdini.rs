//! The largest inductive subset of some candidate facts, by Houdini's algorithm (Flanagan and Leino, 2001).
//!
//! All candidates are assumed before each command, and those that may then fail after it are dropped, until none does.

use porous_lds::scratch_variable;
use porous_math::{Budget, Exhausted, Formula, Operation, Var};

use crate::problem::{Command, Problem};

/// For each node, the conjunction of the most candidates that are inductive together. They may mention `products`.
pub(super) fn inductive_subset(
    problem: &Problem,
    mut candidates: Vec<Vec<Formula>>,
    products: &[(Var, Operation)],
    budget: &Budget,
) -> Result<Vec<Formula>, Exhausted> {
    let mut is_stable = false;
    while !is_stable {
        is_stable = true;
        for command in &problem.commands {
            let (before, after) = (&candidates[command.from], &candidates[command.to]);
            let kept = match products {
                [] => unrefuted(problem, command, before, after, budget)?,
                _ => implied(problem, command, before, after, products, budget)?,
            };
            // The commands are in the order of their first nodes, so only one that goes back needs another round.
            is_stable &= kept.len() == after.len() || command.from < command.to;
            candidates[command.to] = kept;
        }
    }
    Ok(candidates.into_iter().map(Formula::all).collect())
}

/// Those of `after` that follow from `before`. One model can refute many linear candidates at once.
fn unrefuted(
    problem: &Problem,
    command: &Command,
    before: &[Formula],
    after: &[Formula],
    budget: &Budget,
) -> Result<Vec<Formula>, Exhausted> {
    let mut kept: Vec<(&Formula, Formula)> =
        after.iter().map(|candidate| (candidate, candidate.substitute(&command.update))).collect();
    loop {
        let broken =
            !Formula::all(kept.iter().map(|(_, claim)| claim).filter(|claim| !before.contains(claim)).cloned());
        if broken.is_false() {
            break;
        }
        let Some(model) = problem.query(command).given_all(before).given(broken).model(budget)? else { break };
        kept.retain(|(_, claim)| claim.holds(&model));
    }
    Ok(kept.into_iter().map(|(candidate, _)| candidate.clone()).collect())
}

/// The same where the solver may not settle a candidate. Each is asked alone, and dropped if there is no answer.
fn implied(
    problem: &Problem,
    command: &Command,
    before: &[Formula],
    after: &[Formula],
    products: &[(Var, Operation)],
    budget: &Budget,
) -> Result<Vec<Formula>, Exhausted> {
    let (mut update, mut definitions) = (command.update.clone(), products.to_vec());
    for (at, (var, operation)) in products.iter().enumerate() {
        definitions.push((scratch_variable(at), operation.substitute(&update)));
        update.insert(*var, scratch_variable(at).into());
    }
    let before = Formula::all(before.iter().cloned());
    let follows = |candidate: &&Formula| {
        let claim = candidate.substitute(&update);
        let mut used = &before.variables() | &claim.variables();
        for (var, operation) in definitions.iter().rev() {
            if used.contains(var) {
                used.extend(operation.variables());
            }
        }
        let needed = definitions.iter().filter(|(var, _)| used.contains(var)).map(|(var, product)| (*var, product));
        let query = problem.query(command).given(&before).defining(needed);
        query.implies(&claim, &budget.portion(budget.remaining() / 8)) == Ok(true)
    };
    let kept = after.iter().filter(follows).cloned().collect();
    budget.spend(1)?;
    Ok(kept)
}
