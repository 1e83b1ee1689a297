//! The loops that no run leaves, and that the engines have found a run into.

use porous_certify::Confined;
use porous_certify::termination::body_of;
use porous_lds::{Hazard, Loop};
use porous_math::{Formula, Int, Model};
use porous_model::Entry;
use porous_source::Span;

use super::hangs::unless;
use super::{Explainer, Named, suppositions};
use crate::places::shortened;
use crate::{Finding, Rule, Verdict};

const MAX_INVARIANT: usize = 70;

impl Explainer<'_> {
    pub(super) fn confinements(&self) -> impl Iterator<Item = (Span, Finding)> {
        self.entries.iter().rev().flat_map(move |(entry, answers)| {
            let loops = answers.confined.iter().map(|(number, confined)| (&entry.system.loops[*number], confined));
            loops.map(move |(looping, confined)| (looping.span, self.confinement(entry, looping, confined)))
        })
    }

    fn confinement(&self, entry: &Entry, looping: &Loop, confined: &Confined) -> Finding {
        let (system, place) = (&entry.system, self.places.of(looping.span));
        let mut read_later = system.live_variables().swap_remove(looping.head.index());
        read_later.extend(system.graph().edge_weights().flat_map(|edge| edge.action.memory_operands()));
        let missed = looping.condition.map_or("no way out is taken".to_owned(), |condition| {
            format!("`{}` always holds", self.places.quote(condition))
        });
        let (invariant, head) = confined.invariant();
        let named = invariant.regions.get(&head).map(|region| self.named(system, looping, region, &invariant.products));
        let named = named.filter(|named| !named.formula.is_true());
        let why = match &named {
            Some(named) if !missed.contains(&format!("`{}`", named.text())) => {
                format!("{}, so {missed}", lasting(named))
            }
            _ => missed,
        };
        let passes = |hazard| confined.passes().contains(&hazard);
        let message =
            format!("this loop never exits{}: {why}", unless(passes(Hazard::SignedOverflow), passes(Hazard::Memory)));
        let mut finding = Finding::new(Rule::StuckLoop, Verdict::Violated, place.clone(), message);
        (finding.label, finding.path) =
            ("never exits".to_owned(), Some(self.path(system, confined.path(), read_later)));
        finding.invariants.extend(named.map(|named| named.invariant(place, None)));
        finding.notes.extend(self.entry_notes(entry));
        finding.supposes = suppositions::of_path(entry, confined.path().path(), body_of(system, looping));
        finding
    }
}

/// What stays true: in words if it is all about parity, and otherwise as C.
fn lasting(named: &Named) -> String {
    let names = named.names();
    let parity = |fact: &Formula| {
        let atom = fact.as_atom().filter(|atom| atom.relation().modulus().is_some_and(|modulus| *modulus == 2))?;
        let name = names.get(atom.expression().with_constant(Int::ZERO).as_variable()?.index())?;
        Some(format!("{name} stays {}", if atom.holds(&Model::default()) { "even" } else { "odd" }))
    };
    let parities: Option<Vec<String>> = named.formula.conjuncts().iter().map(parity).collect();
    parities.map_or_else(|| format!("{} stays true", shortened(&named.text(), MAX_INVARIANT)), |all| all.join(" and "))
}
