//! Running a compiler that may fail, or never answer.

use std::io::{Read, Seek, Write};
use std::process::Command;
use std::time::Duration;

use wait_timeout::ChildExt;

use crate::describe;

/// The most characters of a compiler's complaint that are quoted.
const MAX_COMPLAINT: usize = 200;

pub(super) struct Written {
    pub(super) output: String,
    pub(super) log: String,
}

/// Gives what the command writes for this input, or a clause that says why there is no answer.
pub(super) fn run(command: &mut Command, input: &str, patience: Duration) -> Result<Written, String> {
    try_to_run(command, input, patience).unwrap_or_else(|error| Err(format!("cannot be run: {}", describe(&error))))
}

/// Files stand in for pipes, which a process that the compiler leaves behind could hold open.
fn try_to_run(command: &mut Command, input: &str, patience: Duration) -> std::io::Result<Result<Written, String>> {
    let (mut text, output, log) = (tempfile::tempfile()?, tempfile::tempfile()?, tempfile::tempfile()?);
    text.write_all(input.as_bytes())?;
    text.rewind()?;
    let mut child = command.stdin(text).stdout(output.try_clone()?).stderr(log.try_clone()?).spawn()?;
    let Some(status) = child.wait_timeout(patience)? else {
        child.kill()?;
        child.wait()?;
        return Ok(Err(format!("gave no answer in {} s", patience.as_secs_f32())));
    };
    let written = Written { output: contents(output)?, log: contents(log)? };
    Ok(if status.success() { Ok(written) } else { Err(complaint(&written.log)) })
}

fn contents(mut file: std::fs::File) -> std::io::Result<String> {
    let mut bytes = Vec::new();
    file.rewind()?;
    file.read_to_end(&mut bytes)?;
    Ok(String::from_utf8_lossy(&bytes).into_owned())
}

fn complaint(log: &str) -> String {
    let mut lines = log.lines().map(str::trim).filter(|line| !line.is_empty());
    match lines.clone().find(|line| line.contains("error:")).or(lines.next_back()) {
        Some(line) => format!("failed with: {}", line.chars().take(MAX_COMPLAINT).collect::<String>()),
        None => "failed without a word".to_owned(),
    }
}
