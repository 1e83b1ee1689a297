//! From the IR to inclusions. A function is read once it is found that it may run.
//!
//! The node of a struct or an array holds the objects that it is a copy of. That of an integer holds what its bytes may be
//! part of, so that a program can copy a pointer byte by byte.

use std::collections::BTreeSet;

use porous_ir::{
    Call, Callee, Expr, ExprKind, FunctionId, Instruction, LocalId, Part, Place, PlaceKind, Program, TemporaryId,
    Terminator, Type, Variable,
};
use porous_source::Subject;
use rustc_hash::FxHashMap;

use super::solver::{Address, Event, Node, Solver, Use};
use super::{Exposure, Flow, Site, Targets};
use crate::tags::Member;
use crate::{Tags, entries};

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Holder {
    /// The value of a scalar local whose address is not taken.
    Local(FunctionId, LocalId),
    /// The address of any other.
    AddressOfLocal(FunctionId, LocalId),
    AddressOfGlobal(usize),
    Temporary(FunctionId, TemporaryId),
    Result(FunctionId),
}

/// One call, with the nodes of its arguments and its result.
#[derive(Clone)]
pub(super) struct Invocation<'a> {
    pub(super) caller: FunctionId,
    pub(super) arguments: Vec<(Option<Node>, &'a Type)>,
    pub(super) result: Option<(Node, &'a Type)>,
}

/// What is done when an address comes to a node.
#[derive(Clone)]
pub(super) enum Watch<'a> {
    Call(Site, Invocation<'a>),
    /// The library calls it back.
    Callback(Invocation<'a>),
    Raise(Exposure),
}

pub(super) struct Reader<'a> {
    pub(super) program: &'a Program,
    tags: &'a Tags,
    pub(super) solver: Solver,
    pub(super) flow: Flow,
    pub(super) foreign: Node,
    /// What has been written to a stream, and may be read back.
    pub(super) wire: Node,
    holders: FxHashMap<Holder, Node>,
    watches: Vec<Watch<'a>>,
    /// The function whose text is being read, and those that are still to be.
    current: FunctionId,
    unread: Vec<FunctionId>,
    is_live: Vec<bool>,
    is_called_from_outside: Vec<bool>,
    /// For each function, whether an expression takes its address, and whether that address is exposed.
    is_addressed: Vec<bool>,
    is_loose: Vec<bool>,
    /// The library is handed an address that may be any of those, or an object from elsewhere may hold one.
    hands_out_foreign: bool,
}

impl<'a> Reader<'a> {
    pub(super) fn new(program: &'a Program, tags: &'a Tags) -> Reader<'a> {
        let (count, mut solver) = (program.functions.len(), Solver::default());
        Reader {
            program,
            tags,
            foreign: solver.node_of(Address::Foreign),
            wire: solver.node(),
            solver,
            flow: Flow {
                exposures: vec![Exposure::None; count],
                callees: vec![BTreeSet::new(); count],
                ..Flow::default()
            },
            holders: FxHashMap::default(),
            watches: Vec::new(),
            current: 0,
            unread: Vec::new(),
            is_live: vec![false; count],
            is_called_from_outside: vec![false; count],
            is_addressed: vec![false; count],
            is_loose: vec![false; count],
            hands_out_foreign: false,
        }
    }

    pub(super) fn read(mut self, entries: &BTreeSet<FunctionId>) -> Flow {
        let program = self.program;
        self.read_globals();
        entries.iter().chain(&entries::unused(program)).for_each(|id| self.call_from_outside(*id));
        if program.surroundings.calls_by_name || entries.iter().any(|id| program.main != Some(*id)) {
            self.open();
        }
        for (id, function) in program.functions.iter().enumerate() {
            let may_be_named = function.is_address_taken && program.surroundings.calls_by_name;
            match () {
                () if function.runs_unasked => self.raise(id, Exposure::Unasked),
                () if function.is_mentioned_unseen || may_be_named => self.raise(id, Exposure::Mentioned),
                () if function.is_hook() => self.raise(id, Exposure::CalledBack),
                () if !function.is_system => self.make_live(id),
                () => {}
            }
        }
        self.solve();
        self.allow_for_lost_addresses();
        self.solve();
        if self.hands_out_foreign && self.is_loose.contains(&true) {
            self.open();
            self.solve();
        }
        let Reader { mut flow, solver, is_loose, .. } = self;
        for (exposure, _) in flow.exposures.iter_mut().zip(is_loose).filter(|(_, is_loose)| *is_loose && flow.is_open) {
            *exposure = Exposure::Reachable.max(*exposure);
        }
        flow.leans_on_types = !flow.sites.is_empty() && solver.tells_members_apart();
        flow
    }

    /// An address may be taken, or a pointer be called, with no trace of where it goes or comes from.
    fn allow_for_lost_addresses(&mut self) {
        for (id, function) in self.program.functions.iter().enumerate() {
            if function.is_address_taken && !self.is_addressed[id] && function.is_defined() && !function.is_hook() {
                self.raise(id, Exposure::Mentioned);
            }
        }
        for number in 0..self.watches.len() {
            if matches!(&self.watches[number], Watch::Call(site, _) if self.flow.sites[site.0].functions.is_empty()) {
                self.report(number, Address::Foreign);
            }
        }
    }

    fn solve(&mut self) {
        loop {
            while let Some(id) = self.unread.pop() {
                self.read_function(id);
            }
            match self.solver.next() {
                Some(Event::Exposed(id)) => {
                    self.is_loose[id] = true;
                    self.call_from_outside(id);
                }
                Some(Event::Reported(number, address)) => self.report(number, address),
                None => return,
            }
        }
    }

    fn report(&mut self, number: usize, address: Address) {
        match (self.watches[number].clone(), address) {
            (Watch::Call(site, invocation), Address::Function(id)) => {
                self.flow.sites[site.0].functions.insert(id);
                self.invoke(id, &invocation);
            }
            (Watch::Call(site, invocation), Address::Foreign) => {
                self.flow.sites[site.0].may_be_unseen = true;
                self.flow.foreign_callers.insert(invocation.caller);
                self.invoke_unseen(&invocation);
            }
            (Watch::Callback(invocation), Address::Function(id)) => {
                self.flow.exposures[id] = Exposure::CalledBack.max(self.flow.exposures[id]);
                self.invoke(id, &invocation);
            }
            (Watch::Callback(invocation), Address::Foreign) => self.invoke_unseen(&invocation),
            (Watch::Raise(exposure), Address::Function(id)) => self.raise(id, exposure),
            (Watch::Raise(_), Address::Foreign) => self.hands_out_foreign = true,
            (_, Address::Object(_)) => {}
        }
    }

    pub(super) fn watch(&mut self, node: Node, watch: Watch<'a>) {
        self.watches.push(watch);
        self.solver.apply(node, Use::Report(self.watches.len() - 1));
    }

    fn raise(&mut self, id: FunctionId, exposure: Exposure) {
        self.flow.exposures[id] = exposure.max(self.flow.exposures[id]);
        self.call_from_outside(id);
    }

    fn make_live(&mut self, id: FunctionId) {
        self.unread.extend((!std::mem::replace(&mut self.is_live[id], true)).then_some(id));
    }

    fn call_from_outside(&mut self, id: FunctionId) {
        if std::mem::replace(&mut self.is_called_from_outside[id], true) {
            return;
        }
        self.make_live(id);
        let function = &self.program.functions[id];
        for (position, parameter) in function.locals[..function.parameters].iter().enumerate() {
            self.assign_local(id, position, self.foreign_value(&parameter.ty));
        }
        let result = self.held_by(Holder::Result(id));
        self.expose(Some(result), &function.result);
    }

    /// From now on, code that is not seen may use all that the program exports.
    pub(super) fn open(&mut self) {
        if std::mem::replace(&mut self.flow.is_open, true) {
            return;
        }
        let (program, names_all) = (self.program, self.program.surroundings.calls_by_name);
        self.solver.add(self.wire, Address::Foreign);
        for id in (0..program.globals.len()).filter(|id| names_all || program.globals[*id].is_exported) {
            self.expose_variable(Variable::Global(id));
        }
        for (id, function) in program.functions.iter().enumerate() {
            if function.is_defined() && !function.is_system && (names_all || function.is_exported) {
                self.call_from_outside(id);
            }
        }
    }

    fn read_globals(&mut self) {
        let mut hides_address = false;
        for (id, global) in self.program.globals.iter().enumerate() {
            let address = self.address_of_variable(Variable::Global(id));
            let parts = global.initialiser.as_deref().unwrap_or_default();
            self.initialise(address, &global.ty, parts);
            if global.initialiser.is_none() {
                self.store(address, None, Some(self.foreign));
                // Whoever defines it may call what is stored there, as the hardware does with a table of vectors.
                self.solver.apply(address, Use::Expose);
                self.hands_out_foreign |= global.ty.as_integer().is_none();
            }
            if global.is_shared || global.is_placed || self.program.unread_words.contains(&global.name) {
                self.solver.apply(address, Use::Expose);
            }
            // The linker makes one table of such objects, through which the system may call.
            if global.is_placed {
                let contents = self.load(address, None);
                self.watch(contents, Watch::Raise(Exposure::Unasked));
                let mut named = Vec::new();
                parts.iter().for_each(|part| {
                    part.value.visit(&mut |own| {
                        named.extend(if let ExprKind::Function(id) = own.kind { Some(id) } else { None });
                    });
                });
                named.into_iter().for_each(|id| self.raise(id, Exposure::Unasked));
                self.open();
            }
            parts.iter().for_each(|part| part.value.visit(&mut |own| hides_address |= may_hide_address(own)));
        }
        if hides_address {
            let (functions, globals) = (&self.program.functions, &self.program.globals);
            (0..functions.len())
                .filter(|id| functions[*id].is_address_taken)
                .for_each(|id| self.raise(id, Exposure::Mentioned));
            (0..globals.len())
                .filter(|id| globals[*id].is_reachable)
                .for_each(|id| self.expose_variable(Variable::Global(id)));
        }
    }

    fn read_function(&mut self, id: FunctionId) {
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

    fn invoke(&mut self, id: FunctionId, invocation: &Invocation<'a>) {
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

    fn invoke_unseen(&mut self, invocation: &Invocation<'a>) {
        self.open();
        self.hand_over(invocation, Exposure::HandedOut);
    }

    /// Exposes the arguments, and gives a foreign result.
    pub(super) fn hand_over(&mut self, invocation: &Invocation<'a>, exposure: Exposure) {
        for (argument, ty) in &invocation.arguments {
            self.expose(*argument, ty);
            argument
                .filter(|_| ty.as_integer().is_none())
                .into_iter()
                .for_each(|own| self.watch(own, Watch::Raise(exposure)));
        }
        self.give_foreign_result(invocation);
    }

    pub(super) fn give_foreign_result(&mut self, invocation: &Invocation) {
        if let Some((result, _)) = invocation.result.filter(|(_, ty)| ty.as_integer().is_none()) {
            self.solver.add(result, Address::Foreign);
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
            ExprKind::ForAll(_) | ExprKind::Valid(..) | ExprKind::Separated(_) => None,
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
                if ty.is_pointer() && is_address_of_device(operand) {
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
        Some(if place.ty.is_aggregate() { address } else { self.load(address, self.member_of(place)) })
    }

    fn address_of(&mut self, place: &'a Place) -> Option<Node> {
        match &place.kind {
            PlaceKind::Variable(variable) => Some(self.address_of_variable(*variable)),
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

    fn address_of_variable(&mut self, variable: Variable) -> Node {
        match variable {
            Variable::Local(id) => self.held_by(Holder::AddressOfLocal(self.current, id)),
            Variable::Global(id) => self.held_by(Holder::AddressOfGlobal(id)),
        }
    }

    fn held_by(&mut self, holder: Holder) -> Node {
        if let Some(known) = self.holders.get(&holder) {
            return *known;
        }
        let node = match holder {
            Holder::AddressOfLocal(..) => self.new_object(false),
            Holder::AddressOfGlobal(id) => self.new_object(self.program.globals[id].is_immutable),
            Holder::Local(..) | Holder::Temporary(..) | Holder::Result(_) => self.solver.node(),
        };
        self.holders.insert(holder, node);
        node
    }

    pub(super) fn new_object(&mut self, is_constant: bool) -> Node {
        let object = self.solver.object(is_constant);
        self.solver.node_of(Address::Object(object))
    }

    fn scalar_local(&mut self, function: FunctionId, id: LocalId) -> Option<Node> {
        let local = &self.program.functions[function].locals[id];
        let is_plain =
            !local.is_address_taken && !local.is_shared && (local.ty.is_pointer() || local.ty.as_integer().is_some());
        is_plain.then(|| self.held_by(Holder::Local(function, id)))
    }

    fn assign_local(&mut self, function: FunctionId, id: LocalId, value: Option<Node>) {
        let Some(from) = value else { return };
        match self.scalar_local(function, id) {
            Some(local) => self.solver.apply(from, Use::Flow(local)),
            None => {
                let address = self.held_by(Holder::AddressOfLocal(function, id));
                self.write(address, None, &self.program.functions[function].locals[id].ty, value);
            }
        }
    }

    fn give(&mut self, holder: Holder, value: &'a Expr) {
        if let Some(from) = self.value(value) {
            let into = self.held_by(holder);
            self.solver.apply(from, Use::Flow(into));
        }
    }

    fn initialise(&mut self, address: Node, ty: &Type, parts: &'a [Part]) {
        for Part { field, value } in parts {
            if let Some(from) = self.value(value) {
                self.write(address, self.tags.member_at(ty, field.offset), &field.ty, Some(from));
            }
        }
    }

    fn member_of(&self, place: &Place) -> Option<Member> {
        self.tags.of(place)?.member
    }

    fn write(&mut self, address: Node, member: Option<Member>, ty: &Type, value: Option<Node>) {
        match value {
            Some(source) if ty.is_aggregate() => self.solver.apply(source, Use::CopyTo(address)),
            _ => self.store(address, member, value),
        }
    }

    pub(super) fn store(&mut self, address: Node, member: Option<Member>, value: Option<Node>) {
        value.into_iter().for_each(|from| self.solver.apply(address, Use::Store { member, from }));
    }

    pub(super) fn load(&mut self, address: Node, member: Option<Member>) -> Node {
        let into = self.solver.node();
        self.solver.apply(address, Use::Load { member, into });
        into
    }

    /// A number that goes out of sight takes no address with it, unless it was converted from one.
    fn expose(&mut self, value: Option<Node>, ty: &Type) {
        if let Some(value) = value.filter(|_| ty.as_integer().is_none()) {
            let exposed = if ty.is_aggregate() { self.load(value, None) } else { value };
            self.solver.apply(exposed, Use::Expose);
        }
    }

    fn expose_variable(&mut self, variable: Variable) {
        if let Variable::Local(id) = variable
            && let Some(value) = self.scalar_local(self.current, id)
        {
            self.solver.add(value, Address::Foreign);
            self.solver.apply(value, Use::Expose);
        }
        let address = self.address_of_variable(variable);
        self.solver.apply(address, Use::Expose);
    }

    fn foreign_value(&self, ty: &Type) -> Option<Node> {
        (ty.as_integer().is_none() && !ty.is_float()).then_some(self.foreign)
    }
}

/// Whether it is a number that the source spells out, other than those which stand for "no address".
fn is_address_of_device(number: &Expr) -> bool {
    let mut is_found = false;
    number.visit(&mut |part| is_found |= matches!(&part.kind, ExprKind::Constant(value) if value.bits() > 1));
    is_found && number.is_constant()
}

/// Whether a part of an initialiser was not understood, and may name anything.
fn may_hide_address(value: &Expr) -> bool {
    let is_plain = |subject: &Subject| {
        matches!(subject, Subject::Float | Subject::Memory | Subject::Undeclared(_) | Subject::SystemName(_))
    };
    matches!(&value.kind, ExprKind::Opaque(cause, _) if !is_plain(&cause.subject) && value.ty.as_integer().is_none())
}
