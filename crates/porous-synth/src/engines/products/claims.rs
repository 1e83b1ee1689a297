//! Candidates that the program suggests: what its check claims, where its counters can be, powers of two, and plain bounds.

use std::collections::{BTreeMap, BTreeSet};

use porous_lds::{Origin, Transition, is_local};
use porous_math::{Atom, Formula, Int, Linear, Model, Operation, Operator, Relation, Substitution, Var};

use super::states::wrap_of;
use crate::problem::{ENTRY, GOAL, NodeId, Problem, Terms};

/// How many of the last tests before a failure are taken for the claim.
const MAX_TESTS: usize = 4;
const MAX_CLAIMS: usize = 40;
/// A term that takes more variables to write out is not guessed at.
const MAX_OPERANDS: usize = 24;
/// The fewest different values from which a pattern is guessed.
const LEAST_EVIDENCE: usize = 3;

/// That the last few tests on a way to the goal are not all passed, with arithmetic that does not wrap.
///
/// A bound that a counter has reached at the end stands for that counter on the way.
pub(super) fn of_check(problem: &Problem, terms: &mut Terms) -> Vec<Formula> {
    let mut claims = Vec::new();
    let is_open = |id: &usize| problem.commands_to(GOAL).any(|(_, command)| command.stretch == *id);
    for way in (0..problem.stretches.len()).filter(is_open).map(|id| &problem.stretches[id].transition) {
        let reached = way.guards.iter().filter_map(Formula::as_atom).flat_map(|test| {
            let sum = test.expression();
            let is_pair =
                sum.terms().len() == 2 && !sum.variables().any(is_local) && test.relation().modulus().is_none();
            let units = sum.terms().iter().filter(move |(_, sign)| is_pair && sign.is_unit());
            units.map(move |(var, sign)| Substitution::from_iter([(*var, -sum.without(*var) * sign)]))
        });
        for renaming in [Substitution::default()].into_iter().chain(reached.take(4)) {
            let values = values_of_locals(way, renaming, terms);
            let is_known = |test: &Formula| !test.variables().into_iter().any(is_local);
            let tests = way.guards.iter().rev().map(|test| test.substitute(&values)).filter(is_known);
            let denials: Vec<Formula> = tests.filter(|test| !test.is_true()).take(MAX_TESTS).map(|own| !own).collect();
            let last = denials.first().map_or(&[][..], Formula::conjuncts).iter().cloned();
            let cases = (1..=denials.len()).map(|count| Formula::any(denials[..count].iter().rev().cloned()));
            claims.extend(last.chain(cases).filter(|claim| !claim.is_true() && !claim.is_false()));
        }
    }
    let undivided: Vec<Formula> = claims.iter().filter_map(|claim| without_division(claim.as_atom()?, terms)).collect();
    claims.extend(undivided);
    let mut seen = BTreeSet::new();
    claims.retain(|claim| seen.insert(claim.clone()));
    claims.sort_by_key(Formula::size);
    claims.truncate(MAX_CLAIMS);
    claims
}

/// A claim about a quotient, as one about the dividend: `sum <= n * most` for `sum / n <= most`.
fn without_division(claim: &Atom, terms: &mut Terms) -> Option<Formula> {
    let sum = claim.expression();
    let is_division = |own: &&Operation| own.operator == Operator::Quotient && !own.is_linear();
    let (var, division) =
        sum.variables().find_map(|var| Some((var, terms.operation(var).filter(is_division)?.clone())))?;
    let others = Operation::new(Operator::Product, sum.without(var), division.right);
    Some(claim.on(division.left * &sum.coefficient(var) + others.reduce(&mut |rest| terms.multiplied_out(rest))))
}

/// Extends `values` to the locals that the guards compute from variables alone.
fn values_of_locals(way: &Transition, mut values: Substitution, terms: &mut Terms) -> Substitution {
    let mut sizes: BTreeMap<Var, usize> = BTreeMap::new();
    for (var, operation) in way.definitions(&way.support(way.guards.iter().flat_map(Formula::variables))) {
        let size = operation.variables().map(|operand| sizes.get(&operand).copied().unwrap_or(1)).sum::<usize>();
        sizes.insert(var, if wrap_of(operation).is_some() { 0 } else { size.clamp(1, MAX_OPERANDS + 1) });
        let operation = operation.substitute(&values);
        if wrap_of(&operation).is_some() {
            values.insert(var, Linear::default());
        } else if size <= MAX_OPERANDS && !operation.variables().any(is_local) {
            values.insert(var, operation.reduce(&mut |rest| terms.multiplied_out(rest)));
        }
    }
    values
}

/// For a loop that goes round while `i < n`: that `i <= n`, or else that `i` still has its first value.
pub(super) fn of_counters(problem: &Problem, node: NodeId) -> Vec<Formula> {
    let mut claims = BTreeSet::new();
    let entries = || problem.commands_to(node).map(|(_, command)| command).filter(|command| command.from < node);
    for (_, round) in problem.commands_to(node).filter(|(_, command)| command.from >= node) {
        let step = |var: Var| (round.value(var) - var).as_constant().cloned();
        for test in round.guard.iter().filter(|test| *test.relation() == Relation::NonNegative) {
            let steps = test.expression().terms().iter().map(|(var, factor)| Some(step(*var)? * factor));
            let Some(fall) = steps.sum::<Option<Int>>().filter(Int::is_negative) else { continue };
            for var in test.variables().filter(|var| step(*var).is_some_and(|step| !step.is_zero())) {
                let starts = entries().map(|entry| entry.value(var)).filter(|start| start.as_constant().is_some());
                let after = Formula::non_negative(test.expression() - &fall);
                claims.extend(starts.map(|start| after.clone() | Formula::equal(var, start)));
            }
        }
    }
    claims.into_iter().collect()
}

/// That a variable which is halved is a power of two, or another variable times one, where the states suggest that.
pub(super) fn of_powers(problem: &Problem, node: NodeId, states: &[Model], terms: &mut Terms) -> Vec<Formula> {
    let operations = problem
        .stretches
        .iter()
        .flat_map(|way| &way.transition.locals)
        .filter_map(|local| if let Origin::Defined(operation) = &local.origin { Some(operation) } else { None });
    let is_halving = |own: &&Operation| own.is_linear() && wrap_of(own).is_none() || own.operator == Operator::And;
    let halved: BTreeSet<Var> = operations.filter(is_halving).flat_map(Operation::variables).collect();
    let variables = &problem.nodes[node].variables;
    let mut claims = Vec::new();
    for &var in variables.iter().filter(|var| halved.contains(var)) {
        let units =
            [Linear::from(1)].into_iter().chain(variables.iter().filter(|own| **own != var).map(|own| (*own).into()));
        let exponents = |unit: &Linear| {
            let nonzero = states.iter().filter(|state| !state.value(var).is_zero());
            let each = nonzero.map(|state| exponent(&state.value(var), &unit.evaluate(state)));
            each.collect::<Option<BTreeSet<u64>>>().filter(|all| all.len() >= LEAST_EVIDENCE)
        };
        let Some((unit, exponents)) = units.into_iter().find_map(|unit| exponents(&unit).map(|all| (unit, all))) else {
            continue;
        };
        let width = problem.system.range(var).count().map_or(64, |count| count.bits() - 1);
        let base = Int::from(if exponents.iter().all(|exponent| exponent % 2 == 0) { 4 } else { 2 });
        claims.push(Formula::equal(var, &unit) | Formula::divisible(&base, var.into()));
        if unit.as_constant().is_some() && base == 2 {
            let common = terms.name(Operation::new(Operator::And, var, Linear::from(var) - 1));
            claims.extend([Formula::equal(common, 0), Formula::at_most(0, var), Formula::less(0, var)]);
        } else {
            let powers = (0..).map(|exponent| base.pow(exponent)).take_while(|power| power.bits() <= width);
            claims.push(Formula::any(powers.map(|power| Formula::equal(var, &unit * &power))));
        }
    }
    claims
}

/// The power of two by which `unit` is multiplied to give `value`.
fn exponent(value: &Int, unit: &Int) -> Option<u64> {
    let exponent = value.bits().checked_sub(unit.bits())?;
    (*value == unit * Int::power_of_two(exponent as u32)).then_some(exponent)
}

/// What the entry assumes of the first values of variables.
pub(super) fn of_start(problem: &Problem) -> Vec<Formula> {
    let mut claims = BTreeSet::new();
    for (_, entry) in problem.commands_from(ENTRY) {
        for (var, input) in entry.update.iter().filter_map(|(var, value)| Some((*var, value.as_variable()?))) {
            let bounds = entry.guard.iter().filter(|atom| atom.variables().eq([input]));
            claims.extend(bounds.map(|atom| atom.on(atom.expression().rename(|_| var))));
        }
    }
    claims.into_iter().collect()
}

/// The signs of the variables, and their order.
pub(super) fn of_order(variables: &[Var]) -> Vec<Formula> {
    let signs = variables.iter().flat_map(|var| [Formula::at_most(0, *var), Formula::less(0, *var)]);
    let pairs = variables.iter().flat_map(|low| variables.iter().map(move |high| Formula::at_most(*low, *high)));
    signs.chain(pairs).filter(|claim| !claim.is_true()).collect()
}
