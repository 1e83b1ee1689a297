//! Sets of addresses, the inclusions between them, and the cells of objects. It knows nothing of the IR.

use std::collections::VecDeque;

use fixedbitset::FixedBitSet;
use porous_ir::FunctionId;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::tags::Member;

/// A set that would tell more objects apart than this exposes them all instead. That keeps the work linear in a program
/// whose `void *` can hold anything.
const MAX_OBJECTS: usize = 16;

/// A set of addresses: those that a variable, a cell or an expression may hold.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Node(u32);

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Object(u32);

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Address {
    Foreign,
    Object(Object),
    Function(FunctionId),
}

/// What is done with each address of a node.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Use {
    /// It is in that node too.
    Flow(Node),
    Load {
        member: Option<Member>,
        into: Node,
    },
    Store {
        member: Option<Member>,
        from: Node,
    },
    /// The object is copied, member by member, to those of the node.
    CopyTo(Node),
    /// That object is copied to it.
    CopyFrom(Object),
    Expose,
    /// The caller of [`Solver::next`] is told, with this number.
    Report(usize),
}

pub(super) enum Event {
    Exposed(FunctionId),
    Reported(usize, Address),
}

#[derive(Default)]
struct Set {
    /// All but the functions, and how many of them its uses have been applied to.
    addresses: Vec<Address>,
    applied: usize,
    /// There is no limit on these, so they move together, by their numbers. The uses have not been applied to the fresh ones.
    functions: FixedBitSet,
    fresh: FixedBitSet,
    uses: Vec<Use>,
}

struct Cells {
    /// What is stored without naming a member, and all that is stored.
    unnamed: Node,
    all: Node,
    members: Vec<(Member, Node)>,
    copies: Vec<Object>,
    is_constant: bool,
    is_exposed: bool,
}

#[derive(Default)]
pub(super) struct Solver {
    sets: Vec<Set>,
    objects: Vec<Cells>,
    functions: Vec<FunctionId>,
    numbers: FxHashMap<FunctionId, usize>,
    exposed_functions: FixedBitSet,
    known_uses: FxHashSet<(Node, Use)>,
    known_members: FxHashMap<(Object, Member), Node>,
    /// The nodes whose uses have yet to be applied to some object, or to some function.
    with_new_addresses: VecDeque<Node>,
    with_new_functions: VecDeque<Node>,
    tasks: Vec<(Use, Address)>,
}

impl Solver {
    pub(super) fn node(&mut self) -> Node {
        self.sets.push(Set::default());
        Node(self.sets.len() as u32 - 1)
    }

    pub(super) fn node_of(&mut self, address: Address) -> Node {
        let node = self.node();
        self.add(node, address);
        node
    }

    /// Unseen code cannot write one that `is_constant`.
    pub(super) fn object(&mut self, is_constant: bool) -> Object {
        let (unnamed, all) = (self.node(), self.node());
        self.apply(unnamed, Use::Flow(all));
        self.objects.push(Cells {
            unnamed,
            all,
            members: Vec::new(),
            copies: Vec::new(),
            is_constant,
            is_exposed: false,
        });
        Object(self.objects.len() as u32 - 1)
    }

    pub(super) fn add(&mut self, node: Node, address: Address) {
        let address = match address {
            Address::Function(id) => {
                let number = *self.numbers.entry(id).or_insert_with(|| {
                    self.functions.push(id);
                    self.functions.len() - 1
                });
                return self.add_functions(node, &FixedBitSet::from_iter([number]));
            }
            Address::Object(object) if self.is_lost(object) => Address::Foreign,
            other => other,
        };
        let set = &mut self.sets[node.0 as usize];
        if set.addresses.contains(&address) {
            return;
        }
        if address != Address::Foreign && set.addresses.len() >= MAX_OBJECTS {
            self.tasks.push((Use::Expose, address));
            self.apply(node, Use::Expose);
            return self.add(node, Address::Foreign);
        }
        self.with_new_addresses.extend((set.applied == set.addresses.len()).then_some(node));
        set.addresses.push(address);
    }

    /// An exposed object is as good as foreign, and saying so keeps the sets small.
    fn is_lost(&self, object: Object) -> bool {
        let cells = &self.objects[object.0 as usize];
        cells.is_exposed && !cells.is_constant
    }

    fn add_functions(&mut self, node: Node, functions: &FixedBitSet) {
        let set = &mut self.sets[node.0 as usize];
        if functions.is_subset(&set.functions) {
            return;
        }
        let mut new = functions.clone();
        new.difference_with(&set.functions);
        // Foreign stands for those that are exposed, so they are named only while they are few.
        if set.functions.union_count(&new) > MAX_OBJECTS && set.addresses.contains(&Address::Foreign) {
            new.difference_with(&self.exposed_functions);
        }
        self.with_new_functions.extend((set.fresh.is_clear() && !new.is_clear()).then_some(node));
        set.fresh.union_with(&new);
        set.functions.union_with(&new);
    }

    /// Beside a foreign address, an object that is lost adds nothing.
    fn use_addresses(&mut self, node: Node, uses: &[Use], first: usize) {
        let set = &self.sets[node.0 as usize];
        let has_foreign = set.addresses.contains(&Address::Foreign);
        for &address in &set.addresses[first..set.applied] {
            if !matches!(address, Address::Object(object) if has_foreign && self.is_lost(object)) {
                self.tasks.extend(uses.iter().map(|to_do| (*to_do, address)));
            }
        }
    }

    fn use_functions(&mut self, to_do: Use, functions: &FixedBitSet) {
        let task = |number: usize| (to_do, Address::Function(self.functions[number]));
        match to_do {
            Use::Flow(into) => self.add_functions(into, functions),
            Use::Report(_) => self.tasks.extend(functions.ones().map(task)),
            Use::Expose => {
                self.tasks.extend(functions.difference(&self.exposed_functions).map(task));
                self.exposed_functions.union_with(functions);
            }
            Use::Load { .. } | Use::Store { .. } | Use::CopyTo(_) | Use::CopyFrom(_) => {}
        }
    }

    pub(super) fn apply(&mut self, node: Node, to_do: Use) {
        if self.known_uses.insert((node, to_do)) {
            let set = &mut self.sets[node.0 as usize];
            set.uses.push(to_do);
            self.use_addresses(node, &[to_do], 0);
            let set = &self.sets[node.0 as usize];
            let mut functions = set.functions.clone();
            functions.difference_with(&set.fresh);
            self.use_functions(to_do, &functions);
        }
    }

    /// Works until there is something to tell, or nothing is left to do.
    pub(super) fn next(&mut self) -> Option<Event> {
        loop {
            while let Some((to_do, address)) = self.tasks.pop() {
                if let Some(event) = self.perform(to_do, address) {
                    return Some(event);
                }
            }
            if let Some(node) = self.with_new_addresses.pop_front() {
                let set = &mut self.sets[node.0 as usize];
                let (uses, first) = (set.uses.clone(), std::mem::replace(&mut set.applied, set.addresses.len()));
                self.use_addresses(node, &uses, first);
            } else {
                let set = &mut self.sets[self.with_new_functions.pop_front()?.0 as usize];
                let (uses, fresh) = (set.uses.clone(), std::mem::take(&mut set.fresh));
                uses.into_iter().for_each(|to_do| self.use_functions(to_do, &fresh));
            }
        }
    }

    /// Whether some object holds functions in two members, and in one a function that the other does not hold.
    pub(super) fn tells_members_apart(&self) -> bool {
        let callees = |node: &Node| self.sets[node.0 as usize].functions.count_ones(..);
        let differs =
            |cells: &Cells| cells.members.iter().any(|(_, own)| (1..callees(&cells.all)).contains(&callees(own)));
        self.objects.iter().filter(|cells| !cells.is_exposed || cells.is_constant).any(differs)
    }

    fn perform(&mut self, to_do: Use, address: Address) -> Option<Event> {
        match (to_do, address) {
            (Use::Flow(into), _) => self.add(into, address),
            (Use::Report(number), _) => return Some(Event::Reported(number, address)),
            (Use::Expose, Address::Function(id)) => return Some(Event::Exposed(id)),
            (_, Address::Function(_)) | (Use::Expose, Address::Foreign) => {}
            (Use::Expose, Address::Object(object)) => self.expose(object),
            (Use::Load { into, .. }, Address::Foreign) => self.add(into, Address::Foreign),
            (Use::Load { member, into }, Address::Object(object)) => {
                let cell = member.map_or(self.objects[object.0 as usize].all, |member| self.cell(object, member));
                self.apply(cell, Use::Flow(into));
            }
            (Use::Store { from, .. }, Address::Foreign) => self.apply(from, Use::Expose),
            (Use::Store { member, from }, Address::Object(object)) => {
                let cell = member.map_or(self.objects[object.0 as usize].unnamed, |member| self.cell(object, member));
                self.apply(from, Use::Flow(cell));
            }
            (Use::CopyTo(targets), Address::Foreign) => {
                let from = self.node_of(Address::Foreign);
                self.apply(targets, Use::Store { member: None, from });
            }
            (Use::CopyTo(targets), Address::Object(source)) => self.apply(targets, Use::CopyFrom(source)),
            (Use::CopyFrom(source), Address::Foreign) => self.apply(self.objects[source.0 as usize].all, Use::Expose),
            (Use::CopyFrom(source), Address::Object(target)) => self.copy(source, target),
        }
        None
    }

    fn expose(&mut self, object: Object) {
        let cells = &mut self.objects[object.0 as usize];
        let (unnamed, all, is_constant) = (cells.unnamed, cells.all, cells.is_constant);
        cells.is_exposed = true;
        self.apply(all, Use::Expose);
        if !is_constant {
            // Its copies need no more of its members than that they may be foreign.
            self.objects[object.0 as usize].copies.clear();
            self.add(unnamed, Address::Foreign);
        }
    }

    /// A new cell is made in all the copies of its object too.
    fn cell(&mut self, object: Object, member: Member) -> Node {
        let (cell, is_new) = self.own_cell(object, member);
        let mut pending = Vec::from_iter(is_new.then_some((object, cell)));
        while let Some((source, from)) = pending.pop() {
            for target in self.objects[source.0 as usize].copies.clone() {
                if self.is_lost(target) {
                    self.apply(from, Use::Expose);
                    continue;
                }
                let (into, is_new) = self.own_cell(target, member);
                self.apply(from, Use::Flow(into));
                pending.extend(is_new.then_some((target, into)));
            }
        }
        cell
    }

    fn own_cell(&mut self, object: Object, member: Member) -> (Node, bool) {
        if let Some(known) = self.known_members.get(&(object, member)) {
            return (*known, false);
        }
        let cell = self.node();
        let cells = &mut self.objects[object.0 as usize];
        cells.members.push((member, cell));
        let (unnamed, all) = (cells.unnamed, cells.all);
        self.known_members.insert((object, member), cell);
        self.apply(unnamed, Use::Flow(cell));
        self.apply(cell, Use::Flow(all));
        (cell, true)
    }

    fn copy(&mut self, source: Object, target: Object) {
        if self.is_lost(source) {
            return self.add(self.objects[target.0 as usize].unnamed, Address::Foreign);
        }
        if self.is_lost(target) {
            return self.apply(self.objects[source.0 as usize].all, Use::Expose);
        }
        let cells = &mut self.objects[source.0 as usize];
        if source == target || cells.copies.contains(&target) {
            return;
        }
        cells.copies.push(target);
        let (unnamed, members) = (cells.unnamed, cells.members.clone());
        self.apply(unnamed, Use::Flow(self.objects[target.0 as usize].unnamed));
        for (member, from) in members {
            let into = self.cell(target, member);
            self.apply(from, Use::Flow(into));
        }
    }
}
