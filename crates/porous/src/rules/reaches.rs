//! Which loops and calls could take an access to the end of an object of known size. This only saves work: one that is
//! wrongly passed is a miss.

use std::collections::BTreeSet;

use porous_ir::{
    Block, Call, Callee, Expr, ExprKind, Function, FunctionId, Instruction, LocalId, Place, PlaceKind, Program,
    Routine, Variable,
};
use porous_symbolic::Site;

/// The accesses of a larger function that a loop calls are no reason for a search.
const MOST_TOKENS_OF_HELPER: usize = 150;

/// How the accesses of a loop move.
#[derive(Default)]
pub(super) struct Reaches {
    /// By the index of an array that has a length.
    pub(super) by_index: bool,
    pub(super) by_pointer: bool,
}

impl Reaches {
    pub(super) fn of(program: &Program, site: Site) -> Reaches {
        let all = site.code(program).blocks.iter().enumerate();
        let blocks: Vec<&Block> = all.filter(|(id, _)| site.contains(program, *id)).map(|(_, block)| block).collect();
        let instructions = || blocks.iter().flat_map(|block| &block.instructions);
        let assigned = instructions()
            .filter_map(|own| if let Instruction::Assign(place, _) = own { local_of(place) } else { None });
        let (moving, mut reaches): (BTreeSet<LocalId>, _) = (assigned.collect(), Reaches::default());
        blocks.iter().for_each(|block| reaches.add(block, &|id| moving.contains(&id)));
        for instruction in instructions() {
            if let Instruction::Call(call) = instruction
                && call.arguments.iter().any(|argument| moves(argument, &|id| moving.contains(&id)))
            {
                match call.callee {
                    Callee::Function(id) if program.functions[id].outline.size <= MOST_TOKENS_OF_HELPER => {
                        let blocks = program.functions[id].code().into_iter().flat_map(|code| &code.blocks);
                        blocks.for_each(|block| reaches.add(block, &|_| true));
                    }
                    Callee::Library(_, Routine::Copy | Routine::Fill) => reaches.by_pointer = true,
                    _ => {}
                }
            }
        }
        reaches
    }

    fn add(&mut self, block: &Block, is_moving: &dyn Fn(LocalId) -> bool) {
        block.visit(&mut |expr| self.add_expression(expr, is_moving));
        for instruction in &block.instructions {
            if let Instruction::Assign(place, _) = instruction {
                self.add_place(place, is_moving);
            }
        }
    }

    fn add_expression(&mut self, expr: &Expr, is_moving: &dyn Fn(LocalId) -> bool) {
        if let ExprKind::Read(place) | ExprKind::Address(place) = &expr.kind {
            self.add_place(place, is_moving);
        }
    }

    fn add_place(&mut self, place: &Place, is_moving: &dyn Fn(LocalId) -> bool) {
        for part in place.outwards() {
            match &part.kind {
                PlaceKind::Element { index, .. } if moves(index, is_moving) => {
                    *(if part.limit().is_some() { &mut self.by_index } else { &mut self.by_pointer }) = true;
                }
                PlaceKind::Pointee(pointer) => self.by_pointer |= moves(pointer, is_moving),
                _ => {}
            }
        }
    }
}

fn local_of(place: &Place) -> Option<LocalId> {
    if let PlaceKind::Variable(Variable::Local(id)) = place.kind { Some(id) } else { None }
}

/// Whether it may go on by a step in each round. What is looked up by a moving index does not.
fn moves(expr: &Expr, is_moving: &dyn Fn(LocalId) -> bool) -> bool {
    match &expr.kind {
        ExprKind::Read(place) => local_of(place).map_or_else(|| is_counter_in_memory(place), is_moving),
        ExprKind::Temporary(_) => true,
        ExprKind::Address(place) => place.outwards().any(|part| match &part.kind {
            PlaceKind::Element { index: operand, .. } | PlaceKind::Pointee(operand) => moves(operand, is_moving),
            _ => false,
        }),
        ExprKind::Convert(operand) => moves(operand, is_moving),
        ExprKind::Binary(_, one, other) | ExprKind::Offset { base: one, count: other, .. } => {
            moves(one, is_moving) || moves(other, is_moving)
        }
        _ => false,
    }
}

fn is_counter_in_memory(place: &Place) -> bool {
    place.ty.as_integer().is_some() && !place.is_access()
}

/// Whether it allocates, or takes the address of an array that is no literal.
pub(super) fn makes_buffer(function: &Function) -> bool {
    let Some(code) = function.code() else { return false };
    let mut is_found = allocates(function) || function.locals.iter().any(|local| local.ty.as_array().is_some());
    code.visit(&mut |expr| is_found |= is_array(expr));
    is_found
}

/// Whether some call of `callee` there is given a buffer of known size, or a constant if that `counts`.
pub(super) fn hands_over(caller: &Function, callee: FunctionId, counts: bool) -> bool {
    let is_telling = |argument: &Expr| {
        let mut is_found = counts && matches!(argument.kind, ExprKind::Constant(_));
        argument.visit(&mut |part| is_found |= is_array(part));
        is_found || (argument.ty.is_pointer() && allocates(caller))
    };
    let is_of_callee = |call: &&Call| matches!(call.callee, Callee::Function(id) if id == callee);
    caller.code().is_some_and(|code| code.calls().filter(is_of_callee).flat_map(|call| &call.arguments).any(is_telling))
}

fn allocates(function: &Function) -> bool {
    function.code().is_some_and(|code| {
        code.calls().any(|call| matches!(call.callee, Callee::Library(_, Routine::Allocate { .. })))
    })
}

fn is_array(expr: &Expr) -> bool {
    matches!(&expr.kind, ExprKind::Address(place) if place.root().is_some() && place.outwards().any(|part| part.ty.as_array().is_some()))
}
