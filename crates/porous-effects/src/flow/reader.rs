//! The nodes that stand for the parts of a program, and the work until all are known. A function is read once it may run.

use std::collections::BTreeSet;

use porous_ir::{FunctionId, LocalId, Program, TemporaryId, Type, Variable};
use rustc_hash::FxHashMap;

use super::solver::{Address, Event, Node, Solver, Use};
use super::{Exposure, Flow, Site};
use crate::tags::Member;
use crate::{Tags, entries};

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Holder {
    /// The value of a scalar local whose address is not taken.
    Local(FunctionId, LocalId),
    /// The address of any other.
    AddressOfLocal(FunctionId, LocalId),
    AddressOfGlobal(usize),
    Temporary(FunctionId, TemporaryId),
    Result(FunctionId),
}

/// One call, with the nodes of its arguments and its result.
#[derive(Clone)]
pub(super) struct Invocation<'a> {
    pub(super) caller: FunctionId,
    pub(super) arguments: Vec<(Option<Node>, &'a Type)>,
    pub(super) result: Option<(Node, &'a Type)>,
}

/// What is done when an address comes to a node.
#[derive(Clone)]
pub(super) enum Watch<'a> {
    Call(Site, Invocation<'a>),
    /// The library calls it back.
    Callback(Invocation<'a>),
    Raise(Exposure),
}

pub(super) struct Reader<'a> {
    pub(super) program: &'a Program,
    pub(super) tags: &'a Tags,
    pub(super) solver: Solver,
    pub(super) flow: Flow,
    pub(super) foreign: Node,
    /// What has been written to a stream, and may be read back.
    pub(super) wire: Node,
    holders: FxHashMap<Holder, Node>,
    pub(super) watches: Vec<Watch<'a>>,
    /// The function whose text is being read, and those that are still to be.
    pub(super) current: FunctionId,
    unread: Vec<FunctionId>,
    is_live: Vec<bool>,
    pub(super) is_called_from_outside: Vec<bool>,
    /// For each function, whether an expression takes its address, and whether that address is exposed.
    pub(super) is_addressed: Vec<bool>,
    is_loose: Vec<bool>,
    /// The library is handed an address that may be any of those, or an object from elsewhere may hold one.
    pub(super) hands_out_foreign: bool,
}

impl<'a> Reader<'a> {
    pub(super) fn new(program: &'a Program, tags: &'a Tags) -> Reader<'a> {
        let (count, mut solver) = (program.functions.len(), Solver::default());
        Reader {
            program,
            tags,
            foreign: solver.node_of(Address::Foreign),
            wire: solver.node(),
            solver,
            flow: Flow {
                exposures: vec![Exposure::None; count],
                callees: vec![BTreeSet::new(); count],
                ..Flow::default()
            },
            holders: FxHashMap::default(),
            watches: Vec::new(),
            current: 0,
            unread: Vec::new(),
            is_live: vec![false; count],
            is_called_from_outside: vec![false; count],
            is_addressed: vec![false; count],
            is_loose: vec![false; count],
            hands_out_foreign: false,
        }
    }

    pub(super) fn read(mut self, entries: &BTreeSet<FunctionId>) -> Flow {
        let program = self.program;
        self.read_globals();
        entries.iter().chain(&entries::unused(program)).for_each(|id| self.call_from_outside(*id));
        if program.surroundings.calls_by_name || entries.iter().any(|id| program.main != Some(*id)) {
            self.open();
        }
        for (id, function) in program.functions.iter().enumerate() {
            let may_be_named = function.is_address_taken && program.surroundings.calls_by_name;
            match () {
                () if function.runs_unasked => self.raise(id, Exposure::Unasked),
                () if function.is_mentioned_unseen || may_be_named => self.raise(id, Exposure::Mentioned),
                () if function.is_hook() => self.raise(id, Exposure::CalledBack),
                () if !function.is_system => self.make_live(id),
                () => {}
            }
        }
        self.solve();
        self.allow_for_lost_addresses();
        self.solve();
        if self.hands_out_foreign && self.is_loose.contains(&true) {
            self.open();
            self.solve();
        }
        let Reader { mut flow, solver, is_loose, .. } = self;
        for (exposure, _) in flow.exposures.iter_mut().zip(is_loose).filter(|(_, is_loose)| *is_loose && flow.is_open) {
            *exposure = Exposure::Reachable.max(*exposure);
        }
        flow.leans_on_types = !flow.sites.is_empty() && solver.tells_members_apart();
        flow
    }

    fn solve(&mut self) {
        loop {
            while let Some(id) = self.unread.pop() {
                self.read_function(id);
            }
            match self.solver.next() {
                Some(Event::Exposed(id)) => {
                    self.is_loose[id] = true;
                    self.call_from_outside(id);
                }
                Some(Event::Reported(number, address)) => self.report(number, address),
                None => return,
            }
        }
    }

    pub(super) fn report(&mut self, number: usize, address: Address) {
        match (self.watches[number].clone(), address) {
            (Watch::Call(site, invocation), Address::Function(id)) => {
                self.flow.sites[site.0].functions.insert(id);
                self.invoke(id, &invocation);
            }
            (Watch::Call(site, invocation), Address::Foreign) => {
                self.flow.sites[site.0].may_be_unseen = true;
                self.flow.foreign_callers.insert(invocation.caller);
                self.invoke_unseen(&invocation);
            }
            (Watch::Callback(invocation), Address::Function(id)) => {
                self.flow.exposures[id] = Exposure::CalledBack.max(self.flow.exposures[id]);
                self.invoke(id, &invocation);
            }
            (Watch::Callback(invocation), Address::Foreign) => {
                self.flow.foreign_callers.insert(invocation.caller);
                self.invoke_unseen(&invocation);
            }
            (Watch::Raise(exposure), Address::Function(id)) => self.raise(id, exposure),
            (Watch::Raise(exposure), Address::Foreign | Address::Object(_)) => {
                self.hands_out_foreign |= address == Address::Foreign;
                self.flow.hands_out_memory |= exposure >= Exposure::HandedOut;
            }
            (_, Address::Object(_)) => {}
        }
    }

    pub(super) fn watch(&mut self, node: Node, watch: Watch<'a>) {
        self.watches.push(watch);
        self.solver.apply(node, Use::Report(self.watches.len() - 1));
    }

    pub(super) fn make_live(&mut self, id: FunctionId) {
        self.unread.extend((!std::mem::replace(&mut self.is_live[id], true)).then_some(id));
    }

    pub(super) fn address_of_variable(&mut self, variable: Variable) -> Node {
        match variable {
            Variable::Local(id) => self.held_by(Holder::AddressOfLocal(self.current, id)),
            Variable::Global(id) => self.held_by(Holder::AddressOfGlobal(id)),
        }
    }

    pub(super) fn held_by(&mut self, holder: Holder) -> Node {
        if let Some(known) = self.holders.get(&holder) {
            return *known;
        }
        let node = match holder {
            Holder::AddressOfLocal(..) => self.new_object(false),
            Holder::AddressOfGlobal(id) => self.new_object(self.program.globals[id].is_immutable),
            Holder::Local(..) | Holder::Temporary(..) | Holder::Result(_) => self.solver.node(),
        };
        self.holders.insert(holder, node);
        node
    }

    pub(super) fn new_object(&mut self, is_constant: bool) -> Node {
        let object = self.solver.object(is_constant);
        self.solver.node_of(Address::Object(object))
    }

    pub(super) fn scalar_local(&mut self, function: FunctionId, id: LocalId) -> Option<Node> {
        let local = &self.program.functions[function].locals[id];
        let is_plain =
            !local.is_address_taken && !local.is_shared && (local.ty.is_pointer() || local.ty.as_integer().is_some());
        is_plain.then(|| self.held_by(Holder::Local(function, id)))
    }

    pub(super) fn assign_local(&mut self, function: FunctionId, id: LocalId, value: Option<Node>) {
        let Some(from) = value else { return };
        match self.scalar_local(function, id) {
            Some(local) => self.solver.apply(from, Use::Flow(local)),
            None => {
                let address = self.held_by(Holder::AddressOfLocal(function, id));
                self.write(address, None, &self.program.functions[function].locals[id].ty, value);
            }
        }
    }

    pub(super) fn write(&mut self, address: Node, member: Option<Member>, ty: &Type, value: Option<Node>) {
        match value {
            Some(source) if ty.is_aggregate() => self.solver.apply(source, Use::CopyTo(address)),
            _ => self.store(address, member, value),
        }
    }

    pub(super) fn store(&mut self, address: Node, member: Option<Member>, value: Option<Node>) {
        value.into_iter().for_each(|from| self.solver.apply(address, Use::Store { member, from }));
    }

    pub(super) fn load(&mut self, address: Node, member: Option<Member>) -> Node {
        let into = self.solver.node();
        self.solver.apply(address, Use::Load { member, into });
        into
    }
}
