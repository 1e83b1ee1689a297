//! What is kept of a run for its reader: the inputs, and where it stands when a check fails.

use std::sync::Arc;

use porous_math::{Int, Interval};
use porous_source::{Note, Span};
use rustc_hash::FxHashSet;

use super::Interpreter;
use super::frame::Frame;
use super::value::{ObjectId, Value};

const NOTES_KEPT: usize = 3;

#[derive(Clone, Debug)]
pub struct ReadInput {
    pub source: InputSource,
    pub span: Span,
    /// `None` for a local that was given a value before it was read.
    pub value: Option<Int>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum InputSource {
    Call,
    Parameter,
    /// A local that is declared without a value.
    Local,
    /// An array or a block of the heap, at the first read of a part that was never written.
    Memory(MemoryInput),
}

/// Where such a part lies.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct MemoryInput {
    /// The name in the declaration of its object, or the call that allocates that.
    pub site: Span,
    /// How often the run had come to the site before.
    pub visit: u64,
    /// In bits.
    pub start: u64,
    pub bits: u64,
}

#[derive(Clone, Debug)]
pub struct ActiveCall {
    /// `None` for `main`.
    pub site: Option<Span>,
    /// The last things that it did.
    pub notes: Vec<Note>,
    /// Its integer locals that have names and known values.
    pub values: Vec<(Arc<str>, Int)>,
}

impl Interpreter<'_, '_> {
    pub(super) fn traced_input(&mut self, range: Interval, source: InputSource, span: Span) -> Value {
        let input = self.next_input(range);
        self.trace_input(source, span, self.example(&input));
        input
    }

    pub(super) fn trace_input(&mut self, source: InputSource, span: Span, value: Option<Int>) {
        if let Some(trace) = &mut self.trace {
            trace.push(ReadInput { source, span, value });
        }
    }

    pub(super) fn note_origin(&mut self, object: ObjectId, site: Span) {
        if self.trace.is_some() {
            let visits = self.visits.entry(site).or_default();
            self.memory.objects[object].origin = (site, std::mem::replace(visits, *visits + 1));
        }
    }

    pub(super) fn remember(&mut self, note: Note) {
        if self.trace.is_some() {
            let notes = &mut self.frame.notes;
            notes.push(note);
            notes.drain(..notes.len().saturating_sub(NOTES_KEPT));
        }
    }

    pub(super) fn active_calls(&self) -> Vec<ActiveCall> {
        let describe = |frame: &Frame| {
            let locals = frame.function.locals.iter().zip(&self.slots[frame.first_slot..]);
            let integers = locals.filter(|(local, _)| !local.name.is_empty() && local.ty.as_integer().is_some());
            let values = integers.filter_map(|(local, (value, _))| Some((local.name.clone(), self.example(value)?)));
            // Of two locals with one name, the later one is more likely to be in scope.
            let mut values: Vec<(Arc<str>, Int)> = values.rev().collect();
            let mut names = FxHashSet::default();
            values.retain(|(name, _)| names.insert(Arc::clone(name)));
            values.reverse();
            ActiveCall { site: frame.call.map(|call| call.span), notes: frame.notes.clone(), values }
        };
        let frames = self.trace.is_some().then(|| self.callers.iter().chain([&self.frame]));
        frames.into_iter().flatten().map(describe).collect()
    }
}
