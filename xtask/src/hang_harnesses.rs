//! Stuck loops in front of the compiler: a harness must spin, or stop for the reason that its finding gives.

use std::io::Read;
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::Duration;

use porous::{Finding, Report, Rule};
use wait_timeout::ChildExt;

use crate::Outcome;

/// A harness that still runs after this long is taken to spin. That is some tens of millions of rounds.
const PATIENCE: Duration = Duration::from_millis(400);

/// The finding that `--emit harness` writes one for, in a program with no violated check.
pub(crate) fn first_hang(report: &Report) -> Option<&Finding> {
    report.findings.iter().find(|finding| finding.rule == Rule::StuckLoop)
}

/// What the harness does in place of hanging, if it fails to. It is built with these flags.
pub(crate) fn fault_of(harness: &str, finding: &Finding, flags: &[&str]) -> Outcome<Option<String>> {
    let folder = tempfile::tempdir()?;
    let (source, binary) = (folder.path().join("harness.c"), folder.path().join("harness"));
    std::fs::write(&source, harness)?;
    // A hang may rest on a shift into the sign, which compilers promise to let wrap.
    let checks = ["-fsanitize=address,undefined", "-fno-sanitize=shift-base,alignment", "-fno-sanitize-recover=all"];
    let built = Command::new("gcc")
        .args(["-w", "-O0"])
        .args(checks)
        .args(flags)
        .arg(&source)
        .arg("-o")
        .arg(&binary)
        .output()?;
    if !built.status.success() {
        return Ok(Some(format!("gcc refuses it: {}", String::from_utf8_lossy(&built.stderr))));
    }
    let said = [&finding.message].into_iter().chain(&finding.notes).cloned().collect::<String>();
    let is_foretold = |report: &str| {
        let leaves_bounds =
            ["AddressSanitizer", "out of bounds", "insufficient space"].iter().any(|words| report.contains(words));
        (said.contains("overflows") && report.contains("signed integer overflow"))
            || (said.contains("out of bounds") && leaves_bounds)
    };
    Ok(last_words(&binary)?.filter(|report| !is_foretold(report)).map(|report| format!("it ends: {report}")))
}

/// `None` if it spins.
fn last_words(binary: &Path) -> Outcome<Option<String>> {
    let mut command = Command::new(binary);
    command.env("ASAN_OPTIONS", "detect_leaks=0:symbolize=0").stdin(Stdio::null()).stdout(Stdio::null());
    let (mut child, mut report) = (command.stderr(Stdio::piped()).spawn()?, String::new());
    let has_ended = child.wait_timeout(PATIENCE)?.is_some();
    child.kill()?;
    child.wait()?;
    child.stderr.take().ok_or("no pipe")?.read_to_string(&mut report)?;
    Ok((has_ended || !report.is_empty()).then_some(report))
}
