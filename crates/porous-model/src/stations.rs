//! The [stations](porous_lds::Station) for the invariants of data.
//!
//! While those are sought, each way to a point gets a station that checks, and the point itself one that relies. Once they are
//! known, only the second kind is built, and only where something holds that the function has a use for.

use std::collections::BTreeSet;
use std::ops::Range;

use porous_certify::Invariants;
use porous_effects::{Datum, Handle, Home, Member, Runner};
use porous_ir::{self as ir, BlockId, Code, FunctionId, LoopId, Terminator};
use porous_lds::{Action, Callers, Point, Station};
use porous_math::{Formula, Int};
use porous_source::{Cause, Span, Subject};

use crate::accesses::AccessKind;
use crate::bounds::Direction;
use crate::builder::Builder;
use crate::interfaces::Peeked;
use crate::number::Number;
use crate::places::Place;
use crate::points_to::Pointer;
use crate::value::Value;
use crate::{Reliance, Start};

/// The data of a program, and what is known of them.
#[derive(Default)]
pub struct Data {
    pub all: Vec<Datum>,
    /// `None` while they are sought.
    pub invariants: Option<Invariants>,
    /// For each datum, what a proof leans on that uses its invariant.
    pub reliances: Vec<BTreeSet<Reliance>>,
}

/// What a station is for.
#[derive(Clone, Copy, PartialEq)]
enum Role {
    Checks,
    Relies,
}

/// The data that a step leaves to the code which it lets run, in every system that has it. Only their invariants hold afterwards.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Spared {
    All,
    /// It may write through its arguments, none of which leads to those.
    Statics,
    Nothing,
}

/// A datum by its number, with one object if it is a struct.
#[derive(Clone)]
pub(crate) struct Instance {
    datum: usize,
    /// Its number among the function's handles.
    number: usize,
    handle: Option<Handle>,
    object: Option<Pointer>,
}

impl Instance {
    fn is_handed_out(&self) -> bool {
        self.handle.is_some_and(|own| own.is_handed_out)
    }
}

impl Data {
    pub(crate) fn is_involved(&self, function: FunctionId) -> bool {
        self.all.iter().any(|datum| datum.party(function).is_involved)
    }

    pub(crate) fn are_sought(&self) -> bool {
        self.invariants.is_none() && !self.all.is_empty()
    }

    /// Whether an entry for the function may take more for granted than its calls give.
    pub(crate) fn narrows(&self, function: FunctionId) -> bool {
        let is_assumed = |(number, datum): (usize, &Datum)| {
            let has_fact = self.invariants.as_ref().is_none_or(|own| !own.at(number, Point::Boundary).is_true());
            has_fact && datum.party(function).has_use && !matches!(datum.home(), Home::Always(_))
        };
        self.all.iter().enumerate().any(is_assumed)
    }
}

impl<'a> Builder<'a> {
    /// Where the body of the current frame's function begins.
    pub(crate) fn stations_at_start(&mut self) {
        let (id, span) = (self.frame.id, self.frame.function.name_span);
        let is_inlined = !self.callers.is_empty();
        for own in
            self.subjects_here().into_iter().filter(|own| own.handle.is_none_or(|handle| handle.parameter.is_some()))
        {
            let (datum, callers) = (&self.data.all[own.datum], self.callers_here());
            let point = match (own.handle, callers) {
                (_, Callers::Outside) if self.start != Start::Program => Point::Boundary,
                (Some(_), Callers::Outside | Callers::Unknown) | (None, Callers::Outside) => continue,
                _ if datum.party(id).is_involved => Point::Start(id, own.number),
                _ if self.effects.opens(self.program, Runner::Function(id)) => Point::Boundary,
                _ => continue,
            };
            if is_inlined {
                self.station(&own, point, Role::Checks, span);
            }
            let (before, restricted) = (self.here, self.restricted.clone());
            self.station(&own, point, Role::Relies, span);
            if !is_inlined {
                self.restricted = restricted;
                self.note_assumption(before, span);
            }
        }
    }

    /// Where it returns.
    pub(crate) fn stations_at_return(&mut self, result: Option<&Value>, span: Span) {
        if self.data.invariants.is_some() {
            return;
        }
        let (id, callers, arguments) = (self.frame.id, self.callers_here(), self.handed_here());
        for own in self.subjects(id, &arguments, result) {
            let party = self.data.all[own.datum].party(id);
            let is_last = self.start == Start::Program && !self.effects.goes_on_after_exit(self.program);
            let point = match (own.handle, callers) {
                (Some(Handle { parameter: None, .. }), _) => Point::Boundary,
                (_, Callers::Seen) if party.is_involved => Point::End(id, own.number),
                (Some(handle), _) if handle.is_written && party.is_called_from_outside => Point::Boundary,
                (None, Callers::Outside | Callers::Unknown) if party.is_involved && !is_last => Point::Boundary,
                // Nothing relies on it, but a stated invariant is meant to hold there too.
                (None, Callers::Outside) if party.is_involved => Point::End(id, own.number),
                _ => continue,
            };
            // A function that gives null has made no object.
            match own.object.as_ref().filter(|_| own.handle.is_some_and(|handle| handle.parameter.is_none())) {
                Some(object) => {
                    let sides = self
                        .fork(Formula::equal(&object.address, Int::from(own.handle.map_or(0, |handle| handle.offset))));
                    self.rejoin(sides, |_| {}, |this| this.station(&own, point, Role::Checks, span));
                }
                None => self.station(&own, point, Role::Checks, span),
            }
        }
    }

    /// Where the ways out of an inlined call have joined.
    pub(crate) fn stations_after_body(&mut self) {
        let (id, span) = (self.frame.id, self.frame.function.name_span);
        for own in
            self.subjects_here().into_iter().filter(|own| own.handle.is_none_or(|handle| handle.parameter.is_some()))
        {
            if self.data.all[own.datum].party(id).is_involved {
                self.station(&own, Point::End(id, own.number), Role::Relies, span);
            }
        }
    }

    /// Builds a call of a function that is not followed.
    pub(crate) fn around_call(
        &mut self,
        id: FunctionId,
        arguments: &[Value],
        span: Span,
        build: impl FnOnce(&mut Self) -> Value,
    ) -> Value {
        let opens = self.effects.opens(self.program, Runner::Function(id));
        let mut called = self.subjects(id, arguments, None);
        called.retain(|own| own.handle.is_none_or(|handle| handle.parameter.is_some()));
        let mut points = Vec::new();
        for mut own in called {
            let (first, last) = match self.data.all[own.datum].party(id).is_involved {
                true => (Point::Start(id, own.number), Point::End(id, own.number)),
                false if opens => (Point::Boundary, Point::Boundary),
                false => continue,
            };
            self.station(&own, first, Role::Checks, span);
            if self.is_wanted(&own, last, Role::Relies) {
                own.object = own.object.map(|object| self.lasting(object));
                points.push((own, last));
            }
        }
        let mut held = self.left_at_call(id, arguments, span);
        held.retain(|own| !own.is_handed_out() && !self.data.all[own.datum].party(id).has_use);
        let result = build(self);
        held.iter().for_each(|own| self.station(own, Point::Boundary, Role::Relies, span));
        points.into_iter().for_each(|(own, point)| self.station(&own, point, Role::Relies, span));
        result
    }

    /// Checks the objects that unseen code may use during a call, and gives them. The callee sees to those that it takes over.
    pub(crate) fn left_at_call(&mut self, id: FunctionId, arguments: &[Value], span: Span) -> Vec<Instance> {
        if self.data.all.is_empty() || !self.effects.opens(self.program, Runner::Function(id)) {
            return Vec::new();
        }
        let taken = self.subjects(id, arguments, None);
        let is_taken = |own: &Instance| {
            let address = |own: &Instance| own.object.as_ref().map(|object| object.address.clone());
            taken
                .iter()
                .any(|other| other.datum == own.datum && address(other).is_some() && address(other) == address(own))
        };
        let mut held = self.subjects_here();
        held.retain(|own| own.handle.is_some_and(|handle| handle.parameter.is_some()) && !is_taken(own));
        held.iter().for_each(|own| self.station(own, Point::Boundary, Role::Checks, span));
        held
    }

    /// Builds a step in which any code may run that is not seen, and any function that a call through a pointer is not tested for.
    pub(crate) fn around_unseen<T>(
        &mut self,
        (untested, spared): (&[FunctionId], Spared),
        span: Span,
        build: impl FnOnce(&mut Self) -> T,
    ) -> T {
        if self.data.invariants.is_none() {
            for id in untested.iter().copied().filter(|id| self.data.is_involved(*id)) {
                self.not_followed.insert(id);
                let mut called = self.subjects(id, &[], None);
                called.retain(|own| own.handle.is_some_and(|handle| handle.parameter.is_some()));
                called.iter().for_each(|own| self.station(own, Point::Start(id, own.number), Role::Checks, span));
            }
        }
        let mut held = self.subjects_here();
        held.retain(|own| own.handle.is_none_or(|handle| handle.parameter.is_some()));
        held.iter().for_each(|own| self.station(own, Point::Boundary, Role::Checks, span));
        let result = build(self);
        held.iter()
            .filter(|own| {
                (spared == Spared::All && !own.is_handed_out()) || (spared == Spared::Statics && own.handle.is_none())
            })
            .for_each(|own| self.station(own, Point::Boundary, Role::Relies, span));
        result
    }

    /// Gives up the clauses that these stations check, since a run may come to them in a way that is not built.
    pub(crate) fn doubt_stations(&mut self, stations: Range<usize>) {
        let checking: Vec<Station> =
            self.system.stations[stations].iter().filter(|own| own.is_checked).cloned().collect();
        for station in checking {
            let variables: Vec<_> =
                station.variables.iter().map(|var| self.temporary(self.system.range(*var))).collect();
            self.forget(variables.clone(), &Cause { span: station.span, subject: Subject::EvaluationOrder });
            self.emit(Action::SKIP);
            self.system.stations.push(Station { variables, location: self.here, ..station });
        }
    }

    /// The program ends, or the run leaves by a long jump.
    pub(crate) fn stations_at_exit(&mut self) {
        if self.data.invariants.is_none() && self.effects.goes_on_after_exit(self.program) {
            let (held, span) = (self.subjects_here().into_iter(), self.frame.function.name_span);
            held.filter(|own| own.handle.is_none_or(|handle| handle.parameter.is_some()))
                .for_each(|own| self.station(&own, Point::Boundary, Role::Checks, span));
        }
    }

    /// On the way to a block, or at its start.
    pub(crate) fn stations_at_block(&mut self, code: &Code, block: BlockId, has_arrived: bool) {
        let Some(looping) =
            code.blocks[block].within.filter(|id| !self.data.all.is_empty() && has_plain_head(code, *id, block))
        else {
            return;
        };
        let (id, callers, role) =
            (self.frame.id, self.callers_here(), if has_arrived { Role::Relies } else { Role::Checks });
        for own in
            self.subjects_here().into_iter().filter(|own| own.handle.is_none_or(|handle| handle.parameter.is_some()))
        {
            if self.data.all[own.datum].party(id).is_involved {
                self.station(&own, Point::Loop(id, callers, own.number, looping), role, code.loops[looping].span);
            }
        }
    }

    /// For an integer that has just been read from a place, or is about to be written there.
    pub(crate) fn station_of_value(&mut self, place: &'a ir::Place, value: &Value, is_written: bool) {
        let (data, role) = (self.data, if is_written { Role::Checks } else { Role::Relies });
        for datum in (0..data.all.len()).filter(|own| data.all[*own].is_always_about(place)) {
            if self.is_wanted(&Instance { datum, number: 0, handle: None, object: None }, Point::Boundary, role) {
                let value = Some(self.convert(value.clone(), &place.ty, place.span));
                let peeked = Peeked { value, ty: &place.ty, aspects: self.aspects(&place.ty, false) };
                self.add_station(datum, Point::Boundary, role, vec![peeked], place.span);
            }
        }
    }

    /// Checks the first values of the globals, in a system that starts the program and does no more.
    pub(crate) fn stations_of_first_values(&mut self) {
        for (datum, own) in self.data.all.iter().enumerate() {
            let (example, subject) =
                (&own.members()[0].example, Instance { datum, number: 0, handle: None, object: None });
            match own.home() {
                Home::Statics => self.station(&subject, Point::Boundary, Role::Checks, example.span),
                Home::Always(values) => {
                    values.iter().for_each(|first| {
                        self.station_of_value(example, &Value::Number(Number::constant(first.clone())), true);
                    });
                }
                Home::Type(_) => {}
            }
        }
    }

    fn callers_here(&self) -> Callers {
        match self.start {
            _ if !self.callers.is_empty() => Callers::Seen,
            Start::Summarised => Callers::Seen,
            Start::Program | Start::Inputs => Callers::Outside,
            Start::Unknown | Start::Procedure | Start::Contract => Callers::Unknown,
        }
    }

    /// The parameters of the current call that lead to objects. They never change.
    fn handed_here(&mut self) -> Vec<Value> {
        let function = self.frame.function;
        let mut values = vec![Value::Nothing; function.parameters];
        for position in self
            .data
            .all
            .iter()
            .flat_map(|own| own.handles(self.frame.id))
            .filter_map(|own| own.parameter)
            .collect::<BTreeSet<_>>()
        {
            let object = self.local(position);
            values[position] = self.read(&self.whole(object), &function.locals[position].ty, function.name_span);
        }
        values
    }

    fn subjects_here(&mut self) -> Vec<Instance> {
        let arguments = self.handed_here();
        self.subjects(self.frame.id, &arguments, None)
    }

    /// The statics, and the objects of a call of the function.
    fn subjects(&self, id: FunctionId, arguments: &[Value], result: Option<&Value>) -> Vec<Instance> {
        let mut all = Vec::new();
        for (datum, own) in self.data.all.iter().enumerate() {
            all.extend((*own.home() == Home::Statics).then_some(Instance {
                datum,
                number: 0,
                handle: None,
                object: None,
            }));
            for (number, handle) in own.handles(id).iter().enumerate() {
                let object = match handle.parameter.map_or(result, |position| arguments.get(position)) {
                    Some(Value::Pointer(pointer)) => {
                        Some(pointer.clone().plus_multiple(1, &Int::from(handle.offset).into()))
                    }
                    _ => None,
                };
                all.push(Instance { datum, number, handle: Some(*handle), object });
            }
        }
        all
    }

    fn is_wanted(&self, own: &Instance, point: Point, role: Role) -> bool {
        let (datum, entry) = (&self.data.all[own.datum], self.callers.first().unwrap_or(&self.frame).id);
        let is_anytime = matches!(datum.home(), Home::Always(_));
        let may_rely = is_anytime || !(datum.party(self.frame.id).interrupts || datum.party(entry).interrupts);
        match (&self.data.invariants, role) {
            // Those stand for more calls than the program makes.
            _ if matches!(self.start, Start::Contract | Start::Procedure) => false,
            (None, Role::Checks) => {
                own.handle.is_some() || is_anytime || datum.party(entry).is_involved || self.is_first
            }
            (None, Role::Relies) => may_rely && (own.handle.is_some() || datum.party(entry).has_use),
            (Some(_), Role::Checks) => false,
            (Some(known), Role::Relies) => {
                may_rely
                    && (own.handle.is_some() || datum.party(entry).has_use)
                    && !known.at(own.datum, point).is_true()
            }
        }
    }

    fn station(&mut self, own: &Instance, point: Point, role: Role, span: Span) {
        if self.is_wanted(own, point, role) {
            // What is kept by `restrict` might contradict what holds here.
            self.restricted.clear();
            let members = self.data.all[own.datum].members();
            let values = members.iter().map(|member| self.peek_member(member, own.object.as_ref(), span)).collect();
            self.add_station(own.datum, point, role, values, span);
        }
    }

    fn add_station(&mut self, datum: usize, point: Point, role: Role, values: Vec<Peeked>, span: Span) {
        let direction = if role == Role::Checks { Direction::Telling } else { Direction::Told };
        let half = self.copy_to_ports(values, None, &Cause { span, subject: Subject::Memory }, direction);
        let addresses = half.addresses.iter().map(|position| porous_math::Var(*position as u32)).collect();
        let (variables, location) = (half.variables, half.location);
        self.system.stations.push(Station {
            datum,
            point,
            is_checked: role == Role::Checks,
            span,
            variables,
            addresses,
            location,
        });
        self.reliances.extend(self.data.reliances.get(datum).into_iter().flatten().map(|own| (self.here, own.clone())));
    }

    fn peek_member(&mut self, member: &'a Member, object: Option<&Pointer>, span: Span) -> Peeked<'a> {
        let (ty, kind) = (&member.example.ty, AccessKind::of(&member.example, &self.effects.tags));
        let value = match (member.global, &member.part, object) {
            (Some(global), Some(part), _) => {
                let object = self.global(global);
                self.peek_at(&self.whole(object).part(part), ty, kind, span)
            }
            (None, Some(part), Some(pointer)) => {
                let place = Place::Memory { pointer: pointer.clone(), is_direct: false }.part(part);
                self.peek_at(&self.tracked_at(&place.address(), ty).unwrap_or(place), ty, kind, span)
            }
            (_, _, object) => object.cloned().map(Value::Pointer),
        };
        Peeked { value, ty, aspects: self.aspects(ty, false) }
    }
}

/// Whether the block is the loop's head, and every way there is a jump.
fn has_plain_head(code: &Code, looping: LoopId, block: BlockId) -> bool {
    let leads_there = |own: &ir::Block| match &own.end {
        Terminator::Unordered(group) => {
            group.then == block || group.operands.iter().any(|operand| operand.first == block)
        }
        _ => false,
    };
    code.loops[looping].head == block && block != 0 && !code.blocks.iter().any(leads_there)
}
