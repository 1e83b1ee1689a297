//! In which order the entries of a program are analysed, on how many threads, and which answers are reused.
//!
//! An entry saves work by knowing which checks earlier entries have left open. So that this does not depend on timing,
//! the entries go in waves, and each sees only the waves before its own. The small ones go first, since those are
//! mostly the functions whose checks the large ones repeat.

use std::cmp::Reverse;
use std::collections::BTreeSet;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;

use porous_lds::Loop;
use porous_math::Budget;
use rayon::prelude::*;

use crate::analysis::{Allowance, Answers, CheckName, analyse};
use crate::cache::{self, Cache};
use crate::program::Program;
use crate::runs::Runs;
use crate::threads::Threads;
use crate::{Cancellation, Options};

const ENTRIES_IN_WAVE: usize = 64;

pub(crate) struct Planner<'a> {
    pub(crate) options: &'a Options,
    pub(crate) runs: &'a Runs<'a>,
    pub(crate) cache: Option<&'a Cache>,
    pub(crate) cancellation: &'a Cancellation,
    pub(crate) threads: &'a Threads,
    /// It is told how many of the entries are done, and of how many.
    pub(crate) progress: &'a (dyn Fn(usize, usize) + Sync),
}

/// The answers about an entry, unless its analysis broke down, and the key to keep them under if there is a cache.
type Answered = (Option<Arc<Answers>>, Option<String>);

impl Planner<'_> {
    /// The answers for each entry, or `None` where its analysis broke down.
    pub(crate) fn answer(&self, program: &Program) -> Vec<Option<Arc<Answers>>> {
        let allowance = Allowance::of(program, self.options);
        let (is_large, pool) =
            (allowance.is_for_large_file, allowance.is_for_large_file.then(|| self.threads.pool()).flatten());
        let (mut all, mut open): (Vec<Answered>, _) =
            (vec![(None, None); program.model.entries.len()], BTreeSet::new());
        let mut done = 0;
        for wave in if is_large { waves(program) } else { (0..all.len()).map(|only| vec![only]).collect() } {
            (self.progress)(done, all.len());
            done += wave.len();
            let answer = |number: usize| (number, self.answer_entry(program, number, allowance, &open));
            let answered: Vec<(usize, Answered)> = match pool {
                Some(pool) => pool.install(|| wave.into_iter().par_bridge().map(answer).collect()),
                None => wave.into_iter().map(answer).collect(),
            };
            for (number, (answers, key)) in answered {
                // Answers that are to be kept must not lean on those about other entries.
                let shared = answers.iter().filter(|_| key.is_none());
                open.extend(shared.flat_map(|answers| answers.open(&program.model.entries[number])));
                all[number] = (answers, key);
            }
        }
        let (answers, keys): (Vec<_>, Vec<_>) = all.into_iter().unzip();
        if let Some(cache) = self.cache.filter(|_| !self.cancellation.is_cancelled()) {
            let kept = keys.into_iter().zip(answers.iter().cloned()).filter_map(|(key, answers)| key.zip(answers));
            cache.replace(self.options, kept.filter(|(_, answers)| answers.stand_alone()).collect());
        }
        answers
    }

    fn answer_entry(
        &self,
        program: &Program,
        number: usize,
        allowance: Allowance,
        open: &BTreeSet<CheckName>,
    ) -> Answered {
        let entry = &program.model.entries[number];
        // A loop may wait for another thread without a lock, so none is blamed in a system that takes locks for granted.
        let may_hang = |looping: &Loop| {
            let is_suspect =
                program.hangs.open.get(&looping.span).filter(|_| looping.is_meant_to_end && !entry.assumes_no_race);
            is_suspect.is_some_and(|is_suspect| *is_suspect || !allowance.is_for_large_file)
        };
        let may_hang: Vec<bool> = entry.system.loops.iter().map(may_hang).collect();
        let key = self.cache.map(|_| cache::key(entry, allowance, &may_hang));
        let known = self.cache.zip(key.as_ref()).and_then(|(cache, key)| cache.get(self.options, key));
        let fresh = || {
            analyse(
                entry,
                self.runs,
                self.options,
                allowance,
                (open, &may_hang),
                &Budget::new(u64::MAX, self.cancellation.clone()),
            )
        };
        (known.or_else(|| catch_unwind(AssertUnwindSafe(fresh)).ok().map(Arc::new)), key)
    }
}

/// The numbers of the entries. Within a wave the largest comes first, so that no thread is left with it at the end.
fn waves(program: &Program) -> Vec<Vec<usize>> {
    let mut numbers: Vec<usize> = (0..program.model.entries.len()).collect();
    numbers.sort_by_key(|number| Reverse(program.model.entries[*number].system.graph().edge_count()));
    numbers.chunks(ENTRIES_IN_WAVE).rev().map(<[usize]>::to_vec).collect()
}
