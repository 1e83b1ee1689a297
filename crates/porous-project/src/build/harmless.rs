//! The flags of gcc and clang that change no meaning. Any other flag that is not modelled puts a file in doubt.
//!
//! A `*` at the end stands for any text. A flag that starts with `-f` or `-m` is listed without that, and without `no-`.

/// They are about messages, output, debugging and linking.
const GENERAL: &str = "-c -S -E -v -w -H -P -C -s -r -p -pg -pipe -W* -g* -M -MM -MD -MMD -MP -MG -l* -L* -R* -Qn -Qy \
    -Qunused-arguments -pedantic* --pedantic* -shared* -static* --static -rdynamic -pie -no-pie -nostdlib -nostdlib++ \
    -nostartfiles -nodefaultlibs -nolibc -no-canonical-prefixes -save-temps* --save-temps* -coverage --coverage -time \
    -dynamic -dynamiclib -bundle -integrated-as -no-integrated-as --param=* -rtlib=* --rtlib=* -stdlib=* -unwindlib=* \
    --unwindlib=* --gcc-toolchain=* --start-no-unused-arguments --end-no-unused-arguments --driver-mode=gcc -emit-llvm \
    -F* -emit-pch --compile --verbose -fpch-preprocess -nostdinc++ -dumpbase* -dumpdir* -Wa,* -Wl,*";

/// These take their value as the next word too.
const WITH_VALUE: [&str; 22] = [
    "-o",
    "-MF",
    "-MT",
    "-MQ",
    "-MJ",
    "-Xlinker",
    "-Xassembler",
    "-T",
    "-u",
    "-z",
    "-e",
    "-L",
    "-l",
    "--param",
    "-framework",
    "-rpath",
    "-install_name",
    "-dumpbase",
    "-dumpbase-ext",
    "-dumpdir",
    "--serialize-diagnostics",
    "-index-store-path",
];

/// They are about the code that is made, and at most change what undefined behaviour or floating point does.
const FEATURES: &str = "PIC pic PIE pie plt visibility* semantic-interposition function-sections data-sections \
    unique-section-names zero-initialized-in-bss merge-constants merge-all-constants omit-frame-pointer \
    asynchronous-unwind-tables unwind-tables dwarf* exceptions non-call-exceptions rtti threadsafe-statics use-cxa-atexit \
    stack-protector* stack-clash-protection stack-check* stack-usage stack-size-section split-stack conserve-stack \
    cf-protection* zero-call-used-regs=* harden* sanitize* profile* test-coverage coverage* \
    patchable-function-entry=* xray* lto* fat-lto-objects use-linker-plugin use-ld=* whole-program* split-lto-unit \
    diagnostics* color-diagnostics ansi-escape-codes caret-diagnostics message-length=* show-* max-errors=* \
    error-limit=* macro-backtrace-limit=* track-macro-expansion* syntax-only analyzer* dump* opt-info* time-* \
    callgraph-info* verbose-asm ident record-* debug* file-* macro-prefix-map=* canon-prefix-map var-tracking* \
    eliminate-unused-* standalone-debug limit-debug-info random-seed=* working-directory pch-* addrsig \
    delete-null-pointer-checks isolate-erroneous-paths-* strict-flex-arrays* strict-enums \
    strict-volatile-bitfields aggressive-loop-optimizations finite-loops allow-store-data-races trapv \
    builtin builtin-* inline* keep-inline-functions keep-static-* early-inlining partial-inlining indirect-inlining \
    gnu89-inline unroll* peel-loops split-* tree-* ipa-* loop-* graphite* vect* slp-vectorize align-* reorder-* \
    schedule-insns* sched-* gcse* cse-* jump-tables bit-tests optimize-* toplevel-reorder unit-at-a-time defer-pop \
    move-loop-invariants caller-saves peephole* expensive-optimizations rename-registers web tracer thread-jumps \
    crossjumping if-conversion* ivopts ira-* dce dse shrink-wrap* strength-reduce force-addr prefetch-loop-arrays \
    predictive-commoning unswitch-loops guess-branch-probability branch-* devirtualize* modulo-sched* section-anchors \
    fixed-* call-used-* call-saved-* reg-struct-return pcc-struct-return tls-model=* emulated-tls \
    fast-math math-errno unsafe-math-optimizations finite-math-only associative-math reciprocal-math signed-zeros \
    trapping-math rounding-math signaling-nans float-store excess-precision=* fp-* cx-* denormal-fp-math=* \
    dollars-in-identifiers extended-identifiers permissive lax-vector-conversions* asm blocks declspec \
    printf-return-value canonical-system-headers stack-reuse=* \
    live-patching=* min-function-alignment=* strict-float-cast-overflow zero-init-padding-bits=* lifetime-dse \
    malloc-dce cyclomatic-complexity emit-struct-debug-* asan-* instrument-functions* \
integrated-as integrated-cc1 openmp-simd signed-bitfields exec-charset=UTF-8 exec-charset=utf-8";

/// They choose instructions and calling conventions, and leave the types alone.
const MACHINE: &str = "arch=* tune=* cpu=* mcu=* fpu=* fpmath=* float-abi=* fp16-format=* cmodel=* code-model=* \
    soft-float hard-float single-float thumb* arm sse* ssse3 avx* mmx 3dnow* 80387 fp-ret-in-387 fma* f16c bmi* aes \
    pclmul sha popcnt lzcnt abm adx movbe cx16 crc* rdrnd rdseed xsave* xop vaes vpclmulqdq gfni prefer-vector-width=* \
    altivec vsx power* neon simd128 bulk-memory atomics red-zone omit-leaf-frame-pointer general-regs-only stackrealign \
    preferred-stack-boundary=* incoming-stack-boundary=* stack-* regparm=* accumulate-* indirect-* function-return=* \
    retpoline* harden-sls=* branch-* shstk fentry record-mcount nop-mcount skip-rax-setup tls-* outline* fix-* \
    unaligned-access strict-align long-calls longcalls text-section-literals relax* call-prologues save-restore \
    small-data-limit=* div plt abicalls gpopt ips* slow-flash-data pure-code cmse sched-prolog apcs-frame ieee* \
    macosx-version-min=* macos-version-min=* ios-version-min=* iphoneos-version-min=* windows console unicode threads \
    little-endian big-endian tp=* disable-hardware-atomics apcs word-relocations ms-bitfields fxsr rtm prfchw hle \
    clflushopt clwb fsgsbase rdpid pku mwaitx waitpkg serialize amx-* evex512 vzeroupper pic-* single-pic-base \
    fdpic explicit-relocs riscv-attribute strict-X literal-pools auto-litpools";

fn is_in(list: &str, flag: &str) -> bool {
    list.split(' ').any(|known| known.strip_suffix('*').map_or(known == flag, |start| flag.starts_with(start)))
}

/// The name of a `-f` or `-m` flag without that and any `no-`, and whether it is turned on.
pub(super) fn switch<'a>(flag: &'a str, prefix: &str) -> Option<(&'a str, bool)> {
    let name = flag.strip_prefix(prefix)?;
    Some(name.strip_prefix("no-").map_or((name, true), |name| (name, false)))
}

pub(super) fn is_harmless(flag: &str) -> bool {
    // The linker would put another function in the place of one that is called here.
    let replaces_symbol = flag.starts_with("-Wl,") && (flag.contains("-wrap") || flag.contains("-defsym"));
    (is_in(GENERAL, flag) && !replaces_symbol)
        || WITH_VALUE[..5].iter().chain(&["-T"]).any(|known| flag.starts_with(known))
        || switch(flag, "-f").is_some_and(|(name, _)| is_in(FEATURES, name))
        || is_machine_flag(flag)
}

pub(super) fn is_machine_flag(flag: &str) -> bool {
    switch(flag, "-m").is_some_and(|(name, _)| is_in(MACHINE, name))
}

/// Whether the flag and the word after it change nothing.
pub(super) fn takes_harmless_value(flag: &str) -> bool {
    WITH_VALUE.contains(&flag)
}

/// Whether a harmless `-f` flag changes the compiler's predefined macros, and makes it neither read nor run anything.
pub(super) fn defines_macros(flag: &str) -> bool {
    let known = "PIC pic PIE pie exceptions stack-protector* cf-protection* sanitize=* fast-math math-errno \
        finite-math-only unsafe-math-optimizations associative-math reciprocal-math signed-zeros trapping-math \
        rounding-math signaling-nans gnu89-inline inline blocks builtin builtin-* asynchronous-unwind-tables";
    switch(flag, "-f").is_some_and(|(name, _)| is_in(known, name))
}
