//! The casts without which C would read a fact wrongly.
//!
//! An invariant is a fact about mathematical integers. In C, `i <= u` is false for i = −1 and an unsigned u, and `u + 1`
//! may wrap. `s == i * i` overflows an `int` long before a `long`. A cast is written only where the known bounds leave such
//! a thing possible, since most facts need none.

use itertools::Itertools;
use porous_math::{Int, Interval, Linear, Operation, Operator, Var};

/// What C makes of one variable of an invariant, or of a term in it.
pub(super) struct Operand {
    /// The values that it is known to have.
    pub(super) values: Interval,
    /// The width of its type after promotion.
    pub(super) bits: u64,
    pub(super) is_unsigned: bool,
    is_product: bool,
}

impl Operand {
    /// A variable whose type has this range. Without bounds it has no type of C, and nothing wraps.
    pub(super) fn new(range: &Interval, known: &Interval, int_bits: u64) -> Operand {
        let bits = range.count().map_or(0, |count| count.bits() - 1);
        Operand {
            values: range.meet(known),
            bits: bits.max(int_bits),
            is_unsigned: range.is_non_negative() && bits >= int_bits,
            is_product: false,
        }
    }

    pub(super) fn of(operation: &Operation, operand: &dyn Fn(Var) -> Operand, int_bits: u64) -> Operand {
        let types = operation.variables().map(operand).map(|own| (own.bits, own.is_unsigned));
        let (bits, is_unsigned) = types.max().unwrap_or((int_bits, false));
        let values = |sum| Interval::of(sum, |var| operand(var).values);
        let values = operation.range(&values(&operation.left), &values(&operation.right));
        Operand { values, bits, is_unsigned, is_product: operation.operator == Operator::Product }
    }
}

/// A fact as it is printed.
#[derive(Clone, Copy)]
pub(super) enum Fact<'a> {
    Equal(&'a Linear, &'a Linear),
    Unequal(&'a Linear, &'a Linear),
    /// The first is below the second, or at most that.
    Ordered(&'a Linear, &'a Linear),
    Remainder(&'a Linear, &'a Int),
}

/// The type to which the variables must be cast for C to find the fact true wherever it is.
pub(super) fn needed(fact: Fact, operand: &dyn Fn(Var) -> Operand, int_bits: u64) -> Option<&'static str> {
    let modulus;
    let sides = match fact {
        Fact::Equal(left, right) | Fact::Unequal(left, right) | Fact::Ordered(left, right) => [left, right],
        Fact::Remainder(dividend, divisor) => {
            modulus = Linear::from(divisor);
            [dividend, &modulus]
        }
    };
    let is_short = |side: &Linear| fits(&Interval::of(side, |var| operand(var).values), 64);
    let is_misread = overflows_early(sides, operand, int_bits) || wraps_wrongly(fact, sides, operand, int_bits);
    is_misread.then(|| if sides.into_iter().all(is_short) { "long long" } else { "__int128" })
}

/// The type to which the variables of a sum must be cast for C to find its value, whatever theirs are.
pub(super) fn for_sum(sum: &Linear, range: &dyn Fn(Var) -> Interval, int_bits: u64) -> Option<&'static str> {
    let magnitude = |var: Var| range(var).ends().map(|(low, high)| low.abs().max(high.abs()));
    let parts = sum.terms().iter().map(|(var, factor)| Some(magnitude(*var)? * factor.abs()));
    match (parts.sum::<Option<Int>>()? + sum.constant.abs()).bits() {
        bits if bits < int_bits || sum.as_variable().is_some() => None,
        ..64 => Some("long long"),
        _ => Some("__int128"),
    }
}

/// The type to which the variables in the operands of a term must be cast for C to find its value.
///
/// A product of single factors needs none of its own, since the sum that it stands in casts its first factor.
pub(super) fn for_operands(
    operation: &Operation,
    operand: &dyn Fn(Var) -> Operand,
    is_term: impl Fn(Var) -> bool,
) -> Option<&'static str> {
    let sides = [&operation.left, &operation.right];
    let is_single = |side: &&Linear| side.as_variable().is_some() || side.as_constant().is_some_and(Int::is_positive);
    let is_alike = operation.variables().map(|var| operand(var).is_unsigned).all_equal();
    let is_plain = operation.operator == Operator::Product || (is_alike && !operation.variables().any(is_term));
    let values = sides.map(|side| Interval::of(side, |var| operand(var).values));
    let is_short = values.iter().chain([&operation.range(&values[0], &values[1])]).all(|values| fits(values, 64));
    (!is_plain || !sides.iter().all(is_single)).then_some(if is_short { "long long" } else { "__int128" })
}

fn fits(values: &Interval, signed_bits: u64) -> bool {
    let limit = Int::power_of_two(signed_bits as u32 - 1);
    Interval::new(-&limit, limit - 1).includes(values)
}

/// Whether signed arithmetic in a narrow type may overflow in a fact that has room for its value.
fn overflows_early(sides: [&Linear; 2], operand: &dyn Fn(Var) -> Operand, int_bits: u64) -> bool {
    let literal_width = |side: &Linear| match longest_literal(side) {
        bits if bits < int_bits => int_bits,
        bits => (bits + 1).next_power_of_two(),
    };
    let widths =
        sides.into_iter().flat_map(|side| side.variables().map(|var| operand(var).bits).chain([literal_width(side)]));
    let width = widths.max().unwrap_or(int_bits);
    sides.into_iter().any(|side| {
        let narrow: Vec<(Var, Int)> = side
            .terms()
            .iter()
            .filter(|(var, _)| operand(*var).bits < width && !operand(*var).is_unsigned)
            .cloned()
            .collect();
        let Some(bits) = narrow.iter().map(|(var, _)| operand(*var).bits).min() else { return false };
        let constant = if narrow.len() == side.terms().len() { side.constant.clone() } else { Int::ZERO };
        let parts = narrow.iter().map(|term| Linear::new([term.clone()], Int::ZERO));
        let is_worked_out = |part: &Linear| part.as_variable().is_none_or(|var| operand(var).is_product);
        // A literal of 64 bits is unsigned.
        sides.into_iter().any(|side| longest_literal(side) == 64)
            || parts
                .chain([Linear::new(narrow.clone(), constant)])
                .any(|part| is_worked_out(&part) && !fits(&Interval::of(&part, |var| operand(var).values), bits))
    })
}

fn wraps_wrongly(fact: Fact, sides: [&Linear; 2], operand: &dyn Fn(Var) -> Operand, int_bits: u64) -> bool {
    let operands = |side: &Linear| side.variables().map(operand).collect::<Vec<_>>();
    let wraps_at = |side: &Linear| operands(side).iter().filter(|one| one.is_unsigned).map(|one| one.bits).min();
    let Some(width) = sides.into_iter().filter_map(wraps_at).min() else { return false };
    let values = |side: &Linear| Interval::of(side, |var| operand(var).values);
    let is_exact = |side: &Linear| {
        let high = wraps_at(side).map(|bits| Int::power_of_two(bits as u32) - 1);
        Interval { low: Some(Int::ZERO), high }.includes(&values(side)) && longest_literal(side) <= 64
    };
    // Where all is worked out in one unsigned type, C is right modulo its size.
    let is_modular = |side: &Linear| {
        operands(side).iter().all(|one| one.bits == width || (one.bits < width && side.terms().len() == 1))
            && longest_literal(side) < width.max(int_bits)
    };
    let is_right = sides.into_iter().all(is_exact)
        || match fact {
            Fact::Equal(..) => sides.into_iter().all(is_modular),
            Fact::Unequal(..) => false,
            Fact::Ordered(lower, higher) => values(lower).is_non_negative() && is_exact(higher),
            Fact::Remainder(dividend, divisor) => {
                is_modular(dividend) && divisor.bits() <= 63 && divisor.divides(&Int::power_of_two(width as u32))
            }
        };
    !is_right
}

fn longest_literal(side: &Linear) -> u64 {
    side.terms().iter().map(|(_, factor)| factor).chain([&side.constant]).map(Int::bits).max().unwrap_or(0)
}

/// A natural number as C can write it: no literal has more than 64 bits, and one that has as many must be unsigned.
pub(super) fn literal(number: &Int) -> String {
    let word = Int::power_of_two(64);
    match number.bits() {
        64 => format!("{number}u"),
        65..=127 if word.divides(number) => format!("((__int128){} << 64)", number.div_floor(&word)),
        65..=127 => format!("(((__int128){} << 64) + {})", number.div_floor(&word), literal(&number.modulo(&word))),
        _ => number.to_string(),
    }
}
