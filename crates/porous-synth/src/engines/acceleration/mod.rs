//! Forward search over cells, in which a cycle of commands that comes round is replaced by one transitive command.
//!
//! For a cycle that moves each variable by a constant, that command is exact: n rounds are one Presburger step, which
//! gives invariants for loops with phases, and paths of a billion steps. For any other cycle it over-approximates, as
//! in transitive relation learning (Frohn and Giesl, 2025). The cells found are an invariant when no command adds to them.

mod cycles;
mod witness;

use std::collections::VecDeque;

use porous_lds::scratch_variable;
use porous_math::{Atom, Budget, Cell, Exhausted, Formula, Model, Relation, Var, project};
use porous_solver::Query;

use super::{Engine, Finding};
use crate::problem::{Command, ENTRY, GOAL, NodeId, Problem};

/// The longest cycle that is looked for, in commands.
const MAX_CYCLE: usize = 12;

/// When a cycle of several commands is replaced.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Acceleration {
    /// Once it has been run twice.
    Patient,
    /// Once it has been run.
    Eager,
    /// Once it has been run twice, and after the commands have been split by the small remainders that they test.
    Periodic,
    /// No cycle is, however short. That is exact, and ends where each round uses up a digit.
    Never,
}

/// A command of the problem, or one that was learnt from a cycle of moves.
struct Move {
    command: Command,
    cycle: Vec<usize>,
}

struct State {
    node: NodeId,
    cell: Cell,
    /// The state before it, and the move from there.
    parent: Option<(usize, usize)>,
    /// A later state includes it.
    is_covered: bool,
}

struct Search<'a> {
    problem: &'a Problem<'a>,
    moves: Vec<Move>,
    states: Vec<State>,
    pending: VecDeque<usize>,
    pace: Acceleration,
    budget: &'a Budget,
}

impl Engine for Acceleration {
    fn name(&self) -> &'static str {
        if *self == Acceleration::Never { "unrolling" } else { "acceleration" }
    }

    fn run(&self, problem: &Problem, budget: &Budget) -> Result<Finding, Exhausted> {
        let split = if *self == Acceleration::Periodic { problem.by_remainders(MAX_CYCLE) } else { None };
        if *self == Acceleration::Periodic && split.is_none() {
            return Ok(Finding::Nothing);
        }
        let problem = split.as_ref().unwrap_or(problem);
        let moves =
            problem.commands.iter().map(|command| Move { command: command.clone(), cycle: Vec::new() }).collect();
        let states = vec![State { node: ENTRY, cell: Cell::default(), parent: None, is_covered: false }];
        let mut search = Search { problem, moves, states, pending: VecDeque::from([0]), pace: *self, budget };
        while let Some(state) = search.pending.pop_front() {
            for (id, command) in
                problem.commands_from(search.states[state].node).filter(|(_, command)| command.to == GOAL)
            {
                if problem.query(command).given(&search.states[state].cell).is_satisfiable(budget)? {
                    return search.witness(state, id);
                }
            }
            search.expand(state)?;
        }
        Ok(Finding::formulas((0..problem.nodes.len()).map(|node| search.reached(node))))
    }
}

/// The variable that stands for the value of a node's variable after a move.
fn primed(position: usize) -> Var {
    scratch_variable(position)
}

impl Search<'_> {
    fn reached(&self, node: NodeId) -> Formula {
        Formula::any(
            self.states
                .iter()
                .filter(|state| state.node == node && !state.is_covered)
                .map(|state| state.cell.formula()),
        )
    }

    /// Adds all that the moves lead to from a state, trying the latest learnt ones first.
    fn expand(&mut self, state: usize) -> Result<(), Exhausted> {
        let node = self.states[state].node;
        for id in (0..self.moves.len()).rev() {
            while !self.states[state].is_covered
                && self.moves[id].command.from == node
                && self.moves[id].command.to != GOAL
                && self.advance(state, id, self.pace != Acceleration::Never)?
            {}
        }
        Ok(())
    }

    /// Adds one cell that the move leads to and that has a new point, and tells whether there was one.
    fn advance(&mut self, state: usize, id: usize, may_learn: bool) -> Result<bool, Exhausted> {
        let command = &self.moves[id].command;
        let is_new = !self.reached(command.to).substitute(&command.update);
        self.budget.spend(20 * is_new.size())?;
        let Some(model) =
            self.problem.query(command).given(&self.states[state].cell).given(is_new).model(self.budget)?
        else {
            return Ok(false);
        };
        let cell = self.image(&self.states[state].cell, command, &model)?;
        if may_learn && let Some((origin, learnt)) = self.learn(state, id, &model)? {
            self.moves.push(learnt);
            let mut has_grown = false;
            while self.advance(origin, self.moves.len() - 1, false)? {
                has_grown = true;
            }
            if has_grown {
                return Ok(true);
            }
            self.moves.pop();
        }
        let node = self.moves[id].command.to;
        for earlier in self.states.iter_mut().filter(|earlier| earlier.node == node) {
            earlier.is_covered |= cell.iter().all(|atom| earlier.cell.plainly_implies(atom));
        }
        self.pending.push_back(self.states.len());
        self.states.push(State { node, cell, parent: Some((state, id)), is_covered: false });
        Ok(true)
    }

    /// A cell within the image of `cell` that holds the image of `model`.
    fn image(&self, cell: &Cell, command: &Command, model: &Model) -> Result<Cell, Exhausted> {
        let variables = &self.problem.nodes[command.to].variables;
        let mut model = model.clone();
        let mut atoms: Vec<Atom> = [command.atoms_at(&model), cell.to_vec(), self.facts(command.from)].concat();
        for (position, var) in variables.iter().enumerate() {
            model.set(primed(position), command.value(*var).evaluate(&model));
            atoms.extend(Formula::equal(primed(position), command.value(*var)).as_atom().cloned());
        }
        self.budget.spend(40 * atoms.len() * (1 + variables.len()))?;
        let position =
            |var: Var| var.index().checked_sub(primed(0).index()).filter(|position| *position < variables.len());
        let image = project(atoms, |var| position(var).is_some(), &model);
        let image = Cell::of([image.formula().rename(|var| position(var).map_or(var, |position| variables[position]))])
            .unwrap_or_default();
        self.without_redundancy(image)
    }

    /// Only equations are taken from the facts: they let variables be eliminated exactly, and add no cases.
    fn facts(&self, node: NodeId) -> Vec<Atom> {
        let atoms = self.problem.nodes[node].facts.conjuncts().iter().filter_map(Formula::as_atom);
        atoms.filter(|atom| *atom.relation() == Relation::Zero).cloned().collect()
    }

    fn without_redundancy(&self, mut cell: Cell) -> Result<Cell, Exhausted> {
        for atom in cell.to_vec().iter().rev().filter(|atom| *atom.relation() != Relation::Zero) {
            let rest = cell.filter(|other| other != atom);
            if atom.variables().all(|var| rest.mentions(var))
                && Query::new().given(&rest).implies(&atom.clone().into(), self.budget)?
            {
                cell = rest;
            }
        }
        Ok(cell)
    }

    /// If the move `id` from `state` closes a cycle that is worth it, the state where that began and its transitive command.
    fn learn(&self, state: usize, id: usize, model: &Model) -> Result<Option<(usize, Move)>, Exhausted> {
        let trail: Vec<(usize, usize)> =
            std::iter::successors(Some((state, id)), |(state, _)| self.states[*state].parent)
                .take(2 * MAX_CYCLE)
                .collect();
        let word = |steps: &[(usize, usize)]| steps.iter().rev().map(|(_, id)| *id).collect::<Vec<usize>>();
        for length in 1..=trail.len().min(MAX_CYCLE) {
            let (origin, cycle) = (trail[length - 1].0, word(&trail[..length]));
            let is_simple = cycle.iter().all(|id| self.moves[*id].cycle.is_empty());
            let is_repeated = trail.get(length..2 * length).is_some_and(|before| word(before) == cycle);
            let is_worthwhile = if length == 1 { is_simple } else { is_repeated || self.pace == Acceleration::Eager };
            if is_worthwhile
                && self.states[origin].node == self.moves[id].command.to
                && let Some(command) = self.accelerate(origin, &cycle, model)?
            {
                return Ok(Some((origin, Move { command, cycle })));
            }
        }
        Ok(None)
    }
}
