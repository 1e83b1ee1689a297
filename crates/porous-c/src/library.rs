//! Functions that are known by name: checks, assumptions, inputs, and those that have a row in `porous-libc`.

use porous_ir::BinaryOp;
pub(crate) use porous_libc::Meaning;
use porous_libc::formats::Width;
use porous_libc::{Exact, Length, Origin, Parameter, Rest, ResultType, Row, row};

use crate::types::{IntType, Kind, Target, Type};
use crate::{Options, Platform, Vocabulary};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum BitOperation {
    SwapBytes,
    CountOnes,
    Parity,
    LeadingZeros,
    TrailingZeros,
    FirstOne,
}

/// What a call of `name` does, by its name alone. A definition beats a well-known name, but not the configuration or
/// `reach_error`.
pub(crate) fn meaning(name: &str, is_defined: bool, options: &Options) -> Option<Meaning> {
    let Vocabulary { assertions, assumptions, inputs, .. } = &options.vocabulary;
    let lists = [(assertions, Meaning::Assertion), (assumptions, Meaning::Assumption), (inputs, Meaning::Input)];
    if let Some((_, meaning)) = lists.into_iter().find(|(list, _)| Vocabulary::position(list, name).is_some()) {
        return Some(meaning);
    }
    Some(match name {
        "reach_error" | "__VERIFIER_error" => Meaning::Failure,
        _ if is_defined => return None,
        "assert" | "__VERIFIER_assert" | "__CPROVER_assert" => Meaning::Assertion,
        "__assert_fail" | "__assert_rtn" | "__assert_func" | "_wassert" => Meaning::Failure,
        "assume" | "__VERIFIER_assume" | "__CPROVER_assume" | "__assume" => Meaning::Assumption,
        _ if has_name_of_input(name) => Meaning::Input,
        // Another thread may have written anything before one of these.
        _ if ["__atomic_", "__sync_", "__c11_atomic_"].iter().any(|prefix| name.starts_with(prefix)) => Meaning::Unseen,
        _ => match row(name)?.meaning {
            meaning if !options.build.dialect.is_freestanding || name.starts_with("__builtin_") => meaning,
            Meaning::Exit | Meaning::MayExit => Meaning::MayExit,
            Meaning::ReturnsTwice => Meaning::ReturnsTwice,
            _ => return None,
        },
    })
}

fn has_name_of_input(name: &str) -> bool {
    ["__VERIFIER_nondet_", "nondet", "unknown"].iter().any(|prefix| name.starts_with(prefix))
}

/// Whether the name is that of a library function, and not one that only a compiler may define.
pub(crate) fn is_in_library(name: &str) -> bool {
    !name.starts_with("__") && row(name).is_some()
}

/// Whether it is that of one which takes a pointer to an object whose size only its header knows.
pub(crate) fn takes_object(name: &str) -> bool {
    let is_object = |parameter: &Parameter| matches!(parameter, Parameter::Pointer(pointer) if pointer.length == Some(Length::Object));
    row(name).is_some_and(|row| row.parameters.iter().any(is_object))
}

/// Whether C leaves this name of a library function for a program to use as it likes.
pub(crate) fn is_free_name(name: &str) -> bool {
    !name.starts_with("__builtin_") && matches!(porous_libc::find(name), Some((Origin::Posix, _)))
}

/// Whether a function that has these types can be the one that is known by `name`, and not one that shares the name.
///
/// `parameters` is `None` if they are not declared.
pub(crate) fn fits(name: &str, result: Option<&Type>, parameters: Option<&[Type]>) -> bool {
    if name.starts_with("unknown") {
        return result.is_none_or(|result| result.kind != Kind::Void) && parameters.is_none_or(<[Type]>::is_empty);
    }
    let Some(row) = row(name).filter(|_| !name.starts_with("__builtin_")) else { return true };
    let parameters_fit = |types: &[Type]| {
        (types.len() == row.parameters.len() || row.rest != Rest::None && types.len() > row.parameters.len())
            && row.parameters.iter().zip(types).all(|(parameter, ty)| is_of_kind(ty, parameter))
    };
    result.is_none_or(|result| may_be_result(result, row)) && parameters.is_none_or(parameters_fit)
}

/// The same for the arguments of a call with no prototype, which the real header's would convert.
pub(crate) fn takes(name: &str, arguments: &[Type]) -> bool {
    let Some(row) = row(name) else { return fits(name, None, Some(arguments)) };
    let converted = arguments.iter().enumerate().map(|(position, ty)| match ty.kind {
        Kind::Int(_) | Kind::Float(_) => Kind::Unknown.into(),
        Kind::Pointer(_) if row.pointer(position).is_some() => Kind::Unknown.into(),
        _ => ty.clone(),
    });
    fits(name, None, Some(&converted.collect::<Vec<_>>()))
}

fn may_be_result(ty: &Type, row: &Row) -> bool {
    match (&ty.kind, row.result) {
        (Kind::Void | Kind::Unknown, _) | (_, ResultType::NotModelled) => true,
        (kind, ResultType::Double) => matches!(kind, Kind::Float(_)),
        (kind, ResultType::String | ResultType::Address) => matches!(kind, Kind::Pointer(_)),
        (kind, _) => matches!(kind, Kind::Int(_)),
    }
}

fn is_of_kind(ty: &Type, parameter: &Parameter) -> bool {
    let is_byte = |ty: &Type| matches!(ty.kind, Kind::Void | Kind::Unknown | Kind::Int(IntType { bits: 8, .. }));
    match (&ty.kind, parameter) {
        (Kind::Unknown, _)
        | (_, Parameter::List | Parameter::Other)
        | (Kind::Int(_), Parameter::Integer | Parameter::Descriptor)
        | (Kind::Float(_), Parameter::Float)
        | (Kind::Pointer(_), Parameter::Stream | Parameter::Callback(_)) => true,
        (Kind::Pointer(pointee), Parameter::Pointer(pointer)) => !pointer.is_to_bytes || is_byte(pointee),
        _ => false,
    }
}

/// Whether a system header's macro of this name only stands for a function that is known here.
pub(crate) fn is_behind_macro(name: &str) -> bool {
    matches!(row(name).and_then(|row| row.exact), Some(Exact::Class(_) | Exact::ToLower | Exact::ToUpper))
}

/// The type that `scanf` reads with a length modifier.
pub(crate) fn scanned_type((width, is_signed): (Width, bool), target: &Target) -> IntType {
    let ty = match width {
        Width::Char => target.exactly(8),
        Width::Short => target.short(),
        Width::Int => target.int(),
        Width::Long => target.long(),
        Width::LongLong => target.long_long(),
        Width::Size => target.size(),
    };
    IntType { is_signed, ..ty }
}

/// What a function does with the bits of its argument, and the type that it takes them from.
pub(crate) fn bit_operation(name: &str, target: &Target) -> Option<(BitOperation, IntType)> {
    let to_network = target.is_little_endian().then_some(BitOperation::SwapBytes);
    let builtin = match name {
        "htons" | "ntohs" => return Some((to_network?, target.exactly(16))),
        "htonl" | "ntohl" => return Some((to_network?, target.exactly(32))),
        "ffs" => name,
        _ => name.strip_prefix("__builtin_")?,
    };
    if let Some(width) = builtin.strip_prefix("bswap") {
        return Some((BitOperation::SwapBytes, target.exactly(width.parse().ok()?)));
    }
    let stem = builtin.trim_end_matches('l');
    let operation = match stem {
        "popcount" => BitOperation::CountOnes,
        "parity" => BitOperation::Parity,
        "clz" => BitOperation::LeadingZeros,
        "ctz" => BitOperation::TrailingZeros,
        "ffs" => BitOperation::FirstOne,
        _ => return None,
    };
    Some((operation, *[target.int(), target.long(), target.long_long()].get(builtin.len() - stem.len())?))
}

/// The operation of a builtin such as `__builtin_saddl_overflow`, and the type that it works in if its name has one.
pub(crate) fn checked_operation(name: &str, target: &Target) -> Option<(BinaryOp, Option<IntType>)> {
    let stem = name.strip_prefix("__builtin_")?.strip_suffix("_overflow")?;
    let operations = [("add", BinaryOp::Add), ("sub", BinaryOp::Subtract), ("mul", BinaryOp::Multiply)];
    let ((sign, length), op) = operations.into_iter().find_map(|(word, op)| Some((stem.split_once(word)?, op)))?;
    let signed = match length {
        "" => target.int(),
        "l" => target.long(),
        _ => target.long_long(),
    };
    Some((op, (!sign.is_empty()).then_some(IntType { is_signed: sign == "s", ..signed })))
}

/// The result type of a function that is called without a declaration.
///
/// A header that was not read may have declared it, so it is known only for inputs and the library's functions.
pub(crate) fn implicit_result(name: &str, target: &Target) -> Type {
    if has_name_of_input(name) {
        return input_type(name, target);
    }
    match row(name).map_or(ResultType::NotModelled, |row| row.result) {
        ResultType::Int => target.int().into(),
        ResultType::Long => target.long().into(),
        ResultType::LongLong => target.long_long().into(),
        ResultType::UnsignedLong => target.long().unsigned().into(),
        ResultType::UnsignedLongLong => target.long_long().unsigned().into(),
        ResultType::Unsigned(bits) => target.exactly(bits).unsigned().into(),
        ResultType::SignedSize if target.platform == Platform::X86Linux => target.ptrdiff().into(),
        ResultType::Size => target.size().into(),
        ResultType::String => Type::from(target.char()).pointer(),
        ResultType::Address => Type::from(Kind::Void).pointer(),
        ResultType::SignedSize | ResultType::Double | ResultType::NotModelled => Kind::Unknown.into(),
    }
}

/// The type that the name of an input function ends in, as in `__VERIFIER_nondet_uchar`.
fn input_type(name: &str, target: &Target) -> Type {
    let suffix = name
        .split_once("nondet")
        .or(name.split_once("unknown"))
        .map_or("", |(_, suffix)| suffix)
        .replace('_', "")
        .to_lowercase();
    let unsigned = suffix.strip_prefix("unsigned").or(suffix.strip_prefix('u'));
    let ty = match unsigned.unwrap_or(&suffix) {
        "bool" => IntType::BOOL,
        "char" if unsigned.is_none() => target.char(),
        "char" | "schar" | "8" | "int8" | "int8t" => target.exactly(8),
        "short" | "16" | "int16" | "int16t" => target.short(),
        "32" | "int32" | "int32t" if unsigned.is_some() || suffix.len() > 2 => target.exactly(32),
        "long" => target.long(),
        "longlong" | "64" | "int64" | "int64t" => target.long_long(),
        "int128" => IntType::INT128,
        "sizet" => target.size(),
        "float" | "double" | "pointer" | "pchar" | "charp" => return Kind::Unknown.into(),
        "" | "int" => target.int(),
        _ => return target.int().into(),
    };
    let is_bare_number = unsigned.is_none() && suffix.bytes().all(|byte| byte.is_ascii_digit());
    if is_bare_number {
        target.int()
    } else if unsigned.is_some() {
        ty.unsigned()
    } else {
        ty
    }
    .into()
}
