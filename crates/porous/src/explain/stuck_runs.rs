//! The run into a stuck loop as a story: the values that matter, the turns on the way, and the round that repeats.

use std::collections::BTreeMap;

use itertools::Itertools;
use porous_math::Int;
use porous_source::{Note, Role, Span};
use porous_symbolic::{Event as Happening, Scalar, Source};
use porous_synth::hangs::Witness;

use super::Explainer;
use super::paths::{MAX_CLAUSES, grouped};
use crate::rules::stuck_loop::StuckLoop;
use crate::{Event, Input, Step};

/// Of more values than this, only those that the round depends on are told of.
const MAX_INPUTS: usize = 6;

impl Explainer<'_> {
    pub(super) fn way_into(&self, stuck: &StuckLoop) -> Vec<Step> {
        let (hang, diagnosis) = (&stuck.found.hang, &stuck.found.diagnosis);
        let mut steps = self.steps_of(hang.events());
        match (self.values_given(stuck), steps.first_mut().filter(|first| first.times == 1u32.into())) {
            (Some(given), Some(first)) => {
                (first.inputs, first.text) = (given.inputs, format!("{}; {}", given.text, first.text));
            }
            (Some(given), None) => steps.insert(0, given),
            (None, _) => {}
        }
        if hang.trap().period == 1 && !diagnosis.round.is_empty() {
            steps.push(self.stretch(&diagnosis.round, 1, "and for ever: "));
        }
        steps.retain(|step| !step.text.ends_with(": "));
        steps
    }

    /// The turns that a replay has taken, with equal rounds folded.
    pub(super) fn steps_of(&self, events: &[Happening]) -> Vec<Step> {
        let stretches = events.split(|event| matches!(event, Happening::Head(..)));
        let stretches: Vec<_> =
            stretches.map(|events| (notes_in(events), events)).filter(|(notes, _)| !notes.is_empty()).collect();
        let mut steps = Vec::new();
        for alike in stretches.chunk_by(|one, other| one.0 == other.0) {
            let (notes, events) = &alike[alike.len() - 1];
            let mut step = self.stretch(notes, alike.len(), "");
            let values = values_after(events);
            if alike.len() > 1 && !step.text.is_empty() && !values.is_empty() {
                let shown = values.iter().take(MAX_INPUTS).map(|(name, value)| format!("{name} = {}", grouped(value)));
                step.text += &format!(" → {}", shown.format(", "));
            }
            step.values = values.into_iter().map(|(name, value)| (name.to_owned(), value.to_big())).collect();
            steps.extend((!step.text.is_empty()).then_some(step));
        }
        steps
    }

    fn values_given(&self, stuck: &StuckLoop) -> Option<Step> {
        let is_told = |source: Source| {
            !matches!(
                source,
                Source::Result(_) | Source::Output(_) | Source::Failure(_) | Source::Lost | Source::Unmodelled
            )
        };
        let witnesses =
            stuck.found.diagnosis.witnesses.iter().filter(|own| is_told(own.source) && !own.scalar.is_pointer());
        let mut values: Vec<_> =
            witnesses.map(|own| (own.span, self.name_of_witness(stuck, own), &own.value)).collect();
        let inputs = stuck.found.hang.events().iter().filter_map(|event| match event {
            Happening::Given {
                source: Source::Input | Source::Parameter | Source::Typed, value, scalar, span, ..
            } if !scalar.is_pointer() => Some((*span, self.places.quote(*span), value)),
            _ => None,
        });
        let inputs: Vec<_> = inputs.collect();
        if inputs.len() <= MAX_INPUTS {
            values.retain(|own| !inputs.contains(own));
            values.splice(0..0, inputs);
        }
        let input = |(span, name, value): &(Span, String, &Int)| Input {
            place: self.places.of(*span),
            name: name.clone(),
            value: value.to_big(),
        };
        let verb = |name: &str| if name.contains("scanf") { "reads" } else { "is" };
        let clauses =
            values.iter().map(|(span, name, value)| (*span, format!("{name} {} {}", verb(name), grouped(value))));
        let text = self.joined(clauses.unique().collect());
        (!values.is_empty()).then(|| Step {
            events: Vec::new(),
            times: 1.into(),
            inputs: values.iter().map(input).collect(),
            values: Vec::new(),
            text,
        })
    }

    /// A byte that a function or a macro reads is named by the pointer that leads to it.
    fn name_of_witness(&self, stuck: &StuckLoop, witness: &Witness) -> String {
        let written = self.places.quote(witness.span);
        match witness.anchor {
            _ if witness.source != Source::Data || witness.scalar != Scalar::Bytes(1) => written,
            Some((local, offset)) => format!("{}[{offset}]", stuck.locals[local].name),
            None => format!("a byte of {written}"),
        }
    }

    fn stretch(&self, notes: &[Note], times: usize, opening: &str) -> Step {
        let event = |note: &Note| Some(Event { place: self.places.of(note.span), role: self.role_name(note.role)? });
        let told = notes.iter().filter(|note| note.role != Role::Stay).map(|note| match note.role {
            Role::Leave if !opening.is_empty() => (note.span, "the inner loop ends".to_owned()),
            _ => (note.span, self.decision(*note)),
        });
        let mut text = format!("{opening}{}", self.joined(told.dedup().collect()));
        if times > 1 && !text.is_empty() {
            text += &format!(", {} times", grouped(&times.into()));
        }
        Step {
            events: notes.iter().filter_map(event).collect(),
            times: times.into(),
            inputs: Vec::new(),
            values: Vec::new(),
            text,
        }
    }

    /// The clauses with their lines. Of too many, those in the middle are left out.
    pub(super) fn joined(&self, clauses: Vec<(Span, String)>) -> String {
        let (hidden, mut last_line) = (MAX_CLAUSES - 3..clauses.len().saturating_sub(3), String::new());
        let mut parts = Vec::new();
        for (position, (span, clause)) in clauses.into_iter().enumerate() {
            let line = self.line(span);
            match hidden.len() > 1 && hidden.contains(&position) {
                true => parts.extend((position == hidden.start).then(|| "…".to_owned())),
                false if line == last_line => parts.push(clause),
                false => {
                    parts.push(format!("{line}: {clause}"));
                    last_line = line;
                }
            }
        }
        parts.join("; ")
    }
}

fn notes_in(events: &[Happening]) -> Vec<Note> {
    events.iter().filter_map(|event| if let Happening::Note(note) = event { Some(*note) } else { None }).collect()
}

/// The last value of each variable that is assigned to.
fn values_after(events: &[Happening]) -> BTreeMap<&str, &Int> {
    events
        .iter()
        .filter_map(|event| if let Happening::Assigned(name, value) = event { Some((&**name, value)) } else { None })
        .collect()
}
