//! Which tests decide whether a block runs.

use petgraph::algo::dominators;
use petgraph::graph::{DiGraph, NodeIndex};
use porous_ir::{BlockId, Code};

/// Pairs of a block and one whose end has the last say in whether a run comes to it.
pub(super) fn dependences(code: &Code) -> Vec<(BlockId, BlockId)> {
    let (end, node) = (code.blocks.len(), NodeIndex::<u32>::new);
    let successors: Vec<Vec<BlockId>> = code.blocks.iter().map(|block| block.end.successors()).collect();
    let steps = successors.iter().enumerate().flat_map(|(id, all)| all.iter().map(move |next| (*next, id)));
    let endless = code.loops.iter().filter(|own| !own.has_way_out).map(|own| own.head);
    let last = (0..end).filter(|id| successors[*id].is_empty()).chain(endless).chain([end]).map(|id| (end, id));
    let backwards: DiGraph<(), ()> = DiGraph::from_edges(steps.chain(last).map(|(from, to)| (node(from), node(to))));
    let tree = dominators::simple_fast(&backwards, node(end));
    let after = |id: BlockId| tree.immediate_dominator(node(id)).map(NodeIndex::index);
    let mut pairs = Vec::new();
    for (test, all) in successors.iter().enumerate().filter(|(_, all)| all.len() > 1) {
        for next in all {
            let way = std::iter::successors(Some(*next), |id| after(*id));
            pairs.extend(way.take_while(|id| *id != end && Some(*id) != after(test)).map(|id| (id, test)));
        }
    }
    pairs
}
