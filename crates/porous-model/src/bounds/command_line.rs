//! What `main` is given: `argv` has `argc + 1` entries, of which all but the last are strings, until the program writes to them.

use petgraph::visit::Dfs;
use porous_lds::Action;
use porous_math::{Formula, Int, Interval, Linear, Var};
use porous_source::{Cause, Span, Subject};

use super::notes::Layer;
use crate::accesses::{Notes, Region, Write};
use crate::builder::Builder;
use crate::points_to::{Pointer, PointsTo};

pub(crate) struct CommandLine {
    /// The parameter, its first value, and the bytes of its entries without the last.
    parameter: Var,
    start: Linear,
    bytes: Linear,
}

impl Builder<'_> {
    /// Builds the edge that gives `argv` its value.
    pub(crate) fn take_command_line(&mut self, count: Var, parameter: Var, declared: &porous_ir::Local) {
        let (size, unit) = (self.temporary(Interval::ALL), Int::from(declared.ty.size()));
        self.emit(Action::assign(size, (Linear::from(count) + 1) * &unit));
        self.add_seed(Layer::Object, parameter, &size.into(), declared.span, Some(Linear::default()));
        self.emit(Action::assign(parameter, parameter));
        let (start, bytes) = (self.copy_of(parameter.into()), Linear::from(size) - unit);
        self.command_line = Some(CommandLine { parameter, start, bytes });
    }

    pub(crate) fn is_in_command_line(&self, place: &Pointer) -> bool {
        let base =
            place.base.zip(self.memory.as_ref()).map(|(base, notes)| notes.aliases.get(&base).copied().unwrap_or(base));
        self.command_line.as_ref().is_some_and(|line| base == Some(line.parameter))
    }

    /// The same `value`, which has been read from an entry of `argv`, with its length and its room.
    pub(crate) fn argument_at(&mut self, place: &Pointer, value: Pointer, span: Span) -> Pointer {
        let Some(CommandLine { start, bytes, .. }) = &self.command_line else { return value };
        let (offset, unit) = (&place.address - start, Int::from(self.program.target.size.bytes()));
        let is_string =
            Formula::at_most(0, &offset) & Formula::less(&offset, bytes) & Formula::divisible(&unit, offset);
        let (string, length, cause) =
            (self.pointer_snapshot(value), self.temporary(Interval::ALL), Cause { span, subject: Subject::Memory });
        let [behind, ahead] = self.room_of(&string, &cause);
        self.forget(vec![length], &cause);
        let holds = Formula::at_most(0, behind) & Formula::at_most(0, length) & Formula::less(length, ahead);
        let here = self.here;
        self.memory
            .iter_mut()
            .for_each(|notes| notes.of_command_line.push((here, is_string.clone().implies(holds.clone()))));
        self.emit(Action::SKIP);
        self.note_write(|| Write::Found(Region::of_bytes(&string, 1), length.into()));
        string
    }

    /// Puts in what is known of the arguments that are read before anything may have written to them.
    pub(crate) fn promise_of_command_line(&mut self, notes: &Notes, points_to: &PointsTo) {
        if notes.of_command_line.is_empty() {
            return;
        }
        let may_touch = |write: &Write| match write {
            Write::Scalar(region, _) | Write::Zeros(region, _) | Write::Text(region, _) => {
                points_to.may_be_foreign(region.provenance)
            }
            Write::Within(provenance) | Write::Loose(provenance, _) => points_to.may_be_foreign(*provenance),
            Write::By(runner) => self.effects.of(*runner).writes_through_pointers,
            Write::Anywhere => true,
            Write::Found(..) | Write::Library(_) => false,
        };
        let mut search = Dfs::empty(self.system.graph());
        search.stack = notes
            .writes
            .iter()
            .filter(|(_, write)| may_touch(write))
            .map(|(edge, _)| self.system.ends(*edge).1)
            .collect();
        while search.next(self.system.graph()).is_some() {}
        for (location, fact) in
            notes.of_command_line.iter().filter(|(location, _)| !search.discovered[location.index()])
        {
            self.system.fill(*location, Action::Promise(fact.clone()));
        }
    }
}
