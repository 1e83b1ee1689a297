//! What the pointers that an entry function is given point to, in the search for hangs.
//!
//! A proof must allow for any pointer. To show a hang, one call is enough, so there each gets an object of its own.

use porous_lds::{Action, Fill};
use porous_math::{Int, Interval};
use porous_source::{Cause, Role, Span, Subject};

use super::aliasing::{Origin, Pointer};
use super::objects::ObjectId;
use super::places::Place;
use super::{Lowerer, Value};
use crate::layout::Field;
use crate::types::{Kind, Type};

/// How many integers behind a pointer are inputs. A zero follows them.
const INPUTS: u64 = 4;

/// The size of any other object. It may be an array, or the start of a larger struct.
const OTHER_BYTES: u64 = 1 << 24;

/// Whether a parameter of this type can be given an object.
pub(super) fn is_buffer(ty: &Type) -> bool {
    ty.pointee().is_some_and(|element| !matches!(element.kind, Kind::Function(..) | Kind::Unknown))
}

impl Lowerer<'_> {
    /// Points a parameter at a few integers or, if it is no pointer to integers, at memory that is all inputs.
    pub(super) fn take_buffer(&mut self, parameter: ObjectId, span: Span) {
        let (ty, base) = (self.objects[parameter].ty.clone(), self.address_variable());
        let Some(element) = ty.pointee() else { return };
        let (bytes, cause) = (self.unit.layouts.of(element).size, Cause { span, subject: Subject::Memory });
        let (size, fill) =
            if element.as_int().is_some() { (bytes * (INPUTS + 1), Fill::Zero) } else { (OTHER_BYTES, Fill::Inputs) };
        self.emit(Action::Allocate { into: base, size: Int::from(size).into(), fill, cause });
        let pointer = Pointer { address: base.into(), origin: Origin::Untracked };
        for (position, int) in (0..INPUTS).filter_map(|position| Some((position, element.as_int()?))) {
            let input = self.temporary(self.target.range(int));
            let (range, role) = match ty.is_string() {
                true => (Interval::new(0, 127), Role::Character),
                false => (self.target.input_range(int), Role::Element),
            };
            self.emit_noted(Action::Input(input, range), role, span);
            let cell = Field { offset: 8 * bytes * position, ..Field::whole(element) };
            let place = self.part_of(Place::Memory { pointer: pointer.clone(), is_direct: true }, &cell);
            self.write(&place, element, Value::Number(self.variable(input)), span);
        }
        self.write(&self.whole(parameter), &ty, Value::Pointer(pointer), span);
    }
}
