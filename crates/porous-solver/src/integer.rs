//! A complete decision procedure for conjunctions of linear bounds over the integers.
//!
//! Equations are solved first, by unimodular changes of variable, and the remaining bounds are rounded inwards. That
//! alone settles parity arguments. What is left is a polyhedron, and one of two things is true of it:
//!
//! - none of its rows is bounded on both sides, so it holds a unit cube, whose centre rounds to a solution; or
//! - some row takes finitely many integer values, so splitting there (below, at or above a value) comes to an end,
//!   the middle case being one more equation.
//!
//! As in Lenstra's algorithm, the split is made where the polyhedron is thinnest, after a basis reduction.

use std::collections::BTreeMap;

use porous_math::{Budget, Exhausted, Int, Vector};

use crate::reasons::{Outcome, Reasons, Tag};
use crate::simplex::{Bound, Side, Simplex};

/// Bounds on `row · x`.
#[derive(Clone, Debug)]
pub(crate) struct Constraint {
    pub(crate) row: Vector,
    pub(crate) bounds: [Option<Bound>; 2],
}

/// A direction with at most so many integer values is split on without a search for a better one.
const THIN: i64 = 4;

/// Constraints over variables y, where the caller's variables are `origin + Σ yⱼ · axes[j]`.
#[derive(Clone)]
struct Problem {
    constraints: Vec<Constraint>,
    origin: Vector,
    axes: Vec<Vector>,
}

/// An integer point that satisfies the constraints. Tags from `next_tag` upwards must be unused.
pub(crate) fn solve(dimension: usize, constraints: Vec<Constraint>, next_tag: Tag, budget: &Budget) -> Outcome<Vector> {
    let axes = (0..dimension).map(|axis| Vector::unit(dimension, axis)).collect();
    Problem { constraints, origin: Vector::zero(dimension), axes }.solve(next_tag, budget)
}

impl Problem {
    fn solve(mut self, tag: Tag, budget: &Budget) -> Outcome<Vector> {
        loop {
            budget.spend(8 * self.constraints.iter().map(|constraint| constraint.row.cost() + 4).sum::<usize>())?;
            if let Err(reasons) = self.normalise() {
                return Ok(Err(reasons));
            }
            let equations =
                self.constraints.iter().enumerate().filter(|(_, each)| each.width().is_some_and(|w| w.is_zero()));
            match equations.min_by_key(|(_, equation)| equation.row.sum_norm()) {
                Some((at, _)) => self.eliminate(at, budget)?,
                None => break,
            }
        }
        let (mut simplex, rows) = match self.relax(false, budget)? {
            Ok(relaxation) => relaxation,
            Err(reasons) => return Ok(Err(reasons)),
        };
        if let Some(point) = self.rounded(&simplex) {
            return Ok(Ok(point));
        }
        if let Some(point) = self.relax(true, budget)?.ok().and_then(|(cube, _)| self.rounded(&cube)) {
            return Ok(Ok(point));
        }
        match self.thinnest_direction(&mut simplex, &rows, budget)? {
            Some((row, middle)) => self.split(&row, &middle, tag, budget),
            None => Err(Exhausted),
        }
    }

    fn split(&self, row: &Vector, middle: &Int, tag: Tag, budget: &Budget) -> Outcome<Vector> {
        let bound = |offset: i64| Some(Bound { value: middle + offset, reasons: Reasons::of(Some(tag)) });
        let mut all = Reasons::default();
        for bounds in [[bound(0), bound(0)], [None, bound(-1)], [bound(1), None]] {
            let mut case = self.clone();
            case.constraints.push(Constraint { row: row.clone(), bounds });
            let mut reasons = match case.solve(tag + 1, budget)? {
                Ok(point) => return Ok(Ok(point)),
                Err(reasons) => reasons,
            };
            if !reasons.discharge(tag) {
                return Ok(Err(reasons));
            }
            all.add(&reasons);
        }
        Ok(Err(all))
    }

    /// Divides each row by its content, rounding the bounds inwards, and merges equal rows.
    fn normalise(&mut self) -> Result<(), Reasons> {
        let mut merged: BTreeMap<Vector, [Option<Bound>; 2]> = BTreeMap::new();
        for Constraint { row, bounds } in self.constraints.drain(..) {
            let bounds = Side::BOTH.into_iter().zip(bounds).filter_map(|(side, bound)| Some((side, bound?)));
            let Some(pivot) = row.pivot() else {
                match bounds.into_iter().find(|(side, bound)| side.excludes(&bound.value, &Int::ZERO)) {
                    Some((_, bound)) => return Err(bound.reasons),
                    None => continue,
                }
            };
            let divisor = Int::gcd_of(row.iter()) * row[pivot].signum();
            let known = merged.entry(row.iter().map(|entry| entry.div_truncate(&divisor)).collect()).or_default();
            for (side, Bound { value, reasons }) in bounds {
                let side = if divisor.is_negative() { side.opposite() } else { side };
                let value = if side == Side::Low { value.div_ceil(&divisor) } else { value.div_floor(&divisor) };
                if known[side as usize].as_ref().is_none_or(|known| side.excludes(&value, &known.value)) {
                    known[side as usize] = Some(Bound { value, reasons });
                }
            }
            if let [Some(low), Some(high)] = known
                && low.value > high.value
            {
                return Err(low.reasons.with(&high.reasons));
            }
        }
        self.constraints = merged.into_iter().map(|(row, bounds)| Constraint { row, bounds }).collect();
        Ok(())
    }

    /// Changes variables so that the axis `to` gains `factor` times the axis `from`.
    fn shear(&mut self, to: usize, factor: &Int, from: usize) {
        for Constraint { row, .. } in &mut self.constraints {
            row[to] = &row[to] + factor * &row[from];
        }
        let addend = self.axes[from].clone();
        self.axes[to].add_multiple(factor, &addend);
    }

    /// Runs Euclid's algorithm on the columns until the equation names one variable, and puts in its value.
    fn eliminate(&mut self, equation: usize, budget: &Budget) -> Result<(), Exhausted> {
        let column = loop {
            let row = self.constraints[equation].row.clone();
            let used: Vec<usize> = (0..row.len()).filter(|&column| !row[column].is_zero()).collect();
            let least = used.iter().copied().min_by_key(|&column| row[column].abs()).ok_or(Exhausted)?;
            if used.len() == 1 {
                break least;
            }
            budget.spend(row.cost() * (self.constraints.len() + self.origin.len()))?;
            for column in used.into_iter().filter(|&column| column != least) {
                self.shear(column, &-row[column].div_round(&row[least]), least);
            }
        };
        let Constraint { row, bounds: [Some(low), Some(high)] } = self.constraints.swap_remove(equation) else {
            return Err(Exhausted);
        };
        let (value, reasons) = (&low.value * &row[column], low.reasons.with(&high.reasons));
        for Constraint { row, bounds } in &mut self.constraints {
            for bound in bounds.iter_mut().flatten().filter(|_| !row[column].is_zero()) {
                bound.value -= &row[column] * &value;
                bound.reasons.add(&reasons);
            }
            *row = Vector::from(&row[..column]).concat(&row[column + 1..]);
        }
        self.origin.add_multiple(&value, &self.axes.remove(column));
        Ok(())
    }

    /// Solves over the rationals; with `cube`, for the centre of a unit cube. Also gives each constraint's variable.
    fn relax(&self, cube: bool, budget: &Budget) -> Outcome<(Simplex, Vec<usize>)> {
        let mut simplex = Simplex::default();
        for _ in &self.axes {
            simplex.add_unknown();
        }
        let mut rows = Vec::new();
        for Constraint { row, bounds } in &self.constraints {
            let variable = simplex.add_sum(row.iter().enumerate());
            rows.push(variable);
            // Rounding moves the row by at most half its norm, and to a whole value.
            let margin = if cube { row.sum_norm().div_floor(&Int::from(2)) } else { Int::ZERO };
            for (side, bound) in Side::BOTH.into_iter().zip(bounds) {
                let Some(Bound { value, reasons }) = bound else { continue };
                let value = if side == Side::Low { value + &margin } else { value - &margin };
                if let Err(reasons) = simplex.tighten(variable, side, Bound { value, reasons: reasons.clone() }) {
                    return Ok(Err(reasons));
                }
            }
        }
        Ok(simplex.solve(budget)?.map(|()| (simplex, rows)))
    }

    /// The nearest integer point to the simplex's solution, in the caller's variables, if it is a solution too.
    fn rounded(&self, simplex: &Simplex) -> Option<Vector> {
        let values = (0..self.axes.len()).map(|variable| simplex.value(variable));
        let point: Vector = values.map(|(numerator, denominator)| numerator.div_round(&denominator)).collect();
        self.constraints.iter().all(|constraint| constraint.admits(&point)).then(|| {
            let mut solution = self.origin.clone();
            point.iter().zip(&self.axes).for_each(|(count, axis)| solution.add_multiple(count, axis));
            solution
        })
    }

    /// A row that takes few integer values on the polyhedron, and the middle one of them.
    fn thinnest_direction(
        &mut self,
        simplex: &mut Simplex,
        rows: &[usize],
        budget: &Budget,
    ) -> Result<Option<(Vector, Int)>, Exhausted> {
        let mut extents = Vec::new();
        let mut order: Vec<usize> = (0..rows.len()).collect();
        order.sort_by_key(|&at| self.constraints[at].width().map_or((true, Int::ZERO), |width| (false, width)));
        for at in order {
            if let Some((width, middle)) = extent(simplex, rows[at], budget)? {
                if width < THIN {
                    return Ok(Some((self.constraints[at].row.clone(), middle)));
                }
                extents.push((width, at, middle));
            }
        }
        self.reduce_basis(&extents, budget)?;
        let mut candidates: Vec<(Int, Vector, Int)> =
            extents.into_iter().map(|(width, at, middle)| (width, self.constraints[at].row.clone(), middle)).collect();
        if let Ok((mut simplex, _)) = self.relax(false, budget)? {
            for axis in 0..self.axes.len() {
                let found = extent(&mut simplex, axis, budget)?;
                candidates.extend(found.map(|(width, middle)| (width, Vector::unit(self.axes.len(), axis), middle)));
            }
        }
        Ok(candidates.into_iter().min().map(|(_, row, middle)| (row, middle)))
    }

    /// Shortens the axes against each other (Lagrange's reduction), in the norm in which the polyhedron is round.
    fn reduce_basis(&mut self, extents: &[(Int, usize, Int)], budget: &Budget) -> Result<(), Exhausted> {
        let widest = extents.iter().map(|(width, ..)| width.clone()).max().unwrap_or_default();
        let weights: Vec<(usize, Int)> =
            extents.iter().map(|(width, at, _)| (*at, widest.div_floor(width).pow(2))).collect();
        let mut changed = true;
        while std::mem::take(&mut changed) {
            let count = self.axes.len();
            for (i, j) in (0..count).flat_map(|i| (0..count).map(move |j| (i, j))).filter(|(i, j)| i != j) {
                budget.spend(20 * weights.len())?;
                let inner = |a: usize| -> Int {
                    weights
                        .iter()
                        .map(|(at, w)| &self.constraints[*at].row[a] * &self.constraints[*at].row[j] * w)
                        .sum()
                };
                let (overlap, length) = (inner(i), inner(j));
                if overlap.abs() * 2 > length {
                    self.shear(i, &-overlap.div_round(&length), j);
                    changed = true;
                }
            }
        }
        Ok(())
    }
}

/// The distance between the least and greatest integer value of a bounded variable, and a value between them.
fn extent(simplex: &mut Simplex, variable: usize, budget: &Budget) -> Result<Option<(Int, Int)>, Exhausted> {
    let Some(low) = simplex.extreme(variable, Side::Low, budget)? else { return Ok(None) };
    let Some(high) = simplex.extreme(variable, Side::High, budget)? else { return Ok(None) };
    Ok(Some((&high - &low, (high + low).div_floor(&Int::from(2)))))
}

impl Constraint {
    fn width(&self) -> Option<Int> {
        Some(&self.bounds[1].as_ref()?.value - &self.bounds[0].as_ref()?.value)
    }

    fn admits(&self, point: &Vector) -> bool {
        let value = self.row.dot(point);
        Side::BOTH.iter().zip(&self.bounds).all(|(side, b)| b.as_ref().is_none_or(|b| !side.excludes(&b.value, &value)))
    }
}
