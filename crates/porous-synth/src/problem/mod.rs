//! The engines' view of one question: a few nodes, joined by commands that are each one guarded affine map.
//!
//! It is a slice and a relaxation of the system. Nothing that is found in it counts until the checker has accepted
//! it for the system itself.

mod commands;
mod cutpoints;
mod hints;
mod slice;
mod terms;

use std::collections::BTreeSet;

pub use self::cutpoints::cutpoints_with_variables;
use porous_lds::{Invariant, Location, Region, Segment, System, Transition};
use porous_math::{
    AffineMap, Atom, Budget, Cell, Coset, Exhausted, Formula, Int, Linear, Model, Operation, Relation, Substitution,
    Var,
};
use porous_solver::Query;

pub(crate) use self::cutpoints::cutpoints;
pub(crate) use self::terms::Terms;

pub(crate) type NodeId = usize;
pub(crate) type CommandId = usize;

pub(crate) const ENTRY: NodeId = 0;
pub(crate) const GOAL: NodeId = 1;
pub(crate) const FIRST_CUTPOINT: NodeId = 2;

#[derive(Clone)]
pub(crate) struct Problem<'a> {
    pub(crate) system: &'a System,
    pub(crate) target: Option<Location>,
    /// The entry, the goal, and then the cutpoints in the order in which runs meet them.
    pub(crate) nodes: Vec<Node>,
    pub(crate) commands: Vec<Command>,
    pub(crate) stretches: Vec<Stretch>,
    /// Loop invariants that the user wrote. They are only candidates.
    pub(crate) hints: Vec<(NodeId, Formula)>,
    /// The products and quotients in them.
    pub(crate) terms: Terms,
}

#[derive(Clone)]
pub(crate) struct Node {
    pub(crate) location: Location,
    /// Those that matter from here on, less those that are constant.
    pub(crate) variables: Vec<Var>,
    /// What is known to hold here. The facts of all nodes are inductive together.
    pub(crate) facts: Formula,
    constants: Formula,
}

/// A transition between two nodes, with their constants put in.
#[derive(Clone)]
pub(crate) struct Stretch {
    pub(crate) from: NodeId,
    pub(crate) to: NodeId,
    pub(crate) transition: Transition,
    /// Values for the inputs that do nothing but choose this way.
    choices: Model,
    /// Its guards rest on nothing that is not modelled.
    pub(crate) is_exact: bool,
}

/// A guarded command: one convex case of a stretch.
#[derive(Clone)]
pub(crate) struct Command {
    pub(crate) from: NodeId,
    pub(crate) to: NodeId,
    pub(crate) stretch: usize,
    pub(crate) guard: Cell,
    /// The bounds of signed types. Most proofs are shorter without them, so they join the guard only on demand.
    limits: Cell,
    /// The value of each variable of the second node.
    pub(crate) update: Substitution,
    /// The locals that are results of operations which are not linear.
    pub(crate) definitions: Vec<(Var, Operation)>,
}

impl Node {
    /// The variables that have only one value here.
    pub(crate) fn constants(&self) -> Substitution {
        self.constants.constants()
    }

    pub(crate) fn knowing(&self, fact: Formula) -> Node {
        Node { facts: self.facts.clone() & fact, ..self.clone() }
    }
}

impl Command {
    /// The same map between other nodes, under another guard.
    pub(crate) fn between(&self, from: NodeId, to: NodeId, guard: Cell) -> Command {
        Command { from, to, guard, ..self.clone() }
    }

    pub(crate) fn value(&self, var: Var) -> Linear {
        self.update.get(&var).cloned().unwrap_or_else(|| var.into())
    }

    /// The given variables, and then the others that the guard or the values of `outputs` mention.
    pub(crate) fn inputs(&self, given: &[Var], outputs: &[Var]) -> Vec<Var> {
        let written = outputs.iter().flat_map(|var| self.value(*var).variables().collect::<Vec<_>>());
        let others: BTreeSet<Var> = self.guard.iter().flat_map(Atom::variables).chain(written).collect();
        given.iter().copied().chain(others.into_iter().filter(|var| !given.contains(var))).collect()
    }

    pub(crate) fn map(&self, inputs: &[Var], outputs: &[Var]) -> Option<AffineMap> {
        AffineMap::from_expressions(inputs, &outputs.iter().map(|var| self.value(*var)).collect::<Vec<_>>())
    }

    /// The guard, and the linear facts about the operations that hold in `model`.
    pub(crate) fn atoms_at(&self, model: &Model) -> Vec<Atom> {
        let facts = self.definitions.iter().flat_map(|(var, operation)| operation.facts(*var).implicant(model));
        self.guard.iter().cloned().chain(facts.filter(|atom| atom.holds(model))).collect()
    }

    /// The states from which the command can be taken, and the values of its locals there.
    pub(crate) fn query(&self) -> Query<'_> {
        Query::new().given(&self.guard).defining(self.definitions.iter().map(|(var, operation)| (*var, operation)))
    }
}

impl Problem<'_> {
    pub(crate) fn cutpoints(&self) -> std::ops::Range<NodeId> {
        FIRST_CUTPOINT..self.nodes.len()
    }

    pub(crate) fn commands_from(&self, node: NodeId) -> impl Iterator<Item = (CommandId, &Command)> {
        let first = self.commands.partition_point(|command| command.from < node);
        (first..).zip(&self.commands[first..]).take_while(move |(_, command)| command.from == node)
    }

    pub(crate) fn stretches_from(&self, node: NodeId) -> impl Iterator<Item = &Stretch> {
        let first = self.stretches.partition_point(|stretch| stretch.from < node);
        self.stretches[first..].iter().take_while(move |stretch| stretch.from == node)
    }

    pub(crate) fn commands_to(&self, node: NodeId) -> impl Iterator<Item = (CommandId, &Command)> {
        self.commands.iter().enumerate().filter(move |(_, command)| command.to == node)
    }

    /// The command's query, from states in which the facts hold.
    pub(crate) fn query<'r>(&'r self, command: &'r Command) -> Query<'r> {
        command.query().given(&self.nodes[command.from].facts)
    }

    /// Whether the facts alone keep every run from the goal.
    pub(crate) fn is_settled(&self) -> bool {
        self.commands_to(GOAL).next().is_none()
    }

    /// Whether no run gets to the goal from states in `regions`, which has a formula for each node.
    pub(crate) fn is_excluded_by(&self, regions: &[Formula], budget: &Budget) -> Result<bool, Exhausted> {
        for (_, command) in self.commands_to(GOAL) {
            if self.query(command).given(&regions[command.from]).is_satisfiable(budget)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Adds facts, one formula for each node, and drops the commands that they rule out.
    pub(crate) fn learn(&mut self, facts: Vec<Formula>, budget: &Budget) {
        let mut has_grown = vec![false; self.nodes.len()];
        for (id, more) in facts.into_iter().enumerate().skip(FIRST_CUTPOINT) {
            let known = &self.nodes[id].facts;
            let new = Formula::all(more.conjuncts().iter().filter(|part| !known.conjuncts().contains(part)).cloned());
            has_grown[id] = !new.is_true();
            self.nodes[id].facts = known.clone() & new;
        }
        let mut commands = std::mem::take(&mut self.commands);
        commands.retain(|command| {
            !has_grown[command.from] || self.query(command).is_satisfiable(&budget.portion(PRUNING_WORK)) != Ok(false)
        });
        self.commands = commands;
    }

    /// Makes the absence of signed overflow part of the guards, and tells whether that changed any.
    pub(crate) fn enforce_limits(&mut self, budget: &Budget) -> bool {
        if self.commands.iter().all(|command| command.limits.is_empty()) {
            return false;
        }
        let mut commands = std::mem::take(&mut self.commands);
        commands.retain_mut(|command| {
            let Some(guard) = command.guard.meet(&std::mem::take(&mut command.limits)) else { return false };
            command.guard = guard;
            self.query(command).is_satisfiable(&budget.portion(PRUNING_WORK)) != Ok(false)
        });
        self.commands = commands;
        true
    }

    /// The part of the problem in which a variable that no loop changes has this value.
    pub(crate) fn with_value(&self, var: Var, value: &Int) -> Problem<'_> {
        let cases = self.commands.iter().filter_map(|command| {
            let mut case = commands::with_value(command, var, value.clone())?;
            if let Some(written) = case.update.get(&var) {
                case.guard = Cell::of([case.guard.formula(), Formula::equal(written, value)])?;
            }
            Some(case)
        });
        Problem { commands: cases.collect(), ..self.clone() }
    }

    /// The same problem with runs that come to the first cutpoint with these values only.
    pub(crate) fn starting_at(&self, point: &[Int]) -> Problem<'_> {
        let update = self.nodes[FIRST_CUTPOINT].variables.iter().copied().zip(point.iter().map(Linear::from)).collect();
        let (guard, limits, definitions) = Default::default();
        let start = Command { from: ENTRY, to: FIRST_CUTPOINT, stretch: 0, guard, limits, update, definitions };
        let later = self.commands.iter().filter(|command| command.from != ENTRY).cloned();
        Problem { commands: [start].into_iter().chain(later).collect(), ..self.clone() }
    }

    /// The same problem with a command for each value of each remainder by at most `modulus`, if that is more commands.
    pub(crate) fn by_remainders(&self, modulus: usize) -> Option<Problem<'_>> {
        let commands: Vec<Command> =
            self.commands.iter().flat_map(|command| commands::by_remainders(command, modulus)).collect();
        (commands.len() > self.commands.len()).then(|| Problem { commands, ..self.clone() })
    }

    /// Keeps only the commands that a path can rely on. What is found from then on proves nothing.
    pub(crate) fn drop_inexact_commands(&mut self) {
        self.commands.retain(|command| self.stretches[command.stretch].is_exact);
    }

    /// The invariant that has the facts, and these regions besides.
    pub(crate) fn invariant(&self, regions: Vec<Region>) -> Invariant {
        let nodes = self.nodes.iter().zip(regions).skip(FIRST_CUTPOINT);
        let regions = nodes.map(|(node, region)| {
            (node.location, Region { formula: node.constants.clone() & node.facts.clone() & region.formula, ..region })
        });
        Invariant { regions: regions.collect(), products: Vec::new() }
    }

    /// The steps of a stretch, with the inputs that `model` gives.
    pub(crate) fn steps(&self, stretch: usize, model: &Model) -> Vec<porous_lds::Step> {
        let Stretch { transition, choices, .. } = &self.stretches[stretch];
        let values = transition
            .locals
            .iter()
            .map(|local| (local.var, choices.get(local.var).cloned().unwrap_or_else(|| model.value(local.var))));
        transition.steps(&values.collect())
    }

    /// A word of commands that read no inputs, so many times.
    pub(crate) fn segment(&self, word: &[CommandId], times: impl Into<Int>) -> Segment {
        let steps = word.iter().flat_map(|command| self.steps(self.commands[*command].stretch, &Model::default()));
        Segment { steps: steps.collect(), times: times.into() }
    }

    /// The variables whose values flow into the tests on the way to the goal. The paper's procedures need no others.
    pub(crate) fn data_slice(&self) -> Vec<Var> {
        let tested = self
            .commands_to(GOAL)
            .flat_map(|(_, command)| command.guard.iter().filter(|atom| *atom.relation() != Relation::NonNegative));
        let (mut slice, mut size): (BTreeSet<Var>, _) = (tested.flat_map(Atom::variables).collect(), 0);
        while slice.len() > std::mem::replace(&mut size, slice.len()) {
            let sources: Vec<Var> = self
                .commands
                .iter()
                .flat_map(|command| slice.iter().filter_map(|var| command.update.get(var)))
                .flat_map(Linear::variables)
                .collect();
            slice.extend(sources);
        }
        slice
            .into_iter()
            .filter(|var| self.nodes[FIRST_CUTPOINT..].iter().any(|node| node.variables.contains(var)))
            .collect()
    }

    /// The points of `variables` that satisfy the equations and congruences of a command's guard.
    pub(crate) fn guard_lattice(command: &Command, variables: &[Var]) -> Option<Coset> {
        Coset::everything(variables.len()).constrained(variables, command.guard.iter())
    }
}

/// The work allowed for showing that one command cannot be taken.
const PRUNING_WORK: u64 = 300_000;
