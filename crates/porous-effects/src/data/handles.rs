//! The objects of a struct, as far as the program changes them only while it is handed them.
//!
//! Each write to a member must be to an object that the function is given or gives back, or to a variable of the program's own.

use std::collections::BTreeMap;

use porous_ir::{
    Call, Callee, Code, Expr, ExprKind, Function, FunctionId, Instruction, LocalId, Place, PlaceKind, TemporaryId,
    Terminator, Type, Variable,
};
use rustc_hash::FxHashMap;

use super::lending::Root;
use super::statics::assigned;
use super::{Closer, Datum, Handle, Home, Leak, Member, Party};
use crate::shape;

/// The most copies through which a pointer is followed back.
const MAX_COPIES: usize = 8;

/// Where a pointer is known to lead, with an offset in bytes.
#[derive(Clone, Copy, PartialEq)]
enum Origin {
    Parameter(usize, u64),
    /// The result of a call, which is a new object if the function goes on to set it up.
    Result(TemporaryId, u64),
    Variable(Variable),
}

/// Finds the origins of one function's pointers.
struct Tracer<'a> {
    function: &'a Function,
    /// The one value other than null that each local or temporary is given, or `None` if there are more.
    values: FxHashMap<Result<LocalId, TemporaryId>, Option<&'a Expr>>,
}

impl Closer<'_> {
    pub fn of_type(&self, ty: &Type, members: Vec<Member>) -> Result<Datum, Leak> {
        let (program, effects) = (self.program, self.effects);
        if let Some(member) = members
            .iter()
            .find(|own| own.global.is_some() || (own.part.is_some() && own.is_in_array()) || own.example.ty.is_volatile)
        {
            return Err(Leak(member.example.span));
        }
        let tracers: Vec<Tracer> = program.functions.iter().map(Tracer::new).collect();
        let (mut handles, mut has_grown) = (BTreeMap::<FunctionId, Vec<Handle>>::new(), true);
        while std::mem::take(&mut has_grown) {
            for id in effects.calls.callees_first().filter(|id| program.functions[*id].is_defined()) {
                let found = self.handles_of(id, &tracers[id], (ty, &members), &handles)?;
                has_grown |= found.len() > handles.get(&id).map_or(0, Vec::len);
                handles.extend((!found.is_empty()).then_some((id, found)));
            }
        }
        let party = |id: FunctionId| Party {
            is_involved: handles.contains_key(&id)
                || effects.calls.callees(id).iter().any(|own| handles.contains_key(own)),
            has_use: handles.contains_key(&id),
            is_called_from_outside: effects.is_entry(id) || effects.exposure(id) != crate::Exposure::None,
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
                    Handle { parameter: Some(position), offset: offset + more, is_written }
                }
                Some(Origin::Result(result, offset)) if tracer.returns(result) => {
                    Handle { parameter: None, offset: offset + more, is_written: true }
                }
                Some(Origin::Variable(Variable::Local(_))) => return true,
                Some(Origin::Variable(Variable::Global(id))) => {
                    return !is_written || self.loans.iter().all(|own| !own.kept.contains(&Root::Global(id)));
                }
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
        let mut uses: Vec<(&Place, bool)> = assigned(function).map(|place| (place, true)).collect();
        let lent: Vec<&Expr> = code.calls().flat_map(|call| self.lent_arguments(id, call)).collect();
        code.visit(&mut |part| match &part.kind {
            ExprKind::Read(place) => uses.push((place, false)),
            ExprKind::Address(place) if !place.ty.is_aggregate() => uses.push((place, true)),
            _ => {}
        });
        for (place, is_written) in uses {
            let is_whole = is_written && !offsets_within(&place.ty, ty).is_empty();
            let object = if is_whole { Some(place) } else { place.outwards().skip(1).find(|part| is_of(&part.ty, ty)) };
            let Some(object) = object else { continue };
            let is_written = is_whole || (is_written && touches(place, object, members));
            let offsets = offsets_within(&object.ty, ty);
            if !offsets.into_iter().all(|offset| add(tracer.place(object), offset, is_written)) {
                return Err(Leak(place.span));
            }
        }
        let mut kept = None;
        code.visit(&mut |part| {
            if let ExprKind::Address(place) = &part.kind
                && !place.ty.is_aggregate()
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
                    let is_written = routine.may_write_through(position) && *routine != porous_ir::Routine::Reallocate;
                    !is_written
                        || u64::from(call.passing(position).written) != ty.size()
                        || add(tracer.pointer(&call.arguments[position]), 0, true)
                }),
                _ => self.callees(id, call).iter().flat_map(|callee| known.get(callee)).flatten().all(|handle| {
                    let argument =
                        handle.parameter.and_then(|position| call.arguments.get(position)).filter(|own| !own.is_null());
                    argument.is_none_or(|argument| add(tracer.pointer(argument), handle.offset, handle.is_written))
                }),
            };
            is_accounted.then_some(()).ok_or(Leak(call.span))?;
        }
        Ok(handles)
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

fn is_of(own: &Type, ty: &Type) -> bool {
    own.as_record().zip(ty.as_record()).is_some_and(|(one, other)| shape(one) == shape(other))
}

/// Where the objects of a struct lie in a type, outside its arrays, in bytes.
fn offsets_within(whole: &Type, ty: &Type) -> Vec<u64> {
    match whole.as_record() {
        _ if is_of(whole, ty) => vec![0],
        Some(record) => record
            .fields
            .iter()
            .flat_map(|own| offsets_within(&own.ty, ty).into_iter().map(|inner| own.offset / 8 + inner))
            .collect(),
        None => Vec::new(),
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

impl<'a> Tracer<'a> {
    fn new(function: &'a Function) -> Tracer<'a> {
        let mut values = FxHashMap::default();
        for instruction in function.code().into_iter().flat_map(Code::instructions) {
            let (holder, value) = match instruction {
                Instruction::Let(temporary, value) => (Err(*temporary), value),
                Instruction::Initialise(id, parts) if let [only] = &parts[..] => (Ok(*id), &only.value),
                Instruction::Assign(place, value) if let PlaceKind::Variable(Variable::Local(id)) = place.kind => {
                    (Ok(id), value)
                }
                _ => continue,
            };
            if !value.is_null() {
                values.entry(holder).and_modify(|known| *known = None).or_insert(Some(value));
            }
        }
        Tracer { function, values }
    }

    fn pointer(&self, pointer: &Expr) -> Option<Origin> {
        self.pointer_within(pointer, MAX_COPIES)
    }

    fn pointer_within(&self, pointer: &Expr, copies: usize) -> Option<Origin> {
        let holder = match &pointer.uncast().kind {
            ExprKind::Address(place) => return self.place_within(place, copies),
            ExprKind::Temporary(id) if !self.values.contains_key(&Err(*id)) => return Some(Origin::Result(*id, 0)),
            ExprKind::Temporary(id) => Err(*id),
            ExprKind::Read(place) if let PlaceKind::Variable(Variable::Local(id)) = place.kind => {
                let local = Some(&self.function.locals[id]).filter(|own| !own.is_address_taken && !own.is_shared)?;
                if id < self.function.parameters {
                    return (!local.is_assigned).then_some(Origin::Parameter(id, 0));
                }
                Ok(id)
            }
            _ => return None,
        };
        self.pointer_within((*self.values.get(&holder)?)?, copies.checked_sub(1)?)
    }

    fn place(&self, place: &Place) -> Option<Origin> {
        self.place_within(place, MAX_COPIES)
    }

    fn place_within(&self, place: &Place, copies: usize) -> Option<Origin> {
        match &place.kind {
            _ if let Some(variable) = place.root() => Some(Origin::Variable(variable)),
            PlaceKind::Pointee(pointer) => self.pointer_within(pointer, copies),
            PlaceKind::Member(whole, field) => Some(match self.place_within(whole, copies)? {
                Origin::Parameter(position, offset) => Origin::Parameter(position, offset + field.offset / 8),
                Origin::Result(result, offset) => Origin::Result(result, offset + field.offset / 8),
                variable => variable,
            }),
            _ => None,
        }
    }

    /// Whether the function gives back nothing but this result of a call, and null.
    fn returns(&self, result: TemporaryId) -> bool {
        let ends = self.function.code().into_iter().flat_map(|code| &code.blocks).map(|block| &block.end);
        let mut values =
            ends.filter_map(|end| if let Terminator::Return(Some(value)) = end { Some(value) } else { None });
        self.function.result.is_pointer()
            && values.all(|own| own.is_null() || self.pointer(own) == Some(Origin::Result(result, 0)))
    }
}
