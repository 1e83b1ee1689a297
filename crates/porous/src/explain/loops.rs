//! What is known of each loop of the source, over all its copies.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::{BitAnd, BitOr};

use porous_lds::Region;
use porous_math::Formula;
use porous_model::{Entry, Reliance};
use porous_source::{Hazard, Span};

use super::rounds::Rounds;
use super::{Explainer, Named, quantifiers};
use crate::analysis::Answers;
use crate::driver::{Analysed, Layer};
use crate::reliances::Reliances;
use crate::{Exit, Loop};

/// What holds at some copies of a loop.
struct Known<'a> {
    named: Named,
    exit: Option<Exit>,
    is_strongest: bool,
    /// The last of them.
    copy: (&'a Entry, &'a porous_lds::Loop),
}

impl<'a> Explainer<'a> {
    /// What holds at each loop, in all those of its copies in these systems that are picked.
    fn known(
        &self,
        systems: impl Iterator<Item = &'a Analysed>,
        is_picked: fn(Option<Exit>) -> bool,
        assumed: &mut BTreeSet<(Span, &'static str)>,
    ) -> BTreeMap<Span, Known<'a>> {
        let mut by_span: BTreeMap<Span, Known> = BTreeMap::new();
        let systems = systems.filter(|own| own.entry.answers_for_loops() && !own.entry.is_for_recursion);
        for (entry, answers) in systems.filter_map(|own| Some((&own.entry, own.answers.as_deref()?))) {
            let proofs = answers.proofs_by_location();
            let reliances = std::cell::LazyCell::new(|| Reliances::beyond(entry, &self.discharged));
            for (number, looping) in entry.system.loops.iter().enumerate() {
                let exit = answers.exits.get(number).copied().flatten();
                if !is_picked(exit) {
                    continue;
                }
                let named = self.at_copy(entry, looping, proofs.get(&looping.head).map_or(&[], Vec::as_slice));
                let leant_on = (!named.says_nothing()).then(|| reliances.at(looping.head));
                assumed.extend(leant_on.iter().flatten().filter_map(|own| Some((looping.span, cutting_name(own)?))));
                assumed.extend((leant_on.is_some() && !entry.assumed.is_empty()).then_some((looping.span, "contract")));
                let mut known = Known { named, exit, is_strongest: is_strongest(answers), copy: (entry, looping) };
                if let Some(earlier) = by_span.remove(&looping.span) {
                    known = Known {
                        named: earlier.named.combined(known.named, Formula::bitor),
                        exit: earlier.exit.max(exit),
                        is_strongest: false,
                        ..known
                    };
                }
                by_span.insert(looping.span, known);
            }
        }
        by_span
    }

    fn at_copy(&self, entry: &Entry, looping: &porous_lds::Loop, proofs: &[&porous_certify::Proof]) -> Named {
        let named = |region: &Region, products| self.named(&entry.system, looping, region, products);
        let parts = proofs
            .iter()
            .filter_map(|proof| Some(named(proof.excerpt().regions.get(&looping.head)?, &proof.excerpt().products)));
        let mut all = parts
            .reduce(|all, part| all.combined(part, Formula::bitand))
            .unwrap_or_else(|| named(&Formula::TRUE.into(), &[]));
        for invariant in proofs.iter().filter_map(|proof| proof.table_invariant()) {
            all.add_quantified(quantifiers::facts(&entry.system, looping, invariant));
        }
        all
    }

    /// The functions alone have all the runs of a loop, and so have the refined systems with those that are kept, if they were asked.
    pub(super) fn loops(&self, rounds: &BTreeMap<Span, Rounds>) -> Vec<Loop> {
        let (systems, mut assumed) = (self.program.systems.iter(), BTreeSet::new());
        let mut by_span = self.known(
            systems.clone().filter(|own| matches!(own.layer, Layer::Alone | Layer::Apart)),
            |_| true,
            &mut assumed,
        );
        let refined = systems.filter(|own| own.layer == Layer::Refined || (own.layer == Layer::Alone && own.is_kept));
        let is_asked =
            |own: &Analysed, number| own.answers.iter().any(|all| all.exits.get(number).is_some_and(Option::is_some));
        let of_refined = refined.clone().filter(|own| own.layer == Layer::Refined).flat_map(|own| {
            own.entry
                .system
                .loops
                .iter()
                .enumerate()
                .filter(move |(number, _)| is_asked(own, *number))
                .map(|(_, looping)| looping.span)
        });
        let is_refined: BTreeSet<Span> = of_refined.collect();
        for (span, mut known) in self
            .known(refined, |exit| exit.is_some(), &mut assumed)
            .into_iter()
            .filter(|(span, _)| is_refined.contains(span))
        {
            if let Some(alone) = by_span.remove(&span).filter(|own| !own.named.says_nothing()) {
                known.named = if known.named.says_nothing() {
                    alone.named
                } else {
                    known.named.combined(alone.named, Formula::bitand)
                };
            }
            by_span.insert(span, known);
        }
        let loops = by_span.into_iter().map(|(span, Known { named, exit, is_strongest, copy: (entry, looping) })| {
            let exit = exit.unwrap_or(Exit::Unknown);
            let is_unread = || self.program.model.unread.iter().any(|unread| unread.extent.includes(span));
            let is_incomplete = (self.options.builds.len() > 1 && is_unread())
                || self.failed.iter().any(|entry| entry.system.loops.iter().any(|other| other.span == span));
            // Running follows the shift of a negative number, at which the systems end.
            let is_belied = named.formula.is_false() && rounds.get(&span).is_some_and(|own| own.is_run);
            let mut invariant = (!is_incomplete && !is_belied && (is_strongest || !named.says_nothing()))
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
                exit: match () {
                    _ if is_belied => Exit::Unknown,
                    _ if is_incomplete => exit.max(Exit::Unknown),
                    _ => exit,
                },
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
        Reliance::Free(Hazard::Unreachable) => Some("unreachable"),
        Reliance::Free(Hazard::Length) => Some("bounds"),
        Reliance::Contract(..) | Reliance::Precondition(_) => Some("contract"),
        Reliance::StrictAliasing => Some("strict-aliasing"),
        Reliance::NoDataRace => Some("no-data-race"),
        Reliance::MissingHeader => Some("missing-header"),
        _ => None,
    }
}

fn is_strongest(answers: &Answers) -> bool {
    answers.description.as_ref().is_some_and(|description| description.is_strongest)
}
