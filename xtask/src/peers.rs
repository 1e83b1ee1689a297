//! The command beside Z3's Spacer, as whole processes, on the same programs in the same run.

use std::path::{Path, PathBuf};
use std::process::{Command, Output};
use std::time::Instant;

use crate::Outcome;
use crate::suite::{Case, median};

const CUT_OFF_SECONDS: u32 = 3;

fn timed(command: &mut Command) -> Outcome<(Output, f64)> {
    let started = Instant::now();
    Ok((command.output()?, started.elapsed().as_secs_f64()))
}

#[derive(Clone, Default)]
struct Tally {
    decided: usize,
    times: Vec<f64>,
}

impl Tally {
    fn add(&mut self, is_decided: bool, time: f64) {
        self.decided += usize::from(is_decided);
        self.times.push(time);
    }

    fn median_and_total(&self) -> (f64, f64) {
        (median(self.times.clone()), self.times.iter().sum())
    }
}

pub(crate) fn run(builds: &[PathBuf], z3: &Path, cases: &[Case]) -> Outcome {
    let (mut ours, mut spacer) = (vec![Tally::default(); builds.len()], Tally::default());
    let clauses = tempfile::Builder::new().suffix(".smt2").tempfile()?;
    for case in cases {
        let emitted = Command::new(&builds[0]).args(&case.flags).args(["--emit", "chc"]).arg(&case.path).output()?;
        std::fs::write(&clauses, emitted.stdout)?;
        let (peer, time) =
            timed(Command::new(z3).args([&format!("-T:{CUT_OFF_SECONDS}"), "fp.engine=spacer"]).arg(clauses.path()))?;
        let (is_proved, is_violated) = (peer.stdout.starts_with(b"sat"), peer.stdout.starts_with(b"unsat"));
        spacer.add(is_proved || (is_violated && case.label == "violated"), time);
        for (build, tally) in builds.iter().zip(&mut ours) {
            let (own, time) = timed(Command::new(build).args(&case.flags).arg(&case.path))?;
            if is_proved && own.status.code() == Some(1) {
                return Err(format!("Spacer proves {}, which was found violated", case.path.display()).into());
            }
            tally.add(matches!(own.status.code(), Some(0 | 1)), time);
        }
    }
    println!("| tool | decided, of {} | median | total |\n| --- | --- | --- | --- |", cases.len());
    let (peer_median, peer_total) = spacer.median_and_total();
    println!("| Spacer | {} | {:.1} ms | {peer_total:.1} s |", spacer.decided, 1000.0 * peer_median);
    for (build, tally) in builds.iter().zip(&ours) {
        let (median, total) = tally.median_and_total();
        println!(
            "| {} | {} | {:.1} ms, {:.1} times as fast | {total:.1} s, {:.0} times as fast |",
            build.display(),
            tally.decided,
            1000.0 * median,
            peer_median / median,
            peer_total / total
        );
    }
    Ok(())
}
