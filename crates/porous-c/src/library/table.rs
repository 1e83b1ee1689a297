//! What the functions of ISO C, of POSIX and of the compilers may do. `tests/glibc.rs` tries each contract on glibc.
//!
//! A row has a meaning, a contract, and the names. A contract is a result type, a letter for each parameter, and what
//! the result can be if that is less than its type allows.
//!
//! | letter | parameter |
//! | --- | --- |
//! | `i`, `f` | an integer; a floating type |
//! | `s`, `p` | a pointer to characters or to `void`; any pointer. It is only read through |
//! | `S`, `P` | the same, and it may be written through |
//! | `o`, `d` | a stream; a file descriptor |
//! | `?`, `.` | anything; any more. A function that writes may do so through these |
//!
//! | result | can be |
//! | --- | --- |
//! | `-1..255`, `0..` | within these ends |
//! | `-1..#2` | at most the count in argument 2, counted from 0 |
//! | `=0`, `=0?` | argument 0; that or null |
//! | `in0?`, `in0#2?` | null, or a pointer into the object of argument 0; into as many of its bytes as argument 2 says |
//!
//! The result type `any` is one that is not modelled.

use super::Meaning::{self, *};

pub(super) type Row = (Meaning, &'static str, &'static str);

#[rustfmt::skip]
pub(super) const ISO: &[Row] = &[
    (Reads, "double f", "acos asin atan ceil cos cosh exp fabs floor log log10 log2 round sin sinh sqrt tan tanh trunc"),
    (Reads, "double ff", "atan2 fmax fmin fmod hypot pow"),
    (Reads, "double ii", "difftime"),
    (Reads, "double s", "atof"),
    (Reads, "int  -1..255", "getchar"),
    (Reads, "int i", "isalnum isalpha isblank iscntrl isdigit isgraph islower isprint ispunct isspace isupper isxdigit"),
    (Reads, "int i", "tolower toupper"),
    (Reads, "int i -1..255", "putchar"),
    (Reads, "int s", "atoi remove"),
    (Reads, "int s -1..", "puts"),
    (Reads, "int ss", "rename strcmp strcoll"),
    (Reads, "int ssi", "memcmp strncmp"),
    (Reads, "int o", "feof ferror"),
    (Reads, "int o -1..0", "fclose fflush"),
    (Reads, "int o -1..255", "fgetc getc"),
    (Reads, "int io -1..255", "fputc putc ungetc"),
    (Reads, "int so -1..", "fputs"),
    (Reads, "int oii", "fseek"),
    (Reads, "long s", "atol"),
    (Reads, "long o -1..", "ftell"),
    (Reads, "longlong s", "atoll"),
    (Reads, "size s", "strlen"),
    (Reads, "size ss", "strcspn strspn"),
    (Reads, "size siio 0..#2", "fwrite"),
    (Reads, "string i", "strerror"),
    (Reads, "string s", "getenv strdup"),
    (Reads, "string si in0?", "strchr strrchr"),
    (Reads, "string ss in0?", "strpbrk strstr"),
    (Reads, "pointer sii in0#2?", "memchr"),
    (Reads, "any ", "clock tmpfile"),
    (Reads, "any i", "srand"),
    (Reads, "any s", "perror"),
    (Reads, "any o", "clearerr rewind"),
    (Reads, "any p", "gmtime localtime"),
    (Reads, "any ss", "fopen"),
    (Prints, "int s.", "printf"),
    (Prints, "int os.", "fprintf"),
    (Writes, "double fP", "frexp modf"),
    (Writes, "double sP", "strtod"),
    (Writes, "int s. -1..", "scanf"),
    (Writes, "int ss. -1..", "sscanf"),
    (Writes, "int os. -1..", "fscanf"),
    (Writes, "int Ss.", "sprintf"),
    (Writes, "int Sis.", "snprintf"),
    (Writes, "long sPi", "strtol"),
    (Writes, "longlong sPi", "strtoll"),
    (Writes, "ulong sPi", "strtoul"),
    (Writes, "ulonglong sPi", "strtoull"),
    (Writes, "size Siio 0..#2", "fread"),
    (Writes, "size Sisp 0..#1", "strftime"),
    (Writes, "string Sio =0?", "fgets"),
    (Writes, "string Ss =0", "strcat strcpy"),
    (Writes, "string Ssi =0", "strncat strncpy"),
    (Writes, "pointer Ssi =0", "memcpy memmove"),
    (Writes, "pointer Sii =0", "memset"),
    (Writes, "pointer Si", "realloc"),
    (Writes, "any P", "mktime time"),
    (Random, "int ", "rand"),
    (AbsoluteValue, "int i", "abs"),
    (AbsoluteValue, "long i", "labs"),
    (AbsoluteValue, "longlong i", "llabs"),
    (Allocate { is_zeroed: false }, "pointer i", "malloc alloca"),
    (Allocate { is_zeroed: true }, "pointer ii", "calloc"),
    (Free, "any s", "free"),
    (Exit, "any ", "abort"),
    (Exit, "any i", "exit _Exit _exit quick_exit thrd_exit"),
    (Exit, "any ?i", "longjmp _longjmp siglongjmp"),
    (Exit, "any s", "pthread_exit"),
    // What allows for more than a function without a body does is safe whatever the prototype.
    (ReturnsTwice, "any .", "setjmp _setjmp _setjmp3 sigsetjmp __sigsetjmp getcontext swapcontext vfork"),
    (MayExit, "any .", "err errx verr verrx error error_at_line raise kill pause"),
    (MayExit, "any .", "execl execle execlp execv execve execvp"),
    (CallsBack, "any piip", "qsort"),
    (CallsBack, "any ppiip", "bsearch"),
    (CallsBack, "any i?", "signal"),
    (CallsBack, "any p", "atexit pthread_mutex_lock pthread_mutex_unlock"),
    (CallsBack, "any pppp", "pthread_create"),
    (CallsBack, "any ?p", "pthread_join"),
    (CallsBack, "int s?", "vprintf"),
    (CallsBack, "int ps?", "vfprintf vsprintf"),
    (CallsBack, "int sis?", "vsnprintf"),
    (Reads, "any ", "__errno_location __ctype_b_loc __ctype_tolower_loc __ctype_toupper_loc"),
];

/// Functions whose names C leaves to the program. They are the library's only if the program does not declare them.
#[rustfmt::skip]
pub(super) const POSIX: &[Row] = &[
    (Reads, "int d -1..0", "close fsync"),
    (Reads, "int d -1..", "dup"),
    (Reads, "int d 0..1", "isatty"),
    (Reads, "int o -1..", "fileno"),
    (Reads, "int o -1..255", "getc_unlocked"),
    (Reads, "int  1..", "getpid"),
    (Reads, "int i -1..0", "usleep"),
    (Reads, "int s -1..0", "rmdir unlink"),
    (Reads, "int si -1..0", "access"),
    (Reads, "int si. -1..", "open"),
    (Reads, "int ss", "strcasecmp"),
    (Reads, "int ssi", "strncasecmp"),
    (Reads, "size si 0..#1", "strnlen"),
    (Reads, "string si", "strndup"),
    (Reads, "any i", "sleep"),
    (Reads, "any dii", "lseek"),
    (Reads, "ssize dsi -1..#2", "write"),
    (Reads, "ssize dsii -1..#2", "pwrite send"),
    (Reads, "int i", "ffs"),
    (Reads, "u16 i", "htons ntohs"),
    (Reads, "u32 i", "htonl ntohl"),
    (Writes, "ssize dSi -1..#2", "read"),
    (Writes, "ssize dSii -1..#2", "pread"),
    // With `MSG_TRUNC` it gives the length of the whole message.
    (Writes, "ssize dSii -1..", "recv"),
    (Writes, "ssize sSi -1..#2", "readlink"),
    (Writes, "string Ss in0?", "stpcpy"),
    (Writes, "int P -1..0", "pipe"),
    (Writes, "int sP -1..0", "lstat stat"),
    (Writes, "int dP -1..0", "fstat"),
    (Writes, "int iP -1..0", "clock_gettime"),
    (Writes, "int PP -1..0", "gettimeofday"),
    (Writes, "int pP -1..0", "nanosleep"),
    (Writes, "int Pii -1..#1", "poll"),
    (Writes, "any Si", "bzero"),
];

/// The builtins of gcc and clang, without their prefix. Those that are named after a library function mean the same.
#[rustfmt::skip]
pub(super) const BUILTINS: &[Row] = &[
    (Exit, "any .", "trap"),
    (Unreachable, "any .", "unreachable"),
    (Assumption, "any .", "assume"),
    (Identity, "long .", "expect expect_with_probability"),
    (Identity, "pointer .", "assume_aligned"),
    (Reads, "int .", "clz clzl clzll ctz ctzl ctzll ffs ffsl ffsll parity parityl parityll popcount popcountl popcountll"),
    (Reads, "int . 0..", "clrsb clrsbl clrsbll"),
    (Reads, "int .", "fpclassify isfinite isgreater isgreaterequal isinf isinf_sign isless islessequal islessgreater"),
    (Reads, "int .", "isnan isnormal isunordered signbit signbitf signbitl cpu_supports cpu_is"),
    (Reads, "u16 .", "bswap16"),
    (Reads, "u32 .", "bswap32"),
    (Reads, "u64 .", "bswap64"),
    (Reads, "any .", "prefetch va_end cpu_init return_address frame_address ia32_pause"),
    (Reads, "any .", "huge_val huge_valf huge_vall inf inff infl nan nanf nanl fabsf fabsl sqrtf copysign copysignf complex"),
    (Writes, "int .", "add_overflow sub_overflow mul_overflow"),
    (Writes, "int .", "sadd_overflow saddl_overflow saddll_overflow uadd_overflow uaddl_overflow uaddll_overflow"),
    (Writes, "int .", "ssub_overflow ssubl_overflow ssubll_overflow usub_overflow usubl_overflow usubll_overflow"),
    (Writes, "int .", "smul_overflow smull_overflow smulll_overflow umul_overflow umull_overflow umulll_overflow"),
    (Writes, "any .", "va_copy va_start c23_va_start"),
    (Writes, "any .", "__memcpy_chk __memmove_chk __memset_chk __strcpy_chk __strncpy_chk __strcat_chk __strncat_chk"),
    (Writes, "any .", "__sprintf_chk __snprintf_chk"),
];
