//! Sample runs of a system as a proof sees it: whatever is not modelled takes random values, and tables are real.

use std::collections::BTreeMap;
use std::hash::BuildHasher;
use std::rc::Rc;

use fastrand::Rng;
use porous_lds::{Action, EdgeId, Location, System, TableAction, TableId};
use porous_math::{Budget, Int, Interval, Linear, Var};

/// The most states that are kept for one location: in all, and from one run.
const MAX_STATES: usize = 160;
const MAX_STATES_FROM_RUN: usize = 14;
const MAX_RUNS: usize = 60;
/// How often in a row an input is drawn again because the run came to a dead end.
const MAX_RETRIES: usize = 12;
/// A run is given up once a number is longer than this.
const MAX_BITS: u64 = 200;

#[derive(Clone)]
pub(super) struct State {
    values: Vec<Int>,
    tables: Vec<Rc<Contents>>,
}

#[derive(Clone, Default)]
struct Contents {
    written: BTreeMap<Int, Int>,
    /// What all other entries are. If that is not known, each is drawn from the seed and its index.
    rest: Option<Int>,
    seed: u64,
}

impl State {
    pub(super) fn value(&self, var: Var) -> &Int {
        &self.values[var.index()]
    }

    pub(super) fn entry(&self, system: &System, table: TableId, index: &Int) -> Int {
        let Contents { written, rest, seed } = &*self.tables[table];
        written.get(index).or(rest.as_ref()).cloned().unwrap_or_else(|| {
            let drawn = Rng::with_seed(rustc_hash::FxBuildHasher.hash_one((seed, index))).i64(-50..=50);
            system.tables[table].range.wrap(&drawn.into())
        })
    }

    /// The first few entries that have been written.
    pub(super) fn written(&self, table: TableId) -> impl Iterator<Item = &Int> {
        self.tables[table].written.values().take(16)
    }

    /// Whether the entry has been given a value, as opposed to being anything at all.
    pub(super) fn is_set(&self, table: TableId, index: &Int) -> bool {
        self.tables[table].rest.is_some() || self.tables[table].written.contains_key(index)
    }

    fn evaluate(&self, expression: &Linear) -> Int {
        expression.try_evaluate(|var| self.values.get(var.index())).unwrap_or_default()
    }

    fn allows(&self, action: &Action) -> bool {
        let (Action::Assume(test) | Action::Require(test, _) | Action::Promise(test)) = action else { return true };
        test.try_evaluate(&|var| self.values.get(var.index())) == Some(true)
    }
}

struct Sampler<'a> {
    system: &'a System,
    constants: &'a [Int],
    random: Rng,
    /// The largest of the small numbers that this run draws. Sizes are mostly the first inputs.
    scale: i64,
    inputs: usize,
    last_loaded: Var,
}

/// States at the locations in `wanted`, or `None` if a run gets to the target.
pub(super) fn collect<T>(
    system: &System,
    useful: &[bool],
    target: Location,
    wanted: &BTreeMap<Location, T>,
    constants: &[Int],
    budget: &Budget,
) -> Option<BTreeMap<Location, Vec<State>>> {
    let mut sampler =
        Sampler { system, constants, random: Rng::with_seed(0), scale: 0, inputs: 0, last_loaded: Var(0) };
    let mut samples: BTreeMap<Location, Vec<State>> = BTreeMap::new();
    for number in 0..MAX_RUNS {
        (sampler.scale, sampler.inputs) = (1 + number as i64 % 9, 0);
        let mut visits: BTreeMap<Location, (usize, Vec<State>)> = BTreeMap::new();
        let end = sampler.run(useful, &budget.portion(budget.remaining() / 6), |location, state, random| {
            let Some((count, kept)) = wanted.contains_key(&location).then(|| visits.entry(location).or_default())
            else {
                return;
            };
            // The first states are kept, the last one, and a fair choice of those between.
            *count += 1;
            if kept.len() < MAX_STATES_FROM_RUN {
                return kept.push(state.clone());
            }
            let position = random.usize(3..*count);
            if position < MAX_STATES_FROM_RUN - 1 {
                kept.swap(position, MAX_STATES_FROM_RUN - 1);
            }
            kept[MAX_STATES_FROM_RUN - 1] = state.clone();
        });
        if end == target {
            return None;
        }
        visits.into_iter().for_each(|(location, (_, kept))| samples.entry(location).or_default().extend(kept));
    }
    for states in samples.values_mut() {
        sampler.random.shuffle(states);
        states.truncate(MAX_STATES);
    }
    Some(samples)
}

fn is_dropped(system: &System, useful: &[bool], edge: EdgeId) -> bool {
    let (from, to) = system.ends(edge);
    // A failure of another check is no assumption.
    let fails = |location| system.checks.iter().any(|check| check.failure == location);
    useful[from.index()] && !useful[to.index()] && !system.graph().neighbors(to).any(fails) && !fails(to)
}

impl Sampler<'_> {
    /// Makes one run, and tells where it ends.
    fn run(&mut self, useful: &[bool], budget: &Budget, mut visit: impl FnMut(Location, &State, &mut Rng)) -> Location {
        let system = self.system;
        let values = system.variables().iter().map(|variable| variable.range.clamp(Int::ZERO)).collect();
        let (mut here, mut state) =
            (system.entry(), State { values, tables: vec![Rc::default(); system.tables.len()] });
        let (mut last_input, mut retries): (Option<(Location, State)>, _) = (None, 0);
        let (mut since_input, mut last_read): (_, Option<(TableId, Int)>) = (0, None);
        while budget.spend(8).is_ok() {
            visit(here, &state, &mut self.random);
            let mut edges = system.outgoing(here);
            // An entry that an assumption speaks of is drawn until it meets that, and is no longer anything at all.
            let is_assumption =
                last_read.is_some() && edges.len() > 1 && edges.iter().any(|edge| is_dropped(system, useful, *edge));
            if let Some((table, index)) = last_read.take_if(|_| edges.len() > 1).filter(|_| is_assumption) {
                self.meet_assumption(here, useful, (table, &index), &mut state);
            }
            edges.retain(|edge| useful[system.ends(*edge).1.index()] && state.allows(&system.edge(*edge).action));
            let Some(edge) = self.random.choice(edges) else {
                // A dead end just after an input is most likely an assumption that it broke.
                match last_input.clone().filter(|_| {
                    since_input < 60 && retries < MAX_RETRIES && system.graph().neighbors(here).next().is_some()
                }) {
                    Some(before) => ((here, state), retries) = (before, retries + 1),
                    None => break,
                }
                continue;
            };
            since_input += 1;
            if matches!(system.edge(edge).action, Action::Input(..)) {
                let _ = budget.spend(state.values.len() / 4);
                retries *=
                    usize::from(last_input.as_ref().is_some_and(|(location, _)| *location == here) && since_input < 60);
                (last_input, since_input) = (Some((here, state.clone())), 0);
            }
            if let Action::Table(table, TableAction::Read { index, value }) = &system.edge(edge).action {
                last_read = Some((*table, state.evaluate(index))).filter(|(table, index)| !state.is_set(*table, index));
                self.last_loaded = *value;
            }
            if self.take(edge, &mut state).is_none() {
                break;
            }
            here = system.ends(edge).1;
        }
        here
    }

    fn meet_assumption(&mut self, here: Location, useful: &[bool], (table, index): (TableId, &Int), state: &mut State) {
        let (system, loaded) = (self.system, self.last_loaded.index());
        let goes_on = |edge: &EdgeId, state: &State| {
            !is_dropped(system, useful, *edge) && state.allows(&system.edge(*edge).action)
        };
        for _ in 0..MAX_RETRIES {
            if system.outgoing(here).iter().any(|edge| goes_on(edge, state)) {
                break;
            }
            state.values[loaded] = self.draw(&system.tables[table].range);
        }
        Rc::make_mut(&mut state.tables[table]).written.insert(index.clone(), state.values[loaded].clone());
    }

    fn take(&mut self, edge: EdgeId, state: &mut State) -> Option<()> {
        let system = self.system;
        match &system.edge(edge).action {
            Action::Assign(assignments) => {
                let values: Vec<Int> = assignments.iter().map(|(_, value)| state.evaluate(value)).collect();
                assignments.iter().zip(values).for_each(|((var, _), value)| state.values[var.index()] = value);
            }
            Action::Compute(var, operation) => {
                let value = operation.try_evaluate(|var| state.values.get(var.index()));
                state.values[var.index()] = value.filter(|value| value.bits() <= MAX_BITS)?;
            }
            Action::Input(var, range) => state.values[var.index()] = self.draw(range),
            Action::Recall { into, cell } => state.values[into.index()] = state.value(*cell).clone(),
            Action::Table(table, TableAction::Read { index, value }) => {
                state.values[value.index()] = state.entry(system, *table, &state.evaluate(index));
            }
            Action::Table(table, TableAction::Write { index, value }) => {
                let (index, value) = (state.evaluate(index), value.as_ref().map(|value| state.evaluate(value)));
                let value = value.unwrap_or_else(|| self.draw(&system.tables[*table].range));
                Rc::make_mut(&mut state.tables[*table]).written.insert(index, value);
            }
            Action::Table(table, TableAction::Fill(value)) => {
                state.tables[*table] =
                    Contents { written: BTreeMap::new(), rest: value.clone(), seed: self.random.u64(..) }.into();
            }
            other => {
                for var in other.writes() {
                    state.values[var.index()] = system.range(var).clamp(self.random.i64(-50..=50).into());
                }
            }
        }
        Some(())
    }

    fn draw(&mut self, range: &Interval) -> Int {
        self.inputs += 1;
        let value = match self.random.u8(..8) {
            0..5 if self.inputs <= 2 => self.scale.into(),
            _ if self.inputs <= 2 && self.random.u8(..8) > 0 => self.random.i64(0..=8).into(),
            0 | 1 if let Some(constant) = self.random.choice(self.constants) => constant.clone(),
            2 => self.random.i64(-9..=9).into(),
            _ => self.random.i64(0..=9).into(),
        };
        range.clamp(value)
    }
}
