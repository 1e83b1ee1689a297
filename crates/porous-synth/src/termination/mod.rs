//! Whether each loop of a system ends, and in how many rounds.
//!
//! One pass gives the first invariants, and with those most loops have a ranking among their own tests. For the rest,
//! sample runs look for one that stays, and then the engines are asked for the invariants that the ranking lacks.

mod farkas;
mod guesses;
mod rankings;
mod recurrence;
mod rounds;

use std::collections::BTreeSet;

use porous_certify::termination::{Bound, Descent, Flow, Recurrence, Termination, Visit, Way};
use porous_lds::{Action, EdgeId, Location, Loop, System, Variant, is_local};
use porous_math::{Budget, Formula};
use tracing::{debug, debug_span};

use self::guesses::Clues;
use crate::problem::cutpoints;
use crate::{Outcome, Settings, decide, describe, fixpoint};

/// Thousands of units of work for one attempt at a ranking, for a bound, and for each question to the engines.
const RANKING_WORK: u64 = 12_000;
const BOUNDING_WORK: u64 = 2_000;
const QUESTION_WORK: u64 = 1_500;
/// The same for each edge, to check an invariant.
const CHECKING_WORK: u64 = 6;
/// A system with more edges gets only the one pass, and less work for each loop.
const MOST_EDGES_FOR_ENGINES: usize = 500;
const RANKING_WORK_IN_LARGE: u64 = 6_000;
const MAX_QUESTIONS: usize = 8;

#[derive(Clone, Debug)]
pub enum Fate {
    Ends {
        termination: Termination,
        bound: Option<Bound>,
        may_overflow: bool,
    },
    Stays(Recurrence),
    Open {
        /// A way round for which no progress could be shown, unless the ways were too many to list.
        round: Option<Vec<EdgeId>>,
        /// An edge that gives the loop's tests a value that is not modelled.
        cause: Option<EdgeId>,
    },
}

pub struct Prover<'a> {
    system: &'a System,
    flow: Flow<'a>,
    settings: &'a Settings,
    budget: &'a Budget,
    has_described: bool,
}

/// What one attempt at a ranking leaves open.
struct Residue {
    fate: Fate,
    /// States from which the loop may make no progress.
    suspects: Vec<(Location, Formula)>,
}

impl<'a> Prover<'a> {
    pub fn new(system: &'a System, mut flow: Flow<'a>, settings: &'a Settings, budget: &'a Budget) -> Prover<'a> {
        let found = fixpoint::before_loops(flow.relaxed(), settings, budget);
        let locations: Option<Vec<Location>> = found.as_ref().map(|own| own.regions.keys().copied().collect());
        let checking =
            budget.portion(settings.work(CHECKING_WORK * system.graph().edge_count() as u64 + QUESTION_WORK));
        let is_accepted = found.is_some_and(|invariant| flow.learn(invariant, &checking).is_ok());
        debug!(is_accepted, work = budget.spent(), "one pass over the system");
        flow.cut_at(locations.unwrap_or_else(|| cutpoints(system, &vec![true; system.graph().node_count()])));
        Prover { system, flow, settings, budget, has_described: false }
    }

    pub fn into_flow(self) -> Flow<'a> {
        self.flow
    }

    fn is_small(&self) -> bool {
        self.system.graph().edge_count() <= MOST_EDGES_FOR_ENGINES
    }

    pub fn fate(&mut self, looping: &Loop) -> Fate {
        let _loop = debug_span!("termination", head = looping.head.index()).entered();
        let mut residue = match self.attempt(looping) {
            Ok(fate) => return fate,
            Err(residue) => residue,
        };
        if let Some(fate) = self.by_variant(looping) {
            return fate;
        }
        if let Some(recurrence) = recurrence::by_sampling(self.system, looping, self.settings, self.budget) {
            return Fate::Stays(recurrence);
        }
        if !self.is_small() {
            return residue.fate;
        }
        let mut asked = Vec::new();
        let mut has_news = self.describe();
        loop {
            if has_news {
                residue = match self.attempt(looping) {
                    Ok(fate) => return fate,
                    Err(residue) => residue,
                };
            }
            let Some(suspect) =
                residue.suspects.iter().find(|own| !asked.contains(*own)).filter(|_| asked.len() < MAX_QUESTIONS)
            else {
                return residue.fate;
            };
            asked.push(suspect.clone());
            has_news = match self.ask(self.flow.relaxed(), suspect) {
                Outcome::Unreachable(proof) => {
                    self.flow.learn(proof.invariant().clone(), &self.work(RANKING_WORK)).is_ok()
                }
                Outcome::Reachable(run) => {
                    if let Some(found) = recurrence::after(self.system, looping, run.path(), self.settings, self.budget)
                    {
                        return Fate::Stays(found);
                    }
                    false
                }
                Outcome::Unknown(_) => false,
            };
        }
    }

    fn by_variant(&mut self, looping: &Loop) -> Option<Fate> {
        let Variant { value, failure } = looping.variant.as_ref()?;
        let settings = Settings { simplifies: false, ..self.settings.clone() };
        let outcome = decide(self.flow.relaxed(), *failure, &settings, self.budget).outcome;
        let budget = self.work(RANKING_WORK);
        let termination = self.flow.check_variant(looping, outcome.proof()?.invariant().clone(), &budget).ok()?;
        let visit = self.flow.visit(looping, &budget).ok();
        let may_overflow = visit.is_none_or(|visit| visit.may_overflow([*value].into(), &budget));
        Some(Fate::Ends { termination, bound: None, may_overflow })
    }

    fn work(&self, thousands: u64) -> Budget {
        self.budget.portion(self.settings.work(thousands))
    }

    /// Tells whether the engines have added to what is known.
    fn describe(&mut self) -> bool {
        if std::mem::replace(&mut self.has_described, true) {
            return false;
        }
        let description = describe(self.flow.relaxed(), self.settings, self.budget);
        description.is_some_and(|own| self.flow.learn(own.proof.invariant().clone(), &self.work(RANKING_WORK)).is_ok())
    }

    fn ask(&self, system: &System, (location, states): &(Location, Formula)) -> Outcome {
        let mut extended = system.clone();
        let target = extended.extend(*location, Action::Assume(states.clone()), None);
        let settings = Settings {
            allowance: self.settings.work(QUESTION_WORK),
            simplifies: false,
            guesses_invariants: false,
            ..self.settings.clone()
        };
        let outcome = decide(&extended, target, &settings, self.budget).outcome;
        debug!(?states, is_excluded = outcome.proof().is_some(), "asked the engines");
        outcome
    }

    fn attempt(&self, looping: &Loop) -> Result<Fate, Box<Residue>> {
        let budget = self.work(if self.is_small() { RANKING_WORK } else { RANKING_WORK_IN_LARGE });
        let Ok(mut visit) = self.flow.visit(looping, &budget) else {
            return Err(Residue { fate: Fate::Open { round: None, cause: None }, suspects: Vec::new() }.into());
        };
        let clues = Clues::of(self.system, self.flow.relaxed(), &visit);
        let missing = clues.missing_facts(visit.ways());
        if !missing.is_empty()
            && let Err(rejection) = visit.strengthen(&missing, &budget.portion(budget.remaining() / 3))
        {
            debug!("no further facts: {rejection}");
        }
        let (descent, stuck) = rankings::descend(&visit, &clues, self.is_small(), &budget);
        debug!(
            ways = visit.ways().len(),
            open = descent.cases().len(),
            work = self.budget.spent(),
            "looked for a ranking"
        );
        let Some(termination) = descent.finish() else {
            return Err(self.residue(&visit, &clues, &descent, &stuck).into());
        };
        let bound = rounds::bound(&visit, &clues, &termination, &self.work(BOUNDING_WORK));
        let mut variables = termination.variables();
        variables.extend(bound.iter().flat_map(|own| &own.quotient).flat_map(|(term, _)| term.variables()));
        let may_overflow = visit.may_overflow(variables, &self.work(BOUNDING_WORK));
        Ok(Fate::Ends { termination, bound, may_overflow })
    }

    /// `stuck` are the ways on which the search first failed.
    fn residue(&self, visit: &Visit, clues: &Clues, descent: &Descent, stuck: &[Way]) -> Residue {
        let is_shared = |part: &&Formula| {
            part.variables().iter().all(|var| !is_local(*var) && var.index() < self.system.variables().len())
        };
        let states = |way: &Way, more: Formula| {
            let parts = way.guards.iter().chain(more.conjuncts()).filter(is_shared).cloned();
            (way.start, Formula::all(parts))
        };
        let (mut suspects, guesses) = (Vec::new(), if self.is_small() { clues.guesses(stuck) } else { Vec::new() });
        for way in stuck {
            let level = guesses
                .iter()
                .take(2)
                .map(|guess| Formula::at_most(guess, way.after(guess)))
                .filter(|own| own.size() == 1);
            suspects.extend(level.clone().chain([Formula::all(level)]).map(|own| states(way, own)));
        }
        let last = descent.case().unwrap_or_default();
        suspects.extend(last.iter().chain(stuck).map(|way| states(way, Formula::all(way.facts.iter().cloned()))));
        suspects.retain(|(_, states)| !states.is_false());
        let round = round_through(stuck, visit.looping().head);
        let cause = round.iter().flatten().copied().find(|edge| clues.is_cause(&self.system.edge(*edge).action));
        Residue { fate: Fate::Open { round, cause: cause.or(clues.cause) }, suspects }
    }
}

/// The edges of a shortest cycle of these ways that starts at the head.
fn round_through(ways: &[Way], head: Location) -> Option<Vec<EdgeId>> {
    let mut paths: std::collections::VecDeque<Vec<&Way>> =
        ways.iter().filter(|way| way.start == head).map(|way| vec![way]).collect();
    let mut seen = BTreeSet::new();
    while let Some(path) = paths.pop_front() {
        let last = path[path.len() - 1];
        if last.closes_round {
            return Some(path.iter().flat_map(|way| way.edges.iter().copied()).collect());
        }
        if seen.insert(last.to) {
            paths.extend(ways.iter().filter(|way| way.from == last.to).map(|way| [&path[..], &[way]].concat()));
        }
    }
    None
}

impl Fate {
    /// Whether this is no verdict, or one that the checker gave for the loop.
    pub fn fits(&self, system: &System, looping: &Loop) -> bool {
        match self {
            Fate::Ends { termination, .. } => (termination.system(), termination.head()) == (system.id(), looping.head),
            Fate::Stays(recurrence) => {
                (recurrence.path.system(), recurrence.path.target()) == (system.id(), looping.head)
            }
            Fate::Open { .. } => true,
        }
    }
}
