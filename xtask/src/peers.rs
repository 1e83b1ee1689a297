//! The command beside Z3's Spacer, as whole processes, on the same programs in the same run.

use std::path::Path;
use std::process::{Command, Output};
use std::time::Instant;

use crate::Outcome;
use crate::suite::{Case, median};

const CUT_OFF_SECONDS: u32 = 3;

fn timed(command: &mut Command) -> Outcome<(Output, f64)> {
    let started = Instant::now();
    Ok((command.output()?, started.elapsed().as_secs_f64()))
}

pub(crate) fn run(binary: &Path, z3: &Path, cases: &[Case]) -> Outcome {
    let (mut times, mut decided) = ([Vec::new(), Vec::new()], [0, 0]);
    let clauses = tempfile::Builder::new().suffix(".smt2").tempfile()?;
    for case in cases {
        std::fs::write(
            &clauses,
            Command::new(binary).args(&case.flags).args(["--emit", "chc"]).arg(&case.path).output()?.stdout,
        )?;
        let (own, own_time) = timed(Command::new(binary).args(&case.flags).arg(&case.path))?;
        let (peer, peer_time) =
            timed(Command::new(z3).args([&format!("-T:{CUT_OFF_SECONDS}"), "fp.engine=spacer"]).arg(clauses.path()))?;
        let (is_proved, is_violated) = (peer.stdout.starts_with(b"sat"), peer.stdout.starts_with(b"unsat"));
        if is_proved && own.status.code() == Some(1) {
            return Err(format!("Spacer proves {}, which was found violated", case.path.display()).into());
        }
        decided[0] += usize::from(matches!(own.status.code(), Some(0 | 1)));
        decided[1] += usize::from(is_proved || (is_violated && case.label == "violated"));
        times[0].push(own_time);
        times[1].push(peer_time);
    }
    let (medians, totals) = (times.clone().map(median), times.map(|times| times.iter().sum::<f64>()));
    println!("| tool | decided, of {} | median | total |\n| --- | --- | --- | --- |", cases.len());
    for (tool, name) in ["porous-check", "Spacer"].into_iter().enumerate() {
        println!("| {name} | {} | {:.1} ms | {:.1} s |", decided[tool], 1000.0 * medians[tool], totals[tool]);
    }
    println!("| ratio | | {:.1} | {:.1} |", medians[1] / medians[0], totals[1] / totals[0]);
    Ok(())
}
