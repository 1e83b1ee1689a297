//! Guessing what a function needs of its callers for the sake of its accesses, as its author would have written that.
//!
//! The pass is run under some clauses, and the ways in which the checks still fail suggest more. A clause stays only if it settles
//! a check, cuts off none of the function's code, and is one that the code points to. Nothing here is trusted: the clauses are
//! shown, and what is proved under them says so.

mod origins;
mod sizes;
mod trial;

use std::collections::BTreeSet;

use itertools::Itertools;
use porous_certify::Procedure;
use porous_lds::Callee;
use porous_math::{Formula, Int, Linear, Relation, Var};
use tracing::debug;

use self::trial::{Outcome, Trial};
use super::Guesser;
use super::interfaces::needs::causes;

/// What has been accepted may let the pass find more, but seldom more often than this.
const MAX_ROUNDS: usize = 3;
/// The most members that are tried as cursors, and the most bounds on scalars.
const MAX_CURSORS: usize = 4;
const MAX_BOUNDS: usize = 6;

/// What the positions of an interface's inputs stand for.
#[derive(Default)]
pub struct Inputs {
    pub buffers: Vec<Buffer>,
    pub scalars: Vec<Scalar>,
    /// No string is taken to be longer, so that an index into it is far from wrapping round.
    pub most_bytes: Int,
}

pub struct Buffer {
    pub address: Var,
    pub behind: Var,
    pub ahead: Var,
    pub terminator: Option<Var>,
    /// The bytes of an element, and those that are taken for granted.
    pub unit: Int,
    pub granted: Int,
    /// The integer that is declared next to it, which is likely to be its length.
    pub neighbour: Option<Var>,
    /// The bytes of the struct, if it is a pointer to a single one.
    pub single: Option<Int>,
    pub is_parameter: bool,
}

pub struct Scalar {
    pub position: Var,
    pub is_parameter: bool,
    /// Its position among the outputs.
    pub output: Option<Var>,
}

struct Search<'a> {
    trial: Trial<'a>,
    inputs: &'a Inputs,
    clauses: Vec<Formula>,
    /// That of the pass under those.
    outcome: Outcome,
    /// The buffers that the function has a count for, and so are no strings.
    counted: BTreeSet<Var>,
}

impl Guesser<'_> {
    /// The clauses, over the positions of the inputs. `of_callees` gives those of the functions that the system does not follow.
    ///
    /// With them comes, for each of some `wishes` about the outputs, a clause on the parameters that would make it come true.
    pub fn contract<'c>(
        &self,
        procedure: Procedure,
        inputs: &Inputs,
        of_callees: impl Fn(Callee) -> &'c [Formula],
        wishes: &[Formula],
    ) -> Option<(Vec<Formula>, Vec<Option<Formula>>)> {
        let granted = |own: &Buffer| {
            let is_near = Formula::all(own.terminator.map(|end| Formula::less(end, &inputs.most_bytes)));
            Formula::at_most(0, own.behind) & Formula::at_most(&own.granted, own.ahead) & is_near
        };
        let trial = Trial::new(self, procedure, inputs, Formula::all(inputs.buffers.iter().map(granted)), of_callees);
        let outcome = trial.run(&[])?;
        let mut search = Search { trial, inputs, clauses: Vec::new(), outcome, counted: BTreeSet::new() };
        for _ in 0..MAX_ROUNDS {
            let known = search.clauses.len();
            search.add_sizes();
            search.add_likely_sizes();
            search.add_bounds();
            search.add_cursors();
            if search.outcome.failing.is_empty() || search.clauses.len() == known {
                break;
            }
        }
        let repairs = search.repairs(wishes);
        Some((search.clauses, repairs))
    }
}

impl Search<'_> {
    /// The outcome under some more clauses, if they settle a check and cut off no code.
    fn gain(&self, more: &[Formula]) -> Option<Outcome> {
        let is_new = more.iter().any(|own| !self.clauses.contains(own)) && !self.outcome.failing.is_empty();
        let outcome = is_new.then(|| self.trial.run(&[&self.clauses, more].concat())).flatten()?;
        debug!(?more, failing = ?[&self.outcome, &outcome].map(|own| (own.failing.len(), own.steps)), "tried");
        (outcome.failing.len() < self.outcome.failing.len() && outcome.steps >= self.outcome.steps).then_some(outcome)
    }

    fn accept(&mut self, more: Vec<Formula>, outcome: Outcome) {
        self.clauses.extend(more.into_iter().filter(|own| !self.clauses.contains(own)).collect::<Vec<_>>());
        self.outcome = outcome;
    }

    /// Bounds on the scalars, where an index comes straight from those.
    fn add_bounds(&mut self) {
        let is_scalar = |var: Var| self.inputs.scalars.iter().any(|own| own.position == var);
        let is_plain = |need: &Formula| {
            need.as_atom()
                .is_some_and(|atom| *atom.relation() == Relation::NonNegative && atom.variables().all(is_scalar))
        };
        let mut needs: Vec<Formula> = Vec::new();
        for way in self.outcome.ways.iter().filter(|way| way.buffer.is_none()) {
            let need = way.causes.iter().map(Formula::negated).filter(is_plain).min_by_key(|own| own.variables().len());
            let need = need.filter(|need| !self.trial.is_of_data(way) || need.variables().len() > 1);
            needs.extend(need.filter(|need| !self.limits_length(need) && !self.leaves_no_choice(need)));
        }
        // Of several bounds on one sum, only the strictest is the function's.
        needs.sort_by_key(|own| own.as_atom().map(|atom| atom.expression().constant.clone()));
        let needs = needs.into_iter().unique_by(|own| own.as_atom().map(|atom| atom.expression().terms().to_vec()));
        for need in needs.take(MAX_BOUNDS).collect::<Vec<_>>() {
            if let Some(outcome) = self.gain(std::slice::from_ref(&need)).filter(|outcome| self.is_kept(&need, outcome))
            {
                self.accept(vec![need], outcome);
            }
        }
    }

    /// Whether a bound lets each of its scalars have only one value. The callees that it would cut off are not seen here.
    fn leaves_no_choice(&self, clause: &Formula) -> bool {
        let most = |all: Int, (position, factor): &(Var, Int)| {
            let range = self.trial.range(*position);
            Some(all + if factor.is_positive() { range.high? } else { range.low? } * factor)
        };
        let sum = clause.as_atom().map(|own| own.expression());
        sum.and_then(|sum| sum.terms().iter().try_fold(sum.constant.clone(), most))
            .is_some_and(|most| !most.is_positive())
    }

    /// Whether a clause holds the length of a buffer to some small number. That is for the function to test.
    fn limits_length(&self, clause: &Formula) -> bool {
        let Some(sum) = clause.as_atom().map(|own| own.expression()) else { return false };
        let is_length = |count: Var| {
            let is_size = |own: &Formula| {
                self.inputs.buffers.iter().any(|buffer| own.variables() == [buffer.ahead, count].into())
            };
            self.clauses.iter().any(is_size)
        };
        matches!(sum.terms(), [(count, factor)] if factor.is_negative() && sum.constant.bits() < 15 && is_length(*count))
    }

    /// Whether a clause on members is true again when the function returns. If not, it would hide a fault in the next call.
    fn is_kept(&self, clause: &Formula, outcome: &Outcome) -> bool {
        let at_end = |var: Var| {
            self.inputs.scalars.iter().find(|own| own.position == var).and_then(|own| own.output).unwrap_or(var)
        };
        let after = clause.rename(at_end);
        after == *clause || self.trial.holds_at_end(outcome, &after)
    }

    /// Members that stay within a count, as the number of entries in use does. They are tried together, and then weakened.
    fn add_cursors(&mut self) {
        let is_room = |var: &Var| self.inputs.buffers.iter().any(|own| own.ahead == *var);
        let sizes = self.clauses.iter().map(Formula::variables).filter(|all| all.len() == 2 && all.iter().any(is_room));
        let counts: BTreeSet<Var> =
            sizes.flatten().filter(|var| self.inputs.scalars.iter().any(|own| own.position == *var)).collect();
        for count in counts.iter().copied().filter(|_| !self.outcome.failing.is_empty()).collect::<Vec<_>>() {
            let members = self.inputs.scalars.iter().filter(|own| !own.is_parameter && !counts.contains(&own.position));
            let mut ladders: Vec<Vec<Formula>> = Vec::new();
            for cursor in members.map(|own| own.position).take(MAX_CURSORS) {
                let is_signed = !self.trial.range(cursor).is_non_negative();
                ladders.push(
                    [Formula::less(cursor, count), Formula::at_most(cursor, count)][usize::from(!is_signed)..].to_vec(),
                );
                ladders.extend(is_signed.then(|| vec![Formula::at_most(0, cursor), Formula::at_most(-1, cursor)]));
            }
            let widest_int = Int::power_of_two(31) - 1;
            ladders.extend(
                (!ladders.is_empty() && self.trial.range(count).contains(&(&widest_int + 1)))
                    .then(|| vec![Formula::at_most(count, widest_int)]),
            );
            self.weaken(ladders);
        }
    }

    /// Accepts the weakest rung of each ladder that settles as much as the first ones of all do.
    fn weaken(&mut self, mut ladders: Vec<Vec<Formula>>) {
        let rungs =
            |ladders: &[Vec<Formula>]| ladders.iter().filter_map(|own| own.first().cloned()).collect::<Vec<_>>();
        let run = |ladders: &[Vec<Formula>]| self.trial.run(&[self.clauses.clone(), rungs(ladders)].concat());
        let Some(mut best) = (!ladders.is_empty())
            .then(|| run(&ladders))
            .flatten()
            .filter(|own| own.failing.len() < self.outcome.failing.len())
        else {
            return;
        };
        for at in 0..ladders.len() {
            for kept in [0, 1].into_iter().filter(|kept| *kept < ladders[at].len()).collect::<Vec<_>>() {
                let mut weaker = ladders.clone();
                weaker[at].drain(..ladders[at].len() - kept);
                if let Some(outcome) = run(&weaker).filter(|own| own.failing.len() <= best.failing.len()) {
                    (ladders, best) = (weaker, outcome);
                    break;
                }
            }
        }
        let clauses = rungs(&ladders);
        if best.steps >= self.outcome.steps
            && clauses.iter().all(|own| own.variables().len() < 2 || self.is_kept(own, &best))
        {
            self.accept(clauses, best);
        }
    }

    fn repairs(&self, wishes: &[Formula]) -> Vec<Option<Formula>> {
        if wishes.is_empty() {
            return Vec::new();
        }
        let buffers = || self.inputs.buffers.iter().filter(|own| own.is_parameter);
        let scalars = self.inputs.scalars.iter().filter(|own| own.is_parameter).map(|own| own.position);
        let given: Vec<Var> = scalars.chain(buffers().flat_map(|own| [own.address, own.ahead])).collect();
        let is_natural = |need: &Formula| {
            let Some(sum) =
                need.as_atom().filter(|atom| *atom.relation() == Relation::NonNegative).map(|atom| atom.expression())
            else {
                return false;
            };
            match (buffers().find(|own| sum.mentions(own.ahead)), sum.terms()) {
                (Some(buffer), _) => {
                    sum.coefficient(buffer.ahead).is_one() && (sum.terms().len() == 1 || sum.constant.is_zero())
                }
                // That there is room for at least one.
                (None, [(var, _)]) => *sum == Linear::from(*var) - 1 || *sum == Linear::from(*var),
                (None, [_, _]) => {
                    buffers().filter(|own| sum.mentions(own.address)).count() == 2 && sum.constant.is_zero()
                }
                (None, _) => false,
            }
        };
        let variables = given.iter().map(|own| self.trial.variable(*own)).collect();
        let under = |more: &[Formula]| -> Vec<Option<Formula>> {
            self.trial.with_ends(&[&self.clauses, more].concat(), |ends| {
                let repair = |wish: &Formula| {
                    let failing = self.trial.bind(wish).negated();
                    let needs = ends.iter().filter_map(|end| causes(end, &failing, &variables)).flatten();
                    needs.map(|cause| self.trial.unbind(&cause).negated()).find(is_natural)
                };
                wishes.iter().map(repair).collect()
            })
        };
        // A last index or a mask is one less than its count, and would wrap round for an empty buffer.
        let (mut repairs, counts) = (under(&[]), buffers().filter_map(|own| own.neighbour));
        for is_positive in counts.map(|count| Formula::less(0, count)) {
            for (known, new) in repairs.iter_mut().zip(under(std::slice::from_ref(&is_positive))) {
                if known.as_ref().is_none_or(|own| *own == is_positive)
                    && let Some(new) = new
                {
                    *known = Some(new & is_positive.clone());
                }
            }
        }
        repairs
    }
}
