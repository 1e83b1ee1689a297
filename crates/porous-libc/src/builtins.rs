//! The builtins of gcc and clang, without their prefix.

use crate::notation::*;

const fn pure(names: &'static str, result: crate::ResultType) -> Row {
    row(names, result, &[]).and(Rest::Read).pure()
}

#[rustfmt::skip]
pub(crate) const ROWS: &[Row] = &[
    any("trap", Meaning::Exit),
    any("unreachable", Meaning::Unreachable),
    pure("assume", NotModelled).is(Meaning::Assumption),
    pure("expect expect_with_probability", Long).is(Meaning::Identity),
    pure("assume_aligned", Address).is(Meaning::Identity),
    pure("clz clzl clzll ctz ctzl ctzll ffs ffsl ffsll parity parityl parityll popcount popcountl popcountll", Int),
    pure("clrsb clrsbl clrsbll", Int).at_least(0),
    pure("fpclassify isfinite isgreater isgreaterequal isinf isinf_sign isless islessequal islessgreater", Int),
    pure("isnan isnormal isunordered signbit signbitf signbitl cpu_supports cpu_is", Int),
    pure("bswap16", Unsigned(16)),
    pure("bswap32", Unsigned(32)),
    pure("bswap64", Unsigned(64)),
    pure("prefetch va_end cpu_init return_address frame_address ia32_pause", NotModelled),
    pure("huge_val huge_valf huge_vall inf inff infl nan nanf nanl fabsf fabsl copysign copysignf complex", NotModelled),
    pure("sqrtf", NotModelled).pure_but_for_errno(),
    pure("add_overflow sub_overflow mul_overflow", Int).and(Rest::Objects),
    pure("sadd_overflow saddl_overflow saddll_overflow uadd_overflow uaddl_overflow uaddll_overflow", Int).and(Rest::Objects),
    pure("ssub_overflow ssubl_overflow ssubll_overflow usub_overflow usubl_overflow usubll_overflow", Int).and(Rest::Objects),
    pure("smul_overflow smull_overflow smulll_overflow umul_overflow umull_overflow umulll_overflow", Int).and(Rest::Objects),
    row("va_copy va_start c23_va_start", NotModelled, &[Other, Other]).and(Rest::Read).pure(),
    pure("__memcpy_chk __memmove_chk __memset_chk __strcpy_chk __strncpy_chk __strcat_chk __strncat_chk", NotModelled).and(Rest::Written),
    row("__sprintf_chk __snprintf_chk", NotModelled, &[]).and(Rest::Written),
];
