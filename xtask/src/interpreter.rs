//! The interpreter beside gcc: on a program with no inputs, both must end in the same way.

use std::process::{Command, Stdio};

use porous_c::{Headers, Options, PlainPaths};
use porous_ir::{Callee, Ending, InputBox, InputSource, Instruction, Program};
use porous_math::{Budget, Cancellation, Int};
use porous_source::{Source, Subject};
use rayon::prelude::*;

use crate::Outcome;
use crate::suite::Case;

const WORK: u64 = 20_000_000_000;
const UNDEFINED: &str = "it has no exit code of its own, since it uses a result that is never returned";

/// How a program ends: with an exit code, or with `None` if an assertion fails.
type End = Option<i64>;

struct Comparison {
    calls_library: bool,
    /// Whether the two agree, or why the interpreter could not tell.
    outcome: Result<bool, String>,
}

/// Fails if any end differs, or too few of the programs that call no library function are understood.
pub(crate) fn run(cases: &[Case], least_percent: f64) -> Outcome {
    let compared: Vec<Comparison> = cases.par_iter().map(compare).collect::<Outcome<_>>()?;
    for (case, Comparison { calls_library, outcome }) in cases.iter().zip(&compared) {
        match outcome {
            Ok(true) => {}
            Ok(false) => println!("differs: {}", case.path.display()),
            Err(reason) => println!(
                "not understood{}: {}: {reason}",
                if *calls_library { ", with calls" } else { "" },
                case.path.display()
            ),
        }
    }
    let count = |test: fn(&Comparison) -> bool| compared.iter().filter(|one| test(one)).count();
    let (understood, differing) = (count(|one| one.outcome.is_ok()), count(|one| one.outcome == Ok(false)));
    let (plain, plain_understood) = (
        count(|one| !one.calls_library && one.outcome != Err(UNDEFINED.to_owned())),
        count(|one| !one.calls_library && one.outcome.is_ok()),
    );
    let percent = 100.0 * plain_understood as f64 / plain as f64;
    println!("{understood} of {} understood, of which {differing} differ from gcc", cases.len());
    println!(
        "{plain_understood} of the {plain} that have an exit code and call no library function are understood ({percent:.1}%)"
    );
    if differing > 0 || percent < least_percent {
        Err("the interpreter differs from gcc, or understands too little".into())
    } else {
        Ok(())
    }
}

fn compare(case: &Case) -> Outcome<Comparison> {
    let source = Source { name: case.path.display().to_string(), text: case.text.as_str().into(), is_system: false };
    let headers = Headers { read: &porous_project::read_header, paths: &PlainPaths };
    let translation = porous_c::translate(source, &[Options::default()], &headers);
    let Some((_, program)) = translation.programs.first() else {
        return Ok(Comparison { calls_library: false, outcome: Err("it cannot be read".to_owned()) });
    };
    let outcome = match interpreted(program, &translation.sources) {
        Ok(end) => Ok(end == compiled(case)?),
        Err(reason) => Err(reason),
    };
    Ok(Comparison { calls_library: calls_library(program), outcome })
}

fn calls_library(program: &Program) -> bool {
    let blocks = program.functions.iter().filter_map(|function| function.code()).flat_map(|code| &code.blocks);
    blocks.flat_map(|block| &block.instructions).any(|instruction| match instruction {
        Instruction::Call(call) => match call.callee {
            Callee::Function(id) | Callee::Library(id, _) => !program.functions[id].is_defined(),
            Callee::Pointer(_) => false,
        },
        _ => false,
    })
}

fn interpreted(program: &Program, sources: &[Source]) -> Result<End, String> {
    let main = program.main.ok_or("it has no `main`")?;
    let run = porous_ir::run(program, main, InputBox::default(), true, &Budget::new(WORK, Cancellation::default()));
    match run.ending {
        Ending::Stuck(cause) => {
            let text = sources[cause.span.file as usize].text.get(cause.span.bytes()).unwrap_or_default();
            Err(format!("{:?} at `{}`", cause.subject, text.lines().next().unwrap_or_default()))
        }
        _ if run.trace.iter().any(|input| input.source == InputSource::Call) => Err("it reads an input".to_owned()),
        _ if let Some(guess) = run.guesses.first() => Err(match guess.subject {
            Subject::MissingResult(_) => UNDEFINED.to_owned(),
            _ => format!("it tests a value that is not known ({:?})", guess.subject),
        }),
        Ending::Exited if !run.failures.is_empty() => Ok(None),
        // A `main` that runs off its end gives 0.
        Ending::Returned(code) => Ok(code.unwrap_or_default().modulo(&Int::from(256)).to_i64()),
        other => Err(format!("{other:?}")),
    }
}

fn compiled(case: &Case) -> Outcome<End> {
    let folder = tempfile::tempdir()?;
    let binary = folder.path().join("program");
    let built = Command::new("gcc").arg("-w").arg(&case.path).arg("-o").arg(&binary).output()?;
    if !built.status.success() {
        return Err(format!("gcc refuses {}", case.path.display()).into());
    }
    let ended = Command::new(binary).current_dir(&folder).stdin(Stdio::null()).output()?;
    Ok(ended.status.code().map(i64::from))
}
