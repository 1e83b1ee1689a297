//! What the code does with each member and static: what it stores there, compares it with, and reaches by it.

use std::collections::{BTreeMap, BTreeSet};

use porous_ir::{BinaryOp, Expr, ExprKind, FunctionId, Instruction, Place, PlaceKind, Program, Terminator, buffers_of};
use porous_libc::Length;
use porous_math::Int;

use super::flows::{Flows, Sources};
use crate::Options;

/// For one slot.
#[derive(Clone, Default)]
pub(super) struct Uses {
    /// A question is about something that is computed from it.
    pub(super) is_asked: bool,
    /// Those that it is compared with or computed from, and the lengths of the arrays that it indexes.
    pub(super) constants: BTreeSet<Int>,
    /// The slots that it is compared with, or computed from or for.
    pub(super) partners: BTreeSet<usize>,
    /// What is added to it.
    pub(super) steps: BTreeSet<Int>,
    /// For a pointer, the slots that its indices come from.
    pub(super) indices: BTreeSet<usize>,
    pub(super) is_followed: bool,
    /// Some store gives it a value that does not come from its own.
    pub(super) is_set: bool,
    pub(super) is_written: bool,
}

pub(super) struct Evidence<'a> {
    pub(super) flows: &'a Flows,
    pub(super) uses: BTreeMap<usize, Uses>,
}

impl<'a> Evidence<'a> {
    pub(super) fn new(program: &Program, flows: &'a Flows, options: &Options) -> Evidence<'a> {
        let mut all = Evidence { flows, uses: (0..flows.slots.len()).map(|slot| (slot, Uses::default())).collect() };
        for (id, function) in program.functions.iter().enumerate().filter(|_| !flows.slots.is_empty()) {
            let Some(code) = function.code() else { continue };
            code.visit(&mut |part| all.see(part, id, options));
            for block in &code.blocks {
                block.instructions.iter().for_each(|instruction| all.instruction(program, instruction, id, options));
                if let Terminator::Switch(switch) = &block.end {
                    let constants =
                        switch.cases.iter().filter_map(|(values, _)| values.high.clone()).max().into_iter().collect();
                    all.relate(&flows.of(&switch.value, id), &Sources { constants, ..Sources::default() });
                }
            }
        }
        all
    }

    fn instruction(&mut self, program: &Program, instruction: &Instruction, id: FunctionId, options: &Options) {
        match instruction {
            Instruction::Assign(place, value) => {
                self.access(place, id, options);
                let Some(slot) = self.flows.slot_of(place) else { return };
                let sources = self.flows.of(value, id);
                self.relate(&Sources { slots: [slot].into(), ..Sources::default() }, &sources);
                let own = self.uses.entry(slot).or_default();
                (own.is_written, own.is_set) = (true, own.is_set || !sources.slots.contains(&slot));
                value.visit(&mut |part| {
                    if let ExprKind::Binary(BinaryOp::Add | BinaryOp::Subtract | BinaryOp::Multiply, _, step) =
                        &part.kind
                    {
                        own.steps.extend(self.flows.of(step, id).constants.into_iter().filter(|_| step.is_constant()));
                    }
                });
            }
            Instruction::Check(claim) => self.ask_of_all(&claim.condition, id),
            Instruction::Call(call) if options.checks_bounds => {
                for buffer in buffers_of(program, call) {
                    let (Length::Exactly(counts) | Length::AtMost(counts)) = buffer.length else { continue };
                    let mut sources = self.flows.of(&call.arguments[buffer.position], id);
                    let counts = counts.iter().filter_map(|position| call.arguments.get(*position));
                    sources.slots.extend(counts.flat_map(|count| self.flows.of(count, id).slots));
                    self.reach(&sources, array_of(&call.arguments[buffer.position]), true);
                }
            }
            _ => {}
        }
    }

    fn see(&mut self, part: &Expr, id: FunctionId, options: &Options) {
        match &part.kind {
            ExprKind::Read(place) | ExprKind::Address(place) => self.access(place, id, options),
            ExprKind::Compare(_, left, right)
            | ExprKind::Binary(BinaryOp::Subtract, left, right)
            | ExprKind::Distance { to: left, from: right, .. } => {
                self.relate(&self.flows.of(left, id), &self.flows.of(right, id));
            }
            _ => {}
        }
    }

    fn access(&mut self, place: &Place, id: FunctionId, options: &Options) {
        for part in place.outwards().filter(|_| options.checks_bounds) {
            match &part.kind {
                PlaceKind::Element { array, index, .. } => {
                    self.reach(&self.flows.of(index, id), array.ty.as_array().and_then(|own| own.length), false);
                }
                PlaceKind::Pointee(pointer) => self.reach(&self.flows.of(pointer, id), array_of(pointer), true),
                _ => {}
            }
        }
    }

    /// Notes an access whose address comes from these.
    fn reach(&mut self, sources: &Sources, length: Option<u64>, is_through_pointer: bool) {
        for slot in &sources.slots {
            let (own, is_pointer) =
                (self.uses.entry(*slot).or_default(), self.flows.slots[*slot].member.example.ty.is_pointer());
            own.is_asked |= is_through_pointer || !is_pointer;
            own.constants.extend(length.map(Int::from));
            own.is_followed |= is_pointer && is_through_pointer;
            own.indices.extend(sources.slots.iter().filter(|other| is_pointer && *other != slot));
            own.partners.extend(sources.slots.iter().filter(|other| *other != slot));
        }
    }

    fn ask_of_all(&mut self, condition: &Expr, id: FunctionId) {
        condition.visit(&mut |part| {
            self.flows.of(part, id).slots.iter().for_each(|slot| self.uses.entry(*slot).or_default().is_asked = true);
        });
    }

    fn relate(&mut self, one: &Sources, other: &Sources) {
        for slot in one.slots.iter().chain(&other.slots) {
            let own = self.uses.entry(*slot).or_default();
            own.constants.extend(one.constants.iter().chain(&other.constants).cloned());
            own.partners.extend(one.slots.iter().chain(&other.slots).filter(|partner| *partner != slot));
        }
    }
}

/// The length of the array that a pointer is made from, if that is plain.
fn array_of(pointer: &Expr) -> Option<u64> {
    match &pointer.uncast().kind {
        ExprKind::Offset { base, .. } => array_of(base),
        ExprKind::Address(place) => place.outwards().find_map(|part| part.ty.as_array()?.length),
        _ => None,
    }
}
