//! The calls that a replay has not followed, from its events. A warning supposes that they return, and says so.

use std::collections::BTreeSet;
use std::sync::Arc;

use porous_ir::{FunctionId, Program};
use porous_lds::Location;
use porous_model::Entry;
use porous_symbolic::Event;

/// By the names of their callees. The library's functions are left out where their rows say all that they do.
#[derive(Clone, Debug, Default)]
pub(crate) struct UnseenCalls {
    pub(crate) too_large: BTreeSet<Arc<str>>,
    /// `None` stands for a function behind a pointer.
    pub(crate) without_body: BTreeSet<Option<Arc<str>>>,
    /// The function in which the run starts, if only calls through pointers lead there. They may pass other values.
    pub(crate) pointed_start: Option<Arc<str>>,
    /// The run may go another way if operands that make calls are evaluated in another order.
    pub(crate) may_depend_on_order: bool,
}

impl UnseenCalls {
    /// Those at these locations of an entry's system.
    pub(crate) fn at(entry: &Entry, locations: &BTreeSet<Location>) -> UnseenCalls {
        let made = entry.unseen_calls.iter().filter(|(location, _)| locations.contains(location));
        UnseenCalls { without_body: made.map(|(_, name)| Some(name.clone())).collect(), ..UnseenCalls::default() }
    }

    /// Those of a run that starts in this function.
    pub(crate) fn among(program: &Program, start: FunctionId, events: &[Event]) -> UnseenCalls {
        let first = &program.functions[start];
        let is_pointed_to =
            first.is_address_taken && first.parameters > 0 && !(first.is_exported && program.main.is_none());
        let pointed_start = is_pointed_to.then(|| first.name.clone());
        let may_depend_on_order = events.iter().any(|event| matches!(event, Event::Ordered(_)));
        let mut calls = UnseenCalls { pointed_start, may_depend_on_order, ..UnseenCalls::default() };
        for event in events {
            let Event::Unseen { callee, is_described: false, .. } = event else { continue };
            match callee.map(|id| &program.functions[id]) {
                Some(function) if function.is_defined() => calls.too_large.insert(function.name.clone()),
                function => calls.without_body.insert(function.map(|own| own.name.clone())),
            };
        }
        calls
    }
}
