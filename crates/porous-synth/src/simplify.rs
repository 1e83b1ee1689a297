//! Making an invariant short: every part that the proof does not need is dropped.
//!
//! Cores of unsatisfiability first keep only the conjuncts that something rests on. Then single conjuncts, disjuncts
//! and atoms are taken out one at a time, for as long as the obligations that they touch still hold.

use std::collections::BTreeMap;

use porous_certify::{Obligation, obligations};
use porous_lds::{Invariant, Location, Set, System};
use porous_math::{Atom, Budget, Cell, Exhausted, Formula, Int, Relation};
use porous_solver::{Answer, Query};

/// A shape of at most this many linear sets is cheap enough to treat as a formula.
const SMALL_SHAPE: usize = 24;

struct Simplifier<'a> {
    obligations: Vec<Obligation<'a>>,
    parts: BTreeMap<Location, Vec<Formula>>,
    uses_limits: bool,
    budget: &'a Budget,
}

/// An invariant that is no longer than the given one, and is inductive and excludes the target if that does.
pub(crate) fn simplify(system: &System, target: Location, invariant: &Invariant, budget: &Budget) -> Option<Invariant> {
    let is_large = |set: &Set| !matches!(set, Set::Union(union) if union.len() <= SMALL_SHAPE);
    if invariant.regions.values().filter_map(|region| region.shape.as_ref()).any(|shape| is_large(&shape.set)) {
        return None;
    }
    let parts = invariant
        .regions
        .iter()
        .map(|(location, region)| (*location, region.flattened().conjuncts().to_vec()))
        .collect();
    let obligations = obligations(system, Some(target), invariant, budget).ok()?;
    let mut simplifier = Simplifier { obligations, parts, uses_limits: false, budget };
    if !simplifier.keep_needed().ok()? {
        simplifier.uses_limits = true;
        if !simplifier.keep_needed().ok()? {
            return None;
        }
    }

    // Each step keeps the invariant valid, so running out of work part of the way loses nothing.
    let _ = simplifier.sharpen().and_then(|()| simplifier.trim());
    simplifier.join_cases();
    let regions = simplifier.parts.into_iter().map(|(location, parts)| (location, tidy(parts).into()));
    Some(Invariant { regions: regions.collect(), products: invariant.products.clone() })
}

/// Asks for a way in which the obligation leads from the parts `before` out of `claim`.
pub(crate) fn refute(
    obligation: &Obligation,
    before: &[Formula],
    claim: &Formula,
    uses_limits: bool,
    budget: &Budget,
) -> Result<Answer, Exhausted> {
    let transition = &obligation.transition;
    let claim = claim.substitute(&transition.update);
    let mut needed = Vec::new();
    let open = Formula::all(
        claim
            .conjuncts()
            .iter()
            .filter(|part| {
                let known = before.iter().position(|known| known == *part);
                needed.extend(known);
                known.is_none()
            })
            .cloned(),
    );
    if open.is_true() {
        return Ok(Answer::Unsatisfiable(needed));
    }
    let given = transition.guards.iter().chain(transition.limits.iter().filter(|_| uses_limits));
    let query = obligation.context().query(given, before.iter().chain([&open]).flat_map(Formula::variables));
    Ok(match query.given(!open).assuming(before).solve(budget)? {
        Answer::Unsatisfiable(core) => Answer::Unsatisfiable([needed, core].concat()),
        refuted => refuted,
    })
}

impl Simplifier<'_> {
    fn at(&self, location: Location) -> &[Formula] {
        self.parts.get(&location).map_or(&[], Vec::as_slice)
    }

    /// Keeps the conjuncts that the exclusion of the target rests on, and tells whether the proof stands.
    fn keep_needed(&mut self) -> Result<bool, Exhausted> {
        let mut needed: BTreeMap<Location, Vec<Formula>> =
            self.parts.keys().map(|location| (*location, Vec::new())).collect();
        let mut pending: Vec<(Option<Location>, Formula)> = vec![(None, Formula::FALSE)];
        while let Some((location, claim)) = pending.pop() {
            let ends_there = |obligation: &&Obligation| {
                Some(obligation.transition.to).filter(|to| self.parts.contains_key(to)) == location
            };
            for obligation in self.obligations.iter().filter(ends_there) {
                let from = obligation.transition.from;
                let Answer::Unsatisfiable(core) =
                    refute(obligation, self.at(from), &claim, self.uses_limits, self.budget)?
                else {
                    return Ok(false);
                };
                let known = needed.entry(from).or_default();
                let first = known.len();
                for part in core.into_iter().map(|at| &self.at(from)[at]) {
                    known.extend((!known.contains(part)).then(|| part.clone()));
                }
                pending
                    .extend((known.len() > first).then(|| (Some(from), Formula::all(known[first..].iter().cloned()))));
            }
        }
        needed.retain(|location, _| self.parts.contains_key(location));
        self.parts = needed;
        Ok(true)
    }

    /// Puts `parts` at the location if the obligations that start there, or else those that end there, still hold.
    fn try_replace(&mut self, location: Location, parts: Vec<Formula>, is_weaker: bool) -> Result<bool, Exhausted> {
        let old = self.parts.insert(location, parts).unwrap_or_default();
        let mut holds = Ok(true);
        for obligation in self.obligations.iter().rev() {
            let (from, to) = (obligation.transition.from, obligation.transition.to);
            if holds == Ok(true) && location == if is_weaker { from } else { to } {
                let claim = self.parts.get(&to).map_or(Formula::FALSE, |parts| Formula::all(parts.iter().cloned()));
                holds = refute(obligation, self.at(from), &claim, self.uses_limits, self.budget)
                    .map(|answer| matches!(answer, Answer::Unsatisfiable(_)));
            }
        }
        if holds != Ok(true) {
            self.parts.insert(location, old);
        }
        holds
    }

    /// A congruence that allows for wrapping round is an equation if nothing wraps after all.
    fn sharpen(&mut self) -> Result<(), Exhausted> {
        let equation = |part: &Formula| {
            let atom = part.as_atom()?;
            let Relation::Divisible(modulus) = atom.relation() else { return None };
            let nearest = |own: &Int| if own * &Int::from(2) > *modulus { own - modulus } else { own.clone() };
            (modulus.bits() > 32).then(|| Formula::equal(atom.expression().clone().map(nearest), 0))
        };
        for location in self.parts.keys().copied().collect::<Vec<_>>() {
            let parts: Vec<Formula> =
                self.at(location).iter().map(|own| equation(own).unwrap_or(own.clone())).collect();
            if parts != self.at(location) {
                let used_limits = std::mem::replace(&mut self.uses_limits, true);
                self.uses_limits = self.try_replace(location, parts, false)? || used_limits;
            }
        }
        Ok(())
    }

    fn trim(&mut self) -> Result<(), Exhausted> {
        for location in self.parts.keys().rev().copied().collect::<Vec<_>>() {
            let mut parts = self.at(location).to_vec();
            parts.sort_by_key(|part| std::cmp::Reverse(weight(part)));
            for part in parts {
                let others: Vec<Formula> = self.at(location).iter().filter(|other| **other != part).cloned().collect();
                if !self.try_replace(location, others.clone(), true)? && part.size() > 1 {
                    self.trim_disjunction(location, &others, part.disjuncts().to_vec())?;
                }
            }
        }
        Ok(())
    }

    fn join_cases(&mut self) {
        for parts in self.parts.values_mut() {
            let each = parts.iter().map(|part| joined(part, self.budget).unwrap_or_else(|_| part.clone()));
            *parts = Formula::all(each).conjuncts().to_vec();
        }
    }

    fn trim_disjunction(
        &mut self,
        location: Location,
        others: &[Formula],
        mut cases: Vec<Formula>,
    ) -> Result<(), Exhausted> {
        let with = |cases: &[Formula]| [others, Formula::any(cases.iter().cloned()).conjuncts()].concat();
        for weakens in [false, true, false] {
            for at in (0..cases.len()).rev() {
                let atoms = if weakens { cases[at].conjuncts().to_vec() } else { vec![Formula::TRUE] };
                for atom in atoms {
                    let mut changed = cases.clone();
                    match weakens {
                        true => {
                            changed[at] =
                                Formula::all(cases[at].conjuncts().iter().filter(|other| **other != atom).cloned());
                        }
                        false => drop(changed.remove(at)),
                    }
                    if self.try_replace(location, with(&changed), weakens)? {
                        cases = changed;
                    }
                }
            }
        }
        Ok(())
    }
}

/// The same set, with each two cases that make one convex set written as that: `i == 8 || i <= 7` is `i <= 8`.
fn joined(formula: &Formula, budget: &Budget) -> Result<Formula, Exhausted> {
    const MAX_CASES: usize = 4;
    let cases = formula.disjuncts();
    for (first, second) in (0..cases.len())
        .flat_map(|second| (0..second).map(move |first| (first, second)))
        .filter(|_| cases.len() <= MAX_CASES)
    {
        let either = cases[first].clone() | cases[second].clone();
        let mut bounds = Vec::new();
        for bound in either.atoms().into_iter().flat_map(Atom::inequalities).map(Formula::non_negative) {
            if !bounds.contains(&bound) && Query::new().given(&either).implies(&bound, budget)? {
                bounds.push(bound);
            }
        }
        if !bounds.is_empty() && Query::new().given_all(&bounds).implies(&either, budget)? {
            let others = (0..cases.len()).filter(|at| ![first, second].contains(at)).map(|at| cases[at].clone());
            return joined(&Formula::any([tidy(bounds)].into_iter().chain(others)), budget);
        }
    }
    Ok(formula.clone())
}

/// How hard a formula is to read.
fn weight(formula: &Formula) -> u64 {
    let numbers = |atom: &Atom| {
        atom.expression().terms().iter().map(|(_, factor)| 4 + factor.bits()).sum::<u64>()
            + atom.expression().constant.bits() / 2
    };
    formula
        .atoms()
        .into_iter()
        .map(|atom| numbers(atom) + if matches!(atom.relation(), Relation::Zero) { 0 } else { 1 })
        .sum()
}

/// Joins opposite bounds into equations, and puts the plainest parts first.
fn tidy(parts: Vec<Formula>) -> Formula {
    let (atoms, mut rest): (Vec<Formula>, Vec<Formula>) = parts.into_iter().partition(|part| part.as_atom().is_some());
    rest.sort_by_key(weight);
    Cell::of(atoms).map_or(Formula::FALSE, |cell| cell.formula()) & Formula::all(rest)
}
