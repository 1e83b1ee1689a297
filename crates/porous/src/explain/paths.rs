//! Paths as a story: which branches are taken, with which inputs, and what the variables then are.

use std::collections::BTreeSet;

use porous_certify::Counterexample;
use porous_lds::{Action, Segment, System};
use porous_math::{Int, Var};
use porous_source::{Note, Role, Span};

use super::Explainer;
use crate::{Event, Input, Language, Step};

/// The most things that one line of a path tells, and the most values that it shows.
pub(super) const MAX_CLAUSES: usize = 5;
pub(super) const MAX_VALUES: usize = 6;

/// What is shown of a segment.
struct ShownSegment<'a> {
    notes: Vec<(Note, &'a porous_lds::Step)>,
    times: Int,
    values: Vec<(&'a str, &'a Int)>,
}

impl Explainer<'_> {
    /// `read_later` are the variables that matter after the path's end.
    pub(super) fn path(&self, system: &System, run: &Counterexample, read_later: BTreeSet<Var>) -> Vec<Step> {
        let unread = unread_inputs(system, &run.path().segments, read_later);
        let mut shown: Vec<ShownSegment> = Vec::new();
        for (number, (segment, values)) in run.path().segments.iter().zip(run.values()).enumerate() {
            let steps = segment
                .steps
                .iter()
                .enumerate()
                .filter(|(at, _)| !unread.contains(&(number, *at)))
                .map(|(_, step)| step);
            let written: BTreeSet<Var> =
                steps.clone().flat_map(|step| system.edge(step.edge).action.writes()).collect();
            let notes: Vec<_> = steps.filter_map(|step| Some((system.edge(step.edge).note?, step))).collect();
            let values = values
                .iter()
                .filter(|(var, _)| written.contains(var))
                .filter_map(|(var, value)| Some((system.name(*var)?, value)))
                .collect();
            // The round that fails differs from those before it only in edges that are not shown.
            match shown.last_mut().filter(|last| last.notes == notes) {
                Some(last) => (last.times, last.values) = (&last.times + &segment.times, values),
                None => shown.push(ShownSegment { notes, times: segment.times.clone(), values }),
            }
        }
        let steps = shown.into_iter().map(|segment| self.step(system, segment));
        steps.filter(|step| !step.events.is_empty() || !step.inputs.is_empty()).collect()
    }

    fn step(&self, system: &System, ShownSegment { notes, times, values }: ShownSegment) -> Step {
        let events = notes
            .iter()
            .filter_map(|(note, _)| Some(Event { place: self.places.of(note.span), role: self.role_name(note.role)? }));
        let inputs = notes.iter().filter_map(|(note, step)| {
            Some(Input {
                place: self.places.of(note.span),
                name: self.input_name(system, *note, step),
                value: step.input.as_ref()?.to_big(),
            })
        });
        Step {
            events: events.collect(),
            inputs: inputs.collect(),
            text: self.step_text(system, &notes, &times, &values),
            times: times.to_big(),
            values: values.into_iter().map(|(name, value)| (name.to_owned(), value.to_big())).collect(),
        }
    }

    /// In the paper's notations a path is its branches, and nothing else.
    pub(super) fn role_name(&self, role: Role) -> Option<&'static str> {
        Some(match role {
            Role::Branch => "branch",
            _ if self.language != Language::C => return None,
            Role::Then => "then",
            Role::Else => "else",
            Role::Case => "case",
            Role::Stay => "stay",
            Role::Leave => "leave",
            Role::Statement => "statement",
            Role::Input | Role::Parameter => return None,
        })
    }

    fn input_name(&self, system: &System, note: Note, step: &porous_lds::Step) -> String {
        let named = system.edge(step.edge).action.writes().first().and_then(|var| system.name(*var));
        named.map_or_else(|| self.places.quote(note.span), str::to_owned)
    }

    fn step_text(
        &self,
        system: &System,
        notes: &[(Note, &porous_lds::Step)],
        times: &Int,
        values: &[(&str, &Int)],
    ) -> String {
        let (mut clauses, mut taken): (Vec<(String, String)>, Option<Note>) = (Vec::new(), None);
        let line = |note: Note| self.line(note.span);
        let flush = |taken: Option<Note>, clauses: &mut Vec<_>| {
            clauses.extend(taken.map(|note| (line(note), format!(": {}", self.decision(note)))));
        };
        for &(note, step) in notes {
            match (note.role, &step.input) {
                (_, Some(_)) if only_chooses(system, step) => {}
                (_, Some(value)) => clauses
                    .push((line(note), format!(": {} is {}", self.input_name(system, note, step), grouped(value)))),
                (Role::Statement | Role::Branch, _) => {
                    if taken
                        .is_some_and(|taken| taken.role == Role::Else && !self.has_else_between(taken.span, note.span))
                    {
                        flush(taken.take(), &mut clauses);
                    }
                    let side = match taken.take().map(|taken| taken.role) {
                        Some(Role::Then) => ", then",
                        Some(Role::Else) => ", else",
                        _ => "",
                    };
                    let text = if self.language == Language::Problem {
                        self.function_text(system, step)
                    } else {
                        self.places.quote(note.span)
                    };
                    clauses.push((line(note), format!("{side}: {text}")));
                }
                (Role::Stay, _) => {}
                _ => flush(taken.replace(note), &mut clauses),
            }
        }
        flush(taken, &mut clauses);
        let mut parts: Vec<String> = Vec::new();
        for (at, (line, clause)) in clauses.iter().enumerate() {
            let is_same_line = at > 0 && clauses[at - 1].0 == *line && clause.starts_with(':');
            parts.push(if is_same_line { clause[2..].to_owned() } else { format!("{line}{clause}") });
        }
        if parts.len() > MAX_CLAUSES {
            parts.splice(MAX_CLAUSES - 2..parts.len() - 1, ["…".to_owned()]);
        }
        let first = notes.first().map_or(String::new(), |(note, _)| format!("{}: a round of the loop", line(*note)));
        let mut text = if parts.is_empty() { first } else { parts.join("; ") };
        if !times.is_one() {
            text += &format!(", {} times", grouped(times));
        }
        let shown = values.iter().map(|(name, value)| format!("{name} = {}", grouped(value)));
        let shown: Vec<String> = shown
            .filter(|value| {
                !times.is_one()
                    || !text.ends_with(value)
                        && !text.contains(&format!("{value};"))
                        && !text.contains(&value.replacen(" = ", " is ", 1))
            })
            .collect();
        match shown.len() {
            0 => text,
            count => format!(
                "{text} → {}{}",
                shown[..count.min(MAX_VALUES)].join(", "),
                if count > MAX_VALUES { ", …" } else { "" }
            ),
        }
    }

    /// Whether a statement may be in the `else` of a condition, and not just after its `if`.
    fn has_else_between(&self, condition: Span, statement: Span) -> bool {
        let between = Span { start: condition.end, end: statement.start, ..condition };
        let text = self.program.sources[condition.file as usize].text.get(between.bytes());
        condition.file == statement.file && text.is_some_and(|text| text.contains("else"))
    }

    pub(super) fn decision(&self, note: Note) -> String {
        let code = self.places.quote(note.span);
        match note.role {
            Role::Then => format!("`{code}` is true"),
            Role::Else => format!("`{code}` is false"),
            Role::Leave => "the loop ends".to_owned(),
            _ => code,
        }
    }

    /// The assignment of a step, for a file that gives only its coefficients.
    pub(super) fn function_text(&self, system: &System, step: &porous_lds::Step) -> String {
        let Action::Assign(assignments) = &system.edge(step.edge).action else { return String::new() };
        let name = |var: Var| system.name(var).unwrap_or("x").to_owned();
        let writer = super::notation::Writer { name: &name, types: None };
        assignments
            .iter()
            .map(|(var, value)| format!("{} = {}", name(*var), writer.sum(value)))
            .collect::<Vec<_>>()
            .join(", ")
    }
}

/// Whether all that is done with an input is to test it at once.
fn only_chooses(system: &System, step: &porous_lds::Step) -> bool {
    let (written, next) = (system.edge(step.edge).action.writes(), system.outgoing(system.ends(step.edge).1));
    written.iter().all(|var| system.name(*var).is_none())
        && next.iter().all(|edge| matches!(&system.edge(*edge).action, Action::Assume(test) if test.variables().into_iter().eq(written.iter().copied())))
}

/// The positions of the uninitialised variables and parameters whose values the path never reads.
fn unread_inputs(system: &System, segments: &[Segment], mut live: BTreeSet<Var>) -> BTreeSet<(usize, usize)> {
    let mut unread = BTreeSet::new();
    for (number, segment) in segments.iter().enumerate().rev() {
        for (at, step) in segment.steps.iter().enumerate().rev() {
            let action = &system.edge(step.edge).action;
            for var in action.writes().into_iter().filter(|_| !action.is_ghost()) {
                if !live.remove(&var) && step.input.is_some() && system.name(var).is_some() {
                    unread.insert((number, at));
                }
            }
            live.extend(action.reads().into_iter().chain(action.memory_operands()));
        }
    }
    unread
}

/// A number for a reader: with commas in it, and cut in the middle if it is huge.
pub(super) fn grouped(number: &Int) -> String {
    let (digits, sign) = (number.abs().to_string(), if number.is_negative() { "-" } else { "" });
    match digits.len() {
        0..=4 => number.to_string(),
        5..=40 => format!(
            "{sign}{}",
            digits.as_bytes().rchunks(3).rev().map(String::from_utf8_lossy).collect::<Vec<_>>().join(",")
        ),
        length => format!("{sign}{}…{} ({length} digits)", &digits[..6], &digits[length - 6..]),
    }
}
