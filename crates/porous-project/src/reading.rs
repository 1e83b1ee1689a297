//! Reading files, and noticing that they have changed.

use std::collections::BTreeSet;
use std::io::Read;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};
use std::time::SystemTime;

use porous::Encoding;

/// The limit on the size of a file that is read, in bytes.
const MAX_FILE_SIZE: u64 = 64 << 20;

/// Sources, headers, configurations, databases, response files and baselines are all opened by [`read_text`].
static OPENED: Mutex<BTreeSet<PathBuf>> = Mutex::new(BTreeSet::new());

/// When a file was last changed, and its length. `None` if it is not there.
pub type Stamp = Option<(SystemTime, u64)>;

pub fn stamp(path: &Path) -> Stamp {
    let metadata = path.metadata().ok()?;
    Some((metadata.modified().ok()?, metadata.len()))
}

/// The text of a file and how it was saved, or what stands in the way of reading it.
pub fn read_text(path: &Path) -> Result<(String, Encoding), String> {
    let file = std::fs::File::open(path).map_err(|error| describe(&error))?;
    OPENED.lock().unwrap_or_else(PoisonError::into_inner).insert(path.to_owned());
    read_from(file)
}

/// Whether this process has read the file, by this path or any other.
pub fn has_been_read(path: &Path) -> bool {
    let Ok(file) = path.canonicalize() else { return false };
    let opened = OPENED.lock().unwrap_or_else(PoisonError::into_inner);
    opened.iter().any(|other| other.canonicalize().is_ok_and(|other| other == file))
}

pub fn read_from(reader: impl Read) -> Result<(String, Encoding), String> {
    let mut bytes = Vec::new();
    reader.take(MAX_FILE_SIZE + 1).read_to_end(&mut bytes).map_err(|error| describe(&error))?;
    if bytes.len() as u64 > MAX_FILE_SIZE {
        return Err(format!("more than {} MB in one file, which is the limit", MAX_FILE_SIZE >> 20));
    }
    porous::decode(&bytes).map_err(|error| error.to_string())
}

/// A header's text. A device or a pipe is no header, since reading it might never end.
pub fn read_header(path: &Path) -> Option<String> {
    Some(read_text(Some(path).filter(|path| path.is_file())?).ok()?.0)
}

/// An error of the operating system, without its number.
pub fn describe(error: &std::io::Error) -> String {
    error.to_string().split(" (os error").next().unwrap_or_default().to_lowercase()
}
