//! Objects: which of the system's variables hold them, and how their lives begin and end.

use porous_ir::{Content, Expr, Field, Integer, Kind, LocalId, Part, Type, Variable};
use porous_lds::{Access, Action, Fill, Hazard, Seal};
use porous_math::{Formula, Int, Interval, Linear, Var};
use porous_source::{Cause, Role, Span, Subject};

use crate::accesses::{Region, Write};
use crate::builder::{Builder, Races};
use crate::leaves::leaves;
use crate::number::Number;
use crate::places::Place;
use crate::points_to::{Pointer, Provenance};
use crate::tracked::{Object, ObjectId, address_of, memory_addresses};
use crate::value::Value;
use crate::{Reliance, Start};

/// An array with more initial values than this starts unknown.
const MAX_STORED_VALUES: usize = 256;
/// The same where no run is replayed.
const MAX_VALUES_FOR_PROOFS: usize = 16;

impl<'a> Builder<'a> {
    pub(crate) fn address_variable(&mut self) -> Var {
        self.temporary(memory_addresses())
    }

    /// An object with no name, to hold a value on its way.
    pub(crate) fn holder(&mut self, ty: &Type) -> ObjectId {
        self.add_object("", &ty.unqualified(), false)
    }

    fn add_object(&mut self, name: &str, ty: &Type, is_shared: bool) -> ObjectId {
        let with_variable = |leaf: Field| {
            let name = (!name.is_empty()).then(|| format!("{name}{}", leaf.name.as_deref().unwrap_or_default()));
            let var = match leaf.ty.kind {
                _ if leaf.ty.is_volatile || is_shared => None,
                Kind::Integer(ty) => Some(self.system.add_variable(name, ty.range())),
                Kind::Pointer(_) => Some(self.temporary(Interval::ALL)),
                _ => None,
            };
            (leaf, var)
        };
        let leaves = leaves(ty).into_iter().map(with_variable).collect();
        self.objects.push(Object {
            ty: ty.clone(),
            leaves,
            base: None,
            points_at: None,
            made: None,
            is_exposed: false,
            has_ended: false,
        });
        self.objects.len() - 1
    }

    /// The object of a local or a global. One that has no parts to track lives in memory.
    pub(crate) fn named_object(&mut self, name: &str, ty: &Type, is_shared: bool) -> ObjectId {
        let object = self.add_object(name, ty, is_shared);
        let is_whole = matches!(&self.objects[object].leaves[..], [(leaf, _)] if leaf.ty.kind == ty.kind);
        if is_whole && ty.is_aggregate() && !is_shared {
            let base = self.address_variable();
            self.objects[object].base = Some(base);
            self.memory.iter_mut().for_each(|notes| notes.private.extend([base]));
        }
        object
    }

    pub(crate) fn object(&mut self, variable: Variable) -> ObjectId {
        match variable {
            Variable::Local(id) => self.local(id),
            Variable::Global(id) => self.global(id),
        }
    }

    /// The object that a local has in the current call.
    pub(crate) fn local(&mut self, id: LocalId) -> ObjectId {
        if let Some(known) = self.frame.objects[id] {
            return known;
        }
        let local = &self.frame.function.locals[id];
        let is_exposed = local.is_address_taken
            && self.races == Races::AllowedFor
            && (self.effects.concurrency.shares_memory || self.is_concurrent);
        let object = self.named_object(&local.name, &local.ty, local.is_shared || (is_exposed && !local.ty.is_const));
        self.objects[object].made = local.ty.is_exact().then_some(local.span);
        if local.is_address_taken {
            self.expose(object);
            self.reliances.extend((self.races == Races::AssumedAbsent).then_some((self.here, Reliance::NoDataRace)));
        } else if let Some(notes) = &mut self.memory {
            notes.private.extend(self.objects[object].variables().filter(|_| local.ty.is_pointer()));
        }
        self.local_names.insert(&local.name);
        self.frame.objects[id] = Some(object);
        object
    }

    /// Notes the first value of a local. If that is the address of a variable and stays so, what it points to is plain.
    pub(crate) fn note_first_value(&mut self, id: LocalId, value: &Value) {
        let (object, local) = (self.local(id), &self.frame.function.locals[id]);
        if let Value::Pointer(pointer) = value
            && let (Provenance::Object(target), Some(address)) = (pointer.provenance, pointer.address.as_constant())
            && local.ty.is_pointer()
            && !local.is_assigned
            && !local.is_shared
            && !local.ty.is_volatile
        {
            self.objects[object].points_at = Some((target, address - &address_of(target)));
        }
    }

    pub(crate) fn whole(&self, object: ObjectId) -> Place {
        self.objects[object].base.map_or(Place::Tracked { object, offset: 0 }, Place::in_memory)
    }

    pub(crate) fn declare(&mut self, id: LocalId, length: Option<&'a Expr>, content: &Content) {
        let (object, span) = (self.local(id), self.frame.function.locals[id].span);
        let length = length.map(|length| self.exact_value(length).linear);
        if let Some(length) = &length {
            self.require(Formula::less(0, length), Hazard::Length, span);
        }
        self.allocate(object, length, span);
        match content {
            Content::Inputs => self.take_inputs(object, Role::Input, span),
            Content::Unknown(cause) => {
                let pointers = self.objects[object].leaves.iter().filter(|(leaf, _)| leaf.ty.is_pointer());
                self.pointers.flows.extend(pointers.filter_map(|(_, var)| Some(((*var)?, Provenance::Unknown))));
                self.forget(self.objects[object].variables().collect(), cause);
            }
            Content::Pending => {}
        }
    }

    /// Pointers to the object dangle from here on, so its values are forgotten.
    pub(crate) fn end_life(&mut self, id: LocalId) {
        let (object, span) = (self.local(id), self.frame.function.locals[id].span);
        self.close_room(object);
        if let Some(base) = self.objects[object].base {
            self.emit(Action::Seal(base.into(), Seal::Ended));
        }
        self.forget(self.objects[object].variables().collect(), &Cause { span, subject: Subject::Pointer });
    }

    /// To declare an object in memory again would give it a second address, so no counterexample may go on.
    pub(crate) fn suspend_life(&mut self, id: LocalId) {
        let (object, span) = (self.local(id), self.frame.function.locals[id].span);
        if self.objects[object].base.is_some() {
            self.emit(Action::Doubt(Cause { span, subject: Subject::NotUnderstood }));
        }
        self.end_life(id);
    }

    /// Gives an object that lives in memory its address. `length` is that of an array of variable length.
    pub(crate) fn allocate(&mut self, object: ObjectId, length: Option<Linear>, span: Span) {
        let Object { ty, base: Some(into), .. } = &self.objects[object] else { return };
        let (into, cause) = (*into, Cause { span, subject: Subject::Memory });
        let stride = ty.as_array().filter(|array| array.length.is_none()).map_or(0, |array| array.element.size());
        let ty_is_exact =
            ty.is_exact() || (length.is_some() && ty.as_array().is_some_and(|array| array.element.is_exact()));
        let is_variable = length.is_some();
        let size = match (length, ty.size()) {
            (Some(length), _) if stride > 0 => length * &stride.into(),
            (_, 0) => {
                let size = self.temporary(Interval::NATURAL);
                self.forget(vec![size], &cause);
                size.into()
            }
            (_, size) => Int::from(size).into(),
        };
        let (room, is_writable) = (ty_is_exact.then(|| Linear::clone(&size)), !self.objects[object].ty.is_const);
        if let Some(size) = room.as_ref().filter(|_| is_variable || self.objects[object].made.is_some()) {
            self.note_object(into, size, span);
        }
        self.emit(Action::Allocate { into, size, fill: Fill::Unknown, cause });
        room.into_iter().for_each(|size| self.add_room(&Pointer::to_site(into), size, is_writable, false));
    }

    /// Gives the integers in an object any values, and its pointers unknown ones.
    pub(crate) fn take_inputs(&mut self, object: ObjectId, role: Role, span: Span) {
        // Where integers do not wrap, a call can pass a negative number for an unsigned one.
        let is_passed = role == Role::Parameter && !matches!(self.start, Start::Program | Start::Inputs);
        let values = if is_passed { Integer::range } else { Integer::input_range };
        for (leaf, var) in self.objects[object].leaves.clone() {
            match (var, leaf.ty.as_integer()) {
                (Some(var), Some(ty)) => self.emit_noted(Action::Input(var, values(ty)), role, span),
                (Some(var), None) => {
                    self.pointers
                        .flows
                        .push((var, if role == Role::Parameter { Provenance::Given } else { Provenance::Unknown }));
                    self.forget(vec![var], &Cause { span, subject: Subject::Pointer });
                }
                (None, _) => {}
            }
        }
    }

    pub(crate) fn initialise(&mut self, variable: Variable, parts: &'a [Part]) {
        let object = self.object(variable);
        let (whole, Object { ty, base, .. }) = (self.whole(object), &self.objects[object]);
        let (ty, base) = (ty.clone(), *base);
        let is_set_whole = matches!(parts, [only] if only.field.ty.kind == ty.kind && only.value.as_text().is_none());
        let most = if self.start.can_be_replayed() { MAX_STORED_VALUES } else { MAX_VALUES_FOR_PROOFS };
        let is_stored = base.is_none() || parts.len() <= most;
        let is_short_text = |part: &&Part| part.value.as_text().is_some_and(|text| text.len() <= most);
        let matters = |part: &&Part| is_stored || !matches!(part.value.kind, porous_ir::ExprKind::Constant(_));
        let (texts, others): (Vec<&Part>, Vec<&Part>) = parts.iter().filter(matters).partition(is_short_text);
        let mut values = self.values(others.iter().map(|part| &part.value));
        if matches!(variable, Variable::Local(id) if self.frame.function.locals[id].is_in_memory()) {
            others.iter().zip(&values).for_each(|(part, value)| self.check_whole(&part.field.ty, &part.value, value));
        }
        if let (Variable::Local(id), [only]) = (variable, &values[..]) {
            self.note_first_value(id, only);
        }
        if base.is_none() {
            self.note_untracked_write(object);
        }
        let zeros: Vec<(Var, Linear)> = self.objects[object].variables().map(|var| (var, 0.into())).collect();
        if !is_set_whole && !zeros.is_empty() {
            values = values.into_iter().map(|value| self.snapshot(value)).collect();
            self.emit(Action::Assign(zeros));
        }
        // A value whose length is not known cannot be stored, so it could not cover the zeros.
        let has_length = |part: &&Part| part.field.ty.as_array().is_none_or(|array| array.length.is_some());
        if let Some(base) = base.filter(|_| is_stored && !is_set_whole && others.iter().all(has_length)) {
            self.note_write(|| Write::Zeros(Region::of_bytes(&Pointer::to_site(base), ty.size()), ty.is_exact()));
            let access = Access { address: base.into(), bytes: ty.size(), is_pointer: false };
            self.emit(Action::Store { access, value: Some(0.into()) });
        }
        for (Part { field, value: source }, value) in others.into_iter().zip(values) {
            if is_stored {
                self.write(&whole.clone().part(field), &field.ty, value, source.span);
            } else {
                self.escape(&value);
            }
        }
        for Part { field, value } in texts {
            self.store_text(&whole.clone().part(field), value.as_text().unwrap_or_default(), &field.ty, value.span);
        }
        if let Some(base) = base.filter(|_| ty.is_const) {
            self.emit(Action::Seal(base.into(), Seal::ReadOnly));
        }
    }

    /// Stores as many of the characters as fit in an array of type `ty`.
    pub(crate) fn store_text(&mut self, place: &Place, characters: &[Int], ty: &Type, span: Span) {
        let Some(array) = ty.as_array() else { return };
        for (position, character) in (0..array.length.unwrap_or(u64::MAX)).zip(characters) {
            let cell = Field { offset: 8 * position * array.element.size(), ..Field::whole(&array.element) };
            self.write(
                &place.clone().part(&cell),
                &array.element,
                Value::Number(Number::constant(character.clone())),
                span,
            );
        }
    }
}
