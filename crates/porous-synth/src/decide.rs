//! Putting the question whether a location can be reached: a first look, then the problem, then the engines.

use std::cell::{Cell, OnceCell};
use std::ops::ControlFlow;

use petgraph::algo::dominators::{self, Dominators};
use porous_certify::{Proof, Rejection, check_invariant};
use porous_lds::{EdgeId, Invariant, Location, System};
use porous_math::{Budget, Formula};
use tracing::debug;

use crate::attempt::Attempt;
use crate::engines::{SingleLoop, find_run};
use crate::problem::Problem;
use crate::{Decision, Hardness, Obstacle, Outcome, Settings, guessing, triage};

/// Thousands of units of work for building a problem.
const BUILDING_WORK: u64 = 30_000;
/// The units of work for a first look, at any effort.
const TRIAGE_WORK: u64 = 200_000;
/// How far before a target a proof is started if the whole way there is too long, in locations that every way passes.
const LOCAL_DISTANCES: [usize; 5] = [8, 16, 32, 64, 128];
const MAX_LOCAL_FAILURES: usize = 2;
/// Thousands of units of work for such a proof.
const LOCAL_WORK: u64 = 10_000;

const SLICING: &str = "slicing";

/// What the questions about one system share.
pub struct Questions<'a> {
    system: &'a System,
    settings: Settings,
    replayable: OnceCell<Vec<bool>>,
    /// The fewest locations on the way to a target for which the work ran out before its problem was built.
    too_many_locations: Cell<usize>,
    /// How often the work has run out in the search for a local proof.
    local_failures: Cell<usize>,
    dominators: OnceCell<Dominators<Location>>,
}

/// Whether any run reaches `target`. The budget serves only to carry the cancellation token and to count the work.
pub fn decide(system: &System, target: Location, settings: &Settings, budget: &Budget) -> Decision {
    Questions::new(system, settings).decide(target, &|| false, budget)
}

impl<'a> Questions<'a> {
    pub fn new(system: &'a System, settings: &Settings) -> Questions<'a> {
        Questions {
            system,
            settings: settings.clone(),
            replayable: OnceCell::new(),
            local_failures: Cell::new(0),
            dominators: OnceCell::new(),
            too_many_locations: Cell::new(usize::MAX),
        }
    }

    /// Sets the most units of work for each question from here on.
    pub fn allow(&mut self, allowance: u64) {
        self.settings.allowance = allowance;
    }

    /// False if every path to the location relies on something that is not modelled.
    pub fn is_replayable(&self, location: Location) -> bool {
        self.replayable.get_or_init(|| triage::replayable(self.system))[location.index()]
    }

    /// `None` if the work runs out, or has done for a smaller problem.
    fn problem(&self, target: Location, budget: &Budget) -> Option<Problem<'a>> {
        let locations = || self.system.leading_to([target], |_| false).into_iter().filter(|leads| *leads).count();
        if self.too_many_locations.get() < usize::MAX && locations() >= self.too_many_locations.get() {
            return None;
        }
        let work = self.settings.work(BUILDING_WORK).min(self.settings.allowance);
        let problem = Problem::new(self.system, Some(target), &budget.portion(work));
        problem.inspect_err(|_| self.too_many_locations.set(locations())).ok()
    }

    /// A proof that needs nothing but the last part of the way to the target, whatever the state before that.
    fn local_proof(&self, target: Location, budget: &Budget) -> Option<Proof> {
        if self.local_failures.get() >= MAX_LOCAL_FAILURES {
            return None;
        }
        let system = self.system;
        let dominators = self.dominators.get_or_init(|| dominators::simple_fast(system.graph(), system.entry()));
        let Some(on_every_way) = dominators.strict_dominators(target) else {
            return check_invariant(
                system,
                Some(target),
                Invariant::default(),
                &budget.portion(self.settings.work(BUILDING_WORK)),
            )
            .ok();
        };
        let on_every_way: Vec<Location> = on_every_way.filter(|own| *own != system.entry()).collect();
        let work = budget.portion(self.settings.allowance.saturating_mul(2).min(self.settings.work(LOCAL_WORK)));
        let starts = LOCAL_DISTANCES.iter().filter_map(|distance| on_every_way.get(*distance));
        for start in starts
            .chain(on_every_way.last().filter(|_| on_every_way.len() < LOCAL_DISTANCES[LOCAL_DISTANCES.len() - 1]))
        {
            let invariant = Invariant { regions: [(*start, Formula::TRUE.into())].into(), products: Vec::new() };
            match check_invariant(system, Some(target), invariant, &work) {
                Err(Rejection::NotClosed { .. }) => {}
                Err(Rejection::Exhausted(_)) => {
                    self.local_failures.update(|failures| failures + 1);
                    return None;
                }
                other => return other.ok(),
            }
        }
        None
    }

    /// Like [`decide`], but once the quick engines have failed, it stops if the question `is_settled_elsewhere`.
    pub fn decide(&self, target: Location, is_settled_elsewhere: &dyn Fn() -> bool, budget: &Budget) -> Decision {
        let (system, settings) = (self.system, &self.settings);
        let triage_work = if settings.seeks_runs { TRIAGE_WORK } else { TRIAGE_WORK.min(settings.allowance) };
        let cause = triage::unmodelled_run(system, target, &budget.portion(triage_work));
        // No invariant over the variables can get round a run of the model, but one over tables may.
        if cause.is_some()
            && guessing::reads_table(system, target)
            && let Some(proof) = guessing::prove(system, target, settings, budget)
        {
            return Decision { outcome: Outcome::Unreachable(proof), engines: vec![guessing::NAME] };
        }
        self.ask_engines(target, cause, is_settled_elsewhere, budget)
    }

    /// Asks the engines. A run of that model is known to get there by way of `cause`, if any.
    fn ask_engines(
        &self,
        target: Location,
        cause: Option<EdgeId>,
        is_settled_elsewhere: &dyn Fn() -> bool,
        budget: &Budget,
    ) -> Decision {
        let (system, settings) = (self.system, &self.settings);
        if let Some(edge) = cause.filter(|_| !settings.seeks_runs || !self.is_replayable(target)) {
            debug!("a run of the model gets there, and none can be replayed");
            return Decision { outcome: Outcome::Unknown(Obstacle::NotModelled(edge)), engines: Vec::new() };
        }
        let Some(problem) = self.problem(target, budget) else {
            debug!("the work ran out before the problem was built");
            if let Some(proof) = cause.is_none().then(|| self.local_proof(target, budget)).flatten() {
                return Decision { outcome: Outcome::Unreachable(proof), engines: vec![SLICING] };
            }
            if let Some(proof) = cause.is_none().then(|| guessing::prove(system, target, settings, budget)).flatten() {
                return Decision { outcome: Outcome::Unreachable(proof), engines: vec![guessing::NAME] };
            }
            let work = settings.work(1_000).min(settings.allowance / 8);
            let found = self.is_replayable(target).then(|| find_run(system, target, work, budget)).flatten();
            let obstacle = cause.map_or(open(budget, Hardness::Other), Obstacle::NotModelled);
            let outcome = found.map_or(Outcome::Unknown(obstacle), Outcome::Reachable);
            return Decision { outcome, engines: vec!["simulation"] };
        };
        debug!(cutpoints = problem.cutpoints().len(), commands = problem.commands.len(), "built the problem");
        let hardness = hardness(&problem);
        let mut attempt = Attempt::new(problem, target, settings, budget);
        if let Some(cause) = cause {
            attempt.give_up_proof(cause);
            attempt.may_guess = false;
        }
        let outcome = match attempt.run(is_settled_elsewhere) {
            ControlFlow::Break(outcome) => outcome,
            ControlFlow::Continue(()) => {
                Outcome::Unknown(match attempt.cause.take().filter(|_| !budget.is_cancelled()) {
                    Some(cause) => Obstacle::NotModelled(cause),
                    None => attempt.inseparable().map_or(open(budget, hardness), Obstacle::Inseparable),
                })
            }
        };
        attempt.decision(outcome)
    }
}

fn open(budget: &Budget, hardness: Hardness) -> Obstacle {
    if budget.is_cancelled() { Obstacle::Cancelled } else { Obstacle::Exhausted(hardness) }
}

fn hardness(problem: &Problem) -> Hardness {
    if problem.commands.iter().any(|command| !command.definitions.is_empty()) {
        return Hardness::NonLinear;
    }
    match SingleLoop::over(problem, problem.data_slice()).filter(|single| single.variables.len() > 1) {
        Some(single) if single.targets.iter().all(|(_, target)| target.lattice().index().is_some()) => Hardness::Other,
        Some(single) if single.branches.len() > 1 => Hardness::Undecidable,
        Some(single) if single.target_points().is_none() => Hardness::Skolem,
        _ => Hardness::Other,
    }
}
