//! The candidates that a check needs, proved from the check backwards.
//!
//! A candidate that does not follow after some transition is dropped, and whatever leant on it is tried again without it.

use std::collections::{BTreeMap, BTreeSet};

use porous_certify::{Obligation, obligations};
use porous_lds::{Invariant, Region};
use porous_math::{Budget, Exhausted, Formula, Operator};
use porous_solver::Answer;
use tracing::debug;

use crate::problem::{GOAL, NodeId, Problem, Terms};
use crate::simplify::refute;

/// One question gets at most this share of the work that is left.
const QUESTIONS: u64 = 6;
/// A candidate with more atoms is a list of cases.
const FEW_ATOMS: usize = 8;

/// For each node, candidates that exclude the goal and are inductive together with the facts, if there are such.
pub(super) fn part(
    problem: &Problem,
    mut candidates: Vec<Vec<Formula>>,
    terms: &Terms,
    budget: &Budget,
) -> Result<Option<Vec<Formula>>, Exhausted> {
    let facts = problem.invariant(vec![Formula::TRUE.into(); problem.nodes.len()]);
    let regions = candidates.iter().map(|all| Region::from(Formula::all(all.iter().cloned())));
    let invariant = Invariant { products: terms.0.clone(), ..problem.invariant(regions.collect()) };
    let steps = obligations(problem.system, problem.target, &invariant, budget).map_err(|_| Exhausted)?;
    budget.spend(60 * steps.len() * terms.0.len())?;
    let node = |location| problem.nodes.iter().position(|node| node.location == location).ok_or(Exhausted);

    // For each candidate and each step that leads to it, the candidates before that step from which it has been shown.
    let mut reasons: BTreeMap<(Formula, usize), Vec<Formula>> = BTreeMap::new();
    'search: loop {
        let (mut needed, mut pending) = (BTreeSet::<(NodeId, Formula)>::new(), vec![(GOAL, Formula::FALSE)]);
        while let Some((to, goal)) = pending.pop() {
            for (number, step) in steps.iter().enumerate() {
                if step.transition.to != problem.nodes[to].location {
                    continue;
                }
                budget.spend(30)?;
                let (from, key) = (node(step.transition.from)?, (goal.clone(), number));
                if !reasons.get(&key).is_some_and(|used| used.iter().all(|own| candidates[from].contains(own))) {
                    let known = facts.regions.get(&step.transition.from).map_or(&[][..], |own| own.formula.conjuncts());
                    let Some(used) = premises(step, known, &candidates[from], &goal, terms, budget) else {
                        debug!("dropped {goal:?} at node {to}");
                        if to == GOAL {
                            return Ok(None);
                        }
                        candidates[to].retain(|candidate| *candidate != goal);
                        continue 'search;
                    };
                    reasons.insert(key.clone(), used);
                }
                let used = reasons[&key].iter().map(|premise| (from, premise.clone()));
                pending.extend(used.filter(|premise| needed.insert(premise.clone())));
            }
        }
        let at = |node: NodeId| Formula::all(needed.iter().filter(|own| own.0 == node).map(|own| own.1.clone()));
        return Ok(Some((0..problem.nodes.len()).map(at).collect()));
    }
}

/// Candidates from which `goal` follows after a step. Products and bits slow each other, so each is first tried alone.
fn premises(
    step: &Obligation,
    known: &[Formula],
    candidates: &[Formula],
    goal: &Formula,
    terms: &Terms,
    budget: &Budget,
) -> Option<Vec<Formula>> {
    let has = |formula: &Formula, is_wanted: fn(Operator) -> bool| {
        formula.variables().into_iter().filter_map(|var| terms.operation(var)).any(|own| is_wanted(own.operator))
    };
    let multiplies = |formula: &Formula| has(formula, |operator| operator != Operator::And);
    let is_on_bits =
        |formula: &Formula| formula.size() > FEW_ATOMS || has(formula, |operator| operator == Operator::And);
    let is_alike =
        |own: &&Formula| if goal.is_false() || multiplies(goal) { !is_on_bits(own) } else { !multiplies(own) };
    let alike: Vec<Formula> = candidates.iter().filter(is_alike).cloned().collect();
    let attempts = [(alike.len() < candidates.len()).then_some(&alike[..]), Some(candidates)];
    attempts.into_iter().flatten().find_map(|given| {
        match refute(step, &[given, known].concat(), goal, true, &budget.portion(budget.remaining() / QUESTIONS)) {
            Ok(Answer::Unsatisfiable(core)) => Some(core.iter().filter_map(|at| given.get(*at).cloned()).collect()),
            _ => None,
        }
    })
}
