//! Memory in proofs: a variable for each *cell* that is read at a fixed offset from a pointer, and a table for each array.
//!
//! While a system is built, its loads and stores are only noted. This pass then adds edges that keep each cell equal to
//! what is in memory at its address, wherever it may still be read. A load recalls its cell, and a store to the same
//! place sets it. The cell is forgotten wherever anything else may write there, or change the pointer that it hangs on.
//!
//! Two places are told apart only by their offsets from one pointer, by the objects that their pointers may point
//! into, or by their [types](porous_effects::Tags). That assumes that accesses stay in bounds. A replay keeps to its own real memory.

mod copies;
mod effects;
mod lengths;
mod memory;
mod names;

use std::collections::BTreeMap;

use petgraph::Direction;
use petgraph::visit::EdgeRef;
use porous_lds::{Action, EdgeId, Location, Table, TableAction};
use porous_math::{Formula, Int, Linear, Var};
use porous_source::Cause;
use rustc_hash::{FxHashMap, FxHashSet};

use self::effects::{Change, Effects, Root};
pub(crate) use self::memory::{Disturbance, Memory};
use self::names::shown_name;
use crate::accesses::{Load, Notes};
use crate::builder::Builder;
use crate::points_to::PointsTo;
use crate::tracked::ObjectId;
use crate::{Given, Reliance, Start};

/// The most cells, and the most tables, in one system. Those that a claim reads come first.
const MAX_TRACKED: usize = 48;
const MAX_STRINGS: usize = 4;
/// In a system with more edges than this, only what the checks are computed from is tracked.
const MOST_EDGES_FOR_ALL: usize = 1_000;

/// The loads that read one cell or one table.
struct Readers<'n> {
    first: &'n Load,
    root: Root,
    loads: Vec<&'n Load>,
}

/// Where something that is tracked may still be read, and the edges there that change it.
struct Liveness {
    locations: FxHashSet<Location>,
    changes: Vec<(EdgeId, Change)>,
}

type Insertions = BTreeMap<EdgeId, Vec<Action>>;

impl Builder<'_> {
    /// `None` if what is in memory is not tracked.
    pub(crate) fn track_memory<'p>(&mut self, points_to: &'p PointsTo) -> Option<Memory<'p>> {
        let mut notes = self.memory.take()?;
        notes.beside = self.program.main.filter(|_| self.start != Start::Program);
        let is_read = !notes.loads.is_empty() || !notes.lengths.is_empty();
        let insertions = if is_read { self.add_cells(&mut notes, points_to) } else { Insertions::new() };
        let memory = self.survey.measures.then(|| Memory::new(notes, points_to, &self.system, &insertions));
        if !insertions.is_empty() {
            self.system.insert_after(insertions);
        }
        memory
    }

    /// What follows may rest on two accesses being of different types.
    pub(crate) fn lean_on_types(&mut self, location: Location) {
        self.reliances.push((location, Reliance::StrictAliasing));
        self.reliances
            .extend(self.program.surroundings.has_buffers_apart.then_some((location, Reliance::BuffersApart)));
    }

    fn add_cells(&mut self, notes: &mut Notes, points_to: &PointsTo) -> Insertions {
        self.promise_of_command_line(notes, points_to);
        self.count_from_sources(notes, points_to);
        let (effects, mut insertions) = (Effects::new(notes, points_to, self.effects), Insertions::new());
        let is_fixed = |load: &Load| load.region.offset.as_constant().is_some();
        let cell_of = |load: &Load| is_fixed(load).then(|| load.region.offset.clone());
        let is_large = self.system.graph().edge_count() > MOST_EDGES_FOR_ALL;
        let tested = self.system.tested_variables(self.options.checks_termination || self.options.checks_bounds);
        let tested = self.system.marked_with_sources(tested.into_iter().chain(self.bounds.operands()));
        let passed_on = self.system.marked_with_sources(self.ports.iter().copied());
        let is_among = |marks: &[bool], readers: &Readers| readers.loads.iter().any(|load| marks[load.into.index()]);
        let matters = |readers: &Readers| !is_large || is_among(&tested, readers);
        let mut cells = group(&effects, &notes.loads, cell_of);
        cells.retain(|readers| matters(readers) || is_among(&passed_on, readers));
        cells.sort_by_key(|readers| !is_among(&tested, readers));
        let mut tracked = 0;
        for readers in &cells {
            tracked += usize::from(tracked < MAX_TRACKED && self.track_cell(&effects, readers, &mut insertions));
        }
        let table_of =
            |load: &Load| (!load.region.is_pointer).then(|| load.region.extent.clone().map(|own| (own.start, own.end)));
        let arrays = group(&effects, notes.loads.iter().filter(|load| !load.region.kind.is_peek), table_of)
            .into_iter()
            .filter(matters);
        for readers in arrays.filter(|readers| !readers.loads.iter().copied().all(is_fixed)).take(MAX_TRACKED) {
            self.track_array(&effects, &readers, &mut insertions);
        }
        let has_checks =
            !self.system.checks.is_empty() || self.options.checks_bounds || self.options.checks_termination;
        let strings = if has_checks { group(&effects, &notes.lengths, cell_of) } else { Vec::new() };
        for readers in strings.into_iter().take(MAX_STRINGS) {
            self.track_length(&effects, &readers, &mut insertions);
        }
        for edge in effects.edges_told_apart().iter().chain(&notes.told_apart_by_type) {
            self.lean_on_types(self.system.ends(*edge).1);
        }
        insertions.values_mut().for_each(merge_forgetting);
        insertions
    }

    /// Tells whether the cell was worth a variable.
    fn track_cell(&mut self, effects: &Effects, readers: &Readers, insertions: &mut Insertions) -> bool {
        let Readers { first, root, loads } = readers;
        // An array that is read at other places too has a table, which follows such writes better.
        let is_elsewhere = |load: &Load| {
            load.region.offset.as_constant().is_none() && effects.root_of(&load.region).as_ref() == Some(root)
        };
        let has_table =
            std::cell::LazyCell::new(|| self.options.checks_bounds || effects.notes.loads.iter().any(is_elsewhere));
        let change = |edge| match effects.on_cell(edge, self.system.edge(edge), root, &first.region) {
            Some(Change::Perhaps(..)) if *has_table => Some(Change::Lost),
            other => other,
        };
        let live = self.liveness(loads, change, |change| !matches!(change, Change::Perhaps(..) | Change::Beyond(_)));
        let is_read_twice = loads.iter().any(|load| live.locations.contains(&self.system.ends(load.edge).1));
        let is_alive_at_start = self.opening.as_ref().is_some_and(|(start, _)| live.locations.contains(start));
        let mut names = loads
            .iter()
            .filter_map(|load| load.names.cell.as_ref())
            .filter(|_| is_alive_at_start && !self.system.checks.is_empty());
        let given = names
            .find(|(_, object)| self.is_given(*object))
            .filter(|_| self.system.graph().edge_count() <= MOST_EDGES_FOR_ALL);
        if given.is_none() && !is_read_twice && live.changes.iter().all(|(_, change)| matches!(change, Change::Lost)) {
            return false;
        }
        let (name, heads) =
            shown_name(&self.heads(effects), loads, &live.locations, |load| load.names.cell.as_ref()).unzip();
        let cell = self.system.add_variable(name.filter(|_| !first.region.is_pointer), first.region.range.clone());
        self.show_at(cell, heads);
        self.given.extend(given.map(|(name, _)| Given {
            var: cell,
            name: name.clone(),
            is_pointer: first.region.is_pointer,
        }));
        for load in loads {
            insertions.entry(load.edge).or_default().push(Action::Recall { into: load.into, cell });
        }
        let first_real = loads.iter().find(|load| !load.region.kind.is_peek).unwrap_or(first);
        let forget = |cause: &Cause| Action::Forget(vec![cell], cause.clone());
        for (edge, change) in live.changes {
            insertions.entry(edge).or_default().extend(match change {
                Change::Written(_, Some(value)) => vec![Action::assign(cell, value)],
                Change::Zeroed => vec![Action::assign(cell, 0)],
                Change::Perhaps(offset, value) => {
                    let (next, is_hit) =
                        (self.temporary(first.region.range.clone()), Formula::equal(offset, &first.region.offset));
                    let written = value.map_or(Formula::TRUE, |value| Formula::equal(next, value));
                    let either = (is_hit.clone() & written) | (!is_hit & Formula::equal(next, cell));
                    vec![
                        Action::Forget(vec![next], first_real.cause.clone()),
                        Action::Promise(either),
                        Action::assign(cell, next),
                    ]
                }
                Change::Beyond(offset) => {
                    let next = self.temporary(first.region.range.clone());
                    let may_hit =
                        Formula::less(offset, &first.region.offset + &Linear::from(Int::from(first.region.bytes)));
                    vec![
                        Action::Forget(vec![next], first_real.cause.clone()),
                        Action::Promise(may_hit | Formula::equal(next, cell)),
                        Action::assign(cell, next),
                    ]
                }
                Change::Written(_, None) | Change::Replaced(_) | Change::Moved(_) | Change::Lost => {
                    vec![forget(effects.notes.causes.get(&edge).unwrap_or(&first_real.cause))]
                }
            });
        }
        true
    }

    /// The elements of an array of structs make one table for each member that is read.
    fn track_array(
        &mut self,
        effects: &Effects,
        Readers { first, root, loads }: &Readers,
        insertions: &mut Insertions,
    ) {
        let stride = loads.iter().fold(Int::ZERO, |stride, load| stride.gcd(&load.region.offset.content()));
        if stride < Int::from(first.region.bytes) {
            return;
        }
        // Entries are numbered as the source numbers them, so that the table can go by the array's name.
        let start = loads.iter().find_map(|load| load.names.array_start.clone()).unwrap_or_default();
        let mut members: BTreeMap<Int, Vec<&Load>> = BTreeMap::new();
        for load in loads {
            members.entry((&load.region.offset.constant - &start).modulo(&stride)).or_default().push(load);
        }
        for (residue, loads) in members {
            let origin = &start + &residue;
            let index_at = |offset: &Linear| (offset - &Linear::from(&origin)).map(|bytes| bytes.div_floor(&stride));
            let change = |edge| effects.on_table(edge, self.system.edge(edge), root, &first.region, (&origin, &stride));
            let live = self.liveness(&loads, change, |change| !matches!(change, Change::Written(..)));
            let is_plain = stride == Int::from(first.region.bytes);
            let numbered_alike: Vec<&Load> = loads
                .iter()
                .copied()
                .filter(|load| is_plain && load.names.array_start.as_ref() == Some(&origin))
                .collect();
            let name =
                shown_name(&self.heads(effects), &numbered_alike, &live.locations, |load| load.names.array.as_ref());
            let table = self.system.tables.len();
            self.system.tables.push(Table { name, range: first.region.range.clone() });
            let reads = loads
                .iter()
                .map(|load| (load.edge, TableAction::Read { index: index_at(&load.region.offset), value: load.into }));
            let changes = live.changes.into_iter().map(|(edge, change)| match change {
                Change::Written(offset, value) => (edge, TableAction::Write { index: index_at(&offset), value }),
                Change::Zeroed => (edge, TableAction::Fill(Some(Int::ZERO))),
                _ => (edge, TableAction::Fill(None)),
            });
            reads
                .chain(changes)
                .for_each(|(edge, action)| insertions.entry(edge).or_default().push(Action::Table(table, action)));
        }
    }

    fn show_at(&mut self, cell: Var, heads: Option<Vec<Location>>) {
        if self.system.name(cell).is_some() {
            let shown =
                self.system.loops.iter_mut().filter(|looping| heads.iter().flatten().any(|head| *head == looping.head));
            shown.for_each(|looping| looping.visible.push(cell));
        }
    }

    /// The heads of the loops, each with the objects that have names there.
    fn heads<'n>(&self, effects: &Effects<'n>) -> Vec<(Location, &'n [ObjectId])> {
        self.system
            .loops
            .iter()
            .map(|looping| looping.head)
            .zip(effects.notes.visible.iter().map(Vec::as_slice))
            .collect()
    }

    /// Searches backwards from the loads, as far as the edges whose change `replaces` all that is tracked.
    fn liveness(
        &self,
        loads: &[&Load],
        change: impl Fn(EdgeId) -> Option<Change>,
        replaces: fn(&Change) -> bool,
    ) -> Liveness {
        let mut pending: Vec<Location> = loads.iter().map(|load| self.system.ends(load.edge).0).collect();
        let mut live = Liveness { locations: pending.iter().copied().collect(), changes: Vec::new() };
        pending.sort();
        pending.dedup();
        while let Some(location) = pending.pop() {
            for edge in self.system.graph().edges_directed(location, Direction::Incoming) {
                let change = if edge.source() == self.system.entry() { Some(Change::Lost) } else { change(edge.id()) };
                if !change.as_ref().is_some_and(replaces) && live.locations.insert(edge.source()) {
                    pending.push(edge.source());
                }
                live.changes.extend(change.map(|change| (edge.id(), change)));
            }
        }
        live
    }
}

/// A call may make dozens of cells unknown, which one edge can do.
fn merge_forgetting(actions: &mut Vec<Action>) {
    actions.dedup_by(|next, earlier| match (next, earlier) {
        (Action::Forget(more, _), Action::Forget(variables, _)) => {
            variables.append(more);
            true
        }
        _ => false,
    });
}

/// The loads that agree in their root, their type and a key.
fn group<'n, Key: Eq + std::hash::Hash>(
    effects: &Effects,
    loads: impl IntoIterator<Item = &'n Load>,
    key: impl Fn(&Load) -> Option<Key>,
) -> Vec<Readers<'n>> {
    let (mut groups, mut positions): (Vec<Readers>, FxHashMap<_, usize>) = Default::default();
    for load in loads {
        let (Some(root), Some(key), region) = (effects.root_of(&load.region), key(load), &load.region) else {
            continue;
        };
        let position = *positions
            .entry((root.clone(), region.bytes, region.range.ends(), (region.kind.tag, region.kind.zone), key))
            .or_insert(groups.len());
        match groups.get_mut(position) {
            Some(readers) => readers.loads.push(load),
            None => groups.push(Readers { first: load, root, loads: vec![load] }),
        }
    }
    groups.sort_by_key(|readers| !readers.loads.iter().any(|load| load.names.is_in_claim));
    groups
}
