//! Which definition each unit's name for a function stands for.

use std::sync::Arc;

use porous_source::{Cause, Subject};
use rustc_hash::FxHashMap;

use super::{Conflict, Member, Unit};
use crate::{Body, Call, Callee, Function, FunctionId, Kind, Type};

/// What becomes of the functions of all the units.
pub(super) struct Resolution {
    /// For each unit, the new number of each of its functions.
    pub(super) numbers: Vec<Vec<FunctionId>>,
    /// For each new number, the function that is kept under it.
    pub(super) kept: Vec<Member>,
    /// Definitions that some unit may call by a name which is left without a body.
    pub(super) called_unseen: Vec<Member>,
    /// Weak definitions that lose to another. Nothing calls them, but their checks are still accounted for.
    pub(super) replaced: Vec<Member>,
}

pub(super) fn resolve(units: &mut [Unit], conflicts: &mut Vec<Conflict>) -> Resolution {
    let definitions = definitions(units, conflicts);
    let mut resolution =
        Resolution { numbers: Vec::new(), kept: Vec::new(), called_unseen: Vec::new(), replaced: Vec::new() };
    let mut targets: Vec<(Member, Member)> = Vec::new();
    for number in 0..units.len() {
        let misfits = misfits(units, number, &definitions);
        let mut numbers = Vec::new();
        for (id, is_misfit) in misfits.into_iter().enumerate() {
            let (own, function) = ((number, id), &units[number].program.functions[id]);
            let rivals = definitions.get(&function.name).filter(|_| function.is_exported);
            let mut may_be_replaced = false;
            let target = match rivals.map_or(&[][..], Vec::as_slice) {
                [] => None,
                all if all.contains(&own) => {
                    // A compiler may call the external definition in place of an inline one.
                    let text = |(unit, id): &Member| {
                        let Function { span, outline, .. } = &units[*unit].program.functions[*id];
                        (units[*unit].place(*span), outline.digest)
                    };
                    let others: Vec<&Member> = all.iter().filter(|other| text(other) != text(&own)).collect();
                    may_be_replaced = function.is_inline && !others.is_empty();
                    resolution.called_unseen.extend(others.into_iter().filter(|_| may_be_replaced));
                    None
                }
                [only] if !is_misfit => Some(*only),
                all => {
                    resolution.called_unseen.extend(all);
                    None
                }
            };
            numbers.push(resolution.kept.len());
            targets.extend(target.map(|target| (own, target)));
            match (target, function.is_defined()) {
                (Some(_), false) => continue,
                (Some(_), true) => resolution.replaced.push(own),
                (None, _) => {}
            }
            resolution.kept.push(own);
            let function = &mut units[number].program.functions[id];
            function.is_weak |= may_be_replaced;
            if let (Body::Absent { doubt, .. }, true) = (&mut function.body, is_misfit) {
                doubt.get_or_insert(Cause { span: function.span, subject: Subject::Misfit(function.name.clone()) });
            }
        }
        resolution.numbers.push(numbers);
    }
    for ((unit, id), (home, definition)) in targets {
        resolution.numbers[unit][id] = resolution.numbers[home][definition];
    }
    resolution
}

/// For each exported name, the definitions that a linker could choose. A strong one beats all weak ones.
fn definitions(units: &[Unit], conflicts: &mut Vec<Conflict>) -> FxHashMap<Arc<str>, Vec<Member>> {
    let mut definitions: FxHashMap<Arc<str>, Vec<Member>> = FxHashMap::default();
    for (number, unit) in units.iter().enumerate() {
        let functions = unit.program.functions.iter().enumerate();
        for (id, function) in functions.filter(|(_, function)| function.is_exported && function.is_defined()) {
            let known = definitions.entry(function.name.clone()).or_default();
            let first = known.first().map(|(home, id)| (&units[*home], &units[*home].program.functions[*id]));
            match first {
                Some((_, first)) if first.is_weak && is_strong(function) => known.clear(),
                Some((_, first)) if function.is_weak && is_strong(first) => continue,
                Some((home, first)) if is_strong(first) && is_strong(function) => {
                    let (first, second) = (home.place(first.name_span), unit.place(function.name_span));
                    conflicts.push(Conflict::DefinedTwice { name: function.name.clone(), first, second });
                }
                _ => {}
            }
            known.push((number, id));
        }
    }
    definitions
}

/// An inline definition may make no symbol at all.
fn is_strong(function: &Function) -> bool {
    !function.is_weak && !function.is_inline
}

/// For each function of a unit, whether the unit says something of it that its one definition elsewhere does not.
fn misfits(units: &[Unit], number: usize, definitions: &FxHashMap<Arc<str>, Vec<Member>>) -> Vec<bool> {
    let unit = &units[number];
    let definition_of = |function: &Function| match definitions.get(&function.name)?[..] {
        [(home, id)] if home != number && function.is_exported => {
            Some((&units[home], &units[home].program.functions[id]))
        }
        _ => None,
    };
    let says_more = |function: &Function| {
        definition_of(function).is_some_and(|(home, definition)| {
            let is_known = |span| definition.contract_spans().any(|own| home.place(own) == unit.place(span));
            matches!(function.body, Body::Absent { doubt: Some(_), .. }) || !function.contract_spans().all(is_known)
        })
    };
    let mut misfits: Vec<bool> = unit.program.functions.iter().map(says_more).collect();
    for call in unit.program.functions.iter().filter_map(Function::code).flat_map(|code| code.calls()) {
        let (Callee::Function(id) | Callee::Library(id, _)) = call.callee else { continue };
        if let Some((_, definition)) = definition_of(&unit.program.functions[id]) {
            misfits[id] |= matches!(call.callee, Callee::Library(..)) || !fits(call, definition);
        }
    }
    misfits
}

/// Whether a call passes and expects the types that the definition has. A body that was not read takes anything.
fn fits(call: &Call, definition: &Function) -> bool {
    let parameters = &definition.locals[..definition.parameters];
    let is_passed = call.arguments.len() >= parameters.len()
        && call.arguments.iter().zip(parameters).all(|(argument, parameter)| is_alike(&argument.ty, &parameter.ty));
    definition.code().is_none() || (is_passed && (call.ty.kind == Kind::Void || is_alike(&call.ty, &definition.result)))
}

/// What an overflow does is a matter for each unit's own flags.
fn is_alike(one: &Type, other: &Type) -> bool {
    match (one.as_integer(), other.as_integer()) {
        (Some(one), Some(other)) => one.range() == other.range(),
        _ => one.kind == other.kind,
    }
}
