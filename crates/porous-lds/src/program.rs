//! What a front end makes of a text.

use crate::{Cause, Source, SourceError, Span, System};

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
    pub functions: usize,
    /// The functions in which some statement was not understood.
    pub functions_not_understood: usize,
}

/// The runs that start in one function. A check that several entries reach must hold in all of them.
#[derive(Debug, Default)]
pub struct Entry {
    pub name: String,
    /// The function's whole definition.
    pub span: Span,
    pub system: System,
    /// The preconditions that are assumed, with their text.
    pub assumed: Vec<(Span, String)>,
}
