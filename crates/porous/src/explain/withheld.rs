//! Why a proof that the checker has accepted is not shown: no run that comes to its check can keep to what it assumes.

use porous_lds::Hazard;
use porous_model::{Premise, Premised, Reliance};

use porous_source::Topic;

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
        may_lean.then(|| self.overrun_before(instance.entry, instance.check.failure, is_claim))?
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
            Premised::Assumed => {
                ("assumptions that contradict one another", "cannot keep to what is taken for granted here")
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
