//! What becomes of each pointer that a function is handed, and of each address of a variable that it takes.
//!
//! An address is only *lent* if it is followed, compared, copied to locals and passed to functions that do no more. All the writes
//! through it are then made before the function that has it returns. The order of statements is ignored.

use std::collections::BTreeSet;

use porous_ir::{
    Call, Callee, Expr, ExprKind, Function, FunctionId, GlobalId, Holder, Instruction, LocalId, Passing, Place,
    PlaceKind, Program, Routine, TemporaryId, Terminator, Variable,
};
use porous_libc::formats::Printed;
use porous_libc::{Rest, Row};
use porous_math::Int;
use porous_source::Span;
use rustc_hash::FxHashMap;

use super::Casts;
use crate::{Effects, Runner};

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Root {
    Parameter(LocalId),
    Global(GlobalId),
    /// The address of one.
    Local(LocalId),
    /// That of a call.
    Result(TemporaryId),
    /// What comes of a [cast](porous_ir::Cast) at this place.
    Cast(Span),
}

/// What one function does with its roots, by itself or through its callees.
#[derive(Clone, Default, PartialEq)]
pub(super) struct Loans {
    /// It may still be in use after the call, or by code that is not seen.
    pub(super) kept: BTreeSet<Root>,
    /// Those of them that are kept other than as its result, or within their own objects.
    pub(super) stored: BTreeSet<Root>,
    /// Those of them that unseen code is handed, and may be asked to fill. A callback that takes a struct is not.
    pub(super) handed_out: BTreeSet<Root>,
    pub(super) written: BTreeSet<Root>,
    /// Those of them that a callee writes in which unseen code may run.
    pub(super) written_openly: BTreeSet<Root>,
    /// The globals that it fills with zeros, whole. Those alone are not among the written.
    pub(super) cleared: BTreeSet<GlobalId>,
}

impl Loans {
    fn store(&mut self, roots: impl IntoIterator<Item = Root>) {
        for root in roots {
            self.kept.insert(root);
            self.stored.insert(root);
        }
    }
}

/// With `casts`, results and casts are roots too.
pub(super) fn of_all(program: &Program, effects: &Effects, casts: Option<&Casts>) -> Vec<Loans> {
    let (mut all, mut has_grown) = (vec![Loans::default(); program.functions.len()], true);
    while std::mem::take(&mut has_grown) {
        for id in effects.calls.callees_first() {
            let function = &program.functions[id];
            let mut reader = Reader {
                program,
                effects,
                casts,
                id,
                function,
                callees: &all,
                held: FxHashMap::default(),
                loans: Loans::default(),
            };
            reader.read();
            let loans = reader.loans;
            has_grown |= loans != all[id];
            all[id] = loans;
        }
    }
    all
}

struct Reader<'a> {
    program: &'a Program,
    effects: &'a Effects,
    casts: Option<&'a Casts>,
    id: FunctionId,
    function: &'a Function,
    callees: &'a [Loans],
    held: FxHashMap<Holder, BTreeSet<Root>>,
    loans: Loans,
}

impl Reader<'_> {
    fn read(&mut self) {
        let parameters = (0..self.function.parameters).map(Root::Parameter);
        let Some(code) = self.function.code().filter(|_| !self.function.is_weak) else {
            return self.loans.store(parameters);
        };
        for (id, root) in
            parameters.enumerate().filter(|(id, _)| self.function.locals[*id].ty.is_pointer()).collect::<Vec<_>>()
        {
            self.hold(Holder::Local(id), [root].into());
        }
        let size = |this: &Self| this.held.values().map(BTreeSet::len).sum::<usize>();
        let mut known = usize::MAX;
        while std::mem::replace(&mut known, size(self)) != size(self) {
            for block in &code.blocks {
                block.instructions.iter().for_each(|instruction| self.instruction(instruction));
                match &block.end {
                    Terminator::Branch { condition, .. } => drop(self.value(condition)),
                    Terminator::Switch(switch) => self.keep(&switch.value),
                    Terminator::Return(Some(value)) => {
                        let roots = self.value(value);
                        if value.ty.is_pointer() { self.loans.kept.extend(roots) } else { self.loans.store(roots) }
                    }
                    _ => {}
                }
            }
        }
    }

    fn instruction(&mut self, instruction: &Instruction) {
        match instruction {
            Instruction::Let(temporary, value) => self.copy(Holder::Temporary(*temporary), value),
            Instruction::Assign(place, value) if let PlaceKind::Variable(Variable::Local(id)) = place.kind => {
                self.copy(Holder::Local(id), value);
            }
            Instruction::Assign(place, value) => {
                let (targets, roots) = (self.place(place), self.value(value));
                // A call in a loop gives one object after another.
                let has_loop = self.function.code().is_some_and(|code| !code.loops.is_empty());
                let mut objects = roots.iter().filter(|own| !matches!(own, Root::Cast(_)));
                let is_one = objects.next().is_some_and(|own| !has_loop || !matches!(own, Root::Result(_)))
                    && objects.next().is_none();
                if targets == roots && is_one {
                    self.loans.kept.extend(roots);
                } else {
                    self.loans.store(roots);
                }
                self.loans.written.extend(targets.into_iter().filter(|_| place.root().is_none()));
            }
            Instruction::Initialise(id, parts) => {
                parts.iter().for_each(|part| self.copy(Holder::Local(*id), &part.value));
            }
            Instruction::Evaluate(value) => drop(self.value(value)),
            Instruction::Declare { length, .. } => length.iter().for_each(|own| self.keep(own)),
            Instruction::Check(claim) | Instruction::Admit(claim) => drop(self.value(&claim.condition)),
            Instruction::Call(call) => self.call(call),
            Instruction::Unseen(_, variables) => {
                for variable in variables {
                    match *variable {
                        Variable::Local(id) => self.loans.store(
                            self.held.get(&Holder::Local(id)).into_iter().flatten().copied().chain([Root::Local(id)]),
                        ),
                        Variable::Global(id) => self.loans.store([Root::Global(id)]),
                    }
                }
            }
            Instruction::End(_) | Instruction::Suspend(_) | Instruction::Doubt(_) | Instruction::Note(_) => {}
        }
    }

    fn copy(&mut self, holder: Holder, value: &Expr) {
        let roots = self.value(value);
        self.hold(holder, roots);
    }

    fn hold(&mut self, holder: Holder, roots: BTreeSet<Root>) {
        let is_private = match holder {
            Holder::Local(id) => {
                let local = &self.function.locals[id];
                local.ty.is_pointer() && !local.is_address_taken && !local.is_shared
            }
            Holder::Temporary(_) => true,
        };
        match is_private {
            _ if roots.is_empty() => {}
            true => self.held.entry(holder).or_default().extend(roots),
            false => self.loans.store(roots),
        }
    }

    fn keep(&mut self, value: &Expr) {
        let roots = self.value(value);
        self.loans.store(roots);
    }

    /// The roots that a value may point into.
    fn value(&mut self, expr: &Expr) -> BTreeSet<Root> {
        use ExprKind::*;
        let mut roots = BTreeSet::new();
        match &expr.kind {
            Constant(_) | Function(_) | ForAll(_) | Valid(..) | IsString(..) | Separated(_) => {}
            Temporary(id) => roots.extend(self.held.get(&Holder::Temporary(*id)).into_iter().flatten()),
            Read(place) if let PlaceKind::Variable(Variable::Local(id)) = place.kind => {
                roots.extend(self.held.get(&Holder::Local(id)).into_iter().flatten());
            }
            Read(place) => drop(self.place(place)),
            Address(place) => roots = self.place(place),
            Convert(operand) | Somewhere(operand) if expr.ty.is_pointer() => {
                roots = self.value(operand);
                let casts = self.casts.into_iter().flat_map(|own| own.at(expr.span));
                roots.extend(casts.map(|own| Root::Cast(own.span)));
            }
            Convert(operand)
                if expr.ty.as_integer().is_some_and(|ty| ty.is_truth) || expr.ty.kind == porous_ir::Kind::Void =>
            {
                self.value(operand);
            }
            Convert(operand) | Somewhere(operand) => self.keep(operand),
            Offset { base, count, .. } => {
                self.keep(count);
                roots = self.value(base);
            }
            Binary(_, left, right) => [left, right].into_iter().for_each(|own| self.keep(own)),
            Not(operand) => drop(self.value(operand)),
            Distance { to: left, from: right, .. } | Compare(_, left, right) | And(left, right) | Or(left, right) => {
                [left, right].into_iter().for_each(|own| _ = self.value(own));
            }
            Choose(test, then, otherwise) => {
                let tested = self.value(test);
                roots = &then.as_ref().map_or(tested, |then| self.value(then)) | &self.value(otherwise);
            }
            Sequence(first, second) => {
                self.value(first);
                roots = self.value(second);
            }
            Opaque(_, operands) => operands.iter().for_each(|own| self.keep(own)),
        }
        roots
    }

    /// The roots that a place may be within.
    fn place(&mut self, place: &Place) -> BTreeSet<Root> {
        match &place.kind {
            PlaceKind::Variable(Variable::Global(id)) => [Root::Global(*id)].into(),
            PlaceKind::Variable(Variable::Local(id)) => [Root::Local(*id)].into(),
            PlaceKind::Text(_) => BTreeSet::new(),
            PlaceKind::Pointee(pointer) => self.value(pointer),
            PlaceKind::Member(whole, _) => self.place(whole),
            PlaceKind::Element { array, index, .. } => {
                self.keep(index);
                self.place(array)
            }
            PlaceKind::Holding(value) => {
                self.keep(value);
                BTreeSet::new()
            }
        }
    }

    fn call(&mut self, call: &Call) {
        if let Some(result) = call.result.filter(|_| self.casts.is_some() && call.ty.is_pointer()) {
            self.hold(Holder::Temporary(result), [Root::Result(result)].into());
        }
        let (callees, may_be_unseen) = match &call.callee {
            Callee::Function(id) => (vec![*id], false),
            Callee::Library(id, routine) => {
                return self.library_call(call, routine, self.program.functions[*id].library);
            }
            Callee::Pointer(pointer) => {
                self.value(pointer);
                let targets = self.effects.targets(self.id, call).map(|own| own.1);
                (self.effects.callees(self.id, call), targets.is_none_or(|own| own.may_be_unseen))
            }
        };
        for (position, argument) in call.arguments.iter().enumerate() {
            let (roots, parameter) = (self.value(argument), Root::Parameter(position));
            let any = |test: &dyn Fn(FunctionId) -> bool| callees.iter().copied().any(test);

            let is_kept = |id: FunctionId| self.callees[id].kept.contains(&parameter);
            // What it returns is not followed any further.
            let is_stored = |id: FunctionId| {
                let function = &self.program.functions[id];
                !takes_pointer(function, position)
                    || self.callees[id].stored.contains(&parameter)
                    || (is_kept(id) && function.result.is_pointer())
            };
            let is_written = |id: FunctionId| self.callees[id].written.contains(&parameter);
            let opens = |id: FunctionId| self.effects.opens(self.program, Runner::Function(id));
            self.loans.store(roots.iter().copied().filter(|_| may_be_unseen || any(&is_stored)));
            let Passing { declared, written: of_struct, .. } = call.passing(position);
            let is_untyped = declared <= 1 || declared != of_struct;
            let hands_out = |id: FunctionId| match &self.program.functions[id] {
                callee if callee.is_defined() && !callee.is_weak => {
                    !takes_pointer(callee, position) || self.callees[id].handed_out.contains(&parameter)
                }
                _ => is_untyped || matches!(call.callee, Callee::Function(_)),
            };
            let Loans { kept, handed_out, written, written_openly, .. } = &mut self.loans;
            handed_out.extend(roots.iter().filter(|_| (may_be_unseen && is_untyped) || any(&hands_out)));
            kept.extend(roots.iter().filter(|_| any(&is_kept)));
            written.extend(roots.iter().filter(|_| any(&is_written)));
            written_openly.extend(roots.iter().filter(|_| any(&|id| is_written(id) && opens(id))));
        }
    }

    fn library_call(&mut self, call: &Call, routine: &Routine, row: Option<&Row>) {
        let only_borrows = only_borrows(call, routine, row);
        for (position, argument) in call.arguments.iter().enumerate() {
            let roots = self.value(argument);
            match self.cleared_by(call, routine).filter(|_| position == 0) {
                Some(global) => _ = self.loans.cleared.insert(global),
                None => self.loans.written.extend(roots.iter().filter(|_| routine.may_write_through(position))),
            }
            self.loans.store(roots.iter().copied().filter(|_| !only_borrows));
            self.loans.handed_out.extend(roots.iter().filter(|_| row.is_none_or(Row::keeps_pointer)));
            call.result
                .filter(|_| call.ty.as_integer().is_none())
                .into_iter()
                .for_each(|result| self.hold(Holder::Temporary(result), roots.clone()));
        }
    }

    fn cleared_by(&self, call: &Call, routine: &Routine) -> Option<GlobalId> {
        let (Routine::Fill, [start, byte, count]) = (routine, &call.arguments[..]) else { return None };
        let (ExprKind::Address(place), ExprKind::Constant(count)) = (&start.uncast().kind, &count.kind) else {
            return None;
        };
        let PlaceKind::Variable(Variable::Global(id)) = place.kind else { return None };
        (byte.is_null() && *count == Int::from(self.program.globals[id].ty.size())).then_some(id)
    }
}

pub(super) fn takes_pointer(function: &Function, position: usize) -> bool {
    function.locals[..function.parameters].get(position).is_some_and(|own| own.ty.is_pointer())
}

/// Whether a call of the library keeps none of its arguments, though its result may lead back to one.
pub(super) fn only_borrows(call: &Call, routine: &Routine, row: Option<&Row>) -> bool {
    let pointers = call.arguments.iter().filter(|own| own.ty.is_pointer() && !own.points_to_text() && !own.is_null());
    let prints_address =
        |row: &Row| row.rest == Rest::Printed && call.printed(row).is_none_or(|all| all.contains(&Printed::Address));
    match routine {
        Routine::Fill | Routine::Copy | Routine::CopyText | Routine::CopyPadded | Routine::Scan(_) => true,
        Routine::Free | Routine::ReadIntegers(_) => true,
        // It may store one pointer where another leads, as `strtol` does.
        Routine::Keeps(contract) => {
            (contract.written == 0 || pointers.count() == 1 || row.is_some_and(|row| row.rest == Rest::Printed))
                && row.is_some_and(|row| !row.keeps_pointer() && !prints_address(row))
        }
        _ => false,
    }
}
