//! The largest inductive subset of some candidate facts, by Houdini's algorithm (Flanagan and Leino, 2001).
//!
//! All candidates are assumed before each command, and those that may then fail after it are dropped, until none does.

use porous_math::{Budget, Exhausted, Formula};

use crate::problem::{Command, Problem};

/// For each node, the conjunction of the most candidates that are inductive together.
pub(super) fn inductive_subset(
    problem: &Problem,
    mut candidates: Vec<Vec<Formula>>,
    budget: &Budget,
) -> Result<Vec<Formula>, Exhausted> {
    let mut is_stable = false;
    while !is_stable {
        is_stable = true;
        for command in &problem.commands {
            let (before, after) = (&candidates[command.from], &candidates[command.to]);
            let kept = unrefuted(problem, command, before, after, budget)?;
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
