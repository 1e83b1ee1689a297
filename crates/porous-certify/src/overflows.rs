//! Which proofs lean on there being no signed overflow: all that come after an operation which the invariant does not keep in range.
//!
//! Each operation is judged by what is known when a run comes to it. The tests that follow must not count, since one that no
//! run passes over the integers is just what an overflow may get a run past.

use std::collections::BTreeSet;

use petgraph::graph::DiGraph;
use petgraph::visit::{Dfs, Visitable};
use porous_lds::{Action, Edge, EdgeId, Hazard, Invariant, Location, Region, Shape, System, Transition};
use porous_math::{Budget, Exhausted, Formula};

use crate::{TransitionContext, shapes};

/// The most linear sets in a shape for which it is worth asking whether it rules out overflow.
const SMALL_SHAPE: usize = 200;
/// The units of work for one operation, and for each edge of the system in all: for such questions, and to follow the ways.
const WORK_FOR_QUESTION: u64 = 60_000;
const WORK_FOR_EDGE: u64 = 20_000;
const STEPS_FOR_EDGE: u64 = 400;

struct Search<'a> {
    system: &'a System,
    invariant: &'a Invariant,
    /// Marks, by index, the locations from which a run may come to such an operation before it comes to another region.
    is_useful: Vec<bool>,
    /// It has found the locations that come after an operation which may overflow.
    after: Dfs<Location, <DiGraph<(), Edge> as Visitable>::Map>,
    budget: Budget,
    steps: Budget,
}

/// Those of the targets that come after an operation which may overflow. The invariant must be inductive.
pub(crate) fn after_overflow(
    system: &System,
    invariant: &Invariant,
    targets: &BTreeSet<Location>,
    budget: &Budget,
) -> BTreeSet<Location> {
    let operations = operations_before(system, targets.iter().copied());
    if operations.is_empty() {
        return BTreeSet::new();
    }
    let ends = operations.iter().map(|edge| system.ends(*edge)).flat_map(|(from, to)| [from, to]);
    let mut search = Search {
        system,
        invariant,
        is_useful: system.leading_to(ends, |location| invariant.regions.contains_key(&location)),
        after: Dfs::empty(system.graph()),
        budget: budget.beside(WORK_FOR_QUESTION + WORK_FOR_EDGE * system.graph().edge_count() as u64),
        steps: budget.beside(WORK_FOR_QUESTION + STEPS_FOR_EDGE * system.graph().edge_count() as u64),
    };
    let (everything, regions) = (Formula::TRUE.into(), invariant.regions.iter().map(|(at, region)| (*at, region)));
    let mut starts = [(system.entry(), &everything)].into_iter().chain(regions);
    if starts.try_for_each(|(start, region)| search.from(start, region)).is_err() {
        operations.into_iter().for_each(|edge| search.mark(edge));
    }
    targets.iter().copied().filter(|target| search.is_marked(*target)).collect()
}

/// The signed operations on the ways to some locations.
pub(crate) fn operations_before(system: &System, targets: impl IntoIterator<Item = Location>) -> Vec<EdgeId> {
    let is_before = system.leading_to(targets, |_| false);
    let is_wanted = |edge: &EdgeId| limit_of(system, *edge).is_some() && is_before[system.ends(*edge).1.index()];
    system.graph().edge_indices().filter(is_wanted).collect()
}

fn limit_of(system: &System, edge: EdgeId) -> Option<&Formula> {
    if let Action::Require(fits, Hazard::SignedOverflow) = &system.edge(edge).action { Some(fits) } else { None }
}

impl Search<'_> {
    fn from(&mut self, start: Location, region: &Region) -> Result<(), Exhausted> {
        let small = region.shape.as_ref().filter(|shape| shapes::size(shape) <= SMALL_SHAPE);
        let known = region.formula.clone() & small.map_or(Formula::TRUE, Shape::formula);
        let mut pending = Vec::from_iter((!known.is_false()).then(|| Transition::starting_at(start)));
        while let Some(way) = pending.pop() {
            let mut edges = self.system.outgoing(way.to);
            edges.retain(|edge| {
                let next = self.system.ends(*edge).1;
                self.is_useful[next.index()] && !self.is_marked(next)
            });
            self.steps.spend(20 + edges.len().saturating_sub(1) * 4 * (way.edges.len() + way.update.len()))?;
            let ways = std::iter::repeat_n(way, edges.len());
            for (edge, mut way) in edges.into_iter().zip(ways) {
                if limit_of(self.system, edge).is_some_and(|fits| !self.is_implied(&known, &way, fits)) {
                    self.mark(edge);
                } else if way.follow(self.system, edge) && !self.invariant.regions.contains_key(&way.to) {
                    pending.push(way);
                }
            }
        }
        Ok(())
    }

    fn is_implied(&self, known: &Formula, way: &Transition, fits: &Formula) -> bool {
        let (claim, context) = (fits.substitute(&way.update), TransitionContext::new(self.system, way));
        let query = || {
            context
                .with_products(&self.invariant.products)
                .query([known].into_iter().chain(&way.guards), claim.variables())
        };
        claim.is_true() || query().implies(&claim, &self.budget.portion(WORK_FOR_QUESTION)) == Ok(true)
    }

    fn mark(&mut self, edge: EdgeId) {
        self.after.move_to(self.system.ends(edge).1);
        while self.after.next(self.system.graph()).is_some() {}
    }

    fn is_marked(&self, location: Location) -> bool {
        self.after.discovered[location.index()]
    }
}
