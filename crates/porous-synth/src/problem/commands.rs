//! Turning a transition into commands: convex cases over the variables that matter.

use std::collections::BTreeSet;

use porous_certify::TransitionContext;
use porous_lds::{Origin, Transition, is_local};
use porous_math::{Atom, Budget, Cell, Exhausted, Formula, Int, Interval, Linear, Model, Relation, Substitution, Var};

use super::{Command, NodeId, PRUNING_WORK, Problem, Stretch};

/// The most convex cases that one transition is split into.
const MAX_CASES: usize = 32;
/// A quotient with at most this many values, such as the carry of a sum that wraps, gets a case for each.
const MAX_QUOTIENTS: usize = 4;

pub(super) fn add(
    problem: &mut Problem,
    from: NodeId,
    to: NodeId,
    transition: Transition,
    constants: &Substitution,
    budget: &Budget,
) -> Result<(), Exhausted> {
    let system = problem.system;
    budget.spend(200 + 60 * (transition.guards.len() + problem.nodes[to].variables.len()))?;
    let update: Substitution =
        problem.nodes[to].variables.iter().map(|&var| (var, transition.value(var).substitute(constants))).collect();
    let written = transition.support(update.values().flat_map(Linear::variables));
    let (guards, idle) = split_off_idle(&transition, &written);
    let Some(choices) = choose(problem, &transition, idle, budget)? else { return Ok(()) };

    let tested = transition.support(transition.guards.iter().flat_map(Formula::variables));
    let is_unknown = |var: &Var| transition.local(*var).is_some_and(|local| matches!(local.origin, Origin::Unknown(_)));
    let is_exact = transition.doubt.is_none() && !tested.iter().any(is_unknown);
    let used = &transition.support(guards.iter().flat_map(Formula::variables)) | &written;
    let is_kept = |limit: &&Formula| {
        limit.variables().iter().all(|var| used.contains(var) || problem.nodes[from].variables.contains(var))
    };
    let (mut conditions, mut limits, mut definitions) =
        (guards, Vec::from_iter(transition.limits.iter().filter(is_kept).cloned()), Vec::new());
    for &var in &used {
        let range = transition.range(system, var);
        match transition.local(var).map(|local| &local.origin) {
            Some(Origin::Defined(operation)) if operation.is_linear() => conditions.push(operation.facts(var)),
            Some(Origin::Defined(operation)) => definitions.push((var, operation.clone())),
            _ if range.low.as_ref().is_some_and(|low| low.is_negative() && low.bits() > 16) => {
                limits.push(range.constrain(var));
            }
            _ => conditions.push(range.constrain(var)),
        }
    }
    let Some(limits) = Cell::of(limits) else { return Ok(()) };
    let conditions = Formula::all(conditions);
    let cells = Cell::cover(&conditions, MAX_CASES)
        .unwrap_or_else(|| Cell::of(conditions.conjuncts().iter().cloned()).into_iter().collect());
    let whole =
        Command { from, to, stretch: problem.stretches.len(), guard: Cell::default(), limits, update, definitions };
    let mut cases = possible(cells.into_iter().map(|guard| Command { guard, ..whole.clone() }), budget);
    for (var, operation) in transition.definitions(&used) {
        let values = transition
            .range(system, var)
            .values(MAX_QUOTIENTS)
            .filter(|_| operation.is_linear() && cases.len() <= MAX_CASES / 2);
        if let Some(values) = values {
            cases = possible(
                cases.iter().flat_map(|case| values.clone().filter_map(move |value| with_value(case, var, value))),
                budget,
            );
        }
    }

    // Ways that differ only in what was sliced off are one command. It is best if a path can take it.
    let first = problem.commands.partition_point(|command| command.from < from);
    for case in cases {
        budget.spend(problem.commands.len() - first)?;
        let is_same = |command: &&mut Command| {
            command.to == to
                && command.guard == case.guard
                && command.update == case.update
                && command.definitions == case.definitions
        };
        match problem.commands[first..].iter_mut().find(is_same) {
            Some(known) => {
                known.limits = known.limits.filter(|limit| case.limits.contains(limit));
                if is_exact && problem.stretches.get(known.stretch).is_some_and(|stretch| !stretch.is_exact) {
                    known.stretch = case.stretch;
                }
            }
            None => problem.commands.push(case),
        }
    }
    problem.stretches.push(Stretch { from, to, transition, choices, is_exact });
    Ok(())
}

/// Parts the guards into those that bear on the state, and those that test only locals which nothing else uses.
fn split_off_idle(transition: &Transition, written: &BTreeSet<Var>) -> (Vec<Formula>, Vec<Formula>) {
    let mut idle: Vec<_> =
        transition.guards.iter().map(|guard| (guard.clone(), transition.support(guard.variables()))).collect();
    let (mut busy, mut bound) = (Vec::new(), written.clone());
    while let Some(at) =
        idle.iter().position(|(_, support)| support.iter().any(|var| !is_local(*var) || bound.contains(var)))
    {
        let (guard, support) = idle.remove(at);
        busy.push(guard);
        bound.extend(support);
    }
    (busy, idle.into_iter().map(|(guard, _)| guard).collect())
}

/// Values that satisfy the idle guards, or `None` if there are none.
fn choose(
    problem: &Problem,
    transition: &Transition,
    idle: Vec<Formula>,
    budget: &Budget,
) -> Result<Option<Model>, Exhausted> {
    let idle = Formula::all(idle);
    let support = transition.support(idle.variables());
    let claim = idle.clone() & transition.in_range(problem.system, &support);
    // Nearly all of them ask whether an input is zero.
    let zeros = claim.constants();
    let plain: Model =
        support.iter().map(|var| (*var, zeros.get(var).map_or(Int::ONE, |value| value.constant.clone()))).collect();
    if claim.holds(&plain) && transition.definitions(&support).is_empty() {
        return Ok(Some(plain));
    }
    let model =
        TransitionContext::new(problem.system, transition).query([&idle], []).model(&budget.portion(PRUNING_WORK));
    budget.spend(1)?;
    Ok(model.unwrap_or(Some(plain)).map(|model| support.iter().map(|var| (*var, model.value(*var))).collect()))
}

fn possible(cases: impl Iterator<Item = Command>, budget: &Budget) -> Vec<Command> {
    let is_plain = |case: &Command| {
        case.guard.iter().all(|atom: &Atom| atom.expression().terms().len() == 1 && atom.relation().modulus().is_none())
    };
    cases
        .filter(|case| is_plain(case) || case.query().is_satisfiable(&budget.portion(PRUNING_WORK)) != Ok(false))
        .collect()
}

/// The case of a command in which a variable has this value. Operations that become linear are worked out.
pub(super) fn with_value(case: &Command, var: Var, value: Int) -> Option<Command> {
    let (mut fixed, mut definitions) = (Substitution::from_iter([(var, value.into())]), Vec::new());
    for (result, operation) in &case.definitions {
        let (operation, mut is_plain) = (operation.substitute(&fixed), true);
        let value = operation.reduce(&mut |_| {
            is_plain = false;
            Linear::default()
        });
        if is_plain { drop(fixed.insert(*result, value)) } else { definitions.push((*result, operation)) }
    }
    Some(Command {
        guard: case.guard.substitute(&fixed)?,
        limits: case.limits.substitute(&fixed)?,
        update: case.update.iter().map(|(var, value)| (*var, value.substitute(&fixed))).collect(),
        definitions,
        ..*case
    })
}

/// The cases of a command by the first remainder in its guard that has from two to `most` values.
pub(super) fn by_remainders(command: &Command, most: usize) -> Vec<Command> {
    let values = |count: &Int| Interval::new(0, count - 1).values(most).filter(|_| *count > 1);
    let mut splits = command.guard.iter().filter_map(|atom| -> Option<Vec<Formula>> {
        let form = atom.expression();
        if let Relation::Indivisible(modulus) = atom.relation() {
            return Some(values(modulus)?.skip(1).map(|value| Formula::divisible(modulus, form - value)).collect());
        }
        // The remainder of a quotient is a form that the guard bounds from both sides.
        let is_bound = |atom: &Atom| *atom.relation() == Relation::NonNegative && atom.variables().any(is_local);
        let bounds = command.guard.iter().filter(|other| is_bound(atom) && is_bound(other));
        let width = bounds.into_iter().find_map(|other| (form + other.expression()).as_constant().cloned())?;
        Some(values(&(width + 1))?.map(|value| Formula::equal(form, value)).collect())
    });
    let cases = splits.next().unwrap_or(vec![Formula::TRUE]);
    let guards = cases.into_iter().filter_map(|case| Cell::of([command.guard.formula(), case]));
    guards.map(|guard| Command { guard, ..command.clone() }).collect()
}
