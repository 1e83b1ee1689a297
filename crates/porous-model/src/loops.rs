//! Loops, with their heads, the variables that have names there, and the ways out of them.

use porous_ir::{BlockId, Claim, Code, LoopId};
use porous_lds::{Action, Check, CheckKind, Location, Loop, Variant};
use porous_math::{Formula, Interval, Var};
use porous_source::{Cause, Span, Subject};

use crate::builder::Builder;
use crate::tracked::ObjectId;

impl<'a> Builder<'a> {
    /// Starts a copy of the loop here.
    pub(crate) fn open_loop(&mut self, code: &'a Code, id: LoopId) {
        let looping = &code.loops[id];
        let objects: Vec<ObjectId> = looping.visible.iter().map(|local| self.local(*local)).collect();
        let variables = objects.iter().flat_map(|object| self.objects[*object].variables());
        let mut visible: Vec<Var> = variables.filter(|var| self.system.name(*var).is_some()).collect();
        if let Some(notes) = &mut self.memory {
            notes.visible.push(objects);
        }
        visible.sort();
        let exit = self.exit_of(id);
        let function = self.frame.function;
        self.scopes_of_loops
            .push((function.unit, looping.visible.iter().map(|local| &*function.locals[*local].name).collect()));
        let claim = looping.variant.as_deref().filter(|_| self.options.checks_termination);
        let variant = claim.map(|claim| self.add_variant(claim));
        self.system.loops.push(Loop {
            span: looping.span,
            calls: self.callers.iter().chain([&self.frame]).filter_map(|frame| frame.call).collect(),
            head: self.here,
            body: self.here,
            exit,
            visible,
            condition: looping.condition,
            is_meant_to_end: looping.has_way_out && !self.effects.concurrency.may_be_cut_short,
            variant: variant.clone(),
        });
        self.emit(Action::SKIP);
        claim.zip(variant).into_iter().for_each(|(claim, variant)| self.evaluate_variant(claim, variant.value));
    }

    fn add_variant(&mut self, claim: &Claim) -> Variant {
        let (failure, claim, span) = (self.system.add_location(), Some(claim.text.clone()), claim.span);
        self.system.checks.push(Check {
            kind: CheckKind::LoopVariant,
            span,
            claim,
            failure,
            reached: None,
            stops: false,
            call: None,
        });
        Variant { value: self.temporary(Interval::ALL), failure }
    }

    fn evaluate_variant(&mut self, claim: &'a Claim, into: Var) {
        let cause = claim.obstacle.clone().unwrap_or(Cause { span: claim.span, subject: Subject::NotUnderstood });
        let evaluate = |this: &mut Self| {
            let value = this.exact_value(&claim.condition);
            this.emit(Action::assign(into, value.linear));
        };
        match claim.obstacle {
            Some(_) => self.forget(vec![into], &cause),
            None => self.unevaluated(evaluate, |this| this.forget(vec![into], &cause)),
        }
    }

    /// Checks the loop's variant, if a jump from here to `destination` ends a round.
    pub(crate) fn close_round(&mut self, code: &'a Code, destination: BlockId) {
        let Some(id) = code.loops_around(self.frame.block).find(|id| code.loops[*id].head == destination) else {
            return;
        };
        let Some(claim) = &code.loops[id].variant else { return };
        let Some(Variant { value, failure }) = self.current_copy(id).and_then(|own| own.variant.clone()) else {
            return;
        };
        let (before, next) = (self.here, self.temporary(Interval::ALL));
        self.evaluate_variant(claim, next);
        self.system.add_edge(
            self.here,
            failure,
            Action::Assume(Formula::less(value, 0) | Formula::at_most(value, next)),
            None,
        );
        self.here = before;
    }

    /// The copy of the loop that is being built.
    fn current_copy(&mut self, id: LoopId) -> Option<&mut Loop> {
        let exit = self.exit_of(id);
        self.system.loops.iter_mut().rfind(|own| own.exit == exit)
    }

    /// The copy of the loop that is being built has passed its test.
    pub(crate) fn start_body(&mut self, id: LoopId) {
        let here = self.here;
        self.current_copy(id).into_iter().for_each(|own| own.body = here);
    }

    fn exit_of(&mut self, id: LoopId) -> Location {
        *self.frame.loop_exits[id].get_or_insert_with(|| self.system.add_location())
    }

    /// Marks that the run leaves those of the loops around it that `destination` is not part of.
    pub(crate) fn leave_loops_without(&mut self, code: &Code, destination: BlockId) {
        if code.blocks[self.frame.block].within != code.blocks[destination].within {
            let is_left = |id: &LoopId| code.loops_around(destination).all(|kept| kept != *id);
            let exits = code.loops_around(self.frame.block).take_while(is_left).map(|id| self.exit_of(id)).collect();
            self.leave(exits);
        }
    }

    /// The same for all the loops of the current call.
    pub(crate) fn leave_own_loops(&mut self) {
        let open: Vec<LoopId> = self.frame.open_loops().collect();
        let exits = open.into_iter().map(|id| self.exit_of(id)).collect();
        self.leave(exits);
    }

    pub(crate) fn is_in_loop(&self) -> bool {
        self.callers.iter().chain([&self.frame]).any(|frame| frame.open_loops().next().is_some())
    }

    /// Marks that the run leaves all the loops that it is in, those of the callers too.
    pub(crate) fn leave_all_loops(&mut self) {
        let frames = self.callers.iter().chain([&self.frame]);
        self.leave(frames.flat_map(|frame| frame.open_loops().filter_map(|id| frame.loop_exits[id])).collect());
    }

    fn leave(&mut self, exits: Vec<Location>) {
        if !exits.is_empty() {
            self.emit(Action::SKIP);
            exits.into_iter().for_each(|exit| self.link(exit));
        }
    }

    /// Globals are met as they are used, so they are added to every loop at the end.
    pub(crate) fn show_globals_at_loops(&mut self) {
        let mut loops = std::mem::take(&mut self.system.loops);
        for (position, looping) in loops.iter_mut().enumerate() {
            let (at, (file, locals)) = (looping.span, &self.scopes_of_loops[position]);
            let in_scope = self.globals.iter().filter(|(id, _)| {
                let global = &self.program.globals[**id];
                let is_before =
                    |(unit, span): &(u32, Span)| unit == file && (span.file != at.file || span.start < at.start);
                global.declarations.iter().any(is_before)
                    && global.owner.is_none_or(|function| function.includes(at))
                    && !locals.contains(&&*global.name)
            });
            // A static local hides a global.
            let in_scope = in_scope
                .clone()
                .filter(|(id, _)| self.program.globals[**id].owner.is_some())
                .chain(in_scope.filter(|(id, _)| self.program.globals[**id].owner.is_none()));
            if let Some(notes) = &mut self.memory {
                let is_hidden = |id: &usize| self.local_names.contains(&*self.program.globals[*id].name);
                notes.visible[position]
                    .extend(in_scope.clone().filter(|(id, _)| !is_hidden(id)).map(|(_, object)| *object));
            }
            for var in in_scope.flat_map(|(_, object)| self.objects[*object].variables()) {
                let name = self.system.name(var);
                if name.is_some() && looping.visible.iter().all(|other| self.system.name(*other) != name) {
                    looping.visible.push(var);
                }
            }
        }
        self.system.loops = loops;
    }
}
