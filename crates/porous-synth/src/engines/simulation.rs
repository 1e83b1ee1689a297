//! Concrete runs with random inputs, for shallow bugs.
//!
//! They are runs of the system itself, so they see memory, which most engines do not, and every operation is
//! exact. Each run gives every input a distribution of its own, since many bugs need one choice to be made again and again.

use fastrand::Rng;
use petgraph::visit::EdgeRef;
use porous_certify::{Counterexample, check_path};
use porous_lds::{Action, EdgeId, Halt, Location, Machine, Path, Segment, Step, System};
use porous_math::{Budget, Exhausted, Int, Interval, Linear, Var, Vector};
use rustc_hash::FxHashMap;

use super::{Abilities, Engine, Finding};
use crate::problem::Problem;

/// After a run reaches the goal, this many more are made in search of a shorter one.
const SHORTENING_RUNS: usize = 40;

pub(crate) struct Simulation {
    pub(crate) seed: u64,
}

impl Engine for Simulation {
    fn name(&self) -> &'static str {
        "simulation"
    }

    fn abilities(&self) -> Abilities {
        Abilities { runs_concretely: true, ..Abilities::default() }
    }

    fn run(&self, problem: &Problem, budget: &Budget) -> Result<Finding, Exhausted> {
        let found = problem.target.and_then(|target| {
            Walker::new(problem.system, &[target], self.seed).search(target, SHORTENING_RUNS, budget)
        });
        Ok(found.map_or(Finding::Nothing, Finding::Run))
    }
}

/// A run to `target`, if a little simulation finds one.
pub fn find_run(system: &System, target: Location, work: u64, budget: &Budget) -> Option<Counterexample> {
    let path = Walker::new(system, &[target], 0).search(target, 0, &budget.portion(work))?;
    check_path(system, target, path, &budget.portion(4 * work)).ok()
}

/// A few short runs, as the values of the variables at each visit of `head`.
pub fn sample_runs(system: &System, head: Location, variables: &[Var]) -> Vec<Vec<Vector>> {
    const RUNS: usize = 6;
    const VISITS: usize = 12;
    let (mut walker, mut runs) = (Walker::new(system, &[head], 0), Vec::new());
    for _ in 0..RUNS {
        let (mut machine, mut steps, mut run, budget) =
            (walker.start(), Vec::new(), Vec::new(), Budget::unlimited().portion(20_000));
        while run.len() < VISITS && walker.advance(&mut machine, &mut steps, &budget).is_ok() {
            if machine.location() == head {
                run.extend(variables.iter().map(|var| machine.value(*var).cloned()).collect::<Option<Vector>>());
            }
        }
        runs.extend((!run.is_empty() && !runs.contains(&run)).then_some(run));
    }
    runs
}

pub(crate) struct Walker<'a> {
    pub(crate) system: &'a System,
    start: Machine<'a>,
    useful: Vec<bool>,
    is_head: Vec<bool>,
    /// The numbers that the program compares with, or looks for in strings.
    constants: Vec<Int>,
    random: Rng,
    /// Room for the edges out of one location, which is used again at each step.
    edges: Vec<EdgeId>,
    distributions: FxHashMap<EdgeId, Distribution>,
    pub(crate) made_choice: bool,
    /// Gives each input one value for the whole run, and often a large one.
    pub(crate) has_constant_inputs: bool,
}

enum Distribution {
    Constant(Int),
    /// Zero, so many times in 64.
    OftenZero(u8),
}

impl<'a> Walker<'a> {
    /// A walker that keeps to the locations from which a run can be replayed to one of the goals.
    pub(crate) fn new(system: &'a System, goals: &[Location], seed: u64) -> Walker<'a> {
        let is_dead_end =
            |location| system.graph().edges(location).all(|edge| matches!(edge.weight().action, Action::Doubt(_)));
        let (useful, mut constants) = (system.leading_to(goals.iter().copied(), is_dead_end), Vec::new());
        let edges = system.graph().raw_edges().iter().filter(|edge| useful[edge.target().index()]);
        let scans = edges.clone().any(|edge| matches!(edge.weight.action, Action::Scan { .. }));
        for edge in edges {
            match &edge.weight.action {
                Action::Assume(formula) => {
                    formula.for_each_atom(&mut |atom| constants.push(atom.expression().constant.abs()));
                }
                Action::Scan { operands, .. } => {
                    constants.extend(operands.iter().filter_map(Linear::as_constant).cloned());
                }
                Action::Store { value: Some(value), .. } if scans => constants.extend(value.as_constant().cloned()),
                _ => {}
            }
        }
        constants.sort();
        constants.dedup();
        let mut is_head = vec![false; useful.len()];
        system.loops.iter().for_each(|looping| is_head[looping.head.index()] = true);
        Walker {
            system,
            start: goals.first().map_or(Machine::new(system), |goal| Machine::towards(system, *goal)),
            useful,
            is_head,
            constants,
            random: Rng::with_seed(seed),
            edges: Vec::new(),
            distributions: FxHashMap::default(),
            made_choice: false,
            has_constant_inputs: false,
        }
    }

    pub(crate) fn search(&mut self, target: Location, mut shortening: usize, budget: &Budget) -> Option<Path> {
        let mut best: Option<Vec<Step>> = None;
        for run in 1usize.. {
            // Lengths follow Luby's sequence, so that long runs get as much of the work as short ones.
            let most = best
                .as_ref()
                .map_or(200usize << (2 * run.trailing_zeros()).min(24), |best| best.len().saturating_sub(1));
            let (mut machine, mut steps) = (self.start(), Vec::new());
            let is_within_budget = budget.spend(20 + self.system.variables().len()).is_ok();
            while steps.len() < most
                && machine.location() != target
                && self.advance(&mut machine, &mut steps, budget).is_ok()
            {}
            let was_cut_short = steps.len() == most;
            if machine.location() == target {
                best = Some(steps);
            }
            shortening = shortening.saturating_sub(usize::from(best.is_some()));
            if !is_within_budget
                || (best.is_some() && shortening == 0)
                || !(self.made_choice || (was_cut_short && best.is_none()))
            {
                break;
            }
        }
        best.map(|steps| self.fold(&steps))
    }

    pub(crate) fn is_head(&self, location: Location) -> bool {
        self.is_head[location.index()]
    }

    pub(crate) fn start(&mut self) -> Machine<'a> {
        self.distributions.clear();
        self.start.clone()
    }

    /// Takes one step, if any can be taken.
    pub(crate) fn advance(
        &mut self,
        machine: &mut Machine,
        steps: &mut Vec<Step>,
        budget: &Budget,
    ) -> Result<(), Halt> {
        let (system, mut halt) = (self.system, Halt::Blocked);
        let mut edges = std::mem::take(&mut self.edges);
        edges.clear();
        edges.extend(
            system
                .graph()
                .edges(machine.location())
                .filter(|edge| self.useful[edge.target().index()])
                .map(|edge| edge.id()),
        );
        let is_test =
            |edge: &EdgeId| matches!(&system.edge(*edge).action, Action::Assume(formula) if !formula.is_true());
        if edges.len() > 1 && !edges.iter().all(is_test) {
            self.made_choice = true;
            self.random.shuffle(&mut edges);
        }
        for &edge in &edges {
            let input = machine.awaited_input(edge).map(|range| self.input(edge, &range));
            let step = Step { edge, input };
            let outcome = machine.step(&step);
            budget.spend(8 + machine.last_cost().pow(2) / 8).map_err(|_| Halt::Blocked)?;
            match outcome {
                Ok(()) => {
                    steps.push(step);
                    self.edges = edges;
                    return Ok(());
                }
                Err(Halt::Blocked) => {}
                Err(other) => halt = other,
            }
        }
        Err(halt)
    }

    fn input(&mut self, edge: EdgeId, range: &Interval) -> Int {
        self.made_choice = true;
        if !self.distributions.contains_key(&edge) {
            let distribution = match self.random.u8(..8) {
                0..=2
                    if self.has_constant_inputs
                        && let Some(high) = &range.high =>
                {
                    Distribution::Constant(range.clamp(high - i64::from(self.random.bool())))
                }
                3 if self.has_constant_inputs => Distribution::Constant(range.clamp(Int::ZERO)),
                _ if self.has_constant_inputs => Distribution::Constant(self.number(range)),
                0 | 1 => Distribution::Constant(self.number(range)),
                choice => Distribution::OftenZero([1, 1, 4, 12, 32, 48][usize::from(choice) - 2]),
            };
            self.distributions.insert(edge, distribution);
        }
        match self.distributions[&edge] {
            Distribution::Constant(ref value) => value.clone(),
            Distribution::OftenZero(odds) if self.random.u8(..64) < odds => range.clamp(Int::ZERO),
            Distribution::OftenZero(_) => self.number(range),
        }
    }

    fn number(&mut self, range: &Interval) -> Int {
        let random = &mut self.random;
        let size = match random.u8(..16) {
            0..=5 => Int::from(random.i64(1..=3)),
            6..=9 => Int::from(random.i64(1..=12)),
            10 => Int::from(random.i64(1..=300)),
            11 => return random.choice([&range.low, &range.high]).and_then(Option::clone).unwrap_or(Int::ONE),
            _ => random.choice(&self.constants).map_or(Int::ONE, |constant| constant + random.i64(-1..=1)),
        };
        range.clamp(if random.u8(..5) == 0 && !range.is_non_negative() { -size } else { size })
    }

    /// The steps as a path with a segment for each round, and repeats folded.
    pub(crate) fn fold(&self, steps: &[Step]) -> Path {
        let rounds = steps.split_inclusive(|step| self.is_head(self.system.ends(step.edge).1));
        rounds.map(|round| Segment::once(round.to_vec())).collect()
    }
}
