//! Products, remainders and their like inside an invariant, as C and as SMT-LIB.

use porous_math::{Int, Linear, Operation, Operator};

/// Whether C has an operator for it. A division that rounds down by the size of a type only says that something wraps.
pub(super) fn can_be_shown(operation: &Operation) -> bool {
    match operation.operator {
        Operator::Product | Operator::Quotient | Operator::Remainder | Operator::And => true,
        Operator::FloorQuotient => shift(operation).is_some(),
        Operator::ShiftLeft | Operator::ShiftRight => false,
    }
}

fn shift(operation: &Operation) -> Option<u32> {
    (1..16).find(|count| operation.floor_divisor() == Some(&Int::power_of_two(*count)))
}

/// The operation as a factor of a sum in C, given the text of a sum.
pub(super) fn text(operation: &Operation, sum: impl Fn(&Linear) -> String) -> String {
    let operand = |own: &Linear| {
        let (text, is_single) = (sum(own), own.as_variable().is_some() || own.as_constant().is_some());
        // A single variable may stand for a product, which is written without brackets.
        let is_simple = is_single && (operation.operator == Operator::Product || !text.contains(" * "));
        if is_simple { text } else { format!("({text})") }
    };
    let (left, right) = (operand(&operation.left), operand(&operation.right));
    match operation.operator {
        Operator::Product => format!("{right} * {left}"),
        Operator::And if operation.left.as_variable().is_some() => format!("({left} & {right})"),
        Operator::And => format!("({right} & {left})"),
        Operator::Remainder => format!("({left} % {right})"),
        _ if let Some(count) = shift(operation) => format!("({left} >> {count})"),
        _ => format!("({left} / {right})"),
    }
}

/// The same in SMT-LIB, whose division rounds otherwise and whose integers have no bits.
pub(super) fn smt(operation: &Operation, sum: impl Fn(&Linear) -> String) -> String {
    let (left, right) = (sum(&operation.left), sum(&operation.right));
    let towards_zero = |name| format!("(ite (>= {left} 0) ({name} {left} {right}) (- ({name} (- {left}) {right})))");
    match operation.operator {
        Operator::Product => format!("(* {right} {left})"),
        Operator::And => {
            let bits = format!("(bv2nat (bvand ((_ int2bv 128) {left}) ((_ int2bv 128) {right})))");
            format!("(- {bits} (ite (and (< {left} 0) (< {right} 0)) {} 0))", Int::power_of_two(128))
        }
        Operator::Quotient => towards_zero("div"),
        Operator::Remainder => towards_zero("mod"),
        _ => format!("(div {left} {right})"),
    }
}
