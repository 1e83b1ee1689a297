//! Comparing and subtracting pointers.
//!
//! C defines an order and a distance only within one object, but linkers and allocators rely on more. The addresses of
//! objects in memory are open in a proof, so any order of those is allowed for. Those of objects that are held in variables
//! are made up. Where one of them may be involved, and the two pointers are not near each other, the result is any.

use porous_ir::Comparison;
use porous_lds::{Action, Hazard, Location, OBJECT_SPACING_BITS};
use porous_math::{Formula, Int, Interval, Linear, Operator, Var};
use porous_source::{Cause, Span, Subject};

use crate::builder::Builder;
use crate::conditions::Sides;
use crate::number::Number;
use crate::points_to::{Pointer, PointsTo, Provenance};
use crate::tracked::address_of;

/// An operation on two pointers, until it is known whether their addresses may be made up.
pub(crate) struct Pair {
    before: Location,
    pointers: [(Linear, Provenance); 2],
    outcome: Outcome,
    span: Span,
}

enum Outcome {
    Equality(Sides),
    Order(Sides),
    /// The variable that it is put in, and the location after that.
    Distance(Var, Location),
    /// A distance that has no variable.
    InlineDistance,
}

/// The differences of two addresses in one object.
fn near() -> Interval {
    let reach = Int::power_of_two(OBJECT_SPACING_BITS - 1);
    Interval::new(-&reach, reach)
}

impl Builder<'_> {
    pub(crate) fn compare_pointers(
        &mut self,
        comparison: Comparison,
        left: &Pointer,
        right: &Pointer,
        span: Span,
    ) -> Sides {
        let (before, is_equality) = (self.here, matches!(comparison, Comparison::Equal | Comparison::NotEqual));
        let difference = match is_equality {
            true => Number::new(&left.address - &right.address, Interval::ALL),
            false => self.bytes_between(left, right, span),
        };
        let holds = self.compare(comparison, difference, Number::constant(0));
        let sides = self.fork(holds);
        self.note_pair(
            before,
            [left, right],
            if is_equality { Outcome::Equality(sides) } else { Outcome::Order(sides) },
            span,
        );
        sides
    }

    /// How many times `stride` bytes lie between the two, as a number within `limits`.
    pub(crate) fn distance(&mut self, [to, from]: [&Pointer; 2], stride: u64, limits: Interval, span: Span) -> Number {
        let (before, bytes) = (self.here, self.bytes_between(to, from, span));
        let count = self.compute(Operator::Quotient, &bytes, &Number::constant(stride));
        self.require(count.lies_in(&limits), Hazard::Memory, span);
        let count = count.within(&limits);
        if !self.holds_distances {
            self.note_pair(before, [to, from], Outcome::InlineDistance, span);
            return count;
        }
        let result = self.temporary(limits);
        self.emit(Action::assign(result, count.linear));
        self.note_pair(before, [to, from], Outcome::Distance(result, self.here), span);
        self.variable(result)
    }

    fn bytes_between(&mut self, left: &Pointer, right: &Pointer, span: Span) -> Number {
        let bytes = Number::new(&left.address - &right.address, Interval::ALL);
        self.require(bytes.lies_in(&near()), Hazard::Memory, span);
        if !self.survey.measures {
            return bytes.within(&near());
        }
        // The extents of pointers rest on no integer having an address in it.
        let distance = self.temporary(near());
        self.emit(Action::assign(distance, bytes.linear));
        self.variable(distance)
    }

    /// A pointer that the library has found from `start` on, or else null, with the extent of that. `limit` is about the distance.
    pub(crate) fn found_from(&mut self, found: Var, start: &Pointer, limit: impl FnOnce(Var) -> Formula) -> Pointer {
        if !self.survey.measures {
            return Pointer::new(found, start.provenance);
        }
        let (result, distance, sides) =
            (self.temporary(Interval::ALL), self.temporary(near()), self.fork(Formula::equal(found, 0)));
        let within = |this: &mut Self| {
            this.promise(near().constrain(Linear::from(found) - &start.address));
            this.emit(Action::assign(distance, Linear::from(found) - &start.address));
            this.promise(Formula::at_most(0, distance) & limit(distance));
            this.emit(Action::assign(result, &start.address + &Linear::from(distance)));
        };
        self.rejoin(sides, |this| this.emit(Action::assign(result, 0)), within);
        Pointer::new(result, start.provenance)
    }

    fn note_pair(&mut self, before: Location, pointers: [&Pointer; 2], outcome: Outcome, span: Span) {
        let pointers = pointers.map(|own| (own.address.clone(), own.provenance));
        self.pairs.push(Pair { before, pointers, outcome, span });
    }

    /// Adds the ways on which the pointers of a pair are into different objects.
    pub(crate) fn allow_for_unrelated_pointers(&mut self, points_to: &PointsTo) {
        for Pair { before, pointers, outcome, span } in std::mem::take(&mut self.pairs) {
            let [(left, _), (right, _)] = &pointers;
            let objects = pointers.iter().flat_map(|(address, provenance)| {
                let recalled = points_to.recalled_by(*provenance).filter(|_| !matches!(outcome, Outcome::Equality(_)));
                let recalled = recalled.into_iter().flat_map(|set| &set.objects).map(|object| (*object, true));
                let listed = points_to.set_of(*provenance).objects.into_iter().map(|object| (object, false));
                listed.chain(recalled).map(move |(object, is_recalled)| (address, object, is_recalled))
            });
            // Two objects have different addresses, but a pointer that has left one may have come to another.
            let in_doubt = Formula::any(objects.map(|(address, object, is_recalled)| match outcome {
                _ if is_recalled => near().constrain(address - &Linear::from(address_of(object))),
                Outcome::Equality(_) => {
                    let offset = address - &Linear::from(address_of(object));
                    let inside = Interval::new(0, Int::from(self.objects[object].ty.size()) - 1);
                    near().constrain(&offset)
                        & !inside.constrain(&offset)
                        & Formula::less(0, left)
                        & Formula::less(0, right)
                }
                Outcome::Order(_) | Outcome::Distance(..) | Outcome::InlineDistance => Formula::TRUE,
            })) & !near().constrain(left - right);
            let are_functions = pointers.iter().all(|(_, provenance)| {
                points_to.set_of(*provenance).has_function
                    || points_to.recalled_by(*provenance).is_some_and(|set| set.has_function)
            });
            let is_made_up = are_functions && !matches!(outcome, Outcome::Equality(_));
            let in_doubt = if is_made_up { in_doubt | !Formula::equal(left, right) } else { in_doubt };
            if in_doubt.is_false() {
                continue;
            }
            let (far, cause) =
                (self.system.extend(before, Action::Assume(in_doubt), None), Cause { span, subject: Subject::Pointer });
            self.here = self.system.extend(far, Action::Doubt(cause.clone()), None);
            match outcome {
                Outcome::Equality(sides) | Outcome::Order(sides) => {
                    [sides.0, sides.1].into_iter().for_each(|side| self.link(side));
                }
                Outcome::InlineDistance => self.holds_distances = true,
                Outcome::Distance(result, after) => {
                    _ = self.system.add_edge(self.here, after, Action::Forget(vec![result], cause), None);
                }
            }
        }
    }
}
