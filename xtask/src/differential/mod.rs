//! The front end's oracle is the compiler: verdicts on generated programs are compared with all their runs under UBSan.
//!
//! Each check is put right at the edge of the values that the runs observe, so a value that is off by one shows.

mod generator;

use std::fmt::Write;
use std::ops::Range;
use std::process::Command;

use porous::{Integers, Options, Verdict};
use rayon::prelude::*;

use self::generator::Generator;
use crate::Outcome;

const BATCH: usize = 100;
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
        source +=
            &program.replace("_ID", &format!("_{seed}")).replace('«', "({ __auto_type t = (").replace('»', "); t; })");
    }
    let _ = writeln!(
        source,
        "int main(void) {{ {} }}",
        seeds.iter().map(|seed| format!("explore(main_{seed});")).collect::<String>()
    );
    let folder = tempfile::tempdir()?;
    let (file, binary) = (folder.path().join("oracle.c"), folder.path().join("oracle"));
    std::fs::write(&file, source)?;
    let flags = ["-w", "-fsigned-char", "-fsanitize=undefined", "-fsanitize-undefined-trap-on-error"];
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
    let output = String::from_utf8(Command::new(&binary).output()?.stdout)?;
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
    let text =
        format!("{DECLARATIONS}{UPDATE}{check}{}", program.replace("_ID", "").replace('«', "(").replace('»', ")"));
    let mut options = Options::default();
    (options.integers, options.describes_loops, options.finds_stuck_loops) =
        (wraps.then_some(Integers::Wrap), false, false);
    options.finds_exits = false;
    let (expected, found) = (
        if holds || seen == 0 { Verdict::Proved } else { Verdict::Violated },
        porous::check("generated.c", &text, &options).verdict(),
    );
    if found != expected && (found != Verdict::Unknown || std::env::var_os("SHOW_UNKNOWN").is_some()) {
        println!(
            "// seed {seed}{}: expected {}, found {}\n{text}",
            if wraps { " with --integers wrap" } else { "" },
            expected.name(),
            found.name()
        );
    }
    Some((expected, found))
}
