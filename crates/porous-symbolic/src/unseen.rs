//! What is supposed of a call that is not followed.
//!
//! Within a loop, the machine allows for all that such a call may write. On the way there one behaviour is enough, but it
//! must be a credible one. So a variable that the call is handed gets any value, and memory of which nothing was known stays
//! as it is. What the run itself has stored within the call's reach is no longer known, since the call is likely there to
//! change it.

use std::collections::BTreeSet;

use porous_ir::{Body, Call, Callee, Expr, ExprKind, FunctionId, GlobalId, Kind, PlaceKind, Routine};
use porous_math::{Int, Linear};
use porous_source::Span;

use crate::conventions;
use crate::machine::{Halt, Machine, Mode, Step};
use crate::memory::{self, ENDLESS, Piece};
use crate::places::Address;
use crate::scenario::name_of;
use crate::unknown::{Source, Space};
use crate::value::{Object, Scalar, Taint, Value};
use crate::watch::{Answer, Cell, Event, Read};

/// An object of at most so many bytes is a result, however its address comes to a function. So is the buffer of a
/// function of the library.
const MOST_BYTES_OF_RESULT: i64 = 16;

/// How far a call that is not followed may write through an argument.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Depth {
    Pointee,
    Reachable,
}

impl<'a> Machine<'a> {
    /// Whether the machine must allow for all that a call may write. Elsewhere it is free to write nothing.
    pub(crate) fn is_wary(&self) -> bool {
        self.watch.is_some() && self.mode != Mode::Replay
    }

    pub(crate) fn pass_over(&mut self, call: &'a Call, callee: Option<FunctionId>, arguments: &[Value]) -> Step<Value> {
        let (function, name) = (callee.map(|id| &self.program.functions[id]), self.name_of_callee(call, callee));
        let effect = callee.filter(|id| self.program.functions[*id].is_defined()).map(|id| self.survey.effect(id));
        let may_not_return = match function.map(|function| &function.body) {
            Some(Body::Absent { doubt: None, may_not_return: false }) => false,
            Some(Body::Absent { doubt: None, .. }) | None => conventions::may_not_return(name, call),
            Some(Body::Code(_)) => self.watch.is_some() && effect.is_some_and(|effect| effect.may_end),
            Some(_) => true,
        };
        if may_not_return {
            return Err(Halt::Ended);
        }
        // No name says that a function leaves alone what the run has made, or that one of the system writes nothing.
        let is_own = |value: &Value| {
            matches!(self.object_of(value), Some(Object::Made(_) | Object::Local(_) | Object::Global(_)))
        };
        let is_handed_own =
            arguments.iter().enumerate().any(|(position, value)| is_own(value) && !call.only_reads(position));
        let only_reports =
            !is_handed_own && !function.is_some_and(|own| own.is_system) && conventions::only_reports(name, call);
        let writes = effect.map_or(!only_reports, |effect| effect.writes_through_pointers);
        let is_written = |position: usize| writes && !call.only_reads(position);
        let result = self.unseen(call, callee, arguments, &is_written, Depth::Reachable)?;
        if let Some(id) = callee {
            self.lose_globals(&self.survey.effect(id).globals, call)?;
        }
        if writes && (self.is_wary() || self.is_from_main()) {
            self.forget(&Cell::Exported, call.span)?;
        }
        if writes {
            self.lose_what_is_lent(call)?;
        }
        Ok(result)
    }

    /// On the way to a loop, a call may write what an earlier one was handed, or call back the program.
    pub(crate) fn lose_what_is_lent(&mut self, call: &Call) -> Step {
        if self.is_wary() {
            return Ok(());
        }
        self.lent.clone().into_iter().try_for_each(|object| self.lose_stores_within(&Cell::Whole(object), true))?;
        self.lose_globals(self.survey.effects.assigned_by_callbacks(), call)
    }

    /// The machine loses sight of these pointers, so anything may be written through them.
    pub(crate) fn lend(&mut self, pointers: &[Value]) {
        for pointer in pointers {
            self.blur(pointer);
            self.lent.extend(self.object_of(pointer));
        }
    }

    pub(crate) fn lose_globals(&mut self, globals: &BTreeSet<GlobalId>, call: &Call) -> Step {
        for id in globals {
            match self.is_wary() {
                true => self.forget(&Cell::Whole(Object::Global(*id)), call.span)?,
                false => self.lose_stores(Object::Global(*id), false)?,
            }
        }
        Ok(())
    }

    /// That of the function, or of the variable or member that points to it.
    pub(crate) fn name_of_callee(&self, call: &'a Call, callee: Option<FunctionId>) -> &'a str {
        let (program, function) = (self.program, self.frame.function);
        let mut name = callee.map_or("", |id| &program.functions[id].name);
        if let (Callee::Pointer(pointer), None) = (&call.callee, callee) {
            pointer.visit(&mut |part| {
                let ExprKind::Read(place) = &part.kind else { return };
                let own = match &place.kind {
                    PlaceKind::Member(_, field) => field.name.as_deref().unwrap_or_default(),
                    PlaceKind::Variable(porous_ir::Variable::Local(id)) => &function.locals[*id].name,
                    PlaceKind::Variable(porous_ir::Variable::Global(id)) => &program.globals[*id].name,
                    _ => "",
                };
                name = if name.is_empty() { own } else { name };
            });
        }
        name
    }

    /// A call that gives any result, and writes through the arguments that `is_written` picks.
    pub(crate) fn unseen(
        &mut self,
        call: &'a Call,
        callee: Option<FunctionId>,
        arguments: &[Value],
        is_written: &dyn Fn(usize) -> bool,
        depth: Depth,
    ) -> Step<Value> {
        let (result, name) = (Space::Moment(self.moment()), self.name_of_callee(call, callee));
        let repeated = self.watch.as_ref().and(self.scenario.repeats.get(&name_of(call))).cloned();
        let is_at_end = repeated.is_some()
            && self.is_closure()
            && call.row(self.program).is_some_and(|row| row.result_at_end_of_stream().is_some());
        self.write_outputs(call, callee, arguments, &|position| is_written(position) && !is_at_end, (result, depth))?;
        let Some(scalar) = Scalar::of(&call.ty) else { return Ok(self.unmodelled(&call.ty, call.span)) };
        let mut value = match repeated.filter(|_| self.is_closure() || !self.scenario.values.contains_key(&(result, 0)))
        {
            Some(repeated) => repeated.into(),
            None => self.given(result, &Linear::default(), scalar, Source::Result(callee), call.span),
        };
        if let Some(watch) = self.watch.as_mut().filter(|watch| watch.reads.len() < Taint::READS) {
            let taint = arguments.iter().fold(Taint::default(), |all, argument| all | argument.taint);
            value.taint = Taint::of_read(watch.reads.len());
            let arguments = arguments.iter().map(|argument| argument.term.clone()).collect();
            let what = Err(Answer { call, name, taint, arguments });
            watch.reads.push(Read { what, scalar, value: value.clone(), span: call.span });
        }
        Ok(value)
    }

    /// All of such a call but its result, which is to come from the space.
    pub(crate) fn write_outputs(
        &mut self,
        call: &'a Call,
        callee: Option<FunctionId>,
        arguments: &[Value],
        is_written: &dyn Fn(usize) -> bool,
        (result, depth): (Space, Depth),
    ) -> Step {
        let mut outputs = Vec::new();
        for (position, (pointer, argument)) in arguments.iter().zip(&call.arguments).enumerate() {
            let is_address = matches!(argument.ty.kind, Kind::Pointer(_) | Kind::Record(_)) || pointer.target.is_some();
            if let Some(Object::Function(callback)) = self.object_of(pointer) {
                self.lose_globals(&self.survey.effect(callback).globals, call)?;
            } else if is_address && is_written(position) {
                let space = Space::Moment(self.moment());
                // The library counts bytes from a member's address on, whatever the member's own size is.
                let counts_bytes =
                    call.row(self.program).and_then(|row| row.pointer(position)).is_some_and(|own| own.is_to_bytes);
                let named = named_place(argument)
                    .filter(|ty| !counts_bytes || matches!(ty.kind, Kind::Array(_)) || !is_of_member(argument));
                outputs.extend(
                    self.hand_over(pointer, (named, argument.span), (space, callee), depth)?
                        .then_some((position, space)),
                );
            } else if is_address && depth == Depth::Reachable && call.only_reads(position) {
                self.show(pointer, call)?;
            }
        }
        self.errno = Space::Moment(self.moment());
        self.objects.remove(&Object::Errno);
        self.note_write(Cell::Whole(Object::Errno), None, call.span);
        let (errno, name) = (Some(self.errno), self.name_of_callee(call, callee));
        let is_described = matches!(&call.callee, Callee::Library(_, routine) if *routine != Routine::CallsBack);
        self.tell(|| Event::Unseen { callee, is_described, is_ignored: call.result.is_none(), result, errno, outputs });
        self.watch.iter_mut().for_each(|watch| watch.unseen.push((call, name)));
        Ok(())
    }

    /// A call cannot write what it is handed as const, but it can write what the pointers in that lead to.
    fn show(&mut self, pointer: &Value, call: &Call) -> Step {
        let Some(object) = self.object_of(pointer).filter(|own| !matches!(own, Object::Function(_) | Object::Text(_)))
        else {
            return Ok(());
        };
        for pointee in self.pointees(object, None)?.into_iter().filter(|pointee| *pointee != object) {
            match self.is_wary() {
                true => self.forget_reachable(vec![Cell::Whole(pointee)], call.span)?,
                false => {
                    self.lent.insert(pointee);
                    self.lose_stores_within(&Cell::Whole(pointee), true)?;
                }
            }
        }
        Ok(())
    }

    /// Lets a call write through an argument. Tells whether that is an output, which now holds what the space does.
    fn hand_over(
        &mut self,
        pointer: &Value,
        (named, span): (Option<&porous_ir::Type>, Span),
        (space, callee): (Space, Option<FunctionId>),
        depth: Depth,
    ) -> Step<bool> {
        if named.is_some() || (self.is_wary() && !self.may_be_null(pointer)) {
            self.settle(pointer)?;
        }
        let array = named.map(|ty| (pointer.term.clone(), if ty.size() == 0 { ENDLESS } else { ty.size() }));
        let address = Address::within(pointer.clone(), array);
        let Some(cell) = self.surroundings(&address) else {
            let is_anywhere = self.is_wary() && pointer.target.is_none() && pointer.term.as_constant().is_none();
            return if is_anywhere { self.forget_around(&address, span).map(|()| false) } else { Ok(false) };
        };
        if self.is_wary() {
            match depth {
                Depth::Pointee => self.forget(&cell, span)?,
                Depth::Reachable => self.forget_reachable(vec![cell.clone()], span)?,
            }
        }
        if !self.is_wary() {
            self.lent.extend(cell.object().filter(|_| depth == Depth::Reachable));
            self.lose_stores_within(&cell, depth == Depth::Reachable)?;
            if let (Cell::Whole(object), Depth::Pointee) = (&cell, depth) {
                self.lose_stores(*object, false)?;
            }
        }
        // What a read leaves may be any bytes, and so may as well be those that were there. That is not so for the rest of the library.
        let computes = callee
            .and_then(|id| self.program.functions[id].library)
            .is_some_and(|row| row.result_at_end_of_stream().is_none());
        if computes && !self.is_wary() && matches!(cell, Cell::Whole(Object::Region(_) | Object::Global(_))) {
            self.forget(&cell, span)?;
        }
        let (object, bytes) = match cell {
            Cell::Memory { object, bytes, .. } if !matches!(object, Object::Text(_)) => (object, bytes),
            Cell::Whole(object @ (Object::Made(_) | Object::Local(_))) => {
                let size = self.contents(object)?.size.as_ref().and_then(|size| size.as_constant()?.to_i64());
                let Some(size) = size.filter(|size| *size <= MOST_BYTES_OF_RESULT || depth == Depth::Pointee) else {
                    return Ok(false);
                };
                (object, size.cast_unsigned())
            }
            _ => return Ok(false),
        };
        let offset = self.knowledge.simplified(&pointer.term) - self.base(object);
        if self.is_closure()
            || self.contents(object)?.is_read_only
            || (named.is_none() && offset != Linear::from(Int::ZERO))
        {
            return Ok(false);
        }
        let source = if named.is_some_and(|ty| ty.as_record().is_some()) && !computes {
            Source::Structure
        } else {
            Source::Output(callee)
        };
        let content = memory::Content::Given(space, Linear::default(), source);
        self.put_at(object, &offset, vec![Piece { bytes, content }], None, span).map(|()| true)
    }

    /// Whether unseen code may know the address of an object that the run has made.
    pub fn has_lent(&self, object: Object) -> bool {
        self.lent.contains(&object) || self.program.surroundings.lends_memory
    }

    fn may_be_null(&self, pointer: &Value) -> bool {
        self.knowledge.range(&pointer.term).contains(&Int::ZERO)
    }
}

fn is_of_member(argument: &Expr) -> bool {
    match &argument.kind {
        ExprKind::Convert(operand) => is_of_member(operand),
        ExprKind::Address(place) => matches!(place.kind, PlaceKind::Member(..)),
        _ => false,
    }
}

/// The type of the variable or member whose address the argument is, as it is written.
pub(crate) fn named_place(argument: &Expr) -> Option<&porous_ir::Type> {
    match &argument.kind {
        ExprKind::Convert(operand) => named_place(operand),
        ExprKind::Address(place) if matches!(place.kind, PlaceKind::Variable(_) | PlaceKind::Member(..)) => {
            Some(&place.ty)
        }
        _ => None,
    }
}
