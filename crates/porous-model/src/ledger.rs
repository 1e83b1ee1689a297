//! The account of all that was asked. Each question of the IR is in a system, or is settled by its types, or is listed here as
//! unanswered, unread or not checked.

use std::collections::VecDeque;

use porous_effects::{Exposure, Runner};
use porous_ir::{Body, Call, Callee, Code, Function, FunctionId, Question};

use porous_source::{Cause, Hazard, Span, Subject, Topic, Unread};
use rustc_hash::FxHashSet;

use crate::builder::Context;
use crate::starts::Starts;
use crate::{Entry, Model};

/// The questions that the systems so far deal with.
#[derive(Default)]
pub(crate) struct Ledger(FxHashSet<(Topic, Span)>);

impl Ledger {
    pub(crate) fn enter(&mut self, entry: &Entry, settled: &FxHashSet<(Hazard, Span)>) {
        self.0.extend(entry.system.checks.iter().map(|check| (check.kind.topic(), check.span)));
        self.0.extend(entry.system.loops.iter().map(|looping| (Topic::Loop, looping.span)));
        self.0.extend(entry.assumed.iter().map(|(span, _)| (Topic::Claim, *span)));
        self.0.extend(settled.iter().map(|(hazard, span)| (Topic::Operation(*hazard), *span)));
    }

    /// Lists the questions that no system deals with.
    pub(crate) fn close(self, context: Context, starts: &Starts, model: &mut Model) {
        let Context { program, effects, survey, options, .. } = context;
        let is_asked = |(id, function): &(FunctionId, &Function)| !function.is_system && survey.contents[*id].is_wanted;
        for (id, function) in program.functions.iter().enumerate().filter(is_asked) {
            let mut questions = function.questions(program);
            for question in questions.iter_mut().filter(|own| !options.asks(own.topic, survey.is_near_loop[id])) {
                // The same text is checked in another function, and that verdict must not seem to be about this one too.
                let is_twin =
                    matches!(question.topic, Topic::Operation(_)) && self.0.contains(&(question.topic, question.span));
                question.obstacle = is_twin.then_some(Subject::NotUnderstood);
            }
            questions.retain(|own| options.asks(own.topic, survey.is_near_loop[id]) || own.obstacle.is_some());
            questions.sort_by_key(|question| (question.topic, question.span));
            if !starts.is_reached[id] {
                // One warning stands for all the operations of a function.
                questions.dedup_by(|next, first| {
                    next.topic == first.topic && matches!(next.topic, Topic::Operation(_) | Topic::Access)
                });
                let requires = |callee: &FunctionId| !program.functions[*callee].preconditions.required.is_empty();
                let has_preconditions = |call: &&Call| match &call.callee {
                    Callee::Function(callee) | Callee::Library(callee, _) => requires(callee),
                    _ => effects.targets(id, call).is_some_and(|(_, targets)| targets.functions.iter().any(requires)),
                };
                let calls =
                    function.code().into_iter().flat_map(Code::calls).filter(has_preconditions).map(|call| call.span);
                let spans = questions.iter().map(|question| question.span).chain(calls);
                model.unchecked.extend(spans.map(|span| (span, function.name.to_string())));
                continue;
            }
            for Question { topic, span, obstacle } in questions {
                if obstacle.is_some() || !self.0.contains(&(topic, span)) {
                    model.unanswered.push((
                        topic,
                        span,
                        Cause { span, subject: obstacle.unwrap_or(Subject::NotUnderstood) },
                    ));
                }
            }
        }
    }
}

/// Lists the functions, and what could not be read of them.
pub(crate) fn list_functions(
    Context { program, effects, survey, options, .. }: Context,
    starts: &Starts,
    model: &mut Model,
) {
    for (id, function) in program.functions.iter().enumerate() {
        let (outline, is_reached, name) = (&function.outline, starts.is_reached[id], || function.name.to_string());
        if options.checks_contracts && !function.is_system {
            model.passed_over.extend(&outline.passed_over);
        }
        if options.checks_termination {
            model.passed_over.extend(&outline.stray_variants);
        }
        if !function.is_defined() || (function.is_system && (!is_reached || outline.checks.is_empty())) {
            continue;
        }
        match &function.body {
            Body::Unreadable(cause) if is_reached => {
                model.unanswered.extend(outline.checks.iter().map(|span| (Topic::Claim, *span, cause.clone())));
            }
            Body::Unreadable(_) => model.unchecked.extend(outline.checks.iter().map(|span| (*span, name()))),
            Body::Code(_) | Body::Absent { .. } | Body::Broken(_) => {}
        }

        model.functions.push((function.span, name()));
        // A syntax error needs no warning beside it.
        let is_valid = !matches!(function.body, Body::Broken(_));
        model.unread.extend(outline.not_understood.clone().map(|cause| Unread {
            function: Some(name()),
            span: function.name_span,
            extent: function.span,
            cause,
            has_loop: is_valid && outline.has_loop,
            has_checks: is_valid && (outline.may_hide_check || !outline.checks.is_empty()),
            is_near_loop: is_valid && survey.is_near_loop[id],
        }));
    }
    // A function that other files can call comes first, and then all that it calls.
    let is_open = |id: &FunctionId| {
        program.functions[*id].is_exported
            && program.functions[*id].is_defined()
            && starts.all.iter().all(|(start, _)| start != id)
    };
    let mut pending: VecDeque<(FunctionId, FunctionId)> =
        (0..program.functions.len()).filter(is_open).map(|id| (id, id)).collect();
    let mut is_listed = vec![false; program.functions.len()];
    while let Some((id, exported)) = pending.pop_front() {
        if program.functions[id].is_defined() && !std::mem::replace(&mut is_listed[id], true) {
            model.exported.push((program.functions[id].span, program.functions[exported].name.to_string()));
            pending.extend(effects.calls.callees(id).iter().map(|callee| (*callee, exported)));
            // The preconditions of its callees are checked in it.
            let required =
                effects.calls.callees(id).iter().flat_map(|own| &program.functions[*own].preconditions.required);
            model.exported.extend(
                required
                    .filter(|_| starts.is_reached[id])
                    .map(|claim| (claim.span, program.functions[exported].name.to_string())),
            );
        }
    }
    model.unread.extend(program.skipped.iter().cloned());
    model.runs_unseen_code = effects.roots().any(|id| effects.of(Runner::Function(id)).lets_others_run);
    model.unanswered.extend(program.skipped_checks.iter().map(|(span, cause)| (Topic::Claim, *span, cause.clone())));
}

/// Lists the preconditions of the functions without a body that are called where no system sees it. One with a body gets a
/// system for such calls.
pub(crate) fn list_unseen_calls(Context { program, effects, .. }: Context, model: &mut Model) {
    let functions = || program.functions.iter().enumerate();
    // Each file that is linked has its own declaration, and may lack the contract.
    let callees = functions().flat_map(|(id, _)| effects.calls.callees(id)).map(|id| &program.functions[*id]);
    let called_bare: FxHashSet<&str> =
        callees.filter(|own| own.is_exported && own.preconditions.required.is_empty()).map(|own| &*own.name).collect();
    for (id, function) in functions().filter(|(_, own)| !own.is_defined()) {
        let is_called = program.unread_words.contains(&function.name)
            || called_bare.contains(&*function.name)
            || effects.exposure(id) != Exposure::None;
        for claim in function.preconditions.required.iter().filter(|_| is_called) {
            let cause = Cause { span: claim.span, subject: Subject::UnseenCallers(function.name.clone()) };
            model.unanswered.push((Topic::Claim, claim.span, cause));
        }
    }
}
