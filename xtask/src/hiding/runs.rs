//! What the generated programs really do, when gcc builds them whole.

use std::collections::BTreeMap;
use std::fmt::Write;
use std::path::Path;
use std::process::Command;

use super::generator::{GLOBALS, Line};
use super::{HEADER, LIBRARY};
use crate::Outcome;

/// What all the runs of a program have done at one of its lines.
#[derive(Clone, Copy)]
pub(super) struct Seen {
    pub(super) least: i64,
    pub(super) greatest: i64,
    /// An access there has left its array, or a loop has got stuck.
    pub(super) fails: bool,
}

/// By the positions of the lines.
pub(super) type Record = BTreeMap<usize, Seen>;

/// For the loops at some positions, a condition of C. Its truth at the start of each round is observed.
pub(super) type Invariants = BTreeMap<usize, String>;

pub(super) fn record(programs: &[(&[Line], Invariants)], folder: &Path) -> Outcome<Vec<Record>> {
    let mut source = include_str!("recorder.c").to_owned();
    for (number, (lines, invariants)) in programs.iter().enumerate() {
        GLOBALS.split_whitespace().try_for_each(|name| writeln!(source, "#define {name} {name}_{number}"))?;
        source += HEADER;
        for (position, line) in lines.iter().enumerate() {
            writeln!(source, "{}", recording(line, position, invariants.get(&position).map_or("1", String::as_str)))?;
        }
        source += LIBRARY;
        GLOBALS.split_whitespace().try_for_each(|name| writeln!(source, "#undef {name}"))?;
    }
    let calls: String = (0..programs.len()).map(|number| format!("record(main_{number}); ")).collect();
    let (file, binary) = (folder.join("whole.c"), folder.join("whole"));
    std::fs::write(&file, format!("{source}int main(void) {{ {calls}}}\n"))?;
    if !Command::new("gcc").arg("-w").arg(&file).arg("-o").arg(&binary).status()?.success() {
        return Err("gcc refused a generated program".into());
    }
    let output = String::from_utf8(Command::new(&binary).output()?.stdout)?;
    let records =
        output.lines().map(|line| line.split_terminator(',').map(parse).collect()).collect::<Outcome<Vec<Record>>>()?;
    if records.len() == programs.len() { Ok(records) } else { Err("a generated program crashed".into()) }
}

fn recording(line: &Line, position: usize, invariant: &str) -> String {
    match line {
        Line::Plain(text) => text.clone(),
        Line::Observed(value) => format!("observe({position}, {value});"),
        Line::Indexed(index) => format!("fail_unless({position}, {index} < 6); slots[{index}] = 1;"),
        Line::Loop { opening, condition, rest } => {
            // Only a `while` can be stuck, and the others may be visited often.
            let count = if opening.starts_with("while") { format!("go_round({position}), ") } else { String::new() };
            format!("{opening}observe({position}, !!({invariant})), {count}{condition}{rest}")
        }
    }
}

fn parse(text: &str) -> Outcome<(usize, Seen)> {
    let [position, least, greatest, fails] = text.split(' ').map(str::parse).collect::<Result<Vec<i64>, _>>()?[..]
    else {
        return Err(format!("the recorder printed `{text}`").into());
    };
    Ok((position.try_into()?, Seen { least, greatest, fails: fails != 0 }))
}
