//! Quantifiers and predicates on memory, as branches.
//!
//! Where it is not known whether one holds, a run may go both ways, and the way on which it fails is in doubt.

use porous_ir::{Expr, ExprKind, ForAll, Instruction, Stretch, Terminator, Type};
use porous_lds::{Action, Location};
use porous_math::{Formula, Int, Interval, Linear, Var};
use porous_source::{Cause, Span, Subject};

use crate::Start;
use crate::bounds::Direction;
use crate::builder::Builder;
use crate::conditions::Sides;
use crate::extents::{Room, Zone};
use crate::gaps::Task;
use crate::number::Number;
use crate::places::Place;
use crate::points_to::{Pointer, PointsTo, Provenance};
use crate::tracked::{Object, ObjectId, address_of};
use crate::value::Value;

impl<'a> Builder<'a> {
    /// It holds after a loop that has tested each value, and fails at any one of them.
    pub(crate) fn for_all(&mut self, ForAll { variable, low, high, body }: &'a ForAll, span: Span) -> Sides {
        let (object, ty) = (self.local(*variable), &self.frame.function.locals[*variable].ty);
        let (low, high, next) =
            (self.exact_value(low).linear, self.exact_value(high).linear, self.temporary(Interval::ALL));
        let range = ty.as_integer().map(|ty| ty.range()).unwrap_or_default();
        let is_open = Formula::at_most(next, high);
        let test = |this: &mut Self| {
            let (inside, outside) = this.fork(range.constrain(next));
            this.here = inside;
            this.write(&this.whole(object), ty, Value::Number(Number::new(next, range.clone())), span);
            (this.branch(body), outside)
        };
        let (each, any) = self.fork_freely();

        self.here = any;
        self.emit(Action::Input(next, Interval::ALL));
        self.here = self.guarded(Formula::at_most(&low, next) & is_open.clone());
        let ((_, fails), _) = test(self);

        self.here = each;
        self.emit(Action::assign(next, low));
        let head = self.here;
        self.system.quantifiers.push(head);
        let (again, holds) = self.fork(is_open);
        self.here = again;
        let ((passed, _), skipped) = test(self);
        let passed = self.merge(passed, skipped);
        self.system.add_edge(passed, head, Action::assign(next, Linear::from(next) + 1), None);
        (holds, fails)
    }

    pub(crate) fn valid(&mut self, stretch: &'a Stretch, is_written: bool, span: Span) -> Sides {
        let (start, bytes, base) = self.stretch(stretch);
        self.are_valid(start, bytes, base, (is_written, span))
    }

    pub(crate) fn is_string(&mut self, whole: &'a Expr, is_written: bool) -> Sides {
        let (start, bytes) = self.size_in(whole, Direction::Telling);
        let (base, before) = (start.address.clone(), self.here);
        let (holds, fails) = self.are_valid(start, bytes.clone(), base.clone(), (is_written, whole.span));
        // Where no terminator is known there may still be one.
        let (has_none, cause) =
            (Action::Promise(Formula::at_most(bytes, 0)), Cause { span: whole.span, subject: Subject::Terminator });
        let unknown = self.system.extend(before, has_none, None);
        let unknown = self.system.extend(unknown, Action::Doubt(cause.clone()), None);
        let holds = self.system.extend(holds, Action::Promise(Formula::less(0, base)), None);
        (self.perhaps(holds, &cause), self.merge(fails, unknown))
    }

    /// `base` is the pointer that `start` is counted from.
    fn are_valid(&mut self, start: Pointer, bytes: Linear, base: Linear, (is_written, span): (bool, Span)) -> Sides {
        let (empty, some) = self.fork(Formula::at_most(&bytes, 0));
        self.here = some;
        let (null, other) = self.fork(Formula::at_most(base, 0));
        self.here = other;
        let cause = Cause { span, subject: Subject::Size };
        let within = self.system.extend(other, Action::Assume(self.within_own_object(&start, &bytes)), None);
        let perhaps = self.perhaps(within, &cause);
        let holds = self.merge(empty, perhaps);
        let alive = self.alive_for(&start);
        self.defer(Task::Valid { start, bytes, is_written, alive });
        self.emit(Action::Doubt(cause));
        (holds, self.merge(null, self.here))
    }

    /// What must hold of valid bytes, if the pointer is made from a variable whose size is known.
    fn within_own_object(&self, start: &Pointer, bytes: &Linear) -> Formula {
        let is_its = |(id, object): &(ObjectId, &Object)| match start.provenance {
            Provenance::Object(own) => own == *id,
            Provenance::Site(base) => object.base == Some(base),
            _ => false,
        };
        // One that is only declared may be the linker's name for where a region starts.
        let is_a_mark = |id| {
            self.globals.iter().any(|(global, own)| *own == id && self.program.globals[*global].initialiser.is_none())
        };
        let has_size = |ty: &Type| {
            ty.is_exact() && ty.as_record().is_none() && ty.as_array().is_none_or(|own| own.length.is_some())
        };
        let Some((id, object)) =
            self.objects.iter().enumerate().find(is_its).filter(|own| has_size(&own.1.ty) && !is_a_mark(own.0))
        else {
            return Formula::TRUE;
        };
        let first = object.base.map_or_else(|| address_of(id).into(), Linear::from);
        Formula::at_most(&first, &start.address)
            & Formula::at_most(&start.address + bytes, first + Int::from(object.ty.size()))
    }

    /// The locals that are alive, if the pointer leads to them. One of an inner block may have ended, or begun anew, since a variable
    /// was given its address.
    fn alive_for(&self, pointer: &Pointer) -> Vec<ObjectId> {
        let mut alive = Vec::new();
        for frame in self.callers.iter().chain([&self.frame]) {
            let blocks = frame.function.code().into_iter().flat_map(|code| &code.blocks);
            let instructions = blocks.flat_map(|block| {
                let is_last =
                    |own: &&Instruction| matches!((own, &block.end), (Instruction::End(_), Terminator::Return(_)));
                block.instructions.iter().rev().skip_while(is_last)
            });
            let inner: Vec<usize> =
                instructions.filter_map(|own| if let Instruction::End(id) = own { Some(*id) } else { None }).collect();
            let is_sure = |id: usize, object: ObjectId| {
                !inner.contains(&id) || matches!(pointer.provenance, Provenance::Object(own) if own == object)
            };
            let objects = frame.objects.iter().enumerate().filter_map(|(id, own)| own.filter(|own| is_sure(id, *own)));
            alive.extend(objects.filter(|object| !self.objects[*object].has_ended));
        }
        alive
    }

    /// Leaves only the runs in which the bytes lie in no object that is known to be large enough.
    pub(crate) fn rule_out_valid(
        &mut self,
        start: &Pointer,
        bytes: &Linear,
        (is_written, alive): (bool, &[ObjectId]),
        points_to: &PointsTo,
    ) {
        let holds = |base: Linear, size: Linear| {
            Formula::at_most(&base, &start.address) & Formula::at_most(&start.address + bytes, base + size)
        };
        let objects = points_to.set_of(start.provenance).objects.into_iter().filter(|id| {
            let object = &self.objects[*id];
            object.ty.is_exact() && (!object.has_ended || alive.contains(id)) && !(is_written && object.ty.is_const)
        });
        let tracked =
            objects.map(|object| holds(address_of(object).into(), Int::from(self.objects[object].ty.size()).into()));
        let is_usable = |room: &&Room| {
            let may_be_freed =
                room.may_be_freed && self.releases.iter().any(|freed| points_to.may_meet(*freed, room.provenance));
            (room.is_writable || !is_written)
                && !may_be_freed
                && points_to.are_related(room.provenance, start.provenance)
        };
        let rooms = self.rooms.iter().filter(is_usable).map(|room| holds(room.start.into(), room.size.into()));
        self.emit(Action::Promise(!Formula::any(tracked.chain(rooms).collect::<Vec<_>>())));
    }

    pub(crate) fn separated(&mut self, [one, other]: &'a [Stretch; 2], span: Span) -> Sides {
        let ((one, first, _), (other, second, _)) = (self.stretch(one), self.stretch(other));
        let ends_before =
            |start: &Pointer, bytes: &Linear, next: &Pointer| Formula::at_most(&start.address + bytes, &next.address);
        let (is_empty, is_related) =
            (Formula::at_most(&first, 0) | Formula::at_most(&second, 0), one.base == other.base);
        let is_apart = is_empty | ends_before(&one, &first, &other) | ends_before(&other, &second, &one);
        if is_related && one.base.is_some() {
            return self.fork(is_apart);
        }
        let before = self.here;
        self.promise(is_apart.clone());
        let holds = std::mem::replace(&mut self.here, before);
        self.emit(Action::Promise(!is_apart));
        self.defer(Task::Meet(one.provenance, other.provenance));
        let cause = Cause { span, subject: Subject::Pointer };
        self.emit(Action::Doubt(cause.clone()));
        (self.perhaps(holds, &cause), self.here)
    }

    /// The way on for a predicate that may hold. A run may take that for granted, unless it is what fails the claim.
    fn perhaps(&mut self, from: Location, cause: &Cause) -> Location {
        self.system.extend(from, if self.may_be_negated { Action::Doubt(cause.clone()) } else { Action::SKIP }, None)
    }

    /// Its start, its length, and the pointer that the start is counted from.
    pub(crate) fn stretch(&mut self, Stretch { start, bytes }: &'a Stretch) -> (Pointer, Linear, Linear) {
        let (base, shift) = match &start.kind {
            ExprKind::Offset { base, count, stride } => {
                (self.pointer_value(base), self.exact_value(count).linear * &Int::from(*stride))
            }
            _ => (self.pointer_value(start), Linear::default()),
        };
        (base.clone().plus_multiple(1, &shift), self.exact_value(bytes).linear, base.address)
    }

    /// Keeps what a precondition that has just been assumed says of memory.
    pub(crate) fn note_assumed(&mut self, condition: &'a Expr) {
        let forget_zones = |this: &mut Self| {
            this.zones.clear();
            this.memory.iter_mut().for_each(|notes| notes.separated.clear());
        };
        let before = self.here;
        if self.callers.is_empty() {
            self.promise_sizes(condition);
        }
        // The calls may be known to give less, for a member array is valid as far as its struct is.
        if self.start == Start::Summarised {
            self.take_as_checked_since(before, condition.span);
        }
        self.unevaluated(|this| this.note_conjunct(condition), forget_zones);
    }

    fn note_conjunct(&mut self, condition: &'a Expr) {
        match &condition.kind {
            ExprKind::And(left, right) => [left, right].into_iter().for_each(|part| self.note_conjunct(part)),
            ExprKind::Or(guard, rest)
                if !guard.speaks_of_sizes()
                    && !rest.any(|own| matches!(own.kind, ExprKind::Separated(_)))
                    && rest.speaks_of_sizes() =>
            {
                let sides = self.negatable(|this| this.branch(guard));
                self.rejoin(sides, |_| {}, |this| this.note_conjunct(rest));
            }
            ExprKind::Valid(_, is_written) | ExprKind::IsString(_, is_written) => {
                let (start, bytes) = self.size_in(condition, Direction::Telling);
                self.add_room(&start, bytes, *is_written, true);
            }
            ExprKind::Separated(pair) => {
                let zones = pair.each_ref().map(|stretch| self.zone(stretch));
                if let ([Some(one), Some(other)], Some(notes)) = (zones, &mut self.memory) {
                    notes.separated.extend([(one, other), (other, one)]);
                }
            }
            _ => {}
        }
    }

    /// The number of the stretch as a zone, if it hangs on a parameter that never changes.
    fn zone(&mut self, stretch: &'a Stretch) -> Option<usize> {
        let (start, bytes, _) = self.stretch(stretch);
        let parameters = self.frame.function.locals[..self.frame.function.parameters].iter().zip(&self.frame.objects);
        let mut steady = parameters.filter(|(parameter, _)| !parameter.is_assigned).filter_map(|(_, object)| *object);
        let base = start.base.filter(|base| steady.any(|object| self.objects[object].variables().eq([*base])))?;
        let written = (&start.address - &Linear::from(base), bytes);
        if let Some(known) = self.zones.iter().position(|zone| zone.base == base && zone.written == written) {
            return Some(known);
        }
        let (low, high) = (self.copy_of(written.0.clone()), self.copy_of(&written.0 + &written.1));
        self.zones.push(Zone { base, written, low, high });
        Some(self.zones.len() - 1)
    }

    /// Builds an access twice if it may be in a zone: for where it is, and for where it is not.
    pub(crate) fn by_zone(&mut self, place: &Place, bytes: u64, mut access: impl FnMut(&mut Self)) {
        let Some((zone, is_inside)) = self.zone_of(place, bytes) else { return access(self) };
        let (sides, end): (Sides, Location) = (self.fork(is_inside), self.system.add_location());
        for (side, zone) in [(sides.0, Some(zone)), (sides.1, None)] {
            (self.here, self.kind.zone) = (side, zone);
            access(self);
            self.link(end);
        }
        self.here = end;
    }

    pub(crate) fn zone_of(&self, place: &Place, bytes: u64) -> Option<(usize, Formula)> {
        let (Place::Memory { pointer, is_direct: false }, Some(notes)) = (place, &self.memory) else { return None };
        let own: Var = pointer.base?;
        let zone = self.zones.iter().position(|zone| zone.base == notes.aliases.get(&own).copied().unwrap_or(own))?;
        let (Zone { low, high, .. }, offset) = (&self.zones[zone], &pointer.address - &Linear::from(own));
        Some((zone, Formula::at_most(low, &offset) & Formula::at_most(offset + Int::from(bytes), high)))
    }

    /// The life of a local ends. One that is held in variables has no size that could tell when.
    pub(crate) fn close_room(&mut self, object: ObjectId) {
        self.objects[object].has_ended = true;
        let is_own =
            |room: &&Room| matches!(room.provenance, Provenance::Site(base) if Some(base) == self.objects[object].base);
        let sizes: Vec<Var> = self.rooms.iter().filter(is_own).map(|room| room.size).collect();
        sizes.into_iter().for_each(|size| self.emit(Action::assign(size, 0)));
    }

    /// Notes that so many bytes from `start` on may be accessed from here on. Before, the size is zero.
    pub(crate) fn add_room(&mut self, start: &Pointer, bytes: Linear, is_writable: bool, may_be_freed: bool) {
        if !self.survey.speaks_of_sizes {
            return;
        }
        let (first, size, provenance): (Var, Var, Provenance) =
            (self.temporary(Interval::ALL), self.temporary(Interval::ALL), start.provenance);
        self.in_prologue(|this| this.emit(Action::assign(size, 0)));
        self.emit(Action::Assign(vec![(first, start.address.clone()), (size, bytes)]));
        self.rooms.push(Room { start: first, size, provenance, is_writable, may_be_freed });
    }
}
