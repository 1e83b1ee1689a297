//! What each engine settles first, and what is lost without it.

use porous::{Options, Verdict};
use rayon::prelude::*;

use crate::Outcome;
use crate::suite::Case;

pub(crate) fn run(cases: &[Case]) -> Outcome {
    let reports: Vec<_> = cases.par_iter().map(|case| case.check(&case.options())).collect();
    println!("| engine | programs that it settles | lost without it | for example |\n| --- | --- | --- | --- |");
    for engine in Options::engine_names() {
        let is_lost = |(case, report): &(&Case, &porous::Report)| {
            let mut options = case.options();
            options.without_engines = vec![engine.to_owned()];
            report.verdict() != Verdict::Unknown && case.check(&options).verdict() == Verdict::Unknown
        };
        let lost: Vec<_> = cases.par_iter().zip(&reports).filter(is_lost).collect();
        let settled = reports
            .iter()
            .filter(|report| report.findings.iter().any(|finding| finding.engines.contains(&engine)))
            .count();
        let example = lost.last().and_then(|(case, _)| case.path.file_name()).unwrap_or_default();
        println!("| {engine} | {settled} | {} | {} |", lost.len(), example.display());
    }
    println!("{} programs", cases.len());
    Ok(())
}
