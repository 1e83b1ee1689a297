//! What a machine needs to know of the whole program before it runs any of it.

use std::collections::BTreeSet;
use std::sync::OnceLock;

use porous_effects::{Effect, Effects, Runner};
use porous_ir::{
    BinaryOp, BlockId, Call, Callee, Code, Expr, ExprKind, Function, FunctionId, GlobalId, Instruction, Local, LocalId,
    LoopId, PlaceKind, Program, Unordered, Variable,
};
use porous_math::Int;

pub struct Survey<'a> {
    pub program: &'a Program,
    pub effects: &'a Effects,
    /// For each global, all the values that it ever has, if it is an integer and those are constants.
    stored: Vec<Option<BTreeSet<Int>>>,
    /// The same for the locals of each function.
    stored_in_locals: Vec<OnceLock<Vec<Option<BTreeSet<Int>>>>>,
    byte_pointers: Vec<OnceLock<BTreeSet<LocalId>>>,
}

/// A loop of the program.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Site {
    pub function: FunctionId,
    pub looping: LoopId,
}

impl<'a> Survey<'a> {
    pub fn new(program: &'a Program, effects: &'a Effects) -> Survey<'a> {
        let byte_pointers = program.functions.iter().map(|_| OnceLock::new()).collect();
        let stored_in_locals = program.functions.iter().map(|_| OnceLock::new()).collect();
        Survey { program, effects, stored: stored_constants(program), stored_in_locals, byte_pointers }
    }

    pub(crate) fn effect(&self, function: FunctionId) -> &'a Effect {
        self.effects.of(Runner::Function(function))
    }

    /// The length in tokens of a function and of all that it calls.
    pub fn weight(&self, function: FunctionId) -> usize {
        self.effects.calls.weight(function)
    }

    /// Whether one of the operands makes a call that may write outside itself, other than of a function without a body.
    pub(crate) fn may_depend_on_order(&self, code: &Code, group: &Unordered) -> bool {
        let blocks = (0..group.operands.len()).flat_map(|position| &code.blocks[group.blocks(position)]);
        let writes = |id: FunctionId| self.program.functions[id].is_defined() && self.effect(id).writes();
        let may_write = |call: &Call| match &call.callee {
            Callee::Function(id) => writes(*id),
            Callee::Library(_, routine) => call
                .arguments
                .iter()
                .enumerate()
                .any(|(position, own)| own.ty.is_pointer() && routine.may_write_through(position)),
            Callee::Pointer(_) => true,
        };
        blocks
            .flat_map(|block| &block.instructions)
            .any(|own| matches!(own, Instruction::Call(call) if may_write(call)))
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

    /// Whether another thread or a handler may write to memory at any time.
    pub fn has_other_writers(&self) -> bool {
        self.effects.concurrency.has_own_writers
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
