//! Linear programs over the rationals, for callers who may scale a solution as they please.

use porous_math::{Budget, Exhausted, Int, Linear, Var};

use crate::reasons::Reasons;
use crate::simplex::{Bound, Side, Simplex};

/// Constraints on unknowns that are numbered from 0.
#[derive(Default)]
pub struct LinearProgram {
    simplex: Simplex,
    /// The simplex's number of each unknown.
    unknowns: Vec<usize>,
    rows: Vec<(Linear, bool)>,
}

impl LinearProgram {
    pub fn unknown(&mut self) -> Var {
        self.unknowns.push(self.simplex.add_unknown());
        Var(self.unknowns.len() as u32 - 1)
    }

    pub fn require_zero(&mut self, term: Linear) {
        self.rows.push((term, true));
    }

    pub fn require_non_negative(&mut self, term: Linear) {
        self.rows.push((term, false));
    }

    /// A solution, times a positive number that makes it whole.
    pub fn scaled_solution(mut self, budget: &Budget) -> Result<Option<Vec<Int>>, Exhausted> {
        budget.spend(self.rows.len() * self.unknowns.len() / 8)?;
        for (term, is_equation) in &self.rows {
            let terms = term.terms().iter().map(|(var, coefficient)| (self.unknowns[var.index()], coefficient));
            let sum = match term.terms() {
                [(var, coefficient)] if coefficient.is_one() => self.unknowns[var.index()],
                _ => self.simplex.add_sum(terms),
            };
            for side in Side::BOTH.into_iter().filter(|side| *is_equation || *side == Side::Low) {
                if self
                    .simplex
                    .tighten(sum, side, Bound { value: -&term.constant, reasons: Reasons::default() })
                    .is_err()
                {
                    return Ok(None);
                }
            }
        }
        if self.simplex.solve(budget)?.is_err() {
            return Ok(None);
        }
        let values: Vec<(Int, Int)> = self.unknowns.iter().map(|own| self.simplex.value(*own)).collect();
        let scale = values.iter().fold(Int::ONE, |scale, (_, denominator)| scale.lcm(denominator));
        Ok(Some(values.into_iter().map(|(numerator, denominator)| numerator * scale.div_floor(&denominator)).collect()))
    }
}
