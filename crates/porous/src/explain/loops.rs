//! What is known of each loop of the source, over all its copies.

use std::collections::BTreeMap;
use std::ops::{BitAnd, BitOr};

use porous_lds::Region;
use porous_math::Formula;
use porous_source::Span;

use super::rounds::Rounds;
use super::{Explainer, Named, quantifiers};
use crate::{Exit, Loop};

impl Explainer<'_> {
    pub(super) fn loops(&self, rounds: &BTreeMap<Span, Rounds>) -> Vec<Loop> {
        let mut by_span: BTreeMap<Span, (Named, Exit, bool, _)> = BTreeMap::new();
        for (entry, answers) in self
            .entries
            .iter()
            .filter(|(entry, _)| !entry.is_for_contract && !entry.is_for_recursion && !entry.is_for_bounds)
        {
            let system = &entry.system;
            let proofs = answers.proofs_by_location();
            for (looping, exit) in system.loops.iter().zip(&answers.exits) {
                let named = |region: &Region, products| self.named(system, looping, region, products);
                let parts = proofs.get(&looping.head).into_iter().flatten().filter_map(|proof| {
                    Some(named(proof.excerpt().regions.get(&looping.head)?, &proof.excerpt().products))
                });
                let mut all = parts
                    .reduce(|all, part| all.combined(part, Formula::bitand))
                    .unwrap_or_else(|| named(&Formula::TRUE.into(), &[]));
                let over_tables =
                    proofs.get(&looping.head).into_iter().flatten().filter_map(|proof| proof.table_invariant());
                over_tables.for_each(|invariant| all.add_quantified(quantifiers::facts(system, looping, invariant)));
                let is_strongest = answers.description.as_ref().is_some_and(|description| description.is_strongest);
                let merged = match by_span.remove(&looping.span) {
                    Some((earlier, earlier_exit, ..)) => {
                        (earlier.combined(all, Formula::bitor), earlier_exit.max(*exit), false, (system, looping))
                    }
                    None => (all, *exit, is_strongest, (system, looping)),
                };
                by_span.insert(looping.span, merged);
            }
        }
        let loops = by_span.into_iter().map(|(span, (named, exit, is_strongest, (system, looping)))| {
            let is_unread = || self.program.model.unread.iter().any(|unread| unread.extent.includes(span));
            let is_incomplete = (self.options.builds.len() > 1 && is_unread())
                || self.failed.iter().any(|entry| entry.system.loops.iter().any(|other| other.span == span));
            let mut invariant = (!is_incomplete && (is_strongest || !named.says_nothing()))
                .then(|| named.invariant(self.places.of(span), self.options.domain));
            invariant.iter_mut().for_each(|invariant| self.illustrate(invariant, system, looping, None));
            let rounds = rounds.get(&span).filter(|_| !is_incomplete);
            let whole = self.program.loops.range(span..).next().filter(|whole| whole.includes(span));
            Loop {
                end: self.places.of(whole.copied().unwrap_or(span)).bytes.end,
                rounds: rounds.and_then(|own| {
                    own.expression.as_ref().map(|own| own.exact.clone()).or(own.most.as_ref().map(ToString::to_string))
                }),
                bound: rounds.and_then(|own| own.in_words("")),
                max_rounds: rounds.and_then(|own| Some(own.most.as_ref()?.to_big())),
                variant: rounds.and_then(|own| own.variant.clone()),
                place: self.places.of(span),
                exit: if is_incomplete { exit.max(Exit::Unknown) } else { exit },
                invariant,
                is_strongest,
            }
        });
        loops.collect()
    }
}
