//! Strided intervals: the integers of an interval that have one remainder, such as 2, 5, 8, …, 20.

use porous_math::{Formula, Int, Interval, Linear, Var};

/// A longer step lies between two addresses, or between a size and no limit.
const MAX_STEP_BITS: u64 = 64;

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Stride {
    /// Its ends are members, and it is not empty.
    pub(super) range: Interval,
    /// The distance between members, which is 0 if there is only one.
    step: Int,
    /// A member of the class, and the least that is not negative unless there is only one.
    residue: Int,
}

impl Stride {
    pub(super) const ALL: Stride = Stride { range: Interval::ALL, step: Int::ONE, residue: Int::ZERO };

    pub(super) fn point(value: &Int) -> Stride {
        Stride { range: Interval::point(value), step: Int::ZERO, residue: value.clone() }
    }

    /// The values of `range` that differ from `member` by a multiple of `step`, or `None` if there are none.
    fn new(range: Interval, step: Int, member: &Int) -> Option<Stride> {
        if step.is_zero() {
            return range.contains(member).then(|| Stride::point(member));
        }
        let low = range.low.map(|low| (member - &low).modulo(&step) + low);
        let range = Interval { low, high: range.high.map(|high| &high - (&high - member).modulo(&step)) };
        match range.ends() {
            Some((low, high)) if low > high => None,
            Some((low, high)) if low == high => Some(Stride::point(low)),
            _ => Some(Stride { range, residue: member.modulo(&step), step }),
        }
    }

    /// The values that `expression` can take when each variable is within `value_of` it.
    pub(super) fn of(expression: &Linear, value_of: impl Fn(Var) -> Stride) -> Stride {
        let mut sum = Stride::point(&expression.constant);
        for (var, factor) in expression.terms() {
            let value = value_of(*var);
            sum.range = sum.range.plus(&value.range.scaled(factor));
            sum.step = sum.step.gcd(&(value.step * factor));
            sum.residue += value.residue * factor;
        }
        if !sum.step.is_zero() {
            sum.residue = sum.residue.modulo(&sum.step);
        }
        sum
    }

    pub(super) fn as_point(&self) -> Option<&Int> {
        self.step.is_zero().then_some(&self.residue)
    }

    /// The distance between members, which is 0 if there is only one.
    pub(super) fn modulus(&self) -> &Int {
        &self.step
    }

    /// The least number of the class that is not negative, if there are several members.
    pub(super) fn least_natural(&self) -> Option<&Int> {
        (!self.step.is_zero()).then_some(&self.residue)
    }

    pub(super) fn within(&self, range: &Interval) -> Option<Stride> {
        Stride::new(self.range.meet(range), self.step.clone(), &self.residue)
    }

    /// At least those members that differ from `member` by a multiple of `step`.
    pub(super) fn congruent_to(&self, member: &Int, step: &Int) -> Option<Stride> {
        if !self.step.gcd(step).divides(&(member - &self.residue)) {
            return None;
        }
        match !self.step.is_zero() && self.step.divides(step) {
            true => Stride::new(self.range.clone(), step.clone(), member),
            false => Some(self.clone()),
        }
    }

    /// At least the members of both.
    pub(super) fn meet(&self, other: &Stride) -> Option<Stride> {
        let within = self.within(&other.range)?;
        if other.step.is_zero() { Some(within) } else { within.congruent_to(&other.residue, &other.step) }
    }

    /// At least the other members.
    pub(super) fn without(&self, value: &Int) -> Option<Stride> {
        match &self.range {
            Interval { low: Some(low), .. } if low == value => {
                self.within(&Interval { low: Some(value + 1), high: None })
            }
            Interval { high: Some(high), .. } if high == value => {
                self.within(&Interval { low: None, high: Some(value - 1) })
            }
            _ => Some(self.clone()),
        }
    }

    /// At least the integers that `factor` takes to a member.
    pub(super) fn divided(&self, factor: &Int) -> Option<Stride> {
        let (signed, size) = (self.range.scaled(&factor.signum().into()), factor.abs());
        let range = Interval {
            low: signed.low.map(|low| low.div_ceil(&size)),
            high: signed.high.map(|high| high.div_floor(&size)),
        };
        match self.is_multiple_of(&size) {
            true => Stride::new(range, self.step.div_floor(&size), &self.residue.div_floor(factor)),
            false => Stride::new(range, Int::ONE, &Int::ZERO),
        }
    }

    pub(super) fn is_multiple_of(&self, modulus: &Int) -> bool {
        modulus.divides(&self.step) && modulus.divides(&self.residue)
    }

    pub(super) fn join(&self, other: &Stride) -> Stride {
        let step = self.step.gcd(&other.step).gcd(&(&self.residue - &other.residue));
        let step = if step.bits() > MAX_STEP_BITS { Int::ONE } else { step };
        Stride::new(self.range.join(&other.range), step, &self.residue).unwrap_or(Stride::ALL)
    }

    /// The same class within a wider interval.
    pub(super) fn extended_to(&self, range: Interval) -> Stride {
        Stride::new(range, self.step.clone(), &self.residue).unwrap_or(Stride::ALL)
    }

    /// The claims that `var` is a member, less the bounds that follow from its being within `known`.
    pub(super) fn facts(&self, var: Var, known: &Interval) -> Vec<Formula> {
        if let Some(value) = self.as_point() {
            return vec![Formula::equal(var, value)];
        }
        let plain = self.extended_to(known.clone()).range;
        let low = self.range.low.iter().filter(|_| self.range.low != plain.low).map(|low| Formula::at_most(low, var));
        let high =
            self.range.high.iter().filter(|_| self.range.high != plain.high).map(|high| Formula::at_most(var, high));
        low.chain(high).chain([Formula::divisible(&self.step, Linear::from(var) - &self.residue)]).collect()
    }
}
