//! How far each block is from where a search wants to go.

use std::collections::VecDeque;

use porous_ir::{BlockId, Callee, Code, FunctionId, Instruction, Program, Terminator};
use porous_symbolic::{Machine, Site};
use rustc_hash::{FxHashMap, FxHashSet};

/// A way that a run takes at a fork: the function, the block and the instruction, and then the number of the way.
pub(crate) type Edge = (FunctionId, BlockId, usize, usize);
pub(crate) type Edges = FxHashSet<Edge>;

/// What it costs to return from a function on the way to the loop, and to hope for another call of it.
const DETOUR: u32 = 10_000;

/// For each block that `is_allowed`, the fewest blocks on a way from there to one of the goals.
pub(crate) fn distances(
    code: &Code,
    goals: impl IntoIterator<Item = BlockId>,
    is_allowed: impl Fn(BlockId) -> bool,
) -> Vec<Option<u32>> {
    let mut earlier = vec![Vec::new(); code.blocks.len()];
    for (id, block) in code.blocks.iter().enumerate().filter(|(id, _)| is_allowed(*id)) {
        block.end.successors().into_iter().for_each(|next| earlier[next].push(id));
    }
    let (mut distances, mut pending) =
        (vec![None; code.blocks.len()], goals.into_iter().map(|goal| (goal, 0)).collect::<VecDeque<_>>());
    while let Some((block, distance)) = pending.pop_front() {
        if distances[block].is_none() {
            distances[block] = Some(distance);
            pending.extend(earlier[block].iter().map(|block| (*block, distance + 1)));
        }
    }
    distances
}

pub(crate) struct Routes<'a> {
    program: &'a Program,
    /// For each block of the loop from which a run can go round again, the fewest blocks to the head.
    to_head: Vec<Option<u32>>,
    functions: Vec<FunctionId>,
    /// For each of those, the distances to a call of the next, or to the loop.
    onwards: Vec<Vec<Option<u32>>>,
    to_return: FxHashMap<FunctionId, Vec<Option<u32>>>,
}

impl<'a> Routes<'a> {
    /// `functions` lead from the start of the run to the loop.
    pub(crate) fn new(program: &'a Program, site: Site, functions: &[FunctionId], is_at_loop: bool) -> Routes<'a> {
        let to_call = |pair: &[FunctionId]| {
            let Some(code) = program.functions[pair[0]].code() else { return Vec::new() };
            let calls = |own: &Instruction| matches!(own, Instruction::Call(call) if matches!(call.callee, Callee::Function(id) if id == pair[1]));
            distances(
                code,
                (0..code.blocks.len()).filter(|block| code.blocks[*block].instructions.iter().any(calls)),
                |_| true,
            )
        };
        let (code, head) = (site.code(program), site.head(program));
        let to_head = distances(code, [head], |block| site.contains(program, block));
        let to_loop = if is_at_loop { Vec::new() } else { distances(code, [head], |_| true) };
        let onwards = functions.windows(2).map(to_call).chain([to_loop]).collect();
        Routes { program, to_head, functions: functions.to_vec(), onwards, to_return: FxHashMap::default() }
    }

    /// The blocks and instructions on a shortest way to the loop.
    pub(crate) fn length(&self) -> usize {
        let in_function = |(id, distances): (&FunctionId, &Vec<Option<u32>>)| {
            let blocks = &self.program.functions[*id].code()?.blocks;
            let is_nearer = |from: BlockId, to: &BlockId| distances[*to].is_some() && distances[*to] < distances[from];
            let way = std::iter::successors(distances.first().map(|_| 0), |at| {
                blocks[*at].end.successors().into_iter().find(|next| is_nearer(*at, next))
            });
            Some(way.map(|at| 1 + blocks[at].instructions.len()).sum::<usize>())
        };
        self.functions.iter().zip(&self.onwards).filter_map(in_function).sum()
    }

    /// Whether a run may leave the loop at the end of this block of it.
    pub(crate) fn is_exit(&self, code: &Code, block: BlockId) -> bool {
        self.to_head[block].is_some()
            && code.blocks[block].end.successors().iter().any(|next| self.to_head[*next].is_none())
    }

    /// Whether the present call and its callers are those that lead to the loop.
    pub(crate) fn is_on_course(&self, machine: &Machine) -> bool {
        let depth = machine.position().depth;
        (0..=depth).all(|depth| self.functions.get(depth) == Some(&machine.position_at(depth).function))
    }

    /// `None` if the run has no way on from that block of its present call.
    pub(crate) fn distance(&mut self, machine: &Machine, block: BlockId, is_in_loop: bool) -> Option<u32> {
        let here = machine.position();
        match (self.is_on_course(machine), is_in_loop) {
            (true, true) if here.depth + 1 == self.functions.len() => self.to_head[block],
            (_, true) if here.depth < self.functions.len() => None,
            (true, false) => {
                let onwards = *self.onwards[here.depth].get(block)?;
                onwards.or_else(|| {
                    Some(DETOUR + self.distance_to_return(here.function, block).filter(|_| here.depth > 0)?)
                })
            }
            _ => self.distance_to_return(here.function, block),
        }
    }

    /// Whether the run is within the test of a branch whose `else` is the shorter way.
    pub(crate) fn prefers_false(&mut self, machine: &Machine, is_in_loop: bool) -> bool {
        let here = machine.position();
        let Some(block) = self.program.functions[here.function].code().map(|code| &code.blocks[here.block]) else {
            return false;
        };
        let Terminator::Branch { then, otherwise, .. } = block.end else { return false };
        let [then, otherwise] =
            [then, otherwise].map(|next| self.distance(machine, next, is_in_loop).unwrap_or(u32::MAX));
        here.next == block.instructions.len() && otherwise < then
    }

    fn distance_to_return(&mut self, function: FunctionId, block: BlockId) -> Option<u32> {
        let code = self.program.functions[function].code()?;
        let returns = (0..code.blocks.len()).filter(|block| matches!(code.blocks[*block].end, Terminator::Return(_)));
        self.to_return.entry(function).or_insert_with(|| distances(code, returns, |_| true))[block]
    }
}
