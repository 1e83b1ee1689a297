//! Where a run may already have made an overrun that is known, in a function that is called or in one that calls.

use std::collections::{BTreeMap, BTreeSet};

use porous_lds::{Callee, Location};
use porous_model::{Entry, Reliance, Start};
use porous_source::Span;

use crate::program::Program;
use crate::reliances::after;

/// Each function by its build.
type Overruns = BTreeMap<(usize, Callee), Span>;

#[derive(Default)]
pub(super) struct Aftermath {
    /// An overrun that a call of the function may make.
    within: Overruns,
    /// One that may come before a call of it, if its precondition leans on the accesses.
    before: Overruns,
}

impl Aftermath {
    pub(super) fn new(program: &Program, overruns: &BTreeSet<Span>) -> Aftermath {
        let (mut all, mut count) = (Aftermath::default(), None);
        let is_in = |(function, (extent, _)): (&(usize, Callee), &(Span, _))| {
            Some((*function, *overruns.iter().find(|own| extent.includes(**own))?))
        };
        let mut pending: Vec<_> = program.callers.iter().filter_map(is_in).collect();
        while let Some((function @ (build, _), span)) = pending.pop() {
            if all.within.insert(function, span).is_none() {
                pending.extend(
                    program
                        .callers
                        .get(&function)
                        .into_iter()
                        .flat_map(|(_, callers)| callers)
                        .map(|caller| ((build, *caller), span)),
                );
            }
        }
        while !overruns.is_empty() && count.replace(all.before.len()) != Some(all.before.len()) {
            for entry in program.entries() {
                let earlier: Vec<(Span, Location)> =
                    own_overruns(entry, overruns).chain(all.elsewhere(entry)).collect();
                let Some((span, _)) = earlier.first() else { continue };
                let is_later = after(&entry.system, earlier.iter().map(|(_, location)| *location).collect());
                for call in entry.system.calls.iter().filter(|call| is_later[call.interface.start.index()]) {
                    all.before.entry((entry.build, call.callee)).or_insert(*span);
                }
            }
        }
        all
    }

    /// The overruns of the entry's callees and callers, each with the location from which on it may have been made.
    pub(super) fn elsewhere<'a>(&'a self, entry: &'a Entry) -> impl Iterator<Item = (Span, Location)> + 'a {
        let start = entry.interface.as_ref().filter(|_| entry.start == Start::Summarised).map(|(_, own)| own.start);
        let start = start.filter(|start| entry.reliances.contains(&(*start, Reliance::Bounds)));
        let calls = entry.system.calls.iter();
        let of_callees =
            calls.filter_map(|call| Some((*self.within.get(&(entry.build, call.callee))?, call.interface.end)));
        of_callees.chain(self.before.get(&(entry.build, entry.function)).copied().zip(start))
    }
}

/// The same for the accesses in its own system.
pub(super) fn own_overruns<'a>(
    entry: &'a Entry,
    overruns: &'a BTreeSet<Span>,
) -> impl Iterator<Item = (Span, Location)> + 'a {
    entry.accesses.iter().copied().filter(|(span, _)| overruns.contains(span))
}
