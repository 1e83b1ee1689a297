//! Running a whole program, which is done at most once, and only when the engines leave one of its checks open.

use porous_certify::{Exploration, RunVerdict, explore};
use porous_lds::Check;
use porous_math::Budget;
use porous_model::Entry;
use tracing::debug;

use crate::options::RUNNING;
use crate::program::Build;
use crate::{Cancellation, Options};

/// Thousands of units of work for all the runs.
const WORK: u64 = 70_000;
/// The same for the search for a failure where they are too many. It is longer if the engines cannot follow some call.
const PATIENCE: u64 = 3_000;
const PATIENCE_WITH_CALLS: u64 = 30_000;
const MOST_TOKENS_FOR_ENGINES: usize = 30_000;

pub(crate) struct Runs<'a> {
    builds: &'a [Build],
    options: &'a Options,
    cancellation: &'a Cancellation,
}

impl<'a> Runs<'a> {
    pub(crate) fn new(builds: &'a [Build], options: &'a Options, cancellation: &'a Cancellation) -> Runs<'a> {
        Runs { builds, options, cancellation }
    }

    /// What running the program shows about a check of the entry.
    pub(crate) fn verdict(&self, entry: &Entry, check: &Check) -> Option<RunVerdict<'_>> {
        self.exploration(entry)?.verdict(check)
    }

    /// The runs of the whole program, if they stand for those of the entry.
    pub(crate) fn exploration(&self, entry: &Entry) -> Option<&Exploration> {
        let is_left_out = self.options.without_engines.iter().any(|name| name == RUNNING);
        if !entry.is_under_main || is_left_out || self.options.domain.is_some() {
            return None;
        }
        let build = self.builds.iter().find(|build| build.number == entry.build)?;
        Some(build.exploration.get_or_init(|| self.explore(build)))
    }

    fn explore(&self, Build { ir, effects, .. }: &Build) -> Exploration {
        let settings = self.options.for_engines();
        let is_too_large = ir.main.is_some_and(|main| effects.calls.weight(main) > MOST_TOKENS_FOR_ENGINES);
        let has_hidden_calls = is_too_large || effects.calls.on_cycles().contains(&true);
        let patience = settings.work(if has_hidden_calls { PATIENCE_WITH_CALLS } else { PATIENCE });
        let budget = Budget::new(settings.work(WORK), self.cancellation.clone());
        let exploration = explore(ir, effects, patience, &budget);
        debug!(work = budget.spent(), "`{RUNNING}` followed runs of the whole program");
        exploration
    }
}
