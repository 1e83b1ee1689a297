//! What a machine notes of a round of a loop: what it reads before writing it, what it writes, and what it tests.

use std::collections::BTreeMap;
use std::rc::Rc;
use std::sync::Arc;

use porous_ir::{BlockId, Call, Comparison, FunctionId, LocalId};
use porous_math::{Int, Linear};
use porous_source::{Note, Span};

use crate::unknown::{Source, Space};
use crate::value::{Object, Scalar, Taint, Value};

/// A part of the state.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Cell {
    /// A scalar whose address is not taken, in the call with so many callers.
    Local {
        depth: usize,
        local: LocalId,
    },
    /// So many bytes at an offset.
    Memory {
        object: Object,
        offset: Linear,
        bytes: u64,
    },
    Whole(Object),
    /// All the globals that other files can name.
    Exported,
}

impl Cell {
    pub fn object(&self) -> Option<Object> {
        match self {
            Cell::Memory { object, .. } | Cell::Whole(object) => Some(*object),
            Cell::Local { .. } | Cell::Exported => None,
        }
    }
}

#[derive(Clone, Default)]
pub struct Watch<'a> {
    /// The number of callers of the call that the loop is in.
    pub depth: usize,
    /// The clock at the start of the round.
    pub(crate) start: u32,
    /// The taint of each is its position.
    pub reads: Vec<Read<'a>>,
    pub written: BTreeMap<Cell, Written>,
    pub tests: Vec<Test>,
    /// The calls that were not followed, each with its callee's name.
    pub unseen: Vec<(&'a Call, &'a str)>,
    /// Counts the writes.
    pub writes: u64,
}

#[derive(Clone)]
pub struct Read<'a> {
    pub what: Result<Cell, Answer<'a>>,
    pub scalar: Scalar,
    pub value: Value,
    pub span: Span,
}

/// A call whose body is not followed, as the source of a value.
#[derive(Clone)]
pub struct Answer<'a> {
    pub call: &'a Call,
    pub name: &'a str,
    /// That of its arguments.
    pub taint: Taint,
    pub arguments: Rc<[Linear]>,
}

#[derive(Clone, Copy)]
pub struct Written {
    /// `None` if the cell was not written as one scalar.
    pub scalar: Option<Scalar>,
    /// The count of writes at the last one.
    pub when: u64,
    pub place: Span,
    /// The statement that the place is in.
    pub statement: Option<Span>,
}

/// One comparison. A test of a value alone compares it with zero.
#[derive(Clone)]
pub struct Test {
    pub depth: usize,
    pub block: BlockId,
    /// It is part of the test that ends the block.
    pub is_branch: bool,
    pub comparison: Comparison,
    pub sides: [(Value, Span); 2],
    pub span: Span,
}

impl Test {
    pub fn taint(&self) -> Taint {
        self.sides[0].0.taint | self.sides[1].0.taint
    }
}

/// Something that a replay tells of, for the finding and for its harness.
#[derive(Clone, Debug)]
pub enum Event {
    Note(Note),
    /// The run is at the head of a loop.
    Head(FunctionId, BlockId),
    /// An integer variable of this name gets this value.
    Assigned(Arc<str>, Int),
    /// A value comes from outside.
    Given {
        source: Source,
        space: Space,
        offset: i64,
        scalar: Scalar,
        value: Int,
        span: Span,
    },
    /// A call is not followed. Its result, `errno` and what it writes through each argument come from these spaces.
    Unseen {
        callee: Option<FunctionId>,
        /// It is of an input, or of a function of the library that calls nothing else.
        is_described: bool,
        /// Nothing reads its result.
        is_ignored: bool,
        result: Space,
        errno: Option<Space>,
        outputs: Vec<(usize, Space)>,
    },
    /// These operands write something, and are taken from left to right.
    Ordered(Span),
    /// The next call goes through a pointer to this address, where the run knows of no function.
    Indirect(Int),
    /// The local of this name is declared without a value, and gets its contents from the space.
    Declared(Space, Span),
    Allocation {
        callee: FunctionId,
        failure: Space,
        contents: Space,
    },
}
