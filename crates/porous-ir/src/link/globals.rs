//! Making one global of all that the units declare under an exported name.

use rustc_hash::FxHashMap;

use super::{Conflict, Unit};
use crate::{Global, GlobalId, Kind, Type};

/// For each unit, the new number of each of its globals. Those that are new get the next one.
pub(super) fn number(units: &[Unit]) -> Vec<Vec<GlobalId>> {
    let (mut exported, mut fresh) = (FxHashMap::<&str, GlobalId>::default(), 0..GlobalId::MAX);
    let mut numbers = Vec::new();
    for unit in units {
        let mut next = || fresh.next().unwrap_or_default();
        let each = unit.program.globals.iter().map(|global| match global.is_exported {
            true => *exported.entry(&global.name).or_insert_with(&mut next),
            false => next(),
        });
        numbers.push(each.collect());
    }
    numbers
}

/// Adds what another unit says of a global. If the two disagree on its type, nothing is known of its value.
pub(super) fn merge(known: &mut Global, mut other: Global, conflicts: &mut Vec<Conflict>) {
    let rank = |global: &Global| (global.initialiser.as_ref().map(|parts| !parts.is_empty()), global.ty.is_exact());
    if rank(&other) > rank(known) {
        std::mem::swap(known, &mut other);
    }
    if other.initialiser.as_ref().is_some_and(|parts| !parts.is_empty()) {
        conflicts.push(Conflict::DefinedTwice { name: known.name.clone(), first: known.span, second: other.span });
        known.is_shared = true;
    }
    let is_alike = describes(&other.ty, &known.ty);
    known.is_misdeclared |= !is_alike && other.ty.size() != known.ty.size();
    known.is_shared |= other.is_shared || !is_alike;
    known.is_placed |= other.is_placed;
    known.is_per_thread |= other.is_per_thread;
    known.is_immutable &= !known.is_shared && (known.initialiser.is_some() || other.is_immutable);
    known.is_reachable |= other.is_reachable;
    known.declarations.append(&mut other.declarations);
}

/// Whether a declared type is that of the definition, or only leaves its length or its members open.
fn describes(declared: &Type, defined: &Type) -> bool {
    declared.is_volatile == defined.is_volatile
        && match (&declared.kind, &defined.kind) {
            (Kind::Array(declared), Kind::Array(defined)) => {
                describes(&declared.element, &defined.element)
                    && declared.length.is_none_or(|length| Some(length) == defined.length)
            }
            (Kind::Record(record), Kind::Record(_)) if record.fields.is_empty() => true,
            (declared, defined) => declared == defined,
        }
}
