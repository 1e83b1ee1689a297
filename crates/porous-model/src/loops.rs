//! Loops, with their heads, the variables that have names there, and the ways out of them.

use porous_ir::{BlockId, Code, LoopId};
use porous_lds::{Action, Location, Loop};
use porous_math::Var;
use porous_source::Span;

use crate::builder::Builder;
use crate::tracked::ObjectId;

impl Builder<'_> {
    /// Starts a copy of the loop here.
    pub(crate) fn open_loop(&mut self, code: &Code, id: LoopId) {
        let looping = &code.loops[id];
        let objects: Vec<ObjectId> = looping.visible.iter().map(|local| self.local(*local)).collect();
        let variables = objects.iter().flat_map(|object| self.objects[*object].variables());
        let mut visible: Vec<Var> = variables.filter(|var| self.system.name(*var).is_some()).collect();
        if let Some(notes) = &mut self.memory {
            notes.visible.push(objects);
        }
        visible.sort();
        let exit = self.exit_of(id);
        self.files_of_loops.push(self.frame.function.unit);
        self.system.loops.push(Loop {
            span: looping.span,
            head: self.here,
            exit,
            visible,
            condition: looping.condition,
            is_meant_to_end: looping.has_way_out && !self.survey.is_interruptible,
        });
        self.emit(Action::SKIP);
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

    /// The same for those of its callers too.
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
            let (at, file) = (looping.span, self.files_of_loops[position]);
            let in_scope = self.globals.iter().filter(|(id, _)| {
                let global = &self.program.globals[**id];
                let is_before =
                    |(unit, span): &(u32, Span)| *unit == file && (span.file != at.file || span.start < at.start);
                global.declarations.iter().any(is_before) && global.owner.is_none_or(|function| function.includes(at))
            });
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
