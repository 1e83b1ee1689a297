//! Deciding a query bit by bit, where every variable has bounds.
//!
//! The bounds are those that hold of every solution, so the circuit has a solution exactly if the query has one.

mod gates;
mod words;

use porous_math::{Atom, Budget, Exhausted, Formula, Int, Interval, Linear, Operation, Operator, Relation, Var};
use rustc_hash::FxHashMap;

use self::gates::{Bit, Gates};
use self::words::Word;
use crate::reasons::Answer;

/// No variable or shift is wider than this.
const MAX_BITS: u64 = 256;

/// That `factor · var` is `sum − word`. This is how the query spells `|`, `^` and the low bits of a number.
struct Identity {
    var: Var,
    factor: Int,
    sum: Linear,
    word: Word,
}

struct Circuit<'a> {
    gates: Gates,
    words: FxHashMap<Var, Word>,
    sums: FxHashMap<Linear, Word>,
    identities: Vec<Identity>,
    /// What the given formulas state of sums of variables.
    bounds: FxHashMap<Linear, Interval>,
    budget: &'a Budget,
}

/// The answer, unless a variable has no bounds or the work runs out. Each definition comes after those that it uses.
pub(crate) fn solve(
    given: &Formula,
    assumptions: &[Formula],
    definitions: &[(Var, &Operation)],
    budget: &Budget,
) -> Result<Answer, Exhausted> {
    let bounds = stated_bounds(given);
    if bounds.values().any(Interval::is_empty) {
        return Ok(Answer::Unsatisfiable(Vec::new()));
    }
    let mut circuit = Circuit {
        gates: Gates::new(),
        words: FxHashMap::default(),
        sums: FxHashMap::default(),
        identities: Vec::new(),
        bounds,
        budget,
    };
    for (var, operation) in definitions {
        let word = circuit.operation(*var, operation)?;
        if circuit.words.insert(*var, word).is_some() {
            return Err(Exhausted);
        }
    }
    for part in given.conjuncts() {
        let holds = circuit.formula(part)?;
        circuit.gates.require_any(&[holds]);
    }
    let mut switches = Vec::new();
    for assumption in assumptions {
        let (switch, holds) = (circuit.gates.fresh(), circuit.formula(assumption)?);
        circuit.gates.require_any(&[!switch, holds]);
        switches.push(switch);
    }
    let Circuit { mut gates, words, .. } = circuit;
    Ok(match gates.solve(&switches, budget)? {
        true => Answer::Satisfiable(words.iter().map(|(var, word)| (*var, gates.value(word))).collect()),
        false => Answer::Unsatisfiable((0..switches.len()).filter(|at| gates.is_to_blame(switches[*at])).collect()),
    })
}

/// For each sum that a conjunct bounds, taken without a constant and with its first factor positive, those bounds.
fn stated_bounds(formula: &Formula) -> FxHashMap<Linear, Interval> {
    let mut bounds: FxHashMap<Linear, Interval> = FxHashMap::default();
    for slack in formula.conjuncts().iter().filter_map(Formula::as_atom).flat_map(Atom::inequalities) {
        let (sum, constant) = (slack.with_constant(Int::ZERO), slack.constant);
        let (sum, range) = match sum.leads_negative() {
            true => (-sum, Interval { low: None, high: Some(constant) }),
            false => (sum, Interval { low: Some(-constant), high: None }),
        };
        let known = bounds.entry(sum).or_default();
        *known = known.meet(&range);
    }
    bounds
}

fn ends(range: &Interval) -> Result<(Int, Int), Exhausted> {
    let ends = range.ends().filter(|(low, high)| low.bits().max(high.bits()) <= MAX_BITS);
    ends.map(|(low, high)| (low.clone(), high.clone())).ok_or(Exhausted)
}

fn range(word: &Word) -> Interval {
    Interval::new(word.low.clone(), word.high.clone())
}

fn exponent(number: &Int) -> Option<usize> {
    let exponent = number.bits().checked_sub(1)?;
    (*number == Int::power_of_two(exponent as u32)).then_some(exponent as usize)
}

impl Circuit<'_> {
    fn sum(&mut self, expression: &Linear) -> Result<Word, Exhausted> {
        if let Some(word) = self.sums.get(expression) {
            return Ok(word.clone());
        }
        let (rest, spelt) = self.respelt(expression);
        for var in rest.variables() {
            if !self.words.contains_key(&var) {
                let (low, high) = ends(self.bounds.get(&var.into()).ok_or(Exhausted)?)?;
                self.words.insert(var, self.gates.any_between(low, high));
            }
        }
        let terms = rest.terms().iter().map(|(var, factor)| (&self.words[var], factor.clone()));
        let terms: Vec<_> =
            terms.chain(spelt.into_iter().map(|(at, factor)| (&self.identities[at].word, factor))).collect();
        let word = self.gates.sum(&terms, &rest.constant);
        self.budget.spend(self.identities.len() + 40 * word.width() * terms.len())?;
        self.gates.pay(self.budget)?;
        self.sums.insert(expression.clone(), word.clone());
        Ok(word)
    }

    /// The same value with fewer variables, and the words of some identities, by position and with factors, instead.
    fn respelt(&self, expression: &Linear) -> (Linear, Vec<(usize, Int)>) {
        let (mut rest, mut spelt) = (expression.clone(), Vec::new());
        for (at, Identity { var, factor, sum, .. }) in self.identities.iter().enumerate().rev() {
            let coefficient = rest.coefficient(*var);
            if !coefficient.is_zero() && factor.divides(&coefficient) {
                let times = coefficient.div_truncate(factor);
                let shorter = rest.without(*var).plus_multiple(&times, sum);
                if shorter.terms().len() + 1 < rest.terms().len() {
                    rest = shorter;
                    spelt.push((at, -times));
                }
            }
        }
        (rest, spelt)
    }

    fn formula(&mut self, formula: &Formula) -> Result<Bit, Exhausted> {
        let (parts, is_all) = match formula {
            Formula::Atom(atom) => return self.atom(atom),
            Formula::And(parts) => (parts, true),
            Formula::Or(parts) => (parts, false),
        };
        let mut result = if is_all { self.gates.one } else { !self.gates.one };
        for part in parts {
            let holds = self.formula(part)?;
            result = if is_all { self.gates.and(result, holds) } else { self.gates.or(result, holds) };
        }
        Ok(result)
    }

    fn atom(&mut self, atom: &Atom) -> Result<Bit, Exhausted> {
        let word = self.sum(atom.expression())?;
        Ok(match atom.relation() {
            Relation::NonNegative => !word.sign(),
            Relation::Zero => self.gates.is_zero(&word),
            Relation::NonZero => !self.gates.is_zero(&word),
            Relation::Divisible(modulus) => self.is_multiple(&word, modulus),
            Relation::Indivisible(modulus) => !self.is_multiple(&word, modulus),
        })
    }

    fn is_multiple(&mut self, word: &Word, modulus: &Int) -> Bit {
        match exponent(modulus) {
            Some(exponent) => self.gates.ends_in_zeros(word, exponent),
            None => {
                let (_, remainder) = self.divide_by_constant(word, modulus);
                self.gates.is_zero(&remainder)
            }
        }
    }

    /// The quotient by a positive number, rounded down, and the remainder.
    fn divide_by_constant(&mut self, word: &Word, divisor: &Int) -> (Word, Word) {
        let (low, high) = (word.low.div_floor(divisor), word.high.div_floor(divisor));
        if let Some(shift) = exponent(divisor) {
            let quotient = self.gates.word(low, high, |_, position| word.bit(position + shift));
            return (quotient, self.gates.word(Int::ZERO, divisor - 1, |_, position| word.bit(position)));
        }
        let (quotient, remainder) = (self.gates.any_between(low, high), self.gates.any_between(Int::ZERO, divisor - 1));
        self.require_zero(&[(&quotient, divisor.clone()), (&remainder, Int::ONE), (word, Int::MINUS_ONE)]);
        (quotient, remainder)
    }

    fn require_zero(&mut self, terms: &[(&Word, Int)]) {
        let sum = self.gates.sum(terms, &Int::ZERO);
        let is_zero = self.gates.is_zero(&sum);
        self.gates.require_any(&[is_zero]);
    }

    fn operation(&mut self, var: Var, operation: &Operation) -> Result<Word, Exhausted> {
        let (left, right) = (self.sum(&operation.left)?, self.sum(&operation.right)?);
        if let Some(divisor) = operation.floor_divisor() {
            let (quotient, word) = self.divide_by_constant(&left, divisor);
            self.identities.push(Identity { var, factor: divisor.clone(), sum: operation.left.clone(), word });
            return Ok(quotient);
        }
        let word = match operation.operator {
            Operator::Product => self.product(&left, &right)?,
            Operator::And => {
                let half = Int::power_of_two(left.width().max(right.width()) as u32 - 1);
                let least = if left.low.is_negative() || right.low.is_negative() { -&half } else { Int::ZERO };
                for (factor, gate) in [(Int::ONE, Gates::or as fn(&mut Gates, Bit, Bit) -> Bit), (2.into(), Gates::xor)]
                {
                    let word =
                        self.gates.word(least.clone(), &half - 1, |gates, at| gate(gates, left.bit(at), right.bit(at)));
                    self.identities.push(Identity { var, factor, sum: &operation.left + &operation.right, word });
                }
                let (low, high) = ends(&operation.range(&range(&left), &range(&right)))?;
                self.gates.word(low, high, |gates, position| gates.and(left.bit(position), right.bit(position)))
            }
            Operator::Quotient => self.divide(&left, &right)?.0,
            Operator::Remainder => self.divide(&left, &right)?.1,
            Operator::ShiftLeft | Operator::ShiftRight => self.shift(operation, &left, &right)?,
            Operator::FloorQuotient => return Err(Exhausted),
        };
        self.gates.pay(self.budget)?;
        Ok(word)
    }

    fn product(&mut self, left: &Word, right: &Word) -> Result<Word, Exhausted> {
        let product = Operation::new(Operator::Product, Var(0), Var(1));
        let (low, high) = ends(&product.range(&range(left), &range(right)))?;
        self.budget.spend(left.width() * right.width() * (left.width() + right.width()))?;
        Ok(self.gates.product(left, right, low, high))
    }

    fn magnitude(&mut self, word: &Word) -> Word {
        let negated = self.gates.sum(&[(word, Int::MINUS_ONE)], &Int::ZERO);
        let most = word.low.abs().max(word.high.abs());
        self.gates.word(Int::ZERO, most, |gates, at| gates.choose(word.sign(), negated.bit(at), word.bit(at)))
    }

    /// The quotient rounded towards zero, and the remainder: the one pair of numbers that meets their definition.
    fn divide(&mut self, left: &Word, right: &Word) -> Result<(Word, Word), Exhausted> {
        let most = left.low.abs().max(left.high.abs());
        let least = if left.low.is_negative() || right.low.is_negative() { -&most } else { Int::ZERO };
        let quotient = self.gates.any_between(least, most);
        let remainder = self.gates.any_between(left.low.clone().min(Int::ZERO), left.high.clone().max(Int::ZERO));
        let whole = self.product(&quotient, right)?;
        self.require_zero(&[(&whole, Int::ONE), (&remainder, Int::ONE), (left, Int::MINUS_ONE)]);

        let (size, limit) = (self.magnitude(&remainder), self.magnitude(right));
        let gates = &mut self.gates;
        let is_short = gates.sum(&[(&size, Int::ONE), (&limit, Int::MINUS_ONE)], &Int::ZERO).sign();
        let [by_zero, is_exact, is_nothing] = [right, &remainder, &quotient].map(|word| gates.is_zero(word));
        let signs_differ = gates.xor(left.sign(), remainder.sign());
        gates.require_any(&[by_zero, is_short]);
        gates.require_any(&[!by_zero, is_nothing]);
        gates.require_any(&[is_exact, !signs_differ]);
        Ok((quotient, remainder))
    }

    /// A choice among the shifts by each count that a solution can have. Negative counts do not shift.
    fn shift(&mut self, operation: &Operation, left: &Word, count: &Word) -> Result<Word, Exhausted> {
        let (sum, sign) =
            (operation.right.with_constant(Int::ZERO), Int::from(1 - 2 * i64::from(operation.right.leads_negative())));
        let stated = self.bounds.get(&(sum * &sign)).map_or(Interval::ALL, |stated| stated.scaled(&sign));
        let counts = stated.plus(&Interval::point(&operation.right.constant)).meet(&range(count));
        let most = counts.high.and_then(|high| high.max(Int::ZERO).to_usize()).unwrap_or(usize::MAX);
        let is_left = operation.operator == Operator::ShiftLeft;
        let most = if is_left { most } else { most.min(left.width()) };
        if most as u64 > MAX_BITS {
            return Err(Exhausted);
        }
        let growth = Int::power_of_two(if is_left { most as u32 } else { 0 });
        let (low, high) = (&left.low * &growth, &left.high * &growth);
        let (low, high) = ends(&Interval::new(low.min(Int::ZERO), high.max(Int::ZERO)))?;
        let mut result = left.clone();
        for by in 1..=most {
            let reaches = !self.gates.sum(&[(count, Int::ONE)], &-Int::from(by)).sign();
            let source = |position: usize| if is_left { position.checked_sub(by) } else { Some(position + by) };
            result = self.gates.word(low.clone(), high.clone(), |gates, position| {
                gates.choose(reaches, source(position).map_or(!gates.one, |at| left.bit(at)), result.bit(position))
            });
            self.gates.pay(self.budget)?;
        }
        Ok(result)
    }
}
