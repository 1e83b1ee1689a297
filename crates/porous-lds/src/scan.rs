//! The functions of `<string.h>` that only read, as a replay computes them.

use porous_math::Int;

use crate::memory::Memory;
use crate::{Access, Halt};

/// The result for a longer string is not known.
const MAX_LENGTH: usize = 4_096;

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

impl Scan {
    pub fn gives_pointer(self) -> bool {
        matches!(self, Scan::FirstCharacter | Scan::LastCharacter | Scan::FirstText | Scan::FirstOfSet)
    }

    /// The result if it is known, and the bytes that were read for it. The operands are addresses, or a character.
    pub(crate) fn apply(self, memory: &Memory, operands: &[Int]) -> Result<Option<(Int, usize)>, Halt> {
        let (start, other) = (operands.first().ok_or(Halt::Blocked)?, operands.get(1));
        let other = match (self, other) {
            (Scan::FirstCharacter | Scan::LastCharacter, Some(character)) => byte(character).map(|byte| vec![byte]),
            (_, Some(address)) => string(memory, address)?,
            (_, None) => Some(Vec::new()),
        };
        let (Some(text), Some(other)) = (string(memory, start)?, other) else { return Ok(None) };
        let with_end = || text.iter().chain(&[0]);
        let pointer = |position: Option<usize>| position.map_or(Int::ZERO, |position| start + Int::from(position));
        let result = match self {
            Scan::Length => text.len().into(),
            Scan::FirstCharacter => pointer(with_end().position(|byte| other.contains(byte))),
            Scan::LastCharacter => {
                pointer((0..).zip(with_end()).filter(|(_, byte)| other.contains(byte)).map(|(at, _)| at).last())
            }
            Scan::FirstText => pointer((0..=text.len()).find(|at| text[*at..].starts_with(&other))),
            Scan::FirstOfSet => pointer(text.iter().position(|byte| other.contains(byte))),
            Scan::SpanOfSet => text.iter().take_while(|byte| other.contains(byte)).count().into(),
            Scan::SpanOutsideSet => text.iter().take_while(|byte| !other.contains(byte)).count().into(),
            Scan::Order => (text.cmp(&other) as i64).into(),
        };
        Ok(Some((result, text.len() + other.len())))
    }
}

fn byte(character: &Int) -> Option<u8> {
    character.to_i64().filter(|value| (-128..256).contains(value)).map(|value| value as u8)
}

/// The characters before the next zero, if they are known.
fn string(memory: &Memory, start: &Int) -> Result<Option<Vec<u8>>, Halt> {
    let (access, mut text) = (Access { address: 0.into(), bytes: 1, is_pointer: false }, Vec::new());
    while text.len() < MAX_LENGTH {
        match memory.load(&(start + Int::from(text.len())), &access)?.as_ref().and_then(byte) {
            Some(0) => return Ok(Some(text)),
            Some(byte) => text.push(byte),
            None => break,
        }
    }
    Ok(None)
}
