//! Generated loops against all their runs: no bound may be exceeded, and no loop that repeats a state be proved to end.

use std::fmt::Write;
use std::ops::Range;
use std::process::Command;

use fastrand::Rng;
use porous::{Integers, Options, Rule, Verdict};
use rayon::prelude::*;

use crate::Outcome;

const BATCH: usize = 100;
const TYPES: [&str; 8] =
    ["unsigned char", "unsigned char", "signed char", "unsigned short", "short", "unsigned", "int", "int"];
const CONSTANTS: [&str; 12] = ["0", "0", "1", "1", "2", "3", "4", "7", "10", "100", "200", "-5"];
const COMPARISONS: [&str; 7] = ["<", "<", "<=", ">", ">=", "!=", "!="];

/// Each loop tells it of its visits and rounds. A run is cut off at an overflow, at a state that repeats, or when it is long.
const ORACLE: &str = r#"#include <setjmp.h>
#include <signal.h>
#include <stdio.h>
static sigjmp_buf cut;
static struct { long long rounds, most, limit, i, j; int exceeds, repeats; } seen[2];
static int total, is_cut_short;
static void trapped(int signal) { is_cut_short = 1; siglongjmp(cut, 1); }
static void enter(int loop, long long limit) { seen[loop].rounds = 0, seen[loop].limit = limit; }
static void go_round(int loop, long long i, long long j) {
  long long rounds = ++seen[loop].rounds;
  if (rounds > seen[loop].most) seen[loop].most = rounds;
  seen[loop].exceeds |= rounds > seen[loop].limit;
  if (rounds > 1 && i == seen[loop].i && j == seen[loop].j) seen[loop].repeats = 1, siglongjmp(cut, 1);
  if (!(rounds & (rounds - 1))) seen[loop].i = i, seen[loop].j = j;
  if (++total > 3000) trapped(0);
}
static void explore(void (*program)(unsigned char)) {
  __builtin_memset(seen, 0, sizeof seen), is_cut_short = 0;
  sigaction(SIGILL, &(struct sigaction){.sa_handler = trapped, .sa_flags = SA_NODEFER}, 0);
  for (volatile int n = 0; n < 256; n++)
    if (total = 0, !sigsetjmp(cut, 0)) program(n);
  for (int loop = 0; loop < 2; loop++) printf("%lld %d %d %d\n", seen[loop].most, seen[loop].exceeds, seen[loop].repeats, is_cut_short);
}
"#;

struct Generator(Rng);

impl Generator {
    fn pick(&mut self, options: &[&'static str]) -> &'static str {
        options[self.0.usize(..options.len())]
    }

    fn value(&mut self) -> &'static str {
        if self.0.bool() { self.pick(&CONSTANTS) } else { self.pick(&["n", "n", "i", "j"]) }
    }

    fn test(&mut self, counter: &str) -> String {
        match self.0.u32(..10) {
            0 => format!("{counter}{}", self.pick(&["", "--", "-- > 0"])),
            1 => format!("{} {} {}", self.test(counter), self.pick(&["&&", "||"]), self.test("j")),
            2 => format!("{counter} + {} {} {}", self.pick(&CONSTANTS), self.pick(&COMPARISONS), self.value()),
            _ => format!("{counter} {} {}", self.pick(&COMPARISONS), self.value()),
        }
    }

    fn step(&mut self, counter: &str) -> String {
        match self.0.u32(..10) {
            0..4 => format!("{counter}{}", self.pick(&["++", "++", "--"])),
            4 => format!("{counter} {}", self.pick(&["*= 2", "/= 2", "/= 10", ">>= 1", "*= 3"])),
            _ => format!("{counter} {} {}", self.pick(&["+=", "+=", "-=", "="]), self.value()),
        }
    }

    fn statement(&mut self) -> String {
        let counter = self.pick(&["i", "j", "j"]);
        let test = format!("{} {} {}", self.pick(&["i", "j", "n", "i % 2"]), self.pick(&COMPARISONS), self.value());
        match self.0.u32(..6) {
            0 => format!("if ({test}) {};", self.pick(&["break", "continue", "return"])),
            1 => format!("if ({test}) {}; else {};", self.step(counter), self.step("i")),
            2 => format!("{};", self.step(counter)),
            _ => String::new(),
        }
    }

    /// It starts on a line of its own, which is line `number + 3` of the program.
    fn looping(&mut self, number: usize, inner: &str) -> String {
        let counter = ["i", "j"][number];
        let (test, step, statement) = (self.test(counter), self.step(counter), self.statement());
        let body = format!("ROUND({number}); {statement} {inner}");
        match self.0.u32(..4) {
            0 => format!("ENTER{number};\ndo {{ {body} {step}; }} while ({test});"),
            1 => format!("ENTER{number};\nwhile ({test}) {{ {body} {step}; }}"),
            _ => format!("ENTER{number};\nfor (; {test}; {step}) {{ {body} }}"),
        }
    }

    fn program(seed: u64) -> String {
        let mut this = Generator(Rng::with_seed(seed));
        let inner =
            if this.0.u32(..3) == 0 { format!("j = {}; {}", this.value(), this.looping(1, "")) } else { String::new() };
        let (types, starts) =
            ([(); 2].map(|()| this.pick(&TYPES)), [(); 2].map(|()| this.pick(&["0", "1", "n", "n", "100"])));
        let declarations = format!("{} i = {}; {} j = {};", types[0], starts[0], types[1], starts[1]);
        let body = format!("(unsigned char n) {{\n{declarations} {}\n}}\n", this.looping(0, &inner));
        if seed.is_multiple_of(2) {
            return format!("void program_{seed}{body}");
        }
        // The loops get their bounds through two interfaces.
        let (limit, other) =
            (this.pick(&["n % 50", "n < 9 ? n : 9", "n | 1", "n / 2 + 7"]), this.pick(&["0", "3", "200"]));
        format!(
            "static void loops_{seed}{body}static int limit_{seed}(int n) {{ return {limit}; }}\nvoid program_{seed}(unsigned char n) {{ loops_{seed}(limit_{seed}(n)); if (n == 5) loops_{seed}({other}); }}\n"
        )
    }
}

/// What the product says of one loop.
#[derive(Clone, Default)]
struct Claim {
    verdict: Option<Verdict>,
    rounds: Option<String>,
    most: Option<i64>,
}

pub(crate) fn run(seeds: Range<u64>) -> Outcome {
    let seeds: Vec<u64> = seeds.collect();
    let batches = seeds.par_chunks(BATCH).enumerate().map(|(number, seeds)| batch(seeds, number % 3 == 2));
    let all: Vec<(Claim, bool)> = batches.collect::<Outcome<Vec<_>>>()?.concat();
    let with = |verdict| all.iter().filter(|(claim, _)| claim.verdict == Some(verdict)).count();
    let (bounded, wrong) =
        (all.iter().filter(|own| own.0.most.is_some()).count(), all.iter().filter(|own| own.1).count());
    let [proved, violated, unknown] = [Verdict::Proved, Verdict::Violated, Verdict::Unknown].map(with);
    println!(
        "{} programs: {proved} loops end, {bounded} of them within a bound; {violated} do not, {unknown} are unknown; {wrong} wrong",
        seeds.len()
    );
    if wrong > 0 || 2 * bounded < seeds.len() {
        Err("a result is wrong, or too few loops get a bound".into())
    } else {
        Ok(())
    }
}

fn claims(program: &str, wraps: bool, inlines: bool) -> [Claim; 2] {
    let mut options = Options::default();
    (options.integers, options.checks_termination) = (wraps.then_some(Integers::Wrap), true);
    (options.describes_loops, options.finds_exits) = (false, false);
    let text = ["ENTER0", "ENTER1", "ROUND(0)", "ROUND(1)"]
        .iter()
        .fold(program.to_owned(), |text, mark| text.replace(mark, ""));
    options.without_engines.extend((!inlines).then(|| "inlining".to_owned()));
    let report = porous::check("generated.c", &text, &options);
    [3, 4].map(|line| {
        let finding = report.findings.iter().find(|own| own.rule == Rule::Termination && own.place.line == line);
        let looping = report.loops.iter().find(|own| own.place.line == line);
        let most = looping.and_then(|own| own.max_rounds.as_ref()).map(|most| most.try_into().unwrap_or(i64::MAX));
        Claim { verdict: finding.map(|own| own.verdict), rounds: looping.and_then(|own| own.rounds.clone()), most }
    })
}

/// Each claim, with whether the runs refute it.
fn batch(seeds: &[u64], wraps: bool) -> Outcome<Vec<(Claim, bool)>> {
    let programs: Vec<(String, [Claim; 2])> = seeds
        .iter()
        .map(|seed| (Generator::program(*seed), seed % 4 != 1))
        .map(|(own, inlines)| (own.clone(), claims(&own, wraps, inlines)))
        .collect();
    let mut source = format!("{ORACLE}#define ROUND(loop) go_round(loop, i, j)\n");
    for (program, claims) in &programs {
        let entered = |text: String, (number, claim): (usize, &Claim)| {
            let limit = claim.rounds.as_deref().unwrap_or("1LL << 62");
            let exact = "long long i_ = i, j_ = j, n_ = n; { long long i = i_, j = j_, n = n_;";
            text.replace(&format!("ENTER{number}"), &format!("{{ {exact} enter({number}, {limit}); }} }}"))
        };
        source += &claims.iter().enumerate().fold(program.clone(), entered);
    }
    let _ = writeln!(
        source,
        "int main(void) {{ {} }}",
        seeds.iter().map(|seed| format!("explore(program_{seed});")).collect::<String>()
    );
    let folder = tempfile::tempdir()?;
    let (file, binary) = (folder.path().join("oracle.c"), folder.path().join("oracle"));
    std::fs::write(&file, source)?;
    let flags = ["-w", "-fsanitize=signed-integer-overflow", "-fsanitize-undefined-trap-on-error"];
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
    if output.lines().count() != 2 * programs.len() {
        return Err("the oracle did not finish".into());
    }
    let claims = programs.iter().flat_map(|(program, claims)| claims.iter().map(move |claim| (program, claim)));
    let judge = |((program, claim), line): ((&String, &Claim), &str)| {
        let [most, exceeds, repeats, is_cut_short] =
            line.split(' ').map(str::parse).collect::<Result<Vec<i64>, _>>()?[..]
        else {
            return Err("the oracle's line is malformed".into());
        };
        let is_wrong = match claim.verdict {
            Some(Verdict::Proved) => repeats + exceeds > 0 || claim.most.is_some_and(|bound| most > bound),
            Some(Verdict::Violated) => repeats + is_cut_short == 0 && !program.contains("ROUND(1)"),
            _ => false,
        };
        if is_wrong {
            println!(
                "// {:?} {:?} {:?}, wrapping: {wraps}; the runs: {line}\n{program}",
                claim.verdict, claim.rounds, claim.most
            );
        }
        Ok((claim.clone(), is_wrong))
    };
    claims.zip(output.lines()).map(judge).collect()
}
