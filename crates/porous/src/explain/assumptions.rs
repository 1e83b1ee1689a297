//! Telling the reader of a proof what it leans on.

use std::collections::BTreeSet;

use porous_lds::Hazard;
use porous_model::Reliance;

use super::facts::{Moment, text};
use crate::Finding;

/// Of more facts about calls than this, none is shown, for it is not known which of them the proof needs.
const MAX_FACTS: usize = 3;

pub(super) fn tell(finding: &mut Finding, reliances: &BTreeSet<Reliance>) {
    let is_fact = |reliance: &&Reliance| {
        matches!(reliance, Reliance::Summary(_) | Reliance::Arguments(_) | Reliance::Invariant(_))
    };
    let shows_facts = reliances.iter().filter(is_fact).count() <= MAX_FACTS;
    for reliance in reliances.iter().filter(|reliance| shows_facts || !is_fact(reliance)) {
        let (name, note) = wording(reliance);
        finding.assumes.extend(name.filter(|name| !finding.assumes.contains(name)));
        // Scripts look for these under a wider name.
        let wider = match reliance {
            Reliance::OneObject(_) => Some("contract"),
            Reliance::Free(Hazard::Length) => Some("bounds"),
            _ => None,
        };
        finding.assumes.extend(wider.filter(|name| !finding.assumes.contains(name)));
        finding.notes.push(note);
    }
}

/// The name in the JSON of what is not proved, and the note.
fn wording(reliance: &Reliance) -> (Option<&'static str>, String) {
    let assumed = |name, what: &str| (Some(name), format!("assumes {what}"));
    match reliance {
        Reliance::Free(Hazard::SignedOverflow) => {
            assumed("signed-overflow", "no signed overflow; `--check signed-overflow` tests that")
        }
        Reliance::Free(Hazard::Division) => assumed("division", "that nothing on the way divides by zero"),
        Reliance::Free(Hazard::Shift) => {
            assumed("shift", "that no shift on the way is by a negative count, or by the width or more")
        }
        Reliance::Free(Hazard::Unreachable) => {
            assumed("unreachable", "that no run comes to a point that is declared unreachable")
        }
        Reliance::Required => assumed("precondition", "that the calls on the way keep to their `requires`"),
        Reliance::MissingHeader => assumed(
            "missing-header",
            "that the headers which were not found give no new meaning to the names that this file declares",
        ),
        Reliance::OneObject(name) => {
            assumed("one-object", &format!("the precondition that `{name}` points to a whole object"))
        }
        Reliance::DeviceMemory => {
            assumed("device-memory", "that an address which is written as a number leads to a whole object")
        }
        Reliance::ClosedType { subject, is_linked } => {
            let files = if *is_linked { "the linked files" } else { "this file" };
            assumed(
                "closed-type",
                &format!(
                    "that {subject} starts with its invariant, and is changed only by those functions of {files} that take it as such"
                ),
            )
        }
        Reliance::Whole(name) => assumed(
            "closed-type",
            &format!(
                "that each `{name} *` that is read from memory has been set, and is null or leads to a whole object"
            ),
        ),
        Reliance::Uninterrupted => {
            assumed("no-data-race", "that no function of this file interrupts another that uses the same data")
        }
        Reliance::Invariant(text) => (None, text.to_string()),
        Reliance::Size(text) => assumed("contract", &format!("the precondition that {text}")),
        Reliance::Inferred(function) => {
            assumed("inferred", &format!("that `{function}` is called as its inferred contract says"))
        }
        Reliance::Allocator(function) => {
            assumed("contract", &format!("that `{function}` returns null or as many bytes as it is asked for"))
        }
        Reliance::BuffersApart => assumed(
            "inferred",
            "that no buffer of bytes from outside overlaps a struct or a scalar, and no `const` string changes during a call",
        ),
        Reliance::Free(Hazard::Length) => assumed("array-length", "that each array of variable length has an element"),
        Reliance::Bounds | Reliance::Free(Hazard::Memory) => {
            assumed("bounds", "that the accesses on the way stay in bounds")
        }
        Reliance::StrictAliasing => {
            assumed("strict-aliasing", "that pointers to different types do not alias; `--aliasing any` does not")
        }
        Reliance::NoDataRace => assumed("no-data-race", "that no other thread writes this memory without a lock"),
        Reliance::FiniteInput => assumed("finite-input", "that the stream has an end"),
        Reliance::Precondition(text) => assumed("contract", &format!("the precondition {text}")),
        Reliance::Contract(function, clause) => {
            assumed("contract", &format!("that `{function}` keeps to its `{clause}`"))
        }
        Reliance::Summary(known) => {
            (None, format!("every call of `{}` ends with {}", known.function, text(known, Moment::End)))
        }
        Reliance::Arguments(known) => {
            (None, format!("the calls of `{}` have {}", known.function, text(known, Moment::Start)))
        }
    }
}
