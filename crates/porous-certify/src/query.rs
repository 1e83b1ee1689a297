//! The one way in which a question about a transition is put to the solver.

use std::collections::BTreeSet;

use porous_lds::{System, Transition};
use porous_math::{Formula, Operation, Var};
use porous_solver::Query;

/// An implication that the solver has confirmed: nothing satisfies all these.
#[derive(Clone, Debug)]
pub struct Lemma {
    pub formulas: Vec<Formula>,
    pub definitions: Vec<(Var, Operation)>,
}

impl Lemma {
    pub fn query(&self) -> Query<'_> {
        Query::new().given_all(&self.formulas).defining(self.definitions.iter().map(|(var, own)| (*var, own)))
    }
}

/// A transition, with all that gives meaning to the variables in a formula over its start values.
#[derive(Clone, Copy)]
pub struct TransitionContext<'a> {
    system: &'a System,
    transition: &'a Transition,
    products: &'a [(Var, Operation)],
}

impl<'a> TransitionContext<'a> {
    pub fn new(system: &'a System, transition: &'a Transition) -> TransitionContext<'a> {
        TransitionContext { system, transition, products: &[] }
    }

    /// Lets formulas mention the products of an invariant too.
    #[must_use]
    pub fn with_products(self, products: &'a [(Var, Operation)]) -> TransitionContext<'a> {
        TransitionContext { products, ..self }
    }

    /// The query in which `given` hold, every variable is within its range, and every operation has its value.
    ///
    /// It says nothing of the transition's guards unless they are given. `later` are the variables of the formulas
    /// that the caller is going to add.
    pub fn query(
        self,
        given: impl IntoIterator<Item = &'a Formula>,
        later: impl IntoIterator<Item = Var>,
    ) -> Query<'a> {
        let given: Vec<&Formula> = given.into_iter().collect();
        let support = self.support(given.iter().flat_map(|formula| formula.variables()).chain(later));
        Query::new()
            .given_all(given)
            .given(self.transition.in_range(self.system, &support))
            .defining(self.definitions(&support))
    }

    /// The given variables, and all that the locals and products among them are computed from.
    pub fn support(self, mentioned: impl IntoIterator<Item = Var>) -> BTreeSet<Var> {
        let mut support = self.transition.support(mentioned);
        for (var, product) in self.products.iter().rev() {
            if support.contains(var) {
                support.extend(product.variables());
            }
        }
        support
    }

    /// The variables in `support` that are the values of operations.
    pub fn definitions(self, support: &BTreeSet<Var>) -> Vec<(Var, &'a Operation)> {
        let products = self.products.iter().filter(|(var, _)| support.contains(var));
        products.map(|(var, product)| (*var, product)).chain(self.transition.definitions(support)).collect()
    }
}
