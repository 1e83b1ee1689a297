//! The strongest ℤ-linear invariant: the paper's covering, over a graph of nodes.
//!
//! Each node keeps a point and a lattice in Hermite form. An affine map sends the covering of some points to the
//! covering of their images, so only new generators are pushed through the commands. A lattice can grow only
//! polynomially often, since each growth raises its rank or at least halves its index in its span.
//! The equations and congruences of guards are used, and the rest of them dropped.

use std::collections::VecDeque;

use porous_lds::{Region, Set};
use porous_math::{AffineMap, Budget, Coset, Exhausted, Formula, Lattice, Relation, Var, Vector};

use super::{Abilities, Engine, Finding, SingleLoop};
use crate::problem::{ENTRY, FIRST_CUTPOINT, GOAL, NodeId, Problem};

pub(crate) struct Lattices;

impl Engine for Lattices {
    fn name(&self) -> &'static str {
        "lattice"
    }

    fn abilities(&self) -> Abilities {
        Abilities { finds_only_lattices: true, ..Abilities::default() }
    }

    fn run(&self, problem: &Problem, budget: &Budget) -> Result<Finding, Exhausted> {
        let cosets = strongest_cosets(problem, budget)?.into_iter().zip(&problem.nodes);
        Ok(Finding::Facts(
            cosets.map(|(coset, node)| coset.map_or(Formula::FALSE, |coset| coset.formula(&node.variables))).collect(),
        ))
    }
}

/// For each node, the least coset that holds all that is reached there, or `None` if nothing is.
pub(crate) fn strongest_cosets(problem: &Problem, budget: &Budget) -> Result<Vec<Option<Coset>>, Exhausted> {
    budget.spend(problem.commands.iter().map(|command| 40 + 2 * command.update.len().pow(2)).sum())?;
    let maps: Vec<(Vec<Var>, Option<AffineMap>)> = problem
        .commands
        .iter()
        .map(|command| {
            let (from, to) = (&problem.nodes[command.from].variables, &problem.nodes[command.to].variables);
            let inputs = command.inputs(from, to);
            let map = command.map(&inputs, to).filter(|_| command.to != GOAL);
            (inputs, map)
        })
        .collect();
    let mut cosets: Vec<Option<Coset>> = vec![None; problem.nodes.len()];
    cosets[ENTRY] = Some(Coset::everything(problem.nodes[ENTRY].variables.len()));
    // A node with a direction that is new to it, or with `None` when it is first reached.
    let mut pending: VecDeque<(NodeId, Option<Vector>)> = VecDeque::from([(ENTRY, None)]);
    while let Some((node, direction)) = pending.pop_front() {
        for (id, command) in problem.commands_from(node) {
            let ((inputs, Some(map)), Some(source)) = (&maps[id], &cosets[node]) else { continue };
            let is_guarded =
                command.guard.iter().any(|atom| matches!(atom.relation(), Relation::Zero | Relation::Divisible(_)));
            let (base, directions) = match &direction {
                Some(direction) if !is_guarded && cosets[command.to].is_some() => {
                    (None, vec![map.matrix.apply(direction)])
                }
                _ => {
                    budget.spend(source.lattice().cost() * (4 + inputs.len()))?;
                    let Some(allowed) = padded(source, inputs.len()).constrained(inputs, command.guard.iter()) else {
                        continue;
                    };
                    (
                        Some(map.apply(allowed.base())),
                        allowed.lattice().basis().iter().map(|period| map.matrix.apply(period)).collect(),
                    )
                }
            };
            let (point, mut lattice) = match (cosets[command.to].take(), &base) {
                (Some(known), _) => known.into_parts(),
                (None, base) => {
                    pending.push_back((command.to, None));
                    (base.clone().unwrap_or_default(), Lattice::zero(map.offset.len()))
                }
            };
            for direction in base.map(|base| &base - &point).into_iter().chain(directions) {
                budget.spend(map.matrix.cost() + 2 * lattice.cost())?;
                if lattice.insert(direction.clone()) {
                    budget.spend(lattice.cost() * lattice.rank())?;
                    pending.push_back((command.to, Some(direction)));
                }
            }
            cosets[command.to] = Some(Coset::new(point, lattice));
        }
    }
    Ok(cosets)
}

/// A ℤ-semi-linear invariant of a single loop: its first few points, and the covering of all that come later.
///
/// That class has no strongest invariant, since listing more points can always give a better one.
pub(crate) fn points_then_covering(problem: &Problem, budget: &Budget) -> Option<Vec<Region>> {
    const ROUNDS: usize = 3;
    let single = SingleLoop::over(problem, problem.nodes.get(FIRST_CUTPOINT)?.variables.clone())
        .filter(|single| single.branches.len() <= 4)?;
    let (mut points, mut frontier): (Vec<Vector>, Vec<Vector>) =
        (Vec::new(), single.starts.iter().map(|(_, start)| start.clone()).collect());
    for _ in 0..ROUNDS {
        let images =
            frontier.iter().flat_map(|point| single.branches.iter().map(|(_, map)| map.apply(point))).collect();
        points.extend(std::mem::replace(&mut frontier, images));
    }
    let mut covering = frontier.into_iter().map(Coset::point).reduce(|all, point| all.join(&point))?;
    while let Some(image) =
        single.branches.iter().map(|(_, map)| covering.image(map)).find(|image| !covering.includes(image))
    {
        budget.spend(covering.lattice().cost().pow(2)).ok()?;
        covering = covering.join(&image);
    }
    points.retain(|point| !covering.contains(point));
    points.sort();
    points.dedup();
    Some(single.regions(Set::Union(points.into_iter().map(Coset::point).chain([covering]).collect())))
}

/// The coset with further coordinates, which take any values.
fn padded(coset: &Coset, dimension: usize) -> Coset {
    let zeros = Vector::zero(dimension - coset.base().len());
    let periods = coset.lattice().basis().iter().map(|period| period.concat(&zeros));
    let free = (coset.base().len()..dimension).map(|axis| Vector::unit(dimension, axis));
    Coset::new(coset.base().concat(&zeros), Lattice::spanned_by(dimension, periods.chain(free)))
}
