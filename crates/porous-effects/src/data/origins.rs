//! Where the pointers of one function come from, as far as copies and casts show.

use porous_ir::{Code, Copies, Expr, ExprKind, Function, Holder, Place, PlaceKind, TemporaryId, Terminator, Variable};
use rustc_hash::FxHashSet;

/// Where a pointer is known to lead, with an offset in bytes.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Origin {
    Parameter(usize, u64),
    /// The result of a call, which is a new object if the function goes on to set it up.
    Result(TemporaryId, u64),
    Variable(Variable),
}

/// Finds the origins of one function's pointers.
pub(super) struct Tracer<'a> {
    pub(super) function: &'a Function,
    copies: Copies<'a>,
    /// Those that calls set.
    results: FxHashSet<TemporaryId>,
}

impl<'a> Tracer<'a> {
    pub(super) fn new(function: &'a Function) -> Tracer<'a> {
        let results = function.code().into_iter().flat_map(Code::calls).filter_map(|call| call.result).collect();
        Tracer { function, results, copies: function.code().map(Copies::new).unwrap_or_default() }
    }

    pub(super) fn pointer(&self, pointer: &Expr) -> Option<Origin> {
        self.pointer_within(pointer, Copies::MAX_STEPS)
    }

    /// That of the pointer which this one is at some distance from.
    pub(super) fn base(&self, pointer: &Expr) -> Option<Origin> {
        match &pointer.uncast().kind {
            ExprKind::Offset { base, .. } | ExprKind::Somewhere(base) => self.base(base),
            _ => self.pointer(pointer),
        }
    }

    fn pointer_within(&self, pointer: &Expr, copies: usize) -> Option<Origin> {
        let holder = match &pointer.uncast().kind {
            ExprKind::Address(place) => return self.place_within(place, copies),
            ExprKind::Temporary(id) if self.results.contains(id) => return Some(Origin::Result(*id, 0)),
            ExprKind::Temporary(id) => Holder::Temporary(*id),
            ExprKind::Read(place) if let PlaceKind::Variable(Variable::Local(id)) = place.kind => {
                let local = Some(&self.function.locals[id]).filter(|own| !own.is_address_taken && !own.is_shared)?;
                if id < self.function.parameters {
                    return (!local.is_assigned).then_some(Origin::Parameter(id, 0));
                }
                Holder::Local(id)
            }
            _ => return None,
        };
        self.pointer_within(self.copies.value_of(holder)?, copies.checked_sub(1)?)
    }

    pub(super) fn place(&self, place: &Place) -> Option<Origin> {
        self.place_within(place, Copies::MAX_STEPS)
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
    pub(super) fn returns(&self, result: TemporaryId) -> bool {
        let ends = self.function.code().into_iter().flat_map(|code| &code.blocks).map(|block| &block.end);
        let mut values =
            ends.filter_map(|end| if let Terminator::Return(Some(value)) = end { Some(value) } else { None });
        self.function.result.is_pointer()
            && values.all(|own| own.is_null() || self.pointer(own) == Some(Origin::Result(result, 0)))
    }
}
