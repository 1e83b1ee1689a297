//! Which calls an invariant is about. A proof speaks only of the copies of a loop that lie on the way to its check.

use porous_lds::Loop;
use porous_model::Entry;
use porous_source::Span;

use super::Explainer;
use crate::Place;
use crate::driver::{Analysed, Layer};

impl Explainer<'_> {
    /// Says so if code that is not seen runs, and may come to this loop by an exported name in calls that no system has.
    pub(super) fn seen_calls_only(&self, entry: &Entry, looping: Span) -> Option<(Place, String)> {
        let model = &self.program.model;
        let is_exposed = model.exported.iter().any(|(extent, _)| extent.includes(looping));
        let start = Span { end: entry.span.start + 1, ..entry.span };
        (is_exposed && (model.runs_unseen_code || self.program.entries().any(|own| !own.unseen_calls.is_empty())))
            .then(|| (self.places.of(start), "in the calls that are seen".to_owned()))
    }

    /// `None` if these copies of one loop stand for all its calls. Otherwise a call for which they do, and words for it.
    pub(super) fn call_of(&self, shown: &[(&Entry, &Loop)]) -> Option<(Place, String)> {
        let (entry, looping) = shown[0];
        let is_shown = |(other, copy): &(&Entry, &Loop)| {
            shown.iter().any(|(entry, own)| {
                std::ptr::eq(*own, *copy)
                    || (entry.is_for_contract() && (entry.function, &own.calls) == (other.function, &copy.calls))
            })
        };
        let is_shown_in = |system: &&Analysed| shown.iter().any(|(entry, _)| std::ptr::eq(*entry, &system.entry));
        let layers: Vec<Layer> = self.program.systems.iter().filter(is_shown_in).map(|own| own.layer).collect();
        // The systems that stand for all the calls between them.
        let is_in_cover = |other: &&Analysed| {
            (!other.entry.is_for_accesses || shown.iter().any(|(own, _)| own.is_for_accesses))
                && match other.layer {
                    _ if layers.contains(&Layer::Related) => other.layer != Layer::Apart,
                    Layer::Alone if layers.contains(&Layer::Refined) => other.is_kept,
                    Layer::Alone => !layers.contains(&Layer::Case),
                    Layer::Case | Layer::Refined => layers.contains(&other.layer),
                    Layer::Related | Layer::Apart => false,
                }
        };
        let entries = self.program.systems.iter().filter(is_in_cover).map(|own| &own.entry);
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
