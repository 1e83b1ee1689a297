//! Paths on a real disk, where there are links, and names may have been written on another system.

use std::path::{Component, Path, PathBuf};

use porous_c::{Paths, PlainPaths};

/// The absolute path, with `.` and `..` worked out by name alone.
pub fn absolute(path: &Path) -> PathBuf {
    let mut plain = PathBuf::new();
    for part in std::path::absolute(path).unwrap_or_else(|_| path.to_owned()).components() {
        if part == Component::ParentDir {
            plain.pop();
        } else {
            plain.push(part);
        }
    }
    plain
}

/// One name for all the paths that lead to the same file, even one that is not there yet.
pub fn identity(path: &Path) -> PathBuf {
    let path = if path.as_os_str().is_empty() { Path::new(".") } else { path };
    let beside = || Some(path.parent()?.canonicalize().ok()?.join(path.file_name()?));
    path.canonicalize().ok().or_else(beside).unwrap_or_else(|| absolute(path))
}

pub(crate) fn is_file_or_broken_link(path: &Path) -> bool {
    path.is_file() || (path.is_symlink() && !path.exists())
}

/// The path of a file from the top of its git checkout, or else from this folder. `None` if it lies under neither.
pub fn in_repository(file: &Path) -> Option<String> {
    let (file, here) = (absolute(file), absolute(Path::new(".")));
    let top = here.ancestors().find(|folder| folder.join(".git").exists()).unwrap_or(&here);
    [file.clone(), identity(&file)].iter().find(|own| own.starts_with(top)).map(|own| relative(own, top))
}

/// The way from a folder to a file, with `/` between the names. Both are absolute.
pub(crate) fn relative(file: &Path, folder: &Path) -> String {
    let shared = file.components().zip(folder.components()).take_while(|(a, b)| a == b).count();
    let parts = folder.components().skip(shared).map(|_| Component::ParentDir).chain(file.components().skip(shared));
    parts.map(|part| part.as_os_str().to_string_lossy()).collect::<Vec<_>>().join("/")
}

/// The name of a header as the reader would write it here: relative, unless it shares no folder with this one.
pub(crate) fn shown(header: &Path) -> Option<String> {
    let here = std::env::current_dir().ok().filter(|_| header.is_absolute())?;
    let linked = identity(header.parent()?).join(header.file_name()?);
    let path = if header.starts_with(&here) || !linked.starts_with(&here) { header } else { &linked };
    (path.components().zip(here.components()).nth(1).is_some_and(|(a, b)| a == b)).then(|| relative(path, &here))
}

/// A path that may have been written on Windows.
pub(crate) fn with_slashes(text: &str) -> PathBuf {
    if cfg!(windows) { text.into() } else { text.replace('\\', "/").into() }
}

/// The real file system.
pub(crate) struct Disk;

impl Paths for Disk {
    /// After a link to a folder, `..` leads to the parent of the link's target.
    fn tidy(&self, path: &Path) -> PathBuf {
        let by_name = PlainPaths.tidy(path);
        let goes_up = path.components().any(|part| part == Component::ParentDir);
        match (path.parent(), by_name.parent(), path.file_name()) {
            (Some(real), Some(named), Some(name)) if goes_up => match identity(real) {
                real if real == identity(named) => by_name,
                real => real.join(name),
            },
            _ => by_name,
        }
    }

    fn identity(&self, path: &Path) -> PathBuf {
        identity(path)
    }

    fn is_file(&self, path: &Path) -> bool {
        path.is_file()
    }

    fn ignoring_case(&self, folder: &Path, name: &Path) -> Option<PathBuf> {
        name.components().try_fold(folder.to_owned(), |path, part| {
            if path.join(part).exists() {
                return Some(path.join(part));
            }
            let names = Path::new(".").join(&path).read_dir().ok()?.filter_map(|entry| Some(entry.ok()?.file_name()));
            match &names.filter(|name| name.eq_ignore_ascii_case(part)).collect::<Vec<_>>()[..] {
                [only] => Some(path.join(only)),
                _ => None,
            }
        })
    }
}
