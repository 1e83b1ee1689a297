//! The rule for an orbit that leaves for infinity, which a solver cannot confirm beyond a few dimensions.
//!
//! Write A = Mᵏ and C = {x : ‖Ax‖ ≥ K‖x‖ and ‖x‖ > B}, in the maximum norm. For any matrix P put Q = A − PA², so that
//! Ax = P·A²x + Qx. Take x in C and suppose that ‖A²x‖ < K‖Ax‖. Then row i of Ax is at most
//! (K‖Pᵢ‖₁ + ‖Qᵢ‖₁/K)·‖Ax‖ in size, which is absurd if that factor is below 1 for every row. So A maps C into itself,
//! and M maps {x : Mʲx ∈ C for all j < k} into itself.

use porous_lds::Escape;
use porous_math::{AffineMap, Budget, Exhausted, Formula, Int, Interval, Linear, Matrix, Var};

use crate::Obligation;

/// Whether `map` sends the set into itself.
pub(crate) fn is_closed(escape: &Escape, map: &AffineMap, budget: &Budget) -> Result<bool, Exhausted> {
    let power = escape.matrix.power(&Int::from(escape.steps), budget)?;
    let ((p, denominator), growth) = (&escape.witness, &escape.growth);
    let q = &power.scaled(denominator) - &(p * &(&power * &power));
    let contracts = p
        .rows()
        .iter()
        .zip(q.rows())
        .all(|(p, q)| growth * growth * p.sum_norm() + q.sum_norm() < growth * denominator);

    budget.spend((escape.prefix.len() + 2 * escape.steps) * power.cost())?;
    let mut successors =
        escape.prefix.iter().enumerate().map(|(at, point)| (escape.prefix.get(at + 1), map.apply(point)));
    Ok(map.homogenised() == escape.matrix
        && contracts
        && successors.all(|(next, image)| next == Some(&image) || escape.contains(&image)))
}

/// Whether the obligation's transition cannot be taken from the set: not from the prefix, and not from afar.
pub(crate) fn excludes(
    obligation: &Obligation,
    variables: &[Var],
    escape: &Escape,
    budget: &Budget,
) -> Result<bool, Exhausted> {
    let near = Interval::new(-&escape.radius, escape.radius.clone());
    let is_far = |matrix: &Matrix| {
        !Formula::all(matrix.rows().iter().map(|row| near.constrain(Linear::from_coordinates(variables, row))))
    };
    // An escaped point and its successor are both beyond the radius.
    let far = is_far(&Matrix::identity(variables.len() + 1)) & is_far(&escape.matrix);
    for premise in escape.prefix.iter().map(|point| Formula::at_point(variables, point)).chain([far]) {
        if !obligation.leads(&premise, &Formula::FALSE, budget)? {
            return Ok(false);
        }
    }
    Ok(true)
}
