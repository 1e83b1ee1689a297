//! What an analysis has to say. It is worded here, so that every format says the same.

use itertools::Itertools;
use std::ops::Range;
use std::sync::Arc;

use num_bigint::BigInt;
use porous_math::{Formula, Int, Model, Operation, Var};

use crate::{Domain, Rule};

/// All that was found in one file and the headers that it includes.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Report {
    /// The file itself, and then its headers.
    pub sources: Vec<Source>,
    /// What could not be read. The checks in it have no finding.
    pub errors: Vec<Error>,
    /// Checks and warnings, in the order of the text.
    pub findings: Vec<Finding>,
    /// The loops that some entry reaches, in the order of the text.
    pub loops: Vec<Loop>,
    /// The preconditions of entry functions.
    pub assumptions: Vec<Assumption>,
    /// What [`Options::infers`](crate::Options::infers) has worked out, and the findings assume.
    pub contracts: Vec<Contract>,
    /// What is proved of statics and structs.
    pub data_invariants: Vec<DataInvariant>,
    /// The functions and macros that are used as assertions by the look of them, and are not known as such.
    pub likely_assertions: Vec<String>,
    /// The functions that were not read, or not in full, in the order of the text.
    pub unread: Vec<Unread>,
    /// The compiler that was asked for its headers and macros, if one was.
    pub compiler: Option<String>,
    /// What [`Options::emit`](crate::Options::emit) asked for.
    pub emitted: String,
    /// The rules between the loops of each entry, if [`Options::draws`](crate::Options::draws): from, to and label.
    pub graph: Vec<(String, String, String)>,
    /// The time ran out, or the analysis was cancelled, so a stuck loop may have been missed.
    pub is_cut_short: bool,
    /// The warnings about loops that were looked for: [`Rule::StuckLoop`] and [`Rule::Overrun`], unless they are allowed.
    pub searched: Vec<Rule>,
    /// Counts, for those who study the tool.
    pub statistics: Statistics,
}

/// What one function needs of its callers, or an assumption about the data that it works on.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Contract {
    /// The name of the function, or the declaration of the data.
    pub place: Place,
    /// For data, the first function that uses them.
    pub function: String,
    /// The whole of that function's definition.
    pub definition: Place,
    /// The clauses in ACSL, each on a line of its own, or else a comment.
    pub text: String,
    /// It is made of `requires`, and so is about the function itself.
    pub is_of_function: bool,
}

/// What some statics, or each object of a struct, keep to between the calls of the program's functions.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct DataInvariant {
    /// The declaration.
    pub place: Place,
    /// What it is about, in words.
    pub subject: String,
    /// In ACSL, where `[..]` stands for every entry of an array.
    pub text: String,
}

/// A named text.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Source {
    /// The name that was given, or the path at which a header was found.
    pub name: String,
    /// The text that places refer to. That of a system header is left out unless one does.
    pub text: Arc<str>,
}

/// A stretch of one of a report's sources. Lines and columns start at 1, and a column counts characters.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
#[allow(missing_docs)]
pub struct Place {
    /// The position in [`Report::sources`].
    pub source: usize,
    pub bytes: Range<usize>,
    pub line: usize,
    pub column: usize,
    pub end_line: usize,
    pub end_column: usize,
}

/// Text that could not be read, or a fault of the tool itself.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Error {
    /// What is wrong.
    pub message: String,
    /// Where, unless it concerns the whole file.
    pub place: Option<Place>,
}

/// From best to worst.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Verdict {
    /// No run that is free of undefined behaviour fails the check.
    Proved,
    /// Neither could be shown.
    Unknown,
    /// A run that is free of undefined behaviour fails it.
    Violated,
    /// The file could not be read. No single finding has this verdict.
    Error,
}

/// The verdict on one check, or one warning.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Finding {
    /// What kind of thing was checked.
    pub rule: Rule,
    /// For a stuck loop or an overrun it is `Violated`, and for any other warning `Unknown`.
    pub verdict: Verdict,
    /// The check, or what is warned of.
    pub place: Place,
    /// The function that the place is in.
    pub function: Option<String>,
    /// If the finding is shown at a call of a helper, the check inside that, and the helper's name.
    pub within: Option<(Place, Option<String>)>,
    /// One line that stands alone.
    pub message: String,
    /// A few words to set beside the place.
    pub label: String,
    /// The invariants that the verdict rests on.
    pub invariants: Vec<Invariant>,
    /// The run that fails the check, or that leads into the stuck loop.
    pub path: Option<Vec<Step>>,
    /// For an access that leaves its object, where that is made, and a few words to set beside the place.
    pub object: Option<(Place, String)>,
    /// Why the verdict is unknown.
    pub reason: Option<Reason>,
    /// What would settle an unknown verdict.
    pub precondition: Option<Precondition>,
    /// What else the reader should know, such as what a proof assumes.
    pub notes: Vec<String>,
    /// If [`Options::shows_proofs`](crate::Options::shows_proofs).
    pub proof: Option<Proof>,
    /// What a proof leans on:
    ///
    /// | name | it takes for granted that |
    /// | --- | --- |
    /// | `signed-overflow`, `division`, `shift` | no such operation on the way is undefined |
    /// | `bounds` | accesses stay within their objects |
    /// | `unreachable` | no run comes to a point that is declared so |
    /// | `precondition` | the calls on the way keep to their `requires` |
    /// | `contract` | a precondition of the entry, an admitted claim or the contract of a function without a body holds |
    /// | `one-object` | a pointer that the entry is given leads to a whole object |
    /// | `strict-aliasing` | pointers to different types do not alias |
    /// | `no-data-race` | other threads use locks |
    /// | `finite-input` | a stream has an end |
    /// | `missing-header` | a header that was not found changes nothing that the file declares |
    pub assumes: Vec<&'static str>,
    /// For a stuck loop or an overrun, what its run supposes of code that is not seen, as clauses that start with "if".
    pub supposes: Vec<String>,
    /// The engines that settled it.
    pub engines: Vec<&'static str>,
    /// A comment in the source asks for it to be passed over.
    pub is_suppressed: bool,
}

/// Why a check is unknown.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Reason {
    /// A few words that are the same for all findings with the same kind of cause.
    pub kind: &'static str,
    /// What stands in the way.
    pub text: String,
    /// Where that is, if it is one place.
    pub place: Option<Place>,
    /// What to try.
    pub help: String,
}

/// A condition under which a check has been proved, and which its function does not state.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Precondition {
    /// As a predicate of ACSL over what the function is given.
    pub text: String,
    /// The function's whole definition.
    pub function: Place,
}

/// A set of states that holds whenever a loop starts a round.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Invariant {
    /// The loop's keyword and condition.
    pub place: Place,
    /// If it is not known to hold at every call of its function: the call or the entry that it is about, and words for that.
    pub call: Option<(Place, String)>,
    /// The simplest class that it is plainly in.
    pub domain: Domain,
    /// As an expression of C, with casts where C would otherwise read it as false.
    pub text: String,
    /// The same for a reader: without the casts that C would need, and cut short if it is long.
    pub brief: String,
    /// As a predicate of ACSL, less what it says of variables whose names ACSL reserves. `None` if nothing is left.
    pub acsl: Option<String>,
    /// As a quantifier-free term of SMT-LIB.
    pub smt: String,
    /// In the paper's notation, where that is short.
    pub set: Option<String>,
    /// The variables that it speaks of.
    pub variables: Vec<String>,
    /// If [`Options::draws`](crate::Options::draws): some runs, as the values of the variables round by round.
    pub samples: Vec<Vec<Vec<BigInt>>>,
    /// Over the variables by position, and then the terms.
    pub(crate) formula: Formula,
    pub(crate) terms: Vec<Operation>,
    /// The states from which the check fails before the next round.
    pub(crate) target: Formula,
}

/// The argument that an invariant is inductive.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Proof {
    /// The paper's table, for a union of linear sets.
    pub rows: Vec<ProofRow>,
    /// For any other invariant, what was shown of each way through the program.
    pub obligations: Vec<String>,
}

/// The image of one linear set under one branch, and the linear set of the invariant that holds it.
#[derive(Clone, Debug)]
#[non_exhaustive]
#[allow(missing_docs)]
pub struct ProofRow {
    pub set: String,
    pub under: String,
    pub gives: String,
    pub within: String,
}

/// A stretch of a path, which is run so many times.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Step {
    /// The branches taken and statements run, in order.
    pub events: Vec<Event>,
    /// How often.
    pub times: BigInt,
    /// What is read each time, in order.
    pub inputs: Vec<Input>,
    /// The variables that the step writes, with their values after its last time.
    pub values: Vec<(String, BigInt)>,
    /// The step in one line.
    pub text: String,
}

/// A branch that is taken, or a statement that is run.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Event {
    /// The condition or the statement.
    pub place: Place,
    /// `then`, `else`, `case`, `stay`, `leave`, `branch` or `statement`.
    pub role: &'static str,
}

/// A value that comes from outside.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Input {
    /// The call, the parameter or the uninitialised variable.
    pub place: Place,
    /// The text at that place.
    pub name: String,
    /// The value that it takes.
    pub value: BigInt,
}

/// What is known of a loop.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Loop {
    /// Its keyword and condition.
    pub place: Place,
    /// Whether any run leaves it.
    pub exit: Exit,
    /// What holds in every call and from every entry.
    pub invariant: Option<Invariant>,
    /// What the invariant leans on, apart from undefined arithmetic and the entry's own preconditions. See [`Finding::assumes`].
    pub assumes: Vec<&'static str>,
    /// No invariant of the class that was asked for is stronger, once the guards are dropped.
    pub is_strongest: bool,
    /// If it is proved to end: a bound on the rounds of one visit, as an expression of C over the values at its start.
    pub rounds: Option<String>,
    /// A number that bounds the rounds of every visit.
    pub max_rounds: Option<BigInt>,
    /// A term that is positive whenever a round is made, and falls with each.
    pub variant: Option<String>,
    /// The bound on its rounds in words. This is not part of the stable API.
    #[doc(hidden)]
    pub bound: Option<String>,
    /// The byte at which its body ends. This is not part of the stable API.
    #[doc(hidden)]
    pub end: usize,
}

/// Whether a loop is left by some run.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[allow(missing_docs)]
pub enum Exit {
    Never,
    Unknown,
    Reachable,
}

/// A function that was not read in full, or some text between functions.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Unread {
    /// The function's name, or the start of the text.
    pub place: Place,
    /// `None` for text between functions.
    pub function: Option<String>,
    /// Why it was not read.
    pub reason: Reason,
    /// A stuck loop may have been missed in it.
    pub has_loop: bool,
    /// The place of the `not-read` warning that tells of it, if one does.
    pub warning: Option<Place>,
}

/// A precondition that was assumed.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Assumption {
    /// Where it is written.
    pub place: Place,
    /// What it says.
    pub text: String,
}

/// Counts of what was read and done.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Statistics {
    /// The functions with a body.
    pub functions: usize,
    /// For each of them that has one, the first statement that was not understood.
    pub not_understood: Vec<Place>,
    /// Units of work, which are the same on every machine.
    pub work: u64,
}

impl Report {
    /// The report on a file that could not be read at all.
    pub fn unreadable(name: &str, message: String) -> Report {
        let source = Source { name: name.to_owned(), text: "".into() };
        Report { sources: vec![source], errors: vec![Error { message, place: None }], ..Report::default() }
    }

    /// Those of the main source at which nothing is claimed, and which have no claim of their own inside.
    pub(crate) fn note_likely_assertions(&mut self) {
        let claims = || self.findings.iter().filter(|own| own.rule == Rule::Assertion);
        let places = || claims().map(|own| &own.place).chain(self.assumptions.iter().map(|own| &own.place));
        let all =
            if self.statistics.functions > 0 { porous_c::likely_assertions(&self.sources[0].text) } else { Vec::new() };
        let is_claimed = |(name, bytes): &&(String, Range<usize>)| {
            name == "assert"
                || places().any(|own| own.source == 0 && own.bytes.start < bytes.end && bytes.start < own.bytes.end)
                || claims().any(|own| own.function.as_ref() == Some(name))
        };
        let known: Vec<&String> = all.iter().filter(is_claimed).map(|own| &own.0).collect();
        let others = all.iter().map(|own| &own.0).filter(|name| !known.contains(name));
        self.likely_assertions = others.sorted().dedup().cloned().collect();
    }

    /// Warns that the run which this report opens had nothing to check.
    pub fn warn_of_no_checks(&mut self) {
        let place = Place { line: 1, column: 1, end_line: 1, end_column: 1, ..Place::default() };
        self.findings.push(Finding::new(Rule::NoChecks, Verdict::Unknown, place, "no checks were found".to_owned()));
    }

    /// Adds a warning about a whole line of one of the sources. This is not part of the stable API.
    #[doc(hidden)]
    pub fn warn(&mut self, rule: Rule, source: usize, line: usize, message: String, help: &str) {
        let lines = || self.sources[source].text.split_inclusive('\n');
        let start = lines().take(line - 1).map(str::len).sum();
        let text = lines().nth(line - 1).unwrap_or_default().trim_end();
        let (bytes, end_column) = (start..start + text.len(), 1 + text.chars().count());
        let place = Place { source, bytes, line, column: 1, end_line: line, end_column };
        let at = self.findings.partition_point(|other| (other.place.source, other.place.bytes.start) < (source, start));
        let notes = vec![format!("help: {help}")];
        self.findings.insert(at, Finding { notes, ..Finding::new(rule, Verdict::Unknown, place, message) });
    }

    /// The worst verdict of the checks, with warnings and suppressed findings left aside.
    pub fn verdict(&self) -> Verdict {
        let checks = self.findings.iter().filter(|finding| !finding.rule.is_warning() && !finding.is_suppressed);
        checks
            .map(|finding| finding.verdict)
            .chain(self.errors.first().map(|_| Verdict::Error))
            .max()
            .unwrap_or(Verdict::Proved)
    }

    /// The text at a place.
    pub fn text_at(&self, place: &Place) -> &str {
        self.sources.get(place.source).and_then(|source| source.text.get(place.bytes.clone())).unwrap_or_default()
    }
}

impl Finding {
    pub(crate) fn new(rule: Rule, verdict: Verdict, place: Place, message: String) -> Finding {
        let (label, invariants, notes, assumes, engines) = Default::default();
        Finding {
            rule,
            verdict,
            place,
            function: None,
            within: None,
            message,
            label,
            invariants,
            path: None,
            reason: None,
            precondition: None,
            object: None,
            notes,
            proof: None,
            assumes,
            supposes: Vec::new(),
            engines,
            is_suppressed: false,
        }
    }
}

impl Step {
    /// Where to point for the step as a whole: at its last branch or statement.
    pub fn place(&self) -> Option<&Place> {
        self.events.last().map(|event| &event.place).or(self.inputs.last().map(|input| &input.place))
    }
}

impl Verdict {
    /// Its name in every format.
    pub fn name(self) -> &'static str {
        ["proved", "unknown", "violated", "error"][self as usize]
    }
}

impl Exit {
    /// Its name in every format.
    pub fn name(self) -> &'static str {
        ["never", "unknown", "reachable"][self as usize]
    }
}

impl Invariant {
    /// Whether the invariant holds when its [`variables`](Invariant::variables) have these values.
    pub fn contains(&self, point: &[BigInt]) -> bool {
        self.formula.holds(&self.model(point))
    }

    /// Whether the check is known to fail from these values before the next round. Only set for drawing.
    pub fn is_target(&self, point: &[BigInt]) -> bool {
        self.target.holds(&self.model(point))
    }

    fn model(&self, point: &[BigInt]) -> Model {
        let mut model: Model =
            (0..).map(Var).zip(point.iter().take(self.variables.len()).cloned().map(Int::from)).collect();
        for (number, Operation { operator, left, right }) in (self.variables.len() as u32..).zip(&self.terms) {
            model.set(Var(number), operator.apply(&left.evaluate(&model), &right.evaluate(&model)));
        }
        model
    }
}
