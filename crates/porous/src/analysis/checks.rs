//! Deciding the checks. The one pass takes the easy ones, and the rest share the work that their kind gets in a function.

use std::collections::BTreeSet;

use petgraph::Direction;
use petgraph::visit::EdgeRef;
use porous_lds::{Action, Check, EdgeId, Location, System};
use porous_math::Budget;
use porous_model::Start;
use porous_source::Topic;
use porous_synth::{Decision, Hardness, Obstacle, Outcome, Questions, Settings, find_run, lost_fact};
use tracing::{debug, debug_span};

use super::{Analysis, Answers, MISFIT, Wish};
use crate::Exit;
use crate::question::Question;
use crate::walls::Walls;

/// Thousands of units of work for one operation.
const WORK_FOR_OPERATION: u64 = 24_000;
/// Thousands of units of work: for a first look for a run to an operation that fails, the least that is worth giving to the
/// engines, and to find a shorter invariant than the pass has.
const WORK_FOR_GLANCE: u64 = 30;
const LEAST_WORK: u64 = 100;
const WORK_FOR_WORDING: u64 = 4_000;
/// The same for the search for a fact that a check has lost, and for the engines if one is found: in a search for a run outside
/// `main`, and for a proof.
const WORK_FOR_TRIAGE: u64 = 100;
const WORK_FOR_RUN_DESPITE_LOSS: u64 = 1_500;
const WORK_FOR_PROOF_DESPITE_LOSS: u64 = 300;

/// In a longer system the engines are not asked where the pass has a proof, or where a fact is lost.
const MOST_STEPS_FOR_SECOND_OPINION: usize = 150;
/// In a longer one they seldom get anywhere, so outside `main` they have little work for its claims.
const MOST_STEPS_FOR_FULL_WORK: usize = 250;

/// Thousands of units of work for all the open checks of one kind in a system.
fn work_for(topic: Topic, start: Start, is_long: bool) -> u64 {
    match (topic, start) {
        (Topic::Claim | Topic::Loop, Start::Program) => 2_000_000,
        (Topic::Claim | Topic::Loop, _) if is_long => 2_000,
        (Topic::Claim | Topic::Loop, Start::Inputs | Start::Contract) => 600_000,
        (Topic::Claim | Topic::Loop, _) => 20_000,
        (Topic::Operation(_), _) => 240_000,
        (Topic::Access, Start::Program) => 60_000,
        (Topic::Access, _) => 10_000,
    }
}

/// What the engines may spend on the next operation of a system. Most that the pass leaves open can really fail for all that the
/// system knows, and then so can their neighbours. So the work that has been in vain since the last success counts against it.
struct Patience {
    /// `None` for claims, each of which someone has written down.
    whole: Option<u64>,
    in_vain: u64,
}

impl Patience {
    fn new(topic: Topic, settings: &Settings) -> Patience {
        Patience { whole: (topic != Topic::Claim).then(|| settings.work(WORK_FOR_OPERATION)), in_vain: 0 }
    }

    fn most(&self) -> u64 {
        self.whole
            .map_or(u64::MAX, |whole| whole.checked_shr((4 * self.in_vain / whole.max(1)).min(63) as u32).unwrap_or(0))
    }

    fn note(&mut self, outcome: &Outcome, work: u64) {
        self.in_vain = if matches!(outcome, Outcome::Unknown(_)) { self.in_vain + work } else { 0 };
    }
}

impl Analysis<'_> {
    pub(super) fn add_decisions(&self, answers: &mut Answers) {
        let asked = || self.system.checks.iter().zip(&self.asked.checks);
        let mut decisions: Vec<Option<Decision>> = asked().map(|(check, wish)| self.at_once(check, *wish)).collect();
        let mut lost: BTreeSet<Question> = BTreeSet::new();
        let is_lost = |decision: &Option<Decision>| decision.as_ref().is_some_and(|own| own.outcome.proof().is_none());
        lost.extend(asked().zip(&decisions).filter(|(_, own)| is_lost(own)).map(|((check, _), _)| Question::of(check)));
        let is_violated = |decision: &Decision| matches!(decision.outcome, Outcome::Reachable(_));
        let mut violated: BTreeSet<Question> = BTreeSet::new();
        violated.extend(
            asked()
                .zip(&decisions)
                .filter(|(_, own)| own.as_ref().is_some_and(is_violated))
                .map(|((check, _), _)| Question::of(check)),
        );

        for topic in self.system.checks.iter().map(|check| check.kind.topic()).collect::<BTreeSet<_>>() {
            let mut questions = Questions::new(self.system, self.settings_for(topic));
            let is_open =
                |position: &usize| decisions[*position].is_none() && self.asked.checks[*position] != Wish::Nothing;
            let open = (0..decisions.len()).filter(|position| self.system.checks[*position].kind.topic() == topic);
            let open: Vec<usize> = open.filter(is_open).collect();
            // Once one operation is known to fail, the rest matter less.
            let has_failure =
                violated.iter().any(|own| (own.kind.topic() == Topic::Access) == (topic == Topic::Access));
            let parts = if has_failure && topic != Topic::Claim { 4 } else { 1 };
            let shared = self.budget.portion(self.settings.work(
                work_for(topic, self.entry.start, !open.is_empty() && self.length() > MOST_STEPS_FOR_FULL_WORK) / parts,
            ));
            let mut patience = Patience::new(topic, self.settings);
            for (done, &position) in open.iter().enumerate() {
                let (check, question) = (&self.system.checks[position], Question::of(&self.system.checks[position]));
                let _check = span_of(check).entered();

                let wants_proof = self.asked.checks[position] == Wish::Verdict && !lost.contains(&question);
                let share = (2 * shared.remaining() / (open.len() - done + 1) as u64)
                    .max(self.settings.work(LEAST_WORK))
                    .min(patience.most())
                    .min(self.most_for(check, wants_proof));
                let is_settled = violated.contains(&question) && topic != Topic::Claim;
                let decision = if is_settled || !(wants_proof || questions.is_replayable(check.failure)) {
                    unknown(Obstacle::SettledElsewhere)
                } else {
                    let spent = shared.spent();
                    let decision = self.by_engines(check, &mut questions, share, &shared);
                    patience.note(&decision.outcome, shared.spent() - spent);
                    decision
                };
                let decision = match decision.outcome {
                    Outcome::Unknown(_) if wants_proof => self.by_pass(check).unwrap_or(decision),
                    _ => decision,
                };
                violated.extend(is_violated(&decision).then(|| question.clone()));
                lost.extend(decision.outcome.proof().is_none().then_some(question));
                decisions[position] = Some(decision);
            }
        }
        let fits = |(check, own): (&Check, &Option<Decision>)| {
            own.iter().all(|own| own.outcome.fits(self.system, check.failure))
        };
        assert!(self.system.checks.iter().zip(&decisions).all(fits), "{MISFIT}");
        answers.decisions = decisions;
    }

    /// The decision on a check, if it takes next to no work of its own.
    fn at_once(&self, check: &Check, wish: Wish) -> Option<Decision> {
        if wish == Wish::Nothing {
            return None;
        }
        let _check = span_of(check).entered();
        let has_pass = self.known.is_some() || !self.is_one_of_few(check);
        if let Some(easy) = has_pass.then(|| self.by_pass(check)).flatten() {
            return Some(self.shorter(check).unwrap_or(easy));
        }
        if wish == Wish::Easy {
            return Some(unknown(Obstacle::SettledElsewhere));
        }
        if let Some(edge) = plain_doubt(self.system, check.failure).filter(|_| check.kind.topic() == Topic::Access) {
            return Some(unknown(Obstacle::NotModelled(edge)));
        }
        let is_worth_a_look = check.kind.topic() == Topic::Access && self.side_questions.is_replayable(check.failure);
        let run = is_worth_a_look
            .then(|| find_run(self.system, check.failure, self.settings.work(WORK_FOR_GLANCE), self.budget))??;
        Some(Decision { outcome: Outcome::Reachable(run), engines: vec!["simulation"] })
    }

    /// Outside `main`, a check has no more work for being inlined into an entry than it had alone, and little if only a run is sought.
    fn most_for(&self, check: &Check, wants_proof: bool) -> u64 {
        match self.entry.start {
            Start::Program => u64::MAX,
            _ if !wants_proof => self.settings.work(WORK_FOR_RUN_DESPITE_LOSS),
            _ if self.entry.span.includes(check.span) => u64::MAX,
            _ => self.settings.work(work_for(check.kind.topic(), Start::Summarised, false)),
        }
    }

    fn by_engines(&self, check: &Check, questions: &mut Questions, share: u64, shared: &Budget) -> Decision {
        let loss = loss(self.system, check, self.settings, self.budget);
        let most = match (loss, questions.is_replayable(check.failure)) {
            (None, _) => share,
            (Some(_), true) if self.entry.start == Start::Program => share,
            (Some(_), true) => self.settings.work(WORK_FOR_RUN_DESPITE_LOSS),
            // The only proof would be that no run comes that way, for which the pass has already looked.
            (Some(_), false) if self.is_one_of_few(check) && self.is_short() => {
                self.settings.work(WORK_FOR_PROOF_DESPITE_LOSS)
            }
            (Some(_), false) => 0,
        };
        loss.inspect(|_| debug!("it tests a value that is not modelled"));
        let (share, is_settled_by_runs) =
            (share.min(most).min(shared.remaining()), || self.runs.verdict(self.entry, check).is_some());
        questions.allow(share);
        let spent = shared.spent();
        let decision = match share >= self.settings.work(LEAST_WORK) {
            true => questions.decide(check.failure, &is_settled_by_runs, &shared.portion(share.saturating_mul(2))),
            false => unknown(Obstacle::Exhausted(Hardness::Other)),
        };
        let is_settled = !matches!(decision.outcome, Outcome::Unknown(_));
        debug!(is_settled, work = shared.spent() - spent, "asked the engines");
        match (&decision.outcome, loss) {
            (Outcome::Unknown(Obstacle::Exhausted(_)), Some(edge)) => unknown(Obstacle::NotModelled(edge)),
            _ => decision,
        }
    }

    fn is_short(&self) -> bool {
        self.length() <= MOST_STEPS_FOR_SECOND_OPINION
    }

    /// The edges that test something, or set what a test turns on.
    fn length(&self) -> usize {
        *self.length.get_or_init(|| {
            let checks = self.system.checks.iter().filter(|check| check.kind.topic() != Topic::Access);
            let useful = self.system.leading_to(checks.map(|check| check.failure), |_| false);
            let mattering = self.system.mattering(&useful, []);
            let matters =
                |action: &Action| action.reads().into_iter().chain(action.writes()).any(|var| mattering[var.index()]);
            self.system.graph().edge_weights().filter(|edge| matters(&edge.action)).count()
        })
    }

    fn by_pass(&self, check: &Check) -> Option<Decision> {
        self.settings_for(check.kind.topic()).has_pass().then(|| self.survey())??.decisions.get(&check.failure).cloned()
    }

    /// A proof from the engines, which a reader may prefer to the pass's.
    fn shorter(&self, check: &Check) -> Option<Decision> {
        if !self.is_one_of_few(check) || !self.is_short() || self.system.loops.is_empty() {
            return None;
        }
        let settings = Settings { allowance: self.settings.work(WORK_FOR_WORDING), ..self.settings.clone() };
        let budget = self.budget.portion(2 * settings.allowance);
        Some(Questions::new(self.system, &settings).decide(check.failure, &|| true, &budget))
            .filter(|own| own.outcome.proof().is_some())
    }

    /// For each check, whether it holds only because no run comes to it.
    pub(super) fn never_reached(&self, answers: &Answers, walls: &Walls) -> Vec<bool> {
        let mut maybe_reached = BTreeSet::new();
        let is_never_reached = |(check, decision): (&Check, &Option<Decision>)| {
            let Some(decision) = decision.as_ref().filter(|own| own.outcome.proof().is_some()) else { return false };
            let is_never_reached = match check.reached {
                None => check.kind.topic() == Topic::Access && walls.is_never_tested(self.system, check.failure),
                Some(reached) if !self.has_few_checks && decision.engines == ["fixpoint"] => {
                    self.is_plainly_unreachable(reached)
                }
                Some(reached) => !maybe_reached.contains(&check.span) && self.reachability(reached) == Exit::Never,
            };
            maybe_reached.extend((!is_never_reached).then_some(check.span));
            is_never_reached
        };
        self.system.checks.iter().zip(&answers.decisions).map(is_never_reached).collect()
    }
}

/// An edge at which a fact is lost that the check turns on.
pub(crate) fn loss(system: &System, check: &Check, settings: &Settings, budget: &Budget) -> Option<EdgeId> {
    let tested = if check.reached.is_some() { system.tested_before([check.failure]) } else { BTreeSet::new() };
    lost_fact(system, check.failure, tested, &budget.portion(settings.work(WORK_FOR_TRIAGE)))
}

fn span_of(check: &Check) -> tracing::Span {
    debug_span!("check", claim = check.claim, at = check.claim.is_none().then_some(check.span.start))
}

fn unknown(obstacle: Obstacle) -> Decision {
    Decision { outcome: Outcome::Unknown(obstacle), engines: Vec::new() }
}

/// The edge, if a check fails for any run that comes to it and only may.
fn plain_doubt(system: &System, failure: Location) -> Option<EdgeId> {
    let edge = system.graph().edges_directed(failure, Direction::Incoming).next()?;
    (matches!(edge.weight().action, Action::Doubt(_)) && !system.reaches.contains_key(&failure)).then(|| edge.id())
}
