//! Splitting a loop into phases by the tests in its body.
//!
//! Each phase becomes a node of its own, so the convex engines find its own equations and bounds, however many rounds it
//! takes to get there. A phase is a side of a comparison, or a residue of a variable.

use std::collections::BTreeSet;

use porous_lds::{Origin, is_local};
use porous_math::{Atom, Budget, Cell, Exhausted, Formula, Int, Linear, Relation, Var};

use super::{Engine, Finding, Lattices, Polyhedra};
use crate::problem::{Command, CommandId, ENTRY, FIRST_CUTPOINT, GOAL, Node, NodeId, Problem};

const MAX_PHASES: usize = 8;
const MAX_MODULUS: i64 = 4;

/// The most states of a run that are listed before the rest of it is described.
const MAX_LISTED: usize = 64;

#[derive(Clone, Copy)]
pub(crate) enum Phases {
    All,
    /// For a loop with one run: its states up to the last early change of phase are listed, and the rest are split.
    Late,
}

impl Engine for Phases {
    fn name(&self) -> &'static str {
        "phases"
    }

    fn run(&self, problem: &Problem, budget: &Budget) -> Result<Finding, Exhausted> {
        match self {
            Phases::All => Ok(facts_by_phase(problem, budget)?.map_or(Finding::Nothing, Finding::Facts)),
            Phases::Late if problem.cutpoints().len() == 1 => {
                Ok(after_start(problem, budget)?.unwrap_or(Finding::Nothing))
            }
            Phases::Late => Ok(Finding::Nothing),
        }
    }
}

fn facts_by_phase(problem: &Problem, budget: &Budget) -> Result<Option<Vec<Formula>>, Exhausted> {
    let phases: Vec<Vec<Formula>> = (0..problem.nodes.len()).map(|node| phases(problem, node)).collect();
    if phases.iter().all(|own| own.len() == 1) {
        return Ok(None);
    }
    let first: Vec<NodeId> = (0..=phases.len()).map(|node| phases[..node].iter().map(Vec::len).sum()).collect();
    let mut split = split(problem, &phases, &first, budget)?;
    let engines: [&dyn Engine; 3] = [&Lattices, &Polyhedra { widening_delay: 1, uses_far_bounds: false }, &Lattices];
    for engine in engines {
        if let Ok(Finding::Facts(facts)) = engine.run(&split, &budget.portion(budget.remaining() / 2)) {
            split.learn(facts, budget);
        }
    }
    let cases = |node: NodeId| {
        let known = problem.nodes[node].facts.conjuncts();
        let new = |own: &Node| Formula::all(own.facts.conjuncts().iter().filter(|own| !known.contains(own)).cloned());
        Formula::any(split.nodes[first[node]..first[node + 1]].iter().map(new))
    };
    Ok(Some((0..problem.nodes.len()).map(cases).collect()))
}

fn after_start(problem: &Problem, budget: &Budget) -> Result<Option<Finding>, Exhausted> {
    let variables = &problem.nodes[FIRST_CUTPOINT].variables;
    let mut run: Vec<(CommandId, Vec<Int>)> = Vec::new();
    while run.len() < MAX_LISTED {
        let (from, here) =
            run.last().map_or((ENTRY, Formula::TRUE), |last| (FIRST_CUTPOINT, Formula::at_point(variables, &last.1)));
        let mut next = Vec::new();
        for (id, command) in problem.commands_from(from).filter(|(_, command)| command.to != GOAL) {
            let query = command.query().given(&here);
            let Some(model) = query.model(budget)? else { continue };
            let point: Vec<Int> = variables.iter().map(|var| command.value(*var).evaluate(&model)).collect();
            if !query.implies(&Formula::at_point(variables, &point).substitute(&command.update), budget)? {
                return Ok(None);
            }
            next.push((id, point));
        }
        let Ok([only]) = <[_; 1]>::try_from(next) else { return Ok(None) };
        run.push(only);
    }
    let Some(last) = (2..run.len()).rfind(|at| run[*at].0 != run[at - 1].0) else { return Ok(None) };
    let Some(rest) = facts_by_phase(&problem.starting_at(&run[last].1), budget)? else { return Ok(None) };
    let listed = run[..last].iter().map(|(_, point)| Formula::at_point(variables, point));
    let regions = [Formula::TRUE, Formula::TRUE, Formula::any(listed) | rest[FIRST_CUTPOINT].clone()];
    Ok(problem.is_excluded_by(&regions, budget)?.then(|| Finding::formulas(regions)))
}

/// Formulas of which each state at the node satisfies exactly one.
fn phases(problem: &Problem, node: NodeId) -> Vec<Formula> {
    let rounds = || problem.stretches_from(node).filter(|way| way.to != GOAL && way.to <= node);
    let tests: BTreeSet<&Atom> = rounds().flat_map(|way| &way.transition.guards).filter_map(Formula::as_atom).collect();
    let is_branch = |test: &&&Atom| {
        !test.variables().any(is_local) && *test.relation() != Relation::NonZero && tests.contains(&test.negated())
    };
    let sides =
        tests.iter().filter(is_branch).filter(|test| *test.relation() == Relation::Zero || ***test < test.negated());
    let mut splits: BTreeSet<Vec<Formula>> = sides
        .map(|test| match test.relation() {
            Relation::Zero => {
                vec![Formula::less(test.expression(), 0), (*test).clone().into(), Formula::less(0, test.expression())]
            }
            _ => vec![(*test).clone().into(), test.negated().into()],
        })
        .collect();
    for way in rounds().map(|way| &way.transition) {
        let tested = way.guards.iter().flat_map(Formula::variables).filter_map(|var| way.local(var));
        for local in tested {
            let Origin::Defined(division) = &local.origin else { continue };
            let Some(modulus) = division.right.as_constant().and_then(Int::to_i64) else { continue };
            if division.is_linear() && (2..=MAX_MODULUS).contains(&modulus) && !division.variables().any(is_local) {
                let sum = division.left.with_constant(Int::ZERO);
                splits
                    .insert((0..modulus).map(|residue| Formula::divisible(&modulus.into(), &sum - residue)).collect());
            }
        }
    }
    let mut phases = vec![Formula::TRUE];
    for cases in splits.into_iter().filter(|_| node >= FIRST_CUTPOINT) {
        let finer =
            phases.iter().flat_map(|phase| cases.iter().filter_map(|case| Cell::of([phase.clone(), case.clone()])));
        let finer: Vec<Formula> = finer.map(|cell| cell.formula()).collect();
        if finer.len() <= MAX_PHASES {
            phases = finer;
        }
    }
    phases
}

/// The problem with a node for each phase. Those of one node are numbered from its entry in `first`.
fn split<'a>(
    problem: &Problem<'a>,
    phases: &[Vec<Formula>],
    first: &[NodeId],
    budget: &Budget,
) -> Result<Problem<'a>, Exhausted> {
    let within = |node: &Node, phase: &Formula| node.knowing(phase.clone());
    let nodes =
        problem.nodes.iter().zip(phases).flat_map(|(node, own)| own.iter().map(move |phase| within(node, phase)));
    let mut split = Problem { nodes: nodes.collect(), commands: Vec::new(), hints: Vec::new(), ..problem.clone() };
    for command in &problem.commands {
        for (from, before) in (first[command.from]..).zip(&phases[command.from]) {
            for (to, after) in (first[command.to]..).zip(&phases[command.to]) {
                let guard = Cell::of([command.guard.formula(), before.clone(), after.substitute(&command.update)]);
                let case = guard.map(|guard| command.between(from, to, guard));
                let case = case.map(|case| sharpened(&split, case, budget)).transpose()?;
                split.commands.extend(case.flatten());
            }
        }
    }
    split.commands.sort_by_key(|command| command.from);
    Ok(split)
}

/// The command with an equation for each tested variable that it leaves one value, or `None` if it cannot be taken.
fn sharpened(problem: &Problem, mut command: Command, budget: &Budget) -> Result<Option<Command>, Exhausted> {
    let Some(model) = problem.query(&command).model(budget)? else { return Ok(None) };
    let mut fixed: Vec<Var> = command.guard.formula().variables().into_iter().collect();
    let values =
        |fixed: &[Var]| Formula::all(fixed.iter().map(|var| Formula::equal(*var, Linear::from(model.value(*var)))));
    while let Some(other) = problem.query(&command).given(!values(&fixed)).model(budget)? {
        fixed.retain(|var| other.value(*var) == model.value(*var));
    }
    command.guard = Cell::of([command.guard.formula(), values(&fixed)]).unwrap_or(command.guard);
    Ok(Some(command))
}
