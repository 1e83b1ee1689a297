//! The loads and stores of a system, as they are noted while it is built.

use std::ops::Range;

use porous_effects::{Runner, Tag, Tags};
use porous_ir::{FunctionId, GlobalId, Place, PlaceKind, Type};
use porous_lds::{EdgeId, Location};
use porous_libc::State;
use porous_math::{Formula, Int, Interval, Linear, Var};
use porous_source::Cause;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::leaves::scalar_range;
use crate::points_to::{Pointer, Provenance};

use crate::tracked::ObjectId;

/// No target has a wider `int`.
const ERRNO_BYTES: i64 = 4;

#[derive(Default)]
pub(crate) struct Notes {
    pub(crate) loads: Vec<Load>,
    /// The calls that measure a string, each with the region of its first character.
    pub(crate) lengths: Vec<Load>,
    /// Each by the edge of the write, or one just before it.
    pub(crate) writes: FxHashMap<EdgeId, Write>,
    /// For those of them that are calls, why nothing is known afterwards of what they may write.
    pub(crate) causes: FxHashMap<EdgeId, Cause>,
    /// The edges across which something is kept only because of its type.
    pub(crate) told_apart_by_type: Vec<EdgeId>,
    /// The globals in memory that no pointer can lead to, by their addresses.
    pub(crate) named_only: FxHashMap<Var, GlobalId>,
    /// `main`, if it may go on while the entry waits.
    pub(crate) beside: Option<FunctionId>,
    /// Edges that do nothing yet, by their starts, each with what holds there if the command line is as it was.
    pub(crate) of_command_line: Vec<(Location, Formula)>,
    /// The edges of the peeks, which use no memory in a replay.
    pub(crate) peeks: FxHashSet<EdgeId>,
    /// Edges that write variables only to carry out one of the writes.
    pub(crate) covered: FxHashSet<usize>,
    /// The variables that a pointer may point to, each with its object and the type of that.
    pub(crate) exposed: FxHashMap<Var, (ObjectId, Type)>,
    /// The pairs of zones that have no byte in common.
    pub(crate) separated: FxHashSet<(usize, usize)>,
    /// Pointer variables that no callee can change.
    pub(crate) private: FxHashSet<Var>,
    /// Parameters that equal one of those throughout their call.
    pub(crate) aliases: FxHashMap<Var, Var>,
    /// The names of what is read into each variable, until its load is built.
    pub(crate) names: FxHashMap<Var, Names>,
    /// For each loop of the system, the objects that have names there.
    pub(crate) visible: Vec<Vec<ObjectId>>,
}

/// The bytes that one access touches.
#[derive(Clone)]
pub(crate) struct Region {
    /// The variable that the address is counted from, if there is one.
    pub(crate) base: Option<Var>,
    pub(crate) offset: Linear,
    /// The same two as they were written, before a copy of a pointer is taken for its source.
    pub(crate) as_written: Option<(Var, Linear)>,
    pub(crate) bytes: u64,
    /// The member array that it is within, counted from the same place.
    pub(crate) extent: Option<Range<i64>>,
    pub(crate) is_pointer: bool,
    pub(crate) range: Interval,
    pub(crate) provenance: Provenance,
    pub(crate) kind: AccessKind,
}

/// What tells an access from others, besides its address.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub(crate) struct AccessKind {
    pub(crate) tag: Option<Tag>,
    /// The [zone](crate::extents::Zone) that it is within.
    pub(crate) zone: Option<usize>,
    /// Where the member that it names lies in its struct, in bits.
    pub(crate) member: Option<u64>,
    /// It is no access, but asks what one would find.
    pub(crate) is_peek: bool,
}

impl AccessKind {
    pub(crate) fn of(place: &Place, tags: &Tags) -> AccessKind {
        let member = if let PlaceKind::Member(_, field) = &place.kind { Some(field.offset) } else { None };
        AccessKind { tag: tags.of(place), member, ..AccessKind::default() }
    }
}

pub(crate) struct Load {
    pub(crate) edge: EdgeId,
    pub(crate) into: Var,
    pub(crate) region: Region,
    pub(crate) cause: Cause,
    pub(crate) names: Names,
}

pub(crate) enum Write {
    /// A scalar, with its value if that is modelled.
    Scalar(Region, Option<Linear>),
    /// So many zeros, and whether they fill all of their object.
    Zeros(Region, bool),
    /// A string of this length, from this byte on.
    Text(Region, Linear),
    /// No write at all: such a string is found to be there.
    Found(Region, Linear),
    /// Anything, within the objects that such a pointer may point into.
    Within(Provenance),
    /// The same through a pointer to bytes, where buffers are apart.
    Loose(Provenance, Tag),
    /// What this code may write, with all that it calls.
    By(Runner),
    /// To some of the C library's own objects, such as the result of `localtime`.
    Library(State),
    Anywhere,
}

impl Write {
    pub(crate) fn region(&self) -> Option<&Region> {
        match self {
            Write::Scalar(region, _) | Write::Zeros(region, _) | Write::Text(region, _) | Write::Found(region, _) => {
                Some(region)
            }
            Write::Within(_) | Write::Loose(..) | Write::By(_) | Write::Library(_) | Write::Anywhere => None,
        }
    }

    fn region_mut(&mut self) -> Option<&mut Region> {
        match self {
            Write::Scalar(region, _) | Write::Zeros(region, _) | Write::Text(region, _) | Write::Found(region, _) => {
                Some(region)
            }
            Write::Within(_) | Write::Loose(..) | Write::By(_) | Write::Library(_) | Write::Anywhere => None,
        }
    }

    /// The same write, which is known to be to a buffer.
    pub(crate) fn with_tag(mut self, tag: Tag) -> Write {
        self.region_mut().into_iter().for_each(|region| region.kind.tag = Some(tag));
        if let Write::Within(provenance) = self { Write::Loose(provenance, tag) } else { self }
    }
}

impl Notes {
    /// The variables that the accesses are counted from.
    pub(crate) fn bases(&self) -> impl Iterator<Item = Var> {
        let read = self.loads.iter().chain(&self.lengths).map(|load| &load.region);
        let written = self.writes.values().filter_map(Write::region);
        read.chain(written).filter_map(|region| region.base)
    }

    /// All the bytes that are read or written, each with its edge.
    pub(crate) fn regions_mut(&mut self) -> impl Iterator<Item = (EdgeId, &mut Region)> {
        let read = self.loads.iter_mut().chain(&mut self.lengths);
        let written = self.writes.iter_mut().filter_map(|(edge, write)| Some((*edge, write.region_mut()?)));
        read.map(|load| (load.edge, &mut load.region)).chain(written)
    }

    pub(crate) fn may_change_cells(&self, edge: EdgeId, written: &[Var]) -> bool {
        self.writes.get(&edge).is_some_and(|write| !matches!(write, Write::Found(..)))
            || written.iter().any(|var| self.exposed.contains_key(var))
    }
}

impl Region {
    pub(crate) fn of(pointer: &Pointer, ty: &Type, kind: AccessKind) -> Region {
        Region {
            kind,
            is_pointer: ty.is_pointer(),
            range: scalar_range(ty).unwrap_or_default(),
            ..Region::of_bytes(pointer, ty.size())
        }
    }

    pub(crate) fn of_bytes(pointer: &Pointer, bytes: u64) -> Region {
        let offset = pointer.base.map_or_else(Linear::default, |base| &pointer.address - &Linear::from(base));
        let (base, extent, provenance) = (pointer.base, pointer.extent.clone(), pointer.provenance);
        Region {
            as_written: base.map(|base| (base, offset.clone())),
            base,
            offset,
            bytes,
            extent,
            is_pointer: false,
            range: Interval::ALL,
            provenance,
            kind: AccessKind::default(),
        }
    }

    /// The offsets that it may touch, if they are known.
    pub(crate) fn span(&self) -> Option<Range<i64>> {
        match self.offset.as_constant().and_then(Int::to_i64) {
            Some(start) => Some(start..start.checked_add_unsigned(self.bytes)?),
            None => self.extent.clone(),
        }
    }

    /// Whether it and the place that it is counted from could both be within one `int`.
    pub(crate) fn fits_in_errno(&self) -> bool {
        let is_near = |span: Range<i64>| -ERRNO_BYTES <= span.start && span.end <= ERRNO_BYTES;
        self.bytes <= ERRNO_BYTES.unsigned_abs() && self.span().is_none_or(is_near)
    }

    pub(crate) fn has_type_of(&self, other: &Region) -> bool {
        (self.bytes, self.is_pointer, &self.range) == (other.bytes, other.is_pointer, &other.range)
    }
}

/// Each name comes with the object of the variable that it starts with.
#[derive(Clone, Default)]
pub(crate) struct Names {
    pub(crate) cell: Option<(String, ObjectId)>,
    pub(crate) array: Option<(String, ObjectId)>,
    /// How many bytes after its root that array starts.
    pub(crate) array_start: Option<Int>,
    pub(crate) is_in_claim: bool,
}
