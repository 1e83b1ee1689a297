//! The rule `overrun` in code that is not a small whole program, and which overruns are worth a warning there.
//!
//! With any arguments and any memory, nearly every loop can be led out of bounds: by a count that no caller passes, or a
//! table that lacks its sentinel. So a loop is blamed only where its own test is at fault. Either that stops it, but a round
//! or two late, or it runs to a fixed bound that is too far and nothing can end it sooner.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use porous_certify::Overrunning;
use porous_ir::FunctionId;
use porous_math::Budget;
use porous_source::Span;
use porous_symbolic::Site;
use porous_synth::overruns::{self, Forecast};
use tracing::debug_span;

use super::callers::Search;
use super::reaches::{Reaches, hands_over, makes_buffer};
use super::unseen_calls::UnseenCalls;

/// The most callers from which a run is tried.
const MAX_CALLERS: usize = 3;

pub(crate) struct FoundOverrun {
    pub(crate) run: Overrunning,
    pub(crate) unseen: UnseenCalls,
    /// The function in which the run starts, unless that is `main`.
    pub(crate) start: Option<Arc<str>>,
}

#[derive(Default)]
pub(crate) struct Overruns {
    /// By their accesses.
    pub(crate) found: BTreeMap<Span, FoundOverrun>,
    /// The accesses of the last build that only the engines can take so far, each with the function in which the run starts.
    pub(crate) far: BTreeSet<(FunctionId, Span)>,
    pub(crate) work: u64,
}

fn is_telling(forecast: &Forecast) -> bool {
    forecast.is_near_miss || forecast.is_inevitable
}

impl Search<'_> {
    pub(crate) fn add_overruns(&self, overruns: &mut Overruns) {
        let program = self.survey.program;
        let makes_buffer: Vec<bool> = program.functions.iter().map(makes_buffer).collect();
        let search = |site: Site| {
            let _loop =
                debug_span!("overruns", function = &*program.functions[site.function].name, site.looping).entered();
            let budget = Budget::new(u64::MAX, self.cancellation.clone());
            (self.overrun_in(site, &makes_buffer, &budget), budget.spent())
        };
        overruns.far.clear();
        for (_, (found, work)) in self.each_loop(search) {
            overruns.work += work;
            match found {
                Some((start, (Some(run), _))) => {
                    overruns.found.entry(run.access).or_insert(FoundOverrun {
                        unseen: UnseenCalls::among(program, start, &run.events),
                        run,
                        start: (program.main != Some(start)).then(|| program.functions[start].name.clone()),
                    });
                }
                Some((start, (None, forecast))) if self.is_open[start] => {
                    overruns.far.extend([(start, forecast.access)]);
                }
                _ => {}
            }
        }
    }

    /// With the function in which its run starts.
    fn overrun_in(
        &self,
        site: Site,
        makes_buffer: &[bool],
        budget: &Budget,
    ) -> Option<(FunctionId, (Option<Overrunning>, Forecast))> {
        let (program, settings) = (self.survey.program, self.options.for_engines());
        let from = |functions: &[FunctionId]| {
            Some((
                functions[0],
                overruns::Search::run(&self.survey, (site, functions), &is_telling, &settings, budget)?,
            ))
        };
        let Reaches { by_index, by_pointer } = Reaches::of(program, site);
        let own = (by_index || (by_pointer && makes_buffer[site.function])).then(|| from(&[site.function])).flatten();
        match own {
            Some((_, (ref run, ref forecast)))
                if self.is_open[site.function] || (run.is_some() && !forecast.turns_on_argument) =>
            {
                own
            }
            _ => {
                let may_tell = |caller: &&FunctionId| {
                    own.is_some()
                        || ((by_index || by_pointer)
                            && hands_over(&program.functions[**caller], site.function, by_index))
                };
                let mut callers = self.callers[site.function].iter().filter(may_tell).take(MAX_CALLERS);
                callers.find_map(|caller| from(&[*caller, site.function]))
            }
        }
    }
}
