//! The objects of a struct that the program holds itself. Nothing is checked of those, so none may get out.

use porous_ir::{Callee, ExprKind, Function, Instruction, Place, Program, Type, Variable};

use super::lending::Root;
use super::statics::assigned;
use super::{Closer, Leak, Member};
use crate::shape;

impl Closer<'_> {
    /// Refuses a struct of which unseen code can come by a variable or a copy, or that code may change which was not read.
    pub(super) fn demand_contained(&self, ty: &Type, members: &[Member]) -> Result<(), Leak> {
        let program = self.program;
        self.demand_distinct(ty)?;
        let names = members.iter().filter_map(|own| own.part.as_ref()?.name.as_deref()).flat_map(|own| own.split('.'));
        let records = program.records.iter().filter(|own| is_of(&own.ty, ty));
        let mut words = names.chain(records.map(|own| own.name.trim_start_matches("struct ")));
        let is_all_seen = !program.surroundings.calls_by_name
            && !program.surroundings.has_hooks
            && program.skipped.iter().all(|own| own.function.is_some());
        if !is_all_seen || words.any(|word| program.unread_words.contains(word)) {
            return Err(Leak(members[0].example.span));
        }
        for id in (0..program.globals.len()).filter(|id| contains(&program.globals[*id].ty, ty)) {
            self.demand_closed(id)?;
            if self.loans.iter().any(|own| own.written.contains(&Root::Global(id))) {
                return Err(Leak(program.globals[id].span));
            }
        }
        for (function, loans) in program.functions.iter().zip(&self.loans).filter(|own| own.0.is_defined()) {
            let mut locals = function.locals.iter().enumerate();
            if let Some((_, local)) =
                locals.find(|(id, own)| contains(&own.ty, ty) && loans.kept.contains(&Root::Local(*id)))
            {
                return Err(Leak(local.span));
            }
            let is_unseen =
                |callee: &Callee| !matches!(callee, Callee::Function(id) if program.functions[*id].is_defined());
            let mut calls = function.code().into_iter().flat_map(porous_ir::Code::calls);
            if let Some(call) =
                calls.find(|call| is_unseen(&call.callee) && call.arguments.iter().any(|own| contains(&own.ty, ty)))
            {
                return Err(Leak(call.span));
            }
            let gives_many = function.gives.as_ref().is_some_and(|own| has_array_of(own, ty));
            if gives_many || contains(&function.result, ty) || (!function.is_system && may_write_unread(function)) {
                return Err(Leak(function.name_span));
            }
        }
        Ok(())
    }

    /// Refuses a struct whose invariant would be taken for that of another struct too, or of another variant of a union.
    fn demand_distinct(&self, ty: &Type) -> Result<(), Leak> {
        let Program { records, functions, casts, .. } = self.program;
        let alike: Vec<_> = records.iter().filter(|own| is_of(&own.ty, ty)).collect();
        let mut others = records.iter().filter(|own| has_variant_of(&own.ty, ty) || has_twin_of(&own.ty, ty));
        let named = alike.iter().copied().find(|own| own.name != alike[0].name).or(others.next()).map(|own| own.span);
        let mut places = functions.iter().flat_map(places_in).flat_map(Place::outwards);
        let used = || places.find(|own| is_twin_of(&own.ty, ty)).map(|own| own.span);
        // It lives in the storage of another struct, which may be written as that.
        let is_storage =
            |own: &Type| own.as_record().is_some_and(|record| !record.fields.is_empty()) && !contains(own, ty);
        let housed = casts.iter().find(|own| is_storage(&own.from) && contains(&own.to, ty)).map(|own| own.span);
        named.or(housed).or_else(used).map_or(Ok(()), |span| Err(Leak(span)))
    }
}

/// Those that a function reads, writes or takes the address of.
fn places_in(function: &Function) -> Vec<&Place> {
    let mut places: Vec<&Place> = assigned(function).collect();
    function.code().inspect(|code| {
        code.visit(&mut |part| {
            if let ExprKind::Read(place) | ExprKind::Address(place) = &part.kind {
                places.push(place);
            }
        });
    });
    places
}

/// Whether it is another struct of the same shape.
fn is_twin_of(own: &Type, ty: &Type) -> bool {
    is_of(own, ty) && own.kind != ty.kind
}

fn has_twin_of(whole: &Type, ty: &Type) -> bool {
    is_twin_of(whole, ty) || parts(whole).any(|part| has_twin_of(part, ty))
}

fn may_write_unread(function: &Function) -> bool {
    let is_pointer =
        |own: &Variable| !matches!(*own, Variable::Local(id) if function.locals[id].ty.as_integer().is_some());
    let is_unread = |own: &Instruction| matches!(own, Instruction::Unseen(_, named) if named.iter().any(is_pointer));
    function.code().is_none_or(|code| code.instructions().any(is_unread))
}

pub(super) fn is_of(own: &Type, ty: &Type) -> bool {
    own.as_record().zip(ty.as_record()).is_some_and(|(one, other)| shape(one) == shape(other))
}

pub(super) fn contains(whole: &Type, ty: &Type) -> bool {
    is_of(whole, ty) || parts(whole).any(|part| contains(part, ty))
}

pub(super) fn has_array_of(whole: &Type, ty: &Type) -> bool {
    parts(whole).any(|part| if whole.as_array().is_some() { contains(part, ty) } else { has_array_of(part, ty) })
}

fn has_variant_of(whole: &Type, ty: &Type) -> bool {
    let is_union = whole.as_record().is_some_and(|record| record.is_union);
    parts(whole).any(|part| if is_union { contains(part, ty) } else { has_variant_of(part, ty) })
}

fn parts(whole: &Type) -> impl Iterator<Item = &Type> {
    let fields = whole.as_record().into_iter().flat_map(|record| &record.fields);
    fields.map(|own| &own.ty).chain(whole.as_array().map(|own| &own.element))
}

/// Where the objects of a struct lie in a type, outside its arrays, in bytes.
pub(super) fn offsets_within(whole: &Type, ty: &Type) -> Vec<u64> {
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
