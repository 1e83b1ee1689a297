//! Why a proof that the checker has accepted is not shown: no run that comes to its check can keep to what it assumes.

use porous_lds::{Check, CheckKind, Hazard};
use porous_model::{Premise, Premised, Reliance};

use porous_source::{Span, Topic};

use super::Explainer;
use super::checks::Instance;
use crate::Reason;

impl Explainer<'_> {
    pub(super) fn why_withheld(&self, instance: &Instance) -> Option<Reason> {
        // Running keeps to what is defined, and has seen for itself whether a run comes to the check.
        instance.decision.outcome.proof()?;
        if let Some(wall) = instance.wall {
            return Some(self.reason_of_wall(wall));
        }
        let may_lean = match instance.check.kind.topic() == Topic::Access {
            true => instance.is_never_reached,
            false => instance.reliances.contains(&Reliance::Bounds),
        };
        let is_claim = instance.check.kind.topic() == Topic::Claim;
        may_lean.then(|| {
            let by_size = || {
                self.doubtful_size
                    .filter(|_| instance.check.kind.topic() != Topic::Access)
                    .map(|span| self.reason_of_size(span))
            };
            self.overrun_before(instance.entry, instance.check.failure, is_claim).or_else(by_size)
        })?
    }

    /// A `requires` whose size a call may not keep to, in an object whose size is known. The proofs take it to be kept as they
    /// do for an access, but a run that does not is defined.
    pub(super) fn find_doubtful_size(&self) -> Option<Span> {
        self.entries.iter().find_map(|(entry, answers)| {
            let mut open = answers.decided(entry).filter(|(.., own)| own.outcome.proof().is_none()).map(|own| own.1);
            let is_stated = |check: &&Check| check.kind == CheckKind::Bounds && check.claim.is_some();
            open.find(|check| is_stated(check) && entry.system.reaches.contains_key(&check.failure))
                .map(|check| check.span)
        })
    }

    fn reason_of_size(&self, span: Span) -> Reason {
        Reason {
            kind: "a broken precondition",
            text: "its proof takes every call to give an array of this size, which is not proved".to_owned(),
            place: Some(self.places.of(span)),
            help: "see to that first".to_owned(),
        }
    }

    pub(super) fn reason_of_wall(&self, wall: &Premise) -> Reason {
        let (kind, fault) = match wall.claim {
            Premised::Free(Hazard::SignedOverflow) => ("an overflow", "overflows here"),
            Premised::Free(Hazard::Memory) => ("an overrun", "leaves its object here"),
            Premised::Free(Hazard::Division) => ("an undefined division", "makes an undefined division here"),
            Premised::Free(Hazard::Shift) => ("an undefined shift", "makes an undefined shift here"),
            Premised::Free(Hazard::Length) => ("an array without elements", "declares an array without elements here"),
            Premised::Free(Hazard::Unreachable) => ("code that is declared unreachable", "comes here"),
            Premised::Summarised => {
                ("an undefined call", "makes this call, which cannot return without doing something undefined")
            }
            Premised::Required => ("a broken precondition", "breaks this `requires`"),
        };
        Reason {
            kind,
            text: format!("a run that could come to it first {fault}, so a proof would say nothing"),
            place: Some(self.places.of(wall.span)),
            help: "mend that".to_owned(),
        }
    }
}
