//! Answers that are kept between the versions of a file, for the entries that an edit did not change.

use std::fmt::Write;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use porous_lds::{Action, System};
use porous_model::Entry;
use rustc_hash::FxHashMap;

use crate::Options;
use crate::analysis::{Answers, Asked};

#[derive(Default)]
pub(crate) struct Cache(Mutex<Generations>);

#[derive(Default)]
struct Generations {
    /// Those that the answers hold for.
    options: Option<Options>,
    /// The answers about the last version that was checked, and those so far about the one that is being checked.
    last: FxHashMap<String, Arc<Answers>>,
    next: FxHashMap<String, Arc<Answers>>,
}

impl Cache {
    pub(crate) fn get_or(
        &self,
        options: &Options,
        key: String,
        fresh: impl FnOnce() -> Option<Arc<Answers>>,
    ) -> Option<Arc<Answers>> {
        let known = Some(self.lock())
            .filter(|all| all.options.as_ref() == Some(options))
            .and_then(|all| all.last.get(&key).cloned());
        let answers = known.or_else(fresh)?;
        if answers.stand_alone() {
            self.lock().next.insert(key, Arc::clone(&answers));
        }
        Some(answers)
    }

    /// Keeps the answers about the version that has just been checked and no others, so memory does not grow with the edits.
    pub(crate) fn turn_over(&self, options: &Options, is_complete: bool) {
        let mut all = self.lock();
        let next = std::mem::take(&mut all.next);
        if is_complete {
            (all.options, all.last) = (Some(options.clone()), next);
        }
    }

    fn lock(&self) -> MutexGuard<'_, Generations> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// All of an entry that its answers depend on, which is everything but places and wording.
pub(crate) fn key(entry: &Entry, asked: &Asked) -> String {
    let mut key = format!(
        "{asked:?}{:?}",
        (entry.start, entry.is_for_recursion, entry.is_for_accesses, &entry.given, &entry.buffers)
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
