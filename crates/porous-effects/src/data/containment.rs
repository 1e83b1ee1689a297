//! The objects of a struct that the program holds itself. Nothing is checked of those, so none may get out.

use porous_ir::{Callee, Function, Instruction, Type, Variable};

use super::lending::Root;
use super::{Closer, Leak};
use crate::shape;

impl Closer<'_> {
    /// Refuses a struct of which unseen code can come by a variable or a copy, or that code may change which was not read.
    pub(super) fn demand_contained(&self, ty: &Type) -> Result<(), Leak> {
        let program = self.program;
        let alike: Vec<_> = program.records.iter().filter(|own| is_of(&own.ty, ty)).collect();
        // Its invariant would be taken for that of another struct too, or of another variant.
        let mut unions = program.records.iter().filter(|own| has_variant_of(&own.ty, ty));
        if let Some(other) = alike.iter().copied().find(|own| own.name != alike[0].name).or(unions.next()) {
            return Err(Leak(other.span));
        }
        for id in (0..program.globals.len()).filter(|id| contains(&program.globals[*id].ty, ty)) {
            self.demand_closed(id)?;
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
            if contains(&function.result, ty) || (!function.is_system && may_write_unread(function)) {
                return Err(Leak(function.name_span));
            }
        }
        Ok(())
    }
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
