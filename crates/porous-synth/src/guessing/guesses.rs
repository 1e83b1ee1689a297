//! The facts that hold in all the sample states at a location.

use std::collections::{BTreeMap, BTreeSet};

use porous_certify::{TableEvent, TableStep};
use porous_lds::{Location, System, TableId, TableInvariant, Term, is_local};
use porous_math::{Budget, Exhausted, Formula, Int, Interval, Linear, Operation, Operator, Var};

use super::claims::Claims;
use super::samples::State;
use crate::relations::{Columns, Dependence, residue, times};

const INDEX: Var = TableInvariant::INDEX;
const MAX_COUNTERS: usize = 4;
/// The most variables of which products are tried, for degree two and for degree three.
const MAX_FACTORS: [usize; 2] = [6, 4];
/// The most points on which an equation is looked for, and the indices that one state gives to a stretch.
const MAX_POINTS: usize = 110;
const MAX_INDICES: usize = 5;
/// A longer stretch, or sum, is not gone through.
const MAX_LENGTH: i64 = 2_000;
/// A variable with a longer value is an address, or has wrapped.
const MAX_BITS: u64 = 39;

/// What may still be read at a location.
#[derive(Default, Clone, PartialEq)]
pub(super) struct Live {
    variables: BTreeSet<Var>,
    tables: BTreeSet<TableId>,
}

pub(super) struct Guesser<'a> {
    system: &'a System,
    pub(super) live: BTreeMap<Location, Live>,
    /// The numbers that the program compares with or stores, in order.
    pub(super) constants: Vec<Int>,
    /// The variables that index tables or are compared with those, and the constants that they are compared with.
    counters: BTreeSet<Var>,
    limits: BTreeSet<Int>,
    claims: Claims,
    pub(super) terms: TableInvariant,
    pub(super) reserves: Reserves,
}

/// For a guess at a location, the weaker ones that are to take its place if it fails.
pub(super) type Reserves = BTreeMap<(Location, Formula), Vec<Formula>>;

/// A sample state, with a value for the index.
type Point<'s> = (&'s State, Int);

/// The indices from the first expression up to, but not including, the second.
type IndexRange = (Linear, Linear);

impl<'a> Guesser<'a> {
    pub(super) fn new(system: &'a System, steps: &[TableStep], target: Location) -> Guesser<'a> {
        let events = || steps.iter().flat_map(|step| &step.events).map(|(_, event)| event);
        let indices = events().filter_map(|event| match event {
            TableEvent::Read { index, .. } | TableEvent::Write { index, .. } => Some(index),
            TableEvent::Fill(_) => None,
        });
        let mut counters: BTreeSet<Var> = indices.flat_map(Linear::variables).filter(|var| !is_local(*var)).collect();
        let atoms: Vec<&Linear> = steps
            .iter()
            .flat_map(|step| &step.transition.guards)
            .flat_map(Formula::atoms)
            .map(|atom| atom.expression())
            .collect();
        let on_the_way =
            steps.iter().filter(|step| step.transition.to != target).flat_map(|step| &step.transition.guards);
        let is_comparison =
            |atom: &&Linear| matches!(atom.terms(), [(_, one), (_, other)] if one.is_unit() && *one == -other);
        let comparisons: Vec<&Linear> =
            on_the_way.flat_map(Formula::atoms).map(|atom| atom.expression()).filter(is_comparison).collect();
        for _ in 0..2 {
            let compared = comparisons.iter().filter(|atom| atom.variables().any(|var| counters.contains(&var)));
            counters
                .extend(compared.flat_map(|atom| atom.variables()).filter(|var| !is_local(*var)).collect::<Vec<_>>());
        }
        let bound = |atom: &&Linear| if atom.leads_negative() { atom.constant.clone() } else { -&atom.constant };
        let singles = atoms.iter().filter(|atom| atom.terms().len() == 1);
        let is_limit = |atom: &&&Linear| atom.leads_negative() && atom.variables().all(|var| counters.contains(&var));
        let limits = singles
            .clone()
            .filter(is_limit)
            .map(|atom| bound(atom) + 1)
            .filter(|limit| *limit > 1 && *limit <= MAX_LENGTH);
        let stored = events().filter_map(|event| {
            if let TableEvent::Write { value, .. } = event { value.as_ref()?.as_constant().cloned() } else { None }
        });
        let constants: BTreeSet<Int> = singles
            .clone()
            .map(bound)
            .chain(stored)
            .chain([Int::ZERO, Int::ONE])
            .filter(|value| value.bits() < 29)
            .collect();

        let (mut claims, mut terms) = (Claims::default(), TableInvariant::default());
        steps.iter().filter(|step| step.transition.to == target).for_each(|step| claims.add(step, &mut terms));
        Guesser {
            system,
            live: liveness(steps, target),
            constants: constants.into_iter().collect(),
            limits: limits.collect(),
            counters,
            claims,
            terms,
            reserves: Reserves::new(),
        }
    }

    pub(super) fn guess(
        &mut self,
        location: Location,
        states: &[State],
        budget: &Budget,
    ) -> Result<Vec<Formula>, Exhausted> {
        let Live { variables, tables } = self.live.get(&location).cloned().unwrap_or_default();
        if states.is_empty() {
            return Ok(vec![Formula::FALSE]);
        }
        let is_number = |var: &Var| states.iter().all(|state| state.value(*var).bits() <= MAX_BITS);
        let (mut counters, mut others): (Vec<Var>, Vec<Var>) =
            variables.iter().copied().filter(is_number).partition(|var| self.counters.contains(var));
        others.extend(counters.split_off(counters.len().min(MAX_COUNTERS)));
        let scope = Scope { counters, others, tables: tables.into_iter().collect() };
        let all: Vec<Point> = states.iter().map(|state| (state, Int::ZERO)).collect();

        let mut facts = self.scalar_facts(&scope, &all, budget)?;
        // What is set in the first round of a loop holds only after that.
        for counter in &scope.counters {
            let later: Vec<Point> =
                all.iter().filter(|(state, _)| state.value(*counter).is_positive()).cloned().collect();
            if !later.is_empty() && later.len() < all.len() {
                let mut more = self.scalar_facts(&scope, &later, budget)?;
                more.retain(|fact| !self.holds(fact, &all));
                facts.extend(more.into_iter().map(|fact| Formula::at_most(*counter, 0) | fact));
            }
        }
        let is_in_scope =
            |claim: &&Formula| self.terms.support(claim).iter().all(|var| *var >= INDEX || variables.contains(var));
        facts.extend(self.claims.plain.iter().filter(is_in_scope).filter(|claim| self.holds(claim, &all)).cloned());
        let claims: Vec<Formula> = self.claims.indexed.iter().filter(is_in_scope).cloned().collect();
        facts.extend(self.facts_on_stretches(location, &scope, &claims, states, budget)?);
        let mut seen = BTreeSet::new();
        facts.retain(|fact| !fact.is_true() && seen.insert(fact.clone()));
        Ok(facts)
    }

    fn value(&self, var: Var, point: &Point) -> Int {
        self.recall(var, point, &mut Vec::new())
    }

    /// Terms share their operands, so the value of each is `known` once it has been worked out.
    fn recall(&self, var: Var, point @ (state, index): &Point, known: &mut Vec<(Var, Int)>) -> Int {
        let term = match self.terms.term(var) {
            None if var == INDEX => return index.clone(),
            None => return state.value(var).clone(),
            Some(_) if let Some((_, value)) = known.iter().find(|(own, _)| *own == var) => return value.clone(),
            Some(term) => term,
        };
        let mut of = |expression: &Linear| {
            let terms = expression.terms().iter().map(|(var, factor)| self.recall(*var, point, known) * factor);
            terms.sum::<Int>() + &expression.constant
        };
        let value = match term {
            Term::Operation(Operation { operator, left, right }) => {
                operator.try_apply(&of(left), &of(right)).unwrap_or_default()
            }
            Term::Entry(table, at) => state.entry(self.system, *table, &of(at)),
            Term::Sum(table, bound) => {
                let bound = of(bound).to_i64().unwrap_or(0).min(MAX_LENGTH);
                (0..bound).map(|at| state.entry(self.system, *table, &at.into())).sum()
            }
        };
        known.push((var, value.clone()));
        value
    }

    fn evaluate(&self, expression: &Linear, point: &Point) -> Int {
        expression
            .terms()
            .iter()
            .fold(expression.constant.clone(), |sum, (var, factor)| sum + self.value(*var, point) * factor)
    }

    fn holds(&self, fact: &Formula, points: &[Point]) -> bool {
        let variables = fact.variables();
        points.iter().all(|point| fact.holds(&variables.iter().map(|var| (*var, self.value(*var, point))).collect()))
    }

    fn range(&self, expression: &Linear, points: &[Point]) -> (Int, Int) {
        let values: Vec<Int> = points.iter().map(|point| self.evaluate(expression, point)).collect();
        (values.iter().min().cloned().unwrap_or_default(), values.into_iter().max().unwrap_or_default())
    }

    /// Numbers at or below `least` that may be a true bound: itself if it is small, the nearest constants and the farthest, and zero.
    fn lower_bounds(&self, least: &Int, sign: i64) -> BTreeSet<Int> {
        let mut constants: Vec<Int> =
            self.constants.iter().map(|constant| constant * sign).filter(|constant| constant <= least).collect();
        constants.sort();
        let nearest = constants.iter().rev().take(2);
        nearest
            .chain(constants.first().filter(|farthest| farthest.is_negative()))
            .cloned()
            .chain([Int::ZERO].into_iter().filter(|zero| zero <= least))
            .chain((least.abs() <= 16).then(|| least.clone()))
            .collect()
    }

    fn bounds(&self, var: Var, points: &[Point]) -> Vec<Formula> {
        let (least, most) = self.range(&var.into(), points);
        let lower = self.lower_bounds(&least, 1).into_iter().map(|bound| Formula::at_most(bound, var));
        lower.chain(self.lower_bounds(&-most, -1).into_iter().map(|bound| Formula::at_most(var, -bound))).collect()
    }

    /// That one variable is at most another, give or take one.
    fn orderings(&self, one: Var, other: Var, points: &[Point]) -> Vec<Formula> {
        let difference = Linear::from(one) - other;
        let (least, most) = self.range(&difference, points);
        let from_below = (least >= -1).then(|| Formula::at_most(least.min(Int::ONE), &difference));
        from_below
            .into_iter()
            .chain((most <= 1).then(|| Formula::at_most(&difference, most.max(Int::MINUS_ONE))))
            .collect()
    }

    /// That a variable lies between two multiples of a counter, as a sum of bounded terms does.
    fn rates(&self, var: Var, counter: Var, tables: &[TableId], points: &[Point]) -> Vec<Formula> {
        let mut facts = Vec::new();
        for sign in [1, -1] {
            let counted = points.iter().filter(|(state, _)| state.value(counter).is_positive());
            let Some(least) = counted.map(|(state, _)| (state.value(var) * sign).div_floor(state.value(counter))).min()
            else {
                break;
            };
            let least_entry = |table: &TableId| {
                points.iter().flat_map(|(state, _)| state.written(*table)).map(|entry| entry * sign).min()
            };
            let mut rates = self.lower_bounds(&least, sign);
            rates.extend(tables.iter().filter_map(least_entry).filter(|entry| *entry <= least));
            let rates = rates.into_iter().filter(|rate| !rate.is_zero());
            facts.extend(
                rates.map(|rate| Formula::at_most(Linear::from(counter) * &rate, Linear::from(var) * &sign.into())),
            );
        }
        facts.retain(|fact| self.holds(fact, points));
        facts
    }

    fn scalar_facts(&mut self, scope: &Scope, points: &[Point], budget: &Budget) -> Result<Vec<Formula>, Exhausted> {
        let variables = scope.variables();
        budget.spend(points.len() * variables.len() * (8 + 3 * variables.len()))?;
        let mut equations = Equations::new(points);
        let free = equations.add_polynomials(self, &variables, budget)?;
        let mut facts = std::mem::take(&mut equations.found);
        for (table, counter) in
            scope.tables.iter().flat_map(|table| scope.counters.iter().map(move |counter| (table, counter)))
        {
            let sum = self.terms.name(Term::Sum(*table, (*counter).into()));
            budget.spend(20 * points.len())?;
            equations.add(self, vec![sum], budget)?;
        }
        // A sum that only a polynomial explains is of no use: the entries themselves are known.
        facts.extend(
            equations
                .found
                .into_iter()
                .filter(|fact| fact.variables().iter().any(|var| scope.others.contains(var) && free.contains(var))),
        );
        for (position, var) in variables.iter().enumerate() {
            facts.extend(self.bounds(*var, points));
            facts.extend(variables[..position].iter().flat_map(|earlier| self.orderings(*var, *earlier, points)));
        }
        for var in scope.others.iter().filter(|var| free.contains(var)) {
            facts.extend(scope.counters.iter().flat_map(|counter| self.rates(*var, *counter, &scope.tables, points)));
        }
        Ok(facts)
    }

    fn facts_on_stretches(
        &mut self,
        location: Location,
        scope: &Scope,
        claims: &[Formula],
        states: &[State],
        budget: &Budget,
    ) -> Result<Vec<Formula>, Exhausted> {
        let moving = scope.counters.iter().flat_map(|counter| [Linear::from(*counter), Linear::from(*counter) + 1]);
        let fixed = self.limits.iter().rev().take(2).map(Linear::from);
        let ends: Vec<Linear> = [0.into(), 1.into()].into_iter().chain(moving).chain(fixed).collect();
        let mut found: BTreeMap<Formula, Vec<(IndexRange, Vec<Interval>)>> = BTreeMap::new();
        for (start, end) in
            ends.iter().flat_map(|start| ends.iter().map(move |end| (start, end))).filter(|_| !scope.tables.is_empty())
        {
            let at = |expression: &Linear, state| self.evaluate(expression, &(state, Int::ZERO));
            let spans: Vec<Interval> =
                states.iter().map(|state| Interval::new(at(start, state), at(end, state) - 1)).collect();
            let points = points_in(states, &spans);
            budget.spend(4 * states.len())?;
            if points.len() < 3 {
                continue;
            }
            for fact in self.facts_at_points(scope, claims, &points, budget)? {
                found.entry(fact).or_default().push(((start.clone(), end.clone()), spans.clone()));
            }
        }
        // A fact is first tried only for the stretches that lie within no other on which it holds.
        let includes = |outer: &[Interval], inner: &[Interval]| {
            outer.iter().zip(inner).all(|(outer, inner)| inner.is_empty() || outer.includes(inner))
        };
        let mut facts = Vec::new();
        for (fact, stretches) in found {
            budget.spend(4 * stretches.len() * stretches.len())?;
            let on =
                |(start, end): &IndexRange| Formula::less(INDEX, start) | Formula::at_most(end, INDEX) | fact.clone();
            let exceeds = |one: &[Interval], other: &[Interval]| includes(one, other) && !includes(other, one);
            for (stretch, spans) in &stretches {
                let wider = stretches.iter().filter(|(_, other)| exceeds(other, spans));
                match wider.reduce(|least, other| if exceeds(&least.1, &other.1) { other } else { least }) {
                    Some((next, _)) => self.reserves.entry((location, on(next))).or_default().push(on(stretch)),
                    None => facts.push(on(stretch)),
                }
            }
        }
        Ok(facts)
    }

    fn facts_at_points(
        &mut self,
        scope: &Scope,
        claims: &[Formula],
        points: &[Point],
        budget: &Budget,
    ) -> Result<Vec<Formula>, Exhausted> {
        let is_set = |table: &&TableId| points.iter().all(|(state, index)| state.is_set(**table, index));
        let (set, unset): (Vec<&TableId>, Vec<&TableId>) = scope.tables.iter().partition(is_set);
        budget.spend(points.len() * (scope.tables.len() + 4 * claims.len()))?;
        let mut facts: Vec<Formula> = claims.iter().filter(|claim| self.holds(claim, points)).cloned().collect();
        if set.is_empty() {
            return Ok(facts);
        }
        let mut equations = Equations::new(points);
        let free = equations.add_polynomials(self, &[vec![INDEX], scope.variables()].concat(), budget)?;
        equations.found.clear();
        let mut free_entries = Vec::new();
        for table in unset.iter().chain(&set) {
            let entry = self.terms.name(Term::Entry(**table, INDEX.into()));
            if !equations.add(self, vec![entry], budget)? {
                // An equation with another entry, as between a quotient and its remainder, bounds neither.
                let is_joint = |own: &Formula| free_entries.iter().any(|other| own.variables().contains(other));
                let is_open = set.contains(table) && equations.found.last().is_some_and(is_joint);
                facts.extend(is_open.then(|| self.bounds(entry, points)).into_iter().flatten());
                continue;
            }
            for counter in
                scope.counters.iter().chain([&INDEX]).filter(|counter| free.contains(counter) && scope.tables.len() > 1)
            {
                equations.add(self, vec![*counter, entry], budget)?;
            }
            if set.contains(table) {
                budget.spend(6 * points.len() * (2 + scope.others.len() + free_entries.len()))?;
                facts.extend(self.bounds(entry, points));
                let others = scope.others.iter().filter(|var| free.contains(var)).chain(&free_entries);
                facts.extend(others.flat_map(|other| self.orderings(entry, *other, points)));
                free_entries.push(entry);
            }
        }
        facts.extend(equations.found);
        Ok(facts)
    }

    fn monomial(&mut self, factors: &[Var]) -> Linear {
        let product = |rest: Var, factor: &Var| {
            self.terms.name(Term::Operation(Operation::new(Operator::Product, *factor, rest)))
        };
        factors.split_first().map_or(1.into(), |(first, rest)| rest.iter().fold(*first, product).into())
    }
}

/// What the facts at one location may mention.
struct Scope {
    counters: Vec<Var>,
    others: Vec<Var>,
    tables: Vec<TableId>,
}

impl Scope {
    fn variables(&self) -> Vec<Var> {
        [&self.counters[..], &self.others].concat()
    }
}

/// The search for monomials that are combinations of earlier ones at all the points.
struct Equations<'p, 's> {
    points: &'p [Point<'s>],
    values: BTreeMap<Var, Vec<u64>>,
    columns: Columns,
    monomials: Vec<Vec<Var>>,
    /// A multiple of one of these would only repeat its equation.
    explained: Vec<Vec<Var>>,
    found: Vec<Formula>,
}

impl<'p, 's> Equations<'p, 's> {
    fn new(points: &'p [Point<'s>]) -> Self {
        let (values, columns, monomials, explained, found) = Default::default();
        Equations { points: &points[..points.len().min(MAX_POINTS)], values, columns, monomials, explained, found }
    }

    /// Adds the monomials up to degree three, and gives the variables that no linear equation explains.
    fn add_polynomials(
        &mut self,
        guesser: &mut Guesser,
        variables: &[Var],
        budget: &Budget,
    ) -> Result<Vec<Var>, Exhausted> {
        self.add(guesser, Vec::new(), budget)?;
        let mut free = Vec::new();
        for var in variables {
            free.extend(self.add(guesser, vec![*var], budget)?.then_some(*var));
        }
        let mut layer: Vec<Vec<usize>> = (0..free.len()).map(|position| vec![position]).collect();
        for most in MAX_FACTORS.map(|most| most.min(free.len())) {
            layer = layer
                .iter()
                .flat_map(|own| (own[own.len() - 1]..most).map(move |next| [&own[..], &[next]].concat()))
                .collect();
            for positions in &layer {
                // With nearly as many columns as points, every further one would seem to be explained.
                if 2 * self.columns.rank() < self.points.len() {
                    self.add(guesser, positions.iter().map(|position| free[*position]).collect(), budget)?;
                }
            }
        }
        Ok(free)
    }

    /// Tells whether the monomial is independent of the earlier ones.
    fn add(&mut self, guesser: &mut Guesser, factors: Vec<Var>, budget: &Budget) -> Result<bool, Exhausted> {
        let count = |factors: &[Var], var: &Var| factors.iter().filter(|factor| *factor == var).count();
        if self.explained.iter().any(|known| known.iter().all(|var| count(known, var) <= count(&factors, var))) {
            return Ok(false);
        }
        budget.spend(self.points.len() * (2 + self.columns.rank()) / 4)?;
        let mut column = vec![1; self.points.len()];
        for var in &factors {
            let values = self
                .values
                .entry(*var)
                .or_insert_with(|| self.points.iter().map(|point| residue(&guesser.value(*var, point))).collect());
            column.iter_mut().zip(values).for_each(|(entry, value)| *entry = times(*entry, *value));
        }
        self.monomials.push(factors.clone());
        match self.columns.add(column) {
            Dependence::None => return Ok(true),
            Dependence::Accident => return Ok(factors.len() == 1),
            Dependence::Relation(coefficients) => {
                let used = self.monomials.iter().zip(&coefficients).filter(|(_, coefficient)| !coefficient.is_zero());
                let sum = used.fold(Linear::default(), |sum, (factors, coefficient)| {
                    sum.plus_multiple(coefficient, &guesser.monomial(factors))
                });
                self.found.push(Formula::equal(sum, 0));
            }
        }
        self.explained.push(factors);
        Ok(false)
    }
}

/// For each state, both ends of its span and a few indices between. The first points come from many states.
fn points_in<'s>(states: &'s [State], spans: &[Interval]) -> Vec<Point<'s>> {
    let mut points = Vec::new();
    for round in 0..MAX_INDICES {
        for (number, (state, span)) in states.iter().zip(spans).enumerate() {
            let Some((low, count)) = span.low.as_ref().zip(span.count().and_then(|count| count.to_usize())) else {
                continue;
            };
            let chosen = (round + number) % MAX_INDICES;
            // At even distances, a remainder of the index may seem to be a fraction of it.
            let step =
                if count <= MAX_INDICES { chosen } else { chosen * (count - 1) / (MAX_INDICES - 1) - chosen % 2 };
            points.extend((step < count).then(|| (state, low + Int::from(step))));
        }
    }
    points
}

fn liveness(steps: &[TableStep], target: Location) -> BTreeMap<Location, Live> {
    let mut live: BTreeMap<Location, Live> = BTreeMap::new();
    let mut has_grown = true;
    while std::mem::take(&mut has_grown) {
        for TableStep { transition, events, .. } in steps.iter().rev() {
            let Live { variables, mut tables } = live.get(&transition.to).cloned().unwrap_or_default();
            let mut read: Vec<Var> = transition.guards.iter().flat_map(Formula::variables).collect();
            read.extend(variables.iter().flat_map(|var| transition.value(*var).variables().collect::<Vec<_>>()));
            for (table, event) in events.iter().rev() {
                match event {
                    TableEvent::Read { index, value }
                        if value.variables().any(|var| transition.support(read.iter().copied()).contains(&var)) =>
                    {
                        read.extend(index.variables());
                        tables.insert(*table);
                    }
                    TableEvent::Write { index, value } if tables.contains(table) => {
                        read.extend(value.iter().chain([index]).flat_map(Linear::variables));
                    }
                    TableEvent::Fill(_) => drop(tables.remove(table)),
                    _ => {}
                }
            }
            let known = live.entry(transition.from).or_default();
            let before = (known.variables.len(), known.tables.len());
            known.variables.extend(transition.support(read).into_iter().filter(|var| !is_local(*var)));
            known.tables.extend(tables);
            has_grown |= before != (known.variables.len(), known.tables.len());
        }
    }
    live.remove(&target);
    live
}
