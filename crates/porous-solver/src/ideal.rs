//! What follows from polynomial equations by algebra alone.
//!
//! Every step takes a sum of multiples of polynomials that are zero, or divides such a sum by a number, and so gives a
//! polynomial that is zero again. Which steps are taken decides only how much is found. They are those of Buchberger's
//! algorithm, cut off early, after each variable that an equation gives outright has been put in.

use porous_math::{Budget, Exhausted, Int, Monomial, Polynomial, Var};

use crate::reasons::Reasons;

const MAX_TERMS: usize = 600;
/// The most pairs of equations that are combined.
const MAX_PAIRS: usize = 40;

/// A polynomial that is zero, and what that rests on.
#[derive(Clone)]
pub(crate) struct Equation {
    pub(crate) polynomial: Polynomial,
    pub(crate) reasons: Reasons,
}

/// For these reasons, `scale` times the polynomial that was given equals `rest`. The scale is positive.
#[derive(Clone)]
pub(crate) struct Reduced {
    pub(crate) scale: Int,
    pub(crate) rest: Polynomial,
    pub(crate) reasons: Reasons,
}

#[derive(Default)]
pub(crate) struct Ideal {
    /// Variables and their values. No value mentions a variable that stands before it.
    solved: Vec<(Var, Polynomial, Reasons)>,
    basis: Vec<Equation>,
    /// The reasons for an equation that has no whole solution, if one was found.
    pub(crate) contradiction: Option<Reasons>,
}

impl Ideal {
    /// As much of the ideal as the budget allows.
    pub(crate) fn of(equations: Vec<Equation>, budget: &Budget) -> Ideal {
        let mut ideal = Ideal::default();
        let _ = ideal.eliminate(equations, budget).and_then(|rest| ideal.complete(rest, budget));
        ideal
    }

    /// Solves equations for variables, the simplest first, and gives those that cannot be solved.
    fn eliminate(&mut self, mut equations: Vec<Equation>, budget: &Budget) -> Result<Vec<Equation>, Exhausted> {
        loop {
            budget.spend(4 * equations.len())?;
            equations.retain(|equation| !equation.polynomial.is_zero());
            equations.sort_by_key(|equation| (equation.polynomial.degree(), equation.polynomial.terms().len()));
            let solvable = equations.iter().enumerate().find_map(|(at, own)| Some((at, solution(&own.polynomial)?)));
            let Some((at, (var, value))) = solvable else { return Ok(equations) };
            let reasons = equations.remove(at).reasons;
            for other in equations.iter_mut().filter(|other| other.polynomial.mentions(var)) {
                if let Some(replaced) = replace(&other.polynomial, var, &value, budget)? {
                    *other = Equation { polynomial: replaced.primitive(), reasons: other.reasons.with(&reasons) };
                }
            }
            self.solved.push((var, value, reasons));
        }
    }

    fn complete(&mut self, mut pending: Vec<Equation>, budget: &Budget) -> Result<(), Exhausted> {
        let most_degree = pending.iter().map(|equation| equation.polynomial.degree()).max().unwrap_or(0) + 2;
        let (mut next, mut pairs) = (0, 0);
        while let Some(Equation { polynomial, reasons }) = pending.get(next).cloned() {
            next += 1;
            let reduced = self.divide(Reduced { scale: Int::ONE, rest: polynomial, reasons }, budget)?;
            let new = Equation { polynomial: reduced.rest.primitive(), reasons: reduced.reasons };
            if new.polynomial.is_zero() {
                continue;
            }
            let (stride, offset) = new.polynomial.progression();
            if !stride.divides(&offset) {
                self.contradiction = Some(new.reasons);
                break;
            }
            for old in &self.basis {
                budget.spend(new.polynomial.cost() + old.polynomial.cost())?;
                let combined = cancel_leading_terms(&new, old, most_degree).filter(|_| pairs < MAX_PAIRS);
                pairs += usize::from(combined.is_some());
                pending.extend(combined);
            }
            self.basis.push(new);
        }
        Ok(())
    }

    /// A simplest polynomial that has the same value wherever the equations hold.
    pub(crate) fn reduce(&self, polynomial: &Polynomial, budget: &Budget) -> Result<Reduced, Exhausted> {
        let mut reduced = Reduced { scale: Int::ONE, rest: polynomial.clone(), reasons: Reasons::default() };
        budget.spend(polynomial.cost() + self.solved.len() * polynomial.terms().len() / 2)?;
        for (var, value, reasons) in &self.solved {
            if reduced.rest.mentions(*var)
                && let Some(replaced) = replace(&reduced.rest, *var, value, budget)?
            {
                reduced.rest = replaced;
                reduced.reasons.add(reasons);
            }
        }
        self.divide(reduced, budget)
    }

    /// Takes multiples of the basis away until none of its leading monomials divides a term.
    fn divide(&self, mut reduced: Reduced, budget: &Budget) -> Result<Reduced, Exhausted> {
        while reduced.rest.terms().len() <= MAX_TERMS {
            budget.spend(self.basis.len() * reduced.rest.terms().len())?;
            let mut pairs = reduced.rest.terms().iter().flat_map(|term| self.basis.iter().map(move |by| (term, by)));
            let Some(((monomial, coefficient), by)) = pairs.find(|((monomial, _), by)| leading(by).0.divides(monomial))
            else {
                break;
            };
            budget.spend(2 * (reduced.rest.cost() + by.polynomial.cost()))?;
            let (first, factor) = leading(by);
            let common = factor.gcd(coefficient);
            let scale = factor.div_truncate(&common);
            let multiple = by.polynomial.times(&monomial.without(first), &-coefficient.div_truncate(&common));
            reduced.rest = reduced.rest.scaled(&scale).plus(multiple);
            reduced.scale = reduced.scale * scale;
            reduced.reasons.add(&by.reasons);
        }
        Ok(reduced)
    }
}

/// The first term of an equation of the basis. Its coefficient is positive.
fn leading(equation: &Equation) -> &(Monomial, Int) {
    &equation.polynomial.terms()[0]
}

fn replace(
    within: &Polynomial,
    var: Var,
    value: &Polynomial,
    budget: &Budget,
) -> Result<Option<Polynomial>, Exhausted> {
    let replaced = within.replace(var, value, MAX_TERMS);
    budget.spend(within.cost() + replaced.as_ref().map_or(20 * MAX_TERMS, |replaced| 4 * replaced.cost()))?;
    Ok(replaced)
}

/// A variable and its value where the polynomial is zero, if one occurs only alone and with a coefficient of ±1.
fn solution(polynomial: &Polynomial) -> Option<(Var, Polynomial)> {
    let terms = polynomial.terms();
    terms.iter().filter(|(_, coefficient)| coefficient.is_unit()).find_map(|(monomial, sign)| {
        let &[var] = monomial.factors() else { return None };
        let others = terms.iter().filter(|(other, _)| other != monomial);
        let is_alone = others.clone().all(|(other, _)| !other.factors().contains(&var));
        is_alone.then(|| (var, Polynomial::new(others.map(|(other, factor)| (other.clone(), -factor * sign)))))
    })
}

/// The S-polynomial, unless the leading monomials share no factor, in which case it says nothing new.
fn cancel_leading_terms(first: &Equation, second: &Equation, most_degree: usize) -> Option<Equation> {
    let ((ours, a), (theirs, b)) = (leading(first), leading(second));
    let (missing, their_missing) = (theirs.without(ours), ours.without(theirs));
    (missing != *theirs && ours.degree() + missing.degree() <= most_degree).then(|| Equation {
        polynomial: first.polynomial.times(&missing, b).plus(second.polynomial.times(&their_missing, &-a)),
        reasons: first.reasons.with(&second.reasons),
    })
}
