//! Preconditions of an entry under which its open checks hold. Each comes with a proof that the checker has accepted.

use std::collections::{BTreeMap, BTreeSet};

use porous_lds::{Action, CheckKind, Location, System};
use porous_math::{Formula, Int, Linear, Var};
use porous_model::{GivenBuffer, Start};
use porous_synth::{Abduction, Agenda, Obstacle, Outcome, survey};
use tracing::debug_span;

use super::{Analysis, Answers};
use crate::question::Question;

/// The most checks of one entry for which a precondition is sought, and the most edges that the entry may have.
const MAX_PRECONDITIONS: usize = 12;
const MOST_EDGES_FOR_PRECONDITIONS: usize = 1_500;
/// The size that would do is sought in an entry with at most so many edges, among multiples of so many of its integers.
const MOST_EDGES_FOR_SIZES: usize = 600;
const MAX_COUNTS: usize = 4;
/// The most elements that it has beside such a count, and with none.
const MAX_SPARE: i64 = 8;
const MAX_FIXED: i64 = 1 << 16;

/// How many elements a buffer must have for an access to be proved.
#[derive(Clone, Debug)]
pub(crate) struct NeededSize {
    /// Its position among the entry's.
    pub(crate) buffer: usize,
    /// Over what the entry is given.
    pub(crate) elements: Linear,
}

impl Analysis<'_> {
    /// The calls of a function that stands for them have a better thing to say: which of them leaves a need unmet.
    pub(super) fn add_suggestions(&self, answers: &mut Answers) {
        let Some(start) =
            self.entry.opening.filter(|_| self.entry.start != Start::Summarised && self.settings.domain.is_none())
        else {
            return;
        };
        let _search = debug_span!("preconditions").entered();
        let edges = self.system.graph().edge_count();
        if edges <= MOST_EDGES_FOR_PRECONDITIONS {
            answers.preconditions = self.preconditions(start, answers);
        }
        if self.options.checks_bounds && self.entry.start == Start::Inputs && edges <= MOST_EDGES_FOR_SIZES {
            answers.needed_sizes = self.needed_sizes(start, answers);
        }
    }

    fn preconditions(&self, start: Location, answers: &Answers) -> BTreeMap<usize, Formula> {
        let (system, given) = (self.system, self.entry.given.iter().map(|own| own.var).collect::<BTreeSet<_>>());
        let pointers = self.entry.given.iter().filter(|own| own.is_pointer).map(|own| own.var).collect();
        let mut open: BTreeMap<Question, Vec<_>> = BTreeMap::new();
        let copies = answers.decided(self.entry).filter(|(_, check, _)| check.kind != CheckKind::Bounds);
        for copy in copies.filter(|(.., own)| own.outcome.proof().is_none() && !given.is_empty()) {
            open.entry(Question::of(copy.1)).or_default().push(copy);
        }
        let solve = |copies: Vec<(usize, &porous_lds::Check, &porous_synth::Decision)>| {
            let is_lost = |outcome: &Outcome| {
                matches!(outcome, Outcome::Unknown(Obstacle::NotModelled(_) | Obstacle::SettledElsewhere))
            };
            let targets: Vec<Location> = copies.iter().map(|(_, check, _)| check.failure).collect();
            let witnesses: Vec<Location> = copies.iter().filter_map(|(_, check, _)| check.reached).collect();
            let abduction = Abduction {
                system,
                start,
                given: &given,
                pointers: &pointers,
                targets: &targets,
                witnesses: &witnesses,
            };
            let is_worth_it = matches!(copies[0].2.outcome, Outcome::Unknown(Obstacle::NotModelled(_)))
                && copies.iter().all(|(.., own)| is_lost(&own.outcome));
            Some((copies[0].0, is_worth_it.then(|| abduction.solve(self.settings, self.budget))??))
        };
        open.into_values().take(MAX_PRECONDITIONS).filter_map(solve).collect()
    }

    fn needed_sizes(&self, start: Location, answers: &Answers) -> BTreeMap<usize, NeededSize> {
        let mut sizes = BTreeMap::new();
        for (number, buffer) in self.entry.buffers.iter().enumerate() {
            let is_in_buffer = |failure| {
                self.system.reaches.get(failure).is_some_and(|own| own.terms[3].as_constant() == Some(&buffer.origin))
            };
            let open = answers
                .decided(self.entry)
                .filter(|(_, check, own)| own.outcome.proof().is_none() && is_in_buffer(&check.failure));
            let failures: BTreeSet<Location> = open.clone().map(|(_, check, _)| check.failure).collect();
            if let Some(elements) = (!failures.is_empty()).then(|| self.needed_size(start, buffer, failures)).flatten()
            {
                sizes.extend(
                    open.map(|(position, ..)| (position, NeededSize { buffer: number, elements: elements.clone() })),
                );
            }
        }
        sizes
    }

    fn needed_size(&self, start: Location, buffer: &GivenBuffer, failures: BTreeSet<Location>) -> Option<Linear> {
        let agenda = Agenda { failures, ..Agenda::default() };
        let will_do = |elements: &Linear| {
            let mut assuming = System::clone(self.system);
            assuming.fill(start, Action::Assume(Formula::at_most(elements * &Int::from(buffer.unit), buffer.size)));
            survey(&assuming, &agenda, self.settings, self.budget)
                .is_some_and(|own| own.decisions.len() == agenda.failures.len())
        };
        let least = |count: Linear, (mut too_few, mut enough): (i64, i64)| {
            if !will_do(&(&count + enough)) {
                return None;
            }
            while too_few + 1 < enough {
                let middle = too_few.midpoint(enough);
                *(if will_do(&(&count + middle)) { &mut enough } else { &mut too_few }) = middle;
            }
            Some(count + enough)
        };
        let tested = self.system.tested_variables(true);
        let counts =
            self.entry.given.iter().filter(|own| !own.is_pointer && tested.contains(&own.var)).map(|own| own.var);
        let counts: Vec<Var> = counts.take(MAX_COUNTS).collect();
        let by_count = counts.into_iter().find_map(|count| least(count.into(), (-MAX_SPARE, MAX_SPARE)));
        by_count.or_else(|| least(Linear::default(), (0, MAX_FIXED)))
    }
}
