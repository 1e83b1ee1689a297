//! What is wrong with a stuck loop, and which values bring it out. The policy and the wording both go by this.

use porous_ir::FunctionId;
use porous_math::Int;
use porous_source::Span;
use porous_symbolic::{Cell, Scalar, Source};

/// The greatest value that is tried first for a count or a size.
pub const EVERYDAY: i64 = 1 << 20;

#[derive(Clone, Debug)]
pub struct Diagnosis {
    pub fault: Fault,
    /// The replayed rounds bear that out. If not, the run is trapped for some other reason.
    pub is_as_aimed: bool,
    /// The values from outside that the round depends on.
    pub witnesses: Vec<Witness>,
    /// The cells that the exits test.
    pub cursors: Vec<Cursor>,
    pub repeats: Vec<Repeat>,
    /// The conditions of the exits that the round passes.
    pub exits: Vec<Span>,
    /// The exits test memory that the loop never changes, or it lets time pass.
    pub waits: bool,
    /// The run tests something that its first function is given.
    pub needs_given_values: bool,
    /// The branches and statements of the round, once it has been replayed.
    pub round: Vec<porous_source::Note>,
}

#[derive(Clone, Debug)]
pub enum Fault {
    /// A round changes nothing that the exits test.
    Standstill,
    /// The counter wraps at its limit before the test can fail. `passes` is its last value, if the test compares just that.
    Wraps {
        counter: Counter,
        bits: u32,
        limit: Int,
        passes: Option<Int>,
    },
    /// Its stride steps over the value that would end the loop.
    Misses {
        counter: Counter,
        stride: Int,
    },
    MovesAway {
        counter: Counter,
    },
    /// The run comes back to a state after several rounds, or keeps to a set of states for some other reason.
    Cycle,
}

#[derive(Clone, Debug)]
pub struct Counter {
    pub cell: Cell,
    pub span: Span,
    /// The exit that tests it, and what that compares it with unless it is a constant.
    pub test: Span,
    pub bound: Option<Span>,
    /// The exit is taken as soon as the two are equal.
    pub is_strict: bool,
}

#[derive(Clone, Debug)]
pub struct Cursor {
    pub cell: Cell,
    pub scalar: Scalar,
    /// Where the round first reads it.
    pub span: Span,
    /// What it holds then, if it is an integer.
    pub value: Option<Int>,
    /// The loop assigns to it somewhere.
    pub is_moved: bool,
    /// The place and the statement at which this round does.
    pub written: Option<(Span, Option<Span>)>,
}

#[derive(Clone, Debug)]
pub struct Witness {
    pub role: Role,
    pub source: Source,
    pub scalar: Scalar,
    pub span: Span,
    pub value: Int,
    /// The round multiplies, divides, shifts or masks by it, or a `switch` has no case for it.
    pub is_setting: bool,
    /// The local that points nearest before it when the round starts, and how many bytes before.
    pub anchor: Option<(usize, i64)>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    /// Without this value, the round would make progress.
    Cause,
    /// An exit tests it.
    Bound,
    /// It only leads the round its way.
    Condition,
    /// It comes from an unseen function, and leads the run to the loop.
    Supposed,
}

#[derive(Clone, Debug)]
pub struct Repeat {
    pub span: Span,
    pub name: String,
    pub why: Repetition,
    pub value: Int,
    pub is_pointer: bool,
}

/// Why a call may be supposed to give the same result in every round.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Repetition {
    EndOfStream,
    /// The loop cannot tell its failure from success.
    LostFailure,
    /// It is handed the loop's own cursor, which has not moved.
    SameQuestion,
}

impl Diagnosis {
    pub fn causes(&self) -> impl Iterator<Item = &Witness> {
        self.witnesses.iter().filter(|witness| witness.role == Role::Cause)
    }

    /// Whether an argument is a cause, or leads the round its way.
    pub(super) fn turns_on_argument(&self) -> bool {
        self.witnesses.iter().any(|own| {
            own.source == Source::Parameter
                && !own.scalar.is_pointer()
                && matches!(own.role, Role::Cause | Role::Condition)
        })
    }

    pub(super) fn has_causes(&self) -> bool {
        self.causes().next().is_some()
    }
}

impl Fault {
    pub(super) fn name(&self) -> &'static str {
        match self {
            Fault::Standstill => "standstill",
            Fault::Wraps { .. } => "wraps",
            Fault::Misses { .. } => "misses",
            Fault::MovesAway { .. } => "moves away",
            Fault::Cycle => "cycle",
        }
    }

    pub fn counter(&self) -> Option<&Counter> {
        match self {
            Fault::Wraps { counter, .. } | Fault::Misses { counter, .. } | Fault::MovesAway { counter } => {
                Some(counter)
            }
            Fault::Standstill | Fault::Cycle => None,
        }
    }
}

impl Witness {
    pub fn callee(&self) -> Option<FunctionId> {
        if let Source::Result(callee) | Source::Output(callee) = self.source { callee } else { None }
    }
}
