//! The parts of an object that can each be a variable of a system.

use porous_ir::{Field, Type};
use porous_math::Interval;

/// A struct with more scalars than this is not tracked member by member.
const MAX_LEAVES: usize = 64;

/// The parts of an object that are not structs, each named by its path from the whole.
pub(crate) fn leaves(ty: &Type) -> Vec<Field> {
    let (mut leaves, mut pending) = (Vec::new(), vec![Field::whole(ty)]);
    while let Some(part) = pending.pop() {
        match part.ty.as_record().filter(|record| !record.is_union && !record.fields.is_empty()) {
            Some(record) => pending.extend(record.fields.iter().rev().map(|field| {
                let path = part.name.as_deref().unwrap_or_default();
                Field {
                    name: field.name.as_ref().map(|name| format!("{path}.{name}").into()).or(part.name.clone()),
                    ty: field.ty.within(&part.ty),
                    offset: part.offset + field.offset,
                    is_bit_field: field.is_bit_field,
                }
            })),
            None => leaves.push(part),
        }
        if leaves.len() + pending.len() > MAX_LEAVES {
            return vec![Field::whole(ty)];
        }
    }
    leaves
}

/// The same for a struct that can be read or written one leaf at a time, and `None` for anything else.
pub(crate) fn parts(ty: &Type) -> Option<Vec<Field>> {
    ty.as_record().map(|_| leaves(ty)).filter(|leaves| leaves[0].ty.kind != ty.kind)
}

/// The offsets of a struct and of all those within it, in bits.
pub(crate) fn starts_of_structs(ty: &Type) -> Vec<u64> {
    let fields = ty.as_record().into_iter().flat_map(|record| &record.fields);
    let inner = fields.flat_map(|field| starts_of_structs(&field.ty).into_iter().map(|start| field.offset + start));
    ty.as_record().map(|_| 0).into_iter().chain(inner).collect()
}

pub(crate) fn scalar_range(ty: &Type) -> Option<Interval> {
    ty.as_integer().map(porous_ir::Integer::range).or(ty.is_pointer().then_some(Interval::ALL))
}
