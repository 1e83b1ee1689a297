//! Making one program of several, as a linker does.
//!
//! An exported name stands for its one definition. Where that is in doubt, because there are several or a unit calls it
//! with other types, the unit keeps a function without a body, and the definitions count as called from anywhere.

mod functions;
mod globals;
mod renumbering;

use std::sync::Arc;

use porous_source::Span;
use rustc_hash::FxHashMap;

use self::renumbering::Renumbering;
use crate::{Claim, DataClaim, Function, Program, Surroundings, Type};

/// The program of one source file.
pub struct Unit<'a> {
    pub program: Program,
    /// For each of its sources, the number that this has among those of all the units. Each unit's own file must get
    /// the unit's position.
    pub sources: &'a [u32],
}

/// Why a linker would refuse the units.
#[derive(Debug, PartialEq, Eq)]
pub enum Conflict {
    DefinedTwice {
        name: Arc<str>,
        first: Span,
        second: Span,
    },
    /// This unit is for another kind of machine than the first.
    OtherTarget(u32),
}

/// A unit by its position, and one of its functions.
type Member = (usize, usize);

impl Unit<'_> {
    fn place(&self, span: Span) -> Span {
        Span { file: self.sources[span.file as usize], ..span }
    }
}

/// `None` if there are no units, or they are for different machines.
pub fn link(mut units: Vec<Unit>, conflicts: &mut Vec<Conflict>) -> Option<Program> {
    let target = units.first()?.program.target;
    if let Some(other) = units.iter().find(|unit| unit.program.target != target) {
        conflicts.push(Conflict::OtherTarget(other.sources[0]));
        return None;
    }
    let (resolution, global_numbers) = (functions::resolve(&mut units, conflicts), globals::number(&units));
    for (unit, id) in resolution.called_unseen {
        units[unit].program.functions[id].is_mentioned_unseen = true;
    }
    for (unit, id) in resolution.replaced {
        units[unit].program.functions[id].is_exported = false;
    }
    allow_for_unread_text(&mut units);
    let files = units.iter().map(|unit| unit.sources[0] + 1).max()?;
    let mut linked = Program { files, punned: Some(Vec::new()), ..Program::empty(target) };
    let has_nominal_layout = units.iter().flat_map(|unit| &unit.program.records).any(|own| !own.ty.is_exact());
    let mut functions: Vec<Vec<Option<Function>>> = Vec::new();
    for (number, Unit { mut program, sources }) in units.into_iter().enumerate() {
        let (unit, numbers) = (sources[0], &resolution.numbers[number]);
        // What is incomplete here may have offsets that are only nominal in another unit.
        let is_incomplete = |ty: &Type| ty.as_record().is_some_and(|own| own.fields.is_empty());
        let handles = program.casts.iter().filter(|own| is_incomplete(&own.from) || is_incomplete(&own.to));
        let blurring = handles.filter(|_| has_nominal_layout).map(|own| own.span).collect();
        let renumbering =
            Renumbering { unit, sources, functions: numbers, globals: &global_numbers[number], blurring: &blurring };
        for (mut global, id) in program.globals.into_iter().zip(renumbering.globals) {
            renumbering.global(&mut global);
            match linked.globals.get_mut(*id) {
                Some(known) => globals::merge(known, global, conflicts),
                None => linked.globals.push(global),
            }
        }
        program.functions.iter_mut().for_each(|function| renumbering.function(function));
        functions.push(program.functions.into_iter().map(Some).collect());
        program.skipped.iter_mut().for_each(|unread| renumbering.unread(unread));
        for (span, cause) in &mut program.skipped_checks {
            renumbering.span(span);
            renumbering.cause(cause);
        }
        program.records.iter_mut().for_each(|record| renumbering.span(&mut record.span));
        program.records.retain(|own| linked.records.iter().all(|known| (known.span, &known.ty) != (own.span, &own.ty)));
        linked.records.append(&mut program.records);
        program.data_claims.iter_mut().for_each(|own| renumbering.claim(&mut own.claim));
        let key = |own: &DataClaim| (own.claim.span, own.of.clone(), own.of.as_ref().and_then(|ty| ty.points_to));
        program
            .data_claims
            .retain(|own| own.of.is_none() || linked.data_claims.iter().all(|known| key(known) != key(own)));
        linked.data_claims.append(&mut program.data_claims);
        linked.skipped.append(&mut program.skipped);
        linked.skipped_checks.append(&mut program.skipped_checks);
        linked.punned = linked.punned.zip(program.punned).map(|(known, more)| [known, more].concat());
        linked.seen_as_bytes.append(&mut program.seen_as_bytes);
        program.casts.iter_mut().for_each(|cast| renumbering.span(&mut cast.span));
        linked.casts.append(&mut program.casts);
        linked.unread_words.append(&mut program.unread_words);
        linked.main = linked.main.or(program.main.map(|main| numbers[main]));
        linked.surroundings = either(linked.surroundings, program.surroundings);
    }
    linked.functions = resolution.kept.iter().filter_map(|(unit, id)| functions[*unit][*id].take()).collect();
    for (unit, id, declaration) in each(&functions) {
        inherit(&mut linked.functions[resolution.numbers[unit][id]], declaration);
    }
    for (own, &(unit, id)) in resolution.kept.iter().enumerate() {
        let new = resolution.numbers[unit][id];
        if let Ok([replaced, definition]) = linked.functions.get_disjoint_mut([own, new]) {
            inherit(definition, replaced);
        }
    }
    Some(linked)
}

/// Text that was not read may do anything with what another unit exports under a name that it has.
fn allow_for_unread_text(units: &mut [Unit]) {
    let mut namers: FxHashMap<Arc<str>, Vec<usize>> = FxHashMap::default();
    for (number, unit) in units.iter().enumerate() {
        unit.program.unread_words.iter().for_each(|word| namers.entry(word.clone()).or_default().push(number));
    }
    for (number, Unit { program, .. }) in units.iter_mut().enumerate() {
        let is_named = |name: &str| namers.get(name).is_some_and(|all| all.iter().any(|other| *other != number));
        for function in program.functions.iter_mut().filter(|function| function.is_exported) {
            function.is_mentioned_unseen |= function.is_defined() && is_named(&function.name);
        }
        for global in program.globals.iter_mut().filter(|global| global.is_exported && !global.ty.is_const) {
            global.is_shared |= is_named(&global.name);
        }
    }
}

/// The functions that are left, each with its unit and its number there.
fn each(functions: &[Vec<Option<Function>>]) -> impl Iterator<Item = (usize, usize, &Function)> {
    let of_units = functions.iter().enumerate();
    of_units.flat_map(|(unit, all)| all.iter().enumerate().filter_map(move |(id, own)| Some((unit, id, own.as_ref()?))))
}

/// Gives a definition what another unit has done with its name, and the sizes that only that one states.
fn inherit(definition: &mut Function, declaration: &Function) {
    definition.is_address_taken |= declaration.is_address_taken;
    definition.runs_unasked |= declaration.runs_unasked;
    definition.is_constructor |= declaration.is_constructor;
    definition.is_mentioned_unseen |= declaration.is_mentioned_unseen;
    let types = |own: &Function| own.locals[..own.parameters].iter().map(|own| own.ty.kind.clone()).collect::<Vec<_>>();
    if !declaration.is_defined() && types(definition) == types(declaration) {
        let stated = &mut definition.preconditions.stated;
        let is_new = |claim: &&Claim| stated.iter().all(|known| known.text != claim.text);
        let more: Vec<Claim> = declaration.preconditions.stated.iter().filter(is_new).cloned().collect();
        stated.extend(more);
    }
}

fn either(one: Surroundings, other: Surroundings) -> Surroundings {
    Surroundings {
        lacks_header: one.lacks_header || other.lacks_header,
        calls_by_name: one.calls_by_name || other.calls_by_name,
        has_hooks: one.has_hooks || other.has_hooks,
        lends_memory: one.lends_memory || other.lends_memory,
        jumps_out: one.jumps_out || other.jumps_out,
        calls_exit: one.calls_exit || other.calls_exit,
        has_buffers_apart: one.has_buffers_apart || other.has_buffers_apart,
        takes_code_for_data: one.takes_code_for_data || other.takes_code_for_data,
    }
}
