//! Putting instructions into blocks. A block can be named before it is started, and they end up in the order of starting.

use porous_ir::{Block, BlockId, Code, Instruction, Loop, LoopId, TemporaryId, Terminator};

pub(super) struct Blocks {
    blocks: Vec<Block>,
    started: Vec<BlockId>,
    /// `None` after a jump. What comes next then gets a block that nothing leads to.
    current: Option<BlockId>,
    temporaries: usize,
    pub(super) loops: Vec<Loop>,
    /// The loop that the blocks started from now on are part of.
    pub(super) within: Option<LoopId>,
}

impl Blocks {
    pub(super) fn new() -> Blocks {
        let (blocks, started) = (vec![Block::default()], vec![0]);
        Blocks { blocks, started, current: Some(0), temporaries: 0, loops: Vec::new(), within: None }
    }

    /// Whether nothing has been put in.
    pub(super) fn is_empty(&self) -> bool {
        self.blocks.len() == 1 && self.blocks[0].instructions.is_empty()
    }

    pub(super) fn is_open(&self) -> bool {
        self.current.is_some()
    }

    /// A block that is to be started later.
    pub(super) fn reserve(&mut self) -> BlockId {
        self.blocks.push(Block::default());
        self.blocks.len() - 1
    }

    pub(super) fn temporary(&mut self) -> TemporaryId {
        self.temporaries += 1;
        self.temporaries - 1
    }

    /// Goes on in `block`, to which the current block jumps unless it has ended.
    pub(super) fn start(&mut self, block: BlockId) {
        self.jump(block);
        self.blocks[block].within = self.within;
        self.started.push(block);
        self.current = Some(block);
    }

    pub(super) fn start_new(&mut self) -> BlockId {
        let block = self.reserve();
        self.start(block);
        block
    }

    fn current(&mut self) -> BlockId {
        self.current.unwrap_or_else(|| self.start_new())
    }

    pub(super) fn push(&mut self, instruction: Instruction) {
        let block = self.current();
        self.blocks[block].instructions.push(instruction);
    }

    pub(super) fn end(&mut self, terminator: Terminator) {
        let block = self.end_later();
        self.set_end(block, terminator);
    }

    pub(super) fn jump(&mut self, to: BlockId) {
        if self.is_open() {
            self.end(Terminator::Jump(to));
        }
    }

    /// Ends the current block before it is known where that leads, which [`Blocks::set_end`] tells.
    pub(super) fn end_later(&mut self) -> BlockId {
        let block = self.current();
        self.current = None;
        block
    }

    pub(super) fn set_end(&mut self, block: BlockId, terminator: Terminator) {
        self.blocks[block].end = terminator;
    }

    pub(super) fn finish(mut self) -> Code {
        let mut numbers = vec![0; self.blocks.len()];
        self.started.iter().enumerate().for_each(|(number, block)| numbers[*block] = number);
        let mut blocks: Vec<Block> =
            self.started.iter().map(|block| std::mem::take(&mut self.blocks[*block])).collect();
        for block in &mut blocks {
            block.instructions.shrink_to_fit();
            block.end.renumber(|block| numbers[block]);
        }
        for looping in &mut self.loops {
            (looping.head, looping.body) = (numbers[looping.head], numbers[looping.body]);
        }
        Code { blocks, loops: self.loops, temporaries: self.temporaries }
    }
}
