//! Guess and check: the inductive part of what the source itself suggests.
//!
//! The candidates are the user's own loop invariants, what the check itself claims and the sides of a loop's `!=`, so a
//! proof found here reads like the source.

use porous_lds::is_local;
use porous_math::{Budget, Exhausted, Formula, Relation};

use super::houdini::inductive_subset;
use super::{Engine, Finding};
use crate::problem::{GOAL, Problem};

pub(crate) struct Candidates;

impl Engine for Candidates {
    fn name(&self) -> &'static str {
        "candidates"
    }

    fn run(&self, problem: &Problem, budget: &Budget) -> Result<Finding, Exhausted> {
        let mut claims: Vec<Formula> = Vec::new();
        for (_, command) in problem.commands_to(GOAL) {
            let tests = problem.stretches[command.stretch].transition.guards.iter().flat_map(Formula::conjuncts);
            let tests: Vec<&Formula> = tests.filter(|test| !test.variables().into_iter().any(is_local)).collect();
            claims.extend(tests.iter().rev().take(3).map(|test| test.negated()));
            claims.push(Formula::any(tests.iter().map(|test| test.negated())));
        }
        // A counter that runs while it is unequal to its bound often stays on one side of it.
        let tests = problem
            .commands
            .iter()
            .filter(|command| command.from >= command.to && command.to != GOAL)
            .flat_map(|command| command.guard.iter());
        for test in tests.filter(|test| *test.relation() == Relation::NonZero && test.variables().count() == 2) {
            claims.extend([Formula::at_most(test.expression(), 0), Formula::at_most(0, test.expression())]);
        }
        claims.sort();
        claims.dedup();
        let mut candidates: Vec<Vec<Formula>> = vec![Vec::new(); problem.nodes.len()];
        for node in problem.cutpoints() {
            let hints = problem.hints.iter().filter(|(at, _)| *at == node).flat_map(|(_, hint)| hint.conjuncts());
            let is_in_scope =
                |claim: &&Formula| claim.variables().iter().all(|var| problem.nodes[node].variables.contains(var));
            candidates[node] = hints.chain(&claims).filter(is_in_scope).cloned().collect();
        }
        Ok(Finding::Facts(inductive_subset(problem, candidates, budget)?))
    }
}
