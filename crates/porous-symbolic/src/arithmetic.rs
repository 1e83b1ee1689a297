//! Operations on terms. Each is exact, and stays linear where the ranges of its operands allow that.

use porous_math::{Int, Interval, Linear, Operation, Operator};

use crate::knowledge::{Definition, Knowledge};

impl Knowledge {
    /// The value within the limits that is congruent to the term.
    pub(crate) fn wrapped(&mut self, term: Linear, limits: &Interval) -> Linear {
        let Some(width) = limits.count().filter(|_| !limits.includes(&self.range(&term))) else { return term };
        let (_, rest) = split(&term, &width);
        let rest = rest.with_constant(term.constant.modulo_centred(&width));
        let range = self.range(&rest);
        if let Some((low, high)) = range.ends() {
            let shift = limits.wrap(low) - low;
            if limits.contains(&(high + &shift)) {
                return rest + shift;
            }
        }
        match self.digits(&rest, &width).filter(|_| limits.low == Some(Int::ZERO)) {
            Some((upper, base, lower)) => {
                self.wrapped(upper, &Interval::new(0, width.div_floor(&base) - 1)) * &base + lower
            }
            None => self.define(Definition::Wrapped(rest, limits.clone()), limits.clone()),
        }
    }

    /// The term as `upper · base + lower`, with a base that divides `multiple` and `lower` a digit of that.
    fn digits(&self, term: &Linear, multiple: &Int) -> Option<(Linear, Int, Linear)> {
        let base = term
            .terms()
            .iter()
            .map(|(_, coefficient)| coefficient.gcd(multiple))
            .max()
            .filter(|base| !base.is_one())?;
        let (upper, lower) = split(term, &base);
        Interval::new(0, &base - 1).includes(&self.range(&lower)).then_some((upper, base, lower))
    }

    /// The term divided by a positive number, rounded down.
    pub(crate) fn floor(&mut self, term: &Linear, divisor: &Int) -> Linear {
        let (multiples, rest) = split(term, divisor);
        let range = self.range(&rest).map(false, |end| end.div_floor(divisor));
        match range.ends() {
            Some((low, high)) if low == high => multiples + low,
            _ if let Some((upper, base, _)) = self.digits(&rest, divisor) => {
                multiples + self.floor(&upper, &divisor.div_floor(&base))
            }
            _ => {
                let operation = Operation::new(Operator::FloorQuotient, rest, divisor);
                multiples + self.define(Definition::Operation(operation), range)
            }
        }
    }

    /// So many bits of the term, from bit `first` on.
    pub(crate) fn bits(&mut self, term: &Linear, first: u64, count: u64) -> Linear {
        let upper = self.floor(term, &Int::power_of_two(first as u32));
        self.wrapped(upper, &Interval::new(0, Int::power_of_two(count as u32) - 1))
    }

    /// `None` if the result is too long to work with.
    pub(crate) fn apply(&mut self, operator: Operator, left: &Linear, right: &Linear) -> Option<Linear> {
        let operation = Operation::new(operator, left, right);
        let (left, right) = (&operation.left, &operation.right);
        let (left_range, right_range) = (self.range(left), self.range(right));
        let is_natural_division = |divisor: &Int| divisor.is_positive() && left_range.is_non_negative();
        Some(match (operator, left.as_constant(), right.as_constant()) {
            (_, Some(left), Some(right)) => operator.try_apply(left, right)?.into(),
            (Operator::Product, _, Some(factor)) => left * factor,
            (Operator::ShiftLeft, _, Some(count)) => left * &operator.try_apply(&Int::ONE, count)?,
            (Operator::ShiftRight, _, Some(count)) => {
                self.floor(left, &Operator::ShiftLeft.try_apply(&Int::ONE, count)?)
            }
            (Operator::Quotient, _, Some(divisor)) if is_natural_division(divisor) => self.floor(left, divisor),
            (Operator::Remainder, _, Some(divisor)) if is_natural_division(divisor) => {
                self.wrapped(left.clone(), &Interval::new(0, divisor - 1))
            }
            (Operator::Remainder, _, Some(divisor)) => left - self.apply(Operator::Quotient, left, right)? * divisor,
            (Operator::And, _, Some(mask)) => self.masked(left, mask),
            (Operator::And, ..) if left == right => left.clone(),
            (Operator::And, ..) if lies_below(left, &right_range) || lies_below(right, &left_range) => {
                Linear::default()
            }
            _ => {
                let range = operation.range(&left_range, &right_range);
                self.define(Definition::Operation(operation), range)
            }
        })
    }

    fn masked(&mut self, term: &Linear, mask: &Int) -> Linear {
        if mask.is_negative() {
            return term - self.masked(term, &(-mask - 1));
        }
        let (mask, mut sum, mut run) = (mask.to_big(), Linear::default(), None);
        for bit in 0..=mask.bits() {
            match (mask.bit(bit), run) {
                (true, None) => run = Some(bit),
                (false, Some(first)) => {
                    sum = sum + self.bits(term, first, bit - first) * &Int::power_of_two(first as u32);
                    run = None;
                }
                _ => {}
            }
        }
        sum
    }
}

/// Whether every number in the range has only bits that are lower than all those of the term.
fn lies_below(term: &Linear, range: &Interval) -> bool {
    let is_multiple = |high: &Int| Int::power_of_two(high.bits() as u32).divides(&term.content().gcd(&term.constant));
    range.is_non_negative() && range.high.as_ref().is_some_and(is_multiple)
}

/// The terms whose coefficients the divisor divides, divided by it, and the others with the constant.
fn split(term: &Linear, divisor: &Int) -> (Linear, Linear) {
    let (multiples, rest): (Vec<_>, Vec<_>) = term.terms().iter().cloned().partition(|(_, own)| divisor.divides(own));
    let multiples = multiples.into_iter().map(|(var, coefficient)| (var, coefficient.div_floor(divisor)));
    (Linear::new(multiples, Int::ZERO), Linear::new(rest, term.constant.clone()))
}
