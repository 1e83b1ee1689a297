//! What is done with numbers in a system: wrapping them, making them exact, and comparing them.

use porous_ir::Comparison;
use porous_lds::Action;
use porous_math::{Formula, Int, Interval, Operation, Operator, Var};

use crate::builder::Builder;
use crate::number::{Number, Pending};

/// Above this modulus, a congruence says less to the engines than the division does.
const MAX_TESTED_MODULUS: i64 = 1 << 16;

impl Builder<'_> {
    pub(crate) fn variable(&self, var: Var) -> Number {
        Number::new(var, self.system.range(var))
    }

    /// The same value with nothing pending.
    pub(crate) fn exact(&mut self, mut number: Number) -> Number {
        let values = number.values();
        let (operator, dividend, modulus) = match number.pending.take() {
            None => return number,
            Some(Pending::Remainder(modulus)) => (Operator::Quotient, number.clone(), modulus),
            Some(Pending::Wrap(interval)) => {
                let low = Number::constant(interval.low.clone().unwrap_or_default());
                (Operator::FloorQuotient, number.plus(-1, &low), interval.count().unwrap_or(Int::ONE))
            }
        };
        let quotient = self.compute(operator, &dividend, &Number::constant(modulus.clone()));
        Number::new(number.plus(-modulus, &quotient).linear, values)
    }

    /// A number with nothing pending that is congruent to this one, modulo the length of `interval`.
    pub(crate) fn congruent(&mut self, number: Number, interval: &Interval) -> Number {
        match (&number.pending, interval.count()) {
            (Some(Pending::Wrap(own)), Some(length)) if own.count().is_some_and(|own| length.divides(&own)) => {
                Number { pending: None, ..number }
            }
            _ => self.exact(number),
        }
    }

    /// The value in `interval` that is congruent to `number`.
    pub(crate) fn wrap(&mut self, number: Number, interval: &Interval) -> Number {
        let Some(length) = interval.count().filter(|_| !interval.includes(&number.values())) else { return number };
        let number = self.congruent(number, interval);
        // Adding 2³² − 1 is subtracting 1.
        let centred = number.linear.clone().map(|coefficient| coefficient.modulo_centred(&length));
        if let Some(value) = centred.as_constant() {
            return Number::constant(interval.wrap(value));
        }
        let range = match (&number.linear - &centred).as_constant() {
            Some(shift) => number.range.plus(&Interval::point(&-shift)),
            None => Interval::of(&centred, |var| self.system.range(var)),
        };
        Number {
            pending: (!interval.includes(&range)).then(|| Pending::Wrap(interval.clone())),
            linear: centred,
            range,
        }
    }

    /// C's remainder by a constant that is not zero.
    pub(crate) fn remainder(&mut self, number: Number, modulus: &Int) -> Number {
        if number.values().is_non_negative() {
            return self.wrap(number, &Interval::new(0, modulus.abs() - 1));
        }
        match number.as_constant() {
            Some(value) => Number::constant(Operator::Remainder.apply(value, modulus)),
            None => Number { pending: Some(Pending::Remainder(modulus.abs())), ..self.exact(number) },
        }
    }

    /// Applies an operator to numbers with nothing pending.
    pub(crate) fn compute(&mut self, operator: Operator, left: &Number, right: &Number) -> Number {
        let operation = Operation::new(operator, &left.linear, &right.linear);
        let (left, right) = if operation.left == left.linear { (left, right) } else { (right, left) };
        let linear = operation.reduce(&mut |part| {
            let range = part.range(&left.range, &part.right.as_constant().map_or(right.range.clone(), Interval::point));
            if let Some((only, _)) = range.ends().filter(|(low, high)| low == high) {
                return only.into();
            }
            // A range here would smuggle in the absence of overflow, on which the operands' ranges rest.
            let result = self.temporary(Interval::ALL);
            self.emit(Action::Compute(result, part));
            result.into()
        });
        let range = match (operator, right.as_constant()) {
            (Operator::Product, Some(factor)) => left.range.scaled(factor),
            _ => operation.range(&left.range, &right.range),
        };
        Number::new(linear, range)
    }

    pub(crate) fn compare(&mut self, comparison: Comparison, left: Number, right: Number) -> Formula {
        if let Some(equal) = congruence(&left, &right).or_else(|| congruence(&right, &left)) {
            match comparison {
                Comparison::Equal => return equal,
                Comparison::NotEqual => return !equal,
                _ => {}
            }
        }
        let (left, right) = (self.exact(left), self.exact(right));
        let difference = left.plus(-1, &right);
        let side = |low: Option<i64>, high: Option<i64>| {
            let interval = Interval { low: low.map(Int::from), high: high.map(Int::from) };
            if interval.meet(&difference.range).is_empty() { Formula::FALSE } else { difference.lies_in(&interval) }
        };
        let equal = || {
            if difference.range.contains(&Int::ZERO) { Formula::equal(&difference.linear, 0) } else { Formula::FALSE }
        };
        match comparison {
            Comparison::Equal => equal(),
            Comparison::NotEqual => !equal(),
            Comparison::Less => side(None, Some(-1)),
            Comparison::AtMost => side(None, Some(0)),
            Comparison::Greater => side(Some(1), None),
            Comparison::AtLeast => side(Some(0), None),
        }
    }
}

/// The claim that two numbers are equal, if the first has something pending that makes it a congruence.
fn congruence(left: &Number, right: &Number) -> Option<Formula> {
    let (modulus, sign) = match (left.pending.as_ref()?, right.as_constant()) {
        (_, Some(value)) if !left.values().contains(value) => return Some(Formula::FALSE),
        (Pending::Remainder(modulus), Some(value)) => (modulus.clone(), Int::from(value.signum())),
        (Pending::Wrap(interval), constant) if constant.is_some() || left.pending == right.pending => {
            (interval.count().filter(|length| *length <= MAX_TESTED_MODULUS)?, Int::ZERO)
        }
        _ => return None,
    };
    Some(Formula::divisible(&modulus, &left.linear - &right.linear) & Formula::at_most(0, &left.linear * &sign))
}
