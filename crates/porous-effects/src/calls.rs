//! Who may call whom.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use petgraph::graphmap::DiGraphMap;
use porous_ir::{Body, Callee, Code, Function, FunctionId, Instruction, Program, Routine};
use porous_libc::Meaning;
use porous_source::{Cause, Subject};

use crate::flow::Flow;
use crate::{Concurrency, Exposure};

/// Stands in a graph for all the code that is not seen.
const UNSEEN: FunctionId = FunctionId::MAX;

pub struct CallGraph {
    /// For each function, those that it calls by name or through a pointer, or has the library call back.
    callees: Vec<BTreeSet<FunctionId>>,
    /// The functions that call one another, with callees before their callers.
    components: Vec<Vec<FunctionId>>,
    /// For each function, its length in tokens together with all that it calls by name.
    weights: Vec<usize>,
}

/// A function that may call itself.
pub struct Recursion {
    pub function: FunctionId,
    /// The functions by way of which it may.
    pub group: BTreeSet<FunctionId>,
    /// A call among those that may lead back through code which is not seen.
    pub doubt: Option<Cause>,
}

impl CallGraph {
    pub(crate) fn new(program: &Program, flow: &Flow) -> CallGraph {
        let named: Vec<BTreeSet<FunctionId>> =
            program.functions.iter().map(|own| own.outline.callees.clone()).collect();
        let weights = weights(program, &Vec::from_iter(program.functions.iter().map(|own| own.outline.size)));
        let callees = named.into_iter().zip(&flow.callees).map(|(named, found)| &named | found).collect();
        CallGraph::of(callees, weights)
    }

    fn of(callees: Vec<BTreeSet<FunctionId>>, weights: Vec<usize>) -> CallGraph {
        let mut graph = graph_of(&callees);
        (0..callees.len()).for_each(|id| _ = graph.add_node(id));
        CallGraph { components: petgraph::algo::kosaraju_scc(&graph), callees, weights }
    }

    pub fn callees(&self, function: FunctionId) -> &BTreeSet<FunctionId> {
        &self.callees[function]
    }

    pub fn callees_first(&self) -> impl Iterator<Item = FunctionId> {
        self.components.iter().flatten().copied()
    }

    pub fn weight(&self, function: FunctionId) -> usize {
        self.weights[function]
    }

    /// For each function, whether the calls that are seen can lead from it back to it.
    pub fn on_cycles(&self) -> Vec<bool> {
        let mut is_on_cycle: Vec<bool> = (0..self.callees.len()).map(|id| self.callees[id].contains(&id)).collect();
        self.components.iter().filter(|own| own.len() > 1).flatten().for_each(|id| is_on_cycle[*id] = true);
        is_on_cycle
    }

    /// For each function, whether it is among these or one of them may call it.
    pub fn reached_from(&self, starts: impl IntoIterator<Item = FunctionId>) -> Vec<bool> {
        let (mut is_reached, mut pending) = (vec![false; self.callees.len()], Vec::from_iter(starts));
        while let Some(id) = pending.pop() {
            if !std::mem::replace(&mut is_reached[id], true) {
                pending.extend(&self.callees[id]);
            }
        }
        is_reached
    }

    /// For each function, what is true of its `own` text together with all that it may call.
    pub fn upwards<T>(&self, own: impl Fn(FunctionId) -> T, add: impl Fn(&mut T, &T)) -> Vec<Arc<T>> {
        let mut all: Vec<Option<Arc<T>>> = vec![None; self.callees.len()];
        for component in &self.components {
            let mut sum = own(component[0]);
            component[1..].iter().for_each(|id| add(&mut sum, &own(*id)));
            let callees = component.iter().flat_map(|id| &self.callees[*id]);
            callees.filter_map(|callee| all[*callee].as_deref()).for_each(|below| add(&mut sum, below));
            let sum = Arc::new(sum);
            component.iter().for_each(|id| all[*id] = Some(Arc::clone(&sum)));
        }
        all.into_iter().flatten().collect()
    }

    /// Of the functions on a cycle through unseen code, only those are listed that such code may call, or that are on
    /// another cycle too. To come back by an exported name is not counted, since every library would then be one recursion.
    pub(crate) fn recursions(&self, program: &Program, flow: &Flow, concurrency: &Concurrency) -> Vec<Recursion> {
        let is_called_back = |id: FunctionId| {
            program.functions[id].is_defined() && (concurrency.is_root(id) || flow.exposures[id] == Exposure::Mentioned)
        };
        let (mut graph, mut ways_out) = (graph_of(&self.callees), BTreeMap::new());
        for (id, function) in program.functions.iter().enumerate() {
            ways_out.extend(way_out(program, flow, id, function).map(|cause| (id, cause)));
            graph.extend(is_called_back(id).then_some((UNSEEN, id)));
        }
        graph.extend(ways_out.keys().map(|id| (*id, UNSEEN)));
        // A call through a pointer from outside may be to any function that has got there.
        let is_loose =
            |id: &FunctionId| program.functions[*id].is_defined() && flow.exposures[*id] == Exposure::Reachable;
        let loose: Vec<FunctionId> = (0..self.callees.len()).filter(is_loose).collect();
        for caller in ways_out.keys().filter(|id| flow.calls_foreign_pointer(**id)) {
            graph.extend(loose.iter().map(|callee| (*caller, *callee)));
        }
        let (is_on_cycle, mut all) = (self.on_cycles(), Vec::new());
        let groups = petgraph::algo::kosaraju_scc(&graph).into_iter();
        for group in groups.filter(|own| own.len() > 1 || graph.contains_edge(own[0], own[0])) {
            let mut group = BTreeSet::from_iter(group);
            let is_hidden = group.remove(&UNSEEN);
            let is_way_back = |id: &&FunctionId| {
                is_hidden || (flow.calls_foreign_pointer(**id) && loose.iter().any(|other| group.contains(other)))
            };
            let doubts: BTreeMap<FunctionId, &Cause> =
                group.iter().filter(is_way_back).filter_map(|id| Some((*id, ways_out.get(id)?))).collect();
            for &function in group.iter().filter(|id| is_on_cycle[**id] || flow.exposures[**id] > Exposure::CalledBack)
            {
                let doubt = doubts.get(&function).or(doubts.values().next()).map(|cause| (*cause).clone());
                all.push(Recursion { function, group: group.clone(), doubt });
            }
        }
        all
    }
}

/// For each function, the sum of the `sizes` of all that it calls by name and of itself, counting each way to a callee.
pub fn weights(program: &Program, sizes: &[usize]) -> Vec<usize> {
    let named = program.functions.iter().map(|own| own.outline.callees.clone()).collect();
    let sum = |all: &mut usize, more: &usize| *all = all.saturating_add(*more);
    CallGraph::of(named, Vec::new()).upwards(|id| sizes[id], sum).iter().map(|weight| **weight).collect()
}

fn graph_of(callees: &[BTreeSet<FunctionId>]) -> DiGraphMap<FunctionId, ()> {
    callees.iter().enumerate().flat_map(|(id, own)| own.iter().map(move |callee| (id, *callee))).collect()
}

/// The first place at which the function's own text runs code that is not seen, and that may call the program back.
fn way_out(program: &Program, flow: &Flow, id: FunctionId, function: &Function) -> Option<Cause> {
    if let Body::Unreadable(cause) = &function.body {
        return Some(cause.clone());
    }
    function.code().into_iter().flat_map(Code::instructions).find_map(|instruction| {
        let call = match instruction {
            Instruction::Unseen(cause, _) => return Some(cause.clone()),
            Instruction::Call(call) => call,
            _ => return None,
        };
        let subject = match call.callee {
            Callee::Pointer(_) => {
                let is_open = flow.targets_of(id, call).is_none_or(|(_, targets)| {
                    targets.may_be_unseen || targets.functions.iter().any(|own| !program.functions[*own].is_defined())
                });
                is_open.then_some(Subject::IndirectCall)?
            }
            Callee::Function(callee) | Callee::Library(callee, _) => {
                let callee = &program.functions[callee];
                let may_call_back = match call.callee {
                    Callee::Library(_, Routine::CallsBack) if flow.calls_foreign_pointer(id) => true,
                    Callee::Library(..) => callee.library.is_some_and(|row| row.meaning == Meaning::MayExit),
                    _ => !callee.is_defined(),
                };
                may_call_back.then(|| Subject::UnseenFunction(callee.name.clone()))?
            }
        };
        Some(Cause { span: call.span, subject })
    })
}
