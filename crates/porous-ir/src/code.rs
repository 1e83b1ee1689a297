//! The body of a function: blocks of instructions, the jumps between them, and the loops that they form.

use porous_libc::formats::{self, Printed};
use porous_libc::{Rest, Row};
use porous_math::Interval;
use porous_source::{Cause, Note, Span};

use crate::{Expr, Field, FunctionId, LocalId, Place, Program, Routine, TemporaryId, Type, Variable};

pub type BlockId = usize;
pub type LoopId = usize;

#[derive(Clone, Debug, Default)]
pub struct Code {
    /// A call starts in the first. A temporary is used only in its own block or a later one.
    pub blocks: Vec<Block>,
    pub loops: Vec<Loop>,
    pub temporaries: usize,
}

#[derive(Clone, Debug, Default)]
pub struct Block {
    pub instructions: Vec<Instruction>,
    pub end: Terminator,
    /// The innermost loop that it is part of. A run leaves a loop when it goes to a block that is not.
    pub within: Option<LoopId>,
}

/// A loop as the source has it.
#[derive(Clone, Debug)]
pub struct Loop {
    /// Its keyword and condition.
    pub span: Span,
    /// Where every round begins.
    pub head: BlockId,
    /// Where its body starts. That is the head, unless the loop tests first.
    pub body: BlockId,
    pub outer: Option<LoopId>,
    /// The locals that an invariant can name here.
    pub visible: Vec<LocalId>,
    /// The test that keeps a run in the loop, if it has one that is not constant.
    pub condition: Option<Span>,
    /// Some way out is written in it. A loop without one is meant to be endless.
    pub has_way_out: bool,
    /// Its condition is an integer, which is claimed to fall with each round and not to be negative before one.
    pub variant: Option<Box<Claim>>,
}

#[derive(Clone, Debug)]
pub enum Instruction {
    Let(TemporaryId, Expr),
    /// The value is converted to the type of the place.
    Assign(Box<Place>, Expr),
    /// The value is not used, but it may be undefined.
    Evaluate(Expr),
    /// A local's life begins. An array of variable length is given that, which must be positive.
    Declare {
        local: LocalId,
        length: Option<Box<Expr>>,
        content: Content,
    },
    /// The parts of a local get their values, and the rest of it is zero. If its type is `const`, it is now read-only.
    Initialise(LocalId, Vec<Part>),
    /// The life of a local whose address is taken ends.
    End(LocalId),
    /// A run goes back to before the declaration of such a local. It lives on, and will be declared again in place.
    Suspend(LocalId),
    Call(Box<Call>),
    Check(Box<Claim>),
    /// The runs in which the claim is false do not count, and a proof says that it relies on this.
    Admit(Box<Claim>),
    /// Code that is not seen runs. It may do anything to these variables, and to all else that it can reach.
    Unseen(Cause, Vec<Variable>),
    /// A real run may not get past this point. A proof must allow that it does, and a counterexample may not.
    Doubt(Cause),
    /// Does nothing, but is shown to the reader of a run.
    Note(Note),
}

/// What a local holds when its life begins.
#[derive(Clone, Debug)]
pub enum Content {
    /// Each integer in it is an input, for which every value can really happen.
    Inputs,
    Unknown(Box<Cause>),
    /// Nothing reads it before it is initialised.
    Pending,
}

/// One part of an initialiser. A text that is longer than its array is cut short.
#[derive(Clone, Debug)]
pub struct Part {
    pub field: Field,
    pub value: Expr,
}

#[derive(Clone, Debug)]
pub struct Call {
    pub result: Option<TemporaryId>,
    /// The type that the result is converted to.
    pub ty: Type,
    pub callee: Callee,
    pub arguments: Vec<Expr>,
    pub span: Span,
    pub position: Position,
    /// One for each argument, or for none.
    pub passing: Box<[Passing]>,
}

/// What the source's types say of an argument that is a pointer.
#[derive(Clone, Copy, Debug, Default)]
pub struct Passing {
    /// It is passed as a pointer to const.
    pub is_read_only: bool,
    /// The size of what the prototype has it point to, or 0.
    pub declared: u32,
    /// The size of the struct that it points to as it is written, or 0.
    pub written: u32,
    /// As it is written, it points to bytes or to `void`.
    pub is_to_bytes: bool,
}

impl Call {
    pub fn only_reads(&self, argument: usize) -> bool {
        self.passing(argument).is_read_only
    }

    pub fn passing(&self, argument: usize) -> Passing {
        self.passing.get(argument).copied().unwrap_or_default()
    }

    /// That of its callee, if the front end has found that to be the library's.
    pub fn row(&self, program: &Program) -> Option<&'static Row> {
        if let Callee::Library(id, _) = self.callee { program.functions[id].library } else { None }
    }

    /// What a `printf` does with each argument after its format, if that is known.
    pub fn printed(&self, row: &Row) -> Option<Vec<Printed>> {
        let format = self.arguments.get(row.format().filter(|_| row.rest == Rest::Printed)?)?;
        formats::printed(&format.pointed_text()?)
    }
}

#[derive(Clone, Debug)]
pub enum Callee {
    Function(FunctionId),
    Pointer(Expr),
    /// A function without a body, of which this much is known.
    Library(FunctionId, Routine),
}

/// Where a call stands. An unseen function that is the last thing in a branch is often one that does not return.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Position {
    Inside,
    /// It ends a branch if the call of its own function does.
    EndOfFunction,
    EndOfBranch,
}

/// A condition that the source asserts or assumes.
#[derive(Clone, Debug)]
pub struct Claim {
    pub kind: ClaimKind,
    pub condition: Expr,
    pub span: Span,
    /// In the source's words.
    pub text: String,
    /// The condition is a way of writing "false", so the claim is that no run comes here.
    pub is_impossible: bool,
    /// ACSL's `check` stands in front of it, so nothing may take it for granted.
    pub is_only_checked: bool,
    /// Why it cannot be decided whatever its value: it names something undeclared, or was not understood.
    pub obstacle: Option<Cause>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ClaimKind {
    Assertion,
    /// An assertion that opens its function and reads only parameters. It is a precondition.
    Opening,
    /// An assertion in a comment.
    Annotation,
    LoopInvariant,
    /// A precondition in a comment.
    Requirement,
    /// A postcondition in a comment.
    Ensured,
    /// The size that a declaration gives a parameter.
    Size,
    /// A precondition in the file of contracts.
    Inferred,
}

impl Claim {
    /// Whether a run that fails the claim ends there, so that later checks may take it for granted.
    pub fn stops(&self) -> bool {
        match self.kind {
            ClaimKind::Assertion | ClaimKind::Opening => true,
            ClaimKind::Requirement => !self.is_only_checked,
            ClaimKind::Annotation | ClaimKind::LoopInvariant | ClaimKind::Ensured => false,
            ClaimKind::Size | ClaimKind::Inferred => false,
        }
    }
}

impl ClaimKind {
    /// Whether the program itself evaluates the condition. If not, a run goes on even where that is undefined.
    pub fn is_code(self) -> bool {
        matches!(self, ClaimKind::Assertion | ClaimKind::Opening)
    }
}

#[derive(Clone, Debug, Default)]
pub enum Terminator {
    Jump(BlockId),
    Branch {
        condition: Box<Expr>,
        then: BlockId,
        otherwise: BlockId,
    },
    Switch(Box<Switch>),
    /// A run goes to one of these, and it is not known to which.
    Any(Vec<BlockId>),
    Unordered(Box<Unordered>),
    Return(Option<Box<Expr>>),
    /// The program ends.
    Exit,
    /// The run has broken an assumption, and does not count.
    #[default]
    Discard,
    /// To come here is undefined.
    Unreachable(Span),
}

#[derive(Clone, Debug)]
pub struct Switch {
    pub value: Expr,
    pub cases: Vec<(Interval, BlockId)>,
    pub otherwise: BlockId,
}

/// Operands that have effects, and that a compiler may evaluate in any order.
///
/// Each is a run of consecutive blocks that ends in a jump to the next. So to follow the jumps is one of the orders.
#[derive(Clone, Debug)]
pub struct Unordered {
    /// The first starts at the block after this one.
    pub operands: Vec<Operand>,
    /// The block after the last operand.
    pub then: BlockId,
    /// One operand may jump out of the expression, before or after another has had its effects.
    pub may_jump: bool,
}

#[derive(Clone, Debug)]
pub struct Operand {
    pub first: BlockId,
    pub span: Span,
    pub has_effects: bool,
}

impl Unordered {
    pub fn span(&self) -> Span {
        self.operands.iter().map(|operand| operand.span).reduce(Span::to).unwrap_or_default()
    }

    /// The blocks of the operand at `position`.
    pub fn blocks(&self, position: usize) -> std::ops::Range<BlockId> {
        self.operands[position].first..self.operands.get(position + 1).map_or(self.then, |next| next.first)
    }
}

impl Terminator {
    /// The blocks to which a run can go next.
    pub fn successors(&self) -> Vec<BlockId> {
        match self {
            Terminator::Jump(block) => vec![*block],
            Terminator::Branch { then, otherwise, .. } => vec![*then, *otherwise],
            Terminator::Switch(switch) => switch.cases.iter().map(|case| case.1).chain([switch.otherwise]).collect(),
            Terminator::Any(blocks) => blocks.clone(),
            Terminator::Unordered(group) => vec![group.operands.first().map_or(group.then, |operand| operand.first)],
            Terminator::Return(_) | Terminator::Exit | Terminator::Discard | Terminator::Unreachable(_) => Vec::new(),
        }
    }

    /// Gives every block that it mentions a new number.
    pub fn renumber(&mut self, number_of: impl Fn(BlockId) -> BlockId) {
        let mentioned: Vec<&mut BlockId> = match self {
            Terminator::Jump(block) => vec![block],
            Terminator::Branch { then, otherwise, .. } => vec![then, otherwise],
            Terminator::Switch(switch) => {
                switch.cases.iter_mut().map(|case| &mut case.1).chain([&mut switch.otherwise]).collect()
            }
            Terminator::Any(blocks) => blocks.iter_mut().collect(),
            Terminator::Unordered(group) => {
                group.operands.iter_mut().map(|operand| &mut operand.first).chain([&mut group.then]).collect()
            }
            Terminator::Return(_) | Terminator::Exit | Terminator::Discard | Terminator::Unreachable(_) => Vec::new(),
        };
        mentioned.into_iter().for_each(|block| *block = number_of(*block));
    }
}

impl Code {
    pub fn instructions(&self) -> impl Iterator<Item = &Instruction> {
        self.blocks.iter().flat_map(|block| &block.instructions)
    }

    /// Shows `see` every expression, and each one inside it.
    pub fn visit<'a>(&'a self, see: &mut impl FnMut(&'a Expr)) {
        self.blocks.iter().for_each(|block| block.visit(see));
        self.loops.iter().flat_map(|looping| &looping.variant).for_each(|claim| claim.condition.visit(see));
    }

    pub fn calls(&self) -> impl Iterator<Item = &Call> {
        self.instructions().filter_map(|own| if let Instruction::Call(call) = own { Some(&**call) } else { None })
    }

    /// The loops that a block is part of, from the innermost outwards.
    pub fn loops_around(&self, block: BlockId) -> impl Iterator<Item = LoopId> + '_ {
        std::iter::successors(self.blocks[block].within, |inner| self.loops[*inner].outer)
    }
}

impl Instruction {
    /// Shows `see` every expression, and each one inside it.
    pub fn visit<'a>(&'a self, see: &mut impl FnMut(&'a Expr)) {
        match self {
            Instruction::Let(_, value) | Instruction::Evaluate(value) => value.visit(see),
            Instruction::Assign(place, value) => {
                place.visit(see);
                value.visit(see);
            }
            Instruction::Declare { length, .. } => length.iter().for_each(|length| length.visit(see)),
            Instruction::Initialise(_, parts) => parts.iter().for_each(|part| part.value.visit(see)),
            Instruction::Call(call) => {
                let pointer = if let Callee::Pointer(pointer) = &call.callee { Some(pointer) } else { None };
                pointer.into_iter().chain(&call.arguments).for_each(|operand| operand.visit(see));
            }
            Instruction::Check(claim) | Instruction::Admit(claim) => claim.condition.visit(see),
            _ => {}
        }
    }
}

impl Block {
    /// Shows `see` every expression, and each one inside it.
    pub fn visit<'a>(&'a self, see: &mut impl FnMut(&'a Expr)) {
        self.instructions.iter().for_each(|instruction| instruction.visit(see));
        match &self.end {
            Terminator::Branch { condition: value, .. } | Terminator::Return(Some(value)) => value.visit(see),
            Terminator::Switch(switch) => switch.value.visit(see),
            _ => {}
        }
    }
}
