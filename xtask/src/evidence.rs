//! Evidence in front of outside judges: proofs before Z3, and counterexamples before the compiler.

use std::process::{Command, Stdio};

use porous::{DataModel, Emit, Integers, Options, Verdict};
use rayon::prelude::*;

use crate::Outcome;
use crate::hang_harnesses::{fault_of, first_hang};
use crate::suite::Case;

/// How the sanitizers tell of an access out of bounds.
const OVERRUNS: [&str; 4] = ["buffer-overflow", "buffer-underflow", "out of bounds", "insufficient space"];

#[derive(PartialEq)]
enum Judgement {
    Confirmed,
    Refuted,
    /// With the reason.
    LeftOut(String),
}

fn tally(cases: &[Case], judge: impl Fn(&Case) -> Outcome<Option<Judgement>> + Sync) -> Outcome {
    let judged: Vec<Option<Judgement>> = cases.par_iter().map(&judge).collect::<Outcome<_>>()?;
    let count = |wanted: Judgement| judged.iter().flatten().filter(|judgement| **judgement == wanted).count();
    for (case, judgement) in cases.iter().zip(&judged) {
        match judgement {
            Some(Judgement::Refuted) => println!("refuted: {}", case.path.display()),
            Some(Judgement::LeftOut(reason)) => println!("left out: {}: {reason}", case.path.display()),
            _ => {}
        }
    }
    let (confirmed, refuted) = (count(Judgement::Confirmed), count(Judgement::Refuted));
    println!("{confirmed} of {} confirmed, {refuted} refuted", judged.iter().flatten().count());
    if refuted > 0 || confirmed == 0 { Err("some evidence was refuted, or none was confirmed".into()) } else { Ok(()) }
}

pub(crate) fn proofs(cases: &[Case]) -> Outcome {
    tally(cases, |case| {
        let mut options = case.options();
        options.emit = Some(Emit::Smt2);
        let script = case.check(&options).emitted;
        if script.is_empty() {
            return Ok(None);
        }
        let file = tempfile::Builder::new().suffix(".smt2").tempfile()?;
        std::fs::write(&file, &script)?;
        let answers = String::from_utf8(
            Command::new("z3").arg("-T:10").arg(file.path()).output().map_err(|error| format!("z3: {error}"))?.stdout,
        )?;
        Ok(Some(match answers.lines().find(|answer| *answer != "unsat") {
            _ if answers.lines().any(|answer| answer == "sat" || answer.starts_with("(error")) => Judgement::Refuted,
            None if answers.lines().count() == script.matches("(check-sat)").count() => Judgement::Confirmed,
            other => Judgement::LeftOut(format!("Z3 says {}", other.unwrap_or("nothing"))),
        }))
    })
}

pub(crate) fn harnesses(cases: &[Case]) -> Outcome {
    tally(cases, |case| {
        let mut options = case.options();
        if case.path.extension().is_none_or(|extension| extension != "c") || options.integers == Some(Integers::Math) {
            return Ok(None);
        }
        if case.check(&options).verdict() != Verdict::Violated {
            return hang_harness(case, options);
        }
        if options.data_model != DataModel::Lp64 {
            return Ok(Some(Judgement::LeftOut("it is for another data model".to_owned())));
        }
        options.emit = Some(Emit::Harness);
        let folder = tempfile::tempdir()?;
        let (source, binary) = (folder.path().join("harness.c"), folder.path().join("harness"));
        std::fs::write(&source, case.check(&options).emitted)?;
        let mut compiler = Command::new("gcc");
        compiler.args([
            "-w",
            // An optimiser drops the check of a sum that nothing uses.
            if options.checks_overflow || options.checks_bounds { "-O0" } else { "-O1" },
            if options.checks_bounds { "-fsanitize=address,undefined" } else { "-fsanitize=undefined" },
            "-fno-sanitize-recover=all",
            if options.char_is_unsigned { "-funsigned-char" } else { "-fsigned-char" },
        ]);
        let built = compiler
            .args((options.integers == Some(Integers::Wrap)).then_some("-fwrapv"))
            .arg(&source)
            .arg("-o")
            .arg(&binary)
            .output()?;
        if !built.status.success() {
            let errors = String::from_utf8_lossy(&built.stderr)
                .lines()
                .find(|line| line.contains("error") || line.contains("undefined"))
                .map(str::to_owned);
            return Ok(Some(Judgement::LeftOut(format!("gcc refuses it: {}", errors.unwrap_or_default()))));
        }
        let mut command = Command::new("timeout");
        let run = command
            .arg("120")
            .arg(&binary)
            .env("ASAN_OPTIONS", "detect_leaks=0:symbolize=0")
            .stdin(Stdio::null())
            .output()?;
        let said = String::from_utf8_lossy(&[run.stdout, run.stderr].concat()).into_owned();
        let has_failed = said.contains("the check fails")
            || said.contains("Assertion")
            || (options.checks_bounds && OVERRUNS.iter().any(|words| said.contains(words)))
            || (options.checks_overflow && said.contains("runtime error"));
        Ok(Some(match run.status.code() {
            _ if has_failed => Judgement::Confirmed,
            Some(124) => Judgement::LeftOut("it runs for more than two minutes".to_owned()),
            _ => Judgement::Refuted,
        }))
    })
}

fn hang_harness(case: &Case, mut options: Options) -> Outcome<Option<Judgement>> {
    (options.finds_stuck_loops, options.emit) = (true, Some(Emit::Harness));
    let report = case.check(&options);
    let Some(finding) = first_hang(&report) else { return Ok(None) };
    if report.emitted.is_empty() || options.data_model != DataModel::Lp64 {
        return Ok(Some(Judgement::LeftOut("it has no harness for this machine".to_owned())));
    }
    let signedness = if options.char_is_unsigned { "-funsigned-char" } else { "-fsigned-char" };
    let wrapping = if options.integers == Some(Integers::Wrap) { "-fwrapv" } else { "-fno-wrapv" };
    Ok(Some(match fault_of(&report.emitted, finding, &[signedness, wrapping])? {
        None => Judgement::Confirmed,
        Some(fault) if fault.starts_with("gcc") || !finding.supposes.is_empty() => Judgement::LeftOut(fault),
        Some(_) => Judgement::Refuted,
    }))
}
