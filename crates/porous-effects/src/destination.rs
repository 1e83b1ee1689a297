//! Whose memory a store goes to, as far as the text of one function shows.

use porous_ir::{Expr, ExprKind, Function, LocalId, Place, PlaceKind, Variable};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Destination {
    /// A local of the running call, which no caller sees afterwards.
    Own,
    /// The object that this parameter pointed into when the call began.
    Behind(LocalId),
    Elsewhere,
}

impl Destination {
    pub(crate) fn of_place(place: &Place, function: &Function) -> Destination {
        match place.outwards().last().map(|whole| &whole.kind) {
            Some(PlaceKind::Variable(Variable::Local(_))) => Destination::Own,
            Some(PlaceKind::Pointee(pointer)) => Destination::of_pointer(pointer, function),
            _ => Destination::Elsewhere,
        }
    }

    pub(crate) fn of_pointer(pointer: &Expr, function: &Function) -> Destination {
        match &pointer.kind {
            _ if !pointer.ty.is_pointer() => Destination::Elsewhere,
            ExprKind::Convert(base) | ExprKind::Offset { base, .. } => Destination::of_pointer(base, function),
            ExprKind::Address(place) => Destination::of_place(place, function),
            ExprKind::Read(place) => match place.kind {
                PlaceKind::Variable(Variable::Local(id)) if keeps_argument(function, id) => Destination::Behind(id),
                _ => Destination::Elsewhere,
            },
            _ => Destination::Elsewhere,
        }
    }
}

fn keeps_argument(function: &Function, id: LocalId) -> bool {
    let local = &function.locals[id];
    id < function.parameters && !(local.is_assigned || local.is_address_taken || local.is_shared)
}
