//! The file of contracts. It is read after the unit, with the macros that stand at the end of that.
//!
//! It starts with its version. A line `// file NAME` opens the part for the sources whose paths end in that way, and the rest
//! is about every source. A name with a space in it stands in quotes. The parts for other sources are left out unread.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;
use std::path::{Component, Path};

use porous_source::{Source, SourceError, Span};

use super::{Preprocessor, lexer};
use crate::token::Token;

pub const CONTRACTS_HEADING: &str = "// porous-check contracts, version 1";
pub const OPENS_PART: &str = "// file ";
/// It may stand in a source too.
pub const BUFFERS_APART: &str = "// porous-check: buffers are apart";

#[derive(Default, PartialEq)]
pub(crate) struct Filed {
    pub(crate) tokens: Vec<Token>,
    pub(crate) annotations: BTreeMap<usize, Vec<Token>>,
    /// The offset of the first part that names its source.
    first_part: usize,
}

impl Filed {
    /// Whether the text there is meant for some source of this unit in particular.
    pub(crate) fn is_addressed(&self, span: Span) -> bool {
        span.start as usize >= self.first_part
    }
}

/// Refuses a text that is not such a file, or is of a later version.
pub fn check_heading(text: &str) -> Result<(), String> {
    let (first, stem) = (
        text.trim_start_matches('\u{feff}').lines().next().unwrap_or_default().trim(),
        CONTRACTS_HEADING.trim_end_matches('1'),
    );
    match first.strip_prefix(stem) {
        Some("1") => Ok(()),
        Some(version) => {
            Err(format!("these contracts are of version {version}, and this release reads only version 1"))
        }
        None => Err(format!("a file of contracts starts with the line `{CONTRACTS_HEADING}`")),
    }
}

impl Preprocessor<'_> {
    pub(super) fn read_contracts(&mut self) -> Result<(), SourceError> {
        let says_so =
            |text: &str| text.contains(BUFFERS_APART) && text.lines().any(|line| line.trim() == BUFFERS_APART);
        let is_own = |source: &&Source| {
            !source.is_system && self.options.contracts.as_ref().is_none_or(|own| own.name != source.name)
        };
        self.output.has_buffers_apart = self.sources.iter().filter(is_own).any(|source| says_so(&source.text));
        let Some(contracts) = &self.options.contracts else { return Ok(()) };
        let parts = parts(&contracts.text);
        let mut text = contracts.text.to_string();
        let is_for = |name: &str, source: &Source| {
            best_of(&parts, &source.name)
                .is_some_and(|best| likeness(name, &source.name) == likeness(best, &source.name))
        };
        for (name, bytes) in &parts {
            if !self.sources.iter().filter(is_own).any(|source| is_for(name, source)) {
                text.replace_range(bytes.clone(), &" ".repeat(bytes.len()));
            }
        }
        self.output.has_buffers_apart |= says_so(&text);
        let file = self.number_of(contracts.clone()) as u32;
        check_heading(&text).map_err(|message| SourceError::new(message, Span { file, start: 0, end: 1 }))?;
        let tokens = lexer::tokenise(&text, file, &mut self.names)?;
        // In a source, such a comment might be meant for another tool.
        let is_first = |at: &usize| text[..*at].rsplit('\n').next().is_some_and(|before| before.trim().is_empty());
        let starts: BTreeSet<usize> = tokens.iter().map(|own| own.span.start as usize).collect();
        let has_token = |at: &usize| starts.range(*at..).next().is_some_and(|next| !text[*at..*next].contains('\n'));
        let blocks = text.match_indices("/*@").map(|own| own.0).filter(|at| !starts.contains(at));
        let lines = text.match_indices("//@").map(|own| own.0).filter(|at| !has_token(at));
        if let Some(at) = blocks.chain(lines).find(is_first) {
            return Err(SourceError::new(
                "this clause is not understood",
                Span { file, start: at as u32, end: at as u32 + 3 },
            ));
        }
        self.open(tokens.into(), None, false, 0);
        let of_unit = (std::mem::take(&mut self.output.tokens), std::mem::take(&mut self.output.annotations));
        (self.doubt_before, self.doubt_of_next) = (None, None);
        let outcome = self.read_open_files();
        self.output.filed = Filed {
            tokens: std::mem::replace(&mut self.output.tokens, of_unit.0),
            annotations: std::mem::replace(&mut self.output.annotations, of_unit.1),
            first_part: parts.first().map_or(text.len(), |(_, bytes)| bytes.start),
        };
        outcome
    }
}

/// The name that a file of contracts has for a source, if it has a part for that.
pub fn name_of_part<'t>(text: &'t str, source: &str) -> Option<&'t str> {
    best_of(&parts(text), source)
}

fn best_of<'t>(parts: &[(&'t str, Range<usize>)], source: &str) -> Option<&'t str> {
    parts.iter().filter_map(|(name, _)| Some((likeness(name, source)?, *name))).max().map(|own| own.1)
}

/// Each with the name of its source.
fn parts(text: &str) -> Vec<(&str, Range<usize>)> {
    let (mut parts, mut at): (Vec<(&str, Range<usize>)>, usize) = (Vec::new(), 0);
    for line in text.split_inclusive('\n') {
        let name = line.trim().strip_prefix(OPENS_PART).map(str::trim);
        let quoted = name.and_then(|own| own.strip_prefix('"')?.strip_suffix('"'));
        if let Some(name) = quoted.or(name.filter(|own| !own.contains(char::is_whitespace))) {
            parts.last_mut().into_iter().for_each(|(_, bytes)| bytes.end = at);
            parts.push((name, at..text.len()));
        }
        at += line.len();
    }
    parts
}

/// If one path ends in the other, as it does when the same file is named from another folder: how many names they share, and
/// whether those are all.
fn likeness(one: &str, other: &str) -> Option<(usize, bool)> {
    fn names(path: &str) -> Vec<Component<'_>> {
        let backwards = Path::new(path).components().rev().filter(|own| *own != Component::CurDir);
        backwards.take_while(|own| matches!(own, Component::Normal(_))).collect()
    }
    let (one, other) = (one.replace('\\', "/"), other.replace('\\', "/"));
    let (one, other) = (names(&one), names(&other));
    let shared = one.len().min(other.len());
    (shared > 0 && one[..shared] == other[..shared]).then_some((shared, one.len() == other.len()))
}
