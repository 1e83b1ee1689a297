//! The general simplex method of Dutertre and de Moura, with integer rows.
//!
//! Every bound is an integer, so a non-basic variable always has an integer value, and a basic one is a fraction over
//! its row's denominator. Bland's rule rules out cycling.

use porous_math::{Budget, Exhausted, Int};

use crate::reasons::{Outcome, Reasons};

/// A bound on a variable, with what it rests on.
#[derive(Clone, Debug)]
pub(crate) struct Bound {
    pub(crate) value: Int,
    pub(crate) reasons: Reasons,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Side {
    Low = 0,
    High = 1,
}

impl Side {
    pub(crate) const BOTH: [Side; 2] = [Side::Low, Side::High];

    pub(crate) fn opposite(self) -> Side {
        if self == Side::Low { Side::High } else { Side::Low }
    }

    /// Whether `value` lies beyond a bound on this side.
    pub(crate) fn excludes(self, bound: &Int, value: &Int) -> bool {
        if self == Side::Low { value < bound } else { value > bound }
    }

    /// The side towards which a variable with this `coefficient` moves when its row moves towards this side.
    fn through(self, coefficient: &Int) -> Side {
        if coefficient.is_negative() { self.opposite() } else { self }
    }
}

#[derive(Clone, Copy)]
enum Position {
    Column(usize),
    Row(usize),
}

struct Variable {
    bounds: [Option<Bound>; 2],
    position: Position,
}

/// `denominator · basic = Σ coefficients[j] · column j`, where `total` is the current value of the right side.
struct Row {
    basic: usize,
    coefficients: Vec<Int>,
    denominator: Int,
    total: Int,
}

#[derive(Default)]
pub(crate) struct Simplex {
    variables: Vec<Variable>,
    /// The non-basic variables and their values.
    columns: Vec<(usize, Int)>,
    rows: Vec<Row>,
    replaced: Vec<(usize, Side, Option<Bound>)>,
}

impl Simplex {
    fn add_variable(&mut self, position: Position) -> usize {
        self.variables.push(Variable { bounds: [None, None], position });
        self.variables.len() - 1
    }

    /// Adds a free variable.
    pub(crate) fn add_unknown(&mut self) -> usize {
        let variable = self.add_variable(Position::Column(self.columns.len()));
        self.columns.push((variable, Int::ZERO));
        self.rows.iter_mut().for_each(|row| row.coefficients.push(Int::ZERO));
        variable
    }

    /// Adds a variable that equals a sum of others.
    pub(crate) fn add_sum<'a>(&mut self, terms: impl IntoIterator<Item = (usize, &'a Int)>) -> usize {
        let (mut coefficients, mut denominator) = (vec![Int::ZERO; self.columns.len()], Int::ONE);
        for (variable, factor) in terms {
            match self.variables[variable].position {
                Position::Column(column) => coefficients[column] += factor * &denominator,
                Position::Row(row) => {
                    let (row, weight) = (&self.rows[row], factor * &denominator);
                    for (ours, theirs) in coefficients.iter_mut().zip(&row.coefficients) {
                        *ours = &*ours * &row.denominator + theirs * &weight;
                    }
                    denominator = denominator * &row.denominator;
                }
            }
        }
        let basic = self.add_variable(Position::Row(self.rows.len()));
        let mut row = Row { basic, coefficients, denominator, total: Int::ZERO };
        row.normalise(&self.columns);
        self.rows.push(row);
        basic
    }

    pub(crate) fn bound(&self, variable: usize, side: Side) -> Option<&Bound> {
        self.variables[variable].bounds[side as usize].as_ref()
    }

    /// The current value, as a numerator and a positive denominator.
    pub(crate) fn value(&self, variable: usize) -> (Int, Int) {
        match self.variables[variable].position {
            Position::Column(column) => (self.columns[column].1.clone(), Int::ONE),
            Position::Row(row) => (self.rows[row].total.clone(), self.rows[row].denominator.clone()),
        }
    }

    pub(crate) fn whole_value(&self, variable: usize) -> Option<Int> {
        let (numerator, denominator) = self.value(variable);
        denominator.divides(&numerator).then(|| numerator.div_truncate(&denominator))
    }

    /// Sets a bound that no rollback takes away, on a variable that has none yet and is basic.
    pub(crate) fn fix_range(&mut self, variable: usize, low: Int, high: Int) {
        self.variables[variable].bounds = [low, high].map(|value| Some(Bound { value, reasons: Reasons::default() }));
    }

    pub(crate) fn tighten(&mut self, variable: usize, side: Side, bound: Bound) -> Result<(), Reasons> {
        if self.bound(variable, side).is_some_and(|known| !side.excludes(&bound.value, &known.value)) {
            return Ok(());
        }
        if let Some(other) =
            self.bound(variable, side.opposite()).filter(|other| side.excludes(&bound.value, &other.value))
        {
            return Err(other.reasons.with(&bound.reasons));
        }
        if let Position::Column(column) = self.variables[variable].position
            && side.excludes(&bound.value, &self.columns[column].1)
        {
            self.move_column(column, bound.value.clone());
        }
        let previous = self.variables[variable].bounds[side as usize].replace(bound);
        self.replaced.push((variable, side, previous));
        Ok(())
    }

    pub(crate) fn checkpoint(&self) -> usize {
        self.replaced.len()
    }

    pub(crate) fn rollback(&mut self, checkpoint: usize) {
        for (variable, side, previous) in self.replaced.drain(checkpoint..).rev() {
            self.variables[variable].bounds[side as usize] = previous;
        }
    }

    /// Moves to a rational solution of all the bounds.
    pub(crate) fn solve(&mut self, budget: &Budget) -> Outcome<()> {
        loop {
            budget.spend(2 + self.rows.len())?;
            let violations = self.rows.iter().enumerate().filter_map(|(at, row)| {
                let violated = |side: &Side| {
                    self.bound(row.basic, *side)
                        .is_some_and(|b| side.excludes(&(&b.value * &row.denominator), &row.total))
                };
                Some((at, Side::BOTH.into_iter().find(violated)?))
            });
            let Some((row, side)) = violations.min_by_key(|(at, _)| self.rows[*at].basic) else { return Ok(Ok(())) };
            match self.entering(row, side.opposite()) {
                Some(column) => self.pivot(row, column, side, budget)?,
                None => return Ok(Err(self.explain(row, side))),
            }
        }
    }

    /// From a solution, the furthest integer towards `side` that `variable` reaches, or `None` if it has no end.
    pub(crate) fn extreme(&mut self, variable: usize, side: Side, budget: &Budget) -> Result<Option<Int>, Exhausted> {
        self.add_sum([(variable, &Int::ONE)]);
        let result = self.optimise(self.rows.len() - 1, side, budget);
        self.rows.pop();
        self.variables.pop();
        result
    }

    fn optimise(&mut self, objective: usize, side: Side, budget: &Budget) -> Result<Option<Int>, Exhausted> {
        while let Some(column) = self.entering(objective, side) {
            budget.spend(4 * self.rows.len())?;
            let heading = side.through(&self.rows[objective].coefficients[column]);
            let (moving, value) = &self.columns[column];
            // How far the column can move before each variable meets a bound, as a fraction.
            let own =
                self.bound(*moving, heading).map(|bound| ((&bound.value - value).abs(), Int::ONE, *moving, heading));
            let others = self.rows.iter().filter(|row| !row.coefficients[column].is_zero()).filter_map(|row| {
                let side = heading.through(&row.coefficients[column]);
                let room = &self.bound(row.basic, side)?.value * &row.denominator - &row.total;
                Some((room.abs(), row.coefficients[column].abs(), row.basic, side))
            });
            let nearest = own.into_iter().chain(others).min_by(|a, b| (&a.0 * &b.1, a.2).cmp(&(&b.0 * &a.1, b.2)));
            let Some((_, _, blocking, side)) = nearest else { return Ok(None) };
            match self.variables[blocking].position {
                Position::Row(row) => self.pivot(row, column, side, budget)?,
                Position::Column(_) => self.move_column(column, self.bound_value(blocking, side)),
            }
        }
        let Row { total, denominator, .. } = &self.rows[objective];
        Ok(Some(if side == Side::Low { total.div_ceil(denominator) } else { total.div_floor(denominator) }))
    }

    fn bound_value(&self, variable: usize, side: Side) -> Int {
        self.bound(variable, side).map(|bound| bound.value.clone()).unwrap_or_default()
    }

    /// The first column that can move `row` towards `side`.
    fn entering(&self, row: usize, side: Side) -> Option<usize> {
        let free = self.rows[row].coefficients.iter().zip(&self.columns).enumerate().filter(
            |(_, (factor, (variable, value)))| {
                !factor.is_zero()
                    && self.bound(*variable, side.through(factor)).is_none_or(|bound| bound.value != *value)
            },
        );
        free.min_by_key(|(_, (_, (variable, _)))| *variable).map(|(column, _)| column)
    }

    /// The bounds that together keep `row` beyond its own bound on `side`.
    fn explain(&self, row: usize, side: Side) -> Reasons {
        let row = &self.rows[row];
        let terms = row.coefficients.iter().zip(&self.columns).filter(|(factor, _)| !factor.is_zero());
        let blocking = terms.map(|(factor, (variable, _))| (*variable, side.opposite().through(factor)));
        let mut reasons = Reasons::default();
        for bound in blocking.chain([(row.basic, side)]).filter_map(|(variable, side)| self.bound(variable, side)) {
            reasons.add(&bound.reasons);
        }
        reasons
    }

    fn move_column(&mut self, column: usize, value: Int) {
        let change = &value - &self.columns[column].1;
        for row in &mut self.rows {
            row.total += &row.coefficients[column] * &change;
        }
        self.columns[column].1 = value;
    }

    /// Exchanges the variables of `row` and `column`, and puts the one that leaves the basis on its bound at `side`.
    fn pivot(&mut self, row: usize, column: usize, side: Side, budget: &Budget) -> Result<(), Exhausted> {
        let (leaving, entering) = (self.rows[row].basic, self.columns[column].0);
        self.columns[column] = (leaving, self.bound_value(leaving, side));
        self.variables[leaving].position = Position::Column(column);
        self.variables[entering].position = Position::Row(row);

        let solved = &mut self.rows[row];
        solved.basic = entering;
        solved.denominator = -std::mem::replace(&mut solved.coefficients[column], -&solved.denominator);
        solved.normalise(&self.columns);
        let (coefficients, denominator) = (solved.coefficients.clone(), solved.denominator.clone());

        let mut work = 0;
        for (_, other) in self.rows.iter_mut().enumerate().filter(|(at, _)| *at != row) {
            let factor = std::mem::take(&mut other.coefficients[column]);
            if !factor.is_zero() {
                for (ours, theirs) in other.coefficients.iter_mut().zip(&coefficients) {
                    if !(theirs.is_zero() && (ours.is_zero() || denominator.is_one())) {
                        *ours = &*ours * &denominator + &factor * theirs;
                        work += 2 * ours.cost();
                    }
                }
                other.denominator = &other.denominator * &denominator;
                other.normalise(&self.columns);
                work += coefficients.len() / 2 + 2 * other.total.cost();
            }
        }
        budget.spend(work + 2 * coefficients.len())
    }
}

impl Row {
    /// Cancels common factors, makes the denominator positive and brings the total up to date.
    fn normalise(&mut self, columns: &[(usize, Int)]) {
        if !self.denominator.is_one() {
            let divisor =
                Int::gcd_of([&self.denominator].into_iter().chain(&self.coefficients)) * self.denominator.signum();
            for entry in self.coefficients.iter_mut().chain([&mut self.denominator]).filter(|entry| !entry.is_zero()) {
                *entry = entry.div_truncate(&divisor);
            }
        }
        let terms = self.coefficients.iter().zip(columns).filter(|(factor, _)| !factor.is_zero());
        self.total = terms.map(|(factor, (_, value))| factor * value).sum();
    }
}
