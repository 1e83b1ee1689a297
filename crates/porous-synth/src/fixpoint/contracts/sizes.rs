//! The size of each buffer: linear in a count that the function is given, a constant that it indexes or loops to, or a string's.
//!
//! One more element would hide an access that the function's own bound should have stopped, so no size is rounded up for that.

use std::cmp::Reverse;
use std::collections::BTreeSet;

use porous_math::{Formula, Int, Linear};

use super::trial::{Reach, Way};
use super::{Buffer, Search};

/// A loop that takes at least so many bytes at a time works on whole blocks. A shorter step is more likely to forget the rest.
const FEWEST_BYTES_OF_BLOCK: i64 = 8;
/// No size that is written out is greater.
const MOST_BITS_OF_CONSTANT: u64 = 24;

/// A size, with the tests that it would settle.
struct Size {
    bytes: Linear,
    settled: BTreeSet<usize>,
    /// Some accesses run along the buffer as far as the count goes.
    is_bound: bool,
    /// Some run along it, or move with the count.
    follows_count: bool,
    /// How far beyond the count those go that it does not settle.
    excess: Option<Int>,
}

impl Search<'_> {
    pub(super) fn add_sizes(&mut self) {
        let inputs = self.inputs;
        let modest: Vec<Formula> = self.clauses.iter().cloned().chain(self.trial.modesty()).collect();
        let is_needed = modest.len() > self.clauses.len() && self.outcome.ways.iter().any(|way| way.buffer.is_some());
        let probe = is_needed.then(|| self.trial.run(&modest)).flatten();
        let mut proposals: Vec<(&Buffer, Vec<Size>)> = Vec::new();
        for (position, buffer) in inputs.buffers.iter().enumerate() {
            let ways: Vec<&Way> = probe
                .as_ref()
                .unwrap_or(&self.outcome)
                .ways
                .iter()
                .filter(|way| way.buffer == Some(position))
                .collect();
            proposals.extend(
                (!ways.is_empty() && !self.counted.contains(&buffer.ahead))
                    .then(|| (buffer, self.sizes(buffer, &ways))),
            );
        }
        let is_its_own = |buffer: &Buffer, size: &Size| size.is_bound && is_of_neighbour(buffer, &size.bytes);
        let counted = proposals.iter().filter(|(buffer, sizes)| sizes.iter().any(|size| is_its_own(buffer, size)));
        self.counted.extend(counted.map(|(buffer, _)| buffer.ahead));
        let (texts, others): (Vec<_>, Vec<_>) =
            proposals.iter().partition(|(own, _)| own.terminator.is_some() && !self.counted.contains(&own.ahead));
        let clauses = |buffer: &Buffer, sizes: &[Size]| -> Vec<Formula> {
            sizes
                .iter()
                .filter(|size| !size.settled.is_empty())
                .map(|size| Formula::at_most(&size.bytes, buffer.ahead))
                .collect()
        };
        let plain: Vec<Formula> = others.iter().flat_map(|(buffer, sizes)| clauses(buffer, sizes)).collect();
        self.try_sizes(plain);
        for (buffer, sizes) in texts {
            let string = Vec::from_iter(
                buffer.terminator.iter().flat_map(|end| [Formula::at_most(0, *end), Formula::less(*end, buffer.ahead)]),
            );
            let (as_string, sized) = (self.gain(&string), clauses(buffer, sizes));
            let is_fixed =
                sizes.iter().all(|size| size.bytes.as_constant().is_some() || is_of_neighbour(buffer, &size.bytes));
            match (as_string, self.gain(&sized)) {
                (Some(text), Some(other)) if text.failing.len() + usize::from(is_fixed) <= other.failing.len() => {
                    self.accept(string, text);
                }
                (_, Some(other)) => self.accept(sized, other),
                (Some(text), None) => self.accept(string, text),
                (None, None) => {}
            }
        }
        for (buffer, size) in proposals.iter().flat_map(|(buffer, sizes)| sizes.iter().map(move |size| (buffer, size)))
        {
            let (Some(excess), [(count, unit)]) = (&size.excess, size.bytes.terms()) else { continue };
            let block = excess.div_floor(unit) + 1;
            let is_round = block.bits() < 16 && block == Int::power_of_two(block.bits() as u32 - 1);
            if &block * unit >= FEWEST_BYTES_OF_BLOCK && size.bytes.constant.is_zero() && is_round {
                let whole =
                    vec![Formula::at_most(&size.bytes, buffer.ahead), Formula::divisible(&block, (*count).into())];
                // If some access may still overrun, the clause has only made the count large, and the code knows of no blocks.
                let is_of_buffer = |way: &Way| way.buffer.is_some_and(|own| inputs.buffers[own].ahead == buffer.ahead);
                if let Some(outcome) = self.gain(&whole).filter(|own| !own.ways.iter().any(is_of_buffer)) {
                    self.accept(whole, outcome);
                }
            }
        }
    }

    /// Gives a buffer that has no size yet that of the count beside it, if the accesses turn on that. The stronger engines may see
    /// what the pass has not.
    pub(super) fn add_likely_sizes(&mut self) {
        for (position, buffer) in self.inputs.buffers.iter().enumerate() {
            let has_size = |clause: &Formula| clause.variables().contains(&buffer.ahead);
            let Some(count) = buffer.neighbour.filter(|_| !self.clauses.iter().any(has_size)) else { continue };
            if self.trial.turns_on(self.outcome.ways.iter().filter(|way| way.buffer == Some(position)), count) {
                let size = vec![Formula::at_most(Linear::from(count) * &buffer.unit, buffer.ahead)];
                let outcome = self.trial.run(&[&self.clauses[..], &size].concat());
                outcome
                    .filter(|own| own.steps >= self.outcome.steps)
                    .into_iter()
                    .for_each(|own| self.accept(size.clone(), own));
            }
        }
    }

    fn try_sizes(&mut self, clauses: Vec<Formula>) {
        if let Some(outcome) = self.gain(&clauses) {
            self.accept(clauses, outcome);
        }
    }

    /// The fewest that settle all that any would, the likeliest first.
    fn sizes(&self, buffer: &Buffer, ways: &[&Way]) -> Vec<Size> {
        let sums: BTreeSet<&Linear> = ways.iter().flat_map(|way| way.reaches.keys()).collect();
        let mut all: Vec<Size> = sums.into_iter().filter_map(|sum| self.size(buffer, sum, ways)).collect();
        let rank = |size: &Size| {
            let is_constant = size.bytes.as_constant().is_some();
            (
                !is_of_neighbour(buffer, &size.bytes),
                is_constant,
                !size.is_bound,
                Reverse(size.settled.len()),
                size.bytes.terms().len(),
            )
        };
        // A count that is merely tested before some of the fixed accesses is not the length.
        let by_constant: BTreeSet<usize> =
            all.iter().filter(|own| own.bytes.as_constant().is_some()).flat_map(|own| own.settled.clone()).collect();
        all.retain(|own| own.follows_count || own.settled.is_superset(&by_constant));
        all.sort_by_key(rank);
        let (mut settled, mut is_bounded) = (BTreeSet::new(), false);
        all.retain(|size| {
            let is_new = !size.settled.is_subset(&settled) || (size.excess.is_some() && !is_bounded);
            // The function has a bound of its own, so whatever lies beyond that is for it to test.
            let is_wanted = is_new && !is_bounded;
            settled.extend(size.settled.iter().filter(|_| is_wanted));
            is_bounded |= is_wanted && (size.is_bound || (size.follows_count && is_of_neighbour(buffer, &size.bytes)));
            is_wanted
        });
        all
    }

    fn size(&self, buffer: &Buffer, sum: &Linear, ways: &[&Way]) -> Option<Size> {
        let reaches = || {
            ways.iter()
                .filter_map(|way| Some((*way, way.reaches.get(sum)?, way.reaches.get(sum)?.beyond.high.as_ref()?)))
        };
        let is_within =
            |most: &Int| most.bits() <= MOST_BITS_OF_CONSTANT && buffer.single.as_ref().is_none_or(|all| most <= all);
        let reaches = || reaches().filter(|(.., most)| is_within(most));

        let is_constant = sum.as_constant().is_some();
        let runs_along =
            |reach: &Reach| !is_constant && !is_fixed(reach) && !is_tied(reach) && is_limited_by_count(reach);
        let keeps_within = reaches().any(|(_, reach, most)| runs_along(reach) && !most.is_positive());
        let first = reaches().filter(|own| runs_along(own.1)).map(|own| own.1.ends.low.as_ref()).min().flatten();
        let is_natural = |(way, reach, most): &(&Way, &Reach, &Int)| match () {
            () if is_constant => is_fixed(reach) || self.trial.is_within_by_itself(way, most),
            // The function has tested the count before it goes to a fixed place, or else that has nothing to do with it.
            () if !is_tied(reach) && !runs_along(reach) => {
                let is_enough = most.is_zero() || (most.is_negative() && self.trial.is_open_above(sum, &reach.values));
                is_enough && is_of_neighbour(buffer, sum)
            }
            () if !most.is_positive() => true,
            () if is_tied(reach) => reach.beyond.low == reach.beyond.high || !self.trial.is_of_data(way),
            // The accesses cover just as many elements as the count says, after some others.
            () => {
                !keeps_within
                    && reach.is_dense
                    && !self.trial.is_of_data(way)
                    && first.is_some_and(|first| *most < first)
            }
        };
        let is_bound = reaches().any(|(_, reach, _)| runs_along(reach));
        let most =
            reaches().filter(is_natural).map(|(.., most)| most.clone()).max().or(is_bound.then_some(Int::ZERO))?;
        let most = if is_of_neighbour(buffer, sum) || is_bound { most.max(Int::ZERO) } else { most };
        let unsettled: BTreeSet<usize> = ways
            .iter()
            .filter(|way| !reaches().any(|own| std::ptr::eq(own.0, **way) && *own.2 <= most))
            .map(|way| way.test)
            .collect();
        let settled = ways.iter().map(|way| way.test).filter(|test| !unsettled.contains(test)).collect();
        let excess =
            reaches().filter(|(_, reach, own)| runs_along(reach) && **own > most).map(|(.., own)| own.clone()).max();
        let follows_count = is_bound || reaches().any(|own| !is_constant && is_tied(own.1));
        Some(Size { bytes: sum + &Linear::from(most), settled, is_bound, follows_count, excess })
    }
}

fn is_of_neighbour(buffer: &Buffer, size: &Linear) -> bool {
    matches!(size.terms(), [(count, _)] if Some(*count) == buffer.neighbour)
}

fn is_fixed(reach: &Reach) -> bool {
    reach.ends.ends().is_some_and(|(low, high)| low == high)
}

/// Whether the accesses move with the count, as `text[2 * n]` does.
fn is_tied(reach: &Reach) -> bool {
    let width = |values: &porous_math::Interval| values.ends().map(|(low, high)| high - low);
    !is_fixed(reach)
        && width(&reach.beyond).is_some_and(|own| width(&reach.values).is_none_or(|all| own * &Int::from(2) < all))
}

/// Whether the count says more of how far they go than their own values and its do.
fn is_limited_by_count(Reach { beyond, ends, values, .. }: &Reach) -> bool {
    let loose = ends.high.as_ref().zip(values.low.as_ref()).map(|(end, least)| end - least);
    beyond.high.as_ref().is_some_and(|most| loose.is_none_or(|loose| *most < loose))
}
