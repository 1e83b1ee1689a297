//! Following all runs at once, where each ends after a few rounds.
//!
//! A *state* gives each variable a value over symbols, under a condition on those. Every run from the entry is, for some
//! values of the symbols, a chain of states whose conditions hold: this is so at the entry, a transition adds only its
//! guards, and where states are merged the new condition is that one of theirs holds. A state is dropped only if its
//! condition cannot hold. So if no state is left, and none has come to the target, no run does. The order of the
//! states, and which values are kept, change only the work.

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;
use std::sync::Arc;

use porous_lds::{Invariant, Location, Origin, Path, Segment, System, Transition, scratch_variable};
use porous_math::{Budget, Exhausted, Formula, Int, Interval, Linear, Model, Operation, Relation, Substitution, Var};
use porous_solver::{Answer, Query};

use crate::overflows::operations_before;
use crate::{Lemma, Proof, Rejection};

/// The most rounds of one loop that are followed, and the longest number on the way.
const MAX_ROUNDS: usize = 256;
const MAX_BITS: u64 = 512;
/// The units of work for a first try at a question. The arrivals at the target that this leaves open are asked together.
const GLANCE: u64 = 100_000;

pub enum Unrolled {
    Proof(Proof),
    /// A path to the target. It is still to be replayed.
    Path(Path),
}

#[derive(Clone, Default)]
struct State<'a> {
    condition: Vec<Formula>,
    /// A variable that is not listed is its own symbol, as at the entry.
    values: Substitution,
    /// Narrower ranges of symbols, which the condition implies.
    ranges: BTreeMap<Var, Interval>,
    past: Option<Rc<Past<'a>>>,
}

enum Past<'a> {
    /// A transition, with the values of its locals.
    Step(Option<Rc<Past<'a>>>, &'a Transition, Vec<Linear>),
    Merge(Vec<(Formula, Option<Rc<Past<'a>>>)>),
}

struct Unroller<'a> {
    system: &'a System,
    /// The range of each symbol but the variables' own, and the operation that defines it, if any.
    symbols: Vec<(Interval, Option<Operation>)>,
    defined: BTreeMap<Operation, Var>,
    lemmas: Vec<Lemma>,
    uses_limits: bool,
    budget: &'a Budget,
}

/// Follows every run to its end. `cutpoints` are in the order of the program, each with the variables to keep there.
pub fn unroll(
    system: &System,
    target: Location,
    cutpoints: &[(Location, &[Var])],
    budget: &Budget,
) -> Result<Unrolled, Rejection> {
    let places = [&[(system.entry(), &[][..])], cutpoints].concat();
    let position = |location| places.iter().position(|(known, _)| *known == location);
    let (useful, stop) = (system.leading_to([target], |_| false), |own| own == target || position(own).is_some());
    if position(target).is_some() {
        return Err(Rejection::Malformed);
    }
    let transitions = places.iter().map(|(from, _)| Transition::all_from(system, *from, stop, &useful, budget));
    let transitions: Vec<Vec<Transition>> = transitions.collect::<Result<_, _>>()?;
    let can_return = |from: usize, to: usize| system.leading_to([places[to].0], |_| false)[places[from].0.index()];

    let (symbols, defined, lemmas) = Default::default();
    let mut unroller = Unroller { system, symbols, defined, lemmas, uses_limits: false, budget };
    let (mut pending, mut rounds) = (BTreeMap::from([(0, vec![State::default()])]), vec![0usize; places.len()]);
    let (mut here, mut open) = (0, Vec::new());
    while let Some(states) = pending.remove(&here) {
        let state = if here == 0 { State::default() } else { unroller.merge(states, places[here].1)? };
        rounds[here] += 1;
        if rounds[here] > MAX_ROUNDS {
            return Err(Exhausted.into());
        }
        let is_time_to_ask = rounds[here] > 2 && (rounds[here] - 2).is_power_of_two();
        let is_over = is_time_to_ask
            && matches!(
                unroller.solve(&state, |query| query.solve_by_any_means(&budget.portion(budget.remaining() / 12))),
                Ok(None)
            );
        for transition in transitions[here].iter().filter(|_| !is_over) {
            let Some(next) = unroller.step(&state, transition)? else { continue };
            match position(transition.to) {
                Some(to) if to > 0 => pending.entry(to).or_default().push(next),
                Some(_) => return Err(Rejection::Malformed),
                None => match unroller.solve(&next, |query| query.solve_by_arithmetic(&budget.portion(GLANCE))) {
                    Ok(Some(model)) => return Ok(Unrolled::Path(path(&next, &model))),
                    Ok(None) => {}
                    Err(Exhausted) => open.push(next),
                },
            }
        }
        // A loop is finished before the next one starts, and an inner loop before the outer one goes round.
        budget.spend(useful.len())?;
        let (onward, back) = (pending.range(here..).next(), pending.range(..here).next_back());
        here = match (onward.map(|(at, _)| *at), back.map(|(at, _)| *at)) {
            (Some(onward), Some(back)) if !can_return(onward, back) => back,
            (onward, back) => onward.or(back).unwrap_or(here),
        };
    }
    if !open.is_empty() {
        let failing = unroller.merge(open, &[])?;
        if let Some(model) = unroller.solve(&failing, |query| query.solve_by_any_means(budget))? {
            return Ok(Unrolled::Path(path(&failing, &model)));
        }
    }
    Ok(Unrolled::Proof(Proof {
        system: system.id(),
        invariant: Arc::new(Invariant::default()),
        excerpt: None,
        tables: None,
        unrolling: Some(unroller.lemmas.into()),
        target: Some(target),
        assumes_no_overflow: unroller.uses_limits || hides_overflow(system, target, &transitions),
    }))
}

/// Whether a signed operation on the way is in none of the transitions. One is left out if its guards plainly contradict one
/// another, which they may do only because its integers are taken not to overflow.
fn hides_overflow(system: &System, target: Location, transitions: &[Vec<Transition>]) -> bool {
    let shown: std::collections::BTreeSet<_> = transitions.iter().flatten().flat_map(|own| &own.edges).collect();
    operations_before(system, [target]).iter().any(|edge| !shown.contains(edge))
}

impl<'a> Unroller<'a> {
    fn symbol(&mut self, range: Interval, operation: Option<Operation>) -> Var {
        self.symbols.push((range, operation));
        scratch_variable(self.symbols.len() - 1)
    }

    fn meaning(&self, symbol: Var) -> Option<&(Interval, Option<Operation>)> {
        self.symbols.get(symbol.index().checked_sub(scratch_variable(0).index())?)
    }

    /// The range of a symbol on any run.
    fn range(&self, symbol: Var) -> Interval {
        self.meaning(symbol).map_or_else(|| self.system.range(symbol), |(range, _)| range.clone())
    }

    fn range_in(&self, state: &State, value: &Linear) -> Interval {
        Interval::of(value, |symbol| state.ranges.get(&symbol).cloned().unwrap_or_else(|| self.range(symbol)))
    }

    /// The value of an operation in a state: a number if its ranges leave only one, or else a symbol.
    fn compute(&mut self, state: &mut State, operation: Operation) -> Linear {
        let here = operation.range(&self.range_in(state, &operation.left), &self.range_in(state, &operation.right));
        if let Some((only, _)) = here.ends().filter(|(low, high)| low == high) {
            return only.into();
        }
        let symbol = self.defined.get(&operation).copied().unwrap_or_else(|| {
            let anywhere = |value| Interval::of(value, |symbol| self.range(symbol));
            let range = operation.range(&anywhere(&operation.left), &anywhere(&operation.right));
            let is_short = range.ends().is_some_and(|(low, high)| low.bits().max(high.bits()) <= MAX_BITS);
            let symbol = self.symbol(if is_short { range } else { Interval::ALL }, Some(operation.clone()));
            self.defined.insert(operation, symbol);
            symbol
        });
        if here.ends().is_some_and(|(low, high)| low.bits().max(high.bits()) <= MAX_BITS) {
            state.ranges.insert(symbol, self.range_in(state, &symbol.into()).meet(&here));
        }
        symbol.into()
    }

    /// The state after a transition, unless the ranges show that it cannot be taken.
    fn step(&mut self, state: &State<'a>, transition: &'a Transition) -> Result<Option<State<'a>>, Exhausted> {
        let size = state.condition.iter().map(Formula::size).sum::<usize>() + state.values.len() + state.ranges.len();
        self.budget
            .spend(8 * size + 60 * (transition.locals.len() + transition.guards.len() + transition.update.len()))?;
        let (mut next, mut values) = (state.clone(), state.values.clone());
        for local in &transition.locals {
            let value = match &local.origin {
                Origin::Defined(own) => own.substitute(&values).reduce(&mut |rest| self.compute(&mut next, rest)),
                Origin::Input(_) | Origin::Unknown(_) => self.symbol(local.range.clone(), None).into(),
            };
            values.insert(local.var, value);
        }
        // What is tested after an operation must not vouch for it.
        let may_fail = |limit: &Formula| !self.simplified(&next, &limit.substitute(&values)).is_true();
        self.uses_limits = self.uses_limits || transition.limits.iter().any(may_fail);
        for guard in transition.conditions() {
            let guard = self.simplified(&next, &guard.substitute(&values));
            if !self.assume(&mut next, guard) {
                return Ok(None);
            }
        }
        next.values.extend(transition.update.iter().map(|(var, value)| (*var, value.substitute(&values))));
        let numbers =
            next.values.values().flat_map(|value| value.terms().iter().map(|own| &own.1).chain([&value.constant]));
        if numbers.into_iter().any(|number| number.bits() > MAX_BITS) {
            return Err(Exhausted);
        }
        let locals = transition.locals.iter().map(|local| values[&local.var].clone()).collect();
        Ok(Some(State { past: Some(Rc::new(Past::Step(next.past.take(), transition, locals))), ..next }))
    }

    /// The formula with the atoms that the state's ranges settle put in.
    fn simplified(&self, state: &State, formula: &Formula) -> Formula {
        formula.map_atoms(&mut |atom| {
            let range = self.range_in(state, atom.expression());
            match atom.relation() {
                relation if let Some((only, _)) = range.ends().filter(|(low, high)| low == high) => {
                    relation.holds(only).into()
                }
                Relation::NonNegative if range.is_non_negative() => Formula::TRUE,
                Relation::NonNegative if range.high.as_ref().is_some_and(Int::is_negative) => Formula::FALSE,
                Relation::Zero | Relation::NonZero if !range.contains(&Int::ZERO) => {
                    atom.relation().holds(&Int::ONE).into()
                }
                _ => atom.clone().into(),
            }
        })
    }

    /// Adds to the condition, and tells whether it may still hold.
    fn assume(&self, state: &mut State, formula: Formula) -> bool {
        for slack in formula.conjuncts().iter().filter_map(Formula::as_atom).flat_map(|atom| atom.inequalities()) {
            // The coefficient of an atom's only variable is 1 or −1.
            let [(symbol, sign)] = slack.terms() else { continue };
            let allowed = Interval { low: Some(-&slack.constant), high: None }.scaled(sign);
            let range = self.range_in(state, &(*symbol).into()).meet(&allowed);
            if range.is_empty() {
                return false;
            }
            state.ranges.insert(*symbol, range);
        }
        state.condition.extend(formula.conjuncts().iter().cloned());
        !formula.is_false()
    }

    /// One state for the runs of several. Of the variables that are not `kept`, only a common constant is known.
    fn merge(&mut self, states: Vec<State<'a>>, kept: &[Var]) -> Result<State<'a>, Exhausted> {
        let first = &states[0];
        let is_shared = |at: &usize| states.iter().all(|state| state.condition.get(*at) == Some(&first.condition[*at]));
        let shared = (0..first.condition.len()).take_while(is_shared).count();
        let mut cases: Vec<Vec<Formula>> = states.iter().map(|state| state.condition[shared..].to_vec()).collect();
        let mut merged = State { condition: first.condition[..shared].to_vec(), ..State::default() };
        for var in states.iter().flat_map(|state| state.values.keys().copied()).collect::<BTreeSet<Var>>() {
            self.budget.spend(30 * states.len())?;
            let values: Vec<Linear> = states.iter().map(|state| Linear::from(var).substitute(&state.values)).collect();
            let is_kept = kept.contains(&var);
            let value = if values.iter().all(|own| *own == values[0]) && (is_kept || values[0].as_constant().is_some())
            {
                values[0].clone()
            } else if is_kept {
                let ranges = states.iter().zip(&values).map(|(state, value)| self.range_in(state, value));
                let range = ranges.reduce(|all, range| all.join(&range)).unwrap_or_default();
                let typed = Some(range.meet(&self.system.range(var))).filter(|typed| !typed.is_empty());
                let symbol = self.symbol(typed.unwrap_or(range), None);
                cases.iter_mut().zip(values).for_each(|(case, value)| case.push(Formula::equal(symbol, value)));
                symbol.into()
            } else {
                self.symbol(self.system.range(var), None).into()
            };
            merged.values.insert(var, value);
        }
        for symbol in first.ranges.keys() {
            let ranges = states.iter().map(|state| self.range_in(state, &(*symbol).into()));
            merged.ranges.extend(ranges.reduce(|all, range| all.join(&range)).map(|range| (*symbol, range)));
        }
        let cases: Vec<Formula> = cases.into_iter().map(Formula::all).collect();
        merged.condition.extend(Formula::any(cases.iter().cloned()).conjuncts().iter().cloned());
        merged.past =
            Some(Rc::new(Past::Merge(cases.into_iter().zip(states.into_iter().map(|own| own.past)).collect())));
        Ok(merged)
    }

    /// Values of the symbols under which the state's condition holds, if there are any.
    fn solve(
        &mut self,
        state: &State,
        by: impl Fn(&Query) -> Result<Answer, Exhausted>,
    ) -> Result<Option<Model>, Exhausted> {
        self.budget.spend(self.symbols.len() + 30 * state.condition.iter().map(Formula::size).sum::<usize>())?;
        let mut support: BTreeSet<Var> = state.condition.iter().flat_map(Formula::variables).collect();
        let mut definitions = Vec::new();
        for (at, (_, operation)) in self.symbols.iter().enumerate().rev() {
            if let Some(operation) = operation.as_ref().filter(|_| support.contains(&scratch_variable(at))) {
                support.extend(operation.variables());
                definitions.push((scratch_variable(at), operation.clone()));
            }
        }
        definitions.reverse();
        let ranges = support.iter().map(|symbol| self.range_in(state, &(*symbol).into()).constrain(*symbol));
        let lemma = Lemma { formulas: ranges.chain(state.condition.iter().cloned()).collect(), definitions };
        if let Answer::Satisfiable(model) = by(&lemma.query())? {
            return Ok(Some(model));
        }
        self.lemmas.push(lemma);
        Ok(None)
    }
}

/// The way by which the run with these values came to a state.
fn path(state: &State, model: &Model) -> Path {
    let (mut segments, mut past) = (Vec::new(), state.past.as_ref());
    while let Some(last) = past {
        past = match &**last {
            Past::Step(before, transition, values) => {
                let locals =
                    transition.locals.iter().zip(values).map(|(local, value)| (local.var, value.evaluate(model)));
                segments.push(Segment::once(transition.steps(&locals.collect())));
                before.as_ref()
            }
            Past::Merge(cases) => {
                cases.iter().find(|(case, _)| case.holds(model)).and_then(|(_, before)| before.as_ref())
            }
        };
    }
    segments.into_iter().rev().collect()
}
