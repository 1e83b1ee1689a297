//! The notes on loads and stores, and what each edge does to a cell or a table.

use std::ops::Range;
use std::rc::Rc;

use porous_ir::Type;
use porous_lds::{Action, Edge, EdgeId};
use porous_math::{Int, Interval, Linear, Var};
use porous_source::Cause;
use rustc_hash::{FxHashMap, FxHashSet};

use super::names::Names;
use crate::builder::Builder;
use crate::objects::ObjectId;
use crate::places::scalar_range;
use crate::points_to::{Pointer, PointsTo, Provenance};

/// The most pointers that are followed to a cell, as in `a->b->c->d`.
const MAX_LINKS: usize = 4;
/// No target has a wider `int`.
const ERRNO_BYTES: i64 = 4;

#[derive(Default)]
pub(crate) struct Notes {
    pub(super) loads: Vec<Load>,
    /// Each by an edge just before the write.
    writes: FxHashMap<EdgeId, Write>,
    /// Edges that write variables only to carry out one of the writes.
    pub(crate) covered: FxHashSet<usize>,
    /// The variables that a pointer may point to, each with its object.
    pub(crate) exposed: FxHashMap<Var, ObjectId>,
    /// Pointer variables that no callee can change.
    pub(crate) private: FxHashSet<Var>,
    /// Parameters that equal one of those throughout their call.
    pub(crate) aliases: FxHashMap<Var, Var>,
    /// The names of what is read into each variable, until its load is built.
    pub(super) names: FxHashMap<Var, Names>,
    /// For each loop of the system, the objects that have names there.
    pub(crate) visible: Vec<Vec<ObjectId>>,
}

/// The bytes that one access touches.
#[derive(Clone)]
pub(crate) struct Region {
    /// The variable that the address is counted from, if there is one.
    base: Option<Var>,
    pub(super) offset: Linear,
    pub(super) bytes: u64,
    /// The member array that it is within, counted from the same place.
    pub(super) extent: Option<Range<i64>>,
    pub(super) is_pointer: bool,
    pub(super) range: Interval,
    provenance: Provenance,
}

pub(super) struct Load {
    pub(super) edge: EdgeId,
    pub(super) into: Var,
    pub(super) region: Region,
    pub(super) cause: Cause,
    pub(super) names: Names,
}

pub(crate) enum Write {
    /// A scalar, with its value if that is modelled.
    Scalar(Region, Option<Linear>),
    /// So many zeros, and whether they fill all of their object.
    Zeros(Region, bool),
    /// Anything, within the objects that such a pointer may point into.
    Within(Provenance),
    /// Anything, to the C library's own objects, such as the result of `localtime`.
    LibraryState,
    /// Of those, only to `errno`.
    Errno,
    Anywhere,
}

/// What the address of a cell is counted from.
#[derive(Clone)]
pub(super) enum Root {
    Variable(Var),
    /// The pointer that another cell holds.
    Cell(Rc<(Root, Region)>),
}

pub(super) enum Change {
    /// At this offset from the root.
    Written(Linear, Option<Linear>),
    Zeroed,
    Lost,
}

impl Notes {
    pub(crate) fn may_change_cells(&self, edge: EdgeId, written: &[Var]) -> bool {
        self.writes.contains_key(&edge) || written.iter().any(|var| self.exposed.contains_key(var))
    }
}

impl PartialEq for Root {
    fn eq(&self, other: &Root) -> bool {
        match (self, other) {
            (Root::Variable(one), Root::Variable(other)) => one == other,
            (Root::Cell(one), Root::Cell(other)) => one.1.offset == other.1.offset && one.0 == other.0,
            _ => false,
        }
    }
}

impl Eq for Root {}

impl std::hash::Hash for Root {
    fn hash<H: std::hash::Hasher>(&self, state: &mut H) {
        match self {
            Root::Variable(var) => var.hash(state),
            Root::Cell(cell) => (&cell.0, &cell.1.offset).hash(state),
        }
    }
}

impl Region {
    pub(crate) fn of(pointer: &Pointer, ty: &Type) -> Region {
        Region {
            is_pointer: ty.is_pointer(),
            range: scalar_range(ty).unwrap_or_default(),
            ..Region::of_bytes(pointer, ty.size())
        }
    }

    pub(crate) fn of_bytes(pointer: &Pointer, bytes: u64) -> Region {
        let offset = pointer.base.map_or_else(Linear::default, |base| &pointer.address - &Linear::from(base));
        let (base, extent, provenance) = (pointer.base, pointer.extent.clone(), pointer.provenance);
        Region { base, offset, bytes, extent, is_pointer: false, range: Interval::ALL, provenance }
    }

    /// The offsets that it may touch, if they are known.
    fn span(&self) -> Option<Range<i64>> {
        match self.offset.as_constant().and_then(Int::to_i64) {
            Some(start) => Some(start..start.checked_add_unsigned(self.bytes)?),
            None => self.extent.clone(),
        }
    }

    /// Whether it and the place that it is counted from could both be within one `int`.
    fn fits_in_errno(&self) -> bool {
        let is_near = |span: Range<i64>| -ERRNO_BYTES <= span.start && span.end <= ERRNO_BYTES;
        self.bytes <= ERRNO_BYTES.unsigned_abs() && self.span().is_none_or(is_near)
    }

    fn has_type_of(&self, other: &Region) -> bool {
        (self.bytes, self.is_pointer, &self.range) == (other.bytes, other.is_pointer, &other.range)
    }
}

fn are_apart(one: Option<Range<i64>>, other: Option<Range<i64>>) -> bool {
    one.zip(other).is_some_and(|(one, other)| one.end <= other.start || other.end <= one.start)
}

impl Builder<'_> {
    pub(crate) fn note_write(&mut self, write: impl FnOnce() -> Write) {
        if let Some(notes) = &mut self.memory {
            notes.writes.insert(EdgeId::new(self.system.graph().edge_count()), write());
            self.emit(Action::SKIP);
        }
    }

    /// Builds a load from memory.
    pub(crate) fn load(&mut self, into: Var, region: Region, access: porous_lds::Access, cause: Cause) {
        if let Some(notes) = &mut self.memory {
            let (edge, names) =
                (EdgeId::new(self.system.graph().edge_count()), notes.names.remove(&into).unwrap_or_default());
            notes.loads.push(Load { edge, into, region, cause: cause.clone(), names });
        }
        self.emit(Action::Load { into, access, cause });
    }
}

pub(super) struct Effects<'n> {
    pub(super) notes: &'n Notes,
    points_to: &'n PointsTo,
    /// The loads of pointers, by the variables that they are read into.
    pointers: FxHashMap<Var, &'n Region>,
}

impl<'n> Effects<'n> {
    pub(super) fn new(notes: &'n Notes, points_to: &'n PointsTo) -> Effects<'n> {
        let pointers = notes.loads.iter().filter(|load| load.region.is_pointer).map(|load| (load.into, &load.region));
        Effects { notes, points_to, pointers: pointers.collect() }
    }

    /// A pointer that is read is used before the next write, unless it is copied first. So it is still in its cell then.
    pub(super) fn root_of(&self, region: &Region) -> Option<Root> {
        let mut links = Vec::new();
        let mut base = region.base?;
        while let Some(link) =
            self.pointers.get(&base).filter(|link| link.offset.as_constant().is_some() && link.base.is_some())
        {
            links.push(*link);
            base = link.base?;
            if links.len() > MAX_LINKS {
                return None;
            }
        }
        let variable = Root::Variable(self.notes.aliases.get(&base).copied().unwrap_or(base));
        Some(links.into_iter().rev().fold(variable, |root, link| Root::Cell((root, link.clone()).into())))
    }

    /// Whether the edge may change what the addresses are counted from.
    fn moves(&self, id: EdgeId, edge: &Edge, root: &Root) -> bool {
        match root {
            Root::Variable(var) => edge.action.writes().contains(var),
            Root::Cell(cell) => self.on_cell(id, edge, &cell.0, &cell.1).is_some(),
        }
    }

    /// The write of an edge, if that is counted from `root` too. Otherwise, whether it may touch `region` in any way.
    fn write_near(
        &self,
        id: EdgeId,
        edge: &Edge,
        root: &Root,
        region: &Region,
    ) -> Result<(&'n Write, &'n Region), bool> {
        if self.moves(id, edge, root) {
            return Err(true);
        }
        let may_meet = |other: Provenance| self.points_to.may_meet(region.provenance, other);
        match self.notes.writes.get(&id) {
            Some(write @ (Write::Scalar(written, _) | Write::Zeros(written, _))) => match self.root_of(written) {
                Some(own) if own == *root => Ok((write, written)),
                _ => Err(may_meet(written.provenance)),
            },
            Some(Write::Within(provenance)) => Err(may_meet(*provenance)),
            Some(Write::LibraryState) => Err(self.points_to.may_be_foreign(region.provenance)),
            Some(Write::Errno) => Err(self.points_to.may_be_foreign(region.provenance) && region.fits_in_errno()),
            Some(Write::Anywhere) => Err(true),
            None if self.notes.covered.contains(&id.index()) => Err(false),
            None => {
                let objects = edge.action.writes().into_iter().filter_map(|var| self.notes.exposed.get(&var));
                Err(objects.copied().map(Provenance::Object).any(may_meet))
            }
        }
    }

    pub(super) fn on_cell(&self, id: EdgeId, edge: &Edge, root: &Root, cell: &Region) -> Option<Change> {
        let (write, written) = match self.write_near(id, edge, root, cell) {
            Ok(near) => near,
            Err(may_touch) => return may_touch.then_some(Change::Lost),
        };
        let covers = |(outer, inner): (Range<i64>, Range<i64>)| outer.start <= inner.start && inner.end <= outer.end;
        let is_fixed = written.offset.as_constant().is_some();
        match write {
            _ if are_apart(written.span(), cell.span()) => None,
            Write::Scalar(_, value) if written.offset == cell.offset && written.has_type_of(cell) => {
                Some(Change::Written(written.offset.clone(), value.clone()))
            }
            Write::Zeros(..) if is_fixed && written.span().zip(cell.span()).is_some_and(covers) => Some(Change::Zeroed),
            _ => Some(Change::Lost),
        }
    }

    /// The table's entries are like `element`, and lie `stride` bytes apart from `origin` on.
    pub(super) fn on_table(
        &self,
        id: EdgeId,
        edge: &Edge,
        root: &Root,
        element: &Region,
        (origin, stride): (&Int, &Int),
    ) -> Option<Change> {
        let (write, written) = match self.write_near(id, edge, root, element) {
            Ok(near) => near,
            Err(may_touch) => return may_touch.then_some(Change::Lost),
        };
        // How far the write starts after the start of some entry, if that is always the same.
        let shift =
            stride.divides(&written.offset.content()).then(|| (&written.offset.constant - origin).modulo(stride));
        let is_between =
            |shift: &Int| *shift >= Int::from(element.bytes) && shift + Int::from(written.bytes) <= *stride;
        match write {
            _ if are_apart(written.span(), element.extent.clone()) || shift.as_ref().is_some_and(is_between) => None,
            Write::Scalar(_, value) if shift == Some(Int::ZERO) && written.bytes == element.bytes => {
                Some(Change::Written(written.offset.clone(), value.clone().filter(|_| written.has_type_of(element))))
            }
            Write::Zeros(_, true) => Some(Change::Zeroed),
            _ => Some(Change::Lost),
        }
    }
}
