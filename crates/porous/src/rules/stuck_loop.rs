//! The rule `stuck-loop`, and which hangs are not worth a warning by default.
//!
//! The search may give a function any arguments, any memory, and any results of unseen functions. Real programs keep to
//! invariants that no file shows. So a hang is a warning only if the loop's author would have to agree that it can
//! happen. Bytes and inputs can be anything, and a way round that forgets to advance is at fault whatever leads there.
//! A hang with a [`Caveat`] shows only on request.

use std::collections::BTreeMap;
use std::sync::Arc;

use porous_ir::{Local, Program};
use porous_libc::{Row, State};
use porous_math::Budget;
use porous_source::Span;
use porous_symbolic::{Scalar, Site, Source, Survey, conventions};
use porous_synth::hangs::{Diagnosis, EVERYDAY, Fault, FoundHang, Hunt, Hunted, Repetition, Role, Standing, Witness};
use tracing::debug_span;

use super::callers::Search;
use super::unseen_calls::UnseenCalls;

/// Why a hang may be one that no real run brings about.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Caveat {
    /// A count or a size is negative or huge.
    ExtremeValue,
    /// An argument makes no sense, such as a step of 0.
    NonsensicalArgument,
    /// A list has a cycle, a capacity is 0, an end lies before its beginning.
    BrokenStructure,
    /// A function without a body reports success, and that it has done nothing.
    BrokenContract,
    /// The loop waits for something else to change what it tests.
    Waits,
}

impl Caveat {
    pub(crate) fn note(self) -> &'static str {
        match self {
            Caveat::ExtremeValue => "it needs a count or a size that is negative or huge",
            Caveat::NonsensicalArgument => "it needs an argument that the callers may never pass",
            Caveat::BrokenStructure => "it needs data that the program may never make",
            Caveat::BrokenContract => "it needs a result that the function may never give",
            Caveat::Waits => "something else may change what the loop waits for",
        }
    }
}

fn caveat(survey: &Survey, diagnosis: &Diagnosis) -> Option<Caveat> {
    let tests_shared_memory =
        survey.has_other_writers() && diagnosis.cursors.iter().any(|own| own.cell.object().is_some());
    if diagnosis.waits || (tests_shared_memory && !diagnosis.cursors.iter().any(|own| own.is_moved)) {
        return Some(Caveat::Waits);
    }
    diagnosis.witnesses.iter().find_map(|witness| caveat_on(survey.program, diagnosis, witness))
}

fn standing(survey: &Survey, diagnosis: &Diagnosis) -> Standing {
    let mut doubted = diagnosis.witnesses.iter().filter(|own| caveat_on(survey.program, diagnosis, own).is_some());
    match caveat(survey, diagnosis) {
        None => Standing::Telling,
        Some(Caveat::Waits) => Standing::Marginal,
        Some(_) if doubted.all(|own| own.source == Source::Parameter) => Standing::UpToCallers,
        Some(_) => Standing::Marginal,
    }
}

fn caveat_on(program: &Program, diagnosis: &Diagnosis, witness: &Witness) -> Option<Caveat> {
    let is_extreme = !witness.scalar.is_pointer() && (witness.value.is_negative() || witness.value > EVERYDAY);
    let is_stride_at_fault = matches!(diagnosis.fault, Fault::Wraps { .. } | Fault::Misses { .. });
    let callee = witness.callee().map_or("", |callee| &program.functions[callee].name);
    let row = witness.callee().and_then(|callee| program.functions[callee].library);
    let is_expected = || {
        let is_end =
            diagnosis.repeats.iter().any(|own| own.span == witness.span && own.why != Repetition::SameQuestion);
        // A getter with a signed result gives a byte or a failure.
        let is_signed = matches!(witness.scalar, Scalar::Integer(integer) if integer.is_signed);
        is_end || (conventions::reads_data(callee) && !(is_signed && witness.value > 255))
    };
    match (witness.role, witness.source) {
        _ if witness.value > EVERYDAY
            && row.and_then(Row::result_at_end_of_stream) == Some(0)
            && !witness.scalar.is_pointer() =>
        {
            Some(Caveat::ExtremeValue)
        }
        // What it writes follows from its arguments, though the machine does not work that out.
        (_, Source::Output(_)) if row.is_some_and(|row| row.state < State::Any || row.calls_back_at_once()) => {
            Some(Caveat::BrokenContract)
        }
        (Role::Supposed, _) => None,
        (_, Source::Parameter | Source::Typed) if is_extreme => Some(Caveat::ExtremeValue),
        (Role::Bound, Source::Structure | Source::Global) if is_extreme => Some(Caveat::ExtremeValue),
        (Role::Bound | Role::Cause, Source::Unmodelled) => Some(Caveat::BrokenContract),
        (Role::Bound | Role::Condition, _) => None,
        (_, Source::Result(_)) if is_expected() => None,
        (_, Source::Earlier) => None,
        _ if witness.scalar.is_pointer() => Some(Caveat::BrokenStructure),
        (_, Source::Structure | Source::Global | Source::Result(_)) if is_extreme => Some(Caveat::ExtremeValue),
        (_, Source::Structure | Source::Global) if witness.is_setting => Some(Caveat::BrokenStructure),
        _ if is_stride_at_fault => None,
        (_, Source::Parameter) => {
            let is_nonsense =
                witness.value.is_zero() || witness.is_setting || !matches!(diagnosis.fault, Fault::Standstill);
            is_nonsense.then_some(Caveat::NonsensicalArgument)
        }
        (_, Source::Structure | Source::Global) => Some(Caveat::BrokenStructure),
        (_, Source::Result(_) | Source::Volatile | Source::Lost) => Some(Caveat::BrokenContract),
        _ => None,
    }
}

/// A hang, with all that its wording needs of the IR.
#[derive(Clone, Debug)]
pub(crate) struct StuckLoop {
    pub(crate) found: FoundHang,
    /// Why it is shown only on request.
    pub(crate) caveat: Option<Caveat>,
    pub(crate) build: usize,
    pub(crate) span: Span,
    /// The loop's own test, and the function that it is in.
    pub(crate) condition: Option<Span>,
    pub(crate) function: Span,
    pub(crate) locals: Vec<Local>,
    /// The function in which the run starts, unless that is `main`.
    pub(crate) start: Option<Arc<str>>,
    /// Those on its way to the loop.
    pub(crate) unseen: UnseenCalls,
    pub(crate) has_other_writers: bool,
}

#[derive(Default)]
pub(crate) struct Hangs {
    pub(crate) found: Vec<StuckLoop>,
    /// The loops without a hang that do not plainly end, each with whether some state at its head is a trap.
    pub(crate) open: BTreeMap<Span, bool>,
    pub(crate) work: u64,
}

impl Search<'_> {
    pub(crate) fn add_hangs(&self, build: usize, hangs: &mut Hangs) {
        let (survey, program) = (&self.survey, self.survey.program);
        if survey.effects.concurrency.cuts_itself_short {
            return;
        }
        let (settings, policy) = (self.options.for_engines(), |diagnosis: &_| standing(survey, diagnosis));
        let wants_all = self.options.finds_marginal_hangs;
        let hunt = Hunt {
            survey,
            callers: &self.callers,
            is_open: &self.is_open,
            policy: &policy,
            wants_all,
            settings: &settings,
        };
        let search = |site: Site| {
            let _loop =
                debug_span!("hangs", function = &*program.functions[site.function].name, site.looping).entered();
            let budget = Budget::new(u64::MAX, self.cancellation.clone());
            (hunt.search(site, &budget), budget.spent())
        };
        for (site, (outcome, work)) in self.each_loop(search) {
            let (function, looping) = (&program.functions[site.function], &site.code(program).loops[site.looping]);
            hangs.work += work;
            match outcome {
                Hunted::Found(found) => {
                    let start = found.hang.scenario().start.functions[0];
                    let mut unseen = UnseenCalls::among(program, start, found.hang.events());
                    unseen.may_depend_on_order |= found.hang.passed().order;
                    hangs.found.push(StuckLoop {
                        caveat: caveat(survey, &found.diagnosis),
                        unseen,
                        found: *found,
                        build,
                        span: looping.span,
                        condition: looping.condition,
                        function: function.span,
                        locals: function.locals.clone(),
                        start: (program.main != Some(start)).then(|| program.functions[start].name.clone()),
                        has_other_writers: survey.has_other_writers(),
                    });
                }
                Hunted::Suspect | Hunted::Nothing => {
                    *hangs.open.entry(looping.span).or_default() |= matches!(outcome, Hunted::Suspect);
                }
                Hunted::Ends => {}
            }
        }
    }
}
