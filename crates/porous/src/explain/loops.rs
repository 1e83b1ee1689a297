//! What is known of each loop of the source, over all its copies.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::{BitAnd, BitOr};

use porous_lds::Region;
use porous_math::Formula;
use porous_model::Reliance;
use porous_source::Span;

use super::rounds::Rounds;
use super::{Explainer, Named, quantifiers};
use crate::reliances::Reliances;
use crate::{Exit, Loop};

impl Explainer<'_> {
    pub(super) fn loops(&self, rounds: &BTreeMap<Span, Rounds>) -> Vec<Loop> {
        let mut assumed = BTreeSet::new();
        let mut by_span: BTreeMap<Span, (Named, Exit, bool, _)> = BTreeMap::new();
        for (entry, answers) in self
            .entries
            .iter()
            .filter(|(entry, _)| !entry.is_for_contract && !entry.is_for_recursion && !entry.is_for_bounds)
        {
            let system = &entry.system;
            let proofs = answers.proofs_by_location();
            let reliances = (!system.loops.is_empty()).then(|| Reliances::beyond(entry, &self.discharged));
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
                assumed.extend(
                    reliances
                        .iter()
                        .flat_map(|own| own.at(looping.head))
                        .filter_map(|own| Some((looping.span, cutting_name(&own)?))),
                );
                let is_strongest = answers.description.as_ref().is_some_and(|description| description.is_strongest);
                let merged = match by_span.remove(&looping.span) {
                    Some((earlier, earlier_exit, ..)) => {
                        (earlier.combined(all, Formula::bitor), earlier_exit.max(*exit), false, (entry, looping))
                    }
                    None => (all, *exit, is_strongest, (entry, looping)),
                };
                by_span.insert(looping.span, merged);
            }
        }
        let loops = by_span.into_iter().map(|(span, (named, exit, is_strongest, (entry, looping)))| {
            let is_unread = || self.program.model.unread.iter().any(|unread| unread.extent.includes(span));
            let is_incomplete = (self.options.builds.len() > 1 && is_unread())
                || self.failed.iter().any(|entry| entry.system.loops.iter().any(|other| other.span == span));
            let mut invariant = (!is_incomplete && (is_strongest || !named.says_nothing()))
                .then(|| named.invariant(self.places.of(span), self.options.domain));
            if let Some(invariant) = &mut invariant {
                self.illustrate(invariant, &entry.system, looping, None);
                invariant.call = self.seen_calls_only(entry, span);
            }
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
                assumes: assumed
                    .range((span, "")..)
                    .take_while(|own| own.0 == span && invariant.is_some())
                    .map(|own| own.1)
                    .collect(),
                invariant,
                is_strongest,
            }
        });
        loops.collect()
    }
}

/// The name of an assumption that cuts off runs which a compiled program goes on with.
fn cutting_name(reliance: &Reliance) -> Option<&'static str> {
    match reliance {
        Reliance::Bounds => Some("bounds"),
        Reliance::Required => Some("precondition"),
        Reliance::Contract(..) => Some("contract"),
        Reliance::StrictAliasing => Some("strict-aliasing"),
        Reliance::NoDataRace => Some("no-data-race"),
        Reliance::MissingHeader => Some("missing-header"),
        _ => None,
    }
}
