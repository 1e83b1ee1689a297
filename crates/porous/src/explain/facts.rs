//! A fact about the calls of a function, in the source's names.

use porous_math::{Cell, Formula, Int, Linear, Relation, Var};
use porous_model::{Aspect, NamedFact, Port};

use super::notation::Writer;
use crate::places::shortened;

const MAX_FACT: usize = 160;
/// A fact with no more cases than this is shown with the bounds in each merged.
const MAX_CASES: usize = 8;

/// When a fact holds.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Moment {
    Start,
    End,
}

/// All of a formula over the positions of an interface.
pub(crate) fn written(fact: &Formula, of: &NamedFact, moment: Moment) -> String {
    Writer { name: &|var| name_at(var, of, moment), types: None }.formula(fact)
}

pub(super) fn text(named: &NamedFact, moment: Moment) -> String {
    let merged = Cell::cover(&named.fact, MAX_CASES).map(|cases| Formula::any(cases.iter().map(Cell::formula)));
    shortened(&written(merged.as_ref().unwrap_or(&named.fact), named, moment), MAX_FACT)
}

/// What a function needs of its inputs, as the `requires` that would say so.
pub(super) fn need(named @ NamedFact { fact, ports, .. }: &NamedFact) -> String {
    let clause = |clause: &Formula| match least_room(clause, ports) {
        // A pointer is seldom before the start of its object.
        Some((Port { aspect: Aspect::RoomBehind, .. }, bytes))
            if fact.size() > 1 && bytes.as_constant().is_some_and(|bytes| !bytes.is_positive()) =>
        {
            None
        }
        Some((port @ Port { aspect: Aspect::RoomAhead, .. }, bytes)) => Some(valid(port, &bytes, ports)),
        _ => Some(written(clause, named, Moment::Start)),
    };
    let clauses: Vec<String> = fact.conjuncts().iter().filter_map(clause).collect();
    let whole = if clauses.is_empty() { written(fact, named, Moment::Start) } else { clauses.join(" && ") };
    shortened(&whole, MAX_FACT)
}

fn name_at(position: Var, named @ NamedFact { ports, products, .. }: &NamedFact, moment: Moment) -> String {
    let Some(product) = position.index().checked_sub(ports.len()) else {
        return name_of(&ports[position.index()], moment);
    };
    let factors = [&products[product].right, &products[product].left].map(|factor| {
        let text = Writer { name: &|var| name_at(var, named, moment), types: None }.sum(factor);
        if factor.as_variable().is_some() { text } else { format!("({text})") }
    });
    factors.join(" * ")
}

fn name_of(Port { name, aspect, is_parameter, is_output, .. }: &Port, moment: Moment) -> String {
    let is_past = moment == Moment::End && !is_output && !is_parameter;
    let name = if is_past { format!("\\old({name})") } else { name.clone() };
    match aspect {
        Aspect::Value => name,
        Aspect::RoomBehind => format!("bytes_before({name})"),
        Aspect::RoomAhead => format!("bytes_from({name})"),
        Aspect::Terminator => format!("strlen({name})"),
    }
}

/// The one room in a clause, if that says only that it is at least some sum.
fn least_room<'a>(clause: &Formula, ports: &'a [Port]) -> Option<(&'a Port, Linear)> {
    let sum = clause.as_atom().filter(|atom| *atom.relation() == Relation::NonNegative)?.expression();
    let rooms: Vec<Var> = sum.variables().filter(|var| ports[var.index()].aspect != Aspect::Value).collect();
    let [room] = rooms[..] else { return None };
    sum.coefficient(room).is_one().then(|| (&ports[room.index()], -sum.without(room)))
}

/// That so many bytes from a pointer on are valid, rounded up to whole elements where their count is a constant.
fn valid(Port { name, unit, .. }: &Port, bytes: &Linear, ports: &[Port]) -> String {
    let writer = Writer { name: &|var| name_of(&ports[var.index()], Moment::Start), types: None };
    let unit = Int::from(*unit);
    match (bytes - 1).map(|part| part.div_floor(&unit)) {
        _ if !unit.divides(&bytes.content()) => {
            format!("\\valid((char *){name} + (0 .. {}))", writer.sum(&(bytes - 1)))
        }
        last if last == Linear::default() => format!("\\valid({name})"),
        last => format!("\\valid({name} + (0 .. {}))", writer.sum(&last)),
    }
}
