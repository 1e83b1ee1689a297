//! A check for each access.
//!
//! An index of a declared array is tested at once. An access through a pointer is only noted, and so is each place where a
//! pointer is made whose object is known. Once the system is complete, [`extents`] gives the pointers their offsets and
//! sizes, and tests those.

mod buffers;
mod command_line;
mod extents;
mod notes;
mod rooms;
mod terminators;
mod wholes;

use porous_ir::{self as ir, PlaceKind};
use porous_lds::{Action, Check, CheckKind, Hazard, Location, Reach};
use porous_math::{Formula, Int, Interval, Linear, Var};
use porous_source::{Cause, Span, Subject};

pub(crate) use self::command_line::CommandLine;
pub(crate) use self::notes::{BoundsNotes, Direction, Gauge, Purpose, Site};
use self::notes::{ByteRead, Layer, Measure, Pending, Seed};
use crate::Start;
use crate::builder::Builder;
use crate::number::Number;
use crate::places::Place;
use crate::plan::is_character;
use crate::points_to::{Pointer, Provenance};
use crate::{GivenBuffer, Reliance};

impl<'a> Builder<'a> {
    /// Finds a place that is about to be read or written.
    pub(crate) fn accessed(&mut self, source: &'a ir::Place, is_write: bool) -> Place {
        let site = source
            .is_access()
            .then(|| self.site(source.span, source.unit(), is_write))
            .flatten()
            .map(|site| Site { pointee: source.pointee_size(), ..site });
        self.bounds.count_limit = None;
        let (checks, place) = (self.system.checks.len(), self.find(source, true, Purpose::Access(site)));
        let Some(site) = site else { return place };
        if let Some(ir::Variable::Global(id)) = source.root()
            && self.program.globals[id].is_misdeclared
        {
            self.doubt_access(site, Subject::Misfit(self.program.globals[id].name.clone()));
        }
        let is_listed = |part: &ir::Place| match &part.kind {
            PlaceKind::Pointee(_) => false,
            PlaceKind::Element { array, is_bounded, .. } => {
                *is_bounded && array.ty.as_array().is_some_and(|own| own.length.is_some())
            }
            _ => true,
        };
        let (pointer, bytes) = match &place {
            Place::Memory { pointer, .. } => (Some(pointer), source.ty.size()),
            Place::Bits { pointer, bytes, .. } => (Some(pointer), *bytes),
            Place::Tracked { .. } => (None, 0),
        };
        match pointer.filter(|_| !source.outwards().all(is_listed)) {
            Some(pointer) if source.has_exact_layout() => {
                self.require_room(pointer, Int::from(bytes).into(), site, None);
            }
            Some(_) => self.doubt_access(site, Subject::Size),
            None if self.system.checks[checks..].iter().any(|check| check.span == site.span) => {}
            None => {
                self.add_settled_check(self.here, site);
                self.emit(Action::SKIP);
            }
        }
        let pointer =
            source.outwards().find_map(|part| if let PlaceKind::Pointee(own) = &part.kind { Some(own) } else { None });
        if let Some(((limit, sum), pointer)) = self.bounds.count_limit.take().zip(pointer)
            && std::ptr::eq(sum, pointer)
        {
            self.require(limit, Hazard::Memory, pointer.span);
        }
        place
    }

    /// Takes for granted that the count in `p + count` keeps to a limit. If accesses are checked, it does so only after
    /// the one through that sum, whose check must still see the runs that break the limit.
    pub(crate) fn limit_count(&mut self, limit: Formula, sum: &ir::Expr) {
        if self.options.checks_bounds {
            self.bounds.count_limit = Some((limit, sum));
        } else {
            self.require(limit, Hazard::Memory, sum.span);
        }
    }

    /// Notes an access. `None` unless it is to be checked.
    fn site(&mut self, span: Span, unit: u64, is_write: bool) -> Option<Site> {
        if self.annotation.is_some() {
            return None;
        }
        self.accesses.push((span, self.here));
        let is_wanted = !self.options.only_near_loops || self.survey.is_near_loop[self.frame.id];
        (self.options.checks_bounds && is_wanted).then_some(Site { span, unit, is_write, pointee: 0, claim: None })
    }

    /// Gives the location at which the new check fails.
    fn add_bounds_check(&mut self, site: Site) -> Location {
        let (kind, failure) = (CheckKind::Bounds, self.system.add_location());
        self.system.checks.push(Check {
            kind,
            span: site.span,
            claim: site.claim.map(|position| self.bounds.claims[position].clone()),
            failure,
            reached: None,
            stops: true,
            call: None,
        });
        failure
    }

    /// Adds one that the ranges of its operands settle. Those may rest on earlier premises, so it must be seen to come after them.
    fn add_settled_check(&mut self, from: Location, site: Site) {
        let failure = self.add_bounds_check(site);
        self.system.add_edge(from, failure, Action::Assume(Formula::FALSE), None);
    }

    /// Adds a check that the runs from `from` fail where `is_outside` holds. With a `doubt`, they only may.
    fn fail_where(
        &mut self,
        from: Location,
        is_outside: Formula,
        (site, terms): (Site, [Linear; 4]),
        doubt: Option<Cause>,
    ) {
        let failure = self.add_bounds_check(site);
        match doubt {
            None => drop(self.system.add_edge(from, failure, Action::Assume(is_outside), None)),
            Some(cause) => {
                let outside = self.system.extend(from, Action::Assume(is_outside), None);
                self.system.add_edge(outside, failure, Action::Doubt(cause), None);
            }
        }
        self.system.reaches.insert(failure, Reach { terms, unit: site.unit, is_write: site.is_write });
    }

    fn doubt_access(&mut self, site: Site, subject: Subject) {
        self.may_break(site, subject);
        self.emit(Action::SKIP);
    }

    /// Lets the runs from here fail some earlier accesses through pointers, which are given by their positions.
    pub(crate) fn doubt_accesses(&mut self, accesses: std::ops::Range<usize>, subject: &Subject) {
        accesses.for_each(|position| self.doubt_access(self.bounds.pending[position].site, subject.clone()));
    }

    /// Checks an index of an array that has `length` elements.
    pub(crate) fn check_index(&mut self, site: Site, array: &ir::Place, index: &Number, length: u64) {
        let fits = index.lies_in(&Interval::new(0, Int::from(length) - 1));
        let unit = array.ty.as_array().map_or(1, |array| array.element.size().max(1));
        let (bytes, origin) = (Int::from(unit), self.origin(array.declaration(self.program, self.frame.function)));
        let terms = [&index.linear * &bytes, (&bytes).into(), (&bytes * &Int::from(length)).into(), origin.into()];
        if !fits.is_true() {
            self.fail_where(self.here, fits.negated(), (Site { unit, ..site }, terms), None);
            self.require(fits, Hazard::Memory, site.span);
        }
    }

    /// Notes that so many bytes from the pointer on must be within its object. With a `doubt`, fewer may be touched.
    fn require_room(&mut self, pointer: &Pointer, bytes: Linear, site: Site, doubt: Option<Cause>) {
        self.emit(Action::SKIP);
        self.bounds.pending.push(Pending { at: self.here, address: pointer.address.clone(), bytes, site, doubt });
        self.emit(Action::SKIP);
    }

    /// Has the room of each pointer put in its two variables.
    pub(crate) fn measure(&mut self, pointers: Vec<Gauge>, cause: &Cause, direction: Direction) {
        if !pointers.is_empty() {
            self.emit(Action::SKIP);
            self.bounds.measures.push(Measure { at: self.here, pointers, cause: cause.clone(), direction });
            self.emit(Action::SKIP);
        }
    }

    /// Variables for the bytes behind and ahead of an address, of which something is about to be promised.
    fn room_of(&mut self, pointer: &Pointer, cause: &Cause) -> [Var; 2] {
        let room = [(); 2].map(|()| self.temporary(Interval::ALL));
        let gauge = Gauge {
            address: pointer.address.clone(),
            provenance: pointer.provenance,
            room: Some(room),
            terminator: None,
        };
        self.measure(vec![gauge], cause, Direction::ToldOfObject);
        room
    }

    fn origin(&mut self, made: Span) -> Int {
        let origins = &mut self.system.origins;
        let position = self.bounds.origins.entry(made).or_insert_with(|| {
            origins.push(made);
            origins.len() - 1
        });
        Int::from(*position)
    }

    /// The next edge gives the variable the address of an object of this size.
    pub(crate) fn note_object(&mut self, var: Var, size: &Linear, made: Span) {
        self.add_seed(Layer::Object, var, size, made, None);
    }

    fn add_seed(&mut self, layer: Layer, var: Var, size: &Linear, made: Span, floor: Option<Linear>) {
        if self.survey.measures {
            let seed = Seed { size: size.clone(), origin: self.origin(made), floor };
            self.bounds.seeds.insert((layer, self.here, var), seed);
        }
    }

    /// The same member array, whose address from now on must stay within it.
    pub(crate) fn narrowed(&mut self, member: &Place, source: &ir::Place, whole: &ir::Type) -> Place {
        let records = &mut self.bounds.records;
        let record = records.iter().position(|own| own.is_same_as(whole)).unwrap_or(records.len());
        records.extend((record == records.len()).then(|| whole.clone()));
        let (pointer, first) = (member.address(), self.temporary(Interval::ALL));
        self.add_seed(
            Layer::Member { height: height(&source.ty), record },
            first,
            &Int::from(source.ty.size()).into(),
            source.span,
            None,
        );
        self.emit(Action::assign(first, &pointer.address));
        Place::Memory { pointer: Pointer::new(first, pointer.provenance), is_direct: false }
    }

    /// The same pointer to a struct, of which the address of a part is being taken.
    pub(crate) fn recast(&mut self, pointer: Pointer, pointee: &ir::Type) -> Pointer {
        if !self.survey.measures || pointee.as_record().is_none() || height(pointee) == 0 {
            return pointer;
        }
        let copy = self.temporary(Interval::ALL);
        self.bounds.recast.insert(copy, height(pointee));
        self.emit(Action::assign(copy, &pointer.address));
        Pointer::new(copy, pointer.provenance)
    }

    /// Gives a pointer that the entry is handed variables for its room. The next edge sets the pointer.
    pub(crate) fn note_given_buffer(&mut self, pointer: Var, parameter: &ir::Local) {
        let Some(buffer) = parameter.buffer.as_ref().filter(|_| self.survey.measures) else { return };
        let (size, unit) = (self.temporary(Interval::ALL), buffer.element.size().max(1));
        let floor = self.temporary(Interval::ALL);
        self.forget(vec![floor, size], &Cause { span: parameter.span, subject: Subject::Size });
        if self.start != Start::Summarised {
            self.promise(Formula::at_most(floor, 0));
        }
        let is_character = buffer.element.as_integer().is_some_and(|ty| ty.bits == 8 && !ty.is_truth);
        self.bounds.constant_strings.extend((is_character && buffer.element.is_const).then_some(pointer));
        let is_one = self.start == Start::Inputs && !is_character && buffer.element.size() > 0;
        if (is_one || buffer.is_present) && buffer.element.is_exact() {
            self.promise(Formula::at_most(Int::from(unit), size) & Formula::at_most(floor, 0));
            self.reliances.push((self.here, Reliance::OneObject(parameter.name.to_string())));
        }
        self.add_seed(Layer::Object, pointer, &size.into(), parameter.span, Some(floor.into()));
        let origin = self.origin(parameter.span);
        self.bounds.given.push(GivenBuffer { name: parameter.name.to_string(), pointer, size, unit, origin });
    }

    /// The same pointer, which is written out as a number, and is taken to lead to one object of the type that is there.
    pub(crate) fn device(&mut self, pointer: Pointer, place: &ir::Place) -> Pointer {
        if !self.survey.measures || !place.ty.is_exact() {
            return pointer;
        }
        self.reliances.push((self.here, Reliance::DeviceMemory));
        self.block_of(pointer, &Int::from(place.ty.size()).into(), place.span)
    }

    /// The same pointer, which starts a block of at least so many bytes.
    pub(crate) fn block_of(&mut self, pointer: Pointer, bytes: &Linear, made: Span) -> Pointer {
        let [start, size] = [(); 2].map(|()| self.temporary(Interval::ALL));
        self.forget(vec![size], &Cause { span: made, subject: Subject::Size });
        self.promise(Formula::at_most(bytes, size));
        self.add_seed(Layer::Object, start, &size.into(), made, Some(Linear::default()));
        self.emit(Action::assign(start, &pointer.address));
        Pointer::new(start, pointer.provenance)
    }

    /// Lets a byte that has just been read be told whether it is a terminator.
    pub(crate) fn note_byte(&mut self, pointer: &Pointer, byte: &Number, source: &ir::Place) {
        let is_plain = self.survey.measures && !source.ty.is_volatile && byte.pending.is_none();
        if let Some(value) = byte.linear.as_variable().filter(|_| is_plain) {
            self.emit(Action::SKIP);
            let is_character = is_character(self.program, source);
            self.bounds.bytes_read.push(ByteRead { at: self.here, pointer: pointer.clone(), value, is_character });
            self.emit(Action::SKIP);
        }
    }

    /// A variable for how far the terminator is from a pointer. With [`Direction::Told`], something is about to be promised of it.
    pub(crate) fn terminator_of(&mut self, string: &Pointer, span: Span, direction: Direction) -> Var {
        let (distance, cause) = (self.temporary(Interval::ALL), Cause { span, subject: Subject::Terminator });
        let gauge = Gauge {
            address: string.address.clone(),
            provenance: string.provenance,
            room: None,
            terminator: Some(distance),
        };
        self.measure(vec![gauge], &cause, direction);
        distance
    }

    /// The site for something that a callee states, if that is to be checked.
    pub(crate) fn site_of_claim(&mut self, span: Span, text: &str) -> Option<Site> {
        (self.options.checks_bounds && !self.options.only_near_loops).then(|| {
            self.bounds.claims.push(text.to_owned());
            Site { span, unit: 1, is_write: false, pointee: 0, claim: Some(self.bounds.claims.len() - 1) }
        })
    }

    /// The runs that are here may break what is stated. They do not go on from here.
    pub(crate) fn may_break(&mut self, site: Site, subject: Subject) {
        let failure = self.add_bounds_check(site);
        self.system.add_edge(self.here, failure, Action::Doubt(Cause { span: site.span, subject }), None);
    }

    /// Checks for so many bytes that a callee takes for granted. No run ends for the lack of them, since it may use fewer.
    pub(crate) fn check_room(&mut self, start: &Pointer, bytes: Linear, site: Site) {
        self.require_room(start, bytes, site, Some(Cause { span: site.span, subject: Subject::Size }));
    }

    /// A claim that is taken for granted says that so many bytes are there. Of an array that has a name, more is known.
    ///
    /// An empty range says nothing of where it starts, so it matters whether that `is_shifted` from the pointer.
    pub(crate) fn promise_room(&mut self, start: &Pointer, bytes: &Linear, is_shifted: bool, span: Span) {
        if self.survey.measures && start.array.is_none() && matches!(start.provenance, Provenance::Held(_)) {
            let [behind, ahead] = self.room_of(start, &Cause { span, subject: Subject::Size });
            let is_empty = if is_shifted { Formula::at_most(bytes, 0) } else { Formula::FALSE };
            self.promise(is_empty | (Formula::at_most(bytes, ahead) & Formula::at_most(0, behind)));
        }
    }
}

/// How many member arrays can lie one within another in it.
fn height(ty: &ir::Type) -> u32 {
    let of_field = |field: &ir::Field| height(&field.ty) + u32::from(field.ty.as_array().is_some());
    match ty.as_array() {
        Some(array) => height(&array.element),
        None => ty.as_record().and_then(|record| record.fields.iter().map(of_field).max()).unwrap_or(0),
    }
}
