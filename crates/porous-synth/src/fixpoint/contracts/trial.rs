//! One pass over a function under some clauses, and what is kept of it.

use std::cell::OnceCell;
use std::collections::{BTreeMap, BTreeSet};

use petgraph::Direction;
use petgraph::visit::EdgeRef;
use porous_certify::Procedure;
use porous_lds::{Action, Callee, CheckKind, Location, System};
use porous_math::{Budget, Formula, Int, Interval, Linear, Relation, Var};

use tracing::debug;

use super::Inputs;
use super::origins::{Marks, Origins};
use crate::fixpoint::facts::Facts;
use crate::fixpoint::interfaces::needs::{causes, ways_to_fail};
use crate::fixpoint::iteration::Fixpoint;
use crate::fixpoint::scope::Aims;
use crate::fixpoint::{Guesser, work_for};

/// The work for one function, as so many times that which one pass may take.
const PASSES: u64 = 3;

pub(super) struct Trial<'a> {
    procedure: Procedure<'a>,
    inputs: &'a Inputs,
    /// What holds at the start whatever the clauses are.
    granted: Formula,
    /// Each way in which a check or a callee's clause can fail, with where that is tested.
    tests: Vec<(Location, Formula)>,
    aims: Aims,
    origins: Origins,
    /// How far each test can reach if nothing is known of the data, in the order of the tests.
    blind: OnceCell<Vec<Option<Int>>>,
    budget: Budget,
}

pub(super) struct Outcome {
    /// By their positions among the tests.
    pub(super) failing: BTreeSet<usize>,
    pub(super) ways: Vec<Way>,
    /// How many steps of the source a run comes to.
    pub(super) steps: usize,
    /// For each case at the end.
    ends: Vec<Formula>,
}

/// A way in which a test fails. All is over the positions of the inputs.
pub(super) struct Way {
    pub(super) test: usize,
    /// The facts that only the failing runs have.
    pub(super) causes: Vec<Formula>,
    /// The position of the buffer among the inputs, if it fails for want of room ahead in one.
    pub(super) buffer: Option<usize>,
    /// The offset in that buffer at which the access ends, over the system's variables.
    end: Linear,
    /// For each sum that the size of that might be, how the ends of the accesses lie to it.
    pub(super) reaches: BTreeMap<Linear, Reach>,
}

#[derive(Debug)]
pub(super) struct Reach {
    /// The offset of an end less the sum.
    pub(super) beyond: Interval,
    /// The same for the sum 0.
    pub(super) ends: Interval,
    /// The values of the sum.
    pub(super) values: Interval,
    /// The ends are no further apart than the sum's own steps.
    pub(super) is_dense: bool,
}

impl<'a> Trial<'a> {
    pub(super) fn new<'c>(
        guesser: &Guesser,
        procedure @ Procedure { system, interface, .. }: Procedure<'a>,
        inputs: &'a Inputs,
        granted: Formula,
        of_callees: impl Fn(Callee) -> &'c [Formula],
    ) -> Trial<'a> {
        let accesses = system.checks.iter().filter(|check| check.kind == CheckKind::Bounds);
        let of_checks = accesses.flat_map(|check| tests_of(system, check.failure));
        let at_calls = system.calls.iter().flat_map(|call| {
            of_callees(call.callee).iter().map(|clause| (call.interface.start, !call.interface.bind(clause)))
        });
        let tests: Vec<(Location, Formula)> = of_checks
            .chain(at_calls)
            .flat_map(|(at, test)| ways_to_fail(&test).into_iter().map(move |way| (at, way)))
            .collect();
        let mut watched = BTreeMap::from([(interface.end, BTreeSet::from_iter(interface.variables()))]);
        for (location, test) in &tests {
            watched.entry(*location).or_default().extend(interface.inputs.iter().copied().chain(test.variables()));
        }
        let work = work_for(system, guesser.settings, guesser.budget).remaining();
        Trial {
            procedure,
            inputs,
            granted,
            tests,
            aims: Aims { watched, result: interface.result.map(|own| (interface.end, own)), ..Aims::default() },
            origins: Origins::of(system, interface.start),
            blind: OnceCell::new(),
            budget: guesser.budget.portion(PASSES * work),
        }
    }

    pub(super) fn variable(&self, position: Var) -> Var {
        self.procedure.interface.inputs[position.index()]
    }

    pub(super) fn range(&self, position: Var) -> Interval {
        self.procedure.system.range(self.variable(position))
    }

    pub(super) fn bind(&self, fact: &Formula) -> Formula {
        self.procedure.interface.bind(fact)
    }

    /// A fact about the inputs, over their positions.
    pub(super) fn unbind(&self, fact: &Formula) -> Formula {
        let inputs = &self.procedure.interface.inputs;
        fact.rename(|var| Var(inputs.iter().position(|own| *own == var).unwrap_or_default() as u32))
    }

    fn under(&self, mut system: System, clauses: &[Formula]) -> System {
        let all = Formula::all(clauses.iter().chain([&self.granted]).cloned());
        system.fill(self.procedure.interface.start, Action::Promise(self.bind(&all)));
        system
    }

    /// Whether a sum of the inputs may be as great there as it is anywhere, or as modesty lets it be.
    pub(super) fn is_open_above(&self, sum: &Linear, values: &Interval) -> bool {
        let top = |position: Var| self.range(position).high.map_or(Int::ZERO, |high| high.min(Int::power_of_two(27)));
        let most = sum.terms().iter().fold(Int::ZERO, |all, (position, factor)| all + top(*position) * factor);
        values.high.as_ref().is_none_or(|high| *high >= most)
    }

    /// That the wide scalars are far from wrapping round. Sizes are easier to see under that.
    pub(super) fn modesty(&self) -> impl Iterator<Item = Formula> {
        let limit = |own: &super::Scalar| {
            let high = self.range(own.position).high.filter(|high| high.bits() >= 31)?;
            Some(Formula::at_most(own.position, Int::power_of_two(high.bits() as u32 - 4)))
        };
        self.inputs.scalars.iter().filter_map(limit)
    }

    /// `None` if the work has run out.
    pub(super) fn run(&self, clauses: &[Formula]) -> Option<Outcome> {
        let system = self.under(self.procedure.system.clone(), clauses);
        let found = Fixpoint::of(&system, &self.aims, &self.budget).inspect_err(|_| debug!("out of work")).ok()?;
        let given = BTreeSet::from_iter(self.procedure.interface.inputs.iter().copied());
        let mut failures = Vec::new();
        for (number, (location, test)) in self.tests.iter().enumerate() {
            for before in found.states.get(location).iter().flat_map(|own| own.iter()) {
                self.budget.spend(before.cost()).ok()?;
                let Some(causes) = causes(before, test, &given) else { continue };
                let causes = causes.iter().map(|own| self.unbind(own)).collect();
                failures.push((
                    Way { test: number, causes, buffer: None, end: Linear::default(), reaches: BTreeMap::new() },
                    before,
                    self.end_of(before, test),
                ));
            }
        }
        let mut sums: BTreeSet<(usize, Linear)> = BTreeSet::new();
        for (way, _, end) in &mut failures {
            way.buffer = end.as_ref().map(|(buffer, _)| *buffer);
            sums.extend(
                way.buffer.iter().flat_map(|buffer| self.sums_for(*buffer, &way.causes).map(|sum| (*buffer, sum))),
            );
        }
        for (way, before, end) in &mut failures {
            let Some((buffer, end)) = end else { continue };
            way.end = end.clone();
            for (_, sum) in sums.iter().filter(|own| own.0 == *buffer) {
                let bound = sum.rename(|position| self.variable(position));
                let is_dense = before.may_step_by_less(end, &(sum.content() + 1));
                let reach = Reach {
                    beyond: before.bounds(&(&*end - &bound)),
                    ends: before.bounds(end),
                    values: before.bounds(&bound),
                    is_dense,
                };
                way.reaches.insert(sum.clone(), reach);
            }
        }
        let ways: Vec<Way> = failures.into_iter().map(|(way, ..)| way).collect();
        let edges = system.graph().raw_edges().iter();
        let steps = edges.filter(|edge| edge.weight.note.is_some() && found.is_reached[edge.target().index()]).count();
        let ends = found
            .states
            .get(&self.procedure.interface.end)
            .iter()
            .flat_map(|own| own.iter())
            .map(Facts::formula)
            .collect();

        Some(Outcome { failing: ways.iter().map(|way| way.test).collect(), ways, steps, ends })
    }

    /// The buffer whose room a test is about, and the offset in it that the access ends at.
    fn end_of(&self, before: &Facts, test: &Formula) -> Option<(usize, Linear)> {
        let mut atoms = test
            .conjuncts()
            .iter()
            .filter_map(Formula::as_atom)
            .filter(|atom| *atom.relation() == Relation::NonNegative);
        atoms.find_map(|atom| {
            let with_room = |(position, buffer): (usize, &super::Buffer)| {
                let (room, sum) = (self.variable(buffer.ahead), atom.expression());
                before.cancels(sum, room).then(|| (position, sum + &Linear::from(room) + 1))
            };
            self.inputs.buffers.iter().enumerate().find_map(with_room)
        })
    }

    /// The sums, without their constants, that might be the size of a buffer.
    fn sums_for(&self, buffer: usize, causes: &[Formula]) -> impl Iterator<Item = Linear> + use<> {
        let super::Buffer { ahead, neighbour, unit, single, .. } = &self.inputs.buffers[buffer];
        let is_count = |var: Var| {
            self.inputs.scalars.iter().any(|own| own.position == var)
                || self.inputs.buffers.iter().any(|own| own.address == var)
        };
        let bounds = causes.iter().filter_map(Formula::as_atom).map(|atom| atom.expression());
        let found =
            bounds.filter(|sum| sum.coefficient(*ahead) == -1).map(|sum| sum.without(*ahead).with_constant(Int::ZERO));
        let found: Vec<Linear> = found.filter(|sum| single.is_none() && sum.variables().all(is_count)).collect();
        found.into_iter().chain(neighbour.map(|count| Linear::from(count) * unit)).chain([Linear::default()])
    }

    pub(super) fn holds_at_end(&self, outcome: &Outcome, fact: &Formula) -> bool {
        let holds = |end: &Formula| {
            Facts::none(self.procedure.system).assume(end).is_none_or(|own| own.entails(&self.bind(fact)))
        };
        outcome.ends.iter().all(holds)
    }

    pub(super) fn with_ends<T: Default>(&self, clauses: &[Formula], see: impl FnOnce(&[Facts]) -> T) -> T {
        let system = self.under(self.procedure.system.clone(), clauses);
        let Ok(found) = Fixpoint::of(&system, &self.aims, &self.budget) else { return T::default() };
        see(&found
            .states
            .get(&self.procedure.interface.end)
            .iter()
            .flat_map(|own| own.iter())
            .cloned()
            .collect::<Vec<_>>())
    }

    /// Whether what is tested is computed from something that is read from memory, or from a call's result.
    pub(super) fn is_of_data(&self, way: &Way) -> bool {
        self.origins.read.has_any(self.tests[way.test].0, self.tests[way.test].1.variables())
    }

    /// Whether how far one of the accesses goes is computed from this scalar, or tested against something that is.
    pub(super) fn turns_on<'w>(&self, mut ways: impl Iterator<Item = &'w Way>, scalar: Var) -> bool {
        let tied = std::cell::LazyCell::new(|| Marks::tied_to(self.procedure.system, self.variable(scalar)));
        ways.any(|way| tied.has_any(self.tests[way.test].0, way.end.variables()))
    }

    /// Whether the code alone keeps the accesses within so many bytes, whatever the arguments and the data are.
    pub(super) fn is_within_by_itself(&self, way: &Way, bytes: &Int) -> bool {
        let ends = self.blind.get_or_init(|| {
            let system = self.under(self.origins.blinded(self.procedure.system), &[]);
            let found = Fixpoint::of(&system, &self.aims, &self.budget).ok();
            let furthest = |(location, test): &(Location, Formula)| {
                let before = found.as_ref()?.states.get(location)?.clone().merged()?;
                before.bounds(&self.end_of(&before, test)?.1).high
            };
            self.tests.iter().map(furthest).collect()
        });
        !self.origins.read.has_any(self.tests[way.test].0, way.end.variables())
            && ends[way.test].as_ref().is_some_and(|end| end <= bytes)
    }
}

/// The tests whose only outcome is this failure, with where each is made. An access to an object of no known size has none.
fn tests_of(system: &System, failure: Location) -> Vec<(Location, Formula)> {
    let (graph, mut tests, mut pending) = (system.graph(), Vec::new(), vec![failure]);
    while let Some(location) = pending.pop() {
        for edge in graph.edges_directed(location, Direction::Incoming) {
            match &edge.weight().action {
                Action::Assume(test) if !test.is_true() => tests.push((edge.source(), test.clone())),
                _ => pending.extend((graph.edges(edge.source()).count() == 1).then_some(edge.source())),
            }
        }
    }
    tests
}
