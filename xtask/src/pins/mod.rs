//! The verdicts on real code, held against a record so that none is lost unnoticed.

mod record;
pub(crate) mod subjects;

use std::path::Path;
use std::process::Command;

use rayon::prelude::*;

use self::record::Record;
use self::subjects::Subject;
use crate::Outcome;

/// A program is pinned only if it takes fewer seconds of processor time than this. Later runs get more, for a slow machine.
const SECONDS_TO_BE_PINNED: u32 = 60;
const SECONDS_ONCE_PINNED: u32 = 600;

/// Compares each subject with its record, or with `renews` writes the records anew. `names` picks some of them.
pub(crate) fn run(binary: &Path, components: Option<&Path>, names: &[String], renews: bool) -> Outcome {
    let (binary, folder) = (binary.canonicalize()?, Path::new(env!("CARGO_MANIFEST_DIR")).join("../pins"));
    let subjects = subjects::named(components, names)?;
    let judge = |subject: &Subject| -> Outcome<Option<usize>> {
        let path = folder.join(format!("{}.tsv", subject.name));
        let pinned = path.exists().then(|| Record::read(&path)).transpose()?;
        if pinned.is_none() && !renews && subject.may_be_too_slow {
            return Ok(None);
        }
        let is_on_trial = pinned.is_none() && subject.may_be_too_slow;
        let seconds = if is_on_trial { SECONDS_TO_BE_PINNED } else { SECONDS_ONCE_PINNED };
        let found = match measure(&binary, subject, seconds)? {
            Some(found) => found,
            None if is_on_trial => return Ok(None),
            None => return Err(format!("{} gives no report", subject.name).into()),
        };
        let losses = pinned.as_ref().map_or(vec!["it has no record".to_owned()], |pinned| pinned.losses_in(&found));
        let lines: String = losses.iter().map(|loss| format!("\n  {loss}")).collect();
        println!("{}: {}{lines}", subject.name, found.summary(pinned.as_ref()));
        if renews {
            std::fs::write(path, found.to_string())?;
        }
        Ok(Some(losses.len()))
    };
    let losses: Vec<Option<usize>> = subjects.iter().par_bridge().map(judge).collect::<Outcome<_>>()?;
    let (compared, lost) = (losses.iter().flatten().count(), losses.iter().flatten().sum::<usize>());
    println!("{compared} subjects, {lost} losses");
    match (compared, lost) {
        (0, _) => Err("nothing was compared".into()),
        (_, 1..) if !renews => Err("if these losses are right, commit the result of `--renew` and say why".into()),
        _ => Ok(()),
    }
}

/// `None` if there is no report within so many seconds of processor time.
fn measure(binary: &Path, subject: &Subject, seconds: u32) -> Outcome<Option<Record>> {
    let peak = tempfile::NamedTempFile::new()?;
    let output = Command::new("/usr/bin/time")
        .args(["--quiet", "--format=%M", "--output"])
        .arg(peak.path())
        .args(["prlimit", &format!("--cpu={seconds}")])
        .arg(binary)
        .args(["--check", "all", "--format", "json", "--jobs", "1"])
        .args(&subject.arguments)
        // By default the allocator gives memory back after a time, so the peak would depend on the speed of the machine.
        .env("MIMALLOC_PURGE_DELAY", "0")
        .current_dir(&subject.folder)
        .output()
        .map_err(|error| format!("/usr/bin/time: {error}"))?;
    if !matches!(output.status.code(), Some(0 | 1 | 3)) {
        return Ok(None);
    }
    let kilobytes: u64 = std::fs::read_to_string(peak.path())?.trim().parse()?;
    Record::of_report(&serde_json::from_slice(&output.stdout)?, kilobytes / 1024).map(Some)
}
