//! Putting every question about one system to the engines. The answers refer to nothing but that system.

use std::collections::{BTreeMap, BTreeSet};

use porous_certify::termination::{Flow, has_cycle_outside_loops};
use porous_certify::{Confined, Lemma, Proof};
use porous_lds::{Action, Check, EdgeId, Location, Loop, System};
use porous_math::{Budget, Formula};
use porous_model::Entry;
use porous_source::Span;
use porous_synth::hangs::confine;
use porous_synth::termination::{Fate, Prover};
use porous_synth::{
    Abduction, Decision, Description, Obstacle, Outcome, Questions, Settings, Survey, describe, find_run,
    fresh_unknown, reach, survey,
};
use tracing::{debug, debug_span};

use crate::accesses::{Accesses, NeededSize};
use crate::program::{Extent, Program};
use crate::runs::Runs;
use crate::walls::{Walls, can_stop_loop};
use crate::{Emit, Exit, Options};

/// The units of work for a quick look for a run, before the engines are asked.
const GLANCE: u64 = 4_000;
/// The thousands of units of work that the checks of one file share, and the least that one of them gets.
const WORK_FOR_FILE: u64 = 4_000_000;
const LEAST_WORK_FOR_CHECK: u64 = 250;
/// In a file with more checks than this, counting each copy, the large functions are not given to the engines.
const MOST_CHECKS_AT_LEISURE: usize = 2_048;
/// Thousands of units of work for a question on the side: whether a loop is left, or a check reached.
const WORK_ASIDE: u64 = 600;
/// In a function with many checks: the units of work for a run past all its loops, and the most exits to ask about singly.
const WORK_FOR_RUN_PER_EDGE: u64 = 400;
const MAX_EXIT_QUESTIONS: usize = 16;

/// A program with fewer edges than this is done before threads would pay, and goes one entry at a time.
const FEWEST_EDGES_OF_LARGE_FILE: usize = 5_000;

/// How often a check of a linked program is taken to be inlined. Each of its files brings a file's work.
const COPIES_WHEN_LINKED: usize = 4;

/// The most checks of one entry for which a precondition is sought, and the most edges that the entry may have.
const MAX_PRECONDITIONS: usize = 12;
const MOST_EDGES_FOR_PRECONDITIONS: usize = 1_500;

const MISFIT: &str = "a verdict is about something else";

/// The shares of a file's work. They go by powers of two, so that few edits change them.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Allowance {
    for_check: u64,
    is_hurried: bool,
    has_many_accesses: bool,
    pub(crate) is_for_large_file: bool,
}

impl Allowance {
    pub(crate) fn of(program: &Program, options: &Options) -> Allowance {
        let (for_bounds, entries): (Vec<&Entry>, Vec<&Entry>) =
            program.model.entries.iter().partition(|entry| entry.is_for_bounds);
        let count = |entries: &[&Entry]| entries.iter().map(|entry| entry.system.checks.len()).sum::<usize>();
        let checks = match program.linked {
            Some(Extent { files, checks }) => COPIES_WHEN_LINKED * checks / files,
            None => count(&entries),
        };
        let (share, settings) = (checks.next_power_of_two() as u64, options.for_engines());
        let edges: usize = entries.iter().map(|entry| entry.system.graph().edge_count()).sum();
        Allowance {
            is_for_large_file: program.linked.is_some() || (entries.len() > 1 && edges >= FEWEST_EDGES_OF_LARGE_FILE),
            for_check: settings.work((WORK_FOR_FILE / share).max(LEAST_WORK_FOR_CHECK)),
            is_hurried: checks > MOST_CHECKS_AT_LEISURE,
            has_many_accesses: count(&for_bounds) > MOST_CHECKS_AT_LEISURE,
        }
    }
}

#[derive(Default)]
pub(crate) struct Answers {
    /// For each check.
    pub(crate) decisions: Vec<Decision>,
    pub(crate) is_never_reached: Vec<bool>,
    /// As in [`Walls::behind`].
    pub(crate) walled: BTreeMap<Location, usize>,
    /// For some of the checks that are open, by position, a precondition under which all their copies are proved.
    pub(crate) preconditions: BTreeMap<usize, Formula>,
    /// The same for the accesses to buffers of unknown size.
    pub(crate) needed_sizes: BTreeMap<usize, NeededSize>,
    /// For each loop.
    pub(crate) exits: Vec<Exit>,
    /// For some of those that no run leaves, by position, a run that stays there.
    pub(crate) confined: BTreeMap<usize, Confined>,
    /// For each loop, if its termination is checked.
    pub(crate) fates: Vec<Fate>,
    /// Its jumps make a cycle that is none of its loops.
    pub(crate) has_cycle_outside_loops: bool,
    /// What the proofs among those rest on, if that is to be exported.
    pub(crate) evidence: Option<(System, Vec<Proof>, Vec<Lemma>)>,
    pub(crate) description: Option<Description>,
    pub(crate) work: u64,
}

/// A question about the source, whichever entry and call it is reached through.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum CheckName {
    /// With its claim.
    Check(Span, Option<String>),
    /// Whether this loop ends.
    Loop(Span),
}

impl Answers {
    /// The checks of this entry that are not proved, and the loops that are not known to end.
    pub(crate) fn open<'a>(&'a self, entry: &'a Entry) -> impl Iterator<Item = CheckName> + 'a {
        let decided = entry.system.checks.iter().zip(&self.decisions);
        let open_loops =
            entry.system.loops.iter().zip(&self.fates).filter(|(_, fate)| matches!(fate, Fate::Open { .. }));
        decided
            .filter(|(check, decision)| {
                decision.outcome.proof().is_none() && entry.answers_for(check) && !entry.is_for_bounds
            })
            .map(|(check, _)| name_of(check))
            .chain(open_loops.map(|(looping, _)| name_of_loop(looping)))
    }

    /// Whether they hold good for the same system in any other program.
    pub(crate) fn stand_alone(&self) -> bool {
        !self.decisions.iter().any(|decision| matches!(decision.outcome, Outcome::Unknown(Obstacle::SettledElsewhere)))
    }

    /// The proofs that have something to say at each location, in the order of the checks.
    pub(crate) fn proofs_by_location(&self) -> BTreeMap<Location, Vec<&Proof>> {
        let of_checks = self.decisions.iter().filter_map(|decision| decision.outcome.proof());
        let mut proofs: BTreeMap<Location, Vec<&Proof>> = BTreeMap::new();
        for proof in self.description.iter().map(|description| &description.proof).chain(of_checks) {
            for location in proof.excerpt().regions.keys() {
                proofs.entry(*location).or_default().push(proof);
            }
        }
        proofs
    }

    fn add_fates(
        &mut self,
        system: &System,
        options: &Options,
        settings: &Settings,
        open: &BTreeSet<CheckName>,
        budget: &Budget,
    ) {
        // A `.problem` goes on past its target, and asks only whether it meets that.
        let is_problem = system.loops.iter().any(|own| system.graph().contains_edge(own.head, own.exit));
        if !options.checks_termination || is_problem {
            return;
        }
        self.has_cycle_outside_loops = has_cycle_outside_loops(system);
        let is_given_up = |looping: &Loop| settings.is_hurried && open.contains(&name_of_loop(looping));
        let given_up = || Fate::Open { round: None, cause: None };
        if system.loops.iter().all(is_given_up) {
            self.fates = system.loops.iter().map(|_| given_up()).collect();
        } else {
            let exports = options.emit == Some(Emit::Smt2);
            let mut prover = Prover::new(system, Flow::new(system, options.int_bits(), exports), settings, budget);
            self.fates =
                system.loops.iter().map(|own| if is_given_up(own) { given_up() } else { prover.fate(own) }).collect();
            assert!(system.loops.iter().zip(&self.fates).all(|(looping, fate)| fate.fits(system, looping)), "{MISFIT}");
            self.evidence = exports.then(|| prover.into_flow().into_evidence());
        }
    }

    fn has_invariant_for_every_loop(&self, system: &System) -> bool {
        let proofs = self.proofs_by_location();
        system.loops.iter().all(|looping| {
            let regions =
                proofs.get(&looping.head).into_iter().flatten().map(|proof| &proof.excerpt().regions[&looping.head]);
            regions.into_iter().any(|region| region.shape.is_some() || !region.formula.is_true())
        })
    }
}

fn name_of_loop(looping: &Loop) -> CheckName {
    CheckName::Loop(looping.span)
}

fn name_of(check: &Check) -> CheckName {
    CheckName::Check(check.span, check.claim.clone())
}

/// `open` holds the checks that are already known not to be proved. Of them, only a violation is still news.
/// `may_hang` picks the loops that are to be reported if no run leaves them.
pub(crate) fn analyse(
    entry: &Entry,
    runs: &Runs,
    options: &Options,
    allowance: Allowance,
    (open, may_hang): (&BTreeSet<CheckName>, &[bool]),
    budget: &Budget,
) -> Answers {
    let _function = debug_span!("function", name = entry.name).entered();
    let (system, usual) = (&entry.system, options.for_engines());
    let settings = Settings {
        allowance: allowance.for_check,
        guesses_invariants: true,
        is_hurried: allowance.is_hurried,
        ..usual.clone()
    };
    let aside = Settings {
        domain: None,
        allowance: settings.work(WORK_ASIDE).min(settings.allowance),
        simplifies: false,
        is_hurried: allowance.is_hurried,
        ..usual
    };
    if entry.is_for_bounds {
        let settings = Settings {
            domain: None,
            always_surveys: true,
            simplifies: false,
            is_hurried: allowance.has_many_accesses,
            ..settings
        };
        let (wants_proofs, is_in_large_file) = (options.checks_bounds, allowance.has_many_accesses);
        let accesses = Accesses { entry, runs, settings, wants_proofs, is_in_large_file, budget };
        let (decisions, walls) = accesses.decide();
        assert!(
            system.checks.iter().zip(&decisions).all(|(check, own)| own.outcome.fits(system, check.failure)),
            "{MISFIT}"
        );
        let is_never_reached = system.checks.iter().map(|check| walls.is_never_tested(system, check.failure)).collect();
        return Answers {
            needed_sizes: accesses.needed_sizes(&decisions),
            decisions,
            is_never_reached,
            walled: walls.behind,
            work: budget.spent(),
            ..Answers::default()
        };
    }
    if entry.is_for_recursion {
        let mut answers = Answers::default();
        answers.add_fates(system, options, &settings, open, budget);
        return Answers { work: budget.spent(), ..answers };
    }
    let mut analysis = Analysis::new(entry, (&settings, &aside), open, options.finds_exits, budget);
    let mut answers = Answers::default();
    (answers.decisions, answers.is_never_reached) =
        analysis.checks(open, &|check| runs.verdict(entry, check).is_some());
    answers.walled = analysis.walls(&answers.decisions, options.checks_termination, &aside).behind;
    if !allowance.is_hurried && options.domain.is_none() {
        answers.preconditions =
            debug_span!("preconditions").in_scope(|| preconditions(entry, &answers.decisions, &settings, budget));
    }
    if entry.is_for_contract {
        return Answers { work: budget.spent(), ..answers };
    }
    answers.exits = analysis.exits(&answers.decisions, options.finds_exits);
    let is_of_interest = !options.describes_only_calm_files
        || !allowance.is_for_large_file
        || (open.iter().all(|name| matches!(name, CheckName::Loop(_))) && answers.open(entry).next().is_none());
    if options.describes_loops && is_of_interest && !answers.has_invariant_for_every_loop(system) {
        answers.description = debug_span!("invariants").in_scope(|| describe(system, &settings, budget));
    }
    for (number, looping) in system.loops.iter().enumerate().filter(|(number, _)| may_hang[*number]) {
        let _search = debug_span!("hangs").entered();
        if analysis.questions.is_replayable(looping.head) && analysis.reachability(looping.exit) == Exit::Never {
            answers.confined.extend(confine(system, looping, &aside, budget).map(|confined| (number, confined)));
        }
    }
    answers.add_fates(system, options, &settings, open, budget);
    answers.work = budget.spent();
    answers
}

fn preconditions(
    entry: &Entry,
    decisions: &[Decision],
    settings: &Settings,
    budget: &Budget,
) -> BTreeMap<usize, Formula> {
    let (system, given) = (&entry.system, entry.given.iter().map(|own| own.var).collect::<BTreeSet<_>>());
    let pointers = entry.given.iter().filter(|own| own.is_pointer).map(|own| own.var).collect();
    let Some(start) =
        entry.start.filter(|_| !given.is_empty() && system.graph().edge_count() <= MOST_EDGES_FOR_PRECONDITIONS)
    else {
        return BTreeMap::new();
    };
    let mut open: BTreeMap<CheckName, Vec<usize>> = BTreeMap::new();
    for (position, check) in
        system.checks.iter().enumerate().filter(|(position, _)| decisions[*position].outcome.proof().is_none())
    {
        open.entry(name_of(check)).or_default().push(position);
    }
    let solve = |copies: Vec<usize>| {
        let is_unmodelled =
            |position: &usize| matches!(decisions[*position].outcome, Outcome::Unknown(Obstacle::NotModelled(_)));
        let checks = || copies.iter().map(|position| &system.checks[*position]);
        let (targets, witnesses): (Vec<Location>, Vec<Location>) =
            (checks().map(|check| check.failure).collect(), checks().filter_map(|check| check.reached).collect());
        let abduction =
            Abduction { system, start, given: &given, pointers: &pointers, targets: &targets, witnesses: &witnesses };
        Some((copies[0], copies.iter().all(is_unmodelled).then(|| abduction.solve(settings, budget))??))
    };
    open.into_values().take(MAX_PRECONDITIONS).filter_map(solve).collect()
}

/// The questions about one system, with what they share.
struct Analysis<'a> {
    entry: &'a Entry,
    system: &'a System,
    questions: Questions<'a>,
    /// Whether a loop is left, or a check reached.
    side_questions: Questions<'a>,
    /// The result of one pass over all the checks, if there are enough of them for that.
    survey: Option<Survey>,
    budget: &'a Budget,
}

impl<'a> Analysis<'a> {
    fn new(
        entry: &'a Entry,
        (settings, aside): (&'a Settings, &'a Settings),
        open: &BTreeSet<CheckName>,
        finds_exits: bool,
        budget: &'a Budget,
    ) -> Analysis<'a> {
        let system = &entry.system;
        let provable: Vec<&Check> = system.checks.iter().filter(|check| !open.contains(&name_of(check))).collect();
        let exits = system.loops.iter().map(|looping| looping.exit).filter(|_| finds_exits);
        let other: Vec<Location> = provable.iter().filter_map(|check| check.reached).chain(exits).collect();
        let survey = survey(system, &provable.iter().map(|check| check.failure).collect(), &other, settings, budget);
        Analysis {
            entry,
            system,
            questions: Questions::new(system, settings),
            side_questions: Questions::new(system, aside),
            survey,
            budget,
        }
    }

    /// For each check, its decision, and whether it holds only because no run comes to it.
    fn checks(
        &mut self,
        open: &BTreeSet<CheckName>,
        is_settled_by_runs: &dyn Fn(&Check) -> bool,
    ) -> (Vec<Decision>, Vec<bool>) {
        let (system, mut open_here, mut maybe_reached) = (self.system, BTreeSet::new(), BTreeSet::new());
        let answer = |check: &Check| {
            let _check = debug_span!("check", claim = check.claim).entered();
            let name = name_of(check);
            let is_open_elsewhere = open.contains(&name) || open_here.contains(&name);
            let easy = self.survey.as_mut().and_then(|survey| survey.decisions.remove(&check.failure));
            let is_easy = easy.is_some();
            let decision = easy.unwrap_or_else(|| match self.hopeless(check, is_open_elsewhere) {
                Some(obstacle) => Decision { outcome: Outcome::Unknown(obstacle), engines: Vec::new() },
                None => self.questions.decide(check.failure, &|| is_settled_by_runs(check), self.budget),
            });
            assert!(decision.outcome.fits(system, check.failure), "{MISFIT}");
            let is_proved = decision.outcome.proof().is_some();
            let is_never_reached = match check.reached {
                Some(reached) if is_easy => self.is_plainly_unreachable(reached),
                Some(reached) if is_proved && !maybe_reached.contains(&check.span) => {
                    self.reachability(reached) == Exit::Never
                }
                _ => false,
            };
            open_here.extend((!is_proved).then_some(name));
            maybe_reached.extend((!is_never_reached).then_some(check.span));
            (decision, is_never_reached)
        };
        system.checks.iter().map(answer).unzip()
    }

    fn walls(&mut self, decisions: &[Decision], counts_loops: bool, settings: &Settings) -> Walls {
        let (Entry { premises, .. }, loops) = (self.entry, &self.system.loops);
        let mut targets: BTreeSet<Location> =
            decisions.iter().filter_map(|own| own.outcome.proof()?.target()).collect();
        let counts_loops = counts_loops && !loops.is_empty() && premises.iter().any(can_stop_loop);
        targets.extend(loops.iter().filter(|_| counts_loops).flat_map(|looping| [looping.head, looping.exit]));
        let is_reached = match &mut self.survey {
            _ if targets.is_empty() || premises.is_empty() => None,
            Some(survey) if !counts_loops => Some(std::mem::take(&mut survey.is_reached)),
            _ => reach(self.system, &targets, settings, self.budget),
        };
        Walls::new(self.entry, is_reached.unwrap_or_default())
    }

    /// Why the engines need not be asked about a check, if no run to it can be replayed and a proof is of no use.
    fn hopeless(&self, check: &Check, is_open_elsewhere: bool) -> Option<Obstacle> {
        if !self.entry.answers_for(check) {
            return Some(Obstacle::SettledElsewhere);
        }
        if is_open_elsewhere {
            return (!self.questions.is_replayable(check.failure)).then_some(Obstacle::OpenElsewhere);
        }
        // The only proof would be that no run comes to the check, for which the survey has already looked.
        let unknown = self.survey.as_ref().and_then(|_| fresh_unknown(self.system, check.failure))?;
        debug!("it tests a value that is not modelled");
        (!self.questions.is_replayable(check.failure)).then_some(Obstacle::NotModelled(unknown))
    }

    fn exits(&self, decisions: &[Decision], are_wanted: bool) -> Vec<Exit> {
        let system = self.system;
        let left = if are_wanted && self.survey.is_some() { self.left_by_one_run() } else { BTreeSet::new() };
        let mut questions = 0..if self.survey.is_some() { MAX_EXIT_QUESTIONS } else { usize::MAX };
        let exit = |looping: &Loop| {
            // In the paper's notations, the question of the exit has usually just been answered.
            let mut decided = system.checks.iter().zip(decisions).filter(|_| self.survey.is_none());
            match decided.find(|(check, _)| system.are_reached_alike(check.failure, looping.exit)) {
                Some((_, decision)) => exit_of(&decision.outcome),
                None if !are_wanted => Exit::Unknown,
                None if left.contains(&looping.exit) => Exit::Reachable,
                None if self.is_plainly_unreachable(looping.exit) => Exit::Never,
                None => questions.next().map_or(Exit::Unknown, |_| self.reachability(looping.exit)),
            }
        };
        system.loops.iter().map(exit).collect()
    }

    /// The dead ends that need no more than a step aside from a run which leaves the last loop.
    fn left_by_one_run(&self) -> BTreeSet<Location> {
        let system = self.system;
        let last = system.loops.iter().map(|looping| looping.exit).rfind(|exit| self.questions.is_replayable(*exit));
        let work = WORK_FOR_RUN_PER_EDGE * system.graph().edge_count() as u64;
        let Some(run) = last.and_then(|last| find_run(system, last, work, self.budget)) else { return BTreeSet::new() };
        let passed: BTreeSet<EdgeId> =
            run.path().segments.iter().flat_map(|segment| &segment.steps).map(|step| step.edge).collect();
        let aside = passed.into_iter().flat_map(|edge| system.outgoing(system.ends(edge).0));
        let is_free = |edge: &EdgeId| matches!(&system.edge(*edge).action, Action::Assume(guard) if guard.is_true());
        aside.filter(is_free).map(|edge| system.ends(edge).1).collect()
    }

    fn is_plainly_unreachable(&self, location: Location) -> bool {
        self.survey.as_ref().is_some_and(|survey| survey.unreachable.contains(&location))
    }

    fn reachability(&self, location: Location) -> Exit {
        let _question = debug_span!("is_reached", location = location.index()).entered();
        if self.questions.is_replayable(location) && find_run(self.system, location, GLANCE, self.budget).is_some() {
            return Exit::Reachable;
        }
        exit_of(&self.side_questions.decide(location, &|| false, self.budget).outcome)
    }
}

fn exit_of(outcome: &Outcome) -> Exit {
    match outcome {
        Outcome::Reachable(_) => Exit::Reachable,
        Outcome::Unreachable(_) => Exit::Never,
        Outcome::Unknown(_) => Exit::Unknown,
    }
}
