//! Stuck loops in plain words: with which inputs, what stays true, and which exit is missed.

use std::collections::BTreeMap;

use porous_certify::{Hang, Trap};
use porous_lds::{Action, Hazard, Loop, System};
use porous_math::{Formula, Int, Model};
use porous_model::Entry;
use porous_source::{Role, Span};

use super::paths::grouped;
use super::{Explainer, Named};
use crate::places::shortened;
use crate::{Finding, Rule, Verdict};

const MAX_INPUTS: usize = 3;
const MAX_INVARIANT: usize = 70;

impl Explainer<'_> {
    pub(super) fn hangs(&self) -> Vec<Finding> {
        let mut by_loop: BTreeMap<Span, (bool, Finding)> = BTreeMap::new();
        let searches = self.entries.iter().flat_map(|(entry, answers)| {
            [
                (*entry, Some(&entry.system), &answers.hangs),
                (*entry, entry.with_data.as_ref(), &answers.hangs_with_data),
            ]
        });
        for (entry, system, hangs) in searches.filter_map(|(entry, system, hangs)| Some((entry, system?, hangs))) {
            for (looping, found) in
                system.loops.iter().zip(hangs).filter_map(|(looping, found)| Some((looping, found.as_ref()?)))
            {
                let is_marginal = found.caveat.is_some();
                if by_loop.get(&looping.span).is_none_or(|(was_marginal, _)| *was_marginal && !is_marginal) {
                    let mut finding = self.hang(entry, system, looping, &found.hang);
                    finding.notes.extend(found.caveat.map(|caveat| caveat.note().to_owned()));
                    by_loop.insert(looping.span, (is_marginal, finding));
                }
            }
        }
        by_loop.into_values().map(|(_, finding)| finding).collect()
    }

    fn hang(&self, entry: &Entry, system: &System, looping: &Loop, hang: &Hang) -> Finding {
        let mut read_later = system.live_variables().swap_remove(looping.head.index());
        read_later.extend(system.graph().edge_weights().flat_map(|edge| edge.action.memory_operands()));
        let (path, place) = (self.path(system, hang.path(), read_later), self.places.of(looping.span));
        let steps = || hang.path().path().segments.iter().flat_map(|segment| &segment.steps);
        let has_buffer = steps().any(|step| {
            let edge = system.edge(step.edge);
            let is_pointer =
                matches!(&edge.action, Action::Load { access, .. } if access.is_pointer && step.input.is_some());
            is_pointer || edge.note.is_some_and(|note| matches!(note.role, Role::Character | Role::Element))
        });
        let inputs: Vec<_> = path.iter().flat_map(|step| &step.inputs).collect();
        let when = match inputs.len() {
            0 => String::new(),
            count if count > MAX_INPUTS || has_buffer || path.iter().any(|step| step.times != 1.into()) => {
                " on some inputs".to_owned()
            }
            _ => {
                let each =
                    inputs.iter().map(|input| format!("{} is {}", input.name, grouped(&input.value.clone().into())));
                format!(" when {}", each.collect::<Vec<_>>().join(" and "))
            }
        };
        let missed = looping.condition.map_or("no way out is taken".to_owned(), |condition| {
            format!("`{}` always holds", self.places.quote(condition))
        });
        let (invariant, why) = match hang.trap() {
            Trap::Recurrence(_) => (None, format!("no round brings it nearer to an exit, so {missed}")),
            Trap::Invariant(proof, head) => {
                let region = proof.invariant().regions.get(head);
                match region
                    .map(|region| self.named(system, looping, region, &proof.invariant().products))
                    .filter(|named| !named.formula.is_true())
                {
                    Some(named) if missed.contains(&format!("`{}`", named.text())) => {
                        (Some(named.invariant(place.clone(), None)), missed)
                    }
                    Some(named) => {
                        (Some(named.invariant(place.clone(), None)), format!("{}, so {missed}", lasting(&named)))
                    }
                    None => (None, missed),
                }
            }
        };
        let hazards = [(Hazard::SignedOverflow, "overflows"), (Hazard::Memory, "runs out of bounds")];
        let hazards: Vec<&str> =
            hazards.iter().filter(|(hazard, _)| hang.passes().contains(hazard)).map(|(_, words)| *words).collect();
        let unless = if hazards.is_empty() { String::new() } else { format!(" (or {})", hazards.join(", or ")) };
        let message = format!("this loop never exits{unless}{when}: {why}");
        let mut finding = Finding::new(Rule::StuckLoop, Verdict::Violated, place, message);
        let last_value = |name: &String| {
            path.iter()
                .rev()
                .flat_map(|step| &step.values)
                .find(|(known, _)| known == name)
                .map(|(_, value)| value.clone())
        };
        let invariant = invariant.map(|mut invariant| {
            invariant.samples.extend(
                invariant
                    .variables
                    .iter()
                    .map(last_value)
                    .collect::<Option<Vec<_>>>()
                    .filter(|_| self.options.draws)
                    .map(|start| vec![start]),
            );
            invariant
        });
        (finding.label, finding.path) = ("never exits".to_owned(), Some(path));
        finding.invariants.extend(invariant);
        finding.notes.extend(self.entry_notes(entry));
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
