//! The strongest ℤ-linear invariant: the paper's covering, over a graph of nodes.
//!
//! Each node keeps a point and a lattice in Hermite form. An affine map sends the covering of some points to the
//! covering of their images, so only new generators are pushed through the rules. A lattice can grow only
//! polynomially often, since each growth raises its rank or at least halves its index in its span.
//! The equations and congruences of guards are used, and the rest of them dropped.

use std::collections::VecDeque;

use porous_math::{AffineMap, Budget, Coset, Exhausted, Formula, Lattice, Relation, Var, Vector};

use super::{Engine, Finding};
use crate::problem::{ENTRY, GOAL, NodeId, Problem};

pub(crate) struct Lattices;

impl Engine for Lattices {
    fn name(&self) -> &'static str {
        "lattice"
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
    budget.spend(problem.rules.iter().map(|rule| 40 + 2 * rule.update.len().pow(2)).sum())?;
    let maps: Vec<(Vec<Var>, Option<AffineMap>)> = problem
        .rules
        .iter()
        .map(|rule| {
            let (from, to) = (&problem.nodes[rule.from].variables, &problem.nodes[rule.to].variables);
            let inputs = rule.inputs(from, to);
            let map = rule.map(&inputs, to).filter(|_| rule.to != GOAL);
            (inputs, map)
        })
        .collect();
    let mut cosets: Vec<Option<Coset>> = vec![None; problem.nodes.len()];
    cosets[ENTRY] = Some(Coset::everything(problem.nodes[ENTRY].variables.len()));
    // A node with a direction that is new to it, or with `None` when it is first reached.
    let mut pending: VecDeque<(NodeId, Option<Vector>)> = VecDeque::from([(ENTRY, None)]);
    while let Some((node, direction)) = pending.pop_front() {
        for (id, rule) in problem.rules_from(node) {
            let ((inputs, Some(map)), Some(source)) = (&maps[id], &cosets[node]) else { continue };
            let is_guarded =
                rule.guard.iter().any(|atom| matches!(atom.relation(), Relation::Zero | Relation::Divisible(_)));
            let (base, directions) = match &direction {
                Some(direction) if !is_guarded && cosets[rule.to].is_some() => {
                    (None, vec![map.matrix.apply(direction)])
                }
                _ => {
                    budget.spend(source.lattice().cost() * (4 + inputs.len()))?;
                    let Some(allowed) = padded(source, inputs.len()).constrained(inputs, rule.guard.iter()) else {
                        continue;
                    };
                    (
                        Some(map.apply(allowed.base())),
                        allowed.lattice().basis().iter().map(|period| map.matrix.apply(period)).collect(),
                    )
                }
            };
            let (point, mut lattice) = match (cosets[rule.to].take(), &base) {
                (Some(known), _) => known.into_parts(),
                (None, base) => {
                    pending.push_back((rule.to, None));
                    (base.clone().unwrap_or_default(), Lattice::zero(map.offset.len()))
                }
            };
            for direction in base.map(|base| &base - &point).into_iter().chain(directions) {
                budget.spend(map.matrix.cost() + 2 * lattice.cost())?;
                if lattice.insert(direction.clone()) {
                    budget.spend(lattice.cost() * lattice.rank())?;
                    pending.push_back((rule.to, Some(direction)));
                }
            }
            cosets[rule.to] = Some(Coset::new(point, lattice));
        }
    }
    Ok(cosets)
}

/// The coset with further coordinates, which take any values.
fn padded(coset: &Coset, dimension: usize) -> Coset {
    let zeros = Vector::zero(dimension - coset.base().len());
    let periods = coset.lattice().basis().iter().map(|period| period.concat(&zeros));
    let free = (coset.base().len()..dimension).map(|axis| Vector::unit(dimension, axis));
    Coset::new(coset.base().concat(&zeros), Lattice::spanned_by(dimension, periods.chain(free)))
}
