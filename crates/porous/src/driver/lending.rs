//! A proof that uses a fact about a call leans on all that the proof of that fact did.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use porous_lds::{Callee, Hazard};
use porous_math::Formula;
use porous_model::{Entry, NamedFact, Premise, Premised, Reliance};

use crate::reliances::{Premises, Reliances};

/// For each function of which something is known, what a proof leans on that comes after a call of it.
pub(super) type Lent = BTreeMap<Callee, Vec<Reliance>>;

pub(super) fn named(entry: &Entry, fact: Formula) -> NamedFact {
    NamedFact {
        function: entry.name.clone(),
        callee: entry.function,
        fact,
        ports: Arc::clone(&entry.ports),
        products: Vec::new(),
    }
}

/// Notes the premises of a system that has lent something. What is lent is discharged only with all of those.
pub(super) fn note_premises(entry: &Entry, lent: &mut Premises) {
    lent.extend(entry.premises.iter().map(|premise| (premise.claim, premise.span)));
}

/// For facts that were accepted together, so that each may rest on the others. Each comes with the system that it was proved in,
/// and with whether that assumed no overflow. `known` is for the summaries that those systems rely on.
pub(super) fn upwards(facts: Vec<(&Entry, NamedFact, bool)>, known: &Lent, premises: &mut Premises) -> Lent {
    let mut common = BTreeSet::new();
    for (entry, _, assumes_no_overflow) in &facts {
        let Some((_, interface)) = &entry.interface else { continue };
        common.extend(Reliances::of(entry).lent_at(interface.end, *assumes_no_overflow));
        common.extend(entry.assumed.iter().map(|(_, text)| Reliance::Precondition(text.clone())));
        // The runs that are cut off there may be all that would have come to the end.
        let unreachable = entry.premises.iter().find(|own| own.claim == Premised::Free(Hazard::Unreachable));
        common.extend(unreachable.map(|_| Reliance::Free(Hazard::Unreachable)));
        let is_before = entry.system.leading_to([interface.end], |_| false);
        let calls = entry.system.calls.iter().filter(|call| is_before[call.interface.end.index()]);
        let inherited = calls.filter_map(|call| known.get(&call.callee)).flatten();
        common.extend(inherited.filter(|own| !matches!(own, Reliance::Summary(_))).cloned());
        note_premises(entry, premises);
    }
    let with_own = |fact: NamedFact| common.iter().cloned().chain([Reliance::Summary(fact.into())]).collect();
    facts.into_iter().map(|(entry, fact, _)| (entry.function, with_own(fact))).collect()
}

/// Notes what the entry leans on after each of its calls.
pub(super) fn borrow(entry: &mut Entry, lent: &Lent) {
    for call in &entry.system.calls {
        let Some(lent) = lent.get(&call.callee) else { continue };
        let (before, after) = entry.system.ends(entry.system.outgoing(call.interface.end)[0]);
        entry.reliances.extend(lent.iter().map(|reliance| (after, reliance.clone())));
        if lent.iter().any(Reliance::ends_runs) {
            entry.premises.push(Premise { span: call.span, before, after, claim: Premised::Summarised });
        }
    }
}
