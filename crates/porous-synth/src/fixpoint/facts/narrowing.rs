//! Adding what a test shows. Each of these gives `None` if no state is left.

use porous_math::{Atom, Formula, Int, Interval, Linear, Relation, Var};

use super::Facts;
use crate::fixpoint::equalities::eliminated;
use crate::fixpoint::inequalities::tightened;
use crate::fixpoint::stride::Stride;

/// How many narrowed intervals are passed on after one test. Relations can go on narrowing one another by small steps.
const MAX_PASSED_ON: usize = 24;

/// The variables whose intervals have been narrowed, and whose relations are yet to be looked at.
type News = Vec<Var>;

impl<'a> Facts<'a> {
    pub(in crate::fixpoint) fn assume(mut self, formula: &Formula) -> Option<Facts<'a>> {
        match formula {
            Formula::Atom(atom) => self.assume_atom(atom).map(|()| self),
            Formula::And(parts) => parts.iter().try_fold(self, Facts::assume),
            Formula::Or(parts) => parts.iter().filter_map(|part| self.clone().assume(part)).reduce(|a, b| a.join(&b)),
        }
    }

    fn assume_atom(&mut self, atom: &Atom) -> Option<()> {
        let sum = atom.expression();
        match atom.relation() {
            Relation::NonNegative => self.assume_non_negative(sum.clone()),
            Relation::Zero => self.assume_zero(sum),
            Relation::NonZero => self.assume_non_zero(sum),
            Relation::Divisible(modulus) => match sum.terms() {
                [(var, one)] if one.is_one() => {
                    self.narrow(*var, self.value(*var).congruent_to(&-&sum.constant, modulus)?)
                }
                _ => self.stride(sum).congruent_to(&Int::ZERO, modulus).map(drop),
            },
            Relation::Indivisible(modulus) => (!self.is_multiple(sum, modulus)).then_some(()),
        }
    }

    fn assume_zero(&mut self, sum: &Linear) -> Option<()> {
        self.stride(sum).within(&self.bounder().bounds(sum).meet(&Interval::new(0, 0)))?;
        if let [(var, one)] = sum.terms()
            && one.is_one()
            && self.lacks(*var, &-&sum.constant)
        {
            return None;
        }
        let mut news = News::from_iter(sum.variables());
        self.equate(sum, &mut news)?;
        self.narrow_by_equality(sum, &mut news)?;
        self.pass_on(news)
    }

    fn assume_non_zero(&mut self, sum: &Linear) -> Option<()> {
        match self.bounder().bounds(sum) {
            Interval { low: Some(low), .. } if low.is_zero() => self.assume_non_negative(sum - 1),
            Interval { high: Some(high), .. } if high.is_zero() => self.assume_non_negative(-sum - 1),
            _ => {
                if let [(var, one)] = sum.terms()
                    && one.is_one()
                    && !self.lacks(*var, &-&sum.constant)
                {
                    self.holes.insert((*var, -&sum.constant));
                }
                Some(())
            }
        }
    }

    pub(super) fn assume_non_negative(&mut self, sum: Linear) -> Option<()> {
        let (sum, mut news) = (tightened(sum), News::new());
        // Of two multiples of 16, the greater is so by 16 at least.
        let least = (sum.terms().len() > 1).then(|| self.stride(&sum).least_natural().cloned()).flatten();
        let sum = sum - least.unwrap_or_default();
        let most = self.bounder().greatest(&sum);
        if most.as_ref().is_some_and(Int::is_negative) {
            return None;
        }
        self.narrow_by_inequality(&sum, &mut news)?;
        if sum.terms().len() > 1 {
            if most.is_some_and(|most| most.is_zero()) {
                self.equate(&sum, &mut news)?;
            }
            for restated in self.restatements(&sum) {
                self.narrow_by_inequality(&restated, &mut news)?;
            }
            self.inequalities.add(sum);
        }
        self.pass_on(news)
    }

    /// The same inequality in fewer variables, as the equalities allow it.
    fn restatements(&self, sum: &Linear) -> Vec<Linear> {
        let reduced = self.equalities.reduced(sum).1;
        let by_row = self.equalities.rows().filter_map(|row| {
            let mut shared = reduced.variables().filter(|var| row.mentions(*var));
            let (first, _) = (shared.next()?, shared.next()?);
            Some(eliminated(&reduced, first, row)).filter(|own| own.terms().len() < reduced.terms().len())
        });
        let mut all: Vec<Linear> = by_row.collect();
        all.extend((reduced != *sum).then_some(reduced));
        all
    }

    pub(super) fn narrow(&mut self, var: Var, value: Stride) -> Option<()> {
        let mut news = News::new();
        self.set(var, value, &mut news)?;
        self.pass_on(news)
    }

    /// Narrows all the intervals that the relations can.
    pub(in crate::fixpoint) fn tightened(mut self) -> Option<Facts<'a>> {
        let mut news = News::new();
        for sum in self.inequalities.all().to_vec() {
            self.narrow_by_inequality(&sum, &mut news)?;
        }
        for row in self.equalities.rows().filter(|row| row.terms().len() > 1).cloned().collect::<Vec<_>>() {
            self.narrow_by_equality(&row, &mut news)?;
        }
        self.pass_on(news).map(|()| self)
    }

    fn pass_on(&mut self, mut news: News) -> Option<()> {
        let mut next = 0;
        while let Some(&var) = news.get(next).filter(|_| next < MAX_PASSED_ON) {
            next += 1;
            let mentioning = |own: &&Linear| own.terms().len() > 1 && own.mentions(var);
            let rows: Vec<Linear> = self.equalities.rows().filter(mentioning).cloned().collect();
            let sums: Vec<Linear> = self.inequalities.all().iter().filter(mentioning).cloned().collect();
            let mut more = News::new();
            rows.iter().try_for_each(|row| self.narrow_by_equality(row, &mut more))?;
            sums.iter().try_for_each(|sum| self.narrow_by_inequality(sum, &mut more))?;
            for var in more {
                if !news[next..].contains(&var) {
                    news.push(var);
                }
            }
        }
        Some(())
    }

    fn narrow_by_inequality(&mut self, sum: &Linear, news: &mut News) -> Option<()> {
        if sum.as_constant().is_some_and(Int::is_negative) {
            return None;
        }
        for (var, factor) in sum.terms() {
            let mut others = sum.terms().iter().filter(|(other, _)| other != var);
            let Some(rest) = others.try_fold(sum.constant.clone(), |all, term| Some(all + self.high_of_term(term)?))
            else {
                continue;
            };
            let allowed = match factor.is_positive() {
                true => Interval { low: Some((-rest).div_ceil(factor)), high: None },
                false => Interval { low: None, high: Some(rest.div_floor(&-factor)) },
            };
            if !allowed.includes(&self.range(*var)) {
                self.set(*var, self.value(*var).within(&allowed)?, news)?;
            }
        }
        Some(())
    }

    fn narrow_by_equality(&mut self, row: &Linear, news: &mut News) -> Option<()> {
        for (var, factor) in row.terms() {
            let solved = self.stride(&-row.without(*var)).divided(factor)?;
            self.set(*var, self.value(*var).meet(&solved)?, news)?;
        }
        Some(())
    }

    /// Gives a variable fewer values, and tells the equalities if that is one.
    fn set(&mut self, var: Var, mut value: Stride, news: &mut News) -> Option<()> {
        for (_, hole) in self.holes.iter().filter(|(own, _)| *own == var) {
            value = value.without(hole)?;
        }
        if self.value(var) == value {
            return Some(());
        }
        let point = value.as_point().cloned();
        self.values.insert(var, value);
        news.push(var);
        point.map_or(Some(()), |point| self.equate(&(Linear::from(var) - point), news))
    }

    /// Adds an equality, and tells the intervals of the constants that follow.
    fn equate(&mut self, row: &Linear, news: &mut News) -> Option<()> {
        self.equalities.add(row)?;
        for row in self.equalities.rows() {
            if let [(var, factor)] = row.terms()
                && self.values.get(var).is_none_or(|known| known.as_point().is_none())
            {
                let point = (-&row.constant).div_floor(factor);
                let is_possible = factor.divides(&row.constant) && !self.holes.contains(&(*var, point.clone()));
                let value = self.value(*var).within(&Interval::point(&point)).filter(|_| is_possible)?;
                self.values.insert(*var, value);
                news.push(*var);
            }
        }
        Some(())
    }
}
