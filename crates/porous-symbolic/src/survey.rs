//! What a machine needs to know of the whole program before it runs any of it.

use std::collections::BTreeSet;
use std::sync::OnceLock;

use petgraph::graph::DiGraph;
use porous_ir::{
    BinaryOp, BlockId, Body, Call, Callee, Code, Expr, ExprKind, Function, FunctionId, GlobalId, Instruction, Local,
    LocalId, LoopId, PlaceKind, Program, Variable,
};
use porous_math::Int;

use crate::conventions;

pub struct Survey<'a> {
    pub program: &'a Program,
    effects: Vec<Effects>,
    /// For each global, all the values that it ever has, if it is an integer and those are constants.
    stored: Vec<Option<BTreeSet<Int>>>,
    /// The same for the locals of each function.
    stored_in_locals: Vec<OnceLock<Vec<Option<BTreeSet<Int>>>>>,
    byte_pointers: Vec<OnceLock<BTreeSet<LocalId>>>,
    starts_threads: bool,
    has_other_writers: bool,
}

/// What a function and all those that it calls by name may do.
#[derive(Clone, Default)]
pub(crate) struct Effects {
    /// Their length in tokens.
    pub(crate) weight: usize,
    pub(crate) may_not_return: bool,
    pub(crate) writes: BTreeSet<GlobalId>,
    pub(crate) writes_elsewhere: bool,
}

/// A loop of the program.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Site {
    pub function: FunctionId,
    pub looping: LoopId,
}

impl<'a> Survey<'a> {
    pub fn new(program: &'a Program) -> Survey<'a> {
        let byte_pointers = program.functions.iter().map(|_| OnceLock::new()).collect();
        let stored_in_locals = program.functions.iter().map(|_| OnceLock::new()).collect();
        let starts_threads = program.functions.iter().any(|function| function.outline.starts_threads);
        let (effects, stored) = (effects(program), stored_constants(program));
        let mut survey = Survey {
            program,
            effects,
            stored,
            stored_in_locals,
            byte_pointers,
            starts_threads,
            has_other_writers: false,
        };
        let has_other_writers =
            survey.concurrent().any(|effects| effects.writes_elsewhere || !effects.writes.is_empty());
        survey.has_other_writers = has_other_writers;
        survey
    }

    pub(crate) fn effects(&self, function: FunctionId) -> &Effects {
        &self.effects[function]
    }

    /// The length in tokens of a function and of all that it calls.
    pub fn weight(&self, function: FunctionId) -> usize {
        self.effects[function].weight
    }

    /// The narrowest width in which the program may do arithmetic.
    pub(crate) fn int_bits(&self) -> u32 {
        self.program.target.size.bits.min(32)
    }

    pub fn stored(&self, global: GlobalId) -> Option<&BTreeSet<Int>> {
        self.stored[global].as_ref()
    }

    pub(crate) fn stored_in_local(&self, function: FunctionId, local: LocalId) -> Option<&BTreeSet<Int>> {
        let all =
            self.stored_in_locals[function].get_or_init(|| constants_in_locals(&self.program.functions[function]));
        all[local].as_ref().filter(|values| !values.is_empty())
    }

    /// Whether every function that is called by name has a body or belongs to the library.
    pub fn is_self_contained(&self) -> bool {
        let is_unseen =
            |call: &Call| matches!(call.callee, Callee::Function(id) if !self.program.functions[id].is_defined());
        !self.program.functions.iter().filter_map(Function::code).flat_map(Code::calls).any(is_unseen)
    }

    /// Whether the local is declared to point to bytes, or is somewhere moved by bytes.
    pub(crate) fn points_to_bytes(&self, function: FunctionId, local: LocalId) -> bool {
        self.byte_pointers[function].get_or_init(|| byte_pointers(&self.program.functions[function])).contains(&local)
    }

    /// Of the functions that may run as threads or as handlers of signals.
    fn concurrent(&self) -> impl Iterator<Item = &Effects> {
        let is_root = |own: &Function| self.starts_threads && (own.is_address_taken || self.program.hands_out(own));
        self.program
            .functions
            .iter()
            .zip(&self.effects)
            .filter(move |(own, _)| is_root(own))
            .map(|(_, effects)| effects)
    }

    /// Whether another thread or a handler may write to memory at any time.
    pub fn has_other_writers(&self) -> bool {
        self.has_other_writers
    }

    /// Whether the program itself arranges for any of its loops to be cut short: it cancels threads, or it is whole and
    /// has a timer or a thread that may end it. That a user can interrupt a hang does not make it less of one.
    pub fn is_interruptible(&self) -> bool {
        let calls = || self.program.functions.iter().filter_map(Function::code).flat_map(Code::calls);
        let acts_later = |call: &Call| matches!(call.callee, Callee::Function(id) | Callee::Library(id, _) if conventions::acts_later(&self.program.functions[id].name));
        self.program.surroundings.cancels_threads
            || (self.program.main.is_some()
                && self.concurrent().any(|effects| effects.may_not_return)
                && calls().any(acts_later))
    }
}

impl Site {
    pub fn code(self, program: &Program) -> &Code {
        program.functions[self.function].code().expect("a function with a loop has code")
    }

    pub fn head(self, program: &Program) -> BlockId {
        self.code(program).loops[self.looping].head
    }

    pub fn contains(self, program: &Program, block: BlockId) -> bool {
        self.code(program).loops_around(block).any(|around| around == self.looping)
    }
}

fn effects(program: &Program) -> Vec<Effects> {
    let mut calls: DiGraph<(), ()> = DiGraph::new();
    for (caller, function) in program.functions.iter().enumerate() {
        let callees = function.outline.callees.iter().chain([&caller]);
        calls.extend_with_edges(callees.map(|callee| (caller as u32, *callee as u32)));
    }
    let mut effects = vec![Effects::default(); program.functions.len()];
    // Callees come before their callers.
    for component in petgraph::algo::kosaraju_scc(&calls) {
        let mut all = Effects::default();
        for function in component.iter().map(|node| &program.functions[node.index()]) {
            let (outline, is_unread) =
                (&function.outline, matches!(function.body, Body::Unreadable(_) | Body::Broken(_)));
            let own = Effects {
                weight: outline.size,
                may_not_return: outline.may_exit || is_unread,
                writes: outline.writes.clone(),
                writes_elsewhere: outline.writes_elsewhere,
            };
            for part in outline.callees.iter().map(|callee| &effects[*callee]).chain([&own]) {
                all.weight = all.weight.saturating_add(part.weight);
                all.may_not_return |= part.may_not_return;
                all.writes.extend(&part.writes);
                all.writes_elsewhere |= part.writes_elsewhere;
            }
        }
        component.into_iter().for_each(|node| effects[node.index()] = all.clone());
    }
    effects
}

fn constant(value: &Expr) -> Option<Int> {
    let number = match &value.kind {
        ExprKind::Constant(number) => return Some(number.clone()),
        ExprKind::Convert(operand) => constant(operand)?,
        ExprKind::Binary(op, left, right) => match (op, constant(left)?, constant(right)?) {
            (BinaryOp::Add, left, right) => left + right,
            (BinaryOp::Subtract, left, right) => left - right,
            (BinaryOp::Multiply, left, right) => left * right,
            (BinaryOp::Divide, left, right) if !right.is_zero() => left.div_truncate(&right),
            _ => return None,
        },
        _ => return None,
    };
    Some(number).filter(|number| value.ty.as_integer().is_some_and(|ty| ty.range().contains(number)))
}

fn stored_constants(program: &Program) -> Vec<Option<BTreeSet<Int>>> {
    let first = |global: &porous_ir::Global| {
        let parts = global.initialiser.as_ref().filter(|_| !global.is_reachable && global.ty.as_integer().is_some())?;
        Some(BTreeSet::from([parts.first().map_or(Some(Int::ZERO), |part| constant(&part.value))?]))
    };
    let mut stored: Vec<_> = program.globals.iter().map(first).collect();
    for function in &program.functions {
        let Some(code) = function.code() else {
            function.outline.writes.iter().for_each(|global| stored[*global] = None);
            continue;
        };
        for instruction in code.instructions() {
            if let Instruction::Assign(place, value) = instruction
                && let Some(Variable::Global(global)) = place.root()
            {
                add_stored(&mut stored[global], constant(value));
            }
        }
    }
    stored
}

fn constants_in_locals(function: &Function) -> Vec<Option<BTreeSet<Int>>> {
    let is_plain = |(id, local): (LocalId, &Local)| {
        id >= function.parameters && !local.is_address_taken && local.ty.as_integer().is_some()
    };
    let mut stored: Vec<_> = function.locals.iter().enumerate().map(|own| is_plain(own).then(BTreeSet::new)).collect();
    for instruction in function.code().into_iter().flat_map(Code::instructions) {
        match instruction {
            Instruction::Assign(place, value) if let Some(Variable::Local(id)) = place.root() => {
                add_stored(&mut stored[id], constant(value));
            }
            Instruction::Initialise(id, parts) => {
                add_stored(&mut stored[*id], parts.first().and_then(|part| constant(&part.value)));
            }
            _ => {}
        }
    }
    stored
}

fn add_stored(values: &mut Option<BTreeSet<Int>>, constant: Option<Int>) {
    match (constant, values) {
        (Some(number), Some(values)) => drop(values.insert(number)),
        (_, values) => *values = None,
    }
}

fn byte_pointers(function: &Function) -> BTreeSet<LocalId> {
    let is_byte = |buffer: &porous_ir::Buffer| buffer.element.as_integer().is_some_and(|ty| ty.bits == 8);
    let declared = function.locals.iter().enumerate().filter(|(_, local)| local.buffer.as_ref().is_some_and(is_byte));
    let mut found: BTreeSet<LocalId> = declared.map(|(id, _)| id).collect();
    function.code().into_iter().for_each(|code| {
        code.visit(&mut |expr| {
            let ExprKind::Offset { base, stride: 1 | -1, .. } = &expr.kind else { return };
            let base = if let ExprKind::Convert(operand) = &base.kind { operand } else { base };
            if let ExprKind::Read(place) = &base.kind
                && let PlaceKind::Variable(Variable::Local(local)) = place.kind
            {
                found.insert(local);
            }
        });
    });
    found
}
