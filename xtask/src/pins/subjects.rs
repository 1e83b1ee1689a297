//! The real code that is pinned, and where it lies.

use std::path::{Path, PathBuf};
use std::process::Command;

use serde_json::Value;

use crate::Outcome;

pub(crate) struct Subject {
    pub(crate) name: String,
    pub(crate) folder: PathBuf,
    /// Its flags and files.
    pub(crate) arguments: Vec<String>,
    /// It is left out if it has no record.
    pub(crate) may_be_too_slow: bool,
}

/// All of them, or those with these names. `components` is a table with the embedded programs.
pub(crate) fn named(components: Option<&Path>, names: &[String]) -> Outcome<Vec<Subject>> {
    let mut subjects = of_crates(&Path::new(env!("CARGO_MANIFEST_DIR")).join("../pins/sources/Cargo.toml"))?;
    subjects.extend(components.map(embedded).transpose()?.unwrap_or_default());
    subjects.retain(|subject| names.is_empty() || names.contains(&subject.name));
    Ok(subjects)
}

/// zlib and Lua, from the crates that the manifest names. Each file is checked on its own.
fn of_crates(manifest: &Path) -> Outcome<Vec<Subject>> {
    let mut cargo = Command::new("cargo");
    let output =
        cargo.args(["metadata", "--locked", "--format-version=1", "--manifest-path"]).arg(manifest).output()?;
    if !output.status.success() {
        return Err(format!("cargo metadata: {}", String::from_utf8_lossy(&output.stderr)).into());
    }
    let metadata: Value = serde_json::from_slice(&output.stdout)?;
    let subject = |(name, package, root): (&str, &str, &str)| -> Outcome<Subject> {
        let package = elements(&metadata["packages"]).find(|own| own["name"] == package).ok_or("a crate is missing")?;
        let folder = Path::new(package["manifest_path"].as_str().unwrap_or_default()).with_file_name(root);
        let names = folder.read_dir()?.flatten().filter_map(|entry| entry.file_name().into_string().ok());
        let mut arguments: Vec<String> = names.filter(|name| name.ends_with(".c")).collect();
        arguments.sort();
        Ok(Subject { name: name.to_owned(), folder, arguments, may_be_too_slow: false })
    };
    [("lua", "lua-src", "lua-5.4.9"), ("zlib", "libz-sys", "src/zlib")].into_iter().map(subject).collect()
}

/// The programs of the group `embedded` in a table of components, each with its `folder`, `flags` and `files`.
fn embedded(table: &Path) -> Outcome<Vec<Subject>> {
    let components: Value = serde_json::from_str(&std::fs::read_to_string(table)?)?;
    let text = |value: &Value| value.as_str().unwrap_or_default().to_owned();
    let subject = |component: &Value| Subject {
        name: text(&component["name"]),
        folder: table.with_file_name(text(&component["folder"])),
        arguments: elements(&component["flags"]).chain(elements(&component["files"])).map(text).collect(),
        may_be_too_slow: true,
    };
    Ok(elements(&components).filter(|component| component["group"] == "embedded").map(subject).collect())
}

pub(super) fn elements(array: &Value) -> impl Iterator<Item = &Value> {
    array.as_array().into_iter().flatten()
}
