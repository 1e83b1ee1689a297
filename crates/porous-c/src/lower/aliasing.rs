//! Which variables an access through a pointer may touch.
//!
//! The analysis ignores the order of statements and assumes nothing of types. An object *escapes* if its address is
//! kept anywhere but in a pointer variable, and a pointer of unknown origin may point into any object that does.
//! An access then tests the address against each variable that it may be, so that a plain target stays exact.

use std::collections::BTreeSet;
use std::ops::Range;

use porous_lds::{Access, Action, Location};
use porous_math::{Formula, Int, Interval, Linear, Var};
use porous_source::Cause;
use rustc_hash::FxHashMap;

use super::number::Number;
use super::objects::{ObjectId, address_of, is_aggregate};
use super::{Lowerer, Start, Value};
use crate::ast::FunctionId;

#[derive(Clone)]
pub(super) struct Pointer {
    pub(super) address: Linear,
    pub(super) origin: Origin,
}

/// What a pointer was derived from.
#[derive(Clone, Copy)]
pub(super) enum Origin {
    /// Null, or an object in memory.
    Untracked,
    Object(ObjectId),
    Held(Var),
    Unknown,
}

pub(super) enum Task {
    Load {
        origin: Origin,
        into: Var,
        access: Access,
        cause: Cause,
    },
    Store {
        origin: Origin,
        access: Access,
        value: Option<Number>,
        cause: Cause,
    },
    /// Zeros are written to all the bytes.
    Clear {
        origin: Origin,
        access: Access,
        cause: Cause,
    },
    /// Anything may be written to what the pointer points into.
    Overwrite(Origin, Cause),
    /// A function of this file runs out of sight, or, for `None`, code that is not in it.
    Unseen(Option<FunctionId>, Cause),
    ForgetAll(Cause),
    /// Left to `sequencing`.
    Fence,
}

pub(super) struct Gap {
    pub(super) from: Location,
    pub(super) to: Location,
    task: Option<Task>,
    /// The edges that it was filled with.
    pub(super) edges: Range<usize>,
}

#[derive(Default)]
pub(super) struct Aliasing {
    pub(super) flows: Vec<(Var, Origin)>,
    pub(super) escapes: Vec<Origin>,
    pub(super) gaps: Vec<Gap>,
}

#[derive(Clone, Default, PartialEq)]
struct Targets {
    objects: BTreeSet<ObjectId>,
    is_open: bool,
}

#[derive(Default)]
struct Solution {
    targets: FxHashMap<Var, Targets>,
    escaped: BTreeSet<ObjectId>,
}

impl Solution {
    fn of(aliasing: &Aliasing) -> Solution {
        let (mut solution, mut has_grown) = (Solution::default(), true);
        while std::mem::take(&mut has_grown) {
            for (var, origin) in &aliasing.flows {
                let (more, known) = (solution.targets(*origin), solution.targets.entry(*var).or_default());
                has_grown |= more.is_open && !known.is_open || !more.objects.is_subset(&known.objects);
                known.is_open |= more.is_open;
                known.objects.extend(more.objects);
            }
        }
        solution.escaped = aliasing.escapes.iter().flat_map(|origin| solution.targets(*origin).objects).collect();
        solution
    }

    fn targets(&self, origin: Origin) -> Targets {
        match origin {
            Origin::Untracked => Targets::default(),
            Origin::Object(object) => Targets { objects: [object].into(), is_open: false },
            Origin::Held(var) => self.targets.get(&var).cloned().unwrap_or_default(),
            Origin::Unknown => Targets { objects: BTreeSet::new(), is_open: true },
        }
    }

    fn reach(&self, origin: Origin) -> BTreeSet<ObjectId> {
        let targets = self.targets(origin);
        if targets.is_open { &targets.objects | &self.escaped } else { targets.objects }
    }
}

impl Lowerer<'_> {
    pub(super) fn defer(&mut self, task: Task) {
        let from = self.here;
        self.stop();
        self.aliasing.gaps.push(Gap { from, to: self.here, task: Some(task), edges: 0..0 });
    }

    pub(super) fn escape(&mut self, value: &Value) {
        match value {
            Value::Pointer(pointer) => self.aliasing.escapes.push(pointer.origin),
            Value::Record(values) => values.iter().for_each(|value| self.escape(value)),
            _ => {}
        }
    }

    /// The pointers in an object that can be reached indirectly may be read and written out of sight.
    pub(super) fn open_pointers_in(&mut self, object: ObjectId) {
        for var in self.objects[object].leaves.iter().filter_map(|(leaf, var)| var.filter(|_| leaf.ty.is_pointer())) {
            self.aliasing.flows.push((var, Origin::Unknown));
            self.aliasing.escapes.push(Origin::Held(var));
        }
    }

    pub(super) fn fill_gaps(&mut self) {
        let solution = Solution::of(&self.aliasing);
        for index in 0..self.aliasing.gaps.len() {
            let gap = &mut self.aliasing.gaps[index];
            let Some(task) = gap.task.take_if(|task| !matches!(task, Task::Fence)) else { continue };
            let (to, first) = (gap.to, self.system.graph().edge_count());
            self.here = gap.from;
            self.perform(task, &solution, to);
            self.system.add_edge(self.here, to, Action::SKIP, None);
            self.aliasing.gaps[index].edges = first..self.system.graph().edge_count();
        }
        self.fill_fences();
    }

    fn perform(&mut self, task: Task, solution: &Solution, end: Location) {
        match task {
            Task::Load { origin, into, access, cause } => {
                self.dispatch(&solution.targets(origin), &access, false, end, |this, var| {
                    this.copy(this.variable(var), into);
                });
                self.doubt_strays(&solution.targets(origin), &access, &cause, end, vec![into]);
                self.emit(Action::Load { into, access, cause });
            }
            Task::Store { origin, access, value, cause } => {
                let targets = solution.targets(origin);
                if let Some(value) = &value {
                    self.dispatch(&targets, &access, true, end, |this, var| this.copy(value.clone(), var));
                }
                self.spare_arrays(&targets, &access, end);
                let reach =
                    solution.reach(origin).into_iter().flat_map(|object| self.objects[object].variables()).collect();
                self.doubt_strays(&targets, &access, &cause, end, reach);
                self.emit(Action::Store { access, value: value.map(|value| value.linear) });
                self.forget_objects(solution.reach(origin), &cause);
            }
            Task::Clear { origin, access, cause } => {
                let targets = solution.targets(origin);
                self.clear_tracked(&targets, &access, &cause, end);
                let reach = solution.reach(origin).into_iter().flat_map(|object| self.objects[object].variables());
                self.doubt_strays(&targets, &access, &cause, end, reach.collect());
                self.forget_objects(solution.reach(origin), &cause);
                self.emit(Action::Store { access, value: Some(0.into()) });
            }
            Task::Overwrite(origin, cause) => {
                self.forget_objects(solution.reach(origin), &cause);
                self.emit(Action::Clobber);
            }
            Task::Unseen(function, cause) => {
                let effects = function.map(|function| &self.survey.effects[function]);
                let is_wild = effects.is_none_or(|effects| effects.is_wild);
                let is_written = |id| {
                    effects.is_some_and(|effects| effects.writes.contains(id))
                        || (is_wild && self.survey.exported_writes.contains(id))
                        || (is_wild && self.start != Start::Program && self.survey.main_writes.contains(id))
                };
                let written = self.statics.iter().filter(|(id, _)| is_written(*id)).map(|(_, object)| *object);
                let objects = written.chain(solution.escaped.iter().copied().filter(|_| is_wild)).collect();
                self.forget_objects(objects, &cause);
                self.emit(Action::Clobber);
            }
            Task::ForgetAll(cause) => {
                self.forget_objects((0..self.objects.len()).collect(), &cause);
                self.emit(Action::Clobber);
            }
            Task::Fence => {}
        }
    }

    /// Branches off to `act` wherever the access is exactly one of the targets' variables, and stays with the rest.
    fn dispatch(
        &mut self,
        targets: &Targets,
        access: &Access,
        is_store: bool,
        end: Location,
        act: impl Fn(&mut Self, Var),
    ) {
        let layouts = &self.unit.layouts;
        let mut candidates = Vec::new();
        for &object in targets.objects.iter().filter(|object| layouts.of(&self.objects[**object].ty).is_exact) {
            for (leaf, var) in &self.objects[object].leaves {
                let is_out_of_reach = leaf.is_bit_field || is_store && leaf.ty.is_const;
                let fits = !is_out_of_reach
                    && layouts.of(&leaf.ty).size == access.bytes
                    && leaf.ty.is_pointer() == access.is_pointer;
                candidates
                    .extend(var.filter(|_| fits).map(|var| (address_of(object) + Int::from(leaf.offset / 8), var)));
            }
        }
        for (address, var) in candidates {
            let (is, is_not) = self.fork(Formula::equal(&access.address, address));
            self.here = is;
            act(self, var);
            self.system.add_edge(self.here, end, Action::SKIP, None);
            self.here = is_not;
        }
    }

    /// Branches off wherever the access lies within one of the targets. If it is all of it, the variables are zero.
    fn clear_tracked(&mut self, targets: &Targets, access: &Access, cause: &Cause, end: Location) {
        for &object in &targets.objects {
            let (layout, leaves) = (self.unit.layouts.of(&self.objects[object].ty), &self.objects[object].leaves);
            let is_writable = layout.is_exact && leaves.iter().all(|(leaf, _)| !leaf.ty.is_const);
            let Some(room) = layout.size.checked_sub(access.bytes).filter(|_| is_writable) else { continue };
            let variables = self.objects[object].variables();
            let action = match room {
                0 => Action::Assign(variables.map(|var| (var, 0.into())).collect()),
                _ => Action::Forget(variables.collect(), cause.clone()),
            };
            let starts = Interval::new(address_of(object), address_of(object) + Int::from(room));
            let (inside, outside) = self.fork(starts.constrain(&access.address));
            self.system.add_edge(inside, end, action, None);
            self.here = outside;
        }
    }

    /// An access near a tracked object that is none of its variables may be out of bounds, so no path relies on it.
    fn doubt_strays(&mut self, targets: &Targets, access: &Access, cause: &Cause, end: Location, written: Vec<Var>) {
        if !targets.objects.is_empty() {
            let (in_memory, stray) = self.fork(self.memory_addresses().constrain(&access.address));
            let doubted = self.system.extend(stray, Action::Doubt(cause.clone()), None);
            self.system.add_edge(doubted, end, Action::Forget(written, cause.clone()), None);
            self.here = in_memory;
        }
    }

    /// A store that lies within an array member of a tracked struct leaves the other members alone.
    fn spare_arrays(&mut self, targets: &Targets, access: &Access, end: Location) {
        let (layouts, mut arrays) = (&self.unit.layouts, Vec::new());
        for &object in targets.objects.iter().filter(|object| layouts.of(&self.objects[**object].ty).is_exact) {
            for (leaf, _) in self.objects[object].leaves.iter().filter(|(leaf, _)| is_aggregate(&leaf.ty)) {
                let first = address_of(object) + Int::from(leaf.offset / 8);
                arrays.push(Interval::new(
                    first.clone(),
                    first + Int::from(layouts.of(&leaf.ty).size) - Int::from(access.bytes),
                ));
            }
        }
        for array in arrays {
            let (inside, outside) = self.fork(array.constrain(&access.address));
            self.system.add_edge(inside, end, Action::SKIP, None);
            self.here = outside;
        }
    }

    /// Copies the bytes of a number, whose signedness may differ from the variable's.
    fn copy(&mut self, number: Number, into: Var) {
        let wrapped = self.wrap(number, &self.system.range(into));
        let value = self.exact(wrapped).linear;
        self.emit(Action::assign(into, value));
    }

    fn forget_objects(&mut self, objects: BTreeSet<ObjectId>, cause: &Cause) {
        self.forget(objects.into_iter().flat_map(|object| self.objects[object].variables()).collect(), cause);
    }
}
