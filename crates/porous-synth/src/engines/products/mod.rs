//! Facts that are not linear, such as 2·sum = i·(i + 1) or `n % d == 0`.
//!
//! The candidates are what the user wrote, what the check claims, and the equations of sample states. They are proved from
//! the check backwards, so only those that it needs are put to the solver. The likeliest are tried alone first.

mod claims;
pub(super) mod equations;
mod needed;
mod states;

use itertools::Itertools;
use porous_lds::Origin;
use porous_math::{Budget, Exhausted, Formula, Int, Model, Monomial, Relation, Var};

use self::states::{Guards, wrap_of};
use super::{Engine, Finding};
use crate::problem::{NodeId, Problem, Terms};

const MAX_VARIABLES: usize = 16;
/// Runs that obey every guard are much alike, so a longer equation of their states is most likely an accident.
const MAX_SPECIAL_TERMS: usize = 6;
/// How many reachable states a candidate is tested on.
const STATES_FOR_TESTS: usize = 60;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Products {
    /// Few monomials, and only if the program computes something that is not linear.
    Evident,
    /// The same for any program.
    Hidden,
    /// Several hundred monomials.
    Thorough,
}

/// Candidates for each node.
type Candidates = Vec<Vec<Formula>>;

struct Search<'a> {
    problem: &'a Problem<'a>,
    terms: Terms,
    reachable: Vec<Vec<Model>>,
    /// The sets of candidates that have failed.
    failed: Vec<Candidates>,
    budget: &'a Budget,
}

impl Engine for Products {
    fn name(&self) -> &'static str {
        "products"
    }

    fn run(&self, problem: &Problem, budget: &Budget) -> Result<Finding, Exhausted> {
        let is_linear = problem.terms.0.is_empty() && problem.commands.iter().all(|own| own.definitions.is_empty());
        if *self == Products::Evident && is_linear || *self == Products::Hidden && !is_linear {
            return Ok(Finding::Nothing);
        }
        let rows = |least: usize| {
            let most = problem.cutpoints().map(|node| problem.nodes[node].variables.len()).max().unwrap_or(0);
            if *self == Products::Thorough { 320 } else { least.max(10 + most * (most + 13) / 2).min(180) }
        };
        let sample = |guards, count| states::sample(problem, guards, count, &budget.portion(budget.remaining() / 6));
        let reachable = sample(Guards::All, rows(STATES_FOR_TESTS));
        let mut search = Search { problem, terms: problem.terms.clone(), reachable, failed: Vec::new(), budget };

        let of_check = claims::of_check(problem, &mut search.terms);
        let likely: Vec<Monomial> = search.terms.0.iter().map(|(var, _)| search.terms.monomial_of(*var)).collect();
        let mut plain =
            search.tested(|search, node| [of_check.clone(), claims::of_counters(search.problem, node)].concat());
        for (node, hint) in problem.hints.iter().rev() {
            plain[*node].splice(0..0, hint.conjuncts().iter().cloned());
        }
        if !is_linear && let Some(found) = search.attempt(&[&plain])? {
            return Ok(found);
        }
        let general = search.equations(&sample(Guards::Exact, rows(30)), &likely);
        // What a linear check claims has been tried, and would only stand in for the plainer facts that imply it.
        if is_linear && let Some(found) = search.attempt_both_ways(&[&general])? {
            return Ok(found);
        }
        let is_plain = |var: Var| {
            let monomial = search.terms.monomial_of(var);
            likely.contains(&monomial) || monomial.factors().iter().all_equal()
        };
        let mut plainest = general.clone();
        plainest.iter_mut().for_each(|all| all.retain(|equation| equation.variables().into_iter().all(is_plain)));
        let is_worth_trying = plainest.iter().zip(&general).all(|(some, all)| 2 * some.len() >= all.len());
        for equations in [&plainest, &general].into_iter().skip(usize::from(!is_worth_trying)) {
            if let Some(found) = search.attempt_both_ways(&[equations, &plain])? {
                return Ok(found);
            }
        }
        let mut special = search.equations(&search.reachable.clone(), &likely);
        let is_short = |own: &Formula| own.as_atom().is_some_and(|atom| atom.variables().count() <= MAX_SPECIAL_TERMS);
        special.iter_mut().for_each(|equations| equations.retain(is_short));
        let powers = search.tested(|search, node| {
            let powers = claims::of_powers(search.problem, node, &search.reachable[node], &mut search.terms);
            [powers, claims::of_start(search.problem)].concat()
        });
        if let Some(found) = search.attempt_both_ways(&[&general, &special, &powers, &plain])? {
            return Ok(found);
        }
        let order = search.tested(|search, node| claims::of_order(&search.problem.nodes[node].variables));
        let found = if is_linear { None } else { search.attempt(&[&general, &special, &powers, &plain, &order])? };
        Ok(found.unwrap_or(Finding::Nothing))
    }
}

impl Search<'_> {
    /// The claims that speak only of a node's variables, and that hold in its sample states.
    fn tested(&mut self, mut claims: impl FnMut(&mut Self, NodeId) -> Vec<Formula>) -> Candidates {
        let mut candidates = vec![Vec::new(); self.problem.nodes.len()];
        for node in self.problem.cutpoints() {
            let (mut claims, here) = (claims(self, node), &self.problem.nodes[node]);
            claims.retain(|claim| self.terms.variables_of(claim).iter().all(|var| here.variables.contains(var)));
            for state in self.reachable[node].iter().take(STATES_FOR_TESTS) {
                let _ = self.budget.spend(20 * self.terms.0.len() + 10 * claims.len());
                let state = self.terms.extended(state.clone());
                claims.retain(|claim| claim.holds(&state));
            }
            candidates[node] = claims;
        }
        candidates
    }

    fn equations(&mut self, states: &[Vec<Model>], likely: &[Monomial]) -> Candidates {
        let mut candidates = vec![Vec::new(); self.problem.nodes.len()];
        let work = self.budget.remaining() / 3 / self.problem.cutpoints().len().max(1) as u64;
        for node in self.problem.cutpoints() {
            let mut variables: Vec<Var> = self.problem.nodes[node].variables.clone();
            variables.sort_by_key(|var| !likely.iter().any(|monomial| monomial.factors().contains(var)));
            variables.truncate(MAX_VARIABLES);
            for equation in equations::of(&states[node], &variables, likely, &self.budget.portion(work)) {
                let sum = equation.linearised(|monomial| Some(self.terms.monomial(monomial)));
                candidates[node].extend(sum.map(|sum| Formula::equal(sum, 0)));
            }
        }
        candidates
    }

    /// Where variables wrap, congruences are tried before equations.
    fn attempt_both_ways(&mut self, parts: &[&Candidates]) -> Result<Option<Finding>, Exhausted> {
        if let Some(size) = wrap(self.problem) {
            let weaker: Vec<Candidates> = parts.iter().map(|part| modulo(part, size, &self.terms)).collect();
            if let Some(found) = self.attempt(&weaker.iter().collect::<Vec<_>>())? {
                return Ok(Some(found));
            }
        }
        self.attempt(parts)
    }

    fn attempt(&mut self, parts: &[&Candidates]) -> Result<Option<Finding>, Exhausted> {
        let mut candidates: Candidates = vec![Vec::new(); self.problem.nodes.len()];
        for (node, candidate) in parts
            .iter()
            .flat_map(|part| part.iter().enumerate())
            .flat_map(|(node, all)| all.iter().map(move |own| (node, own)))
        {
            let is_known = self.problem.nodes[node].facts.conjuncts().contains(candidate);
            if !is_known && !candidate.is_true() && !candidates[node].contains(candidate) {
                candidates[node].push(candidate.clone());
            }
        }
        if self.failed.contains(&candidates) || candidates.iter().all(Vec::is_empty) {
            return Ok(None);
        }
        self.failed.push(candidates.clone());
        let portion = self.budget.portion(self.budget.remaining() / 2);
        let needed = needed::part(self.problem, candidates, &self.terms, &portion).unwrap_or(None);
        self.budget.spend(1)?;
        Ok(needed.map(|formulas| Finding::Polynomial(formulas, self.terms.0.clone())))
    }
}

/// The size of the narrowest type in which a variable of a loop wraps, if any does.
fn wrap<'a>(problem: &'a Problem) -> Option<&'a Int> {
    let locals = problem.stretches.iter().filter(|way| way.from >= way.to).flat_map(|way| &way.transition.locals);
    locals.filter_map(|local| if let Origin::Defined(own) = &local.origin { wrap_of(own) } else { None }).min()
}

/// The equations with products as congruences, which hold whether or not anything wraps.
fn modulo(equations: &Candidates, size: &Int, terms: &Terms) -> Candidates {
    let weakened = |equation: &Formula| match equation.as_atom() {
        Some(atom)
            if *atom.relation() == Relation::Zero
                && atom.variables().any(|var| terms.monomial_of(var).degree() > 1) =>
        {
            Formula::divisible(size, atom.expression().clone())
        }
        _ => equation.clone(),
    };
    equations.iter().map(|all| all.iter().map(weakened).collect()).collect()
}
