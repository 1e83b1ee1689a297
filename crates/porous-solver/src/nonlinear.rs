//! Products and their like, made linear on demand.
//!
//! A solution that gets an operation wrong yields a lemma: either an operand has another value, or it has this one and
//! the operation is linear. That decides every query in which one operand has few values, and finds many solutions
//! besides.

use porous_math::{Budget, Exhausted, Formula, Int, Linear, Model, Operation, Operator, Substitution, Var};
use rustc_hash::FxHashMap;

use crate::monomials::Monomials;

/// The most lemmas for one query. Non-linear arithmetic is undecidable, so the search has to be cut off.
const MAX_LEMMAS: u32 = 3_000;
/// Lemmas about products make larger numbers and lead to an end less often, so each counts as so many.
const WEIGHT_OF_PRODUCT: u32 = 10;
/// A factor that is further than this from where its product would put it is bisected for.
const FAR: i64 = 3;
/// Powers of two are listed up to this one.
const MAX_EXPONENT: u32 = 64;

#[derive(Default)]
pub(crate) struct Definitions {
    pub(crate) monomials: Monomials,
    inexact: Vec<(Var, Operation)>,
    results: FxHashMap<Operation, Var>,
    /// For a result that was defined twice, the first of its variables.
    aliases: Substitution,
    lemmas: u32,
}

impl Definitions {
    /// Records that `var` is the value of `operation`, and gives what follows from that at once.
    pub(crate) fn add(&mut self, var: Var, operation: &Operation) -> Formula {
        let operation = operation.substitute(&self.aliases);
        if let Some(&earlier) = self.results.get(&operation) {
            self.aliases.insert(var, earlier.into());
            return Formula::equal(var, earlier);
        }
        self.results.insert(operation.clone(), var);
        if operation.is_linear() {
            return operation.facts(var);
        }
        let Operation { operator, left, right } = &operation;
        let mut facts = vec![operation.facts(var)];
        self.inexact.push((var, operation.clone()));
        match operator {
            // Multiplying out makes polynomial identities linear.
            Operator::Product => {
                facts.extend(self.monomials.multiply(var, left, right).map(|sum| Formula::equal(var, sum)));
            }
            _ if right
                .as_constant()
                .is_some_and(|constant| constant.bits() <= 64 && *operator == Operator::Remainder) =>
            {
                let value = operation.reduce(&mut |quotient| self.value(quotient, &mut facts).into());
                facts.push(Formula::equal(var, value));
            }
            Operator::Quotient => drop(self.value(Operation::new(Operator::Remainder, left, right), &mut facts)),
            Operator::Remainder => {
                let quotient = self.value(Operation::new(Operator::Quotient, left, right), &mut facts);
                let whole = self.value(Operation::new(Operator::Product, quotient, right), &mut facts);
                facts.push(Formula::equal(var, left - whole));
            }
            Operator::FloorQuotient => {
                let rest = left - self.value(Operation::new(Operator::Product, var, right), &mut facts);
                facts.push(Formula::at_most(right, 0) | (Formula::at_most(0, &rest) & Formula::less(&rest, right)));
            }
            Operator::And => facts.push(powers_of_two(var, left, right) & powers_of_two(var, right, left)),
            Operator::ShiftLeft | Operator::ShiftRight => {}
        }
        Formula::all(facts)
    }

    /// A variable for an operation that the query does not name. What follows from its definition joins `facts`.
    fn value(&mut self, operation: Operation, facts: &mut Vec<Formula>) -> Var {
        self.results.get(&operation).copied().unwrap_or_else(|| {
            let var = self.monomials.fresh();
            facts.push(self.add(var, &operation));
            var
        })
    }

    pub(crate) fn has_products(&self) -> bool {
        !self.monomials.is_empty()
    }

    /// The first operation that `model` gets wrong, if any. Each such find counts towards the limit on lemmas.
    pub(crate) fn wrong_in(&mut self, model: &Model) -> Result<Option<(Var, Operation)>, Exhausted> {
        let wrong = self.inexact.iter().find(|(var, Operation { operator, left, right })| {
            operator.try_apply(&left.evaluate(model), &right.evaluate(model)) != Some(model.value(*var))
        });
        let Some((result, operation)) = wrong.cloned() else { return Ok(None) };
        self.lemmas += if self.has_products() { WEIGHT_OF_PRODUCT } else { 1 };
        if self.lemmas > MAX_LEMMAS { Err(Exhausted) } else { Ok(Some((result, operation))) }
    }

    /// Equal operands give equal results. This is that fact for two operations in which `model` breaks it.
    pub(crate) fn congruence_lemma(&self, model: &Model) -> Option<Formula> {
        let mut seen = FxHashMap::default();
        self.inexact.iter().filter(|(_, own)| own.operator != Operator::Product).find_map(|(var, ours)| {
            let key = (ours.operator, ours.left.evaluate(model), ours.right.evaluate(model));
            let (other, theirs) = *seen.entry(key).or_insert((*var, ours));
            (model.value(other) != model.value(*var)).then(|| {
                Formula::equal(*var, other)
                    | !Formula::equal(&ours.left, &theirs.left)
                    | !Formula::equal(&ours.right, &theirs.right)
            })
        })
    }

    /// A true formula that `model` falsifies, given an operation that it gets wrong.
    pub(crate) fn lemma_against(
        &mut self,
        (result, operation): (Var, Operation),
        model: &Model,
        budget: &Budget,
    ) -> Result<Formula, Exhausted> {
        budget.spend(200 + 8 * self.monomials.pairs().len().pow(2))?;
        let general = self.neighbour_lemma(model).or_else(|| self.halving_lemma(model));
        Ok(general.unwrap_or_else(|| self.value_lemma(result, operation, model)))
    }

    /// If x is at most c, then x·y is on one side of c·y. Where the model has x·y far from that, c is taken half-way.
    fn halving_lemma(&self, model: &Model) -> Option<Formula> {
        let mut monomials =
            self.monomials.pairs().iter().flat_map(|(&(x, y), &product)| [(x, y, product), (y, x, product)]);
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
        let monomials = self.monomials.pairs();
        let pairs = monomials.iter().flat_map(|ours| monomials.range(..*ours.0).map(move |theirs| (ours, theirs)));
        let alignments = pairs.flat_map(|(ours, (&(u, v), theirs))| [(ours, u, v, theirs), (ours, v, u, theirs)]);
        let mut lemmas = alignments.filter_map(|((&(x, y), &ours), u, v, &theirs)| {
            let (a, b) = (model.value(x) - model.value(u), model.value(y) - model.value(v));
            (a.abs() <= 2 && b.abs() <= 2).then(|| {
                let (first, second) = (Linear::from(x) - u, Linear::from(y) - v);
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
            let var = self.monomials.fresh();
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

/// If `result` is `number & before` and `before` is one less: where that is zero, a positive number is a power of two.
fn powers_of_two(result: Var, number: &Linear, before: &Linear) -> Formula {
    if number - before != 1.into() {
        return Formula::TRUE;
    }
    let is_no_power = !Formula::equal(result, 0) | Formula::at_most(number, 0);
    let is_listed = Formula::any((0..=MAX_EXPONENT).map(|at| Formula::equal(number, Int::power_of_two(at))));
    let is_even = Formula::equal(number, 1) | Formula::divisible(&2.into(), number.clone());
    (is_no_power.clone() | is_even) & (is_no_power | Formula::less(Int::power_of_two(MAX_EXPONENT), number) | is_listed)
}
