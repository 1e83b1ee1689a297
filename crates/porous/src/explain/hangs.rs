//! Stuck loops in plain words: the value that causes the hang, and the way round that makes no progress.

use std::collections::BTreeMap;

use itertools::Itertools;
use porous_ir::Local;
use porous_math::{Formula, Int, Interval, Var};
use porous_source::{Note, Role as NoteRole, Span};
use porous_symbolic::{Cell, Scalar, Source};
use porous_synth::hangs::{Counter, Diagnosis, Fault, Repeat, Repetition, Role, Witness};

use super::paths::grouped;
use super::suppositions::{self, listed, value_text};
use super::{Explainer, Named};
use crate::rules::stuck_loop::StuckLoop;
use crate::{Finding, Invariant, Rule, Verdict};

/// The most values that a message gives, and cells that it names.
const MAX_CAUSES: usize = 3;
const MAX_NAMES: usize = 2;

/// "(or overflows)" and its like, with a blank in front.
pub(super) fn unless(overflows: bool, leaves_bounds: bool) -> String {
    let hazards = [(overflows, "overflows"), (leaves_bounds, "runs out of bounds")];
    let hazards: Vec<&str> = hazards.into_iter().filter(|(is_passed, _)| *is_passed).map(|(_, words)| words).collect();
    if hazards.is_empty() { String::new() } else { format!(" (or {})", hazards.join(", or ")) }
}

/// What a byte of a string is, if it can be printed.
fn as_letter(pointer: &Local, byte: &Int) -> Option<char> {
    pointer.buffer.as_ref()?.element.as_integer().filter(|element| element.bits == 8 && element.is_signed)?;
    char::from_u32(byte.to_u32()?).filter(|letter| letter.is_ascii_graphic() || *letter == ' ')
}

fn in_hexadecimal<'a>(bytes: impl Iterator<Item = &'a Witness>) -> String {
    bytes.map(|own| format!("{:02x}", own.value.modulo(&256.into()).to_big())).join(" ")
}

impl Explainer<'_> {
    /// One finding for each loop, whichever builds and entries have it.
    pub(super) fn hangs(&self) -> Vec<Finding> {
        let mut by_loop: BTreeMap<Span, Finding> = self.confinements().collect();
        let stuck = self.program.hangs.found.iter().sorted_by_key(|stuck| stuck.caveat.is_some());
        for stuck in stuck {
            by_loop.entry(stuck.span).or_insert_with(|| self.hang(stuck));
        }
        by_loop.into_values().collect()
    }

    pub(super) fn hang(&self, stuck: &StuckLoop) -> Finding {
        let (hang, diagnosis) = (&stuck.found.hang, &stuck.found.diagnosis);
        let invariant = self.trap_invariant(stuck);
        let (condition, reason) = self.fault(stuck, invariant.as_ref());
        // A count of rounds that overflows after billions of them is no part of the story.
        let is_still = matches!(diagnosis.fault, Fault::Standstill);
        let (overflows, leaves_bounds) = (hang.passed().overflow, hang.passed().bounds);
        let message =
            format!("this loop never exits{}{condition}: {reason}", unless(overflows && !is_still, leaves_bounds));
        let mut finding = Finding::new(Rule::StuckLoop, Verdict::Violated, self.places.of(stuck.span), message);
        (finding.label, finding.path) = ("never exits".to_owned(), Some(self.way_into(stuck)));
        finding.invariants.extend(invariant);
        finding.supposes = self.suppositions(stuck);
        finding.notes.extend(
            (overflows && is_still).then(|| "in the end, a number that the exits do not test overflows".to_owned()),
        );
        finding.notes.extend(stuck.start.iter().map(|name| format!("the run starts in `{name}`")));
        finding.notes.extend(stuck.caveat.map(|caveat| caveat.note().to_owned()));
        finding
    }

    fn code(&self, span: Span) -> String {
        format!("`{}`", self.places.quote(span))
    }

    fn cell_name(&self, stuck: &StuckLoop, cell: &Cell, span: Span) -> String {
        match cell {
            Cell::Local { local, .. } if !stuck.locals[*local].name.is_empty() => {
                format!("`{}`", stuck.locals[*local].name)
            }
            _ => self.code(span),
        }
    }

    /// When the loop hangs, as a clause with a blank in front or as nothing, and why.
    fn fault(&self, stuck: &StuckLoop, invariant: Option<&Invariant>) -> (String, String) {
        let diagnosis = &stuck.found.diagnosis;
        let name = |counter: &Counter| self.cell_name(stuck, &counter.cell, counter.span);
        let is_at_fault = |test: &Span| diagnosis.fault.counter().is_none_or(|counter| test.includes(counter.test));
        let kept = stuck
            .condition
            .filter(is_at_fault)
            .map_or("no way out is taken".to_owned(), |test| format!("{} always holds", self.code(test)));
        let causes = if diagnosis.is_as_aimed { self.causes(stuck) } else { Vec::new() };
        let because = if causes.is_empty() { String::new() } else { format!(" if {}", listed(&causes)) };
        match if diagnosis.is_as_aimed { &diagnosis.fault } else { &Fault::Cycle } {
            Fault::Standstill => self.standstill(stuck, because),
            Fault::Wraps { counter, bits, limit, passes } => {
                let (beyond, side) = if limit.is_positive() { ("over", "more") } else { ("under", "less") };
                let condition = match (counter.bound, passes) {
                    (Some(bound), Some(last)) if counter.is_strict => {
                        format!(" if {} is {beyond} {}", self.code(bound), grouped(last))
                    }
                    (Some(bound), Some(last)) if *bits < 32 => {
                        format!(" if {} is {} or {side}", self.code(bound), grouped(last))
                    }
                    (None, _) => String::new(),
                    _ => because,
                };
                (
                    condition,
                    format!("{} has {bits} bits and wraps around at {}, so {kept}", name(counter), grouped(limit)),
                )
            }
            Fault::Misses { counter, stride } => {
                let end = counter.bound.map_or("the value that would end it".to_owned(), |bound| self.code(bound));
                (
                    because,
                    format!(
                        "{} moves in steps of {} and misses {end}, so {kept}",
                        name(counter),
                        grouped(&stride.abs())
                    ),
                )
            }
            Fault::MovesAway { counter } => {
                let end = counter.bound.map_or("the value that would end it".to_owned(), |bound| self.code(bound));
                (because, format!("{} moves away from {end}, so {kept}", name(counter)))
            }
            Fault::Cycle => match (stuck.found.hang.trap().period, invariant) {
                (1, Some(invariant)) => (because, format!("{} stays true, so {kept}", invariant.text)),
                (1, None) => (because, format!("nothing that it changes opens an exit, so {kept}")),
                (period, _) => (because, format!("after {period} rounds it is back where it was, so {kept}")),
            },
        }
    }

    fn standstill(&self, stuck: &StuckLoop, because: String) -> (String, String) {
        let diagnosis = &stuck.found.diagnosis;
        let is_own = |span: &Span| stuck.function.includes(*span);
        let written = diagnosis.cursors.iter().filter_map(|cursor| Some((cursor, cursor.written?)));
        let idle = written
            .filter_map(|(cursor, (place, statement))| {
                let around = statement.into_iter().chain(stuck.condition).find(|span| span.includes(place));
                Some((cursor, place, around.or(statement).filter(is_own)?))
            })
            .next();
        let turn = self.turn(stuck).map(|note| format!(" if {}", self.decision_in_words(note)));
        if let Some((cursor, place, statement)) = idle {
            let name = self.cell_name(stuck, &cursor.cell, place);
            let writes = diagnosis
                .round
                .iter()
                .filter(|note| note.role == NoteRole::Statement && self.assigns(note.span, &name));
            let reason = match writes.count() {
                0 | 1 => format!("{} leaves {name} as it is", self.code(statement)),
                _ => format!("after {}, {name} is back where it was", self.code(statement)),
            };
            let is_branch = |note: &&Note| matches!(note.role, NoteRole::Then | NoteRole::Else) && !is_own(&note.span);
            let in_callee =
                || diagnosis.round.iter().rfind(is_branch).map(|note| format!(" if {}", self.decision(*note)));
            return (if because.is_empty() { turn.or_else(in_callee).unwrap_or_default() } else { because }, reason);
        }
        let has_moved = diagnosis.cursors.iter().any(|cursor| cursor.is_moved);
        let cursors = diagnosis.cursors.iter().filter(|cursor| cursor.is_moved || !has_moved);
        let names: Vec<String> =
            cursors.map(|cursor| self.cell_name(stuck, &cursor.cell, cursor.span)).unique().collect();
        let is_base =
            |name: &String| names.iter().any(|other| other.starts_with(&format!("{}->", name.trim_end_matches('`'))));
        let names = names.iter().filter(|name| has_moved || !is_base(name)).take(MAX_NAMES).join(" or ");
        let has_memory = diagnosis.cursors.iter().any(|cursor| cursor.cell.object().is_some());
        let reason = match (names.is_empty(), has_moved || (turn.is_some() && has_memory)) {
            (true, _) => "no way out is taken then".to_owned(),
            (false, true) => format!("that way round does not change {names}"),
            (false, false) => format!("nothing in it changes {names}"),
        };
        let entered = stuck.condition.map(|test| format!(" once {} holds", self.code(test)));
        (
            Some(because)
                .filter(|text| !text.is_empty())
                .or(turn.filter(|_| has_moved || entered.is_none()))
                .or(entered)
                .unwrap_or_default(),
            reason,
        )
    }

    fn assigns(&self, statement: Span, name: &str) -> bool {
        let rest = self.places.quote(statement);
        rest.strip_prefix(name.trim_matches('`'))
            .is_some_and(|rest| !rest.starts_with(|next: char| next.is_alphanumeric() || next == '_'))
    }

    /// The last turn of the round that does not just pass an exit by.
    fn turn(&self, stuck: &StuckLoop) -> Option<Note> {
        let diagnosis = &stuck.found.diagnosis;
        let is_turn = |note: &&Note| {
            let passes_exit =
                note.role == NoteRole::Else && diagnosis.exits.iter().any(|exit| note.span.includes(*exit));
            matches!(note.role, NoteRole::Then | NoteRole::Else | NoteRole::Case)
                && stuck.function.includes(note.span)
                && !passes_exit
        };
        diagnosis.round.iter().rfind(is_turn).copied()
    }

    fn decision_in_words(&self, note: Note) -> String {
        match note.role {
            NoteRole::Case => format!("it comes to {}", self.code(note.span)),
            _ => self.decision(note),
        }
    }

    /// Each cause as a clause. Bytes that lie side by side are told of together.
    fn causes(&self, stuck: &StuckLoop) -> Vec<String> {
        let diagnosis = &stuck.found.diagnosis;
        let is_plain_data = |witness: &&Witness| {
            witness.source == Source::Data
                && witness.anchor.is_some()
                && !self.places.quote(witness.span).contains(['.', '>'])
        };
        let (bytes, others): (Vec<&Witness>, Vec<&Witness>) = diagnosis.causes().partition(is_plain_data);
        let mut bytes: Vec<_> = bytes.into_iter().filter_map(|witness| Some((witness.anchor?, witness))).collect();
        bytes.sort_by_key(|(anchor, _)| *anchor);
        let is_next = |(one, own): &((usize, i64), &Witness), (other, _): &((usize, i64), &Witness)| {
            *other == (one.0, one.1 + own.scalar.bytes() as i64)
        };
        let stretches = bytes.chunk_by(is_next).map(|stretch| {
            let (((local, first), only), ((_, last), end)) = (stretch[0], stretch[stretch.len() - 1]);
            let last = last + end.scalar.bytes() as i64 - 1;
            let range = if first == last { first.to_string() } else { format!("{first}..{last}") };
            let value = match stretch.len() == 1 || stretch.iter().all(|(_, own)| own.value.is_zero()) {
                true if first == last
                    && let Some(letter) = as_letter(&stuck.locals[local], &only.value) =>
                {
                    format!("{letter:?}")
                }
                true => grouped(&only.value),
                false => in_hexadecimal(stretch.iter().map(|(_, own)| *own)),
            };
            format!("`{}[{range}]` is {value}", stuck.locals[local].name)
        });
        let is_repeated = |witness: &Witness| diagnosis.repeats.iter().any(|repeat| repeat.span == witness.span);
        let others: Vec<&Witness> = others.into_iter().filter(|witness| !is_repeated(witness)).collect();
        let others = others.chunk_by(|one, other| one.span == other.span).map(|parts| match parts {
            [only] => self.witness(only),
            _ if parts.iter().all(|own| own.value.is_zero()) => format!("{} is 0", self.code(parts[0].span)),
            _ => format!("{} holds the bytes {}", self.code(parts[0].span), in_hexadecimal(parts.iter().copied())),
        });
        let repeats = diagnosis.repeats.iter().map(repeat_clause);
        repeats.chain(stretches).chain(others).unique().take(MAX_CAUSES).collect()
    }

    fn witness(&self, witness: &Witness) -> String {
        let (code, value) = (self.code(witness.span), value_text(&witness.value, witness.scalar));
        match witness.source {
            Source::Result(_) if witness.scalar.is_pointer() && !witness.value.is_zero() => {
                format!("{code} does not return null")
            }
            Source::Result(_) | Source::Input => format!("{code} returns {value}"),
            Source::Failure(_) => format!("{code} fails"),
            Source::Data if witness.scalar == Scalar::Bytes(1) && code.ends_with(")`") => {
                format!("a byte that {code} reads is {value}")
            }
            Source::Typed => format!("{code} reads {value}"),
            _ if witness.scalar.is_pointer() && !witness.value.is_zero() && witness.role == Role::Cause => {
                format!("{code} points where it should not")
            }
            _ => format!("{code} is {value}"),
        }
    }

    pub(super) fn suppositions(&self, stuck: &StuckLoop) -> Vec<String> {
        let Diagnosis { witnesses, repeats, cursors, .. } = &stuck.found.diagnosis;
        let mut lines: Vec<String> =
            repeats.iter().map(|repeat| format!("if {}{}", repeat_clause(repeat), excuse(repeat))).collect();
        let hang = &stuck.found.hang;
        let tested = witnesses.iter().map(|own| (own.source, own.span, own.scalar, &own.value));
        let values = tested.chain(suppositions::from_outside(hang.events()));
        lines.extend(self.of_values(values.filter(|(_, span, ..)| repeats.iter().all(|repeat| repeat.span != *span))));
        lines.extend(suppositions::of_calls(&stuck.unseen, |name| hang.unseen().values().any(|own| own == name)));
        lines.extend(hang.passed().allocation.then(|| "if every allocation succeeds".to_owned()));
        let calls = hang.unseen().values().filter(|name| !repeats.iter().any(|repeat| repeat.name == **name));
        let names: Vec<String> = calls
            .unique()
            .map(|name| if name.is_empty() { "a function".to_owned() } else { format!("`{name}`") })
            .collect();
        match names.len() {
            0 => {}
            1 => lines.push(format!("if {} returns, and leaves alone what the loop tests", names[0])),
            _ => lines.push(format!("if {} return, and leave alone what the loop tests", listed(&names))),
        }
        if stuck.has_other_writers && cursors.iter().any(|cursor| cursor.cell.object().is_some()) {
            lines.push("if no other thread or handler changes what the loop tests".to_owned());
        }
        lines
    }

    /// What the trap says of the named integers: its facts, and the values of those that the exits test and that stay.
    fn trap_invariant(&self, stuck: &StuckLoop) -> Option<Invariant> {
        let (hang, diagnosis) = (&stuck.found.hang, &stuck.found.diagnosis);
        let variable = |cell: &Cell| {
            let Cell::Local { local, .. } = cell else { return None };
            let local = Some(&stuck.locals[*local]).filter(|local| !local.name.is_empty())?;
            Some((local.name.to_string(), local.ty.as_integer()?.range()))
        };
        let mut variables: Vec<(String, Interval)> = Vec::new();
        let mut number = |cell: &Cell| {
            let own = variable(cell)?;
            variables.extend((!variables.contains(&own)).then(|| own.clone()));
            variables.iter().position(|known| *known == own).map(|position| Var(position as u32))
        };
        let (trap, mut facts) = (hang.trap(), Vec::new());
        if matches!(diagnosis.fault, Fault::Standstill) || trap.period > 1 {
            return None;
        }
        for fact in &trap.facts {
            let numbers: Option<BTreeMap<Var, Var>> =
                fact.variables().into_iter().map(|var| Some((var, number(&trap.cells[var.index()].0)?))).collect();
            facts.extend(numbers.map(|numbers| fact.rename(|var| numbers[&var])));
        }
        for cursor in diagnosis.cursors.iter().filter(|cursor| !hang.varies(&cursor.cell)) {
            facts.extend(cursor.value.as_ref().and_then(|value| Some(Formula::equal(number(&cursor.cell)?, value))));
        }
        let named = Named::over(variables, Formula::all(facts), self.int_bits);
        (!named.says_nothing()).then(|| named.invariant(self.places.of(stuck.span), None))
    }
}

fn repeat_clause(repeat: &Repeat) -> String {
    let value = if repeat.is_pointer { "null".to_owned() } else { grouped(&repeat.value) };
    format!("`{}` keeps returning {value}", repeat.name)
}

fn excuse(repeat: &Repeat) -> &'static str {
    match repeat.why {
        Repetition::EndOfStream => ", as it does at the end of a stream",
        Repetition::LostFailure => ", a failure that is lost in a narrow unsigned type",
        Repetition::SameQuestion => " for the same arguments",
    }
}
