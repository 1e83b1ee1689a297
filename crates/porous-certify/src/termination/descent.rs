//! Showing step by step that no run makes endlessly many rounds in one visit of a loop.
//!
//! A descent has a list of open *cases*, each a graph of ways. It keeps one thing true: a run with endlessly many rounds
//! would, from some moment on, take only the ways of one case. So each case can be cut down to its strongly connected
//! parts that close a round, and once none is left the loop ends. Each step replaces the last case:
//!
//! - **Ranking.** No way lets a function grow. Either the run takes the ways on which it falls only finitely often, and
//!   they can go; or it falls for ever, and is negative from some moment on. Lexicographic rankings and phases are made of
//!   such steps.
//! - **Settling.** Every round makes a fact true, and no way makes it false again. So it holds from some moment on.
//! - **Dividing.** No way changes a variable, so a run keeps to the ways on which it is negative, zero or positive.
//! - **Splitting.** Each way gives place to convex ones that cover it.
//! - **Unfolding.** Each way becomes a node, and learns which way comes after it.

use std::collections::{BTreeMap, BTreeSet};

use petgraph::graphmap::DiGraphMap;
use porous_lds::{Invariant, Location, Loop, SystemId, is_local};
use porous_math::{Budget, Cell, Formula, Linear, Relation, Var};

use super::flow::{Flow, Visit};
use super::ways::{Ghosts, Way};
use crate::{Rejection, check_invariant};

#[derive(Clone)]
pub struct Descent<'a> {
    visit: &'a Visit<'a>,
    open: Vec<Vec<Way>>,
    rankings: Vec<BTreeMap<usize, Linear>>,
    has_unfolded: bool,
    has_phases: bool,
}

/// That a loop ends, as the checker has accepted it.
#[derive(Clone, Debug)]
pub struct Termination {
    system: SystemId,
    head: Location,
    rankings: Vec<BTreeMap<usize, Linear>>,
    has_unfolded: bool,
    has_phases: bool,
}

impl Termination {
    pub fn system(&self) -> SystemId {
        self.system
    }

    pub fn head(&self) -> Location {
        self.head
    }

    /// The functions of its steps, each at one node: the head, where that is still one.
    pub fn rankings(&self) -> impl Iterator<Item = &Linear> {
        self.rankings
            .iter()
            .filter_map(|all| all.get(&self.head.index()).filter(|_| !self.has_unfolded).or(all.values().next()))
    }

    pub fn variables(&self) -> BTreeSet<Var> {
        self.rankings.iter().flat_map(BTreeMap::values).flat_map(Linear::variables).collect()
    }

    /// Whether some function has no bound, and only leads to a phase in which another falls.
    pub fn has_phases(&self) -> bool {
        self.has_phases
    }

    /// Whether it tells cases apart by what happens next.
    pub fn has_cases(&self) -> bool {
        self.has_unfolded
    }
}

impl Flow<'_> {
    /// Accepts an invariant of the relaxed system which shows that no round breaks the claim of the loop's variant.
    pub fn check_variant(
        &mut self,
        looping: &Loop,
        invariant: Invariant,
        budget: &Budget,
    ) -> Result<Termination, Rejection> {
        let variant = looping.variant.as_ref().ok_or(Rejection::Malformed)?;
        let proof = check_invariant(self.relaxed(), Some(variant.failure), invariant, budget)?;
        self.proofs.push(proof);
        Ok(Termination {
            system: self.original.id(),
            head: looping.head,
            rankings: Vec::new(),
            has_unfolded: false,
            has_phases: false,
        })
    }
}

impl<'a> Descent<'a> {
    pub fn new(visit: &'a Visit<'a>) -> Descent<'a> {
        Descent {
            visit,
            open: cycles(visit.ways.clone()),
            rankings: Vec::new(),
            has_unfolded: false,
            has_phases: false,
        }
    }

    /// The case that the next step is about.
    pub fn case(&self) -> Option<&[Way]> {
        self.open.last().map(Vec::as_slice)
    }

    pub fn cases(&self) -> &[Vec<Way>] {
        &self.open
    }

    pub fn finish(&self) -> Option<Termination> {
        let (head, has_unfolded) = (self.visit.looping.head, self.has_unfolded);
        self.open.is_empty().then(|| Termination {
            system: self.visit.original().id(),
            head,
            rankings: self.rankings.clone(),
            has_unfolded,
            has_phases: self.has_phases,
        })
    }

    /// Takes a function for each node. Tells whether no way lets it grow, and some make it fall; if not, nothing changes.
    pub fn rank(&mut self, function: &dyn Fn(usize) -> Linear, budget: &Budget) -> bool {
        let (Some(case), judge) = (self.open.last(), self.visit.flow.judge(budget)) else { return false };
        let ranks: BTreeMap<usize, Linear> = case.iter().map(|way| (way.from, function(way.from))).collect();
        let ghosts = Ghosts::of(self.visit.original());
        let leans = ranks.values().any(|own| own.mentions(ghosts.lowest) || own.mentions(ghosts.highest));
        let in_bounds: Vec<Way> =
            case.iter().filter(|_| leans).map(|way| way.given(Formula::all(way.bounds.iter().cloned()))).collect();
        let case = if leans { &in_bounds } else { case };
        let falls_by = |way: &Way, least: i64| Formula::at_most(way.after(&ranks[&way.to]) + least, &ranks[&way.from]);
        // That memory is finite is no reason for a loop to end which nothing there could open an exit of.
        if ranks.values().flat_map(Linear::variables).any(is_local)
            || (leans && !self.visit.can_be_left(budget))
            || !case.iter().all(|way| judge.implies(way, &falls_by(way, 0)))
        {
            return false;
        }
        let falls = |way: &&Way| {
            let claim = falls_by(way, 1);
            !claim.is_false() && judge.implies(way, &claim)
        };
        let level: Vec<Way> = case.iter().filter(|way| !falls(way)).cloned().collect();
        if level.len() == case.len() {
            return false;
        }
        let is_unbounded = |way: &&Way| !judge.implies(way, &Formula::at_most(0, &ranks[&way.from]));
        let negative: Vec<Way> =
            case.iter().filter(is_unbounded).map(|way| way.given(Formula::less(&ranks[&way.from], 0))).collect();
        self.has_phases |= negative.len() == case.len();
        self.open.pop();
        self.open.extend(cycles(negative).into_iter().chain(cycles(level)));
        self.rankings.push(ranks);
        true
    }

    /// Tells whether the fact holds after every round and is kept. If so, the ways now start from it.
    pub fn settle(&mut self, fact: &Formula, budget: &Budget) -> bool {
        let (Some(case), judge) = (self.open.last(), self.visit.flow.judge(budget)) else { return false };
        let leads_to_fact = |way: &Way| judge.implies(way, &fact.substitute(&way.update));
        let others: Vec<Way> = case.iter().filter(|way| !leads_to_fact(way)).cloned().collect();
        let is_kept = others.iter().all(|way| leads_to_fact(&way.given(fact.clone())));
        if fact.variables().into_iter().any(is_local) || !is_kept || has_cycle(others) {
            return false;
        }
        let ways = self.open.pop().into_iter().flatten().map(|way| way.given(fact.clone())).collect();
        self.open.push(ways);
        true
    }

    /// Tells whether no way changes the variable. If so, the case gives place to one for each of its signs.
    pub fn divide(&mut self, var: Var, budget: &Budget) -> bool {
        let is_fixed = |case: &mut Vec<Way>| case.iter().all(|way| way.after(&var.into()) == var.into());
        let Some(case) = self.open.pop_if(|case| !is_local(var) && is_fixed(case)) else { return false };
        let judge = self.visit.flow.judge(budget);
        for sign in [Formula::less(var, 0), Formula::equal(var, 0), Formula::less(0, var)] {
            let ways = case.iter().map(|way| way.given(sign.clone())).filter(|way| judge.is_possible(way));
            self.open.extend(cycles(ways.collect()));
        }
        true
    }

    /// Splits each way by the disjunctions that bear on the variables, if that makes no more than so many of it.
    pub fn split(&mut self, variables: &BTreeSet<Var>, most: usize, budget: &Budget) {
        let (judge, mut ways) = (self.visit.flow.judge(budget), Vec::new());
        for way in self.open.pop().unwrap_or_default() {
            let mut mentioned = variables.clone();
            mentioned
                .extend(variables.iter().flat_map(|var| way.after(&(*var).into()).variables().collect::<Vec<_>>()));
            let mut parts = vec![way.clone()];
            for choice in way.bearing_on(mentioned).0 {
                let Some(cells) = Cell::cover(&by_sign(choice), most).filter(|cells| cells.len() > 1) else { continue };
                let narrower = parts.iter().flat_map(|part| cells.iter().map(|cell| with_cell(part, choice, cell)));
                let narrower: Vec<Way> = narrower.filter(|part| judge.is_possible(part)).collect();
                parts = if narrower.len() <= most { narrower } else { parts };
            }
            ways.extend(parts.into_iter().filter(|part| judge.is_possible(part)));
        }
        self.open.extend(cycles(ways));
    }

    pub fn unfold(&mut self, budget: &Budget) {
        let (case, judge, mut ways) = (self.open.pop().unwrap_or_default(), self.visit.flow.judge(budget), Vec::new());
        for (from, way) in case.iter().enumerate() {
            let followers = case.iter().enumerate().filter(|(_, next)| next.from == way.to);
            ways.extend(
                followers.map(|(to, next)| Way { from, to, ..way.before(next) }).filter(|own| judge.is_possible(own)),
            );
        }
        self.open.extend(cycles(ways));
        self.has_unfolded = true;
    }
}

/// The same formula, with each `≠` as `<` or `>`.
fn by_sign(formula: &Formula) -> Formula {
    formula.map_atoms(&mut |atom| match atom.relation() {
        Relation::NonZero => Formula::less(atom.expression(), 0) | Formula::less(0, atom.expression()),
        _ => atom.clone().into(),
    })
}

/// The way with one of its premises narrowed to a cell.
fn with_cell(way: &Way, choice: &Formula, cell: &Cell) -> Way {
    let mut narrower = way.clone();
    let list = if way.guards.contains(choice) { &mut narrower.guards } else { &mut narrower.facts };
    list.retain(|own| own != choice);
    list.extend(cell.iter().cloned().map(Formula::from));
    narrower
}

/// The strongly connected parts in which some way closes a round.
fn cycles(ways: Vec<Way>) -> Vec<Vec<Way>> {
    let graph: DiGraphMap<usize, ()> = ways.iter().map(|way| (way.from, way.to)).collect();
    let components = petgraph::algo::kosaraju_scc(&graph).into_iter().enumerate();
    let part_of: BTreeMap<usize, usize> =
        components.flat_map(|(part, nodes)| nodes.into_iter().map(move |node| (node, part))).collect();
    let mut parts: BTreeMap<usize, Vec<Way>> = BTreeMap::new();
    for way in ways.into_iter().filter(|way| part_of[&way.from] == part_of[&way.to]) {
        parts.entry(part_of[&way.from]).or_default().push(way);
    }
    parts.into_values().filter(|part| part.iter().any(|way| way.closes_round)).collect()
}

/// Whether a run can make round after round on these ways alone, as far as their graph shows.
pub(super) fn has_cycle(ways: Vec<Way>) -> bool {
    !cycles(ways).is_empty()
}
