//! Polynomials in several variables, with integer coefficients.

use std::cmp::Ordering;
use std::ops::Mul;

use crate::{Int, Linear, Var};

/// A product of variables. Monomials are ordered by degree, and then by their greatest factors.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Monomial(Vec<Var>);

impl Monomial {
    pub fn of(factors: impl IntoIterator<Item = Var>) -> Monomial {
        let mut factors: Vec<Var> = factors.into_iter().collect();
        factors.sort_by(|left, right| right.cmp(left));
        Monomial(factors)
    }

    /// The greatest first, each as often as it occurs.
    pub fn factors(&self) -> &[Var] {
        &self.0
    }

    pub fn degree(&self) -> usize {
        self.0.len()
    }

    /// The factors that `other` does not have too.
    pub fn without(&self, other: &Monomial) -> Monomial {
        let mut theirs = other.0.iter().peekable();
        let is_left = |var: &&Var| {
            while theirs.next_if(|their| their > var).is_some() {}
            theirs.next_if_eq(var).is_none()
        };
        Monomial(self.0.iter().filter(is_left).copied().collect())
    }

    pub fn divides(&self, multiple: &Monomial) -> bool {
        let mut theirs = multiple.0.iter();
        self.0.iter().all(|var| theirs.any(|their| their == var))
    }
}

impl Mul for &Monomial {
    type Output = Monomial;
    fn mul(self, other: &Monomial) -> Monomial {
        Monomial::of(self.0.iter().chain(&other.0).copied())
    }
}

impl Ord for Monomial {
    fn cmp(&self, other: &Monomial) -> Ordering {
        (self.degree(), &self.0).cmp(&(other.degree(), &other.0))
    }
}

impl PartialOrd for Monomial {
    fn partial_cmp(&self, other: &Monomial) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

/// A sum of monomials with coefficients.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Polynomial {
    /// The greatest monomial first, with no zero coefficient.
    terms: Vec<(Monomial, Int)>,
}

impl Polynomial {
    /// The sum of `terms`, in any order and with repeats.
    pub fn new(terms: impl IntoIterator<Item = (Monomial, Int)>) -> Polynomial {
        let mut terms: Vec<(Monomial, Int)> = terms.into_iter().collect();
        terms.sort_by(|(left, _), (right, _)| right.cmp(left));
        terms.dedup_by(|later, earlier| {
            let same = later.0 == earlier.0;
            if same {
                earlier.1 += &later.1;
            }
            same
        });
        terms.retain(|(_, coefficient)| !coefficient.is_zero());
        Polynomial { terms }
    }

    /// The expression, in which a variable stands for the polynomial that `meaning` gives it, if any.
    pub fn expanding<'a>(expression: &Linear, meaning: impl Fn(Var) -> Option<&'a Polynomial>) -> Polynomial {
        let mut terms = vec![(Monomial::default(), expression.constant.clone())];
        for (var, factor) in expression.terms() {
            match meaning(*var) {
                Some(value) => terms.extend(value.terms.iter().map(|(monomial, own)| (monomial.clone(), own * factor))),
                None => terms.push((Monomial(vec![*var]), factor.clone())),
            }
        }
        Polynomial::new(terms)
    }

    /// The same value as a linear expression, if `name` gives a variable for each monomial of several factors.
    pub fn linearised(&self, mut name: impl FnMut(&Monomial) -> Option<Var>) -> Option<Linear> {
        let (mut terms, mut constant) = (Vec::new(), Int::ZERO);
        for (monomial, coefficient) in &self.terms {
            match monomial.factors() {
                [] => constant = coefficient.clone(),
                [var] => terms.push((*var, coefficient.clone())),
                _ => terms.push((name(monomial)?, coefficient.clone())),
            }
        }
        Some(Linear::new(terms, constant))
    }

    pub fn terms(&self) -> &[(Monomial, Int)] {
        &self.terms
    }

    pub fn is_zero(&self) -> bool {
        self.terms.is_empty()
    }

    pub fn degree(&self) -> usize {
        self.terms.first().map_or(0, |(monomial, _)| monomial.degree())
    }

    pub fn mentions(&self, var: Var) -> bool {
        self.terms.iter().any(|(monomial, _)| monomial.0.contains(&var))
    }

    /// Numbers m and c such that each of its values is c plus a multiple of m.
    pub fn progression(&self) -> (Int, Int) {
        let (terms, constant) = match self.terms.split_last() {
            Some(((last, constant), others)) if last.degree() == 0 => (others, constant.clone()),
            _ => (&self.terms[..], Int::ZERO),
        };
        (Int::gcd_of(terms.iter().map(|(_, coefficient)| coefficient)), constant)
    }

    /// About the work of one pass over it.
    pub fn cost(&self) -> usize {
        self.terms.iter().map(|(monomial, coefficient)| 3 + monomial.degree() + coefficient.cost()).sum()
    }

    /// The product with one term.
    pub fn times(&self, monomial: &Monomial, factor: &Int) -> Polynomial {
        Polynomial::new(self.terms.iter().map(|(own, coefficient)| (own * monomial, coefficient * factor)))
    }

    pub fn scaled(&self, factor: &Int) -> Polynomial {
        self.times(&Monomial::default(), factor)
    }

    pub fn plus(self, other: Polynomial) -> Polynomial {
        Polynomial::new(self.terms.into_iter().chain(other.terms))
    }

    /// The polynomial with the same zeros whose coefficients have no common factor, and of which the first is positive.
    pub fn primitive(mut self) -> Polynomial {
        let content = Int::gcd_of(self.terms.iter().map(|(_, coefficient)| coefficient));
        let divisor = if self.terms.first().is_some_and(|(_, first)| first.is_negative()) { -content } else { content };
        self.terms.iter_mut().for_each(|(_, coefficient)| *coefficient = coefficient.div_truncate(&divisor));
        self
    }

    /// The polynomial with `value` in place of `var`, unless a step on the way has more than `most_terms` terms.
    pub fn replace(&self, var: Var, value: &Polynomial, most_terms: usize) -> Option<Polynomial> {
        let power = |monomial: &Monomial| monomial.0.iter().filter(|factor| **factor == var).count();
        let mut sum = Polynomial::default();
        for exponent in (0..=self.terms.iter().map(|(monomial, _)| power(monomial)).max().unwrap_or(0)).rev() {
            if sum.terms.len() * value.terms.len() > most_terms {
                return None;
            }
            let own = self.terms.iter().filter(|(monomial, _)| power(monomial) == exponent);
            let rest = |monomial: &Monomial| Monomial(monomial.0.iter().copied().filter(|own| *own != var).collect());
            sum = Polynomial::new((&sum * value).terms.into_iter().chain(own.map(|(own, k)| (rest(own), k.clone()))));
        }
        Some(sum)
    }
}

impl From<Monomial> for Polynomial {
    fn from(monomial: Monomial) -> Polynomial {
        Polynomial { terms: vec![(monomial, Int::ONE)] }
    }
}

impl Mul for &Polynomial {
    type Output = Polynomial;
    fn mul(self, other: &Polynomial) -> Polynomial {
        let pairs = self.terms.iter().flat_map(|ours| other.terms.iter().map(move |theirs| (ours, theirs)));
        Polynomial::new(pairs.map(|((x, a), (y, b))| (x * y, a * b)))
    }
}

#[cfg(test)]
mod tests {
    use fastrand::Rng;

    use super::*;
    use crate::Model;

    impl Polynomial {
        fn evaluate(&self, model: &Model) -> Int {
            let value = |(monomial, coefficient): &(Monomial, Int)| {
                monomial.0.iter().fold(coefficient.clone(), |product, var| product * model.value(*var))
            };
            self.terms.iter().map(value).sum()
        }
    }

    fn monomial(random: &mut Rng) -> Monomial {
        Monomial::of((0..random.u8(..4)).map(|_| Var(random.u32(..3))).collect::<Vec<_>>())
    }

    fn polynomial(random: &mut Rng) -> Polynomial {
        Polynomial::new((0..random.u8(..5)).map(|_| (monomial(random), random.i64(-5..=5).into())).collect::<Vec<_>>())
    }

    #[test]
    fn arithmetic_agrees_with_that_of_the_values() {
        let random = &mut Rng::with_seed(0);
        for _ in 0..2_000 {
            let (p, q) = (polynomial(random), polynomial(random));
            let mut model: Model = (0..3).map(|var| (Var(var), random.i64(-9..=9).into())).collect();
            let (at_p, at_q) = (p.evaluate(&model), q.evaluate(&model));
            assert_eq!((&p * &q).evaluate(&model), &at_p * &at_q);
            assert_eq!(p.clone().plus(q.clone()).evaluate(&model), &at_p + &at_q);
            assert_eq!(p.clone().primitive().evaluate(&model).is_zero(), at_p.is_zero());
            let replaced = p.replace(Var(1), &q, usize::MAX).unwrap().evaluate(&model);
            model.set(Var(1), at_q);
            assert_eq!(replaced, p.evaluate(&model));
        }
    }

    #[test]
    fn multiplying_keeps_the_order_and_can_be_undone() {
        let random = &mut Rng::with_seed(0);
        for _ in 0..2_000 {
            let (a, b, c) = (monomial(random), monomial(random), monomial(random));
            assert_eq!((&a * &c).cmp(&(&b * &c)), a.cmp(&b));
            assert_eq!((&a * &c).without(&c), a);
            assert_eq!(a.divides(&b), &a * &b.without(&a) == b);
        }
    }
}
