//! What a replayed run supposes of code that is not seen, as clauses that start with "if". All of it comes from its events.

use std::collections::BTreeSet;

use itertools::Itertools;
use porous_lds::{Location, Path};
use porous_math::Int;
use porous_model::Entry;
use porous_source::Span;
use porous_symbolic::{Event, Scalar, Source};

use super::Explainer;
use super::paths::grouped;
use crate::rules::unseen_calls::UnseenCalls;

/// The most values that are listed one by one.
const MAX_VALUES: usize = 8;

/// A value that comes into a run from outside.
pub(super) type Outside<'a> = (Source, Span, Scalar, &'a Int);

pub(super) fn value_text(value: &Int, scalar: Scalar) -> String {
    match (scalar.is_pointer(), value.is_zero()) {
        (true, true) => "null".to_owned(),
        (true, false) => "not null".to_owned(),
        (false, _) => grouped(value),
    }
}

pub(super) fn listed(names: &[String]) -> String {
    match names {
        [most @ .., last] if !most.is_empty() => format!("{} and {last}", most.join(", ")),
        _ => names.concat(),
    }
}

/// Without the results that nothing reads.
pub(super) fn from_outside(events: &[Event]) -> impl Iterator<Item = Outside<'_>> {
    let ignored = events.iter().filter_map(|event| {
        if let Event::Unseen { is_ignored: true, result, .. } = event { Some(*result) } else { None }
    });
    let ignored: BTreeSet<_> = ignored.collect();
    events.iter().filter_map(move |event| match event {
        Event::Given { source, space, scalar, value, span, .. } if !ignored.contains(space) => {
            Some((*source, *span, *scalar, value))
        }
        _ => None,
    })
}

/// `is_told` picks the functions of which another clause says more.
pub(super) fn of_calls(calls: &UnseenCalls, is_told: impl Fn(&str) -> bool) -> Vec<String> {
    let too_large = calls.too_large.iter().map(|name| format!("if `{name}` returns, which is too large to follow"));
    let others = calls.without_body.iter().filter(|name| !is_told(name.as_deref().unwrap_or_default()));
    let names: Vec<String> =
        others.map(|name| name.as_ref().map_or("a function".to_owned(), |name| format!("`{name}`"))).collect();
    let verbs = if names.len() == 1 { "returns, and leaves" } else { "return, and leave" };
    let others =
        (!names.is_empty()).then(|| format!("if {} {verbs} alone what the run reads afterwards", listed(&names)));
    let order = calls.may_depend_on_order.then(|| "if operands are evaluated from left to right".to_owned());
    let start =
        calls.pointed_start.iter().map(|name| format!("if a call through a pointer can pass `{name}` these arguments"));
    start.chain(too_large).chain(others).chain(order).collect()
}

/// The same for a path of a system that goes on among these locations. It depends on nothing that the calls do.
pub(super) fn of_path(entry: &Entry, path: &Path, mut locations: BTreeSet<Location>) -> Vec<String> {
    locations
        .extend(path.segments.iter().flat_map(|segment| &segment.steps).map(|step| entry.system.ends(step.edge).1));
    of_calls(&UnseenCalls::at(entry, &locations), |_| false)
}

impl Explainer<'_> {
    pub(super) fn of_values<'v>(&self, values: impl Iterator<Item = Outside<'v>>) -> Vec<String> {
        let clause = |(source, span, scalar, value): Outside| {
            let (code, shown) = (format!("`{}`", self.places.quote(span)), value_text(value, scalar));
            Some(match source {
                Source::Result(_) if scalar.is_pointer() && !value.is_zero() => {
                    format!("if {code} does not return null")
                }
                Source::Result(_) => format!("if {code} returns {shown}"),
                Source::Output(_) => format!("if an unseen function leaves {code} at {shown}"),
                Source::Failure(_) if !value.is_zero() => format!("if {code} fails"),
                Source::Volatile => format!("if {code}, which can change at any time, is {shown}"),
                Source::Parameter
                | Source::Earlier
                | Source::Uninitialised
                | Source::Global
                | Source::Structure
                | Source::Data
                | Source::Input
                | Source::Typed
                | Source::Failure(_)
                | Source::Lost
                | Source::Unmodelled => return None,
            })
        };
        let mut clauses: Vec<String> = values
            .filter_map(|value| Some((value.1, clause(value)?)))
            .unique_by(|(span, _)| *span)
            .map(|(_, clause)| clause)
            .collect();
        if clauses.len() > MAX_VALUES + 1 {
            let more = clauses.split_off(MAX_VALUES).len();
            clauses.push(format!("if {more} more values from outside are as the run needs them"));
        }
        clauses
    }
}
