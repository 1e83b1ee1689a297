//! Tables: functions from integers to integers that are part of a system's state, and stand for the contents of arrays.
//!
//! Their actions only restate what a run does anyway, so a replay passes over them, and so does any proof that speaks
//! of the variables alone. A [`TableInvariant`] can rely on them.

use std::collections::{BTreeMap, BTreeSet};

use porous_math::{Formula, Int, Interval, Linear, Operation, Var};

use crate::{Location, product_variable};

pub type TableId = usize;

#[derive(Clone, Debug)]
pub struct Table {
    /// What the source indexes to read it, with the heads of the loops at which that has this meaning.
    pub name: Option<(String, Vec<Location>)>,
    /// Every entry is in this range.
    pub range: Interval,
}

#[derive(Clone, Debug)]
pub enum TableAction {
    /// The variable holds the entry at this index.
    Read { index: Linear, value: Var },
    /// The entry gets the value, or one that is not known.
    Write { index: Linear, value: Option<Linear> },
    /// The same for all entries.
    Fill(Option<Int>),
}

/// Facts for some locations, among which is one on every cycle that matters. Each holds for every value of [`Self::INDEX`].
#[derive(Clone, Debug, Default)]
pub struct TableInvariant {
    pub facts: BTreeMap<Location, Vec<Formula>>,
    /// The further variables that the facts may mention, in the order of [`Self::variable`]. Each may use earlier ones.
    pub terms: Vec<Term>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Term {
    Operation(Operation),
    Entry(TableId, Linear),
    /// The sum of the entries from 0 up to, but not including, the bound. Below 0 it goes on so that each entry is the
    /// difference of two neighbouring sums.
    Sum(TableId, Linear),
}

impl Term {
    pub fn variables(&self) -> Vec<Var> {
        match self {
            Term::Operation(operation) => operation.variables().collect(),
            Term::Entry(_, index) | Term::Sum(_, index) => index.variables().collect(),
        }
    }

    pub fn table(&self) -> Option<TableId> {
        match self {
            Term::Operation(_) => None,
            Term::Entry(table, _) | Term::Sum(table, _) => Some(*table),
        }
    }
}

impl TableInvariant {
    pub const INDEX: Var = product_variable(0);

    /// The variable that stands for the term at `position`.
    pub fn variable(position: usize) -> Var {
        product_variable(position + 1)
    }

    /// The term that a variable stands for, if it is one of those.
    pub fn term(&self, var: Var) -> Option<&Term> {
        self.terms.get(var.index().checked_sub(TableInvariant::variable(0).index())?)
    }

    /// The variable for a term, which is added if it is new.
    pub fn name(&mut self, term: Term) -> Var {
        TableInvariant::variable(self.terms.iter().position(|known| *known == term).unwrap_or_else(|| {
            self.terms.push(term);
            self.terms.len() - 1
        }))
    }

    pub fn speaks_of_tables(&self, fact: &Formula) -> bool {
        self.support(fact)
            .into_iter()
            .any(|var| var == TableInvariant::INDEX || self.term(var).and_then(Term::table).is_some())
    }

    /// The variables of a formula, and all that the terms among them are made of.
    pub fn support(&self, formula: &Formula) -> BTreeSet<Var> {
        let mut support = formula.variables();
        let mut pending: Vec<Var> = support.iter().copied().collect();
        while let Some(var) = pending.pop() {
            pending
                .extend(self.term(var).iter().flat_map(|term| term.variables()).filter(|inner| support.insert(*inner)));
        }
        support
    }
}
