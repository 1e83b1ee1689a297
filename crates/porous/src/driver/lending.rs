//! A proof that uses a fact about a call leans on all that the proof of that fact did.

use std::sync::Arc;

use porous_math::Formula;
use porous_model::{Entry, NamedFact};

use crate::reliances::Premises;

pub(super) fn named(entry: &Entry, fact: Formula) -> Arc<NamedFact> {
    NamedFact { function: entry.name.clone(), callee: entry.function, fact, ports: Arc::clone(&entry.ports) }.into()
}

/// Notes the premises of a system that has lent something. What is lent is discharged only with all of those.
pub(super) fn note_premises(entry: &Entry, lent: &mut Premises) {
    lent.extend(entry.premises.iter().map(|premise| (premise.claim, premise.span)));
}
