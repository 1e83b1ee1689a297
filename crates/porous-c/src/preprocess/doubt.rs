//! What the preprocessor cannot know, and what follows from that.
//!
//! A name is *in doubt* if a header that was not found, or a compiler that was not asked, may have defined it. A test
//! of such a name is answered by a guess. The tokens that the guess keeps are marked, and so are the macros that it
//! defines or skips. Of the text that it skips, the names are kept, since that text may write or call any of them.

use std::num::NonZeroU16;

use porous_source::{Cause, Span, Subject};

use super::{Preprocessor, system_names};
use crate::token::{Doubt, Name, Token, TokenKind, after_group, span_of};

/// A call in skipped text is quoted whole if it has at most so many tokens.
const MAX_QUOTED_CALL: usize = 200;

/// The reasons for doubt in one unit, each with the place where it arose, if it has one.
#[derive(Default, PartialEq)]
pub(crate) struct Doubts(Vec<(Subject, Option<Span>)>);

impl Doubts {
    /// Once the numbers run out, the last reason stands for all further ones.
    pub(crate) fn add(&mut self, subject: Subject, span: Option<Span>) -> Doubt {
        if self.0.len() < usize::from(u16::MAX) {
            self.0.push((subject, span));
        }
        Doubt(NonZeroU16::MIN.saturating_add(self.0.len() as u16 - 1))
    }

    /// `near` is the place to give for a reason that has none, such as a flag.
    pub(crate) fn cause(&self, doubt: Doubt, near: Span) -> Cause {
        let (subject, span) = self.0[usize::from(doubt.0.get()) - 1].clone();
        Cause { span: span.unwrap_or(near), subject }
    }
}

/// Text that was left out on a guess.
#[derive(PartialEq)]
pub(crate) struct Skipped {
    pub(crate) doubt: Doubt,
    /// The position of the token that follows it.
    pub(crate) before: usize,
    /// Its words and those of the macros that it uses, each with the place of the word or call that brings it in.
    pub(crate) words: Vec<(Name, Span)>,
}

impl Preprocessor<'_> {
    /// Why the text here may not be part of the unit. What a system header says stands, however it came to be included.
    pub(super) fn doubt(&self) -> Option<Doubt> {
        let outer = self.files.last().filter(|file| file.is_system).map_or(0, |file| file.outer_conditionals);
        self.conditionals.get(outer..)?.last()?.doubt
    }

    /// Why it is not known whether `name` is a macro.
    pub(super) fn doubt_about(&mut self, name: &Name, span: Span) -> Option<Doubt> {
        if let Some(doubt) = self.doubtful_macros.get(name) {
            return Some(*doubt);
        }
        if self.retargeting.is_some() && system_names::follows_options(name) && !self.in_system_file() {
            return self.retargeting;
        }
        if self.is_defined(name) || self.undefined.contains(name) || &**name == "NDEBUG" {
            return None;
        }
        if self.output.system_names.may_be_macro(name) {
            return Some(self.lack(name, span));
        }
        // A missing header is taken not to change what the system's headers declare.
        let is_open = !self.in_system_file() && !system_names::is_compilers_own(name);
        if is_open && self.options.build.not_modelled.is_some() {
            return self.lasting_doubt;
        }
        let (_, header) = self.output.missing_headers.first().filter(|_| is_open)?;
        Some(self.output.doubts.add(Subject::MissingHeader(header.clone()), Some(span)))
    }

    /// Notes that only the compiler could tell what `name` is.
    pub(super) fn lack(&mut self, name: &Name, span: Span) -> Doubt {
        self.output.falls_short = true;
        self.output.doubts.add(Subject::SystemName(name.clone()), Some(span))
    }

    /// Notes a header whose text is not known: it was not found, or a guess left it out.
    pub(super) fn miss_header(&mut self, name: Name, span: Option<Span>) {
        let doubt = self.output.doubts.add(Subject::MissingHeader(name.clone()), span);
        self.doubt_before = Some(doubt);
        self.undefined.clear();
        self.output.packing.doubt(self.output.tokens.len(), doubt);
        if let Some(span) = span.filter(|_| name.ends_with(".c") || name.ends_with(".inc")) {
            self.output.missing_sources.push((self.output.tokens.len(), self.output.doubts.cause(doubt, span)));
        }
        self.output.missing_headers.push((self.output.tokens.len(), name));
    }

    /// Notes the token at `at`, which is skipped.
    pub(super) fn note_skipped(&mut self, tokens: &[Token], at: usize) {
        let Some(doubt) = self.doubt() else { return };
        let is_complete = tokens[at].is(";") || tokens[at].is("}") || tokens[at].kind == TokenKind::AnnotationEnd;
        self.doubt_of_next = (!is_complete).then_some(doubt);
        if !tokens[at].is_word() {
            return;
        }
        let near = &tokens[at..tokens.len().min(at + MAX_QUOTED_CALL)];
        let length = if near.get(1).is_some_and(|next| next.is("(")) { after_group(near, 1) } else { 1 };
        self.note_hidden_words(doubt, vec![tokens[at].text.clone()], span_of(&near[..length]));
    }

    /// Notes a use of a macro for which a guess has skipped another definition.
    pub(super) fn note_other_definitions(&mut self, name: &Token, doubt: Doubt) {
        if let Some(words) = self.skipped_definitions.get(&name.text).filter(|words| !words.is_empty()) {
            self.note_hidden_words(doubt, words.clone(), name.span);
        }
    }

    fn note_hidden_words(&mut self, doubt: Doubt, mut words: Vec<Name>, span: Span) {
        let (before, all) = (self.output.tokens.len(), &mut self.output.skipped);
        if all.last().is_none_or(|last| (last.doubt, last.before) != (doubt, before)) {
            all.push(Skipped { doubt, before, words: Vec::new() });
            self.searched_macros.clear();
        }
        let Some(skipped) = all.last_mut() else { return };
        while let Some(word) = words.pop() {
            if self.searched_macros.insert(word.clone()) {
                words.extend(self.macros.get(&word).into_iter().flat_map(|definition| definition.words()));
                words.extend(self.skipped_definitions.get(&word).into_iter().flatten().cloned());
            }
            skipped.words.push((word, span));
        }
    }
}
