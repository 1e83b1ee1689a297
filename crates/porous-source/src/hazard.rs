//! The ways in which an operation can be undefined. A run ends there, so a proof about what follows assumes that it is not.

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Hazard {
    SignedOverflow,
    /// An index outside its array, or a null pointer.
    Memory,
    /// By zero, or of the least number by -1 where that is not an overflow.
    Division,
    /// By a negative count, or by the width or more.
    Shift,
    /// An array of variable length with no elements.
    Length,
    /// A point that the program declares unreachable.
    Unreachable,
}

impl Hazard {
    /// Those that an operator on numbers can have.
    pub const OF_ARITHMETIC: [Hazard; 3] = [Hazard::SignedOverflow, Hazard::Division, Hazard::Shift];
}
