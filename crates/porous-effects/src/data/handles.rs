//! The objects of a struct, as far as the program changes them only while it is handed them.
//!
//! Each write to a member must be to an object that the function is given or gives back, or to a variable of the program's own.

use std::collections::BTreeMap;

use porous_ir::{
    Call, Callee, Expr, ExprKind, FunctionId, Instruction, Place, PlaceKind, Routine, TemporaryId, Type, Variable,
};

use super::containment::{contains, has_array_of, is_of, offsets_within};
use super::lending::Root;
use super::origins::{Origin, Tracer};
use super::statics::assigned;
use super::{Closer, Datum, Handle, Home, Leak, Member, Party};

/// More than this come only of a function that calls itself with one object after another.
const MAX_HANDLES: usize = 64;

impl Closer<'_> {
    pub fn of_type(&self, ty: &Type, members: Vec<Member>) -> Result<Datum, Leak> {
        let (program, effects) = (self.program, self.effects);
        if let Some(member) = members
            .iter()
            .find(|own| own.global.is_some() || (own.part.is_some() && own.is_in_array()) || own.example.ty.is_volatile)
        {
            return Err(Leak(member.example.span));
        }
        self.demand_contained(ty)?;
        let tracers: Vec<Tracer> = program.functions.iter().map(Tracer::new).collect();
        let (mut handles, mut has_grown) = (BTreeMap::<FunctionId, Vec<Handle>>::new(), true);
        while std::mem::take(&mut has_grown) {
            for id in effects.calls.callees_first().filter(|id| program.functions[*id].is_defined()) {
                let found = self.handles_of(id, &tracers[id], (ty, &members), &handles)?;
                (found.len() <= MAX_HANDLES).then_some(()).ok_or(Leak(program.functions[id].name_span))?;
                has_grown |= found.len() > handles.get(&id).map_or(0, Vec::len);
                handles.extend((!found.is_empty()).then_some((id, found)));
            }
        }
        for (id, tracer) in tracers.iter().enumerate() {
            self.demand_one_type(id, tracer, ty, &handles)?;
        }
        for (id, own) in &mut handles {
            own.iter_mut().for_each(|own| own.is_handed_out = self.hands_out(*id, &tracers[*id], own.parameter));
        }
        let is_whole = self.is_whole_program();
        let party = |id: FunctionId| Party {
            is_involved: handles.contains_key(&id)
                || effects.calls.callees(id).iter().any(|own| handles.contains_key(own)),
            has_use: handles.contains_key(&id),
            is_called_from_outside: effects.is_entry(id)
                || effects.exposure(id) != crate::Exposure::None
                || (program.functions[id].is_exported && !is_whole),
            interrupts: false,
        };
        let parties: Vec<Party> = (0..program.functions.len()).map(party).collect();
        self.demand_code(&parties)?;
        self.demand_no_inner_writer(ty, &members)?;
        Ok(Datum { home: Home::Type(ty.clone()), members, parties, handles })
    }

    fn handles_of(
        &self,
        id: FunctionId,
        tracer: &Tracer,
        (ty, members): (&Type, &[Member]),
        known: &BTreeMap<FunctionId, Vec<Handle>>,
    ) -> Result<Vec<Handle>, Leak> {
        let (function, loans) = (tracer.function, &self.loans[id]);
        let mut handles: Vec<Handle> = Vec::new();
        // Tells whether a write to such an object is accounted for.
        let mut add = |origin: Option<Origin>, more: u64, is_written: bool| {
            let handle = match origin {
                Some(Origin::Parameter(position, offset)) => {
                    let root = Root::Parameter(position);
                    let is_written = loans.written.contains(&root) || loans.kept.contains(&root);
                    Handle { parameter: Some(position), offset: offset + more, is_written, is_handed_out: false }
                }
                Some(Origin::Result(result, offset)) if tracer.returns(result) && self.is_new(id, result) => {
                    Handle { parameter: None, offset: offset + more, is_written: true, is_handed_out: false }
                }
                Some(Origin::Variable(Variable::Local(_))) => return true,
                // Another function might change it by its name while it is handed to this one.
                Some(Origin::Variable(Variable::Global(_))) => return !is_written,
                _ => return !is_written,
            };
            handles
                .extend((!handles.contains(&handle) && (is_written || handle.parameter.is_some())).then_some(handle));
            true
        };
        for (position, parameter) in
            function.locals[..function.parameters].iter().enumerate().filter(|own| !own.1.is_assigned)
        {
            let offsets = parameter.buffer.iter().flat_map(|own| offsets_within(&own.element, ty));
            offsets.for_each(|offset| _ = add(Some(Origin::Parameter(position, 0)), offset, false));
        }
        let Some(code) = function.code() else { return Ok(handles) };
        // What it gives is an object too, whoever has set that up.
        let passed_on =
            code.calls().flat_map(|call| self.callees(id, call)).flat_map(|callee| known.get(&callee)).flatten();
        let passed_on = passed_on.filter(|own| own.parameter.is_none() && function.result.is_pointer());
        let is_untyped =
            function.gives.as_ref().is_none_or(|own| own.as_record().is_none_or(|record| !record.is_exact));
        let declared = function.gives.iter().flat_map(|own| offsets_within(own, ty));
        let given: Vec<u64> = declared.chain(passed_on.map(|own| own.offset).filter(|_| is_untyped)).collect();
        let mut uses: Vec<(&Place, bool)> = assigned(function).map(|place| (place, true)).collect();
        let lent: Vec<&Expr> = code.calls().flat_map(|call| self.lent_arguments(id, call)).collect();
        code.visit(&mut |part| match &part.kind {
            ExprKind::Read(place) => uses.push((place, false)),
            ExprKind::Address(place) if !contains(&place.ty, ty) => uses.push((place, true)),
            _ => {}
        });
        for (place, is_written) in uses {
            let is_whole = is_written && contains(&place.ty, ty);
            let object = if is_whole { Some(place) } else { place.outwards().skip(1).find(|part| is_of(&part.ty, ty)) };
            let Some(object) = object else { continue };
            let is_written = is_whole || (is_written && touches(place, object, members));
            let offsets = offsets_within(&object.ty, ty);
            let is_listed = !is_whole || object.root().is_some() || !has_array_of(&object.ty, ty);
            if !is_listed || !offsets.into_iter().all(|offset| add(tracer.place(object), offset, is_written)) {
                return Err(Leak(place.span));
            }
        }
        let mut kept = None;
        code.visit(&mut |part| {
            if let ExprKind::Address(place) = &part.kind
                && !contains(&place.ty, ty)
                && place.outwards().skip(1).any(|object| is_of(&object.ty, ty) && touches(place, object, members))
                && !lent.iter().any(|own| std::ptr::eq(own.uncast(), part))
            {
                kept = Some(Leak(place.span));
            }
        });
        kept.map_or(Ok(()), Err)?;
        for call in code.calls() {
            let is_accounted = match &call.callee {
                Callee::Library(_, routine) => (0..call.arguments.len()).all(|position| {
                    let is_written = routine.may_write_through(position) && *routine != Routine::Reallocate;
                    let (origin, size) =
                        (tracer.pointer(&call.arguments[position]), call.passing(position).written.into());
                    let records = self.program.records.iter().map(|own| &own.ty).chain([ty]);
                    let mut wholes = records.filter(|own| is_written && own.size() == size && contains(own, ty));
                    wholes.all(|whole| {
                        matches!(origin, Some(Origin::Variable(Variable::Local(_))))
                            || (!has_array_of(whole, ty)
                                && offsets_within(whole, ty).into_iter().all(|offset| add(origin, offset, true)))
                    })
                }),
                _ => self.callees(id, call).iter().flat_map(|callee| known.get(callee)).flatten().all(|handle| {
                    let argument =
                        handle.parameter.and_then(|position| call.arguments.get(position)).filter(|own| !own.is_null());
                    argument.is_none_or(|argument| add(tracer.pointer(argument), handle.offset, handle.is_written))
                }),
            };
            is_accounted.then_some(()).ok_or(Leak(call.span))?;
        }
        for offset in given {
            let handle = Handle { parameter: None, offset, is_written: true, is_handed_out: false };
            handles.extend((!handles.contains(&handle)).then_some(handle));
        }
        // A new object is checked only where it is returned, so nobody else may see it before.
        let shows_new = |call: &&Call| {
            let lent = self.lent_arguments(id, call);
            let is_new =
                |own: &&Expr| matches!(tracer.base(own), Some(Origin::Result(result, _)) if tracer.returns(result));
            !matches!(call.callee, Callee::Library(..))
                && call.arguments.iter().filter(is_new).any(|own| !lent.iter().any(|other| std::ptr::eq(*other, own)))
                && self.callees(id, call).iter().all(|callee| !known.contains_key(callee))
        };
        match code.calls().find(shows_new).filter(|_| handles.iter().any(|own| own.parameter.is_none())) {
            Some(call) => Err(Leak(call.span)),
            None => Ok(handles),
        }
    }

    /// Whether a function may let unseen code have a parameter, other than a callback that takes it as the struct that it is.
    fn hands_out(&self, id: FunctionId, tracer: &Tracer, parameter: Option<usize>) -> bool {
        let is_it =
            |pointer: &Expr| matches!(tracer.base(pointer), Some(Origin::Parameter(own, _)) if Some(own) == parameter);
        let may_hand_out = |instruction: &Instruction| match instruction {
            Instruction::Unseen(..) => true,
            Instruction::Call(call) => call.arguments.iter().enumerate().any(|(position, argument)| {
                let is_by_name =
                    matches!(call.callee, Callee::Function(id) if !self.program.functions[id].is_defined());
                is_it(argument)
                    && !self.lent_arguments(id, call).iter().any(|own| std::ptr::eq(*own, argument))
                    && (is_by_name || call.passing(position).declared <= 1)
            }),
            _ => false,
        };
        tracer.function.code().is_some_and(|code| code.instructions().any(may_hand_out))
    }

    /// Whether a call gives memory that holds no object yet, or an object that nobody else has.
    fn is_new(&self, id: FunctionId, result: TemporaryId) -> bool {
        let mut calls = self.program.functions[id].code().into_iter().flat_map(porous_ir::Code::calls);
        calls.find(|call| call.result == Some(result)).is_some_and(|call| match &call.callee {
            Callee::Library(_, routine) => matches!(routine, Routine::Allocate { .. } | Routine::Reallocate),
            Callee::Function(callee) => {
                self.program.functions[*callee].allocation.is_some() || self.gives_new(*callee, id)
            }
            Callee::Pointer(_) => false,
        })
    }

    /// Whether all that a function returns is new.
    fn gives_new(&self, id: FunctionId, caller: FunctionId) -> bool {
        let (function, calls) = (&self.program.functions[id], &self.effects.calls);
        let tracer = Tracer::new(function);
        let mut results = function.code().into_iter().flat_map(porous_ir::Code::calls).filter_map(|call| call.result);
        !calls.reached_from([id])[caller]
            && function.outline.writes.is_empty()
            && results.any(|result| tracer.returns(result) && self.is_new(id, result))
    }

    /// Refuses a parameter that is not declared as the struct, and is seen both as that and as something else.
    fn demand_one_type(
        &self,
        id: FunctionId,
        tracer: &Tracer,
        ty: &Type,
        known: &BTreeMap<FunctionId, Vec<Handle>>,
    ) -> Result<(), Leak> {
        let function = tracer.function;
        let is_declared =
            |position: usize| function.locals[position].buffer.as_ref().is_some_and(|own| contains(&own.element, ty));
        let positions: Vec<usize> = known
            .get(&id)
            .into_iter()
            .flatten()
            .filter_map(|own| own.parameter)
            .filter(|own| !is_declared(*own))
            .collect();
        let Some(code) = function.code().filter(|_| !positions.is_empty()) else { return Ok(()) };
        let is_it = |pointer: &Expr| {
            !matches!(pointer.uncast().kind, ExprKind::Address(_))
                && matches!(tracer.base(pointer), Some(Origin::Parameter(position, _)) if positions.contains(&position))
        };
        let mut places: Vec<&Place> = assigned(function).collect();
        code.visit(&mut |part| {
            if let ExprKind::Read(place) | ExprKind::Address(place) = &part.kind {
                places.push(place);
            }
        });
        let is_other = |part: &&Place| matches!(&part.kind, PlaceKind::Pointee(pointer) if is_it(pointer) && !contains(&part.ty, ty));
        let takes_other = |call: &&Call| {
            call.arguments.iter().enumerate().filter(|own| is_it(own.1)).any(|(position, _)| match &call.callee {
                Callee::Library(_, routine) => !matches!(routine, Routine::Fill | Routine::Free | Routine::Reallocate),
                _ => self.callees(id, call).iter().any(|callee| {
                    self.program.functions[*callee].is_defined()
                        && known.get(callee).into_iter().flatten().all(|own| own.parameter != Some(position))
                }),
            })
        };
        let other = places.into_iter().flat_map(Place::outwards).find(is_other).map(|own| own.span);
        other.or(code.calls().find(takes_other).map(|call| call.span)).map_or(Ok(()), |span| Err(Leak(span)))
    }

    fn callees(&self, caller: FunctionId, call: &Call) -> Vec<FunctionId> {
        match call.callee {
            Callee::Function(id) => vec![id],
            Callee::Pointer(_) => {
                self.effects.targets(caller, call).into_iter().flat_map(|own| own.1.functions.clone()).collect()
            }
            Callee::Library(..) => Vec::new(),
        }
    }

    /// Those that the callee does not keep.
    fn lent_arguments<'c>(&self, caller: FunctionId, call: &'c Call) -> Vec<&'c Expr> {
        let is_lent = |position: usize| match &call.callee {
            Callee::Library(id, _) => self.program.functions[*id].library.is_some_and(|row| !row.keeps_pointer()),
            Callee::Pointer(_) if self.effects.targets(caller, call).is_none_or(|own| own.1.may_be_unseen) => false,
            _ => self.callees(caller, call).iter().all(|id| {
                !self.loans[*id].kept.contains(&Root::Parameter(position)) && self.program.functions[*id].is_defined()
            }),
        };
        call.arguments.iter().enumerate().filter(|(position, _)| is_lent(*position)).map(|(_, own)| own).collect()
    }

    /// Refuses a member of an inner struct that an entry is handed on its own.
    fn demand_no_inner_writer(&self, ty: &Type, members: &[Member]) -> Result<(), Leak> {
        let wholes =
            members.iter().flat_map(|own| own.example.outwards().skip(1).take_while(|part| !is_of(&part.ty, ty)));
        let inner: Vec<&Type> = wholes.map(|part| &part.ty).collect();
        for (id, function) in self.program.functions.iter().enumerate().filter(|(id, _)| self.effects.is_entry(*id)) {
            let is_inner = |element: &Type| inner.iter().any(|own| is_of(element, own));
            let is_written = |position| self.loans[id].written.contains(&Root::Parameter(position));
            let mut parameters = function.locals[..function.parameters].iter().enumerate();
            if parameters.any(|(position, own)| {
                is_written(position) && own.buffer.as_ref().is_some_and(|own| is_inner(&own.element))
            }) {
                return Err(Leak(function.name_span));
            }
        }
        Ok(())
    }
}

/// Whether a part of an object overlaps one of the members.
fn touches(part: &Place, object: &Place, members: &[Member]) -> bool {
    let within = part.outwards().take_while(|own| !std::ptr::eq(*own, object));
    let start: u64 = within.map(|own| if let PlaceKind::Member(_, field) = &own.kind { field.offset } else { 0 }).sum();
    let overlaps =
        |own: &porous_ir::Field| own.offset < start + 8 * part.ty.size() && start < own.offset + 8 * own.ty.size();
    members.iter().filter_map(|own| own.part.as_ref()).any(overlaps)
}
