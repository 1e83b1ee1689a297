//! Routines on strings that a replay works out exactly. To a proof their results are any value, as a load's is.

use porous_ir::Call;
use porous_lds::{Access, Action};
use porous_math::{Int, Interval, Linear, Scan};
use porous_source::Cause;

use crate::accesses::{Region, Write};
use crate::builder::Builder;
use crate::gaps::Task;
use crate::points_to::Pointer;
use crate::value::Value;

impl Builder<'_> {
    /// The result of a call, if its arguments are as the standard declares them.
    pub(crate) fn scan(&mut self, scan: Scan, arguments: &[Value], call: &Call, cause: &Cause) -> Option<Value> {
        let (Value::Pointer(string), rest) = arguments.split_first().filter(|_| !self.shares_memory())? else {
            return None;
        };
        let other: Option<Linear> = match rest {
            [] if scan == Scan::Length => None,
            [Value::Number(character)] if scan.takes_character() => Some(self.exact(character.clone()).linear),
            [Value::Pointer(other)] if !scan.takes_character() && scan != Scan::Length => Some(other.address.clone()),
            _ => return None,
        };
        let into = self.temporary(match scan {
            Scan::Order => Interval::new(-1, 1),
            _ if scan.gives_position() => Interval::ALL,
            _ => self.program.target.size.range(),
        });
        let operands = [string.address.clone()].into_iter().chain(other).collect();
        self.emit(Action::Scan { into, scan, operands, cause: cause.clone() });
        let value = match scan.gives_position() {
            true => Value::Pointer(Pointer::new(into, string.provenance)),
            false => Value::Number(self.variable(into)),
        };
        Some(self.convert(value, &call.ty, call.span))
    }

    /// Builds a call that fills memory, if it writes a fixed number of zeros.
    pub(crate) fn clear(&mut self, arguments: &[Value], cause: &Cause) -> Option<()> {
        let [Value::Pointer(start), Value::Number(byte), Value::Number(count)] = arguments else { return None };
        let bytes = count.as_constant()?.to_u32().filter(|_| byte.as_constant() == Some(&Int::ZERO))?.into();
        let access = Access { address: start.address.clone(), bytes, is_pointer: false };
        self.note_write(|| Write::Zeros(Region::of_bytes(start, bytes), false));
        self.defer(Task::Clear { provenance: start.provenance, access, cause: cause.clone() });
        Some(())
    }
}
