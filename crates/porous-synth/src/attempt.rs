//! Running the schedule on one problem, and taking what the engines find to the checker.

use std::ops::ControlFlow;

use porous_certify::{Counterexample, Proof, Rejection, check_invariant};
use porous_lds::{Action, EdgeId, Halt, Invariant, Location, Path, Region, Transition};
use porous_math::{Budget, Exhausted, Formula, Relation};
use tracing::debug;

use crate::engines::{Engine, Finding, find_run};
use crate::problem::{GOAL, Problem};
use crate::schedule::{STAGES, Stage};
use crate::{Decision, Domain, Hardness, Obstacle, Outcome, Settings, domains, guessing, repair, simplify, triage};

/// Thousands of units of work for checking one piece of evidence, and for shortening a proof.
const CHECKING_WORK: u64 = 100_000;
const SIMPLIFYING_WORK: u64 = 3_000;
/// With fewer units of work left than this, no further engine is started.
const LEAST_WORK: u64 = 20_000;
const LONG_RUN: i64 = 100_000;
const GIVEN_UP: Outcome = Outcome::Unknown(Obstacle::Exhausted(Hardness::Other));

pub(crate) struct Attempt<'a> {
    problem: Problem<'a>,
    target: Location,
    settings: &'a Settings,
    budget: &'a Budget,
    /// What is left of the allowance. No engine gets more than a third of it.
    allowed: Budget,
    engines: Vec<&'static str>,
    /// What the first run that could not be replayed depends on.
    pub(crate) cause: Option<EdgeId>,
    aim: Aim,
    /// False if invariants have been guessed already.
    pub(crate) may_guess: bool,
}

/// What can still be found.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Aim {
    ProofOrRun,
    /// No invariant will do: a run of the model is known, or none of the class that was asked for is strong enough.
    Run,
}

/// How much is known of a path before it is replayed.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Guess {
    RunOfModel,
    Reliable,
    Loose,
}

impl<'a> Attempt<'a> {
    pub(crate) fn new(
        problem: Problem<'a>,
        target: Location,
        settings: &'a Settings,
        budget: &'a Budget,
    ) -> Attempt<'a> {
        let (allowed, engines) = (budget.portion(settings.allowance), Vec::new());
        Attempt {
            problem,
            target,
            settings,
            budget,
            allowed,
            engines,
            cause: None,
            aim: Aim::ProofOrRun,
            may_guess: true,
        }
    }

    pub(crate) fn decision(mut self, outcome: Outcome) -> Decision {
        self.engines.reverse();
        Decision { outcome, engines: self.engines }
    }

    /// Notes that a run of the model gets to the target by way of `cause`, so that there is no proof to be found.
    pub(crate) fn give_up_proof(&mut self, cause: EdgeId) {
        self.cause.get_or_insert(cause);
        self.aim = Aim::Run;
        self.problem.drop_inexact_commands();
    }

    fn portion(&self, thousands: u64) -> Budget {
        self.budget.portion(self.settings.work(thousands).min(self.allowed.remaining() / 3))
    }

    fn checking(&self) -> Budget {
        self.budget.portion(self.settings.work(CHECKING_WORK).max(10_000_000))
    }

    pub(crate) fn run(&mut self, is_settled_elsewhere: &dyn Fn() -> bool) -> ControlFlow<Outcome> {
        self.engines.push("slicing");
        if let Some(invariant) =
            self.settings.domain.and_then(|domain| domains::strongest(&self.problem, domain, &self.checking()).ok()?)
        {
            self.engines.push("strongest");
            self.submit(invariant.0, &self.checking())?;
        }
        self.conclude_from_facts()?;
        if self.inseparable().is_some() {
            self.aim = Aim::Run;
        }
        for stage in STAGES {
            if self.budget.is_cancelled() || self.allowed.remaining() <= LEAST_WORK {
                debug!("the work ran out");
                break;
            }
            match *stage {
                Stage::EnforceLimits if self.enforce_limits() => self.conclude_from_facts()?,
                Stage::EnforceLimits => break,
                Stage::Interlude if is_settled_elsewhere() => {
                    return ControlFlow::Break(Outcome::Unknown(Obstacle::SettledElsewhere));
                }
                Stage::Interlude => {}
                Stage::Guess => self.guess()?,
                Stage::Run(engine, _) if !self.is_of_use(engine) => {}
                Stage::Run(engine, work) if self.aim == Aim::Run => self.try_engine(engine, work / 8)?,
                Stage::Run(engine, work) => self.try_engine(engine, work)?,
            }
        }
        ControlFlow::Continue(())
    }

    /// This works on the system and not on the problem, so it can still find a proof where a run has read a table.
    fn guess(&mut self) -> ControlFlow<Outcome> {
        let (system, target) = (self.problem.system, self.target);
        if !self.may_guess || (self.aim == Aim::Run && !guessing::reads_table(system, target)) {
            return ControlFlow::Continue(());
        }
        let Some(proof) = guessing::prove(system, target, self.settings, self.budget) else {
            return ControlFlow::Continue(());
        };
        self.engines.push(guessing::NAME);
        ControlFlow::Break(Outcome::Unreachable(proof))
    }

    fn is_of_use(&self, engine: &dyn Engine) -> bool {
        // Without exact commands to the goal, only a concrete run can still find a way through memory.
        let needs_concrete_run = self.aim == Aim::Run && self.problem.is_settled();
        let (abilities, wants_invariant) =
            (engine.abilities(), !self.settings.guesses_invariants || self.settings.domain.is_some());
        !self.settings.leaves_out(engine.name())
            && (!needs_concrete_run || abilities.runs_concretely)
            && (!wants_invariant || !abilities.gives_no_invariant)
    }

    fn enforce_limits(&mut self) -> bool {
        self.problem.enforce_limits(&self.portion(CHECKING_WORK))
    }

    fn try_engine(&mut self, engine: &dyn Engine, work: u64) -> ControlFlow<Outcome> {
        self.engines.retain(|name| *name != engine.name());
        self.engines.push(engine.name());
        let (abilities, spent) = (engine.abilities(), self.budget.spent());
        let finding = engine.run(&self.problem, &self.portion(work));
        let found = finding.as_ref().map_or("nothing before its work ran out", Finding::kind);
        debug!(work = self.budget.spent() - spent, "`{}` found {found}", engine.name());
        match finding {
            Ok(Finding::Invariant(regions)) => self.conclude(self.problem.invariant(regions)),
            Ok(Finding::Polynomial(formulas, products)) => self.conclude(Invariant {
                products,
                ..self.problem.invariant(formulas.into_iter().map(Region::from).collect())
            }),
            Ok(Finding::Proof(proof)) => ControlFlow::Break(Outcome::Unreachable(proof)),
            // Facts of another class would spoil an invariant of the one that was asked for.
            Ok(Finding::Facts(_))
                if self.settings.domain.is_some_and(|domain| domain != Domain::NSemiLinear)
                    && !abilities.finds_only_lattices =>
            {
                ControlFlow::Continue(())
            }
            Ok(Finding::Facts(facts)) => {
                self.problem.learn(facts, &self.portion(CHECKING_WORK));
                self.conclude_from_facts()
            }
            Ok(Finding::Run(_)) if !self.settings.seeks_runs => ControlFlow::Break(GIVEN_UP),
            Ok(Finding::Run(path)) => {
                self.replay(path, Guess::RunOfModel)?;
                // The run overflows, so the limits matter. If it does not, the engine has nothing more to give.
                if self.aim == Aim::ProofOrRun && self.enforce_limits() {
                    self.try_engine(engine, work)
                } else {
                    ControlFlow::Continue(())
                }
            }
            Ok(Finding::Guesses(paths)) => {
                let guess = if abilities.guesses_reliably { Guess::Reliable } else { Guess::Loose };
                paths.into_iter().try_for_each(|path| self.replay(path, guess))
            }
            Ok(Finding::Nothing) | Err(Exhausted) => ControlFlow::Continue(()),
        }
    }

    fn replay(&mut self, path: Path, guess: Guess) -> ControlFlow<Outcome> {
        let budget = match guess {
            _ if !self.settings.seeks_runs => self.budget.portion(LEAST_WORK),
            Guess::RunOfModel | Guess::Reliable => self.checking(),
            Guess::Loose => self.portion(10_000),
        };
        let is_run = guess == Guess::RunOfModel;
        let replayed = repair::replay(&self.problem, self.target, path.clone(), &budget);
        match replayed.inspect_err(|rejection| debug!("the checker rejected the run: {rejection}")) {
            Ok(counterexample) => {
                return ControlFlow::Break(Outcome::Reachable(
                    self.shorter_than(&counterexample).unwrap_or(counterexample),
                ));
            }
            Err(Rejection::Halted { halt, .. }) => {
                let culprit = if let Halt::Depends(edge) = halt { edge } else { None };
                let cause = culprit.or_else(|| self.unmodelled_on(&path).filter(|_| halt != Halt::Undefined));
                if let (Some(cause), true) = (cause, is_run || culprit.is_some()) {
                    self.cause.get_or_insert(cause);
                    if is_run {
                        self.give_up_proof(cause);
                    }
                }
            }
            Err(Rejection::Exhausted(_)) if !self.settings.seeks_runs => return ControlFlow::Break(GIVEN_UP),
            Err(_) => {}
        }
        ControlFlow::Continue(())
    }

    /// Where integers wrap, a run of a billion rounds often has a rival of a few dozen.
    fn shorter_than(&self, long: &Counterexample) -> Option<Counterexample> {
        let system = self.problem.system;
        let is_bounded =
            system.variables().iter().any(|variable| variable.name.is_some() && variable.range.count().is_some());
        let is_long = long.path().segments.iter().any(|segment| segment.times > LONG_RUN);
        (is_bounded && is_long).then(|| find_run(system, self.target, self.settings.work(100), self.budget))?
    }

    /// Something that is not modelled and that a test on the path reads, the latest first.
    fn unmodelled_on(&self, path: &Path) -> Option<EdgeId> {
        let system = self.problem.system;
        let edges = path.segments.iter().flat_map(|segment| &segment.steps).map(|step| step.edge);
        let is_unknown = |edge: &EdgeId| {
            let action = &system.edge(*edge).action;
            action.reads_memory() || matches!(action, Action::Forget(..))
        };
        let last_unknown = edges.clone().rfind(is_unknown);
        Transition::along(system, edges.take(2_000)).map_or(last_unknown, |way| triage::culprit(&way))
    }

    fn conclude_from_facts(&mut self) -> ControlFlow<Outcome> {
        if !self.problem.is_settled() {
            return ControlFlow::Continue(());
        }
        self.conclude(self.problem.invariant(vec![Formula::TRUE.into(); self.problem.nodes.len()]))
    }

    fn conclude(&mut self, invariant: Invariant) -> ControlFlow<Outcome> {
        if self.aim == Aim::Run {
            return ControlFlow::Continue(());
        }

        let (system, target) = (self.problem.system, self.target);
        let shorter = self
            .settings
            .simplifies
            .then(|| {
                simplify::simplify(
                    system,
                    target,
                    &invariant,
                    &self.budget.portion(self.settings.work(SIMPLIFYING_WORK)),
                )
            })
            .flatten();

        let work = if invariant.products.is_empty() { self.checking() } else { self.portion(15_000) };
        let is_wanted = |invariant: &Invariant| self.settings.domain.is_none_or(|domain| domain.admits(invariant));
        shorter.into_iter().chain([invariant]).filter(is_wanted).try_for_each(|invariant| self.submit(invariant, &work))
    }

    fn submit(&self, invariant: Invariant, budget: &Budget) -> ControlFlow<Outcome> {
        match check_invariant(self.problem.system, Some(self.target), invariant, budget) {
            Ok(proof) => ControlFlow::Break(Outcome::Unreachable(proof)),
            Err(rejection) => {
                debug!("the checker rejected the invariant: {rejection}");
                ControlFlow::Continue(())
            }
        }
    }

    /// The strongest invariant of the class that was asked for, if it has one and that meets the target.
    pub(crate) fn inseparable(&self) -> Option<Proof> {
        let (system, domain, budget) = (self.problem.system, self.settings.domain?, self.checking());
        let problem = Problem::new(system, Some(self.target), &budget).ok()?;
        let (invariant, is_strongest) = domains::strongest(&problem, domain, &budget).ok()??;
        let regions: Vec<Formula> = problem
            .nodes
            .iter()
            .map(|node| invariant.regions.get(&node.location).map_or(Formula::TRUE, Region::flattened))
            .collect();
        let is_unguarded = problem.commands.iter().all(|command| {
            command.to == GOAL || command.guard.iter().all(|atom| *atom.relation() == Relation::NonZero)
        });
        if !is_strongest || !is_unguarded || problem.is_excluded_by(&regions, &budget) != Ok(false) {
            return None;
        }
        check_invariant(system, None, invariant, &budget).ok()
    }
}
