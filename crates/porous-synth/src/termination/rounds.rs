//! The tightest bound on the rounds of a visit that one measure gives.

use std::collections::BTreeMap;

use itertools::Itertools;
use porous_certify::termination::{Bound, Judge, Ratio, Steps, Termination, Visit, Way};
use porous_math::{Budget, Formula, Int, Linear};

use super::guesses::Clues;

const MAX_MEASURES: usize = 6;
/// A term that can be below minus two to this power is taken to have no least value.
const BITS_OF_LEAST: u32 = 130;
const FACTORS: [i64; 6] = [256, 16, 10, 8, 4, 2];

struct Bounder<'a> {
    visit: &'a Visit<'a>,
    judge: Judge<'a>,
    /// It also knows that each variable is within its type.
    typed: Judge<'a>,
    passes: Vec<Way>,
    entries: Option<Vec<Way>>,
}

pub(super) fn bound(visit: &Visit, clues: &Clues, termination: &Termination, budget: &Budget) -> Option<Bound> {
    let (judge, typed) = (Judge::new(clues.relaxed, budget), Judge::new(visit.original(), budget));
    let entries = visit.entries(&budget.portion(budget.remaining() / 4)).ok();
    let bounder = Bounder { visit, judge, typed, passes: visit.passes(budget).ok()?, entries };
    let is_plain = |own: &Linear| !own.variables().any(|var| clues.ghosts.include(var));
    let measures = clues.guesses(visit.ways()).into_iter().chain(termination.rankings().cloned()).filter(is_plain);
    let measures =
        measures.map(|own| own.with_constant(Int::ZERO)).chain([Linear::default()]).unique().take(MAX_MEASURES);
    let by_steps = measures.filter_map(|measure| visit.check_steps(&bounder.steps(measure)?, budget).ok());
    // Of two that allow as many rounds, one that counts down from the size of the largest object says less.
    let is_vast = |own: &Bound| own.quotient.as_ref().is_some_and(|(measure, _)| measure.constant.bits() > 32);
    let mut best = by_steps.min_by_key(|own| (own.most.is_none(), own.most.clone(), is_vast(own)));
    let is_loose = |best: &Option<Bound>| best.as_ref().and_then(|own| own.most.as_ref()).is_none_or(|most| *most > 2);
    for var in clues.variables.iter().filter(|var| !is_counted(visit.ways(), &(**var).into())) {
        let Some(ratio) = is_loose(&best).then(|| bounder.ratio(&(*var).into())).flatten() else { continue };
        if let Ok(bound) = visit.check_ratio(&ratio, budget)
            && best.as_ref().is_none_or(|own| own.most.is_none() || own.most > bound.most)
        {
            best = Some(bound);
        }
    }
    best
}

/// Whether every way adds a constant to the term.
fn is_counted(ways: &[Way], term: &Linear) -> bool {
    ways.iter().all(|way| (way.after(term) - term).as_constant().is_some())
}

impl Bounder<'_> {
    fn steps(&self, measure: Linear) -> Option<Steps> {
        let (ways, head) = (self.visit.ways(), self.visit.looping().head.index());
        let mut falls = Vec::new();
        for way in ways {
            falls.extend(least(&self.judge, way, &(&measure - way.after(&measure)))?.map(|fall| (way, fall)));
        }
        let to_nodes =
            distances(head, falls.iter().filter(|(way, _)| !way.closes_round).map(|(way, fall)| (*way, fall.clone())))?;
        let rounds = falls
            .iter()
            .filter(|(way, _)| way.closes_round)
            .filter_map(|(way, fall)| Some(to_nodes.get(&way.from)? + fall));
        let step = rounds.min().unwrap_or(Int::ONE);
        let slack = |(way, fall): &(&'_ Way, Int)| if self.visit.is_pass(way) { fall - &step } else { fall.clone() };
        let offsets = distances(head, falls.iter().map(|own| (own.0, slack(own))))?;
        let at = |way: &Way| &measure + offsets.get(&way.from).cloned().unwrap_or_default();
        let lowest = least_of(&self.judge, self.passes.iter().map(|way| (way.clone(), at(way))))?;
        // Without a pass, any measure that starts below zero will do.
        let measure = lowest.map_or(Linear::from(-1), |lowest| &measure - lowest);
        let starts = self.entries.iter().flatten().map(|way| (self.visit.typed(way, &measure), -way.after(&measure)));
        let most = self
            .entries
            .as_ref()
            .and_then(|_| least_of(&self.typed, starts))
            .map(|own| own.map_or(Int::MINUS_ONE, |own| -own));
        step.is_positive().then_some(Steps { measure, offsets, step, most })
    }

    fn ratio(&self, term: &Linear) -> Option<Ratio> {
        let extreme = |term: Linear| least_of(&self.typed, self.passes.iter().map(|way| (way.clone(), term.clone())))?;
        let (least, most) = (extreme(term.clone()).filter(Int::is_positive)?, -extreme(-term)?);
        let changing: Vec<&Way> = self.visit.ways().iter().filter(|way| way.after(term) != *term).collect();
        let has_factor = |(grows, factor): &(bool, i64)| {
            changing.iter().all(|way| {
                let (small, large) =
                    if *grows { (term.clone(), way.after(term)) } else { (way.after(term), term.clone()) };
                self.typed
                    .implies(way, &(Formula::at_most(&small * &Int::from(*factor), large) | Formula::at_most(small, 0)))
            })
        };
        let grows = [false, true].into_iter().find(|grows| has_factor(&(*grows, 2)))?;
        let (_, factor) = FACTORS.map(|factor| (grows, factor)).into_iter().find(has_factor)?;
        Some(Ratio { term: term.clone(), grows, factor: factor.into(), least, most })
    }
}

/// The least sum of weights on a path from `start` to each node. `None` if a cycle has a negative sum.
fn distances<'a>(start: usize, ways: impl Iterator<Item = (&'a Way, Int)>) -> Option<BTreeMap<usize, Int>> {
    let lightest =
        ways.map(|(way, weight)| ((way.from, way.to), weight)).sorted().dedup_by(|one, other| one.0 == other.0);
    let (steps, mut distances) = (lightest.collect_vec(), BTreeMap::from([(start, Int::ZERO)]));
    for _ in 0..=steps.len() {
        let mut is_stable = true;
        for ((from, to), weight) in &steps {
            let Some(sum) = distances.get(from).map(|own| own + weight) else { continue };
            if distances.get(to).is_none_or(|own| sum < *own) {
                distances.insert(*to, sum);
                is_stable = false;
            }
        }
        if is_stable {
            return Some(distances);
        }
    }
    None
}

/// The least value of any of the terms on its way.
fn least_of(judge: &Judge, terms: impl Iterator<Item = (Way, Linear)>) -> Option<Option<Int>> {
    let mut lowest: Option<Int> = None;
    for (way, term) in terms {
        if lowest.as_ref().is_none_or(|own| !judge.implies(&way, &Formula::at_most(own, &term)))
            && judge.is_possible(&way)
        {
            lowest = least(judge, &way, &term)?.into_iter().chain(lowest).min();
        }
    }
    Some(lowest)
}

/// The least value of a term on a way. `Some(None)` if the way is impossible, and `None` if no such value is found.
fn least(judge: &Judge, way: &Way, term: &Linear) -> Option<Option<Int>> {
    if let Some(constant) = term.as_constant() {
        let is_harmless = constant.is_positive() || (constant.is_zero() && !way.closes_round);
        return Some((is_harmless || judge.is_possible(way)).then(|| constant.clone()));
    }
    let below =
        |limit: &Int| Some(judge.example(way, &Formula::at_most(term, limit)).ok()?.map(|model| term.evaluate(&model)));
    let huge = Int::power_of_two(BITS_OF_LEAST);
    let Some(mut found) = below(&huge)? else { return Some(None) };
    let Some(lower) = below(&(&found - 1))? else { return Some(Some(found)) };
    if below(&-&huge)?.is_some() {
        return (!judge.is_possible(way)).then_some(None);
    }
    // The gap is squared until it is too wide, and then halved.
    let (mut gap, mut too_low) = (Int::from(4), None::<Int>);
    found = lower;
    while too_low.as_ref().is_none_or(|own| own + 1 < found) {
        let limit = too_low.as_ref().map_or(&found - &gap, |own| (own + &found).div_floor(&2.into()));
        match below(&limit)? {
            Some(value) => (found, gap) = (value, (&gap * &gap).min(huge.clone())),
            None => too_low = Some(limit),
        }
    }
    Some(Some(found))
}
