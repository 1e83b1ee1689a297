//! Guesses that the check itself suggests: that a way to its failure is not taken, here or at any other index.

use porous_certify::{TableEvent, TableStep};
use porous_lds::{Origin, TableInvariant, Term, is_local};
use porous_math::{Formula, Linear, Substitution, Var};

/// The most guards at the end of a way that a guess is made of.
const MAX_GUARDS: usize = 3;

#[derive(Default)]
pub(super) struct Claims {
    pub(super) plain: Vec<Formula>,
    /// These mention the index, and may hold on some stretch of indices.
    pub(super) indexed: Vec<Formula>,
}

impl Claims {
    pub(super) fn add(&mut self, step: &TableStep, terms: &mut TableInvariant) {
        let indices = step.events.iter().rev().filter_map(|(_, event)| match event {
            TableEvent::Read { index, .. } => {
                index.variables().find(|var| !is_local(*var) && index.coefficient(*var).is_one())
            }
            _ => None,
        });
        self.plain.extend(denials(&guards(step, None, terms)));
        if let Some(counter) = indices.into_iter().next() {
            let mut guards = guards(step, Some(counter), terms);
            let reads_table = |guard: &Formula| {
                terms.support(guard).iter().any(|var| terms.term(*var).and_then(Term::table).is_some())
            };
            guards.retain(|guard| reads_table(guard) || !terms.support(guard).contains(&TableInvariant::INDEX));
            self.indexed.extend(denials(&guards).filter(reads_table));
        }
        for claims in [&mut self.plain, &mut self.indexed] {
            claims.sort();
            claims.dedup();
        }
    }
}

/// That the last guard fails, or one of the last two, and so on.
fn denials(guards: &[Formula]) -> impl Iterator<Item = Formula> {
    (1..=guards.len().min(MAX_GUARDS))
        .map(|count| Formula::any(guards[guards.len() - count..].iter().map(Formula::negated)))
}

/// The guards of a step that can be put in terms of the state at its start, with the index in place of `counter`.
fn guards(step: &TableStep, counter: Option<Var>, terms: &mut TableInvariant) -> Vec<Formula> {
    let mut values: Substitution = counter.map(|counter| (counter, TableInvariant::INDEX.into())).into_iter().collect();
    let is_closed = |variables: Vec<Var>| !variables.into_iter().any(is_local);
    for local in &step.transition.locals {
        let read = step.events.iter().find_map(|(table, event)| match event {
            TableEvent::Read { index, value } if *value == Linear::from(local.var) => {
                Some(Term::Entry(*table, index.substitute(&values)))
            }
            _ => None,
        });
        let term = if let Origin::Defined(operation) = &local.origin {
            Some(Term::Operation(operation.substitute(&values)))
        } else {
            read
        };
        if let Some(term) = term.filter(|term| is_closed(term.variables())) {
            values.insert(local.var, terms.name(term).into());
        }
    }
    let guards = step.transition.guards.iter().map(|guard| guard.substitute(&values));
    guards.filter(|guard| is_closed(guard.variables().into_iter().collect())).collect()
}
