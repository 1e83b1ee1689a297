//! The rule `overrun` in code that is not a small whole program, and which overruns are worth a warning there.
//!
//! With any arguments and any memory, nearly every loop can be led out of bounds: by a count that no caller passes, or a
//! table that lacks its sentinel. So a loop is blamed only where its own test is at fault. Either that stops it, but a round
//! or two late, or it runs to a fixed bound that is too far and nothing can end it sooner.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use porous_certify::Overrunning;
use porous_ir::{Callee, Code, ExprKind, Function, FunctionId, Instruction, Place, PlaceKind, Routine};
use porous_math::Budget;
use porous_source::Span;
use porous_symbolic::Site;
use porous_synth::overruns::{self, Forecast};
use tracing::debug_span;

use super::callers::Search;

/// The most callers from which a run is tried.
const MAX_CALLERS: usize = 3;
/// The accesses of a larger function that a loop calls are no reason for a search.
const MOST_TOKENS_OF_HELPER: usize = 150;

pub(crate) struct FoundOverrun {
    pub(crate) run: Overrunning,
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
                    let start = (program.main != Some(start)).then(|| program.functions[start].name.clone());
                    overruns.found.entry(run.access).or_insert(FoundOverrun { run, start });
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
        let Reaches { by_index, by_pointer } = reaches(program, site);
        let own = (by_index || (by_pointer && makes_buffer[site.function])).then(|| from(&[site.function])).flatten();
        match own {
            Some((_, (ref run, ref forecast)))
                if self.is_open[site.function] || (run.is_some() && !forecast.turns_on_argument) =>
            {
                own
            }
            _ => {
                let function = &program.functions[site.function];
                let takes_arguments = own.is_some() || (function.parameters > 0 && (by_index || by_pointer));
                let may_tell =
                    |caller: &&FunctionId| takes_arguments && (own.is_some() || by_index || makes_buffer[**caller]);
                let mut callers = self.callers[site.function].iter().filter(may_tell).take(MAX_CALLERS);
                callers.find_map(|caller| from(&[*caller, site.function]))
            }
        }
    }
}

/// How a loop, or a function that it calls, may come to the end of an object.
#[derive(Default)]
struct Reaches {
    by_index: bool,
    by_pointer: bool,
}

impl Reaches {
    fn add_place(&mut self, place: &Place) {
        for part in place.outwards() {
            match &part.kind {
                PlaceKind::Element { index, .. } => self.by_index |= !matches!(index.kind, ExprKind::Constant(_)),
                PlaceKind::Pointee(pointer) => {
                    self.by_pointer |= part.ty.as_record().is_none() || matches!(pointer.kind, ExprKind::Offset { .. })
                }
                _ => {}
            }
        }
    }

    fn add_blocks(&mut self, code: &Code, is_wanted: impl Fn(usize) -> bool) -> Vec<FunctionId> {
        let mut callees = Vec::new();
        for block in code.blocks.iter().enumerate().filter(|(id, _)| is_wanted(*id)).map(|(_, block)| block) {
            block.visit(&mut |expr| {
                if let ExprKind::Read(place) | ExprKind::Address(place) = &expr.kind {
                    self.add_place(place);
                }
            });
            for instruction in &block.instructions {
                match instruction {
                    Instruction::Assign(place, _) => self.add_place(place),
                    Instruction::Call(call) if let Callee::Function(id) = call.callee => callees.push(id),
                    Instruction::Call(call) => {
                        self.by_pointer |= matches!(call.callee, Callee::Library(_, Routine::Copy | Routine::Fill))
                    }
                    _ => {}
                }
            }
        }
        callees
    }
}

fn reaches(program: &porous_ir::Program, site: Site) -> Reaches {
    let mut reaches = Reaches::default();
    let callees = reaches.add_blocks(site.code(program), |block| site.contains(program, block));
    let small =
        callees.into_iter().map(|id| &program.functions[id]).filter(|own| own.outline.size <= MOST_TOKENS_OF_HELPER);
    small.filter_map(Function::code).for_each(|code| drop(reaches.add_blocks(code, |_| true)));
    reaches
}

/// Whether it allocates, or takes the address of an array that is no literal.
fn makes_buffer(function: &Function) -> bool {
    let Some(code) = function.code() else { return false };
    let mut is_found = code.calls().any(|call| matches!(call.callee, Callee::Library(_, Routine::Allocate { .. })));
    code.visit(&mut |expr| {
        let is_array = |part: &Place| part.ty.as_array().is_some();
        is_found |=
            matches!(&expr.kind, ExprKind::Address(place) if place.root().is_some() && place.outwards().any(is_array));
    });
    is_found
}
