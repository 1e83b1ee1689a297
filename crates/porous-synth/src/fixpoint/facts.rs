//! The domain of the pass: a strided interval for each variable, bounds on differences, affine equalities, and
//! values that a variable does not have, as a pointer that is not null.
//!
//! A difference is tracked only where the program compares or copies the two variables, so there is no closure to pay
//! for. The parts tell each other of constants and copies and no more, since the checker's solver sees all of them together.

use std::collections::{BTreeMap, BTreeSet};

use porous_lds::{Action, Hazard, System};
use porous_math::{Atom, Formula, Int, Interval, Linear, Operation, Operator, Relation, Var};

use super::equalities::Equalities;
use super::iteration::AbstractState;
use super::stride::Stride;
use super::thresholds::Thresholds;

/// A greater bound on a difference comes from the ranges of the types, and does not survive a join.
const MAX_DIFFERENCE_BITS: u64 = 24;
/// A product of greater factors gets no upper bound.
const MAX_FACTOR_BITS: u64 = 15;

#[derive(Clone)]
pub(super) struct Facts<'a> {
    system: &'a System,
    /// A variable that is not here may have any value of its range.
    values: BTreeMap<Var, Stride>,
    /// For a pair (x, y), the most that x − y can be.
    differences: BTreeMap<(Var, Var), Int>,
    equalities: Equalities,
    /// Values within a variable's interval that it does not have.
    holes: BTreeSet<(Var, Int)>,
}

impl<'a> Facts<'a> {
    pub(super) fn none(system: &'a System) -> Facts<'a> {
        Facts {
            system,
            values: BTreeMap::new(),
            differences: BTreeMap::new(),
            equalities: Equalities::default(),
            holes: BTreeSet::new(),
        }
    }

    /// The facts as a conjunction, less those that the ranges or the intervals make plain.
    pub(super) fn formula(&self) -> Formula {
        let values = self.values.iter().flat_map(|(var, value)| value.facts(*var, &self.system.range(*var)));
        let differences = self.differences.iter().map(|(&(x, y), most)| (Linear::from(x) - y, most));
        let differences = differences
            .filter(|(difference, most)| self.stride(difference).range.high.is_none_or(|high| high > **most))
            .map(|(difference, most)| Formula::at_most(difference, most));
        let equalities = self.equalities.rows().map(|row| Formula::equal(row, 0));
        let holes = self.holes.iter().map(|(var, value)| !Formula::equal(*var, value));
        let all: BTreeSet<Formula> = equalities.chain(values).chain(differences).chain(holes).collect();
        Formula::all(all)
    }

    fn value(&self, var: Var) -> Stride {
        let whole = || Stride::ALL.extended_to(self.system.range(var));
        self.values.get(&var).cloned().unwrap_or_else(whole)
    }

    fn stride(&self, expression: &Linear) -> Stride {
        Stride::of(expression, |var| self.value(var))
    }

    /// The bounds of an expression, by all three parts.
    fn bounds(&self, expression: &Linear) -> Interval {
        let mut bounds = self.stride(expression).range;
        if let Some((x, y)) = as_difference(expression) {
            let (most, constant) = (|pair| self.differences.get(&pair), &expression.constant);
            let (low, high) = (most((y, x)).map(|most| constant - most), most((x, y)).map(|most| constant + most));
            bounds = bounds.meet(&Interval { low, high });
        }
        if expression.terms().len() > 1 {
            let (scale, rest) = self.equalities.reduced(expression);
            if let Some(value) = rest.as_constant() {
                bounds = bounds.meet(&Interval::new(value.div_ceil(&scale), value.div_floor(&scale)));
            }
        }
        bounds
    }

    /// Sets what is known of a variable and of its copies, and tells the equalities if that is one value.
    fn narrow(&mut self, var: Var, value: Stride) -> Option<()> {
        if self.values.get(&var) == Some(&value) {
            return Some(());
        }
        for (copy, shift) in self.copies(var) {
            let shifted = Stride::of(&(Linear::from(var) + shift), |_| value.clone());
            let narrowed = shifted.within(&self.value(copy).range)?;
            self.values.insert(copy, narrowed);
        }
        let point = value.as_point().cloned();
        self.values.insert(var, value);
        match point {
            Some(point) if self.holes.contains(&(var, point.clone())) => None,
            Some(point) => self.equate(&(Linear::from(var) - point)),
            None => Some(()),
        }
    }

    /// The variables that are known to be this one plus a constant, each with that.
    fn copies(&self, var: Var) -> Vec<(Var, Int)> {
        let from_here = self.differences.range((var, Var(0))..=(var, Var(u32::MAX)));
        let exact = from_here.filter(|((_, other), most)| self.differences.get(&(*other, var)) == Some(&-*most));
        exact.map(|((_, other), most)| (*other, -most)).collect()
    }

    pub(super) fn lacks(&self, var: Var, value: &Int) -> bool {
        self.value(var).within(&Interval::point(value)).is_none() || self.holes.contains(&(var, value.clone()))
    }

    fn add_hole(&mut self, var: Var, value: &Int) {
        for (copy, shift) in self.copies(var).into_iter().chain([(var, Int::ZERO)]) {
            let hole = value + shift;
            if !self.lacks(copy, &hole) {
                self.holes.insert((copy, hole));
            }
        }
    }

    /// Adds an equality, and tells the intervals of the constants that follow.
    fn equate(&mut self, row: &Linear) -> Option<()> {
        self.equalities.add(row)?;
        for row in self.equalities.rows() {
            if let [(var, factor)] = row.terms() {
                let value = Interval::point(&(-&row.constant).div_floor(factor));
                let value = self.value(*var).within(&value).filter(|_| factor.divides(&row.constant))?;
                self.values.insert(*var, value);
            }
        }
        Some(())
    }

    fn assume(mut self, formula: &Formula) -> Option<Facts<'a>> {
        match formula {
            Formula::Atom(atom) => self.assume_atom(atom).map(|()| self),
            Formula::And(parts) => parts.iter().try_fold(self, Facts::assume),
            Formula::Or(parts) => parts.iter().filter_map(|part| self.clone().assume(part)).reduce(|a, b| a.join(&b)),
        }
    }

    fn assume_atom(&mut self, atom: &Atom) -> Option<()> {
        let expression = atom.expression();
        match atom.relation() {
            Relation::NonNegative => self.assume_non_negative(expression),
            Relation::Zero => {
                self.stride(expression).within(&Interval::new(0, 0))?;
                self.assume_non_negative(expression)?;
                self.assume_non_negative(&-expression)?;
                self.equate(expression)
            }
            Relation::NonZero => match self.bounds(expression) {
                Interval { low: Some(low), .. } if low.is_zero() => self.assume_non_negative(&(expression - 1)),
                Interval { high: Some(high), .. } if high.is_zero() => self.assume_non_negative(&(-expression - 1)),
                _ => {
                    if let [(var, factor)] = expression.terms()
                        && factor.is_one()
                    {
                        self.add_hole(*var, &-&expression.constant);
                    }
                    Some(())
                }
            },
            Relation::Divisible(modulus) => match expression.terms() {
                [(var, one)] if one.is_one() => {
                    self.narrow(*var, self.value(*var).congruent_to(&-&expression.constant, modulus)?)
                }
                _ => self.stride(expression).congruent_to(&Int::ZERO, modulus).map(drop),
            },
            Relation::Indivisible(_) => Some(()),
        }
    }

    fn assume_non_negative(&mut self, expression: &Linear) -> Option<()> {
        match self.bounds(expression).high {
            Some(high) if high.is_negative() => return None,
            Some(high) if high.is_zero() => self.equate(expression)?,
            _ => {}
        }
        for (var, factor) in expression.terms() {
            let Some(rest) = self.stride(&expression.without(*var)).range.high else { continue };
            let allowed = match factor.is_positive() {
                true => Interval { low: Some((-rest).div_ceil(factor)), high: None },
                false => Interval { low: None, high: Some(rest.div_floor(&-factor)) },
            };
            self.narrow(*var, self.value(*var).within(&allowed)?)?;
        }
        if let Some((x, y)) = as_difference(expression) {
            let most = self.differences.entry((y, x)).or_insert_with(|| expression.constant.clone());
            *most = expression.constant.clone().min(most.clone());
        }
        Some(())
    }

    /// Gives a variable any value of an interval.
    fn choose(mut self, var: Var, range: &Interval) -> Option<Facts<'a>> {
        self.forget(var);
        if !range.includes(&self.system.range(var)) {
            self.narrow(var, self.value(var).within(range)?)?;
        }
        Some(self)
    }

    fn assign(mut self, var: Var, value: &Linear) -> Facts<'a> {
        let constants = value.variables().filter_map(|var| Some((var, self.values.get(&var)?.as_point()?.into())));
        let plain = value.substitute(&constants.collect());
        let copied = [value, &plain].into_iter().find_map(|value| match value.terms() {
            [(source, one)] if one.is_one() => Some((*source, value.constant.clone())),
            _ => None,
        });
        let holes: Vec<(Var, Int)> = (self.holes.iter())
            .filter_map(|(own, hole)| {
                copied.as_ref().filter(|(source, _)| source == own).map(|(_, shift)| (var, hole + shift))
            })
            .collect();
        self.holes.retain(|(own, _)| *own != var);
        self.holes.extend(holes);
        let differences = copied.map(|(source, shift)| self.differences_of_copy(var, source, &shift));
        let stride = self.stride(value);
        let stride = stride.within(&self.system.range(var).meet(&self.bounds(value))).unwrap_or(stride);
        self.equalities.assign(var, &stride.as_point().map_or(plain, Linear::from));
        self.differences.retain(|(x, y), _| *x != var && *y != var);
        self.differences.extend(differences.into_iter().flatten());
        self.values.insert(var, stride);
        self
    }

    /// The bounds on the differences of `var`, once it is `source + shift`.
    fn differences_of_copy(&self, var: Var, source: Var, shift: &Int) -> Vec<((Var, Var), Int)> {
        let inherited = self.differences.iter().filter_map(|(&(x, y), most)| match () {
            () if x == source && y != var => Some(((var, y), most + shift)),
            () if y == source && x != var => Some(((x, var), most - shift)),
            () => None,
        });
        let own = [((var, source), shift.clone()), ((source, var), -shift)];
        inherited.chain(own.into_iter().filter(|_| var != source)).collect()
    }

    fn compute(self, var: Var, operation: &Operation) -> Option<Facts<'a>> {
        // The checker must be able to confirm each fact, and its solver cannot always bound a product.
        let is_plain = matches!(operation.operator, Operator::And | Operator::Remainder | Operator::ShiftRight);
        let (left, right) = (self.bounds(&operation.left), self.bounds(&operation.right));
        let is_fixed = |values: &Interval| values.count().is_some_and(|count| count.is_one());
        let is_scaled = is_fixed(&right) || (is_fixed(&left) && operation.operator == Operator::Product);
        let range = match is_plain || is_scaled || operation.is_linear() {
            true => operation.range(&left, &right),
            false if operation.operator != Operator::Product || !left.join(&right).is_non_negative() => Interval::ALL,
            false if left.join(&right).high.is_some_and(|high| high.bits() <= MAX_FACTOR_BITS) => {
                operation.range(&left, &right)
            }
            false => Interval::NATURAL,
        };
        self.choose(var, &range)
    }

    /// The most that x − y can be.
    fn most(&self, (x, y): (Var, Var)) -> Option<Int> {
        let by_values = self.value(x).range.high.zip(self.value(y).range.low).map(|(high, low)| high - low);
        match self.differences.get(&(x, y)) {
            Some(most) => Some(by_values.map_or(most.clone(), |bound| bound.min(most.clone()))),
            None if self.equalities.solves(x) || self.equalities.solves(y) => self.bounds(&(Linear::from(x) - y)).high,
            None => by_values,
        }
    }

    /// The values that both sides know something of, each made by `merge`.
    fn merged_values(&self, other: &Facts, merge: impl Fn(Var, &Stride, &Stride) -> Stride) -> BTreeMap<Var, Stride> {
        self.values.iter().filter_map(|(var, own)| Some((*var, merge(*var, own, other.values.get(var)?)))).collect()
    }
}

impl AbstractState for Facts<'_> {
    fn after(mut self, action: &Action) -> Option<Self> {
        match action {
            // A proof is better without the assumption that nothing overflows.
            Action::Require(_, Hazard::SignedOverflow) => Some(self),
            Action::Assume(formula) | Action::Require(formula, _) | Action::Promise(formula) => self.assume(formula),
            Action::Assign(values) if !reads_what_it_wrote(values) => {
                Some(values.iter().fold(self, |facts, (var, value)| facts.assign(*var, value)))
            }
            Action::Recall { into, cell } => Some(self.assign(*into, &Linear::from(*cell))),
            Action::Compute(var, operation) => self.compute(*var, operation),
            Action::Input(var, range) => self.choose(*var, range),
            other => {
                other.writes().into_iter().for_each(|var| self.forget(var));
                Some(self)
            }
        }
    }

    fn join(&self, other: &Self) -> Self {
        let pairs: BTreeSet<_> = self.differences.keys().chain(other.differences.keys()).copied().collect();
        let differences = pairs.into_iter().filter_map(|pair| Some((pair, self.most(pair)?.max(other.most(pair)?))));
        let differences = differences.filter(|(_, most)| most.bits() <= MAX_DIFFERENCE_BITS);
        Facts {
            system: self.system,
            values: self.merged_values(other, |_, own, its| own.join(its)),
            differences: differences.collect(),
            equalities: self.equalities.join(&other.equalities),
            holes: self
                .holes
                .union(&other.holes)
                .filter(|(var, hole)| self.lacks(*var, hole) && other.lacks(*var, hole))
                .cloned()
                .collect(),
        }
    }

    fn widen(&self, other: &Self, thresholds: &Thresholds) -> Self {
        let values = self.merged_values(other, |var, own, its| {
            let both = own.join(its);
            let range = thresholds.widen(var, &own.range, both.range.clone());
            both.extended_to(range.meet(&self.system.range(var)).join(&both.range))
        });
        let differences = self.differences.iter().filter_map(|(pair, known)| match other.most(*pair)? {
            most if most <= *known => Some((*pair, known.clone())),
            // A counter that is below its bound comes to be at most that.
            most => (!most.is_positive()).then_some((*pair, Int::ZERO)),
        });
        let equalities = self.equalities.join(&other.equalities);
        let holes = self.holes.iter().filter(|(var, hole)| other.lacks(*var, hole)).cloned().collect();
        Facts { system: self.system, values, differences: differences.collect(), equalities, holes }
    }

    fn includes(&self, other: &Self) -> bool {
        self.values.iter().all(|(var, own)| own.join(&other.value(*var)) == *own)
            && self.differences.iter().all(|(pair, known)| other.most(*pair).is_some_and(|most| most <= *known))
            && self.holes.iter().all(|(var, hole)| other.lacks(*var, hole))
            && self.equalities.includes(&other.equalities)
    }

    fn forget(&mut self, var: Var) {
        self.values.remove(&var);
        self.holes.retain(|(own, _)| *own != var);
        self.differences.retain(|(x, y), _| *x != var && *y != var);
        self.equalities.forget(var);
    }

    fn project(&mut self, variables: &BTreeSet<Var>) {
        self.values.retain(|var, _| variables.contains(var));
        self.holes.retain(|(var, _)| variables.contains(var));
        self.differences.retain(|(x, y), _| variables.contains(x) && variables.contains(y));
        let dead: BTreeSet<Var> =
            self.equalities.rows().flat_map(Linear::variables).filter(|var| !variables.contains(var)).collect();
        dead.into_iter().rev().for_each(|var| self.equalities.forget(var));
    }

    fn cost(&self) -> usize {
        20 + 2 * (self.values.len() + self.holes.len() + self.differences.len() + 2 * self.equalities.rows().len())
    }
}

/// The x and y of an expression x − y + c.
fn as_difference(expression: &Linear) -> Option<(Var, Var)> {
    match expression.terms() {
        [(x, one), (y, minus_one)] | [(y, minus_one), (x, one)] if one.is_one() && *minus_one == -1 => Some((*x, *y)),
        _ => None,
    }
}

/// Whether assignments that are made all at once would differ if they were made in order.
fn reads_what_it_wrote(values: &[(Var, Linear)]) -> bool {
    (1..values.len()).any(|at| values[..at].iter().any(|(written, _)| values[at].1.mentions(*written)))
}
