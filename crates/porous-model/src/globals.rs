//! Globals and texts. They are laid out where they are first met, on edges that a run takes before all others.

use porous_ir::{ExprKind, Global, GlobalId, Part, Type, Variable};
use porous_lds::{Action, Fill, Seal};
use porous_math::{Int, Linear};
use porous_source::{Cause, Span, Subject};

use crate::builder::Builder;
use crate::places::Place;
use crate::points_to::{Pointer, Provenance};
use crate::tracked::ObjectId;
use crate::{Reliance, Start};

/// Of a longer text, the rest is unknown.
const MAX_STORED_CHARACTERS: usize = 64;
/// Each character takes an edge, and a table of messages has thousands.
const MAX_STORED_TEXTS: usize = 32;

/// That of the string in a constant array.
fn length_of_string(global: &Global) -> Option<usize> {
    let [Part { field, value }] =
        global.initialiser.as_deref().filter(|_| global.is_immutable && global.ty.is_const)?
    else {
        return None;
    };
    let array = global
        .ty
        .as_array()
        .filter(|array| array.element.size() == 1 && field.offset == 0 && field.ty.size() == global.ty.size())?;
    value.as_text()?.iter().position(Int::is_zero).filter(|length| Some(*length as u64) < array.length)
}

impl<'a> Builder<'a> {
    pub(crate) fn global(&mut self, id: GlobalId) -> ObjectId {
        if let Some(known) = self.globals.get(&id) {
            return *known;
        }
        let global = &self.program.globals[id];
        let is_exposed = (self.effects.concurrency.shares_memory && global.is_reachable) || self.is_concurrent;
        let is_shared = self.effects.concurrency.shared.contains(&id) || (is_exposed && !global.is_immutable);
        let object = self.named_object(&global.name, &global.ty, is_shared);
        self.objects[object].made = global.has_exact_size().then_some(global.span);
        self.expose(object);
        self.globals.insert(id, object);
        self.uninitialised_globals.push(id);
        if global.is_reachable && !global.ty.is_const {
            self.pointers.escapes.push(Provenance::Object(object));
        }
        match (self.objects[object].base, &mut self.memory) {
            (Some(base), Some(notes)) if !global.is_reachable => _ = notes.named_only.insert(base, id),
            (base, _) => self.pointers.escapes.extend(base.map(Provenance::Site)),
        }
        self.literals.extend(self.objects[object].base.zip(length_of_string(global)));
        self.in_prologue(|this| this.allocate(object, None, global.span));
        self.pointers.statics.push(self.whole(object).address().provenance);
        object
    }

    pub(crate) fn in_prologue(&mut self, build: impl FnOnce(&mut Self)) {
        if std::mem::replace(&mut self.is_in_prologue, true) {
            return build(self);
        }
        let first = self.system.graph().edge_count();
        std::mem::swap(&mut self.here, &mut self.prologue);
        build(self);
        self.prologue_edges.extend(first..self.system.graph().edge_count());
        std::mem::swap(&mut self.here, &mut self.prologue);
        self.is_in_prologue = false;
    }

    /// How a global is initialised, if it still has that value when the entry starts.
    fn first_value(&self, id: GlobalId) -> Option<&'a [Part]> {
        let global = &self.program.globals[id];
        global.initialiser.as_deref().filter(|_| self.start == Start::Program || global.is_immutable)
    }

    pub(crate) fn initialise_globals(&mut self) {
        while let Some(&id) = self.uninitialised_globals.last() {
            self.initialise_global(id);
        }
    }

    fn initialise_global(&mut self, id: GlobalId) {
        let (object, global) = (self.global(id), &self.program.globals[id]);
        let Some(at) = self.uninitialised_globals.iter().rposition(|other| *other == id) else { return };
        self.uninitialised_globals.remove(at);
        let Some(parts) = self.first_value(id) else {
            let cause = Cause { span: global.span, subject: Subject::Global(global.name.clone()) };
            return self.forget(self.objects[object].variables().collect(), &cause);
        };
        // No code assigns to it, but it lies in memory that an overrun before this system's start may have written.
        if self.start != Start::Program && !global.ty.is_const && self.survey.contents.iter().any(|own| own.has_store) {
            self.reliances.push((self.here, Reliance::Bounds));
        }
        // An initialiser may read a constant that was defined before it, or one with no name that stands in it.
        for part in parts {
            part.value.visit(&mut |inner| {
                if let ExprKind::Read(place) = &inner.kind
                    && let Some(Variable::Global(other)) = place.root()
                {
                    self.initialise_global(other);
                }
            });
        }
        self.initialise(Variable::Global(id), parts);
    }

    /// Where a text lies. Equal ones in one compiled file share their place, as they do in gcc.
    pub(crate) fn text(&mut self, characters: &'a [Int], ty: &Type, span: Span) -> Place {
        let is_narrow = ty.size() == characters.len() as u64;
        let unit = if span.file < self.program.files { span.file } else { self.frame.function.unit };
        if let Some(base) = self.texts.get(&(unit, characters)).filter(|_| is_narrow) {
            return Place::in_memory(*base);
        }
        let base = self.address_variable();
        self.pointers.statics.push(Provenance::Site(base));
        self.literals
            .extend(characters.iter().position(Int::is_zero).filter(|_| is_narrow).map(|length| (base, length)));
        self.texts.extend(is_narrow.then_some(((unit, characters), base)));
        let (size, cause) = (Linear::from(Int::from(ty.size())), Cause { span, subject: Subject::Memory });
        let is_stored = self.start.can_be_replayed() && self.texts.len() <= MAX_STORED_TEXTS;
        let stored = if is_stored { characters.len().min(MAX_STORED_CHARACTERS) } else { 0 };
        self.in_prologue(|this| {
            this.note_object(base, &size, span);
            this.emit(Action::Allocate { into: base, size, fill: Fill::Unknown, cause });
            this.add_room(&Pointer::to_site(base), Int::from(ty.size()).into(), false, false);
            this.store_text(&Place::in_memory(base), &characters[..stored], ty, span);
            this.emit(Action::Seal(base.into(), Seal::ReadOnly));
        });
        Place::in_memory(base)
    }
}
