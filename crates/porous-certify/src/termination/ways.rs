//! The stretches of a loop as relations between states, and the one way in which the solver is asked about them.

use std::cell::RefCell;
use std::collections::BTreeSet;
use std::rc::Rc;

use porous_lds::{EdgeId, Location, System, is_local, scratch_variable};
use porous_math::{Budget, Exhausted, Formula, Linear, Model, Operation, Substitution, Var};
use porous_solver::Query;

use crate::Lemma;

/// The units of work for one question.
const WORK_FOR_QUESTION: u64 = 60_000;

/// Some of the runs from one cutpoint to the next. What arises on the way is named by scratch variables.
#[derive(Clone, Debug)]
pub struct Way {
    /// Nodes are locations at first, by index. They may later stand for more.
    pub from: usize,
    pub to: usize,
    pub start: Location,
    pub edges: Rc<[EdgeId]>,
    /// It ends at the loop's head.
    pub closes_round: bool,
    /// The tests along it.
    pub guards: Vec<Formula>,
    /// All else that is known: invariants, ranges, and the cases that a proof has made.
    pub facts: Vec<Formula>,
    /// The operations that those do not define exactly.
    pub definitions: Vec<(Var, Operation)>,
    pub update: Substitution,

    /// That its indices are in bounds. Only a ranking that leans on the end of memory takes this for granted.
    pub(super) bounds: Vec<Formula>,
    pub(super) scratch: usize,
}

/// Variables beside those of the system, for what a proof may lean on.
#[derive(Clone, Copy, Debug)]
pub struct Ghosts {
    /// Memory is finite, so all that a run reads in bounds lies between these two addresses.
    pub lowest: Var,
    pub highest: Var,
    /// How many more reads of streams succeed.
    pub unread: Var,
}

/// Puts questions about the ways of one system.
pub struct Judge<'a> {
    /// It gives the ranges of the variables.
    pub(super) system: &'a System,
    pub budget: &'a Budget,
    pub(super) lemmas: Option<&'a RefCell<Vec<Lemma>>>,
}

impl Ghosts {
    pub fn of(system: &System) -> Ghosts {
        let [lowest, highest, unread] = [0, 1, 2].map(|number| Var(system.variables().len() as u32 + number));
        Ghosts { lowest, highest, unread }
    }

    pub fn include(self, var: Var) -> bool {
        (self.lowest..=self.unread).contains(&var)
    }
}

impl Way {
    pub fn premises(&self) -> impl Iterator<Item = &Formula> + Clone {
        self.guards.iter().chain(&self.facts)
    }

    pub fn size(&self) -> usize {
        self.guards.len() + self.facts.len() + self.scratch
    }

    /// The value of a term at the end.
    pub fn after(&self, term: &Linear) -> Linear {
        term.substitute(&self.update)
    }

    pub(super) fn given(&self, fact: Formula) -> Way {
        let mut narrower = self.clone();
        narrower.facts.extend(fact.conjuncts().iter().cloned());
        narrower
    }

    /// Those of its runs after which `next` can be taken.
    pub(super) fn before(&self, next: &Way) -> Way {
        let first = scratch_variable(0).index();
        let shifted = |var: Var| if is_local(var) { scratch_variable(var.index() - first + self.scratch) } else { var };
        let mut values = self.update.clone();
        values.extend((0..next.scratch).map(scratch_variable).map(|var| (var, shifted(var).into())));
        let moved = |formulas: &[Formula]| Formula::all(formulas.iter().map(|own| own.substitute(&values)));
        let mut way = self.clone();
        for (list, more) in [(&mut way.guards, moved(&next.guards)), (&mut way.facts, moved(&next.facts))] {
            let news: Vec<Formula> = more.conjuncts().iter().filter(|own| !list.contains(own)).cloned().collect();
            list.extend(news);
        }
        way.definitions.extend(next.definitions.iter().map(|(var, own)| (shifted(*var), own.substitute(&values))));
        way.scratch += next.scratch;
        way
    }

    /// The premises that share a variable with these, or with one another, and all their variables.
    pub fn bearing_on(&self, mut variables: BTreeSet<Var>) -> (Vec<&Formula>, BTreeSet<Var>) {
        let mut others: Vec<(&Formula, BTreeSet<Var>)> = self.premises().map(|own| (own, own.variables())).collect();
        let mut linked = Vec::new();
        loop {
            let counts = (linked.len(), variables.len());
            others.retain(|(formula, own)| {
                let shares = own.is_empty() || !own.is_disjoint(&variables);
                if shares {
                    variables.extend(own);
                    linked.push(*formula);
                }
                !shares
            });
            for (var, operation) in self.definitions.iter().rev() {
                if variables.contains(var) {
                    variables.extend(operation.variables());
                }
            }
            if counts == (linked.len(), variables.len()) {
                return (linked, variables);
            }
        }
    }
}

impl<'a> Judge<'a> {
    /// One for looking around, whose answers are part of no proof.
    pub fn new(system: &'a System, budget: &'a Budget) -> Judge<'a> {
        Judge { system, budget, lemmas: None }
    }

    /// A state in which `claim` holds, beside those premises of the way that bear on it.
    pub fn example(&self, way: &Way, claim: &Formula) -> Result<Option<Model>, Exhausted> {
        self.solve(way, claim, claim.variables())
    }

    /// False if the solver gives up.
    pub fn implies(&self, way: &Way, claim: &Formula) -> bool {
        claim.is_true() || matches!(self.example(way, &claim.negated()), Ok(None))
    }

    /// True if the solver gives up.
    pub fn is_possible(&self, way: &Way) -> bool {
        !matches!(self.solve(way, &Formula::TRUE, way.premises().flat_map(Formula::variables).collect()), Ok(None))
    }

    fn solve(&self, way: &Way, claim: &Formula, variables: BTreeSet<Var>) -> Result<Option<Model>, Exhausted> {
        self.budget.spend(10 * (way.guards.len() + way.facts.len()))?;
        let (premises, variables) = way.bearing_on(variables);
        let definitions = way.definitions.iter().filter(|(var, _)| variables.contains(var));
        let ranges = self.system.in_range(variables.iter().copied());
        let formulas = premises.into_iter().chain([claim, &ranges]);
        let query =
            Query::new().given_all(formulas.clone()).defining(definitions.clone().map(|(var, own)| (*var, own)));
        let model = query.model(&self.budget.portion(WORK_FOR_QUESTION))?;
        if let (None, Some(lemmas)) = (&model, self.lemmas) {
            lemmas
                .borrow_mut()
                .push(Lemma { formulas: formulas.cloned().collect(), definitions: definitions.cloned().collect() });
        }
        Ok(model)
    }
}
