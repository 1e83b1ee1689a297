//! The functions in which runs start, and what is known there.

use std::collections::BTreeSet;

use porous_effects::Exposure;
use porous_ir::FunctionId;

use crate::Start;
use crate::builder::{self, Built, Context};

pub(crate) struct Starts {
    pub(crate) all: Vec<(FunctionId, Start)>,
    has_main: bool,
    /// Those that start with any inputs.
    given_inputs: BTreeSet<FunctionId>,
    /// For each function, whether a run from one of them can come to it.
    pub(crate) is_reached: Vec<bool>,
}

impl Starts {
    pub(crate) fn new(context: Context) -> Starts {
        let Context { program, effects, .. } = context;
        let defined = || (0..program.functions.len()).filter(|id| program.functions[*id].is_defined());
        let mut all: Vec<_> = defined().flat_map(|id| ways_into(context, id).map(move |start| (id, start))).collect();
        // A function whose address is taken is meant to run, even if no call is seen that could lead to it.
        let is_called = effects.calls.reached_from(all.iter().map(|(id, _)| *id));
        let idle = defined().filter(|id| program.functions[*id].is_address_taken && !is_called[*id]);
        all.extend(idle.map(|id| (id, Start::Unknown)));
        let given_inputs = all.iter().filter(|(_, start)| *start == Start::Inputs).map(|(id, _)| *id).collect();
        let has_main = all.iter().any(|(_, start)| *start == Start::Program);
        Starts { given_inputs, has_main, is_reached: effects.calls.reached_from(all.iter().map(|(id, _)| *id)), all }
    }

    /// The system for some calls of a function, among the others that these starts lead to.
    pub(crate) fn build(&self, context: Context, id: FunctionId, start: Start) -> Built {
        let mut built = builder::entry(context, id, start);
        built.entry.is_under_main |= self.are_under_main();
        if self.covers(id, start) {
            built.entry.keep_to_accesses();
        }
        built
    }

    /// Whether the function is an entry whose runs include those calls. An entry takes its parameters to point to whole
    /// objects, so that is not so for the checks on accesses.
    pub(crate) fn covers(&self, id: FunctionId, start: Start) -> bool {
        start == Start::Summarised && self.given_inputs.contains(&id)
    }

    /// Whether each run is part of one of `main`, or else needs code that is not seen to start it.
    pub(crate) fn are_under_main(&self) -> bool {
        self.given_inputs.is_empty() && self.has_main
    }
}

fn ways_into(Context { program, effects, .. }: Context, id: FunctionId) -> impl Iterator<Item = Start> {
    let (function, is_main) = (&program.functions[id], program.main == Some(id));
    let as_entry = effects.is_entry(id).then_some(if is_main { Start::Program } else { Start::Inputs });
    // Unseen code gives a function the arguments that it has promised, which are not known here.
    let from_outside = match effects.exposure(id) {
        // A macro that was not seen may call any function.
        _ if program.surroundings.calls_by_name && !is_main && !function.is_system => Some(Start::Unknown),
        Exposure::None => None,
        Exposure::Mentioned => Some(Start::Unknown),
        // An entry assumes its preconditions, which such a call has not had checked.
        _ if effects.may_be_called_unnamed(id) && !function.preconditions.is_empty() => Some(Start::Unknown),
        _ if as_entry == Some(Start::Inputs) => None,
        Exposure::Unasked if function.parameters == 0 && !is_main => Some(Start::Inputs),
        Exposure::CalledBack | Exposure::Reachable | Exposure::HandedOut | Exposure::Unasked => Some(Start::Unknown),
    };
    as_entry.into_iter().chain(from_outside)
}
