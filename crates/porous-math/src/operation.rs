//! Operations beyond linear arithmetic: their exact values, and the linear facts that hold of them.

use crate::{Formula, Int, Interval, Linear, Substitution, Var};

/// A total function of two integers. Bit operations act on two's complement with endless sign bits.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Operator {
    Product,
    /// The quotient rounded down, and 0 for the divisor 0.
    FloorQuotient,
    /// The quotient rounded towards zero, and 0 for the divisor 0.
    Quotient,
    /// What [`Operator::Quotient`] leaves.
    Remainder,
    And,
    /// `left · 2^right`, with the count taken into `0..=MAX_SHIFT`.
    ShiftLeft,
    /// `⌊left / 2^right⌋`, with the count taken into `0..=MAX_SHIFT`.
    ShiftRight,
}

impl Operator {
    pub const MAX_SHIFT: u32 = 1 << 16;
    /// Operands longer than this together are not multiplied: a hundred squarings in a row would fill any memory.
    const MAX_BITS: u64 = 1 << 18;

    /// The value, unless it would be too long to work with.
    pub fn try_apply(self, left: &Int, right: &Int) -> Option<Int> {
        let grows = matches!(self, Operator::Product | Operator::ShiftLeft);
        (!grows || left.bits() + right.bits() <= Operator::MAX_BITS).then(|| self.apply(left, right))
    }

    pub fn apply(self, left: &Int, right: &Int) -> Int {
        match self {
            Operator::Product => left * right,
            Operator::FloorQuotient | Operator::Quotient if right.is_zero() => Int::ZERO,
            Operator::FloorQuotient => left.div_floor(right),
            Operator::Quotient => left.div_truncate(right),
            Operator::Remainder => left - Operator::Quotient.apply(left, right) * right,
            Operator::And => left & right,
            Operator::ShiftLeft => left * shift_factor(right),
            Operator::ShiftRight => left.div_floor(&shift_factor(right)),
        }
    }
}

fn shift_factor(count: &Int) -> Int {
    Int::power_of_two(Interval::new(0, Operator::MAX_SHIFT).clamp(count.clone()).to_u32().unwrap_or(0))
}

/// An operator applied to two linear expressions.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Operation {
    pub operator: Operator,
    pub left: Linear,
    pub right: Linear,
}

impl Operation {
    pub fn new(operator: Operator, left: impl Into<Linear>, right: impl Into<Linear>) -> Operation {
        let (left, right) = (left.into(), right.into());
        let commutes = matches!(operator, Operator::Product | Operator::And);
        if commutes && left < right {
            Operation { operator, left: right, right: left }
        } else {
            Operation { operator, left, right }
        }
    }

    pub fn variables(&self) -> impl Iterator<Item = Var> + '_ {
        self.left.variables().chain(self.right.variables())
    }

    pub fn substitute(&self, substitution: &Substitution) -> Operation {
        Operation::new(self.operator, self.left.substitute(substitution), self.right.substitute(substitution))
    }

    pub fn try_evaluate<'a>(&self, value_of: impl Fn(Var) -> Option<&'a Int>) -> Option<Int> {
        self.operator.try_apply(&self.left.try_evaluate(&value_of)?, &self.right.try_evaluate(&value_of)?)
    }

    /// The divisor, if this is a division rounded down by a positive constant. [`Operation::facts`] then defines it.
    pub fn floor_divisor(&self) -> Option<&Int> {
        self.right.as_constant().filter(|divisor| self.operator == Operator::FloorQuotient && divisor.is_positive())
    }

    /// Whether [`Operation::facts`] leaves only one possible result.
    pub fn is_linear(&self) -> bool {
        matches!(self.operator, Operator::FloorQuotient | Operator::Quotient) && self.right.as_constant().is_some()
    }

    /// The same value as a linear expression, in which `name` gives a variable for each operation that is still needed.
    ///
    /// With a constant right operand, only divisions by constants are.
    pub fn reduce(&self, name: &mut impl FnMut(Operation) -> Linear) -> Linear {
        let left = &self.left;
        let Some(right) = self.right.as_constant() else {
            return match self.operator {
                Operator::And if self.left == self.right => left.clone(),
                _ => name(self.clone()),
            };
        };
        if let Some(left) = left.as_constant() {
            return self.operator.try_apply(left, right).map_or_else(|| name(self.clone()), Linear::from);
        }
        let mut divide = |operator, divisor: &Int| match divisor {
            _ if divisor.is_zero() => Linear::default(),
            _ if divisor.divides(&left.content().gcd(&left.constant)) => left.clone().map(|n| n.div_truncate(divisor)),
            _ => name(Operation::new(operator, left, divisor)),
        };
        match self.operator {
            Operator::Product => left * right,
            Operator::ShiftLeft => left * &shift_factor(right),
            Operator::ShiftRight => divide(Operator::FloorQuotient, &shift_factor(right)),
            Operator::FloorQuotient | Operator::Quotient => divide(self.operator, right),
            Operator::Remainder => left - divide(Operator::Quotient, right) * right,
            Operator::And => {
                // The bits from i upwards are 2ⁱ⌊x / 2ⁱ⌋. A run of ones in the mask is a difference of two of these.
                let (mask, mut sum, mut inside_run) = (right.to_big(), Linear::default(), false);
                for bit in 0..=mask.bits() {
                    if mask.bit(bit) != inside_run {
                        inside_run = !inside_run;
                        let weight = Int::power_of_two(bit as u32);
                        let upper = divide(Operator::FloorQuotient, &weight) * &weight;
                        sum = if inside_run { sum + upper } else { sum - upper };
                    }
                }
                sum
            }
        }
    }

    /// What holds of `result` when it is the value of this operation.
    pub fn facts(&self, result: Var) -> Formula {
        let (left, right, result) = (&self.left, &self.right, &Linear::from(result));
        let between = |low: &Linear, high: &Linear| Formula::at_most(low, result) & Formula::at_most(result, high);
        let zero = &Linear::default();
        let (natural, negative) = (|e: &Linear| Formula::at_most(0, e), |e: &Linear| Formula::less(e, 0));
        let towards_zero = || (natural(left) & between(zero, left)) | (negative(left) & between(left, zero));
        match (self.operator, right.as_constant()) {
            (Operator::FloorQuotient | Operator::Quotient, Some(divisor)) if divisor.is_zero() => {
                Formula::equal(result, 0)
            }
            (Operator::FloorQuotient, Some(divisor)) => {
                Interval::new(0, divisor.abs() - 1).constrain((left - result * divisor) * &Int::from(divisor.signum()))
            }
            (Operator::Quotient, Some(divisor)) => {
                let (remainder, small) = (left - result * divisor, Interval::new(0, divisor.abs() - 1));
                (natural(left) & small.constrain(&remainder)) | (negative(left) & small.constrain(-remainder))
            }
            (Operator::Product, _) if left == right => Formula::at_most(left, result) & Formula::at_most(-left, result),
            (Operator::Product, _) => {
                // Away from the axes, (|a| − 1)(|b| − 1) ≥ 0 bounds the product in each quadrant.
                let quadrants = [(1, 1), (1, -1), (-1, 1), (-1, -1)].map(|(s, t)| {
                    let (a, b) = (left * &Int::from(s), right * &Int::from(t));
                    Formula::less(0, &a)
                        & Formula::less(0, &b)
                        & Formula::at_most(a + b - 1, result * &Int::from(s * t))
                });
                Formula::any(quadrants)
                    | ((Formula::equal(left, 0) | Formula::equal(right, 0)) & Formula::equal(result, 0))
            }
            (Operator::FloorQuotient, _) => Formula::TRUE,
            (Operator::Quotient, _) => negative(right) | towards_zero(),
            (Operator::Remainder, _) => {
                let below = |size: &Linear| Formula::less(-size, result) & Formula::less(result, size);
                let of_itself = !Formula::equal(left, right) | Formula::equal(result, 0);
                towards_zero() & (below(right) | below(&-right) | Formula::equal(right, 0)) & of_itself
            }
            (Operator::And, _) => Formula::any([
                natural(left) & natural(right) & between(zero, left) & Formula::at_most(result, right),
                natural(left) & negative(right) & between(zero, left),
                negative(left) & natural(right) & between(zero, right),
                negative(left) & negative(right) & between(&(left + right), left) & Formula::at_most(result, right),
            ]),
            (Operator::ShiftLeft, _) => {
                (natural(left) & Formula::at_most(left, result)) | (negative(left) & Formula::at_most(result, left))
            }
            (Operator::ShiftRight, _) => towards_zero(),
        }
    }

    /// An interval that holds the result, given intervals for the operands.
    pub fn range(&self, left: &Interval, right: &Interval) -> Interval {
        let magnitude = |range: &Interval| range.ends().map(|(low, high)| low.abs().max(high.abs()));
        let towards_zero = || left.join(&Interval::new(0, 0));
        let at_corners = || {
            let ((a, b), (c, d)) = (left.ends()?, right.ends()?);
            let corners = [(a, c), (a, d), (b, c), (b, d)].into_iter().map(|(x, y)| self.operator.try_apply(x, y));
            let corners: Vec<Int> = corners.collect::<Option<_>>()?;
            Some(Interval { low: corners.iter().min().cloned(), high: corners.iter().max().cloned() })
        };
        match (self.operator, self.right.as_constant()) {
            (Operator::FloorQuotient | Operator::Quotient, Some(divisor)) => {
                left.map(divisor.is_negative(), |end| self.operator.apply(end, divisor))
            }
            (Operator::Product | Operator::ShiftLeft, _) => at_corners().unwrap_or_default(),
            (Operator::ShiftRight, _) => towards_zero(),
            (Operator::Quotient, _) if right.is_non_negative() => towards_zero(),
            (Operator::Quotient | Operator::FloorQuotient, _) => towards_zero().join(&left.scaled(&Int::MINUS_ONE)),
            (Operator::Remainder, _) => match magnitude(right) {
                Some(size) if !right.contains(&Int::ZERO) => towards_zero().meet(&Interval::new(-&size + 1, size - 1)),
                _ => towards_zero(),
            },
            (Operator::And, _) => {
                let natural = [left, right].into_iter().filter(|range| range.is_non_negative());
                let bounded = natural.map(|range| range.join(&Interval::new(0, 0))).reduce(|a, b| a.meet(&b));
                bounded.unwrap_or_else(|| left.join(right).join(&left.plus(right)))
            }
        }
    }
}
