//! Which of the objects that are held in variables a pointer may point into.
//!
//! The analysis ignores the order of statements and assumes nothing of types. An object *escapes* if its address is
//! kept anywhere but in a pointer variable, and a pointer of unknown provenance may point into any object that does.

use std::collections::BTreeSet;

use porous_math::{Int, Linear, Var};
use rustc_hash::FxHashMap;

use crate::objects::ObjectId;

#[derive(Clone)]
pub(crate) struct Pointer {
    pub(crate) address: Linear,
    pub(crate) provenance: Provenance,
}

/// What a pointer was derived from.
#[derive(Clone, Copy)]
pub(crate) enum Provenance {
    /// Null, or an object in memory.
    Memory,
    Object(ObjectId),
    Held(Var),
    Unknown,
}

impl Pointer {
    pub(crate) fn into_memory(address: impl Into<Linear>) -> Pointer {
        Pointer { address: address.into(), provenance: Provenance::Memory }
    }

    pub(crate) fn held_in(var: Var) -> Pointer {
        Pointer { address: var.into(), provenance: Provenance::Held(var) }
    }

    /// The pointer `count` times `stride` bytes further on.
    pub(crate) fn plus_multiple(self, stride: impl Into<Int>, count: &Linear) -> Pointer {
        Pointer { address: self.address.plus_multiple(&stride.into(), count), ..self }
    }
}

#[derive(Default)]
pub(crate) struct Constraints {
    /// The variable is somewhere given a pointer of this provenance.
    pub(crate) flows: Vec<(Var, Provenance)>,
    pub(crate) escapes: Vec<Provenance>,
}

#[derive(Clone, Default, PartialEq)]
pub(crate) struct PointsToSet {
    pub(crate) objects: BTreeSet<ObjectId>,
    /// It also holds every object that escapes.
    is_open: bool,
}

#[derive(Default)]
pub(crate) struct PointsTo {
    sets: FxHashMap<Var, PointsToSet>,
    pub(crate) escaped: BTreeSet<ObjectId>,
}

impl PointsTo {
    pub(crate) fn solve(constraints: &Constraints) -> PointsTo {
        let (mut solution, mut has_grown) = (PointsTo::default(), true);
        while std::mem::take(&mut has_grown) {
            for (var, provenance) in &constraints.flows {
                let (more, known) = (solution.set_of(*provenance), solution.sets.entry(*var).or_default());
                has_grown |= more.is_open && !known.is_open || !more.objects.is_subset(&known.objects);
                known.is_open |= more.is_open;
                known.objects.extend(more.objects);
            }
        }
        solution.escaped = constraints.escapes.iter().flat_map(|escape| solution.set_of(*escape).objects).collect();
        solution
    }

    pub(crate) fn set_of(&self, provenance: Provenance) -> PointsToSet {
        match provenance {
            Provenance::Memory => PointsToSet::default(),
            Provenance::Object(object) => PointsToSet { objects: [object].into(), is_open: false },
            Provenance::Held(var) => self.sets.get(&var).cloned().unwrap_or_default(),
            Provenance::Unknown => PointsToSet { objects: BTreeSet::new(), is_open: true },
        }
    }

    /// All the objects that a pointer may point into.
    pub(crate) fn reach(&self, provenance: Provenance) -> BTreeSet<ObjectId> {
        let set = self.set_of(provenance);
        if set.is_open { &set.objects | &self.escaped } else { set.objects }
    }
}
