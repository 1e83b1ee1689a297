//! From the IR to systems: one for each function in which runs start.
//!
//! A system has one edge for each test, assignment and operation that a run performs. On the way there, this crate
//! decides which calls are inlined, which objects become variables, which of those an access through a pointer may
//! touch, and whether an undefined operation is a check or is assumed not to happen.
//!
//! The checker trusts what is built here, so every choice follows one rule: what is not modelled exactly is
//! over-approximated, and marked with its cause so that no counterexample relies on it.
//!
//! This crate is internal to `porous-check` and has no stable API. Use the `porous` crate.

mod accesses;
mod aliasing;
mod arithmetic;
mod blocks;
mod bounds;
mod builder;
mod calls;
mod cells;
mod checks;
mod conditions;
mod constants;
mod contracts;
mod entries;
mod expressions;
mod extents;
mod frame;
mod gaps;
mod given;
mod globals;
mod indirect_calls;

mod interfaces;
mod leaves;
mod ledger;
mod library_calls;
mod loops;
mod number;
mod objects;
mod operations;
mod places;
mod plan;
mod pointers;
mod points_to;
mod ports;
mod predicates;
mod printing;
mod recursion;
mod sealed;
mod sequencing;
mod starts;

mod stated;
mod stations;
mod streams;
mod strings;

mod tracked;
mod value;
mod variadic;

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use porous_lds::{Callee, Check, CheckKind, Hazard, Interface, Location};
use porous_math::{Formula, Int, Operation, Var};
use porous_source::{Cause, SourceError, Span, Topic, Unread};

pub use crate::entries::{Modeller, Refinement, Reopened};
pub use crate::plan::measures_pointers;
pub use crate::ports::{Aspect, Port, named_record, pointee_of};
pub use crate::sealed::Sealed;
pub use crate::stations::Data;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Options {
    /// The operations that are checked. All others are assumed to be defined.
    pub operations: Vec<(Hazard, Scope)>,
    pub checks_contracts: bool,
    pub checks_termination: bool,
    pub checks_bounds: bool,
    /// Only the accesses of functions with a loop, and of those that they call, are checked then.
    pub only_near_loops: bool,

    /// For each function, what the proofs of its clauses lean on.
    pub reliances_of_contracts: BTreeMap<Callee, BTreeSet<Reliance>>,
    /// The sources of a linked program whose checks and loops nobody asks about.
    pub unwanted_files: BTreeSet<u32>,
}

/// The functions whose operations are checked.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Scope {
    /// Those with a loop, and all that they call.
    NearLoops,
    Everywhere,
}

impl Scope {
    pub fn includes(self, is_near_loop: bool) -> bool {
        is_near_loop || self == Scope::Everywhere
    }
}

impl Options {
    /// Whether such questions are asked in a function.
    pub(crate) fn asks(&self, topic: Topic, is_near_loop: bool) -> bool {
        match topic {
            Topic::Claim => true,
            Topic::Operation(hazard) => self.hazards(is_near_loop).any(|own| own == hazard),
            Topic::Access => self.checks_bounds,
            Topic::Loop => self.checks_termination,
        }
    }

    /// Those that are checked in a function.
    pub(crate) fn hazards(&self, is_near_loop: bool) -> impl Iterator<Item = Hazard> {
        self.operations.iter().filter(move |(_, scope)| scope.includes(is_near_loop)).map(|(hazard, _)| *hazard)
    }
}

/// The systems of a program, and an account of every check that is in none of them.
#[derive(Debug, Default)]
pub struct Model {
    pub entries: Vec<Entry>,
    pub errors: Vec<SourceError>,
    /// What was asked and is in no system, with the reason.
    pub unanswered: Vec<(Topic, Span, Cause)>,
    /// The clauses of ACSL that claim something and are never checked, if contracts are to be.
    pub passed_over: Vec<Span>,
    /// The postconditions that are to be checked, and whose functions could not be read.
    pub unread_contracts: Vec<(Span, Cause)>,
    /// Recursive functions that could not be made into a loop, by their names, with the reason.
    pub open_recursions: Vec<(Span, Cause)>,
    /// Checks in functions that no entry calls, with the function's name.
    pub unchecked: Vec<(Span, String)>,
    /// The extents of the functions that other files can call but that are not entries, and of those that they call. Each has
    /// the name of the first.
    pub exported: Vec<(Span, String)>,
    /// Some run may come to code that is not seen, and that may call those.
    pub runs_unseen_code: bool,
    /// The functions with a body, by extent and name.
    pub functions: Vec<(Span, String)>,
    /// The functions that were not read, or not in full.
    pub unread: Vec<Unread>,
}

/// What is known when an entry function starts.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Start {
    /// It is `main`: globals have their first values.
    #[default]
    Program,
    /// Its parameters are inputs, and its preconditions are assumed.
    Inputs,
    /// It stands for the calls that other systems list, at which its preconditions were checked.
    Summarised,
    /// It is called in ways that were not seen.
    Unknown,
    /// The same, for the loop that stands for its recursion.
    Procedure,
    /// Its preconditions are assumed, and its postconditions are checked.
    Contract,
}

impl Start {
    /// If not, every run of such a system starts in doubt.
    pub(crate) fn can_be_replayed(self) -> bool {
        !matches!(self, Start::Summarised | Start::Unknown | Start::Procedure)
    }
}

/// The runs that start in one function. A check that several entries reach must hold in all of them.
#[derive(Clone, Debug, Default)]
pub struct Entry {
    pub name: String,
    /// The function's whole definition.
    pub span: Span,
    pub function: Callee,
    pub system: Sealed,
    /// The points at which some of its runs end that the program itself would not end.
    pub premises: Vec<Premise>,
    /// Which of the file's builds it was read under.
    pub build: usize,
    pub start: Start,
    /// The functions with a body of which it has calls that it does not follow.
    pub not_followed: BTreeSet<Callee>,
    /// Those that a call through a pointer may lead to, with their preconditions unchecked.
    pub called_unchecked: BTreeSet<Callee>,
    /// Each of its runs is part of a run of `main`, or else needs code that is not seen to start it.
    pub is_under_main: bool,

    /// Other systems answer for its runs in all but the accesses. Its loops only help with those.
    pub is_for_accesses: bool,
    /// The location before each of its accesses.
    pub accesses: Vec<(Span, Location)>,
    /// Where it calls a function without a body, of which no row says all that it does.
    pub unseen_calls: Vec<(Location, Arc<str>)>,
    /// The buffers that it is handed, if accesses are checked.
    pub buffers: Vec<GivenBuffer>,
    /// Its one loop stands for the recursion of its function, and it has no other use.
    pub is_for_recursion: bool,
    /// It takes for granted that other threads change its memory only while it waits for them.
    pub assumes_no_race: bool,
    /// What it takes for granted from some location on, beyond what its edges show.
    pub reliances: Vec<(Location, Reliance)>,
    /// If it stands for just the calls that other systems list, or was built to be summarised: its function's.
    pub interface: Option<(Callee, Interface)>,
    /// What the positions of that interface stand for.
    pub ports: Arc<[Port]>,
    /// Where the function has been given its arguments. The first edge from there does nothing.
    pub opening: Option<Location>,
    /// The variables that a precondition could speak of there.
    pub given: Vec<Given>,
    /// The preconditions that are assumed, with their text.
    pub assumed: Vec<(Span, String)>,
}

impl Entry {
    /// It stands for calls in the file that were not followed, so its arguments may be narrower than any.
    pub fn has_hidden_callers(&self) -> bool {
        matches!(self.start, Start::Summarised | Start::Unknown)
    }

    /// It is there for the postconditions of its function. Its other checks and its loops only help with those.
    pub fn is_for_contract(&self) -> bool {
        self.start == Start::Contract
    }

    /// Whether it has a say in what is reported of its loops.
    pub fn answers_for_loops(&self) -> bool {
        !self.is_for_accesses && !self.is_for_contract()
    }

    /// Whether this entry has a say in the verdict on a check of its system.
    pub fn answers_for(&self, check: &Check) -> bool {
        !self.is_for_contract() || check.kind == CheckKind::Contract
    }
}

/// A step that only the runs get past which keep to a claim.
#[derive(Clone, Copy, Debug)]
pub struct Premise {
    pub span: Span,
    pub before: Location,
    pub after: Location,
    pub claim: Premised,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Premised {
    /// The operation is not undefined in this way.
    Free(Hazard),
    /// The call keeps to the `requires`.
    Required,
    /// The call keeps to all that its callee's summary leans on.
    Summarised,
    /// A precondition of an entry, the invariant of its data, or what a function without a body ensures. Each has its own [`Reliance`].
    Assumed,
}

/// Something that a proof leans on, and tells its reader of.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Reliance {
    /// No operation on the way is undefined in this way.
    Free(Hazard),
    Bounds,
    /// The calls on the way keep to their `requires`.
    Required,
    MissingHeader,
    /// The parameter of this name points to a whole object.
    OneObject(String),
    /// The address that is written out here is that of a whole object.
    DeviceMemory,
    /// What a declaration says of a parameter's size, in words.
    Size(String),
    /// The function of this name is called as the file of contracts says.
    Inferred(String),
    /// The function of this name gives a block of the size that it is asked for.
    Allocator(String),
    BuffersApart,
    /// Each pointer to this struct that is in memory is null, or leads to a whole one.
    Whole(Arc<str>),
    /// Only the program's own functions have set up and changed the objects of this type, or this volatile variable.
    ClosedType {
        subject: String,
        is_linked: bool,
    },
    /// None of the entries is called while another runs, unless by that.
    Uninterrupted,
    /// An invariant that is proved of some data, in words.
    Invariant(Arc<str>),
    StrictAliasing,
    NoDataRace,
    FiniteInput,
    /// A precondition or an admitted claim, by its text.
    Precondition(String),
    /// A clause in the contract of a function without a body, by the name of that and its text.
    Contract(String, String),
    /// A fact that is proved of every call of a function that returns.
    Summary(Arc<NamedFact>),
    /// The same of the arguments in those calls which are not followed.
    Arguments(Arc<NamedFact>),
}

impl Reliance {
    pub const NO_OVERFLOW: Reliance = Reliance::Free(Hazard::SignedOverflow);

    /// That no run is undefined in this way.
    pub fn on(hazard: Hazard) -> Reliance {
        if hazard == Hazard::Memory { Reliance::Bounds } else { Reliance::Free(hazard) }
    }

    /// Whether it has a bearing only on accesses.
    pub fn is_of_sizes(&self) -> bool {
        matches!(self, Reliance::OneObject(_) | Reliance::DeviceMemory | Reliance::Size(_) | Reliance::Allocator(_))
    }

    /// Whether it is that no run does something, at which the model then ends those that do.
    pub fn ends_runs(&self) -> bool {
        match self {
            Reliance::Free(hazard) => *hazard != Hazard::Unreachable,
            other => matches!(
                other,
                Reliance::Bounds
                    | Reliance::Required
                    | Reliance::Contract(..)
                    | Reliance::Precondition(_)
                    | Reliance::Inferred(_)
            ),
        }
    }
}

/// A fact over the positions of a function's interface, with the names of those.
#[derive(Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct NamedFact {
    pub function: String,
    pub callee: Callee,
    pub fact: Formula,
    pub ports: Arc<[Port]>,
    /// What the positions after those stand for.
    pub products: Vec<Operation>,
}

/// A variable that stands for something which a function is given.
#[derive(Clone, Debug)]
pub struct Given {
    pub var: Var,
    pub name: String,
    pub is_pointer: bool,
}

/// What a parameter points to.
#[derive(Clone, Debug)]
pub struct GivenBuffer {
    pub name: String,
    pub pointer: Var,
    /// It holds the bytes that are known to be there. No edge after the entry's start sets it.
    pub size: Var,

    /// The bytes of one element.
    pub unit: u64,
    /// Its position in the system's origins.
    pub origin: Int,
}
