//! What running a whole program has shown. Such a run can be long, so its story is its inputs and how it ends.

use porous_certify::{Coverage, FailingRun};
use porous_ir::{ActiveCall, InputSource};
use porous_math::Int;
use porous_source::{Role, Span};

use super::Explainer;
use super::paths::{MAX_CLAUSES, MAX_VALUES, grouped};
use crate::{Event, Input, Step};

/// Of more calls than this, those in the middle are left out.
const MAX_CALLS: usize = 5;

pub(super) fn coverage_note(coverage: Coverage) -> String {
    match coverage.runs {
        1 => "the program has only one run, which was followed to its end".to_owned(),
        runs => format!("the program was run on all its inputs, which fall into {} cases", grouped(&runs.into())),
    }
}

fn step(text: String) -> Step {
    Step { events: Vec::new(), times: 1.into(), inputs: Vec::new(), values: Vec::new(), text }
}

impl Explainer<'_> {
    pub(super) fn story(&self, run: &FailingRun) -> Vec<Step> {
        let sites = run.calls.iter().skip(1).map(|call| call.site).chain([None]);
        let mut calls: Vec<Step> =
            run.calls.iter().zip(sites).filter_map(|(call, next)| self.last_of_call(call, next)).collect();
        if calls.len() > MAX_CALLS {
            let hidden = 2..calls.len() - 2;
            let gap = step(format!("… and {} more calls, each within the one before", grouped(&hidden.len().into())));
            calls.splice(hidden, [gap]);
        }
        self.inputs_of(run).into_iter().chain(calls).collect()
    }

    fn inputs_of(&self, run: &FailingRun) -> Option<Step> {
        let (mut inputs, mut clauses) = (Vec::new(), Vec::new());
        for (input, value) in run.inputs.iter().filter_map(|input| Some((input, input.value.as_ref()?))) {
            let (place, name) = (self.places.of(input.span), self.places.quote(input.span));
            let aside = if matches!(input.source, InputSource::Memory(_)) { ", which was never written," } else { "" };
            clauses.push(format!("{}: {name}{aside} is {}", self.line(input.span), grouped(value)));
            inputs.push(Input { place, name, value: value.to_big() });
        }
        if clauses.len() > MAX_CLAUSES {
            clauses.splice(MAX_CLAUSES - 2..clauses.len() - 1, ["…".to_owned()]);
        }
        (!inputs.is_empty()).then(|| Step { inputs, ..step(clauses.join("; ")) })
    }

    /// The last things that a call did before it failed a check, or made the call at `next`.
    fn last_of_call(&self, call: &ActiveCall, next: Option<Span>) -> Option<Step> {
        let line = |span: Span| self.line(span);
        let done = call.notes.iter().filter(|note| note.role != Role::Stay);
        let mut clauses: Vec<String> =
            done.map(|note| format!("{}: {}", line(note.span), self.decision(*note))).collect();
        clauses.extend(next.map(|site| format!("{}: calls `{}`", line(site), self.places.quote(site))));
        let shown = |(name, value): &(_, Int)| format!("{name} = {}", grouped(value));
        let mut values: Vec<String> = call.values.iter().take(MAX_VALUES).map(shown).collect();
        values.extend((call.values.len() > MAX_VALUES).then(|| "…".to_owned()));
        let text = match (clauses.join("; "), values.join(", ")) {
            (clauses, values) if clauses.is_empty() || values.is_empty() => clauses + &values,
            (clauses, values) => format!("{clauses} → {values}"),
        };
        let event = |note: &porous_source::Note| {
            Some(Event { place: self.places.of(note.span), role: self.role_name(note.role)? })
        };
        (!text.is_empty()).then(|| Step {
            events: call.notes.iter().filter_map(event).collect(),
            values: call.values.iter().map(|(name, value)| (name.to_string(), value.to_big())).collect(),
            ..step(text)
        })
    }
}
