//! Two ways to a verdict that share nothing after the IR: the systems with their engines, and the interpreter.

use porous::{Finding, Options, Verdict};
use rayon::prelude::*;

use crate::Outcome;
use crate::suite::Case;

const RUNNING: &str = "running";

pub(crate) fn run(cases: &[Case]) -> Outcome {
    let compared: Vec<bool> = cases.par_iter().flat_map_iter(compare).collect();
    let differing = compared.iter().filter(|agrees| !**agrees).count();
    println!("{} checks are decided both ways, and {differing} differ", compared.len());
    if differing > 0 || compared.is_empty() { Err("the two differ, or never meet".into()) } else { Ok(()) }
}

/// For each check that is decided both ways, whether the verdicts agree.
fn compare(case: &Case) -> Vec<bool> {
    let decided_by = |is_kept: fn(&str) -> bool| {
        let mut options = case.options();
        options.without_engines =
            Options::engine_names().into_iter().filter(|name| !is_kept(name)).map(str::to_owned).collect();
        let mut findings = case.check(&options).findings;
        findings.retain(|own| own.verdict != Verdict::Unknown && own.engines.iter().all(|name| is_kept(name)));
        findings
    };
    let mut by_running = decided_by(|name| name == RUNNING);
    by_running.retain(|own| !own.engines.is_empty());
    let by_engines = if by_running.is_empty() { Vec::new() } else { decided_by(|name| name != RUNNING) };
    let name = |own: &Finding| (own.rule, own.within.as_ref().map_or(&own.place, |(inside, _)| inside).clone());
    // The checks that one macro makes share their place.
    let worst =
        |all: &[Finding], one: &Finding| all.iter().filter(|own| name(own) == name(one)).map(|own| own.verdict).max();
    let agrees = |run: &Finding| {
        let agrees = worst(&by_engines, run)? == worst(&by_running, run)?;
        if !agrees {
            println!("{}:{}: by running, {}", case.path.display(), run.place.line, run.message);
        }
        Some(agrees)
    };
    by_running.iter().filter_map(agrees).collect()
}
