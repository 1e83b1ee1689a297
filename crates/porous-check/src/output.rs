//! Writing: to a pipe that may close, and to files that are never left half written.

use std::io::{ErrorKind, IsTerminal, Write};
use std::path::Path;

use clap::ColorChoice;
use porous_project::describe;

use crate::Failure;

pub(crate) fn is_coloured(choice: ColorChoice) -> bool {
    let is_set = |name: &str| std::env::var_os(name).is_some_and(|value| !value.is_empty());
    match choice {
        ColorChoice::Always => true,
        ColorChoice::Never => false,
        ColorChoice::Auto => {
            !is_set("NO_COLOR")
                && std::io::stdout().is_terminal()
                && std::env::var_os("TERM").is_none_or(|term| term != "dumb")
        }
    }
}

/// A reader that has seen enough, as `head` has, is no error.
pub(crate) fn print(bytes: &[u8]) -> Result<(), Failure> {
    let mut stdout = std::io::stdout().lock();
    match stdout.write_all(bytes).and_then(|()| stdout.flush()) {
        Err(error) if error.kind() != ErrorKind::BrokenPipe => {
            Err(Failure::Other(format!("cannot write the output: {}", describe(&error))))
        }
        _ => Ok(()),
    }
}

pub(crate) fn complain(text: &str) {
    let _ = std::io::stderr().write_all(porous_report::printable(text).as_bytes());
}

/// Replaces a file in one step, through a link if it is one, and keeps its permissions.
///
/// One with several names is written in place, so that they stay one file. One that is read-only is left alone.
pub(crate) fn write_atomically(path: &Path, bytes: &[u8]) -> Result<(), Failure> {
    let write = || -> std::io::Result<()> {
        let (real, old) =
            (path.canonicalize().unwrap_or_else(|_| porous_project::absolute(path)), path.metadata().ok());
        if old.as_ref().is_some_and(|old| old.is_file() && old.permissions().readonly()) {
            return Err(std::io::Error::other("it is read-only"));
        }
        if old.as_ref().is_some_and(|old| !old.is_file() || has_other_names(old)) {
            return std::fs::write(path, bytes);
        }
        let folder = real.parent().unwrap_or(Path::new("."));
        let mut draft = tempfile::Builder::new()
            .prefix(".porous-check")
            .make_in(folder, |draft| std::fs::File::create_new(draft))?;
        draft.write_all(bytes)?;
        old.map_or(Ok(()), |old| draft.as_file().set_permissions(old.permissions()))?;
        draft.as_file().sync_all()?;
        draft.persist(&real).map(drop).map_err(|error| error.error)
    };
    write().map_err(|error| Failure::File {
        path: path.to_owned(),
        message: format!("cannot be written: {}", describe(&error)),
    })
}

#[cfg(unix)]
fn has_other_names(file: &std::fs::Metadata) -> bool {
    std::os::unix::fs::MetadataExt::nlink(file) > 1
}

#[cfg(not(unix))]
fn has_other_names(_: &std::fs::Metadata) -> bool {
    false
}
