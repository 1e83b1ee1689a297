//! One call that is being inlined.

use porous_ir::{BlockId, Code, Function, FunctionId, LoopId, Program};
use porous_lds::Location;
use porous_math::Linear;
use porous_source::Span;

use crate::plan::is_helper;
use crate::tracked::ObjectId;
use crate::value::Value;
use crate::variadic::Variadic;

pub(crate) struct Frame<'a> {
    pub(crate) id: FunctionId,
    pub(crate) function: &'a Function,
    /// For each local, the object that it has in this call, once it has been met.
    pub(crate) objects: Vec<Option<ObjectId>>,
    pub(crate) temporaries: Vec<Option<Value>>,
    pub(crate) starts: Starts,
    pub(crate) loop_exits: Vec<Option<Location>>,
    /// The block that is being built.
    pub(crate) block: BlockId,
    /// Nothing that is seen has checked the preconditions, which are assumed instead.
    pub(crate) assumes_preconditions: bool,
    /// `None` for the entry.
    pub(crate) call: Option<Span>,
    /// The call is the last thing in a branch.
    pub(crate) ends_branch: bool,
    /// In a function that does little but fail, the call from outside all such.
    pub(crate) call_of_helper: Option<Span>,
    pub(crate) result: Option<ObjectId>,
    pub(crate) returned: Location,
    /// The bytes that its `alloc_size` holds it to.
    pub(crate) allocated: Option<Linear>,
    pub(crate) variadic: Option<Variadic>,
}

impl<'a> Frame<'a> {
    /// The frame of a call that this one makes.
    pub(crate) fn calling(&self, program: &'a Program, id: FunctionId, call: Span, returned: Location) -> Frame<'a> {
        let is_helper = is_helper(&program.functions[id]);
        Frame {
            call: Some(call),
            call_of_helper: is_helper.then(|| self.call_of_helper.unwrap_or(call)),
            ..Frame::new(program, id, returned)
        }
    }

    pub(crate) fn new(program: &'a Program, id: FunctionId, returned: Location) -> Frame<'a> {
        let function = &program.functions[id];
        Frame {
            id,
            function,
            objects: vec![None; function.locals.len()],
            temporaries: Vec::new(),
            starts: Starts::default(),
            loop_exits: Vec::new(),
            block: 0,
            assumes_preconditions: false,
            call: None,

            ends_branch: false,
            call_of_helper: None,
            result: None,
            returned,
            allocated: None,
            variadic: None,
        }
    }

    pub(crate) fn open_loops(&self) -> impl Iterator<Item = LoopId> + '_ {
        self.function.code().into_iter().flat_map(|code| code.loops_around(self.block))
    }
}

/// Where the blocks of one call start in the system.
#[derive(Default)]
pub(crate) struct Starts {
    pub(crate) locations: Vec<Option<Location>>,
    /// A block with only one way in needs no location of its own: it starts where that way ends.
    pub(crate) has_one_way_in: Vec<bool>,
}

impl Starts {
    pub(crate) fn new(code: &Code) -> Starts {
        let mut ways_in = vec![0; code.blocks.len()];
        let heads = code.loops.iter().map(|looping| looping.head);
        code.blocks.iter().flat_map(|block| block.end.successors()).chain(heads).for_each(|block| ways_in[block] += 1);
        Starts { locations: vec![None; ways_in.len()], has_one_way_in: ways_in.iter().map(|ways| *ways == 1).collect() }
    }
}
