//! The fixpoint of any abstract domain over a system. Each loop is made stable before what follows it is looked at.

use std::collections::{BTreeMap, BTreeSet};

use petgraph::visit::EdgeRef;
use porous_lds::{Action, Location, System};
use porous_math::{Budget, Exhausted, Var};

use super::order::{Element, weak_topological_order};
use super::scope::Scope;
use super::thresholds::Thresholds;

/// How many rounds of a loop are joined exactly before widening starts.
const WIDENING_DELAY: usize = 1;

/// A set of states that is not empty.
pub(super) trait AbstractState: Clone {
    /// At least the states after an edge, or `None` if there are none.
    fn after(self, action: &Action) -> Option<Self>;

    fn join(&self, other: &Self) -> Self;

    /// At least the join, and so coarse that no chain of widenings goes on for ever.
    fn widen(&self, other: &Self, thresholds: &Thresholds) -> Self;

    fn includes(&self, other: &Self) -> bool;

    fn forget(&mut self, var: Var);
    /// Forgets all other variables.
    fn project(&mut self, variables: &BTreeSet<Var>);

    /// The units of work for one operation.
    fn cost(&self) -> usize;
}

struct Iteration<'a, State> {
    system: &'a System,
    scope: &'a Scope,
    /// The states that have come to a location since it was last visited.
    arriving: BTreeMap<Location, State>,
    found: Fixpoint<State>,
    budget: &'a Budget,
}

pub(super) struct Fixpoint<State> {
    /// Over the variables that are given with each. A cutpoint that is left out is never reached.
    pub(super) at_cutpoints: BTreeMap<Location, State>,
    /// Marks, by index, the locations in the scope that have a state.
    pub(super) is_reached: Vec<bool>,
}

pub(super) fn fixpoint<State: AbstractState>(
    system: &System,
    scope: &Scope,
    start: State,
    budget: &Budget,
) -> Result<Fixpoint<State>, Exhausted> {
    let arriving = BTreeMap::from([(system.entry(), start)]);
    let found = Fixpoint { at_cutpoints: BTreeMap::new(), is_reached: vec![false; scope.useful.len()] };
    let mut iteration = Iteration { system, scope, arriving, found, budget };
    iteration.run(&weak_topological_order(system, &scope.useful))?;
    Ok(iteration.found)
}

impl<State: AbstractState> Iteration<'_, State> {
    fn run(&mut self, mut order: &[Element]) -> Result<(), Exhausted> {
        while let [first, rest @ ..] = order {
            let (body, after) = rest.split_at(first.body.unwrap_or(0));
            if first.body.is_some() {
                self.stabilise(first.location, body)?;
            } else {
                let state = self.take(first.location);
                self.visit(first.location, state)?;
            }
            order = after;
        }
        Ok(())
    }

    fn stabilise(&mut self, head: Location, body: &[Element]) -> Result<(), Exhausted> {
        let locations = || body.iter().map(|element| element.location);
        let thresholds = Thresholds::of(self.system, locations().chain([head]));
        // What a `goto` brings into the middle of the loop counts in every round.
        let from_outside: Vec<(Location, State)> =
            locations().filter_map(|location| Some((location, self.arriving.remove(&location)?))).collect();
        let mut state = self.take(head);
        for round in 0.. {
            self.arriving.extend(from_outside.iter().cloned());
            self.visit(head, state.clone())?;
            self.run(body)?;
            state = match (state, self.take(head)) {
                (_, None) => break,
                (Some(known), Some(next)) if known.includes(&next) => break,
                (Some(known), Some(next)) if round < WIDENING_DELAY => Some(known.join(&next)),
                (Some(known), Some(next)) => Some(known.widen(&next, &thresholds)),
                (None, next) => next,
            };
        }
        Ok(())
    }

    fn after(&self, state: State, action: &Action) -> Option<State> {
        if self.scope.ignores(action) {
            return Some(state);
        }
        let mut next = state.after(action)?;
        self.scope.strays(action).into_iter().for_each(|var| next.forget(var));
        Some(next)
    }

    fn take(&mut self, location: Location) -> Option<State> {
        let mut state = self.arriving.remove(&location)?;
        if let Some(variables) = self.scope.cutpoints.get(&location) {
            state.project(variables);
        }
        Some(state)
    }

    /// Sends the states at a location along its edges.
    fn visit(&mut self, location: Location, state: Option<State>) -> Result<(), Exhausted> {
        self.budget.spend(4)?;
        self.found.is_reached[location.index()] = state.is_some();
        let Some(state) = state else {
            self.found.at_cutpoints.remove(&location);
            return Ok(());
        };
        if self.scope.cutpoints.contains_key(&location) {
            self.found.at_cutpoints.insert(location, state.clone());
        }
        let edges: Vec<_> =
            self.system.graph().edges(location).filter(|edge| self.scope.useful[edge.target().index()]).collect();
        self.budget.spend(edges.len() * state.cost())?;
        for (edge, state) in edges.iter().zip(std::iter::repeat_n(state, edges.len())) {
            let Some(mut next) = self.after(state, &edge.weight().action) else { continue };
            if let Some(earlier) = self.arriving.get(&edge.target()) {
                self.budget.spend(4 * next.cost())?;
                next = earlier.join(&next);
            }
            self.arriving.insert(edge.target(), next);
        }
        Ok(())
    }
}
