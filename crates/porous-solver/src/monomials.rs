//! Polynomials as the linear solver sees them: with a variable for each monomial.

use std::collections::{BTreeMap, BTreeSet};

use porous_math::{Linear, Monomial, Polynomial, Var};
use rustc_hash::FxHashMap;

/// The limits on a product that is multiplied out. Each of the three can double with every product.
const MAX_TERMS: usize = 160;
const MAX_DEGREE: usize = 12;
const MAX_BITS: u64 = 256;

#[derive(Default)]
pub(crate) struct Monomials {
    names: BTreeMap<Monomial, Var>,
    /// The same variables by two factors. Where there are more, the second stands for all but the least.
    pairs: BTreeMap<(Var, Var), Var>,
    /// The polynomial that a monomial's variable, or the result of a product, stands for.
    meanings: FxHashMap<Var, Polynomial>,
    factors: BTreeSet<Var>,
    fresh: u32,
}

impl Monomials {
    /// New variables are numbered down from the top, clear of the query's.
    pub(crate) fn fresh(&mut self) -> Var {
        self.fresh += 1;
        Var(u32::MAX - self.fresh)
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.names.is_empty()
    }

    pub(crate) fn names(&self) -> &BTreeMap<Monomial, Var> {
        &self.names
    }

    pub(crate) fn pairs(&self) -> &BTreeMap<(Var, Var), Var> {
        &self.pairs
    }

    /// The variables that occur in monomials.
    pub(crate) fn factors(&self) -> &BTreeSet<Var> {
        &self.factors
    }

    pub(crate) fn is_product(&self, var: Var) -> bool {
        self.meanings.contains_key(&var)
    }

    pub(crate) fn expand(&self, expression: &Linear) -> Polynomial {
        Polynomial::expanding(expression, |var| self.meanings.get(&var))
    }

    /// Makes `result` stand for a product, and gives that multiplied out, unless it is too long.
    pub(crate) fn multiply(&mut self, result: Var, left: &Linear, right: &Linear) -> Option<Linear> {
        let (left, right) = (self.expand(left), self.expand(right));
        let product = (left.terms().len() * right.terms().len() <= 4 * MAX_TERMS).then(|| &left * &right)?;
        let is_small = product.terms().len() <= MAX_TERMS
            && product.degree() <= MAX_DEGREE
            && product.terms().iter().all(|(_, coefficient)| coefficient.bits() <= MAX_BITS);
        is_small.then(|| {
            let sum = self.linear(&product);
            self.meanings.insert(result, product);
            sum
        })
    }

    /// The polynomial as a sum of variables, of which some may be new.
    pub(crate) fn linear(&mut self, polynomial: &Polynomial) -> Linear {
        polynomial.linearised(|monomial| Some(self.name(monomial.factors()))).unwrap_or_default()
    }

    /// The same, if it needs no new variable.
    pub(crate) fn known(&self, polynomial: &Polynomial) -> Option<Linear> {
        polynomial.linearised(|monomial| self.names.get(monomial).copied())
    }

    fn name(&mut self, factors: &[Var]) -> Var {
        let (least, others) = (factors[factors.len() - 1], &factors[..factors.len() - 1]);
        if others.is_empty() {
            return least;
        }
        let monomial = Monomial::of(factors.iter().copied());
        if let Some(known) = self.names.get(&monomial) {
            return *known;
        }
        let (rest, var) = (self.name(others), self.fresh());
        self.factors.extend(factors);
        self.pairs.insert((least, rest), var);
        self.meanings.insert(var, monomial.clone().into());
        self.names.insert(monomial, var);
        var
    }
}
