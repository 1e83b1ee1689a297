//! The built-in headers and macros beside gcc's own: for each name, ours must agree or be in doubt.
//!
//! Ours are seen only through verdicts, with no compiler to ask. An `#error` stands only where a test is not in doubt,
//! and a check is `violated` only if its value is known, so either shows a disagreement.

use std::collections::BTreeSet;
use std::fmt::Write;
use std::path::Path;
use std::process::{Command, Output};

use porous::{Options, Report, Verdict};
use rayon::prelude::*;

use crate::Outcome;

/// Those that are built in, and two of those of which only a few macros are. The empty name stands for none.
const HEADERS: &str = ",assert.h,ctype.h,errno.h,float.h,inttypes.h,iso646.h,limits.h,math.h,stdalign.h,stdarg.h,stdbool.h,\
    stddef.h,stdint.h,stdio.h,stdlib.h,stdnoreturn.h,string.h,sys/types.h,time.h,unistd.h,endian.h,sys/param.h";

/// Flags of gcc, and the line that a program writes to ask for more names.
const MODES: [(&[&str], &str); 3] = [(&[], ""), (&["-O2"], "#define _GNU_SOURCE\n"), (&["-std=c11"], "")];

const TYPES: [&str; 17] = [
    "_Bool",
    "char",
    "signed char",
    "unsigned char",
    "short",
    "unsigned short",
    "int",
    "unsigned",
    "long",
    "unsigned long",
    "long long",
    "unsigned long long",
    "float",
    "double",
    "long double",
    "void *",
    "char *",
];

/// One header in one mode.
struct Case {
    flags: &'static [&'static str],
    /// The start of a program that includes it.
    start: String,
}

#[derive(Default)]
struct Tally {
    names: usize,
    /// The values and types that are not in doubt, and are right.
    agreed: usize,
    faults: Vec<String>,
}

pub(crate) fn run() -> Outcome {
    let include = |header: &str| if header.is_empty() { String::new() } else { format!("#include <{header}>\n") };
    let cases = HEADERS
        .split(',')
        .flat_map(|header| MODES.map(|(flags, line)| Case { flags, start: format!("{line}{}", include(header)) }));
    let cases: Vec<Case> = cases.collect();
    let macros: Vec<BTreeSet<String>> = cases.par_iter().map(Case::macros).collect::<Outcome<_>>()?;
    let all: BTreeSet<&str> = macros.iter().flatten().map(|head| name_of(head)).collect();
    let tallies: Vec<Tally> =
        cases.par_iter().zip(&macros).map(|(case, own)| case.compare(own, &all)).collect::<Outcome<_>>()?;
    let faults: Vec<&String> = tallies.iter().flat_map(|tally| &tally.faults).collect();
    faults.iter().for_each(|fault| println!("{fault}"));
    let (names, agreed) =
        tallies.iter().fold((0, 0), |(names, agreed), tally| (names + tally.names, agreed + tally.agreed));
    println!(
        "{names} names in {} cases: {agreed} agree, {} disagree, and the others are in doubt",
        cases.len(),
        faults.len()
    );
    if faults.is_empty() && agreed > cases.len() {
        Ok(())
    } else {
        Err("the built-in headers disagree with gcc's".into())
    }
}

/// The name in the head of a macro, such as `INT8_C(c)`.
fn name_of(head: &str) -> &str {
    head.split('(').next().unwrap_or(head)
}

fn check(text: &str) -> Report {
    let mut options = Options::default();
    (options.describes_loops, options.finds_stuck_loops) = (false, false);
    porous::check("header.c", text, &options)
}

impl Case {
    fn gcc(&self, text: &str, folder: &Path, flags: &[&str]) -> Outcome<Output> {
        std::fs::write(folder.join("header.c"), format!("{}#line 1\n{text}", self.start))?;
        Ok(Command::new("gcc").args(self.flags).args(flags).args(["-w", "header.c"]).current_dir(folder).output()?)
    }

    /// The heads of the macros that gcc has after the header.
    fn macros(&self) -> Outcome<BTreeSet<String>> {
        let listed = String::from_utf8(self.gcc("", tempfile::tempdir()?.path(), &["-E", "-dM"])?.stdout)?;
        Ok(listed.lines().filter_map(|line| Some(line.split(' ').nth(1)?.to_owned())).collect())
    }

    fn compare(&self, macros: &BTreeSet<String>, all: &BTreeSet<&str>) -> Outcome<Tally> {
        let folder = tempfile::tempdir()?;
        let expressions = self.expressions(macros, folder.path())?;
        let claims = self.claims(expressions, folder.path())?;
        let mut tally = Tally { names: claims.len(), ..Tally::default() };
        let title = format!("{:?} {:?}", self.flags, self.start);

        let defined: BTreeSet<&str> = macros.iter().map(|head| name_of(head)).collect();
        let mut tests: Vec<String> = all
            .iter()
            .map(|name| {
                format!("#{} {name}\n#error {name}\n#endif\n", if defined.contains(name) { "ifndef" } else { "ifdef" })
            })
            .collect();
        while let Some(error) = check(&(self.start.clone() + &tests.concat())).errors.first() {
            tally.faults.push(format!("{title}: {} is defined in only one", error.message));
            let position = tests.iter().position(|test| test.contains(&format!("{}\n", error.message)));
            tests.remove(position.ok_or(error.message.clone())?);
        }

        let functions = claims
            .iter()
            .enumerate()
            .map(|(number, claim)| format!("void claim_{number}(void) {{ __VERIFIER_assert({claim}); }}\n"));
        let report = check(&(self.start.clone() + &functions.collect::<String>()));
        for finding in report.findings.iter().filter(|finding| !finding.rule.is_warning()) {
            tally.agreed += usize::from(finding.verdict == Verdict::Proved);
            tally
                .faults
                .extend((finding.verdict == Verdict::Violated).then(|| format!("{title}: {}", finding.message)));
        }
        Ok(tally)
    }

    /// A use of each macro, type and function of the header, and whether its value matters besides its type.
    fn expressions(&self, macros: &BTreeSet<String>, folder: &Path) -> Outcome<Vec<(String, bool)>> {
        let mut uses: Vec<(String, bool)> =
            macros.iter().filter(|head| !head.contains('(')).map(|name| (name.clone(), true)).collect();
        uses.extend(
            macros
                .iter()
                .filter(|head| name_of(head).ends_with("_C"))
                .map(|head| (format!("{}(1)", name_of(head)), true)),
        );
        let text = String::from_utf8(self.gcc("", folder, &["-E", "-P"])?.stdout)?;
        let words: BTreeSet<&str> = text.split(|c: char| !c.is_alphanumeric() && c != '_').collect();
        uses.extend(
            words
                .iter()
                .filter(|word| word.ends_with("_t") || word.starts_with("u_"))
                .map(|name| (format!("({name})0"), true)),
        );
        self.gcc("", folder, &["-fsyntax-only", "-aux-info", "prototypes"])?;
        for line in std::fs::read_to_string(folder.join("prototypes"))?.lines() {
            let Some((head, parameters)) = line.split_once(" (") else { continue };
            let count = parameters
                .split(',')
                .filter(|parameter| !parameter.starts_with("void)") && !parameter.contains("..."))
                .count();
            uses.extend(
                head.rsplit([' ', '*']).next().map(|name| (format!("{name}({})", vec!["0"; count].join(", ")), false)),
            );
        }
        Ok(uses)
    }

    /// What gcc says of each expression that it accepts, as a condition.
    fn claims(&self, mut expressions: Vec<(String, bool)>, folder: &Path) -> Outcome<Vec<String>> {
        let choices: String = TYPES.iter().enumerate().map(|(number, ty)| format!("{ty}: {number}, ")).collect();
        loop {
            let mut text = String::new();
            for (number, (expression, _)) in expressions.iter().enumerate() {
                let value = format!("__builtin_constant_p({expression}) ? (unsigned long long)({expression}) : 0");
                let shown = format!(
                    "_Generic(({expression}), {choices}default: -1), __builtin_constant_p({expression}), {value}"
                );
                writeln!(text, "static void show_{number}(void) {{ __builtin_printf(\"%d %d %llu\\n\", {shown}); }}")?;
            }
            let calls: String = (0..expressions.len()).map(|number| format!("show_{number}();")).collect();
            let flags = ["-ftrack-macro-expansion=0", "-fno-diagnostics-show-caret", "-o", "header", "-lm"];
            let built = self.gcc(&format!("{text}int main(void) {{ {calls} }}\n"), folder, &flags)?;
            if built.status.success() {
                break;
            }
            let errors = String::from_utf8(built.stderr)?;
            let lines = errors
                .lines()
                .filter(|line| line.contains(" error: "))
                .filter_map(|line| line.split(':').nth(1)?.parse().ok());
            let refused: BTreeSet<usize> = lines.filter(|line| (1..=expressions.len()).contains(line)).collect();
            if refused.is_empty() {
                return Err(errors.into());
            }
            refused.into_iter().rev().for_each(|line| drop(expressions.remove(line - 1)));
        }
        let printed = String::from_utf8(Command::new(folder.join("header")).output()?.stdout)?;
        let claim = |((expression, has_value), line): (&(String, bool), &str)| {
            let [ty, is_constant, value] = line.split(' ').collect::<Vec<_>>()[..] else { return None };
            let has_type = format!("_Generic(({expression}), {choices}default: -1) == {ty}");
            let is_integer =
                ty.parse::<usize>().is_ok_and(|ty| !TYPES[ty].contains("float") && !TYPES[ty].contains("double"));
            Some(match *has_value && is_constant == "1" && is_integer {
                true => format!("{has_type} && (unsigned long long)({expression}) == {value}ULL"),
                false => has_type,
            })
        };
        Ok(expressions.iter().zip(printed.lines()).filter_map(claim).collect())
    }
}
