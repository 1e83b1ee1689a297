//! What the fuzz targets share. A panic anywhere, even one that the library catches, ends a fuzzing run.

use std::time::Duration;

/// Checks the bytes as the middle of a text, with so little work that the readers take most of the time.
pub fn check(name: &str, [before, after]: [&str; 2], bytes: &[u8]) {
    let Ok((text, _)) = porous::decode(bytes) else { return };
    let mut options = porous::Options::default();
    (options.effort, options.timeout, options.shows_proofs) = (1, Some(Duration::from_millis(20)), true);
    options.checks_overflow = bytes.len().is_multiple_of(4);
    porous::check(name, &format!("{before}{text}{after}"), &options);
}
