//! What the edges that set variables do to the facts.

use std::collections::BTreeSet;

use porous_lds::{Action, Hazard};
use porous_math::{Int, Interval, Linear, Operation, Operator, Var};

use super::{Facts, is_telling};
use crate::fixpoint::equalities::eliminated;
use crate::fixpoint::inequalities::tightened;

/// A product of greater factors gets no upper bound.
const MAX_FACTOR_BITS: u64 = 17;
/// A longer factor is not taken for a constant, since repeated squaring doubles the length.
const MAX_CONSTANT_BITS: u64 = 64;
/// The most pairs of inequalities that are combined to keep what they say without one variable.
const MAX_PAIRS: usize = 16;

impl<'a> Facts<'a> {
    /// At least the states after an edge, or `None` if there are none.
    pub(in crate::fixpoint) fn after(mut self, action: &Action) -> Option<Facts<'a>> {
        match action {
            // A proof is better without the assumption that nothing overflows.
            Action::Require(_, Hazard::SignedOverflow) => {}
            Action::Assume(test) | Action::Require(test, _) | Action::Promise(test) => return self.assume(test),
            Action::Assign(values) if !reads_what_it_wrote(values) => {
                values.iter().for_each(|(var, value)| self.assign(*var, value));
            }
            Action::Recall { into, cell } => self.assign(*into, &Linear::from(*cell)),
            Action::Compute(var, operation) => self.compute(*var, operation)?,
            Action::Input(var, range) => self.choose(*var, range)?,
            other => other.writes().into_iter().for_each(|var| self.forget(var)),
        }
        Some(self)
    }

    /// Gives a variable any value of an interval.
    fn choose(&mut self, var: Var, range: &Interval) -> Option<()> {
        self.forget(var);
        self.narrow(var, self.value(var).within(range)?)
    }

    fn assign(&mut self, var: Var, value: &Linear) {
        let (stride, factor) = (self.stride(value), value.coefficient(var));
        let stride = stride.within(&self.system.range(var).meet(&self.bounder().bounds(value))).unwrap_or(stride);
        if factor.is_zero() {
            self.forget(var);
        } else {
            // A step that is seen not to wrap round is then a plain one.
            let known = |sum: Linear, other: Var| {
                self.value(other).as_point().map_or(sum.clone(), |only| sum.replace(other, &only.into()))
            };
            let rest = value.variables().filter(|own| *own != var).fold(value.without(var), known);
            let old = (Linear::from(var) - &rest) * &Int::from(factor.signum());
            for sum in self.inequalities.take_mentioning(var) {
                self.keep((sum.without(var) * &factor.abs()).plus_multiple(&sum.coefficient(var), &old));
            }
            let holes: Vec<_> = self.holes.extract_if(.., |(own, _)| *own == var).collect();
            let moved = |(_, hole): (Var, Int)| Some((var, hole * &factor + rest.as_constant()?));
            self.holes.extend(holes.into_iter().filter_map(moved));
        }
        self.equalities.assign(var, &stride.as_point().map_or_else(|| value.clone(), Linear::from));
        self.values.insert(var, stride);
    }

    fn compute(&mut self, var: Var, operation: &Operation) -> Option<()> {
        // The checker must be able to confirm each fact, and its solver cannot always bound a product.
        let is_plain = matches!(operation.operator, Operator::And | Operator::Remainder | Operator::ShiftRight);
        let bounder = self.bounder();
        let (left, right) = (bounder.bounds(&operation.left), bounder.bounds(&operation.right));
        let fixed = |values: &Interval| {
            values
                .ends()
                .filter(|(low, high)| low == high && low.bits() <= MAX_CONSTANT_BITS)
                .map(|(only, _)| only.clone())
        };
        match (operation.operator, fixed(&left), fixed(&right)) {
            (Operator::Product, Some(factor), _) => self.assign(var, &(&operation.right * &factor)),
            (Operator::Product, _, Some(factor)) => self.assign(var, &(&operation.left * &factor)),
            (Operator::Product, ..) => {
                let both = left.join(&right);
                let is_short = both.ends().is_some_and(|(low, high)| low.bits().max(high.bits()) <= MAX_FACTOR_BITS);
                let range = match () {
                    () if is_short => operation.range(&left, &right),
                    () if both.is_non_negative() => Interval::NATURAL,
                    () => Interval::ALL,
                };
                self.choose(var, &range)?;
            }
            (_, _, constant) if is_plain || constant.is_some() || operation.is_linear() => {
                self.choose(var, &operation.range(&left, &right))?;
                let is_open = !operation.variables().any(|own| own == var);
                for sum in relations(var, operation, (&left, &right), constant).into_iter().filter(|_| is_open) {
                    self.assume_non_negative(sum)?;
                }
            }
            _ => self.forget(var),
        }
        Some(())
    }

    /// Keeps an inequality that follows from the facts, if it may be of use.
    fn keep(&mut self, sum: Linear) {
        let sum = tightened(sum);
        match sum.terms() {
            [] => {}
            [(var, sign)] => {
                let allowed = match sign.is_positive() {
                    true => Interval { low: Some(-&sum.constant), high: None },
                    false => Interval { low: None, high: Some(sum.constant.clone()) },
                };
                // The equalities must hear of an interval that has become one point.
                let value = self.value(*var).within(&allowed).filter(|own| own.as_point().is_none());
                self.values.extend(value.filter(|own| *own != self.value(*var)).map(|own| (*var, own)));
            }
            _ if is_telling(&sum) => self.inequalities.add(sum),
            _ => {}
        }
    }

    /// Keeps what was known by way of the variable.
    pub(in crate::fixpoint) fn forget(&mut self, var: Var) {
        let (own, ends) = (self.inequalities.take_mentioning(var), self.ends(var));
        let holes: Vec<_> = self.holes.extract_if(.., |(own, _)| *own == var).collect();
        self.values.remove(&var);
        let consequences: Vec<Linear> = match self.equalities.forget(var) {
            Some(row) => {
                own.iter().for_each(|sum| self.keep(eliminated(sum, var, &row)));
                for (_, hole) in holes {
                    let moved = tightened(eliminated(&(Linear::from(var) - hole), var, &row));
                    if let ([(copy, sign)], true) = (moved.terms(), row.terms().iter().all(|own| own.1.abs().is_one()))
                    {
                        self.holes.insert((*copy, -&moved.constant * sign));
                    }
                }
                ends.map(|end| eliminated(&end, var, &row)).collect()
            }
            None if own.is_empty() => Vec::new(),
            None => {
                let (lower, upper): (Vec<_>, Vec<_>) =
                    own.into_iter().chain(ends).partition(|sum| sum.coefficient(var).is_positive());
                let pairs = lower.iter().flat_map(|low| upper.iter().map(move |high| eliminated(low, var, high)));
                pairs.take(MAX_PAIRS).collect()
            }
        };
        for sum in consequences {
            if !self.is_plain(&sum) {
                self.keep(sum);
            }
        }
    }

    /// Forgets all other variables.
    pub(in crate::fixpoint) fn project(&mut self, kept: &BTreeSet<Var>) {
        let related = self.equalities.rows().chain(self.inequalities.all()).flat_map(Linear::variables);
        let dead: BTreeSet<Var> = related.filter(|var| !kept.contains(var)).collect();
        dead.into_iter().rev().for_each(|var| self.forget(var));
        self.values.retain(|var, _| kept.contains(var));
        self.holes.retain(|(var, _)| kept.contains(var));
    }
}

/// Sums that are not negative once `var` holds the result, given the values of the operands.
fn relations(
    var: Var,
    operation: &Operation,
    (left, right): (&Interval, &Interval),
    divisor: Option<Int>,
) -> Vec<Linear> {
    let (result, is_natural) = (Linear::from(var), left.is_non_negative());
    let mut sums = match (operation.operator, divisor.filter(Int::is_positive)) {
        (Operator::FloorQuotient | Operator::Quotient, Some(divisor)) => {
            let (rest, most) = (&operation.left - &(result * &divisor), divisor - 1);
            let is_floor = is_natural || operation.operator == Operator::FloorQuotient;
            vec![Linear::from(&most) - &rest, if is_floor { rest } else { rest + most }]
        }
        (Operator::Remainder, _) if right.low.as_ref().is_some_and(Int::is_positive) => {
            vec![&operation.right - &result - 1]
        }
        (Operator::And, _) if is_natural && right.is_non_negative() => {
            vec![&operation.left - &result, &operation.right - &result]
        }
        _ => Vec::new(),
    };
    sums.retain(is_telling);
    sums
}

/// Whether assignments that are made all at once would differ if they were made in order.
fn reads_what_it_wrote(values: &[(Var, Linear)]) -> bool {
    (1..values.len()).any(|at| values[..at].iter().any(|(written, _)| values[at].1.mentions(*written)))
}
