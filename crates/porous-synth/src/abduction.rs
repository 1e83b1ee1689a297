//! Finding a simple condition on what a function is given under which some targets cannot be reached.
//!
//! A way to a target suggests what to rule out: its last test, or an order of two of the values that it tests. Each
//! suggestion is then put to the engines as an assumption, so the one that is found comes with proofs that passed the
//! checker.

use std::collections::BTreeSet;

use porous_certify::TransitionContext;
use porous_lds::{Action, Location, System, Transition};
use porous_math::{Atom, Budget, Formula, Relation, Var};
use porous_solver::Query;
use tracing::debug;

use crate::triage::way_to;
use crate::{Questions, Settings};

const MAX_CONJUNCTS: usize = 3;
/// The most suggestions that are tried beside the one from the last test.
const MAX_ORDERS: usize = 4;
/// Thousands of units of work: for finding a way, and for trying one suggestion.
const WORK_FOR_WAY: u64 = 60;
const WORK_FOR_TRIAL: u64 = 400;

/// What may be assumed, and of what.
pub struct Abduction<'a> {
    pub system: &'a System,
    /// The first edge from here does nothing.
    pub start: Location,
    pub given: &'a BTreeSet<Var>,
    /// Those of them that hold addresses. C counts those in elements, so they are only tested for being equal.
    pub pointers: &'a BTreeSet<Var>,
    pub targets: &'a [Location],
    /// One of these must still be within reach, or else the condition would only rule out all that is of interest.
    pub witnesses: &'a [Location],
}

impl Abduction<'_> {
    pub fn solve(&self, settings: &Settings, budget: &Budget) -> Option<Formula> {
        let allowance = settings.work(WORK_FOR_TRIAL).min(settings.allowance);
        let settings = Settings { allowance, seeks_runs: false, simplifies: false, ..settings.clone() };
        let mut known: Vec<Formula> = Vec::new();
        for _ in 0..MAX_CONJUNCTS {
            let assuming = self.assuming(Formula::all(known.clone()));
            let way = self.targets.iter().find_map(|target| self.way(&assuming, *target, &settings, budget))?;
            let is_given = |guard: &&Formula| {
                guard.variables().is_subset(self.given)
                    && guard.atoms().into_iter().all(|atom| self.can_be_written(atom))
            };
            let last = way.guards.last().filter(is_given).map(Formula::negated);
            for suggestion in last.iter().cloned().chain(self.orders(&way, budget)) {
                let condition = Formula::all(known.iter().cloned().chain([suggestion]));
                let is_possible =
                    Query::new().given_all([&condition]).is_satisfiable(&budget.portion(20_000)) == Ok(true);
                if is_possible && self.settles(&self.assuming(condition.clone()), &settings, budget) {
                    return Some(condition);
                }
                debug!("it is not enough that {condition:?}");
            }
            known.push(last?);
        }
        None
    }

    fn can_be_written(&self, atom: &Atom) -> bool {
        let (expression, is_pointer) = (atom.expression(), |var: Var| self.pointers.contains(&var));
        let is_equality =
            matches!(atom.relation(), Relation::Zero | Relation::NonZero) && expression.constant.is_zero();
        let is_plain = match expression.terms() {
            [_] => true,
            [(_, one), (_, other)] => (one + other).is_zero(),
            _ => false,
        };
        !atom.variables().any(is_pointer) || (is_equality && is_plain && atom.variables().all(is_pointer))
    }

    fn assuming(&self, condition: Formula) -> System {
        let mut system = self.system.clone();
        system.fill(self.start, Action::Assume(condition));
        system
    }

    fn way(&self, system: &System, target: Location, settings: &Settings, budget: &Budget) -> Option<Transition> {
        way_to(system, self.start, target, &budget.portion(settings.work(WORK_FOR_WAY)))
    }

    /// The orders of two given values that rule out the way. One of them is in its last test.
    fn orders(&self, way: &Transition, budget: &Budget) -> Vec<Formula> {
        let given_in = |guards: &[Formula]| -> Vec<Var> {
            way.support(guards.iter().flat_map(Formula::variables))
                .into_iter()
                .filter(|var| self.given.contains(var))
                .collect()
        };
        let (last, all) = (given_in(&way.guards[way.guards.len().saturating_sub(1)..]), given_in(&way.guards));
        let is_integer = |var: &&Var| self.system.range(**var).ends().is_some();
        let pairs = last.iter().filter(is_integer).flat_map(|one| {
            all.iter().filter(is_integer).filter(move |other| *other != one).map(move |other| (*one, *other))
        });
        let orders = pairs.flat_map(|(x, y)| {
            [Formula::at_most(y, x), Formula::at_most(x, y), Formula::less(y, x), Formula::less(x, y)]
        });
        let context = TransitionContext::new(self.system, way);
        let rules_out = |order: &Formula| {
            context.query(way.conditions().chain([order]), []).is_satisfiable(&budget.portion(20_000)) == Ok(false)
        };
        orders.filter(rules_out).take(MAX_ORDERS).collect()
    }

    fn settles(&self, system: &System, settings: &Settings, budget: &Budget) -> bool {
        let questions = Questions::new(system, settings);
        let is_excluded = |target: &Location| {
            let outcome = questions.decide(*target, &|| false, budget).outcome;
            outcome.proof().is_some() && outcome.fits(system, *target)
        };
        let is_within_reach = |witness: &Location| self.way(system, *witness, settings, budget).is_some();
        (self.witnesses.is_empty() || self.witnesses.iter().any(is_within_reach))
            && self.targets.iter().all(is_excluded)
    }
}
