//! Putting the questions about one system to the engines. The answers refer to nothing but that system.

mod checks;
mod loops;
mod suggestions;

use std::cell::OnceCell;
use std::collections::{BTreeMap, BTreeSet};

use porous_certify::{Confined, Lemma, Proof};
use porous_lds::{Check, CheckKind, Location, System};
use porous_math::{Budget, Formula};
use porous_model::Entry;
use porous_source::Topic;
use porous_synth::termination::Fate;
use porous_synth::{
    Agenda, Decision, Description, Obstacle, Outcome, Questions, Settings, Survey, find_run, reach, survey,
};
use tracing::debug_span;

pub(crate) use self::checks::loss;
pub(crate) use self::suggestions::NeededSize;
use crate::runs::Runs;
use crate::walls::{Walls, can_stop_loop};
use crate::{Exit, Options};

/// The units of work for a quick look for a run, before the engines are asked.
const GLANCE: u64 = 4_000;
/// Thousands of units of work for a question on the side: whether a loop is left, or a check reached.
const WORK_ASIDE: u64 = 600;
/// With fewer checks the engines cost little more than the one pass, and their invariants are shorter.
const FEWEST_CHECKS_FOR_PASS: usize = 8;

const MISFIT: &str = "a verdict is about something else";

/// What is wanted of one check.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Wish {
    Nothing,
    /// A proof would be of no use.
    Run,
    /// The same if the pass has none, since the program has been run.
    Easy,
    Verdict,
}

/// The questions about a system. A list that is empty asks nothing.
#[derive(Clone, Debug, Default)]
pub(crate) struct Asked {
    pub(crate) checks: Vec<Wish>,
    /// Whether it is asked at all that runs end, and for each loop whether that does.
    pub(crate) has_ends: bool,
    pub(crate) ends: Vec<bool>,
    /// For each loop, what holds there and whether it is left.
    pub(crate) courses: Vec<bool>,
    /// For each loop, whether it is to be reported if no run leaves it.
    pub(crate) may_hang: Vec<bool>,
    pub(crate) describes_loops: bool,
}

/// Each list has an entry for each check or loop, or else is empty. It is `None` where the system has no say.
#[derive(Clone, Default)]
pub(crate) struct Answers {
    pub(crate) decisions: Vec<Option<Decision>>,
    pub(crate) is_never_reached: Vec<bool>,
    /// As in [`Walls::behind`].
    pub(crate) walled: BTreeMap<Location, usize>,
    /// For some of the checks that are open, by position, a precondition under which all their copies are proved.
    pub(crate) preconditions: BTreeMap<usize, Formula>,
    /// The same for the accesses to buffers of unknown size.
    pub(crate) needed_sizes: BTreeMap<usize, NeededSize>,
    pub(crate) exits: Vec<Option<Exit>>,
    /// For some of the loops that no run leaves, by position, a run that stays there.
    pub(crate) confined: BTreeMap<usize, Confined>,
    pub(crate) fates: Vec<Option<Fate>>,
    /// Its jumps make a cycle that is none of its loops.
    pub(crate) has_cycle_outside_loops: bool,
    /// What the proofs among the fates rest on, if that is to be exported.
    pub(crate) evidence: Option<(System, Vec<Proof>, Vec<Lemma>)>,
    pub(crate) description: Option<Description>,
    pub(crate) work: u64,
}

impl Answers {
    /// The checks on which the system has a say, each with its position.
    pub(crate) fn decided<'a>(
        &'a self,
        entry: &'a Entry,
    ) -> impl Iterator<Item = (usize, &'a Check, &'a Decision)> + Clone {
        let all = entry.system.checks.iter().zip(&self.decisions).enumerate();
        all.filter_map(|(position, (check, decision))| Some((position, check, decision.as_ref()?)))
    }

    /// Whether they hold good for the same system in any other program.
    pub(crate) fn stand_alone(&self) -> bool {
        !self
            .decisions
            .iter()
            .flatten()
            .any(|decision| matches!(decision.outcome, Outcome::Unknown(Obstacle::SettledElsewhere)))
    }

    /// The proofs that have something to say at each location, in the order of the checks.
    pub(crate) fn proofs_by_location(&self) -> BTreeMap<Location, Vec<&Proof>> {
        let of_checks = self.decisions.iter().flatten().filter_map(|decision| decision.outcome.proof());
        let mut proofs: BTreeMap<Location, Vec<&Proof>> = BTreeMap::new();
        for proof in self.description.iter().map(|description| &description.proof).chain(of_checks) {
            for location in proof.excerpt().regions.keys() {
                proofs.entry(*location).or_default().push(proof);
            }
        }
        proofs
    }
}

/// What a pass over the entry is asked, if that is to prove these checks.
pub(crate) fn agenda<'a>(entry: &Entry, is_asked: impl Fn(usize) -> bool) -> Agenda<'a> {
    let checks = entry.system.checks.iter().enumerate().filter(|(position, _)| is_asked(*position));
    let exits = entry.system.loops.iter().map(|looping| looping.exit).filter(|_| !entry.is_for_accesses);
    Agenda {
        failures: checks.clone().map(|(_, check)| check.failure).collect(),
        others: checks.filter_map(|(_, check)| check.reached).chain(exits).collect(),
        ..Agenda::default()
    }
}

/// `known` is the result of the one pass, if that has been made.
pub(crate) fn analyse(
    entry: &Entry,
    asked: &Asked,
    known: Option<&Survey>,
    runs: &Runs,
    options: &Options,
    budget: &Budget,
) -> Answers {
    let _function = debug_span!("function", name = entry.name).entered();
    let usual = options.for_engines();
    let settings = Settings { guesses_invariants: true, ..usual.clone() };
    let for_accesses = Settings { domain: None, simplifies: false, ..settings.clone() };
    let aside = Settings { domain: None, allowance: usual.work(WORK_ASIDE), simplifies: false, ..usual };
    let checks = entry.system.checks.iter().zip(&asked.checks);
    let checks = checks.filter(|(check, wish)| **wish != Wish::Nothing && check.kind != CheckKind::Bounds).count();
    let analysis = Analysis {
        entry,
        system: &entry.system,
        asked,
        runs,
        options,
        settings: &settings,
        for_accesses: &for_accesses,
        side_questions: Questions::new(&entry.system, &aside),
        aside: &aside,
        known,
        survey: OnceCell::new(),
        length: OnceCell::new(),
        has_few_checks: checks < FEWEST_CHECKS_FOR_PASS,
        budget,
    };
    let mut answers = Answers::default();
    analysis.add_decisions(&mut answers);
    analysis.add_suggestions(&mut answers);
    analysis.add_courses(&mut answers);
    analysis.add_fates(&mut answers);
    let walls = analysis.walls(&answers);
    answers.is_never_reached = analysis.never_reached(&answers, &walls);
    Answers { walled: walls.behind, work: budget.spent(), ..answers }
}

/// The questions about one system, with what they share.
struct Analysis<'a> {
    entry: &'a Entry,
    system: &'a System,
    asked: &'a Asked,
    runs: &'a Runs<'a>,
    options: &'a Options,
    settings: &'a Settings,
    /// Nobody reads their invariants, or has asked for a class of those.
    for_accesses: &'a Settings,
    /// Whether a loop is left, or a check reached.
    side_questions: Questions<'a>,
    aside: &'a Settings,
    known: Option<&'a Survey>,
    survey: OnceCell<Option<Survey>>,
    length: OnceCell<usize>,
    /// Accesses are not counted.
    has_few_checks: bool,
    budget: &'a Budget,
}

impl Analysis<'_> {
    /// The result of one pass over all the checks.
    fn survey(&self) -> Option<&Survey> {
        let make = || {
            let agenda = agenda(self.entry, |position| self.asked.checks.get(position) == Some(&Wish::Verdict));
            (!agenda.failures.is_empty()).then(|| survey(self.system, &agenda, self.for_accesses, self.budget))?
        };
        self.known.or_else(|| self.survey.get_or_init(make).as_ref())
    }

    fn walls(&self, answers: &Answers) -> Walls {
        let (premises, loops) = (&self.entry.premises, &self.system.loops);
        let proved =
            answers.decided(self.entry).filter(|(.., own)| own.outcome.proof().is_some()).map(|(_, check, _)| check);
        let counts_loops = answers.fates.iter().any(Option::is_some) && premises.iter().any(can_stop_loop);
        let of_loops = loops.iter().filter(|_| counts_loops).flat_map(|looping| [looping.head, looping.exit]);
        let targets: BTreeSet<Location> = proved.clone().map(|check| check.failure).chain(of_loops).collect();
        let has_accesses = proved.clone().any(|check| check.kind == CheckKind::Bounds);
        // The pass over the checks has looked at every loop that has a way out.
        let covers_loops = || {
            let is_seen = self.system.leading_to(loops.iter().map(|looping| looping.exit), |_| false);
            !self.has_few_checks
                && !self.entry.is_for_accesses
                && loops.iter().all(|looping| is_seen[looping.head.index()])
        };
        let is_coarse = (!counts_loops || covers_loops()) && !proved.clone().any(|check| self.is_one_of_few(check));
        let is_reached = match () {
            () if targets.is_empty() || (premises.is_empty() && !has_accesses) => None,
            () if is_coarse && let Some(survey) = self.survey() => Some(survey.is_reached.clone()),
            () => reach(self.system, &targets, self.aside, self.budget),
        };
        Walls::new(self.entry, is_reached.unwrap_or_default())
    }

    /// Whether the check is worth a closer look than the pass gives it.
    fn is_one_of_few(&self, check: &Check) -> bool {
        self.has_few_checks && check.kind != CheckKind::Bounds
    }

    fn settings_for(&self, topic: Topic) -> &Settings {
        if topic == Topic::Access { self.for_accesses } else { self.settings }
    }

    fn is_plainly_unreachable(&self, location: Location) -> bool {
        self.settings.has_pass() && self.survey().is_some_and(|survey| survey.unreachable.contains(&location))
    }

    fn reachability(&self, location: Location) -> Exit {
        let _question = debug_span!("is_reached", location = location.index()).entered();
        if self.side_questions.is_replayable(location) && find_run(self.system, location, GLANCE, self.budget).is_some()
        {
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
