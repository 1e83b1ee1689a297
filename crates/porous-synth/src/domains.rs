//! The paper's classes of invariant, and what holds at the loops when no target is asked about.

use porous_certify::{Proof, check_invariant};
use porous_lds::{Invariant, Region, Set, Shape, System};
use porous_math::{Budget, Cell, Coset, Exhausted, Formula};

use crate::engines::{
    Candidates, Engine, Finding, Lattices, Line, Polyhedra, SingleLoop, affine_hulls, points_then_covering,
    strongest_cosets, strongest_subspaces,
};
use crate::problem::{FIRST_CUTPOINT, Problem};
use crate::settings::Domain;
use crate::{Settings, fixpoint};

/// The strongest invariant of a class that has one. If that cannot be found, a weaker one and `false`.
pub(crate) fn strongest(
    problem: &Problem,
    domain: Domain,
    budget: &Budget,
) -> Result<Option<(Invariant, bool)>, Exhausted> {
    let invariant = |unions: Vec<Vec<Coset>>| {
        let regions = unions.into_iter().zip(&problem.nodes).map(|(cosets, node)| Region {
            formula: Formula::TRUE,
            shape: Some(Shape { variables: node.variables.clone(), set: Set::Union(cosets.into_iter().collect()) }),
        });
        problem.invariant(regions.collect())
    };
    let single = |cosets: Vec<Option<Coset>>| invariant(cosets.into_iter().map(Vec::from_iter).collect());
    Ok(Some(match domain {
        Domain::ZLinear => (single(strongest_cosets(problem, budget)?), true),
        Domain::RLinear => (single(affine_hulls(problem, budget)?), true),
        Domain::RSemiLinear => {
            let only =
                problem.nodes.get(FIRST_CUTPOINT).and_then(|node| SingleLoop::over(problem, node.variables.clone()));
            match only.and_then(|only| strongest_subspaces(&only, &budget.portion(budget.remaining() / 2)).ok()) {
                Some(spaces) => (invariant(vec![Vec::new(), Vec::new(), spaces]), true),
                None => (
                    single(affine_hulls(problem, budget)?),
                    problem.nodes[FIRST_CUTPOINT..].iter().all(|node| node.variables.is_empty()),
                ),
            }
        }
        _ => return Ok(None),
    }))
}

/// What is known to hold at the loops of a system.
#[derive(Clone, Debug)]
pub struct Description {
    pub proof: Proof,
    /// No invariant of the class that was asked for is stronger, once the guards are dropped.
    pub is_strongest: bool,
}

pub fn describe(system: &System, settings: &Settings, budget: &Budget) -> Option<Description> {
    by_engines(system, settings, budget).or_else(|| by_one_pass(system, settings, budget))
}

/// For a system with too many paths for the engines.
fn by_one_pass(system: &System, settings: &Settings, budget: &Budget) -> Option<Description> {
    // What takes more work to find could not be checked with as much.
    let work = || budget.portion(settings.work(3_000));
    let mut invariant = fixpoint::at_loops(system, settings, &work())?;
    invariant.regions.values_mut().for_each(|region| region.formula = news(system, &region.formula));
    let proof = check_invariant(system, None, invariant, &work()).ok()?;
    Some(Description { proof, is_strongest: false })
}

/// What a type says anyway is not worth saying.
fn news(system: &System, facts: &Formula) -> Formula {
    let is_news = |fact: &&Formula| {
        fact.as_atom().is_none_or(|atom| {
            !Cell::of([system.in_range(atom.variables())]).is_some_and(|types| types.plainly_implies(atom))
        })
    };
    Formula::all(facts.conjuncts().iter().filter(is_news).cloned())
}

fn by_engines(system: &System, settings: &Settings, budget: &Budget) -> Option<Description> {
    let budget = &budget.portion(if settings.domain.is_some() {
        settings.work(3_000_000)
    } else {
        settings.work(3_000).min(settings.allowance.saturating_mul(4))
    });
    let mut problem = Problem::new(system, None, budget).ok()?;
    let (invariant, is_strongest) =
        match settings.domain.map(|domain| strongest(&problem, domain, budget)).transpose().ok()?.flatten() {
            Some(found) => found,
            None if let Some(regions) = Line::reachable_set(&problem, &budget.portion(budget.remaining() / 4))
                && settings.domain.is_none_or(|domain| Domain::of(&regions[FIRST_CUTPOINT]) <= domain) =>
            {
                (problem.invariant(regions), false)
            }
            None if settings.domain == Some(Domain::ZSemiLinear)
                && let Some(regions) = points_then_covering(&problem, budget) =>
            {
                (problem.invariant(regions), false)
            }
            None => {
                let convex = Polyhedra { widening_delay: 1, uses_far_bounds: false };
                let engines: [&dyn Engine; 3] = [&Lattices, &convex, &Candidates];
                for engine in engines.into_iter().take(if settings.domain == Some(Domain::ZSemiLinear) { 1 } else { 3 })
                {
                    if let Ok(Finding::Facts(facts)) = engine.run(&problem, &budget.portion(budget.remaining() / 4)) {
                        problem.learn(facts, budget);
                    }
                }
                problem.nodes.iter_mut().for_each(|node| node.facts = news(system, &node.facts));
                (problem.invariant(vec![Formula::TRUE.into(); problem.nodes.len()]), false)
            }
        };
    Some(Description { proof: check_invariant(system, None, invariant, budget).ok()?, is_strongest })
}
