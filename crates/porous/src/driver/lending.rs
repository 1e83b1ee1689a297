//! A proof that uses a fact about a call leans on all that the proof of that fact did.

use std::collections::BTreeSet;
use std::sync::Arc;

use porous_lds::Location;
use porous_math::Formula;
use porous_model::{Entry, NamedFact, Reliance};

use crate::reliances::{Premises, Reliances};

/// What a fact that is proved at this location passes on. The facts that it has used in turn are not told again.
pub(super) fn lent_at(reliances: &Reliances, location: Location, assumes_no_overflow: bool) -> BTreeSet<Reliance> {
    let all = reliances
        .with_sizes_at(location)
        .into_iter()
        .filter(|own| !matches!(own, Reliance::Summary(_) | Reliance::Arguments(_)));
    all.chain((assumes_no_overflow && reliances.follows_overflow(location)).then_some(Reliance::NO_OVERFLOW)).collect()
}

pub(super) fn named(entry: &Entry, fact: Formula) -> Arc<NamedFact> {
    NamedFact { function: entry.name.clone(), callee: entry.function, fact, ports: Arc::clone(&entry.ports) }.into()
}

/// Notes the premises of a system that has lent something. What is lent is discharged only with all of those.
pub(super) fn note_premises(entry: &Entry, lent: &mut Premises) {
    lent.extend(entry.premises.iter().map(|premise| (premise.claim, premise.span)));
}
