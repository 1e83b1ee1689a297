//! Linear relations between columns of numbers. They are only guesses, so the arithmetic is modulo a prime.

use porous_math::Int;

const PRIME: u64 = (1 << 61) - 1;
/// A relation with a larger coefficient is taken for an accident.
const MAX_COEFFICIENT: i128 = 1 << 24;

pub(crate) fn residue(value: &Int) -> u64 {
    value.modulo(&PRIME.into()).to_i64().unwrap_or(0).cast_unsigned()
}

pub(crate) fn times(left: u64, right: u64) -> u64 {
    let product = u128::from(left) * u128::from(right);
    ((product >> 61) as u64 + (product as u64 & PRIME)) % PRIME
}

fn inverse(value: u64) -> u64 {
    (0..61).rev().fold(1, |power, bit| times(times(power, power), if (PRIME - 2) >> bit & 1 == 1 { value } else { 1 }))
}

/// The fraction with a small numerator and denominator that has this residue, if there is one.
fn fraction(residue: u64) -> Option<(i128, i128)> {
    let (mut earlier, mut later) = ((i128::from(PRIME), 0), (i128::from(residue), 1));
    while later.0 > MAX_COEFFICIENT {
        let quotient = earlier.0 / later.0;
        (earlier, later) = (later, (earlier.0 - quotient * later.0, earlier.1 - quotient * later.1));
    }
    (i128::abs(later.1) <= MAX_COEFFICIENT).then_some(later)
}

/// The columns that have been added and that depend on no earlier ones, in echelon form.
#[derive(Default)]
pub(crate) struct Columns {
    /// Each with its pivot's row, and as a combination of the columns that were added.
    basis: Vec<(usize, Vec<u64>, Vec<u64>)>,
    added: usize,
}

pub(crate) enum Dependence {
    None,
    /// The coefficient of each column so far, in a combination that is zero in every row.
    Relation(Vec<Int>),
    Accident,
}

impl Columns {
    pub(crate) fn rank(&self) -> usize {
        self.basis.len()
    }

    pub(crate) fn add(&mut self, mut column: Vec<u64>) -> Dependence {
        let mut combination = vec![0; self.added];
        combination.push(1);
        self.added += 1;
        for (pivot, known, its_combination) in &self.basis {
            let factor = PRIME - column[*pivot];
            let pairs = column.iter_mut().zip(known).chain(combination.iter_mut().zip(its_combination));
            pairs.filter(|_| factor != PRIME).for_each(|(own, other)| *own = (*own + times(factor, *other)) % PRIME);
        }
        let Some(pivot) = column.iter().position(|entry| *entry != 0) else {
            return whole_numbers(&combination).map_or(Dependence::Accident, Dependence::Relation);
        };
        let factor = inverse(column[pivot]);
        column.iter_mut().chain(&mut combination).for_each(|entry| *entry = times(*entry, factor));
        self.basis.push((pivot, column, combination));
        Dependence::None
    }
}

fn whole_numbers(residues: &[u64]) -> Option<Vec<Int>> {
    let fractions: Vec<(i128, i128)> = residues.iter().copied().map(fraction).collect::<Option<_>>()?;
    let common = fractions.iter().fold(Int::ONE, |common, (_, denominator)| common.lcm(&(*denominator).into()));
    let whole = fractions
        .into_iter()
        .map(|(numerator, denominator)| (&common * Int::from(numerator)).div_truncate(&denominator.into()));
    (common <= 720).then(|| whole.collect())
}
