//! The intermediate representation: typed functions of blocks, with calls, objects and undefined operations.
//!
//! A front end builds it, `porous-model` makes systems of it, and the [interpreter](run) says what it means. It has a
//! text form, which [`print`] writes and [`parse`] reads:
//!
//! ```
//! use porous_ir::{Ending, InputBox, parse, run};
//! use porous_math::Budget;
//!
//! let program = parse("
//!     record r0 of 8 { head: u32 at 0, count: u32 at 32 }  // 8 bytes; the offsets are in bits
//!     global @ring: r0 reachable = {u32 at 32 = 1'u32}     // the rest starts as zero
//!
//!     function push(r: p64) -> void                        // a pointer has no type to point to
//!     b0:
//!       set at(r, r0).count = (at(r, r0).count + 1'u32)    // so each access says what is there
//!       return
//!
//!     function main() -> i32
//!       local i: i32
//!       loop l0 at b1 body b2                              // a round is one start of the body
//!     b0:
//!       declare i
//!       initialise i = {i32 at 0 = 0}
//!       jump b1
//!     b1 in l0:
//!       branch (i < 3) b2 b3
//!     b2 in l0:
//!       call push(&@ring) -> void                          // only instructions call or assign
//!       set i = (i + 1)
//!       jump b1
//!     b3:
//!       check assertion (@ring.count == 4'u32)
//!       return (@ring.count as i32)
//! ").unwrap();
//! let run = run(&program, program.main.unwrap(), InputBox::default(), false, &Budget::unlimited());
//! assert_eq!((run.ending, run.failures.len()), (Ending::Returned(Some(4.into())), 0));
//! ```
//!
//! | type | values |
//! | --- | --- |
//! | `i32` | signed, and an overflow is undefined |
//! | `w32`, `u32` | signed and unsigned, and an overflow wraps |
//! | `z32`, `n32` | any integer, in the room of 32 bits; an input of the second is not negative |
//! | `bool`, `p64`, `o64` | 0 or 1; a pointer; something that is not modelled |
//! | `[i32; 8]`, `[i32; _]`, `r0` | arrays, and a record |
//!
//! An operation is undefined if it overflows where its type says so, divides by zero, shifts by a negative count or by
//! the width or more, or takes an index or a pointer outside its object. What comes of that is for each consumer to say.
//!
//! This crate is internal to `porous-check` and has no stable API. Use the `porous` crate.

mod accesses;
mod buffers;
mod code;
mod copies;
mod expr;
mod hazards;
mod inert;
mod interpreter;
mod link;
mod program;
mod questions;
mod routine;
mod text;
mod types;
mod wholes;

pub use buffers::{BufferUse, buffers_of};
pub use code::{
    Block, BlockId, Call, Callee, Claim, ClaimKind, Code, Content, Instruction, Loop, LoopId, Operand, Part, Passing,
    Position, Switch, Terminator, Unordered,
};
pub use copies::{Copies, Holder};
pub use expr::{BinaryOp, Comparison, Expr, ExprKind, ForAll, Place, PlaceKind, Stretch, TemporaryId, Variable};
pub use expr::{FunctionId, GlobalId, LocalId};
pub use interpreter::{ActiveCall, Ending, Failure, Fault, InputBox, InputSource, MemoryInput, ReadInput, Run, run};
pub use link::{Conflict, Unit, link};
pub use program::{
    Allocation, Assigned, Assigns, Body, Buffer, Cast, DataClaim, Function, Global, Local, NamedRecord, Outline,
    Postconditions, Preconditions, Program, Surroundings, Target,
};
pub use questions::Question;
pub use routine::{Contract, Routine};
pub use text::{parse, print};
pub use types::{Array, Field, Integer, Kind, Opaque, Overflow, Record, StructName, Type};
pub use wholes::{Whole, Wholes};
