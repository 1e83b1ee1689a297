//! What may run beside the rest of the program, as a thread or a handler, and what that may do at any time.
//!
//! Having its address taken does not make a function concurrent: the address must get to code that is not seen. A library's
//! function that its users can merely find, as in a table, is like one that it exports. They call it under their own locks.

use std::collections::BTreeSet;

use porous_ir::{Callee, Code, Function, FunctionId, GlobalId, Program};
use porous_libc::Scheduling;

use crate::flow::Flow;
use crate::summaries::Summaries;
use crate::{CallGraph, Effect, Exposure, Runner};

pub struct Concurrency {
    roots: BTreeSet<FunctionId>,
    is_concurrent: Vec<bool>,
    /// The globals that can change at any time.
    pub shared: BTreeSet<GlobalId>,
    /// A thread or a handler may write through pointers.
    pub shares_memory: bool,
    /// One may write anything at all, or a function may that unseen code could find in what it is handed.
    pub has_writers: bool,
    /// One of those is started by the program itself, and not merely handed to code that might do so.
    pub has_own_writers: bool,
    /// Something may end any loop from outside: a timer, a thread or a handler that exits, or a cancellation.
    pub may_be_cut_short: bool,
    /// The program itself arranges for that. That a user can interrupt a hang does not make it less of one.
    pub cuts_itself_short: bool,
}

/// The functions in which a thread or a handler may start.
pub(crate) fn roots(program: &Program, flow: &Flow) -> BTreeSet<FunctionId> {
    let least = match () {
        () if starts_any(program) => Exposure::Mentioned,
        () if program.main.is_some() => Exposure::Reachable,
        () => Exposure::HandedOut,
    };
    // One of another file is like any thread there, unless this program starts it.
    let counts = |id: &FunctionId| least == Exposure::Mentioned || program.functions[*id].is_defined();
    (0..program.functions.len()).filter(|id| flow.exposures[*id] >= least && counts(id)).collect()
}

fn starts_any(program: &Program) -> bool {
    schedules(program, &[Scheduling::InstallsHandler, Scheduling::StartsThread])
}

/// Whether the program calls a function of the library that does one of these, or may do so through a pointer.
fn schedules(program: &Program, kinds: &[Scheduling]) -> bool {
    let is_of_kind = |function: &Function| function.namesake().is_some_and(|row| kinds.contains(&row.scheduling));
    let mut calls = program.functions.iter().filter_map(Function::code).flat_map(Code::calls);
    let is_named = |own: &Function| own.is_address_taken || program.unread_words.contains(&own.name);
    calls.any(|call| matches!(call.callee, Callee::Function(id) | Callee::Library(id, _) if is_of_kind(&program.functions[id])))
        || program.functions.iter().any(|own| is_named(own) && is_of_kind(own))
}

impl Concurrency {
    pub(crate) fn new(
        program: &Program,
        flow: &Flow,
        calls: &CallGraph,
        summaries: &Summaries,
        roots: &BTreeSet<FunctionId>,
    ) -> Concurrency {
        let of = |id: FunctionId| summaries.of(Runner::Function(id));
        let (beside, starts_any) = (Effect::of_all(roots.iter().copied().map(of)), starts_any(program));
        let exposed = (0..program.functions.len()).filter(|id| flow.exposures[*id] >= Exposure::Mentioned);
        let may_be_found = |id: &FunctionId| {
            flow.hands_out_memory && program.functions[*id].is_defined() && flow.exposures[*id] == Exposure::Reachable
        };
        let declared = (0..program.globals.len()).filter(|id| program.globals[*id].is_shared);
        let (cancels, has_timer) =
            (schedules(program, &[Scheduling::CancelsThread]), schedules(program, &[Scheduling::StartsTimer]));
        let acts_later = has_timer || schedules(program, &[Scheduling::StartsThread]);
        Concurrency {
            roots: roots.clone(),
            is_concurrent: calls.reached_from(roots.iter().copied()),
            shared: exposed.flat_map(|id| &of(id).globals).copied().chain(declared).collect(),
            shares_memory: beside.writes_through_pointers,
            has_writers: beside.writes() || (0..program.functions.len()).filter(may_be_found).any(|id| of(id).writes()),
            has_own_writers: starts_any && beside.writes(),
            may_be_cut_short: cancels || has_timer || beside.may_exit,
            // A timer with no handler ends the program too.
            cuts_itself_short: cancels
                || (program.main.is_some() && if starts_any { acts_later && beside.may_exit } else { has_timer }),
        }
    }

    /// Whether a thread or a handler may start in the function.
    pub(crate) fn is_root(&self, function: FunctionId) -> bool {
        self.roots.contains(&function)
    }

    /// Whether the function may run beside others, so that any mutable global can change under it.
    pub fn is_concurrent(&self, function: FunctionId) -> bool {
        self.is_concurrent[function]
    }
}
