//! Guessing summaries and preconditions, by running the pass over functions until what it finds at their ends is stable.

use std::collections::{BTreeMap, BTreeSet};

use porous_certify::{Caller, Cases, Procedure, Summaries, crossing_part, fact_of};
use porous_lds::{Action, Callee, Interface, Invariant, Location, System};
use porous_math::{Budget, Exhausted, Formula, Int, Interval, Var};

use super::FINDING_WORK;
use super::facts::Facts;
use super::hints::Hints;
use super::iteration::Fixpoint;
use super::scope::Aims;
use crate::Settings;

/// How often a fact grows by joins before it is widened, and how often in all before it is given up.
const WIDENING_DELAY: usize = 3;
const MAX_GROWTHS: usize = 12;
/// A recursive function is summarised for each outcome of its first so many tests on its inputs.
const MAX_TESTS: usize = 2;
/// A function that a larger system calls gets no precondition.
const MOST_EDGES_OF_CALLER: usize = 4_000;
const MAX_CASES: usize = 6;
const MAX_INTERFACE: usize = 64;

/// A fact over the positions of an interface, on its way up from "false".
#[derive(Clone, Default)]
struct Rising<'a> {
    facts: Option<Facts<'a>>,
    growths: usize,
}

pub struct Guesser<'a> {
    /// It has a variable for each position.
    positions: System,
    settings: &'a Settings,
    budget: &'a Budget,
}

impl<'a> Rising<'a> {
    fn formula(&self) -> Formula {
        self.facts.as_ref().map_or(Formula::FALSE, Facts::formula)
    }

    /// Tells whether it has grown.
    fn allow(&mut self, positions: &'a System, fact: Formula) -> bool {
        let Some(more) = Facts::none(positions).after(&Action::Assume(fact)) else { return false };
        self.facts = Some(match &self.facts {
            Some(known) if known.includes(&more) => return false,
            Some(_) if self.growths > MAX_GROWTHS => Facts::none(positions),
            Some(known) if self.growths > WIDENING_DELAY => known.widen(&more, &Hints::default(), false),
            Some(known) => known.join(&more),
            None => more,
        });
        self.growths += 1;
        true
    }
}

impl<'a> Guesser<'a> {
    pub fn new(settings: &'a Settings, budget: &'a Budget) -> Guesser<'a> {
        let mut positions = System::default();
        (0..MAX_INTERFACE).for_each(|_| _ = positions.add_variable(None, Interval::ALL));
        Guesser { positions, settings, budget }
    }

    /// What the checker is to try on a system.
    pub fn invariant(&self, system: &System, targets: &BTreeSet<Location>) -> Option<Invariant> {
        Some(Fixpoint::of(system, &Aims::at(targets.clone()), &self.work_for(system)).ok()?.invariant())
    }

    /// For functions that call one another, and whose other callees have these summaries.
    pub fn summaries(&self, group: &[Procedure], known: &Summaries) -> Result<Vec<Cases>, Exhausted> {
        let is_member = |callee| group.iter().any(|member| member.callee == callee);
        let is_recursive = group.iter().flat_map(|member| &member.system.calls).any(|call| is_member(call.callee));
        let unknown = |case| (case, Rising::default());
        let cases_of = |member| if is_recursive { cases(member) } else { vec![Formula::TRUE] };
        let mut all: Vec<Vec<(Formula, Rising)>> =
            group.iter().map(|member| cases_of(member).into_iter().map(unknown).collect()).collect();
        let as_cases =
            |own: &Vec<(Formula, Rising)>| own.iter().map(|(case, fact)| (case.clone(), fact.formula())).collect();
        let mut has_grown = true;
        while std::mem::take(&mut has_grown) {
            for (number, Procedure { system, interface, .. }) in group.iter().enumerate() {
                let mut system = System::clone(system);
                known.install(&mut system, |_| true);
                for call in system.calls.clone() {
                    if let Some(member) = group.iter().position(|member| member.callee == call.callee) {
                        system.fill(
                            call.interface.end,
                            Action::Promise(call.interface.bind(&fact_of(&as_cases(&all[member])))),
                        );
                    }
                }
                for (case, fact) in &mut all[number] {
                    system.fill(interface.start, Action::Assume(interface.bind(case)));
                    let found = self.facts_at(&system, &[(interface, interface.end, interface.variables())])?;
                    has_grown |= fact.allow(&self.positions, Formula::all(found)) && is_recursive;
                }
            }
        }
        Ok(all.iter().map(as_cases).collect())
    }

    /// For the `wanted` functions. `callers` are all the systems. A function that is to be `told_apart` gets a case for each of its calls, if they are few.
    pub fn preconditions(
        &self,
        callers: &[Caller],
        wanted: &BTreeSet<Callee>,
        told_apart: &BTreeSet<Callee>,
    ) -> BTreeMap<Callee, Formula> {
        let mut by_call: BTreeMap<Callee, BTreeMap<(usize, Location), Formula>> = BTreeMap::new();
        let mut all: BTreeMap<Callee, Rising> = wanted.iter().map(|callee| (*callee, Rising::default())).collect();
        let by_size = |at: usize| (callers[at].system.graph().edge_count(), at);
        let large =
            callers.iter().map(|own| own.system).filter(|system| system.graph().edge_count() > MOST_EDGES_OF_CALLER);
        large.flat_map(|system| &system.calls).for_each(|call| drop(all.remove(&call.callee)));
        // One call with any arguments settles a function, so the callers that cost least go first.
        let mut pending: BTreeSet<(usize, usize)> = (0..callers.len()).map(by_size).collect();
        while let Some((_, next)) = pending.pop_first() {
            let (system, own) = (callers[next].system, callers[next].own());
            let is_open = |callee| all.get(&callee).is_some_and(|known| !known.formula().is_true());
            let calls: Vec<_> = system.calls.iter().filter(|call| is_open(call.callee)).collect();
            if calls.is_empty() {
                continue;
            }
            let mut system = system.clone();
            if let Some((interface, known)) = own.and_then(|(callee, interface)| Some((interface, all.get(&callee)?))) {
                system.fill(interface.start, Action::Promise(interface.bind(&known.formula())));
            }
            let places: Vec<_> = calls
                .iter()
                .map(|call| (&call.interface, call.interface.start, call.interface.inputs.clone()))
                .collect();
            let found = self.facts_at(&system, &places).unwrap_or_else(|_| vec![Formula::TRUE; places.len()]);
            for (call, fact) in calls.into_iter().zip(found) {
                by_call.entry(call.callee).or_default().insert((next, call.interface.start), fact.clone());
                if all.get_mut(&call.callee).is_some_and(|known| known.allow(&self.positions, fact)) {
                    pending.extend(
                        (0..callers.len())
                            .filter(|at| callers[*at].own().is_some_and(|own| own.0 == call.callee))
                            .map(by_size),
                    );
                }
            }
        }
        let by_cases = |(callee, common): (Callee, Formula)| {
            let facts =
                by_call.get(&callee).filter(|_| told_apart.contains(&callee)).into_iter().flat_map(BTreeMap::values);
            let cases: BTreeSet<&Formula> = facts.filter(|fact| !fact.is_false()).collect();
            (
                callee,
                if (2..=MAX_CASES).contains(&cases.len()) { Formula::any(cases.into_iter().cloned()) } else { common },
            )
        };
        all.into_iter()
            .map(|(callee, known)| (callee, known.formula()))
            .filter(|(_, fact)| !fact.is_true())
            .map(by_cases)
            .collect()
    }

    /// What holds of some variables at each of some locations, over their positions in the list.
    fn facts_at(
        &self,
        system: &System,
        places: &[(&Interface, Location, Vec<Var>)],
    ) -> Result<Vec<Formula>, Exhausted> {
        let watched =
            places.iter().map(|(_, location, variables)| (*location, variables.iter().copied().collect())).collect();
        let aims = Aims { watched, ..Aims::default() };
        let found = Fixpoint::of(system, &aims, &self.work_for(system))?.states;
        let states: BTreeMap<Location, Facts> = found
            .into_iter()
            .filter_map(|(at, mut own)| {
                own.project(aims.watched.get(&at)?);
                Some((at, own.merged()?))
            })
            .collect();
        let ends: Vec<_> = places.iter().map(|own| (own.1, own.1)).collect();
        let by_position =
            |((end, _), (interface, _, variables)): (&(Location, Location), &(&Interface, Location, Vec<Var>))| {
                let Some(facts) = states.get(end).filter(|_| variables.len() <= MAX_INTERFACE) else {
                    return if states.contains_key(end) { Formula::TRUE } else { Formula::FALSE };
                };
                // A bound next to the end of a type says only that something did not overflow.
                let is_telling =
                    |fact: &&Formula| fact.atoms().iter().all(|atom| !is_near_limit(&atom.expression().constant));
                let position = |var: Var| Var(variables.iter().position(|own| *own == var).unwrap_or_default() as u32);
                let is_address = |var: &Var| interface.addresses.contains(&position(*var));
                let not_null = variables
                    .iter()
                    .filter(|var| is_address(var) && facts.lacks(**var, &Int::ZERO))
                    .map(|var| !Formula::equal(*var, 0));
                let found =
                    Formula::all(facts.formula().conjuncts().iter().filter(is_telling).cloned().chain(not_null));
                crossing_part(&found.rename(position), interface, system.has_fixed_addresses)
            };
        Ok(ends.iter().zip(places).map(by_position).collect())
    }

    fn work_for(&self, system: &System) -> Budget {
        self.budget.portion(self.settings.work(FINDING_WORK * system.graph().edge_count() as u64))
    }
}

fn is_near_limit(bound: &Int) -> bool {
    [31, 32, 63, 64].into_iter().any(|bits| (bound.abs() - Int::power_of_two(bits)).bits() < 16)
}

/// The outcomes of a function's first tests on its inputs. Each input is a variable or a copy of one.
fn cases(Procedure { system, interface, .. }: &Procedure) -> Vec<Formula> {
    let mut positions: BTreeMap<Var, Var> =
        (0..).zip(&interface.inputs).map(|(position, var)| (*var, Var(position))).collect();
    let mut tests: Vec<Formula> = Vec::new();
    for edge in system.graph().raw_edges() {
        match &edge.weight.action {
            Action::Assign(values) if edge.target() == interface.start => {
                let copies =
                    values.iter().filter_map(|(copy, value)| Some((value.as_variable()?, *positions.get(copy)?)));
                positions.extend(copies.collect::<Vec<_>>());
            }
            Action::Assume(test)
                if test.as_atom().is_some_and(|atom| atom.variables().all(|var| positions.contains_key(&var))) =>
            {
                let test = test.rename(|var| positions[&var]);
                let is_new = !tests.contains(&test) && !tests.contains(&test.negated());
                let crosses = crossing_part(&test, interface, system.has_fixed_addresses) == test;
                tests.extend((is_new && crosses).then_some(test));
            }
            _ => {}
        }
    }
    let sides = |test: &Formula| match test.as_atom().map(|atom| atom.expression()) {
        // The domain cannot keep that two numbers differ, but it can keep which is the greater.
        Some(difference)
            if test.negated().as_atom().is_some_and(|atom| atom.expression() == difference)
                && test.as_atom().is_some_and(|atom| atom.relation().modulus().is_none()) =>
        {
            vec![Formula::less(difference, 0), Formula::equal(difference, 0), Formula::less(0, difference)]
        }
        _ => vec![test.clone(), test.negated()],
    };
    tests.iter().take(MAX_TESTS).fold(vec![Formula::TRUE], |cases, test| {
        cases.iter().flat_map(|case| sides(test).into_iter().map(|side| case.clone() & side)).collect()
    })
}
