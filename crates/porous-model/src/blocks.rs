//! Walking the blocks of the current call, in order. Each is built once, whether or not a run can come to it.

use std::ops::Range;

use porous_effects::Runner;
use porous_ir::{BlockId, Callee, Code, Instruction, Routine, Switch, Terminator, Variable};
use porous_lds::{Action, Hazard};
use porous_math::{Formula, Interval};

use crate::builder::Builder;
use crate::gaps::Task;
use crate::stations::Spared;

impl<'a> Builder<'a> {
    pub(crate) fn blocks(&mut self, code: &'a Code, blocks: Range<BlockId>) {
        let mut next = blocks.start;
        while next < blocks.end {
            let block = &code.blocks[next];
            self.enter(next);
            if let Some(id) = block.within.filter(|id| code.loops[*id].head == next) {
                self.open_loop(code, id);
                self.stations_at_block(code, next, true);
                self.note_walk(block);
            } else if let Some(id) = block.within.filter(|id| code.loops[*id].body == next) {
                self.start_body(id);
            }
            block.instructions.iter().for_each(|instruction| self.instruction(instruction));
            next = match &block.end {
                Terminator::Unordered(group) => self.unordered(code, group),
                other => {
                    self.terminator(code, other);
                    next + 1
                }
            };
        }
    }

    /// Goes on from the start of a block.
    pub(crate) fn enter(&mut self, block: BlockId) {
        self.here = *self.frame.starts.locations[block].get_or_insert_with(|| self.system.add_location());
        self.frame.block = block;
    }

    /// Leads the runs that are here to the start of a block.
    pub(crate) fn go_to(&mut self, code: &'a Code, block: BlockId) {
        self.stations_at_block(code, block, false);
        self.close_round(code, block);
        self.leave_loops_without(code, block);
        match self.frame.starts.locations[block] {
            Some(start) => self.link(start),
            None => {
                if !self.frame.starts.has_one_way_in[block] {
                    self.emit(Action::SKIP);
                }
                self.frame.starts.locations[block] = Some(self.here);
            }
        }
    }

    fn instruction(&mut self, instruction: &'a Instruction) {
        match instruction {
            Instruction::Let(temporary, value) => {
                let value = self.value(value);
                self.frame.temporaries[*temporary] = Some(self.snapshot(value));
            }
            Instruction::Assign(target, value) => self.write_to(target, value),
            Instruction::Evaluate(value) => drop(self.value(value)),
            Instruction::Declare { local, length, content } => self.declare(*local, length.as_deref(), content),
            Instruction::Initialise(local, parts) => self.initialise(Variable::Local(*local), parts),
            Instruction::End(local) => self.end_life(*local),
            Instruction::Suspend(local) => self.suspend_life(*local),
            Instruction::Call(call) => {
                let value = self.call(call);
                if let Some(result) = call.result {
                    // The library's result may be given in terms of its arguments, which can change before it is used.
                    let is_derived =
                        matches!(&call.callee, Callee::Library(_, own) if !matches!(own, Routine::Input(_)));
                    self.frame.temporaries[result] = Some(if is_derived { self.snapshot(value) } else { value });
                }
            }
            Instruction::Check(claim) => self.check_or_assume(claim),
            Instruction::Admit(claim) => self.assume(claim),
            Instruction::Unseen(cause, variables) => {
                for variable in variables {
                    let object = self.object(*variable);
                    self.pointers.escapes.push(self.whole(object).address().provenance);
                }
                self.around_unseen((&[], Spared::All), cause.span, |this| {
                    this.defer(Task::Unseen(Runner::Unseen, cause.clone()));
                });
            }
            Instruction::Doubt(cause) => self.emit(Action::Doubt(cause.clone())),
            Instruction::Note(note) => self.emit_noted(Action::SKIP, note.role, note.span),
        }
    }

    fn terminator(&mut self, code: &'a Code, terminator: &'a Terminator) {
        match terminator {
            Terminator::Jump(block) => self.go_to(code, *block),
            Terminator::Branch { condition, then, otherwise } => {
                let (holds, fails) = self.branch(condition);
                for (side, block) in [(holds, then), (fails, otherwise)] {
                    self.here = side;
                    self.go_to(code, *block);
                }
            }
            Terminator::Switch(switch) => self.switch(code, switch),
            Terminator::Any(blocks) => self.go_where(code, blocks.iter().map(|block| (Formula::TRUE, *block))),
            Terminator::Return(value) => self.give_back(value.as_deref()),
            Terminator::Exit => {
                self.stations_at_exit();
                self.exits += 1;
                self.leave_all_loops();
            }
            Terminator::Unreachable(span) => self.require(Formula::FALSE, Hazard::Unreachable, *span),
            Terminator::Discard | Terminator::Unordered(_) => {}
        }
    }

    fn switch(&mut self, code: &'a Code, switch: &'a Switch) {
        let value = self.exact_value(&switch.value);
        let test = |values: &Interval| match values.ends() {
            Some((low, high)) if low == high => Formula::equal(&value.linear, low),
            _ => values.constrain(&value.linear),
        };
        let mut ways: Vec<(Formula, BlockId)> =
            switch.cases.iter().map(|(values, block)| (test(values), *block)).collect();
        let none = !Formula::any(ways.iter().map(|(test, _)| test.clone()));
        ways.sort_by_key(|(_, block)| *block);
        let merged = ways.chunk_by(|one, other| one.1 == other.1);
        let merged = merged.map(|same| (Formula::any(same.iter().map(|(test, _)| test.clone())), same[0].1));
        self.go_where(code, merged.chain([(none, switch.otherwise)]));
    }

    fn go_where(&mut self, code: &'a Code, ways: impl Iterator<Item = (Formula, BlockId)>) {
        let start = self.here;
        for (guard, block) in ways {
            self.here = start;
            self.here = self.guarded(guard);
            self.go_to(code, block);
        }
    }
}
