//! Operations that candidates mention, each with the variable that stands for it.

use std::collections::BTreeSet;

use porous_lds::product_variable;
use porous_math::{Formula, Linear, Model, Monomial, Operation, Operator, Var};

/// Longer products are left as they are.
const MAX_MONOMIALS: usize = 32;
const MAX_BITS: u64 = 128;

#[derive(Clone, Default)]
pub(crate) struct Terms(pub(crate) Vec<(Var, Operation)>);

impl Terms {
    pub(crate) fn name(&mut self, operation: Operation) -> Var {
        let at = self.0.iter().position(|(_, known)| *known == operation).unwrap_or_else(|| {
            self.0.push((product_variable(self.0.len()), operation));
            self.0.len() - 1
        });
        self.0[at].0
    }

    pub(crate) fn operation(&self, var: Var) -> Option<&Operation> {
        self.0.get(var.index().checked_sub(product_variable(0).index())?).map(|(_, operation)| operation)
    }

    /// The variable for a product of one factor or more.
    pub(crate) fn monomial(&mut self, monomial: &Monomial) -> Var {
        let (first, rest) = (monomial.factors()[0], &monomial.factors()[1..]);
        rest.iter().fold(first, |product, var| self.name(Operation::new(Operator::Product, product, *var)))
    }

    /// The factors of a product of variables. Anything else is its own only factor.
    pub(crate) fn monomial_of(&self, var: Var) -> Monomial {
        let product = self.operation(var).filter(|operation| operation.operator == Operator::Product);
        match product.and_then(|own| own.left.as_variable().zip(own.right.as_variable())) {
            Some((left, right)) => &self.monomial_of(left) * &self.monomial_of(right),
            None => Monomial::of([var]),
        }
    }

    /// The value of an operation, as a sum of monomials if it is a product.
    pub(crate) fn multiplied_out(&mut self, operation: Operation) -> Linear {
        let Operation { operator, left, right } = &operation;
        let degree = |sum: &Linear| sum.variables().map(|var| self.monomial_of(var).degree()).max().unwrap_or(0);
        let size = (left.terms().len() * right.terms().len()).max(4 * (degree(left) + degree(right)));
        let is_long =
            |sum: &Linear| sum.terms().iter().map(|own| &own.1).chain([&sum.constant]).any(|own| own.bits() > MAX_BITS);
        if *operator != Operator::Product || size > MAX_MONOMIALS || is_long(left) || is_long(right) {
            return self.name(operation).into();
        }
        left.times(right, |x, y| self.monomial(&(&self.monomial_of(x) * &self.monomial_of(y))))
    }

    /// The variables that a formula mentions, itself or through terms.
    pub(crate) fn variables_of(&self, formula: &Formula) -> BTreeSet<Var> {
        let mut variables = formula.variables();
        for (var, operation) in self.0.iter().rev() {
            if variables.remove(var) {
                variables.extend(operation.variables());
            }
        }
        variables
    }

    /// The state with a value for each term.
    pub(crate) fn extended(&self, mut state: Model) -> Model {
        for (var, Operation { operator, left, right }) in &self.0 {
            state.set(*var, operator.try_apply(&left.evaluate(&state), &right.evaluate(&state)).unwrap_or_default());
        }
        state
    }
}
