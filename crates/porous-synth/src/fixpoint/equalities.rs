//! Affine equalities between variables (Karr, 1976), as sparse rows in reduced echelon form.

use std::collections::BTreeMap;

use porous_lds::scratch_variable;
use porous_math::{Int, Linear, Var};

/// A row with a longer number than this is dropped, since no check is going to need it.
const MAX_BITS: u64 = 128;

/// Expressions that are zero, each under a variable that no other row has.
#[derive(Clone, Debug, Default)]
pub(super) struct Equalities(BTreeMap<Var, Linear>);

impl Equalities {
    pub(super) fn rows(&self) -> impl ExactSizeIterator<Item = &Linear> {
        self.0.values()
    }

    /// Each row with the variable that it gives in terms of others.
    pub(super) fn solved(&self) -> impl Iterator<Item = (Var, &Linear)> {
        self.0.iter().map(|(var, row)| (*var, row))
    }

    /// False if the difference of the two is plainly not fixed.
    pub(super) fn may_relate(&self, one: Var, other: Var) -> bool {
        match (self.0.get(&one), self.0.get(&other)) {
            (Some(row), None) => row.mentions(other),
            (None, Some(row)) => row.mentions(one),
            (first, second) => first.is_some() && second.is_some(),
        }
    }

    /// Whether the expression is known to be zero.
    pub(super) fn implies(&self, expression: &Linear) -> bool {
        self.reduced(expression).1 == Linear::default()
    }

    /// A positive factor, and an expression without any row's own variable that equals `expression` times that.
    pub(super) fn reduced(&self, expression: &Linear) -> (Int, Linear) {
        let (mut scale, mut rest) = (Int::ONE, expression.clone());
        for (pivot, row) in expression.variables().filter_map(|var| Some((var, self.0.get(&var)?))) {
            scale = scale * row.coefficient(pivot).abs();
            rest = eliminated(&rest, pivot, row);
        }
        (scale, rest)
    }

    /// Adds that `expression` is zero, or gives `None` if it cannot be.
    pub(super) fn add(&mut self, expression: &Linear) -> Option<()> {
        let row = lowest_terms(self.reduced(expression).1);
        let Some((pivot, _)) = row.terms().last().cloned() else { return row.constant.is_zero().then_some(()) };
        if row.terms().iter().all(|(_, factor)| factor.bits() <= MAX_BITS) {
            self.eliminate(pivot, &row);
            self.0.insert(pivot, row);
        }
        Some(())
    }

    /// Gives an equality that told the variable from the others, if there was one.
    pub(super) fn forget(&mut self, var: Var) -> Option<Linear> {
        if let Some(row) = self.0.remove(&var) {
            return Some(row);
        }
        let mentioning = self.0.iter().filter(|(_, row)| row.mentions(var));
        let shortest = *mentioning.min_by_key(|(_, row)| row.terms().len())?.0;
        let row = self.0.remove(&shortest)?;
        self.eliminate(var, &row);
        Some(row)
    }

    pub(super) fn assign(&mut self, var: Var, value: &Linear) {
        if !value.mentions(var) {
            self.forget(var);
            self.add(&(value - var));
            return;
        }
        let new = scratch_variable(0);
        self.add(&(value - new));
        self.forget(var);
        for row in self.0.values_mut().filter(|row| row.mentions(new)) {
            *row = row.replace(new, &var.into());
        }
        if let Some(row) = self.0.remove(&new) {
            self.0.insert(var, row);
        }
    }

    /// The equalities that follow from each side: the combinations of these rows that the other's reduce to nothing.
    pub(super) fn join(&self, other: &Equalities) -> Equalities {
        let shared = self.0.iter().filter(|(pivot, row)| other.0.get(pivot) == Some(row));
        let mut common = Equalities(shared.map(|(pivot, row)| (*pivot, row.clone())).collect());
        // Combinations of these rows, each with what is left of it by the other's. The remainders are independent.
        let mut unmatched: Vec<(Linear, Linear)> = Vec::new();
        for (_, row) in self.0.iter().filter(|(pivot, row)| other.0.get(pivot) != Some(row)) {
            let (scale, mut remainder) = other.reduced(row);
            let mut combination = row * &scale;
            for (earlier, its_remainder) in &unmatched {
                let leading = |expression: &Linear| match its_remainder.terms().first() {
                    Some((var, _)) => expression.coefficient(*var),
                    None => expression.constant.clone(),
                };
                let (own, its) = (leading(&remainder), leading(its_remainder));
                if !own.is_zero() {
                    remainder = remainder * &its - its_remainder * &own;
                    combination = combination * &its - earlier * &own;
                }
            }
            if remainder == Linear::default() {
                common.add(&combination);
            } else if remainder.constant.bits() <= MAX_BITS {
                unmatched.push((combination, remainder));
            }
        }
        common
    }

    pub(super) fn includes(&self, other: &Equalities) -> bool {
        self.0.iter().all(|(pivot, row)| other.0.get(pivot) == Some(row) || other.implies(row))
    }

    fn eliminate(&mut self, var: Var, by: &Linear) {
        for row in self.0.values_mut().filter(|row| row.mentions(var)) {
            *row = lowest_terms(eliminated(row, var, by));
        }
    }
}

/// A positive multiple of `expression`, plus the multiple of `row` that takes `var` out of it.
pub(super) fn eliminated(expression: &Linear, var: Var, row: &Linear) -> Linear {
    let factor = row.coefficient(var);
    (expression * &factor.abs()).plus_multiple(&(expression.coefficient(var) * -factor.signum()), row)
}

fn lowest_terms(row: Linear) -> Linear {
    let common = row.content().gcd(&row.constant);
    let divisor = if row.leads_negative() { -common } else { common };
    if divisor.is_zero() || divisor.is_one() { row } else { row.map(|entry| entry.div_truncate(&divisor)) }
}
