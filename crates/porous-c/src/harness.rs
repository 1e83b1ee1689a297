//! A copy of the program in which the inputs take the values of a counterexample, so that it really fails.
//!
//! The text is edited in place, so line numbers stay. Input functions are defined at the end under their linker names,
//! which works whatever their declarations say.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt::Write;

use porous_lds::{Action, Entry, Path, Program};
use porous_math::Int;
use porous_source::{Role, Span};

use crate::{Integers, Options};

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

/// The harness for a path of the entry, or why there is none.
pub fn harness(program: &Program, entry: &Entry, path: &Path, options: &Options) -> Result<String, String> {
    let (source, system, stage) = (&program.sources[0], &entry.system, &program.staging);
    if options.integers == Integers::Math || program.functions.is_empty() {
        return Err("a harness can be written only for C with its own integers".to_owned());
    }
    let (mut edits, mut arguments) = (BTreeMap::<Span, String>::new(), BTreeMap::<Span, Int>::new());
    let (mut values, mut steps, mut count) = (String::new(), String::new(), 0);
    for segment in &path.segments {
        let first = count;
        for (edge, value) in
            segment.steps.iter().filter_map(|step| Some((system.edge(step.edge), step.input.as_ref()?)))
        {
            let (Some(note), Action::Input(var, _)) = (edge.note, &edge.action) else { continue };
            let is_declaration = |name: &str| note.span.file == 0 && source.text.get(note.span.bytes()) == Some(name);
            match (note.role, system.name(*var)) {
                (Role::Parameter, Some(name)) if is_declaration(name) => {
                    arguments.insert(note.span, value.clone());
                    continue;
                }
                (Role::Input, Some(name)) if is_declaration(name) && stage.uninitialised.contains(&note.span) => {
                    edits.insert(note.span, format!("{name} = porous_input()"));
                }
                (_, None) => {}
                // It has no place to be set. The harness still works if the run does not depend on it.
                _ => continue,
            }
            let _ = write!(values, "{}ULL, ", value.modulo(&Int::power_of_two(64)));
            count += 1;
        }
        if count > first {
            let _ = writeln!(
                steps,
                "  {{{first}, {}, {}ULL}},",
                count - first,
                segment.times.clone().min(Int::from(u64::MAX))
            );
        }
    }
    edits.extend(stage.annotations.iter().filter(|(span, _)| span.file == 0).cloned());

    let mut text = format!("{PRELUDE}{}", stage.declarations);
    let needs_caller = entry.name != "main" || !arguments.is_empty();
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
        let parameters = stage.parameters.get(&entry.name).into_iter().flatten();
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
            if entry.name == "main" { "porous_main" } else { &entry.name },
            given.join(", ")
        );
    }
    Ok(text)
}
