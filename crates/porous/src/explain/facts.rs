//! A fact about the calls of a function, in the source's names.

use porous_math::{Cell, Formula, Var};
use porous_model::{Aspect, NamedFact, Port};

use super::notation::Writer;
use crate::places::shortened;

const MAX_FACT: usize = 160;
/// A fact with no more cases than this is shown with the bounds in each merged.
const MAX_CASES: usize = 8;

pub(super) fn text(NamedFact { fact, ports, .. }: &NamedFact) -> String {
    let has_outputs = fact.variables().iter().any(|var| ports[var.index()].is_output);
    let name = |var: Var| {
        let Port { name, aspect, is_output, .. } = &ports[var.index()];
        let changes = has_outputs && !is_output && ports.iter().any(|own| own.is_output && own.name == *name);
        let name = if changes { format!("\\old({name})") } else { name.clone() };
        match aspect {
            Aspect::Value => name,
            Aspect::RoomBehind => format!("bytes_before({name})"),
            Aspect::RoomAhead => format!("bytes_from({name})"),
        }
    };
    let merged = Cell::cover(fact, MAX_CASES).map(|cases| Formula::any(cases.iter().map(Cell::formula)));
    shortened(&Writer { name: &name, types: None }.formula(merged.as_ref().unwrap_or(fact)), MAX_FACT)
}
