//! Questions about strings of bytes: the ones that the functions of C's `<string.h>` answer.

use std::cmp::Ordering;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Scan {
    /// `strlen`
    Length,
    /// `strchr`
    FirstCharacter,
    /// `strrchr`
    LastCharacter,
    /// `strstr`
    FirstText,
    /// `strpbrk`
    FirstOfSet,
    /// `strspn`
    SpanOfSet,
    /// `strcspn`
    SpanOutsideSet,
    /// The sign of `strcmp`.
    Order,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Scanned {
    Count(usize),
    /// Where in the first string something was found. Its terminator counts as a character.
    Position(Option<usize>),
    Order(Ordering),
}

impl Scan {
    pub fn gives_position(self) -> bool {
        matches!(self, Scan::FirstCharacter | Scan::LastCharacter | Scan::FirstText | Scan::FirstOfSet)
    }

    /// Whether the second operand is one character, and not a string.
    pub fn takes_character(self) -> bool {
        matches!(self, Scan::FirstCharacter | Scan::LastCharacter)
    }

    /// Both strings are given without their terminators.
    pub fn apply(self, text: &[u8], other: &[u8]) -> Scanned {
        let is_listed = |byte: &u8| other.contains(byte);
        let terminator = is_listed(&0).then_some(text.len());
        match self {
            Scan::Length => Scanned::Count(text.len()),
            Scan::FirstCharacter => Scanned::Position(text.iter().position(is_listed).or(terminator)),
            Scan::LastCharacter => Scanned::Position(terminator.or(text.iter().rposition(is_listed))),
            Scan::FirstText => Scanned::Position((0..=text.len()).find(|at| text[*at..].starts_with(other))),
            Scan::FirstOfSet => Scanned::Position(text.iter().position(is_listed)),
            Scan::SpanOfSet => Scanned::Count(text.iter().take_while(|byte| is_listed(byte)).count()),
            Scan::SpanOutsideSet => Scanned::Count(text.iter().take_while(|byte| !is_listed(byte)).count()),
            Scan::Order => Scanned::Order(text.cmp(other)),
        }
    }
}
