//! One call that is in progress.

use porous_source::{Note, Span};

use crate::{BlockId, Call, Code, Function, FunctionId, Program};

static NO_CODE: Code = Code { blocks: Vec::new(), loops: Vec::new(), temporaries: 0 };

pub(super) struct Frame<'a> {
    pub(super) function: &'a Function,
    pub(super) code: &'a Code,
    pub(super) first_slot: usize,
    pub(super) block: BlockId,
    /// The position of the next instruction in the block.
    pub(super) next: usize,
    /// `None` for `main`.
    pub(super) call: Option<&'a Call>,
    /// The last things that it did, if the run is traced.
    pub(super) notes: Vec<Note>,
    /// For each of its loops that has been entered, the rounds of the last visit.
    pub(super) rounds: Vec<u64>,
}

impl<'a> Frame<'a> {
    pub(super) fn outermost(program: &'a Program, main: FunctionId) -> Frame<'a> {
        let function = &program.functions[main];
        Frame {
            function,
            code: function.code().unwrap_or(&NO_CODE),
            first_slot: 0,
            block: 0,
            next: 0,
            call: None,
            notes: Vec::new(),
            rounds: Vec::new(),
        }
    }

    /// The round of the innermost loop that it is in. The test before a round counts to that.
    pub(super) fn round(&self) -> Option<u64> {
        let id = self.code.blocks[self.block].within?;
        let looping = &self.code.loops[id];
        Some(self.rounds.get(id)? + u64::from((looping.head..looping.body).contains(&self.block)))
    }

    /// If a round starts at that block, gives its loop and its number in the visit.
    pub(super) fn go_to(&mut self, block: BlockId) -> Option<(Span, u64)> {
        let (code, previous) = (self.code, std::mem::replace(&mut self.block, block));
        self.next = 0;
        let id = code.blocks[block].within?;
        if code.blocks[previous].within != Some(id) {
            self.rounds.resize(code.loops.len(), 0);
            for entered in
                code.loops_around(block).take_while(|own| code.loops_around(previous).all(|kept| kept != *own))
            {
                self.rounds[entered] = 0;
            }
        }
        let count = self.rounds.get_mut(id).filter(|_| code.loops[id].body == block)?;
        *count += 1;
        Some((code.loops[id].span, *count))
    }
}
