//! What a front end makes of a text.

use std::collections::{BTreeMap, BTreeSet};

use porous_source::{Cause, Source, SourceError, Span};

use crate::System;

#[derive(Debug, Default)]
pub struct Program {
    pub sources: Vec<Source>,
    pub entries: Vec<Entry>,
    /// Parts of the text that do not parse. Their checks get no verdict.
    pub errors: Vec<SourceError>,
    /// Checks in functions that could not be read, with the reason.
    pub unreadable: Vec<(Span, Cause)>,
    /// Checks in functions that no entry calls, with the function's name.
    pub unchecked: Vec<(Span, String)>,
    /// Functions that other files can call but that are not entries, by extent and name.
    pub exported: Vec<(Span, String)>,
    /// What the author of a `.problem` expects: whether the target is reachable.
    pub expects_reachable: Option<bool>,
    pub staging: Staging,
    /// The functions with a body, by extent and name.
    pub functions: Vec<(Span, String)>,
    /// The functions that were not read, or not in full.
    pub unread: Vec<Unread>,
    /// The compiler that was asked for its headers and macros.
    pub compiler: Option<String>,
}

impl Program {
    /// Keeps one of each thing that several builds of a file have listed.
    pub fn drop_repeats(&mut self) {
        keep_first(&mut self.errors, |error| (error.span, error.message.clone()));
        keep_first(&mut self.unreadable, |(span, _)| *span);
        keep_first(&mut self.unchecked, Clone::clone);
        keep_first(&mut self.exported, Clone::clone);
        keep_first(&mut self.functions, Clone::clone);
        keep_first(&mut self.unread, |unread| (unread.span, unread.function.clone()));
    }
}

fn keep_first<T, Key: Ord>(items: &mut Vec<T>, key: impl Fn(&T) -> Key) {
    let mut seen = BTreeSet::new();
    items.retain(|item| seen.insert(key(item)));
}

/// A function that was not read in full, or text between functions that the preprocessor may have been wrong to skip.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Unread {
    /// `None` for skipped text.
    pub function: Option<String>,
    /// The function's name, or the start of the text.
    pub span: Span,
    pub extent: Span,
    pub cause: Cause,
    pub has_loop: bool,
    pub has_checks: bool,
    /// It has a loop, or a function with one calls it.
    pub is_near_loop: bool,
}

/// The runs that start in one function. A check that several entries reach must hold in all of them.
#[derive(Debug, Default)]
pub struct Entry {
    pub name: String,
    /// The function's whole definition.
    pub span: Span,
    pub system: System,
    /// Which of the file's builds it was read under.
    pub build: usize,
    /// The runs from any arguments, with an object behind each pointer that is a parameter, and inputs from `scanf`.
    /// Only hangs are looked for in it.
    pub with_data: Option<System>,
    /// It stands for calls in the file that were not followed, so its arguments may be narrower than any.
    pub has_hidden_callers: bool,
    /// The preconditions that are assumed, with their text.
    pub assumed: Vec<(Span, String)>,
}

/// What is needed to run a C program along a path. It is filled in only on request.
#[derive(Debug, Default)]
pub struct Staging {
    /// Of the functions that the program calls without declaring them.
    pub declarations: String,
    /// The functions that have no body, each with the parameter list and the body that stand in for it.
    pub stand_ins: Vec<(String, &'static str, &'static str)>,
    /// The code that checks ACSL claims, each piece with the comment that it replaces or the point where it goes.
    pub annotations: Vec<(Span, String)>,
    /// The names of the locals that are declared without a value.
    pub uninitialised: Vec<Span>,
    /// For each function, the names of its parameters.
    pub parameters: BTreeMap<String, Vec<Span>>,
}
