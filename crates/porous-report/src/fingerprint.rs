//! Names for findings that stay the same when lines move. Baselines store them, so they must never change.

use std::collections::HashMap;

use porous::Report;

/// For each finding, a digest of its rule, its function, its text without blanks, and its number among those that are alike.
///
/// Proved checks are not numbered with the others, so adding a copy of a check that holds renames nothing.
pub fn fingerprints(report: &Report) -> Vec<String> {
    let mut seen = HashMap::new();
    let fingerprint = |finding: &porous::Finding| {
        let text: String = report.text_at(&finding.place).split_whitespace().collect();
        let function = finding.function.clone().unwrap_or_default();
        let count: &mut usize = seen
            .entry((finding.place.source, finding.rule, finding.verdict, function.clone(), text.clone()))
            .or_default();
        *count += 1;
        digest(&[finding.rule.name(), finding.verdict.name(), &function, &text, &count.to_string()])
    };
    report.findings.iter().map(fingerprint).collect()
}

/// The 64-bit FNV-1a hash of the parts, each followed by a zero byte.
pub(crate) fn digest(parts: &[&str]) -> String {
    let bytes = parts.iter().flat_map(|part| part.bytes().chain([0]));
    format!(
        "{:016x}",
        bytes.fold(0xcbf2_9ce4_8422_2325u64, |hash, byte| (hash ^ u64::from(byte)).wrapping_mul(0x0100_0000_01b3))
    )
}
