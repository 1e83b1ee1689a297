//! A system as this crate has built it. Others can read it, and can add only what the checker has accepted.

use std::ops::Deref;

use porous_certify::{Precondition, Procedure, Relations, Summaries};
use porous_lds::{CheckKind, System};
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

    /// Leaves all questions but those of its accesses to other systems.
    pub(crate) fn keep_to_accesses(&mut self) {
        self.system.0.checks.retain(|check| check.kind == CheckKind::Bounds);
        self.system.0.loops.iter_mut().for_each(|looping| looping.variant = None);
        self.is_for_accesses = true;
    }

    /// Its system and its interface, if it stands for the listed calls of its function.
    pub fn procedure(&self) -> Option<Procedure<'_>> {
        let (callee, interface) = self.interface.as_ref()?;
        Some(Procedure { callee: *callee, system: &self.system, interface })
    }

    /// Lets the calls rely on their summaries.
    pub fn rely_on(&mut self, summaries: &Summaries) {
        summaries.install(&mut self.system.0);
    }

    pub fn rely_on_relations(&mut self, relations: &Relations) {
        relations.install(&mut self.system.0);
    }

    pub fn start_under(&mut self, precondition: &Precondition) {
        if let Some((callee, interface)) = &self.interface {
            precondition.install(*callee, &mut self.system.0, interface);
        }
    }

    /// The entry once for each case of its function's precondition. Together they stand for the same calls.
    pub fn by_cases(&self, precondition: &Precondition) -> Vec<Entry> {
        let systems = self.procedure().map(|procedure| precondition.split(procedure)).unwrap_or_default();
        systems.into_iter().map(|system| Entry { system: Sealed(system), ..self.clone() }).collect()
    }
}
