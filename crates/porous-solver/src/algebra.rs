//! What the current bounds imply about monomials.
//!
//! Equations may be multiplied by anything, which [`Ideal`] does. Two sums that are not negative have a product that is
//! not negative, and so is a square. Each consequence is linear in the monomials, and carries the reasons of its premises.

use porous_math::{Budget, Exhausted, Formula, Int, Linear, Model, Polynomial};
use rustc_hash::FxHashMap;

use crate::ideal::{Equation, Ideal, Reduced};
use crate::monomials::Monomials;
use crate::reasons::{Outcome, Reasons};
use crate::simplex::Bound;

/// The units of work for the ideal of one set of equations.
const WORK_FOR_IDEAL: u64 = 60_000;
/// Longer sums are not multiplied by each other.
const MAX_FACTOR_TERMS: usize = 4;
/// The ends of a type are seldom of use as factors, and make large numbers.
const MAX_FACTOR_BITS: u64 = 30;
const FEW_VALUES: i64 = 4;
const MAX_PRODUCTS_AT_ONCE: usize = 6;
/// A normal form with more terms is not handed to the linear solver.
const MAX_SHARED_TERMS: usize = 40;

/// A sum with its lower and upper bound.
pub(crate) struct Bounded {
    pub(crate) sum: Linear,
    pub(crate) bounds: [Option<Bound>; 2],
}

/// A conjunction of linear constraints that holds for these reasons.
pub(crate) type Consequence = (Formula, Reasons);

impl Bounded {
    fn equation(&self) -> Option<(Linear, Reasons)> {
        let [Some(low), Some(high)] = &self.bounds else { return None };
        (low.value == high.value).then(|| (&self.sum - &low.value, low.reasons.with(&high.reasons)))
    }

    /// Each bound, with 1 for the lower and −1 for the upper.
    fn sides(&self) -> impl Iterator<Item = (&Bound, Int)> {
        self.bounds.iter().zip([Int::ONE, Int::MINUS_ONE]).filter_map(|(bound, sign)| Some((bound.as_ref()?, sign)))
    }

    /// For each bound, the expression that it keeps from being negative.
    fn slacks(&self) -> impl Iterator<Item = (Linear, &Reasons)> {
        self.sides().map(|(bound, sign)| ((&self.sum - &bound.value) * &sign, &bound.reasons))
    }
}

/// The ideal of the equations among the bounds. It is kept for as long as they stay the same.
#[derive(Default)]
pub(crate) struct Algebra {
    equations: Vec<(Linear, Reasons)>,
    ideal: Ideal,
    reduced: FxHashMap<Linear, Reduced>,
}

impl Algebra {
    pub(crate) fn update(&mut self, bounds: &[Bounded], monomials: &Monomials, budget: &Budget) {
        let equations: Vec<_> = bounds.iter().filter_map(Bounded::equation).collect();
        if equations != self.equations {
            let expanded = equations
                .iter()
                .map(|(sum, reasons)| Equation { polynomial: monomials.expand(sum), reasons: reasons.clone() });
            let ideal = Ideal::of(expanded.collect(), &budget.portion(WORK_FOR_IDEAL));
            *self = Algebra { equations, ideal, reduced: FxHashMap::default() };
        }
    }

    fn reduce(&mut self, sum: &Linear, monomials: &Monomials, budget: &Budget) -> Result<&Reduced, Exhausted> {
        if !self.reduced.contains_key(sum) {
            self.reduced.insert(sum.clone(), self.ideal.reduce(&monomials.expand(sum), budget)?);
        }
        Ok(&self.reduced[sum])
    }

    /// The bounds, moved inwards to values that the normal forms of their sums can take, unless there are none.
    pub(crate) fn narrowed(
        &mut self,
        bounds: &[Bounded],
        monomials: &Monomials,
        budget: &Budget,
    ) -> Outcome<Vec<Consequence>> {
        if let Some(reasons) = &self.ideal.contradiction {
            return Ok(Err(reasons.clone()));
        }
        let mut narrowed = Vec::new();
        for bounded in bounds {
            let Reduced { scale, rest, reasons } = self.reduce(&bounded.sum, monomials, budget)?;
            let (stride, offset) = rest.progression();
            let mut slacks = Vec::new();
            for (bound, sign) in bounded.sides() {
                // Times the scale, the distance of the sum from its bound is this plus a multiple of the stride.
                let distance = (&offset - &bound.value * scale) * &sign;
                if stride.is_zero() && distance.is_negative() {
                    return Ok(Err(bound.reasons.with(reasons)));
                }
                let least = if stride.is_zero() { Int::ZERO } else { distance.modulo(&stride).div_ceil(scale) };
                slacks.push((bound, sign, least));
            }
            if let [(low, _, above), (high, _, below)] = &slacks[..]
                && &low.value + above > &high.value - below
            {
                return Ok(Err(reasons.with(&low.reasons).with(&high.reasons)));
            }
            for (bound, sign, least) in slacks.into_iter().filter(|(.., least)| least.is_positive()) {
                narrowed.push((
                    Formula::at_most(least, (&bounded.sum - &bound.value) * &sign),
                    bound.reasons.with(reasons),
                ));
            }
        }
        Ok(Ok(narrowed))
    }

    /// The equations between monomials and their normal forms that `model` breaks.
    pub(crate) fn identities(
        &mut self,
        monomials: &mut Monomials,
        model: &Model,
        budget: &Budget,
    ) -> Result<Vec<Consequence>, Exhausted> {
        let mut found = Vec::new();
        for var in monomials.names().values().copied().collect::<Vec<_>>() {
            let Reduced { scale, rest, reasons } = self.reduce(&var.into(), monomials, budget)?;
            if rest.terms().len() <= MAX_SHARED_TERMS {
                found.push((Formula::equal(Linear::from(var) * scale, monomials.linear(rest)), reasons.clone()));
            }
        }
        let is_broken = |formula: &Formula| formula.try_evaluate(&|var| model.get(var)) != Some(true);
        found.retain(|(formula, _)| is_broken(formula));
        Ok(found)
    }
}

/// A split of a sum of factors that has only a few values, such as a remainder. Each value is one more equation.
pub(crate) fn few_values(bounds: &[Bounded], monomials: &Monomials) -> Option<Formula> {
    bounds.iter().find_map(|Bounded { sum, bounds }| {
        let [Some(low), Some(high)] = bounds else { return None };
        let is_of_factors = sum.terms().len() > 1 && sum.variables().all(|var| monomials.factors().contains(&var));
        (is_of_factors && low.value < high.value && &high.value - &low.value < FEW_VALUES)
            .then(|| Formula::at_most(sum, &low.value) | Formula::less(&low.value, sum))
    })
}

/// Products of two bounds, and squares, that need no new monomial and that are negative in `model`.
pub(crate) fn products(
    bounds: &[Bounded],
    monomials: &Monomials,
    model: &Model,
    budget: &Budget,
) -> Result<Vec<Consequence>, Exhausted> {
    let is_factor = |polynomial: &Polynomial| {
        let terms = polynomial.terms();
        terms.len() <= MAX_FACTOR_TERMS
            && terms.iter().all(|(monomial, coefficient)| {
                coefficient.bits() <= MAX_FACTOR_BITS
                    && monomial.factors().iter().all(|var| monomials.factors().contains(var))
            })
    };
    let slacks = bounds.iter().filter(|bounded| bounded.equation().is_none()).flat_map(Bounded::slacks);
    let mut factors: Vec<(Polynomial, &Reasons)> = slacks.map(|(slack, why)| (monomials.expand(&slack), why)).collect();
    factors.retain(|(polynomial, _)| is_factor(polynomial) && !polynomial.is_zero());
    budget.spend(20 * bounds.len() + 4 * factors.len().pow(2))?;

    let mut found = Vec::new();
    let mut offer = |left: &Polynomial, right: &Polynomial, reasons: Reasons| {
        if monomials.names().contains_key(&(&left.terms()[0].0 * &right.terms()[0].0)) {
            budget.spend(left.cost() * right.terms().len())?;
            let product = monomials.known(&(left * right));
            let value = product.as_ref().and_then(|product| product.try_evaluate(|var| model.get(var)));
            found.extend(product.filter(|_| value.is_some_and(|value| value.is_negative())).map(|own| (own, reasons)));
        }
        Ok(())
    };
    for (at, (left, ours)) in factors.iter().enumerate() {
        factors[..=at].iter().try_for_each(|(right, theirs)| offer(left, right, ours.with(theirs)))?;
    }
    for (&(x, y), sign) in monomials.pairs().keys().flat_map(|pair| [(pair, 1), (pair, -1)]) {
        let sum = monomials.expand(&(Linear::from(x) * &Int::from(sign) + y));
        if !sum.is_zero() {
            offer(&sum, &sum, Reasons::default())?;
        }
    }
    found.sort_by_key(|(product, _)| (product.constant.bits(), product.terms().len()));
    found.truncate(MAX_PRODUCTS_AT_ONCE);
    Ok(found.into_iter().map(|(product, reasons)| (Formula::non_negative(product), reasons)).collect())
}
