//! The domain of the pass: a strided interval for each variable, affine equalities, linear inequalities, and values that a
//! variable does not have, as a pointer that is not null.
//!
//! No convex hull is taken. An inequality is there because the program has tested it, or because an equality has given way to
//! it, and a join only loosens its constant. Whatever narrows an interval is passed on through the relations.

mod actions;
mod lattice;
mod narrowing;

use std::collections::{BTreeMap, BTreeSet};

use porous_lds::System;
use porous_math::{Atom, Formula, Int, Interval, Linear, Relation, Var};

use super::equalities::Equalities;
use super::hints::Hints;
use super::inequalities::{Inequalities, Maximiser, lesser};
use super::stride::Stride;

/// A longer number in a relation comes from the ranges of the types, and says nothing about the program.
const MOST_TELLING_BITS: u64 = 30;
/// How many inequalities are put together to bound one sum.
const MAX_STEPS: usize = 2;

/// A convex set of states that is not known to be empty.
#[derive(Clone)]
pub(super) struct Facts<'a> {
    system: &'a System,
    /// A variable that is not here may have any value of its range.
    values: BTreeMap<Var, Stride>,
    equalities: Equalities,
    inequalities: Inequalities,
    /// Values within a variable's interval that it does not have.
    holes: BTreeSet<(Var, Int)>,
}

/// Answers questions about sums in one state.
struct Bounder<'f> {
    facts: &'f Facts<'f>,
    /// All that bounds a sum of several variables, over those that no equality solves.
    known: std::cell::OnceCell<Vec<Linear>>,
}

impl<'a> Facts<'a> {
    pub(super) fn none(system: &'a System) -> Facts<'a> {
        Facts {
            system,
            values: BTreeMap::new(),
            equalities: Equalities::default(),
            inequalities: Inequalities::default(),
            holes: BTreeSet::new(),
        }
    }

    /// The facts as a conjunction, less those that the ranges or the intervals make plain.
    pub(super) fn formula(&self) -> Formula {
        let values = self.values.iter().flat_map(|(var, value)| value.facts(*var, &self.system.range(*var)));
        let inequalities = self.inequalities.all().iter().filter(|own| !self.is_plain(own));
        let equalities = self.equalities.rows().map(|row| Formula::equal(row, 0));
        let holes = self.holes.iter().map(|(var, value)| !Formula::equal(*var, value));
        let all = equalities.chain(values).chain(inequalities.cloned().map(Formula::non_negative)).chain(holes);
        Formula::all(all.collect::<BTreeSet<Formula>>())
    }

    /// The sums that a loop which starts here might keep bounded in place of the inequalities.
    pub(super) fn balanced(&self, hints: &Hints) -> impl Iterator<Item = Linear> {
        self.inequalities.all().iter().flat_map(|sum| hints.balanced(sum, |var| self.value(var).as_point().is_some()))
    }

    pub(super) fn range(&self, var: Var) -> Interval {
        self.values.get(&var).map_or_else(|| self.system.range(var), |value| value.range.clone())
    }

    pub(super) fn lacks(&self, var: Var, value: &Int) -> bool {
        let is_hole = |(own, hole): &(Var, Int)| match *own == var {
            true => hole == value,
            false => {
                self.equalities.may_relate(var, *own)
                    && self.equalities.implies(&(Linear::from(var) - *own + hole - value))
            }
        };
        self.value(var).within(&Interval::point(value)).is_none() || self.holes.iter().any(is_hole)
    }

    /// Whether the sum is known not to be negative.
    fn implies(&self, sum: &Linear) -> bool {
        self.is_plain(sum) || self.bounder().greatest(&-sum).is_some_and(|most| !most.is_positive())
    }

    /// Whether the atom is known to hold.
    pub(super) fn knows(&self, atom: &Atom) -> bool {
        let sum = atom.expression();
        match atom.relation() {
            Relation::NonNegative => self.implies(sum),
            Relation::Zero => self.equalities.implies(sum),
            Relation::NonZero => {
                matches!(sum.terms(), [(var, one)] if one.is_one() && self.lacks(*var, &-&sum.constant))
                    || self.implies(&(sum - 1))
                    || self.implies(&(-sum - 1))
            }
            Relation::Divisible(modulus) => self.is_multiple(sum, modulus),
            Relation::Indivisible(_) => false,
        }
    }

    pub(super) fn bounds(&self, sum: &Linear) -> Interval {
        self.bounder().bounds(sum)
    }

    /// Whether the values of a sum may be nearer to one another than this.
    pub(super) fn may_step_by_less(&self, sum: &Linear, step: &Int) -> bool {
        let (scale, rest) = self.equalities.reduced(sum);
        let is_coarse = |stride: Stride, step: Int| stride.modulus().is_zero() || *stride.modulus() >= step;
        !is_coarse(self.stride(sum), step.clone()) && !is_coarse(self.stride(&rest), scale * step)
    }

    /// Whether the sum, as far as the equalities tell, is something less the variable.
    pub(super) fn cancels(&self, sum: &Linear, var: Var) -> bool {
        let [with, without] = [sum.clone(), sum + &Linear::from(var)].map(|own| self.equalities.reduced(&own).1);
        with.variables().any(|own| !without.mentions(own))
    }

    /// Whether no state fails the formula.
    pub(super) fn entails(&self, fact: &Formula) -> bool {
        fact.as_atom().is_some_and(|atom| self.knows(atom)) || self.clone().assume(&fact.negated()).is_none()
    }

    /// The units of work for one operation.
    pub(super) fn cost(&self) -> usize {
        20 + self.values.len() + self.holes.len() + 4 * (self.inequalities.all().len() + self.equalities.rows().len())
    }

    fn value(&self, var: Var) -> Stride {
        self.values.get(&var).cloned().unwrap_or_else(|| Stride::ALL.extended_to(self.system.range(var)))
    }

    fn stride(&self, sum: &Linear) -> Stride {
        Stride::of(sum, |var| self.value(var))
    }

    fn is_multiple(&self, sum: &Linear, modulus: &Int) -> bool {
        let (scale, rest) = self.equalities.reduced(sum);
        self.stride(sum).is_multiple_of(modulus) || self.stride(&rest).is_multiple_of(&(scale * modulus))
    }

    /// The greatest value of one term by the interval of its variable.
    fn high_of_term(&self, (var, factor): &(Var, Int)) -> Option<Int> {
        let range = self.values.get(var).map_or(&self.system.variables()[var.index()].range, |own| &own.range);
        Some(if factor.is_positive() { range.high.as_ref()? } else { range.low.as_ref()? } * factor)
    }

    fn high(&self, sum: &Linear) -> Option<Int> {
        sum.terms().iter().try_fold(sum.constant.clone(), |all, term| Some(all + self.high_of_term(term)?))
    }

    /// Whether the intervals alone show that the sum is not negative.
    fn is_plain(&self, sum: &Linear) -> bool {
        self.high(&-sum).is_some_and(|most| !most.is_positive())
    }

    /// The ends of a variable's interval as inequalities, if they say something.
    fn ends(&self, var: Var) -> impl Iterator<Item = Linear> + use<> {
        let Interval { low, high } = self.range(var);
        let (low, high) = (low.map(|low| Linear::from(var) - low), high.map(|high| Linear::from(high) - var));
        low.into_iter().chain(high).filter(is_telling)
    }

    fn bounder(&self) -> Bounder<'_> {
        Bounder { facts: self, known: std::cell::OnceCell::new() }
    }
}

impl Bounder<'_> {
    fn bounds(&self, sum: &Linear) -> Interval {
        Interval { low: self.greatest(&-sum).map(|most| -most), high: self.greatest(sum) }
    }

    fn greatest(&self, sum: &Linear) -> Option<Int> {
        let facts = self.facts;
        if sum.terms().len() < 2 {
            return facts.high(sum);
        }
        let (scale, rest) = facts.equalities.reduced(sum);
        let known = if rest.terms().len() < 2 { &[][..] } else { self.known() };
        let stated = facts.inequalities.like(&-sum).map(|own| &own.constant + &sum.constant);
        let derived = Maximiser { known, high: |own: &Linear| facts.high(own) }.greatest(&rest, &scale, MAX_STEPS);
        lesser(lesser(facts.high(sum), stated), derived)
    }

    fn known(&self) -> &[Linear] {
        self.known.get_or_init(|| {
            let Facts { equalities, inequalities, .. } = self.facts;
            let of_solved = equalities.solved().filter(|(_, row)| row.terms().len() > 2);
            let all = inequalities.all().iter().cloned().chain(of_solved.flat_map(|(var, _)| self.facts.ends(var)));
            all.map(|own| equalities.reduced(&own).1).filter(|own| own.terms().len() > 1).collect()
        })
    }
}

pub(super) fn is_telling(sum: &Linear) -> bool {
    let numbers = sum.terms().iter().map(|(_, factor)| factor).chain([&sum.constant]);
    numbers.map(Int::bits).all(|bits| bits <= MOST_TELLING_BITS)
}
