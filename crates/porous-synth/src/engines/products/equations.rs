//! The polynomial equations that some states satisfy, after Buchberger and Möller.
//!
//! Monomials are taken one at a time, the likeliest first. One whose values depend linearly on those of the earlier ones
//! gives an equation, and its multiples need not be tried.

use itertools::Itertools;
use porous_math::{Budget, Exhausted, Model, Monomial, Polynomial, Var};
use rustc_hash::FxHashMap;

use crate::relations::{Columns, Dependence, residue, times};

const MAX_DEGREE: usize = 6;
/// Sums of sixth powers have one more.
const MAX_POWER: usize = 7;
/// With fewer states than this beyond the independent monomials, an equation is likely to be an accident.
const SPARE_STATES: usize = 4;
const MAX_TERMS: usize = 10;
const MAX_EQUATIONS: usize = 12;

/// The equations that the budget lasts for, the linear ones too. Where variables determine each other, the earlier ones are kept.
pub(crate) fn of(states: &[Model], variables: &[Var], likely: &[Monomial], budget: &Budget) -> Vec<Polynomial> {
    let residues = |var: &Var| (*var, states.iter().map(|state| residue(&state.value(*var))).collect());
    let mut search =
        Search { values: variables.iter().map(residues).collect(), rows: states.len(), ..Search::default() };
    let _ = search.try_all(of_degree(variables, 0).chain(of_degree(variables, 1)), budget);

    let free: Vec<Var> = variables.iter().copied().filter(|var| !search.is_settled(&Monomial::of([*var]))).collect();
    let likely = likely.iter().filter(|monomial| monomial.factors().iter().all(|var| free.contains(var))).cloned();
    let powers = (2..=MAX_POWER).flat_map(|power| free.iter().map(move |var| Monomial::of(vec![*var; power])));
    let higher = (3..=MAX_DEGREE).flat_map(|degree| of_degree(&free, degree));
    // A variable with few values is a root of a polynomial that says no more than that.
    let distinct = |var: &Var| states.iter().map(|state| state.value(*var)).unique().count();
    let most: FxHashMap<Var, usize> = free.iter().map(|var| (*var, (distinct(var) / 2).max(2))).collect();
    let is_telling = |own: &Monomial| own.factors().iter().dedup_with_count().all(|(power, var)| power <= most[var]);
    // The check's own monomials give the plainest equations, so each is tried even if a factor of it has one.
    for monomial in likely {
        let solved = std::mem::take(&mut search.solved);
        let _ = search.try_all([monomial].into_iter(), budget);
        search.solved.extend(solved);
    }
    let _ = search.try_all(of_degree(&free, 2).chain(powers.chain(higher).filter(is_telling)), budget);
    search.equations
}

fn of_degree(variables: &[Var], degree: usize) -> impl Iterator<Item = Monomial> {
    variables.iter().copied().combinations_with_replacement(degree).map(Monomial::of)
}

#[derive(Default)]
struct Search {
    /// For each variable, its residue in each state.
    values: Vec<(Var, Vec<u64>)>,
    rows: usize,
    columns: Columns,
    tried: Vec<Monomial>,
    /// The monomials that equations were found for.
    solved: Vec<Monomial>,
    equations: Vec<Polynomial>,
}

impl Search {
    fn is_settled(&self, monomial: &Monomial) -> bool {
        self.solved.iter().any(|solved| solved.divides(monomial))
    }

    fn try_all(&mut self, monomials: impl Iterator<Item = Monomial>, budget: &Budget) -> Result<(), Exhausted> {
        for monomial in monomials {
            budget.spend(10 + self.tried.len() / 4)?;
            if self.columns.rank() + SPARE_STATES > self.rows || self.equations.len() == MAX_EQUATIONS {
                break;
            }
            if self.is_settled(&monomial) || self.tried.contains(&monomial) {
                continue;
            }
            budget.spend((self.columns.rank() + monomial.degree()) * (self.rows + self.tried.len() / 2) / 4)?;
            let factors = monomial.factors().iter().filter_map(|var| self.values.iter().find(|(own, _)| own == var));
            let column = factors.fold(vec![1; self.rows], |product, (_, values)| {
                product.into_iter().zip(values).map(|(left, right)| times(left, *right)).collect()
            });
            self.tried.push(monomial.clone());
            match self.columns.add(column) {
                Dependence::None => continue,
                Dependence::Accident => {}
                Dependence::Relation(weights) => {
                    let equation = Polynomial::new(self.tried.iter().cloned().zip(weights));
                    self.equations.extend((equation.terms().len() <= MAX_TERMS).then_some(equation));
                }
            }
            self.solved.push(monomial);
        }
        Ok(())
    }
}
