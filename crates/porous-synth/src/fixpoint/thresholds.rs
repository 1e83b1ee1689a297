//! The values at which widening stops first: those next to the constants that a loop compares a variable with, and zero.

use std::collections::{BTreeMap, BTreeSet};

use porous_lds::{Action, Location, System};
use porous_math::{Int, Interval, Var};

/// Each threshold can cost a round of the loop.
const MAX_FOR_VARIABLE: usize = 12;

#[derive(Default)]
pub(super) struct Thresholds(BTreeMap<Var, BTreeSet<Int>>);

impl Thresholds {
    /// Those of the loop that has these locations. A counter passes a constant by one step, or by 1 if it has none.
    pub(super) fn of(system: &System, locations: impl Iterator<Item = Location>) -> Thresholds {
        let (mut tested, mut steps): (BTreeSet<(Var, Int)>, BTreeMap<Var, Int>) = Default::default();
        for edge in locations.flat_map(|location| system.graph().edges(location)) {
            match &edge.weight().action {
                Action::Assume(guard) => guard.for_each_atom(&mut |atom| {
                    if let ([(var, factor)], None) = (atom.expression().terms(), atom.relation().modulus()) {
                        tested.insert((*var, (-&atom.expression().constant).div_floor(factor)));
                    }
                }),
                Action::Assign(values) => {
                    let own = values.iter().filter(|(var, value)| value.coefficient(*var).is_one());
                    steps.extend(own.map(|(var, value)| (*var, value.constant.clone())));
                }
                _ => {}
            }
        }
        let mut thresholds = Thresholds::default();
        for (var, constant) in tested {
            let known = thresholds.0.entry(var).or_default();
            if known.len() < MAX_FOR_VARIABLE {
                known.extend([&constant + steps.get(&var).unwrap_or(&Int::ONE), constant]);
            }
        }
        thresholds
    }

    /// `grown`, with each end that has moved from that of `known` taken on to the next threshold, or to no end.
    pub(super) fn widen(&self, var: Var, known: &Interval, grown: Interval) -> Interval {
        let all = || self.0.get(&var).into_iter().flatten();
        let below = |end: Int| all().chain([&Int::ZERO]).filter(|threshold| **threshold <= end).max().cloned();
        let above = |end: Int| all().find(|threshold| **threshold >= end).cloned();
        Interval {
            low: if grown.low == known.low { grown.low } else { grown.low.and_then(below) },
            high: if grown.high == known.high { grown.high } else { grown.high.and_then(above) },
        }
    }
}
