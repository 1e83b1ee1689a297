//! What the formats of `printf` and `scanf` say of their arguments.

use porous_math::Int;

use crate::types::{IntType, Target};

/// Whether a format has `%n` in it, with or without flags and lengths.
pub(crate) fn has_count_directive(format: &[Int]) -> bool {
    let text: String = format.iter().filter_map(|character| char::from_u32(character.to_u32()?)).collect();
    text.split('%')
        .skip(1)
        .any(|rest| rest.trim_start_matches(|c: char| !c.is_alphabetic() || "hljztL".contains(c)).starts_with('n'))
}

/// The types that a format of `scanf` reads, if it asks for decimal integers and nothing else.
pub(crate) fn scanned_integers(format: &[Int], target: &Target) -> Option<Vec<IntType>> {
    let characters = format.iter().take_while(|character| !character.is_zero());
    let format: String = characters.map(|character| char::from_u32(character.to_u32()?)).collect::<Option<_>>()?;
    let conversions = format.split_whitespace().flat_map(|word| word.split_inclusive(['d', 'u']));
    let types = conversions.map(|conversion| {
        let signed = match conversion.strip_prefix('%')?.strip_suffix(['d', 'u'])? {
            "h" => target.short(),
            "" => target.int(),
            "l" => target.long(),
            "ll" => target.long_long(),
            _ => return None,
        };
        Some(if conversion.ends_with('u') { signed.unsigned() } else { signed })
    });
    types.collect()
}
