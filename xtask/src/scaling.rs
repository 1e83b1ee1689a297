//! How time and memory grow: with the dimension and the numbers of a system, and with the size of the input.

use std::path::Path;
use std::process::{Command, Stdio};
use std::time::Instant;

use fastrand::Rng;
use porous::{BigInt, Domain, LinearSystem};

use crate::Outcome;

const BRANCHES: usize = 10;

/// Dense branches that keep the sum of the variables at 1 modulo 1009, so that there is an invariant to find.
fn dense(dimension: usize, bits: usize) -> Outcome<LinearSystem> {
    let mut random = Rng::with_seed(0);
    let mut number = || {
        (0..bits).fold(BigInt::ZERO, |number, _| number * 2 + u8::from(random.bool()))
            * if random.bool() { 1 } else { -1 }
    };
    let mut system = LinearSystem::new((0..dimension).map(|axis| u8::from(axis == 0)));
    for _ in 0..BRANCHES {
        let mut rows: Vec<Vec<BigInt>> = (1..dimension).map(|_| (0..=dimension).map(|_| number()).collect()).collect();
        rows.push(
            (0..=dimension)
                .map(|column| {
                    number() * 1009 + u8::from(column < dimension) - rows.iter().map(|row| &row[column]).sum::<BigInt>()
                })
                .collect(),
        );
        system = system
            .branch(rows.iter().map(|row| row[..dimension].to_vec()), rows.iter().map(|row| row[dimension].clone()))?;
    }
    Ok(system)
}

fn function(number: usize) -> String {
    format!(
        "void f{number}(int n) {{\n  int i = 0, j = {number};\n  while (i < n) i++, j += 2;\n  assert(j == 2 * i + {number});\n}}\n"
    )
}

fn loops(count: usize) -> String {
    let each = |k| format!("  {{ int i = 0, j = {k}; while (i < n) i++, j += 2; assert(j == 2 * i + {k}); }}\n");
    format!("void f(int n) {{\n{}}}\n", (0..count).map(each).collect::<String>())
}

fn branches(count: usize) -> String {
    let body: String = (1..=count).map(|number| format!("    if (nondet()) x += {};\n", 6 * number)).collect();
    format!("int main(void) {{\n  int x = 0;\n  while (nondet()) {{\n{body}  }}\n  assert(x % 6 == 0);\n}}\n")
}

/// The functions of each five files call one another in a chain.
fn linked(count: usize) -> Vec<String> {
    let file = |k: usize| {
        let call = if k.is_multiple_of(5) { "n".to_owned() } else { format!("step{}(n)", k - 1) };
        let declaration = if k == 0 { String::new() } else { format!("int step{}(int);\n", k - 1) };
        format!(
            "{declaration}int step{k}(int n) {{\n  int i = 0, m = {call};\n  while (i < m && i < 9) i++;\n  assert(i <= 9);\n  return i;\n}}\n"
        )
    };
    (0..count).map(file).collect()
}

fn accesses(count: usize) -> String {
    let body: String = (0..count).map(|k| format!("    to[i + {k}] = from[i];\n")).collect();
    format!("char from[64], to[{}];\nvoid f(void) {{\n  for (int i = 0; i < 64; i++) {{\n{body}  }}\n}}\n", 64 + count)
}

fn calls(depth: usize) -> String {
    let each =
        |k: usize| format!("static int f{k}(int n) {{ int m = f{}(n); assert(m >= 0); return m / 2 + 1; }}\n", k - 1);
    let first = "static int f0(int n) { int i = 0; while (i < n) i++; return i; }\n";
    format!("{first}{}int main(void) {{ return f{depth}(nondet()); }}\n", (1..=depth).map(each).collect::<String>())
}

/// The seconds and megabytes of a run on these files, all of whose checks must be proved.
fn measure(binary: &Path, flags: &[&str], files: &[String]) -> Outcome<(f64, f64)> {
    let folder = tempfile::tempdir()?;
    files
        .iter()
        .enumerate()
        .try_for_each(|(number, text)| std::fs::write(folder.path().join(format!("{number}.c")), text))?;
    let started = Instant::now();
    let run = Command::new("/usr/bin/time")
        .args(["-f", "%M"])
        .arg(binary)
        .args(["--format", "concise"])
        .args(flags)
        .arg(folder.path())
        .stdout(Stdio::null())
        .output()?;
    let seconds = started.elapsed().as_secs_f64();
    if !run.status.success() {
        return Err(format!("a check was not proved in {} files with {flags:?}", files.len()).into());
    }
    Ok((seconds, String::from_utf8(run.stderr)?.trim().parse::<f64>()? / 1024.0))
}

pub(crate) fn run(binary: &Path) -> Outcome {
    println!("| input | seconds | MB | ten times as many: seconds | MB |\n|{}", " --- |".repeat(5));
    type Files = fn(usize) -> Vec<String>;
    let inputs: [(&str, usize, &[&str], Files); 7] = [
        ("files", 200, &[], |count| (0..count).map(function).collect()),
        ("files under `--link`", 100, &["--link"], linked),
        ("functions in a file", 200, &[], |count| vec![(0..count).map(function).collect()]),
        ("asserted loops in a function", 100, &[], |count| vec![loops(count)]),
        ("`if`s in a loop", 40, &[], |count| vec![branches(count)]),
        ("accesses in a loop", 50, &["--check", "bounds"], |count| vec![accesses(count)]),
        ("calls inside one another", 20, &[], |count| vec![calls(count)]),
    ];
    for (what, count, flags, files) in inputs {
        let (small, large) = (measure(binary, flags, &files(count))?, measure(binary, flags, &files(10 * count))?);
        println!(
            "| {count} {what} | {:.3} | {:.0} | {:.3} (×{:.1}) | {:.0} (×{:.1}) |",
            small.0,
            small.1,
            large.0,
            large.0 / small.0,
            large.1,
            large.1 / small.1
        );
    }
    println!(
        "\n| variables | bits | seconds for the ℤ-linear invariant of {BRANCHES} dense branches |\n|{}",
        " --- |".repeat(3)
    );
    for (dimension, bits) in [(12, 4), (25, 4), (50, 4), (100, 4), (12, 32), (12, 256), (12, 2048)] {
        let (system, started) = (dense(dimension, bits)?, Instant::now());
        system
            .invariant(Domain::ZLinear)
            .filter(|invariant| invariant.text.contains("1009"))
            .ok_or("the invariant was not found")?;
        println!("| {dimension} | {bits} | {:.3} |", started.elapsed().as_secs_f64());
    }
    Ok(())
}
