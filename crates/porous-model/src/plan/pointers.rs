//! What is done with each pointer in the end: whether it is read as a string, and whether it is tested for null.
//!
//! This ignores the order of statements, and tells members apart by name. No verdict's soundness rests on it.

use itertools::Itertools;
use porous_effects::Effects;
use porous_ir::{
    Callee, Expr, ExprKind, Function, FunctionId, Instruction, Place, PlaceKind, Program, Terminator, Type, buffers_of,
};
use porous_libc::Length;
use rustc_hash::{FxHashMap, FxHashSet};

use super::paths::Path;
use super::relevance::{Key, leaves_loop};

#[derive(Default)]
pub(crate) struct PointerUses {
    pub(super) texts: FxHashSet<Key>,
    pub(super) optional: FxHashSet<Key>,
    /// Something is added to it, or the library is given it as a buffer.
    pub(super) indexed: FxHashSet<Key>,
    /// The struct that it is seen to point to.
    objects: FxHashMap<Key, Type>,
    /// For each pointer, those that it is given.
    sources: FxHashMap<Key, Vec<Key>>,
}

impl PointerUses {
    pub(super) fn new(program: &Program, effects: &Effects) -> PointerUses {
        let mut uses = PointerUses::default();
        program.functions.iter().enumerate().for_each(|(id, function)| uses.read(program, effects, id, function));
        let PointerUses { texts, optional, indexed, objects, sources } = &mut uses;
        let mut pending: Vec<Key> = objects.keys().copied().sorted().collect();
        while let Some(key) = pending.pop() {
            for source in sources.get(&key).into_iter().flatten() {
                if !objects.contains_key(source) {
                    objects.insert(*source, objects[&key].clone());
                    pending.push(*source);
                }
            }
        }
        for marked in [texts, optional, indexed] {
            let mut pending = Vec::from_iter(marked.iter().copied());
            while let Some(key) = pending.pop() {
                pending.extend(sources.get(&key).into_iter().flatten().filter(|own| marked.insert(**own)));
            }
        }
        uses
    }

    pub(crate) fn object_of(&self, pointer: &Path) -> Option<&Type> {
        self.objects.get(&pointer.key)
    }

    pub(crate) fn is_indexed(&self, pointer: &Path) -> bool {
        self.indexed.contains(&pointer.key)
    }

    fn note_object(&mut self, place: &Place, id: FunctionId) {
        if let Some(whole) = place.outwards().last().filter(|own| own.ty.as_record().is_some()) {
            holders_of_place(whole, id)
                .into_iter()
                .for_each(|key| _ = self.objects.entry(key).or_insert_with(|| whole.ty.clone()));
        }
    }

    fn read(&mut self, program: &Program, effects: &Effects, id: FunctionId, function: &Function) {
        let Function { preconditions, postconditions, .. } = function;
        let claims = preconditions.required.iter().chain(&preconditions.stated).chain(&postconditions.ensured);
        claims.for_each(|claim| claim.condition.visit(&mut |part| self.see(program, id, part)));
        let Some(code) = function.code() else { return };
        code.visit(&mut |part| self.see(program, id, part));
        for (number, block) in code.blocks.iter().enumerate() {
            block.instructions.iter().for_each(|instruction| self.instruction(program, effects, id, instruction));
            match &block.end {
                Terminator::Return(Some(value)) => self.flow(Some(Key::Result(id)), value, id),
                Terminator::Branch { condition, .. } => {
                    self.optional.extend(holders(condition, id));
                    let walked = tested_byte(condition).filter(|_| leaves_loop(code, number));
                    self.texts.extend(walked.map(|place| holders_of_place(place, id)).unwrap_or_default());
                }
                _ => {}
            }
        }
    }

    fn instruction(&mut self, program: &Program, effects: &Effects, id: FunctionId, instruction: &Instruction) {
        match instruction {
            Instruction::Let(temporary, value) => self.flow(Some(Key::Temporary(id, *temporary)), value, id),
            Instruction::Assign(place, value) => {
                self.note_object(place, id);
                self.flow(Key::of(place, id), value, id);
            }
            Instruction::Initialise(local, parts) => {
                parts.iter().for_each(|part| self.flow(Some(Key::of_part(program, id, *local, part)), &part.value, id));
            }
            Instruction::Call(call) => {
                let result = call.result.map(|own| Key::Temporary(id, own));
                for callee in effects.callees(id, call) {
                    result
                        .into_iter()
                        .for_each(|result| self.sources.entry(result).or_default().push(Key::Result(callee)));
                    (0..).zip(&call.arguments).for_each(|(at, own)| self.flow(Some(Key::Local(callee, at)), own, id));
                }
                if let (Callee::Library(..), Some(first)) = (&call.callee, call.arguments.first()) {
                    self.flow(result.filter(|_| call.ty.is_pointer()), first, id);
                }
                let is_string = |length: &Length| matches!(length, Length::Text(_) | Length::Appended(_));
                let counted = buffers_of(program, call).into_iter().map(|own| &call.arguments[own.position]);
                self.indexed.extend(counted.flat_map(|own| holders(own, id)));
                let strings = buffers_of(program, call).into_iter().filter(|own| is_string(&own.length));
                self.texts.extend(strings.flat_map(|own| holders(&call.arguments[own.position], id)));
            }
            _ => {}
        }
    }

    fn flow(&mut self, target: Option<Key>, value: &Expr, id: FunctionId) {
        if let Some(target) = target.filter(|_| value.ty.is_pointer()) {
            self.sources.entry(target).or_default().extend(holders(value, id));
        }
    }

    fn see(&mut self, program: &Program, id: FunctionId, expr: &Expr) {
        match &expr.kind {
            ExprKind::Read(place) if is_character(program, place) && matches!(place.kind, PlaceKind::Pointee(_)) => {
                self.texts.extend(holders_of_place(place, id));
            }
            ExprKind::Read(place) => self.note_object(place, id),
            ExprKind::Offset { base, .. } => self.indexed.extend(holders(base, id)),
            ExprKind::IsString(start, _) => self.texts.extend(holders(start, id)),
            ExprKind::Compare(_, left, right) if left.is_null() || right.is_null() => {
                self.optional.extend([left, right].into_iter().flat_map(|own| holders(own, id)));
            }
            ExprKind::Not(test) | ExprKind::Choose(test, ..) => self.optional.extend(holders(test, id)),
            ExprKind::Convert(test) if expr.ty.as_integer().is_some_and(|ty| ty.is_truth) => {
                self.optional.extend(holders(test, id));
            }
            ExprKind::And(left, right) | ExprKind::Or(left, right) => {
                self.optional.extend([left, right].into_iter().flat_map(|own| holders(own, id)));
            }
            _ => {}
        }
    }
}

/// Whether it may be a plain `char`.
pub(crate) fn is_character(program: &Program, place: &Place) -> bool {
    place.ty.as_integer().is_some_and(|ty| ty.bits == 8 && ty.is_signed == program.target.has_signed_characters)
}

/// The byte that a condition compares with zero.
pub(crate) fn tested_byte(condition: &Expr) -> Option<&Place> {
    match &condition.kind {
        ExprKind::Read(place) => (place.ty.size() == 1).then_some(place),
        ExprKind::Convert(operand) | ExprKind::Not(operand) => tested_byte(operand),
        ExprKind::Compare(_, byte, zero) if zero.is_null() => tested_byte(byte),
        _ => None,
    }
}

/// Those that a pointer is computed from.
fn holders(pointer: &Expr, id: FunctionId) -> Vec<Key> {
    match &pointer.kind {
        _ if !pointer.ty.is_pointer() => Vec::new(),
        ExprKind::Read(place) => Vec::from_iter(Key::of(place, id)),
        ExprKind::Temporary(temporary) => vec![Key::Temporary(id, *temporary)],
        ExprKind::Address(place) => holders_of_place(place, id),
        ExprKind::Convert(base) | ExprKind::Offset { base, .. } | ExprKind::Sequence(_, base) => holders(base, id),
        ExprKind::Choose(test, then, otherwise) => {
            [holders(then.as_ref().unwrap_or(test), id), holders(otherwise, id)].concat()
        }
        _ => Vec::new(),
    }
}

fn holders_of_place(place: &Place, id: FunctionId) -> Vec<Key> {
    if let PlaceKind::Pointee(pointer) = &place.kind { holders(pointer, id) } else { Vec::new() }
}
