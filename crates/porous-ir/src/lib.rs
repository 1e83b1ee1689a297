//! The intermediate representation.

mod code;
mod expr;
mod program;
mod routine;
mod types;

pub use code::{
    Block, BlockId, Call, Callee, Claim, ClaimKind, Code, Content, Instruction, Loop, LoopId, Operand, Part, Position,
    Switch, Terminator, Unordered,
};
pub use expr::{BinaryOp, Comparison, Expr, ExprKind, Place, PlaceKind, TemporaryId, Variable};
pub use program::{
    Body, Buffer, Function, FunctionId, Global, GlobalId, Local, LocalId, Outline, Preconditions, Program,
    Surroundings, Target,
};
pub use routine::Routine;
pub use types::{Array, Field, Integer, Kind, Opaque, Overflow, Record, Type};
