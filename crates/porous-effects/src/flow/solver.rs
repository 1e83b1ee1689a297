//! Sets of addresses, the inclusions between them, and the cells of objects. It knows nothing of the IR.

use std::collections::VecDeque;

use fixedbitset::FixedBitSet;
use petgraph::unionfind::UnionFind;
use porous_ir::FunctionId;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::tags::Member;

/// A set that would tell more objects apart than this makes one of them all. That keeps the work linear in a program whose
/// `void *` can hold anything.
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
    /// That object is made one with it.
    Merge(Object),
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
    /// Of the objects that have been made one, only the representative is used from then on.
    merged: UnionFind<u32>,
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
        Object(self.merged.new_set())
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
            other => self.current(other),
        };
        let set = &mut self.sets[node.0 as usize];
        if set.addresses.contains(&address) {
            return;
        }
        self.with_new_addresses.extend((set.applied == set.addresses.len()).then_some(node));
        set.addresses.push(address);
        if set.addresses.len() > MAX_OBJECTS {
            self.shrink(node);
        }
    }

    /// What stands for an address by now.
    fn current(&self, address: Address) -> Address {
        match address {
            Address::Object(object) if self.is_lost(object) => Address::Foreign,
            Address::Object(object) => Address::Object(self.representative(object)),
            other => other,
        }
    }

    fn representative(&self, object: Object) -> Object {
        Object(self.merged.find(object.0))
    }

    /// Leaves a set with one object at most, and has its uses applied anew.
    fn shrink(&mut self, node: Node) {
        let addresses: Vec<Address> =
            self.sets[node.0 as usize].addresses.iter().map(|own| self.current(*own)).collect();
        let objects = || addresses.iter().copied().filter(|own| *own != Address::Foreign);
        let kept = objects().next();
        if let Some(Address::Object(kept)) = kept {
            self.tasks.extend(objects().map(|other| (Use::Merge(kept), other)));
        }
        let foreign = addresses.contains(&Address::Foreign).then_some(Address::Foreign);
        let set = &mut self.sets[node.0 as usize];
        (set.addresses, set.applied) = (foreign.into_iter().chain(kept).collect(), 0);
    }

    /// From now on each cell of either holds what the same cell of the other does.
    fn merge(&mut self, one: Object, other: Object) {
        if !self.merged.union(one.0, other.0) {
            return;
        }
        let (kept, gone) = if self.representative(one) == one { (one, other) } else { (other, one) };
        let gone = &mut self.objects[gone.0 as usize];
        let (members, copies) = (std::mem::take(&mut gone.members), std::mem::take(&mut gone.copies));
        let (unnamed, all, is_constant, is_exposed) = (gone.unnamed, gone.all, gone.is_constant, gone.is_exposed);
        let cells = &mut self.objects[kept.0 as usize];
        cells.is_constant &= is_constant;
        let is_exposed = is_exposed || cells.is_exposed;
        let mut pairs = vec![(unnamed, cells.unnamed), (all, cells.all)];
        pairs.extend(members.into_iter().map(|(member, cell)| (cell, self.cell(kept, member))));
        for (one, other) in pairs {
            self.apply(one, Use::Flow(other));
            self.apply(other, Use::Flow(one));
        }
        self.tasks.extend(copies.into_iter().map(|target| (Use::CopyFrom(kept), Address::Object(target))));
        self.tasks.extend(is_exposed.then_some((Use::Expose, Address::Object(kept))));
    }

    /// An exposed object is as good as foreign, and saying so keeps the sets small.
    fn is_lost(&self, object: Object) -> bool {
        let cells = &self.objects[self.representative(object).0 as usize];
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
            Use::Load { .. } | Use::Store { .. } | Use::CopyTo(_) | Use::CopyFrom(_) | Use::Merge(_) => {}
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

    /// Whether some object holds an address that one of its members is not taken to hold.
    pub(super) fn tells_members_apart(&self) -> bool {
        let size = |node: &Node| {
            let set = &self.sets[node.0 as usize];
            set.functions.count_ones(..) + set.addresses.len()
        };
        let differs = |cells: &Cells| cells.members.iter().any(|(_, own)| size(own) < size(&cells.all));
        self.objects.iter().filter(|cells| !cells.is_exposed || cells.is_constant).any(differs)
    }

    fn perform(&mut self, to_do: Use, address: Address) -> Option<Event> {
        let address =
            if let Address::Object(object) = address { Address::Object(self.representative(object)) } else { address };
        match (to_do, address) {
            (Use::Flow(into), _) => self.add(into, address),
            (Use::Report(number), _) => return Some(Event::Reported(number, address)),
            (Use::Expose, Address::Function(id)) => return Some(Event::Exposed(id)),
            (_, Address::Function(_)) | (Use::Expose | Use::Merge(_), Address::Foreign) => {}
            (Use::Merge(other), Address::Object(object)) => self.merge(self.representative(other), object),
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
            (Use::CopyFrom(source), Address::Object(target)) => self.copy(self.representative(source), target),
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
                let target = self.representative(target);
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
