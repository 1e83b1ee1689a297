//! Which calls an invariant is about. A proof speaks only of the copies of a loop that lie on the way to its check.

use porous_lds::Loop;
use porous_model::Entry;
use porous_source::Span;

use super::Explainer;
use crate::Place;

impl Explainer<'_> {
    /// Says so if code that is not seen runs, and may come to this loop by an exported name in calls that no system has.
    pub(super) fn seen_calls_only(&self, entry: &Entry, looping: Span) -> Option<(Place, String)> {
        let model = &self.program.model;
        let is_exposed = model.exported.iter().any(|(extent, _)| extent.includes(looping));
        let start = Span { end: entry.span.start + 1, ..entry.span };
        (is_exposed && model.entries.iter().any(|own| !own.unseen_calls.is_empty()))
            .then(|| (self.places.of(start), "in the calls that are seen".to_owned()))
    }

    /// `None` if these copies of one loop stand for all its calls. Otherwise a call for which they do, and words for it.
    pub(super) fn call_of(&self, shown: &[(&Entry, &Loop)]) -> Option<(Place, String)> {
        let (entry, looping) = shown[0];
        let is_shown = |(other, copy): &(&Entry, &Loop)| {
            shown.iter().any(|(entry, own)| {
                match (entry.is_for_bounds, entry.is_for_contract) == (other.is_for_bounds, false) {
                    true => std::ptr::eq(*own, *copy),
                    // A system of another kind has the same runs again.
                    false => {
                        (entry.function, entry.has_hidden_callers, &own.calls)
                            == (other.function, other.has_hidden_callers, &copy.calls)
                    }
                }
            })
        };
        let entries =
            self.program.model.entries.iter().filter(|other| !other.is_for_contract && !other.is_for_recursion);
        let copies = entries.flat_map(|other| other.system.loops.iter().map(move |copy| (other, copy)));
        let others: Vec<_> = copies.filter(|own| own.1.span == looping.span && !is_shown(own)).collect();
        if others.is_empty() {
            return self.seen_calls_only(entry, looping.span);
        }
        let is_telling = |call: &&Span| others.iter().all(|(_, copy)| !copy.calls.contains(call));
        Some(match looping.calls.iter().rfind(is_telling) {
            Some(call) => (self.places.of(*call), format!("in the call at {}", self.line(*call))),
            None => {
                let calls = looping.calls.iter().map(|call| format!(", by way of {}", self.line(*call)));
                let start = Span { end: entry.span.start + 1, ..entry.span };
                (
                    self.places.of(start),
                    format!("in the runs that start in `{}`{}", entry.name, calls.collect::<String>()),
                )
            }
        })
    }
}
