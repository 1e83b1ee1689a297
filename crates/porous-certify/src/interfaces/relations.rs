//! Further facts about the calls of some functions, which may have products in them, as `\result == a * b` has.
//!
//! They are accepted by the same induction as summaries, and go beside those. All are supposed of the calls within the functions,
//! and what cannot then be shown at a function's end is dropped, until nothing is. They never speak of an address.

use std::collections::{BTreeMap, BTreeSet};

use porous_lds::{Action, Callee, Interface, Invariant, System};
use porous_math::{Budget, Formula, Interval, Operation, Operator, Substitution, Var};

use super::Procedure;
use crate::Rejection;
use crate::certificate::{Evidence, check_goals};

/// What is claimed of the calls whose inputs are in some set.
#[derive(Clone, Debug)]
pub struct Relation {
    pub inputs: Formula,
    /// Each has the next position after the outputs, and multiplies earlier ones.
    pub products: Vec<Operation>,
    pub clauses: Vec<Formula>,
    /// That of the function's system, where it starts with such inputs.
    pub invariant: Invariant,
}

/// Those that the checker has accepted.
#[derive(Debug)]
pub struct Relations {
    all: BTreeMap<Callee, Relation>,
    assumes_no_overflow: bool,
}

impl Relation {
    pub fn fact(&self) -> Formula {
        self.inputs.clone().implies(Formula::all(self.clauses.iter().cloned()))
    }

    fn fits(&self, interface: &Interface) -> bool {
        let is_number_before = |end: usize| move |var: Var| var.index() < end && !interface.addresses.contains(&var);
        let ports = interface.variables().len();
        let is_product = |(number, product): (usize, &Operation)| {
            product.operator == Operator::Product && product.variables().all(is_number_before(ports + number))
        };
        self.inputs.variables().into_iter().all(is_number_before(interface.inputs.len()))
            && self.products.iter().enumerate().all(is_product)
            && self.clauses.iter().flat_map(Formula::variables).all(is_number_before(ports + self.products.len()))
    }

    /// The actions that work out the products in new variables, and what each position stands for after those.
    fn bind(&self, system: &mut System, interface: &Interface) -> (Vec<Action>, Substitution) {
        let mut values: Substitution = (0..).map(Var).zip(interface.variables().into_iter().map(Into::into)).collect();
        let mut actions = Vec::new();
        for product in &self.products {
            let var = system.add_variable(None, Interval::ALL);
            actions.push(Action::Compute(var, product.substitute(&values)));
            values.insert(Var(values.len() as u32), var.into());
        }
        (actions, values)
    }
}

impl Relations {
    /// Accepts the clauses that can be shown together.
    pub fn check(claims: Vec<(Procedure, Relation)>, budget: &Budget) -> Result<(Relations, Vec<Evidence>), Rejection> {
        let procedures: Vec<Procedure> = claims.iter().map(|(procedure, _)| *procedure).collect();
        let all: BTreeMap<Callee, Relation> = claims.into_iter().map(|(own, claim)| (own.callee, claim)).collect();
        if !procedures.iter().all(|own| all[&own.callee].fits(own.interface)) {
            return Err(Rejection::Malformed);
        }
        let mut relations = Relations { all, assumes_no_overflow: false };
        loop {
            let (count, mut evidence) = (relations.count(), Vec::new());
            for procedure in &procedures {
                evidence.extend(relations.keep_shown(*procedure, budget)?);
            }
            if relations.count() == count {
                relations.assumes_no_overflow = evidence.iter().any(|own| own.proof.assumes_no_overflow());
                return Ok((relations, evidence));
            }
        }
    }

    /// `None` if nothing is known of it.
    pub fn of(&self, callee: Callee) -> Option<&Relation> {
        self.all.get(&callee).filter(|own| !own.clauses.is_empty())
    }

    /// Each may rest on the others, so this is said of all.
    pub fn assumes_no_overflow(&self) -> bool {
        self.assumes_no_overflow
    }

    /// Lets the calls in a system rely on them, after what they are promised already. The edges get new numbers.
    pub fn install(&self, system: &mut System) {
        let (mut calls, mut insertions) = (std::mem::take(&mut system.calls), BTreeMap::new());
        for call in &mut calls {
            let Some(relation) = self.of(call.callee) else { continue };
            let (mut actions, values) = relation.bind(system, &call.interface);
            actions.push(Action::Promise(relation.fact().substitute(&values)));
            insertions.insert(system.outgoing(call.interface.end)[0], actions);
            call.leans_on_hazards = true;
        }
        system.insert_after(insertions);
        system.calls = calls;
    }

    fn count(&self) -> usize {
        self.all.values().map(|own| own.clauses.len()).sum()
    }

    /// Drops the clauses of a function that do not follow from all those that are left.
    fn keep_shown(
        &mut self,
        Procedure { callee, system, interface }: Procedure,
        budget: &Budget,
    ) -> Result<Vec<Evidence>, Rejection> {
        let Some(relation) = self.of(callee) else { return Ok(Vec::new()) };
        let mut system = system.clone();
        self.install(&mut system);
        system.fill(interface.start, Action::Assume(interface.bind(&relation.inputs)));
        let (actions, values) = relation.bind(&mut system, interface);
        let end = actions.into_iter().fold(interface.end, |from, action| system.extend(from, action, None));
        let goals: Vec<_> = relation.clauses.iter().map(|clause| (end, clause.substitute(&values))).collect();
        let (_, shown) = check_goals(&system, &BTreeSet::new(), &goals, relation.invariant.clone(), budget)?;
        let mut verdicts = shown.iter();
        self.all.entry(callee).and_modify(|own| own.clauses.retain(|_| verdicts.next().is_some_and(Option::is_some)));
        Ok(shown.into_iter().flatten().collect())
    }
}
