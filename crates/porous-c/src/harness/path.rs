//! A copy of the program in which the inputs take the values of a path, so that it really fails or hangs.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt::Write;

use porous_ir::MemoryInput;
use porous_math::Int;
use porous_source::{Overrun, Source, Span};

use super::{callable, check_language, edited, literal, members, stand_in, type_before};
use crate::staging::Passed;
use crate::{Options, Staging};

const PRELUDE: &str = r#"/* Written by porous-check. Build it with gcc or clang, and run it to see the check fail or the loop hang.
   An overrun needs -fsanitize=address,undefined. */
static long long porous_input(void);
#define POROUS_CHECK(holds) ((holds) ? (void)0 : (__builtin_printf("%s:%d: the check fails\n", __FILE__, __LINE__), porous_fail()))
static void porous_fail(void);
static void *porous_fill(void *object, unsigned site);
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

/// The names that glibc links `scanf` under, and a body that gives it the next inputs.
const SCANNERS: [&str; 3] = ["scanf", "__isoc99_scanf", "__isoc23_scanf"];
const SCANNER: &str = r#"
  __builtin_va_list targets;
  int count = 0;
  __builtin_va_start(targets, format);
  while ((format = __builtin_strchr(format, '%'))) {
    unsigned long length = __builtin_strspn(++format, "hlz");
    if (!format[length] || !__builtin_strchr("diuxo", format[length])) break;
    void *target = __builtin_va_arg(targets, void *);
    long long value = porous_input();
    if (length == 0) *(int *)target = value;
    else if (*format == 'h' && length == 2) *(char *)target = value;
    else if (*format == 'h') *(short *)target = value;
    else if (length == 2) *(long long *)target = value;
    else *(long *)target = value;
    count++;
  }
  __builtin_va_end(targets);
  return count;
"#;

/// `porous_fill` gives a new object the values that the run reads there before it writes. `porous_object` makes one for a
/// pointer of which the run knows nothing, with room on both sides, and with pointers to more of the same in it.
const MEMORY: &str = r#"static void *porous_fill(void *object, unsigned site) {
  static unsigned long long visits[sizeof porous_parts / sizeof *porous_parts];
  for (unsigned i = 0; object && porous_parts[i].bits; i++)
    for (unsigned bit = 0; porous_parts[i].site == site && porous_parts[i].visit == visits[site] && bit < porous_parts[i].bits; bit++) {
      unsigned long long at = porous_parts[i].start + bit;
      unsigned char *byte = (unsigned char *)object + at / 8;
      *byte = (*byte & ~(1 << at % 8)) | (porous_parts[i].value >> (bit < 64 ? bit : 63) & 1) << at % 8;
    }
  visits[site]++;
  return object;
}
static void *porous_object(void) {
  enum { porous_words = 1 << 18 };
  void **words = __builtin_malloc(2 * porous_words * sizeof *words);
  for (int i = 0; i < 2 * porous_words; i++) words[i] = words + 3 * porous_words / 2;
  return words + porous_words / 2;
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
    /// A member of a struct that is one of those two, by its path from there.
    Member(Span, String),
    Memory(MemoryInput),
    Call,
}

/// The harness for a run of the function `entry`, or why there is none. The run may end in an overrun at some access.
pub fn harness(
    source: &Source,
    stage: &Staging,
    (entry, is_for_contract): (&str, bool),
    (run, overrun): (&[InputRun], Option<(Span, Overrun)>),
    options: &Options,
) -> Result<String, String> {
    check_language(stage, options)?;
    let (mut edits, mut arguments) = (BTreeMap::<Span, String>::new(), BTreeMap::<Span, Int>::new());
    let (mut values, mut steps, mut count) = (String::new(), String::new(), 0);
    let (mut members, mut sites, mut parts) =
        (BTreeMap::<Span, BTreeMap<&str, String>>::new(), Vec::new(), String::new());
    for InputRun { inputs, times } in run {
        let first = count;
        for HarnessInput { site, value } in inputs {
            match site {
                InputSite::Parameter(name) => {
                    arguments.insert(*name, value.clone());
                    continue;
                }
                InputSite::Local(name) if stage.uninitialised.contains_key(name) => {
                    edits.insert(*name, format!("{} = porous_input()", &source.text[name.bytes()]));
                }
                InputSite::Local(_) => continue,
                InputSite::Member(name, path) => {
                    members.entry(*name).or_default().entry(path).or_insert_with(|| literal(value));
                    continue;
                }
                InputSite::Memory(MemoryInput { site, visit, start, bits }) => {
                    sites.extend((!sites.contains(site)).then_some(*site));
                    let number = sites.iter().position(|known| known == site).unwrap_or_default();
                    let _ = writeln!(parts, "  {{{number}, {visit}, {start}, {bits}, {}}},", literal(value));
                    continue;
                }
                InputSite::Call => {}
            }
            let _ = write!(values, "{}, ", literal(value));
            count += 1;
        }
        if count > first {
            let _ = writeln!(steps, "  {{{first}, {}, {}ULL}},", count - first, times.clone().min(Int::from(u64::MAX)));
        }
    }
    let initialiser = |name: &Span| {
        let given = members.get(name).into_iter().flatten().map(|(path, value)| format!(".{path} = {value}, "));
        format!("{{{}}}", given.collect::<String>())
    };
    for (name, end) in stage.uninitialised.iter().filter(|(name, _)| members.contains_key(name)) {
        edits.insert(*end, format!(" = {}", initialiser(name)));
    }
    for (number, site) in sites.iter().enumerate().filter(|(_, site)| site.file == 0) {
        let written = &source.text[site.bytes()];
        match stage.uninitialised.get(site) {
            Some(end) => edits.insert(*end, format!(", *porous_filled_{number} = porous_fill(&{written}, {number})")),
            None => {
                edits.insert(Span { end: site.start, ..*site }, "porous_fill(".to_owned());
                edits.insert(Span { start: site.end, ..*site }, format!(", {number})"))
            }
        };
    }
    edits.extend(stage.annotations.iter().filter(|(span, _)| span.file == 0).cloned());

    let needs_caller = entry != "main" || !arguments.is_empty();
    let watch = overrun.and_then(|overrun| members::watch(source, overrun, &mut edits)).unwrap_or_default();
    let mut text = format!("{PRELUDE}{watch}{}{}", stage.declarations, edited(source, &edits, needs_caller));
    let _ = writeln!(text, "static const unsigned long long porous_values[] = {{{values}0}};");
    let _ = writeln!(
        text,
        "static const struct {{ unsigned long long first, count, times; }} porous_steps[] = {{\n{steps}  {{0, 0, 0}},\n}};\n{READER}"
    );
    let _ = writeln!(
        text,
        "static const struct {{ unsigned long long site, visit, start, bits, value; }} porous_parts[] = {{\n{parts}  {{0}},\n}};\n{MEMORY}"
    );
    let scanners = SCANNERS.map(|name| (name.to_owned(), "const char *format, ...", SCANNER));
    let defined: BTreeSet<_> = stage.stand_ins.iter().chain(scanners.iter().filter(|_| stage.scans_inputs)).collect();
    for (number, (name, parameter, body)) in defined.into_iter().enumerate() {
        text += &stand_in(number, name, parameter, body);
    }
    if needs_caller {
        let parameters = stage.parameters.get(entry).into_iter().flatten();
        let argument = |(name, passed): &(Span, Passed)| match passed {
            Passed::Number => arguments.get(name).map_or("0".to_owned(), literal),
            Passed::Pointer => "porous_object()".to_owned(),
            Passed::Record => format!("({}){}", type_before(source, *name), initialiser(name)),
        };
        let given: Vec<String> = parameters.map(argument).collect();
        let wrapper = stage.wrappers.get(entry).filter(|_| is_for_contract);
        text.extend(wrapper.cloned());
        let entry = if wrapper.is_some() { "porous_contract" } else { entry };
        let _ = writeln!(text, "int main(void) {{ {}({}); return 0; }}", callable(entry), given.join(", "));
    }
    Ok(text)
}
