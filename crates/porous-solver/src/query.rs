//! What is asked of the solver, and what it answers.

use porous_math::{Atom, Budget, Cell, Exhausted, Formula, Model, Operation, Operator, Var};

use crate::bits;
use crate::reasons::{Answer, Tag};
use crate::search::Search;

/// The units of work for arithmetic, before a query is made a circuit.
const WORK_BEFORE_BITS: u64 = 100_000;

/// A formula in any of the shapes in which callers hold one.
#[derive(Clone, Debug)]
pub enum Claim<'a> {
    Owned(Formula),
    Borrowed(&'a Formula),
    Atoms(&'a [Atom]),
}

impl Claim<'_> {
    fn formula(&self) -> Formula {
        match self {
            Claim::Owned(formula) => formula.clone(),
            Claim::Borrowed(formula) => Formula::clone(formula),
            Claim::Atoms(atoms) => Formula::all(atoms.iter().cloned().map(Formula::from)),
        }
    }
}

impl From<Formula> for Claim<'_> {
    fn from(formula: Formula) -> Self {
        Claim::Owned(formula)
    }
}

impl<'a> From<&'a Formula> for Claim<'a> {
    fn from(formula: &'a Formula) -> Self {
        Claim::Borrowed(formula)
    }
}

impl<'a> From<&'a Cell> for Claim<'a> {
    fn from(cell: &'a Cell) -> Self {
        Claim::Atoms(cell)
    }
}

impl<'a> From<&'a Atom> for Claim<'a> {
    fn from(atom: &'a Atom) -> Self {
        Claim::Atoms(std::slice::from_ref(atom))
    }
}

/// A conjunction of formulas, to be solved over the integers.
#[derive(Clone, Debug, Default)]
pub struct Query<'a> {
    given: Vec<Claim<'a>>,
    assumptions: Vec<Claim<'a>>,
    definitions: Vec<(Var, &'a Operation)>,
}

impl<'a> Query<'a> {
    pub fn new() -> Query<'a> {
        Query::default()
    }

    #[must_use]
    pub fn given(mut self, claim: impl Into<Claim<'a>>) -> Query<'a> {
        self.given.push(claim.into());
        self
    }

    #[must_use]
    pub fn given_all<C: Into<Claim<'a>>>(mut self, claims: impl IntoIterator<Item = C>) -> Query<'a> {
        self.given.extend(claims.into_iter().map(Into::into));
        self
    }

    /// Adds claims that an unsatisfiable answer may name, numbered from 0 in the order in which they are added.
    #[must_use]
    pub fn assuming<C: Into<Claim<'a>>>(mut self, claims: impl IntoIterator<Item = C>) -> Query<'a> {
        self.assumptions.extend(claims.into_iter().map(Into::into));
        self
    }

    /// Requires each variable to be exactly the value of its operation. With products, the answer may never come.
    #[must_use]
    pub fn defining(mut self, definitions: impl IntoIterator<Item = (Var, &'a Operation)>) -> Query<'a> {
        self.definitions.extend(definitions);
        self
    }

    pub fn solve(&self, budget: &Budget) -> Result<Answer, Exhausted> {
        let is_on_bits =
            |own: &Operation| matches!(own.operator, Operator::And | Operator::ShiftLeft | Operator::ShiftRight);
        match self.definitions.iter().any(|(_, operation)| is_on_bits(operation)) {
            true => self.solve_by_any_means(budget),
            false => self.solve_by_arithmetic(budget),
        }
    }

    /// Arithmetic settles most queries at once. Where it does not, a circuit gets most of the work.
    pub fn solve_by_any_means(&self, budget: &Budget) -> Result<Answer, Exhausted> {
        self.solve_by_arithmetic(&budget.portion(WORK_BEFORE_BITS.min(budget.remaining() / 4)))
            .or_else(|_| self.solve_by_bits(&budget.portion(budget.remaining() / 4 * 3)))
            .or_else(|_| self.solve_by_arithmetic(budget))
    }

    /// Solves a circuit for the query. What is given must bound each variable that is not defined.
    pub fn solve_by_bits(&self, budget: &Budget) -> Result<Answer, Exhausted> {
        let assumptions: Vec<Formula> = self.assumptions.iter().map(Claim::formula).collect();
        bits::solve(&Formula::all(self.given.iter().map(Claim::formula)), &assumptions, &self.definitions, budget)
    }

    pub fn solve_by_arithmetic(&self, budget: &Budget) -> Result<Answer, Exhausted> {
        let mut search = Search::new(self.assumptions.len() as Tag, budget);
        let given = self.given.iter().map(|claim| (claim, None));
        for (claim, tag) in given.chain(self.assumptions.iter().zip((0..).map(Some))) {
            match claim {
                Claim::Owned(formula) => search.require(formula, tag),
                Claim::Borrowed(formula) => search.require(formula, tag),
                Claim::Atoms(atoms) => atoms.iter().for_each(|atom| search.require_atom(atom, tag)),
            }
        }
        for (var, operation) in &self.definitions {
            search.define(*var, operation);
        }
        Ok(match search.run()? {
            Ok(model) => Answer::Satisfiable(model),
            Err(reasons) => Answer::Unsatisfiable(reasons.tags().map(|tag| tag as usize).collect()),
        })
    }

    pub fn model(&self, budget: &Budget) -> Result<Option<Model>, Exhausted> {
        Ok(match self.solve(budget)? {
            Answer::Satisfiable(model) => Some(model),
            Answer::Unsatisfiable(_) => None,
        })
    }

    pub fn is_satisfiable(&self, budget: &Budget) -> Result<bool, Exhausted> {
        Ok(self.model(budget)?.is_some())
    }

    /// Whether every solution satisfies `consequence`.
    pub fn implies(&self, consequence: &Formula, budget: &Budget) -> Result<bool, Exhausted> {
        Ok(consequence.is_true() || !self.clone().given(consequence.negated()).is_satisfiable(budget)?)
    }
}
