//! Who else can run here, and what can they write? Every stage that needs to know asks [`Effects`].
//!
//! It is worked out once for a program, on the IR and by the flow of values:
//!
//! 1. `flow` follows addresses from where they are taken to where they are called, or leave the program's sight. That
//!    gives each call through a pointer its [`Targets`], and each function its [`Exposure`].
//! 2. `summaries` gives each function the [`Effect`] of all that it may call.
//! 3. `concurrency` says what may change at any time, because the function that writes it may be a thread or a handler.
//!
//! This crate is internal to `porous-check` and has no stable API. Use the `porous` crate.

mod calls;
mod concurrency;
mod constants;
mod data;
mod destination;
mod effect;
mod entries;
mod flow;
mod summaries;
mod tags;

use std::collections::BTreeSet;
use std::sync::OnceLock;

use porous_ir::{Call, Callee, FunctionId, GlobalId, Program};

pub use crate::calls::{CallGraph, Recursion, weights};
pub use crate::concurrency::Concurrency;
pub use crate::data::{Closer, Datum, Handle, Home, Leak, Member, Party};
pub use crate::effect::{Effect, Runner, Stores};
pub use crate::entries::EntryChoice;
use crate::flow::Flow;
pub use crate::flow::{Exposure, Site, Targets};
use crate::summaries::Summaries;
pub use crate::tags::{Shape, Tag, Tags, shape};

pub struct Effects {
    pub tags: Tags,
    pub calls: CallGraph,
    pub concurrency: Concurrency,
    entries: BTreeSet<FunctionId>,
    idle: BTreeSet<FunctionId>,
    flow: Flow,
    summaries: Summaries,
    goes_on_after_exit: OnceLock<bool>,
}

impl Effects {
    pub fn new(program: &Program, choice: EntryChoice) -> Effects {
        let (tags, entries) = (Tags::new(program), choice.among(program));
        let flow = Flow::of(program, &tags, &entries);
        let calls = CallGraph::new(program, &flow);
        let roots = concurrency::roots(program, &flow);
        let idle = entries::idle(program, &entries, &flow, &calls);
        let summaries = Summaries::new(program, &tags, &flow, &calls, &idle, !roots.is_empty());
        let concurrency = Concurrency::new(program, &flow, &calls, &summaries, &roots);
        Effects { tags, calls, concurrency, entries, idle, flow, summaries, goes_on_after_exit: OnceLock::new() }
    }

    /// Whether runs start in the function, with any arguments that its preconditions allow.
    pub fn is_entry(&self, function: FunctionId) -> bool {
        self.entries.contains(&function)
    }

    pub fn exposure(&self, function: FunctionId) -> Exposure {
        self.flow.exposures[function]
    }

    /// Whether a call in the program may come to the function by a pointer whose [`Targets`] do not name it.
    pub fn may_be_called_unnamed(&self, function: FunctionId) -> bool {
        self.exposure(function) >= Exposure::Reachable && self.flow.has_foreign_call()
    }

    /// The functions that can run without a call that is seen.
    pub fn roots(&self) -> impl Iterator<Item = FunctionId> + '_ {
        (0..self.flow.exposures.len()).filter(|id| self.is_entry(*id) || self.exposure(*id) != Exposure::None)
    }

    /// The functions whose address is taken, though no call from the roots goes through it. They are meant to run that way all
    /// the same, as those in a table of interrupts are.
    pub fn idle(&self) -> impl Iterator<Item = FunctionId> + '_ {
        self.idle.iter().copied()
    }

    /// Where a call through a pointer in this function may lead. `None` if it may lead anywhere.
    pub fn targets(&self, caller: FunctionId, call: &Call) -> Option<(Site, &Targets)> {
        self.flow.targets_of(caller, call)
    }

    /// The program's own functions and the bodiless ones that a call is known to lead to, outside the library.
    pub fn callees(&self, caller: FunctionId, call: &Call) -> Vec<FunctionId> {
        match call.callee {
            Callee::Function(id) => vec![id],
            Callee::Pointer(_) => {
                self.targets(caller, call).into_iter().flat_map(|own| own.1.functions.clone()).collect()
            }
            Callee::Library(..) => Vec::new(),
        }
    }

    /// Whether some targets were ruled out only because different members of structs do not overlap.
    pub fn leans_on_types(&self) -> bool {
        self.flow.leans_on_types
    }

    pub fn of(&self, runner: Runner) -> &Effect {
        self.summaries.of(runner)
    }

    /// Whether a global may be assigned to by name meanwhile, if only by a function that unseen code calls back.
    pub fn may_assign(&self, runner: Runner, global: GlobalId) -> bool {
        let effect = self.of(runner);
        effect.globals.contains(&global) || (effect.lets_others_run && self.summaries.by_outsiders.contains(&global))
    }

    /// Those of them that only the functions assign to whose addresses unseen code may hold.
    pub fn assigned_by_callbacks(&self) -> &BTreeSet<GlobalId> {
        &self.summaries.by_callbacks
    }

    /// Whether code that no call in the program leads to may change what a run reads, beyond what is volatile.
    pub fn has_unseen_writers(&self, program: &Program) -> bool {
        let may_wait = program.main.is_some_and(|main| self.of(Runner::Function(main)).may_wait);
        may_wait && self.of(Runner::Others).writes()
    }

    /// Whether the program may read again what it has read from a stream, or has pushed back there.
    pub fn may_reread(&self) -> bool {
        self.summaries.may_reread
    }

    /// The functions that may call themselves.
    pub fn recursions(&self, program: &Program) -> Vec<Recursion> {
        self.calls.recursions(program, &self.flow, &self.concurrency)
    }
}
