//! Where runs start, and the account of every check that no run from there is made to reach.

use std::collections::BTreeSet;

use porous_lds::{Program, Unread};
use porous_source::{SourceError, Span};

use crate::Options;
use crate::ast::{Body, Function, FunctionId, Unit};
use crate::lower::{self, Start};
use crate::survey::Survey;

pub(crate) fn lower_all(unit: &Unit, options: &Options, program: &mut Program) {
    let survey = Survey::new(unit);
    let is_own = |function: &Function| !matches!(function.body, Body::Absent) && function.meaning.is_none();
    let defined: Vec<FunctionId> = (0..unit.functions.len()).filter(|id| is_own(&unit.functions[*id])).collect();
    for name in options.entries.iter().filter(|name| defined.iter().all(|id| *unit.functions[*id].name != ***name)) {
        program.errors.push(SourceError::new(
            format!("the entry function `{name}` is not defined in this file"),
            Span::default(),
        ));
    }
    let mut pending = starts(unit, &survey, &defined, options);
    let entries: BTreeSet<FunctionId> = pending.iter().map(|(id, _)| *id).collect();
    let mut covered = entries.clone();
    let mut next = 0;
    while let Some(&(id, start)) = pending.get(next) {
        next += 1;
        let (function, effects) = (&unit.functions[id], &survey.effects[id]);
        let not_followed = match &function.body {
            Body::Statements(_)
                if effects.has_checks || effects.has_loop || (options.check_overflow && survey.is_near_loop[id]) =>
            {
                let lowered = lower::entry(unit, &survey, options, id, start);
                program.entries.push(lowered.entry);
                lowered.not_followed
            }
            _ => function.facts.callees.clone(),
        };
        // The callers of a function that could not be read have not had its callees' preconditions checked.
        let start = if matches!(function.body, Body::Statements(_)) { Start::Summarised } else { Start::Unknown };
        for callee in not_followed.into_iter().filter(|callee| is_own(&unit.functions[*callee])) {
            // An entry that starts from the program's first state, or assumes its preconditions, does not cover this.
            let is_covered = |(other, how): &(FunctionId, Start)| {
                *other == callee && *how != Start::Program && (*how == Start::Unknown || start == Start::Summarised)
            };
            if !(covered.contains(&callee) && pending.iter().any(is_covered)) {
                pending.push((callee, start));
                covered.insert(callee);
            }
        }
    }

    let mut reached = entries.clone();
    let mut frontier: Vec<FunctionId> = entries.iter().copied().collect();
    while let Some(id) = frontier.pop() {
        frontier.extend(unit.functions[id].facts.callees.iter().filter(|callee| reached.insert(**callee)));
    }
    let is_of_interest = |id: &&FunctionId| {
        let function = &unit.functions[**id];
        !function.is_system || (reached.contains(id) && !function.facts.checks.is_empty())
    };
    for (id, function) in defined.iter().filter(is_of_interest).map(|id| (id, &unit.functions[*id])) {
        let checks = function.facts.checks.iter().copied();
        match &function.body {
            Body::Broken(_) => {}
            _ if !reached.contains(id) => {
                program.unchecked.extend(checks.map(|span| (span, function.name.to_string())));
            }
            Body::Unreadable(cause) => program.unreadable.extend(checks.map(|span| (span, cause.clone()))),
            _ => {}
        }
        if !function.is_static && !entries.contains(id) {
            program.exported.push((function.span, function.name.to_string()));
        }
        program.functions.push((function.span, function.name.to_string()));
        // A syntax error needs no warning beside it.
        let is_valid = !matches!(function.body, Body::Broken(_));
        program.unread.extend(function.facts.not_understood.clone().map(|cause| Unread {
            function: Some(function.name.to_string()),
            span: function.name_span,
            extent: function.span,
            cause,
            has_loop: is_valid && function.facts.has_loop,
            has_checks: is_valid && (function.facts.may_hide_check || !function.facts.checks.is_empty()),
            is_near_loop: is_valid && survey.is_near_loop[*id],
        }));
    }
    program.unread.extend(unit.skipped.iter().cloned());
    program.unreadable.extend(unit.skipped_checks.iter().cloned());
}

fn starts(unit: &Unit, survey: &Survey, defined: &[FunctionId], options: &Options) -> Vec<(FunctionId, Start)> {
    let has_main = defined.iter().any(|id| &*unit.functions[*id].name == "main");
    let calls = unit
        .functions
        .iter()
        .enumerate()
        .flat_map(|(id, function)| function.facts.callees.iter().filter(move |callee| **callee != id));
    let called: BTreeSet<FunctionId> = calls.copied().collect();
    let calls_indirectly = unit.functions.iter().any(|function| function.facts.calls_indirectly);
    let mut starts = Vec::new();
    for (&id, function) in defined.iter().map(|id| (id, &unit.functions[*id])) {
        let is_main = &*function.name == "main";
        let is_unused = !called.contains(&id) && !function.is_address_taken && function.span.file == 0;
        let is_entry = match options.entries.is_empty() {
            true if function.is_system => false,
            true => is_main || ((options.all_functions || !has_main) && (!function.is_static || is_unused)),
            false => options.entries.iter().any(|name| **name == *function.name),
        };
        // Unseen code that is handed a function gives it the arguments that it has promised, which are not known here.
        let is_called_back = function.is_handed_out && !is_entry && !function.parameters.is_empty();
        if is_entry || (function.is_handed_out && !is_called_back) {
            starts.push((id, if is_main { Start::Program } else { Start::Inputs }));
        }
        // A macro that was not seen may call any function.
        let is_within_reach = unit.hidden_macro.is_some() && !is_main && survey.effects[id].has_checks;
        if is_within_reach
            || is_called_back
            || (function.is_address_taken && (calls_indirectly || !function.is_handed_out))
        {
            starts.push((id, Start::Unknown));
        }
    }
    starts
}
