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

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Returns {
    Anything,
    /// An integer, from this one up.
    Between(i64, Limit),
    Argument {
        position: usize,
        may_be_null: bool,
    },
    /// Null, or a pointer to one of the bytes from this argument on: of so many, if another argument counts them.
    Within {
        position: usize,
        count: Option<usize>,
    },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Limit {
    None,
    Constant(i64),
    /// The count in this argument.
    Argument(usize),
}

impl Contract {
    pub fn may_write_through(self, argument: usize) -> bool {
        self.written >> argument.min(7) & 1 == 1
    }
}

impl std::str::FromStr for Returns {
    type Err = ();

    /// Reads `-1..255`, `0..`, `0..#2`, `=0`, `=0?`, `in0?`, `in0#2?` or nothing.
    fn from_str(text: &str) -> Result<Returns, ()> {
        let (plain, may_be_null) = (text.trim_end_matches('?'), text.ends_with('?'));
        let position = |digits: &str| digits.parse().map_err(drop);
        Ok(match (text.split_once(".."), plain.strip_prefix('='), plain.strip_prefix("in")) {
            (Some((least, most)), ..) => Returns::Between(
                least.parse().map_err(drop)?,
                match most.strip_prefix('#') {
                    Some(digits) => Limit::Argument(position(digits)?),
                    None if most.is_empty() => Limit::None,
                    None => Limit::Constant(most.parse().map_err(drop)?),
                },
            ),
            (_, Some(digits), _) => Returns::Argument { position: position(digits)?, may_be_null },
            (.., Some(digits)) => match digits.split_once('#') {
                Some((start, count)) => Returns::Within { position: position(start)?, count: Some(position(count)?) },
                None => Returns::Within { position: position(digits)?, count: None },
            },
            _ if text.is_empty() => Returns::Anything,
            _ => return Err(()),
        })
    }
}

impl std::fmt::Display for Returns {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        match self {
            Returns::Anything => Ok(()),
            Returns::Between(least, Limit::None) => write!(out, "{least}.."),
            Returns::Between(least, Limit::Constant(most)) => write!(out, "{least}..{most}"),
            Returns::Between(least, Limit::Argument(position)) => write!(out, "{least}..#{position}"),
            Returns::Argument { position, may_be_null } => {
                write!(out, "={position}{}", if *may_be_null { "?" } else { "" })
            }
            Returns::Within { position, count: None } => write!(out, "in{position}?"),
            Returns::Within { position, count: Some(count) } => write!(out, "in{position}#{count}?"),
        }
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
            Routine::Fill | Routine::Copy | Routine::CopyText => argument == 0,
            _ => true,
        }
    }

    /// Whether it may be one of those that write to what the library was lent, as a stream writes to its buffer.
    pub fn may_use_lent_memory(&self) -> bool {
        matches!(self, Routine::Input(_) | Routine::ReadIntegers(_) | Routine::Keeps(_))
    }
}
