//! What is kept of a system's writes once it has its cells, for the ends of strings.

use porous_lds::{Edge, EdgeId, System};
use porous_source::Span;

use super::Insertions;
use super::effects::Effects;
use crate::accesses::{Notes, Write};
use crate::points_to::PointsTo;

pub(crate) struct Memory<'p> {
    notes: Notes,
    pub(crate) points_to: &'p PointsTo,
    pub(crate) changes: Vec<Disturbance>,
}

/// An edge that may change something in memory.
pub(crate) struct Disturbance {
    /// Its number in the notes, and that of the last edge which stands for it now.
    pub(crate) noted: EdgeId,
    pub(crate) edge: EdgeId,
    pub(super) action: Edge,
}

impl<'p> Memory<'p> {
    /// The insertions are about to be made.
    pub(super) fn new(notes: Notes, points_to: &'p PointsTo, system: &System, insertions: &Insertions) -> Memory<'p> {
        let (mut changes, mut added) = (Vec::new(), 0);
        for noted in system.graph().edge_indices() {
            added += insertions.get(&noted).map_or(0, Vec::len);
            let action = system.edge(noted);
            if notes.writes.contains_key(&noted) || notes.may_change_cells(noted, &action.action.writes()) {
                changes.push(Disturbance { noted, edge: EdgeId::new(noted.index() + added), action: action.clone() });
            }
        }
        Memory { notes, points_to, changes }
    }

    pub(crate) fn effects<'m>(&'m self, of_program: &'m porous_effects::Effects) -> Effects<'m> {
        Effects::new(&self.notes, self.points_to, of_program)
    }

    pub(crate) fn writes(&self) -> impl Iterator<Item = &Write> {
        self.notes.writes.values()
    }

    pub(crate) fn write_of(&self, change: &Disturbance) -> Option<&Write> {
        self.notes.writes.get(&change.noted)
    }

    /// Where it is written, if it is a call.
    pub(crate) fn span_of(&self, change: &Disturbance) -> Option<Span> {
        self.notes.causes.get(&change.noted).map(|cause| cause.span)
    }
}
