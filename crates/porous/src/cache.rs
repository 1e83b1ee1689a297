//! Answers that are kept between the versions of a file, for the entries that an edit did not change.

use std::fmt::Write;
use std::sync::{Arc, Mutex, PoisonError};

use porous_lds::{Action, System};
use porous_model::Entry;
use rustc_hash::FxHashMap;

use crate::Options;
use crate::analysis::{Allowance, Answers};

/// The answers about the last version that was checked, and the options that they hold for.
#[derive(Default)]
pub(crate) struct Cache(Mutex<(Option<Options>, Generation)>);

pub(crate) type Generation = FxHashMap<String, Arc<Answers>>;

impl Cache {
    pub(crate) fn get(&self, options: &Options, key: &str) -> Option<Arc<Answers>> {
        let (known_options, answers) = &*self.0.lock().unwrap_or_else(PoisonError::into_inner);
        answers.get(key).filter(|_| known_options.as_ref() == Some(options)).cloned()
    }

    /// Keeps these answers and no others, so memory does not grow with the number of edits.
    pub(crate) fn replace(&self, options: &Options, answers: Generation) {
        *self.0.lock().unwrap_or_else(PoisonError::into_inner) = (Some(options.clone()), answers);
    }
}

/// All of an entry that its answers depend on, which is everything but places and wording.
pub(crate) fn key(entry: &Entry, allowance: Allowance, may_hang: &[bool]) -> String {
    let mut key = format!(
        "{allowance:?}{:?}",
        (entry.has_hidden_callers, entry.is_for_recursion, entry.is_for_bounds, may_hang, &entry.given, &entry.buffers)
    );
    write_system(&mut key, &entry.system);
    entry.premises.iter().for_each(|own| _ = write!(key, "{:?}", (own.before, own.after, own.claim)));
    key
}

fn write_system(key: &mut String, system: &System) {
    let _ = write!(
        key,
        "{:?}{:?}{:?}{}",
        system.variables(),
        system.tables,
        (&system.streams, &system.reaches, &system.quantifiers, system.may_be_cut_short),
        system.graph().node_count()
    );
    for edge in system.graph().raw_edges() {
        let _ = write!(
            key,
            "|{} {} {:?} ",
            edge.source().index(),
            edge.target().index(),
            edge.weight.note.map(|note| note.role)
        );
        let _ = match &edge.weight.action {
            Action::Forget(variables, _) => write!(key, "forget {variables:?}"),
            Action::Doubt(_) => write!(key, "doubt"),
            Action::Allocate { into, size, fill, .. } => write!(key, "allocate {into:?} {size:?} {fill:?}"),
            Action::Load { into, access, .. } => write!(key, "load {into:?} {access:?}"),
            Action::Scan { into, scan, operands, .. } => write!(key, "scan {into:?} {scan:?} {operands:?}"),
            placeless => write!(key, "{placeless:?}"),
        };
    }
    let (mut by_place, mut by_claim) = (FxHashMap::default(), FxHashMap::default());
    for (number, check) in system.checks.iter().enumerate() {
        let first_here = *by_place.entry(check.span).or_insert(number);
        let first_copy = *by_claim.entry((check.span, &check.claim)).or_insert(number);
        let _ = write!(key, "{:?}", (check.kind, check.failure, check.reached, check.stops, first_here, first_copy));
    }
    for looping in &system.loops {
        let _ =
            write!(key, "{:?}", (looping.head, looping.body, looping.exit, &looping.visible, looping.is_meant_to_end));
    }
}
