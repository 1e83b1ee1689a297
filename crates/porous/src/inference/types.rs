//! The invariants that need an assumption: those of structs, and those of volatile variables.

use std::collections::BTreeSet;

use porous_certify::Claims;
use porous_effects::{Datum, Home};
use porous_ir::{Expr, ExprKind, Program};
use porous_lds::Point;
use porous_math::{Formula, Int, Model, Var};
use porous_model::{Aspect, Data, Modeller, Port, Start, named_record};

use tracing::debug;

use super::{Clause, Kind, Stage, Wish, word};
use crate::clauses::{self, Voice};
use crate::data::{self, Inquiry, Seeking};

/// With the clauses of all the data that have been kept for their own sake.
pub(super) fn clauses(stage: &Stage) -> (Vec<Clause>, BTreeSet<Wish>) {
    let Stage { program, effects, contracts, options, for_model, driver } = *stage;
    let (mut data, mut proposed, mut asked) = (Data::default(), Vec::new(), Vec::new());
    for proposal in data::propose(program, effects, options, Seeking::Contracts).0 {
        data.all.push(proposal.datum);
        proposed.push(proposal.clauses);
        asked.push(proposal.is_asked);
    }
    let modeller = Modeller::new(program, effects, contracts, for_model, &data);
    let ports: Vec<Vec<Port>> =
        data.all.iter().map(|own| modeller.ports_of_datum(own, &data::describe(own, program).2)).collect();
    let mut inquiry = Inquiry::new(driver, &modeller, (program, effects), &mut BTreeSet::new());
    let established = established(&inquiry, &data.all, &ports, &proposed);
    let mut kept = |clauses: &[Vec<Formula>]| -> Vec<Vec<Formula>> {
        let mut claims = Claims::new(clauses.to_vec());
        inquiry.narrow(&mut claims);
        (0..clauses.len())
            .map(|datum| claims.strongest(datum, Point::Boundary).map(|(_, own)| own.clone()).collect())
            .collect()
    };
    let all = kept(&established);
    debug!(?established, kept = ?all, "data");
    let essential: Vec<_> =
        (0..all.len()).map(|own| clauses::essential(&all[own], &ports[own], &data.all[own])).collect();
    let short: Vec<_> = (0..all.len()).map(|own| of_use(&essential[own], &asked[own], &ports[own])).collect();
    let chosen = if short == essential || kept(&short) == short { short } else { essential };
    let mut found = Vec::new();
    for (number, datum) in data.all.iter().enumerate() {
        let ((_, declaration, object), own) = (data::describe(datum, program), &ports[number]);
        let involved =
            (0..program.functions.len()).filter(|id| datum.party(*id).has_use && program.functions[*id].is_defined());
        let first = involved.min_by_key(|id| {
            (program.functions[*id].span.file != program.functions[*id].unit, program.functions[*id].span)
        });
        let texts = clauses::written(&chosen[number], own, program, Voice::Invariant);
        let heading = match datum.home() {
            Home::Type(ty) => named_record(program, ty)
                .map(|own| format!("type invariant {}_is_sound({} {object}) =", word(&own.name), own.name)),
            Home::Always(_) if datum.members()[0].example.ty.is_volatile => {
                Some(format!("global invariant {}_is_sound:", word(&own[0].name)))
            }
            Home::Always(_) | Home::Statics => None,
        };
        let text = heading
            .filter(|_| !texts.is_empty() && !is_stated(datum, program))
            .map(|heading| format!("{heading}\n      {}", texts.join(" &&\n      ")));
        found.extend(
            text.zip(first)
                .map(|(text, first)| Clause::new(Kind::Invariant(declaration), text, &program.functions[first])),
        );
    }
    let granted =
        chosen.into_iter().enumerate().flat_map(|(datum, own)| own.into_iter().map(move |clause| (datum, clause)));
    (found, granted.collect())
}

/// The clauses of each struct that hold where one entry returns whatever it was given, or else those that hold of zeros.
fn established(inquiry: &Inquiry, data: &[Datum], ports: &[Vec<Port>], proposed: &[Vec<Formula>]) -> Vec<Vec<Formula>> {
    let claims = Claims::new(proposed.to_vec());
    let entries: Vec<usize> =
        (0..inquiry.systems.len()).filter(|own| inquiry.systems[*own].start == Start::Inputs).collect();
    let failures = inquiry.unkept(&claims, entries.clone(), false);
    let of_datum = |(number, datum): (usize, &Datum)| {
        if !matches!(datum.home(), Home::Type(_)) {
            return proposed[number].clone();
        }
        let mut outcomes: Vec<Vec<Formula>> = Vec::new();
        for (entry, failed) in entries.iter().zip(&failures) {
            let stations = inquiry.systems[*entry].system.stations.iter().enumerate();
            for (station, _) in
                stations.filter(|(_, own)| own.is_checked && (own.datum, own.point) == (number, Point::Boundary))
            {
                let holds =
                    |(clause, _): &(usize, &Formula)| !failed.contains(&(station, (number, Point::Boundary, *clause)));
                outcomes.push(claims.at(number, Point::Boundary).filter(holds).map(|(_, own)| own.clone()).collect());
            }
        }
        // No run comes to a return at which all of them hold.
        outcomes.retain(|own| own.len() < proposed[number].len() || own.len() < 3);
        let members = |clauses: &[Formula]| clauses.iter().flat_map(Formula::variables).collect::<BTreeSet<Var>>();
        let mut best = outcomes.into_iter().max_by_key(|own| (members(own).len(), own.len())).unwrap_or_default();
        let (set, mut zeros) = (members(&best), Model::default());
        for (position, port) in (0..).zip(&ports[number]) {
            zeros.set(Var(position), if port.aspect == Aspect::Value { Int::ZERO } else { Int::power_of_two(64) });
        }
        if set.is_empty() {
            best.extend(proposed[number].iter().filter(|own| own.holds(&zeros)).cloned());
        }
        best
    };
    data.iter().enumerate().map(of_datum).collect()
}

/// Those about the members that some question turns on, or that are tied to such by other clauses.
fn of_use(clauses: &[Formula], asked: &[Var], ports: &[Port]) -> Vec<Formula> {
    let mut wanted: BTreeSet<&str> = asked.iter().map(|own| &*ports[own.index()].name).collect();
    let names =
        |clause: &Formula| clause.variables().into_iter().map(|own| &*ports[own.index()].name).collect::<BTreeSet<_>>();
    for _ in clauses {
        let tied: Vec<&str> = clauses.iter().map(names).filter(|own| !own.is_disjoint(&wanted)).flatten().collect();
        wanted.extend(tied);
    }
    clauses.iter().filter(|own| !names(own).is_disjoint(&wanted)).cloned().collect()
}

/// Whether the source or the file that is given has an invariant of it already.
fn is_stated(datum: &Datum, program: &Program) -> bool {
    let is_read = |part: &Expr| matches!(&part.kind, ExprKind::Read(place) if datum.is_always_about(place));
    program.data_claims.iter().any(|own| match (&own.of, datum.home()) {
        (Some(stated), Home::Type(ty)) => stated.kind == ty.kind,
        _ => own.claim.condition.any(is_read),
    })
}
