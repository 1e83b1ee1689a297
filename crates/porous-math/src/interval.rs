//! Intervals of integers, possibly unbounded.

use crate::{Formula, Int, Linear, Var};

/// The integers from `low` to `high`, both included. A missing end is infinite.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Interval {
    pub low: Option<Int>,
    pub high: Option<Int>,
}

impl Interval {
    pub const ALL: Interval = Interval { low: None, high: None };
    pub const NATURAL: Interval = Interval { low: Some(Int::ZERO), high: None };

    pub fn new(low: impl Into<Int>, high: impl Into<Int>) -> Interval {
        Interval { low: Some(low.into()), high: Some(high.into()) }
    }

    pub fn point(value: &Int) -> Interval {
        Interval::new(value.clone(), value.clone())
    }

    /// The values that `expression` can take when each variable is within `range_of` it.
    pub fn of(expression: &Linear, range_of: impl Fn(Var) -> Interval) -> Interval {
        let terms = expression.terms().iter().map(|(var, coefficient)| range_of(*var).scaled(coefficient));
        terms.fold(Interval::point(&expression.constant), |sum, term| sum.plus(&term))
    }

    pub fn ends(&self) -> Option<(&Int, &Int)> {
        Some((self.low.as_ref()?, self.high.as_ref()?))
    }

    /// The number of values, if that is finite.
    pub fn count(&self) -> Option<Int> {
        self.ends().map(|(low, high)| (high - low + 1).max(Int::ZERO))
    }

    /// All the values in order, if there are at most `limit`.
    pub fn values(&self, limit: usize) -> Option<impl Iterator<Item = Int> + Clone + use<>> {
        let (low, count) = (self.low.clone()?, self.count()?.to_usize()?);
        (count <= limit).then(|| (0..count).map(move |offset| &low + Int::from(offset)))
    }

    pub fn is_empty(&self) -> bool {
        self.ends().is_some_and(|(low, high)| low > high)
    }

    pub fn is_non_negative(&self) -> bool {
        self.low.as_ref().is_some_and(|low| !low.is_negative())
    }

    pub fn contains(&self, value: &Int) -> bool {
        self.low.as_ref().is_none_or(|low| low <= value) && self.high.as_ref().is_none_or(|high| value <= high)
    }

    pub fn includes(&self, other: &Interval) -> bool {
        self.meet(other) == *other
    }

    /// The value in the interval that is nearest to `value`.
    pub fn clamp(&self, value: Int) -> Int {
        match (&self.low, &self.high) {
            (Some(low), _) if value < *low => low.clone(),
            (_, Some(high)) if value > *high => high.clone(),
            _ => value,
        }
    }

    /// The value in a finite interval that is congruent to `value` modulo its length.
    pub fn wrap(&self, value: &Int) -> Int {
        self.ends().map_or_else(|| value.clone(), |(low, high)| (value - low).modulo(&(high - low + 1)) + low)
    }

    pub fn meet(&self, other: &Interval) -> Interval {
        let highs = self.high.iter().chain(&other.high);
        Interval { low: self.low.clone().max(other.low.clone()), high: highs.min().cloned() }
    }

    pub fn join(&self, other: &Interval) -> Interval {
        let high = self.high.as_ref().zip(other.high.as_ref()).map(|(a, b)| a.max(b).clone());
        Interval { low: self.low.clone().min(other.low.clone()), high }
    }

    pub fn plus(&self, other: &Interval) -> Interval {
        let add = |a: &Option<Int>, b: &Option<Int>| Some(a.as_ref()? + b.as_ref()?);
        Interval { low: add(&self.low, &other.low), high: add(&self.high, &other.high) }
    }

    pub fn scaled(&self, factor: &Int) -> Interval {
        if factor.is_zero() { Interval::point(factor) } else { self.map(factor.is_negative(), |end| end * factor) }
    }

    /// The image under a function that never falls, or if `falling` never rises.
    pub fn map(&self, falling: bool, f: impl Fn(&Int) -> Int) -> Interval {
        let (low, high) = (self.low.as_ref().map(&f), self.high.as_ref().map(&f));
        if falling { Interval { low: high, high: low } } else { Interval { low, high } }
    }

    /// The claim that `expression` lies in the interval.
    pub fn constrain(&self, expression: impl Into<Linear>) -> Formula {
        let expression = expression.into();
        let low = self.low.iter().map(|low| Formula::at_most(low, &expression));
        Formula::all(low.chain(self.high.iter().map(|high| Formula::at_most(&expression, high))))
    }
}
