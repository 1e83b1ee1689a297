//! The system of one entry function while it is being built.
//!
//! Calls are inlined. Integer variables, members of structs and pointers become variables of the system; arrays, unions
//! and the heap live in its memory. What an access through a pointer touches is known only once the whole entry has
//! been read, so such accesses leave gaps in the graph, which `aliasing` fills in last.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use porous_certify::Contracts;
use porous_effects::{Effects, Exposure, Tag};
use porous_ir::{FunctionId, GlobalId, Program};
use porous_lds::{Action, Hazard, Interface, Location, System};
use porous_math::{Formula, Int, Interval, Var};
use porous_source::{Cause, Note, Role, Span};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::accesses::{AccessKind, Notes};
use crate::bounds::{BoundsNotes, CommandLine};
use crate::extents::{Room, Zone};
use crate::frame::Frame;
use crate::gaps::{Allowed, Fenced, Gap, Task};
use crate::plan::{Inlining, Survey};
use crate::pointers::Pair;
use crate::points_to::{Constraints, PointsTo, Provenance};
use crate::tracked::{Object, ObjectId};
use crate::{Data, Entry, Given, Options, Premise, Reliance, Sealed, Start};

/// What is done about other threads and handlers that may write the entry's memory.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Races {
    /// There are none.
    Impossible,
    /// Memory may change at any time.
    AllowedFor,
    /// A data race is undefined, so memory changes only where the entry may wait for another thread. That is how a
    /// library's function is meant: whoever calls it sees to the locking, as for any thread that another file starts.
    AssumedAbsent,
}

/// What the entries of a program share.
#[derive(Clone, Copy)]
pub(crate) struct Context<'a> {
    pub(crate) program: &'a Program,
    pub(crate) effects: &'a Effects,
    pub(crate) contracts: &'a Contracts,
    pub(crate) survey: &'a Survey,
    pub(crate) options: &'a Options,
    pub(crate) inlining: Inlining<'a>,
    pub(crate) data: &'a Data,
}

/// How much has been inlined: the tokens that bear on a question, and all.
#[derive(Default)]
pub(crate) struct Inlined {
    pub(crate) tokens: usize,
    pub(crate) text: usize,
}

pub(crate) struct Builder<'a> {
    pub(crate) program: &'a Program,
    pub(crate) effects: &'a Effects,
    pub(crate) contracts: &'a Contracts,
    pub(crate) survey: &'a Survey,
    pub(crate) options: &'a Options,
    pub(crate) inlining: Inlining<'a>,
    pub(crate) data: &'a Data,
    /// The system checks the first values of the globals, and runs no function.
    pub(crate) is_first: bool,
    pub(crate) start: Start,
    /// The entry may run beside other functions.
    pub(crate) is_concurrent: bool,
    pub(crate) races: Races,
    /// It has come to a call that may make a function run beside it.
    pub(crate) may_start_thread: bool,
    pub(crate) system: System,
    /// Where the next edge starts.
    pub(crate) here: Location,
    /// The end of the edges that allocate static objects.
    pub(crate) prologue: Location,
    pub(crate) is_in_prologue: bool,
    pub(crate) prologue_edges: FxHashSet<usize>,
    pub(crate) frame: Frame<'a>,
    pub(crate) callers: Vec<Frame<'a>>,
    pub(crate) objects: Vec<Object>,
    /// The names of all the locals that have been met. A global of such a name may be hidden at a loop.
    pub(crate) local_names: FxHashSet<&'a str>,
    /// For each loop of the system, the file that it is compiled in and the names of the locals that are in scope.
    pub(crate) scopes_of_loops: Vec<(u32, Vec<&'a str>)>,
    pub(crate) globals: BTreeMap<GlobalId, ObjectId>,
    pub(crate) uninitialised_globals: Vec<GlobalId>,
    pub(crate) texts: FxHashMap<(u32, &'a [Int]), Var>,
    pub(crate) pointers: Constraints,
    /// `None` if what is in memory is not tracked, because other threads may change it.
    pub(crate) memory: Option<Notes>,
    /// That of the access which is being built.
    pub(crate) kind: AccessKind,
    /// Set while a call of the library is built that writes only to buffers which are apart.
    pub(crate) tag_of_library_writes: Option<Tag>,
    pub(crate) bounds: BoundsNotes,
    pub(crate) accesses: Vec<(Span, Location)>,
    pub(crate) rooms: Vec<Room>,
    /// What is or may be freed somewhere.
    pub(crate) releases: Vec<Provenance>,
    pub(crate) zones: Vec<Zone>,
    /// The parameters whose `restrict` is trusted.
    pub(crate) restricted: Vec<Var>,
    pub(crate) command_line: Option<CommandLine>,
    /// The address of each text in memory, with the number of bytes before its first zero.
    pub(crate) literals: FxHashMap<Var, usize>,
    /// Set while the writes are checked against the entry's contract.
    pub(crate) allowed: Option<Allowed>,
    /// The globals whose values are checked against it instead.
    pub(crate) compared_at_end: Vec<ObjectId>,
    /// The tests that are being built are of what is known to hold.
    pub(crate) only_promises: bool,
    pub(crate) reliances: Vec<(Location, Reliance)>,
    /// Where the entry has been given its arguments, with the objects of its parameters, unless it is `main`.
    pub(crate) opening: Option<(Location, Vec<ObjectId>)>,
    pub(crate) given: Vec<Given>,
    pub(crate) interface: Option<Interface>,
    /// The variables of all the interfaces.
    pub(crate) ports: Vec<Var>,
    /// The functions whose addresses have been met.
    pub(crate) met_functions: BTreeSet<FunctionId>,
    pub(crate) is_in_claim: bool,
    /// The condition that is being built may make its claim fail by holding.
    pub(crate) may_be_negated: bool,
    pub(crate) gaps: Vec<Gap>,
    pub(crate) fenced: Vec<Fenced>,
    pub(crate) pairs: Vec<Pair>,
    /// Each distance between pointers gets a variable. Few systems need that, and it hides how the pointers relate.
    pub(crate) holds_distances: bool,
    pub(crate) premises: Vec<Premise>,
    pub(crate) unseen_calls: Vec<(Location, Arc<str>)>,
    /// How many points have been built at which a run may end.
    pub(crate) exits: usize,
    /// Inside an annotation, the failure of its check: there, undefined behaviour does not end a run.
    pub(crate) annotation: Option<Location>,
    pub(crate) inlined: Inlined,
    /// How many operands are being built a second time, in another order.
    pub(crate) reorderings: usize,
    pub(crate) assumed: Vec<(Span, String)>,
    /// The operations that were asked about, and whose operands' types show that they are defined.
    pub(crate) settled: FxHashSet<(Hazard, Span)>,
    pub(crate) not_followed: BTreeSet<FunctionId>,
    /// The functions that a call through a pointer may lead to, with their preconditions unchecked.
    pub(crate) called_unchecked: BTreeSet<FunctionId>,
}

/// An entry, with what is left of its [`Builder`].
pub(crate) struct Built {
    pub(crate) entry: Entry,
    pub(crate) settled: FxHashSet<(Hazard, Span)>,
    /// A local that is held in variables has its made-up address taken.
    pub(crate) has_addressed_local: bool,
}

pub(crate) fn entry(context: Context, id: FunctionId, start: Start) -> Built {
    let (Context { program, effects, .. }, concurrency) = (context, &context.effects.concurrency);
    let cautious = match (start != Start::Program && concurrency.is_concurrent(id)) || concurrency.has_writers {
        true => Races::AllowedFor,
        false => Races::Impossible,
    };
    let is_library_function = program.main.is_none() && effects.exposure(id) < Exposure::HandedOut;
    let trusting = (cautious == Races::AllowedFor && is_library_function)
        .then(|| Builder::run(context, id, start, Races::AssumedAbsent));
    let built = trusting.filter(|built| !built.may_start_thread);
    let built = built.unwrap_or_else(|| Builder::run(context, id, start, cautious));
    let ports = if built.interface.is_some() { built.ports_of(id).into() } else { Arc::default() };
    let Builder {
        opening,
        given,
        system,
        assumed,
        settled,
        premises,
        unseen_calls,
        not_followed,
        called_unchecked,
        objects,
        globals,
        races,
        reliances,
        interface,
        accesses,
        bounds,
        ..
    } = built;
    let has_addressed_local = (0..objects.len())
        .any(|id| objects[id].is_exposed && objects[id].base.is_none() && !globals.values().any(|own| *own == id));

    let interface = interface.map(|interface| (id, interface));
    let assumes_no_race = races == Races::AssumedAbsent;

    let (name, span) = (context.program.functions[id].name.to_string(), context.program.functions[id].span);
    let is_under_main = start == Start::Program;
    let entry = Entry {
        name,
        span,
        function: id,
        system: Sealed(system),
        premises,
        unseen_calls,
        build: 0,
        start,
        not_followed,
        called_unchecked,
        is_under_main,
        opening: opening.map(|(location, _)| location),
        given,

        is_for_accesses: false,
        accesses,
        buffers: bounds.given,
        is_for_recursion: false,
        assumes_no_race,
        reliances,
        interface,
        ports,
        assumed,
    };
    Built { entry, settled, has_addressed_local }
}

impl<'a> Builder<'a> {
    fn run(context: Context<'a>, id: FunctionId, start: Start, races: Races) -> Self {
        let first = Builder::build(context, id, start, races, false);
        if first.holds_distances { Builder::build(context, id, start, races, true) } else { first }
    }

    fn build(context: Context<'a>, id: FunctionId, start: Start, races: Races, holds_distances: bool) -> Self {
        let Context { program, effects, contracts, survey, options, inlining, data } = context;
        let mut system = System::default();
        let (initialisation, body) = (system.add_location(), system.add_location());
        let is_concurrent = start != Start::Program && effects.concurrency.is_concurrent(id);
        system.may_be_cut_short = effects.concurrency.cuts_itself_short;
        let mut builder = Builder {
            program,
            effects,
            contracts,
            survey,
            options,
            inlining,
            data,

            is_first: matches!(inlining, Inlining::Nothing),
            start,
            is_concurrent,
            races,
            may_start_thread: false,
            met_functions: BTreeSet::new(),
            reliances: Vec::new(),
            opening: None,
            given: Vec::new(),
            interface: None,
            ports: Vec::new(),
            kind: AccessKind::default(),
            tag_of_library_writes: None,
            bounds: BoundsNotes::default(),

            accesses: Vec::new(),
            rooms: Vec::new(),
            releases: Vec::new(),
            zones: Vec::new(),
            restricted: Vec::new(),
            command_line: None,
            literals: FxHashMap::default(),
            allowed: None,
            compared_at_end: Vec::new(),
            only_promises: false,
            here: body,
            prologue: system.entry(),
            is_in_prologue: false,
            prologue_edges: FxHashSet::default(),
            frame: Frame::new(program, id, system.add_location()),
            system,
            callers: Vec::new(),
            objects: Vec::new(),
            local_names: FxHashSet::default(),
            scopes_of_loops: Vec::new(),
            globals: BTreeMap::new(),
            uninitialised_globals: Vec::new(),
            texts: FxHashMap::default(),
            pointers: Constraints::default(),
            memory: (races != Races::AllowedFor).then(Notes::default),
            is_in_claim: false,
            may_be_negated: false,
            gaps: Vec::new(),
            fenced: Vec::new(),
            annotation: None,
            inlined: Inlined::default(),
            reorderings: 0,
            assumed: Vec::new(),
            not_followed: BTreeSet::new(),
            called_unchecked: BTreeSet::new(),
            settled: FxHashSet::default(),
            pairs: Vec::new(),
            holds_distances,
            premises: Vec::new(),
            unseen_calls: Vec::new(),
            exits: 0,
        };
        builder
            .reliances
            .extend(program.surroundings.lacks_header.then_some((initialisation, Reliance::MissingHeader)));
        if builder.is_first {
            builder.stations_of_first_values();
        } else {
            builder.run_entry();
        }
        builder.here = initialisation;
        builder.initialise_globals();
        builder.link(body);
        builder.system.add_edge(builder.prologue, initialisation, Action::SKIP, None);
        for (var, provenance) in builder.pointers.flows.iter_mut().filter(|(var, _)| builder.restricted.contains(var)) {
            if matches!(provenance, Provenance::Given) {
                *provenance = Provenance::Site(*var);
            }
        }
        let points_to = PointsTo::solve(&builder.pointers);
        builder.fill_gaps(&points_to);
        builder.allow_for_unrelated_pointers(&points_to);
        builder.show_globals_at_loops();
        builder.name_given_variables();

        let memory = builder.track_memory(&points_to);
        if survey.measures {
            builder.test_extents(memory.as_ref());
        }
        data.invariants.iter().for_each(|known| known.install(&mut builder.system));
        builder.contract();
        builder
    }

    fn contract(&mut self) {
        self.system.block_unreachable_doubts();
        let of_premises = self.premises.iter().flat_map(|premise| [premise.before, premise.after]);
        let (of_accesses, of_calls) =
            (self.accesses.iter().map(|own| own.1), self.unseen_calls.iter().map(|own| own.0));
        let pinned = of_premises.chain(of_accesses).chain(of_calls).chain(self.reliances.iter().map(|own| own.0));
        let of_interface = self.interface.iter().flat_map(|own| [own.start, own.end]);
        self.system.contract(pinned, of_interface.chain(self.opening.iter().map(|own| own.0)));
        self.system.shrink_to_fit();
    }

    pub(crate) fn context(&self) -> Context<'a> {
        let Builder { program, effects, contracts, survey, options, inlining, data, .. } = *self;
        Context { program, effects, contracts, survey, options, inlining, data }
    }

    /// Whether another thread may write through pointers at any time.
    pub(crate) fn shares_memory(&self) -> bool {
        self.effects.concurrency.shares_memory && self.races != Races::AssumedAbsent
    }

    /// Allows for what other threads have written, at a point where the entry may have waited for them.
    pub(crate) fn synchronise(&mut self, cause: &Cause) {
        if self.races == Races::AssumedAbsent {
            self.defer(Task::Overwrite(Provenance::Unknown, cause.clone()));
        }
    }

    pub(crate) fn emit(&mut self, action: Action) {
        self.here = self.system.extend(self.here, action, None);
    }

    pub(crate) fn emit_noted(&mut self, action: Action, role: Role, span: Span) {
        self.here = self.system.extend(self.here, action, Some(Note { span, role }));
    }

    /// Adds an edge from here to `to` that does nothing.
    pub(crate) fn link(&mut self, to: Location) {
        self.system.add_edge(self.here, to, Action::SKIP, None);
    }

    /// Where the runs from here in which `formula` holds go.
    pub(crate) fn guarded(&mut self, formula: Formula) -> Location {
        // It may be ruled out only by something that is taken for granted, and what lies behind must be seen to come after that.
        if formula.is_false() && self.premises.is_empty() && self.reliances.is_empty() {
            self.system.add_location()
        } else {
            let test = if self.only_promises { Action::Promise(formula) } else { Action::Assume(formula) };
            self.system.extend(self.here, test, None)
        }
    }

    /// Where the runs go in which `formula` holds, and where the others go.
    pub(crate) fn fork(&mut self, formula: Formula) -> (Location, Location) {
        let negated = formula.negated();
        (self.guarded(formula), self.guarded(negated))
    }

    pub(crate) fn promise(&mut self, fact: Formula) {
        if !fact.is_true() {
            self.emit(Action::Promise(fact));
        }
    }

    pub(crate) fn temporary(&mut self, range: Interval) -> Var {
        self.system.add_variable(None, range)
    }

    pub(crate) fn forget(&mut self, variables: Vec<Var>, cause: &Cause) {
        if !variables.is_empty() {
            self.emit(Action::Forget(variables, cause.clone()));
        }
    }
}
