//! What a function needs of its inputs.
//!
//! The states in which a check fails are projected to the inputs. Each fact that this adds to what was known before the test
//! must hold for the check to fail, so its negation is a precondition that settles it. The needs of callees are such tests too.

use std::collections::{BTreeMap, BTreeSet};

use petgraph::Direction;
use petgraph::visit::EdgeRef;
use porous_certify::Procedure;
use porous_lds::{Action, Callee, Interface, Location, System};
use porous_math::{Atom, Formula, Linear, Relation, Var};

use super::by_position;
use crate::fixpoint::facts::{Facts, is_telling};
use crate::fixpoint::iteration::Fixpoint;

/// The most clauses that callers are asked about, and the most that one way of failing gives.
const MAX_CLAUSES: usize = 16;
const MAX_FOR_TEST: usize = 2;
/// A check with more ways of failing gets no need.
const MAX_TESTS: usize = 8;

/// Over the positions of the inputs.
#[derive(Clone, Debug, Default)]
pub struct Needs {
    /// Each would settle some check, of the function or of one that it calls.
    pub clauses: Vec<Formula>,
    /// For some of the checks that do not hold for all inputs, by their failures, a fact under which they do.
    pub of_checks: BTreeMap<Location, Formula>,
}

/// Where a function's checks are tested, and where its callees' needs are.
pub(super) struct Tests {
    of_checks: Vec<(Location, Vec<(Location, Formula)>)>,
    at_calls: Vec<(Location, Formula)>,
}

impl Tests {
    pub(super) fn of<'n>(system: &System, needs: &impl Fn(Callee) -> Option<&'n Needs>) -> Tests {
        let of_checks =
            system.checks.iter().filter_map(|check| Some((check.failure, last_tests(system, check.failure)?)));
        let at_calls = system.calls.iter().flat_map(|call| {
            let clauses = needs(call.callee).into_iter().flat_map(|own| &own.clauses);
            clauses.map(|clause| (call.interface.start, !call.interface.bind(clause)))
        });
        Tests { of_checks: of_checks.collect(), at_calls: at_calls.collect() }
    }

    /// Each with the condition under which it fails.
    pub(super) fn all(&self) -> impl Iterator<Item = &(Location, Formula)> {
        self.of_checks.iter().flat_map(|(_, tests)| tests).chain(&self.at_calls)
    }

    pub(super) fn needs(&self, Procedure { system, interface, .. }: Procedure, found: &Fixpoint) -> Needs {
        let (inputs, mut needs) = (BTreeSet::from_iter(interface.inputs.iter().copied()), Needs::default());
        let mut settle = |(location, test): &(Location, Formula)| {
            let Some(before) = found.states.get(location).and_then(|states| states.clone().merged()) else {
                return Some(Formula::TRUE);
            };
            let mut all = Some(Formula::TRUE);
            for causes in ways_to_fail(test).iter().filter_map(|way| causes(&before, way, &inputs)) {
                let crosses = |cause: &Formula| {
                    let need = by_position(&cause.negated(), interface, system);
                    need.as_atom().is_some_and(|atom| !names_address(atom, interface)).then_some(need)
                };
                let clauses: Vec<Formula> = causes.iter().filter_map(crosses).take(MAX_FOR_TEST).collect();
                all = all.zip(clauses.first()).map(|(all, first)| all & first.clone());
                clauses.into_iter().for_each(|clause| add_clause(&mut needs.clauses, clause));
            }
            all
        };
        let mut of_checks = BTreeMap::new();
        for (failure, tests) in &self.of_checks {
            let each: Vec<Option<Formula>> = tests.iter().map(&mut settle).collect();
            let need = each.into_iter().collect::<Option<Vec<_>>>().map(Formula::all);
            of_checks.extend(need.filter(|need| !need.is_true()).map(|need| (*failure, need)));
        }
        self.at_calls.iter().for_each(|test| _ = settle(test));
        needs.clauses.truncate(MAX_CLAUSES);
        Needs { of_checks, ..needs }
    }
}

/// The last test on each way to a failure, with where it is made. `None` if they are many, or a way has none.
fn last_tests(system: &System, failure: Location) -> Option<Vec<(Location, Formula)>> {
    let (mut tests, mut pending, mut seen) = (Vec::new(), vec![failure], BTreeSet::new());
    while let Some(location) = pending.pop() {
        for edge in system.graph().edges_directed(location, Direction::Incoming) {
            match &edge.weight().action {
                Action::Assume(test) if !test.is_true() => tests.push((edge.source(), test.clone())),
                Action::Assume(_) | Action::Doubt(_) => {
                    pending.extend(seen.insert(edge.source()).then_some(edge.source()));
                }
                _ => return None,
            }
        }
    }
    (tests.len() <= MAX_TESTS).then_some(tests)
}

/// Convex parts that make up the test, as far as one choice in it goes.
pub(in crate::fixpoint) fn ways_to_fail(test: &Formula) -> Vec<Formula> {
    let parts = test.conjuncts();
    match parts.iter().position(|part| part.disjuncts().len() > 1) {
        Some(at) => {
            let rest = Formula::all(parts[..at].iter().chain(&parts[at + 1..]).cloned());
            parts[at].disjuncts().iter().map(|choice| rest.clone() & choice.clone()).collect()
        }
        None => vec![test.clone()],
    }
}

/// The facts about the inputs that are new if the test holds, those of the most variables first. `None` if it cannot hold.
pub(in crate::fixpoint) fn causes(before: &Facts, test: &Formula, inputs: &BTreeSet<Var>) -> Option<Vec<Formula>> {
    let mut failing = before.clone().assume(test)?;
    failing.project(inputs);
    let is_new =
        |fact: &&Formula| fact.as_atom().is_some_and(|atom| is_telling(atom.expression()) && !before.knows(atom));
    let mut causes: Vec<Formula> = failing.formula().conjuncts().iter().filter(is_new).cloned().collect();
    causes.sort_by_key(|fact| std::cmp::Reverse(fact.variables().len()));
    Some(causes)
}

/// Whether it compares an address with a number other than null, which no caller means to keep to.
fn names_address(need: &Atom, interface: &Interface) -> bool {
    let is_null_test = need.expression().constant.is_zero() || *need.relation() == Relation::NonNegative;
    matches!(need.expression().terms(), [(port, _)] if interface.addresses.contains(port) && !is_null_test)
}

/// Of two bounds on one sum, it keeps the stricter.
fn add_clause(clauses: &mut Vec<Formula>, clause: Formula) {
    fn bound(clause: &Formula) -> Option<&Linear> {
        clause.as_atom().filter(|atom| *atom.relation() == Relation::NonNegative).map(|atom| atom.expression())
    }
    let is_alike = |known: &Formula| {
        *known == clause || bound(known).zip(bound(&clause)).is_some_and(|(a, b)| a.terms() == b.terms())
    };
    match clauses.iter_mut().find(|known| is_alike(known)) {
        Some(known) if bound(&clause).map(|own| &own.constant) < bound(known).map(|own| &own.constant) => {
            *known = clause;
        }
        Some(_) => {}
        None => clauses.push(clause),
    }
}
