//! The files that a report or a baseline is never written over. A forgotten argument must not cost a source.

use std::path::Path;

use porous::Emit;
use porous_project::{CONFIG_NAME, CONTRACTS_HEADING, has_been_read, identity};

use crate::Failure;
use crate::arguments::Arguments;

const SOURCE_EXTENSIONS: [&str; 14] =
    ["c", "h", "i", "inc", "def", "s", "cc", "cpp", "cxx", "hh", "hpp", "hxx", "loop", "problem"];

/// Refuses to go on if a file that is to be written is a source, or is one that the run has read so far.
pub(crate) fn check_destinations(arguments: &Arguments) -> Result<(), Failure> {
    let (report, baseline) = (arguments.output.as_deref(), arguments.write_baseline.as_deref());
    let emits_harness = arguments.emit.map(Emit::from) == Some(Emit::Harness);
    if let Some(path) = report.filter(|path| path.is_file()) {
        let emits_contracts = arguments.emit.map(Emit::from) == Some(Emit::Contracts);
        check(path, "--output", (emits_harness && is_harness(path)) || (emits_contracts && has_contracts(path)))?;
    }
    if let Some(path) = baseline.filter(|path| path.is_file()) {
        check(path, "--write-baseline", false)?;
    }
    match report.zip(baseline) {
        Some((report, baseline)) if identity(report) == identity(baseline) => {
            Err(refusal(report, "`--output` and `--write-baseline` both name it"))
        }
        _ => Ok(()),
    }
}

fn check(path: &Path, flag: &str, may_be_source: bool) -> Result<(), Failure> {
    if has_been_read(path) {
        Err(refusal(path, &format!("`{flag}` names it, but this run reads it")))
    } else if !may_be_source && (is_source(path) || is_source(&identity(path))) {
        Err(refusal(path, &format!("`{flag}` names it, but it is a source; is that flag's own file missing?")))
    } else {
        Ok(())
    }
}

fn refusal(path: &Path, why: &str) -> Failure {
    Failure::File { path: path.to_owned(), message: format!("it was left alone: {why}") }
}

fn is_source(path: &Path) -> bool {
    let has_extension = |known: &&str| path.extension().is_some_and(|own| own.eq_ignore_ascii_case(known));
    SOURCE_EXTENSIONS.iter().any(has_extension)
        || path.ends_with(CONFIG_NAME)
        || path.ends_with("compile_commands.json")
}

fn has_contracts(path: &Path) -> bool {
    std::fs::read(path).is_ok_and(|bytes| bytes.is_empty() || bytes.starts_with(CONTRACTS_HEADING.as_bytes()))
}

/// A harness is C, and may take the place of an earlier one, or of the nothing that a run with no harness wrote.
fn is_harness(path: &Path) -> bool {
    std::fs::read(path)
        .is_ok_and(|bytes| bytes.is_empty() || String::from_utf8_lossy(&bytes).contains("#define POROUS_SYMBOL"))
}
