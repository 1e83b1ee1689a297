//! The way from the systems of a program to the answers about them.
//!
//! Each function stands alone at first. Its interface is inferred [`upwards`] and [`downwards`], by the components of the call
//! graph, and one pass proves what is easy. Calls are inlined only in the [`refinement`] of what is still open, and a recursion
//! gets [`relations`] if even that fails. Functions of one level are taken in parallel, and none sees what is found in its own level, so the answers are the same with any number of threads.

mod downwards;
mod lending;
pub(crate) mod order;
mod refinement;
mod relations;
mod subject;
mod upwards;

use std::collections::{BTreeMap, BTreeSet};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering};

use porous_certify::{Evidence, Precondition, Summaries};
use porous_lds::{Callee, Loop};
use porous_math::Budget;
use porous_model::{Entry, Modeller, NamedFact, Reliance};
use porous_source::Span;
use porous_synth::{Guesser, Needs, Settings};
use rayon::ThreadPool;
use rayon::prelude::*;

use self::subject::Subject;
pub(crate) use self::subject::{Analysed, Layer};
use crate::analysis::{Asked, Wish, analyse};
use crate::cache::{self, Cache};
use crate::options::SUMMARIES;
use crate::question::Question;
use crate::reliances::Premises;
use crate::runs::Runs;
use crate::{Cancellation, Emit, Options};

/// What the analysis of a text is told, beside the text.
#[derive(Clone, Copy)]
pub(crate) struct Circumstances<'a> {
    pub(crate) options: &'a Options,
    pub(crate) cancellation: &'a Cancellation,
    pub(crate) cache: Option<&'a Cache>,
    /// It is told how many systems are done, and of how many.
    pub(crate) progress: &'a (dyn Fn(usize, usize) + Sync),
}

/// Answers the questions of one build.
pub(crate) struct Driver<'a> {
    options: &'a Options,
    circumstances: Circumstances<'a>,
    settings: Settings,
    runs: &'a Runs<'a>,
    pool: Option<&'a ThreadPool>,
    build: usize,
    /// The loops that the search for hangs has not cleared, each with whether it suspects them.
    open_loops: &'a BTreeMap<Span, bool>,
    /// That of the passes for the interfaces.
    work: AtomicU64,
}

/// A call that is not known to give a check what it needs.
pub(crate) struct Unmet {
    pub(crate) need: Arc<NamedFact>,
    pub(crate) call: Span,
}

/// What is known of the calls of each function.
#[derive(Default)]
pub(crate) struct Interfaces {
    summaries: Summaries,
    needs: BTreeMap<Callee, Needs>,
    /// Each with what its proofs lean on.
    preconditions: BTreeMap<Callee, (Precondition, BTreeSet<Reliance>)>,
    /// The same for the summaries that say something.
    lent_upwards: lending::Lent,
    /// The premises of all the systems in which those were proved.
    pub(crate) lent: Premises,
    pub(crate) unmet: BTreeMap<(Callee, Question), Unmet>,
    /// Their proofs, if those are to be written out.
    pub(crate) evidence: Vec<Evidence>,
}

impl<'a> Driver<'a> {
    pub(crate) fn new(
        circumstances: Circumstances<'a>,
        runs: &'a Runs<'a>,
        pool: Option<&'a ThreadPool>,
        build: usize,
        open_loops: &'a BTreeMap<Span, bool>,
    ) -> Driver<'a> {
        let options = circumstances.options;
        Driver {
            options,
            circumstances,
            settings: options.for_engines(),
            runs,
            pool,
            build,
            open_loops,
            work: AtomicU64::new(0),
        }
    }

    pub(crate) fn work(&self) -> u64 {
        self.work.load(Ordering::Relaxed)
    }

    pub(crate) fn pool(&self) -> Option<&'a ThreadPool> {
        self.pool
    }

    pub(crate) fn has_interfaces(&self) -> bool {
        self.settings.has_pass() && !self.options.without_engines.iter().any(|name| name == SUMMARIES)
    }

    /// Lets the calls in some systems of another use rely on their summaries, and gives the premises of those.
    pub(crate) fn summarise_calls(&self, modeller: &Modeller, entries: &mut [Entry]) -> Premises {
        let mut interfaces = Interfaces::default();
        let mut procedures = self.other_procedures(modeller, entries, &BTreeSet::new());
        self.summarise_all(&mut procedures, Vec::new(), &BTreeSet::new(), &mut interfaces);
        entries.iter_mut().for_each(|entry| interfaces.install_summaries(entry));
        interfaces.lent
    }

    /// `None` if it breaks down.
    pub(crate) fn guess<T>(&self, step: impl FnOnce(&Guesser) -> T) -> Option<T> {
        self.guarded(|budget| step(&Guesser { settings: &self.settings, budget }))
    }

    pub(crate) fn guess_each<T: Send, U: Default + Send>(
        &self,
        items: Vec<T>,
        step: impl Fn(&Guesser, T) -> U + Send + Sync,
    ) -> Vec<U> {
        self.map(items, |item| self.guess(|guesser| step(guesser, item)).unwrap_or_default())
    }

    /// `entries` have all the runs of the program between them. Each of those that are `apart` has questions of its own.
    pub(crate) fn answer(
        &self,
        modeller: &Modeller,
        mut entries: Vec<Entry>,
        mut apart: Vec<Entry>,
    ) -> (Vec<Analysed>, Interfaces) {
        let (mut interfaces, count) = (Interfaces::default(), entries.len());
        let has_question = |entry: &Entry| {
            !entry.system.checks.is_empty() || (self.options.checks_termination && !entry.system.loops.is_empty())
        };
        let has_interfaces = self.has_interfaces() && entries.iter().chain(&apart).any(has_question);
        entries.append(&mut apart);
        entries.iter_mut().for_each(|entry| entry.build = self.build);
        if has_interfaces {
            self.go_up(modeller, &mut entries, &mut interfaces);
        }
        let apart = entries.split_off(count);
        let mut alone = match has_interfaces {
            true => self.go_down(modeller, entries, &mut interfaces),
            false => entries.into_iter().map(|entry| Subject::new(entry, Layer::Alone)).collect(),
        };
        alone.iter_mut().for_each(|subject| subject.has_ends &= self.options.checks_termination);
        let mut all = self.settle(modeller, alone, &interfaces);
        if has_interfaces {
            self.relate(modeller, &mut all, &mut interfaces);
        }
        let mut all: Vec<Analysed> = all.into_iter().map(Subject::into_analysed).collect();
        all.extend(self.answer_apart(apart, Wish::Verdict));
        (all, interfaces)
    }

    /// For systems that need no others.
    pub(crate) fn answer_apart(&self, entries: Vec<Entry>, wish: Wish) -> Vec<Analysed> {
        let mut subjects: Vec<Subject> =
            entries.into_iter().map(|entry| Subject::new(Entry { build: self.build, ..entry }, Layer::Apart)).collect();
        self.ask(subjects.iter_mut(), |Subject { entry, has_check, has_ends, .. }| {
            let loops = &entry.system.loops;
            Asked {
                checks: has_check.iter().map(|has_say| if *has_say { wish } else { Wish::Nothing }).collect(),
                has_ends: *has_ends && self.options.checks_termination,
                ends: vec![true; loops.len()],
                courses: vec![*has_ends && !entry.is_for_recursion; loops.len()],
                may_hang: vec![false; loops.len()],
                describes_loops: self.options.describes_loops,
            }
        });
        subjects.into_iter().map(Subject::into_analysed).collect()
    }

    /// What is asked about the loops of a system, apart from their ends.
    fn courses(
        &self,
        modeller: &Modeller,
        Subject { entry, layer, .. }: &Subject,
        is_asked: &dyn Fn(Span) -> bool,
        describes_loops: bool,
    ) -> Asked {
        // A loop may wait for another thread without a lock, so none is blamed in a system that takes locks for granted.
        let may_hang = |looping: &Loop| {
            let is_suspect =
                self.open_loops.get(&looping.span).filter(|_| looping.is_meant_to_end && !entry.assumes_no_race);
            is_suspect.is_some_and(|is_suspect| *is_suspect || modeller.is_small())
        };
        let has_course = |looping: &Loop| !entry.is_for_accesses && *layer != Layer::Case && is_asked(looping.span);
        let loops = entry.system.loops.iter();
        Asked {
            courses: loops.clone().map(has_course).collect(),
            may_hang: loops.map(may_hang).collect(),
            describes_loops,
            ..Asked::default()
        }
    }

    /// Has each of the systems answer some more questions.
    fn ask<'s>(
        &self,
        subjects: impl Iterator<Item = &'s mut Subject>,
        asked: impl Fn(&Subject) -> Asked,
    ) -> Vec<&'s mut Subject> {
        let mut subjects: Vec<(Asked, &mut Subject)> = subjects.map(|subject| (asked(subject), subject)).collect();
        // No thread is to be left with the largest at the end.
        subjects.sort_by_key(|(_, subject)| std::cmp::Reverse(subject.entry.system.graph().edge_count()));
        let (done, count) = (AtomicUsize::new(0), subjects.len());
        self.map(subjects, |(asked, subject)| {
            (self.circumstances.progress)(done.fetch_add(1, Ordering::Relaxed), count);
            self.answer_one(subject, &asked);
            subject
        })
    }

    fn answer_one(&self, subject: &mut Subject, asked: &Asked) {
        let (Circumstances { options, cancellation, cache, .. }, Subject { entry, survey, .. }) =
            (self.circumstances, &*subject);
        let fresh = || {
            let budget = Budget::new(u64::MAX, cancellation.clone());
            let analyse = || analyse(entry, asked, survey.as_ref(), self.runs, options, &budget);
            catch_unwind(AssertUnwindSafe(analyse)).ok().map(Arc::new)
        };
        subject.add(match cache {
            Some(cache) => cache.get_or(options, cache::key(entry, asked), fresh),
            None => fresh(),
        });
    }

    /// Runs a step whose result can be done without. `None` if it breaks down.
    fn guarded<T>(&self, step: impl FnOnce(&Budget) -> T) -> Option<T> {
        let budget = Budget::new(u64::MAX, self.circumstances.cancellation.clone());
        let result = catch_unwind(AssertUnwindSafe(|| step(&budget)));
        self.work.fetch_add(budget.spent(), Ordering::Relaxed);
        result.ok()
    }

    fn keep(&self, evidence: Vec<Evidence>, interfaces: &mut Interfaces) {
        if self.options.emit == Some(Emit::Smt2) {
            interfaces.evidence.extend(evidence);
        }
    }

    pub(crate) fn map<T: Send, U: Send>(&self, items: Vec<T>, work: impl Fn(T) -> U + Send + Sync) -> Vec<U> {
        match self.pool {
            Some(pool) => pool.install(|| items.into_par_iter().with_max_len(1).map(work).collect()),
            None => items.into_iter().map(work).collect(),
        }
    }
}
