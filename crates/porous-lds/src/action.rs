//! What an edge does, and what it means to the reader of the source.

use porous_math::{Formula, Interval, Linear, Operation, Scan, Var};
use porous_source::{Cause, Hazard, Note};

use crate::{TableAction, TableId};

#[derive(Clone, Debug)]
pub struct Edge {
    pub action: Action,
    pub note: Option<Note>,
}

#[derive(Clone, Debug)]
pub enum Action {
    /// The edge can be taken only where the formula holds.
    Assume(Formula),
    /// Where the formula fails the program has undefined behaviour, and the run does not count.
    Require(Formula, Hazard),
    /// Sets the variables all at once.
    Assign(Vec<(Var, Linear)>),
    Compute(Var, Operation),
    /// The variable takes any value in the interval, and every one of them can really happen.
    Input(Var, Interval),
    /// The variables take values that are not modelled. A proof must allow for any, and a path may rely on none.
    Forget(Vec<Var>, Cause),
    /// A real run may not get past this point. A proof must allow that it does, and a path may not.
    Doubt(Cause),
    /// Puts the address of a new object of `size` bytes in the variable.
    Allocate {
        into: Var,
        size: Linear,
        fill: Fill,
        cause: Cause,
    },
    /// Reads memory. A proof must allow for any value; a path gets the one that was stored, if it is known.
    Load {
        into: Var,
        access: Access,
        cause: Cause,
    },
    /// Reads strings in memory, in the same way.
    Scan {
        into: Var,
        scan: Scan,
        operands: Vec<Linear>,
        cause: Cause,
    },
    /// Writes memory: the given value, or one that is not modelled.
    Store {
        access: Access,
        value: Option<Linear>,
    },
    /// Limits what may be done from now on with the object at this address, which may be null.
    Seal(Linear, Seal),
    /// Anything in memory may have been overwritten.
    Clobber,
    /// The value that has just been loaded is the one that `cell` holds. A proof may use that; a path has no need to.
    Recall {
        into: Var,
        cell: Var,
    },
    Table(TableId, TableAction),
    /// The formula holds in every real run that comes here. A proof may use that; a path has no need to.
    Promise(Formula),
}

impl Action {
    pub const SKIP: Action = Action::Assume(Formula::TRUE);

    pub fn assign(var: Var, value: impl Into<Linear>) -> Action {
        Action::Assign(vec![(var, value.into())])
    }

    /// The variables that the action reads, apart from those that only address memory or are stored in it.
    pub fn reads(&self) -> Vec<Var> {
        match self {
            Action::Assume(formula) | Action::Require(formula, _) | Action::Promise(formula) => {
                formula.variables().into_iter().collect()
            }
            Action::Assign(assignments) => assignments.iter().flat_map(|(_, value)| value.variables()).collect(),
            Action::Compute(_, operation) => operation.variables().collect(),
            Action::Recall { cell, .. } => vec![*cell],
            _ => Vec::new(),
        }
    }

    /// The variables on which the action's use of memory depends.
    pub fn memory_operands(&self) -> Vec<Var> {
        match self {
            Action::Allocate { size: value, .. } | Action::Seal(value, _) => value.variables().collect(),
            Action::Load { access, .. } => access.address.variables().collect(),
            Action::Scan { operands, .. } => operands.iter().flat_map(Linear::variables).collect(),
            Action::Store { access, value } => {
                value.iter().chain([&access.address]).flat_map(Linear::variables).collect()
            }
            _ => Vec::new(),
        }
    }

    pub fn writes(&self) -> Vec<Var> {
        match self {
            Action::Assign(assignments) => assignments.iter().map(|(var, _)| *var).collect(),
            Action::Compute(var, _) | Action::Input(var, _) | Action::Recall { into: var, .. } => vec![*var],
            Action::Allocate { into, .. } | Action::Load { into, .. } | Action::Scan { into, .. } => vec![*into],
            Action::Forget(variables, _) => variables.clone(),
            _ => Vec::new(),
        }
    }

    pub fn writes_to(&self, var: Var) -> bool {
        match self {
            Action::Assign(assignments) => assignments.iter().any(|(own, _)| *own == var),
            Action::Compute(own, _) | Action::Input(own, _) | Action::Recall { into: own, .. } => *own == var,
            Action::Allocate { into, .. } | Action::Load { into, .. } | Action::Scan { into, .. } => *into == var,
            Action::Forget(variables, _) => variables.contains(&var),
            _ => false,
        }
    }

    /// Shows `see` each variable that it computes, with one that it reads for that.
    pub fn for_each_flow(&self, mut see: impl FnMut(Var, Var)) {
        match self {
            Action::Assign(values) => {
                for (var, value) in values {
                    value.variables().for_each(|source| see(*var, source));
                }
            }
            Action::Compute(var, operation) => operation.variables().for_each(|source| see(*var, source)),
            Action::Recall { into, cell } => see(*into, *cell),
            _ => {}
        }
    }

    /// Whether it only restates for a proof what another edge does.
    pub fn is_ghost(&self) -> bool {
        matches!(self, Action::Recall { .. } | Action::Table(..) | Action::Promise(_))
    }

    pub fn reads_memory(&self) -> bool {
        matches!(self, Action::Load { .. } | Action::Scan { .. })
    }

    /// Whether it reads nothing, and so only claims that an address is within an object.
    pub fn is_pointing(&self) -> bool {
        matches!(self, Action::Load { access, .. } if access.bytes == 0)
    }

    pub fn uses_memory(&self) -> bool {
        self.reads_memory()
            || matches!(self, Action::Allocate { .. } | Action::Store { .. } | Action::Seal(..) | Action::Clobber)
    }

    /// What is not modelled about this action, if anything.
    pub fn cause(&self) -> Option<&Cause> {
        match self {
            Action::Forget(_, cause) | Action::Doubt(cause) => Some(cause),
            Action::Allocate { cause, .. } | Action::Load { cause, .. } | Action::Scan { cause, .. } => Some(cause),
            _ => None,
        }
    }
}

/// What a new object holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fill {
    Zero,
    Unknown,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Seal {
    ReadOnly,
    /// Its block has ended, or it is given back to the heap.
    Ended,
}

/// A read or write of one scalar in memory.
#[derive(Clone, Debug)]
pub struct Access {
    pub address: Linear,
    pub bytes: u64,
    /// Addresses are made up, so one must never be read back as a number.
    pub is_pointer: bool,
}
