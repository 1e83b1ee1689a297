//! What is known of a call of a function that has no body.

use porous_math::{Interval, Scan};

use crate::Integer;

/// Unless a routine says what its result is, that is not known.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Routine {
    /// Gives any value in the interval, and every one of them can really happen. It may write through its arguments.
    Input(Interval),
    /// Gives a new object whose size is the product of the arguments, or else null.
    Allocate { is_zeroed: bool },
    /// Ends the life of the object that its argument points to, unless that is null.
    Free,
    /// The same for its first argument, and gives a pointer of which nothing is known.
    Reallocate,
    /// Gives 0. It may return again later, with any result and any variable changed.
    ReturnsTwice,
    /// Reads strings.
    Scan(Scan),
    /// Takes a pointer, a byte and a count, and writes so many copies of the byte.
    Fill,
    /// Takes two pointers and a count, and copies so many bytes from the second to the first.
    Copy,
    /// Copies the string at its second argument to the first.
    CopyText,
    /// May read an integer of each of these types into the arguments after its first, and then gives their number.
    ReadIntegers(Vec<Integer>),
    /// Changes nothing that the program can see.
    Reads,
    /// May write through its arguments, and changes nothing else.
    Writes,
    /// May do all that unseen code can.
    CallsBack,
}

impl Routine {
    pub fn may_write_through(&self, argument: usize) -> bool {
        match self {
            Routine::Allocate { .. } | Routine::Free | Routine::Reads | Routine::Scan(_) => false,
            Routine::Fill | Routine::Copy | Routine::CopyText => argument == 0,
            _ => true,
        }
    }

    /// Whether it may be one of those that write to what the library was lent, as a stream writes to its buffer.
    pub fn may_use_lent_memory(&self) -> bool {
        matches!(self, Routine::Input(_) | Routine::ReadIntegers(_) | Routine::Reads | Routine::Writes)
    }
}
