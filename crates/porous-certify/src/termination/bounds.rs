//! Checking a bound on the rounds of one visit.
//!
//! A *pass* is a step to the start of the loop's body. A loop that tests first makes a round for each pass. Any other
//! starts its body at its head, and makes one more.

use std::collections::BTreeMap;

use porous_lds::is_local;
use porous_math::{Budget, Formula, Int, Linear};

use super::descent::has_cycle;
use super::flow::Visit;
use super::ways::{Judge, Way};
use crate::Rejection;

/// The claim that a measure never grows, falls by `step` with each pass, and is not negative before one. Then there are
/// at most ⌊measure / step⌋ + 1 passes, by its value when the visit starts.
#[derive(Clone, Debug)]
pub struct Steps {
    pub measure: Linear,
    /// What is added to the measure at each cutpoint, by index. At the head that is nothing.
    pub offsets: BTreeMap<usize, Int>,
    pub step: Int,
    /// Its greatest value when a visit starts, if that is claimed too.
    pub most: Option<Int>,
}

/// The claim that a term lies between two positive numbers before each pass, and grows or shrinks by a factor in each round.
#[derive(Clone, Debug)]
pub struct Ratio {
    pub term: Linear,
    pub grows: bool,
    pub factor: Int,
    pub least: Int,
    pub most: Int,
}

/// A bound that the checker has accepted.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Bound {
    /// A visit makes no more rounds than this.
    pub most: Option<Int>,
    /// Nor more than the first term divided by the second, rounded down, or than `fewest` if that is more.
    pub quotient: Option<(Linear, Int)>,
    pub fewest: u32,
}

impl Visit<'_> {
    /// The ways from a cutpoint to the start of the body.
    pub fn passes(&self, budget: &Budget) -> Result<Vec<Way>, Rejection> {
        self.ways_to(|end| end == self.looping.body, self.looping.body, budget)
    }

    pub fn is_pass(&self, way: &Way) -> bool {
        way.edges.iter().any(|edge| self.flow.original.ends(*edge).1 == self.looping.body)
    }

    fn first_round(&self) -> u32 {
        u32::from(self.looping.body == self.looping.head)
    }

    /// A value that comes from before the loop is within its type, since no run with an overflow counts.
    fn typed_judge<'j>(&'j self, budget: &'j Budget) -> Judge<'j> {
        Judge { system: self.flow.original, ..self.flow.judge(budget) }
    }

    /// The runs of the way after which the variables of the term are within their types.
    pub fn typed(&self, way: &Way, term: &Linear) -> Way {
        way.given(self.flow.original.in_range(term.variables()).substitute(&way.update))
    }

    pub fn check_steps(&self, steps: &Steps, budget: &Budget) -> Result<Bound, Rejection> {
        let Steps { measure, offsets, step, most } = steps;
        let (judge, head) = (self.flow.judge(budget), self.looping.head.index());
        if !step.is_positive() || measure.variables().any(is_local) || !self.has_one_door() {
            return Err(Rejection::Malformed);
        }
        let at = |node: usize| measure + offsets.get(&node).filter(|_| node != head).cloned().unwrap_or_default();
        let falls = |way: &Way| {
            let least = if self.is_pass(way) { step.clone() } else { Int::ZERO };
            judge.implies(way, &Formula::at_most(way.after(&at(way.to)) + least, at(way.from)))
        };
        let is_natural = |way: &Way| judge.implies(way, &Formula::at_most(0, at(way.from))) || !judge.is_possible(way);
        if !self.ways.iter().all(|way| falls(way) || !judge.is_possible(way))
            || !self.passes(budget)?.iter().all(is_natural)
        {
            return Err(Rejection::NoRanking);
        }
        if let Some(most) = most {
            let judge = self.typed_judge(budget);
            let starts_below = |way: &Way| {
                judge.implies(&self.typed(way, measure), &Formula::at_most(way.after(measure), most))
                    || !judge.is_possible(way)
            };
            if !self.entries(budget)?.iter().all(starts_below) {
                return Err(Rejection::NoRanking);
            }
        }
        let fewest = self.first_round();
        let most = most.as_ref().map(|most| (most.div_floor(step) + 1).max(Int::ZERO) + i64::from(fewest));
        Ok(Bound { most, quotient: Some((measure + step * Int::from(1 + fewest), step.clone())), fewest })
    }

    pub fn check_ratio(&self, ratio: &Ratio, budget: &Budget) -> Result<Bound, Rejection> {
        let Ratio { term, grows, factor, least, most } = ratio;
        let (judge, passes) = (self.typed_judge(budget), self.passes(budget)?);
        let has_one_start = passes.iter().all(|way| way.from == passes[0].from);
        if *factor < 2
            || !least.is_positive()
            || term.variables().any(is_local)
            || !has_one_start
            || !self.has_one_door()
        {
            return Err(Rejection::Malformed);
        }
        let holds = |way: &Way, claim: Formula| judge.implies(way, &claim) || !judge.is_possible(way);
        // Between two passes the term is positive: it has grown from such a value, or will shrink to one.
        let changes_by = |way: &Way, factor: &Int| {
            let (small, large) = if *grows { (term.clone(), way.after(term)) } else { (way.after(term), term.clone()) };
            holds(way, Formula::at_most(&small * factor, large) | Formula::at_most(small, 0))
        };
        let is_within = |way: &Way| holds(way, Formula::at_most(least, term) & Formula::at_most(term, most));
        let slow: Vec<Way> = self.ways.iter().filter(|way| !changes_by(way, factor)).cloned().collect();
        if !passes.iter().all(is_within) || !slow.iter().all(|way| changes_by(way, &Int::ONE)) || has_cycle(slow) {
            return Err(Rejection::NoRanking);
        }
        let count = std::iter::successors(Some(least.clone()), |value| Some(value * factor))
            .take_while(|value| value <= most)
            .count();
        let fewest = self.first_round();
        Ok(Bound { most: Some(Int::from(count) + i64::from(fewest)), quotient: None, fewest })
    }
}
