//! A check for the overruns that sanitizers do not see: those that leave a member array and stay within its struct.

use std::collections::BTreeMap;

use porous_source::{Overrun, Source, Span};

/// The functions that get a wrapper.
const WRAPPED: [&str; 7] = ["memcpy", "memmove", "memcmp", "memset", "strcpy", "strncpy", "strcat"];

const CHECK: &str = r#"static const char *porous_member;
static __SIZE_TYPE__ porous_member_size;
#define POROUS_MEMBER(array) (*({ __auto_type porous_a = &(array); porous_member = (const char *)porous_a, porous_member_size = sizeof *porous_a; porous_a; }))
#define POROUS_ACCESS(place) (*({ __auto_type porous_p = &(place); porous_touch((const void *)porous_p, sizeof *porous_p); porous_p; }))
static void porous_touch(const void *start, __SIZE_TYPE__ bytes) {
  if (porous_member && start == porous_member + porous_offset) POROUS_CHECK(porous_offset >= 0 && porous_offset + bytes <= porous_member_size);
}
#define POROUS_WRAP(type, name, second, touches) static type porous_##name(const void *to, second from, __SIZE_TYPE__ n) { touches; return __builtin_##name((void *)to, from, n); }
POROUS_WRAP(void *, memcpy, const void *, (porous_touch(to, n), porous_touch(from, n)))
POROUS_WRAP(void *, memmove, const void *, (porous_touch(to, n), porous_touch(from, n)))
POROUS_WRAP(int, memcmp, const void *, (porous_touch(to, n), porous_touch(from, n)))
POROUS_WRAP(void *, memset, int, porous_touch(to, n))
POROUS_WRAP(char *, strncpy, const char *, porous_touch(to, n))
static char *porous_strcpy(char *to, const char *from) { return porous_memcpy(to, from, __builtin_strlen(from) + 1); }
static char *porous_strcat(char *to, const char *from) {
  porous_touch(to, __builtin_strlen(to) + __builtin_strlen(from) + 1);
  return __builtin_strcat(to, from);
}
"#;

/// Adds the edits for an overrun at `access`, and gives the code that they need. An index on the member itself is left to UBSan.
pub(super) fn watch(
    source: &Source,
    (access, overrun): (Span, Overrun),
    edits: &mut BTreeMap<Span, String>,
) -> Option<String> {
    let text = |span: Span| source.text.get(span.bytes()).filter(|_| span.file == 0);
    let (member, code) = (text(overrun.made)?, text(access)?);
    let callee =
        WRAPPED.into_iter().find(|name| code.strip_prefix(name).is_some_and(|rest| rest.trim_start().starts_with('(')));
    let is_member = (member.contains('.') || member.contains("->")) && !member.ends_with([')', ']']);
    if !is_member || (callee.is_none() && access.includes(overrun.made)) {
        return None;
    }
    let mut wrap = |span: Span, opening: &str, closing: &str| {
        edits.entry(Span { end: span.start, ..span }).or_default().push_str(opening);
        edits.entry(Span { start: span.end, ..span }).or_default().insert_str(0, closing);
    };
    match callee {
        Some(_) => wrap(access, "porous_", ""),
        None => wrap(access, "POROUS_ACCESS(", ")"),
    }
    wrap(overrun.made, "POROUS_MEMBER(", ")");
    Some(format!("static const long long porous_offset = {};\n{CHECK}", overrun.offset))
}
