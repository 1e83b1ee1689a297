//! One call that is in progress.

use porous_source::Note;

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
        }
    }
}
