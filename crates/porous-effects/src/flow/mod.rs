//! Where the addresses of functions and objects can get to.
//!
//! This is an analysis by inclusion, as Andersen's, which ignores the order of statements. `reader` reads the IR, and
//! `solver` pushes addresses along until nothing changes. An object has a cell for each member that is named in it, so a call
//! through `ops->read` leads only to what was stored in a `read`. An access that names no member touches them all.
//!
//! All that is out of sight is one address, *foreign*. What gets there is *exposed*: it may hold, or be called with, anything.

mod code;
mod outside;
mod reader;
mod routines;
mod solver;

use std::collections::BTreeSet;

use porous_ir::{Call, FunctionId, Program, TemporaryId};
use porous_source::Span;
use rustc_hash::FxHashMap;

use self::reader::Reader;
use crate::Tags;

/// How far code that is not seen can get at a function, other than by an exported name. Each allows for those before it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Exposure {
    None,
    /// The library calls it within one of its own calls, or at exit.
    CalledBack,
    /// Text that was not read names it.
    Mentioned,
    /// Its address lies where unseen code can find it.
    Reachable,
    /// Its address is an argument of unseen code.
    HandedOut,
    /// It may run before any call is made, as a constructor or a handler of interrupts does.
    Unasked,
}

/// Where a call through a pointer may lead.
#[derive(Debug, Default)]
pub struct Targets {
    pub functions: BTreeSet<FunctionId>,
    /// Also to code that is not seen, and so to any function that is exposed.
    pub may_be_unseen: bool,
}

/// The number of such a call.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Site(pub(crate) usize);

/// The calls that one macro makes without using their results share a name, and so their targets.
type CallName = (FunctionId, Span, Option<TemporaryId>);

#[derive(Default)]
pub(crate) struct Flow {
    pub(crate) exposures: Vec<Exposure>,
    /// For each function, those that its calls lead to.
    pub(crate) callees: Vec<BTreeSet<FunctionId>>,
    pub(crate) sites: Vec<Targets>,
    names: FxHashMap<CallName, Site>,
    /// The functions with a call that may be to unseen code through a pointer.
    foreign_callers: BTreeSet<FunctionId>,
    /// Code runs that is neither the program's nor the library's, or a device may see the program's memory.
    pub(crate) is_open: bool,
    /// Unseen code is handed a pointer to data, in which it may find any function that is exposed.
    pub(crate) hands_out_memory: bool,
    pub(crate) leans_on_types: bool,
}

impl Flow {
    pub(crate) fn of(program: &Program, tags: &Tags, entries: &BTreeSet<FunctionId>) -> Flow {
        Reader::new(program, tags).read(entries)
    }

    pub(crate) fn targets_of(&self, caller: FunctionId, call: &Call) -> Option<(Site, &Targets)> {
        self.names.get(&(caller, call.span, call.result)).map(|site| (*site, &self.sites[site.0]))
    }

    pub(crate) fn has_foreign_call(&self) -> bool {
        !self.foreign_callers.is_empty()
    }

    pub(crate) fn calls_foreign_pointer(&self, function: FunctionId) -> bool {
        self.foreign_callers.contains(&function)
    }
}
