//! A copy of the program in which the inputs take the values of a counterexample, so that it really fails.
//!
//! The text is edited in place, so line numbers stay. Input functions are defined at the end under their linker names,
//! which works whatever their declarations say.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt::Write;

use porous_math::Int;
use porous_source::{Source, Span};

use crate::{Integers, Options, Staging};

const PRELUDE: &str = r#"/* Written by porous-check. Build it with gcc or clang, and run it to see the check fail. */
static long long porous_input(void);
#define POROUS_CHECK(holds) ((holds) ? (void)0 : (__builtin_printf("%s:%d: the check fails\n", __FILE__, __LINE__), porous_fail()))
static void porous_fail(void);
"#;

const READER: &str = r#"static void porous_fail(void) {
  extern int porous_flush(void *) __asm__(POROUS_SYMBOL("fflush"));
  porous_flush(0);
  __builtin_abort();
}
static long long porous_input(void) {
  static unsigned long long step, round, next;
  if (porous_steps[step].count == 0) return 0;
  long long value = (long long)porous_values[porous_steps[step].first + next];
  if (++next == porous_steps[step].count && (next = 0, ++round == porous_steps[step].times)) round = 0, step++;
  return value;
}
"#;

/// Inputs that a run reads in this order, so many times over.
pub struct InputRun {
    pub inputs: Vec<HarnessInput>,
    pub times: Int,
}

pub struct HarnessInput {
    pub site: InputSite,
    pub value: Int,
}

/// Where a program gets an input.
pub enum InputSite {
    /// A parameter of the entry function, by its name in the declaration.
    Parameter(Span),
    /// A local that is declared without a value, in the same way.
    Local(Span),
    Call,
}

/// The harness for a run of the function `entry`, or why there is none.
pub fn harness(
    source: &Source,
    stage: &Staging,
    entry: &str,
    run: &[InputRun],
    options: &Options,
) -> Result<String, String> {
    if options.integers == Integers::Math || stage.parameters.is_empty() {
        return Err("a harness can be written only for C with its own integers".to_owned());
    }
    let (mut edits, mut arguments) = (BTreeMap::<Span, String>::new(), BTreeMap::<Span, Int>::new());
    let (mut values, mut steps, mut count) = (String::new(), String::new(), 0);
    for InputRun { inputs, times } in run {
        let first = count;
        for HarnessInput { site, value } in inputs {
            match site {
                InputSite::Parameter(name) => {
                    arguments.insert(*name, value.clone());
                    continue;
                }
                InputSite::Local(name) if stage.uninitialised.contains(name) => {
                    edits.insert(*name, format!("{} = porous_input()", &source.text[name.bytes()]));
                }
                InputSite::Local(_) => continue,
                InputSite::Call => {}
            }
            let _ = write!(values, "{}ULL, ", value.modulo(&Int::power_of_two(64)));
            count += 1;
        }
        if count > first {
            let _ = writeln!(steps, "  {{{first}, {}, {}ULL}},", count - first, times.clone().min(Int::from(u64::MAX)));
        }
    }
    edits.extend(stage.annotations.iter().filter(|(span, _)| span.file == 0).cloned());

    let mut text = format!("{PRELUDE}{}", stage.declarations);
    let needs_caller = entry != "main" || !arguments.is_empty();
    let _ = writeln!(text, "{}#line 1 {:?}", if needs_caller { "#define main porous_main\n" } else { "" }, source.name);
    let mut copied = 0;
    for (span, replacement) in edits.iter().filter(|(span, _)| span.file == 0) {
        if span.start as usize >= copied {
            let lines = "\n".repeat(source.text[span.bytes()].matches('\n').count());
            let _ = write!(text, "{}{replacement}{lines}", &source.text[copied..span.start as usize]);
            copied = span.end as usize;
        }
    }
    let _ = writeln!(text, "{}\n#undef main", &source.text[copied..]);
    text += "#define POROUS_QUOTE(text) #text\n#define POROUS_TEXT(text) POROUS_QUOTE(text)\n";
    text += "#define POROUS_SYMBOL(name) POROUS_TEXT(__USER_LABEL_PREFIX__) name\n";
    let _ = writeln!(text, "static const unsigned long long porous_values[] = {{{values}0}};");
    let _ = writeln!(
        text,
        "static const struct {{ unsigned long long first, count, times; }} porous_steps[] = {{\n{steps}  {{0, 0, 0}},\n}};\n{READER}"
    );
    let defined: BTreeSet<_> = stage.stand_ins.iter().collect();
    for (number, (name, parameter, body)) in defined.into_iter().enumerate() {
        let head = format!("long long porous_{number}({parameter})");
        let _ = writeln!(text, "{head} __asm__(POROUS_SYMBOL({name:?}));\n{head} {{ {body} }}");
    }
    if needs_caller {
        let parameters = stage.parameters.get(entry).into_iter().flatten();
        let given: Vec<String> = parameters
            .map(|span| {
                arguments
                    .get(span)
                    .map_or("0".to_owned(), |value| format!("{}ULL", value.modulo(&Int::power_of_two(64))))
            })
            .collect();
        let _ = writeln!(
            text,
            "int main(void) {{ {}({}); return 0; }}",
            if entry == "main" { "porous_main" } else { entry },
            given.join(", ")
        );
    }
    Ok(text)
}
