//! The front end's oracle is the compiler: verdicts on generated programs are compared with all their runs under ASan and UBSan.
//!
//! Each check is put right at the edge of the values that the runs observe, so a value that is off by one shows.

pub(crate) mod accesses;
mod generator;
pub(crate) mod hangs;
pub(crate) mod rounds;
mod walks;

use std::fmt::Write;
use std::ops::Range;
use std::process::Command;

use porous::{Checker, Integers, LinkedFile, Options, Report, Verdict};
use rayon::prelude::*;

use self::generator::Generator;
use crate::Outcome;

const BATCH: usize = 100;
/// The programs free nothing, and the oracle catches traps itself. Any report ends the oracle, and so fails the test.
const ASAN_OPTIONS: &str = "detect_leaks=0:handle_sigfpe=0:handle_sigill=0";
const DECLARATIONS: &str =
    "#include <assert.h>\n_Bool nondet_bool(void);\nunsigned char nondet_uchar(void);\nchar nondet_char(void);\n";
const UPDATE: &str = "#define UPDATE(place, op, value) place op##= value\n";

/// What was expected and what was found, or `None` for a program with too many runs.
type Comparison = Option<(Verdict, Verdict)>;

pub(crate) fn run(seeds: Range<u64>) -> Outcome {
    let seeds: Vec<u64> = seeds.collect();
    let batches: Vec<Vec<Comparison>> = seeds
        .par_chunks(BATCH)
        .enumerate()
        .map(|(number, seeds)| batch(seeds, number % 4 == 2))
        .collect::<Outcome<_>>()?;
    let all: Vec<(Verdict, Verdict)> = batches.into_iter().flatten().flatten().collect();
    let count = |test: fn(&(Verdict, Verdict)) -> bool| all.iter().filter(|pair| test(pair)).count();
    let (right, unknown) =
        (count(|(expected, found)| expected == found), count(|(_, found)| *found == Verdict::Unknown));
    let (wrong, share) = (all.len() - right - unknown, 100.0 * right as f64 / all.len() as f64);
    println!(
        "{} programs, {} of them violated: {right} right ({share:.1}%), {unknown} unknown, {wrong} wrong",
        all.len(),
        count(|(expected, _)| *expected == Verdict::Violated)
    );
    if wrong > 0 || share < 95.0 { Err("a verdict is wrong, or fewer than 95% are decided".into()) } else { Ok(()) }
}

fn batch(seeds: &[u64], wraps: bool) -> Outcome<Vec<Comparison>> {
    let programs: Vec<String> = seeds.iter().map(|seed| Generator::program(*seed)).collect();
    let mut source = include_str!("oracle.c").to_owned();
    for (program, seed) in programs.iter().zip(seeds) {
        source += &program
            .replace("SPLIT", "")
            .replace("_ID", &format!("_{seed}"))
            .replace('«', "({ __auto_type t = (")
            .replace('»', "); t; })");
    }
    let _ = writeln!(
        source,
        "int main(void) {{ {} }}",
        seeds.iter().map(|seed| format!("explore(main_{seed});")).collect::<String>()
    );
    let folder = tempfile::tempdir()?;
    let (file, binary) = (folder.path().join("oracle.c"), folder.path().join("oracle"));
    std::fs::write(&file, source)?;
    let flags = ["-w", "-fsigned-char", "-fsanitize=address,undefined", "-fsanitize-undefined-trap-on-error"];
    // With -fwrapv, UBSan no longer sees the one division that overflows, but the processor traps on it.
    if !Command::new("gcc")
        .args(flags)
        .args(wraps.then_some("-fwrapv"))
        .arg(&file)
        .arg("-o")
        .arg(&binary)
        .status()?
        .success()
    {
        return Err("gcc refused a generated program".into());
    }
    let output = String::from_utf8(Command::new(&binary).env("ASAN_OPTIONS", ASAN_OPTIONS).output()?.stdout)?;
    if output.lines().count() != programs.len() {
        return Err("the oracle did not finish".into());
    }
    Ok(programs
        .iter()
        .zip(seeds)
        .zip(output.lines())
        .map(|((program, seed), observed)| compare(program, *seed, observed, wraps))
        .collect())
}

fn compare(program: &str, seed: u64, observed: &str, wraps: bool) -> Comparison {
    let [seen, least, greatest] = observed.split(' ').map(str::parse).collect::<Result<Vec<i64>, _>>().ok()?[..] else {
        return None;
    };
    let (relation, bound, holds) =
        [("<=", greatest, true), (">=", least, true), ("<", greatest, false), (">", least, false)][seed as usize % 4];
    let check = format!(
        "#define OBSERVE(value) assert((long long)(value) {relation} (long long){}ull)\n",
        bound.cast_unsigned()
    );
    let program = program.replace("_ID", "").replace('«', "(").replace('»', ")");
    let parts = if seed.is_multiple_of(3) {
        program.split("SPLIT").map(str::to_owned).collect()
    } else {
        vec![program.replace("SPLIT", "")]
    };
    let texts: Vec<String> = parts.iter().map(|part| format!("{DECLARATIONS}{UPDATE}{check}{part}")).collect();
    let mut options = Options::default();
    (options.integers, options.describes_loops, options.finds_stuck_loops) =
        (wraps.then_some(Integers::Wrap), false, false);
    options.finds_exits = false;
    let (expected, found) =
        (if holds || seen == 0 { Verdict::Proved } else { Verdict::Violated }, verdict(&texts, &options));
    // A program that is run is decided without the model, so some are tried without that too, and without inlining, for a wrong verdict.
    options.without_engines.push("running".to_owned());
    let by_model = seed.is_multiple_of(5).then(|| verdict(&texts, &options));
    options.without_engines.push("inlining".to_owned());
    let by_interfaces = seed.is_multiple_of(2).then(|| verdict(&texts, &options));
    let found = by_model
        .into_iter()
        .chain(by_interfaces)
        .find(|other| ![expected, Verdict::Unknown].contains(other))
        .unwrap_or(found);
    if found != expected && (found != Verdict::Unknown || std::env::var_os("SHOW_UNKNOWN").is_some()) {
        println!(
            "// seed {seed}{}: expected {}, found {}\n{}",
            if wraps { " with --integers wrap" } else { "" },
            expected.name(),
            found.name(),
            texts.join("// the next file\n")
        );
    }
    Some((expected, found))
}

fn verdict(texts: &[String], options: &Options) -> Verdict {
    let file = |(number, text): (usize, &String)| LinkedFile {
        name: format!("generated-{number}.c"),
        text: Ok(text.as_str().into()),
        options: options.clone(),
        is_wanted: true,
    };
    match texts {
        [only] => porous::check("generated.c", only, options).verdict(),
        _ => {
            let reports = Checker::new().check_linked(&texts.iter().enumerate().map(file).collect::<Vec<_>>());
            reports.iter().map(Report::verdict).max().unwrap_or(Verdict::Error)
        }
    }
}
