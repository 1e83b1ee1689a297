//! A run that stays in a loop: sample runs show a cycle of steps that repeats, and its states suggest a set to keep to.

use std::collections::BTreeSet;

use fastrand::Rng;
use itertools::Itertools;
use porous_certify::termination::{Recurrence, body_of, check_recurrence};
use porous_certify::{Replay, TransitionContext};
use porous_lds::{Action, EdgeId, Location, Loop, Machine, Path, Segment, Step, System, Transition, is_local};
use porous_math::{Budget, Formula, Int, Linear, Model, Relation, Var};
use rustc_hash::FxHashMap;

use crate::Settings;

/// Thousands of units of work for all the runs of a small system, and for one set.
const SAMPLING_WORK: u64 = 2_500;
const SET_WORK: u64 = 600;
const MOST_EDGES_OF_SMALL: usize = 500;
const MAX_RUNS: u64 = 400;
/// A run that makes so many rounds in one visit is looked at, and each time that it has made twice as many.
const FIRST_LOOK: usize = 16;
const MAX_ROUNDS: usize = 1_024;
const MAX_PERIOD: usize = 48;
const MAX_SETS: usize = 24;
const MAX_VARIABLES: usize = 8;

struct Sampler<'a> {
    system: &'a System,
    looping: &'a Loop,
    body: BTreeSet<Location>,
    useful: Vec<bool>,
    constants: Vec<Int>,
    settings: &'a Settings,
    budget: Budget,
    /// How often each cycle has been tried, and all together.
    tried: FxHashMap<Vec<EdgeId>, usize>,
    sets: usize,
}

/// A run in which each edge reads the same input every time.
struct Run<'a> {
    machine: Machine<'a>,
    random: Rng,
    inputs: FxHashMap<EdgeId, Int>,
    /// Up to the start of this visit, or of the run's next one.
    path: Path,
}

pub(super) fn by_sampling(system: &System, looping: &Loop, settings: &Settings, budget: &Budget) -> Option<Recurrence> {
    Sampler::new(system, looping, settings, budget)?.sample(&Machine::new(system), &Path::default(), MAX_RUNS)
}

/// The same for the runs that go on from a path, less its last step.
pub(super) fn after(
    system: &System,
    looping: &Loop,
    path: &Path,
    settings: &Settings,
    budget: &Budget,
) -> Option<Recurrence> {
    let without_last = |Segment { steps, times }: &Segment| {
        let steps = steps.iter().filter(|step| step.edge.index() < system.graph().edge_count());
        Segment { steps: steps.cloned().collect(), times: times.clone() }
    };
    let (path, mut replay): (Path, _) = (path.segments.iter().map(without_last).collect(), Replay::new(system));
    let mut sampler = Sampler::new(system, looping, settings, budget)?;
    path.segments.iter().try_for_each(|segment| replay.run(segment, &sampler.budget)).ok()?;
    sampler.sample(replay.machine(), &path, 12)
}

impl<'a> Sampler<'a> {
    fn new(system: &'a System, looping: &'a Loop, settings: &'a Settings, budget: &Budget) -> Option<Sampler<'a>> {
        let is_small = system.graph().edge_count() <= MOST_EDGES_OF_SMALL;
        let tests = system
            .graph()
            .edge_weights()
            .filter(|_| is_small)
            .filter_map(|edge| if let Action::Assume(test) = &edge.action { Some(test) } else { None });
        let constants = tests.flat_map(Formula::atoms).map(|atom| atom.expression().constant.abs()).unique().collect();
        let (body, useful) = (body_of(system, looping), system.leading_to([looping.head], |_| false));
        let budget = budget.portion(settings.work(if is_small { SAMPLING_WORK } else { SAMPLING_WORK / 50 }));
        useful[system.entry().index()].then(|| Sampler {
            system,
            looping,
            body,
            useful,
            constants,
            settings,
            budget,
            tried: FxHashMap::default(),
            sets: 0,
        })
    }

    fn sample(&mut self, start: &Machine<'a>, path: &Path, runs: u64) -> Option<Recurrence> {
        for seed in 0..runs {
            let run = Run {
                machine: start.clone(),
                random: Rng::with_seed(seed),
                inputs: FxHashMap::default(),
                path: path.clone(),
            };
            let budget = self.budget.portion(self.settings.work(SAMPLING_WORK / 25));
            if let Some(found) = self.follow(run, 2 + seed as i64 / 8, &budget) {
                return Some(found);
            }
            self.budget.spend(10).ok().filter(|()| self.sets < MAX_SETS)?;
        }
        None
    }

    /// Its inputs are near zero, or near a constant of the program.
    fn follow(&mut self, mut run: Run<'a>, radius: i64, budget: &Budget) -> Option<Recurrence> {
        let (mut rounds, mut steps, mut is_within): (Vec<(Machine, Vec<Step>)>, _, _) = (Vec::new(), Vec::new(), false);
        let mut start = run.machine.clone();
        loop {
            if run.machine.location() == self.looping.head {
                let (first, steps) = (std::mem::replace(&mut start, run.machine.clone()), std::mem::take(&mut steps));
                budget.spend(self.system.variables().len() / 4).ok()?;
                if std::mem::replace(&mut is_within, true) {
                    rounds.push((first, steps));
                } else {
                    rounds
                        .drain(..)
                        .map(|(_, own)| own)
                        .chain([steps])
                        .for_each(|own| run.path.push(Segment::once(own)));
                }
                if rounds.len() >= FIRST_LOOK && rounds.len().is_power_of_two() {
                    let found = self.look_at(&run.path, &rounds);
                    if found.is_some() || rounds.len() == MAX_ROUNDS {
                        return found;
                    }
                }
            }
            steps.push(self.step(&mut run, radius)?);
            is_within &= self.body.contains(&run.machine.location());
            budget.spend(run.machine.last_cost()).ok()?;
        }
    }

    /// It stays in the loop if it can.
    fn step(&self, run: &mut Run, radius: i64) -> Option<Step> {
        let mut edges = self.system.outgoing(run.machine.location());
        edges.retain(|edge| self.useful[self.system.ends(*edge).1.index()]);
        if edges.len() > 1 {
            let turn =
                run.inputs.entry(edges[0]).or_insert_with(|| run.random.u32(..60).into()).to_usize().unwrap_or(0)
                    % edges.len();
            edges.rotate_left(turn);
            edges.sort_by_key(|edge| !self.body.contains(&self.system.ends(*edge).1));
        }
        edges.into_iter().find_map(|edge| {
            let mut draw = || match run.random.choice(&self.constants).filter(|_| run.random.u32(..4) == 0) {
                Some(constant) => {
                    constant * Int::from(if run.random.u32(..4) == 0 { -1 } else { 1 }) + run.random.i64(-2..=2)
                }
                None => run.random.i64(-radius..=radius).into(),
            };
            let input = run
                .machine
                .awaited_input(edge)
                .map(|range| range.clamp(run.inputs.entry(edge).or_insert_with(&mut draw).clone()));
            let step = Step { edge, input };
            run.machine.step(&step).ok().map(|()| step)
        })
    }

    fn look_at(&mut self, way_in: &Path, rounds: &[(Machine, Vec<Step>)]) -> Option<Recurrence> {
        let first_alike = |period: usize| {
            (period..rounds.len()).rfind(|at| rounds[*at].1 != rounds[at - period].1).map_or(0, |at| at + 1 - period)
        };
        let period = (1..=MAX_PERIOD.min(rounds.len() / 8)).find(|period| first_alike(*period) <= rounds.len() / 2)?;
        let starts = [(first_alike(period), period), (rounds.len() / 2, period), (rounds.len() / 2, 2 * period)];
        starts.into_iter().dedup().find_map(|(first, period)| {
            let cycle: Vec<Step> = rounds[first..first + period].iter().flat_map(|(_, steps)| steps.clone()).collect();
            let states: Vec<&Machine> = rounds[first..].iter().step_by(period).map(|(state, _)| state).collect();
            let set = self.set_for(&cycle, &states)?;
            let mut path = way_in.clone();
            rounds[..first].iter().for_each(|(_, steps)| path.push(Segment::once(steps.clone())));
            let budget = self.budget.beside(self.settings.work(SET_WORK));
            let check = |set: Formula| {
                check_recurrence(self.system, self.looping, (path.clone().folded(), cycle.clone()), set, &budget).ok()
            };
            let without = |found: Recurrence, fact: &Formula| {
                check(Formula::all(found.set.conjuncts().iter().filter(|own| *own != fact).cloned())).unwrap_or(found)
            };
            Some(set.iter().rev().fold(check(Formula::all(set.clone()))?, without))
        })
    }

    /// Those facts of the states that the cycle keeps, if they are enough to take it. The plainest come first.
    fn set_for(&mut self, cycle: &[Step], states: &[&Machine]) -> Option<Vec<Formula>> {
        if cycle.iter().any(|step| self.system.edge(step.edge).action.reads_memory()) {
            self.sets += 1;
            return None;
        }
        let round = Transition::along(self.system, cycle.iter().map(|step| step.edge))?;
        let round =
            round.specialised(self.system, &round.inputs_of(cycle).map(|(var, value)| (var, value.into())).collect());
        let conditions = Formula::all(round.conditions().cloned());
        let variables = bearing_on(&round, &conditions);
        let model = |state: &&Machine| {
            variables.iter().filter_map(|var| Some((*var, state.value(*var)?.clone()))).collect::<Model>()
        };
        let states: Vec<Model> = states.iter().map(model).collect();
        if is_heading_out(&round, &conditions, &states) {
            return None;
        }
        let tries = self.tried.entry(round.edges.clone()).or_default();
        (*tries, self.sets) = (*tries + 1, self.sets + usize::from(*tries < MAX_SETS / 2));
        if *tries > MAX_SETS / 2 {
            return None;
        }
        let (mut facts, budget) =
            (facts_of(&round, &conditions, &variables, &states), self.budget.beside(self.settings.work(SET_WORK)));
        let context = TransitionContext::new(self.system, &round);
        let holds = |given: &[Formula], claim: Formula| {
            context.query(given, claim.variables()).implies(&claim, &budget.portion(30_000)) == Ok(true)
        };
        loop {
            let given: Vec<Formula> = facts.iter().chain([&conditions]).cloned().collect();
            facts.retain(|fact| holds(&given, fact.substitute(&round.update)));
            if facts.len() + 1 == given.len() {
                return holds(&facts, conditions.clone()).then_some(facts);
            }
        }
    }
}

/// The variables that the conditions read, in this round or a later one.
fn bearing_on(round: &Transition, conditions: &Formula) -> Vec<Var> {
    let mut variables = round.support(conditions.variables());
    loop {
        let sources = variables
            .iter()
            .filter(|var| !is_local(**var))
            .flat_map(|var| round.value(*var).variables().collect::<Vec<_>>());
        let wider = round.support(sources.chain(variables.iter().copied()));
        if wider == variables {
            return variables.into_iter().filter(|var| !is_local(*var)).collect();
        }
        variables = wider;
    }
}

/// Whether some test comes nearer to failing by the same amount in every round.
fn is_heading_out(round: &Transition, conditions: &Formula, states: &[Model]) -> bool {
    let mut tests =
        conditions.conjuncts().iter().filter_map(Formula::as_atom).filter(|atom| !atom.variables().any(is_local));
    tests.any(|atom| {
        let change = atom.expression().substitute(&round.update) - atom.expression();
        *atom.relation() == Relation::NonNegative
            && !change.variables().any(is_local)
            && states
                .iter()
                .map(|state| change.evaluate(state))
                .all_equal_value()
                .is_ok_and(|change| change.is_negative())
    })
}

/// Signs, bounds and parities of the variables, of the tested terms, and of how those change.
fn facts_of(round: &Transition, conditions: &Formula, variables: &[Var], states: &[Model]) -> Vec<Formula> {
    let is_known = |term: &Linear| term.variables().all(|var| states.iter().all(|state| state.get(var).is_some()));
    let change = |term: &Linear| Some(term.substitute(&round.update) - term).filter(is_known);
    let tested = conditions.atoms().into_iter().map(|atom| atom.expression().clone()).filter(is_known);
    let mut terms: Vec<Linear> = variables.iter().map(|var| Linear::from(*var)).chain(tested).collect();
    terms.extend(terms.clone().into_iter().flat_map(|term| std::iter::successors(change(&term), change).take(3)));
    for (one, other) in variables.iter().take(MAX_VARIABLES).map(|var| Linear::from(*var)).tuple_combinations() {
        terms.extend([&one - &other, one + other]);
    }
    let terms: Vec<Linear> =
        terms.into_iter().filter(|term| term.as_constant().is_none() && is_known(term)).unique().collect();
    let signs = terms.iter().flat_map(|term| {
        [0, 1].into_iter().flat_map(move |least| [Formula::at_most(least, term), Formula::at_most(term, -least)])
    });
    let bounds = terms.iter().flat_map(|term| {
        let (least, most) = states.iter().map(|state| term.evaluate(state)).minmax().into_option().unwrap_or_default();
        [Formula::divisible(&2.into(), term - &least), Formula::at_most(least, term), Formula::at_most(term, most)]
    });
    let own =
        conditions.conjuncts().iter().filter(|own| own.atoms().iter().all(|atom| is_known(atom.expression()))).cloned();
    own.chain(signs)
        .chain(bounds)
        .filter(|fact| !fact.is_true() && states.iter().all(|state| fact.holds(state)))
        .unique()
        .collect()
}
