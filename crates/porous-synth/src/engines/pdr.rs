//! Property-directed reachability, with model-based projection.
//!
//! Level k of a node holds every state that reaches it within k steps. States that lead to the goal are blocked level
//! by level, each by as general a lemma as can be shown, until one level is inductive. Lemmas that differ only in their
//! constants are a sign of counting, and their common generalisation is then tried as a conjecture.

use std::cmp::Reverse;
use std::collections::{BTreeSet, BinaryHeap};

use porous_lds::{Path, Segment};
use porous_math::{Atom, Budget, Cell, Exhausted, Formula, Int, Linear, Model, Relation, Substitution, project};
use porous_solver::Answer;

use super::{Engine, Finding};
use crate::problem::{CommandId, ENTRY, GOAL, NodeId, Problem};

/// How many obligations a conjecture may cost before it is given up.
const CONJECTURE_STEPS: usize = 12;

pub(crate) struct Pdr;

/// No state in the cube is reached within `level` steps.
struct Lemma {
    cube: Vec<Atom>,
    clause: Formula,
    level: usize,
}

/// States that are to be shown unreachable.
struct Obligation {
    node: NodeId,
    cube: Vec<Atom>,
    /// The obligation that these states lead into, and the command by which they do.
    successor: Option<(usize, CommandId)>,
}

enum Attempt {
    /// The atoms of the cube that are enough to block it.
    Blocked(Vec<Atom>),
    Entered(CommandId, Model),
}

struct Frames<'a> {
    problem: &'a Problem<'a>,
    lemmas: Vec<Vec<Lemma>>,
    conjectures: Vec<(NodeId, Vec<Atom>)>,
    refuted: BTreeSet<(NodeId, Vec<Atom>)>,
    budget: &'a Budget,
}

impl Engine for Pdr {
    fn name(&self) -> &'static str {
        "pdr"
    }

    fn run(&self, problem: &Problem, budget: &Budget) -> Result<Finding, Exhausted> {
        let lemmas = problem.nodes.iter().map(|_| Vec::new()).collect();
        let mut frames = Frames { problem, lemmas, conjectures: Vec::new(), refuted: BTreeSet::new(), budget };
        for level in 1.. {
            if let Some(trace) = frames.block(GOAL, Vec::new(), level + 1, usize::MAX)? {
                return frames.path(trace).map(Finding::Run);
            }
            for (node, cube) in std::mem::take(&mut frames.conjectures) {
                if !frames.refuted.contains(&(node, cube.clone()))
                    && frames.block(node, cube.clone(), level, CONJECTURE_STEPS)?.is_some()
                {
                    frames.refuted.insert((node, cube));
                }
            }
            if let Some(fixed) = frames.propagate(level)? {
                return Ok(Finding::formulas(
                    (0..problem.nodes.len()).map(|node| Formula::all(frames.clauses(node, fixed).cloned())),
                ));
            }
        }
        Ok(Finding::Nothing)
    }
}

/// Rules from the entry on, each with the cube that it leads into.
type Trace = Vec<(CommandId, Vec<Atom>)>;

impl Frames<'_> {
    fn clauses(&self, node: NodeId, level: usize) -> impl Iterator<Item = &Formula> {
        self.lemmas[node].iter().filter(move |lemma| lemma.level >= level).map(|lemma| &lemma.clause)
    }

    /// Whether a command leads into the cube from outside it, from the level below.
    fn attempt(&self, node: NodeId, cube: &[Atom], level: usize) -> Result<Attempt, Exhausted> {
        let mut needed = vec![false; cube.len()];
        for (id, command) in self.problem.commands_to(node).filter(|(_, command)| command.from == ENTRY || level > 1) {
            let after: Vec<Formula> = cube.iter().map(|atom| atom.substitute(&command.update)).collect();
            self.budget.spend(10 * cube.len())?;
            if let Some(at) = (0..cube.len()).filter(|at| after[*at].is_false()).max_by_key(|at| needed[*at]) {
                needed[at] = true;
                continue;
            }
            let outside = (command.from == node).then(|| clause(cube));
            match self
                .problem
                .query(command)
                .given_all(self.clauses(command.from, level - 1))
                .given_all(outside)
                .assuming(&after)
                .solve(self.budget)?
            {
                Answer::Satisfiable(model) => return Ok(Attempt::Entered(id, model)),
                Answer::Unsatisfiable(core) => core.into_iter().for_each(|at| needed[at] = true),
            }
        }
        Ok(Attempt::Blocked(
            cube.iter().zip(needed).filter(|(_, needed)| *needed).map(|(atom, _)| atom.clone()).collect(),
        ))
    }

    /// Blocks the cube at `top` within so many steps, or finds a trace into it.
    fn block(&mut self, node: NodeId, cube: Vec<Atom>, top: usize, steps: usize) -> Result<Option<Trace>, Exhausted> {
        let mut obligations = vec![Obligation { node, cube, successor: None }];
        let mut pending = BinaryHeap::from([(Reverse(top), 0)]);
        for _ in 0..steps {
            let Some((Reverse(level), at)) = pending.pop() else { break };
            let (node, cube) = (obligations[at].node, obligations[at].cube.clone());
            match self.attempt(node, &cube, level)? {
                Attempt::Blocked(_) if node == GOAL => {}
                Attempt::Blocked(core) => {
                    let reached = self.learn(node, core, level, top)?;
                    if reached + 1 < top {
                        pending.push((Reverse(reached + 1), at));
                    }
                }
                Attempt::Entered(id, _) if self.problem.commands[id].from == ENTRY => {
                    let onwards = std::iter::successors(Some((at, id)), |(at, _)| obligations[*at].successor);
                    return Ok(Some(onwards.map(|(at, command)| (command, obligations[at].cube.clone())).collect()));
                }
                Attempt::Entered(id, model) => {
                    let command = &self.problem.commands[id];
                    let after = cube.iter().filter_map(|atom| atom.substitute(&command.update).as_atom().cloned());
                    let variables = &self.problem.nodes[command.from].variables;
                    self.budget.spend(60 * (cube.len() + command.guard.len()))?;
                    let before = project(
                        command.atoms_at(&model).into_iter().chain(after),
                        |var| variables.contains(&var),
                        &model,
                    );
                    obligations.push(Obligation {
                        node: command.from,
                        cube: inequalities(&before, &model),
                        successor: Some((at, id)),
                    });
                    pending.extend([(Reverse(level), at), (Reverse(level - 1), obligations.len() - 1)]);
                }
            }
        }
        Ok(None)
    }

    /// Widens a blocked cube as far as it stays blocked, adds its lemma, and tells the level that this holds up to.
    fn learn(&mut self, node: NodeId, mut cube: Vec<Atom>, mut level: usize, top: usize) -> Result<usize, Exhausted> {
        for atom in cube.clone() {
            let fewer: Vec<Atom> = cube.iter().filter(|other| **other != atom).cloned().collect();
            if fewer.len() < cube.len()
                && let Attempt::Blocked(core) = self.attempt(node, &fewer, level)?
            {
                cube = core;
            }
        }
        while level < top && matches!(self.attempt(node, &cube, level + 1)?, Attempt::Blocked(_)) {
            level += 1;
        }
        cube.sort();
        if let Some(general) = self.lemmas[node].iter().rev().find_map(|lemma| extrapolate(&lemma.cube, &cube))
            && !self.conjectures.contains(&(node, general.clone()))
        {
            self.conjectures.push((node, general));
        }
        let implies = |narrow: &[Atom], wide: &[Atom]| {
            Cell::new(narrow.iter().cloned()).is_none_or(|narrow| wide.iter().all(|atom| narrow.plainly_implies(atom)))
        };
        self.budget.spend(30 * self.lemmas[node].len())?;
        self.lemmas[node].retain(|lemma| lemma.level > level || !implies(&lemma.cube, &cube));
        self.lemmas[node].push(Lemma { clause: clause(&cube), cube, level });
        Ok(level)
    }

    /// Moves lemmas up, and gives a level that is inductive if there is one.
    fn propagate(&mut self, top: usize) -> Result<Option<usize>, Exhausted> {
        for level in 1..=top {
            let mut all_moved = true;
            for node in self.problem.cutpoints() {
                for at in 0..self.lemmas[node].len() {
                    if self.lemmas[node][at].level == level {
                        let moves =
                            matches!(self.attempt(node, &self.lemmas[node][at].cube, level + 1)?, Attempt::Blocked(_));
                        self.lemmas[node][at].level += usize::from(moves);
                        all_moved &= moves;
                    }
                }
            }
            if all_moved {
                return Ok(Some(level + 1));
            }
        }
        Ok(None)
    }

    /// Runs a trace forwards, solving for the inputs of each step.
    fn path(&self, trace: Trace) -> Result<Path, Exhausted> {
        let (mut path, mut state) = (Path::default(), Substitution::default());
        for (id, cube) in trace {
            let command = &self.problem.commands[id];
            let here = state.iter().map(|(var, value)| Formula::equal(*var, value));
            let after = cube.iter().map(|atom| atom.substitute(&command.update));
            let model = command.query().given_all(here).given_all(after).model(self.budget)?.ok_or(Exhausted)?;
            state = command.update.iter().map(|(var, value)| (*var, value.evaluate(&model).into())).collect();
            path.push(Segment::once(self.problem.steps(command.stretch, &model)));
        }
        Ok(path)
    }
}

fn clause(cube: &[Atom]) -> Formula {
    Formula::any(cube.iter().map(|atom| atom.negated().into()))
}

/// The part of the cell around `model`, with equations in halves, so that a lemma can do without one of them.
fn inequalities(cell: &Cell, model: &Model) -> Vec<Atom> {
    let parts = cell.iter().flat_map(|atom| match atom.relation() {
        Relation::Zero => atom.inequalities().into_iter().map(Formula::non_negative).collect(),
        Relation::NonZero => vec![atom.convex_part(model)],
        _ => vec![atom.clone().into()],
    });
    parts.filter_map(|part| part.as_atom().cloned()).collect()
}

/// The cube that two cubes sweep out if their constants go on changing as they did from the first to the second.
fn extrapolate(earlier: &[Atom], later: &[Atom]) -> Option<Vec<Atom>> {
    let is_parallel = |(a, b): (&Atom, &Atom)| {
        a.expression().terms() == b.expression().terms()
            && (a == b || (*a.relation() == Relation::NonNegative && a.relation() == b.relation()))
    };
    if earlier.len() != later.len() || earlier == later || !earlier.iter().zip(later).all(is_parallel) {
        return None;
    }
    let moved: Vec<(&Linear, Int)> = earlier
        .iter()
        .zip(later)
        .map(|(a, b)| (a.expression(), &b.expression().constant - &a.expression().constant))
        .collect();
    let mut parts: Vec<Formula> = earlier
        .iter()
        .zip(&moved)
        .filter(|(_, (_, shift))| !shift.is_positive())
        .map(|(atom, _)| atom.clone().into())
        .collect();
    for (loosened, gain) in moved.iter().filter(|(_, shift)| shift.is_positive()) {
        let tightened = moved.iter().filter(|(_, shift)| shift.is_negative());
        parts.extend(tightened.map(|(tightened, loss)| Formula::non_negative(*loosened * &-loss + *tightened * gain)));
    }
    Some(Cell::of(parts)?.to_vec()).filter(|cube| !cube.is_empty())
}
