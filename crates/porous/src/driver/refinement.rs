//! Inlining, for the questions that are open while each function stands alone, and choosing which systems answer them.
//!
//! There are then two *covers*, each of which has every run to such a question in some system: the functions alone, and the
//! refined systems with those that are kept beside them. A verdict comes whole from one of the two. It is a proof only if all the
//! copies in that cover have one.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use porous_certify::termination::Bound;
use porous_lds::{Callee, Loop};
use porous_math::Int;
use porous_model::{Entry, Modeller, Reopened, Start};
use porous_source::{Span, Topic};
use porous_synth::termination::Fate;
use porous_synth::{Obstacle, Outcome};

use super::{Driver, Interfaces, Layer, Subject};
use crate::analysis::{Answers, Asked, Wish, loss};
use crate::question::Question;

/// With more open operations or loops than this, a whole program is run before anything else is tried.
const MOST_OPEN_BEFORE_RUNNING: usize = 4;
/// A bound on the rounds with more bits than this comes from the types, and the calls may give a better one.
const MOST_BITS_OF_FINAL_BOUND: u64 = 15;

/// The questions that inlining may settle.
#[derive(Default)]
struct Open {
    checks: BTreeSet<Question>,
    ends: BTreeSet<Span>,
    courses: BTreeSet<Span>,
    /// The checks that running the program has settled instead.
    run: BTreeSet<Question>,
    describes_loops: bool,
}

/// How far the copies of a check in one cover have got. The greatest counts.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Standing {
    Proved,
    /// A smaller system might do better.
    TooHard,
    Unknown,
    Violated,
}

impl Driver<'_> {
    /// Answers all the questions of the functions that stand alone.
    pub(super) fn settle(&self, modeller: &Modeller, mut alone: Vec<Subject>, interfaces: &Interfaces) -> Vec<Subject> {
        let asks_for_ends = |subject: &Subject| Asked {
            has_ends: subject.has_ends,
            ends: vec![true; subject.entry.system.loops.len()],
            ..Asked::default()
        };
        self.ask(alone.iter_mut().filter(|subject| subject.has_ends), asks_for_ends);
        let open = self.open_questions(modeller, &alone);
        let mut refined = self.refine(modeller, &open, &mut alone, interfaces);

        let (kept, replaced): (Vec<&mut Subject>, Vec<&mut Subject>) = alone.iter_mut().partition(|own| own.is_kept);
        let asked = |subject: &Subject, wish: &dyn Fn(Question) -> Wish, has_course: &dyn Fn(Span) -> bool| {
            let checks = subject.entry.system.checks.iter().zip(&subject.has_check);
            let checks =
                checks.map(|(check, has_say)| if *has_say { wish(Question::of(check)) } else { Wish::Nothing });
            Asked { checks: checks.collect(), ..self.courses(modeller, subject, has_course, open.describes_loops) }
        };
        let usual = |question: Question| if open.run.contains(&question) { Wish::Easy } else { Wish::Verdict };
        let kept = self.ask(kept.into_iter(), |subject| asked(subject, &usual, &|_| true));

        let mut standings = standings(kept.iter().map(|own| &**own));
        let wish = |question: Question| match standings.get(&question) {
            _ if !open.checks.contains(&question) => Wish::Nothing,
            None | Some(Standing::Proved) => Wish::Verdict,
            Some(Standing::TooHard | Standing::Unknown) => Wish::Run,
            Some(Standing::Violated) => Wish::Nothing,
        };
        self.ask(refined.iter_mut(), |subject| {
            let ends: Vec<bool> = subject.entry.system.loops.iter().map(|own| open.ends.contains(&own.span)).collect();
            Asked {
                has_ends: ends.contains(&true),
                ends,
                ..asked(subject, &wish, &|span| open.courses.contains(&span))
            }
        });

        let by_refined = self::standings(refined.iter());
        merge(&mut standings, &by_refined);
        let is_left =
            |question: &Question| !by_refined.contains_key(question) || standings[question] == Standing::TooHard;
        let wish = |question: Question| if is_left(&question) { usual(question) } else { Wish::Nothing };
        let is_described: BTreeSet<Span> =
            refined.iter().flat_map(|own| &own.entry.system.loops).map(|own| own.span).collect();
        let has_course = |span| !open.courses.contains(&span) || !is_described.contains(&span);
        self.ask(replaced.into_iter(), |subject| asked(subject, &wish, &has_course));

        choose_for_checks(&mut alone, &mut refined, &by_refined);
        choose_for_ends(&mut alone, &mut refined);
        alone.into_iter().chain(refined).collect()
    }

    fn open_questions(&self, modeller: &Modeller, alone: &[Subject]) -> Open {
        let mut open = Open::default();
        let hard = alone.iter().flat_map(|subject| {
            let checks = subject.entry.system.checks.iter().enumerate();
            checks
                .filter(|(at, _)| subject.has_check[*at] && !subject.is_easy[*at])
                .map(|(_, check)| (&subject.entry, check))
        });
        let are_many =
            hard.clone().filter(|(_, check)| check.kind.topic() != Topic::Claim).count() > MOST_OPEN_BEFORE_RUNNING;
        for (entry, check) in hard {
            let is_run = are_many && check.kind.topic() != Topic::Claim && self.runs.verdict(entry, check).is_some();
            if is_run { &mut open.run } else { &mut open.checks }.insert(Question::of(check));
        }
        let is_calm = open.checks.is_empty() || modeller.is_small();
        open.describes_loops = self.options.describes_loops && (is_calm || !self.options.describes_only_calm_files);

        let fates =
            alone.iter().flat_map(|subject| subject.fates().map(move |(looping, fate)| (subject, looping, fate)));
        let are_many =
            fates.clone().filter(|(.., fate)| matches!(fate, Fate::Open { .. })).count() > MOST_OPEN_BEFORE_RUNNING;
        for (Subject { entry, answers, .. }, looping, fate) in fates {
            let is_run = || self.runs.exploration(entry).is_some_and(|runs| runs.ends().is_some());
            let is_settled = match fate {
                _ if answers.iter().any(|own| own.walled.contains_key(&looping.head)) => false,
                Fate::Ends { bound, .. } => bound.as_ref().is_some_and(is_final) || is_run(),
                Fate::Stays(_) => true,
                Fate::Open { .. } => are_many && is_run(),
            };
            open.ends.extend((!is_settled).then_some(looping.span));
        }
        for subject in alone.iter().filter(|own| own.entry.has_hidden_callers() || !own.entry.system.calls.is_empty()) {
            let Asked { courses, may_hang, .. } = self.courses(modeller, subject, &|_| true, open.describes_loops);
            let is_wanted =
                |at: &usize| courses[*at] && (open.describes_loops || self.options.finds_exits || may_hang[*at]);
            open.courses.extend((0..courses.len()).filter(is_wanted).map(|at| subject.entry.system.loops[at].span));
        }
        open
    }

    /// The callees at whose calls the open questions of a system lose a fact. If it is not known where one does, that is all.
    fn blamed_calls(&self, Subject { entry, is_easy, .. }: &Subject, open: &Open) -> BTreeSet<Callee> {
        let (system, mut blamed) = (&entry.system, BTreeSet::new());
        let called_at = |span: Option<Span>| {
            system.calls.iter().filter(move |call| span.is_none_or(|span| call.span == span)).map(|call| call.callee)
        };
        if system.loops.iter().any(|looping| open.ends.contains(&looping.span)) {
            return called_at(None).collect();
        }
        let hard = system
            .checks
            .iter()
            .zip(is_easy)
            .filter(|(check, is_easy)| !**is_easy && open.checks.contains(&Question::of(check)));
        for (check, _) in hard.filter(|_| !system.calls.is_empty()) {
            let loss = self.guarded(|budget| loss(system, check, &self.settings, budget)).flatten();
            blamed.extend(called_at(loss.and_then(|edge| Some(system.edge(edge).action.cause()?.span))));
        }
        blamed
    }

    /// Builds the refined systems, and marks those that stand alone and are kept beside them.
    fn refine(&self, modeller: &Modeller, open: &Open, alone: &mut [Subject], interfaces: &Interfaces) -> Vec<Subject> {
        let mut reopened = Reopened { spans: open.checks.iter().map(|own| own.span).collect(), ..Reopened::default() };
        for Entry { function, system, .. } in alone.iter().map(|subject| &subject.entry) {
            let has_loop =
                |spans: &BTreeSet<Span>| system.loops.iter().any(|own| spans.contains(&own.span)).then_some(*function);
            reopened.checks.extend(
                system.checks.iter().any(|check| open.checks.contains(&Question::of(check))).then_some(*function),
            );
            reopened.ends.extend(has_loop(&open.ends));
            reopened.courses.extend(has_loop(&open.courses));
        }
        let blamed = self.map(alone.iter().collect(), |subject| {
            self.blamed_calls(subject, open)
                .into_iter()
                .map(|callee| (subject.entry.function, callee))
                .collect::<Vec<_>>()
        });
        reopened.blamed = blamed.into_iter().flatten().collect();
        if !self.options.inlines() {
            reopened = Reopened::default();
        }
        let general = alone.iter().filter(|subject| subject.layer == Layer::Alone).map(|subject| &subject.entry);
        let general: BTreeMap<(Callee, Start), &Entry> =
            general.map(|entry| ((entry.function, entry.start), entry)).collect();
        let refinement =
            modeller.refine(&reopened, &|function, start| general.get(&(function, start)).copied(), self.pool);
        for subject in alone {
            let (function, start) = (subject.entry.function, subject.entry.start);
            let is_reopened =
                [&reopened.checks, &reopened.ends, &reopened.courses].iter().any(|own| own.contains(&function));
            subject.is_kept = !is_reopened || refinement.kept.contains(&(function, start));
        }
        let prepare = |mut entry: Entry| {
            interfaces.install_summaries(&mut entry);
            interfaces.install_precondition(&mut entry);
            entry.build = self.build;
            Subject::new(entry, Layer::Refined)
        };
        refinement.entries.into_iter().map(prepare).collect()
    }
}

/// Whether a bound is that of a counter which goes up to a constant, so that no call could make it tighter by much.
fn is_final(Bound { quotient, most, .. }: &Bound) -> bool {
    quotient.iter().all(|(measure, _)| measure.terms().len() <= 1)
        && most.as_ref().is_some_and(|most| most.bits() <= MOST_BITS_OF_FINAL_BOUND)
}

fn standings<'a>(subjects: impl Iterator<Item = &'a Subject>) -> BTreeMap<Question, Standing> {
    let mut all = BTreeMap::new();
    for Subject { entry, answers, .. } in subjects {
        for (_, check, decision) in answers.iter().flat_map(|own| own.decided(entry)) {
            let standing = match &decision.outcome {
                Outcome::Unreachable(_) if answers.iter().any(|own| own.walled.contains_key(&check.failure)) => {
                    Standing::Unknown
                }
                Outcome::Unreachable(_) => Standing::Proved,
                Outcome::Reachable(_) => Standing::Violated,
                Outcome::Unknown(Obstacle::Exhausted(_) | Obstacle::SettledElsewhere) => Standing::TooHard,
                Outcome::Unknown(_) => Standing::Unknown,
            };
            all.entry(Question::of(check)).and_modify(|known| *known = standing.max(*known)).or_insert(standing);
        }
    }
    all
}

fn merge(all: &mut BTreeMap<Question, Standing>, more: &BTreeMap<Question, Standing>) {
    for (question, standing) in more {
        all.entry(question.clone()).and_modify(|known| *known = *standing.max(known)).or_insert(*standing);
    }
}

/// The refined systems answer each check that they were asked, unless those that they replace have settled it after all.
fn choose_for_checks(alone: &mut [Subject], refined: &mut [Subject], by_refined: &BTreeMap<Question, Standing>) {
    let by_replaced = standings(alone.iter().filter(|own| !own.is_kept));
    let is_alone = |question: &Question| {
        !by_refined.contains_key(question)
            || matches!(by_replaced.get(question), Some(Standing::Proved | Standing::Violated))
    };
    for subject in alone.iter_mut().filter(|own| !own.is_kept).chain(refined) {
        let (is_refined, Subject { entry, answers, .. }) = (subject.layer == Layer::Refined, subject);
        for Answers { decisions, .. } in answers.iter_mut().map(Arc::make_mut) {
            for (check, decision) in entry.system.checks.iter().zip(decisions) {
                decision.take_if(|_| is_alone(&Question::of(check)) == is_refined);
            }
        }
    }
}

/// The same for the ends of loops, all of which were first asked of the functions alone.
fn choose_for_ends(alone: &mut [Subject], refined: &mut [Subject]) {
    /// For each loop, whether a copy is open, and how many rounds one may make. The less, the better.
    fn worst<'a>(subjects: impl Iterator<Item = &'a Subject>) -> BTreeMap<Span, (bool, bool, Option<&'a Int>)> {
        let mut all = BTreeMap::new();
        for (looping, fate) in subjects.flat_map(Subject::fates) {
            let own = match fate {
                Fate::Ends { bound: Some(Bound { most: Some(most), .. }), .. } => (false, false, Some(most)),
                Fate::Ends { .. } | Fate::Stays(_) => (false, true, None),
                Fate::Open { .. } => (true, true, None),
            };
            all.entry(looping.span).and_modify(|known| *known = own.max(*known)).or_insert(own);
        }
        all
    }
    let (by_replaced, by_refined) = (worst(alone.iter().filter(|own| !own.is_kept)), worst(refined.iter()));
    // A run that stays is worth more than any proof.
    let stays = |(looping, fate): (&Loop, &Fate)| matches!(fate, Fate::Stays(_)).then_some(looping.span);
    let staying: BTreeSet<Span> = refined.iter().flat_map(Subject::fates).filter_map(stays).collect();
    let is_better =
        |span: &&Span| !staying.contains(span) && by_replaced.get(span).is_some_and(|own| *own < by_refined[span]);
    let by_refined: BTreeSet<Span> = by_refined.keys().filter(|span| !is_better(span)).copied().collect();
    let is_alone = |span: Span| !by_refined.contains(&span);
    for subject in alone.iter_mut().filter(|own| !own.is_kept).chain(refined) {
        let (is_refined, Subject { entry, answers, .. }) = (subject.layer == Layer::Refined, subject);
        for answers in answers.iter_mut().map(Arc::make_mut) {
            answers.has_cycle_outside_loops &= !is_refined;
            for (looping, fate) in entry.system.loops.iter().zip(&mut answers.fates) {
                fate.take_if(|_| is_alone(looping.span) == is_refined);
            }
        }
    }
}
