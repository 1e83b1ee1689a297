//! The names that a compiler or a real header may define, and that the built-in ones do not.

/// Names outside the reserved ones that compilers predefine for some target.
const PLAIN_PREDEFINED: &str = "linux unix i386 sun sparc mips vax AVR MIPSEB MIPSEL MSP430 WIN32 WIN64 WINNT";

/// Reserved names that neither a C compiler nor its headers define, unless the program asks for them.
const NEVER_PREDEFINED: &str = "__cplusplus __OBJC__ __ASSEMBLER__ __FRAMAC__ __CPROVER __CPROVER__ __COVERITY__ \
    __clang_analyzer__ __CUDACC__ _GNU_SOURCE";

/// Names by which compilers make themselves and their targets known. No header of a project defines them.
const COMPILERS_OWN: &str = "_WIN32 _WIN64 _MSC_* _AIX __APPLE__ __MACH__ __CYGWIN__ __MINGW* __linux__ __unix__ \
    __sun __hpux __FreeBSD__ __NetBSD__ __OpenBSD__ __DragonFly__ __HAIKU__ __ANDROID__ __EMSCRIPTEN__ __GNUC* __clang* \
    __INTEL_* __BORLANDC__ __WATCOMC__ __SUNPRO_C __STDC__ __STDC_VERSION__ __STDC_HOSTED__ __STDC_NO_* \
    __STRICT_ANSI__ __OPTIMIZE* __i386__ __x86_64__ __arm__ \
    __aarch64__ __powerpc* __mips__ __sparc* __riscv __ARM_* __SSE* __AVX* __SIZEOF_* __SANITIZE_* __has_* _OPENMP \
    _M_IX86* _M_X64 _M_AMD64 _M_ARM* _M_IA64 _M_PPC _M_ALPHA _M_MRX000 _M_CEE*";

/// What the built-in headers that were included leave open.
#[derive(Default, PartialEq)]
pub(crate) struct SystemNames {
    /// The built-in macros stand in for a compiler's.
    is_built_in: bool,
    /// For each header, the patterns of the macros that the real one may add.
    headers: Vec<&'static str>,
}

impl SystemNames {
    pub(super) fn new(is_built_in: bool) -> SystemNames {
        SystemNames { is_built_in, headers: Vec::new() }
    }

    pub(super) fn add_header(&mut self, patterns: &'static str) {
        self.headers.push(patterns);
    }

    pub(crate) fn may_be_macro(&self, name: &str) -> bool {
        self.is_built_in
            && !matches(NEVER_PREDEFINED, name)
            && (is_reserved(name)
                || matches(PLAIN_PREDEFINED, name)
                || self.headers.iter().any(|patterns| matches(patterns, name)))
    }

    /// Whether the compiler may know something by this name: a macro, a type, an object or a function.
    pub(crate) fn may_be_declared(&self, name: &str) -> bool {
        self.may_be_macro(name) || !self.headers.is_empty()
    }
}

/// Whether C keeps the name for the compiler and its library.
pub(crate) fn is_reserved(name: &str) -> bool {
    matches!(name.as_bytes(), [b'_', b'_' | b'A'..=b'Z', ..])
}

/// Whether it may be a macro that tells of an instruction set or of optimisation.
pub(super) fn follows_options(name: &str) -> bool {
    let is_capitals = name.starts_with("__") && !name.contains(char::is_lowercase);
    is_capitals && !matches(NEVER_PREDEFINED, name) && !matches("__GNUC* __STDC* __LINE__ __FILE__ __COUNTER__", name)
}

pub(super) fn is_compilers_own(name: &str) -> bool {
    matches(COMPILERS_OWN, name) || (matches(NEVER_PREDEFINED, name) && name != "_GNU_SOURCE")
}

/// Whether one of the patterns, which blanks separate, fits the name.
///
/// At the end of a pattern, `*` stands for any text, and `+` for capitals and digits. That tells `EINTR` from a
/// project's `ENABLE_LOG`.
pub(super) fn matches(patterns: &str, name: &str) -> bool {
    let is_plain = |rest: &str| rest.bytes().all(|byte| byte.is_ascii_uppercase() || byte.is_ascii_digit());
    patterns.split_ascii_whitespace().any(|pattern| match pattern.split_at(pattern.len() - 1) {
        (start, "*") => name.starts_with(start),
        (start, "+") => name.strip_prefix(start).is_some_and(|rest| !rest.is_empty() && is_plain(rest)),
        _ => pattern == name,
    })
}
