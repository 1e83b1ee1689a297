//! An access that leaves its object, as each kind of run reports it.

use crate::Span;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Overrun {
    /// Where the access starts, in bytes from the start of the object.
    pub offset: i128,
    pub bytes: i128,
    /// That of the object, or of the array that the access must stay within.
    pub size: i128,
    /// The bytes of one element, as the access counts them.
    pub unit: u64,
    /// The name in the object's declaration, the call that allocates it, or the member or row that it is.
    pub made: Span,
    pub is_write: bool,
    /// The round of the innermost loop that the run is in, from 1.
    pub round: Option<u64>,
}

impl Overrun {
    pub fn is_outside(&self) -> bool {
        self.bytes > 0 && (self.offset < 0 || self.offset + self.bytes > self.size)
    }
}
