//! Copies of the program that really make a run that the analysis has found.
//!
//! The text is edited in place, so line numbers stay. Functions without a body are defined at the end under their linker
//! names, which works whatever their declarations say.

mod hang;
mod members;
mod path;

use std::collections::BTreeMap;
use std::fmt::Write;

use porous_math::Int;
use porous_source::{Source, Span};

pub use self::hang::{Destination, StagedGlobal, StagedHang, StandIn, Store, hang_harness};
pub use self::path::{HarnessInput, InputRun, InputSite, harness};
use crate::{Integers, Options, Staging};

const SYMBOLS: &str = "#define POROUS_QUOTE(text) #text
#define POROUS_TEXT(text) POROUS_QUOTE(text)
#define POROUS_SYMBOL(name) POROUS_TEXT(__USER_LABEL_PREFIX__) name
";

fn check_language(stage: &Staging, options: &Options) -> Result<(), String> {
    if options.integers == Integers::Math || stage.parameters.is_empty() {
        return Err("a harness can be written only for C with its own integers".to_owned());
    }
    Ok(())
}

/// The text as a string literal of C. A `?` is escaped too, for it may start a trigraph.
fn quoted(text: &str) -> String {
    let spell = |byte: u8| match byte {
        b'"' | b'\\' | b'?' | ..b' ' | 0x7f.. => format!("\\{byte:03o}"),
        _ => char::from(byte).to_string(),
    };
    format!("\"{}\"", text.bytes().map(spell).collect::<String>())
}

/// The program's text with the edits, and then the macro `POROUS_SYMBOL`. Its `main` may make way for another.
fn edited(source: &Source, edits: &BTreeMap<Span, String>, renames_main: bool) -> String {
    let renaming = if renames_main { "#define main porous_main\n" } else { "" };
    let (mut text, mut copied) = (format!("{renaming}#line 1 {}\n", quoted(&source.name)), 0);
    for (span, replacement) in edits.iter().filter(|(span, _)| span.file == 0) {
        if span.start as usize >= copied {
            let lines = "\n".repeat(source.text[span.bytes()].matches('\n').count());
            let _ = write!(text, "{}{replacement}{lines}", &source.text[copied..span.start as usize]);
            copied = span.end as usize;
        }
    }
    format!("{text}{}\n#undef main\n{SYMBOLS}", &source.text[copied..])
}

/// The definition of a function that the linker knows by `name`. The number tells it from the others.
fn stand_in(number: usize, name: &str, parameters: &str, body: &str) -> String {
    let head = format!("long long porous_{number}({parameters})");
    format!("{head} __asm__(POROUS_SYMBOL({}));\n{head} {{ {body} }}\n", quoted(name))
}

/// The type of a parameter, as it is written before its name.
fn type_before(source: &Source, name: Span) -> &str {
    source.text.get(..name.start as usize).unwrap_or_default().rsplit(['(', ',']).next().unwrap_or_default()
}

fn callable(function: &str) -> &str {
    if function == "main" { "porous_main" } else { function }
}

fn literal(value: &Int) -> String {
    format!("{}ULL", value.modulo(&Int::power_of_two(64)))
}
