//! The ways of each loop of a [relaxed](super::relaxation) system, and the invariants that hold along them.

use std::cell::{LazyCell, RefCell};
use std::collections::{BTreeMap, BTreeSet};

use petgraph::Direction;
use petgraph::visit::EdgeRef;
use porous_lds::{
    Action, EdgeId, Hazard, Invariant, Location, Loop, Origin, StreamEvent, System, Transition, is_local,
    scratch_variable,
};
use porous_math::{Budget, Formula, Interval, Substitution, Var};

use super::relaxation::relaxed;
use super::ways::{Ghosts, Judge, Way};
use crate::Lemma;
use crate::overflows::operations_before;
use crate::{Proof, Rejection, check_invariant};

/// A region with more atoms than this would only slow the questions down.
const MOST_ATOMS_OF_SHAPE: usize = 60;

/// Of a longer way into a loop only the end is kept, from any state.
const MOST_EDGES_OF_ENTRY: usize = 300;

pub struct Flow<'a> {
    pub(super) original: &'a System,
    relaxed: System,
    cutpoints: BTreeSet<Location>,
    facts: BTreeMap<Location, Vec<Formula>>,
    pub(super) proofs: Vec<Proof>,
    /// All that the solver has confirmed, if that is to be exported.
    lemmas: Option<RefCell<Vec<Lemma>>>,
}

/// The runs of one loop between entering and leaving it.
pub struct Visit<'a> {
    pub(super) flow: &'a Flow<'a>,
    pub(super) looping: &'a Loop,
    body: BTreeSet<Location>,
    pub(super) ways: Vec<Way>,
    /// What holds in every visit beyond the invariants, by the index of each cutpoint.
    facts: BTreeMap<usize, Vec<Formula>>,
}

impl<'a> Flow<'a> {
    /// `int_bits` is the narrowest width in which the program does arithmetic.
    pub fn new(original: &'a System, int_bits: u64, keeps_lemmas: bool) -> Flow<'a> {
        let (relaxed, lemmas) = (relaxed(original, int_bits), keeps_lemmas.then(RefCell::default));
        let cutpoints = original.loops.iter().map(|looping| looping.head).collect();
        Flow { original, relaxed, cutpoints, facts: BTreeMap::new(), proofs: Vec::new(), lemmas }
    }

    /// It has the locations and edges of the original.
    pub fn relaxed(&self) -> &System {
        &self.relaxed
    }

    pub fn cut_at(&mut self, locations: impl IntoIterator<Item = Location>) {
        self.cutpoints.extend(locations);
    }

    /// Accepts an invariant of the relaxed system, and keeps what it says of the system's own variables.
    pub fn learn(&mut self, invariant: Invariant, budget: &Budget) -> Result<(), Rejection> {
        let proof = check_invariant(&self.relaxed, None, invariant, budget)?;
        for (location, region) in &proof.invariant().regions {
            let shape = region.shape.as_ref().map(|own| own.formula()).filter(|own| own.size() <= MOST_ATOMS_OF_SHAPE);
            let is_plain =
                |fact: &&Formula| fact.variables().iter().all(|var| var.index() < self.relaxed.variables().len());
            let (all, known) = (Formula::all(shape) & region.formula.clone(), self.facts.entry(*location).or_default());
            let news: Vec<Formula> =
                all.conjuncts().iter().filter(is_plain).filter(|own| !known.contains(own)).cloned().collect();
            known.extend(news);
        }
        self.proofs.push(proof);
        Ok(())
    }

    /// The invariants and the other implications that the proofs so far rest on, with the system that they are about.
    pub fn into_evidence(self) -> (System, Vec<Proof>, Vec<Lemma>) {
        (self.relaxed, self.proofs, self.lemmas.unwrap_or_default().into_inner())
    }

    pub(super) fn judge<'j>(&'j self, budget: &'j Budget) -> Judge<'j> {
        Judge { system: &self.relaxed, budget, lemmas: self.lemmas.as_ref() }
    }

    pub fn visit(&'a self, looping: &'a Loop, budget: &Budget) -> Result<Visit<'a>, Rejection> {
        let mut visit = Visit {
            flow: self,
            looping,
            body: body_of(self.original, looping),
            ways: Vec::new(),
            facts: BTreeMap::new(),
        };
        budget.spend(visit.body.len())?;
        visit.ways = visit.ways_to(|_| true, looping.head, budget)?;
        Ok(visit)
    }

    /// The edges must be a path that is not empty.
    fn way(&self, edges: &[EdgeId], head: Location) -> Way {
        let from = self.relaxed.ends(edges[0]).0;
        let (system, ghosts) = (&self.relaxed, Ghosts::of(&self.relaxed));
        let (mut own, mut bounds) = (Transition::starting_at(from), Vec::new());
        let mut facts = self.facts.get(&from).cloned().unwrap_or_default();
        for &edge in edges {
            match &self.original.edge(edge).action {
                Action::Require(fits, Hazard::Memory) => bounds.push(fits.substitute(&own.update)),
                Action::Load { access, .. } => {
                    let address = access.address.substitute(&own.update);
                    facts.extend([
                        Formula::at_most(ghosts.lowest, &address),
                        Formula::at_most(&address, ghosts.highest),
                    ]);
                }
                _ => {}
            }
            own.follow(system, edge);
            if let Some(event) = system.streams.get(&own.to) {
                facts.extend(read_stream(&mut own, event, edge, ghosts.unread));
            }
        }
        let names: Substitution =
            own.locals.iter().enumerate().map(|(number, local)| (local.var, scratch_variable(number).into())).collect();
        let mut definitions = Vec::new();
        for (number, local) in own.locals.iter().enumerate() {
            facts.push(local.range.constrain(local.var));
            if let Origin::Defined(operation) = &local.origin {
                facts.push(operation.facts(local.var));
                definitions
                    .extend((!operation.is_linear()).then(|| (scratch_variable(number), operation.substitute(&names))));
            }
        }
        let renamed = |all: &[Formula]| Formula::all(all.iter().map(|own| own.substitute(&names))).conjuncts().to_vec();
        Way {
            from: from.index(),
            to: own.to.index(),
            start: from,
            edges: edges.into(),
            closes_round: own.to == head,
            guards: renamed(&own.guards),
            facts: renamed(&facts),
            definitions,
            update: own.update.iter().map(|(var, value)| (*var, value.substitute(&names))).collect(),

            bounds: renamed(&bounds),
            scratch: own.locals.len(),
        }
    }
}

/// Counts the event in `unread`, and gives what is then known of that.
fn read_stream(transition: &mut Transition, event: &StreamEvent, edge: EdgeId, unread: Var) -> Option<Formula> {
    let (old, new) = (transition.value(unread), transition.add_local(Interval::NATURAL, Origin::Unknown(edge)));
    transition.update.insert(unread, new.into());
    let StreamEvent::Read { fails } = event else { return None };
    Some(Formula::at_most(new, &old) & (Formula::less(new, &old) | fails.substitute(&transition.update)))
}

impl<'a> Visit<'a> {
    pub fn ways(&self) -> &[Way] {
        &self.ways
    }

    pub fn body(&self) -> &BTreeSet<Location> {
        &self.body
    }

    pub fn original(&self) -> &'a System {
        self.flow.original
    }

    pub fn looping(&self) -> &'a Loop {
        self.looping
    }

    /// From each cutpoint in the loop to the next, or to `end` if that comes first. Only those that end as wanted.
    pub(super) fn ways_to(
        &self,
        is_wanted: impl Fn(Location) -> bool,
        end: Location,
        budget: &Budget,
    ) -> Result<Vec<Way>, Rejection> {
        let Flow { relaxed, cutpoints, .. } = self.flow;
        let stop = |location| location == end || cutpoints.contains(&location);
        let ends = self.body.iter().copied().filter(|own| stop(*own) && is_wanted(*own));
        let useful = relaxed.leading_to(ends, |location| stop(location) || !self.body.contains(&location));
        let mut ways = Vec::new();
        for from in self.body.iter().filter(|own| cutpoints.contains(own)) {
            for transition in Transition::all_from(relaxed, *from, stop, &useful, budget)? {
                budget.spend(12 * transition.edges.len())?;
                let way = self.flow.way(&transition.edges, self.looping.head);
                ways.push(with_facts(&way, &self.facts));
            }
        }
        Ok(ways)
    }

    /// Adds, at each cutpoint, those of the candidates that hold when a visit starts and that its ways keep.
    pub fn strengthen(&mut self, candidates: &[Formula], budget: &Budget) -> Result<(), Rejection> {
        if candidates.iter().flat_map(Formula::variables).any(is_local) || !self.has_one_door() {
            return Err(Rejection::Malformed);
        }
        let (entries, judge) = (self.entries(budget)?, self.flow.judge(budget));
        let mut facts: BTreeMap<usize, Vec<Formula>> =
            self.ways.iter().map(|way| (way.from, candidates.to_vec())).collect();
        let keep = |facts: &mut BTreeMap<usize, Vec<Formula>>, way: &Way| {
            let Some(own) = facts.get_mut(&way.to) else { return false };
            let (count, is_possible) = (own.len(), LazyCell::new(|| judge.is_possible(way)));
            own.retain(|fact| judge.implies(way, &fact.substitute(&way.update)) || !*is_possible);
            own.len() < count
        };
        entries.iter().for_each(|way| _ = keep(&mut facts, way));
        let mut has_dropped = true;
        while std::mem::take(&mut has_dropped) {
            for way in &self.ways {
                let way = with_facts(way, &facts);
                has_dropped |= keep(&mut facts, &way);
            }
        }
        self.ways = self.ways.iter().map(|way| with_facts(way, &facts)).collect();
        self.facts = facts;
        Ok(())
    }

    /// Whether some contents of memory would let a run leave the loop. Two reads of one address agree until something is written.
    pub(super) fn can_be_left(&self, budget: &Budget) -> bool {
        let Flow { relaxed, cutpoints, .. } = self.flow;
        let leads_out = relaxed
            .leading_to([self.looping.exit], |location| self.body.contains(&location) && cutpoints.contains(&location));
        let mut pending: Vec<Transition> =
            self.body.intersection(cutpoints).map(|from| Transition::starting_at(*from)).collect();
        while let Some(way) = pending.pop() {
            if budget.spend(20 + 4 * way.edges.len()).is_err() {
                return false;
            }
            if way.to != self.looping.exit {
                for edge in relaxed.outgoing(way.to).into_iter().filter(|edge| leads_out[relaxed.ends(*edge).1.index()])
                {
                    let mut next = way.clone();
                    pending.extend(next.follow(relaxed, edge).then_some(next));
                }
            } else if Judge::new(relaxed, budget)
                .is_possible(&self.flow.way(&way.edges, self.looping.head).given(agreeing_reads(relaxed, &way.edges)))
            {
                return true;
            }
        }
        false
    }

    /// Whether every visit starts at the head.
    pub(super) fn has_one_door(&self) -> bool {
        let graph = self.flow.original.graph();
        let is_within = |location: Location| {
            self.body.contains(&location) || is_never_reached(self.flow.original, location, &self.body)
        };
        let mut inner = self.body.iter().filter(|own| **own != self.looping.head);
        inner.all(|own| graph.neighbors_directed(*own, Direction::Incoming).all(is_within))
    }

    /// The ways into the loop's head from outside.
    pub fn entries(&self, budget: &Budget) -> Result<Vec<Way>, Rejection> {
        let (Flow { relaxed, cutpoints, .. }, head) = (self.flow, self.looping.head);
        let stop = |location| location == relaxed.entry() || cutpoints.contains(&location);
        let useful = relaxed.leading_to([head], stop);
        let leads_there = |from: &Location| relaxed.graph().neighbors(*from).any(|next| useful[next.index()]);
        let is_outside = |edge: &EdgeId| !self.body.contains(&relaxed.ends(*edge).0);
        let mut ways = Vec::new();
        for from in cutpoints.iter().copied().chain([relaxed.entry()]).filter(leads_there) {
            let all = Transition::all_from(relaxed, from, stop, &useful, budget)?;
            for transition in all.iter().filter(|own| own.edges.iter().any(is_outside)) {
                let last = &transition.edges[transition.edges.len().saturating_sub(MOST_EDGES_OF_ENTRY)..];
                budget.spend(12 * last.len())?;
                ways.push(self.flow.way(last, head));
            }
        }
        Ok(ways)
    }

    /// Whether a signed operation may overflow that bears on these variables or on a test, in the loop or before it.
    pub fn may_overflow(&self, variables: BTreeSet<Var>, budget: &Budget) -> bool {
        let system = self.flow.original;
        let earlier = system.leading_to([self.looping.head], |_| false);
        let on_the_way = system.graph().raw_edges().iter().filter(|edge| earlier[edge.target().index()]);
        let tests = on_the_way
            .map(|edge| &edge.weight.action)
            .filter(|own| matches!(own, Action::Assume(_) | Action::Promise(_)));
        // The range that an operation is taken to keep to may have settled a test already.
        let is_settled =
            tests.clone().any(|test| matches!(test, Action::Assume(own) | Action::Promise(own) if own.is_false()));
        if is_settled && !operations_before(system, [self.looping.head]).is_empty() {
            return true;
        }
        let own = variables.into_iter().filter(|var| var.index() < system.variables().len());
        let sources = system.sources_of(own.chain(tests.flat_map(Action::reads)).collect());
        let bears = |limit: &Formula| limit.variables().iter().any(|var| is_local(*var) || sources.contains(var));
        let judge = Judge::new(system, budget);
        // The tests that follow an operation do not count: an overflow may be what gets a run past them.
        let mut seen = BTreeSet::new();
        let mut beginnings = self.ways.iter().flat_map(|way| (1..=way.edges.len()).map(|end| &way.edges[..end]));
        let is_risky = |edges| {
            let [.., last] = edges as &[EdgeId] else { return false };
            let Action::Require(fits, Hazard::SignedOverflow) = &system.edge(*last).action else { return false };
            if !seen.insert(edges) {
                return false;
            }
            let way = with_facts(&self.flow.way(edges, self.looping.head), &self.facts);
            let limit = fits.substitute(&way.update);
            bears(&limit) && (budget.spend(edges.len()).is_err() || !judge.implies(&way, &limit))
        };
        beginnings.any(is_risky)
            || system.graph().raw_edges().iter().any(|edge| {
                earlier[edge.target().index()]
                    && !self.body.contains(&edge.target())
                    && matches!(&edge.weight.action, Action::Require(limit, Hazard::SignedOverflow) if bears(limit))
            })
    }
}

/// That the loads along some edges give equal values from equal addresses, over the scratch variables of their way.
fn agreeing_reads(system: &System, edges: &[EdgeId]) -> Formula {
    let (mut way, mut reads, mut facts) = (Transition::starting_at(system.ends(edges[0]).0), Vec::new(), Vec::new());
    for &edge in edges {
        let action = &system.edge(edge).action;
        let address = if let Action::Load { access, .. } = action {
            Some((access.address.substitute(&way.update), access.bytes))
        } else {
            None
        };
        way.follow(system, edge);
        match (address, action) {
            (Some(place), Action::Load { into, .. }) => {
                let (place, value) = ((place, system.range(*into)), way.value(*into));
                facts.extend(
                    reads.iter().find(|(other, _)| *other == place).map(|(_, earlier)| Formula::equal(&value, earlier)),
                );
                reads.push((place, value));
            }
            // The way has further scratch variables from here on.
            _ if system.streams.contains_key(&way.to) => break,
            _ if action.uses_memory() => reads.clear(),
            _ => {}
        }
    }
    let names = way.locals.iter().enumerate().map(|(number, local)| (local.var, scratch_variable(number).into()));
    Formula::all(facts).substitute(&names.collect())
}

fn with_facts(way: &Way, facts: &BTreeMap<usize, Vec<Formula>>) -> Way {
    way.given(Formula::all(facts.get(&way.from).into_iter().flatten().cloned()))
}

/// Whether the location is in code that no edge leads into, from the entry or from the loop.
fn is_never_reached(system: &System, location: Location, body: &BTreeSet<Location>) -> bool {
    let earlier = system.leading_to([location], |own| body.contains(&own));
    !earlier[system.entry().index()]
}

/// The locations that a run can come to from the head without leaving the loop, and from which it can start a round.
pub fn body_of(system: &System, looping: &Loop) -> BTreeSet<Location> {
    let graph = system.graph();
    let is_free = |action: &Action| matches!(action, Action::Assume(guard) if guard.is_true());
    let marks = graph.edges_directed(looping.exit, Direction::Incoming).filter(|edge| is_free(&edge.weight().action));
    let leaving: BTreeSet<Location> = marks.map(|edge| edge.source()).filter(|own| *own != looping.head).collect();
    let spread = |starts: Vec<Location>, direction, is_allowed: &dyn Fn(&Location) -> bool| {
        let (mut seen, mut pending) = (BTreeSet::new(), starts);
        while let Some(location) = pending.pop() {
            if is_allowed(&location) && seen.insert(location) {
                pending.extend(graph.neighbors_directed(location, direction));
            }
        }
        seen
    };
    let reached = spread(vec![looping.head], Direction::Outgoing, &|own| !leaving.contains(own));
    spread(vec![looping.head, looping.body], Direction::Incoming, &|own| reached.contains(own))
}
