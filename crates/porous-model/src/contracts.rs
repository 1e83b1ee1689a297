//! Postconditions: checking them of a function's body, and relying on them at the calls that are not followed.

use porous_effects::Runner;
use porous_ir::{Assigned, Assigns, Body, Claim, ClaimKind, Expr, Function, FunctionId, Kind, Local, Variable};
use porous_lds::{Action, Check, CheckKind, Location, StreamEvent};
use porous_libc::State;
use porous_math::{Formula, Int, Linear};
use porous_source::{Cause, Span, Subject};

use crate::Reliance;
use crate::accesses::{AccessKind, Write};
use crate::builder::Builder;
use crate::gaps::{Allowed, Task};
use crate::places::Place;
use crate::points_to::{Pointer, PointsTo, Provenance};
use crate::value::Value;

impl<'a> Builder<'a> {
    /// Builds the entry's body between the two halves of its contract.
    pub(crate) fn check_contract(&mut self, arguments: Vec<Value>) {
        let (id, function) = (self.frame.id, self.frame.function);
        let (conditions, span) = (&function.postconditions, function.name_span);
        function.preconditions.required.iter().filter(|claim| claim.stops()).for_each(|claim| self.assume(claim));
        // A counterexample might break what is only asked for the sake of the accesses.
        for claim in function.preconditions.stated.iter().filter(|claim| claim.kind == ClaimKind::Inferred) {
            self.emit(Action::Doubt(Cause { span: claim.span, subject: Subject::Unmet }));
        }
        let kept =
            |(value, parameter): (Value, &Local)| if parameter.is_assigned { self.snapshot(value) } else { value };
        let (arguments, olds) = (arguments.into_iter().zip(&function.locals).map(kept).collect(), self.olds(function));
        let unchanged = conditions.assigns.as_ref().map(|assigns| self.watch_writes(assigns));

        self.frame.result = (function.result.kind != Kind::Void).then(|| self.holder(&function.result));
        self.run_code();
        let result =
            self.frame.result.map_or(Value::Nothing, |result| self.read(&self.whole(result), &function.result, span));

        if let (Some(unchanged), Some(Allowed { failure, .. })) = (unchanged, self.allowed.take()) {
            let changed = self.guarded(!Formula::all(unchanged));
            self.system.add_edge(changed, failure, Action::SKIP, None);
        }
        self.within_call(id, arguments, span, |this| {
            this.set_outcome(olds, result);
            conditions.ensured.iter().for_each(|claim| this.check_or_assume(claim));
        });
    }

    /// Has every write from here on checked. Gives what must hold at the end, of the integers that are written by name.
    fn watch_writes(&mut self, assigns: &'a Assigns) -> Vec<Formula> {
        let (failure, claim) = (self.system.add_location(), Some(format!("assigns {}", assigns.text)));
        self.system.checks.push(Check {
            kind: CheckKind::Contract,
            span: assigns.span,
            claim,
            failure,
            reached: None,
            stops: false,
            call: None,
        });
        if let Some(obstacle) = &assigns.obstacle {
            self.system.add_edge(self.here, failure, Action::Doubt(obstacle.clone()), None);
        }
        let targets = self.assigned(assigns);
        let stretches = targets.into_iter().map(|(start, bytes, _)| (self.copy_of(start.address), self.copy_of(bytes)));
        let allowed = Allowed { stretches: stretches.collect(), failure };
        let mut unchanged = Vec::new();
        for id in &self.effects.of(Runner::Function(self.frame.id)).globals {
            let (object, ty) = (self.global(*id), &self.program.globals[*id].ty);
            if let (Some(var), Some(_)) = (self.variable_at(&self.whole(object), ty), ty.as_integer()) {
                let is_listed = allowed.covers(&self.whole(object).address().address, &Int::from(ty.size()).into());
                unchanged.push(is_listed | Formula::equal(var, self.copy_of(var.into())));
                self.compared_at_end.push(object);
            }
        }
        self.allowed = Some(allowed);
        unchanged
    }

    /// A write that the clause does not list is no proof of a fault, for the old value may be put back.
    pub(crate) fn check_write(&mut self, start: &Pointer, bytes: Option<Linear>, span: Span) {
        let Some(allowed) = &self.allowed else { return };
        if matches!(start.provenance, Provenance::Object(object) if self.compared_at_end.contains(&object)) {
            return;
        }
        let is_listed = bytes.map_or(Formula::FALSE, |bytes| allowed.covers(&start.address, &bytes));
        let (before, failure): (Location, Location) = (self.here, allowed.failure);
        self.emit(Action::Promise(!is_listed));
        self.defer(Task::Outlives(start.provenance));
        self.system.add_edge(self.here, failure, Action::Doubt(Cause { span, subject: Subject::UnlistedWrite }), None);
        self.here = self.system.extend(before, Action::SKIP, None);
    }

    /// Checks what a task may write, and notes what it may free.
    pub(crate) fn note_for_contracts(&mut self, task: &Task) {
        let (provenance, cause) = match task {
            Task::Unseen(Runner::Others, _) => return,
            Task::Unseen(runner, cause) => {
                let effect = self.effects.of(*runner);
                self.releases.extend(effect.may_free.then_some(Provenance::Unknown));
                if !effect.writes() && effect.library_state == State::None {
                    return;
                }
                (Provenance::Unknown, cause)
            }
            Task::ForgetAll(cause) => (Provenance::Unknown, cause),
            Task::Overwrite(provenance, cause)
            | Task::Fill(provenance, cause)
            | Task::Span { provenance, cause, .. } => (*provenance, cause),
            Task::Clear { provenance, access, cause } => {
                let bytes = Some(Int::from(access.bytes).into());
                return self.check_write(&Pointer::new(access.address.clone(), *provenance), bytes, cause.span);
            }
            _ => return,
        };
        self.check_write(&Pointer::new(0, provenance), None, cause.span);
    }

    /// Whether a pointer may point into an object that was there before the call.
    pub(crate) fn may_outlive(&self, provenance: Provenance, points_to: &PointsTo) -> bool {
        let mut globals = self.globals.values().map(|object| self.whole(*object).address().provenance);
        points_to.may_be_foreign(provenance) || globals.any(|global| points_to.are_related(global, provenance))
    }

    /// Allows for a call by its contract. `finish` builds the rest of it, and is told whether its writes are already built.
    pub(crate) fn call_by_contract(
        &mut self,
        id: FunctionId,
        arguments: &[Value],
        cause: &Cause,
        finish: impl FnOnce(&mut Self, bool) -> Value,
    ) -> Value {
        let function = &self.program.functions[id];
        let is_usable = |span: Span| {
            !function.is_weak
                && match &function.body {
                    Body::Code(_) => self.contracts.holds(span),
                    Body::Absent { doubt, .. } => {
                        !doubt.as_ref().is_some_and(|cause| matches!(cause.subject, Subject::Misfit(_)))
                    }
                    Body::Unreadable(_) | Body::Broken(_) => false,
                }
        };
        let assigns = function
            .postconditions
            .assigns
            .as_ref()
            .filter(|assigns| assigns.obstacle.is_none() && is_usable(assigns.span));
        let ensured = function
            .postconditions
            .ensured
            .iter()
            .filter(|claim| claim.obstacle.is_none() && !claim.is_only_checked && is_usable(claim.span));
        let ensured: Vec<&'a Claim> = ensured.collect();
        // A function may keep to such a clause by not returning, if no result does, and a replay could not tell.
        let is_untested = |claim: &&Claim| claim.obstacle.is_some() || claim.condition.speaks_of_sizes();
        let is_of_result = |claim: &&Claim| claim.text.contains("\\result");
        let mut untested = function.postconditions.ensured.iter().filter(is_untested);
        if let Some(claim) = untested.find(|claim| !is_of_result(claim)).filter(|_| !function.is_defined()) {
            self.emit(Action::Doubt(
                claim.obstacle.clone().unwrap_or(Cause { span: claim.span, subject: Subject::Size }),
            ));
        }
        if (assigns.is_none() && ensured.is_empty()) || arguments.len() < function.parameters {
            return finish(self, false);
        }
        let texts = assigns.map(|assigns| format!("assigns {}", assigns.text)).into_iter();
        let texts = texts.chain(ensured.iter().map(|claim| format!("ensures {}", claim.text)));
        let trusted =
            texts.filter(|_| !function.is_defined()).map(|text| Reliance::Contract(function.name.to_string(), text));
        let inherited = self.options.reliances_of_contracts.get(&id).into_iter().flatten().cloned();
        self.reliances.extend(trusted.chain(inherited).map(|reliance| (self.here, reliance)));

        let mut result = Value::Nothing;
        self.within_call(id, arguments.to_vec(), cause.span, |this| {
            let olds = this.olds(function);
            if let Some(assigns) = assigns {
                this.overwrite_assigned(assigns, cause);
            }
            let outcome = finish(this, assigns.is_some());
            result = this.convert(outcome, &function.result, cause.span);
            this.set_outcome(olds, result.clone());
            let mut leant_on = this.options.reliances_of_contracts.get(&id).into_iter().flatten();
            let bypass = leant_on.any(Reliance::ends_runs).then(|| this.past_hazard()).flatten();
            // A real call sees to them, so a run that is replayed need not.
            let outer = std::mem::replace(&mut this.only_promises, true);
            for claim in &ensured {
                let before = this.here;
                this.keep_runs_with(claim);
                if !function.is_defined() && !claim.is_impossible {
                    this.note_assumption(before, claim.span);
                }
            }
            this.only_promises = outer;
            this.here = bypass.map_or(this.here, |bypass| this.merge(this.here, bypass));
            for claim in ensured.iter().filter(|_| !function.is_defined()) {
                let before = this.here;
                this.promise_sizes(&claim.condition);
                this.note_assumption(before, claim.span);
            }
        });
        result
    }

    fn overwrite_assigned(&mut self, assigns: &'a Assigns, cause: &Cause) {
        let mut targets = self.assigned(assigns);
        for (start, bytes, _) in &mut targets {
            self.check_write(start, Some(bytes.clone()), cause.span);
            // The write to one target may change where the next one is, though not a parameter.
            let is_steady = |var| self.memory.as_ref().is_some_and(|notes| notes.private.contains(&var));
            if !start.address.variables().all(is_steady) {
                *start = self.pointer_snapshot(start.clone());
            }
        }
        let allowed = self.allowed.take();
        for (start, _, scalar) in targets {
            match (scalar, start.provenance) {
                (Some((place @ Place::Tracked { .. }, ty)), _) => {
                    self.write(&place, ty, Value::Opaque(cause.clone()), cause.span);
                }
                (Some((Place::Memory { is_direct, .. }, ty)), _) => {
                    let place = Place::Memory { pointer: start, is_direct };
                    self.by_zone(&place, ty.size(), |this| {
                        this.write(&place, ty, Value::Opaque(cause.clone()), cause.span);
                    });
                    self.kind = AccessKind::default();
                }
                (_, provenance) => self.defer(Task::Overwrite(provenance, cause.clone())),
            }
        }
        self.allowed = allowed;
        let effect = self.effects.of(Runner::Function(self.frame.id));
        if self.frame.function.is_defined() {
            self.note_write(|| Write::Library(effect.library_state));
            self.releases.extend(effect.may_free.then_some(Provenance::Unknown));
        }
        if effect.may_wait {
            self.let_others_run(cause, false);
        }
        if self.options.checks_termination && effect.may_rewind {
            self.note_stream(StreamEvent::Rewind);
        }
        self.synchronise(cause);
    }

    /// The start and the length of each thing that is listed, and its place if it is one.
    fn assigned(&mut self, assigns: &'a Assigns) -> Vec<Target<'a>> {
        let target = |this: &mut Self, assigned: &'a Assigned| match assigned {
            Assigned::Place(source) => {
                let place = this.place(source);
                (place.address(), Int::from(source.ty.size()).into(), Some((place, &source.ty)))
            }
            Assigned::Stretch(stretch) => {
                (this.pointer_value(&stretch.start), this.exact_value(&stretch.bytes).linear, None)
            }
        };
        let anything = |this: &mut Self| {
            this.defer(Task::Unseen(Runner::Unseen, Cause { span: assigns.span, subject: Subject::NotUnderstood }));
        };
        self.unevaluated(|this| assigns.targets.iter().map(|assigned| target(this, assigned)).collect(), anything)
    }

    fn olds(&mut self, function: &'a Function) -> Vec<Value> {
        let value_of = |(_, value): &'a (_, Expr)| {
            let holder = self.holder(&value.ty);
            let keep = |this: &mut Self, known| this.write(&this.whole(holder), &value.ty, known, value.span);
            let evaluate = |this: &mut Self| {
                let known = this.value(value);
                keep(this, known);
            };
            let open = Value::Opaque(Cause { span: value.span, subject: Subject::NotUnderstood });
            self.unevaluated(evaluate, |this| keep(this, open));
            self.read(&self.whole(holder), &value.ty, value.span)
        };
        function.postconditions.olds.iter().map(value_of).collect()
    }

    /// Gives the locals that stand for `\old` and `\result` their values.
    fn set_outcome(&mut self, olds: Vec<Value>, result: Value) {
        let function = self.frame.function;
        let conditions = &function.postconditions;
        for (local, value) in conditions
            .olds
            .iter()
            .map(|(local, _)| *local)
            .zip(olds)
            .chain(conditions.result.map(|local| (local, result)))
        {
            let object = self.object(Variable::Local(local));
            self.allocate(object, None, function.name_span);
            self.write(&self.whole(object), &function.locals[local].ty, value, function.name_span);
        }
    }
}

type Target<'a> = (Pointer, Linear, Option<(Place, &'a porous_ir::Type)>);
