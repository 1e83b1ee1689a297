//! Joins, widening and inclusion.

use std::collections::{BTreeMap, BTreeSet};

use porous_math::{Int, Linear, Var};

use super::{Facts, is_telling};
use crate::fixpoint::equalities::{Equalities, eliminated};
use crate::fixpoint::hints::Hints;
use crate::fixpoint::inequalities::{Inequalities, tightened};
use crate::fixpoint::stride::Stride;

impl<'a> Facts<'a> {
    pub(in crate::fixpoint) fn join(&self, other: &Facts<'a>) -> Facts<'a> {
        let mut joined = self.join_with_hints(other, &[]);
        // One that both sides have may be all that is left of a bound after a widening further on.
        let is_shared = |sum: &Linear| [self, other].iter().all(|side| side.inequalities.like(sum).is_some());
        let mut inequalities = std::mem::take(&mut joined.inequalities);
        inequalities.retain(|sum| is_shared(sum) || !joined.is_plain(sum));
        Facts { inequalities, ..joined }
    }

    /// The join at the head of a loop, which also bounds these sums, and keeps the inequalities that are still plain.
    pub(in crate::fixpoint) fn join_with_hints(&self, other: &Facts<'a>, sums: &[Linear]) -> Facts<'a> {
        let equalities = self.equalities.join(&other.equalities);
        let mut templates = self.templates(&equalities);
        templates.extend(other.templates(&equalities));
        templates.extend(sums.iter().filter(|sum| equalities.reduced(sum).1.terms().len() > 1).cloned());
        let (bounders, mut inequalities) = ([self.bounder(), other.bounder()], Inequalities::default());
        for template in templates {
            let most = match (self.inequalities.like(&template), other.inequalities.like(&template)) {
                (Some(own), Some(its)) if own == its => Some(own.constant.clone()),
                _ => {
                    bounders[0].greatest(&-&template).and_then(|own| Some(own.max(bounders[1].greatest(&-&template)?)))
                }
            };
            most.map(|most| template + most).into_iter().filter(is_telling).for_each(|sum| inequalities.add(sum));
        }
        let holes =
            self.holes.union(&other.holes).filter(|(var, hole)| self.lacks(*var, hole) && other.lacks(*var, hole));
        let values = self.merged_values(other, |_, own, its| own.join(its));
        let mut joined =
            Facts { system: self.system, values, equalities, inequalities, holes: holes.cloned().collect() };
        let restated = [self, other].map(|side| side.restated(&joined.equalities));
        let bounder = joined.bounder();
        let bound = |template: &Linear| {
            let most = bounders[0].greatest(&-template)?.max(bounders[1].greatest(&-template)?);
            let is_new = bounder.greatest(&-template).is_none_or(|known| most < known);
            Some(template + most).filter(|sum| is_new && is_telling(sum))
        };
        let more: Vec<Linear> = restated[0].union(&restated[1]).filter_map(bound).collect();
        more.into_iter().for_each(|sum| joined.inequalities.add(sum));
        joined
    }

    /// At least the join. Unless it `adopts` the other's inequalities, no chain of these goes on for ever.
    pub(in crate::fixpoint) fn widen(&self, other: &Facts<'a>, hints: &Hints, adopts: bool) -> Facts<'a> {
        let values = self.merged_values(other, |var, own, its| {
            let both = own.join(its);
            let range = hints.widen(var, &own.range, both.range.clone());
            both.extended_to(range.meet(&self.system.range(var)).join(&both.range))
        });
        let equalities = self.equalities.join(&other.equalities);
        let mut templates = self.templates(&equalities);
        if adopts {
            templates.extend(other.templates(&equalities));
        }
        let (bounders, mut inequalities) = ([self.bounder(), other.bounder()], Inequalities::default());
        for template in templates {
            let stated = self.inequalities.like(&template).map(|own| own.constant.clone());
            let Some(known) = stated.or_else(|| bounders[0].greatest(&-&template)) else { continue };
            let most = match bounders[1].greatest(&-&template) {
                Some(most) if most <= known => known,
                // A counter that is below its bound comes to be at most that.
                Some(most) if !most.is_positive() => Int::ZERO,
                _ => continue,
            };
            [template + most].into_iter().filter(is_telling).for_each(|sum| inequalities.add(sum));
        }
        let holes = self.holes.iter().filter(|(var, hole)| other.lacks(*var, hole)).cloned().collect();
        Facts { system: self.system, values, equalities, inequalities, holes }
    }

    pub(in crate::fixpoint) fn includes(&self, other: &Facts) -> bool {
        let bounder = other.bounder();
        let follows = |sum: &Linear| {
            other.inequalities.like(sum).is_some_and(|its| its.constant <= sum.constant)
                || bounder.greatest(&-sum).is_some_and(|most| !most.is_positive())
        };
        self.values.iter().all(|(var, own)| own.join(&other.value(*var)) == *own)
            && self.holes.iter().all(|(var, hole)| other.lacks(*var, hole))
            && self.equalities.includes(&other.equalities)
            && self.inequalities.all().iter().all(follows)
    }

    /// The sums, without their constants, of the inequalities and of the equalities that are not `kept`, and the rooms that turn on those.
    fn templates(&self, kept: &Equalities) -> BTreeSet<Linear> {
        let is_lost = |row: &&Linear| row.terms().len() > 1 && !kept.implies(row);
        let of_rows = self.equalities.rows().filter(is_lost).flat_map(|row| [row.clone(), -row]);
        let moved = self.equalities.rows().filter(|row| !kept.implies(row)).flat_map(Linear::variables);
        let rooms = moved.filter_map(|var| self.system.rooms.get(&var)).flatten().filter(|own| !kept.implies(own));
        let all = self.inequalities.all().iter().chain(rooms).cloned().chain(of_rows);
        all.map(|sum| tightened(sum.with_constant(Int::ZERO))).filter(is_telling).collect()
    }

    /// The sums of the inequalities in terms of a variable that equals one of theirs here, but not under what is `kept`. If one way has
    /// `used == first` and another `used == first + 1`, then what each knows of `first` may come to the same bound on `used`.
    fn restated(&self, kept: &Equalities) -> BTreeSet<Linear> {
        let mut all = BTreeSet::new();
        for row in self.equalities.rows().filter(|row| row.terms().len() == 2 && !kept.implies(row)) {
            for var in row.variables() {
                let mentioning =
                    self.inequalities.all().iter().filter(|own| own.mentions(var) && own.terms().len() == 2);
                let sums = mentioning.map(|own| tightened(eliminated(own, var, row).with_constant(Int::ZERO)));
                all.extend(sums.filter(|own| own.terms().len() == 2));
            }
        }
        all
    }

    /// The values that both sides know something of, each made by `merge`.
    fn merged_values(&self, other: &Facts, merge: impl Fn(Var, &Stride, &Stride) -> Stride) -> BTreeMap<Var, Stride> {
        let merged = |(var, own): (&Var, &Stride)| {
            let its = other.values.get(var)?;
            Some((*var, if own == its { own.clone() } else { merge(*var, own, its) }))
        };
        self.values.iter().filter_map(merged).collect()
    }
}
