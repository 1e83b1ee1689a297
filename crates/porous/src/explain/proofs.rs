//! The proof that an invariant is inductive: the paper's table, or else the obligations that were checked.

use porous_certify::{Obligation, obligations};
use porous_lds::{Location, Region, Set, System, Transition, is_local};
use porous_math::{AffineMap, Budget, Formula, Linear, LinearSet, Periods, SemiLinearSet, Var, Vector};

use super::checks::Instance;
use super::invariants::Omission;
use super::notation::Writer;
use super::{Explainer, Named};
use crate::{Proof, ProofRow};

impl Explainer<'_> {
    pub(super) fn proof(&self, proofs: &[(&Instance, &porous_certify::Proof)]) -> Proof {
        let mut shown = Proof::default();
        for (instance, proof) in proofs {
            let system = &instance.entry.system;
            if let Some(whole) = proof.table_invariant() {
                let facts = whole.facts.values().map(Vec::len).sum::<usize>();
                shown.obligations.push(format!(
                    "each of {facts} facts holds after every step that leads to it; `--emit smt2` lists them"
                ));
                continue;
            }
            if let Some(lemmas) = proof.unrolling() {
                let questions = lemmas.len();
                shown.obligations.push(format!(
                    "no run gets to the failure, by ranges and {questions} questions; `--emit smt2` lists those"
                ));
                continue;
            }
            let all = obligations(system, Some(instance.check.failure), proof.invariant(), &Budget::unlimited())
                .unwrap_or_default();
            let (rounds, others): (Vec<_>, Vec<_>) =
                all.iter().partition(|obligation| obligation.transition.from == obligation.transition.to);
            let table: Option<Vec<Vec<ProofRow>>> = rounds.iter().map(|round| table(system, round)).collect();
            let listed = if table.is_some() { others } else { all.iter().collect() };
            shown.rows.extend(table.into_iter().flatten().flatten());
            shown
                .obligations
                .extend(listed.into_iter().map(|obligation| self.obligation(obligation, instance.check.failure)));
        }
        shown.obligations.dedup();
        shown
    }

    fn obligation(&self, obligation: &Obligation, target: Location) -> String {
        let (system, transition) = (obligation.system, &obligation.transition);
        let place = |location| match system.loops.iter().find(|looping| looping.head == location) {
            Some(looping) => format!("the invariant of line {}", self.places.of(looping.span).line),
            None if location == system.entry() => "the start".to_owned(),
            None => format!("the invariant at join {}", location.index()),
        };
        let way =
            way_text(system, transition, &obligation.after.flattened().variables().into_iter().collect::<Vec<_>>());
        match (transition.to == target, way.is_empty()) {
            (true, _) => format!(
                "from {}, a failure is not possible{}{way}",
                place(transition.from),
                if way.is_empty() { "" } else { " by way of: " }
            ),
            (false, true) => format!("{} implies {}", place(transition.from), place(transition.to)),
            (false, false) => format!("from {} into {}: {way}", place(transition.from), place(transition.to)),
        }
    }
}

/// The guards of a transition, and what it does to these variables.
pub(super) fn way_text(system: &System, transition: &Transition, variables: &[Var]) -> String {
    let name = |var: Var| match transition.locals.iter().position(|local| local.var == var) {
        Some(at) => format!("t{}", at + 1),
        None => system.name(var).map_or(format!("v{}", var.0), str::to_owned),
    };
    let writer = Writer { name: &name, types: None };
    let guards = Formula::all(
        transition
            .guards
            .iter()
            .filter(|guard| !transition.support(guard.variables()).into_iter().all(is_local))
            .cloned(),
    );
    let moved = variables.iter().filter(|var| transition.value(**var) != Linear::from(**var));
    let updates: Vec<String> =
        moved.map(|var| format!("{} = {}", name(*var), writer.sum(&transition.value(*var)))).collect();
    let parts = [
        (!guards.is_true()).then(|| format!("if {}", writer.formula(&guards))),
        (!updates.is_empty()).then(|| updates.join(", ")),
    ];
    parts.into_iter().flatten().collect::<Vec<_>>().join(": ")
}

/// The region as a union of linear sets, with its variables.
fn union_of(system: &System, region: &Region) -> Option<(Vec<Var>, SemiLinearSet)> {
    let variables: Vec<Var> =
        region.shape.as_ref().map_or(region.formula.variables().into_iter().collect(), |shape| shape.variables.clone());
    let named = Named::new(system, &variables, region, &[]);
    named
        .union()
        .filter(|_| named.omission == Omission::Nothing && named.names().len() == variables.len())
        .map(|union| (variables, union))
}

/// The rows for one branch of a loop, if the image of each linear set lies within one of them.
fn table(system: &System, round: &Obligation) -> Option<Vec<ProofRow>> {
    let transition = round.transition.specialised(system, &round.before.formula.constants());
    let map_over = |variables: &[Var]| {
        AffineMap::from_expressions(variables, &variables.iter().map(|var| transition.value(*var)).collect::<Vec<_>>())
    };
    let under =
        |variables: &[Var]| way_text(system, &Transition { guards: Vec::new(), ..transition.clone() }, variables);
    if let Some((Set::AllBut(holes), variables)) =
        round.before.shape.as_ref().map(|shape| (&shape.set, &shape.variables))
    {
        let map = map_over(variables)?;
        let (factor, offset) = (&map.matrix.rows()[0][0], &map.offset[0]);
        let row = |hole| {
            let preimage = Some(hole - offset)
                .filter(|rest| !factor.is_zero() && factor.divides(rest))
                .map(|rest| format!("{{{}}}", rest.div_truncate(factor)));
            let within = if preimage.is_some() { "the values left out" } else { "" };
            ProofRow {
                set: format!("{{{hole}}}"),
                under: format!("backwards {}", under(variables)),
                gives: preimage.unwrap_or("no integer".to_owned()),
                within: within.to_owned(),
            }
        };
        return Some(holes.iter().map(row).collect());
    }
    let (variables, union) = union_of(system, round.before)?;
    let map = map_over(&variables)?;
    let row = |periods, member: LinearSet| {
        let image: Vector = map.apply(&member.base);
        let mut roomy = union.families().iter().filter(|other| Periods::map_into(periods, &map, other.periods()));
        let within = roomy.find_map(|other| Some(other.member(other.find(&image)?)))?;
        Some(ProofRow {
            set: member.to_string(),
            under: under(&variables),
            gives: member.image(&map).to_string(),
            within: within.to_string(),
        })
    };
    union
        .families()
        .iter()
        .flat_map(|family| family.bases().iter().map(|base| row(family.periods(), family.member(base))))
        .collect()
}
