//! Generated loops that may or may not get stuck. Each hang that supposes nothing must be one in its harness.

use std::ops::Range;

use porous::{Emit, Options};
use rayon::prelude::*;

use super::walks::Walk;
use crate::Outcome;
use crate::hang_harnesses::{fault_of, first_hang};

#[derive(Clone, Copy, PartialEq)]
enum Judgement {
    Quiet,
    Confirmed,
    /// It supposes something that its harness does not bring about.
    Unconfirmed,
    Wrong,
}

pub(crate) fn run(seeds: Range<u64>) -> Outcome {
    let all: Vec<Judgement> = seeds.into_par_iter().map(judge).collect::<Outcome<_>>()?;
    let [confirmed, unconfirmed, wrong] = [Judgement::Confirmed, Judgement::Unconfirmed, Judgement::Wrong]
        .map(|wanted| all.iter().filter(|own| **own == wanted).count());
    println!(
        "{} loops: {confirmed} hangs confirmed, {unconfirmed} that suppose more than a harness can do, {wrong} wrong",
        all.len()
    );
    if wrong > 0 || confirmed * 5 < all.len() { Err("a hang is wrong, or too few are found".into()) } else { Ok(()) }
}

fn judge(seed: u64) -> Outcome<Judgement> {
    let (text, mut options) = (Walk::program(seed), Options::default());
    (options.describes_loops, options.finds_exits, options.finds_marginal_hangs) =
        (false, false, seed.is_multiple_of(2));
    options.emit = Some(Emit::Harness);
    let report = porous::check("generated.c", &text, &options);
    let Some(finding) = first_hang(&report) else { return Ok(Judgement::Quiet) };
    let Some(fault) = fault_of(&report.emitted, finding, &["-fsigned-char"])? else { return Ok(Judgement::Confirmed) };
    if finding.supposes.is_empty() || std::env::var_os("SHOW_UNKNOWN").is_some() {
        println!("// seed {seed}: {} {:?}\n{text}// {fault}", finding.message, finding.supposes);
    }
    Ok(if finding.supposes.is_empty() { Judgement::Wrong } else { Judgement::Unconfirmed })
}
