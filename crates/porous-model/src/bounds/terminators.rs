//! Strings. A pointer's *end* is the offset of a zero in its object, and is any number where none is known.
//!
//! It follows the pointer as the size of the object does, and a load at that offset is told that it reads zero. So a walk which
//! stops at zero stays before the end, and a string is a linear fact like any other: the end lies between the pointer and the
//! size. A literal has an end, a write of a terminator gives one, and any other write that may touch the byte takes it away.
//!
//! The pointers that are copied to one another make a *family*, which gets ends only if something may come of that.

use std::collections::{BTreeMap, BTreeSet};

use petgraph::unionfind::UnionFind;
use porous_lds::{Action, EdgeId};
use porous_math::{Formula, Int, Interval, Linear, Var};
use porous_source::{Cause, Subject};
use rustc_hash::FxHashSet;

use super::extents::{Extent, Part, Source, Writes, base_of, unlimited};
use super::notes::{ByteRead, Direction, Layer, Measure};
use crate::Reliance;
use crate::accesses::{Region, Write};
use crate::builder::Builder;
use crate::cells::Memory;
use crate::points_to::Provenance;

type Insertions = BTreeMap<EdgeId, Vec<Action>>;

/// What has been worked out of the pointers and their objects.
pub(super) struct Pointers<'p> {
    pub(super) writes: &'p Writes,
    pub(super) extents: &'p BTreeMap<Var, Extent>,
    pub(super) measures: &'p [Measure],
    /// For each gauge of those.
    pub(super) at_ports: &'p [Vec<Source>],
    pub(super) bytes_read: Vec<(ByteRead, Source)>,
}

#[derive(Default)]
struct Family {
    members: Vec<Var>,
    /// Those of the pointers through which an end is used.
    provenances: Vec<Provenance>,
    is_asked_for_end: bool,
    may_get_end: bool,
}

impl Builder<'_> {
    pub(super) fn sources_of_bytes(&mut self, pointers: &FxHashSet<Var>) -> Vec<(ByteRead, Source)> {
        let (all, span) = (std::mem::take(&mut self.bounds.bytes_read), self.frame.function.name_span);
        let with_source = |read: ByteRead| {
            let source = self.source(Layer::Object, &read.pointer.address, pointers, span);
            (read, source)
        };
        all.into_iter().map(with_source).collect()
    }

    /// Gives, for each measure, the edges that set its variables for terminators.
    pub(super) fn track_terminators(
        &mut self,
        pointers: &Pointers,
        memory: Option<&Memory>,
        insertions: &mut Insertions,
    ) -> Vec<Vec<Action>> {
        let families = memory.map(|memory| self.families(pointers, memory)).unwrap_or_default();
        let cause = Cause { span: self.frame.function.name_span, subject: Subject::Terminator };
        let ends = self.add_ends(&families, pointers.writes, &cause, insertions);
        for (end, extent) in ends.iter().map(|(var, end)| (end, &pointers.extents[var])) {
            self.note_room(end, end - &extent.offset);
            self.note_room(end, &extent.ahead() + &extent.offset - end);
        }
        memory.inspect(|memory| self.follow_writes(&families, (&ends, pointers.extents), memory, insertions));
        let distance = |source: &Source| match source {
            Source::After(base, bytes) => Some(ends.get(base)? - &pointers.extents.get(base)?.offset - bytes),
            Source::Unlimited => Some(end_of_null()),
            _ => None,
        };
        for (ByteRead { at, value, .. }, source) in &pointers.bytes_read {
            if let Some(distance) = distance(source) {
                self.system.fill(*at, Action::Promise(!Formula::equal(distance, 0) | Formula::equal(*value, 0)));
            }
        }
        let actions = |(measure, sources): (&Measure, &Vec<Source>)| {
            let wanted =
                measure.pointers.iter().zip(sources).filter_map(|(gauge, source)| Some((gauge.terminator?, source)));
            let lost = Cause { span: measure.cause.span, ..cause.clone() };

            // The zero that is told of need not be the one that is known, which may even lie behind the pointer.
            let is_told = measure.direction != Direction::Telling;
            let end_of = |source: &Source| base_of(source).and_then(|base| ends.get(&base)?.as_variable());
            let stale: BTreeSet<Var> = wanted.clone().filter(|_| is_told).filter_map(|own| end_of(own.1)).collect();
            let renewed = (!stale.is_empty()).then(|| Action::Forget(stale.into_iter().collect(), lost.clone()));
            let set = |(var, source)| {
                let own = distance(source).filter(|_| !is_told || end_of(source).is_some());
                own.map_or(Action::Forget(vec![var], lost.clone()), |own| Action::assign(var, own))
            };
            renewed.into_iter().chain(wanted.map(set)).collect()
        };
        pointers.measures.iter().zip(pointers.at_ports).map(actions).collect()
    }

    fn families(
        &self,
        Pointers { writes, extents, measures, at_ports, bytes_read }: &Pointers,
        memory: &Memory,
    ) -> Vec<Family> {
        let mut copies = UnionFind::new(self.system.variables().len());
        for (var, sources) in writes.iter() {
            sources
                .iter()
                .filter_map(|(_, own)| base_of(own))
                .for_each(|base| _ = copies.union(var.index(), base.index()));
        }
        let mut all: BTreeMap<usize, Family> = BTreeMap::new();
        for var in extents.keys() {
            let family = all.entry(copies.find(var.index())).or_default();
            family.members.push(*var);
            family.may_get_end |= self.literals.contains_key(var);
        }
        let mut with_family = |var: Option<Var>, change: &dyn Fn(&mut Family)| {
            var.and_then(|var| all.get_mut(&copies.find(var.index()))).into_iter().for_each(change);
        };
        for (measure, sources) in measures.iter().zip(*at_ports) {
            for (gauge, source) in measure.pointers.iter().zip(sources).filter(|own| own.0.terminator.is_some()) {
                with_family(base_of(source), &|family| {
                    family.provenances.push(gauge.provenance);
                    family.is_asked_for_end = true;
                    family.may_get_end |= measure.direction != Direction::Telling;
                });
            }
        }
        for (read, source) in bytes_read {
            with_family(base_of(source), &|family| {
                family.provenances.push(read.pointer.provenance);
                family.is_asked_for_end |= read.is_character;
            });
        }
        for (region, _) in memory.writes().filter_map(zero_of) {
            with_family(region.as_written.as_ref().map(|own| own.0), &|family| family.may_get_end = true);
        }
        all.into_values().filter(|family| family.is_asked_for_end && family.may_get_end).collect()
    }

    /// The pointers that can come from only one object share the variable for its end.
    fn add_ends(
        &mut self,
        families: &[Family],
        writes: &Writes,
        cause: &Cause,
        insertions: &mut Insertions,
    ) -> BTreeMap<Var, Linear> {
        let members = || families.iter().flat_map(|family| &family.members).copied();
        let sources = || members().flat_map(|var| writes[&var].iter().map(move |(edge, source)| (var, *edge, source)));
        let is_repeated = if families.is_empty() { Vec::new() } else { self.on_cycles() };
        let mut first: BTreeMap<(Var, EdgeId), Linear> = BTreeMap::new();
        for (var, edge, source) in sources() {
            let end = match source {
                Source::Unlimited => end_of_null(),
                Source::Known { .. } if let Some(length) = self.literals.get(&var) => Int::from(*length).into(),
                Source::Known { .. } | Source::Open(_) if !is_repeated[self.system.ends(edge).0.index()] => {
                    let end = self.temporary(Interval::ALL);
                    insertions.entry(edge).or_default().push(Action::Forget(vec![end], cause.clone()));
                    end.into()
                }
                _ => continue,
            };
            first.insert((var, edge), end);
        }
        let (mut parts, mut has_grown): (BTreeMap<Var, Part>, bool) =
            (members().map(|var| (var, Part::Unset)).collect(), true);
        while std::mem::take(&mut has_grown) {
            for (var, edge, source) in sources() {
                let new = match base_of(source) {
                    Some(base) => parts.get(&base).cloned(),
                    None => first.get(&(var, edge)).cloned().map(Part::Always),
                };
                has_grown |= parts.entry(var).or_default().allow(&new.unwrap_or(Part::Varies));
            }
        }
        let term = |(var, part): (&Var, &Part)| {
            (*var, if let Part::Always(end) = part { end.clone() } else { self.temporary(Interval::ALL).into() })
        };
        let ends: BTreeMap<Var, Linear> = parts.iter().map(term).collect();
        for (var, edge, source) in sources().filter(|(var, ..)| parts[var] == Part::Varies) {
            let Some(end) = ends[&var].as_variable() else { continue };
            match (
                base_of(source).map_or(first.get(&(var, edge)), |base| ends.get(&base)),
                &mut self.system.edge_mut(edge).action,
            ) {
                (Some(value), _) if value.as_variable() == Some(end) => {}
                (Some(value), Action::Assign(values)) if base_of(source).is_some() => values.push((end, value.clone())),
                (Some(value), _) => insertions.entry(edge).or_default().push(Action::assign(end, value)),
                (None, _) => insertions.entry(edge).or_default().push(Action::Forget(vec![end], cause.clone())),
            }
        }
        ends
    }

    /// Marks, by index, the locations that a run may come to twice.
    fn on_cycles(&self) -> Vec<bool> {
        let graph = self.system.graph();
        let mut is_repeated = vec![false; graph.node_count()];
        let is_cycle = |all: &Vec<_>| all.len() > 1 || graph.contains_edge(all[0], all[0]);
        petgraph::algo::kosaraju_scc(graph)
            .into_iter()
            .filter(is_cycle)
            .flatten()
            .for_each(|own| is_repeated[own.index()] = true);
        is_repeated
    }

    /// Adds the edges by which the writes set the ends, or take them away.
    fn follow_writes(
        &mut self,
        families: &[Family],
        (ends, extents): (&BTreeMap<Var, Linear>, &BTreeMap<Var, Extent>),
        memory: &Memory,
        insertions: &mut Insertions,
    ) {
        let effects = memory.effects(self.effects);
        for family in families {
            let variables: BTreeSet<Var> = family.members.iter().filter_map(|var| ends[var].as_variable()).collect();
            let is_constant = self.program.surroundings.has_buffers_apart && self.is_only_read(family, memory);
            for change in memory.changes.iter().filter(|_| !variables.is_empty()) {
                let write = memory.write_of(change);
                let own = write.and_then(Write::region).and_then(|region| {
                    let (base, offset) = region.as_written.as_ref().filter(|own| family.members.contains(&own.0))?;
                    Some((ends[base].as_variable()?, &extents[base].offset + offset, region.bytes))
                });
                let may_touch =
                    !matches!(write, Some(Write::Found(..))) && effects.may_touch_bytes(change, &family.provenances);
                if may_touch && is_constant && own.is_none() && !effects.writes_through_any(change, &family.provenances)
                {
                    self.reliances.push((self.system.ends(change.edge).1, Reliance::BuffersApart));
                    continue;
                }
                let cause = Cause {
                    span: memory.span_of(change).unwrap_or(self.frame.function.name_span),
                    subject: Subject::Terminator,
                };
                let is_lost = |var: &Var| may_touch && own.as_ref().is_none_or(|(end, ..)| end != var);
                let lost: Vec<Var> = variables.iter().copied().filter(is_lost).collect();
                let mut actions = Vec::from_iter((!lost.is_empty()).then(|| Action::Forget(lost, cause.clone())));
                if let Some((end, start, bytes)) = own {
                    actions.extend(match write.and_then(zero_of) {
                        Some((_, distance)) => vec![Action::assign(end, start + distance)],
                        None => {
                            let (next, touched) =
                                (self.temporary(Interval::ALL), Interval::new(0, Int::from(bytes) - 1));
                            let is_kept = Formula::equal(next, end) | touched.constrain(Linear::from(end) - start);
                            vec![Action::Forget(vec![next], cause), Action::Promise(is_kept), Action::assign(end, next)]
                        }
                    });
                }
                insertions.entry(change.edge).or_default().extend(actions);
            }
        }
        let by_type = effects.edges_told_apart();
        let after =
            memory.changes.iter().filter(|own| by_type.contains(&own.noted)).map(|own| self.system.ends(own.edge).1);
        after.collect::<Vec<_>>().into_iter().for_each(|location| self.lean_on_types(location));
    }

    /// Whether the family comes from nothing but literals and parameters for constant bytes, and the program itself cannot make
    /// another pointer to those: they are not let go, and no call of the entry is seen.
    fn is_only_read(&self, family: &Family, memory: &Memory) -> bool {
        let is_constant = |var: Var| self.bounds.constant_strings.contains(&var) || self.literals.contains_key(&var);
        let (points_to, entry) = (&memory.points_to, self.frame.id);
        family
            .provenances
            .iter()
            .all(|own| points_to.comes_only_from(*own, is_constant) && !points_to.has_escaped(*own))
            && (0..self.program.functions.len()).all(|id| !self.effects.calls.callees(id).contains(&entry))
    }
}

/// A null pointer is no matter for the checks on accesses, so it is as good as a string.
fn end_of_null() -> Linear {
    unlimited().div_floor(&2.into()).into()
}

/// The bytes of a write that leaves a zero, with how far from their start that is.
fn zero_of(write: &Write) -> Option<(&Region, Linear)> {
    match write {
        Write::Scalar(region, Some(value)) if region.bytes == 1 && *value == Linear::default() => {
            Some((region, value.clone()))
        }
        Write::Zeros(region, _) if region.bytes > 0 => Some((region, Int::from(region.bytes - 1).into())),
        Write::Text(region, length) | Write::Found(region, length) => Some((region, length.clone())),
        _ => None,
    }
}
