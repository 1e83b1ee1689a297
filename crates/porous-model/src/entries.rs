//! Which systems are built: one for each start, and one for each function whose calls some system does not follow.

use std::borrow::Cow;
use std::collections::BTreeSet;

use porous_certify::Contracts;
use porous_effects::{Datum, Effects, Recursion, Runner};
use porous_ir::{Body, Function, FunctionId, Program};
use porous_source::{Cause, Span, Subject};
use rayon::ThreadPool;
use rayon::prelude::*;

use crate::builder::{self, Built, Context};
use crate::ledger::{self, Ledger};
use crate::plan::{Inlining, Open, Survey, is_helper};
use crate::starts::Starts;
use crate::{Data, Entry, Model, Options, Port, Start, recursion};

/// A recursion through more functions than this is not tried.
const MAX_MUTUAL: usize = 6;
const MOST_TOKENS_OF_SMALL_PROGRAM: usize = 4_000;

/// Builds the systems of one program.
pub struct Modeller<'a> {
    program: &'a Program,
    effects: &'a Effects,
    contracts: &'a Contracts,
    options: &'a Options,
    data: &'a Data,
    survey: Survey,
    is_small: bool,
}

/// The functions that have open questions: checks, whether loops end, and what else is to be known of loops.
#[derive(Default)]
pub struct Reopened {
    pub checks: BTreeSet<FunctionId>,
    /// Where those checks are written.
    pub spans: BTreeSet<Span>,
    /// Each with a function at whose call one of its open questions may have lost a fact.
    pub blamed: BTreeSet<(FunctionId, FunctionId)>,
    pub ends: BTreeSet<FunctionId>,
    pub courses: BTreeSet<FunctionId>,
}

/// The systems that take the place of some which stand alone.
#[derive(Default)]
pub struct Refinement {
    pub entries: Vec<Entry>,
    /// Those that are needed beside them, as they are.
    pub kept: BTreeSet<(FunctionId, Start)>,
}

impl<'a> Modeller<'a> {
    pub fn new(
        program: &'a Program,
        effects: &'a Effects,
        contracts: &'a Contracts,
        options: &'a Options,
        data: &'a Data,
    ) -> Modeller<'a> {
        let survey = Survey::new(program, effects, options);
        let is_small = survey.sizes.iter().sum::<usize>() <= MOST_TOKENS_OF_SMALL_PROGRAM;
        Modeller { program, effects, contracts, options, data, survey, is_small }
    }

    pub fn effects(&self) -> &'a Effects {
        self.effects
    }

    /// A system for each function on its own. The result is the same with or without a `pool` to build them on.
    pub fn model(&self, pool: Option<&ThreadPool>) -> Model {
        let (context, mut model, mut ledger) = (self.alone(), Model::default(), Ledger::default());
        let starts = Starts::new(context);
        let build = |id, start| is_of_interest(context, id).then(|| starts.build(context, id, start));
        for Built { entry, settled, .. } in cover(context, &starts, pool, build, |built| &built.entry) {
            ledger.enter(&entry, &settled);
            model.entries.push(entry);
        }
        ledger.close(context, &starts, &mut model);
        ledger::list_functions(context, &starts, &mut model);
        ledger::list_unseen_calls(context, &mut model);
        if self.options.checks_contracts {
            add_contracts(self.context(), &mut model);
        }
        model
    }

    /// Systems that have between them every run to a question of these functions, and follow calls where that may help.
    /// `alone` gives the one that [`model`](Self::model) has built.
    pub fn refine<'e>(
        &self,
        Reopened { checks, spans, blamed, ends, courses }: &Reopened,
        alone: &(impl Fn(FunctionId, Start) -> Option<&'e Entry> + Sync),
        pool: Option<&ThreadPool>,
    ) -> Refinement {
        let below = |own: &dyn Fn(FunctionId) -> bool| {
            self.effects.calls.upwards(own, |all, more| *all |= more).iter().map(|own| **own).collect()
        };
        // The checks of a helper and those of a precondition have been in the systems of the callers.
        let is_inlined = |id: &FunctionId| is_helper(&self.program.functions[*id]);
        let mut checks = checks.clone();
        let mut pending = Vec::from_iter(checks.iter().copied());
        while let Some(caller) = pending.pop() {
            pending.extend(
                self.effects.calls.callees(caller).iter().copied().filter(is_inlined).filter(|id| checks.insert(*id)),
            );
        }
        let asks_of_callers = |Function { preconditions: own, .. }: &Function| {
            own.required.iter().chain(&own.opening).any(|claim| spans.contains(&claim.span))
        };
        checks.extend((0..self.program.functions.len()).filter(|id| asks_of_callers(&self.program.functions[*id])));

        let open = Open {
            has_check: below(&|id| checks.contains(&id)),
            has_any: below(&|id| [&checks, ends, courses].iter().any(|own| own.contains(&id))),
            blamed: blamed.clone(),
        };
        let context = Context { inlining: Inlining::Towards(&open), ..self.context() };
        let (starts, mut refinement) = (Starts::new(context), Refinement::default());
        let build = |id: FunctionId, start| {
            if !open.has_any[id] || !is_of_interest(context, id) {
                return None;
            }
            let kept = alone(id, start).filter(|_| !context.is_worth_refining(&open, id, start));
            Some(kept.map_or_else(|| Cow::Owned(starts.build(context, id, start).entry), Cow::Borrowed))
        };
        for entry in cover(context, &starts, pool, build, |entry| entry) {
            match entry {
                Cow::Borrowed(entry) => _ = refinement.kept.insert((entry.function, entry.start)),
                Cow::Owned(entry) => refinement.entries.push(entry),
            }
        }
        refinement
    }

    /// Whether the whole program is short, as far as it bears on a question.
    pub fn is_small(&self) -> bool {
        self.is_small
    }

    /// Whether the function is worth a summary for ending the runs that are given some inputs. In a short program any is, since
    /// it may do so by an overrun.
    pub fn may_not_return(&self, id: FunctionId) -> bool {
        self.is_small
            || self.effects.of(Runner::Function(id)).may_end
            || !self.program.functions[id].outline.checks.is_empty()
    }

    /// The entry for the accesses of `main`, if the program is small and has a loop, and those for some accesses from the
    /// start of some functions.
    pub fn suspect_accesses(&self, suspects: &BTreeSet<(FunctionId, Span)>) -> Vec<Entry> {
        let build = |(id, start): (FunctionId, Start)| {
            let (contents, is_small) =
                (&self.survey.contents[id], self.survey.weights[id] <= MOST_TOKENS_OF_SMALL_PROGRAM);
            let is_whole = start == Start::Program && is_small && contents.has_loop && contents.has_accesses;
            let mut entry = (is_whole || suspects.iter().any(|own| own.0 == id))
                .then(|| builder::entry(self.context(), id, start).entry)?;
            entry.keep_to_accesses();
            entry.system.0.checks.retain(|check| is_whole || suspects.contains(&(id, check.span)));
            Some(entry)
        };
        Starts::new(self.context()).all.into_iter().filter_map(build).collect()
    }

    /// The system for the listed calls of a function.
    pub fn procedure(&self, id: FunctionId) -> Entry {
        builder::entry(self.alone(), id, Start::Summarised).entry
    }

    /// The same, with the calls followed as far as an entry would.
    pub fn whole_procedure(&self, id: FunctionId) -> Entry {
        builder::entry(self.context(), id, Start::Summarised).entry
    }

    /// Systems with all the runs in which the data can change, and one for their first values.
    pub fn for_data(&self, pool: Option<&ThreadPool>) -> Vec<Entry> {
        let (context, functions) = (self.context(), &self.program.functions);
        let mut pending = Starts::new(context).all;
        let is_outer = |id: FunctionId| {
            self.data.all.iter().map(|own| own.party(id)).any(|own| own.is_involved && own.is_called_from_outside)
        };
        let others: Vec<_> =
            (0..functions.len()).filter(|id| is_outer(*id) && pending.iter().all(|own| own.0 != *id)).collect();
        let is_in_header = |id: FunctionId| self.data.all.iter().any(|own| own.party(id).is_in_header);
        pending
            .extend(others.into_iter().map(|id| (id, if is_in_header(id) { Start::Inputs } else { Start::Unknown })));
        let (mut known, mut all): (BTreeSet<_>, Vec<Entry>) = (pending.iter().copied().collect(), Vec::new());
        while !pending.is_empty() {
            let build = |&(id, start): &(FunctionId, Start)| {
                (id, self.data.is_involved(id).then(|| builder::entry(context, id, start).entry))
            };
            let built: Vec<(FunctionId, Option<Entry>)> = match pool {
                Some(pool) => pool.install(|| pending.par_iter().with_max_len(1).map(build).collect()),
                None => pending.iter().map(build).collect(),
            };
            pending.clear();
            for (id, entry) in built {
                let called = entry.as_ref().map_or(self.effects.calls.callees(id), |own| &own.not_followed);
                let unchecked = entry.iter().flat_map(|own| &own.called_unchecked).map(|id| (*id, Start::Unknown));
                pending.extend(
                    called.iter().map(|id| (*id, Start::Summarised)).chain(unchecked).filter(|own| known.insert(*own)),
                );
                all.extend(entry);
            }
        }
        let first = functions.iter().position(|own| own.code().is_some());
        all.extend(
            first
                .map(|id| builder::entry(Context { inlining: Inlining::Nothing, ..context }, id, Start::Program).entry),
        );
        all
    }

    /// A struct goes by the name `object`.
    pub fn ports_of_datum(&self, datum: &Datum, object: &str) -> Vec<Port> {
        self.context().ports_of_datum(datum, object)
    }

    /// A system in which the postconditions of a function are checks.
    pub fn contract(&self, id: FunctionId) -> Entry {
        builder::entry(self.context(), id, Start::Contract).entry
    }

    /// Adds an entry for each recursive function that a run can come to, or else lists it as open or as not checked.
    pub fn add_recursions(&self, model: &mut Model) {
        let starts = Starts::new(self.context());
        for Recursion { function, group, doubt } in self.effects.recursions(self.program) {
            let Function { name, name_span, unit, is_system, preconditions, .. } = &self.program.functions[function];
            if self.options.unwanted_files.contains(unit) {
                continue;
            }
            if !starts.is_reached[function] {
                model.unchecked.extend((!is_system).then(|| (*name_span, name.to_string())));
                continue;
            }
            let is_tried = doubt.is_none() && group.len() <= MAX_MUTUAL;
            match is_tried.then(|| recursion::as_loop(self.context(), function, &group)).flatten() {
                Some(mut entry) => {
                    // The first call of an entry has not had its preconditions checked.
                    let claims = preconditions
                        .required
                        .iter()
                        .chain(&preconditions.opening)
                        .filter(|_| self.effects.is_entry(function));
                    entry.assumed.extend(claims.map(|claim| (claim.span, claim.text.clone())));
                    model.entries.push(Entry { is_under_main: starts.is_under_main(function), ..entry });
                }
                None => {
                    let not_followed = Cause { span: *name_span, subject: Subject::CallNotFollowed(name.clone()) };
                    model.open_recursions.push((*name_span, doubt.unwrap_or(not_followed)));
                }
            }
        }
    }

    fn context(&self) -> Context<'_> {
        let Modeller { program, effects, contracts, options, data, survey, .. } = self;
        Context { program, effects, contracts, survey, options, data, inlining: Inlining::Towards(&survey.unanswered) }
    }

    fn alone(&self) -> Context<'_> {
        Context { inlining: Inlining::Helpers, ..self.context() }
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
    let has_arithmetic = options.hazards(survey.is_near_loop[id]).next().is_some();
    contents.is_wanted && (contents.has_checks() || contents.has_loop || has_own_loop || has_arithmetic)
}

/// The systems for the starts, and then for the functions whose calls those do not follow. `build` leaves out those of no interest.
fn cover<System: Send>(
    Context { program, effects, options, .. }: Context,
    starts: &Starts,
    pool: Option<&ThreadPool>,
    build: impl Fn(FunctionId, Start) -> Option<System> + Sync,
    entry_of: impl Fn(&System) -> &Entry,
) -> Vec<System> {
    let (mut pending, mut all) = (starts.all.clone(), Vec::new());
    let mut known: BTreeSet<(FunctionId, Start)> = pending.iter().copied().collect();
    while !pending.is_empty() {
        let build = |&(id, start): &(FunctionId, Start)| (id, build(id, start));
        let built: Vec<(FunctionId, Option<System>)> = match pool {
            Some(pool) => pool.install(|| pending.par_iter().with_max_len(1).map(build).collect()),
            None => pending.iter().map(build).collect(),
        };
        pending.clear();
        for (id, system) in built {
            let none = BTreeSet::new();
            let (not_followed, unchecked) = match system.as_ref().map(&entry_of) {
                Some(entry) => (&entry.not_followed, &entry.called_unchecked),
                None if program.functions[id].code().is_some() => (effects.calls.callees(id), &none),
                // The callers of a function that could not be read have not had its callees' preconditions checked.
                None => (&none, effects.calls.callees(id)),
            };
            let calls = unchecked
                .iter()
                .map(|id| (*id, Start::Unknown))
                .chain(not_followed.iter().map(|id| (*id, Start::Summarised)));
            for (callee, start) in calls.filter(|(callee, _)| program.functions[*callee].is_defined()) {
                let is_covered = starts.covers(callee, start) && !options.checks_bounds;
                if !is_covered && !known.contains(&(callee, Start::Unknown)) && known.insert((callee, start)) {
                    pending.push((callee, start));
                }
            }
            all.extend(system);
        }
    }
    all
}
