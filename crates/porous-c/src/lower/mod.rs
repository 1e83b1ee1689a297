//! From a typed program to a system: one edge for each test, assignment and operation that a run performs.
//!
//! Calls are inlined. Integer variables, members of structs and pointers become variables of the system; arrays, unions
//! and the heap live in its memory. What an access through a pointer touches is known only once the whole entry has
//! been read, so such accesses leave gaps in the graph, which `aliasing` fills in last.

mod aliasing;
mod arithmetic;
mod buffers;
mod calls;
mod checks;
mod conditions;
mod expressions;
mod library_calls;
mod loops;
mod number;
mod objects;
mod places;
mod scanf;
mod sequencing;
mod statements;
mod strings;

use std::collections::{BTreeMap, BTreeSet};

use porous_lds::{Action, Entry, Hazard, Location, System};
use porous_math::{Formula, Int, Interval, Var};
use porous_source::{Cause, Note, Role, Span, Subject};
use rustc_hash::{FxHashMap, FxHashSet};

use self::aliasing::{Aliasing, Pointer};
use self::calls::Frame;
use self::loops::OpenLoop;
use self::number::Number;
use self::objects::{Object, ObjectId};
use self::places::Place;
use self::sequencing::Unsequenced;
use crate::Options;
use crate::ast::{FunctionId, SymbolId, Unit};
use crate::survey::Survey;
use crate::types::Target;

/// What is known when an entry function starts.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Start {
    /// It is `main`: globals have their first values.
    Program,
    /// Its parameters are inputs, and its preconditions are assumed.
    Inputs,
    /// It stands for calls that were not followed, at which its preconditions were checked.
    Summarised,
    /// It is called in ways that were not seen.
    Unknown,
}

#[derive(Clone)]
enum Value {
    Number(Number),
    Pointer(Pointer),
    /// The values of a struct's leaves.
    Record(Vec<Value>),
    Place(Place),
    Opaque(Cause),
    Nothing,
}

struct Lowerer<'a> {
    unit: &'a Unit,
    survey: &'a Survey,
    options: &'a Options,
    target: Target,
    start: Start,
    /// The entry may run beside other functions.
    is_concurrent: bool,
    /// Whether the entry's pointers get small objects and `scanf` reads inputs, which is for the search for hangs.
    makes_up_data: bool,
    /// Whether that makes a difference.
    takes_data: bool,
    system: System,
    /// Where the next edge starts. After a jump it is a location that nothing leads to.
    here: Location,
    /// The end of the edges that allocate static objects.
    prologue: Location,
    prologue_edges: FxHashSet<usize>,
    frame: Frame,
    callers: Vec<Frame>,
    open_loops: Vec<OpenLoop>,
    objects: Vec<Object>,
    statics: BTreeMap<SymbolId, ObjectId>,
    uninitialised_statics: Vec<SymbolId>,
    /// The locals that are declared with a constant value.
    constants: BTreeSet<SymbolId>,
    strings: FxHashMap<&'a [Int], Var>,
    aliasing: Aliasing,
    unsequenced: Vec<Unsequenced>,
    /// Inside an annotation, the failure of its check: there, undefined behaviour does not end a run.
    annotation: Option<Location>,
    inlined_tokens: usize,
    /// How many operands are being lowered a second time, in another order.
    reorderings: usize,
    /// How many branches are open whose condition is a constant.
    constant_branches: usize,
    assumed: Vec<(Span, String)>,
    not_followed: BTreeSet<FunctionId>,
}

pub(crate) struct Lowered {
    pub(crate) entry: Entry,
    pub(crate) not_followed: BTreeSet<FunctionId>,
    takes_data: bool,
}

pub(crate) fn entry(unit: &Unit, survey: &Survey, options: &Options, function: FunctionId, start: Start) -> Lowered {
    let mut lowered = lower(unit, survey, options, function, start, false);
    let is_wanted = options.finds_stuck_loops && !lowered.entry.system.loops.is_empty();
    if is_wanted && (lowered.takes_data || lowered.entry.has_hidden_callers) {
        let start = if start == Start::Program { start } else { Start::Inputs };
        lowered.entry.with_data = Some(lower(unit, survey, options, function, start, true).entry.system);
    }
    lowered
}

fn lower(
    unit: &Unit,
    survey: &Survey,
    options: &Options,
    function: FunctionId,
    start: Start,
    makes_up_data: bool,
) -> Lowered {
    let mut system = System::default();
    let (initialisation, body) = (system.add_location(), system.add_location());
    let mut lowerer = Lowerer {
        unit,
        survey,
        options,
        target: unit.layouts.target,
        start,
        is_concurrent: start != Start::Program && survey.is_concurrent[function],
        makes_up_data,
        takes_data: false,
        here: body,
        prologue: system.entry(),
        prologue_edges: FxHashSet::default(),
        frame: Frame::new(function, system.add_location(), 0),
        system,
        callers: Vec::new(),
        open_loops: Vec::new(),
        objects: Vec::new(),
        statics: BTreeMap::new(),
        uninitialised_statics: Vec::new(),
        constants: BTreeSet::new(),
        strings: FxHashMap::default(),
        aliasing: Aliasing::default(),
        unsequenced: Vec::new(),
        annotation: None,
        inlined_tokens: 0,
        reorderings: 0,
        constant_branches: 0,
        assumed: Vec::new(),
        not_followed: BTreeSet::new(),
    };
    lowerer.run_entry();
    lowerer.here = initialisation;
    lowerer.initialise_statics();
    lowerer.jump(body);
    lowerer.system.add_edge(lowerer.prologue, initialisation, Action::SKIP, None);
    lowerer.fill_gaps();
    lowerer.show_statics_at_loops();

    let (Lowerer { mut system, assumed, not_followed, takes_data, .. }, function) =
        (lowerer, &unit.functions[function]);
    system.shrink_to_fit();
    Lowered {
        entry: Entry {
            name: function.name.to_string(),
            span: function.span,
            system,
            build: 0,
            with_data: None,
            has_hidden_callers: matches!(start, Start::Summarised | Start::Unknown),
            assumed,
        },
        not_followed,
        takes_data,
    }
}

impl Lowerer<'_> {
    fn emit(&mut self, action: Action) {
        self.here = self.system.extend(self.here, action, None);
    }

    fn emit_noted(&mut self, action: Action, role: Role, span: Span) {
        self.here = self.system.extend(self.here, action, Some(Note { span, role }));
    }

    /// Marks the point for the reader of a path.
    fn note(&mut self, role: Role, span: Span) {
        self.emit_noted(Action::SKIP, role, span);
    }

    /// Goes to `to`. What is lowered next is unreachable, unless something else leads to it.
    fn jump(&mut self, to: Location) {
        self.system.add_edge(self.here, to, Action::SKIP, None);
        self.stop();
    }

    /// Goes to `to`, and carries on from there.
    fn arrive(&mut self, to: Location) {
        self.system.add_edge(self.here, to, Action::SKIP, None);
        self.here = to;
    }

    fn stop(&mut self) {
        self.here = self.system.add_location();
    }

    /// Where the runs from here in which `formula` holds go.
    fn guarded(&mut self, formula: Formula) -> Location {
        if formula.is_false() {
            self.system.add_location()
        } else {
            self.system.extend(self.here, Action::Assume(formula), None)
        }
    }

    /// Where the runs go in which `formula` holds, and where the others go.
    fn fork(&mut self, formula: Formula) -> (Location, Location) {
        let negated = formula.negated();
        (self.guarded(formula), self.guarded(negated))
    }

    /// Runs in which `formula` fails have undefined behaviour here.
    fn require(&mut self, formula: Formula, hazard: Hazard, span: Span) {
        match self.annotation {
            _ if formula.is_true() => {}
            None => self.emit(Action::Require(formula, hazard)),
            Some(failure) => {
                let (defined, undefined) = self.fork(formula);
                self.system.add_edge(
                    undefined,
                    failure,
                    Action::Doubt(Cause { span, subject: Subject::NotUnderstood }),
                    None,
                );
                self.here = defined;
            }
        }
    }

    fn temporary(&mut self, range: Interval) -> Var {
        self.system.add_variable(None, range)
    }

    fn forget(&mut self, variables: Vec<Var>, cause: &Cause) {
        if !variables.is_empty() {
            self.emit(Action::Forget(variables, cause.clone()));
        }
    }
}
