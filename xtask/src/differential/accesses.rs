//! Generated accesses against all their runs. The compiled program carries the limits of each pointer beside it, and ASan
//! sees to it that nothing gets past those.

use std::collections::BTreeMap;
use std::fmt::Write;
use std::ops::Range;
use std::process::Command;

use fastrand::Rng;
use porous::{Options, Rule, Verdict};
use rayon::prelude::*;

use crate::Outcome;

const BATCH: usize = 100;

/// What the product reads.
const PLAIN: &str = "#include <stdlib.h>\n#include <string.h>\nunsigned char nondet_uchar(void);
#define POINT(start, object, bytes) p = (start)
#define AT(pointer) (*(pointer))
#define INDEX(array, index) (array)[index]
#define SOME(pointer, bytes) (pointer)
#define INPUT nondet_uchar()
";

/// A run ends at its first access out of bounds, and the line of that is printed.
const ORACLE: &str = r#"#include <setjmp.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
static jmp_buf cut;
static int input;
static char *low, *high;
static void *within(int line, void *start, long bytes, char *low, char *high) {
  if (bytes && ((char *)start < low || (char *)start + bytes > high)) printf("%d ", line), longjmp(cut, 1);
  return start;
}
#define POINT(start, object, bytes) (p = (start), low = (char *)(object), high = low + (bytes))
#define SOME(pointer, bytes) within(__LINE__, pointer, bytes, low, high)
#define AT(pointer) (*(__typeof__(p))SOME(pointer, sizeof *p))
#define INDEX(array, index) (*({ __auto_type whole = &(array); (__typeof__(&**whole))within(__LINE__, *whole + (index), sizeof **whole, (char *)whole, (char *)(whole + 1)); }))
#define INPUT input
static void explore(int (*program)(void)) {
  for (input = 0; input < 256; input++)
    if (!setjmp(cut)) program();
  puts("");
}
"#;

struct Generator {
    random: Rng,
    /// All the objects have about so many elements.
    size: u32,
}

impl Generator {
    fn pick(&mut self, options: &[&'static str]) -> &'static str {
        options[self.random.usize(..options.len())]
    }

    fn count(&mut self) -> String {
        match self.random.u32(..8) {
            0..4 => self.pick(&["n", "n", "n", "n - 1", "n + 1", "n / 2"]).to_owned(),
            _ => (self.size + 1 - self.random.u32(..4)).to_string(),
        }
    }

    fn index(&mut self) -> String {
        match self.random.u32(..8) {
            0..4 => "i".to_owned(),
            4 => format!("{} - i", self.count()),
            5 => format!("i % {}", self.size + self.random.u32(..2)),
            _ => self.pick(&["i + 1", "i - 1", "i / 2", "i & 3", "2 * i"]).to_owned(),
        }
    }

    fn pointing(&mut self) -> String {
        let objects = [
            ("a", "sizeof a"),
            ("s.m", "sizeof s.m"),
            ("heap", "(n + 1) * sizeof *p"),
            ("varying", "sizeof varying"),
            ("grid[0]", "sizeof grid"),
        ];
        let ((object, bytes), shift) =
            (objects[self.random.usize(..objects.len())], self.pick(&["0", "0", "0", "1", "n"]));
        format!("POINT({object} + {shift}, {object}, {bytes});")
    }

    fn access(&mut self) -> String {
        let place = match self.random.u32(..9) {
            0..3 => format!("AT(p + ({}))", self.index()),
            3 => format!("AT({})", self.pick(&["p++", "p++", "--p"])),
            4 | 5 => format!("INDEX({}, {})", self.pick(&["a", "s.m", "t->m", "varying"]), self.index()),
            6 => format!("INDEX(INDEX(grid, i % 2), {})", self.index()),
            7 => return "memset(SOME(p, i * sizeof *p), 0, i * sizeof *p);".to_owned(),
            _ => return format!("if (i {} {}) AT(p + i) = 1;", self.pick(&["<", "==", ">"]), self.count()),
        };
        self.pick(&["@ = 1;", "@ = 0;", "sum += @;", "if (@) break;"]).replace('@', &place)
    }

    fn looping(&mut self) -> String {
        let (count, step) = (self.count(), self.pick(&["1", "1", "1", "2", "3"]));
        let head = match self.random.u32(..6) {
            0 => format!("for (int i = {count}; i {} 0; i -= {step})", self.pick(&[">", ">="])),
            _ => format!(
                "for (int i = {}; i {} {count}; i += {step})",
                self.pick(&["0", "0", "1"]),
                self.pick(&["<", "<", "<", "<="])
            ),
        };
        format!("{head} {}\n", self.access())
    }

    fn statement(&mut self, seed: u64) -> String {
        match self.random.u32(..10) {
            0 | 1 => {
                format!("if (n {}) {} else {}\n", self.pick(&["> 2", "% 2", "== 3"]), self.pointing(), self.pointing())
            }
            2 => format!("{}\n", self.pointing()),
            3 => format!("fill_{seed}(p, {});\n", self.count()),
            4 => format!("AT(p + ({})) = 0;\nwhile (AT(p)) p++;\n", self.count()),
            _ => self.looping(),
        }
    }

    /// No line has two accesses that could fail.
    fn program(seed: u64) -> String {
        let mut random = Rng::with_seed(seed);
        let (size, ty) = (random.u32(3..9), ["char", "short", "int"][random.usize(..3)]);
        let mut this = Generator { random, size };
        let (most, first) = (size + this.random.u32(..2), this.pointing());
        let statements: String = (0..this.random.u32(1..4)).map(|_| this.statement(seed)).collect();
        format!(
            "static void fill_{seed}({ty} *p, int count) {{ while (count-- > 0) AT(p++) = 1; }}
int main_{seed}(void) {{ int n = INPUT % {most}, sum = 0; {ty} a[{size}] = {{1}}, grid[2][{size}] = {{0}}, varying[n + 1], *p;
struct {{ int before; {ty} m[{size}]; int after; }} s = {{0}}, *t = &s; {ty} *heap = calloc(n + 1, sizeof *p); if (!heap) return 0;
memset(varying, 0, (n + 1) * sizeof *p); {first}
{statements}return sum; }}\n"
        )
    }
}

pub(crate) fn run(seeds: Range<u64>) -> Outcome {
    let seeds: Vec<u64> = seeds.collect();
    let all: Vec<(Verdict, bool)> = seeds.par_chunks(BATCH).map(batch).collect::<Outcome<Vec<_>>>()?.concat();
    let with = |verdict| all.iter().filter(|own| own.0 == verdict).count();
    let [proved, violated, unknown] = [Verdict::Proved, Verdict::Violated, Verdict::Unknown].map(with);
    let wrong = all.iter().filter(|own| own.1).count();
    println!(
        "{} programs: {proved} accesses proved, {violated} violated, {unknown} unknown; {wrong} wrong",
        seeds.len()
    );
    if wrong > 0 || 6 * unknown > all.len() {
        Err("a verdict is wrong, or too many are unknown".into())
    } else {
        Ok(())
    }
}

/// The worst verdict on each line of the program. Every other one is not run, so that the model must stand alone.
fn verdicts(program: &str, seed: u64) -> BTreeMap<usize, Verdict> {
    let mut options = Options::default();
    (options.checks_bounds, options.describes_loops, options.finds_exits, options.finds_stuck_loops) =
        (true, false, false, false);
    options.without_engines.extend(seed.is_multiple_of(2).then(|| "running".to_owned()));
    options.without_engines.extend(seed.is_multiple_of(4).then(|| "inlining".to_owned()));
    options.effort /= 4;
    let text = format!("{PLAIN}{}", program.replace(&format!("main_{seed}"), "main"));
    let mut worst = BTreeMap::new();
    for finding in porous::check("generated.c", &text, &options).findings {
        if matches!(finding.rule, Rule::Bounds | Rule::Overrun) {
            let known = worst.entry(finding.place.line - PLAIN.lines().count()).or_insert(finding.verdict);
            *known = finding.verdict.max(*known);
        }
    }
    worst
}

/// Each verdict, with whether the runs refute it.
fn batch(seeds: &[u64]) -> Outcome<Vec<(Verdict, bool)>> {
    let programs: Vec<String> = seeds.iter().map(|seed| Generator::program(*seed)).collect();
    let mut source = programs.iter().fold(ORACLE.to_owned(), |source, program| source + "#line 1\n" + program);
    let _ = writeln!(
        source,
        "int main(void) {{ {} }}",
        seeds.iter().map(|seed| format!("explore(main_{seed});")).collect::<String>()
    );
    let folder = tempfile::tempdir()?;
    let (file, binary) = (folder.path().join("oracle.c"), folder.path().join("oracle"));
    std::fs::write(&file, source)?;
    if !Command::new("gcc").args(["-w", "-fsanitize=address"]).arg(&file).arg("-o").arg(&binary).status()?.success() {
        return Err("gcc refused a generated program".into());
    }
    let output = String::from_utf8(Command::new(&binary).env("ASAN_OPTIONS", "detect_leaks=0").output()?.stdout)?;
    if output.lines().count() != programs.len() {
        return Err("the oracle did not finish".into());
    }
    let mut judged = Vec::new();
    for ((program, seed), observed) in programs.iter().zip(seeds).zip(output.lines()) {
        let failing: Vec<usize> = observed.split_whitespace().map(str::parse).collect::<Result<_, _>>()?;
        let mut verdicts = verdicts(program, *seed);
        // An access that fails and has no finding has been passed over in silence.
        failing.iter().for_each(|line| _ = verdicts.entry(*line).or_insert(Verdict::Proved));
        for (line, verdict) in verdicts {
            let is_wrong = verdict == if failing.contains(&line) { Verdict::Proved } else { Verdict::Violated };
            if is_wrong || (verdict == Verdict::Unknown && std::env::var_os("SHOW_UNKNOWN").is_some()) {
                println!("// seed {seed}: line {line} is {}\n{program}", verdict.name());
            }
            judged.push((verdict, is_wrong));
        }
    }
    Ok(judged)
}
