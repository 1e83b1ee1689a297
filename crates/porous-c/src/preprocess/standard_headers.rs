//! The standard headers, built in for each data model, so that no compiler need be installed.
//!
//! They hold types and macros with glibc's values. Functions are known by name, in `library`. Anything else that a
//! real header would declare stays undeclared, and so has no known value.

use std::fmt::Write;

use porous_math::Int;

use crate::types::{IntType, Target};
use crate::{DataModel, Options};

pub(super) struct Header {
    pub(super) text: String,
    /// How the names begin of macros that the real header may define, and that are not defined here.
    pub(super) platform_prefixes: &'static [&'static str],
}

/// Headers of C and POSIX that declare nothing the analysis could use.
const OPAQUE: &str = "alloca.h arpa/inet.h complex.h ctype.h dirent.h dlfcn.h fenv.h fnmatch.h getopt.h glob.h grp.h libgen.h \
    locale.h malloc.h memory.h netdb.h netinet/in.h poll.h pthread.h pwd.h regex.h sched.h semaphore.h setjmp.h stdatomic.h \
    stdbit.h stdckdint.h string.h strings.h sys/file.h sys/ioctl.h sys/mman.h sys/resource.h sys/select.h sys/socket.h \
    sys/stat.h sys/time.h sys/uio.h sys/wait.h syslog.h termios.h tgmath.h threads.h time.h uchar.h utime.h wchar.h wctype.h";

pub(super) fn is_platform_name(name: &str, prefix: &str) -> bool {
    // Error and signal numbers have no underscore, which tells `EINTR` from a project's `ENABLE_LOG`.
    name.strip_prefix(prefix).is_some_and(|rest| prefix.contains('_') || !rest.contains('_'))
}

pub(super) fn header(name: &str, options: &Options) -> Option<Header> {
    let target = Target::new(options);
    let common = "#include <stddef.h>\n";
    let (text, platform_prefixes): (String, &[&str]) = match name {
        "assert.h" => ("#define assert(...) assert(__VA_ARGS__)\n".into(), &[]),
        "stdbool.h" => ("#define bool _Bool\n#define true 1\n#define false 0\n#define __bool_true_false_are_defined 1\n".into(), &[]),
        "stdalign.h" => ("#define alignas _Alignas\n#define alignof _Alignof\n".into(), &[]),
        "stdnoreturn.h" => ("#define noreturn _Noreturn\n".into(), &[]),
        "iso646.h" => (ISO646.split(' ').map(|pair| format!("#define {}\n", pair.replacen(':', " ", 1))).collect(), &[]),
        "stdarg.h" => ("#define va_arg __builtin_va_arg\n#define va_start __builtin_va_start\n#define va_end __builtin_va_end\n#define va_copy __builtin_va_copy\n".into(), &[]),
        "stddef.h" => ("#define NULL ((void *)0)\n#define offsetof __builtin_offsetof\n".into(), &[]),
        "sys/param.h" => (format!("#include <limits.h>\n#include <sys/types.h>\n{MIN_AND_MAX}"), &["MAXPATHLEN"]),
 "endian.h" => (ENDIAN.into(), &[]),
 "sys/types.h" => (format!("{common}#include <endian.h>\n{}", system_types(options)), &[]),
 "limits.h" => (limits(&target), &["PATH_MAX", "NAME_MAX", "SSIZE_MAX", "MB_LEN_MAX"]),
        "stdint.h" => (stdint(&target), &["WCHAR_M", "WINT_M", "SIG_ATOMIC_"]),
        "inttypes.h" => ("#include <stdint.h>\n".into(), &["PRI", "SCN"]),
        "stdlib.h" => (format!("{common}#include <endian.h>\n#define RAND_MAX {}\n#define EXIT_SUCCESS 0\n#define EXIT_FAILURE 1\n", target.int().max()), &[]),
        "stdio.h" => (format!("{common}#define EOF (-1)\n#define BUFSIZ 8192\n#define SEEK_SET 0\n#define SEEK_CUR 1\n#define SEEK_END 2\n"), &["FILENAME_MAX"]),
        "unistd.h" => (common.into(), &["_POSIX_", "_SC_"]),
        "errno.h" => (present(ERRORS), &["E"]),
        "signal.h" => (String::new(), &["SIG", "SA_"]),
        "fcntl.h" => (present(OPEN_FLAGS), &["O_", "F_", "FD_"]),
        "math.h" => (present("HUGE_VAL HUGE_VALF HUGE_VALL INFINITY NAN"), &["M_"]),
        "float.h" => (FLOAT.split(' ').map(|pair| format!("#define {}\n", pair.replacen(':', " ", 1))).collect(), &["LDBL_"]),
        _ if OPAQUE.split_whitespace().any(|known| known == name) => (common.into(), SYSTEM_PREFIXES),
        _ => return None,
    };
    Some(Header { text, platform_prefixes })
}

/// Macros that C or POSIX requires. They are defined, as themselves, so their values stay unknown.
fn present(names: &str) -> String {
    names.split_whitespace().map(|name| format!("#define {name} {name}\n")).collect()
}

const ERRORS: &str = "EACCES EAGAIN EBADF EBUSY EDOM EEXIST EILSEQ EINTR EINVAL EIO EISDIR ENOENT ENOMEM ENOSPC ENOSYS \
    ENOTDIR ENXIO EOVERFLOW EPERM EPIPE ERANGE ETIMEDOUT EWOULDBLOCK";
const OPEN_FLAGS: &str =
    "O_APPEND O_CLOEXEC O_CREAT O_EXCL O_NOFOLLOW O_NONBLOCK O_RDONLY O_RDWR O_TRUNC O_WRONLY FD_CLOEXEC";
const SYSTEM_PREFIXES: &[&str] = &[
    "AF_", "CLOCK_", "DT_", "IP_", "IPPROTO_", "LC_", "LOCK_", "MADV_", "MAP_", "MSG_", "POLL", "PROT_", "PTHREAD_",
    "RLIMIT_", "RTLD_", "S_I", "SO_", "SOCK_", "TIME_UTC", "TIOC", "WNOHANG",
];
const ENDIAN: &str = "#define LITTLE_ENDIAN 1234\n#define BIG_ENDIAN 4321\n#define BYTE_ORDER 1234\n\
    #define __LITTLE_ENDIAN 1234\n#define __BIG_ENDIAN 4321\n#define __BYTE_ORDER 1234\n";
const MIN_AND_MAX: &str = "#define MIN(a, b) ((a) < (b) ? (a) : (b))\n#define MAX(a, b) ((a) > (b) ? (a) : (b))\n";

/// The types of `<sys/types.h>` that are the same on all systems of the data model.
fn system_types(options: &Options) -> String {
    let short_names =
        ["char", "short", "int", "long"].map(|base| format!("typedef unsigned {base} u_{base};\n")).concat();
    short_names
        + if options.data_model == DataModel::Lp64 { "typedef long off_t, time_t;\ntypedef int pid_t;\n" } else { "" }
}

const ISO646: &str = "and:&& and_eq:&= bitand:& bitor:| compl:~ not:! not_eq:!= or:|| or_eq:|= xor:^ xor_eq:^=";
const FLOAT: &str = "FLT_RADIX:2 FLT_MANT_DIG:24 FLT_DIG:6 FLT_MAX_10_EXP:38 DBL_MANT_DIG:53 DBL_DIG:15 DBL_MAX_10_EXP:308 \
    FLT_MAX:3.4e38f FLT_MIN:1.2e-38f FLT_EPSILON:1.2e-7f DBL_MAX:1.8e308 DBL_MIN:2.2e-308 DBL_EPSILON:2.2e-16";

pub(super) fn predefined(options: &Options) -> String {
    let target = Target::new(options);
    let mut text = String::from(
        "#define __STDC__ 1\n#define __STDC_VERSION__ 201710L\n#define __STDC_HOSTED__ 1\n#define __GNUC__ 12\n\
         #define __GNUC_MINOR__ 2\n#define __GNUC_PATCHLEVEL__ 0\n#define __CHAR_BIT__ 8\n#define __POROUS_CHECK__ 1\n\
         #define __ORDER_LITTLE_ENDIAN__ 1234\n#define __ORDER_BIG_ENDIAN__ 4321\n#define __BYTE_ORDER__ 1234\n\
         #define __SIZE_TYPE__ __typeof__(sizeof 0)\n#define __PTRDIFF_TYPE__ __typeof__((char *)0 - (char *)0)\n",
    );
    for (name, ty) in
        [("SHORT", target.short()), ("INT", target.int()), ("LONG", target.long()), ("LONG_LONG", target.long_long())]
    {
        let limit = if name == "SHORT" { "SHRT" } else { name };
        let _ = writeln!(
            text,
            "#define __SIZEOF_{name}__ {}\n#define __{limit}_MAX__ {}",
            ty.bits / 8,
            literal(&ty.max(), ty, &target)
        );
    }
    let _ = writeln!(text, "#define __SIZEOF_POINTER__ {0}\n#define __SIZEOF_SIZE_T__ {0}", target.pointer_bytes());
    let _ = writeln!(
        text,
        "#define __WORDSIZE {}\n#define __SIZE_MAX__ {}",
        8 * target.pointer_bytes(),
        literal(&target.size().max(), target.size(), &target)
    );
    if options.data_model == DataModel::Lp64 {
        text += "#define __LP64__ 1\n#define _LP64 1\n#define __SIZEOF_INT128__ 16\n";
    }
    if options.char_is_unsigned {
        text += "#define __CHAR_UNSIGNED__ 1\n";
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
