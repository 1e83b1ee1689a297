//! The rule `stuck-loop`, and which hangs are not worth a warning by default.
//!
//! The search makes up what an entry function is given. Data structures have invariants that it cannot know, so a hang
//! that rests on made-up data is shown only if the loop looks at fault whatever the data.

use std::collections::BTreeSet;

use porous_certify::{Hang, Trap};
use porous_lds::{Action, Fill, Loop, Step, System};
use porous_math::{Budget, Operator, Var};
use porous_model::Entry;
use porous_source::Role;
use porous_synth::{FoundHang, Record, Settings, find_hangs};

/// For a loop to be at fault, so many runs must be caught in it, and one in so many of all, with none seen to end it.
const CONVINCING_RUNS: usize = 3;

/// Why a hang may be one that no caller brings about.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Caveat {
    /// A parameter is negative or near its type's limit.
    ExtremeParameter,
    /// An array has particular elements, or two pointers are not into one array.
    ParticularElements,
    /// A struct has particular members, or a function whose calls were not followed has particular arguments. That is no
    /// excuse for a loop that no run was seen to end.
    ParticularArguments,
}

/// A hang, with the reason why it is shown only on request if there is one.
#[derive(Clone, Debug)]
pub(crate) struct StuckLoop {
    pub(crate) hang: Hang,
    pub(crate) caveat: Option<Caveat>,
}

/// For each loop of the system, the hang that is to be reported.
pub(crate) fn find(
    system: &System,
    entry: &Entry,
    settings: &Settings,
    with_marginal: bool,
    budget: &Budget,
) -> Vec<Option<StuckLoop>> {
    let caveat = |looping: &Loop, found: &FoundHang| match found.has_everyday_parameters {
        true => caveat_on_data(system, looping, &found.hang, &found.rounds, entry.has_hidden_callers),
        false => Some(Caveat::ExtremeParameter),
    };
    let depends_on_other_runs =
        |looping: &Loop, found: &FoundHang| caveat(looping, found) == Some(Caveat::ParticularArguments);
    let judge = |(looping, (found, record)): (&Loop, (Option<FoundHang>, Record))| {
        let found = found?;
        let is_excused = |caveat: &Caveat| *caveat != Caveat::ParticularArguments || !blames_loop(record, &found.hang);
        let caveat = caveat(looping, &found).filter(is_excused);
        (with_marginal || caveat.is_none()).then_some(StuckLoop { hang: found.hang, caveat })
    };
    system
        .loops
        .iter()
        .zip(find_hangs(system, settings, with_marginal, &depends_on_other_runs, budget))
        .map(judge)
        .collect()
}

impl Caveat {
    pub(crate) fn note(self) -> &'static str {
        match self {
            Caveat::ExtremeParameter => "it needs an input that is negative or near its type's limit",
            Caveat::ParticularElements | Caveat::ParticularArguments => {
                "it needs arguments that the callers may never pass"
            }
        }
    }
}

/// What speaks against a hang that was found with everyday parameters, by a run that took these steps in the loop.
fn caveat_on_data(
    system: &System,
    looping: &Loop,
    hang: &Hang,
    rounds: &[Step],
    has_hidden_callers: bool,
) -> Option<Caveat> {
    let steps = || hang.path().path().segments.iter().flat_map(|segment| &segment.steps);
    let is_field = |step: &Step| step.input.is_some() && system.edge(step.edge).action.uses_memory();
    // Bytes come from files and networks, so any values are to be expected of them, unless they are gone through in a ring.
    let is_ring = matches!(hang.trap(), Trap::Recurrence(cycle) if !is_one_round(system, looping, cycle));
    let is_element = |step: &Step| {
        let edge = system.edge(step.edge);
        let is_wide = matches!(&edge.action, Action::Input(_, range) if range.count().is_none_or(|count| count > 256));
        (is_wide || is_ring) && edge.note.is_some_and(|note| note.role == Role::Element)
    };
    let is_plain = matches!(hang.trap(), Trap::Recurrence(cycle) if only_compares_elements(system, looping, cycle));
    let is_made_up = |step: &Step| {
        let edge = system.edge(step.edge);
        matches!(edge.action, Action::Allocate { fill: Fill::Inputs, .. })
            || edge.note.is_some_and(|note| matches!(note.role, Role::Character | Role::Element))
    };
    let misses_end =
        matches!(hang.trap(), Trap::Invariant(..)) && compares_pointers(system, rounds) && steps().any(is_made_up);
    let on_elements = (misses_end || steps().any(is_element) && !is_plain).then_some(Caveat::ParticularElements);
    on_elements.or((has_hidden_callers || steps().any(is_field)).then_some(Caveat::ParticularArguments))
}

fn compares_pointers(system: &System, steps: &[Step]) -> bool {
    let is_pointer = |var: &Var| system.name(*var).is_none() && system.range(*var).high.is_none();
    steps.iter().any(|step| {
        matches!(&system.edge(step.edge).action, Action::Assume(test) if test.variables().into_iter().filter(is_pointer).count() > 1)
    })
}

/// Whether a cycle is one round that neither follows links, nor takes its step from an element, nor probes a table.
fn only_compares_elements(system: &System, looping: &Loop, cycle: &[Step]) -> bool {
    let actions = || cycle.iter().map(|step| &system.edge(step.edge).action);
    let mut loaded: BTreeSet<Var> = BTreeSet::new();
    for action in actions() {
        if action.reads_memory() || action.reads().iter().any(|var| loaded.contains(var)) {
            loaded.extend(action.writes());
        }
    }
    let steers = |action: &Action| match action {
        Action::Compute(_, operation) => matches!(operation.operator, Operator::And | Operator::Remainder),
        Action::Assume(test) => test.variables().iter().any(|var| loaded.contains(var) && system.name(*var).is_some()),
        Action::Load { access, .. } => access.address.variables().any(|var| loaded.contains(&var)),
        Action::Store { .. } => {
            actions().any(|other| matches!(other, Action::Assume(test) if !test.variables().is_disjoint(&loaded)))
        }
        _ => false,
    };
    is_one_round(system, looping, cycle) && !actions().any(steers)
}

fn is_one_round(system: &System, looping: &Loop, cycle: &[Step]) -> bool {
    cycle.iter().filter(|step| system.ends(step.edge).1 == looping.head).count() == 1
}

fn blames_loop(record: Record, hang: &Hang) -> bool {
    // An invariant allows for all that is not modelled, so the runs that were lost do not speak against it.
    let caught = record.caught + if matches!(hang.trap(), Trap::Invariant(..)) { record.lost } else { 0 };
    record.ended == 0 && caught >= CONVINCING_RUNS.max(record.entered / CONVINCING_RUNS)
}
