//! Noting loads and stores, and what each edge does to a cell or a table.

use std::cell::RefCell;
use std::collections::BTreeSet;
use std::ops::Range;
use std::rc::Rc;

use porous_effects::{Effect, Runner, Tag};
use porous_ir::{GlobalId, Type};
use porous_lds::{Action, Edge, EdgeId, OBJECT_SPACING_BITS};
use porous_libc::State;
use porous_math::{Int, Linear, Var};
use porous_source::Cause;
use rustc_hash::FxHashMap;

use super::Disturbance;
use crate::accesses::{AccessKind, Load, Notes, Region, Write};
use crate::builder::Builder;
use crate::points_to::{Pointer, PointsTo, Provenance};
use itertools::Itertools;

use crate::tracked::ObjectId;

/// The most pointers that are followed to a cell, as in `a->b->c->d`.
const MAX_LINKS: usize = 4;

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
    /// The same if the offset is that of the cell, and otherwise nothing.
    Perhaps(Linear, Option<Linear>),
    /// Lost, unless this offset lies beyond the cell.
    Beyond(Linear),
    /// The pointer to a string has gone on by so many bytes.
    Moved(Linear),
    /// A string has become one of this length.
    Replaced(Linear),
    Lost,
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

fn are_apart(one: Option<Range<i64>>, other: Option<Range<i64>>) -> bool {
    one.zip(other).is_some_and(|(one, other)| one.end <= other.start || other.end <= one.start)
}

impl Builder<'_> {
    pub(crate) fn note_write(&mut self, write: impl FnOnce() -> Write) {
        if self.memory.is_some() {
            self.note_on_next_edge(write);
            self.emit(Action::SKIP);
        }
    }

    pub(crate) fn note_on_next_edge(&mut self, write: impl FnOnce() -> Write) {
        if let Some(notes) = &mut self.memory {
            let write = self.tag_of_library_writes.into_iter().fold(write(), Write::with_tag);
            notes.writes.insert(EdgeId::new(self.system.graph().edge_count()), write);
        }
    }

    /// Builds a load from memory.
    pub(crate) fn load(&mut self, into: Var, region: Region, access: porous_lds::Access, cause: Cause) {
        let is_peek = region.kind.is_peek;
        if let Some(notes) = &mut self.memory {
            let (edge, names) =
                (EdgeId::new(self.system.graph().edge_count()), notes.names.remove(&into).unwrap_or_default());
            notes.peeks.extend(is_peek.then_some(edge));
            notes.loads.push(Load { edge, into, region, cause: cause.clone(), names });
        }
        self.emit(if is_peek { Action::Forget(vec![into], cause) } else { Action::Load { into, access, cause } });
    }
}

pub(crate) struct Effects<'n> {
    pub(super) notes: &'n Notes,
    pub(super) points_to: &'n PointsTo,
    of_program: &'n porous_effects::Effects,
    /// The edges across which something is kept only because of its type.
    pub(super) told_apart_by_type: RefCell<BTreeSet<EdgeId>>,
    /// The loads of pointers, by the variables that they are read into.
    pointers: FxHashMap<Var, &'n Region>,
}

impl<'n> Effects<'n> {
    pub(super) fn new(
        notes: &'n Notes,
        points_to: &'n PointsTo,
        of_program: &'n porous_effects::Effects,
    ) -> Effects<'n> {
        let pointers = notes.loads.iter().filter(|load| load.region.is_pointer).map(|load| (load.into, &load.region));
        Effects { notes, points_to, of_program, told_apart_by_type: RefCell::default(), pointers: pointers.collect() }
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
    pub(super) fn moves(&self, id: EdgeId, edge: &Edge, root: &Root) -> bool {
        match root {
            Root::Variable(var) => edge.action.writes_to(*var),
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
            Some(write @ (Write::Scalar(written, _) | Write::Zeros(written, _) | Write::Text(written, _))) => {
                match self.root_of(written) {
                    Some(own) if own == *root => Ok((write, written)),
                    _ if region
                        .kind
                        .zone
                        .zip(written.kind.zone)
                        .is_some_and(|zones| self.notes.separated.contains(&zones)) =>
                    {
                        Err(false)
                    }
                    _ => Err(may_meet(written.provenance)
                        && !self.differs_in_type(
                            id,
                            region,
                            written.provenance,
                            written.kind.tag.as_ref().map(|tag| [tag]),
                        )),
                }
            }
            Some(write @ Write::Found(found, _)) if self.root_of(found).as_ref() == Some(root) => Ok((write, found)),
            Some(Write::Found(..)) => Err(false),
            Some(Write::By(runner)) => {
                let Effect { stores, library_state, .. } = self.of_program.of(*runner);
                let may_store =
                    !stores.is_empty() && (may_meet(Provenance::Unknown) || self.is_assigned(*runner, region));
                Err(self.may_be_state(*library_state, region)
                    || (may_store && !self.differs_in_type(id, region, Provenance::Unknown, stores.tags())))
            }
            Some(Write::Within(provenance)) => Err(may_meet(*provenance)),
            Some(Write::Loose(provenance, tag)) => {
                Err(may_meet(*provenance) && !self.differs_in_type(id, region, *provenance, Some([tag])))
            }
            Some(Write::Library(state)) => Err(self.may_be_state(*state, region)),
            Some(Write::Anywhere) => Err(true),
            None if self.notes.covered.contains(&id.index()) => Err(false),
            None => {
                let objects = edge.action.writes().into_iter().filter_map(|var| self.notes.exposed.get(&var));
                let is_touched = |(object, ty): &(ObjectId, Type)| {
                    let object = Provenance::Object(*object);
                    may_meet(object) && !self.trusts_types(id, region, object, |tag| !tag.may_be_in(ty))
                };
                Err(objects.into_iter().any(is_touched))
            }
        }
    }

    /// Whether a change may be to a byte that one of these pointers leads to.
    pub(crate) fn may_touch_bytes(&self, change: &Disturbance, provenances: &[Provenance]) -> bool {
        let (unrelated, kind) = (
            Root::Variable(Var(u32::MAX)),
            AccessKind { tag: self.of_program.tags.of_bytes(), ..AccessKind::default() },
        );
        provenances.iter().dedup().any(|provenance| {
            let region = Region { kind, ..Region::of_bytes(&Pointer::new(0, *provenance), 1 << OBJECT_SPACING_BITS) };
            !matches!(self.write_near(change.noted, &change.action, &unrelated, &region), Err(false))
        })
    }

    /// Whether it is made through a pointer that is seen to be derived from one of these.
    pub(crate) fn writes_through_any(&self, change: &Disturbance, provenances: &[Provenance]) -> bool {
        let written = match self.notes.writes.get(&change.noted) {
            Some(Write::Within(own) | Write::Loose(own, _)) => Some(*own),
            other => other.and_then(Write::region).map(|region| region.provenance),
        };
        written.is_some_and(|written| provenances.iter().any(|own| self.points_to.are_related(*own, written)))
    }

    pub(crate) fn edges_told_apart(&self) -> BTreeSet<EdgeId> {
        self.told_apart_by_type.take()
    }

    /// Whether the region is in a global that the code may write by its name.
    fn is_assigned(&self, runner: Runner, region: &Region) -> bool {
        let beside = self.notes.beside.filter(|_| self.of_program.of(runner).lets_others_run).map(Runner::Function);
        let may_assign =
            |id: &GlobalId| beside.into_iter().chain([runner]).any(|own| self.of_program.may_assign(own, *id));
        self.points_to
            .sites_of(region.provenance)
            .iter()
            .filter_map(|site| self.notes.named_only.get(site))
            .any(may_assign)
    }

    fn may_be_state(&self, state: State, region: &Region) -> bool {
        match state {
            State::None => false,
            State::Errno => self.points_to.may_be_foreign(region.provenance) && region.fits_in_errno(),
            State::Any => self.points_to.may_be_foreign(region.provenance),
        }
    }

    /// Whether writes with these tags cannot be to `region`, by the rule on aliasing.
    fn differs_in_type<'t>(
        &self,
        id: EdgeId,
        region: &Region,
        writer: Provenance,
        tags: Option<impl IntoIterator<Item = &'t Tag>>,
    ) -> bool {
        tags.is_some_and(|tags| {
            self.trusts_types(id, region, writer, |own| !tags.into_iter().any(|tag| tag.may_meet(own)))
        })
    }

    fn trusts_types(
        &self,
        id: EdgeId,
        region: &Region,
        writer: Provenance,
        is_apart: impl FnOnce(Tag) -> bool,
    ) -> bool {
        let differs = region.kind.tag.is_some_and(is_apart) && !self.points_to.are_related(region.provenance, writer);
        self.told_apart_by_type.borrow_mut().extend(differs.then_some(id));
        differs
    }

    pub(super) fn on_cell(&self, id: EdgeId, edge: &Edge, root: &Root, cell: &Region) -> Option<Change> {
        let (write, written) = match self.write_near(id, edge, root, cell) {
            Ok(near) => near,
            Err(may_touch) => return may_touch.then_some(Change::Lost),
        };
        let covers = |(outer, inner): (Range<i64>, Range<i64>)| outer.start <= inner.start && inner.end <= outer.end;
        let is_fixed = written.offset.as_constant().is_some();
        let is_of_other_member = cell.kind.member.is_some()
            && !cell.is_pointer
            && cell.offset.as_constant().is_some()
            && written.kind.tag != cell.kind.tag;
        let is_in_step = || {
            let (distance, bytes) = (&written.offset - &cell.offset, Int::from(cell.bytes));
            !is_fixed && bytes.divides(&distance.content()) && bytes.divides(&distance.constant)
        };
        match write {
            Write::Found(..) => None,
            Write::Text(..) => Some(Change::Lost),
            _ if are_apart(written.span(), cell.span()) => None,
            // An element of an array that runs on at the end of the struct.
            Write::Scalar(..) if !is_fixed && is_of_other_member => Some(Change::Beyond(written.offset.clone())),
            Write::Scalar(_, value) if written.has_type_of(cell) && !cell.is_pointer && is_in_step() => {
                Some(Change::Perhaps(written.offset.clone(), value.clone()))
            }
            Write::Scalar(_, value) if written.offset == cell.offset && written.has_type_of(cell) => {
                Some(Change::Written(written.offset.clone(), value.clone()))
            }
            Write::Zeros(..) if is_fixed && written.span().zip(cell.span()).is_some_and(covers) => Some(Change::Zeroed),
            _ => Some(Change::Lost),
        }
    }

    /// The variable that holds what addresses are counted from, if one does.
    pub(super) fn address_of(&self, root: &Root) -> Option<Var> {
        if let Root::Variable(var) = root { Some(*var) } else { None }
    }

    /// A byte that is written is counted from the string's first.
    pub(super) fn on_string(&self, id: EdgeId, edge: &Edge, root: &Root, first: &Region) -> Option<Change> {
        if let (Root::Variable(var), Action::Assign(values)) = (root, &edge.action)
            && let [(moved, value)] = &values[..]
            && moved == var
            && value.coefficient(*var).is_one()
            && self.notes.private.contains(var)
        {
            return Some(Change::Moved(value.without(*var)));
        }
        let whole = Region { bytes: 1 << OBJECT_SPACING_BITS, ..first.clone() };
        let (write, written) = match self.write_near(id, edge, root, &whole) {
            Ok(near) => near,
            Err(may_touch) => return may_touch.then_some(Change::Lost),
        };
        Some(match write {
            Write::Found(_, length) if written.offset == first.offset => Change::Replaced(length.clone()),
            Write::Found(..) => return None,
            _ if written.offset.as_constant().is_some()
                && !matches!(write, Write::Text(..))
                && are_apart(written.span(), whole.span()) =>
            {
                return None;
            }
            Write::Scalar(_, value) if written.bytes == 1 => {
                Change::Written(&written.offset - &first.offset, value.clone())
            }
            Write::Zeros(..) if written.offset == first.offset && written.bytes > 0 => Change::Zeroed,
            Write::Text(_, length) if written.offset == first.offset => Change::Replaced(length.clone()),
            _ => Change::Lost,
        })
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
            Write::Found(..) => None,
            Write::Text(..) => Some(Change::Lost),
            _ if are_apart(written.span(), element.extent.clone()) || shift.as_ref().is_some_and(is_between) => None,
            Write::Scalar(_, value) if shift == Some(Int::ZERO) && written.bytes == element.bytes => {
                Some(Change::Written(written.offset.clone(), value.clone().filter(|_| written.has_type_of(element))))
            }
            Write::Zeros(_, true) => Some(Change::Zeroed),
            _ => Some(Change::Lost),
        }
    }
}
