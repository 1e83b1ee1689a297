//! Runs of the IR that start anywhere, among memory and functions of which nothing is known.
//!
//! The interpreter runs a whole program from `main`, and stops at the first thing that it cannot see. A [`Machine`] starts
//! in any function, or at the head of a loop. Whatever it reads without having written it becomes an [`Unknown`] there
//! and then: a parameter, a byte of a packet, the result of a function without a body. Values are linear in those, and
//! where a test depends on them the machine halts with the [`Way`]s that it could go.
//!
//! The same machine serves in three [`Mode`]s:
//!
//! | mode | unknowns | used by |
//! | --- | --- | --- |
//! | `Search` | are chosen by the solver, and then written down as a [`Scenario`] | the search, which is not trusted |
//! | `Replay` | have the values of a scenario, so the run is one real run | the checker |
//! | `Closure` | are the scenario's if they were there before the loop, and else stand for every value | the checker |
//!
//! What a function without a body is supposed to do is in [`conventions`], and nowhere else.
//!
//! This crate is internal to `porous-check` and has no stable API. Use the `porous` crate.

mod arithmetic;
mod calls;
mod cells;
pub mod conventions;
mod expressions;
mod given;
mod knowledge;
mod library;
mod machine;
mod marks;
mod memory;
mod objects;
mod places;
mod scenario;
mod strings;
mod survey;
mod unknown;
mod unseen;
mod value;
mod watch;

pub use crate::knowledge::Knowledge;
pub use crate::machine::{Halt, Machine, Mode, Passed, Position, Way};
pub use crate::marks::{AccessSite, Compared, Mark, Touch};
pub use crate::scenario::{CallName, Given, Scenario, Start, name_of};
pub use crate::survey::{Site, Survey};
pub use crate::unknown::{Source, Space, Unknown};
pub use crate::value::{Object, Scalar, Taint, Target, Value};
pub use crate::watch::{Answer, Cell, Event, Read, Test, Watch, Written};
