//! The checks on the buffers that a call of the library reads and writes.

use porous_ir::{BufferUse, Call, buffers_of};
use porous_lds::Action;
use porous_libc::Length;
use porous_math::{Formula, Int, Linear, Operator, Scan};
use porous_source::{Cause, Subject};

use super::notes::Site;
use crate::builder::Builder;
use crate::number::Number;
use crate::points_to::Pointer;
use crate::value::Value;

impl<'a> Builder<'a> {
    /// `values` are those of the arguments, but may lack the literals. `printed` is the most that a `sprintf` prints.
    pub(crate) fn check_buffers(
        &mut self,
        call: &'a Call,
        (values, printed): (&[Value], Option<&Linear>),
        cause: &Cause,
    ) {
        let buffers = buffers_of(self.program, call);
        let Some(site) = buffers.first().and_then(|_| self.site(call.span, 1, false)) else { return };
        for BufferUse { position, is_written, length, pointee } in buffers {
            let (site, start) = (Site { is_write: is_written, pointee, ..site }, self.argument(call, values, position));
            if length == Length::Bytes(0) {
                self.add_bounds_check(site);
                continue;
            }
            let Some(start) = start else {
                self.doubt_access(site, cause.subject.clone());
                continue;
            };
            match length {
                Length::Exactly(counts) if let Some(bytes) = self.product(values, counts) => {
                    self.require_room(&start, bytes, site, None);
                }
                Length::Formatted if let Some(most) = printed => {
                    self.require_room(&start, most + 1, site, Some(cause.clone()));
                }
                // The others are tested aside, since a replay may stop at a string that the call would not read to its end.
                length => {
                    let onwards = self.system.extend(self.here, Action::SKIP, None);
                    self.emit(Action::SKIP);
                    let is_certain = matches!(length, Length::CopyOf(_) | Length::Appended(_));
                    let doubt = if matches!(length, Length::Text(_)) {
                        Cause { span: call.span, subject: Subject::Terminator }
                    } else {
                        cause.clone()
                    };
                    match self.most_bytes(call, values, (position, &length), cause) {
                        Some(bytes) => self.require_room(&start, bytes, site, (!is_certain).then_some(doubt)),
                        None => self.doubt_access(site, cause.subject.clone()),
                    }
                    self.here = onwards;
                }
            }
        }
    }

    fn argument(&mut self, call: &'a Call, values: &[Value], position: usize) -> Option<Pointer> {
        match values.get(position)? {
            Value::Pointer(pointer) => Some(pointer.clone()),
            Value::Nothing => Some(self.pointer_value(&call.arguments[position])),
            _ => None,
        }
    }

    pub(crate) fn product(&mut self, values: &[Value], counts: &[usize]) -> Option<Linear> {
        let mut product = Number::constant(1);
        for count in counts {
            let Value::Number(count) = values.get(*count)? else { return None };
            let count = self.wrap(count.clone(), &self.program.target.size.limits());
            let count = self.exact(count);
            product = self.compute(Operator::Product, &product, &count);
        }
        Some(product.linear)
    }

    fn most_bytes(
        &mut self,
        call: &'a Call,
        values: &[Value],
        (position, length): (usize, &Length),
        cause: &Cause,
    ) -> Option<Linear> {
        Some(match length {
            Length::Bytes(bytes) => Int::from(*bytes).into(),
            Length::Exactly(counts) | Length::AtMost(counts) => self.product(values, counts)?,
            Length::Text(None) => self.length_of(call, values, position, cause)? + 1,
            Length::Text(Some(count)) => {
                let (most, bytes) =
                    (self.product(values, &[*count])?, self.length_of(call, values, position, cause)? + 1);
                let (least, sides) =
                    (self.temporary(porous_math::Interval::ALL), self.fork(Formula::at_most(&most, &bytes)));
                self.rejoin(
                    sides,
                    |this| this.emit(Action::assign(least, most)),
                    |this| this.emit(Action::assign(least, bytes)),
                );
                least.into()
            }
            Length::CopyOf(source) => self.length_of(call, values, *source, cause)? + 1,
            Length::Appended(source) => {
                self.length_of(call, values, position, cause)? + self.length_of(call, values, *source, cause)? + 1
            }
            Length::Object | Length::Formatted | Length::Unknown => return None,
        })
    }

    /// That of the string in an argument.
    pub(crate) fn length_of(
        &mut self,
        call: &'a Call,
        values: &[Value],
        position: usize,
        cause: &Cause,
    ) -> Option<Linear> {
        let (string, ty) = (self.argument(call, values, position)?, self.program.target.size.into());
        let measuring = Call { ty, arguments: [call.arguments[position].clone()].into(), ..call.clone() };
        let length = self.scan(Scan::Length, &[Value::Pointer(string)], &measuring, cause)?;
        let length = self.number(length, call.span);
        Some(self.exact(length).linear)
    }
}
