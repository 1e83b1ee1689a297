//! Where the pointers of one function come from, as far as copies and casts show.

use porous_ir::{
    Code, Expr, ExprKind, Function, Instruction, LocalId, Place, PlaceKind, TemporaryId, Terminator, Variable,
};
use rustc_hash::FxHashMap;

/// The most copies through which a pointer is followed back.
const MAX_COPIES: usize = 8;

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
    /// The one value other than null that each local or temporary is given, or `None` if there are more.
    values: FxHashMap<Result<LocalId, TemporaryId>, Option<&'a Expr>>,
}

impl<'a> Tracer<'a> {
    pub(super) fn new(function: &'a Function) -> Tracer<'a> {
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

    pub(super) fn pointer(&self, pointer: &Expr) -> Option<Origin> {
        self.pointer_within(pointer, MAX_COPIES)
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

    pub(super) fn place(&self, place: &Place) -> Option<Origin> {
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
    pub(super) fn returns(&self, result: TemporaryId) -> bool {
        let ends = self.function.code().into_iter().flat_map(|code| &code.blocks).map(|block| &block.end);
        let mut values =
            ends.filter_map(|end| if let Terminator::Return(Some(value)) = end { Some(value) } else { None });
        self.function.result.is_pointer()
            && values.all(|own| own.is_null() || self.pointer(own) == Some(Origin::Result(result, 0)))
    }
}
