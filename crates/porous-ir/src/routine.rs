//! What is known of a call of a function that has no body.

use porous_libc::{Returns, Row, State};
use porous_math::{Interval, Scan};

use crate::{Function, Integer};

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
    /// The same for as many bytes as its third argument says, with zeros after the string.
    CopyPadded,
    /// May read an integer of each of these types into the arguments after its first, and then gives their number.
    ReadIntegers(Vec<Integer>),
    /// Keeps to this contract, and changes nothing else that the program can see.
    Keeps(Contract),
    /// May do all that unseen code can.
    CallsBack,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Contract {
    /// A bit for each argument that it may write through. The last stands for all further ones too.
    pub written: u8,
    pub returns: Returns,
}

impl Contract {
    pub fn may_write_through(self, argument: usize) -> bool {
        self.written >> argument.min(7) & 1 == 1
    }
}

impl Routine {
    pub const READS: Routine = Routine::Keeps(Contract { written: 0, returns: Returns::Anything });
    pub const WRITES: Routine = Routine::Keeps(Contract { written: u8::MAX, returns: Returns::Anything });

    pub fn only_reads(&self) -> bool {
        matches!(self, Routine::Keeps(Contract { written: 0, .. }))
    }

    pub fn may_write_through(&self, argument: usize) -> bool {
        match self {
            Routine::Allocate { .. } | Routine::Free | Routine::Scan(_) => false,
            Routine::Keeps(contract) => contract.may_write_through(argument),
            Routine::Fill | Routine::Copy | Routine::CopyText | Routine::CopyPadded => argument == 0,
            Routine::ReadIntegers(_) => argument > 0,
            _ => true,
        }
    }
}

impl Function {
    /// The row of the library's function of this name, even if the program declares that itself. It may only add to the doubt.
    pub fn namesake(&self) -> Option<&'static Row> {
        if self.is_defined() { None } else { self.library.or_else(|| porous_libc::row(&self.name)) }
    }

    /// Whether the library calls it in place of its own function of that name.
    pub fn is_hook(&self) -> bool {
        self.is_exported && self.is_defined() && !self.is_system && porous_libc::is_hook(&self.name)
    }

    /// Whether it frees the stream that it is given.
    pub fn closes_stream(&self) -> bool {
        self.library.is_some() && &*self.name == "fclose"
    }

    /// Whether the block that it gives ends with the function that calls it.
    pub fn allocates_on_stack(&self) -> bool {
        self.library.is_some() && self.name.ends_with("alloca")
    }

    /// What a call of it changes of the library's own objects. An input changes nothing.
    pub fn state_changed_by(&self, routine: &Routine) -> State {
        match (routine, self.library) {
            (Routine::Input(_), _) => State::None,
            (Routine::Allocate { .. } | Routine::Free | Routine::Reallocate, row) => {
                row.map_or(State::Errno, |row| row.state.min(State::Errno))
            }
            (_, row) => row.map_or(State::Any, |row| row.state),
        }
    }

    /// Whether such a call may wait, or write to what the library was lent, as a stream writes to its buffer.
    pub fn may_use_streams(&self, routine: &Routine) -> bool {
        matches!(routine, Routine::Input(_)) || self.state_changed_by(routine) == State::Any
    }

    /// Whether such a call may run the program's own `malloc` and its like.
    pub fn may_call_hooks(&self, routine: &Routine) -> bool {
        !matches!(routine, Routine::Input(_) | Routine::CallsBack | Routine::ReturnsTwice)
            && self.state_changed_by(routine) > State::None
    }
}
