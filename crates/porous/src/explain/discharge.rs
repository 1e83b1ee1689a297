//! Which premises no proof has to assume, since they have checks and those are proved.

use std::collections::BTreeSet;

use porous_lds::CheckKind;
use porous_model::{Premised, Reliance};
use porous_source::{Span, Topic};

use super::Explainer;
use crate::Verdict;
use crate::reliances::{Discharged, Premises, Reliances, taken_as_checked};

impl Explainer<'_> {
    pub(super) fn discharged(&self) -> Discharged {
        let (checked, mut proved) = (self.options.checked_premises(), Premises::new());
        for claim in checked.iter().filter(|_| self.failed.is_empty()) {
            let kind =
                if let Premised::Free(hazard) = claim { CheckKind::Operation(*hazard) } else { CheckKind::Assertion };
            let verdicts = self.worst_verdicts(kind).into_iter();
            proved.extend(verdicts.filter(|(_, verdict)| *verdict == Verdict::Proved).map(|(span, _)| (*claim, span)));
        }
        for (topic, span, _) in &self.program.model.unanswered {
            let claim = if let Topic::Operation(hazard) = topic { Premised::Free(*hazard) } else { Premised::Required };
            proved.remove(&(claim, *span));
        }
        let required = self.program.entries().flat_map(taken_as_checked).map(|own| (own.claim, own.span));
        let operations = proved.iter().copied().filter(|(claim, _)| matches!(claim, Premised::Free(_)));
        let required: BTreeSet<Span> =
            required.filter(|own| proved.contains(own)).chain(operations).map(|(_, span)| span).collect();
        let mut discharged = Discharged::new(proved, &self.program.lent, &checked);
        while self.pass_on(&required, &mut discharged) {}
        discharged
    }

    /// Lets each of the premises at these places inherit what its proofs lean on, and tells whether that is anything new.
    fn pass_on(&self, required: &BTreeSet<Span>, discharged: &mut Discharged) -> bool {
        let mut has_grown = false;
        for (entry, answers) in &self.entries {
            let mut checks = answers.decided(entry).filter(|(_, check, _)| required.contains(&check.span)).peekable();
            let Some(reliances) = checks.peek().map(|_| Reliances::beyond(entry, discharged)) else { continue };
            for (_, check, decision) in checks {
                let mut lent = reliances
                    .lent_at(check.failure, decision.outcome.proof().is_none_or(|own| own.assumes_no_overflow()));
                lent.extend(entry.assumed.iter().map(|(_, text)| Reliance::Precondition(text.clone())));
                has_grown |= discharged.inherit(check.span, lent);
            }
        }
        has_grown
    }
}
