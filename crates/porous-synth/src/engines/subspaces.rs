//! The strongest ℝ-linear and ℝ-semi-linear invariants.
//!
//! The first is the real span of the strongest ℤ-linear invariant. For the second the paper goes through Zariski
//! closures. Here subspaces are grown from below instead: all that is added lies in the closure of the reachable set,
//! so a family that is stable is the strongest invariant. That it becomes stable is not proved, so it has a budget.

use porous_math::{Budget, Coset, Exhausted, Formula, Int, Matrix, SemiLinearSet, Subspace, Vector};

use super::{Engine, Finding, SingleLoop, strongest_cosets};
use crate::problem::Problem;

pub(crate) struct Subspaces;

impl Engine for Subspaces {
    fn name(&self) -> &'static str {
        "subspaces"
    }

    fn run(&self, problem: &Problem, budget: &Budget) -> Result<Finding, Exhausted> {
        let Some(single) = SingleLoop::over(problem, problem.data_slice()) else { return Ok(Finding::Nothing) };
        let union: SemiLinearSet = strongest_subspaces(&single, budget)?.into_iter().collect();
        let regions = [Formula::TRUE, Formula::TRUE, union.formula(&single.variables)];
        Ok(if problem.is_excluded_by(&regions, budget)? { Finding::formulas(regions) } else { Finding::Nothing })
    }
}

/// For each node, the integer points of the least affine space that holds all that is reached there.
pub(crate) fn affine_hulls(problem: &Problem, budget: &Budget) -> Result<Vec<Option<Coset>>, Exhausted> {
    let hull = |coset: Coset| Coset::new(coset.base().clone(), coset.lattice().saturated());
    Ok(strongest_cosets(problem, budget)?.into_iter().map(|coset| coset.map(hull)).collect())
}

struct Member {
    space: Subspace,
    /// An earlier member, and the word that leads here from it.
    parent: Option<(usize, Matrix)>,
    is_covered: bool,
}

/// The affine spaces whose union is the strongest ℝ-semi-linear invariant, by their integer points.
pub(crate) fn strongest_subspaces(single: &SingleLoop, budget: &Budget) -> Result<Vec<Coset>, Exhausted> {
    let matrices: Vec<Matrix> = single.branches.iter().map(|(_, map)| map.homogenised()).collect();
    let (size, mut members) = (single.variables.len() + 1, Vec::new());
    for (_, start) in &single.starts {
        add(&mut members, Subspace::spanned_by([start.homogenised()]), None, budget)?;
    }
    let mut next = 0;
    while next < members.len() {
        for matrix in &matrices {
            let image = members[next].space.image(matrix);
            if members[next].is_covered || !add(&mut members, image.clone(), Some((next, matrix.clone())), budget)? {
                continue;
            }
            let mut ancestor = Some((next, matrix.clone()));
            while let Some((at, word)) = ancestor {
                if members[at].space.dimension() == image.dimension() {
                    let settled = word.power(&size.into(), budget)?;
                    let lap = word.power(&degeneracy(&word, budget)?, budget)?;
                    let span = closure(members[at].space.image(&settled), &lap);
                    add(&mut members, span, Some((at, settled)), budget)?;
                }
                ancestor = members[at].parent.as_ref().map(|(earlier, step)| (*earlier, &word * step));
            }
        }
        next += 1;
    }
    Ok(members.iter().filter(|member| !member.is_covered).filter_map(|member| member.space.affine_points()).collect())
}

fn add(
    members: &mut Vec<Member>,
    space: Subspace,
    parent: Option<(usize, Matrix)>,
    budget: &Budget,
) -> Result<bool, Exhausted> {
    budget.spend((1 + members.len()) * 8 * space.basis().map(Vector::cost).sum::<usize>())?;
    if members.iter().any(|member| !member.is_covered && member.space.includes(&space)) {
        return Ok(false);
    }
    members.iter_mut().for_each(|member| member.is_covered |= space.includes(&member.space));
    members.push(Member { space, parent, is_covered: false });
    Ok(true)
}

/// The least subspace that includes `space` and that the matrix maps into itself.
fn closure(mut space: Subspace, matrix: &Matrix) -> Subspace {
    let mut pending: Vec<Vector> = space.basis().cloned().collect();
    while let Some(vector) = pending.pop() {
        let image = matrix.apply(&vector).primitive();
        if space.insert(image.clone()) {
            pending.push(image);
        }
    }
    space
}

/// The lcm of the orders of those ratios of eigenvalues that are roots of unity.
fn degeneracy(matrix: &Matrix, budget: &Budget) -> Result<Int, Exhausted> {
    let distinct = distinct_eigenvalues(matrix, budget)?;
    let degree = distinct * distinct.saturating_sub(1);
    let totient =
        |n: &Int| n.factors().into_iter().fold(n.clone(), |count, (prime, _)| count.div_truncate(&prime) * (prime - 1));
    for order in (2..=6 * degree).map(Int::from).filter(|order| totient(order) <= Int::from(degree)) {
        let power = matrix.power(&order, budget)?;
        if distinct_eigenvalues(&power, budget)? < distinct {
            return Ok(order * degeneracy(&power, budget)?);
        }
    }
    Ok(Int::ONE)
}

/// How many different eigenvalues there are besides zero: the rank of the Hankel matrix of the traces of powers.
fn distinct_eigenvalues(matrix: &Matrix, budget: &Budget) -> Result<usize, Exhausted> {
    let size = matrix.width();
    budget.spend(4 * size.pow(3) * matrix.cost())?;
    let traces: Vec<Int> = std::iter::successors(Some(matrix.clone()), |power| Some(power * matrix))
        .take(2 * size)
        .map(|power| power.trace())
        .collect();
    Ok(Subspace::spanned_by(traces.windows(size).take(size).map(Vector::from)).dimension())
}
