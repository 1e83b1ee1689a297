//! A few sets of states side by side.
//!
//! A promise with a choice in it, such as that a call has either failed or left a count in range, is mostly followed by a test
//! that tells which. So its cases are kept apart as far as the next join. There, those of a [flag](super::flags) are.

use std::collections::BTreeSet;

use porous_lds::Action;
use porous_math::{Formula, Int, Var};

use super::facts::Facts;

const MAX_CASES: usize = 6;

/// None if no run comes here.
#[derive(Clone, Default)]
pub(super) struct Cases<'a>(Vec<Facts<'a>>);

/// What a flag is tested for.
#[derive(PartialEq)]
enum Sign {
    Negative,
    Zero,
    Positive,
    NotZero,
    Any,
}

impl<'a> From<Facts<'a>> for Cases<'a> {
    fn from(facts: Facts<'a>) -> Cases<'a> {
        Cases(vec![facts])
    }
}

impl<'a> Cases<'a> {
    pub(super) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub(super) fn cost(&self) -> usize {
        self.0.iter().map(Facts::cost).sum()
    }

    /// What all the cases have in common comes first, and the choice last.
    pub(super) fn formula(&self) -> Formula {
        let cases: Vec<Formula> = self.0.iter().map(Facts::formula).collect();
        let [_, _, ..] = cases[..] else { return Formula::any(cases) };
        let common = self.clone().merged().map_or(Formula::FALSE, |all| all.formula());
        let own = |case: &Formula| {
            Formula::all(case.conjuncts().iter().filter(|own| !common.conjuncts().contains(own)).cloned())
        };
        let choice = Formula::any(cases.iter().map(own));
        common & choice
    }

    pub(super) fn iter(&self) -> impl Iterator<Item = &Facts<'a>> {
        self.0.iter()
    }

    pub(super) fn merged(self) -> Option<Facts<'a>> {
        self.0.into_iter().reduce(|all, case| all.join(&case))
    }

    pub(super) fn after(self, action: &Action) -> Cases<'a> {
        match action {
            Action::Promise(fact) => fact.conjuncts().iter().fold(self, Cases::promised),
            _ => Cases(self.0.into_iter().filter_map(|case| case.after(action)).collect()),
        }
    }

    fn promised(mut self, fact: &Formula) -> Cases<'a> {
        let choices = if fact.disjuncts().len() <= MAX_CASES { fact.disjuncts() } else { std::slice::from_ref(fact) };
        if self.0.len() * choices.len() > MAX_CASES {
            self = Cases(Vec::from_iter(self.merged()));
        }
        let split = |case: Facts<'a>| {
            let is_known = |choice: &Formula| choice.as_atom().is_some_and(|atom| case.knows(atom));
            if choices.iter().any(is_known) {
                return vec![case];
            }
            std::iter::repeat_n(case, choices.len())
                .zip(choices)
                .filter_map(|(case, choice)| case.assume(choice))
                .collect()
        };
        Cases(self.0.into_iter().flat_map(split).collect())
    }

    /// The states of both, with one case for each sign of the `flag`.
    pub(super) fn join(self, other: Cases<'a>, flag: Option<Var>) -> Cases<'a> {
        let mut all: Vec<(Sign, Facts)> = Vec::new();
        for case in self.0.into_iter().chain(other.0) {
            let sign = flag.map_or(Sign::Any, |flag| sign_of(&case, flag));
            match all.iter_mut().find(|(own, _)| *own == sign) {
                Some((_, known)) => *known = known.join(&case),
                None => all.push((sign, case)),
            }
        }
        Cases(all.into_iter().map(|(_, case)| case).collect())
    }

    pub(super) fn forget(&mut self, var: Var) {
        self.0.iter_mut().for_each(|case| case.forget(var));
    }

    pub(super) fn project(&mut self, kept: &BTreeSet<Var>) {
        self.0.iter_mut().for_each(|case| case.project(kept));
    }
}

fn sign_of(facts: &Facts, var: Var) -> Sign {
    let range = facts.range(var);
    match (range.low, range.high) {
        (_, Some(high)) if high.is_negative() => Sign::Negative,
        (Some(low), _) if low.is_positive() => Sign::Positive,
        (Some(low), Some(high)) if low == high => Sign::Zero,
        _ if facts.lacks(var, &Int::ZERO) => Sign::NotZero,
        _ => Sign::Any,
    }
}
