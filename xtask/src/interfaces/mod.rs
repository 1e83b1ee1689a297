//! Interfaces in front of real runs. All that is proved of the calls of a program's functions is compiled into them as checks,
//! and the program is run under ASan and UBSan. None may fail before the run first does something undefined.

mod clauses;
mod listing;
mod weaving;

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use rayon::prelude::*;

use self::listing::Function;
use crate::Outcome;
use crate::pins::subjects::{self, Subject};

const OBSERVER: &str = include_str!("observer.c");
const DECLARATIONS: &str = include_str!("observer.h");
/// The programs that put the libraries to work.
const WORKLOADS: [(&str, &str); 2] = [("zlib", include_str!("zlib.c")), ("lua", include_str!("lua.c"))];
const DEFINES: [&str; 1] = ["-DZ_HAVE_UNISTD_H"];

#[derive(Default)]
struct Tally {
    found: usize,
    /// Those that can be tested in the text of their function.
    placed: usize,
    reached: usize,
    failed: Vec<String>,
}

/// `names` picks some of the subjects.
pub(crate) fn run(binary: &Path, components: Option<&Path>, names: &[String]) -> Outcome {
    let (binary, subjects) = (binary.canonicalize()?, subjects::named(components, names)?);
    let named = |subject: &Subject| try_subject(&binary, subject).map_err(|error| format!("{}: {error}", subject.name));
    let tallies: Vec<Tally> = subjects.iter().par_bridge().map(named).collect::<Result<_, _>>()?;
    let sum = |part: fn(&Tally) -> usize| tallies.iter().map(part).sum::<usize>();
    tallies.iter().flat_map(|tally| &tally.failed).for_each(|clause| println!("fails: {clause}"));
    let (found, placed, reached) = (sum(|own| own.found), sum(|own| own.placed), sum(|own| own.reached));
    let failed = sum(|own| own.failed.len());
    println!("{found} clauses, {placed} compiled in, {reached} reached, {failed} failed");
    if failed > 0 || reached == 0 { Err("a clause failed, or none was reached".into()) } else { Ok(()) }
}

fn try_subject(binary: &Path, subject: &Subject) -> Outcome<Tally> {
    let (scratch, mut tally) = (tempfile::tempdir()?, Tally::default());
    let (flags, files): (Vec<&String>, Vec<&String>) = subject.arguments.iter().partition(|own| own.starts_with('-'));
    let runs = if flags.is_empty() { files.chunks(1).collect() } else { vec![&files[..]] };
    let mut functions = Vec::new();
    for files in runs {
        let mut command = Command::new(binary);
        command.args(["--check", "bounds", "--emit", "interfaces", "--without-engine", "inlining"]).args(DEFINES);
        let output = command.args(&flags).args(files).current_dir(&subject.folder).output()?;
        functions.extend(listing::read(&String::from_utf8(output.stdout)?)?);
    }
    let clauses: Vec<String> = listing::number(&mut functions);
    let workload = WORKLOADS.iter().find(|(name, _)| *name == subject.name).map(|(_, text)| *text);
    let mut sources = Vec::new();
    for text in [OBSERVER].into_iter().chain(workload) {
        sources.push(scratch.path().join(format!("{}.c", sources.len())));
        std::fs::write(&sources[sources.len() - 1], text)?;
    }
    for file in files {
        let own: Vec<&Function> = functions.iter().filter(|function| function.file == *file).collect();
        sources.push(scratch.path().join(format!("{}.c", sources.len())));
        tally.placed += weave(&subject.folder, file, &own, &sources[sources.len() - 1])?;
    }
    let said = build_and_run(&subject.folder, &sources, scratch.path())?;
    let first_fault = ["runtime error:", "ERROR: AddressSanitizer"].iter().filter_map(|sign| said.find(sign)).min();
    if workload.is_some()
        && let Some(at) = first_fault
    {
        return Err(format!("its workload breaks down: {}", &said[at..]).into());
    }
    let told = |start: &str| -> BTreeSet<usize> {
        let lines = said[..first_fault.unwrap_or(said.len())].lines();
        lines.filter_map(|line| line.strip_prefix(start)?.parse().ok()).collect()
    };
    let (held, failed) = (told("clause holds: "), told("clause fails: "));
    (tally.found, tally.reached) = (clauses.len(), held.union(&failed).count());
    tally.failed = failed.into_iter().map(|number| format!("{}/{}", subject.name, clauses[number])).collect();
    let cut =
        first_fault.and_then(|at| said[at..].lines().next()).map_or(String::new(), |fault| format!(", up to {fault}"));
    println!("{}: {} of {} clauses reached{cut}", subject.name, tally.reached, tally.found);
    Ok(tally)
}

fn gcc(folder: &Path) -> Command {
    let mut command = Command::new("gcc");
    command.args(["-g", "-w", "-fpermissive"]).args(DEFINES).arg("-iquote").arg(folder);
    command
}

/// Writes a file with the checks of its functions, less those whose names gcc does not know there. Gives their count.
fn weave(folder: &Path, file: &str, functions: &[&Function], woven: &Path) -> Outcome<usize> {
    let (text, mut refused) = (porous::decode(&std::fs::read(folder.join(file))?)?.0, BTreeSet::new());
    loop {
        let (with_checks, count) = weaving::with_checks(&text, functions, &refused);
        std::fs::write(woven, format!("{DECLARATIONS}{with_checks}"))?;
        let output = gcc(folder).args(["-fsyntax-only", "-ftrack-macro-expansion=0"]).arg(woven).output()?;
        if output.status.success() {
            return Ok(count);
        }
        let (errors, before) = (String::from_utf8_lossy(&output.stderr), refused.len());
        refused.extend(errors.lines().filter(|line| line.contains("error")).filter_map(weaving::clause_of_error));
        if refused.len() == before {
            return Err(format!("gcc refuses {file}:\n{errors}").into());
        }
    }
}

/// What the program writes to its standard error.
fn build_and_run(folder: &Path, sources: &[PathBuf], scratch: &Path) -> Outcome<String> {
    let (program, sanitizers) = (scratch.join("program"), "-fsanitize=address,signed-integer-overflow,shift,bounds");
    let built = gcc(folder).arg(sanitizers).args(sources).args(["-lm", "-o"]).arg(&program).output()?;
    if !built.status.success() {
        return Err(format!("gcc refuses it:\n{}", String::from_utf8_lossy(&built.stderr)).into());
    }
    let run = Command::new(program)
        .env("ASAN_OPTIONS", "detect_leaks=0")
        .current_dir(scratch)
        .stdin(Stdio::null())
        .output()?;
    let said = String::from_utf8_lossy(&run.stderr).into_owned();
    match said.lines().find(|line| line.starts_with("workload: ")) {
        Some(complaint) => Err(complaint.into()),
        None => Ok(said),
    }
}
