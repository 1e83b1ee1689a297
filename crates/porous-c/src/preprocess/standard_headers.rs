//! The standard headers, built in for each data model, so that a small file needs no compiler.
//!
//! They hold the macros whose values are certain. Types and functions are known by name, in `types` and `library`.
//! With each header goes a list of the other macros that the real one may define, and those are in doubt.
//! `cargo xtask headers` compares both with the real headers.

use std::fmt::Write;

use porous_math::Int;

use crate::types::{IntType, Target};
use crate::{Description, Dialect, Family, Platform};

pub(super) struct Header {
    pub(super) text: String,
    /// The patterns, as `system_names` reads them, of the macros that the real header may add.
    pub(super) other_macros: &'static str,
    /// If not, all that is known is that it is the system's, and so declares names and does nothing else.
    pub(super) is_modelled: bool,
}

const OTHER_SYSTEM_HEADERS: &str = "alloca.h arpa/inet.h complex.h dirent.h dlfcn.h endian.h fcntl.h fenv.h fnmatch.h \
    getopt.h glob.h grp.h libgen.h locale.h malloc.h memory.h netdb.h netinet/in.h poll.h pthread.h pwd.h regex.h sched.h \
    semaphore.h setjmp.h signal.h stdatomic.h stdbit.h stdckdint.h strings.h sys/file.h sys/ioctl.h sys/mman.h \
    sys/param.h sys/resource.h sys/select.h sys/socket.h sys/stat.h sys/time.h sys/uio.h sys/wait.h syslog.h termios.h \
    tgmath.h threads.h uchar.h utime.h wchar.h wctype.h";

/// What `<sys/types.h>` may define, and `<stdlib.h>` through it.
macro_rules! types_macros {
    () => {
        "BIG_ENDIAN LITTLE_ENDIAN PDP_ENDIAN BYTE_ORDER FD_* NFDBITS be16toh be32toh be64toh le16toh le32toh le64toh \
         htobe* htole* major minor makedev"
    };
}

/// The same for `<stdint.h>`, and `<inttypes.h>` through it.
macro_rules! stdint_macros {
    () => {
        "INT8_* INT16_* INT32_* INT64_* INT_LEAST* INT_FAST* INTMAX_* INTPTR_* UINT8_* UINT16_* UINT32_* UINT64_* \
         UINT_LEAST* UINT_FAST* UINTMAX_* UINTPTR_* PTRDIFF_* SIZE_WIDTH SIG_ATOMIC_* WCHAR_* WINT_*"
    };
}

const LIMITS_MACROS: &str = "AIO_* ARG_MAX BC_* BITINT_MAXWIDTH BOOL_MAX BOOL_WIDTH CHARCLASS_NAME_MAX CHAR_WIDTH \
    CHILD_MAX COLL_WEIGHTS_MAX DELAYTIMER_MAX EXPR_NEST_MAX HOST_NAME_MAX INT_WIDTH IOV_MAX LINE_MAX LINK_MAX LLONG_* \
    LOGIN_NAME_MAX LONG_BIT LONG_LONG_* LONG_WIDTH MAX_CANON MAX_INPUT MB_LEN_MAX MQ_* NAME_MAX NGROUPS_MAX NL_* NZERO \
    OPEN_MAX PAGESIZE PAGE_SIZE PATH_MAX PIPE_BUF PTHREAD_* RE_DUP_MAX RTSIG_MAX SCHAR_WIDTH SEM_* SHRT_WIDTH SSIZE_MAX \
    SYMLOOP_MAX TTY_NAME_MAX UCHAR_WIDTH UINT_WIDTH ULLONG_* ULONG_LONG_MAX ULONG_WIDTH USHRT_WIDTH WORD_BIT XATTR_*";
const STDLIB_MACROS: &str = concat!(
    "RAND_MAX MB_CUR_MAX WCONTINUED WCOREDUMP WEXIT+ WIF+ WNOHANG WNOWAIT WSTOP+ WTERMSIG WUNTRACED ONCE_FLAG_INIT alloca ",
    types_macros!()
);
const STDIO_MACROS: &str = "BUFSIZ FILENAME_MAX FOPEN_MAX L_ctermid L_cuserid L_tmpnam P_tmpdir RENAME_* SEEK_DATA \
    SEEK_HOLE TMP_MAX fread_unlocked fwrite_unlocked getc putc va_*";
const CTYPE_MACROS: &str = "_tolower _toupper isalnum* isalpha* isascii* isblank* iscntrl* isdigit* isgraph* islower* \
    isprint* ispunct* isspace* isupper* isxdigit* toascii* tolower* toupper*";
const MATH_MACROS: &str = "FP_* HUGE* INFINITY NAN MATH_ERR* MAXFLOAT M_* SNAN* fpclassify iscanonical iseqsig isfinite \
    isgreater* isinf isless* isnan isnormal issignaling issubnormal isunordered iszero math_errhandling signbit";
const UNISTD_MACROS: &str = "CLOSE_RANGE_* F_* L_* R_OK W_OK X_OK SEEK_* STDERR_FILENO STDIN_FILENO STDOUT_FILENO \
    TEMP_FAILURE_RETRY";
const ERRORS: &str = "errno EDOM EILSEQ ERANGE";
const POSIX_ERRORS: &str = "EACCES EAGAIN EBADF EBUSY EEXIST EINTR EINVAL EIO EISDIR ENOENT ENOMEM ENOSPC ENOSYS ENOTDIR \
    ENXIO EOVERFLOW EPERM EPIPE ETIMEDOUT EWOULDBLOCK";
const NULL: &str = "#define NULL ((void *)0)\n";
const ENDIAN: &str = "__LITTLE_ENDIAN:1234 __BIG_ENDIAN:4321 __BYTE_ORDER:1234";
const MIN_AND_MAX: &str = "#define MIN(a, b) ((a) < (b) ? (a) : (b))\n#define MAX(a, b) ((a) > (b) ? (a) : (b))\n";
const STDBOOL: &str = "bool:_Bool true:1 false:0 __bool_true_false_are_defined:1";
const STDBOOL_C23: &str = "bool:_Bool true:((_Bool)+1u) false:((_Bool)+0u) __bool_true_false_are_defined:1";
const STDARG: &str =
    "va_arg:__builtin_va_arg va_start:__builtin_va_start va_end:__builtin_va_end va_copy:__builtin_va_copy";
const ISO646: &str = "and:&& and_eq:&= bitand:& bitor:| compl:~ not:! not_eq:!= or:|| or_eq:|= xor:^ xor_eq:^=";
const FLOAT: &str = "FLT_RADIX:2 FLT_MANT_DIG:24 FLT_DIG:6 FLT_MAX_10_EXP:38 DBL_MANT_DIG:53 DBL_DIG:15 DBL_MAX_10_EXP:308 \
    FLT_MAX:3.4e38f FLT_MIN:1.2e-38f FLT_EPSILON:1.2e-7f DBL_MAX:1.8e308 DBL_MIN:2.2e-308 DBL_EPSILON:2.2e-16";

pub(super) fn header(name: &str, target: &Target) -> Option<Header> {
    let on_glibc = |text: String| if target.platform == Platform::X86Linux { text } else { String::new() };
    let (text, other_macros) = match name {
        "assert.h" => ("#define assert(...) assert(__VA_ARGS__)\n".into(), "assert_perror static_assert"),
        "stdbool.h" if target.is_c23 => (definitions(STDBOOL_C23), ""),
        "stdbool.h" => (definitions(STDBOOL), ""),
        "stdalign.h" => (definitions("alignas:_Alignas alignof:_Alignof"), ""),
        "stdnoreturn.h" => (definitions("noreturn:_Noreturn"), ""),
        "iso646.h" => (definitions(ISO646), ""),
        "stdarg.h" => (definitions(STDARG), ""),
        "stddef.h" => (format!("{NULL}#define offsetof __builtin_offsetof\n"), "unreachable"),
        "limits.h" => (limits(target), LIMITS_MACROS),
        "stdint.h" => (stdint(target), stdint_macros!()),
        "inttypes.h" => ("#include <stdint.h>\n".into(), concat!("PRI* SCN* ", stdint_macros!())),
        "stdlib.h" => {
            let own = on_glibc(format!("#define RAND_MAX {}\n", target.int().max()));
            (format!("{NULL}{}{own}", definitions("EXIT_SUCCESS:0 EXIT_FAILURE:1")), STDLIB_MACROS)
        }
        "stdio.h" => {
            let standard = definitions("EOF:(-1) SEEK_SET:0 SEEK_CUR:1 SEEK_END:2") + &present("stdin stdout stderr");
            (format!("{NULL}{standard}{}", on_glibc(definitions("BUFSIZ:8192"))), STDIO_MACROS)
        }
        "string.h" => (NULL.into(), "strdupa strndupa"),
        "ctype.h" => (String::new(), CTYPE_MACROS),
        "errno.h" => (present(ERRORS) + &on_glibc(present(POSIX_ERRORS)), "E+"),
        "math.h" => (present("HUGE_VAL"), MATH_MACROS),
        "float.h" => {
            (on_glibc(definitions(FLOAT)), "FLT* DBL_* LDBL_* DEC32_* DEC64_* DEC128_* DEC_* DECIMAL_DIG INFINITY NAN")
        }
        "time.h" => (NULL.into(), "ADJ_* CLK_TCK CLOCKS_PER_SEC CLOCK_* MOD_* STA_* TIMER_ABSTIME TIME_*"),
        "unistd.h" if target.platform == Platform::X86Linux => (NULL.into(), UNISTD_MACROS),
        "sys/types.h" if target.platform == Platform::X86Linux => (system_types(target), types_macros!()),
        _ if matches!(name, "unistd.h" | "sys/types.h") || super::system_names::matches(OTHER_SYSTEM_HEADERS, name) => {
            let text = match name {
                "endian.h" => on_glibc(definitions(ENDIAN)),
                "sys/param.h" => on_glibc(format!("#include <limits.h>\n#include <sys/types.h>\n{MIN_AND_MAX}")),
                _ => String::new(),
            };
            return Some(Header { text, other_macros: "*", is_modelled: false });
        }
        _ => return None,
    };
    // Other libraries put their extensions elsewhere than glibc does.
    let is_the_compilers =
        matches!(name, "assert.h" | "stdbool.h" | "stdalign.h" | "iso646.h" | "stdarg.h" | "stddef.h");
    let is_listed = target.platform == Platform::X86Linux || is_the_compilers;
    Some(Header { text, other_macros: if is_listed { other_macros } else { "*" }, is_modelled: true })
}

/// The directives for a list of `NAME:REPLACEMENT`.
fn definitions(list: &str) -> String {
    list.split_whitespace().map(|pair| format!("#define {}\n", pair.replacen(':', " ", 1))).collect()
}

/// Macros that C or POSIX requires. They are defined, as themselves, so their values stay unknown.
fn present(names: &str) -> String {
    names.split_whitespace().map(|name| format!("#define {name} {name}\n")).collect()
}

/// The types of `<sys/types.h>` that are the same on all systems of the data model.
fn system_types(target: &Target) -> String {
    let short_names =
        ["char", "short", "int", "long"].map(|base| format!("typedef unsigned {base} u_{base};\n")).concat();
    short_names + if target.long().bits == 64 { "typedef long off_t, time_t;\ntypedef int pid_t;\n" } else { "" }
}

/// What says that `char` is unsigned, and that this tool is reading.
fn own_macros(target: &Target) -> &'static str {
    match target.char().is_signed {
        true => "#define __POROUS_CHECK__ 1\n#undef __CHAR_UNSIGNED__\n",
        false => "#define __POROUS_CHECK__ 1\n#define __CHAR_UNSIGNED__ 1\n",
    }
}

/// The predefined macros of a compiler that was asked.
pub(super) fn reported(compiler: &Description, target: &Target) -> String {
    format!("{}\n{}", compiler.macros, own_macros(target))
}

/// The predefined macros that follow from the target and the flags, whatever the version of the compiler.
pub(super) fn predefined(target: &Target, dialect: Dialect) -> String {
    let mut text = own_macros(target).to_owned();
    if dialect.family == Family::Msvc {
        return text + &present("_MSC_VER") + &definitions("_WIN32:1");
    }
    text += &definitions("__STDC__:1 __CHAR_BIT__:8 __ORDER_LITTLE_ENDIAN__:1234 __ORDER_BIG_ENDIAN__:4321");
    text += &present("__GNUC__ __GNUC_MINOR__ __GNUC_PATCHLEVEL__");
    let _ = writeln!(text, "#define __STDC_HOSTED__ {}", u8::from(!dialect.is_freestanding));
    let _ = match dialect.standard {
        Some(0) => writeln!(text, "#undef __STDC_VERSION__"),
        Some(version) if version < Dialect::C23 => writeln!(text, "#define __STDC_VERSION__ {version}L"),
        _ => writeln!(text, "#define __STDC_VERSION__ __STDC_VERSION__"),
    };
    for (name, ty) in
        [("SHORT", target.short()), ("INT", target.int()), ("LONG", target.long()), ("LONG_LONG", target.long_long())]
    {
        let (limit, max) = (if name == "SHORT" { "SHRT" } else { name }, literal(&ty.max(), ty, target));
        let _ = writeln!(text, "#define __SIZEOF_{name}__ {}\n#define __{limit}_MAX__ {max}", ty.bits / 8);
    }
    let _ = writeln!(text, "#define __SIZEOF_POINTER__ {0}\n#define __SIZEOF_SIZE_T__ {0}", target.pointer_bytes());
    let _ = writeln!(text, "#define __SIZE_MAX__ {}", literal(&target.size().max(), target.size(), target));
    text += "#define __SIZE_TYPE__ __typeof__(sizeof 0)\n#define __PTRDIFF_TYPE__ __typeof__((char *)0 - (char *)0)\n";
    if target.platform == Platform::X86Linux {
        text += "#define __BYTE_ORDER__ 1234\n";
    }
    if target.long().bits == 64 {
        text += &definitions("__LP64__:1 _LP64:1 __SIZEOF_INT128__:16");
    }
    text
}

/// A literal of the type that `ty` is promoted to.
fn literal(value: &Int, ty: IntType, target: &Target) -> String {
    format!("{value}{}", target.promoted(ty).suffix())
}

fn define_range(text: &mut String, [low, high]: [&str; 2], ty: IntType, target: &Target) {
    let max = literal(&ty.max(), ty, target);
    let _ = writeln!(text, "#define {high} {max}");
    if !low.is_empty() {
        let _ = writeln!(text, "#define {low} {}", if ty.is_signed { format!("(-{max} - 1)") } else { "0".to_owned() });
    }
}

fn limits(target: &Target) -> String {
    let mut text = String::from("#define CHAR_BIT 8\n");
    define_range(&mut text, ["CHAR_MIN", "CHAR_MAX"], target.char(), target);
    for (name, ty) in [
        ("CHAR", target.exactly(8)),
        ("SHRT", target.short()),
        ("INT", target.int()),
        ("LONG", target.long()),
        ("LLONG", target.long_long()),
    ] {
        let signed = if name == "CHAR" { "SCHAR" } else { name };
        define_range(&mut text, [&format!("{signed}_MIN"), &format!("{signed}_MAX")], ty, target);
        define_range(&mut text, ["", &format!("U{name}_MAX")], ty.unsigned(), target);
    }
    text
}

/// The limits only. The types are known by name to the elaborator, which saves parsing thirty declarations.
fn stdint(target: &Target) -> String {
    let mut text = String::new();
    let sized =
        ["", "_least", "_fast"].into_iter().flat_map(|kind| [8, 16, 32, 64].map(|bits| format!("int{kind}{bits}")));
    for name in sized.chain(["intptr".to_owned(), "intmax".to_owned()]) {
        let Some(ty) = target.standard_typedef(&format!("{name}_t")) else { continue };
        let name = name.to_uppercase();
        define_range(&mut text, [&format!("{name}_MIN"), &format!("{name}_MAX")], ty, target);
        define_range(&mut text, ["", &format!("U{name}_MAX")], ty.unsigned(), target);
        for (prefix, ty) in [("", ty), ("U", ty.unsigned())].into_iter().filter(|_| !name.contains('_')) {
            let suffix = target.promoted(ty).suffix();
            let _ =
                writeln!(text, "#define {prefix}{name}_C(n) n {} {suffix}", if suffix.is_empty() { "" } else { "##" });
        }
    }
    define_range(&mut text, ["PTRDIFF_MIN", "PTRDIFF_MAX"], target.ptrdiff(), target);
    define_range(&mut text, ["", "SIZE_MAX"], target.size(), target);
    text
}
