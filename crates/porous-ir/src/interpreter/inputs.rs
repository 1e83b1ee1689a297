//! Inputs that are still open, and splitting their intervals where the program tells their values apart.

use porous_math::{Int, Interval};
use porous_source::{Cause, Span};

use super::value::Value;
use super::{Ending, Interpreter, Step};

/// After so many guesses in one run, it is most likely in a loop whose test is unknown.
const MAX_GUESSES: usize = 12;

/// A set of runs: those whose first inputs lie in some intervals. The default is all runs.
#[derive(Clone, Debug, Default)]
pub struct InputBox {
    /// For each input, its values and the step of the run at which it is read.
    sides: Vec<(Interval, u64)>,
    /// The input whose interval was split last.
    split: usize,
}

impl InputBox {
    /// The one run in which each input is the value nearest to zero.
    pub fn plainest(&self) -> InputBox {
        let sides = self.sides.iter().map(|(values, step)| (Interval::point(&values.clamp(Int::ZERO)), *step));
        InputBox { sides: sides.collect(), split: self.split }
    }

    /// How many values are left of the input that was split last, if they are finitely many.
    pub fn width(&self) -> Option<Int> {
        self.sides.get(self.split).map_or(Some(Int::ONE), |(values, _)| values.count())
    }
}

#[derive(Default)]
pub(super) struct Inputs {
    pub(super) covered: InputBox,
    pub(super) alternatives: Vec<InputBox>,
    /// Counts the expressions that have been evaluated.
    pub(super) step: u64,
    read: usize,
    has_lost_step: bool,
}

impl Inputs {
    pub(super) fn new(covered: InputBox) -> Inputs {
        Inputs { covered, ..Inputs::default() }
    }

    /// Whether each input was read where the run that listed its values read it.
    ///
    /// With narrower inputs a run may know what the other had to guess. The intervals then belong to other inputs.
    pub(super) fn are_in_step(&self) -> bool {
        !self.has_lost_step && self.read == self.covered.sides.len()
    }

    /// The values that an open value still stands for.
    pub(super) fn range_of(&self, input: u32, shift: &Int) -> Interval {
        self.covered.sides[input as usize].0.plus(&Interval::point(shift))
    }

    /// The value that a run keeps when it splits the input: the one nearest to zero.
    pub(super) fn plainest(&self, input: u32) -> Int {
        self.covered.sides[input as usize].0.clamp(Int::ZERO)
    }
}

impl Interpreter<'_, '_> {
    pub(super) fn next_input(&mut self, range: Interval) -> Value {
        let Inputs { covered, step, read, has_lost_step, .. } = &mut self.inputs;
        if *read == covered.sides.len() {
            covered.sides.push((range.clone(), *step));
        }
        let (values, listed_step) = &covered.sides[*read];
        if listed_step != step || !range.includes(values) {
            (*has_lost_step, self.is_doubtful) = (true, true);
        }
        (*read, *step) = (*read + 1, *step + 1);
        match values.ends() {
            Some((low, high)) if low == high => Value::Integer(low.clone()),
            _ => Value::Open(*read as u32 - 1, Int::ZERO),
        }
    }

    /// One of the numbers that a value stands for.
    pub(super) fn example(&self, value: &Value) -> Option<Int> {
        match value {
            Value::Integer(value) => Some(value.clone()),
            Value::Open(input, shift) => Some(self.inputs.plainest(*input) + shift),
            _ => None,
        }
    }

    /// Whether the input is at most `bound`. If that depends on its value, the run keeps the side of the plainest one.
    pub(super) fn is_at_most(&mut self, input: u32, bound: &Int) -> Step<bool> {
        self.spend(10)?;
        let (range, split) = (&self.inputs.covered.sides[input as usize].0, input as usize);
        let holds = self.inputs.plainest(input) <= *bound;
        let below = range.meet(&Interval { low: None, high: Some(bound.clone()) });
        let above = range.meet(&Interval { low: Some(bound + 1), high: None });
        let (kept, other) = if holds { (below, above) } else { (above, below) };
        if !other.is_empty() {
            self.spend(8 + 8 * self.inputs.covered.sides.len())?;
            let mut alternative = InputBox { split, ..self.inputs.covered.clone() };
            (alternative.sides[split].0, self.inputs.covered.sides[split].0) = (other, kept);
            self.inputs.alternatives.push(alternative);
        }
        Ok(holds)
    }

    pub(super) fn lies_in(&mut self, value: &Value, values: &Interval, span: Span) -> Step<bool> {
        let (input, shift) = match value {
            Value::Integer(value) => return Ok(values.contains(value)),
            Value::Open(input, shift) => (*input, shift),
            other => return self.guess(&other.cause(span)),
        };
        if let Some(low) = &values.low
            && self.is_at_most(input, &(low - shift - 1))?
        {
            return Ok(false);
        }
        values.high.as_ref().map_or(Ok(true), |high| self.is_at_most(input, &(high - shift)))
    }

    /// The value as one number. If it is open, the run keeps only the plainest value of its input.
    pub(super) fn settled(&mut self, value: Value) -> Step<Value> {
        let Value::Open(input, shift) = value else { return Ok(value) };
        let kept = self.inputs.plainest(input);
        self.is_at_most(input, &kept)?;
        self.is_at_most(input, &(&kept - 1))?;
        Ok(Value::Integer(kept + shift))
    }

    /// The same for a value without which the run cannot go on.
    pub(super) fn number(&mut self, value: Value, span: Span) -> Step<Int> {
        match self.settled(value)? {
            Value::Integer(value) => Ok(value),
            other => Err(Ending::Stuck(Cause::clone(&other.cause(span)))),
        }
    }

    /// One of two ways that a real run may go. The other is an alternative.
    pub(super) fn choice(&mut self) -> Step<bool> {
        let input = self.next_input(Interval::new(0, 1));
        Ok(!self.settled(input)?.is_zero())
    }

    /// The outcome of a test on something unknown. Both are tried, and neither can be part of a counterexample.
    pub(super) fn guess(&mut self, cause: &Cause) -> Step<bool> {
        self.guesses.push(cause.clone());
        self.is_doubtful = true;
        if self.guesses.len() > MAX_GUESSES { Err(Ending::Stuck(cause.clone())) } else { self.choice() }
    }
}
