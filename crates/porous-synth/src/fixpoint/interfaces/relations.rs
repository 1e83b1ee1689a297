//! Guessing relations between the inputs and the outputs of a recursion, for the calls that one system makes.
//!
//! The pass finds only convex facts, and must do so for all inputs. Here the inputs are those of the caller and of the calls that
//! follow from them, and the candidates are whatever holds in some sample calls.

use itertools::Itertools;
use porous_certify::{Procedure, Relation};
use porous_lds::{Action, Interface, Invariant, System, product_variable};
use porous_math::{Exhausted, Formula, Int, Linear, Model, Monomial, Operation, Substitution, Var};

use super::samples::Sampler;
use super::summaries::at_end;
use super::{Guesser, Needs, at_ports};
use crate::engines::equations_of;
use crate::fixpoint::iteration::Fixpoint;
use crate::fixpoint::scope::Aims;
use crate::fixpoint::work_for;
use crate::problem::Terms;

const MAX_INPUTS: usize = 4;
const MAX_OUTPUTS: usize = 2;
/// With fewer sample calls, all that holds of them is an accident.
const FEWEST_SAMPLES: usize = 6;
/// A greater constant in a bound or a ratio comes from the caller or from the samples, and not from the function.
const MOST_TELLING: i64 = 16;
/// Thousands of units of work for the samples of one function, and again for their equations.
const WORK: u64 = 2_000;

impl Guesser<'_> {
    /// Sets of candidates, each with a relation for every function of the `group`, which has all that those call. The sets
    /// that read best come first.
    pub fn relations(&self, caller: &System, group: &[Procedure]) -> Result<[Vec<Relation>; 3], Exhausted> {
        let (mut sampler, mut sets) = (Sampler::new(group), <[Vec<Relation>; 3]>::default());
        for (procedure, (inputs, _)) in group.iter().zip(self.closed(group, self.given_by(caller, group)?)?) {
            let inputs = telling_part(&inputs, procedure.interface);
            let samples = sampler.calls_of(*procedure, &inputs, &self.budget.portion(self.settings.work(WORK)));

            let mut candidates = Candidates::new(*procedure, samples);
            let relation = Relation {
                invariant: self.invariant_under(*procedure, &inputs)?,
                inputs,
                products: Vec::new(),
                clauses: Vec::new(),
            };
            let equations = candidates.equations(&self.budget.portion(self.settings.work(WORK)));
            let linear = [candidates.bounds(), candidates.choices()].concat();
            let all = [equations.clone(), linear.clone(), candidates.by_cases(), candidates.quotients()].concat();
            for (set, clauses) in sets.iter_mut().zip([equations, linear, all]) {
                set.push(candidates.added_to(relation.clone(), &clauses));
            }
        }
        Ok(sets)
    }

    /// For each function, what the pass finds of its inputs at the calls in a system.
    fn given_by(&self, caller: &System, group: &[Procedure]) -> Result<Vec<Formula>, Exhausted> {
        let calls = |callee| caller.calls.iter().filter(move |call| call.callee == callee).map(|call| &call.interface);
        let all = group.iter().flat_map(|own| calls(own.callee));
        let watched = all.map(|at| (at.start, at.inputs.iter().copied().collect())).collect();
        let found =
            Fixpoint::of(caller, &Aims { watched, ..Aims::default() }, &work_for(caller, self.settings, self.budget))?;
        let given = |procedure: &Procedure| {
            let known =
                |at: &Interface| telling_part(&at_ports(found.states.get(&at.start), &at.inputs, at, caller), at);
            Guesser::in_common(*procedure, calls(procedure.callee).map(known).collect_vec().iter(), &Needs::default())
        };
        Ok(group.iter().map(given).collect())
    }

    /// Without a loop none is needed, and one would lose the relations at its joins.
    fn invariant_under(&self, procedure: Procedure, inputs: &Formula) -> Result<Invariant, Exhausted> {
        if procedure.system.loops.is_empty() {
            return Ok(Invariant::default());
        }
        let mut system = procedure.system.clone();
        system.fill(procedure.interface.start, Action::Assume(procedure.interface.bind(inputs)));
        Ok(Fixpoint::of(&system, &at_end(procedure), &work_for(&system, self.settings, self.budget))?.invariant())
    }
}

/// The signs of the inputs, and how they compare.
fn telling_part(fact: &Formula, interface: &Interface) -> Formula {
    fact.map_atoms(&mut |atom| {
        let is_telling = atom.expression().constant.abs() <= MOST_TELLING
            && !atom.variables().any(|var| interface.addresses.contains(&var));
        if is_telling { atom.clone().into() } else { Formula::TRUE }
    })
}

struct Candidates<'a> {
    procedure: Procedure<'a>,
    inputs: Vec<Var>,
    outputs: Vec<Var>,
    samples: Vec<Model>,
    terms: Terms,
}

impl<'a> Candidates<'a> {
    fn new(procedure: Procedure<'a>, samples: Vec<Model>) -> Candidates<'a> {
        let Interface { inputs, outputs, addresses, .. } = procedure.interface;
        let numbers = |positions: std::ops::Range<usize>| {
            positions.map(|at| Var(at as u32)).filter(|var| !addresses.contains(var))
        };
        let most_outputs = if samples.len() < FEWEST_SAMPLES { 0 } else { MAX_OUTPUTS };
        Candidates {
            procedure,
            inputs: numbers(0..inputs.len()).take(MAX_INPUTS).collect(),
            outputs: numbers(inputs.len()..inputs.len() + outputs.len()).rev().take(most_outputs).collect(),
            samples,
            terms: Terms::default(),
        }
    }

    /// The polynomial ones. Where an output may wrap, each comes as a congruence too.
    fn equations(&mut self, budget: &porous_math::Budget) -> Vec<Formula> {
        let (Procedure { system, interface, .. }, mut all) = (self.procedure, Vec::new());
        for equation in equations_of(&self.samples, &[&self.inputs[..], &self.outputs].concat(), &[], budget) {
            let Some(output) = self.outputs.iter().find(|var| equation.mentions(**var)) else { continue };
            let Some(sum) = equation.linearised(|monomial| Some(self.terms.monomial(monomial))) else { continue };
            let range = system.range(interface.variables()[output.index()]);
            all.extend(
                range.count().filter(|_| range.is_non_negative()).map(|size| Formula::divisible(&size, sum.clone())),
            );
            all.push(Formula::equal(sum, 0));
        }
        all
    }

    /// Small bounds and congruences of an output, alone and beside the inputs.
    fn bounds(&self) -> Vec<Formula> {
        let mut sums: Vec<Linear> = Vec::new();
        for output in self.outputs.iter().copied() {
            sums.push(output.into());
            for input in self.inputs.iter().copied() {
                sums.push(Linear::from(output) - input);
                sums.extend(self.ratio(input, output).map(|ratio| Linear::from(output) * &ratio - input));
            }
            for (one, other) in self.inputs.iter().copied().tuple_combinations() {
                let (one, other) = (Linear::from(one), Linear::from(other));
                sums.extend([&one + &other, &one - &other, other - one].map(|sum| Linear::from(output) - sum));
            }
        }
        sums.iter().flat_map(|sum| self.facts_of(sum)).collect()
    }

    /// The bounds that hold only where an input is positive, where all are, or where two are in some order.
    fn by_cases(&self) -> Vec<Formula> {
        let positive = || self.inputs.iter().map(|input| Formula::less(0, *input));
        let ordered = self.inputs.iter().tuple_combinations().map(|(one, other)| Formula::less(*one, *other));
        let cases = positive().chain([Formula::all(positive())]).chain(ordered.flat_map(|own| [own.negated(), own]));
        let mut all = Vec::new();
        for case in cases.unique() {
            let samples: Vec<Model> = self.samples.iter().filter(|sample| case.holds(sample)).cloned().collect();
            let within = Candidates::new(self.procedure, samples);
            let new = within.bounds().into_iter().filter(|fact| !self.holds(fact));
            all.extend(new.map(|fact| case.clone().implies(fact)));
        }
        all
    }

    fn holds(&self, fact: &Formula) -> bool {
        self.samples.iter().all(|sample| fact.holds(sample))
    }

    /// How many times greater than the output the input is, where that is greatest.
    fn ratio(&self, input: Var, output: Var) -> Option<Int> {
        let sample = self.samples.iter().max_by_key(|sample| sample.value(input))?;
        let divisor = Some(sample.value(output)).filter(Int::is_positive)?;
        Some(sample.value(input).div_floor(&divisor)).filter(|ratio| *ratio >= 2 && *ratio <= MOST_TELLING)
    }

    fn facts_of(&self, sum: &Linear) -> Vec<Formula> {
        let values: Vec<Int> = self.samples.iter().map(|sample| sum.evaluate(sample)).collect();
        let Some((least, most)) = values.iter().minmax().into_option() else { return Vec::new() };
        let slack = sum.terms().iter().map(|(_, factor)| factor.abs()).max().unwrap_or_default();
        let above = |sum: Linear, least: Int| (least >= -&slack).then(|| Formula::at_most(least.min(Int::ONE), sum));
        let step = values.iter().fold(Int::ZERO, |step, value| step.gcd(&(value - least)));
        let congruence = (step > 1).then(|| Formula::divisible(&step, sum - &Linear::from(least)));
        [above(sum.clone(), least.clone()), above(-sum, -most), congruence].into_iter().flatten().collect()
    }

    /// That an output is the quotient of two inputs.
    fn quotients(&mut self) -> Vec<Formula> {
        let mut all = Vec::new();
        for (output, whole) in self.outputs.clone().into_iter().cartesian_product(self.inputs.clone()) {
            for factor in self.inputs.clone().into_iter().filter(|own| *own != whole) {
                let is_rounded_down = |sample: &Model| {
                    let rest = sample.value(whole) - sample.value(output) * sample.value(factor);
                    !rest.is_negative() && rest < sample.value(factor)
                };
                if self.samples.iter().all(is_rounded_down) {
                    let rest = Linear::from(whole) - self.terms.monomial(&Monomial::of([output, factor]));
                    all.extend([Formula::at_most(0, &rest), Formula::less(rest, factor)]);
                }
            }
        }
        all
    }

    /// That an output is one of two inputs.
    fn choices(&self) -> Vec<Formula> {
        let holds = |fact: &Formula| self.holds(fact);
        let pairs = self.outputs.iter().cartesian_product(self.inputs.iter().tuple_combinations::<(_, _)>());
        let choices =
            pairs.map(|(output, (one, other))| Formula::equal(*output, *one) | Formula::equal(*output, *other));
        choices.filter(|choice| holds(choice) && !choice.disjuncts().iter().any(holds)).collect()
    }

    /// The relation with these clauses, whose products get their positions.
    fn added_to(&self, relation: Relation, clauses: &[Formula]) -> Relation {
        let first = self.procedure.interface.variables().len();
        let positions = (0..self.terms.0.len()).map(|at| (product_variable(at), Var((first + at) as u32).into()));
        let positions: Substitution = positions.collect();
        let products: Vec<Operation> = self.terms.0.iter().map(|(_, own)| own.substitute(&positions)).collect();
        Relation {
            products,
            clauses: clauses.iter().map(|own| own.substitute(&positions)).unique().collect(),
            ..relation
        }
    }
}
