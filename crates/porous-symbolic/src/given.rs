//! Values from outside, which are made when they are first read, and the regions that given pointers point into.

use std::collections::BTreeMap;
use std::rc::Rc;

use itertools::Itertools;
use porous_ir::Type;
use porous_math::{Formula, Int, Interval, Linear, Var};
use porous_source::Span;

use crate::machine::{Halt, Machine, Mode, Step};
use crate::memory::{GivenCell, parted};
use crate::scenario::{Given, Scenario};
use crate::unknown::{Source, Space, Unknown};
use crate::value::{Object, Scalar, Taint, Target, Value};
use crate::watch::Event;

/// How often the values are mended when two that were read apart turn out to lie in one place.
const MAX_MENDINGS: usize = 24;

/// The address of the first region, and the bits of the distance from one to the next. On a target with 64 bits, a
/// harness can map them there.
fn layout(pointer_bits: u32) -> (i64, u32) {
    if pointer_bits == 64 { (0x2000_0000_0000, 32) } else { (0x1000_0000, 22) }
}

impl Machine<'_> {
    /// Other objects lie far above the regions, and far apart.
    pub fn base(&self, object: Object) -> Int {
        let (first, spacing) = layout(self.program.target.size.bits);
        let (class, number) = match object {
            Object::Region(number) => return (first + (i64::from(number) << spacing)).into(),
            Object::Errno => (1, 0),
            Object::Global(id) => (2, id as i64),
            Object::Function(id) => (3, id as i64),
            Object::Text(number) => (4, number.into()),
            Object::Local(id) => (5, id as i64),
            Object::Made(moment) => (6, moment.into()),
        };
        ((class << 56) + (number << 32)).into()
    }

    /// How far a region reaches on both sides of its base.
    pub fn radius_of_region(&self) -> u64 {
        1 << (layout(self.program.target.size.bits).1 - 2)
    }

    /// The offsets that a region has.
    pub(crate) fn extent_of_region(&self) -> Interval {
        let radius = self.radius_of_region().cast_signed();
        Interval::new(-radius, radius)
    }

    pub fn region_at(&self, address: &Int) -> Option<Object> {
        let (first, spacing) = layout(self.program.target.size.bits);
        let region = Object::Region((address - first).div_round(&Int::power_of_two(spacing)).to_u32()?);
        (address.bits() < 48 && self.extent_of_region().contains(&(address - self.base(region)))).then_some(region)
    }

    pub(crate) fn start_of(&self, object: Object) -> Value {
        Value { target: Some(Target::Object(object)), ..self.base(object).into() }
    }

    /// What the pointer points into, if that is settled.
    pub fn object_of(&self, pointer: &Value) -> Option<Object> {
        match pointer.target? {
            Target::Object(object) => Some(object),
            Target::Given(var) => self.regions.get(&var).copied(),
        }
    }

    /// The same, where a given pointer gets a region of its own if it has none, and if nothing says that it equals another.
    pub(crate) fn settle(&mut self, pointer: &Value) -> Step<Option<Object>> {
        let (Some(Target::Given(var)), None) = (pointer.target, self.object_of(pointer)) else {
            return Ok(self.object_of(pointer));
        };
        let taken =
            self.regions.values().filter_map(|own| if let Object::Region(own) = own { Some(own + 1) } else { None });
        let fresh = Object::Region(taken.max().unwrap_or(0));
        let shared = self.region_at(&self.knowledge.value(&var.into()));
        if self.knowledge.assume(&Formula::equal(var, self.base(fresh)), self.budget).unwrap_or(false) {
            self.regions.insert(var, fresh);
        } else {
            self.place(var, shared.ok_or(Halt::Undefined)?)?;
        }
        Ok(self.object_of(pointer))
    }

    fn place(&mut self, pointer: Var, region: Object) -> Step {
        self.require(self.extent_of_region().constrain(Linear::from(pointer) - self.base(region)))?;
        self.regions.insert(pointer, region);
        Ok(())
    }

    /// Two pointers that are ordered or subtracted point into one object. So a buffer and its end come together.
    pub(crate) fn relate(&mut self, first: &Value, second: &Value) -> Step {
        if first.target.is_none() || second.target.is_none() || first.target == second.target {
            return Ok(());
        }
        let (settled, other) = if self.object_of(second).is_some() { (second, first) } else { (first, second) };
        match (self.settle(settled)?, other.target, self.object_of(other)) {
            (Some(region @ Object::Region(_)), Some(Target::Given(var)), None) => self.place(var, region),
            (one, _, other) if one == other || self.is_closure() => Ok(()),
            _ => Err(Halt::Undefined),
        }
    }

    pub(crate) fn note_data(&mut self, pointer: &Value) {
        let new = pointer.target.filter(|target| self.mode == Mode::Search && !self.data.contains(target));
        self.data.extend(new);
    }

    fn holds_data(&self, region: u32) -> bool {
        let pointer = |target: &Target| Value { target: Some(*target), ..Value::default() };
        self.data.iter().any(|target| self.object_of(&pointer(target)) == Some(Object::Region(region)))
    }

    /// An array that is indexed by data is a table.
    fn depends_on_data(&self, offset: &Linear) -> bool {
        let unknowns = self.knowledge.unknowns_of(offset.variables());
        unknowns.into_iter().any(|var| self.knowledge.unknown(var).is_some_and(|own| own.source == Source::Data))
    }

    /// A value that no scenario has a say in.
    pub(crate) fn any_scalar(&mut self, source: Source, scalar: Scalar, span: Span) -> Value {
        let range = if scalar.is_pointer() { Interval::NATURAL } else { scalar.range() };
        let var = self.knowledge.add_unknown(Unknown { source, scalar, span, place: None }, range);
        Value::from(var).tainted(Taint::LATER)
    }

    /// The same for any type. A step that is made again gets the same one, for it may have been tested.
    pub(crate) fn anything(&mut self, source: Source, ty: &Type, span: Span) -> Value {
        match Scalar::of(ty) {
            Some(scalar) => self.lost(source, scalar, span),
            None => Value::default().tainted(Taint::LATER),
        }
    }

    pub(crate) fn lost(&mut self, source: Source, scalar: Scalar, span: Span) -> Value {
        if self.attempt.losses.len() == self.attempt.lost {
            let value = self.any_scalar(source, scalar, span);
            self.attempt.losses.push(value);
        }
        self.attempt.lost += 1;
        self.attempt.losses[self.attempt.lost - 1].clone()
    }

    fn keep(&mut self, space: Space, cell: GivenCell) {
        let (base, start) = parted(&cell.offset);
        Rc::make_mut(self.given.entry(space).or_default()).0.entry(base).or_default().insert(start, cell);
    }

    /// What a space holds at an offset.
    pub(crate) fn given(&mut self, space: Space, offset: &Linear, scalar: Scalar, source: Source, span: Span) -> Value {
        let is_later = matches!((space, &self.watch), (Space::Moment(moment), Some(watch)) if moment >= watch.start);
        let taint = if is_later { Taint::LATER } else { Taint::default() };
        let (base, start) = parted(offset);
        let covering = |this: &Self, at: i64| {
            this.given
                .get(&space)?
                .covering(&base, at)
                .map(|(cell, skipped)| (cell.value.clone(), cell.scalar.bytes(), skipped))
        };
        if let Some((same, ..)) =
            covering(self, start).filter(|(_, bytes, skipped)| *bytes == scalar.bytes() && *skipped == 0)
        {
            return self.retyped(same, scalar).tainted(taint);
        }
        let bytes = start..start + scalar.bytes() as i64;
        let source = match (source, space) {
            (Source::Structure, Space::Region(region)) if self.holds_data(region) => Source::Data,
            (Source::Data, Space::Global(_)) if self.depends_on_data(offset) => Source::Global,
            _ => source,
        };
        // Data is often taken apart and put together again in another order. With an unknown for each byte, that is linear.
        let is_bytewise =
            source == Source::Data && self.mode == Mode::Search && !scalar.is_pointer() && scalar.bytes() > 1;
        if !is_bytewise && bytes.clone().all(|at| covering(self, at).is_none()) {
            return self.first_read(space, offset, scalar, source, span).tainted(taint);
        }
        let mut whole = Linear::default();
        for at in bytes {
            let byte = match covering(self, at) {
                Some((own, bytes, skipped)) => self.bytes_of(&own.term, bytes, skipped, 1),
                None => self.first_read(space, &(&base + at), Scalar::BYTE, source, span).term,
            };
            whole = whole + byte * &self.weight(scalar.bytes(), at.abs_diff(start), 1);
        }
        self.retyped(whole.into(), scalar).tainted(taint)
    }

    fn first_read(&mut self, space: Space, offset: &Linear, scalar: Scalar, source: Source, span: Span) -> Value {
        let stored = match space {
            Space::Global(id) => self.survey.stored(id),
            Space::Local(id) => self.survey.stored_in_local(self.scenario.start.functions[0], id),
            Space::Region(_) | Space::Moment(_) => None,
        };
        let value = match (self.mode, space) {
            (Mode::Search, _) => {
                let unknown = Unknown { source, scalar, span, place: Some((space, offset.clone())) };
                let var = self.knowledge.add_unknown(unknown, plausible(source, scalar));
                if let Some(stored) = stored {
                    let _ = self.require(Formula::any(stored.iter().map(|value| Formula::equal(var, value))));
                }
                Value { target: scalar.is_pointer().then_some(Target::Given(var)), ..var.into() }
            }
            (Mode::Closure(start), Space::Moment(moment)) if moment >= start => self.any_scalar(source, scalar, span),
            (Mode::Closure(_), _) if scalar.is_pointer() && self.listed(space, offset, scalar).is_none() => {
                self.any_scalar(source, scalar, span)
            }
            _ => {
                let listed = self.listed(space, offset, scalar).unwrap_or_default();
                let allowed =
                    stored.filter(|stored| !stored.contains(&listed)).and_then(|stored| stored.first().cloned());
                let (value, offset) = (allowed.unwrap_or(listed), parted(offset).1);
                self.tell(|| Event::Given { source, space, offset, scalar, value: value.clone(), span });
                Value {
                    target: self.region_at(&value).filter(|_| scalar.is_pointer()).map(Target::Object),
                    ..value.into()
                }
            }
        };
        self.keep(space, GivenCell { offset: offset.clone(), scalar, value: value.clone() });
        value
    }

    /// What the scenario says of a scalar, if it lists any byte of it.
    fn listed(&mut self, space: Space, offset: &Linear, scalar: Scalar) -> Option<Int> {
        let (scenario, start, bytes) = (Rc::clone(&self.scenario), parted(offset).1, scalar.bytes());
        let whole = match scenario.values.get(&(space, start)).filter(|own| own.scalar.bytes() == bytes) {
            Some(same) => same.value.clone(),
            None => {
                let mut whole = None;
                for (&(_, from), own) in scenario.values.range((space, start - 15)..(space, start + bytes as i64)) {
                    for at in from.max(start)..(from + own.scalar.bytes() as i64).min(start + bytes as i64) {
                        let byte = self.bytes_of(&(&own.value).into(), own.scalar.bytes(), at.abs_diff(from), 1);
                        *whole.get_or_insert(Int::ZERO) += byte.constant * self.weight(bytes, at.abs_diff(start), 1);
                    }
                }
                whole?
            }
        };
        Some(scalar.range().clamp(self.retyped(whole.into(), scalar).term.constant))
    }

    /// What `count` bytes of a scalar are worth in it, after the first `skipped`.
    pub(crate) fn weight(&self, bytes: u64, skipped: u64, count: u64) -> Int {
        let lower = if self.program.target.is_little_endian { skipped } else { bytes - skipped - count };
        Int::power_of_two(8 * lower as u32)
    }

    /// Those bytes as an unsigned number.
    pub(crate) fn bytes_of(&mut self, term: &Linear, bytes: u64, skipped: u64, count: u64) -> Linear {
        self.knowledge.bits(term, self.weight(bytes, skipped, count).bits() - 1, 8 * count)
    }

    /// The same bits, read as another scalar of that size.
    pub(crate) fn retyped(&mut self, value: Value, scalar: Scalar) -> Value {
        let is_unbounded = self.is_closure() && self.knowledge.range(&value.term).ends().is_none();
        let range = match scalar {
            Scalar::Pointer(_) => return value,
            Scalar::Integer(integer) if integer.is_signed && is_unbounded => return value,
            Scalar::Integer(integer) => integer.range(),
            Scalar::Bytes(_) => scalar.range(),
        };
        value.with_term(self.knowledge.wrapped(value.term.clone(), &range))
    }

    /// The values of the unknowns in one run that goes the way of this search. `None` if none is found.
    pub fn scenario(&mut self) -> Option<Scenario> {
        for _ in 0..MAX_MENDINGS {
            match self.clash() {
                Some(lemma) => self.knowledge.assume(&lemma, self.budget).ok().filter(|holds| *holds).map(drop)?,
                None => break,
            }
        }
        let mut values = BTreeMap::new();
        for (var, unknown) in self.knowledge.unknowns() {
            let Some((space, offset)) = &unknown.place else { continue };
            let mut value = self.knowledge.value(&var.into());
            // A pointer that was never followed points to memory of its own, unless it had to be null.
            if unknown.scalar.is_pointer() && !self.regions.contains_key(&var) {
                let own = self.base(Object::Region((self.regions.len() + values.len()) as u32));
                value = if self.knowledge.allows(&Formula::equal(var, &own), self.budget) { own } else { value };
            }
            values
                .entry((*space, self.knowledge.value(offset).to_i64()?))
                .or_insert(Given { scalar: unknown.scalar, value });
        }
        Some(Scenario { values, ..Scenario::clone(&self.scenario) })
    }

    /// What rules it out, if the values put two cells in one place that were taken to lie apart.
    fn clash(&self) -> Option<Formula> {
        for rows in self.given.values() {
            for (one, other) in rows.0.values().tuple_combinations() {
                for (first, second) in one.values().cartesian_product(other.values()) {
                    let is_before = |one: &GivenCell, other: &GivenCell| {
                        Formula::at_most(&one.offset + one.scalar.bytes() as i64, &other.offset)
                    };
                    let is_same = Formula::from(first.scalar == second.scalar)
                        & Formula::equal(&first.offset, &second.offset)
                        & Formula::equal(&first.value.term, &second.value.term);
                    let lemma = is_before(first, second) | is_before(second, first) | is_same;
                    if !self.knowledge.holds(&lemma) {
                        return Some(lemma);
                    }
                }
            }
        }
        None
    }
}

/// No size or count that a program keeps comes near 2⁶⁴, and sums that cannot wrap are much easier to solve.
fn plausible(source: Source, scalar: Scalar) -> Interval {
    let limit = 1i64 << 60;
    match source {
        Source::Parameter | Source::Structure | Source::Global => scalar.range().meet(&Interval::new(-limit, limit)),
        _ => scalar.range(),
    }
}
