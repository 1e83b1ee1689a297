//! The clauses that have been found, as a file of contracts.

use std::fmt::Write;
use std::ops::Range;

use itertools::Itertools;
use porous_c::{BUFFERS_APART, CONTRACTS_HEADING, OPENS_PART, Translation, name_of_part};
use porous_ir::Function;
use porous_source::{Source, Span};

use crate::ContractsFile;
use crate::stack::TooDeep;

const NAME: &str = "<inferred contracts>";
/// Frama-C has the predicates on strings in this header.
#[doc(hidden)]
pub const FOR_STRINGS: &str = "#ifdef __FRAMAC__\n#include <string.h>\n#endif";

#[derive(Clone, PartialEq)]
pub(crate) struct Clause {
    pub(crate) kind: Kind,
    /// Without its `;`.
    pub(crate) text: String,
    /// The function that it is about, or else the first that it bears on, with its name and its whole definition.
    pub(crate) function: (String, Span, Span),
    /// The file that this is compiled in.
    pub(crate) unit: u32,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Kind {
    BuffersApart,
    /// Of the data that are declared there.
    Invariant(Span),
    Requirement,
}

pub(crate) struct Draft {
    /// Those that the user has given, which the new ones follow.
    given: Option<ContractsFile>,
    sources: Vec<Source>,
    pub(crate) clauses: Vec<Clause>,
}

impl Clause {
    pub(super) fn new(kind: Kind, text: String, function: &Function) -> Clause {
        Clause {
            kind,
            text,
            function: (function.name.to_string(), function.name_span, function.span),
            unit: function.unit,
        }
    }
}

impl Draft {
    pub(super) fn new(given: Option<ContractsFile>) -> Draft {
        Draft { given, sources: Vec::new(), clauses: Vec::new() }
    }

    pub(super) fn name_units(&mut self, translation: &Translation) {
        self.sources.clone_from(&translation.sources);
    }

    fn start(&self) -> String {
        self.given.as_ref().map_or(CONTRACTS_HEADING, |own| own.text.trim_end()).to_owned() + "\n"
    }

    fn file(&self, text: String) -> ContractsFile {
        ContractsFile { name: self.given.as_ref().map_or(NAME, |own| &own.name).to_owned(), text: text.into() }
    }

    pub(super) fn with_buffers_apart(&self) -> ContractsFile {
        self.file(self.text().0.replacen('\n', &format!("\n{BUFFERS_APART}\n"), 1))
    }

    /// Reads the sources with these contracts, less those that turn out to mean nothing there.
    pub(super) fn read(
        &mut self,
        translate: &dyn Fn(&ContractsFile) -> Result<Translation, TooDeep>,
    ) -> Result<Translation, TooDeep> {
        self.clauses = std::mem::take(&mut self.clauses).into_iter().fold(Vec::new(), |mut all, own| {
            all.extend((!all.contains(&own)).then_some(own));
            all
        });
        self.clauses.retain(|own| own.kind != Kind::Requirement || prototype(&self.sources, own).is_some());
        self.clauses.sort_by_key(|own| (own.unit, own.kind, own.function.2));
        loop {
            let (text, places) = self.text();
            let file = self.file(text);
            let translation = translate(&file)?;
            let is_here = |span: &&Span| translation.sources[span.file as usize].name == file.name;
            let faults: Vec<&Span> = translation.errors.iter().map(|error| &error.span).filter(is_here).collect();
            let (mut places, count) = (places.iter(), self.clauses.len());
            self.clauses.retain(|_| {
                places.next().is_some_and(|own| {
                    faults.iter().all(|span| !own.iter().any(|bytes| bytes.contains(&(span.start as usize))))
                })
            });
            if self.clauses.len() == count {
                return Ok(translation);
            }
        }
    }

    /// With the bytes of each clause, and of the prototype that it stands above.
    pub(crate) fn text(&self) -> (String, Vec<[Range<usize>; 2]>) {
        let (mut text, mut places) = (self.start(), Vec::new());
        for (unit, clauses) in &self.clauses.iter().chunk_by(|own| own.unit) {
            let clauses: Vec<&Clause> = clauses.collect();
            // A part with a longer name would hide the one that is given.
            let path = self.sources[unit as usize].name.trim_start_matches("./");
            let given = self.given.as_ref().and_then(|own| name_of_part(&own.text, path));
            let name = given.unwrap_or(path).replace(char::is_control, "?");
            let quote = if name.contains(char::is_whitespace) { "\"" } else { "" };
            let _ = writeln!(text, "\n{OPENS_PART}{quote}{name}{quote}");
            if clauses.iter().any(|own| own.text.contains("_string(")) {
                let _ = writeln!(text, "{FOR_STRINGS}");
            }
            for group in clauses.chunk_by(|one, next| {
                one.kind == Kind::Requirement && (one.kind, &one.function) == (next.kind, &next.function)
            }) {
                let first = places.len();
                for (position, clause) in group.iter().enumerate() {
                    let (start, opening) = (text.len(), if position == 0 { "\n/*@ " } else { "\n    " });
                    let _ = if clause.kind == Kind::BuffersApart {
                        write!(text, "{}", clause.text)
                    } else {
                        write!(text, "{opening}{};", clause.text)
                    };
                    places.push([start..text.len(), 0..0]);
                }
                text += if group[0].kind == Kind::BuffersApart { "\n" } else { " */\n" };
                if let Some(head) = prototype(&self.sources, group[0]).filter(|_| group[0].kind == Kind::Requirement) {
                    places[first..].iter_mut().for_each(|own| own[1] = text.len()..text.len() + head.len());
                    let _ = writeln!(text, "{head};");
                }
            }
        }
        (text, places)
    }
}

/// The head of the function's definition on one line. `None` if a macro makes that.
fn prototype(sources: &[Source], Clause { function: (name, name_span, span), .. }: &Clause) -> Option<String> {
    let text = &sources[span.file as usize].text;
    text.get(name_span.bytes()).filter(|written| written == name && name_span.file == span.file)?;
    let (mut rest, mut head) = (text.get(span.bytes())?, String::new());
    while let Some(first) = rest.chars().next().filter(|own| *own != '{') {
        let comment = [("/*", "*/"), ("//", "\n")]
            .into_iter()
            .find_map(|(open, close)| rest.strip_prefix(open)?.split_once(close));
        head.push(if comment.is_some() { ' ' } else { first });
        rest = comment.map_or(&rest[first.len_utf8()..], |(_, after)| after);
    }
    let head = head.split_whitespace().join(" ");
    // The types of old-style parameters stand after the list, and a directive cannot stand within a line.
    Some(match (head.contains([';', '#']), head.split_once(&**name)) {
        (true, Some((result, _))) if !result.contains('#') => format!("{result}{name}()"),
        (true, _) => format!("void {name}()"),
        (false, _) => head,
    })
}
