//! Products and their like, made linear on demand.
//!
//! A solution that gets an operation wrong yields a lemma: either an operand has another value, or it has this one and
//! the operation is linear. That decides every query in which one operand has few values, and finds many solutions
//! besides.

use std::collections::{BTreeMap, BTreeSet};

use porous_math::{Exhausted, Formula, Int, Linear, Model, Operation, Operator, Substitution, Var};

/// The most lemmas for one query. Non-linear arithmetic is undecidable, so the search has to be cut off.
const MAX_LEMMAS: u32 = 3_000;
/// Lemmas about products make larger numbers and lead to an end less often, so each counts as so many.
const WEIGHT_OF_PRODUCT: u32 = 10;
/// The limits on a product that is multiplied out again in further ones. Each of the three can double with every product.
const MAX_TERMS: usize = 24;
const MAX_DEGREE: usize = 4;
const MAX_BITS: u64 = 256;
/// A factor that is further than this from where its product would put it is bisected for.
const FAR: i64 = 3;

#[derive(Default)]
pub(crate) struct Definitions {
    inexact: Vec<(Var, Operation)>,
    /// A variable for each product of two variables. Where there are more factors, the second stands for all but the least.
    monomials: BTreeMap<(Var, Var), Var>,
    /// Sums that the query bounds, each times a variable, where that is a sum of monomials: the two factors and the product.
    scalings: Vec<(Linear, Var, Linear)>,
    /// The results of products, as sums of monomials.
    expansions: Substitution,
    /// The factors of each monomial, in order.
    factors: BTreeMap<Var, Vec<Var>>,
    lemmas: u32,
    fresh: u32,
}

impl Definitions {
    /// Records that `var` is the value of `operation`, and gives what follows from that at once.
    pub(crate) fn add(&mut self, var: Var, operation: &Operation) -> Formula {
        let mut facts = vec![operation.facts(var)];
        if !operation.is_linear() {
            self.inexact.push((var, operation.clone()));
        }
        if operation.operator == Operator::Product {
            // Multiplying out makes polynomial identities linear.
            let (left, right) =
                (operation.left.substitute(&self.expansions), operation.right.substitute(&self.expansions));
            let expansion = left.times(&right, |x, y| self.monomial(x, y));
            facts.push(Formula::equal(var, &expansion));
            if self.is_small(&expansion) {
                self.expansions.insert(var, expansion);
            }
        } else if !operation.is_linear() && matches!(operation.operator, Operator::Quotient | Operator::FloorQuotient) {
            facts.push(self.undone(var, operation));
        }
        Formula::all(facts)
    }

    /// A quotient of natural numbers, times the divisor, is just short of the dividend.
    fn undone(&mut self, quotient: Var, Operation { left, right, .. }: &Operation) -> Formula {
        let remainder = left - &right.times(&quotient.into(), |x, y| self.monomial(x, y));
        let is_short = Formula::at_most(0, &remainder) & Formula::less(&remainder, right);
        Formula::less(left, 0) | Formula::at_most(right, 0) | is_short
    }

    fn is_small(&self, polynomial: &Linear) -> bool {
        let is_low = |var: &Var| self.factors.get(var).is_none_or(|factors| factors.len() <= MAX_DEGREE);
        polynomial.terms().len() <= MAX_TERMS
            && polynomial.constant.bits() <= MAX_BITS
            && polynomial.terms().iter().all(|(var, factor)| is_low(var) && factor.bits() <= MAX_BITS)
    }

    /// Notes each way to multiply a formula's atoms by a variable that needs no new monomial.
    pub(crate) fn scale(&mut self, formula: &Formula) {
        let factors: BTreeSet<Var> = self.monomials.keys().flat_map(|(x, y)| [*x, *y]).collect();
        for (sum, factor) in formula
            .atoms()
            .into_iter()
            .filter(|atom| atom.relation().modulus().is_none())
            .flat_map(|atom| factors.iter().map(|factor| (atom.expression(), *factor)))
        {
            if sum.variables().all(|var| self.monomials.contains_key(&(var.min(factor), var.max(factor)))) {
                let scaling = (sum.clone(), factor, sum.times(&factor.into(), |x, y| self.monomials[&(x, y)]));
                self.scalings.extend((!self.scalings.contains(&scaling)).then_some(scaling));
            }
        }
    }

    pub(crate) fn has_products(&self) -> bool {
        !self.monomials.is_empty()
    }

    fn monomial(&mut self, x: Var, y: Var) -> Var {
        let mut factors = [x, y].map(|var| self.factors.get(&var).cloned().unwrap_or(vec![var])).concat();
        factors.sort();
        let mut product = factors[factors.len() - 1];
        for at in (0..factors.len() - 1).rev() {
            let pair = (factors[at], product);
            product = self.monomials.get(&pair).copied().unwrap_or_else(|| self.fresh());
            self.monomials.insert(pair, product);
            self.factors.insert(product, factors[at..].to_vec());
        }
        product
    }

    /// New variables are numbered down from the top, clear of the query's.
    fn fresh(&mut self) -> Var {
        self.fresh += 1;
        Var(u32::MAX - self.fresh)
    }

    /// A true formula that `model` falsifies, if the model gets an operation wrong.
    pub(crate) fn lemma_against(&mut self, model: &Model) -> Result<Option<Formula>, Exhausted> {
        let wrong = self.inexact.iter().find(|(var, Operation { operator, left, right })| {
            operator.try_apply(&left.evaluate(model), &right.evaluate(model)) != Some(model.value(*var))
        });
        let Some((result, operation)) = wrong.cloned() else { return Ok(None) };
        self.lemmas += if operation.operator == Operator::Product { WEIGHT_OF_PRODUCT } else { 1 };
        if self.lemmas > MAX_LEMMAS {
            return Err(Exhausted);
        }
        let general =
            self.scaling_lemma(model).or_else(|| self.halving_lemma(model)).or_else(|| self.neighbour_lemma(model));
        Ok(Some(general.unwrap_or_else(|| self.value_lemma(result, operation, model))))
    }

    /// A fact may be multiplied by a variable of known sign: if y < h and 0 ≤ w, then y·w + w ≤ h·w.
    fn scaling_lemma(&self, model: &Model) -> Option<Formula> {
        let mut lemmas = self.scalings.iter().flat_map(|(sum, factor, product)| {
            // The sum is on one side of zero or the other, and each side is a fact.
            let sides = [
                (sum.clone(), product.clone()),
                (-sum, -product),
                (-sum - 1, -product - *factor),
                (sum - 1, product - *factor),
            ];
            sides.into_iter().flat_map(move |(sum, product)| {
                [Int::ONE, Int::MINUS_ONE].map(|sign| {
                    Formula::less(&sum, 0)
                        | Formula::less(Linear::from(*factor) * &sign, 0)
                        | Formula::at_most(0, &product * &sign)
                })
            })
        });
        lemmas.find(|lemma| !lemma.holds(model))
    }

    /// If x is at most c, then x·y is on one side of c·y. Where the model has x·y far from that, c is taken half-way.
    fn halving_lemma(&self, model: &Model) -> Option<Formula> {
        let mut monomials = self.monomials.iter().flat_map(|(&(x, y), &product)| [(x, y, product), (y, x, product)]);
        monomials.find_map(|(x, y, product)| {
            let (actual, other) = (model.value(x), model.value(y));
            let gap = Operator::Quotient.apply(&model.value(product), &other) - &actual;
            (gap.abs() > FAR && !other.is_zero()).then(|| {
                let middle = actual + gap.div_truncate(&2.into());
                let (side, sign) = (&Int::from(gap.signum()), &Int::from(other.signum()));
                let excess = (Linear::from(product) - Linear::from(y) * &middle) * side * sign;
                Formula::less(0, (Linear::from(x) - &middle) * side)
                    | Formula::less(Linear::from(y) * sign, 0)
                    | Formula::at_most(excess, 0)
            })
        })
    }

    /// Monomials whose factors differ by small constants differ linearly: if i = n + 1, then i·i = n·n + 2n + 1.
    fn neighbour_lemma(&self, model: &Model) -> Option<Formula> {
        let pairs =
            self.monomials.iter().flat_map(|ours| self.monomials.range(..*ours.0).map(move |theirs| (ours, theirs)));
        let alignments = pairs.flat_map(|(ours, (&(u, v), theirs))| [(ours, u, v, theirs), (ours, v, u, theirs)]);
        let mut lemmas = alignments.filter_map(|((&(x, y), &ours), u, v, &theirs)| {
            let (first, second) = (Linear::from(x) - u, Linear::from(y) - v);
            let (a, b) = (first.evaluate(model), second.evaluate(model));
            (a.abs() <= 2 && b.abs() <= 2).then(|| {
                let expected = Linear::new([(theirs, Int::ONE), (v, a.clone()), (u, b.clone())], &a * &b);
                Formula::equal(ours, expected) | !Formula::equal(first, a) | !Formula::equal(second, b)
            })
        });
        lemmas.find(|lemma| !lemma.holds(model))
    }

    fn value_lemma(&mut self, result: Var, operation: Operation, model: &Model) -> Formula {
        let Operation { operator, mut left, mut right } = operation;
        let (mut a, mut b) = (left.evaluate(model), right.evaluate(model));
        if matches!(operator, Operator::Product | Operator::And) && a.abs() < b.abs() && right.as_constant().is_none() {
            (left, right, a, b) = (right, left, b, a);
        }

        let mut fixed = vec![Formula::equal(&right, &b)];
        let value = Operation::new(operator, &left, &b).reduce(&mut |quotient| {
            let var = self.fresh();
            fixed.push(quotient.facts(var));
            var.into()
        });
        fixed.push(Formula::equal(result, value));

        let beyond = |sign: i64| {
            let sign = &Int::from(sign);
            let moved = Formula::less(0, (&right - &b) * sign);
            if operator != Operator::Product {
                return moved;
            }
            // The excess over the tangent plane is (left − a)(right − b), whose second factor is now at least 1 in size.
            let (excess, other) = ((Linear::from(result) - &left * &b - &right * &a + &a * &b) * sign, &left - &a);
            let above = Formula::at_most(0, &other) & Formula::at_most(&other, &excess);
            moved & (above | (Formula::at_most(&other, 0) & Formula::at_most(&excess, &other)))
        };
        Formula::any([Formula::all(fixed), beyond(1), beyond(-1)])
    }
}
