//! Made-up data for the search for hangs: what an entry's pointers point to, and what `scanf` reads.
//!
//! A proof must allow for any pointer. To show a hang, one call is enough, so there each gets an object of its own.

use porous_ir::{Buffer, Expr, ExprKind, Field, Integer};
use porous_lds::{Action, Fill};
use porous_math::{Int, Interval};
use porous_source::{Cause, Role, Span, Subject};

use crate::builder::Builder;
use crate::places::Place;
use crate::points_to::Pointer;
use crate::tracked::ObjectId;
use crate::value::Value;

/// How many integers behind a pointer are inputs. A zero follows them.
const INPUTS: u64 = 4;

/// The size of any other object. It may be an array, or the start of a larger struct.
const OTHER_BYTES: u64 = 1 << 24;

impl Builder<'_> {
    /// Points a parameter at a few integers or, if it is no pointer to integers, at memory that is all inputs.
    pub(crate) fn take_buffer(&mut self, parameter: ObjectId, Buffer { element, is_text, .. }: &Buffer, span: Span) {
        let (ty, base) = (self.objects[parameter].ty.clone(), self.address_variable());
        let (size, fill) = match element.as_integer() {
            Some(_) => (element.size() * (INPUTS + 1), Fill::Zero),
            None => (OTHER_BYTES, Fill::Inputs),
        };
        let cause = Cause { span, subject: Subject::Memory };
        self.emit(Action::Allocate { into: base, size: Int::from(size).into(), fill, cause });
        for (position, integer) in (0..INPUTS).filter_map(|position| Some((position, element.as_integer()?))) {
            let input = self.temporary(integer.range());
            let (range, role) = if *is_text {
                (Interval::new(0, 127), Role::Character)
            } else {
                (integer.input_range(), Role::Element)
            };
            self.emit_noted(Action::Input(input, range), role, span);
            let cell = Field { offset: 8 * element.size() * position, ..Field::whole(element) };
            self.write(&Place::in_memory(base).part(&cell), element, Value::Number(self.variable(input)), span);
        }
        self.write(&self.whole(parameter), &ty, Value::Pointer(Pointer::to_site(base)), span);
    }

    /// Reads an input of type `ty` into what `target` points to.
    ///
    /// It counts as a parameter, so that a hang which needs a negative one is no warning.
    pub(crate) fn read_input(&mut self, ty: Integer, target: &Value, argument: &Expr) {
        let span = if let ExprKind::Address(variable) = &argument.kind { variable.span } else { argument.span };
        let input = self.temporary(ty.range());
        self.emit_noted(Action::Input(input, ty.input_range()), Role::Parameter, span);
        let place = Place::Memory { pointer: self.pointer(target.clone(), span), is_direct: false };
        self.write(&place, &ty.into(), Value::Number(self.variable(input)), span);
    }
}
