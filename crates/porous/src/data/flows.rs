//! Which members and statics each value is computed from, and with which constants. The order of statements is ignored.

use std::collections::BTreeSet;

use porous_effects::{Effects, Member, shape};
use porous_ir::{
    BinaryOp, Expr, ExprKind, FunctionId, Instruction, Place, PlaceKind, Program, Terminator, Type, Variable,
};
use porous_math::Int;
use rustc_hash::FxHashMap;

/// A value that comes from more members than this says little about any.
const MAX_SLOTS: usize = 6;
const MAX_CONSTANTS: usize = 8;

/// A member of all the objects of a struct, or a part of a static.
pub(super) struct Slot {
    pub(super) member: Member,
    /// `None` for a static.
    pub(super) owner: Option<Type>,
}

#[derive(Clone, Default, PartialEq)]
pub(super) struct Sources {
    /// By their positions.
    pub(super) slots: BTreeSet<usize>,
    pub(super) constants: BTreeSet<Int>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Holder {
    Local(FunctionId, usize),
    Temporary(FunctionId, usize),
    Result(FunctionId),
}

type Identity = (Option<usize>, Option<u64>, u64, u64);

pub(super) struct Flows {
    pub(super) slots: Vec<Slot>,
    positions: FxHashMap<Identity, usize>,
    held: FxHashMap<Holder, Sources>,
}

impl Sources {
    /// Tells whether that is more.
    fn add(&mut self, more: Sources) -> bool {
        let before = (self.slots.len(), self.constants.len());
        self.slots.extend(more.slots.into_iter().take(MAX_SLOTS.saturating_sub(before.0) * MAX_SLOTS));
        self.constants.extend(more.constants.into_iter().take(MAX_CONSTANTS.saturating_sub(before.1) * MAX_CONSTANTS));
        before != (self.slots.len(), self.constants.len())
    }
}

impl Flows {
    pub(super) fn new(program: &Program, effects: &Effects, has_types: bool) -> Flows {
        let mut flows = Flows { slots: Vec::new(), positions: FxHashMap::default(), held: FxHashMap::default() };
        let codes = || {
            program
                .functions
                .iter()
                .enumerate()
                .filter(|(_, own)| !own.is_system)
                .filter_map(|(id, own)| Some((id, own.code()?)))
        };
        let mut note = |place: &Place| flows.note(place, program, has_types);
        for (_, code) in codes() {
            code.visit(&mut |part| {
                if let ExprKind::Read(place) = &part.kind {
                    note(place);
                }
            });
        }
        let mut copies: Vec<(Holder, FunctionId, Result<&Expr, Holder>)> = Vec::new();
        for (id, code) in codes().filter(|_| !flows.slots.is_empty()) {
            let results = code.blocks.iter().filter_map(|block| {
                if let Terminator::Return(Some(value)) = &block.end { Some(&**value) } else { None }
            });
            copies.extend(results.map(|value| (Holder::Result(id), id, Ok(value))));
            for instruction in code.instructions() {
                match instruction {
                    Instruction::Let(temporary, value) => {
                        copies.push((Holder::Temporary(id, *temporary), id, Ok(value)));
                    }
                    Instruction::Assign(place, value) if let Some(Variable::Local(local)) = place.root() => {
                        copies.push((Holder::Local(id, local), id, Ok(value)));
                    }
                    Instruction::Initialise(local, parts) => {
                        copies.extend(parts.iter().map(|part| (Holder::Local(id, *local), id, Ok(&part.value))));
                    }
                    Instruction::Call(call) => {
                        for callee in effects.callees(id, call) {
                            copies.extend(
                                (0..).zip(&call.arguments).map(|(at, own)| (Holder::Local(callee, at), id, Ok(own))),
                            );
                            copies.extend(
                                call.result
                                    .map(|result| (Holder::Temporary(id, result), id, Err(Holder::Result(callee)))),
                            );
                        }
                    }
                    _ => {}
                }
            }
        }
        for (id, function) in program.functions.iter().enumerate() {
            let mut note_size = |part: &Expr| {
                if let ExprKind::Valid(stretch, _) = &part.kind
                    && let ExprKind::Read(place) = &stretch.start.kind
                    && let Some(Variable::Local(local)) = place.root()
                {
                    let sizes = Sources { constants: flows.of(&stretch.bytes, id).constants, ..Sources::default() };
                    flows.held.entry(Holder::Local(id, local)).or_default().add(sizes);
                }
            };
            function.preconditions.stated.iter().for_each(|claim| claim.condition.visit(&mut note_size));
        }
        let mut has_grown = true;
        while std::mem::take(&mut has_grown) {
            for (holder, id, value) in &copies {
                let more = value
                    .map_or_else(|own| flows.held.get(&own).cloned().unwrap_or_default(), |value| flows.of(value, *id));
                has_grown |= more != Sources::default() && flows.held.entry(*holder).or_default().add(more);
            }
        }
        flows
    }

    fn note(&mut self, place: &Place, program: &Program, has_types: bool) {
        let is_wanted = match place.root() {
            Some(Variable::Global(id)) => {
                !program.globals[id].is_immutable && program.globals[id].initialiser.is_some()
            }
            Some(Variable::Local(_)) => false,
            None => has_types && owner(place).is_some_and(|ty| porous_model::named_record(program, ty).is_some()),
        };
        if let Some(identity) =
            is_wanted.then(|| identity(place)).flatten().filter(|own| !self.positions.contains_key(own))
        {
            self.positions.insert(identity, self.slots.len());
            self.slots.extend(Member::of(place).map(|member| Slot { member, owner: owner(place).cloned() }));
        }
    }

    pub(super) fn slot_of(&self, place: &Place) -> Option<usize> {
        self.positions.get(&identity(place)?).copied()
    }

    pub(super) fn of(&self, value: &Expr, id: FunctionId) -> Sources {
        let (mut all, held) = (Sources::default(), |holder| self.held.get(&holder).cloned().unwrap_or_default());
        let mut add = |operands: &[&Expr]| operands.iter().for_each(|own| _ = all.add(self.of(own, id)));
        match &value.kind {
            ExprKind::Constant(number) => _ = all.constants.insert(number.clone()),
            ExprKind::Temporary(temporary) => return held(Holder::Temporary(id, *temporary)),
            ExprKind::Read(place) if let Some(Variable::Local(local)) = place.root() => {
                return held(Holder::Local(id, local));
            }
            ExprKind::Read(place) => all.slots.extend(self.slot_of(place)),
            ExprKind::Address(place) => {
                for part in place.outwards() {
                    if let PlaceKind::Pointee(operand) | PlaceKind::Element { index: operand, .. } = &part.kind {
                        add(&[operand]);
                    }
                }
            }
            ExprKind::Convert(operand) | ExprKind::Sequence(_, operand) => add(&[operand]),
            // What is shifted in is seldom a bound.
            ExprKind::Binary(BinaryOp::ShiftLeft | BinaryOp::ShiftRight | BinaryOp::Xor, left, _) => add(&[left]),
            ExprKind::Binary(_, left, right)
            | ExprKind::Offset { base: left, count: right, .. }
            | ExprKind::Distance { to: left, from: right, .. } => add(&[left, right]),
            ExprKind::Choose(test, then, otherwise) => add(&[then.as_ref().unwrap_or(test), otherwise]),
            _ => {}
        }
        all
    }
}

/// The struct that a place is a member of, behind a pointer.
fn owner(place: &Place) -> Option<&Type> {
    let whole = place
        .outwards()
        .last()
        .filter(|own| matches!(own.kind, PlaceKind::Pointee(_)) && own.ty.as_record().is_some())?;
    place.outwards().all(|part| !matches!(part.kind, PlaceKind::Element { .. })).then_some(&whole.ty)
}

fn identity(place: &Place) -> Option<Identity> {
    let owner = owner(place).and_then(Type::as_record).map(shape);
    (owner.is_some() || matches!(place.root(), Some(Variable::Global(_)))).then_some(())?;
    let Member { global, part, .. } = Member::of(place)?;
    Some((global, owner, part?.offset, place.ty.size()))
}
