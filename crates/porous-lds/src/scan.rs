//! Reading strings in the memory of a replay.

use porous_math::{Int, Scan, Scanned};

use crate::memory::Memory;
use crate::{Access, Halt};

/// The result for a longer string is not known.
const MAX_LENGTH: usize = 4_096;

/// The result if it is known, and the bytes that were read for it. The operands are addresses, or a character.
pub(crate) fn apply(scan: Scan, memory: &Memory, operands: &[Int]) -> Result<Option<(Int, usize)>, Halt> {
    let start = operands.first().ok_or(Halt::Blocked)?;
    let other = match operands.get(1) {
        Some(character) if scan.takes_character() => byte(character).map(|byte| vec![byte]),
        Some(address) => string(memory, address)?,
        None => Some(Vec::new()),
    };
    let (Some(text), Some(other)) = (string(memory, start)?, other) else { return Ok(None) };
    let result = match scan.apply(&text, &other) {
        Scanned::Count(count) => count.into(),
        Scanned::Position(position) => position.map_or(Int::ZERO, |position| start + Int::from(position)),
        Scanned::Order(order) => (order as i64).into(),
    };
    Ok(Some((result, text.len() + other.len())))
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
