//! What a proof about some location of an entry leans on. That is all that comes before it, whether or not it was used.

use std::collections::{BTreeMap, BTreeSet};

use petgraph::visit::Dfs;
use porous_lds::{Action, Check, CheckKind, Hazard, Location, System};
use porous_model::{Entry, Premise, Premised, Reliance, Start};
use porous_source::Span;

/// Premises, each by what it claims and where.
pub(crate) type Premises = BTreeSet<(Premised, Span)>;

/// What is checked in this run and proved, so that no proof needs to assume it.
#[derive(Default)]
pub(crate) struct Discharged {
    proved: Premises,
    /// What facts about calls lend, where all the premises of those are proved. Each gives way to what those proofs lean on.
    lent: BTreeMap<Reliance, Heirs>,
    /// For an operation that is proved, or a `requires` that is proved at its calls, what those proofs lean on.
    inherited: BTreeMap<Span, BTreeSet<Reliance>>,
}

struct Heirs {
    /// Where the premises are.
    spans: BTreeSet<Span>,
    reliances: BTreeSet<Reliance>,
}

impl Discharged {
    /// `lent` has the premises of the facts about calls, and `checked` the kinds of premise that have checks.
    pub(crate) fn new(proved: Premises, lent: &Premises, checked: &[Premised]) -> Discharged {
        let is_whole = |kind: &&Premised| lent.iter().all(|own| own.0 != **kind || proved.contains(own));
        let reliance = |kind: &Premised| match kind {
            Premised::Free(hazard) => Some(Reliance::Free(*hazard)),
            Premised::Required => Some(Reliance::Required),
            Premised::Summarised | Premised::Assumed => None,
        };
        let heirs = |kind: &Premised| Heirs {
            spans: lent.iter().filter(|own| own.0 == *kind).map(|own| own.1).collect(),
            reliances: BTreeSet::new(),
        };
        Discharged {
            lent: checked.iter().filter(is_whole).filter_map(|kind| Some((reliance(kind)?, heirs(kind)))).collect(),
            proved,
            inherited: BTreeMap::new(),
        }
    }

    /// Tells whether any of the reliances is new.
    pub(crate) fn inherit(&mut self, requirement: Span, reliances: BTreeSet<Reliance>) -> bool {
        for heirs in self.lent.values_mut().filter(|own| own.spans.contains(&requirement)) {
            heirs.reliances.extend(reliances.iter().cloned());
        }
        let known = self.inherited.entry(requirement).or_default();
        let count = known.len();
        known.extend(reliances);
        known.len() > count
    }
}

pub(crate) struct Reliances {
    /// For each thing that an entry takes for granted, the locations that come after it first does, by index.
    all: Vec<(Reliance, Vec<bool>)>,
    /// The same for the signed operations that are not discharged. A proof knows whether it needs any.
    after_overflow: Vec<bool>,
}

impl Reliances {
    pub(crate) fn of(entry: &Entry) -> Reliances {
        Reliances::beyond(entry, &Discharged::default())
    }

    pub(crate) fn beyond(entry: &Entry, discharged: &Discharged) -> Reliances {
        let (mut starts, mut overflows) = (BTreeMap::<Reliance, Vec<Location>>::new(), Vec::new());
        let mut unreachable = Vec::new();
        let mut note = |reliance, location| starts.entry(reliance).or_default().push(location);
        for (location, reliance) in &entry.reliances {
            match discharged.lent.get(reliance) {
                Some(heirs) => heirs.reliances.iter().for_each(|own| note(own.clone(), *location)),
                None => note(reliance.clone(), *location),
            }
        }
        let operations = entry
            .premises
            .iter()
            .filter(|own| matches!(own.claim, Premised::Free(_)) && discharged.proved.contains(&(own.claim, own.span)));
        for premise in taken_as_checked(entry).chain(operations) {
            for reliance in discharged.inherited.get(&premise.span).into_iter().flatten() {
                match premise.claim {
                    Premised::Free(Hazard::SignedOverflow) if *reliance == Reliance::NO_OVERFLOW => {
                        overflows.push(premise.after);
                    }
                    _ => note(reliance.clone(), premise.after),
                }
            }
        }
        for premise in entry.premises.iter().filter(|own| !discharged.proved.contains(&(own.claim, own.span))) {
            match premise.claim {
                Premised::Free(Hazard::SignedOverflow) => overflows.push(premise.after),
                Premised::Free(Hazard::Unreachable) => unreachable.push(premise.before),
                Premised::Free(hazard) => note(Reliance::on(hazard), premise.after),
                Premised::Required => note(Reliance::Required, premise.after),
                Premised::Summarised | Premised::Assumed => {}
            }
        }
        // Nothing comes after such a point, but its runs would have gone on where the others do that branched off from them.
        forks_before(&entry.system, unreachable)
            .into_iter()
            .for_each(|fork| note(Reliance::Free(Hazard::Unreachable), fork));
        for edge in entry.system.graph().raw_edges() {
            let action = &edge.weight.action;
            let is_recalled = matches!(action, Action::Recall { .. } | Action::Table(..));
            if is_recalled || matches!(action, Action::Store { .. }) {
                note(Reliance::Bounds, edge.target());
            }
            if entry.assumes_no_race && (is_recalled || action.uses_memory()) {
                note(Reliance::NoDataRace, edge.target());
            }
        }
        Reliances {
            all: starts.into_iter().map(|(reliance, starts)| (reliance, after(&entry.system, starts))).collect(),
            after_overflow: after(&entry.system, overflows),
        }
    }

    pub(crate) fn at(&self, location: Location) -> Vec<Reliance> {
        let mut all = self.with_sizes_at(location);
        all.retain(|own| !own.is_of_sizes());
        all
    }

    fn with_sizes_at(&self, location: Location) -> Vec<Reliance> {
        self.all.iter().filter(|(_, after)| after[location.index()]).map(|(reliance, _)| reliance.clone()).collect()
    }

    /// How large an object is that the entry is given has a bearing only on accesses.
    pub(crate) fn of_check(&self, check: &Check) -> Vec<Reliance> {
        if check.kind == CheckKind::Bounds { self.with_sizes_at(check.failure) } else { self.at(check.failure) }
    }

    /// What a fact that is proved at this location passes on. The facts that it has used in turn are not told again.
    pub(crate) fn lent_at(&self, location: Location, assumes_no_overflow: bool) -> BTreeSet<Reliance> {
        let all = self
            .with_sizes_at(location)
            .into_iter()
            .filter(|own| !matches!(own, Reliance::Summary(_) | Reliance::Arguments(_)));
        all.chain((assumes_no_overflow && self.follows_overflow(location)).then_some(Reliance::NO_OVERFLOW)).collect()
    }

    pub(crate) fn follows_overflow(&self, location: Location) -> bool {
        self.after_overflow[location.index()]
    }
}

/// Among these are the `requires` that a function starts under, because its calls have checks for them.
pub(crate) fn taken_as_checked(entry: &Entry) -> impl Iterator<Item = &Premise> {
    entry.premises.iter().filter(|own| own.claim == Premised::Required && entry.start == Start::Summarised)
}

/// The branches of the source that can lead to these locations.
fn forks_before(system: &System, locations: Vec<Location>) -> Vec<Location> {
    if locations.is_empty() {
        return locations;
    }
    let (graph, is_before) = (system.graph(), system.leading_to(locations, |_| false));
    let failures: BTreeSet<Location> = system.checks.iter().map(|check| check.failure).collect();
    let is_fork = |own: &Location| graph.neighbors(*own).filter(|next| !failures.contains(next)).count() > 1;
    let forks: Vec<Location> = graph.node_indices().filter(|own| is_before[own.index()]).filter(is_fork).collect();
    if forks.is_empty() { vec![system.entry()] } else { forks }
}

/// Marks, by index, the locations that these lead to.
pub(crate) fn after(system: &System, starts: Vec<Location>) -> Vec<bool> {
    let graph = system.graph();
    let (mut marked, mut search) = (vec![false; graph.node_count()], Dfs::empty(graph));
    for start in starts {
        search.move_to(start);
        std::iter::from_fn(|| search.next(graph)).for_each(|location| marked[location.index()] = true);
    }
    marked
}
