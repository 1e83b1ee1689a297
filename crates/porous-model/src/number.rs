//! Integer values, as linear expressions over the system's variables.
//!
//! A wrap or a remainder is left pending for as long as it can be. A sum of unsigned terms then wraps once, and a test
//! such as `x % 3 == 1` becomes a congruence with no division in it.

use porous_math::{Formula, Int, Interval, Linear};

#[derive(Clone)]
pub(crate) struct Number {
    pub(crate) linear: Linear,
    /// Holds the value of `linear`.
    pub(crate) range: Interval,
    pub(crate) pending: Option<Pending>,
}

/// What is still to be done to the linear expression.
#[derive(Clone, PartialEq)]
pub(crate) enum Pending {
    /// It is brought into the interval by a multiple of that interval's length.
    Wrap(Interval),
    /// C's `%`, by a positive number.
    Remainder(Int),
}

impl Number {
    pub(crate) fn new(linear: impl Into<Linear>, range: Interval) -> Number {
        let linear = linear.into();
        Number { range: linear.as_constant().map_or(range, Interval::point), linear, pending: None }
    }

    pub(crate) fn constant(value: impl Into<Int>) -> Number {
        Number::new(value.into(), Interval::ALL)
    }

    pub(crate) fn as_constant(&self) -> Option<&Int> {
        self.linear.as_constant()
    }

    /// Holds the value, once what is pending is done.
    pub(crate) fn values(&self) -> Interval {
        match &self.pending {
            None => self.range.clone(),
            Some(Pending::Wrap(interval)) => interval.clone(),
            Some(Pending::Remainder(modulus)) => Interval::new(-modulus + 1, modulus - 1),
        }
    }

    /// `self + factor · other`, for numbers with nothing pending.
    pub(crate) fn plus(&self, factor: impl Into<Int>, other: &Number) -> Number {
        let factor = factor.into();
        Number::new(self.linear.plus_multiple(&factor, &other.linear), self.range.plus(&other.range.scaled(&factor)))
    }

    /// The claim that a number with nothing pending lies in `interval`, less the bounds that are known to hold.
    pub(crate) fn lies_in(&self, interval: &Interval) -> Formula {
        let needed =
            |side: Interval| if side.includes(&self.range) { Formula::TRUE } else { side.constrain(&self.linear) };
        needed(Interval { high: None, ..interval.clone() }) & needed(Interval { low: None, ..interval.clone() })
    }

    /// The same number, whose value is known to lie in `interval`.
    pub(crate) fn within(self, interval: &Interval) -> Number {
        if self.pending.is_some() {
            return self;
        }
        let range = self.range.meet(interval);
        // No run gets past a guard that nothing satisfies, so any value in the interval will do.
        if range.is_empty() { Number::constant(interval.clamp(Int::ZERO)) } else { Number { range, ..self } }
    }
}
