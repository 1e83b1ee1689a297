//! Integers as words of bits, in two's complement.
//!
//! Arithmetic is modulo 2ʷ, where w bits hold every number in an interval that is known to hold the result. So it is exact.

use std::collections::{BTreeMap, VecDeque};

use porous_math::Int;

use super::gates::{Bit, Gates};

/// A number from `low` to `high`. The least bit is first, and the last one is repeated without end.
#[derive(Clone)]
pub(super) struct Word {
    bits: Vec<Bit>,
    pub(super) low: Int,
    pub(super) high: Int,
}

impl Word {
    pub(super) fn bit(&self, position: usize) -> Bit {
        self.bits[position.min(self.bits.len() - 1)]
    }

    pub(super) fn sign(&self) -> Bit {
        self.bit(usize::MAX)
    }

    pub(super) fn width(&self) -> usize {
        self.bits.len()
    }

    /// What each bit adds to the number.
    fn weights(&self) -> impl Iterator<Item = (Bit, Int)> + Clone {
        (0..).zip(&self.bits).map(|(position, bit)| {
            let weight = Int::power_of_two(position);
            (*bit, if position as usize == self.width() - 1 { -weight } else { weight })
        })
    }
}

/// The bits that hold each number from `low` to `high`, with its sign.
fn width(low: &Int, high: &Int) -> usize {
    let digits = |end: &Int| if end.is_negative() { (end + 1).bits() } else { end.bits() };
    1 + digits(low).max(digits(high)) as usize
}

impl Gates {
    /// The word whose bits `bit` gives, for a number that is known to be within the bounds.
    pub(super) fn word(&mut self, low: Int, high: Int, mut bit: impl FnMut(&mut Gates, usize) -> Bit) -> Word {
        let last = width(&low, &high) - 1;
        let mut bits: Vec<Bit> = (0..last).map(|position| bit(self, position)).collect();
        bits.push(if low.is_negative() { bit(self, last) } else { !self.one });
        Word { bits, low, high }
    }

    /// A new word that can be any number within the bounds, and no other.
    pub(super) fn any_between(&mut self, low: Int, high: Int) -> Word {
        let half = Int::power_of_two(width(&low, &high) as u32 - 1);
        let least = if low.is_negative() { -&half } else { Int::ZERO };
        let wide = self.word(least, half - 1, |gates, _| gates.fresh());
        for (sign, constant) in [(Int::ONE, -&low), (Int::MINUS_ONE, high.clone())] {
            let slack = self.sum(&[(&wide, sign)], &constant);
            self.require_any(&[!slack.sign()]);
        }
        Word { low, high, ..wide }
    }

    /// The sum of the words, each times its factor, and a constant.
    pub(super) fn sum(&mut self, terms: &[(&Word, Int)], constant: &Int) -> Word {
        let (mut low, mut high) = (constant.clone(), constant.clone());
        for (word, factor) in terms {
            let (first, second) = (&word.low * factor, &word.high * factor);
            (low, high) = (low + (&first).min(&second), high + first.max(second));
        }
        let bits =
            terms.iter().flat_map(|(word, factor)| word.weights().map(move |(bit, weight)| (bit, weight * factor)));
        self.weighted(bits.collect(), constant.clone(), low, high)
    }

    /// The product, which is known to be within the bounds.
    pub(super) fn product(&mut self, left: &Word, right: &Word, low: Int, high: Int) -> Word {
        let pairs = left.weights().flat_map(|ours| right.weights().map(move |theirs| (ours.clone(), theirs)));
        let bits = pairs.map(|((a, first), (b, second))| (self.and(a, b), first * second)).collect();
        self.weighted(bits, Int::ZERO, low, high)
    }

    /// The constant plus the weights of the bits that are set. The weights of one bit are added first, so masks and
    /// shifts need no gates.
    fn weighted(&mut self, bits: Vec<(Bit, Int)>, mut constant: Int, low: Int, high: Int) -> Word {
        let mut weights: BTreeMap<Bit, Int> = BTreeMap::new();
        for (bit, weight) in bits {
            // The opposite of a bit is 1 minus that bit.
            if !bit.sign() {
                constant += &weight;
            }
            let (bit, weight) = if bit.sign() { (bit, weight) } else { (!bit, -weight) };
            *if bit == self.one { &mut constant } else { weights.entry(bit).or_default() } += weight;
        }
        let mut columns = vec![VecDeque::new(); width(&low, &high)];
        for (bit, mut rest) in weights {
            // With digits of −1 too, a run of ones in a weight takes only two.
            for (position, column) in columns.iter_mut().enumerate() {
                if rest.is_zero() {
                    break;
                }
                let digit = if Int::from(2).divides(&rest) { Int::ZERO } else { Int::from(2) - rest.modulo(&4.into()) };
                if digit.is_negative() {
                    constant -= Int::power_of_two(position as u32);
                }
                column.extend((!digit.is_zero()).then_some(if digit.is_negative() { !bit } else { bit }));
                rest = (rest - digit).div_floor(&2.into());
            }
        }
        let (constant, mut total, mut carries) = (constant.to_big(), Vec::new(), Vec::new());
        for (position, mut column) in (0..).zip(columns) {
            column.extend(constant.bit(position).then_some(self.one).into_iter().chain(carries.drain(..)));
            while column.len() > 1 {
                let [a, b, c] = [(); 3].map(|()| column.pop_front().unwrap_or(!self.one));
                let differ = self.xor(a, b);
                column.push_back(self.xor(differ, c));
                carries.push(self.choose(differ, c, a));
            }
            total.push(column.pop_front().unwrap_or(!self.one));
        }
        self.word(low, high, |_, position| total[position])
    }

    /// Whether the lowest `count` bits are zero.
    pub(super) fn ends_in_zeros(&mut self, word: &Word, count: usize) -> Bit {
        word.bits.iter().take(count).fold(self.one, |all, bit| self.and(all, !*bit))
    }

    pub(super) fn is_zero(&mut self, word: &Word) -> Bit {
        let is_possible = !word.low.is_positive() && !word.high.is_negative();
        if is_possible { self.ends_in_zeros(word, word.width()) } else { !self.one }
    }

    pub(super) fn value(&self, word: &Word) -> Int {
        let digit = |bit: Bit| i64::from(self.holds(bit));
        word.bits.iter().rev().fold(Int::from(-digit(word.sign())), |value, bit| value * 2 + digit(*bit))
    }
}
