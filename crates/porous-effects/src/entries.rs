//! The functions in which runs start.

use std::collections::BTreeSet;

use porous_ir::{Code, Function, FunctionId, Program};

use crate::CallGraph;
use crate::flow::{Exposure, Flow};

/// What the user says of them. By default that is `main`, or else all that other files can call or nothing calls.
#[derive(Clone, Copy, Default)]
pub struct EntryChoice<'a> {
    /// These, in place of the usual ones.
    pub names: &'a [String],
    /// As if there were no `main`.
    pub all_functions: bool,
}

impl EntryChoice<'_> {
    pub(crate) fn among(self, program: &Program) -> BTreeSet<FunctionId> {
        let (unused, is_library) = (unused(program), self.all_functions || program.main.is_none());
        let is_entry = |(id, function): &(FunctionId, &Function)| match self.names {
            _ if !function.is_defined() => false,
            [] if function.is_system => false,
            [] => program.main == Some(*id) || (is_library && (function.is_exported || unused.contains(id))),
            names => names.iter().any(|name| **name == *function.name),
        };
        program.functions.iter().enumerate().filter(is_entry).map(|(id, _)| id).collect()
    }
}

/// The functions outside headers that no other names. They are there for somebody else, as a handler of interrupts is.
pub(crate) fn unused(program: &Program) -> BTreeSet<FunctionId> {
    let functions = || program.functions.iter().enumerate();
    let is_candidate = |own: &Function| own.is_defined() && !own.is_address_taken && own.span.file < program.files;
    let mut unused: BTreeSet<FunctionId> = functions().filter(|(_, own)| is_candidate(own)).map(|(id, _)| id).collect();
    for (id, function) in functions() {
        function.outline.callees.iter().filter(|callee| **callee != id).for_each(|callee| _ = unused.remove(callee));
    }
    unused
}

/// As [`Effects::idle`](crate::Effects::idle) gives them.
pub(crate) fn idle(
    program: &Program,
    entries: &BTreeSet<FunctionId>,
    flow: &Flow,
    calls: &CallGraph,
) -> BTreeSet<FunctionId> {
    let all = || 0..program.functions.len();
    let is_root = |id: &FunctionId| entries.contains(id) || flow.exposures[*id] != Exposure::None;
    let is_taken = |id: &FunctionId| program.functions[*id].is_defined() && program.functions[*id].is_address_taken;
    let mut idle: BTreeSet<FunctionId> = all().filter(|id| is_taken(id) && !is_root(id)).collect();
    let is_called = calls.reached_from(all().filter(is_root));
    for id in all().filter(|id| is_called[*id]) {
        let own = program.functions[id].code().into_iter().flat_map(Code::calls);
        for (_, targets) in own.filter_map(|call| flow.targets_of(id, call)) {
            targets.functions.iter().for_each(|target| _ = idle.remove(target));
        }
    }
    idle
}
