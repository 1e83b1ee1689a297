//! The integer points of an ℝ₊-linear set, as an ℕ-semi-linear set.
//!
//! By Carathéodory's theorem a cone is the union of the cones on its largest independent sets of periods. In such a
//! simplicial cone, every integer point is a point of the fundamental parallelepiped plus whole periods. (The paper's
//! appendix takes the convex hull of the periods instead, which misses (1, 1) for the periods (2, 1) and (1, 2).)
//! The cost is the sum of the volumes of the parallelepipeds.

use rustc_hash::FxHashSet;

use crate::{Budget, Exhausted, Family, Lattice, Matrix, Periods, SemiLinearSet, Subspace, Vector};

/// The integer points of `apex + p₁ℝ₊ + … + pₙℝ₊`.
pub fn integer_points_of_cone(apex: &Vector, periods: &[Vector], budget: &Budget) -> Result<SemiLinearSet, Exhausted> {
    let periods: Vec<Vector> = periods.iter().cloned().map(Vector::primitive).collect();
    let rank = Subspace::spanned_by(periods.iter().cloned()).dimension();
    let mut families = Vec::new();
    let mut partial = vec![(Vec::<Vector>::new(), 0)];
    while let Some((chosen, next)) = partial.pop() {
        budget.spend(1 + apex.len() * apex.len())?;
        let Some(rays) = Periods::new(Lattice::zero(apex.len()), chosen.clone()) else { continue };
        if chosen.len() == rank {
            let corners = parallelepiped(&Matrix::new(apex.len(), chosen), budget)?;
            families.push(Family::new(rays, corners.iter().map(|corner| apex + corner)));
        } else {
            partial.extend((next..periods.len()).rev().map(|i| ([&chosen[..], &periods[i..=i]].concat(), i + 1)));
        }
    }
    Ok(families.into_iter().collect())
}

/// The integer points Σ tᵢpᵢ with 0 ≤ tᵢ < 1, for the independent rows pᵢ of `periods`.
fn parallelepiped(periods: &Matrix, budget: &Budget) -> Result<Vec<Vector>, Exhausted> {
    let origin = Vector::zero(periods.width());
    let Some((inverse, denominator)) = (periods * &periods.transposed()).inverse() else { return Ok(vec![origin]) };
    let multipliers = &inverse * periods;
    let steps = Lattice::spanned_by(periods.width(), periods.rows().iter().cloned()).saturated();
    let (mut points, mut seen) = (vec![origin.clone()], FxHashSet::from_iter([origin]));
    let mut next = 0;
    while let Some(point) = points.get(next).cloned() {
        next += 1;
        for step in steps.basis() {
            budget.spend(2 * multipliers.cost())?;
            let mut moved = &point + step;
            for (multiplier, period) in multipliers.apply(&moved).iter().zip(periods.rows()) {
                moved.add_multiple(&-multiplier.div_floor(&denominator), period);
            }
            if seen.insert(moved.clone()) {
                points.push(moved);
            }
        }
    }
    Ok(points)
}
