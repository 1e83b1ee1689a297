//! Linear inequalities over several variables, and the search for what they imply.

use porous_math::{Int, Linear, Var};

/// Joins would make ever more inequalities of ever more terms, each of which costs work at every step.
const MAX_TERMS: usize = 5;
const MAX_COUNT: usize = 32;

/// Expressions that are not negative. No two differ only in their constants.
#[derive(Clone, Debug, Default)]
pub(super) struct Inequalities(Vec<Linear>);

impl Inequalities {
    pub(super) fn all(&self) -> &[Linear] {
        &self.0
    }

    /// The one that has the terms of `template`.
    pub(super) fn like(&self, template: &Linear) -> Option<&Linear> {
        self.position(template).ok().map(|at| &self.0[at])
    }

    /// Adds one in lowest terms. If there are too many, one of the longest gives way.
    pub(super) fn add(&mut self, expression: Linear) {
        match self.position(&expression) {
            Ok(at) if self.0[at].constant > expression.constant => self.0[at] = expression,
            Err(at) if expression.terms().len() <= MAX_TERMS => self.0.insert(at, expression),
            _ => {}
        }
        if self.0.len() > MAX_COUNT {
            let length = |at: &usize| (self.0[*at].terms().len(), self.0[*at].constant.bits());
            let longest = (0..self.0.len()).max_by_key(length).unwrap_or_default();
            self.0.remove(longest);
        }
    }

    pub(super) fn take_mentioning(&mut self, var: Var) -> Vec<Linear> {
        self.0.extract_if(.., |own| own.mentions(var)).collect()
    }

    pub(super) fn retain(&mut self, keep: impl FnMut(&Linear) -> bool) {
        self.0.retain(keep);
    }

    fn position(&self, template: &Linear) -> Result<usize, usize> {
        self.0.binary_search_by(|own| own.terms().cmp(template.terms()))
    }
}

/// The same inequality over the integers, with no common factor.
pub(super) fn tightened(expression: Linear) -> Linear {
    match expression.content() {
        content if content.is_one() || content.is_zero() => expression,
        content => expression.map(|entry| entry.div_floor(&content)),
    }
}

/// Finds an upper bound of a sum by adding multiples of inequalities to it, each of which takes a variable out.
pub(super) struct Maximiser<'a, High> {
    pub(super) known: &'a [Linear],
    /// The greatest value of a sum by the intervals of its variables.
    pub(super) high: High,
}

impl<High: Fn(&Linear) -> Option<Int>> Maximiser<'_, High> {
    /// The least bound on `sum / scale` that at most so many inequalities give.
    pub(super) fn greatest(&self, sum: &Linear, scale: &Int, steps: usize) -> Option<Int> {
        let mut best = (self.high)(sum).map(|high| high.div_floor(scale));
        if steps == 0 {
            return best;
        }
        for known in self.known {
            let spare = usize::from(steps > 1);
            let Some((own, its)) = opposite_factors(sum, known, spare) else { continue };
            let rest = (sum * &its).plus_multiple(&own, known);
            if rest.terms().len() <= sum.terms().len() + spare {
                best = lesser(best, self.greatest(&rest, &(scale * &its), steps - 1));
            }
        }
        best
    }
}

/// The sizes of the factors of the first variable that has opposite signs in the two. `None` too if `other` brings in more
/// variables than it can take out, by more than are to `spare`.
fn opposite_factors(one: &Linear, other: &Linear, spare: usize) -> Option<(Int, Int)> {
    let (mut first, mut opposite, mut new) = (None, 0, 0);
    for (var, its) in other.terms() {
        match one.terms().iter().find(|(same, _)| same == var) {
            Some((_, own)) if own.is_negative() != its.is_negative() => {
                first.get_or_insert((own, its));
                opposite += 1;
            }
            Some(_) => {}
            None => new += 1,
        }
    }
    first.filter(|_| new <= opposite + spare).map(|(own, its)| (own.abs(), its.abs()))
}

/// The lesser of two upper bounds, either of which may be missing.
pub(super) fn lesser(one: Option<Int>, other: Option<Int>) -> Option<Int> {
    one.into_iter().chain(other).min()
}
