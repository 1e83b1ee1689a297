//! The effect of each function together with all that it may call.

use std::collections::BTreeSet;
use std::sync::Arc;

use porous_ir::{
    Assigned, Call, Callee, Code, Expr, ExprKind, Function, FunctionId, GlobalId, Instruction, LocalId, Place, Program,
    Routine, Terminator, Variable,
};
use porous_libc::{Meaning, Parameter, Row, Stream};

use crate::destination::Destination;
use crate::flow::Flow;
use crate::{CallGraph, Effect, Exposure, Runner, Stores, Tags, entries};

pub(crate) struct Summaries {
    functions: Vec<Arc<Effect>>,
    sites: Vec<Effect>,
    unseen: Effect,
    reader: Effect,
    others: Effect,
    hooks: Effect,
    /// What unseen code can assign to by calling the functions that it can name, or whose addresses it holds.
    pub(crate) by_outsiders: BTreeSet<GlobalId>,
    /// The same for the second kind alone.
    pub(crate) by_callbacks: BTreeSet<GlobalId>,
    pub(crate) may_reread: bool,
}

impl Summaries {
    pub(crate) fn new(
        program: &Program,
        tags: &Tags,
        flow: &Flow,
        calls: &CallGraph,
        idle: &BTreeSet<FunctionId>,
        has_threads: bool,
    ) -> Summaries {
        let mut functions = of_functions(program, tags, flow, calls, has_threads);
        let of = |functions: &[Arc<Effect>], is_picked: &dyn Fn(FunctionId) -> bool| {
            Effect::of_all((0..functions.len()).filter(|id| is_picked(*id)).map(|id| &*functions[id]))
        };
        let is_exported = |id: FunctionId| program.functions[id].is_exported && program.main != Some(id);
        let others = if flow.is_open || has_threads {
            Effect::on_memory()
        } else {
            let unused = entries::unused(program);
            let is_handler = |id| {
                (is_exported(id) && unused.contains(&id))
                    || idle.contains(&id)
                    || flow.exposures[id] >= Exposure::Mentioned
            };
            Effect { may_exit: false, may_end: false, may_rewind: false, ..of(&functions, &is_handler) }
        };
        for effect in functions.iter_mut().filter(|effect| effect.may_wait && !effect.lets_others_run) {
            Arc::make_mut(effect).add(&others);
        }
        let at_site = |targets: &crate::Targets| {
            let unseen = targets.may_be_unseen.then(Effect::unseen);
            Effect::of_all(targets.functions.iter().map(|id| &*functions[*id]).chain(&unseen))
        };
        let is_exposed = |id: FunctionId| flow.exposures[id] != Exposure::None;
        Summaries {
            sites: flow.sites.iter().map(at_site).collect(),
            unseen: Effect::unseen(),
            reader: Effect::on_memory(),
            others,
            hooks: of(&functions, &|id| program.functions[id].is_hook()),
            by_outsiders: of(&functions, &|id| is_exported(id) || is_exposed(id)).globals,
            by_callbacks: of(&functions, &is_exposed).globals,
            may_reread: program
                .functions
                .iter()
                .filter_map(Function::code)
                .flat_map(Code::calls)
                .any(|call| goes_back(program, call)),
            functions,
        }
    }

    pub(crate) fn of(&self, runner: Runner) -> &Effect {
        match runner {
            Runner::Function(id) => &self.functions[id],
            Runner::Targets(site) => &self.sites[site.0],
            Runner::Unseen => &self.unseen,
            Runner::Reader => &self.reader,
            Runner::Others => &self.others,
            Runner::Hooks => &self.hooks,
        }
    }
}

fn of_functions(program: &Program, tags: &Tags, flow: &Flow, calls: &CallGraph, has_threads: bool) -> Vec<Arc<Effect>> {
    let (count, is_on_cycle) = (program.functions.len(), calls.on_cycles());
    let (mut own, mut outputs) = (vec![Effect::NONE; count], vec![Outputs::NONE; count]);
    for id in calls.callees_first() {
        let function = &program.functions[id];
        let text = Text {
            program,
            tags,
            flow,
            has_threads,
            id,
            callees: &outputs,
            effect: Effect::NONE,
            outputs: Outputs::NONE,
        };
        (own[id], outputs[id]) = text.read();
        // Only a call by name, of a function that has been read before, tells where its outputs go.
        if is_on_cycle[id] || function.is_address_taken || function.is_hook() {
            own[id].add_stores(&std::mem::replace(&mut outputs[id], Outputs::NONE).stores);
        }
    }
    let mut functions = calls.upwards(|id| own[id].clone(), Effect::add);
    for (effect, outputs) in functions.iter_mut().zip(outputs).filter(|(_, own)| !own.stores.is_empty()) {
        Arc::make_mut(effect).add_stores(&outputs.stores);
    }
    functions
}

/// What a function writes behind its parameters. That is no effect of a caller which hands it only locals of its own.
#[derive(Clone)]
struct Outputs {
    parameters: BTreeSet<LocalId>,
    stores: Stores,
}

impl Outputs {
    const NONE: Outputs = Outputs { parameters: BTreeSet::new(), stores: Stores::Typed(BTreeSet::new()) };
}

/// Gathers what one function's own text does.
struct Text<'a> {
    program: &'a Program,
    tags: &'a Tags,
    flow: &'a Flow,
    has_threads: bool,
    id: FunctionId,
    /// The outputs of each function that has been read.
    callees: &'a [Outputs],
    /// All but its outputs.
    effect: Effect,
    outputs: Outputs,
}

impl Text<'_> {
    fn read(mut self) -> (Effect, Outputs) {
        let function = &self.program.functions[self.id];
        self.effect.globals.extend(&function.outline.writes);
        self.add_contract(function);
        if function.is_weak || function.code().is_none() {
            self.effect.add(&Effect::unseen());
        }
        let Some(code) = function.code() else {
            return (Effect { may_end: function.is_defined(), ..self.effect }, self.outputs);
        };
        for instruction in code.instructions() {
            match instruction {
                Instruction::Assign(place, _) => self.add_store(place),
                Instruction::Call(call) => self.add_call(call),
                Instruction::Unseen(..) => self.effect.add(&Effect::unseen()),
                _ => {}
            }
        }
        self.effect.may_end |= code.blocks.iter().any(|block| matches!(block.end, Terminator::Exit));
        self.effect.may_exit |= self.effect.may_end;
        code.visit(&mut |expr| {
            self.effect.may_wait |= matches!(&expr.kind, ExprKind::Read(place) if place.may_be_signal(function));
        });
        (self.effect, self.outputs)
    }

    /// A function without a body may write a static variable that its contract lists.
    fn add_contract(&mut self, function: &Function) {
        let assigns = function.postconditions.assigns.iter().filter(|_| !function.is_defined());
        for target in assigns.flat_map(|assigns| &assigns.targets) {
            if let Assigned::Place(place) = target {
                self.add_store(place);
            }
        }
    }

    fn add_store(&mut self, place: &Place) {
        let stores = Stores::of(self.tags.of(place));
        let Some(Variable::Global(id)) = place.root() else {
            return self.add_stores(Destination::of_place(place, self.function()), &stores);
        };
        self.effect.globals.insert(id);
        // A scalar is no memory, unless a pointer may lead to it.
        let global = &self.program.globals[id];
        if global.is_reachable || global.is_shared || global.ty.is_aggregate() {
            self.effect.stores.add(&stores);
        }
    }

    fn add_stores(&mut self, destination: Destination, stores: &Stores) {
        match destination {
            Destination::Own => {}
            Destination::Behind(parameter) => {
                self.outputs.parameters.insert(parameter);
                self.outputs.stores.add(stores);
            }
            Destination::Elsewhere => self.effect.add_stores(stores),
        }
    }

    fn add_stores_through(&mut self, argument: Option<&Expr>, stores: &Stores) {
        let destination = argument.map_or(Destination::Elsewhere, |own| Destination::of_pointer(own, self.function()));
        self.add_stores(destination, stores);
    }

    fn function(&self) -> &Function {
        &self.program.functions[self.id]
    }

    fn add_call(&mut self, call: &Call) {
        match &call.callee {
            Callee::Function(id) => {
                let Outputs { parameters, stores } = &self.callees[*id];
                parameters.iter().for_each(|position| self.add_stores_through(call.arguments.get(*position), stores));
            }
            Callee::Pointer(_) => {
                if self.flow.targets_of(self.id, call).is_none_or(|(_, targets)| targets.may_be_unseen) {
                    self.effect.add(&Effect::unseen());
                }
            }
            Callee::Library(id, routine) => self.add_routine(call, &self.program.functions[*id], routine),
        }
    }

    fn add_routine(&mut self, call: &Call, function: &Function, routine: &Routine) {
        let (effect, row) = (&mut self.effect, function.library);
        let state = function.state_changed_by(routine);
        effect.library_state = effect.library_state.max(state);
        effect.may_free |= matches!(routine, Routine::Free | Routine::Reallocate) || function.closes_stream();
        effect.may_rewind |= row.is_some_and(|row| row.stream == Stream::Disturbed);
        effect.may_end |= row.is_some_and(|row| row.meaning == Meaning::MayExit);
        if matches!(routine, Routine::CallsBack | Routine::ReturnsTwice) {
            effect.may_rewind |= row.is_none_or(|row| row.result_at_end_of_stream().is_none());
            return effect.add(&Effect::on_memory());
        }
        if function.may_use_streams(routine) {
            effect.may_wait |= self.has_threads;
            if self.program.surroundings.lends_memory {
                effect.add(&Effect::on_memory());
            }
        }
        for (position, argument) in call.arguments.iter().enumerate() {
            if routine.may_write_through(position) && may_be_written(argument) {
                self.add_stores_through(Some(argument), &Stores::of(self.tags.of_argument(call, position)));
            }
        }
    }
}

fn goes_back(program: &Program, call: &Call) -> bool {
    let (Callee::Function(id) | Callee::Library(id, _)) = call.callee else { return false };
    let takes_stream =
        |row: &Row| row.parameters.iter().any(|own| matches!(own, Parameter::Stream | Parameter::Descriptor));
    program.functions[id].namesake().is_some_and(|row| row.stream == Stream::Disturbed && takes_stream(row))
}

fn may_be_written(argument: &Expr) -> bool {
    let is_number = argument.ty.as_integer().is_some() || argument.ty.is_float();
    !(is_number || argument.is_null() || argument.points_to_text())
}
