//! Which hangs are not worth a warning by default.
//!
//! The search makes up what an entry function is given. Data structures have invariants that it cannot know, so a hang
//! that rests on made-up data is shown only if the loop looks at fault whatever the data.

use std::collections::BTreeSet;

use porous_certify::{Hang, Trap};
use porous_lds::{Action, Fill, Loop, Step, System};
use porous_math::{Operator, Var};
use porous_source::Role;

/// For a loop to be at fault, so many runs must be caught in it, and one in so many of all, with none seen to end it.
const CONVINCING_RUNS: usize = 3;

/// Why a hang may be one that no caller brings about.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Caveat {
    /// A parameter is negative or near its type's limit.
    ExtremeParameter,
    /// An array has particular elements, or two pointers are not into one array.
    ParticularElements,
    /// A struct has particular members, or a function whose calls were not followed has particular arguments. That is no
    /// excuse for a loop that no run was seen to end.
    ParticularArguments,
}

/// What became of the runs that came to a loop.
#[derive(Clone, Copy, Default)]
pub(super) struct Record {
    pub(super) entered: usize,
    /// After two rounds or more.
    pub(super) ended: usize,
    pub(super) caught: usize,
    /// They came to something that is not modelled, or to undefined behaviour.
    pub(super) lost: usize,
}

/// What speaks against a hang that was found with everyday parameters, by a run that took these steps in the loop.
pub(super) fn caveat(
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

impl Record {
    pub(super) fn times(self, runs: usize) -> Record {
        let [entered, ended, caught, lost] =
            [self.entered, self.ended, self.caught, self.lost].map(|count| count * runs);
        Record { entered, ended, caught, lost }
    }

    pub(super) fn has_gone_round(self) -> bool {
        self.ended + self.caught > 0
    }

    pub(super) fn blames_loop(self, hang: &Hang) -> bool {
        // An invariant allows for all that is not modelled, so the runs that were lost do not speak against it.
        let caught = self.caught + if matches!(hang.trap(), Trap::Invariant(..)) { self.lost } else { 0 };
        self.ended == 0 && caught >= CONVINCING_RUNS.max(self.entered / CONVINCING_RUNS)
    }
}
