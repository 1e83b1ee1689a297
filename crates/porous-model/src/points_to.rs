//! Which objects a pointer may point into: those that are held in variables, and those in memory by where they are made.
//!
//! The analysis ignores the order of statements and assumes nothing of types. An object *escapes* if its address is
//! kept anywhere but in a pointer variable, and a pointer of unknown provenance may point into any object that does.

use std::collections::BTreeSet;
use std::ops::Range;

use porous_math::{Int, Linear, Var};
use rustc_hash::FxHashMap;

use crate::tracked::ObjectId;

#[derive(Clone)]
pub(crate) struct Pointer {
    pub(crate) address: Linear,
    pub(crate) provenance: Provenance,
    /// The pointer variable in the address, if the rest of that is an offset from it.
    pub(crate) base: Option<Var>,
    /// The offsets of the member array that an access here stays within.
    pub(crate) extent: Option<Range<i64>>,
    /// Those of the member array that it was made from, which it need not stay within.
    pub(crate) array: Option<Range<i64>>,
}

/// What a pointer was derived from.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Provenance {
    Null,
    /// A function with a made-up address.
    Function,
    /// An object in memory, by the variable that gets its address when it is made.
    Site(Var),
    Object(ObjectId),
    Held(Var),
    /// Unknown, but older than all that the entry makes.
    Given,
    Unknown,
    /// Unknown, and made from something that is no pointer, so that its type says nothing.
    Punned,
}

impl Pointer {
    pub(crate) fn new(address: impl Into<Linear>, provenance: Provenance) -> Pointer {
        let address = address.into();
        Pointer { base: address.as_variable(), address, provenance, extent: None, array: None }
    }

    pub(crate) fn to_site(base: Var) -> Pointer {
        Pointer::new(base, Provenance::Site(base))
    }

    pub(crate) fn held_in(var: Var) -> Pointer {
        Pointer::new(var, Provenance::Held(var))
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
    /// The pointers that are put in memory or in a port, from where a proof may get their addresses back.
    pub(crate) given_away: Vec<Provenance>,
    /// The objects that are there before the entry starts.
    pub(crate) statics: Vec<Provenance>,
}

#[derive(Clone, Default, PartialEq)]
pub(crate) struct PointsToSet {
    pub(crate) objects: BTreeSet<ObjectId>,
    sites: BTreeSet<Var>,
    /// It also holds objects that the system does not make, and the static ones that escape.
    is_open: bool,
    /// It holds all the others that escape too.
    is_late: bool,
    /// The variables at which the pointers of unknown provenance in it were first seen.
    origins: BTreeSet<Var>,
    is_punned: bool,
    pub(crate) has_function: bool,
}

#[derive(Default)]
pub(crate) struct PointsTo {
    sets: FxHashMap<Var, PointsToSet>,
    pub(crate) escaped: PointsToSet,
    escaped_statics: PointsToSet,
    given_away: PointsToSet,
}

impl PointsToSet {
    fn shares_object_with(&self, other: &PointsToSet) -> bool {
        !self.objects.is_disjoint(&other.objects) || !self.sites.is_disjoint(&other.sites)
    }

    /// Tells whether the set has grown.
    fn add(&mut self, more: PointsToSet) -> bool {
        let measure = |set: &PointsToSet| {
            (
                set.objects.len(),
                set.sites.len(),
                set.origins.len(),
                set.is_open,
                set.is_late,
                set.is_punned,
                set.has_function,
            )
        };
        let before = measure(self);
        self.objects.extend(more.objects);
        self.sites.extend(more.sites);
        self.origins.extend(more.origins);
        self.is_open |= more.is_open;
        self.is_late |= more.is_late;
        self.is_punned |= more.is_punned;
        self.has_function |= more.has_function;
        measure(self) != before
    }
}

impl PointsTo {
    pub(crate) fn solve(constraints: &Constraints) -> PointsTo {
        let (mut solution, mut has_grown) = (PointsTo::default(), true);
        while std::mem::take(&mut has_grown) {
            for (var, provenance) in &constraints.flows {
                let mut more = solution.set_of(*provenance);
                more.origins.extend(matches!(provenance, Provenance::Unknown | Provenance::Given).then_some(*var));
                has_grown |= solution.sets.entry(*var).or_default().add(more);
            }
        }
        for escape in &constraints.escapes {
            solution.escaped.add(solution.set_of(*escape));
        }
        for pointer in &constraints.given_away {
            solution.given_away.add(solution.set_of(*pointer));
        }
        for set in constraints.statics.iter().map(|own| solution.set_of(*own)).collect::<Vec<_>>() {
            if set.shares_object_with(&solution.escaped) {
                solution.escaped_statics.add(set);
            }
        }
        solution
    }

    pub(crate) fn set_of(&self, provenance: Provenance) -> PointsToSet {
        match provenance {
            Provenance::Null => PointsToSet::default(),
            Provenance::Function => PointsToSet { has_function: true, ..PointsToSet::default() },
            Provenance::Site(base) => PointsToSet { sites: [base].into(), ..PointsToSet::default() },
            Provenance::Object(object) => PointsToSet { objects: [object].into(), ..PointsToSet::default() },
            Provenance::Held(var) => self.sets.get(&var).cloned().unwrap_or_default(),
            Provenance::Given => PointsToSet { is_open: true, ..PointsToSet::default() },
            Provenance::Unknown => PointsToSet { is_open: true, is_late: true, ..PointsToSet::default() },
            Provenance::Punned => {
                PointsToSet { is_open: true, is_late: true, is_punned: true, ..PointsToSet::default() }
            }
        }
    }

    /// What a pointer may have the made-up address of though its set does not list that, since it has been read from memory.
    pub(crate) fn recalled_by(&self, provenance: Provenance) -> Option<&PointsToSet> {
        self.set_of(provenance).is_late.then_some(&self.given_away)
    }

    /// The objects in memory that the system makes and that a pointer is seen to be derived from, by their addresses.
    pub(crate) fn sites_of(&self, provenance: Provenance) -> Vec<Var> {
        match provenance {
            Provenance::Site(base) => vec![base],
            Provenance::Held(var) => {
                self.sets.get(&var).into_iter().flat_map(|set| set.sites.iter().copied()).collect()
            }
            _ => Vec::new(),
        }
    }

    /// Whether two pointers may point into one object.
    pub(crate) fn may_meet(&self, one: Provenance, other: Provenance) -> bool {
        let (one, other) = (self.set_of(one), self.set_of(other));
        let reaches = |from: &PointsToSet, to: &PointsToSet| {
            from.is_open && (to.is_open || to.shares_object_with(self.unseen_by(from)))
        };
        reaches(&one, &other) || reaches(&other, &one) || one.shares_object_with(&other)
    }

    /// The objects of the system that an open set holds without listing them.
    fn unseen_by(&self, set: &PointsToSet) -> &PointsToSet {
        if set.is_late { &self.escaped } else { &self.escaped_statics }
    }

    /// Whether the system shows a way in which two pointers may have been derived from one.
    pub(crate) fn are_related(&self, one: Provenance, other: Provenance) -> bool {
        let (one, other) = (self.set_of(one), self.set_of(other));
        one.is_punned || other.is_punned || !one.origins.is_disjoint(&other.origins) || one.shares_object_with(&other)
    }

    /// Whether each parameter and each object in memory that a pointer may come from passes the test, and it has no other source.
    pub(crate) fn comes_only_from(&self, provenance: Provenance, test: impl Fn(Var) -> bool) -> bool {
        let set = self.set_of(provenance);
        !set.is_late && set.objects.is_empty() && set.origins.iter().chain(&set.sites).copied().all(test)
    }

    /// Whether something that it comes from has been stored, or handed to code that is not followed.
    pub(crate) fn has_escaped(&self, provenance: Provenance) -> bool {
        !self.set_of(provenance).origins.is_disjoint(&self.escaped.origins)
    }

    /// Whether a pointer may point into an object that the system does not make.
    pub(crate) fn may_be_foreign(&self, provenance: Provenance) -> bool {
        self.set_of(provenance).is_open
    }

    /// All the objects held in variables that a pointer may point into.
    pub(crate) fn reach(&self, provenance: Provenance) -> BTreeSet<ObjectId> {
        let set = self.set_of(provenance);
        if set.is_open { &set.objects | &self.unseen_by(&set).objects } else { set.objects }
    }
}
