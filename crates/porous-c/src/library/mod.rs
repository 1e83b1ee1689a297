//! Functions that are known by name: checks, assumptions, inputs and the standard library.

pub(crate) mod formats;
mod table;

use std::sync::LazyLock;

use porous_ir::{BinaryOp, Contract, Returns, Routine};
use porous_math::Scan;
use rustc_hash::FxHashMap;

use self::table::{BUILTINS, ISO, POSIX, Row};
use crate::Options;
use crate::types::{IntType, Kind, Target, Type};
use crate::{Platform, Vocabulary};

/// What a call does, if the file does not define the function.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Meaning {
    Assertion,
    /// A check that no run gets here.
    Failure,
    Assumption,
    Input,
    Random,
    /// Ends the run.
    Exit,
    Unreachable,
    /// Gives its first argument.
    Identity,
    AbsoluteValue,
    Allocate {
        is_zeroed: bool,
    },
    Free,
    /// `setjmp`, which can return again with any variable changed.
    ReturnsTwice,
    /// A standard function that writes through none of its arguments.
    Reads,
    /// `printf` and its like, which write only through a pointer to an integer that is not a character.
    Prints,
    /// A standard function that may write through its arguments, and does nothing else to the program's state.
    Writes,
    /// A standard function that may call back into the program, or write through a pointer in a `va_list`.
    CallsBack,
    /// A standard function that may do that, or end the program.
    MayExit,
}

#[derive(Clone, Copy)]
struct Known {
    meaning: Meaning,
    result: &'static str,
    parameters: &'static str,
    returns: Returns,
}

/// A function of ISO C or POSIX that does no more than its contract says.
pub struct LibraryFunction {
    pub name: &'static str,
    /// In the letters of the table.
    pub parameters: &'static str,
    pub contract: Contract,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum BitOperation {
    SwapBytes,
    CountOnes,
    Parity,
    LeadingZeros,
    TrailingZeros,
    FirstOne,
}

impl Known {
    fn contract(&self) -> Contract {
        let is_written = |position: usize| {
            self.meaning == Meaning::Writes
                && matches!(self.parameters.as_bytes().get(position), Some(b'S' | b'P' | b'?' | b'.') | None)
        };
        Contract {
            written: (0..8).filter(|position| is_written(*position)).map(|position| 1 << position).sum(),
            returns: self.returns,
        }
    }
}

type Table = LazyLock<FxHashMap<&'static str, Known>>;

static ISO_TABLE: Table = LazyLock::new(|| table(ISO));
static POSIX_TABLE: Table = LazyLock::new(|| table(POSIX));
static BUILTIN_TABLE: Table = LazyLock::new(|| table(BUILTINS));

fn table(rows: &[Row]) -> FxHashMap<&'static str, Known> {
    let known = rows.iter().flat_map(|&(meaning, contract, names)| {
        let mut parts = contract.split(' ');
        let [result, parameters, returns] = [(); 3].map(|()| parts.next().unwrap_or_default());
        let returns = returns.parse().expect("the table's contracts are well formed");
        names.split(' ').map(move |name| (name, Known { meaning, result, parameters, returns }))
    });
    known.collect()
}

/// In the order of their names.
pub fn library_functions() -> Vec<LibraryFunction> {
    let has_contract = |(name, known): &(&&str, &Known)| {
        matches!(known.meaning, Meaning::Reads | Meaning::Writes) && **name != "realloc"
    };
    let all = ISO_TABLE.iter().chain(POSIX_TABLE.iter()).filter(has_contract);
    let mut all: Vec<_> = all
        .map(|(name, known)| LibraryFunction { name, parameters: known.parameters, contract: known.contract() })
        .collect();
    all.sort_by_key(|function| function.name);
    all
}

/// That of a function whose meaning is to read or to write.
pub(crate) fn contract(name: &str) -> Option<Contract> {
    known(name).map(|known| known.contract())
}

fn known(name: &str) -> Option<Known> {
    let builtin = name.strip_prefix("__builtin_");
    let (own, name) = (builtin.and_then(|name| BUILTIN_TABLE.get(name)), builtin.unwrap_or(name));
    own.or_else(|| ISO_TABLE.get(name)).or_else(|| POSIX_TABLE.get(name)).copied()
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
        _ if ["__atomic_", "__sync_", "__c11_atomic_"].iter().any(|prefix| name.starts_with(prefix)) => {
            Meaning::CallsBack
        }
        _ => match known(name)?.meaning {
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
    !name.starts_with("__") && known(name).is_some()
}

/// Whether C leaves this name of a library function for a program to use as it likes.
pub(crate) fn is_free_name(name: &str) -> bool {
    POSIX_TABLE.contains_key(name)
}

/// Whether a function that has these types can be the one that is known by `name`, and not one that shares the name.
///
/// `parameters` is `None` if they are not declared.
pub(crate) fn fits(name: &str, result: Option<&Type>, parameters: Option<&[Type]>) -> bool {
    if name.starts_with("unknown") {
        return result.is_none_or(|result| result.kind != Kind::Void) && parameters.is_none_or(<[Type]>::is_empty);
    }
    let Some(known) = known(name).filter(|_| !name.starts_with("__builtin_")) else { return true };
    let result_letter = match known.result {
        "double" => b'f',
        "string" | "pointer" => b'p',
        "any" => b'?',
        _ => b'i',
    };
    let (letters, takes_more) = (known.parameters.trim_end_matches('.').as_bytes(), known.parameters.ends_with('.'));
    let parameters_fit = |types: &[Type]| {
        (types.len() == letters.len() || takes_more && types.len() > letters.len())
            && letters.iter().zip(types).all(|(letter, ty)| has_shape(ty, plain_letter(*letter)))
    };
    result.is_none_or(|result| result.kind == Kind::Void || has_shape(result, result_letter))
        && parameters.is_none_or(parameters_fit)
}

/// The same for the arguments of a call with no prototype, which the real header's would convert.
pub(crate) fn takes(name: &str, arguments: &[Type]) -> bool {
    let Some(known) = known(name) else { return fits(name, None, Some(arguments)) };
    let letters = known.parameters.bytes().map(plain_letter).chain(std::iter::repeat(b'?'));
    let converted = arguments.iter().zip(letters).map(|(ty, letter)| match (&ty.kind, letter) {
        (Kind::Int(_) | Kind::Float(_), _) | (Kind::Pointer(_), b's') => Kind::Unknown.into(),
        _ => ty.clone(),
    });
    fits(name, None, Some(&converted.collect::<Vec<_>>()))
}

/// The letter for a parameter's type, whatever is done with it.
fn plain_letter(letter: u8) -> u8 {
    match letter {
        b'o' => b'p',
        b'd' => b'i',
        _ => letter.to_ascii_lowercase(),
    }
}

fn has_shape(ty: &Type, letter: u8) -> bool {
    let is_text = |ty: &Type| matches!(ty.kind, Kind::Void | Kind::Unknown | Kind::Int(IntType { bits: 8, .. }));
    match (&ty.kind, letter) {
        (Kind::Unknown, _) | (_, b'?') | (Kind::Int(_), b'i') | (Kind::Float(_), b'f') | (Kind::Pointer(_), b'p') => {
            true
        }
        (Kind::Pointer(pointee), b's') => is_text(pointee),
        _ => false,
    }
}

/// Whether a system header's macro of this name only stands for a function that is known here.
pub(crate) fn is_behind_macro(name: &str) -> bool {
    character_class(name).is_some() || matches!(name, "tolower" | "toupper")
}

/// Whether the library itself calls a function of this name, if the program defines one.
pub(crate) fn is_hook(name: &str) -> bool {
    let known = "malloc calloc realloc free memalign aligned_alloc posix_memalign memcpy memmove memset fputc \
        _sbrk _read _write _open _close _lseek _exit __io_putchar __io_getchar";
    name.starts_with("__wrap_") || known.split(' ').any(|known| known == name)
}

/// Whether the library has a variable of this name, which any of its functions may write.
pub(crate) fn has_variable(name: &str) -> bool {
    let known = "errno h_errno timezone daylight tzname optarg optind opterr optopt environ signgam getdate_err";
    known.split(' ').any(|known| known == name)
}

/// The ASCII characters that a function of `<ctype.h>` accepts, as pairs of first and last. No locale changes them.
pub(crate) fn character_class(name: &str) -> Option<&'static [u8]> {
    Some(match name {
        "isalnum" => b"09AZaz",
        "isalpha" => b"AZaz",
        "isblank" => b"\t\t  ",
        "iscntrl" => b"\0\x1f\x7f\x7f",
        "isdigit" => b"09",
        "isgraph" => b"!~",
        "islower" => b"az",
        "isprint" => b" ~",
        "ispunct" => b"!/:@[`{~",
        "isspace" => b"\t\r  ",
        "isupper" => b"AZ",
        "isxdigit" => b"09AFaf",
        _ => return None,
    })
}

/// What a function of `<string.h>` works out, if a replay can do the same.
pub(crate) fn scan(name: &str) -> Option<Scan> {
    Some(match name {
        "strlen" => Scan::Length,
        "strchr" => Scan::FirstCharacter,
        "strrchr" => Scan::LastCharacter,
        "strstr" => Scan::FirstText,
        "strpbrk" => Scan::FirstOfSet,
        "strspn" => Scan::SpanOfSet,
        "strcspn" => Scan::SpanOutsideSet,
        "strcmp" => Scan::Order,
        _ => return None,
    })
}

/// What a function that writes through its arguments does, if more than that is known.
pub(crate) fn writer(name: &str) -> Option<Routine> {
    Some(match name.strip_prefix("__builtin_").unwrap_or(name) {
        "realloc" => Routine::Reallocate,
        "memset" => Routine::Fill,
        "memcpy" | "memmove" => Routine::Copy,
        "strcpy" => Routine::CopyText,
        _ => return None,
    })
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

/// Whether a call of `name` can make a function of the program run beside it.
pub(crate) fn starts_concurrency(name: &str) -> bool {
    let known = "_beginthread _beginthreadex clone CreateThread makecontext pthread_create sigaction signal thrd_create timer_create xTaskCreate";
    known.split(' ').any(|known| known == name)
}

/// Whether the library keeps a pointer that `name` is given, and writes through it in calls of other functions.
pub(crate) fn keeps_pointer(name: &str) -> bool {
    let known =
        "fmemopen fopencookie funopen initstate open_memstream open_wmemstream setbuf setbuffer setstate setvbuf";
    known.split(' ').any(|known| known == name)
}

/// The result type of a function that is called without a declaration.
///
/// A header that was not read may have declared it, so it is known only for inputs and the library's functions.
pub(crate) fn implicit_result(name: &str, target: &Target) -> Type {
    if has_name_of_input(name) {
        return input_type(name, target);
    }
    match known(name).map_or("any", |known| known.result) {
        "int" => target.int().into(),
        "long" => target.long().into(),
        "longlong" => target.long_long().into(),
        "ulong" => target.long().unsigned().into(),
        "ulonglong" => target.long_long().unsigned().into(),
        "u16" => target.exactly(16).unsigned().into(),
        "u32" => target.exactly(32).unsigned().into(),
        "u64" => target.exactly(64).unsigned().into(),
        "ssize" if target.platform == Platform::X86Linux => target.ptrdiff().into(),
        "size" => target.size().into(),
        "string" => Type::from(target.char()).pointer(),
        "pointer" => Type::from(Kind::Void).pointer(),
        _ => Kind::Unknown.into(),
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
