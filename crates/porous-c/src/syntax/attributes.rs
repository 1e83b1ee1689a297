//! Attributes, in the spellings of gcc, C23 and MSVC. One that is neither modelled nor listed as harmless is in doubt.

use std::ops::Range;

use porous_source::Subject;

use super::keywords::{Keyword, after_decoration, keyword};
use crate::preprocess::{Preprocessed, is_harmless_optimisation};
use crate::token::{Token, after_group, split};

/// The elaborator gives these their meaning.
const MODELLED: &str = "access alias align aligned alloc_size cleanup constructor counted_by counted_by_or_null sized_by sized_by_or_null destructor ext_vector_type ifunc interrupt isr mode \
    ms_struct naked noreturn Noreturn packed returns_twice section selectany signal transparent_union vector_size volatile weak \
    weak_import weakref";

/// These change only messages, linking, calling conventions and the speed of the code, or make promises whose breach is
/// undefined behaviour.
const HARMLESS: &str = "align_value alloc_align allocator always_inline annotate artificial \
    assume_aligned availability btf_decl_tag btf_type_tag callback cdecl code_align cold const deprecated \
    designated_init diagnose_if disable_sanitizer_instrumentation disable_tail_calls dllexport dllimport \
    enum_extensibility error externally_visible fallthrough fastcall fd_arg fd_arg_read fd_arg_write flag_enum flatten \
    force_align_arg_pointer format format_arg gcc_struct gnu_inline hot leaf likely long_call malloc may_alias \
    maybe_unused min_vector_width minsize ms_abi musttail no_address_safety_analysis no_icf no_instrument_function \
    no_profile_instrument_function no_reorder no_sanitize no_sanitize_address no_sanitize_coverage no_sanitize_memory \
    no_sanitize_thread no_sanitize_undefined no_split_stack no_stack_protector no_thread_safety_analysis noalias \
    nocf_check noclone nocommon nodebug nodiscard noescape noinline noipa nomerge nonnull nonstring noplt nothrow \
    null_terminated_string_arg optnone pcs progmem pure regparm reproducible restrict retain returns_nonnull \
    safebuffers sentinel short_call simd stack_protect stdcall symver sysv_abi target target_clones thread tls_model \
    unavailable uninitialized unlikely unsequenced unused used visibility warn_unused_result warning \
    acquire_capability release_capability requires_capability capability guarded_by analyzer_noreturn";

#[derive(Clone)]
pub(crate) struct Attribute<'a> {
    /// Without its prefix and the underscores around it.
    pub(crate) name: &'a str,
    pub(crate) operands: Range<usize>,
}

/// The attributes in the group that starts at `at`. There are none if that is no such group.
pub(crate) fn attributes(tokens: &[Token], at: usize) -> Vec<Attribute<'_>> {
    let is_group = tokens[at].is("[") || keyword(&tokens[at]) == Some(Keyword::Attribute);
    let Some(end) = after_decoration(tokens, at).filter(|end| is_group && *end >= at + 3) else { return Vec::new() };
    let inside = match tokens[at].text.trim_matches('_') {
        "Alignas" | "alignas" => return vec![Attribute { name: "aligned", operands: at + 2..end - 1 }],
        "declspec" => at + 2..end - 1,
        "[" => at + 2..(end - 2).max(at + 2),
        _ => at + 3..(end - 2).max(at + 3),
    };
    let (mut found, mut at) = (Vec::new(), inside.start);
    while at < inside.end {
        let is_followed_by = |text: &str| at + 1 < inside.end && tokens[at + 1].is(text);
        let end = if is_followed_by("(") { after_group(tokens, at + 1) } else { at + 1 };
        if tokens[at].is_word() && !is_followed_by(":") {
            let operands = if end > at + 2 { at + 2..end - 1 } else { end..end };
            found.push(Attribute { name: tokens[at].text.trim_matches('_'), operands });
        }
        at = end;
    }
    found
}

/// Puts every group in doubt that has an attribute which is not known.
pub(crate) fn doubt_unknown_attributes(input: &mut Preprocessed) {
    for at in 0..input.tokens.len() {
        if !input.tokens[at].text.starts_with(['_', '[']) {
            continue;
        }
        let tokens = &input.tokens;
        if let Some(unknown) = attributes(tokens, at).into_iter().find(|attribute| !is_known(attribute, tokens)) {
            input.tokens[at].doubt = Some(input.doubts.add(Subject::Attribute(unknown.name.into()), None));
        }
    }
}

fn is_known(attribute: &Attribute, tokens: &[Token]) -> bool {
    if attribute.name == "optimize" {
        let options = split(tokens, attribute.operands.clone(), ",").into_iter().flat_map(|option| &tokens[option]);
        return options.into_iter().all(|option| is_harmless_optimisation(&option.text));
    }
    static KNOWN: std::sync::LazyLock<rustc_hash::FxHashSet<&str>> =
        std::sync::LazyLock::new(|| MODELLED.split(' ').chain(HARMLESS.split(' ')).collect());
    KNOWN.contains(attribute.name)
}
