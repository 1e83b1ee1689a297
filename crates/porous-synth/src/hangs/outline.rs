//! What the text of a loop shows: where its exits are, what it assigns to, and whether it plainly counts to its end.

use std::collections::{BTreeSet, VecDeque};

use itertools::Itertools;
use porous_ir::{
    BinaryOp, BlockId, Call, Callee, Code, Comparison, Expr, ExprKind, Instruction, LocalId, Overflow, Place,
    PlaceKind, Program, Routine, Terminator, Variable,
};
use porous_math::Interval;
use porous_symbolic::{Cell, Site};

use crate::routes::distances;

/// So many of the functions that a loop calls are looked into.
const MAX_CALLEES: usize = 32;

pub(super) struct Outline<'a> {
    pub(super) program: &'a Program,
    pub(super) site: Site,
    pub(super) code: &'a Code,
    pub(super) head: BlockId,
    /// For each block of the loop from which a run can go round again, the fewest blocks to the head.
    pub(super) to_head: Vec<Option<u32>>,
    /// The locals that the loop assigns to.
    pub(super) assigned: BTreeSet<LocalId>,
    /// An exit tests a member or a global that the loop, or a function that it calls, assigns to somewhere.
    pub(super) changes_what_it_tests: bool,
}

impl<'a> Outline<'a> {
    /// `None` if the loop needs no search. That only saves work: a loop that is wrongly passed is a miss.
    pub(super) fn of(program: &'a Program, site: Site) -> Option<Outline<'a>> {
        let (code, head) = (site.code(program), site.head(program));
        if !code.loops[site.looping].has_way_out {
            return None;
        }
        let to_head = distances(code, [head], |block| site.contains(program, block));
        let mut outline =
            Outline { program, site, code, head, to_head, assigned: BTreeSet::new(), changes_what_it_tests: false };
        outline.assigned = outline.assignments().filter_map(|(_, place, _)| local_of(place)).collect();
        if outline.counts_to_its_end() || outline.steps_to_a_fixed_bound() || outline.asks_an_input() {
            return None;
        }
        outline.changes_what_it_tests = outline.changes_what_it_tests();
        Some(outline)
    }

    fn blocks(&self) -> impl Iterator<Item = BlockId> {
        (0..self.to_head.len()).filter(|block| self.to_head[*block].is_some())
    }

    fn assignments(&self) -> impl Iterator<Item = (BlockId, &'a Place, &'a Expr)> {
        self.blocks().flat_map(|block| {
            self.code.blocks[block].instructions.iter().filter_map(move |own| match own {
                Instruction::Assign(place, value) => Some((block, &**place, value)),
                _ => None,
            })
        })
    }

    pub(super) fn is_exit(&self, block: BlockId) -> bool {
        self.code.blocks[block].end.successors().iter().any(|next| self.to_head[*next].is_none())
    }

    /// Whether it is `for (…; i < n; i++)` or the like, with a counter that cannot wrap and that nothing else changes.
    fn counts_to_its_end(&self) -> bool {
        let Terminator::Branch { condition, otherwise, .. } = &self.code.blocks[self.head].end else { return false };
        let mut latches = self.blocks().filter(|block| self.code.blocks[*block].end.successors().contains(&self.head));
        let (Some(latch), None) = (latches.next(), latches.next()) else { return false };
        let locals = &self.program.functions[self.site.function].locals;
        let is_counted = |test: &Expr| {
            let ExprKind::Compare(comparison, counter, _) = &test.kind else { return None };
            let id = read_local(counter).filter(|id| !locals[*id].is_address_taken)?;
            let mut steps = self.assignments().filter(|(_, place, _)| local_of(place) == Some(id));
            let ((block, _, value), None) = (steps.next()?, steps.next()) else { return None };
            let ExprKind::Binary(op, old, step) = &value.kind else { return None };
            let step = constant(step).filter(|step| *step > 0 && block == latch && read_local(old) == Some(id))?;
            let never_wraps = counter.ty.as_integer()?.overflow != Overflow::Wraps;
            Some(match (op, comparison) {
                (BinaryOp::Add, Comparison::Less) | (BinaryOp::Subtract, Comparison::Greater) => {
                    never_wraps || step == 1
                }
                (BinaryOp::Add, Comparison::AtMost) | (BinaryOp::Subtract, Comparison::AtLeast) => never_wraps,
                _ => false,
            })
        };
        self.to_head[*otherwise].is_none()
            && condition.conjuncts().into_iter().any(|test| is_counted(test) == Some(true))
    }

    /// Whether it is `while (i < n)` or the like, where each round adds 1 to `i` and nothing changes `n`.
    fn steps_to_a_fixed_bound(&self) -> bool {
        let Terminator::Branch { condition, then, otherwise, .. } = &self.code.blocks[self.head].end else {
            return false;
        };
        let locals = &self.program.functions[self.site.function].locals;
        let private =
            |expr: &Expr| read_local(expr).filter(|id| !locals[*id].is_address_taken && !locals[*id].ty.is_volatile);
        let approaches = |counter: &Expr, bound: &Expr, towards: BinaryOp| {
            let id = private(counter)?;
            let (block, _, value) = self.assignments().filter(|own| local_of(own.1) == Some(id)).exactly_one().ok()?;
            let ExprKind::Binary(op, old, step) = &value.kind else { return None };
            let avoiding = || distances(self.code, [self.head], |own| own != block && self.to_head[own].is_some());
            Some(
                (*op == towards && read_local(old) == Some(id) && constant(step) == Some(1))
                    && value.ty.as_integer() == counter.ty.as_integer()
                    && (constant(bound).is_some() || private(bound).is_some_and(|id| !self.assigned.contains(&id)))
                    && self.code.blocks[block].within == Some(self.site.looping)
                    && avoiding()[*then].is_none(),
            )
        };
        let is_counted = |test: &Expr| {
            let (low, high) = match &test.kind {
                ExprKind::Compare(Comparison::Less, low, high) | ExprKind::Compare(Comparison::Greater, high, low) => {
                    (&**low, &**high)
                }
                _ => return false,
            };
            approaches(low, high, BinaryOp::Add) == Some(true)
                || approaches(high, low, BinaryOp::Subtract) == Some(true)
        };
        self.to_head[*otherwise].is_none() && condition.conjuncts().into_iter().any(is_counted)
    }

    /// Whether it is `while (nondet())`, which any round can leave.
    fn asks_an_input(&self) -> bool {
        let head = &self.code.blocks[self.head];
        let (Some(Instruction::Call(call)), Terminator::Branch { condition, .. }) =
            (head.instructions.last(), &head.end)
        else {
            return false;
        };
        matches!(&call.callee, Callee::Library(_, Routine::Input(range)) if range.includes(&Interval::new(0, 1)))
            && matches!(condition.kind, ExprKind::Temporary(tested) if call.result == Some(tested))
            && self.is_exit(self.head)
    }

    fn changes_what_it_tests(&self) -> bool {
        let program = self.program;

        let mut tested = BTreeSet::new();
        let mut note = |expr: &'a Expr| tested.extend(name_read_by(expr, program));
        for block in self.blocks().filter(|block| self.is_exit(*block)).map(|block| &self.code.blocks[block]) {
            match &block.end {
                Terminator::Branch { condition, .. } => condition.visit(&mut note),
                Terminator::Switch(switch) => switch.value.visit(&mut note),
                _ => {}
            }
            block.instructions.iter().filter_map(|own| callee_of(own, program)).for_each(|code| code.visit(&mut note));
        }
        let in_callees = self.callees().flat_map(assigned_in);
        let mut places = self.assignments().map(|(_, place, _)| place).chain(in_callees);
        places.any(|place| name_of(place, program).is_some_and(|name| tested.contains(name)))
    }

    /// Whether it calls a function that has a body.
    pub(super) fn calls_code(&self) -> bool {
        self.callees().next().is_some()
    }

    fn callees(&self) -> impl Iterator<Item = &'a Code> {
        let instructions = self.blocks().flat_map(|block| &self.code.blocks[block].instructions);
        instructions.filter_map(|own| callee_of(own, self.program))
    }

    /// Whether the block is the head of an inner loop that may assign to the cell.
    pub(super) fn has_inner_loop_that_moves(&self, head: BlockId, cell: &Cell) -> bool {
        let is_headed = |inner: &usize| *inner != self.site.looping && self.code.loops[*inner].head == head;
        let Some(inner) = self.code.blocks[head].within.filter(is_headed) else { return false };
        let local = if let Cell::Local { local, .. } = cell { Some(*local) } else { None };
        self.assignments()
            .any(|(block, place, _)| local_of(place) == local && self.code.loops_around(block).any(|own| own == inner))
    }

    /// Whether a function that the loop calls, or one further down, assigns to a member or a global that the loop tests.
    pub(super) fn is_steered_by_callees(&self) -> bool {
        let (program, mut tested) = (self.program, BTreeSet::new());
        for block in self.blocks() {
            let Terminator::Branch { condition, .. } = &self.code.blocks[block].end else { continue };
            condition.visit(&mut |expr| tested.extend(name_read_by(expr, program)));
        }
        let mut callees: VecDeque<&Code> = self.callees().collect();
        for _ in 0..MAX_CALLEES {
            let Some(code) = callees.pop_front() else { break };
            if assigned_in(code).any(|place| name_of(place, program).is_some_and(|name| tested.contains(name))) {
                return true;
            }
            callees.extend(code.instructions().filter_map(|own| callee_of(own, program)));
        }
        false
    }

    /// Whether the loop stores the call's result in an unsigned type that is too narrow to keep -1 apart.
    pub(super) fn loses_failure_of(&self, call: &Call) -> bool {
        let Some(result) = call.ty.as_integer().filter(|ty| ty.is_signed) else { return false };
        let loses = |expr: &Expr| {
            matches!(&expr.kind, ExprKind::Convert(operand) if matches!(operand.kind, ExprKind::Temporary(own) if Some(own) == call.result))
                && expr.ty.as_integer().is_some_and(|ty| !ty.is_signed && !ty.is_truth && ty.bits < result.bits)
        };
        let instructions = || self.blocks().flat_map(|block| &self.code.blocks[block].instructions);
        instructions().any(|own| matches!(own, Instruction::Call(own) if std::ptr::eq(&**own, call)))
            && instructions()
                .any(|own| matches!(own, Instruction::Let(_, value) | Instruction::Assign(_, value) if loses(value)))
    }
}

fn callee_of<'a>(instruction: &Instruction, program: &'a Program) -> Option<&'a Code> {
    let Instruction::Call(call) = instruction else { return None };
    if let Callee::Function(id) = call.callee { program.functions[id].code() } else { None }
}

fn assigned_in(code: &Code) -> impl Iterator<Item = &Place> {
    code.instructions().filter_map(|own| if let Instruction::Assign(place, _) = own { Some(&**place) } else { None })
}

fn name_read_by<'a>(expr: &'a Expr, program: &'a Program) -> Option<&'a str> {
    if let ExprKind::Read(place) = &expr.kind { name_of(place, program) } else { None }
}

/// That of a member or a global.
fn name_of<'a>(place: &'a Place, program: &'a Program) -> Option<&'a str> {
    match &place.kind {
        PlaceKind::Member(_, field) => field.name.as_deref(),
        PlaceKind::Variable(Variable::Global(id)) => Some(&program.globals[*id].name),
        PlaceKind::Pointee(_) => Some("*"),
        _ => None,
    }
}

fn local_of(place: &Place) -> Option<LocalId> {
    if let PlaceKind::Variable(Variable::Local(id)) = place.kind { Some(id) } else { None }
}

fn read_local(expr: &Expr) -> Option<LocalId> {
    if let ExprKind::Read(place) = &expr.kind { local_of(place) } else { None }
}

fn constant(expr: &Expr) -> Option<i64> {
    match &expr.kind {
        ExprKind::Constant(value) => value.to_i64(),
        ExprKind::Convert(operand) => constant(operand).filter(|value| (0..128).contains(value)),
        _ => None,
    }
}
