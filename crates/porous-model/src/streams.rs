//! The calls that read on in a stream. A proof that a loop ends may lean on there being only so many.

use porous_ir::{Call, ExprKind};
use porous_lds::{Action, StreamEvent};
use porous_libc::{Progress, Row, Stream};
use porous_math::{Formula, Int};

use crate::builder::Builder;
use crate::value::Value;

impl Builder<'_> {
    /// Notes what a call of the library with this result has done to streams.
    pub(crate) fn note_use_of_stream(&mut self, row: &Row, call: &Call, result: &Value) {
        let progress = match row.stream {
            Stream::Untouched | Stream::Written => return,
            Stream::Disturbed => return self.note_stream(StreamEvent::Rewind),
            Stream::Read { progress, .. } => progress,
        };
        let is_plain = row.flags.is_none_or(|flags| constant_argument(call, flags).is_some_and(Int::is_zero));
        let least = match progress {
            Progress::From(least) if is_plain => least,
            Progress::WithRoomIn(size) if constant_argument(call, size).is_some_and(|size| *size > 1) => 1,
            Progress::From(_) | Progress::WithRoomIn(_) | Progress::Never => return,
        };
        let fails = match result {
            Value::Number(number) => Formula::less(self.exact(number.clone()).linear, least),
            Value::Pointer(pointer) => Formula::equal(&pointer.address, 0),
            Value::Record(_) | Value::Opaque(_) | Value::Nothing => return,
        };
        self.note_stream(StreamEvent::Read { fails });
    }

    pub(crate) fn note_stream(&mut self, event: StreamEvent) {
        self.emit(Action::SKIP);
        self.system.streams.insert(self.here, event);
        self.emit(Action::SKIP);
    }
}

fn constant_argument(call: &Call, position: usize) -> Option<&Int> {
    let mut argument = call.arguments.get(position)?;
    loop {
        match &argument.kind {
            ExprKind::Constant(value) => return Some(value).filter(|value| value.bits() < 16),
            ExprKind::Convert(operand) if argument.ty.as_integer()?.bits >= 16 => argument = operand,
            _ => return None,
        }
    }
}
