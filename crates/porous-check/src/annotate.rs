//! `--annotate`: the invariants of loops, and the inferred contracts, as comments in the source.

use std::path::Path;

use porous::Report;
use porous_report::annotations::annotated;
use similar::TextDiff;

use crate::{Failure, output};

pub(crate) fn diff(report: &Report) -> String {
    let (name, old) = (&report.sources[0].name, &*report.sources[0].text);
    TextDiff::from_lines(old, &annotated(report, old)).unified_diff().header(name, name).to_string()
}

/// Writes the comments into the file, in its own encoding, and tells whether there were any.
pub(crate) fn write(report: &Report) -> Result<bool, Failure> {
    let (path, checked) = (Path::new(&report.sources[0].name), &*report.sources[0].text);
    if annotated(report, checked) == checked {
        return Ok(false);
    }
    let failure = |message: String| Failure::File { path: path.to_owned(), message };
    let (text, encoding) = porous_project::read_text(path).map_err(failure)?;
    if text.replace('\r', "\n") != checked.replace('\r', "\n") {
        return Err(failure("it changed while it was being checked, so it was left alone".to_owned()));
    }
    if std::fs::read(path).ok() != Some(encoding.encode(&text)) {
        let message = format!("it was left alone, since {} has two codes for one of its characters", encoding.name());
        return Err(failure(message));
    }
    output::write_atomically(path, &encoding.encode(&annotated(report, &text)))?;
    Ok(true)
}
