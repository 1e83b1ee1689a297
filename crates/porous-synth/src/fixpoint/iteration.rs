//! The fixpoint over a system. Each loop is made stable before what follows it is looked at.

use std::collections::BTreeMap;

use petgraph::visit::EdgeRef;
use porous_lds::{Invariant, Location, System};
use porous_math::{Budget, Exhausted, Formula, Var};

use super::cases::Cases;
use super::facts::Facts;
use super::flags;
use super::hints::Hints;
use super::order::{Element, weak_topological_order};
use super::scope::{Aims, Scope};

/// How many rounds of a loop are joined exactly, and in how many it can gain inequalities.
const WIDENING_DELAY: usize = 1;
const ADOPTING_ROUNDS: usize = 3;

struct Iteration<'a, 's> {
    system: &'a System,
    aims: &'s Aims,
    scope: &'s Scope,
    /// By the index of a location.
    flags: Vec<Option<Var>>,
    /// The states that have come to a location since it was last visited.
    arriving: BTreeMap<Location, Cases<'a>>,
    /// For the head of each loop, its hints and the state in which it was last stable.
    loops: BTreeMap<Location, (Hints, Option<Facts<'a>>)>,
    found: Fixpoint<'a>,
    budget: &'s Budget,
}

pub(super) struct Fixpoint<'a> {
    cutpoints: Vec<Location>,
    /// At the cutpoints and at the locations that are watched.
    pub(super) states: BTreeMap<Location, Cases<'a>>,
    /// Marks, by index, the locations on the way to the aims that have a state.
    pub(super) is_reached: Vec<bool>,
}

impl<'a> Fixpoint<'a> {
    pub(super) fn of(system: &'a System, aims: &Aims, budget: &Budget) -> Result<Fixpoint<'a>, Exhausted> {
        let scope = Scope::new(system, aims);
        let arriving = BTreeMap::from([(system.entry(), Facts::none(system).into())]);
        let (cutpoints, is_reached) = (scope.cutpoints.keys().copied().collect(), vec![false; scope.useful.len()]);
        let found = Fixpoint { cutpoints, states: BTreeMap::new(), is_reached };
        let order = weak_topological_order(system, &scope.useful);
        let flags = flags::of(system, &order, aims.result);
        let mut iteration =
            Iteration { system, aims, scope: &scope, flags, arriving, loops: BTreeMap::new(), found, budget };
        iteration.run(&order)?;
        Ok(iteration.found)
    }

    pub(super) fn invariant(&self) -> Invariant {
        let region = |location| self.states.get(location).map_or(Formula::FALSE, Cases::formula).into();
        Invariant { regions: self.cutpoints.iter().map(|own| (*own, region(own))).collect(), products: Vec::new() }
    }
}

impl<'a> Iteration<'a, '_> {
    fn run(&mut self, mut order: &[Element]) -> Result<(), Exhausted> {
        while let [first, rest @ ..] = order {
            let (body, after) = rest.split_at(first.body.unwrap_or(0));
            if first.body.is_some() {
                self.stabilise(first.location, body)?;
            } else {
                let states = self.arriving.remove(&first.location).unwrap_or_default();
                self.visit(first.location, states)?;
            }
            order = after;
        }
        Ok(())
    }

    /// The states that come to an inner loop only grow, so it starts from where it was stable the last time.
    fn stabilise(&mut self, head: Location, body: &[Element]) -> Result<(), Exhausted> {
        let locations = || body.iter().map(|element| element.location);
        let known = self.loops.remove(&head);
        let (hints, last) =
            known.unwrap_or_else(|| (Hints::of(self.system, [head].into_iter().chain(locations())), None));
        let mut sums = self.scope.cutpoints.get(&head).map(|alive| hints.sums(alive)).unwrap_or_default();
        let first = self.take(head);
        sums.extend(first.iter().flat_map(|own| own.balanced(&hints)));
        let mut state = match (last, first) {
            (Some(last), Some(first)) => Some(last.join_with_hints(&first, &[])),
            (last, first) => last.or(first),
        };
        // What a `goto` brings into the middle of the loop counts in every round.
        let from_outside: Vec<_> = locations().filter_map(|own| Some((own, self.arriving.remove(&own)?))).collect();
        let leaving = std::mem::take(&mut self.arriving);
        for round in 0.. {
            // Only the last round has a say in the states after the loop.
            self.arriving = from_outside.iter().cloned().collect();
            self.visit(head, state.clone().and_then(Facts::tightened).map(Cases::from).unwrap_or_default())?;
            self.run(body)?;
            let Some(next) = self.take(head) else { break };
            self.budget.spend(8 * next.cost())?;
            state = Some(match &state {
                Some(known) if known.includes(&next) => break,
                Some(known) if round < WIDENING_DELAY => known.join_with_hints(&next, &sums),
                Some(known) => known.widen(&next, &hints, round < ADOPTING_ROUNDS),
                None => next,
            });
        }
        self.loops.insert(head, (hints, state));
        std::mem::replace(&mut self.arriving, leaving).into_iter().try_for_each(|(to, states)| self.send(to, states))
    }

    fn take(&mut self, head: Location) -> Option<Facts<'a>> {
        self.arriving.remove(&head)?.merged()
    }

    /// Sends the states at a location along its edges.
    fn visit(&mut self, location: Location, states: Cases<'a>) -> Result<(), Exhausted> {
        self.budget.spend(4)?;
        self.found.is_reached[location.index()] = !states.is_empty();
        if self.scope.cutpoints.contains_key(&location) || self.aims.watched.contains_key(&location) {
            self.found.states.insert(location, states.clone());
        }
        if states.is_empty() {
            return Ok(());
        }
        let edges: Vec<_> =
            self.system.graph().edges(location).filter(|edge| self.scope.useful[edge.target().index()]).collect();
        for (edge, mut states) in edges.iter().zip(std::iter::repeat_n(states, edges.len())) {
            if let Some(action) = self.scope.tracked_part(&edge.weight().action) {
                self.budget.spend(states.cost())?;
                states = states.after(&action);
            }
            // Of a dead end, it is only asked whether a run comes there.
            if self.system.graph().neighbors(edge.target()).next().is_some() {
                self.scope.dying_on(edge.id()).for_each(|var| states.forget(var));
            }
            self.send(edge.target(), states)?;
        }
        Ok(())
    }

    fn send(&mut self, to: Location, mut states: Cases<'a>) -> Result<(), Exhausted> {
        if states.is_empty() {
            return Ok(());
        }
        if let Some(earlier) = self.arriving.remove(&to) {
            self.budget.spend(4 * states.cost())?;
            states = earlier.join(states, self.flags[to.index()]);
        }
        self.arriving.insert(to, states);
        Ok(())
    }
}
