//! What each entry needs of its callers.

use std::collections::{BTreeMap, BTreeSet};

use porous_c::BUFFERS_APART;
use porous_ir::FunctionId;
use porous_math::{Formula, Int, Var};
use porous_model::{Aspect, Data, Entry, Modeller, Port, Reliance};
use porous_synth::{Buffer, Inputs, Scalar};
use tracing::debug_span;

use super::{Clause, Kind, Stage, Wish};
use crate::clauses::{self, Voice};
use crate::data::{self, Seeking, Written};
use crate::driver::order;

/// Each clause comes with the clause of a datum that it is there for, if it has no other use. With them comes whether any data are proposed.
pub(super) fn clauses(stage: &Stage) -> (Vec<(Clause, Option<Wish>)>, bool) {
    let Stage { program, effects, contracts, options, for_model, driver } = *stage;
    let (proposals, written) = data::propose(program, effects, options, Seeking::Contracts);
    let none = Data::default();
    let modeller = Modeller::new(program, effects, contracts, for_model, &none);
    let data: Vec<(Vec<Port>, &[Formula])> =
        proposals.iter().map(|own| (modeller.ports_of_datum(&own.datum, ""), &own.clauses[..])).collect();
    let is_entry =
        |id: &FunctionId| effects.is_entry(*id) && program.main != Some(*id) && program.functions[*id].code().is_some();
    let entries: Vec<FunctionId> = (0..program.functions.len()).filter(is_entry).collect();
    let mut systems = systems(stage, &modeller, &entries);
    driver.summarise_calls(&modeller, &mut systems);
    let systems: BTreeMap<FunctionId, &Entry> = systems.iter().map(|own| (own.function, own)).collect();
    let (mut needs, mut all) = (BTreeMap::<FunctionId, Vec<Formula>>::new(), Vec::new());
    for level in order::levels(&systems) {
        let members: Vec<FunctionId> = level.into_iter().flatten().collect();
        let found = driver.guess_each(members.clone(), |guesser, id| {
            let (entry, _function) = (systems[&id], debug_span!("contract", name = systems[&id].name).entered());
            let (wishes, at_end): (Vec<Wish>, Vec<Formula>) =
                if is_entry(&id) { wishes(&entry.ports, &data).into_iter().unzip() } else { Default::default() };
            let of_callees = |callee| needs.get(&callee).map_or(&[][..], Vec::as_slice);
            let (clauses, repairs) = guesser.contract(
                entry.procedure()?,
                &inputs(&entry.ports, Int::power_of_two(8 * program.target.size.bytes() as u32 - 4)),
                of_callees,
                &at_end,
            )?;
            Some((
                clauses,
                repairs.into_iter().zip(wishes).filter_map(|(repair, wish)| Some((repair?, wish))).collect::<Vec<_>>(),
            ))
        });
        for (id, (clauses, repairs)) in members.into_iter().zip(found).filter_map(|(id, own)| Some((id, own?))) {
            let ports = &systems[&id].ports;
            let requirement =
                |text: String| Clause::new(Kind::Requirement, format!("requires {text}"), &program.functions[id]);
            let allowed: Vec<Formula> =
                clauses.iter().filter(|own| is_entry(&id) && is_for_callers(own, ports, &written)).cloned().collect();
            all.extend(
                clauses::written(&allowed, ports, program, Voice::Requirement)
                    .into_iter()
                    .map(|text| (requirement(text), None)),
            );
            for (repair, wish) in repairs {
                all.extend(
                    clauses::written(repair.conjuncts(), ports, program, Voice::Requirement)
                        .into_iter()
                        .map(|text| (requirement(text), Some(wish.clone()))),
                );
            }
            needs.insert(id, clauses);
        }
    }
    let is_apart = |entry: &&&Entry| entry.reliances.iter().any(|(_, own)| *own == Reliance::BuffersApart);
    let has_bytes =
        |entry: &&Entry| entry.ports.iter().any(|own| own.pointee.as_ref().is_some_and(|ty| ty.size() == 1));
    if let Some(first) = entries
        .first()
        .filter(|_| systems.values().any(|own| is_apart(&own)) && entries.iter().any(|id| has_bytes(&systems[id])))
    {
        all.push((Clause::new(Kind::BuffersApart, BUFFERS_APART.to_owned(), &program.functions[*first]), None));
    }
    (all, !proposals.is_empty() && !entries.is_empty())
}

/// One for each entry, and for each function whose calls those do not follow.
fn systems(stage: &Stage, modeller: &Modeller, entries: &[FunctionId]) -> Vec<Entry> {
    let (mut known, mut pending, mut all) =
        (BTreeSet::from_iter(entries.iter().copied()), entries.to_vec(), Vec::new());
    while !pending.is_empty() {
        let built = stage.driver.map(pending, |id| modeller.whole_procedure(id));
        pending = built
            .iter()
            .flat_map(|own| &own.system.calls)
            .map(|call| call.callee)
            .filter(|id| known.insert(*id))
            .collect();
        all.extend(built);
    }
    all
}

fn inputs(ports: &[Port], most_bytes: Int) -> Inputs {
    let (mut inputs, aspect) =
        (Inputs { most_bytes, ..Inputs::default() }, |at: usize| ports.get(at).map(|own| own.aspect));
    let values = || ports.iter().enumerate().filter(|(_, own)| own.aspect == Aspect::Value);
    let (var, is_pointer) = (|at: usize| Var(at as u32), |at: usize| aspect(at + 1) == Some(Aspect::RoomBehind));
    for (at, port) in values().filter(|(_, own)| !own.is_output && !own.is_global) {
        if !is_pointer(at) {
            let output = values().find(|(_, own)| own.is_output && own.name == port.name).map(|own| var(own.0));
            inputs.scalars.push(Scalar { position: var(at), is_parameter: port.is_parameter, output });
            continue;
        }
        // A length mostly follows its buffer, or else several of them.
        let is_beside = |(_, own): &(usize, &Port)| {
            !own.is_output && (own.is_parameter, &own.way) == (port.is_parameter, &port.way)
        };
        let mut later: Vec<(usize, &Port)> =
            values().filter(is_beside).filter(|(_, own)| own.rank > port.rank).collect();
        later.sort_by_key(|(_, own)| own.rank);
        let next = later
            .first()
            .filter(|(other, own)| !is_pointer(*other) && (!port.is_parameter || own.rank == port.rank + 1));
        let is_one = port.is_parameter
            && port
                .pointee
                .as_ref()
                .is_some_and(|own| own.is_exact() && own.as_integer().is_none_or(|ty| ty.bits != 8));
        let record = [&port.object, &port.pointee].into_iter().flatten().filter(|own| own.as_record().is_some());
        let single = record.map(|own| Int::from(own.size())).max().filter(|_| !port.is_indexed);
        inputs.buffers.push(Buffer {
            address: var(at),
            behind: var(at + 1),
            ahead: var(at + 2),
            terminator: (aspect(at + 3) == Some(Aspect::Terminator)).then(|| var(at + 3)),
            unit: port.unit.into(),
            granted: Int::from(if is_one { port.unit } else { 0 }),
            neighbour: next.map(|own| var(own.0)).filter(|_| single.is_none()),
            single,
            is_parameter: port.is_parameter,
        });
    }
    inputs
}

/// The clauses of data whose members the function may set, each over the positions of its outputs.
fn wishes(ports: &[Port], data: &[(Vec<Port>, &[Formula])]) -> Vec<(Wish, Formula)> {
    let mut all = Vec::new();
    for (datum, (members, clauses)) in data.iter().enumerate() {
        let output = |position: Var| {
            let member = &members[position.index()];
            let is_it = |own: &Port| {
                if member.is_global { own.name == member.name } else { own.member == member.member && !own.is_global }
            };
            ports
                .iter()
                .position(|own| own.is_output && own.aspect == member.aspect && is_it(own))
                .map(|at| Var(at as u32))
        };
        let is_wanted = |clause: &&Formula| {
            clause.variables().len() > 1
                && clause.as_atom().is_some()
                && clause.variables().into_iter().all(|own| output(own).is_some())
        };
        all.extend(
            clauses
                .iter()
                .filter(is_wanted)
                .map(|clause| ((datum, clause.clone()), clause.rename(|own| output(own).unwrap_or(own)))),
        );
    }
    all
}

/// Whether it is for the callers to see to a clause. What the program's own functions put in a struct is not.
fn is_for_callers(clause: &Formula, ports: &[Port], written: &Written) -> bool {
    let ports: Vec<&Port> = clause.variables().into_iter().map(|own| &ports[own.index()]).collect();
    let is_set = |port: &&Port| port.member.is_some_and(|member| written.get(&member) == Some(&true));
    match ports[..] {
        // It is one more step of what is taken for granted of a parameter.
        [only] if only.aspect == Aspect::RoomAhead && only.object.is_some() => true,
        _ if ports.iter().any(|own| own.aspect != Aspect::Value && is_set(own)) => false,
        // The function keeps such a relation, or it would not have been accepted.
        _ => ports.iter().any(|own| own.is_parameter) || !ports.iter().any(is_set),
    }
}
