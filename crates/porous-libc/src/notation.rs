//! The words in which the tables are written. A row starts from the least that is known, and each word says more.

pub(crate) use crate::Length::*;
pub(crate) use crate::Parameter::{Callback, Descriptor, Float, Integer, List, Other, Stream as File};
pub(crate) use crate::ResultType::*;
pub(crate) use crate::{Calling, Exact, Limit, Meaning, Progress, Rest, Returns, Row, Scheduling, Terminator};
use crate::{Class, Length, Parameter, Pointer, ResultType, State, Stream};

const fn pointer(is_to_bytes: bool, is_written: bool, length: Option<Length>) -> Pointer {
    Pointer { is_to_bytes, is_written, length, terminator: Terminator::NotPromised, is_kept: false, is_resumed: false }
}

/// Bytes that are only read.
pub(crate) const fn from(length: Length) -> Parameter {
    Parameter::Pointer(pointer(true, false, Some(length)))
}

/// Bytes that may be written.
pub(crate) const fn into(length: Length) -> Parameter {
    Parameter::Pointer(pointer(true, true, Some(length)))
}

/// At most as many bytes as the argument says, with a terminator among them.
pub(crate) const fn string_into(count: &'static [usize], terminator: Terminator) -> Parameter {
    Parameter::Pointer(Pointer { terminator, ..pointer(true, true, Some(AtMost(count))) })
}

/// Something of any type that may be written.
pub(crate) const fn output(length: Length) -> Parameter {
    Parameter::Pointer(pointer(false, true, Some(length)))
}

pub(crate) const TEXT: Parameter = from(Text(None));
/// One object that is only read, and one that may be written.
pub(crate) const IN: Parameter = Parameter::Pointer(pointer(false, false, Some(Object)));
pub(crate) const OUT: Parameter = output(Object);
/// A pointer through which nothing is accessed.
pub(crate) const HANDLE: Parameter = Parameter::Pointer(pointer(false, false, None));
/// A block that is given back to the heap, and one that may move.
pub(crate) const BLOCK: Parameter = Parameter::Pointer(pointer(true, false, None));
pub(crate) const MOVED: Parameter = Parameter::Pointer(pointer(true, true, None));
pub(crate) const KEPT: Parameter = Parameter::Pointer(Pointer { is_kept: true, ..pointer(false, true, Some(Unknown)) });

/// The same, but only calls of this function write through it.
pub(crate) const KEPT_TEXT: Parameter =
    Parameter::Pointer(Pointer { is_resumed: true, ..pointer(true, true, Some(Unknown)) });

pub(crate) const fn row(names: &'static str, result: ResultType, parameters: &'static [Parameter]) -> Row {
    Row {
        names,
        meaning: Meaning::Keeps,
        result,
        parameters,
        rest: Rest::None,
        returns: Returns::Anything,
        state: State::Any,
        stream: Stream::Untouched,
        scheduling: Scheduling::Nothing,
        exact: None,
        flags: None,
    }
}

/// One that fits every prototype, since it allows for all that a function without a body does.
pub(crate) const fn any(names: &'static str, meaning: Meaning) -> Row {
    row(names, NotModelled, &[]).and(Rest::Written).is(meaning)
}

pub(crate) const fn class(names: &'static str, ascii: &'static [u8], is_complete: bool) -> Row {
    row(names, Int, &[Integer]).pure().exactly(Exact::Class(Class { ascii, is_complete }))
}

impl Row {
    pub(crate) const fn is(self, meaning: Meaning) -> Row {
        Row { meaning, ..self }
    }

    pub(crate) const fn and(self, rest: Rest) -> Row {
        Row { rest, ..self }
    }

    pub(crate) const fn pure(self) -> Row {
        Row { state: State::None, ..self }
    }

    pub(crate) const fn pure_but_for_errno(self) -> Row {
        Row { state: State::Errno, ..self }
    }

    pub(crate) const fn exactly(self, exact: Exact) -> Row {
        Row { exact: Some(exact), ..self }
    }

    pub(crate) const fn gives(self, returns: Returns) -> Row {
        Row { returns, ..self }
    }

    pub(crate) const fn at_least(self, least: i64) -> Row {
        self.gives(Returns::Between(least, Limit::None))
    }

    pub(crate) const fn between(self, least: i64, most: i64) -> Row {
        self.gives(Returns::Between(least, Limit::Constant(most)))
    }

    /// Its result is at most the count in this argument.
    pub(crate) const fn counts(self, least: i64, count: usize) -> Row {
        self.gives(Returns::Between(least, Limit::Argument(count)))
    }

    pub(crate) const fn gives_first(self) -> Row {
        self.gives(Returns::Argument { position: 0, may_be_null: false })
    }

    pub(crate) const fn gives_first_or_null(self) -> Row {
        self.gives(Returns::Argument { position: 0, may_be_null: true })
    }

    pub(crate) const fn points_into_first(self) -> Row {
        self.gives(Returns::Within { position: 0, count: None })
    }

    pub(crate) const fn reads_on(self, at_end: i64, progress: Progress) -> Row {
        Row { stream: Stream::Read { at_end, progress }, ..self }
    }

    pub(crate) const fn writes_to_stream(self) -> Row {
        Row { stream: Stream::Written, ..self }
    }

    pub(crate) const fn disturbs_streams(self) -> Row {
        Row { stream: Stream::Disturbed, ..self }
    }

    pub(crate) const fn schedules(self, scheduling: Scheduling) -> Row {
        Row { scheduling, ..self }
    }

    pub(crate) const fn unless_flags_in(self, position: usize) -> Row {
        Row { flags: Some(position), ..self }
    }
}
