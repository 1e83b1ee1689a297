//! From the instructions and expressions of a function to inclusions.
//!
//! The node of a struct or an array holds the objects that it is a copy of. That of an integer holds what its bytes may be
//! part of, so that a program can copy a pointer byte by byte.

use porous_ir::{
    Call, Callee, Expr, ExprKind, FunctionId, Global, Instruction, Part, Place, PlaceKind, Terminator, Type, Variable,
};

use super::reader::{Holder, Invocation, Reader, Watch};
use super::solver::{Address, Node, Use};
use super::{Flow, Site, Targets};
use crate::tags::Member;

impl<'a> Reader<'a> {
    pub(super) fn read_function(&mut self, id: FunctionId) {
        let function = &self.program.functions[id];
        self.current = id;
        let Some(code) = function.code() else {
            function.outline.callees.iter().for_each(|callee| self.call_from_outside(*callee));
            return function.outline.writes.iter().for_each(|global| self.expose_variable(Variable::Global(*global)));
        };
        (0..function.locals.len())
            .filter(|local| function.locals[*local].is_shared)
            .for_each(|local| self.expose_variable(Variable::Local(local)));
        for block in &code.blocks {
            block.instructions.iter().for_each(|instruction| self.instruction(instruction));
            match &block.end {
                Terminator::Return(Some(value)) => self.give(Holder::Result(id), value),
                Terminator::Branch { condition, .. } => _ = self.value(condition),
                Terminator::Switch(switch) => _ = self.value(&switch.value),
                _ => {}
            }
        }
    }

    fn instruction(&mut self, instruction: &'a Instruction) {
        match instruction {
            Instruction::Let(temporary, value) => self.give(Holder::Temporary(self.current, *temporary), value),
            Instruction::Assign(place, value) => {
                let value = self.value(value);
                match place.kind {
                    PlaceKind::Variable(Variable::Local(id)) => self.assign_local(self.current, id, value),
                    _ if let Some(address) = self.address_of(place) => {
                        self.write(address, self.member_of(place), &place.ty, value);
                    }
                    _ => self.expose(value, &place.ty),
                }
            }
            Instruction::Initialise(id, parts) => match (self.scalar_local(self.current, *id), &parts[..]) {
                (Some(_), parts) => {
                    parts.iter().for_each(|part| self.give(Holder::Local(self.current, *id), &part.value));
                }
                (None, parts) => {
                    let address = self.address_of_variable(Variable::Local(*id));
                    self.initialise(address, &self.program.functions[self.current].locals[*id].ty, parts);
                }
            },
            Instruction::Call(call) => self.call(call),
            Instruction::Unseen(_, variables) => {
                variables.iter().for_each(|variable| self.expose_variable(*variable));
                self.open();
            }
            Instruction::Evaluate(value) => _ = self.value(value),
            Instruction::Check(claim) | Instruction::Admit(claim) => _ = self.value(&claim.condition),
            Instruction::Declare { .. }
            | Instruction::End(_)
            | Instruction::Suspend(_)
            | Instruction::Doubt(_)
            | Instruction::Note(_) => {}
        }
    }

    fn call(&mut self, call: &'a Call) {
        let caller = self.current;
        let arguments = call.arguments.iter().map(|argument| (self.value(argument), &argument.ty)).collect();
        let result = call.result.map(|temporary| (self.held_by(Holder::Temporary(caller, temporary)), &call.ty));
        let invocation = Invocation { caller, arguments, result };
        match &call.callee {
            Callee::Function(id) => self.invoke(*id, &invocation),
            Callee::Library(id, routine) => self.invoke_routine(call, *id, routine, &invocation),
            Callee::Pointer(pointer) => {
                let (pointer, Flow { names, sites, .. }) =
                    (self.value(pointer).unwrap_or(self.foreign), &mut self.flow);
                let site = *names.entry((caller, call.span, call.result)).or_insert_with(|| {
                    sites.push(Targets::default());
                    Site(sites.len() - 1)
                });
                self.watch(pointer, Watch::Call(site, invocation));
            }
        }
    }

    pub(super) fn invoke(&mut self, id: FunctionId, invocation: &Invocation<'a>) {
        let function = &self.program.functions[id];
        self.flow.callees[invocation.caller].insert(id);
        self.make_live(id);
        if function.is_weak || function.code().is_none() {
            self.invoke_unseen(invocation);
        }
        if function.code().is_some() {
            for (position, (argument, ty)) in invocation.arguments.iter().enumerate() {
                if position < function.parameters {
                    self.assign_local(id, position, *argument);
                } else {
                    self.expose(*argument, ty);
                }
            }
            let returned = self.held_by(Holder::Result(id));
            invocation.result.into_iter().for_each(|(result, _)| self.solver.apply(returned, Use::Flow(result)));
        }
    }

    fn value(&mut self, expr: &'a Expr) -> Option<Node> {
        match &expr.kind {
            ExprKind::Constant(_) => (expr.ty.is_pointer() && !expr.is_null()).then_some(self.foreign),
            ExprKind::Temporary(temporary) => Some(self.held_by(Holder::Temporary(self.current, *temporary))),
            ExprKind::Read(place) => self.read_place(place),
            ExprKind::Address(place) => self.address_of(place),
            ExprKind::Function(id) => {
                self.is_addressed[*id] = true;
                Some(self.solver.node_of(Address::Function(*id)))
            }
            ExprKind::Convert(operand) => self.convert(operand, &expr.ty),
            ExprKind::Somewhere(base) => self.value(base),
            ExprKind::Offset { base: value, count: other, .. } | ExprKind::Sequence(other, value) => {
                self.value(other);
                self.value(value)
            }
            ExprKind::Choose(test, then, otherwise) => {
                let test = self.value(test);
                let sides = [then.as_ref().map_or(test, |then| self.value(then)), self.value(otherwise)];
                self.union(sides)
            }
            ExprKind::Opaque(_, operands) => {
                for operand in operands {
                    let value = self.value(operand);
                    self.expose(value, &operand.ty);
                }
                self.foreign_value(&expr.ty)
            }
            ExprKind::Not(operand) => self.value(operand).and(None),
            // An address may be put together again from its bytes.
            ExprKind::Binary(_, first, second) => {
                let sides = [self.value(first), self.value(second)];
                self.union(sides)
            }
            ExprKind::Distance { to: first, from: second, .. }
            | ExprKind::Compare(_, first, second)
            | ExprKind::And(first, second)
            | ExprKind::Or(first, second) => {
                self.value(first);
                self.value(second).and(None)
            }
            ExprKind::ForAll(_) | ExprKind::Valid(..) | ExprKind::IsString(..) | ExprKind::Separated(_) => None,
        }
    }

    fn union(&mut self, sides: [Option<Node>; 2]) -> Option<Node> {
        let [Some(one), Some(other)] = sides else { return sides[0].or(sides[1]) };
        let either = self.solver.node();
        [one, other].into_iter().for_each(|side| self.solver.apply(side, Use::Flow(either)));
        Some(either)
    }

    /// An address that becomes a number may go anywhere, and one that is made of a number may be any.
    fn convert(&mut self, operand: &'a Expr, ty: &Type) -> Option<Node> {
        let (value, from) = (self.value(operand), &operand.ty);
        match (from.as_integer(), ty.as_integer()) {
            (Some(_), Some(_)) => value,
            (_, Some(to)) if to.is_truth => None,
            (Some(_), None) if operand.is_null() => None,
            (None, None) if from.is_pointer() == ty.is_pointer() && from.is_aggregate() == ty.is_aggregate() => value,
            _ if ty.kind == porous_ir::Kind::Void => None,
            _ => {
                if ty.is_pointer() && may_be_address_of_device(operand) {
                    self.open();
                }
                value.into_iter().for_each(|value| self.solver.apply(value, Use::Expose));
                self.foreign_value(ty)
            }
        }
    }

    fn read_place(&mut self, place: &'a Place) -> Option<Node> {
        if let PlaceKind::Variable(Variable::Local(id)) = place.kind
            && let Some(value) = self.scalar_local(self.current, id)
        {
            return Some(value);
        }
        let address = self.address_of(place)?;
        if !place.ty.is_aggregate() {
            return Some(self.load(address, self.member_of(place)));
        }
        if !place.is_in_union() {
            return Some(address);
        }
        // It may have been written as a struct with other members.
        let (contents, copy) = (self.load(address, None), self.new_object(false));
        self.store(copy, None, Some(contents));
        Some(copy)
    }

    fn address_of(&mut self, place: &'a Place) -> Option<Node> {
        match &place.kind {
            PlaceKind::Variable(variable) => {
                if matches!(variable, Variable::Global(id) if belongs_to_outsider(&self.program.globals[*id])) {
                    self.open();
                }
                Some(self.address_of_variable(*variable))
            }
            PlaceKind::Text(_) => None,
            PlaceKind::Pointee(pointer) => self.value(pointer),
            PlaceKind::Member(whole, _) => self.address_of(whole),
            PlaceKind::Element { array, index, .. } => {
                self.value(index);
                self.address_of(array)
            }
            PlaceKind::Holding(value) => {
                let (value, address) = (self.value(value), self.new_object(false));
                self.write(address, None, &place.ty, value);
                Some(address)
            }
        }
    }

    fn give(&mut self, holder: Holder, value: &'a Expr) {
        if let Some(from) = self.value(value) {
            let into = self.held_by(holder);
            self.solver.apply(from, Use::Flow(into));
        }
    }

    pub(super) fn initialise(&mut self, address: Node, ty: &Type, parts: &'a [Part]) {
        for Part { field, value } in parts {
            if let Some(from) = self.value(value) {
                self.write(address, self.tags.member_at(ty, field.offset), &field.ty, Some(from));
            }
        }
    }

    fn member_of(&self, place: &Place) -> Option<Member> {
        self.tags.of(place)?.member
    }
}

/// Whether a number may be more than an address of the program's own, or one of those that stand for "no address".
fn may_be_address_of_device(number: &Expr) -> bool {
    let (mut has_address, mut is_large) = (false, false);
    number.visit(&mut |part| {
        has_address |=
            matches!(&part.kind, ExprKind::Convert(operand) if operand.ty.is_pointer() && !operand.is_constant());
        is_large |= matches!(&part.kind, ExprKind::Constant(value) if value.bits() > 1);
    });
    if number.is_constant() { is_large } else { !has_address }
}

/// Whether another file defines it, or it stands for the registers of a device. The library's own variables are shared.
fn belongs_to_outsider(global: &Global) -> bool {
    global.initialiser.is_none() && (global.ty.is_volatile || !global.is_shared)
}
