//! Running a whole program, which is done at most once, and only when the engines leave one of its checks open.

use std::sync::OnceLock;

use porous_certify::{Exploration, RunVerdict, explore};
use porous_lds::Check;
use porous_math::Budget;
use porous_model::Entry;
use tracing::debug;

use crate::options::RUNNING;
use crate::program::{Build, Program};
use crate::{Cancellation, Options};

/// Thousands of units of work for all the runs.
const WORK: u64 = 70_000;
/// The same for the search for a failure where they are too many. It is longer if the engines cannot follow some call.
const PATIENCE: u64 = 3_000;
const PATIENCE_WITH_CALLS: u64 = 30_000;

pub(crate) struct Runs<'a> {
    program: &'a Program,
    options: &'a Options,
    cancellation: &'a Cancellation,
    /// For each of the program's builds.
    explorations: Vec<OnceLock<Exploration>>,
}

impl<'a> Runs<'a> {
    pub(crate) fn new(program: &'a Program, options: &'a Options, cancellation: &'a Cancellation) -> Runs<'a> {
        Runs { program, options, cancellation, explorations: program.builds.iter().map(|_| OnceLock::new()).collect() }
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
        let position = self.program.builds.iter().position(|build| build.number == entry.build)?;
        Some(self.explorations[position].get_or_init(|| self.explore(position)))
    }

    fn explore(&self, position: usize) -> Exploration {
        let Build { ir, effects, .. } = &self.program.builds[position];
        let settings = self.options.for_engines();
        let has_hidden_calls = self.program.model.entries.iter().any(|entry| entry.has_hidden_callers);
        let patience =
            settings.work(if has_hidden_calls || self.is_recursive(position) { PATIENCE_WITH_CALLS } else { PATIENCE });
        let budget = Budget::new(settings.work(WORK), self.cancellation.clone());
        let exploration = explore(ir, effects, patience, &budget);
        debug!(work = budget.spent(), "`{RUNNING}` followed runs of the whole program");
        exploration
    }

    fn is_recursive(&self, position: usize) -> bool {
        let mut functions = self.program.builds[position].ir.functions.iter().enumerate();
        functions.any(|(id, function)| function.outline.callees.contains(&id))
    }
}
