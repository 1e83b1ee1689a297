//! Names for findings that stay the same when lines move. Baselines store them, so they must never change.

use std::collections::HashMap;
use std::path::{Component, Path, PathBuf};

use porous::Report;

/// For each finding, a digest of its rule, its function, its text without blanks, and its number among those that are alike.
///
/// Proved checks are not numbered with the others, so adding a copy of a check that holds renames nothing.
pub fn fingerprints(report: &Report) -> Vec<String> {
    fingerprints_of_text(report, str::to_owned)
}

/// The same, with each finding's text as `read` gives it.
pub fn fingerprints_of_text(report: &Report, read: impl Fn(&str) -> String) -> Vec<String> {
    // A finding that is shown at a call is named after the check itself.
    let origins = report.findings.iter().map(|finding| match &finding.within {
        Some((place, function)) => (place, function),
        None => (&finding.place, &finding.function),
    });
    let mut in_order: Vec<_> = origins.zip(&report.findings).enumerate().collect();
    if report.findings.iter().any(|finding| finding.within.is_some()) {
        in_order.sort_by_key(|(_, ((place, _), _))| (place.source, place.bytes.start));
    }
    let (mut seen, mut fingerprints) = (HashMap::new(), vec![String::new(); in_order.len()]);
    for (position, ((place, function), finding)) in in_order {
        let text: String = read(report.text_at(place)).split_whitespace().collect();
        let function = function.clone().unwrap_or_default();
        let count: &mut usize =
            seen.entry((place.source, finding.rule, finding.verdict, function.clone(), text.clone())).or_default();
        *count += 1;
        fingerprints[position] =
            digest(&[finding.rule.name(), finding.verdict.name(), &function, &text, &count.to_string()]);
    }
    fingerprints
}

/// One name for a file, whether it was given as `b.c`, `./b.c` or by its absolute path.
pub(crate) fn stable_name(name: &str) -> String {
    let (path, here) = (Path::new(name), std::env::current_dir().unwrap_or_default());
    let mut plain = PathBuf::new();
    for part in path.strip_prefix(here).unwrap_or(path).components() {
        match part {
            Component::CurDir => {}
            Component::ParentDir if plain.file_name().is_some() => drop(plain.pop()),
            _ => plain.push(part),
        }
    }
    plain.to_string_lossy().into_owned()
}

/// The 64-bit FNV-1a hash of the parts, each followed by a zero byte.
pub(crate) fn digest(parts: &[&str]) -> String {
    let bytes = parts.iter().flat_map(|part| part.bytes().chain([0]));
    format!(
        "{:016x}",
        bytes.fold(0xcbf2_9ce4_8422_2325u64, |hash, byte| (hash ^ u64::from(byte)).wrapping_mul(0x0100_0000_01b3))
    )
}
