//! What each function can do together with all that it calls, for the calls that are not followed.

use std::collections::BTreeSet;

use petgraph::graph::{DiGraph, NodeIndex};

use crate::ast::{Function, FunctionId, SymbolId, Unit};
use crate::library;

#[derive(Clone, Default)]
pub(crate) struct Effects {
    /// Objects of static storage that are assigned to by name.
    pub(crate) writes: BTreeSet<SymbolId>,
    /// Something is written through a pointer, or by code that is not seen.
    pub(crate) is_wild: bool,
    pub(crate) has_checks: bool,
    pub(crate) has_loop: bool,
    pub(crate) may_exit: bool,
    /// The tokens of the function and its callees.
    pub(crate) weight: usize,
}

pub(crate) struct Survey {
    pub(crate) effects: Vec<Effects>,
    /// What unseen code can write by calling the functions that this file exports.
    pub(crate) exported_writes: BTreeSet<SymbolId>,
    /// What `main` writes, which a function that runs as a thread or a coroutine sees change across unseen calls.
    pub(crate) main_writes: BTreeSet<SymbolId>,
    /// For each function, whether it may run beside others, so that any mutable global can change under it.
    pub(crate) is_concurrent: Vec<bool>,
    /// What can change at any time, because a function that writes it may be a thread or a signal handler.
    pub(crate) shared: BTreeSet<SymbolId>,
    /// Such a function writes through pointers.
    pub(crate) shares_memory: bool,
    /// Such a function can end the program, or a thread can be cancelled, and so any loop can end.
    pub(crate) is_interruptible: bool,
    /// The standard library has been lent memory, so its functions may write to more than their arguments.
    pub(crate) lends_memory: bool,
    /// For each function, whether it has a loop or one that has calls it.
    pub(crate) is_near_loop: Vec<bool>,
}

impl Survey {
    pub(crate) fn new(unit: &Unit) -> Survey {
        let mut calls: DiGraph<(), ()> = DiGraph::new();
        for (caller, function) in unit.functions.iter().enumerate() {
            calls.extend_with_edges(
                function.facts.callees.iter().chain([&caller]).map(|callee| (caller as u32, *callee as u32)),
            );
        }
        let callees = unit.functions.iter().flat_map(|function| &function.facts.callees);
        let lends_memory = callees.into_iter().any(|id| library::keeps_pointer(&unit.functions[*id].name));
        // A later declaration can show that a function only shares a library function's name.
        let may_write_anything = |id: &FunctionId| lends_memory || unit.functions[*id].meaning.is_none();
        let mut effects = vec![Effects::default(); unit.functions.len()];
        // Callees come before their callers.
        for component in petgraph::algo::kosaraju_scc(&calls) {
            let mut all = Effects::default();
            for function in component.iter().map(|node| &unit.functions[node.index()]) {
                let facts = &function.facts;
                let has_checks = !facts.checks.is_empty() || !function.requirements.is_empty();
                all.add(&Effects {
                    writes: facts.writes.clone(),
                    is_wild: facts.is_wild || function.is_weak || facts.known_callees.iter().any(may_write_anything),
                    has_checks,
                    has_loop: facts.has_loop,
                    may_exit: facts.may_exit,
                    weight: facts.tokens,
                });
                facts.callees.iter().for_each(|callee| all.add(&effects[*callee]));
            }
            component.into_iter().map(NodeIndex::index).for_each(|function| effects[function] = all.clone());
        }
        let of = |test: fn(&Function) -> bool| {
            unit.functions.iter().zip(&effects).filter(move |(function, _)| test(function)).map(|pair| pair.1)
        };
        let writes = |test| of(test).flat_map(|effects| &effects.writes).copied();
        // A function's address can get to a thread or a signal by way of a variable, or in text that was not read.
        let starts_threads = unit.functions.iter().any(|function| library::starts_concurrency(&function.name));
        let is_root = |function: &Function| function.is_handed_out || (starts_threads && function.is_address_taken);
        let concurrent =
            || unit.functions.iter().zip(&effects).filter(|(function, _)| is_root(function)).map(|pair| pair.1);
        let mut is_concurrent: Vec<bool> = unit.functions.iter().map(is_root).collect();
        let mut pending: Vec<usize> = (0..is_concurrent.len()).filter(|id| is_concurrent[*id]).collect();
        while let Some(id) = pending.pop() {
            let callees = unit.functions[id].facts.callees.iter();
            pending.extend(callees.filter(|callee| !std::mem::replace(&mut is_concurrent[**callee], true)));
        }
        let mut is_near_loop: Vec<bool> = unit.functions.iter().map(|function| function.facts.has_loop).collect();
        let mut pending: Vec<usize> = (0..is_near_loop.len()).filter(|id| is_near_loop[*id]).collect();
        let mut pointed_to: Vec<usize> =
            (0..is_near_loop.len()).filter(|id| unit.functions[*id].is_address_taken).collect();
        while let Some(id) = pending.pop() {
            let facts = &unit.functions[id].facts;
            let indirect = if facts.calls_indirectly { std::mem::take(&mut pointed_to) } else { Vec::new() };
            let callees = facts.callees.iter().copied().chain(indirect);
            pending.extend(callees.filter(|callee| !std::mem::replace(&mut is_near_loop[*callee], true)));
        }
        let is_shared = (0..unit.symbols.len()).filter(|id| unit.symbols[*id].is_shared);
        Survey {
            exported_writes: writes(|function| !function.is_static && &*function.name != "main").collect(),
            shared: writes(|function| function.is_address_taken || function.is_handed_out).chain(is_shared).collect(),
            main_writes: writes(|function| &*function.name == "main").collect(),
            shares_memory: concurrent().any(|effects| effects.is_wild),
            is_interruptible: concurrent().any(|effects| effects.may_exit)
                || unit.functions.iter().any(|function| &*function.name == "pthread_cancel"),
            lends_memory,
            is_concurrent,
            is_near_loop,
            effects,
        }
    }
}

impl Effects {
    fn add(&mut self, other: &Effects) {
        self.writes.extend(&other.writes);
        self.is_wild |= other.is_wild;
        self.has_checks |= other.has_checks;
        self.has_loop |= other.has_loop;
        self.may_exit |= other.may_exit;
        self.weight = self.weight.saturating_add(other.weight);
    }
}
