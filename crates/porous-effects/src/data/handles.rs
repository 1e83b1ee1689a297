//! The objects of a struct, as far as the program changes them only while it is handed them.
//!
//! Each write to a member must be to an object that the function is given or gives back, or to a variable that it keeps to itself.
//! This file sees to the writes that name the struct, [`views`](super::views) to all others, and
//! [`containment`](super::containment) to the objects that are never checked.

use std::collections::BTreeMap;

use porous_ir::{
    Call, Callee, Code, ExprKind, Field, FunctionId, Instruction, Place, PlaceKind, Routine, TemporaryId, Type,
    Variable,
};

use super::containment::{contains, has_array_of, is_of, offsets_within};
use super::lending::{Loans, Root, only_borrows, takes_pointer};
use super::origins::{Origin, Tracer};
use super::statics::assigned;
use super::{Closer, Datum, Handle, Home, Leak, Member, Party};
use crate::Exposure;

/// More than this come only of a function that calls itself with one object after another.
const MAX_HANDLES: usize = 64;

type Known = BTreeMap<FunctionId, Vec<Handle>>;

/// Finds the objects of one struct in one function.
pub(super) struct Finder<'a> {
    pub(super) closer: &'a Closer<'a>,
    pub(super) id: FunctionId,
    pub(super) tracer: &'a Tracer<'a>,
    pub(super) ty: &'a Type,
    pub(super) members: &'a [Member],
    /// Those of the callees, so far.
    known: &'a Known,
    pub(super) handles: Vec<Handle>,
}

impl Closer<'_> {
    pub fn of_type(&self, ty: &Type, members: Vec<Member>) -> Result<Datum, Leak> {
        let (program, effects) = (self.program, self.effects);
        let is_unfit = |own: &&Member| {
            own.global.is_some() || (own.part.is_some() && own.is_in_array()) || own.example.ty.is_volatile
        };
        members.iter().find(is_unfit).map_or(Ok(()), |own| Err(Leak(own.example.span)))?;
        self.demand_contained(ty, &members)?;
        let tracers: Vec<Tracer> = program.functions.iter().map(Tracer::new).collect();
        let (mut handles, mut has_grown) = (Known::new(), true);
        while std::mem::take(&mut has_grown) {
            for id in effects.calls.callees_first().filter(|id| program.functions[*id].is_defined()) {
                let finder = Finder {
                    closer: self,
                    id,
                    tracer: &tracers[id],
                    ty,
                    members: &members,
                    known: &handles,
                    handles: Vec::new(),
                };
                let found = finder.find()?;
                (found.len() <= MAX_HANDLES).then_some(()).ok_or(Leak(program.functions[id].name_span))?;
                has_grown |= found.len() > handles.get(&id).map_or(0, Vec::len);
                handles.extend((!found.is_empty()).then_some((id, found)));
            }
        }
        for (id, tracer) in tracers.iter().enumerate() {
            let own = handles.get(&id).cloned().unwrap_or_default();
            Finder { closer: self, id, tracer, ty, members: &members, known: &handles, handles: own }
                .demand_no_other_view()?;
        }
        let is_whole = self.is_whole_program();
        let party = |(id, function): (FunctionId, &porous_ir::Function)| {
            let is_exposed =
                effects.is_entry(id) || effects.exposure(id) != Exposure::None || (function.is_exported && !is_whole);
            let is_in_header = !is_exposed && !is_whole && !function.is_system && function.span.file >= program.files;
            Party {
                is_involved: handles.contains_key(&id)
                    || effects.calls.callees(id).iter().any(|own| handles.contains_key(own)),
                has_use: handles.contains_key(&id),
                is_called_from_outside: is_exposed || is_in_header,
                is_in_header,
                interrupts: false,
            }
        };
        let parties: Vec<Party> = program.functions.iter().enumerate().map(party).collect();
        self.demand_code(&parties)?;
        Ok(Datum { home: Home::Type(ty.clone()), members, parties, handles })
    }

    /// Whether a call gives memory that holds no object yet, or an object that nobody else has, and the function shows it to nobody
    /// before it returns that.
    fn is_new(&self, id: FunctionId, tracer: &Tracer, result: TemporaryId) -> bool {
        let mut calls = tracer.function.code().into_iter().flat_map(Code::calls);
        let is_fresh = |call: &Call| match &call.callee {
            Callee::Library(_, routine) => matches!(routine, Routine::Allocate { .. } | Routine::Reallocate),
            Callee::Function(callee) => {
                self.program.functions[*callee].allocation.is_some() || self.gives_new(*callee, id)
            }
            Callee::Pointer(_) => false,
        };
        tracer.returns(result)
            && !self.views().1[id].stored.contains(&Root::Result(result))
            && calls.find(|call| call.result == Some(result)).is_some_and(is_fresh)
    }

    /// Whether all that a function returns is new.
    fn gives_new(&self, id: FunctionId, caller: FunctionId) -> bool {
        let tracer = Tracer::new(&self.program.functions[id]);
        let mut results = tracer.function.code().into_iter().flat_map(Code::calls).filter_map(|call| call.result);
        !self.effects.calls.reached_from([id])[caller] && results.any(|result| self.is_new(id, &tracer, result))
    }
}

impl<'a> Finder<'a> {
    pub(super) fn loans(&self) -> &'a Loans {
        &self.closer.views().1[self.id]
    }

    /// Those that a callee has so far at this position.
    pub(super) fn handles_at(
        &self,
        callee: FunctionId,
        position: Option<usize>,
    ) -> impl Iterator<Item = &'a Handle> + use<'a> {
        self.known.get(&callee).into_iter().flatten().filter(move |own| own.parameter == position)
    }

    fn find(mut self) -> Result<Vec<Handle>, Leak> {
        let function = self.tracer.function;
        for (position, parameter) in
            function.locals[..function.parameters].iter().enumerate().filter(|own| !own.1.is_assigned)
        {
            for offset in parameter.buffer.iter().flat_map(|own| offsets_within(&own.element, self.ty)) {
                self.add(Some(Origin::Parameter(position, 0)), offset, false);
            }
        }
        if let Some(code) = function.code() {
            self.add_named(code)?;
            code.calls().try_for_each(|call| self.add_arguments(call).then_some(()).ok_or(Leak(call.span)))?;
            self.add_given(code);
        }
        Ok(self.handles)
    }

    /// Notes the object at so many bytes from an origin. Tells whether a write to it is accounted for.
    pub(super) fn add(&mut self, origin: Option<Origin>, more: u64, is_written: bool) -> bool {
        let loans = self.loans();
        let handle = match origin {
            Some(Origin::Parameter(position, offset)) => {
                let root = Root::Parameter(position);
                let is_written = loans.written.contains(&root) || loans.kept.contains(&root);
                Handle {
                    parameter: Some(position),
                    offset: offset + more,
                    is_written,
                    is_handed_out: self.hands_out(position),
                }
            }
            Some(Origin::Result(result, offset)) if is_written && self.closer.is_new(self.id, self.tracer, result) => {
                Handle::of_result(offset + more)
            }
            // Another function might change a global by its name while it is handed to this one.
            _ => return !is_written || self.is_private(origin),
        };
        self.handles.extend((!self.handles.contains(&handle)).then_some(handle));
        true
    }

    pub(super) fn is_private(&self, origin: Option<Origin>) -> bool {
        matches!(origin, Some(Origin::Variable(Variable::Local(id))) if !self.loans().kept.contains(&Root::Local(id)))
    }

    /// The objects in the places that the code names. To take the address of a member counts as a write.
    fn add_named(&mut self, code: &'a Code) -> Result<(), Leak> {
        let is_written = |place: &Place| contains(&place.ty, self.ty) || self.is_in_datum(place, false);
        let (ty, mut uses) =
            (self.ty, Vec::from_iter(assigned(self.tracer.function).map(|place| (place, is_written(place)))));
        uses.extend(self.ways_to_members(code).into_iter().map(|(_, place)| (place, true)));
        code.visit(&mut |part| {
            if let ExprKind::Read(place) | ExprKind::Address(place) = &part.kind {
                uses.push((place, false));
            }
        });
        for (place, is_written) in uses {
            let is_whole = is_written && contains(&place.ty, ty);
            let Some(object) = (if is_whole { Some(place) } else { self.object_around(place) }) else { continue };
            let origin = self.tracer.place(object);
            let is_listed = !is_whole || object.root().is_some() || !has_array_of(&object.ty, ty);
            if !is_listed
                || !offsets_within(&object.ty, ty).into_iter().all(|offset| self.add(origin, offset, is_written))
            {
                return Err(Leak(place.span));
            }
        }
        Ok(())
    }

    /// The objects that a call is handed. Tells whether its writes are accounted for.
    fn add_arguments(&mut self, call: &Call) -> bool {
        if let Callee::Library(..) = call.callee {
            return self.add_overwritten(call);
        }
        let callees = self.closer.effects.callees(self.id, call);
        call.arguments.iter().enumerate().filter(|(_, own)| !own.is_null()).all(|(position, argument)| {
            let handles: Vec<&Handle> = callees.iter().flat_map(|own| self.handles_at(*own, Some(position))).collect();
            handles.into_iter().all(|own| self.add(self.tracer.pointer(argument), own.offset, own.is_written))
        })
    }

    /// What the function gives is an object too, whoever has set that up.
    fn add_given(&mut self, code: &Code) {
        let function = self.tracer.function;
        let is_untyped = function.gives.as_ref().and_then(Type::as_record).is_none_or(|record| !record.is_exact);
        let callees = code.calls().flat_map(|call| self.closer.effects.callees(self.id, call));
        let passed_on = callees.flat_map(|callee| self.handles_at(callee, None)).map(|own| own.offset);
        let declared = function.gives.iter().flat_map(|own| offsets_within(own, self.ty));
        let offsets: Vec<u64> =
            declared.chain(passed_on.filter(|_| is_untyped && function.result.is_pointer())).collect();
        for handle in offsets.into_iter().map(Handle::of_result) {
            self.handles.extend((!self.handles.contains(&handle)).then_some(handle));
        }
    }

    /// Whether the function may let unseen code have a parameter, other than a callback that takes it as the struct that it is.
    fn hands_out(&self, parameter: usize) -> bool {
        let mut instructions = self.tracer.function.code().into_iter().flat_map(Code::instructions);
        self.loans().handed_out.contains(&Root::Parameter(parameter))
            || instructions.any(|own| matches!(own, Instruction::Unseen(..)))
    }

    /// Whether the callee does not keep an argument.
    pub(super) fn is_lent(&self, call: &Call, position: usize) -> bool {
        let Closer { program, effects, loans, .. } = self.closer;
        let is_borrower = |id: &FunctionId| {
            takes_pointer(&program.functions[*id], position) && !loans[*id].kept.contains(&Root::Parameter(position))
        };
        match &call.callee {
            Callee::Library(_, Routine::Reallocate) => true,
            Callee::Library(id, routine) => {
                only_borrows(call, routine, program.functions[*id].library)
                    && (call.result.is_none() || !call.ty.is_pointer())
            }
            Callee::Pointer(_) if effects.targets(self.id, call).is_none_or(|own| own.1.may_be_unseen) => false,
            _ => effects.callees(self.id, call).iter().all(is_borrower),
        }
    }

    /// The object of the struct that a place is a part of.
    pub(super) fn object_around<'p>(&self, place: &'p Place) -> Option<&'p Place> {
        place.outwards().skip(1).find(|part| is_of(&part.ty, self.ty))
    }

    /// Whether a place is a part of such an object that overlaps one of the members, or comes before one and `runs_on`.
    pub(super) fn is_in_datum(&self, place: &Place, runs_on: bool) -> bool {
        let Some(object) = self.object_around(place) else { return false };
        let within = place.outwards().take_while(|own| !std::ptr::eq(*own, object));
        let start: u64 =
            within.map(|own| if let PlaceKind::Member(_, field) = &own.kind { field.offset } else { 0 }).sum();
        let overlaps = |own: &Field| {
            (runs_on || own.offset < start + 8 * place.ty.size()) && start < own.offset + 8 * own.ty.size()
        };
        self.members.iter().filter_map(|own| own.part.as_ref()).any(overlaps)
    }
}

impl Handle {
    fn of_result(offset: u64) -> Handle {
        Handle { parameter: None, offset, is_written: true, is_handed_out: false }
    }
}
