//! Sequences that follow a polynomial: their roots, and whether a constraint holds of one over a whole range.
//!
//! Between the sign changes of its difference a polynomial is monotone, so it is enough to look at those points and,
//! for a zero, to bisect between them. The cost is quadratic in the degree and linear in the digits of the range.

use crate::{Int, Relation};

/// The function n ↦ Σ dᵢ·C(n, i), by its forward differences dᵢ at zero.
pub struct Sequence(Vec<Int>);

impl Sequence {
    pub fn from_differences(differences: impl IntoIterator<Item = Int>) -> Sequence {
        let mut differences: Vec<Int> = differences.into_iter().collect();
        while differences.len() > 1 && differences.pop_if(|last| last.is_zero()).is_some() {}
        Sequence(differences)
    }

    pub fn plus(mut self, constant: &Int) -> Sequence {
        self.0[0] += constant;
        self
    }

    pub fn at(&self, n: &Int) -> Int {
        let (mut sum, mut binomial) = (Int::ZERO, Int::ONE);
        for (i, difference) in (0i64..).zip(&self.0) {
            sum += difference * &binomial;
            binomial = (binomial * (n - i)).div_truncate(&Int::from(i + 1));
        }
        sum
    }

    /// True only if every value from 0 to `last` is in the relation.
    pub fn satisfies_until(&self, relation: &Relation, last: &Int) -> bool {
        let holds = |n: &Int| relation.holds(&self.at(n));
        match relation {
            Relation::Zero | Relation::Divisible(_) => self.0.iter().all(|difference| relation.holds(difference)),
            Relation::Indivisible(modulus) => {
                holds(&Int::ZERO) && self.0[1..].iter().all(|difference| modulus.divides(difference))
            }
            Relation::NonNegative => self.turning_points(last).iter().all(holds),
            Relation::NonZero => self.with_sign_changes(self.turning_points(last)).iter().all(holds),
        }
    }

    /// The arguments from 0 up at which a polynomial that is not constant is zero.
    pub fn natural_roots(&self) -> Vec<Int> {
        // Past this bound the leading term outweighs all the others.
        let degree = Int::from(self.0.len());
        let last = (self.0.iter().map(Int::abs).sum::<Int>() + 1) * degree;
        self.with_sign_changes(self.turning_points(&last)).into_iter().filter(|n| self.at(n).is_zero()).collect()
    }

    /// Points from 0 to `last`, in order and with both ends, between which the polynomial is monotone.
    fn turning_points(&self, last: &Int) -> Vec<Int> {
        if self.0.len() <= 2 {
            return vec![Int::ZERO, last.clone()];
        }
        let slope = Sequence(self.0[1..].to_vec());
        slope.with_sign_changes(slope.turning_points(last))
    }

    /// Adds the two points on either side of each place where the sign first differs from that at a turning point.
    fn with_sign_changes(&self, turning_points: Vec<Int>) -> Vec<Int> {
        let mut points = turning_points.clone();
        for pair in turning_points.windows(2) {
            let (mut low, mut high, sign) = (pair[0].clone(), pair[1].clone(), self.at(&pair[0]).signum());
            if self.at(&high).signum() != sign {
                while &high - &low > 1 {
                    let middle = (&low + &high).div_floor(&Int::from(2));
                    (low, high) = if self.at(&middle).signum() == sign { (middle, high) } else { (low, middle) };
                }
                points.extend([low, high]);
            }
        }
        points.sort();
        points.dedup();
        points
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn agrees_with_evaluating_every_round() {
        let side = || -4..=4;
        let cubics = side().flat_map(|a| {
            side().flat_map(move |b| side().flat_map(move |c| (-1..=1).map(move |d| [3 * a, 2 * b, c, d])))
        });
        for differences in cubics {
            let sequence = Sequence::from_differences(differences.map(Int::from));
            for relation in [Relation::NonNegative, Relation::NonZero] {
                let expected = (0..=14).all(|n| relation.holds(&sequence.at(&n.into())));
                assert_eq!(sequence.satisfies_until(&relation, &14.into()), expected, "{differences:?} {relation:?}");
            }
        }
    }
}
