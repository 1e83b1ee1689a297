//! What each function can do together with all that it calls, for the calls that are not followed.

use std::collections::BTreeSet;

use petgraph::graph::{DiGraph, NodeIndex};
use porous_ir::{Call, Callee, ExprKind, Function, FunctionId, GlobalId, Instruction, Program, Routine};

use crate::stores::Stores;
use crate::tags::Tags;
use crate::targets::all_targets;
use crate::{Options, streams};

#[derive(Clone, Default)]
pub(crate) struct Effects {
    /// The globals that are assigned to by name.
    pub(crate) writes: BTreeSet<GlobalId>,
    /// Something is written through a pointer, or by code that is not seen.
    pub(crate) writes_elsewhere: bool,
    pub(crate) stores: Stores,
    /// Code that is not seen may run meanwhile, and call the program's functions.
    pub(crate) lets_others_run: bool,
    pub(crate) has_checks: bool,
    pub(crate) has_loop: bool,
    pub(crate) may_exit: bool,
    /// It may go back in a stream. This is worked out only if termination is checked.
    pub(crate) may_rewind: bool,
    /// Some of it is in a file that is to get a report.
    pub(crate) is_wanted: bool,
    /// The tokens of the function and its callees.
    pub(crate) weight: usize,
}

pub(crate) struct Survey {
    pub(crate) effects: Vec<Effects>,
    /// For each function, those that it calls. Calls through pointers count if all their targets are known.
    pub(crate) callees: Vec<BTreeSet<FunctionId>>,
    pub(crate) all_targets: Option<BTreeSet<FunctionId>>,
    pub(crate) tags: Tags,
    /// Some claim asks whether memory is valid.
    pub(crate) speaks_of_sizes: bool,
    /// What unseen code can write by calling the functions that this file exports.
    pub(crate) exported_writes: BTreeSet<GlobalId>,
    /// What `main` writes, which a function that runs as a thread or a coroutine sees change across unseen calls.
    pub(crate) main_writes: BTreeSet<GlobalId>,
    /// For each function, whether it may run beside others, so that any mutable global can change under it.
    pub(crate) is_concurrent: Vec<bool>,
    /// What can change at any time, because a function that writes it may be a thread or a signal handler.
    pub(crate) shared: BTreeSet<GlobalId>,
    /// Such a function writes through pointers.
    pub(crate) shares_memory: bool,
    /// Such a function writes anything at all.
    pub(crate) has_concurrent_writes: bool,
    /// Such a function can end the program, or a thread can be cancelled, and so any loop can end.
    pub(crate) is_interruptible: bool,
    /// For each function, whether it has a loop or one that has calls it.
    pub(crate) is_near_loop: Vec<bool>,
}

impl Survey {
    pub(crate) fn new(program: &Program, options: &Options) -> Survey {
        let (all_targets, tags) = (all_targets(program, options), Tags::new(program));
        let callees_of = |function: &Function| {
            let pointed_to = all_targets.iter().flatten().filter(|_| function.outline.calls_indirectly);
            function.outline.callees.iter().chain(pointed_to).copied().collect()
        };
        let callees: Vec<BTreeSet<FunctionId>> = program.functions.iter().map(callees_of).collect();
        let may_wait =
            program.surroundings.starts_threads || program.functions.iter().any(|own| program.hands_out(own));
        let mut calls: DiGraph<(), ()> = DiGraph::new();
        for (caller, callees) in callees.iter().enumerate() {
            calls.extend_with_edges(callees.iter().chain([&caller]).map(|callee| (caller as u32, *callee as u32)));
        }
        let mut effects = vec![Effects::default(); program.functions.len()];
        let mut is_recursive = vec![false; program.functions.len()];
        // Callees come before their callers.
        for component in petgraph::algo::kosaraju_scc(&calls) {
            let mut all = Effects::default();
            for id in component.iter().map(|node| node.index()) {
                let (function, outline) = (&program.functions[id], &program.functions[id].outline);
                is_recursive[id] = component.len() > 1 || callees[id].contains(&id);
                let has_checks = match options.checks_bounds {
                    true => function.first_access(program).is_some(),
                    false => !outline.checks.is_empty() || !function.preconditions.required.is_empty(),
                };
                all.add(&Effects {
                    writes: outline.writes.clone(),
                    writes_elsewhere: outline.writes_elsewhere
                        || function.is_weak
                        || uses_lent_memory(program, function),
                    stores: Stores::of(program, function, &tags, may_wait),
                    lets_others_run: may_wait || runs_unseen_code(program, function),
                    has_checks,
                    has_loop: outline.has_loop,
                    may_exit: outline.may_exit,
                    may_rewind: options.checks_termination && streams::may_rewind(program, function),
                    is_wanted: (outline.checks.iter().copied().chain(function.contract_spans()).chain([function.span]))
                        .any(|span| !options.unwanted_files.contains(&span.file)),
                    weight: outline.size,
                });
                callees[id].iter().for_each(|callee| all.add(&effects[*callee]));
            }
            component.into_iter().map(NodeIndex::index).for_each(|function| effects[function] = all.clone());
        }
        let of = |test: fn(&Program, &Function) -> bool| {
            program
                .functions
                .iter()
                .zip(&effects)
                .filter(move |(function, _)| test(program, function))
                .map(|pair| pair.1)
        };
        let writes = |test| of(test).flat_map(|effects| &effects.writes).copied();
        // A function's address can get to a thread or a signal by way of a variable, or in text that was not read.
        let starts_threads = program.surroundings.starts_threads;
        let is_root =
            |function: &Function| program.hands_out(function) || (starts_threads && function.is_address_taken);
        let concurrent =
            || program.functions.iter().zip(&effects).filter(|(function, _)| is_root(function)).map(|pair| pair.1);
        let mut is_concurrent: Vec<bool> = program.functions.iter().map(is_root).collect();
        let mut pending: Vec<usize> = (0..is_concurrent.len()).filter(|id| is_concurrent[*id]).collect();
        while let Some(id) = pending.pop() {
            let callees = program.functions[id].outline.callees.iter();
            pending.extend(callees.filter(|callee| !std::mem::replace(&mut is_concurrent[**callee], true)));
        }
        let repeats = |(id, function): (usize, &Function)| {
            function.outline.has_loop || (options.checks_termination && is_recursive[id])
        };
        let mut is_near_loop: Vec<bool> = program.functions.iter().enumerate().map(repeats).collect();
        let mut pending: Vec<usize> = (0..is_near_loop.len()).filter(|id| is_near_loop[*id]).collect();
        let mut pointed_to: Vec<usize> =
            (0..is_near_loop.len()).filter(|id| program.functions[*id].is_address_taken).collect();
        while let Some(id) = pending.pop() {
            let outline = &program.functions[id].outline;
            let indirect = if outline.calls_indirectly { std::mem::take(&mut pointed_to) } else { Vec::new() };
            let callees = outline.callees.iter().copied().chain(indirect);
            pending.extend(callees.filter(|callee| !std::mem::replace(&mut is_near_loop[*callee], true)));
        }
        let is_shared = (0..program.globals.len()).filter(|id| program.globals[*id].is_shared);
        Survey {
            exported_writes: writes(|_, function| function.is_exported && &*function.name != "main").collect(),
            shared: writes(|program, function| function.is_address_taken || program.hands_out(function))
                .filter(|_| all_targets.is_none())
                .chain(is_shared)
                .collect(),
            main_writes: writes(|_, function| &*function.name == "main").collect(),
            shares_memory: concurrent().any(|effects| effects.writes_elsewhere),
            has_concurrent_writes: concurrent().any(|effects| effects.writes_elsewhere || !effects.writes.is_empty()),
            is_interruptible: concurrent().any(|effects| effects.may_exit) || program.surroundings.cancels_threads,
            is_concurrent,
            is_near_loop,
            effects,
            callees,
            all_targets,
            tags,
            speaks_of_sizes: program.functions.iter().any(speaks_of_sizes),
        }
    }
}

fn speaks_of_sizes(function: &Function) -> bool {
    let within = function.code().into_iter().flat_map(|code| code.instructions());
    let within = within.filter_map(|own| if let Instruction::Check(claim) = own { Some(&**claim) } else { None });
    let mut found = false;
    for claim in within.chain(&function.preconditions.required).chain(&function.postconditions.ensured) {
        claim.condition.visit(&mut |part| found |= matches!(part.kind, ExprKind::Valid(..)));
    }
    found
}

fn runs_unseen_code(program: &Program, function: &Function) -> bool {
    let is_unseen = |instruction: &Instruction| match instruction {
        Instruction::Call(call) => match &call.callee {
            Callee::Library(_, Routine::CallsBack | Routine::ReturnsTwice) | Callee::Pointer(_) => true,
            Callee::Library(..) => program.surroundings.has_hooks || program.surroundings.lends_memory,
            Callee::Function(id) => program.functions[*id].code().is_none(),
        },
        other => matches!(other, Instruction::Unseen(..)),
    };
    function.is_weak || function.code().is_none_or(|code| code.instructions().any(is_unseen))
}

fn uses_lent_memory(program: &Program, function: &Function) -> bool {
    let may_use = |call: &Call| matches!(&call.callee, Callee::Library(_, routine) if routine.may_use_lent_memory());
    program.surroundings.lends_memory && function.code().is_some_and(|code| code.calls().any(may_use))
}

impl Effects {
    fn add(&mut self, other: &Effects) {
        self.writes.extend(&other.writes);
        self.writes_elsewhere |= other.writes_elsewhere;
        self.stores.add(&other.stores);
        self.lets_others_run |= other.lets_others_run;
        self.has_checks |= other.has_checks;
        self.has_loop |= other.has_loop;
        self.may_exit |= other.may_exit;
        self.may_rewind |= other.may_rewind;
        self.is_wanted |= other.is_wanted;
        self.weight = self.weight.saturating_add(other.weight);
    }
}
