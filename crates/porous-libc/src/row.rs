//! What can be said of a function of the library.

use porous_math::Scan;

use crate::Returns;

#[derive(Debug)]
pub struct Row {
    /// The functions of which all this is true, with blanks between them.
    pub names: &'static str,
    pub meaning: Meaning,
    pub result: ResultType,
    pub parameters: &'static [Parameter],
    pub rest: Rest,
    pub returns: Returns,
    pub state: State,
    pub stream: Stream,
    pub scheduling: Scheduling,
    pub exact: Option<Exact>,
    /// An argument that must be 0 for `returns` and `stream` to hold. With other flags the result is at least -1.
    pub flags: Option<usize>,
}

/// What a call does to the run.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Meaning {
    /// It does what the rest of its row says, and nothing else that the program can see.
    Keeps,
    /// It may write whatever has been handed to code that is not seen.
    Unseen,
    /// It may do that, run a handler, or end the program.
    MayExit,
    Exit,
    Unreachable,
    /// It can return again, with any variable changed.
    ReturnsTwice,
    Allocate {
        is_zeroed: bool,
    },
    Free,
    Random,
    /// It gives its first argument.
    Identity,
    AbsoluteValue,
    Assertion,
    /// A check that no run gets here.
    Failure,
    Assumption,
    Input,
}

/// The type of the result, for a call without a prototype.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ResultType {
    Int,
    Long,
    LongLong,
    UnsignedLong,
    UnsignedLongLong,
    /// Of so many bits.
    Unsigned(u32),
    Size,
    SignedSize,
    Double,
    String,
    Address,
    NotModelled,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Parameter {
    Integer,
    Float,
    Descriptor,
    Stream,
    Pointer(Pointer),
    Callback(Calling),
    /// A `va_list`, through whose pointers the call may read and write.
    List,
    /// Its type differs between systems.
    Other,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Pointer {
    /// It is declared to point to characters or to `void`.
    pub is_to_bytes: bool,
    pub is_written: bool,
    /// How many bytes the call touches there, if any.
    pub length: Option<Length>,
    pub terminator: Terminator,
    /// The library keeps it, and writes through it in calls of other functions.
    pub is_kept: bool,
    /// Later calls of the same function go on writing through it.
    pub is_resumed: bool,
}

/// A number of bytes. Other arguments go by their positions, from 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Length {
    Bytes(u64),
    /// Those of the type that the prototype has it point to.
    Object,
    /// The product of these counts.
    Exactly(&'static [usize]),
    AtMost(&'static [usize]),
    /// No more than the string there with its terminator, nor than the count if there is one.
    Text(Option<usize>),
    /// Those of that string, with its terminator.
    CopyOf(usize),
    /// The same, after the string that is there.
    Appended(usize),
    /// Those that the format prints, with a terminator.
    Formatted,
    Unknown,
}

/// When a call leaves a zero among the bytes that it may write.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Terminator {
    NotPromised,
    IfResultIsNotZero,
    IfResultIsNotNegative,
}

/// When the library calls a function that it is handed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Calling {
    /// Before it returns, with pointers into its other arguments.
    During,
    AtExit,
    /// As a thread or a handler, at any time.
    Beside,
}

/// The arguments after those that have parameters.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Rest {
    None,
    /// They are as the last parameter says, which is a format of `printf`.
    Printed,
    /// The same for `scanf`.
    Scanned,
    /// Any, and it writes through none.
    Read,
    /// Any, and it may write one object through each.
    Objects,
    /// Any, and it may write any number of bytes through each.
    Written,
}

/// What it changes of the library's own objects.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum State {
    /// Nothing. Its arguments settle all that it does.
    None,
    /// The same, but for `errno`.
    Errno,
    /// Streams, the heap, the result of `localtime` and their like.
    Any,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stream {
    Untouched,
    Read {
        /// Its result at the end of the stream, where it stays.
        at_end: i64,
        progress: Progress,
    },
    Written,
    /// It goes back in one, takes one away from its end, or opens another.
    Disturbed,
}

/// When a read has come nearer to the end of its stream.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Progress {
    Never,
    /// If its result is at least this.
    From(i64),
    /// If its result is not null, and this argument leaves room for a character beside the terminator.
    WithRoomIn(usize),
}

/// What it does to the order in which code runs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Scheduling {
    Nothing,
    InstallsHandler,
    StartsThread,
    StartsTimer,
    CancelsThread,
}

/// What a function works out, where some stage can do the same.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Exact {
    Scan(Scan),
    CompareBytes,
    /// Up to a count, or a terminator.
    CompareText,
    FindByte,
    Fill,
    Copy,
    CopyText,
    /// A count of bytes: those of a string, and then zeros.
    CopyPadded,
    Reallocate,
    /// It gives a new string.
    Duplicate,
    Class(Class),
    ToLower,
    ToUpper,
    ErrnoAddress,
}

/// The characters that a function of `<ctype.h>` accepts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Class {
    /// Those of ASCII, which no locale changes, as pairs of first and last.
    pub ascii: &'static [u8],
    /// No locale adds any.
    pub is_complete: bool,
}

impl Row {
    pub fn pointer(&self, position: usize) -> Option<Pointer> {
        if let Some(Parameter::Pointer(pointer)) = self.parameters.get(position) { Some(*pointer) } else { None }
    }

    /// Whether a call may write through this argument, whatever its format is.
    pub fn may_write_through(&self, position: usize) -> bool {
        match self.parameters.get(position) {
            Some(Parameter::Pointer(pointer)) => pointer.is_written,
            Some(Parameter::List | Parameter::Other) => true,
            Some(_) => false,
            None => !matches!(self.rest, Rest::None | Rest::Read),
        }
    }

    pub fn calls_back_at_once(&self) -> bool {
        self.parameters.contains(&Parameter::Callback(Calling::During))
    }

    pub fn resumes(&self) -> bool {
        (0..self.parameters.len()).any(|position| self.pointer(position).is_some_and(|pointer| pointer.is_resumed))
    }

    pub fn keeps_pointer(&self) -> bool {
        (0..self.parameters.len()).any(|position| self.pointer(position).is_some_and(|pointer| pointer.is_kept))
    }

    pub fn result_at_end_of_stream(&self) -> Option<i64> {
        if let Stream::Read { at_end, .. } = self.stream { Some(at_end) } else { None }
    }

    /// The position of its format, if further arguments go by one.
    pub fn format(&self) -> Option<usize> {
        matches!(self.rest, Rest::Printed | Rest::Scanned).then(|| self.parameters.len() - 1)
    }
}
