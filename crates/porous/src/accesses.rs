//! Putting the checks on accesses to the engines. They are many and mostly easy, so they share one pass and one budget.

use std::collections::{BTreeMap, BTreeSet};

use petgraph::Direction;
use petgraph::visit::EdgeRef;
use porous_lds::{Action, Check, EdgeId, Location, System};
use porous_math::{Budget, Int, Linear, Var};
use porous_model::{Entry, GivenBuffer};
use porous_source::Span;
use porous_synth::{Decision, Hardness, Obstacle, Outcome, Questions, Settings, find_run, survey};
use tracing::debug_span;

use crate::runs::Runs;
use crate::walls::Walls;

/// Thousands of units of work for all that the pass leaves open in `main`, in any other entry, and in one of a large file.
const WORK_IN_MAIN: u64 = 60_000;
const WORK_IN_OTHER: u64 = 10_000;
const WORK_IN_LARGE_FILE: u64 = 300;
/// The same in `main` if only a run is wanted.
const WORK_FOR_WARNING: u64 = 20_000;
/// The same for a first look for a run, and the least that is worth giving to the engines.
const GLANCE: u64 = 30;
const LEAST_WORK: u64 = 100;
/// With more open checks than this, the program is run before the engines are asked.
const MOST_OPEN_BEFORE_RUNNING: usize = 4;
/// The size that would do is sought in an entry with at most so many edges, among multiples of so many of its integers.
const MOST_EDGES_FOR_SIZES: usize = 600;
const MAX_COUNTS: usize = 4;
/// The most elements that it has beside such a count, and with none.
const MAX_SPARE: i64 = 8;
const MAX_FIXED: i64 = 1 << 16;

pub(crate) struct Accesses<'a> {
    pub(crate) entry: &'a Entry,
    pub(crate) runs: &'a Runs<'a>,
    pub(crate) settings: Settings,
    /// If not, nothing but a run is shown.
    pub(crate) wants_proofs: bool,
    pub(crate) is_in_large_file: bool,
    pub(crate) budget: &'a Budget,
}

/// How many elements a buffer must have for an access to be proved.
#[derive(Clone, Debug)]
pub(crate) struct NeededSize {
    /// Its position among the entry's.
    pub(crate) buffer: usize,
    /// Over what the entry is given.
    pub(crate) elements: Linear,
}

impl Accesses<'_> {
    pub(crate) fn decide(&self) -> (Vec<Decision>, Walls) {
        let system = &self.entry.system;
        let failures: BTreeSet<Location> = system.checks.iter().map(|check| check.failure).collect();
        let of_plain = || {
            let is_plain = |failure: &&Location| system.graph().neighbors_undirected(**failure).next().is_none();
            survey(system, &failures.iter().filter(is_plain).copied().collect(), &[], &self.settings, self.budget)
        };
        let whole = survey(system, &failures, &[], &self.settings, self.budget);
        let (mut decisions, is_reached) = whole.map_or_else(
            || (of_plain().unwrap_or_default().decisions, Vec::new()),
            |own| (own.decisions, own.is_reached),
        );
        let mut open: Vec<&Check> = system.checks.iter().filter(|own| !decisions.contains_key(&own.failure)).collect();
        let mut settled: BTreeSet<Span> = BTreeSet::new();
        let mut record =
            |check: &Check, outcome, engines| drop(decisions.insert(check.failure, Decision { outcome, engines }));
        let probe = Questions::new(system, &self.settings);
        open.retain(|check| {
            if let Some(edge) = plain_doubt(system, check.failure) {
                record(check, Outcome::Unknown(Obstacle::NotModelled(edge)), Vec::new());
                return false;
            }
            let is_worth_a_look = !settled.contains(&check.span) && probe.is_replayable(check.failure);
            let run = is_worth_a_look.then(|| find_run(system, check.failure, self.settings.work(GLANCE), self.budget));
            let Some(run) = run.flatten() else { return true };
            settled.insert(check.span);
            record(check, Outcome::Reachable(run), vec!["simulation"]);
            false
        });
        let (shared, runs_first) =
            (self.budget.portion(self.work(settled.is_empty())), open.len() > MOST_OPEN_BEFORE_RUNNING);
        for (done, check) in open.iter().enumerate() {
            let _check = debug_span!("access", at = check.span.start).entered();
            let is_settled_by_runs = || self.runs.verdict(self.entry, check).is_some();
            let share = (2 * shared.remaining() / (open.len() - done + 1) as u64).max(self.settings.work(LEAST_WORK));
            let decision = if settled.contains(&check.span) || (runs_first && is_settled_by_runs()) {
                Decision { outcome: Outcome::Unknown(Obstacle::SettledElsewhere), engines: Vec::new() }
            } else if share > shared.remaining() || !(self.wants_proofs || probe.is_replayable(check.failure)) {
                Decision { outcome: Outcome::Unknown(Obstacle::Exhausted(Hardness::Other)), engines: Vec::new() }
            } else {
                let settings = Settings { allowance: share, ..self.settings.clone() };
                Questions::new(system, &settings).decide(check.failure, &is_settled_by_runs, &shared.portion(2 * share))
            };
            settled.extend(matches!(decision.outcome, Outcome::Reachable(_)).then_some(check.span));
            decisions.insert(check.failure, decision);
        }
        (
            system.checks.iter().filter_map(|check| decisions.remove(&check.failure)).collect(),
            Walls::new(self.entry, is_reached),
        )
    }

    /// Once one overrun is known, the rest matters less.
    fn work(&self, is_clean: bool) -> u64 {
        let thousands = match () {
            () if !self.wants_proofs => WORK_FOR_WARNING,
            () if self.entry.is_under_main && !self.entry.has_hidden_callers => WORK_IN_MAIN,
            () if self.is_in_large_file => WORK_IN_LARGE_FILE,
            () => WORK_IN_OTHER,
        };
        self.settings.work(if is_clean { thousands } else { thousands / 4 })
    }

    /// For some of the open checks, by position. Each size comes with a certificate that the checker has accepted.
    pub(crate) fn needed_sizes(&self, decisions: &[Decision]) -> BTreeMap<usize, NeededSize> {
        let (system, mut sizes) = (&self.entry.system, BTreeMap::new());
        let is_wanted = self.wants_proofs && !self.settings.is_hurried && !self.entry.has_hidden_callers;
        for (number, buffer) in self
            .entry
            .buffers
            .iter()
            .enumerate()
            .filter(|_| is_wanted && system.graph().edge_count() <= MOST_EDGES_FOR_SIZES)
        {
            let is_in_buffer = |position: &usize| {
                let reach = system.reaches.get(&system.checks[*position].failure);
                decisions[*position].outcome.proof().is_none()
                    && reach.is_some_and(|own| own.terms[3].as_constant() == Some(&buffer.origin))
            };
            let open: Vec<usize> = (0..decisions.len()).filter(is_in_buffer).collect();
            let failures: BTreeSet<Location> = open.iter().map(|position| system.checks[*position].failure).collect();
            if let Some(elements) = (!open.is_empty()).then(|| self.needed_size(buffer, &failures)).flatten() {
                sizes.extend(
                    open.into_iter()
                        .map(|position| (position, NeededSize { buffer: number, elements: elements.clone() })),
                );
            }
        }
        sizes
    }

    fn needed_size(&self, buffer: &GivenBuffer, failures: &BTreeSet<Location>) -> Option<Linear> {
        let (system, start) = (&self.entry.system, self.entry.start?);
        let will_do = |elements: &Linear| {
            let mut assuming = System::clone(system);
            assuming.fill(start, Action::assign(buffer.size, elements * &Int::from(buffer.unit)));
            survey(&assuming, failures, &[], &self.settings, self.budget)
                .is_some_and(|own| own.decisions.len() == failures.len())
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
        let tested = system.tested_variables(true);
        let counts =
            self.entry.given.iter().filter(|own| !own.is_pointer && tested.contains(&own.var)).map(|own| own.var);
        let counts: Vec<Var> = counts.take(MAX_COUNTS).collect();
        let by_count = counts.into_iter().find_map(|count| least(count.into(), (-MAX_SPARE, MAX_SPARE)));
        by_count.or_else(|| least(Linear::default(), (0, MAX_FIXED)))
    }
}

/// The edge, if a check fails for any run that comes to it and only may.
fn plain_doubt(system: &System, failure: Location) -> Option<EdgeId> {
    let edge = system.graph().edges_directed(failure, Direction::Incoming).next()?;
    (matches!(edge.weight().action, Action::Doubt(_)) && !system.reaches.contains_key(&failure)).then(|| edge.id())
}
