//! What a loop's own text suggests for its invariant: the values at which widening stops first, and sums to bound.

use std::collections::{BTreeMap, BTreeSet};

use itertools::Itertools;
use porous_lds::{Action, Location, System};
use porous_math::{Int, Interval, Linear, Relation, Var};

use super::inequalities::tightened;

/// Each threshold can cost a round of the loop.
const MAX_FOR_VARIABLE: usize = 12;
/// The pairs of so many counters are compared.
const MAX_COUNTERS: usize = 5;

#[derive(Default)]
pub(super) struct Hints {
    /// The values next to the constants that the loop compares a variable with.
    thresholds: BTreeMap<Var, BTreeSet<Int>>,
    /// For each variable to which it adds constants, the greatest of those in size.
    steps: BTreeMap<Var, Int>,
    /// The differences that a promise tells of where they are zero, as that between a cursor and the end of its string.
    distances: BTreeSet<Linear>,
}

impl Hints {
    /// Those of the loop that has these locations. A counter passes a constant by one step, or by 1 if it has none.
    pub(super) fn of(system: &System, locations: impl Iterator<Item = Location>) -> Hints {
        let (mut tested, mut hints) = (BTreeSet::<(Var, Int)>::new(), Hints::default());
        let mut copies: BTreeMap<Var, Linear> = BTreeMap::new();
        for edge in locations.flat_map(|location| system.graph().edges(location)) {
            match &edge.weight().action {
                Action::Assume(guard) => guard.for_each_atom(&mut |atom| {
                    if let ([(var, factor)], None) = (atom.expression().terms(), atom.relation().modulus()) {
                        let constant = (-&atom.expression().constant).div_floor(factor);
                        let cell = copies.get(var).and_then(Linear::as_variable);
                        tested.extend(cell.into_iter().chain([*var]).map(|own| (own, constant.clone())));
                    }
                }),
                Action::Promise(fact) => fact.for_each_atom(&mut |atom| {
                    if *atom.relation() == Relation::NonZero && atom.variables().count() == 2 {
                        let sum = atom.expression().clone().with_constant(Int::ZERO);
                        hints
                            .distances
                            .insert(sum.rename(|var| copies.get(&var).and_then(Linear::as_variable).unwrap_or(var)));
                        hints.distances.insert(sum);
                    }
                }),
                Action::Recall { into, cell } => drop(copies.insert(*into, (*cell).into())),
                Action::Assign(values) => {
                    for (var, value) in values {
                        let value = value.variables().fold(value.clone(), |all, own| match copies.get(&own) {
                            Some(source) if own != *var => all.replace(own, source),
                            _ => all,
                        });
                        if value.coefficient(*var).is_one() && !value.constant.is_zero() {
                            let step = hints.steps.entry(*var).or_default();
                            *step = std::cmp::max_by_key(step.clone(), value.constant.clone(), Int::abs);
                        } else if system.name(*var).is_none() && value.as_variable().is_some() {
                            copies.insert(*var, value);
                        }
                    }
                }
                _ => {}
            }
        }
        for (var, constant) in tested {
            let known = hints.thresholds.entry(var).or_default();
            if known.len() < MAX_FOR_VARIABLE {
                known.extend([&constant + hints.steps.get(&var).unwrap_or(&Int::ONE), constant]);
            }
        }
        hints
    }

    /// The sums that stay as they are when two of these counters each take a step, and the distances.
    pub(super) fn sums(&self, alive: &BTreeSet<Var>) -> Vec<Linear> {
        let counters: Vec<_> = self.steps.iter().filter(|(var, _)| alive.contains(var)).take(MAX_COUNTERS).collect();
        let sums = counters.into_iter().tuple_combinations().map(|((one, its_step), (other, step))| {
            tightened(Linear::new([(*one, step.clone()), (*other, -its_step)], Int::ZERO))
        });
        let is_alive = |sum: &&Linear| sum.variables().all(|var| alive.contains(&var));
        let distances = self.distances.iter().filter(is_alive).take(MAX_COUNTERS).cloned();
        sums.chain(distances).flat_map(|sum| [-&sum, sum]).collect()
    }

    /// A sum that the steps change, with a multiple of a counter that makes up for that. So `used + count <= size` comes to be
    /// `used + count - i <= size` in a loop that adds 1 to `used` and to `i`.
    pub(super) fn balanced(&self, sum: &Linear, is_fixed: impl Fn(Var) -> bool) -> Vec<Linear> {
        let drift: Int = sum.terms().iter().filter_map(|(var, factor)| Some(factor * self.steps.get(var)?)).sum();
        let counters =
            self.steps.iter().filter(|(var, _)| drift.is_negative() && !sum.mentions(**var) && is_fixed(**var));
        let balance = |(var, step): (&Var, &Int)| {
            tightened(
                (sum * &step.abs())
                    .plus_multiple(&(&drift * &Int::from(-step.signum())), &(*var).into())
                    .with_constant(Int::ZERO),
            )
        };
        counters.take(MAX_COUNTERS).map(balance).collect()
    }

    /// `grown`, with each end that has moved from that of `known` taken on to the next threshold, to zero, or to no end.
    pub(super) fn widen(&self, var: Var, known: &Interval, grown: Interval) -> Interval {
        let all = || self.thresholds.get(&var).into_iter().flatten();
        let below = |end: Int| all().chain([&Int::ZERO]).filter(|threshold| **threshold <= end).max().cloned();
        let above = |end: Int| all().find(|threshold| **threshold >= end).cloned();
        Interval {
            low: if grown.low == known.low { grown.low } else { grown.low.and_then(below) },
            high: if grown.high == known.high { grown.high } else { grown.high.and_then(above) },
        }
    }
}
