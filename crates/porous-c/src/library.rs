//! Functions that are known by name: checks, assumptions, inputs and the standard library.

use porous_lds::Scan;

use crate::Vocabulary;
use crate::types::{IntType, Kind, Target, Type};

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

const READS: &str = "atof atoi atol atoll ceil clock close cos difftime exp fabs fclose feof ferror fflush fgetc floor fmod fopen \
    fputc fputs fseek ftell fwrite getc getchar getenv isalnum isalpha isblank iscntrl isdigit isgraph islower isprint \
    ispunct isspace isupper isxdigit log log10 log2 memchr memcmp open perror pow putc putchar puts remove rewind round sin \
    sleep sqrt srand strcasecmp strchr strcmp strcoll strcspn strdup strerror strlen strncasecmp strncmp strnlen strpbrk strrchr \
    strspn strstr tan tolower toupper ungetc usleep write __builtin_bswap16 __builtin_bswap32 __builtin_bswap64 \
    __builtin_clz __builtin_clzl __builtin_clzll __builtin_ctz __builtin_ctzl __builtin_ctzll \
    __builtin_popcount __builtin_popcountl __builtin_popcountll __builtin_prefetch __builtin_va_end";
const WRITES: &str = "bzero fgets fread frexp fscanf memcpy memmove memset modf read realloc scanf snprintf sprintf sscanf strcat strcpy \
    strftime strncat strncpy strtod strtol strtoll strtoul strtoull time __builtin_add_overflow \
    __builtin_memcpy __builtin_memset __builtin_mul_overflow __builtin_sub_overflow __builtin_va_copy __builtin_va_start";

/// What a call of `name` does. A definition beats a well-known name, but not the configuration or `reach_error`.
pub(crate) fn meaning(name: &str, is_defined: bool, vocabulary: &Vocabulary) -> Option<Meaning> {
    let lists = [
        (&vocabulary.assertions, Meaning::Assertion),
        (&vocabulary.assumptions, Meaning::Assumption),
        (&vocabulary.inputs, Meaning::Input),
    ];
    let listed =
        lists.into_iter().find(|(names, _)| names.iter().any(|known| known == name)).map(|(_, meaning)| meaning);
    let failure = matches!(name, "reach_error" | "__VERIFIER_error").then_some(Meaning::Failure);
    listed.or(failure).or_else(|| if is_defined { None } else { well_known(name) })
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

/// Whether a call of `name` can make a function of the program run beside it.
pub(crate) fn starts_concurrency(name: &str) -> bool {
    let known = "_beginthread _beginthreadex clone CreateThread pthread_create sigaction signal thrd_create timer_create xTaskCreate";
    known.split(' ').any(|known| known == name)
}

/// Whether the library keeps a pointer that `name` is given, and writes through it in calls of other functions.
pub(crate) fn keeps_pointer(name: &str) -> bool {
    let known =
        "fmemopen fopencookie funopen initstate open_memstream open_wmemstream setbuf setbuffer setstate setvbuf";
    known.split(' ').any(|known| known == name)
}

/// Whether the front end knows this builtin of gcc.
pub(crate) fn is_builtin(name: &str) -> bool {
    name.starts_with("__builtin_") && well_known(name).is_some()
}

fn well_known(name: &str) -> Option<Meaning> {
    let is_in = |list: &str| list.split_ascii_whitespace().any(|known| known == name);
    Some(match name {
        "assert" | "__VERIFIER_assert" | "__CPROVER_assert" => Meaning::Assertion,
        "__assert_fail" | "__assert_rtn" | "__assert_func" | "_wassert" => Meaning::Failure,
        "assume" | "__VERIFIER_assume" | "__CPROVER_assume" | "__builtin_assume" => Meaning::Assumption,
        _ if ["__VERIFIER_nondet_", "nondet", "unknown"].iter().any(|prefix| name.starts_with(prefix)) => {
            Meaning::Input
        }
        "rand" => Meaning::Random,
        "exit" | "_Exit" | "_exit" | "quick_exit" | "abort" | "__builtin_trap" | "__builtin_abort" | "longjmp"
        | "_longjmp" | "siglongjmp" | "__builtin_longjmp" | "pthread_exit" | "thrd_exit" => Meaning::Exit,
        "__builtin_unreachable" => Meaning::Unreachable,
        "__builtin_expect" | "__builtin_expect_with_probability" => Meaning::Identity,
        "abs" | "labs" | "llabs" | "__builtin_abs" => Meaning::AbsoluteValue,
        "malloc" | "alloca" | "__builtin_alloca" => Meaning::Allocate { is_zeroed: false },
        "free" => Meaning::Free,
        "calloc" => Meaning::Allocate { is_zeroed: true },
        "setjmp" | "_setjmp" | "sigsetjmp" | "__sigsetjmp" | "__builtin_setjmp" | "getcontext" | "vfork" => {
            Meaning::ReturnsTwice
        }
        "qsort"
        | "bsearch"
        | "signal"
        | "atexit"
        | "pthread_create"
        | "pthread_join"
        | "pthread_mutex_lock"
        | "pthread_mutex_unlock"
        | "vfprintf"
        | "vprintf"
        | "vsnprintf"
        | "vsprintf" => Meaning::CallsBack,
        "err" | "errx" | "raise" | "kill" | "pause" | "execl" | "execle" | "execlp" | "execv" | "execve" | "execvp" => {
            Meaning::MayExit
        }
        "printf" | "fprintf" => Meaning::Prints,
        _ if is_in(READS) => Meaning::Reads,
        _ if is_in(WRITES) => Meaning::Writes,
        _ => return None,
    })
}

/// The result type of a function that is called without a declaration.
///
/// A standard header may have declared it, so only inputs and a few common functions are known to give an integer.
pub(crate) fn implicit_result(name: &str, target: &Target) -> Type {
    let integer = match name {
        "strlen" | "strnlen" | "strspn" | "strcspn" | "fread" | "fwrite" => target.size(),
        "labs" | "atol" | "strtol" | "ftell" | "__builtin_expect" | "__builtin_expect_with_probability" => {
            target.long()
        }
        "llabs" | "atoll" | "strtoll" => target.long_long(),
        "abs" | "__builtin_abs" | "rand" | "atoi" | "getchar" | "getc" | "fgetc" | "strcmp" | "strncmp" | "memcmp"
        | "printf" | "scanf" => target.int(),
        "malloc" | "calloc" | "realloc" | "alloca" | "__builtin_alloca" => return Type::from(Kind::Void).pointer(),
        _ if scan(name).is_some_and(Scan::gives_pointer) => return Type::from(target.char()).pointer(),
        _ if well_known(name) == Some(Meaning::Input) => return input_type(name, target),
        _ => return Kind::Unknown.into(),
    };
    integer.into()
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
