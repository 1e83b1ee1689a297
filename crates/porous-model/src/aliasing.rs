//! Accesses through pointers, once it is known which variables each may touch.
//!
//! An access tests its address against each variable that it may be, so that a plain target stays exact.

use std::collections::BTreeSet;

use porous_effects::Runner;
use porous_ir::{Field, GlobalId};
use porous_lds::{Access, Action, EdgeId, Location, StreamEvent};
use porous_math::{Formula, Int, Interval, Linear, Var};
use porous_source::Cause;

use crate::Reliance;
use crate::Start;
use crate::accesses::{AccessKind, Write};
use crate::builder::Builder;
use crate::gaps::{Gap, Task};
use crate::leaves::starts_of_structs;
use crate::number::Number;
use crate::points_to::{PointsTo, PointsToSet, Provenance};
use crate::tracked::{Object, ObjectId, address_of, memory_addresses};
use crate::value::Value;

/// In an object with more leaves than this, an access to a member is tested only against those that lie where it would.
const MAX_UNCHOSEN_LEAVES: usize = 4;
const MAX_LITERALS: usize = 4;

impl Builder<'_> {
    pub(crate) fn defer(&mut self, task: Task) {
        self.note_for_contracts(&task);
        match &task {
            Task::Overwrite(provenance, _) => self.note_write(|| Write::Within(*provenance)),
            Task::Unseen(runner, cause) => {
                let edge = EdgeId::new(self.system.graph().edge_count());
                self.memory.iter_mut().for_each(|notes| _ = notes.causes.insert(edge, cause.clone()));
                self.note_write(|| Write::By(*runner));
            }
            Task::ForgetAll(_) => self.note_write(|| Write::Anywhere),
            // Whoever asks for a store has noted it, with its offset.
            Task::Load { .. } | Task::Store { .. } | Task::Clear { .. } | Task::Fill(..) | Task::Span { .. } => {}
            Task::Length { .. } | Task::Fence => {}
            Task::Valid { .. } | Task::Meet(..) | Task::Outlives(_) => {}
        }
        let from = self.here;
        self.here = self.system.add_location();
        self.gaps.push(Gap { from, to: self.here, task: Some(task), edges: 0..0 });
    }

    pub(crate) fn escape(&mut self, value: &Value) {
        match value {
            Value::Pointer(pointer) => self.pointers.escapes.push(pointer.provenance),
            Value::Record(values) => values.iter().for_each(|value| self.escape(value)),
            _ => {}
        }
    }

    /// Notes that an object can be reached indirectly. The pointers in it may then be read and written out of sight.
    pub(crate) fn expose(&mut self, object: ObjectId) {
        self.objects[object].is_exposed = true;
        if let Some(notes) = &mut self.memory {
            notes
                .exposed
                .extend(self.objects[object].variables().map(|var| (var, (object, self.objects[object].ty.clone()))));
        }
        for var in self.objects[object].leaves.iter().filter_map(|(leaf, var)| var.filter(|_| leaf.ty.is_pointer())) {
            self.pointers.flows.push((var, Provenance::Unknown));
            self.pointers.escapes.push(Provenance::Held(var));
        }
    }

    pub(crate) fn fill_gaps(&mut self, solution: &PointsTo) {
        for index in 0..self.gaps.len() {
            let gap = &mut self.gaps[index];
            let Some(task) = gap.task.take_if(|task| !matches!(task, Task::Fence)) else { continue };
            let (to, first) = (gap.to, self.system.graph().edge_count());
            self.here = gap.from;
            let is_store = matches!(
                task,
                Task::Store { .. } | Task::Clear { .. } | Task::Overwrite(..) | Task::Fill(..) | Task::Span { .. }
            );
            self.perform(task, solution, to);
            self.link(to);
            self.gaps[index].edges = first..self.system.graph().edge_count();
            if let Some(notes) = self.memory.as_mut().filter(|_| is_store) {
                notes.covered.extend(self.gaps[index].edges.clone());
            }
        }
        self.fill_fences();
    }

    fn perform(&mut self, task: Task, solution: &PointsTo, end: Location) {
        match task {
            Task::Load { provenance, into, region, access, cause } => {
                self.dispatch(&solution.set_of(provenance), (&access, region.kind), false, end, |this, var| {
                    this.copy(this.variable(var), into);
                });
                self.doubt_strays(&solution.set_of(provenance), &access, &cause, end, vec![into]);
                let is_character = access.bytes == 1 && self.options.checks_bounds && !region.kind.is_peek;
                let ends = self
                    .literals_at(provenance, solution)
                    .into_iter()
                    .map(|(start, length)| Formula::equal(&access.address, Linear::from(start) + length));
                let at_end = Formula::any(ends.filter(|_| is_character));
                self.load(into, region, access, cause);
                self.promise(at_end.implies(Formula::equal(into, 0)));
            }
            Task::Length { provenance, address, length } => {
                for (start, whole) in self.literals_at(provenance, solution) {
                    let offset = &address - &Linear::from(start);
                    let is_within = Interval::new(0, whole.clone()).constrain(&offset);
                    self.promise(is_within.implies(Formula::equal(length, Linear::from(whole) - offset)));
                }
            }
            Task::Span { provenance, address, bytes, cause } => {
                self.emit(Action::Clobber);
                self.spare_arrays(&solution.set_of(provenance), &address, &bytes, end);
                self.forget_objects(solution.reach(provenance), &cause);
            }
            Task::Store { provenance, access, value, kind, cause } => {
                let may_be_target = |object: &ObjectId| {
                    kind.tag.is_none_or(|tag| tag.may_be_in(&self.objects[*object].ty))
                        || solution.are_related(provenance, Provenance::Object(*object))
                };
                let (reach, spared): (BTreeSet<ObjectId>, BTreeSet<ObjectId>) =
                    solution.reach(provenance).into_iter().partition(may_be_target);
                self.reliances.extend((!spared.is_empty()).then_some((end, Reliance::StrictAliasing)));
                let targets = solution.set_of(provenance);
                if let Some(value) = &value {
                    self.dispatch(&targets, (&access, kind), true, end, |this, var| this.copy(value.clone(), var));
                }
                self.spare_arrays(&targets, &access.address, &Int::from(access.bytes).into(), end);
                let written = reach.iter().flat_map(|object| self.objects[*object].variables()).collect();
                self.doubt_strays(&targets, &access, &cause, end, written);
                self.emit(Action::Store { access, value: value.map(|value| value.linear) });
                self.forget_objects(reach, &cause);
            }
            Task::Clear { provenance, access, cause } => {
                let targets = solution.set_of(provenance);
                self.clear_tracked(&targets, &access, &cause, end);
                let reach = solution.reach(provenance).into_iter().flat_map(|object| self.objects[object].variables());
                self.doubt_strays(&targets, &access, &cause, end, reach.collect());
                self.forget_objects(solution.reach(provenance), &cause);
                self.emit(Action::Store { access, value: Some(0.into()) });
            }
            Task::Overwrite(provenance, cause) | Task::Fill(provenance, cause) => {
                self.forget_objects(solution.reach(provenance), &cause);
                self.emit(Action::Clobber);
            }
            Task::Unseen(runner, cause) => self.allow_for(runner, &cause, solution),
            Task::ForgetAll(cause) => {
                self.forget_objects((0..self.objects.len()).collect(), &cause);
                self.emit(Action::Clobber);
            }
            Task::Valid { start, bytes, is_written, alive } => {
                self.rule_out_valid(&start, &bytes, (is_written, &alive), solution);
            }
            Task::Meet(one, other) => self.here = self.guarded(truth(solution.may_meet(one, other))),
            Task::Outlives(provenance) => self.here = self.guarded(truth(self.may_outlive(provenance, solution))),
            Task::Fence => {}
        }
    }

    fn allow_for(&mut self, runner: Runner, cause: &Cause, solution: &PointsTo) {
        let (effects, effect) = (self.effects, self.effects.of(runner));
        if self.options.checks_termination && effect.may_rewind {
            self.note_stream(StreamEvent::Rewind);
        }
        // A function that runs as a thread or a coroutine sees `main` go on.
        let main = self.program.main.filter(|_| effect.lets_others_run && self.start != Start::Program);
        let is_assigned = |id: GlobalId| {
            effects.may_assign(runner, id) || main.is_some_and(|main| effects.may_assign(Runner::Function(main), id))
        };
        let mut objects: BTreeSet<ObjectId> =
            self.globals.iter().filter(|(id, _)| is_assigned(**id)).map(|(_, object)| *object).collect();
        if effect.writes_through_pointers {
            objects.extend(&solution.escaped.objects);
        }
        self.forget_objects(objects, cause);
        self.emit(Action::Clobber);
    }

    /// Branches off to `act` wherever the access is exactly one of the targets' variables, and stays with the rest.
    fn dispatch(
        &mut self,
        targets: &PointsToSet,
        (access, kind): (&Access, AccessKind),
        is_store: bool,
        end: Location,
        act: impl Fn(&mut Self, Var),
    ) {
        let mut candidates = Vec::new();
        for &object in targets.objects.iter().filter(|object| self.objects[**object].ty.is_exact()) {
            let Object { ty, leaves, .. } = &self.objects[object];
            let starts = kind
                .member
                .filter(|_| leaves.len() > MAX_UNCHOSEN_LEAVES)
                .map(|member| (member, starts_of_structs(ty)));
            let is_likely = |leaf: &Field| {
                starts.as_ref().is_none_or(|(member, starts)| starts.iter().any(|start| start + member == leaf.offset))
            };
            for (leaf, var) in leaves.iter().filter(|(leaf, _)| is_likely(leaf)) {
                let is_out_of_reach = leaf.is_bit_field || is_store && leaf.ty.is_const;
                let fits =
                    !is_out_of_reach && leaf.ty.size() == access.bytes && leaf.ty.is_pointer() == access.is_pointer;
                candidates
                    .extend(var.filter(|_| fits).map(|var| (address_of(object) + Int::from(leaf.offset / 8), var)));
            }
        }
        for (address, var) in candidates {
            let (is, is_not) = self.fork(Formula::equal(&access.address, address));
            self.here = is;
            act(self, var);
            self.link(end);
            self.here = is_not;
        }
    }

    /// Branches off wherever the access lies within one of the targets. If it is all of it, the variables are zero.
    fn clear_tracked(&mut self, targets: &PointsToSet, access: &Access, cause: &Cause, end: Location) {
        for &object in &targets.objects {
            let (ty, leaves) = (&self.objects[object].ty, &self.objects[object].leaves);
            let is_writable = ty.is_exact() && leaves.iter().all(|(leaf, _)| !leaf.ty.is_const);
            let Some(room) = ty.size().checked_sub(access.bytes).filter(|_| is_writable) else { continue };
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
    fn doubt_strays(
        &mut self,
        targets: &PointsToSet,
        access: &Access,
        cause: &Cause,
        end: Location,
        written: Vec<Var>,
    ) {
        if !targets.objects.is_empty() {
            let (in_memory, stray) = self.fork(memory_addresses().constrain(&access.address));
            let doubted = self.system.extend(stray, Action::Doubt(cause.clone()), None);
            self.system.add_edge(doubted, end, Action::Forget(written, cause.clone()), None);
            self.here = in_memory;
        }
    }

    /// A store that lies within an array member of a tracked struct leaves the other members alone.
    fn spare_arrays(&mut self, targets: &PointsToSet, address: &Linear, bytes: &Linear, end: Location) {
        let mut arrays = Vec::new();
        for &object in targets.objects.iter().filter(|object| self.objects[**object].ty.is_exact()) {
            for (leaf, _) in self.objects[object].leaves.iter().filter(|(leaf, _)| leaf.ty.is_aggregate()) {
                let first = address_of(object) + Int::from(leaf.offset / 8);
                arrays.push(
                    Formula::at_most(&first, address)
                        & Formula::at_most(address + bytes, first + Int::from(leaf.ty.size())),
                );
            }
        }
        for is_inside in arrays {
            let (inside, outside) = self.fork(is_inside);
            self.system.add_edge(inside, end, Action::SKIP, None);
            self.here = outside;
        }
    }

    /// The texts that a pointer may point into, if they are few, by their addresses and lengths.
    fn literals_at(&self, provenance: Provenance, solution: &PointsTo) -> Vec<(Var, Int)> {
        let all = solution
            .sites_of(provenance)
            .into_iter()
            .filter_map(|site| Some((site, Int::from(*self.literals.get(&site)?))));
        Some(all.collect::<Vec<_>>()).filter(|all| all.len() <= MAX_LITERALS).unwrap_or_default()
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

fn truth(holds: bool) -> Formula {
    if holds { Formula::TRUE } else { Formula::FALSE }
}
