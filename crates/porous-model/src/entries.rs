//! Where runs start, and the account of every check that no run from there is made to reach.

use std::collections::{BTreeSet, VecDeque};

use porous_ir::{Body, Function, FunctionId, Program};
use porous_source::{Cause, SourceError, Span, Subject, Unread};
use rayon::ThreadPool;
use rayon::prelude::*;

use crate::builder::{self, Context, Start};
use crate::recursion::{self, Recursion};
use crate::survey::{Effects, Survey};
use crate::{Entry, Model, Options};

/// A recursion through more functions than this is not tried.
const MAX_MUTUAL: usize = 6;
const MOST_TOKENS_OF_SMALL_PROGRAM: usize = 4_000;

/// Builds the systems of one program.
pub struct Modeller<'a> {
    program: &'a Program,
    options: &'a Options,
    survey: Survey,
}

impl<'a> Modeller<'a> {
    pub fn new(program: &'a Program, options: &'a Options) -> Modeller<'a> {
        Modeller { program, options, survey: Survey::new(program, options) }
    }

    pub fn is_linked(&self) -> bool {
        self.program.files > 1
    }

    /// The result is the same with or without a `pool` to build the systems on.
    pub fn model(&self, pool: Option<&ThreadPool>) -> Model {
        model(self.context(), pool)
    }

    /// The entries for the checks on accesses, and the functions with one that none of them calls.
    pub fn accesses(&self, pool: Option<&ThreadPool>) -> Model {
        let (context, mut model) = (self.context(), Model::default());
        let starts = starts(context);
        let reached = reached_from(context, &starts.iter().map(|(id, _)| *id).collect());
        let left_out =
            self.program.functions.iter().enumerate().filter(|(id, own)| !reached.contains(id) && !own.is_system);
        model.unchecked =
            left_out.filter_map(|(_, own)| Some((own.first_access(self.program)?, own.name.to_string()))).collect();
        let starts_only_in_main = start_only_in_main(&starts);
        build_entries(context, starts, pool, &mut model);
        model.entries.iter_mut().for_each(|entry| entry.is_under_main |= starts_only_in_main);
        model
    }

    /// The same for `main`, if the program is small and has a loop, and for some accesses from the start of some functions.
    pub fn suspect_accesses(&self, suspects: &BTreeSet<(FunctionId, Span)>) -> Vec<Entry> {
        let build = |(id, start): (FunctionId, Start)| {
            let Effects { weight, has_loop, has_checks, .. } = self.survey.effects[id];
            let is_whole = start == Start::Program && weight <= MOST_TOKENS_OF_SMALL_PROGRAM && has_loop && has_checks;
            let mut entry = (is_whole || suspects.iter().any(|own| own.0 == id))
                .then(|| builder::entry(self.context(), id, start).entry)?;
            entry.system.checks.retain(|check| is_whole || suspects.contains(&(id, check.span)));
            Some(entry)
        };
        starts(self.context()).into_iter().filter_map(build).collect()
    }

    /// A system for every call of a function, with its interface.
    pub fn procedure(&self, id: FunctionId) -> Entry {
        builder::entry(self.context(), id, Start::Procedure).entry
    }

    /// A system in which the postconditions of a function are checks.
    pub fn contract(&self, id: FunctionId) -> Entry {
        builder::entry(self.context(), id, Start::Contract).entry
    }

    /// Adds an entry for each recursive function that a run can come to, or else lists it as open.
    pub fn add_recursions(&self, model: &mut Model) {
        let context = self.context();
        let starts = starts(context);
        let (reached, is_under_main) =
            (reached_from(context, &starts.iter().map(|(id, _)| *id).collect()), start_only_in_main(&starts));
        let is_wanted = |id: &FunctionId| {
            reached.contains(id) && !self.options.unwanted_files.contains(&self.program.functions[*id].unit)
        };
        for Recursion { function, group, doubt } in
            recursion::recursions(context).into_iter().filter(|own| is_wanted(&own.function))
        {
            let Function { name, name_span, .. } = &self.program.functions[function];
            let is_tried = doubt.is_none() && group.len() <= MAX_MUTUAL;
            match is_tried.then(|| recursion::as_loop(context, function, &group)).flatten() {
                Some(entry) => model.entries.push(Entry { is_under_main, ..entry }),
                None => {
                    let not_followed = Cause { span: *name_span, subject: Subject::CallNotFollowed(name.clone()) };
                    model.open_recursions.push((*name_span, doubt.unwrap_or(not_followed)));
                }
            }
        }
    }

    fn context(&self) -> Context<'_> {
        Context { program: self.program, survey: &self.survey, options: self.options }
    }
}

fn model(context: Context, pool: Option<&ThreadPool>) -> Model {
    let (Context { program, options, .. }, mut model) = (context, Model::default());
    let is_defined =
        |name: &str| program.functions.iter().any(|function| function.is_defined() && *function.name == *name);
    for name in options.entries.iter().filter(|name| !is_defined(name)) {
        let message = format!(
            "the entry function `{name}` is not defined in {}",
            if program.files > 1 { "these files" } else { "this file" }
        );
        model.errors.push(SourceError::new(message, Span::default()));
    }
    let starts = starts(context);
    account_for_checks(context, &starts.iter().map(|(id, _)| *id).collect(), &mut model);
    let starts_only_in_main = start_only_in_main(&starts);
    build_entries(context, starts, pool, &mut model);
    model.entries.iter_mut().for_each(|entry| entry.is_under_main |= starts_only_in_main);
    if options.checks_contracts {
        add_contracts(context, &mut model);
    }
    model
}

fn start_only_in_main(starts: &[(FunctionId, Start)]) -> bool {
    let has_start = |wanted: Start| starts.iter().any(|(_, start)| *start == wanted);
    has_start(Start::Program) && !has_start(Start::Inputs)
}

fn add_contracts(context: Context, model: &mut Model) {
    let has_contract = |(id, function): &(FunctionId, &Function)| {
        !function.postconditions.is_empty() && !function.is_system && context.survey.effects[*id].is_wanted
    };
    for (id, function) in context.program.functions.iter().enumerate().filter(has_contract) {
        match &function.body {
            Body::Code(_) => model.entries.push(builder::entry(context, id, Start::Contract).entry),
            Body::Unreadable(cause) => {
                model.unread_contracts.extend(function.postconditions.spans().map(|span| (span, cause.clone())));
            }
            Body::Absent { .. } | Body::Broken(_) => {}
        }
    }
}

/// Builds a system for each start, and for each function whose calls one of the systems does not follow.
fn build_entries(
    context: Context,
    mut pending: Vec<(FunctionId, Start)>,
    pool: Option<&ThreadPool>,
    model: &mut Model,
) {
    let Context { program, survey, options } = context;
    let mut covered: BTreeSet<FunctionId> = pending.iter().map(|(id, _)| *id).collect();
    let build = |&(id, start): &(FunctionId, Start)| {
        let effects = &survey.effects[id];
        // `while (0)` is a loop only to this check.
        let has_own_loop =
            options.checks_termination && program.functions[id].code().is_some_and(|code| !code.loops.is_empty());
        let is_of_interest = effects.is_wanted
            && (effects.has_checks
                || (effects.has_loop && !options.checks_bounds)
                || has_own_loop
                || (options.checks_overflow && survey.is_near_loop[id]));
        (program.functions[id].code().is_some() && is_of_interest).then(|| builder::entry(context, id, start))
    };
    let (mut next, mut ready, mut unlisted) = (0, VecDeque::new(), BTreeSet::new());
    while let Some(&(id, _)) = pending.get(next) {
        if ready.is_empty() {
            ready = match pool {
                Some(pool) => pool.install(|| pending[next..].par_iter().with_max_len(1).map(build).collect()),
                None => pending[next..].iter().map(build).collect(),
            };
        }
        next += 1;
        let function = &program.functions[id];
        let not_followed = match ready.pop_front().flatten() {
            Some(built) => {
                model.entries.push(built.entry);
                unlisted.extend(built.unlisted);
                built.not_followed
            }
            None => {
                unlisted.extend(&survey.callees[id]);
                survey.callees[id].clone()
            }
        };
        // The callers of a function that could not be read have not had its callees' preconditions checked.
        let start = if function.code().is_some() { Start::Summarised } else { Start::Unknown };
        for callee in not_followed.into_iter().filter(|callee| program.functions[*callee].is_defined()) {
            // An entry that starts from the program's first state, or assumes its preconditions, does not cover this.
            // Nor does one that takes its parameters to point to whole objects.
            let is_covered = |(other, how): &(FunctionId, Start)| {
                let assumes_more = *how == Start::Program || (*how == Start::Inputs && options.checks_bounds);
                *other == callee && !assumes_more && (*how == Start::Unknown || start == Start::Summarised)
            };
            if covered.insert(callee) || !pending.iter().any(is_covered) {
                pending.push((callee, start));
            }
        }
    }
    for entry in &mut model.entries {
        entry.interface.take_if(|(callee, _)| unlisted.contains(callee));
    }
}

fn reached_from(context: Context, entries: &BTreeSet<FunctionId>) -> BTreeSet<FunctionId> {
    let (mut reached, mut frontier) = (entries.clone(), Vec::from_iter(entries.iter().copied()));
    while let Some(id) = frontier.pop() {
        frontier.extend(context.survey.callees[id].iter().filter(|callee| reached.insert(**callee)));
    }
    reached
}

/// Lists the functions, and those of their checks that no system will have.
fn account_for_checks(context: Context, entries: &BTreeSet<FunctionId>, model: &mut Model) {
    let (Context { program, survey, options }, reached) = (context, reached_from(context, entries));
    for (id, function) in program.functions.iter().enumerate().filter(|(_, function)| function.is_defined()) {
        if function.is_system && (!reached.contains(&id) || function.outline.checks.is_empty()) {
            continue;
        }
        let checks = function.outline.checks.iter().copied();
        match &function.body {
            Body::Broken(_) => {}
            _ if !reached.contains(&id) => {
                let loops =
                    function.code().filter(|_| options.checks_termination).into_iter().flat_map(|code| &code.loops);
                let checks = checks.chain(loops.map(|looping| looping.span));
                model.unchecked.extend(checks.map(|span| (span, function.name.to_string())));
            }
            Body::Unreadable(cause) => model.unreadable.extend(checks.map(|span| (span, cause.clone()))),
            _ => {}
        }
        if function.is_exported && !entries.contains(&id) {
            model.exported.push((function.span, function.name.to_string()));
        }
        model.functions.push((function.span, function.name.to_string()));
        // A syntax error needs no warning beside it.
        let is_valid = !matches!(function.body, Body::Broken(_));
        model.unread.extend(function.outline.not_understood.clone().map(|cause| Unread {
            function: Some(function.name.to_string()),
            span: function.name_span,
            extent: function.span,
            cause,
            has_loop: is_valid && function.outline.has_loop,
            has_checks: is_valid && (function.outline.may_hide_check || !function.outline.checks.is_empty()),
            is_near_loop: is_valid && survey.is_near_loop[id],
        }));
    }
    model.unread.extend(program.skipped.iter().cloned());
    model.unreadable.extend(program.skipped_checks.iter().cloned());
}

fn starts(Context { program, survey, options }: Context) -> Vec<(FunctionId, Start)> {
    let functions = program.functions.iter().enumerate();
    let calls = functions
        .clone()
        .flat_map(|(id, function)| function.outline.callees.iter().filter(move |callee| **callee != id));
    let called: BTreeSet<FunctionId> = calls.copied().collect();
    let calls_indirectly = program.functions.iter().any(|function| function.outline.calls_indirectly);
    let mut starts = Vec::new();
    for (id, function) in functions.filter(|(_, function)| function.is_defined()) {
        let is_main = program.main == Some(id);
        let is_unused = !called.contains(&id) && !function.is_address_taken && function.span.file < program.files;
        let is_entry = match options.entries.is_empty() {
            true if function.is_system => false,
            true => {
                is_main || ((options.all_functions || program.main.is_none()) && (function.is_exported || is_unused))
            }
            false => options.entries.iter().any(|name| **name == *function.name),
        };
        // Unseen code that is handed a function gives it the arguments that it has promised, which are not known here.
        let is_handed_out = program.hands_out(function);
        let is_called_back = is_handed_out && !is_entry && function.parameters > 0;
        if is_entry || (is_handed_out && !is_called_back) {
            starts.push((id, if is_main { Start::Program } else { Start::Inputs }));
        }
        // A macro that was not seen may call any function.
        let is_within_reach = program.surroundings.calls_by_name && !is_main && survey.effects[id].has_checks;
        if is_within_reach
            || is_called_back
            || (function.is_address_taken && survey.all_targets.is_none() && (calls_indirectly || !is_handed_out))
        {
            starts.push((id, Start::Unknown));
        }
    }
    starts
}
