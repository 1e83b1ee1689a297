//! The facts of a shared invariant that one check rests on, which are all that its reader needs to see.

use std::collections::{BTreeMap, VecDeque};

use porous_certify::Obligation;
use porous_lds::Location;
use porous_math::{Budget, Formula};
use porous_solver::Answer;

use crate::simplify::refute;

/// Facts are followed back to at most so many cutpoints, the nearest first.
const MAX_CUTPOINTS: usize = 4;

pub(super) struct Excerpts<'a> {
    /// The obligations, by the location that they lead to.
    leading_to: BTreeMap<Location, Vec<Obligation<'a>>>,
}

impl<'a> Excerpts<'a> {
    pub(super) fn new(obligations: Vec<Obligation<'a>>) -> Excerpts<'a> {
        let mut leading_to: BTreeMap<Location, Vec<Obligation>> = BTreeMap::new();
        for obligation in obligations {
            leading_to.entry(obligation.transition.to).or_default().push(obligation);
        }
        Excerpts { leading_to }
    }

    /// The facts in the cores of unsatisfiability, from the target backwards. If the work runs out, those so far.
    pub(super) fn of(&self, target: Location, budget: &Budget) -> BTreeMap<Location, Vec<Formula>> {
        let mut needed: BTreeMap<Location, Vec<Formula>> = BTreeMap::new();
        let mut pending = VecDeque::from([(target, Formula::FALSE)]);
        while let Some((location, claim)) = pending.pop_front() {
            for obligation in self.leading_to.get(&location).into_iter().flatten() {
                let (from, before) = (obligation.transition.from, obligation.before.formula.conjuncts());
                if before.is_empty() || (needed.len() >= MAX_CUTPOINTS && !needed.contains_key(&from)) {
                    continue;
                }
                let Ok(Answer::Unsatisfiable(core)) = refute(obligation, before, &claim, true, budget) else {
                    return needed;
                };
                let is_new = |fact: &&Formula| needed.get(&from).is_none_or(|known| !known.contains(fact));
                let new: Vec<Formula> = before
                    .iter()
                    .enumerate()
                    .filter(|(at, _)| core.contains(at))
                    .map(|(_, fact)| fact)
                    .filter(is_new)
                    .cloned()
                    .collect();
                if !new.is_empty() {
                    needed.entry(from).or_default().extend(new.iter().cloned());
                    pending.push_back((from, Formula::all(new)));
                }
            }
        }
        needed
    }
}
