//! What has a bearing on the questions that are asked. It ignores the order of statements, and tells members apart by name.
//!
//! The rest gets no place in an interface, and does not count towards the size of a function. So code that has nothing to do
//! with a check changes no plan.

use std::hash::BuildHasher;

use porous_effects::Effects;
use porous_ir::{
    BinaryOp, BlockId, Call, Callee, Code, Expr, ExprKind, FunctionId, GlobalId, Instruction, LocalId, Part, Place,
    PlaceKind, Program, TemporaryId, Terminator, Variable, Wholes, buffers_of,
};
use porous_source::Hazard;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::control;
use crate::Options;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum Key {
    /// The questions, and all else that can end a run or a loop.
    Asked,
    Ends,
    Local(FunctionId, LocalId),
    Temporary(FunctionId, TemporaryId),
    Result(FunctionId),
    Global(GlobalId),
    /// By a digest of its name.
    Member(u64),
    /// Any scalar of so many bytes behind a pointer.
    Pointee(u64),
    /// Whether the block runs, which way it ends, and whether the function runs.
    Block(FunctionId, BlockId),
    Test(FunctionId, BlockId),
    Body(FunctionId),
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Bearing {
    /// A question is about something that is computed from it, or compared with it.
    Value,
    /// It decides whether such a thing happens.
    Control,
    /// It only decides when a loop ends, or whether an operation is defined, and that is not asked.
    End,
}

pub(super) struct Relevance {
    bearings: FxHashMap<Key, Bearing>,
    /// For each function, the tokens of the part of it that has any.
    pub(super) sizes: Vec<usize>,
}

impl Key {
    pub(super) fn of(place: &Place, function: FunctionId) -> Option<Key> {
        match &place.kind {
            PlaceKind::Variable(Variable::Local(id)) => Some(Key::Local(function, *id)),
            PlaceKind::Variable(Variable::Global(id)) => Some(Key::Global(*id)),
            PlaceKind::Member(_, field) => Some(Key::member(field.name.as_deref())),
            PlaceKind::Element { array, .. } => Key::of(array, function),
            PlaceKind::Pointee(_) => Some(Key::Pointee(place.ty.size())),
            PlaceKind::Text(_) | PlaceKind::Holding(_) => None,
        }
    }

    /// That of a part of a local's initialiser.
    pub(super) fn of_part(program: &Program, function: FunctionId, local: LocalId, part: &Part) -> Key {
        let name = part.field.name.as_deref().filter(|_| program.functions[function].locals[local].ty.is_aggregate());
        name.map_or(Key::Local(function, local), |name| Key::member(Some(name)))
    }

    fn member(path: Option<&str>) -> Key {
        Key::Member(FxBuildHasher.hash_one(path.and_then(|path| path.rsplit('.').next())))
    }
}

impl Relevance {
    pub(super) fn new(
        program: &Program,
        effects: &Effects,
        options: &Options,
        is_near_loop: &[bool],
        wholes: &Wholes,
    ) -> Relevance {
        let (mut links, mut parts, is_recursive) = (Vec::new(), Vec::new(), effects.calls.on_cycles());
        for id in 0..program.functions.len() {
            let mut reader = Reader {
                program,
                effects,
                id,
                block: 0,
                asks_of_accesses: options.checks_bounds,
                wholes,
                hazards: options.hazards(is_near_loop[id]).collect(),
                links: &mut links,
                parts: Vec::new(),
            };
            reader.read(options.checks_termination, is_recursive[id]);
            parts.push(reader.parts);
        }
        let bearings = spread(links);
        let size = |(parts, function): (&Vec<(Key, usize)>, &porous_ir::Function)| {
            let all: usize = parts.iter().map(|(_, size)| size).sum();
            let relevant: usize =
                parts.iter().filter(|(key, _)| bearings.contains_key(key)).map(|(_, size)| size).sum();
            (function.outline.size * relevant).checked_div(all).unwrap_or_default()
        };
        Relevance { sizes: parts.iter().zip(&program.functions).map(size).collect(), bearings }
    }

    pub(super) fn has_any(&self, key: Key) -> bool {
        self.bearings.contains_key(&key)
    }

    /// `None` unless a question depends on it.
    pub(super) fn of(&self, key: Key) -> Option<Bearing> {
        self.bearings.get(&key).copied().filter(|bearing| *bearing <= Bearing::Control)
    }
}

/// If the first has a bearing, then so has the second, though no closer a one than this.
type Link = (Key, Key, Bearing);

fn spread(mut links: Vec<Link>) -> FxHashMap<Key, Bearing> {
    links.push((Key::Asked, Key::Ends, Bearing::End));
    links.sort_unstable();
    links.dedup();
    let (mut bearings, mut pending) = (FxHashMap::default(), [vec![Key::Asked], Vec::new(), Vec::new()]);
    for bearing in [Bearing::Value, Bearing::Control, Bearing::End] {
        while let Some(key) = pending[bearing as usize].pop() {
            if let std::collections::hash_map::Entry::Vacant(entry) = bearings.entry(key) {
                entry.insert(bearing);
                let own = links[links.partition_point(|link| link.0 < key)..].iter().take_while(|link| link.0 == key);
                own.for_each(|(_, next, least)| pending[bearing.max(*least) as usize].push(*next));
            }
        }
    }
    bearings
}

/// Gathers the links of one function.
struct Reader<'a> {
    program: &'a Program,
    effects: &'a Effects,
    id: FunctionId,
    block: BlockId,
    asks_of_accesses: bool,
    wholes: &'a Wholes,
    /// Those that are checked.
    hazards: Vec<Hazard>,
    links: &'a mut Vec<Link>,
    /// The size of each statement, with what it is there for.
    parts: Vec<(Key, usize)>,
}

impl Reader<'_> {
    fn read(&mut self, asks_of_loops: bool, is_recursive: bool) {
        let (id, function) = (self.id, &self.program.functions[self.id]);
        let stated = if self.asks_of_accesses { &function.preconditions.stated[..] } else { &[] };
        let claims = function.preconditions.required.iter().chain(stated).chain(&function.postconditions.ensured);
        claims.for_each(|claim| self.statement(Key::Asked, [&claim.condition]));
        let Some(code) = function.code() else { return };
        code.loops.iter().flat_map(|own| &own.variant).for_each(|claim| self.statement(Key::Asked, [&claim.condition]));
        // How far a loop goes decides much of what its accesses and its arithmetic do.
        let of_loops =
            if asks_of_loops || self.asks_of_accesses || !self.hazards.is_empty() { Key::Asked } else { Key::Ends };
        for (block, test) in control::dependences(code) {
            self.links.push((Key::Block(id, block), Key::Test(id, test), Bearing::Control));
            self.links.extend(leaves_loop(code, block).then_some((of_loops, Key::Test(id, test), Bearing::Value)));
        }
        for (number, block) in code.blocks.iter().enumerate() {
            self.block = number;
            self.links.push((Key::Block(id, number), Key::Body(id), Bearing::Control));
            block.instructions.iter().for_each(|instruction| self.instruction(instruction));
            self.terminator(&block.end);
            self.links.extend((is_recursive || leaves_loop(code, number)).then_some((
                of_loops,
                Key::Test(id, number),
                Bearing::Value,
            )));
        }
    }

    fn instruction(&mut self, instruction: &Instruction) {
        let id = self.id;
        for pointer in self.wholes.stored_by(instruction, &self.program.functions[id]) {
            self.ask_of([pointer]);
        }
        match instruction {
            Instruction::Let(temporary, value) => self.statement(Key::Temporary(id, *temporary), [value]),
            Instruction::Assign(place, value) => {
                self.statement(Key::of(place, id).unwrap_or(Key::Ends), [value]);
                self.access(place);
                place.visit(&mut |part| self.operation(part));
            }
            Instruction::Evaluate(value) => value.visit(&mut |part| self.operation(part)),
            Instruction::Declare { length: Some(length), .. }
                if self.asks_of_accesses || self.hazards.contains(&Hazard::Length) =>
            {
                self.statement(Key::Asked, [&**length]);
            }
            Instruction::Initialise(local, parts) => {
                parts
                    .iter()
                    .for_each(|part| self.statement(Key::of_part(self.program, id, *local, part), [&part.value]));
            }
            Instruction::Call(call) => self.call(call),
            Instruction::Check(claim) => self.statement(Key::Asked, [&claim.condition]),
            Instruction::Admit(claim) => self.statement(Key::Body(id), [&claim.condition]),
            _ => {}
        }
    }

    fn terminator(&mut self, terminator: &Terminator) {
        let (id, block) = (self.id, self.block);
        match terminator {
            Terminator::Branch { condition, .. } => self.statement(Key::Test(id, block), [&**condition]),
            Terminator::Switch(switch) => self.statement(Key::Test(id, block), [&switch.value]),
            Terminator::Return(Some(value)) => self.statement(Key::Result(id), [&**value]),
            Terminator::Exit | Terminator::Discard | Terminator::Unreachable(_) => self.statement(Key::Asked, []),
            _ => {}
        }
    }

    fn call(&mut self, call: &Call) {
        let result = call.result.map(|result| Key::Temporary(self.id, result));
        let callees = match &call.callee {
            Callee::Function(id) | Callee::Library(id, _) => vec![*id],
            Callee::Pointer(pointer) => {
                self.statement(Key::Block(self.id, self.block), [pointer]);
                self.effects.callees(self.id, call)
            }
        };
        for callee in callees {
            if self.program.functions[callee].is_defined() {
                self.statement(Key::Body(callee), []);
                self.links.extend(result.map(|result| (result, Key::Result(callee), Bearing::Value)));
                (0..)
                    .zip(&call.arguments)
                    .for_each(|(position, own)| self.statement(Key::Local(callee, position), [own]));
            } else {
                self.statement(result.unwrap_or(Key::Block(self.id, self.block)), &call.arguments);
            }
        }
        if self.asks_of_accesses && !buffers_of(self.program, call).is_empty() {
            self.statement(Key::Asked, &call.arguments);
        }
    }

    /// Notes something in this block that gets `target` from these values.
    fn statement<'e>(&mut self, target: Key, values: impl IntoIterator<Item = &'e Expr>) {
        let mut size = 1;
        for value in values {
            self.link(target, value);
            value.visit(&mut |part| {
                size += 1;
                self.operation(part);
            });
        }
        self.links.push((target, Key::Block(self.id, self.block), Bearing::Control));
        self.parts.push((target, size));
    }

    fn link(&mut self, target: Key, value: &Expr) {
        for_each_key(value, self.id, |key| self.links.push((target, key, Bearing::Value)));
    }

    fn operation(&mut self, expr: &Expr) {
        match &expr.kind {
            ExprKind::Read(place) => self.access(place),
            ExprKind::Address(place) if !place.ty.is_aggregate() => {
                let keys = Key::of(place, self.id).map(|own| [own, Key::Pointee(place.ty.size())]);
                keys.into_iter().for_each(|keys| self.tie(&keys));
            }
            ExprKind::Binary(_, left, right) if expr.hazards().any(|own| self.hazards.contains(&own)) => {
                self.ask_of([&**left, right]);
            }
            ExprKind::Binary(BinaryOp::Divide | BinaryOp::Remainder, _, divisor) => {
                self.link(Key::Ends, divisor);
            }
            ExprKind::Compare(..) => {
                let mut keys = Vec::new();
                for_each_key(expr, self.id, |key| keys.push(key));
                self.tie(&keys);
            }

            _ => {}
        }
    }

    fn access(&mut self, place: &Place) {
        if self.asks_of_accesses && place.is_access() {
            self.ask_of(place.outwards().filter_map(|part| match &part.kind {
                PlaceKind::Pointee(operand) | PlaceKind::Element { index: operand, .. } => Some(operand),
                _ => None,
            }));
        }
        for part in place.outwards() {
            if let PlaceKind::Element { index, is_bounded: true, .. } = &part.kind {
                self.link(Key::Ends, index);
            }
        }
    }

    fn ask_of<'e>(&mut self, operands: impl IntoIterator<Item = &'e Expr>) {
        operands.into_iter().for_each(|operand| self.link(Key::Asked, operand));
        self.links.push((Key::Asked, Key::Block(self.id, self.block), Bearing::Control));
        self.parts.push((Key::Asked, 4));
    }

    fn tie(&mut self, keys: &[Key]) {
        for pair in keys.windows(2) {
            self.links.extend([(pair[0], pair[1], Bearing::Value), (pair[1], pair[0], Bearing::Value)]);
        }
    }
}

fn for_each_key(value: &Expr, function: FunctionId, mut see: impl FnMut(Key)) {
    value.visit(&mut |part| match &part.kind {
        ExprKind::Read(place) => Key::of(place, function).into_iter().for_each(&mut see),
        ExprKind::Temporary(temporary) => see(Key::Temporary(function, *temporary)),
        _ => {}
    });
}

pub(super) fn leaves_loop(code: &Code, block: BlockId) -> bool {
    let is_outside = |looping, next: &BlockId| code.loops_around(*next).all(|own| own != looping);
    let successors = code.blocks[block].end.successors();
    code.blocks[block]
        .within
        .is_some_and(|own| successors.is_empty() || successors.iter().any(|next| is_outside(own, next)))
}
