//! Operands whose order of evaluation is open.
//!
//! They are built from left to right, with a fence before, between and after them. If one turns out to write what
//! another uses, the fences forget it, which covers every order. An operand may also end the run before a later one
//! comes to a check, so an operand with checks in it is built once more, as if it came first. And if one can jump
//! out, any of the others may or may not have run by then, so the fences forget all that they write.

use std::collections::BTreeSet;
use std::ops::Range;

use itertools::Itertools;
use porous_ir::{BlockId, Code, ExprKind, Instruction, Place, PlaceKind, Unordered, Variable};
use porous_lds::{Action, Check, CheckKind, EdgeId};
use porous_math::Var;
use porous_source::{Cause, Subject};

use crate::Reliance;
use crate::accesses::Write;
use crate::builder::Builder;
use crate::gaps::{Fenced, Task};

/// How deeply such second copies nest. Deeper checks are unknown.
const MAX_REORDERINGS: usize = 2;

#[derive(Default)]
struct Footprint {
    used: BTreeSet<Var>,
    written: BTreeSet<Var>,
    uses_memory: bool,
    writes_memory: bool,
    /// It may change what is read through a pointer, if only by writing a variable.
    changes_cells: bool,
}

impl<'a> Builder<'a> {
    /// Builds the operands, and gives the block after them.
    pub(crate) fn unordered(&mut self, code: &'a Code, group: &Unordered) -> BlockId {
        let (mut fences, mut hidden, first_edge) = (Vec::new(), Vec::new(), self.system.graph().edge_count());
        self.go_to(code, group.operands.first().map_or(group.then, |operand| operand.first));
        let (first_calls, first_reliances) = (self.system.calls.len(), self.reliances.len());
        let (first_accesses, first_loops) = (self.bounds.count(), self.system.loops.len());
        let (mut undoubted, first_exits) = ((self.system.checks.len(), self.bounds.count()), self.exits);
        for (position, operand) in group.operands.iter().enumerate() {
            fences.push(self.fence_before(operand.first));
            let (checks, edges) = (self.system.checks.len(), self.system.graph().edge_count());
            let follows_contract =
                self.reliances[first_reliances..].iter().any(|own| matches!(own.1, Reliance::Contract(..)));
            let (loops, calls, accesses, exits) =
                (self.system.loops.len(), self.system.calls.len(), self.bounds.count(), self.exits);
            let stations = self.system.stations.len();
            self.blocks(code, group.blocks(position));
            let added = checks..self.system.checks.len();
            let is_hazard = |edge| matches!(self.system.edge(EdgeId::new(edge)).action, Action::Require(..));
            let follows_hazard = || accesses > first_accesses || (first_edge..edges).any(is_hazard);
            let is_written = |check: &Check| !matches!(check.kind, CheckKind::Operation(_));
            let may_not_come = || {
                group.operands[..position].iter().any(|earlier| earlier.has_effects)
                    || (self.system.checks[added.clone()].iter().any(is_written) && follows_hazard())
            };
            let ends_runs = |edge| match &self.system.edge(EdgeId::new(edge)).action {
                Action::Assume(test) => !test.is_true(),
                _ => false,
            };
            // What is known at a call, or at an access, may come from the summary of an earlier call.
            let (has_loops, has_calls) = (self.system.loops.len() > loops, self.system.calls.len() > calls);
            let may_have_ended =
                || exits > first_exits || follows_contract || calls > first_calls || (first_edge..edges).any(ends_runs);
            if (!added.is_empty() && may_not_come())
                || ((has_loops || has_calls) && (may_have_ended() || follows_hazard()))
                || (self.bounds.count() > accesses && may_have_ended())
                || (self.system.stations[stations..].iter().any(|own| own.is_checked)
                    && (may_have_ended() || loops > first_loops || follows_hazard()))
            {
                hidden.push((position, added, accesses..self.bounds.count(), stations..self.system.stations.len()));
            }
            // A compiler may take this operand first, and the run may end in it.
            if self.exits > exits {
                self.doubt_failures(
                    undoubted,
                    (checks, accesses),
                    &Cause { span: operand.span, subject: Subject::EvaluationOrder },
                );
                undoubted = (checks, accesses);
            }
        }
        fences.push(self.fence_before(group.then));
        let start = self.gaps[fences[0].0].to;
        self.fenced.push(Fenced {
            span: group.span(),
            fences,
            may_jump: group.may_jump,
            are_apart: self.are_apart(code, group),
        });
        for (position, checks, accesses, stations) in hidden {
            self.here = start;
            self.emit(Action::Doubt(Cause { span: group.operands[position].span, subject: Subject::EvaluationOrder }));
            if self.reorderings < MAX_REORDERINGS {
                self.build_again(code, group.blocks(position));
            } else {
                checks.for_each(|check| self.link(self.system.checks[check].failure));
                self.doubt_accesses(accesses, &Subject::EvaluationOrder);
                self.doubt_stations(stations);
                self.system.unlisted.extend(self.effects.calls.callees(self.frame.id));
                self.called_unchecked.extend(self.effects.calls.callees(self.frame.id));
            }
        }
        group.then
    }

    /// Whether the operands do nothing but read and assign, and the tags tell each place that one writes from those of the others.
    fn are_apart(&self, code: &Code, group: &Unordered) -> bool {
        let mut places: Vec<(usize, &Place, bool)> = Vec::new();
        for position in 0..group.operands.len() {
            for block in &code.blocks[group.blocks(position)] {
                for instruction in &block.instructions {
                    match instruction {
                        Instruction::Assign(place, _) => places.push((position, place, true)),
                        Instruction::Let(..) | Instruction::Evaluate(_) | Instruction::Note(_) => {}
                        _ => return false,
                    }
                }
                block.visit(&mut |part| {
                    places.extend(if let ExprKind::Read(place) = &part.kind {
                        Some((position, &**place, false))
                    } else {
                        None
                    });
                });
            }
        }
        let is_private = |place: &Place| matches!(place.kind, PlaceKind::Variable(Variable::Local(id)) if !self.frame.function.locals[id].is_address_taken && !place.ty.is_aggregate());
        places.retain(|(_, place, _)| !is_private(place));
        let tag = |place: &Place| self.effects.tags.of(place).filter(|_| !place.ty.is_volatile);
        let are_apart = |(one, other): (&(usize, &Place, bool), &(usize, &Place, bool))| {
            one.0 == other.0
                || !(one.2 || other.2)
                || tag(one.1).zip(tag(other.1)).is_some_and(|(one, other)| !one.may_meet(other))
        };
        !group.may_jump && places.iter().tuple_combinations().all(are_apart)
    }

    /// No counterexample may fail these checks and accesses, which are given by their positions.
    fn doubt_failures(&mut self, from: (usize, usize), to: (usize, usize), cause: &Cause) {
        for position in from.0..to.0 {
            let certain = self.system.checks[position].failure;
            if self.system.checks[position].kind != CheckKind::LoopVariant {
                self.system.checks[position].failure = self.system.extend(certain, Action::Doubt(cause.clone()), None);
                let reach = self.system.reaches.remove(&certain);
                self.system.reaches.extend(reach.map(|reach| (self.system.checks[position].failure, reach)));
            }
        }
        self.bounds.doubt(from.1..to.1, cause);
    }

    /// Builds a second copy of an operand from here, which leads nowhere.
    fn build_again(&mut self, code: &'a Code, blocks: Range<BlockId>) {
        let (frame, dead_end) = (&mut self.frame, self.system.add_location());
        let kept = (frame.starts.locations[blocks.end], frame.temporaries.clone(), frame.loop_exits.clone());
        frame.starts.locations[blocks.clone()].fill(None);
        frame.starts.locations[blocks.start] = Some(self.here);
        frame.starts.locations[blocks.end] = Some(dead_end);
        let own_loops = frame.loop_exits.iter_mut().zip(&code.loops).filter(|(_, own)| blocks.contains(&own.head));
        own_loops.for_each(|(exit, _)| *exit = None);
        self.reorderings += 1;
        self.blocks(code, blocks.clone());
        self.reorderings -= 1;
        (self.frame.starts.locations[blocks.end], self.frame.temporaries, self.frame.loop_exits) = kept;
    }

    fn fence_before(&mut self, block: BlockId) -> (usize, usize) {
        self.enter(block);
        self.defer(Task::Fence);
        self.frame.starts.locations[block] = Some(self.here);
        (self.gaps.len() - 1, self.system.graph().edge_count())
    }

    pub(crate) fn fill_fences(&mut self) {
        for Fenced { span, fences, may_jump, are_apart } in std::mem::take(&mut self.fenced) {
            let footprints: Vec<Footprint> =
                fences.windows(2).map(|pair| self.footprint(pair[0].0..pair[1].0, pair[0].1..pair[1].1)).collect();
            let (mut contested, mut memory_is_contested) = (BTreeSet::new(), false);
            for (position, writer) in footprints.iter().enumerate() {
                contested.extend(writer.written.iter().filter(|_| may_jump));
                memory_is_contested |= may_jump && writer.writes_memory;
                for (_, other) in footprints.iter().enumerate().filter(|(at, _)| *at != position) {
                    contested.extend(writer.written.intersection(&other.used));
                    memory_is_contested |= writer.writes_memory && other.uses_memory;
                }
            }
            let is_user = |footprint: &Footprint| footprint.uses_memory || footprint.writes_memory;
            let users = footprints.iter().filter(|own| is_user(own)).count();
            let disturbs =
                |writer: &Footprint| writer.changes_cells && (may_jump || users > usize::from(is_user(writer)));
            let are_cells_contested = footprints.iter().any(disturbs);
            for (gap, _) in fences {
                self.here = self.gaps[gap].from;
                match (are_cells_contested, are_apart) {
                    (true, true) => self.lean_on_types(self.gaps[gap].to),
                    (true, false) => self.note_write(|| Write::Anywhere),
                    (false, _) => {}
                }
                self.forget(contested.iter().copied().collect(), &Cause { span, subject: Subject::EvaluationOrder });
                let last = if memory_is_contested { Action::Clobber } else { Action::SKIP };
                self.system.add_edge(self.here, self.gaps[gap].to, last, None);
            }
        }
    }

    fn footprint(&self, gaps: Range<usize>, edges: Range<usize>) -> Footprint {
        let mut footprint = Footprint::default();
        let filled = self.gaps[gaps].iter().flat_map(|gap| gap.edges.clone());
        // Static objects are laid out where they are first met, but a run does that before everything else.
        let edges = edges.chain(filled).filter(|edge| !self.prologue_edges.contains(edge));
        for edge in edges.map(EdgeId::new) {
            let action = &self.system.edge(edge).action;
            let written = action.writes();
            footprint.changes_cells |= self.memory.as_ref().is_some_and(|notes| notes.may_change_cells(edge, &written));
            footprint
                .used
                .extend(action.reads().into_iter().chain(action.memory_operands()).chain(written.iter().copied()));
            footprint.written.extend(written);
            footprint.writes_memory |= matches!(action, Action::Store { .. } | Action::Clobber);
            let is_peek = self.memory.as_ref().is_some_and(|notes| notes.peeks.contains(&edge));
            footprint.uses_memory |=
                is_peek || (action.reads_memory() && !action.is_pointing()) || matches!(action, Action::Store { .. });
        }
        footprint
    }
}
