//! The functions in which runs start, and what is known there.

use std::collections::BTreeSet;

use porous_effects::Exposure;
use porous_ir::{ClaimKind, Function, FunctionId};

use crate::Start;
use crate::builder::{self, Built, Context};
use crate::leaves::leaves;

pub(crate) struct Starts {
    pub(crate) all: Vec<(FunctionId, Start)>,
    are_under_main: bool,
    /// For each function, whether one may call it that no run of `main` is seen to start.
    is_beside_main: Vec<bool>,
    /// The entries whose inputs include all that a call can pass.
    covering: BTreeSet<FunctionId>,
    /// For each function, whether a run from one of them can come to it.
    pub(crate) is_reached: Vec<bool>,
}

impl Starts {
    pub(crate) fn new(context: Context) -> Starts {
        let Context { program, effects, .. } = context;
        let defined = || (0..program.functions.len()).filter(|id| program.functions[*id].is_defined());
        let mut all: Vec<_> = defined().flat_map(|id| ways_into(context, id).map(move |start| (id, start))).collect();
        let is_called = effects.calls.reached_from(all.iter().map(|(id, _)| *id));
        all.extend(effects.idle().filter(|id| !is_called[*id]).map(|id| (id, Start::Unknown)));
        let is_narrower = |function: &Function| {
            let is_inferred = function.preconditions.stated.iter().any(|claim| claim.kind == ClaimKind::Inferred);
            takes_negatives(function) || (is_inferred && !context.options.checks_bounds)
        };
        let covering = all.iter().filter(|(id, start)| {
            *start == Start::Inputs && !is_narrower(&program.functions[*id]) && !context.data.narrows(*id)
        });
        let covering = covering.map(|(id, _)| *id).collect();
        let has_start = |wanted: Start| all.iter().any(|(_, start)| *start == wanted);
        let are_under_main = has_start(Start::Program) && !has_start(Start::Inputs);
        let is_beside_main = effects.calls.reached_from(effects.idle());
        Starts {
            is_beside_main,
            covering,
            are_under_main,
            is_reached: effects.calls.reached_from(all.iter().map(|(id, _)| *id)),
            all,
        }
    }

    /// The system for some calls of a function, among the others that these starts lead to.
    pub(crate) fn build(&self, context: Context, id: FunctionId, start: Start) -> Built {
        let mut built = builder::entry(context, id, start);
        built.entry.is_under_main |= self.is_under_main(id);
        if self.covers(id, start) {
            built.entry.keep_to_accesses();
        }
        built
    }

    /// Whether the function is an entry whose runs include those calls. An entry takes its parameters to point to whole
    /// objects, so that is not so for the checks on accesses.
    pub(crate) fn covers(&self, id: FunctionId, start: Start) -> bool {
        start == Start::Summarised && self.covering.contains(&id)
    }

    /// Whether each run of the function is part of one of `main`, or else needs code that is not seen to start it.
    pub(crate) fn is_under_main(&self, id: FunctionId) -> bool {
        self.are_under_main && !self.is_beside_main[id]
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

/// Whether a call can give it a negative number where an input is never one.
fn takes_negatives(function: &Function) -> bool {
    let scalars = function.locals[..function.parameters].iter().flat_map(|parameter| leaves(&parameter.ty));
    scalars.filter_map(|leaf| leaf.ty.as_integer()).any(|ty| ty.input_range() != ty.range())
}
