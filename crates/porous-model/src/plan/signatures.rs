//! What each function's interface speaks of: the scalars that it or its callees read and write, as far as they bear on a question.

use porous_effects::{Effects, Runner};
use porous_ir::{
    Call, Callee, Code, Expr, ExprKind, Function, FunctionId, Instruction, Place, PlaceKind, Program, Routine, Variable,
};

use super::paths::{Holder, Namer, Path};
use super::pointers::PointerUses;
use super::relevance::{Bearing, Key, Relevance};
use crate::leaves::scalar_range;

/// The most scalars in memory or globals among a function's inputs, and among its outputs.
const MAX_INPUTS: usize = 24;
const MAX_OUTPUTS: usize = 16;
/// The most of either that lie behind pointers, if unseen code may run in the function and write all of those.
const MAX_EXPOSED: usize = 4;

#[derive(Clone, Default)]
pub(crate) struct Signature {
    pub(crate) inputs: Vec<Path>,
    /// Each is where it leads at the end of a call, from the arguments that the call began with.
    pub(crate) outputs: Vec<Path>,
    pub(crate) has_result: bool,
    /// It may be read as a string.
    pub(crate) gives_text: bool,
}

pub(super) fn of_all(
    program: &Program,
    effects: &Effects,
    relevance: &Relevance,
    pointers: &PointerUses,
) -> Vec<Signature> {
    let mut all = vec![Signature::default(); program.functions.len()];
    for id in effects.calls.callees_first() {
        let function = &program.functions[id];
        let Some(code) = function.code() else { continue };
        let namer = Namer::new(&effects.tags, id, function, code);
        let mut uses = Uses { program, relevance, namer, function, read: Vec::new(), written: Vec::new() };
        uses.add_own(code);
        let claims = function.preconditions.stated.iter().chain(&function.preconditions.required);
        claims
            .filter(|claim| claim.condition.speaks_of_sizes())
            .for_each(|claim| claim.condition.visit(&mut |part| uses.add_read(part)));
        code.calls().for_each(|call| uses.add_callees(call, &effects.callees(id, call), &all));
        all[id] = uses.into_signature(id, effects);
        let Signature { inputs, outputs, gives_text, .. } = &mut all[id];
        for path in inputs.iter_mut().chain(outputs) {
            (path.is_text, path.is_optional) =
                (pointers.texts.contains(&path.key), pointers.optional.contains(&path.key));
        }
        *gives_text = pointers.texts.contains(&Key::Result(id));
    }
    all
}

/// The paths of one function, its own first.
struct Uses<'a> {
    program: &'a Program,
    relevance: &'a Relevance,
    namer: Namer<'a>,
    function: &'a Function,
    read: Vec<(Bearing, Path)>,
    written: Vec<(Bearing, Path)>,
}

impl Uses<'_> {
    fn add_own(&mut self, code: &Code) {
        code.visit(&mut |expr| self.add_read(expr));
        for instruction in code.instructions() {
            match instruction {
                Instruction::Assign(place, _) => self.add_place(place, true),
                Instruction::Call(call) if matches!(call.callee, Callee::Library(_, Routine::Fill)) => {
                    call.arguments
                        .first()
                        .and_then(|own| self.filled(own))
                        .inspect(|place| self.add_place(place, true));
                }
                _ => {}
            }
        }
    }

    fn add_read(&mut self, expr: &Expr) {
        if let ExprKind::Read(place) = &expr.kind {
            self.add_place(place, false);
        }
    }

    /// The object that a pointer is declared to point to.
    fn filled(&self, pointer: &Expr) -> Option<Place> {
        match &pointer.kind {
            ExprKind::Convert(operand) => self.filled(operand),
            ExprKind::Address(place) => Some(Place::clone(place)),
            ExprKind::Read(place) if let PlaceKind::Variable(Variable::Local(id)) = place.kind => {
                let ty = self.function.locals[id].buffer.as_ref()?.element.clone();
                Some(Place { kind: PlaceKind::Pointee(pointer.clone()), ty, span: pointer.span })
            }
            _ => None,
        }
    }

    fn add_place(&mut self, place: &Place, is_written: bool) {
        match place.ty.as_record().filter(|record| !record.is_union) {
            Some(record) => record.fields.iter().for_each(|field| {
                let kind = PlaceKind::Member(place.clone().into(), field.clone());
                self.add_place(&Place { kind, ty: field.ty.clone(), span: place.span }, is_written);
            }),
            None => self.add(self.namer.path(place), is_written),
        }
    }

    fn add_callees(&mut self, call: &Call, callees: &[FunctionId], signatures: &[Signature]) {
        for Signature { inputs, outputs, .. } in callees.iter().map(|callee| &signatures[*callee]) {
            inputs.iter().for_each(|path| self.add(self.namer.through_call(path, &call.arguments), false));
            outputs.iter().for_each(|path| self.add(self.namer.through_call(path, &call.arguments), true));
        }
    }

    fn add(&mut self, path: Option<Path>, is_written: bool) {
        let Some((bearing, path)) = path.and_then(|path| Some((self.relevance.of(path.key)?, path))) else { return };
        let is_wanted = match path.holder {
            Holder::Parameter(position) => !is_written && self.function.locals[position].ty.is_aggregate(),
            Holder::Global(id) => !self.program.globals[id].is_immutable,
            Holder::Behind(_) => true,
        };
        let list = if is_written { &mut self.written } else { &mut self.read };
        if is_wanted && list.len() < 4 * MAX_INPUTS && list.iter().all(|(_, known)| *known != path) {
            list.push((bearing, path));
        }
    }

    fn into_signature(mut self, id: FunctionId, effects: &Effects) -> Signature {
        let (function, effect) = (self.function, effects.of(Runner::Function(id)));
        // Its callers forget what it may write. If it does not write that after all, they should hear so.
        let may_be_lost = |(_, path): &(Bearing, Path)| match path.holder {
            Holder::Parameter(_) => false,
            Holder::Global(id) => effect.globals.contains(&id),
            Holder::Behind(_) => effect.writes_through_pointers && !effect.lets_others_run,
        };
        self.read.clone().into_iter().filter(may_be_lost).for_each(|(_, path)| self.add(Some(path), true));
        self.written.clone().into_iter().for_each(|(_, path)| self.add(Some(path), false));
        let closest = |mut paths: Vec<(Bearing, Path)>, most| {
            paths.sort_by_key(|(bearing, _)| *bearing);
            let mut exposed = 0..if effect.lets_others_run { MAX_EXPOSED } else { most };
            paths.retain(|(_, path)| path.links() == 0 || exposed.next().is_some());
            paths.into_iter().map(|(_, path)| path).take(most)
        };
        let is_scalar = |(_, own): &(usize, &porous_ir::Local)| scalar_range(&own.ty).is_some() && !own.ty.is_volatile;
        let parameters = function.locals[..function.parameters].iter().enumerate().filter(is_scalar);
        let parameters = parameters.map(|(position, own)| Path::of_parameter(id, position, &own.ty));
        let parameters = parameters.filter(|path| self.relevance.has_any(path.key));
        Signature {
            inputs: parameters.chain(closest(self.read, MAX_INPUTS)).collect(),
            outputs: closest(self.written, MAX_OUTPUTS).collect(),
            has_result: scalar_range(&function.result).is_some() && self.relevance.of(Key::Result(id)).is_some(),
            gives_text: false,
        }
    }
}
