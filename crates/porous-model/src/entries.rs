//! Which systems are built: one for each start, and one for each function whose calls some system does not follow.

use std::collections::{BTreeSet, VecDeque};

use porous_certify::Contracts;
use porous_effects::{Effects, Recursion};
use porous_ir::{Body, Function, FunctionId, Program};
use porous_source::{Cause, Span, Subject};
use rayon::ThreadPool;
use rayon::prelude::*;

use crate::builder::{self, Context, Start};
use crate::ledger::{self, Ledger};
use crate::starts::Starts;
use crate::survey::Survey;
use crate::{Entry, Model, Options, recursion};

/// A recursion through more functions than this is not tried.
const MAX_MUTUAL: usize = 6;
const MOST_TOKENS_OF_SMALL_PROGRAM: usize = 4_000;

/// Builds the systems of one program.
pub struct Modeller<'a> {
    program: &'a Program,
    effects: &'a Effects,
    contracts: &'a Contracts,
    options: &'a Options,
    survey: Survey,
}

impl<'a> Modeller<'a> {
    pub fn new(
        program: &'a Program,
        effects: &'a Effects,
        contracts: &'a Contracts,
        options: &'a Options,
    ) -> Modeller<'a> {
        Modeller { program, effects, contracts, options, survey: Survey::new(program, effects, options) }
    }

    pub fn is_linked(&self) -> bool {
        self.program.files > 1
    }

    pub fn effects(&self) -> &'a Effects {
        self.effects
    }

    /// The result is the same with or without a `pool` to build the systems on.
    pub fn model(&self, pool: Option<&ThreadPool>) -> Model {
        let (context, mut model) = (self.context(), Model::default());
        let starts = Starts::new(context);
        build_entries(context, &starts, pool, &mut model).close(context, &starts, &mut model);
        if !self.options.checks_bounds {
            ledger::list_functions(context, &starts, &mut model);
        }
        if self.options.checks_contracts {
            add_contracts(context, &mut model);
        }
        model
    }

    /// The entry for the accesses of `main`, if the program is small and has a loop, and those for some accesses from the
    /// start of some functions.
    pub fn suspect_accesses(&self, suspects: &BTreeSet<(FunctionId, Span)>) -> Vec<Entry> {
        let build = |(id, start): (FunctionId, Start)| {
            let (contents, is_small) =
                (&self.survey.contents[id], self.effects.calls.weight(id) <= MOST_TOKENS_OF_SMALL_PROGRAM);
            let is_whole = start == Start::Program && is_small && contents.has_loop && contents.has_checks;
            let mut entry = (is_whole || suspects.iter().any(|own| own.0 == id))
                .then(|| builder::entry(self.context(), id, start).entry)?;
            entry.system.0.checks.retain(|check| is_whole || suspects.contains(&(id, check.span)));
            Some(entry)
        };
        Starts::new(self.context()).all.into_iter().filter_map(build).collect()
    }

    /// A system for every call of a function, with its interface.
    pub fn procedure(&self, id: FunctionId) -> Entry {
        builder::entry(self.context(), id, Start::Procedure).entry
    }

    /// A system in which the postconditions of a function are checks.
    pub fn contract(&self, id: FunctionId) -> Entry {
        builder::entry(self.context(), id, Start::Contract).entry
    }

    /// Adds an entry for each recursive function that a run can come to, or else lists it as open or as not checked.
    pub fn add_recursions(&self, model: &mut Model) {
        let starts = Starts::new(self.context());
        for Recursion { function, group, doubt } in self.effects.recursions(self.program) {
            let Function { name, name_span, unit, is_system, .. } = &self.program.functions[function];
            if self.options.unwanted_files.contains(unit) {
                continue;
            }
            if !starts.is_reached[function] {
                model.unchecked.extend((!is_system).then(|| (*name_span, name.to_string())));
                continue;
            }
            let is_tried = doubt.is_none() && group.len() <= MAX_MUTUAL;
            match is_tried.then(|| recursion::as_loop(self.context(), function, &group)).flatten() {
                Some(entry) => model.entries.push(Entry { is_under_main: starts.are_under_main(), ..entry }),
                None => {
                    let not_followed = Cause { span: *name_span, subject: Subject::CallNotFollowed(name.clone()) };
                    model.open_recursions.push((*name_span, doubt.unwrap_or(not_followed)));
                }
            }
        }
    }

    fn context(&self) -> Context<'_> {
        let Modeller { program, effects, contracts, options, survey } = self;
        Context { program, effects, contracts, survey, options }
    }
}

fn add_contracts(context: Context, model: &mut Model) {
    let has_contract = |(id, function): &(FunctionId, &Function)| {
        !function.postconditions.is_empty() && !function.is_system && context.survey.contents[*id].is_wanted
    };
    for (id, function) in context.program.functions.iter().enumerate().filter(has_contract) {
        match &function.body {
            Body::Code(_) => model.entries.push(builder::entry(context, id, Start::Contract).entry),
            Body::Unreadable(cause)
            | Body::Absent { doubt: Some(cause @ Cause { subject: Subject::Misfit(_), .. }), .. } => {
                model.unread_contracts.extend(function.postconditions.spans().map(|span| (span, cause.clone())));
            }
            Body::Absent { .. } | Body::Broken(_) => {}
        }
    }
}

fn is_of_interest(Context { program, survey, options, .. }: Context, id: FunctionId) -> bool {
    let (Some(code), contents) = (program.functions[id].code(), &survey.contents[id]) else { return false };
    // `while (0)` is a loop only to this check.
    let has_own_loop = options.checks_termination && !code.loops.is_empty();
    let has_arithmetic = options.checks_overflow && survey.is_near_loop[id];
    contents.is_wanted
        && (contents.has_checks || (contents.has_loop && !options.checks_bounds) || has_own_loop || has_arithmetic)
}

fn build_entries(context: Context, starts: &Starts, pool: Option<&ThreadPool>, model: &mut Model) -> Ledger {
    let (Context { program, effects, options, .. }, mut pending) = (context, starts.all.clone());
    let build =
        |&(id, start): &(FunctionId, Start)| is_of_interest(context, id).then(|| builder::entry(context, id, start));
    let (mut next, mut ready, mut ledger) = (0, VecDeque::new(), Ledger::default());
    let (mut known, is_under_main): (BTreeSet<_>, _) = (pending.iter().copied().collect(), starts.are_under_main());
    while let Some(&(id, _)) = pending.get(next) {
        if ready.is_empty() {
            ready = match pool {
                Some(pool) => pool.install(|| pending[next..].par_iter().with_max_len(1).map(build).collect()),
                None => pending[next..].iter().map(build).collect(),
            };
        }
        next += 1;
        let (not_followed, unchecked) = match ready.pop_front().flatten() {
            Some(built) => {
                ledger.enter(&built);
                model.entries.push(Entry { is_under_main: is_under_main || built.entry.is_under_main, ..built.entry });
                (built.not_followed, built.called_unchecked)
            }
            None if program.functions[id].code().is_some() => (effects.calls.callees(id).clone(), BTreeSet::new()),
            // The callers of a function that could not be read have not had its callees' preconditions checked.
            None => (BTreeSet::new(), effects.calls.callees(id).clone()),
        };
        let calls = unchecked
            .into_iter()
            .map(|id| (id, Start::Unknown))
            .chain(not_followed.into_iter().map(|id| (id, Start::Summarised)));
        for (callee, start) in calls.filter(|(callee, _)| program.functions[*callee].is_defined()) {
            // An entry assumes its preconditions, and for accesses that its parameters point to whole objects.
            let is_covered_by_entry =
                start == Start::Summarised && !options.checks_bounds && known.contains(&(callee, Start::Inputs));
            if !is_covered_by_entry && !known.contains(&(callee, Start::Unknown)) && known.insert((callee, start)) {
                pending.push((callee, start));
            }
        }
    }
    ledger
}
