//! A system as this crate has built it. Others can read it, and can add only what the checker has accepted.

use std::ops::Deref;

use porous_certify::{Preconditions, Summaries};
use porous_lds::{Callee, System};
use porous_source::Span;

use crate::Entry;

#[derive(Clone, Debug, Default)]
pub struct Sealed(pub(crate) System);

impl Deref for Sealed {
    type Target = System;

    fn deref(&self) -> &System {
        &self.0
    }
}

impl Entry {
    /// The entry for a text that is itself a system, as in the paper's notations.
    pub fn of_notation(system: System, span: Span) -> Entry {
        Entry { span, system: Sealed(system), ..Entry::default() }
    }

    /// Lets the calls of the functions that are wanted rely on their summaries.
    pub fn rely_on(&mut self, summaries: &Summaries, is_wanted: impl Fn(Callee) -> bool) {
        summaries.install(&mut self.system.0, is_wanted);
    }

    /// The entry once for each case of its function's precondition. Together they stand for the same calls.
    pub fn by_cases(mut self, preconditions: &Preconditions) -> Vec<Entry> {
        let Some((callee, interface)) = self.interface.clone() else { return vec![self] };
        let system = std::mem::take(&mut self.system);
        let cases = preconditions.cases(&system, callee, &interface);
        cases.into_iter().map(|system| Entry { system: Sealed(system), ..self.clone() }).collect()
    }
}
