//! The transitive command of a cycle.
//!
//! One round, around a chosen run of it, is projected three ways: onto the state before, the state after, and the
//! difference between them. Each constraint c·δ + d ≥ 0 on one difference gives c·δ + d·n ≥ 0 on the sum of n.

use porous_lds::{is_local, scratch_variable};
use porous_math::{
    Atom, Cell, Exhausted, Formula, Int, Linear, Model, Operation, Relation, Substitution, Var, project,
};
use porous_solver::Query;

use super::{Search, primed};
use crate::problem::Command;

/// Scratch variables from these numbers on are differences, and the locals of the moves in a cycle.
const FIRST_DIFFERENCE: usize = 1 << 12;
const FIRST_RENAMED: usize = 1 << 16;
const LOCALS_OF_MOVE: usize = 1 << 16;

/// In a transitive command, the number of rounds.
pub(super) fn rounds() -> Var {
    scratch_variable(FIRST_DIFFERENCE - 1)
}

fn difference(position: usize) -> Var {
    scratch_variable(FIRST_DIFFERENCE + position)
}

/// What a local of the move at `position` is called in a composition.
pub(super) fn renamed(var: Var, position: usize) -> Var {
    let number = var
        .index()
        .checked_sub(scratch_variable(0).index())
        .unwrap_or(LOCALS_OF_MOVE / 2 + var.index() % (LOCALS_OF_MOVE / 2));
    if is_local(var) { scratch_variable(FIRST_RENAMED + position * LOCALS_OF_MOVE + number) } else { var }
}

impl Search<'_> {
    /// The moves one after another, as one command.
    pub(super) fn compose(&self, word: &[usize]) -> Option<Command> {
        let mut whole = self.moves[*word.first()?].command.clone();
        (whole.guard, whole.update, whole.definitions) = Default::default();
        for (position, id) in word.iter().enumerate() {
            let command = &self.moves[*id].command;
            let here = |value: &Linear| value.rename(|var| renamed(var, position)).substitute(&whole.update);
            let facts = self.problem.nodes[command.from]
                .facts
                .conjuncts()
                .iter()
                .filter_map(Formula::as_atom)
                .filter(|_| !command.definitions.is_empty());
            let guard = Cell::of(command.guard.iter().chain(facts).map(|atom| atom.on(here(atom.expression()))))?;
            let definitions: Vec<_> = command
                .definitions
                .iter()
                .map(|(var, operation)| {
                    (
                        renamed(*var, position),
                        Operation::new(operation.operator, here(&operation.left), here(&operation.right)),
                    )
                })
                .collect();
            whole.update = command.update.iter().map(|(var, value)| (*var, here(value))).collect();
            (whole.to, whole.guard) = (command.to, whole.guard.meet(&guard)?);
            whole.definitions.extend(definitions);
        }
        Some(whole)
    }

    /// The transitive command of a cycle from the state `origin`, unless the cycle cannot be run twice in a row.
    ///
    /// For a cycle of one move, `model` is the round to generalise.
    pub(super) fn accelerate(
        &self,
        origin: usize,
        cycle: &[usize],
        model: &Model,
    ) -> Result<Option<Command>, Exhausted> {
        let (start, node) = (&self.states[origin].cell, self.states[origin].node);
        let variables = &self.problem.nodes[node].variables;
        self.budget.spend(200 * cycle.len() * (1 + variables.len()))?;
        let (Some(once), Some(twice)) = (self.compose(cycle), self.compose(&[cycle, cycle].concat())) else {
            return Ok(None);
        };
        let is_new = !self.reached(node).substitute(&once.update);
        let at_model = variables.iter().filter(|_| cycle.len() == 1).map(|var| Formula::equal(*var, model.value(*var)));
        let query = self.problem.query(&twice).given(start).given(is_new);
        let model = match query.clone().given_all(at_model).model(self.budget)? {
            None if cycle.len() == 1 => query.model(self.budget)?,
            None => self.problem.query(&twice).given(start).model(self.budget)?,
            found => found,
        };
        let Some(mut model) = model else { return Ok(None) };

        let convex = |atom: &Atom| {
            if *atom.relation() == Relation::NonZero {
                atom.convex_part(&model).as_atom().cloned()
            } else {
                Some(atom.clone())
            }
        };
        let mut round: Vec<Atom> = once.atoms_at(&model).iter().filter_map(convex).chain(self.facts(node)).collect();
        if variables.iter().any(|var| (once.value(*var) - *var).as_constant().is_none()) {
            round.extend(self.stable_atoms(start, &once, &round, &model)?);
        }
        for (position, var) in variables.iter().enumerate() {
            let after = once.value(*var).evaluate(&model);
            model.set(difference(position), &after - model.value(*var));
            model.set(primed(position), after);
            let equations = [
                Formula::equal(primed(position), once.value(*var)),
                Formula::equal(difference(position), once.value(*var) - *var),
            ];
            round.extend(equations.iter().filter_map(Formula::as_atom).cloned());
        }
        let onto = |name: &dyn Fn(usize) -> Var| {
            let kept: Vec<Var> = (0..variables.len()).map(name).collect();
            project(round.iter().cloned(), |var| kept.contains(&var), &model)
        };
        let (before, after, step) = (onto(&|position| variables[position]), onto(&primed), onto(&difference));

        let sums = step
            .iter()
            .filter(|atom| matches!(atom.relation(), Relation::Zero | Relation::NonNegative | Relation::Divisible(_)));
        let sums = sums.map(|atom| {
            atom.on(atom
                .expression()
                .with_constant(Int::ZERO)
                .plus_multiple(&atom.expression().constant, &rounds().into()))
        });
        let sums = Formula::all(sums);
        // A difference that is a multiple of the number of rounds needs no variable.
        let mut known = Substitution::default();
        for (var, stride) in step.iter().filter_map(Atom::as_assignment) {
            known.insert(var, Linear::from(rounds()) * &stride);
        }
        let value = |position: usize| (Linear::from(variables[position]) + difference(position)).substitute(&known);
        let at_end: Substitution = (0..variables.len()).map(|position| (primed(position), value(position))).collect();
        let guard = Cell::of([
            before.formula(),
            after.formula().substitute(&at_end),
            sums.substitute(&known),
            Formula::at_most(1, rounds()),
        ]);
        let mut command = once;
        (command.update, command.definitions) =
            (variables.iter().enumerate().map(|(position, var)| (*var, value(position))).collect(), Vec::new());
        Ok(guard.map(|guard| {
            command.guard = guard;
            command
        }))
    }

    /// The inequalities that hold where the cycle starts and that it preserves. They sharpen what is known of a round.
    fn stable_atoms(
        &self,
        start: &Cell,
        once: &Command,
        round: &[Atom],
        model: &Model,
    ) -> Result<Vec<Atom>, Exhausted> {
        let node = &self.problem.nodes[once.from];
        let signs = node
            .variables
            .iter()
            .flat_map(|var| [Formula::at_most(0, *var), Formula::at_most(1, *var), Formula::at_most(*var, 0)]);
        let facts = node.facts.conjuncts().iter().filter_map(Formula::as_atom);
        let bounds = start.iter().chain(facts).flat_map(Atom::inequalities).map(Formula::non_negative);
        let mut kept: Vec<Formula> = bounds.chain(signs).filter(|candidate| candidate.holds(model)).collect();
        loop {
            let after: Vec<Formula> = kept.iter().map(|candidate| candidate.substitute(&once.update)).collect();
            let query = Query::new().given_all(round).given_all(&kept).given(!Formula::all(after.iter().cloned()));
            let Some(broken) = query.model(self.budget)? else { break };
            let mut after = after.iter();
            kept.retain(|_| after.next().is_some_and(|claim| claim.holds(&broken)));
        }
        Ok(kept.iter().filter_map(Formula::as_atom).cloned().collect())
    }
}
