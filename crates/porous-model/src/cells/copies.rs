//! Pointers that are copies. After `state = given`, `state->at` is the cell `given->at` for as long as neither pointer changes.

use petgraph::Direction;
use petgraph::visit::EdgeRef;
use porous_lds::{Action, EdgeId, Location};
use porous_math::{Int, Linear, Var};
use rustc_hash::{FxHashMap, FxHashSet};

use super::effects::{Effects, Root};
use crate::accesses::{Load, Notes, Region};
use crate::builder::Builder;
use crate::points_to::{Pointer, PointsTo, Provenance};

/// How long a chain of copies is followed back.
const MAX_ROUNDS: usize = 3;

/// The one edge that gives a pointer a value, which is so many bytes after another.
struct Copy {
    edge: EdgeId,
    source: Var,
    shift: i64,
}

impl Builder<'_> {
    /// Counts each access from the source of its pointer, if the two are as they were copied at all the accesses through it.
    pub(super) fn count_from_sources(&self, notes: &mut Notes, points_to: &PointsTo) {
        let copies = self.copies();
        for _ in 0..MAX_ROUNDS {
            let mut uses: FxHashMap<Var, Vec<Location>> = FxHashMap::default();
            let pointers = notes.loads.iter().filter(|load| load.region.is_pointer);
            let links: FxHashMap<Var, Var> = pointers.filter_map(|load| Some((load.into, load.region.base?))).collect();
            for (edge, region) in notes.regions_mut() {
                // To name `q->next->value` is to use `q`, even by way of a copy of `q->next`.
                let earlier = |var: &Var| links.get(var).or(copies.get(var).map(|copy| &copy.source)).copied();
                let mut seen = FxHashSet::default();
                for var in std::iter::successors(region.base, earlier)
                    .take_while(|var| seen.insert(*var))
                    .filter(|var| copies.contains_key(var))
                {
                    uses.entry(var).or_default().push(self.system.ends(edge).0);
                }
            }
            let effects = Effects::new(notes, points_to, self.effects);
            uses.retain(|var, locations| self.stays_copy(&effects, *var, &copies[var], locations.clone()));
            let bases: FxHashSet<Var> = effects.notes.bases().collect();
            uses.retain(|var, _| bases.contains(var));
            if uses.is_empty() {
                return;
            }
            // An invariant may use the name of the copy only where that is one.
            let heads = |object| {
                self.system
                    .loops
                    .iter()
                    .zip(&notes.visible)
                    .filter(move |own| own.1.contains(&object))
                    .map(|own| own.0.head)
            };
            let copies_in =
                |load: &Load| chain(load.region.base, &links).filter(|var| uses.contains_key(var)).collect::<Vec<_>>();
            let mut keeps_name = FxHashMap::default();
            for load in notes.loads.iter().chain(&notes.lengths) {
                let Some((_, object)) = load.names.cell.as_ref().or(load.names.array.as_ref()) else { continue };
                for var in copies_in(load) {
                    let is_lasting = || {
                        !self.is_given(*object)
                            && self.stays_copy(&effects, var, &copies[&var], heads(*object).collect())
                    };
                    keeps_name.entry((var, *object)).or_insert_with(is_lasting);
                }
            }
            let by_type = effects.told_apart_by_type.take();
            notes.told_apart_by_type.extend(by_type);
            for load in notes.loads.iter_mut().chain(&mut notes.lengths) {
                let Some((_, object)) = load.names.cell.as_ref().or(load.names.array.as_ref()) else { continue };
                if copies_in(load).into_iter().any(|var| !keeps_name[&(var, *object)]) {
                    (load.names.cell, load.names.array) = (None, None);
                } else if let Some(base) = load.region.base.filter(|base| uses.contains_key(base)) {
                    load.names.array_start.iter_mut().for_each(|start| *start += Int::from(copies[&base].shift));
                }
            }
            for (_, region) in notes.regions_mut() {
                if let Some(Copy { source, shift, .. }) =
                    region.base.filter(|base| uses.contains_key(base)).map(|base| &copies[&base])
                {
                    (region.base, region.offset) = (Some(*source), &region.offset + *shift);
                    region.extent = region
                        .extent
                        .take()
                        .and_then(|own| Some(own.start.checked_add(*shift)?..own.end.checked_add(*shift)?));
                }
            }
        }
    }

    /// The variables that only one edge gives a known value, if that is another variable plus a constant.
    fn copies(&self) -> FxHashMap<Var, Copy> {
        let mut all: FxHashMap<Var, Option<Copy>> = FxHashMap::default();
        for edge in self.system.graph().edge_references() {
            let Action::Assign(values) = &edge.weight().action else { continue };
            for (var, value) in values.iter().filter(|(var, _)| self.system.range(*var).high.is_none()) {
                let source = value
                    .with_constant(Int::ZERO)
                    .as_variable()
                    .filter(|source| !edge.weight().action.writes_to(*source));
                let shift = value.constant.to_i64().filter(|_| value.constant.bits() < 32);
                let copy = source.zip(shift).map(|(source, shift)| Copy { edge: edge.id(), source, shift });
                all.entry(*var).and_modify(|known| *known = None).or_insert(copy);
            }
        }
        all.into_iter().filter_map(|(var, copy)| Some((var, copy?))).collect()
    }

    /// Whether every run to these locations has made the copy, and has changed neither it nor its source since.
    fn stays_copy(&self, effects: &Effects, var: Var, copy: &Copy, uses: Vec<Location>) -> bool {
        let Some(root) =
            effects.root_of(&Region::of_bytes(&Pointer::new(Linear::from(copy.source), Provenance::Null), 1))
        else {
            return false;
        };
        let moves = |edge: EdgeId| effects.moves(edge, self.system.edge(edge), &root);
        let writes = |edge: EdgeId, var: Var| self.system.edge(edge).action.writes_to(var);
        // A source that was read from a cell must still be in it when it is copied.
        let is_current = || {
            matches!(root, Root::Variable(_))
                || self.is_calm_since(|edge| writes(edge, copy.source), vec![self.system.ends(copy.edge).0], moves)
        };
        !moves(copy.edge)
            && self.is_calm_since(
                |edge| edge == copy.edge,
                uses,
                |edge| writes(edge, var) || writes(edge, copy.source) || moves(edge),
            )
            && is_current()
    }

    /// Whether every run to these locations has passed a start, and no edge that disturbs since the last one.
    fn is_calm_since(
        &self,
        is_start: impl Fn(EdgeId) -> bool,
        mut pending: Vec<Location>,
        disturbs: impl Fn(EdgeId) -> bool,
    ) -> bool {
        let mut seen: FxHashSet<Location> = pending.iter().copied().collect();
        while let Some(location) = pending.pop() {
            let edges = self.system.graph().edges_directed(location, Direction::Incoming);
            for edge in edges.filter(|edge| !is_start(edge.id())) {
                if edge.source() == self.system.entry() || disturbs(edge.id()) {
                    return false;
                }
                pending.extend(seen.insert(edge.source()).then_some(edge.source()));
            }
        }
        true
    }
}

/// A pointer, the one through which that was read, and so on.
fn chain(base: Option<Var>, links: &FxHashMap<Var, Var>) -> impl Iterator<Item = Var> {
    std::iter::successors(base, |var| links.get(var).copied()).take(links.len() + 1)
}
