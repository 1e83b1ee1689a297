//! What is kept for the checks on accesses while a system is built.

use porous_ir::{Expr, Type};
use porous_lds::Location;
use porous_math::{Formula, Int, Linear, Var};
use porous_source::{Cause, Span};
use rustc_hash::FxHashMap;

use crate::GivenBuffer;
use crate::points_to::{Pointer, Provenance};

#[derive(Default)]
pub(crate) struct BoundsNotes {
    /// What holds of the count in the last sum of a pointer, once an access through that has passed. A macro gives all its sums one span.
    pub(super) count_limit: Option<(Formula, *const Expr)>,
    pub(super) pending: Vec<Pending>,
    pub(super) measures: Vec<Measure>,
    pub(super) bytes_read: Vec<ByteRead>,
    /// The parameters that are declared to point to constant bytes.
    pub(super) constant_strings: Vec<Var>,
    /// What the sites of stated sizes claim.
    pub(super) claims: Vec<String>,
    /// Each by the start of the edge that gives a variable such an address.
    pub(super) seeds: FxHashMap<(Layer, Location, Var), Seed>,
    /// Pointers to structs with so many levels of arrays, which may have been cast back from one of those.
    pub(super) recast: FxHashMap<Var, u32>,
    /// The structs that the layers are about.
    pub(super) records: Vec<Type>,
    /// The positions in the system's list.
    pub(super) origins: FxHashMap<Span, usize>,
    pub(crate) given: Vec<GivenBuffer>,
}

/// Why a place is looked for.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Purpose {
    /// It has a site if it is checked.
    Access(Option<Site>),
    Address,
}

/// What the source says of an access.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Site {
    pub(super) span: Span,
    pub(super) unit: u64,
    pub(super) is_write: bool,
    /// As [`porous_ir::Place::pointee_size`] gives it.
    pub(super) pointee: u64,
    /// If it is no access, but a size that a callee states: the position of its words among the claims.
    pub(super) claim: Option<usize>,
}

/// An access through a pointer. The one edge from `at` does nothing yet.
pub(super) struct Pending {
    pub(super) at: Location,
    pub(super) address: Linear,
    pub(super) bytes: Linear,
    pub(super) site: Site,
    pub(super) doubt: Option<Cause>,
}

/// Pointers whose room is wanted for the ports of an interface. The one edge from `at` does nothing yet.
pub(super) struct Measure {
    pub(super) at: Location,
    pub(super) pointers: Vec<Gauge>,
    pub(super) cause: Cause,
    pub(super) direction: Direction,
}

/// The variables for what is to be known of one pointer.
pub(crate) struct Gauge {
    pub(crate) address: Linear,
    pub(crate) provenance: Provenance,
    /// For the bytes behind it and ahead of it.
    pub(crate) room: Option<[Var; 2]>,
    pub(crate) terminator: Option<Var>,
}

/// A byte that has just been read. The one edge from `at` does nothing yet.
pub(super) struct ByteRead {
    pub(super) at: Location,
    pub(super) pointer: Pointer,
    pub(super) value: Var,
    pub(super) is_character: bool,
}

/// Which way the facts about some ports go.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Direction {
    /// Another system may have something to say of them.
    Told,
    /// The same, but there may be more room than the ports say: a `requires` or a trusted `ensures` can promise that, and must cut no run off.
    ToldLeast,
    /// The same as the first, but it is about whole objects, whatever member arrays the pointers are made from.
    ToldOfObject,
    Telling,
}

/// What a pointer must stay within.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum Layer {
    Object,
    /// The member arrays of one kind of struct whose elements have so many levels of arrays in them. One pointer may be within
    /// one of each, as when a struct is laid over a buffer in another.
    Member {
        height: u32,
        record: usize,
    },
}

/// The start of an object or of a member array.
pub(super) struct Seed {
    pub(super) size: Linear,
    pub(super) origin: Int,
    /// If the object may be larger than is known, its least offset. Where that is a variable, it and the size stay as they are.
    pub(super) floor: Option<Linear>,
}

impl BoundsNotes {
    /// That of the accesses through pointers so far.
    pub(crate) fn count(&self) -> usize {
        self.pending.len()
    }

    pub(crate) fn doubt(&mut self, accesses: std::ops::Range<usize>, cause: &Cause) {
        self.pending[accesses].iter_mut().for_each(|access| _ = access.doubt.get_or_insert_with(|| cause.clone()));
    }

    /// The variables that the accesses through pointers depend on.
    pub(crate) fn operands(&self) -> impl Iterator<Item = Var> {
        self.pending.iter().flat_map(|access| access.address.variables().chain(access.bytes.variables()))
    }
}
