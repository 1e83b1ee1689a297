//! The bound on the rounds of a loop, over all its copies.

use itertools::Itertools;
use porous_certify::Coverage;
use porous_certify::termination::Bound;
use porous_lds::Loop;
use porous_math::{Int, Interval, Linear, Var};
use porous_model::{Entry, Premise, Reliance};
use porous_synth::termination::Fate;

use super::notation::Writer;
use super::paths::grouped;
use super::{Explainer, casts};

/// A number of rounds with more bits than this only comes from the types, and is not worth reading.
const MOST_BITS_SHOWN: u64 = 30;

/// A loop as one entry reaches it through one chain of calls.
pub(super) struct Copy<'a> {
    pub(super) entry: &'a Entry,
    pub(super) looping: &'a Loop,
    pub(super) fate: &'a Fate,
    pub(super) reliances: Vec<Reliance>,
    pub(super) follows_overflow: bool,
    pub(super) wall: Option<&'a Premise>,
}

/// What the checker has accepted of the rounds of every visit of a loop.
#[derive(Default)]
pub(super) struct Rounds {
    pub(super) expression: Option<Expression>,
    pub(super) most: Option<Int>,
    /// A function that is never negative when a round is made, and falls with each.
    pub(super) variant: Option<String>,
    /// A run has been followed through a round of it.
    pub(super) is_run: bool,
}

#[derive(PartialEq)]
pub(super) struct Expression {
    /// C works it out rightly for all values.
    pub(super) exact: String,
    /// Without casts, and without a case for the visits that make the fewest rounds.
    plain: String,
}

impl Rounds {
    /// Code stands between two `quote`s.
    pub(super) fn in_words(&self, quote: &str) -> Option<String> {
        let most = self.most.as_ref().filter(|most| most.bits() <= MOST_BITS_SHOWN);
        Some(match (&self.expression, most) {
            (_, Some(most)) if most.is_one() => "1 round".to_owned(),
            (Some(Expression { plain, .. }), Some(most)) if !most.is_zero() => {
                format!("{quote}{plain}{quote} rounds, which is at most {}", grouped(most))
            }
            (_, Some(most)) => format!("{} rounds", grouped(most)),
            (expression, None) => format!("{quote}{}{quote} rounds", expression.as_ref()?.plain),
        })
    }
}

impl Copy<'_> {
    /// `None` unless all its variables are integers with names at the loop.
    pub(super) fn term(&self, term: &Linear) -> Option<String> {
        self.cast_term(term, None)
    }

    fn cast_term(&self, term: &Linear, cast: Option<&str>) -> Option<String> {
        let name = |var: Var| self.entry.system.name(var).unwrap_or_default().to_owned();
        let is_visible = term.variables().all(|var| self.looping.visible.contains(&var));
        is_visible.then(|| Writer { name: &name, types: None }.cast_sum(term, cast))
    }

    fn bound(&self) -> Option<&Bound> {
        if let Fate::Ends { bound, .. } = self.fate { bound.as_ref() } else { None }
    }
}

impl Explainer<'_> {
    /// Set if the program has been run on all its inputs, and those runs are all that the copies stand for.
    pub(super) fn coverage(&self, copies: &[Copy]) -> Option<Coverage> {
        copies.iter().map(|copy| self.runs.exploration(copy.entry)?.ends()).collect::<Option<Vec<_>>>()?.pop()
    }

    pub(super) fn rounds(&self, copies: &[Copy]) -> Rounds {
        let counted = |copy: &Copy| self.runs.exploration(copy.entry)?.rounds(copy.looping.span);
        let most_of = |copy: &Copy| counted(copy).map(Int::from).or_else(|| copy.bound()?.most.clone());
        let most = copies.iter().map(most_of).collect::<Option<Vec<Int>>>().and_then(|all| all.into_iter().max());
        // A copy that makes no round keeps to any bound.
        let running = || copies.iter().filter(|copy| most_of(copy).is_none_or(|most| !most.is_zero()));
        let variant = |copy: &Copy| copy.term(&copy.bound()?.quotient.as_ref()?.0);
        Rounds {
            expression: running().map(|copy| self.expression(copy)).all_equal_value().ok().flatten(),
            variant: running().map(variant).all_equal_value().ok().flatten(),
            most,
            is_run: copies.iter().filter_map(counted).any(|rounds| rounds > 0),
        }
    }

    fn expression(&self, copy: &Copy) -> Option<Expression> {
        let Bound { quotient, fewest, .. } = copy.bound()?;
        let (measure, step) = quotient.as_ref().filter(|(measure, _)| measure.as_constant().is_none())?;
        let divided = |cast: Option<&str>| {
            let sum = copy.cast_term(measure, cast)?;
            Some(match measure.as_variable() {
                _ if step.is_one() => sum,
                Some(_) => format!("{sum} / {step}"),
                None => format!("({sum}) / {step}"),
            })
        };
        let range = |var: Var| -> Interval { copy.entry.system.range(var) };
        let cast = divided(self.int_bits.and_then(|bits| casts::for_sum(measure, &range, bits)))?;
        Some(Expression { exact: format!("{cast} > {fewest} ? {cast} : {fewest}"), plain: divided(None)? })
    }
}
