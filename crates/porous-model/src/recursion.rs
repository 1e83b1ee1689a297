//! A recursive function as a loop, each of whose rounds is one call that is still running.
//!
//! The loop's head holds the arguments. From there the function runs with everything else forgotten. At a call of itself
//! it may go on as if that had returned, or go to the head with the new arguments. So calls can nest without end only if
//! the loop has a run with endlessly many rounds.

use std::collections::{BTreeMap, BTreeSet};

use petgraph::graphmap::DiGraphMap;
use porous_ir::{Body, Callee, Code, Function, FunctionId, Instruction, Routine};
use porous_lds::{Action, Loop};
use porous_math::{Formula, Var};
use porous_source::{Cause, Subject};

use crate::Entry;
use crate::builder::{self, Built, Context, Start};

/// A function that may call itself.
pub(crate) struct Recursion {
    pub(crate) function: FunctionId,
    /// The functions by way of which it may.
    pub(crate) group: BTreeSet<FunctionId>,
    /// A call among those whose target is not known.
    pub(crate) doubt: Option<Cause>,
}

/// Of the functions on a cycle that needs a pointer, only those are listed that the pointer may point to.
pub(crate) fn recursions(context: Context) -> Vec<Recursion> {
    let callees = context.survey.callees.iter().enumerate();
    let mut calls: DiGraphMap<FunctionId, ()> =
        callees.flat_map(|(id, own)| own.iter().map(move |callee| (id, *callee))).collect();
    let plain: BTreeSet<FunctionId> = cyclic_groups(&calls).flatten().collect();
    let hidden = hidden_calls(context);
    calls.extend(hidden.keys().copied());
    let mut all = Vec::new();
    for group in cyclic_groups(&calls) {
        let within = || {
            let from = |caller: &FunctionId| hidden.range((*caller, 0)..(*caller + 1, 0));
            group.iter().flat_map(from).filter(|((_, callee), _)| group.contains(callee))
        };
        let causes: BTreeMap<FunctionId, &Cause> = within().map(|((_, callee), cause)| (*callee, cause)).collect();
        for &function in group.iter().filter(|id| plain.contains(id) || causes.contains_key(id)) {
            let doubt = causes.get(&function).or(causes.values().next()).map(|cause| (*cause).clone());
            all.push(Recursion { function, group: group.clone(), doubt });
        }
    }
    all
}

fn cyclic_groups(calls: &DiGraphMap<FunctionId, ()>) -> impl Iterator<Item = BTreeSet<FunctionId>> {
    let groups = petgraph::algo::kosaraju_scc(calls).into_iter();
    groups.filter(|own| own.len() > 1 || calls.contains_edge(own[0], own[0])).map(BTreeSet::from_iter)
}

/// The calls that may be made through a pointer, by unseen code that was handed a function, or under another name.
fn hidden_calls(Context { program, survey, .. }: Context) -> BTreeMap<(FunctionId, FunctionId), Cause> {
    let functions = || program.functions.iter().enumerate();
    let targets: Vec<(FunctionId, &Function)> =
        functions().filter(|(_, own)| own.is_defined() && own.is_address_taken).collect();
    let is_unread = |function: &Function| program.unread_words.contains(&function.name);
    let mut calls = BTreeMap::new();
    for (caller, function) in functions().filter(|(_, own)| own.is_defined() && survey.all_targets.is_none()) {
        let mut add = |cause: Cause, may_be: &dyn Fn(&Function) -> bool| {
            for (callee, _) in targets.iter().filter(|(_, target)| may_be(target)) {
                calls.entry((caller, *callee)).or_insert_with(|| cause.clone());
            }
        };
        if let Body::Unreadable(cause) = &function.body {
            add(cause.clone(), &|target| function.outline.calls_indirectly || is_unread(target));
        }
        for instruction in function.code().into_iter().flat_map(Code::instructions) {
            let call = match instruction {
                Instruction::Unseen(cause, _) => {
                    add(cause.clone(), &is_unread);
                    continue;
                }
                Instruction::Call(call) => call,
                _ => continue,
            };
            match call.callee {
                Callee::Pointer(_) => add(Cause { span: call.span, subject: Subject::IndirectCall }, &|target| {
                    target.parameters <= call.arguments.len()
                }),
                Callee::Function(id) | Callee::Library(id, Routine::CallsBack)
                    if !program.functions[id].is_defined() =>
                {
                    let unseen = &program.functions[id];
                    let is_handed_pointer =
                        call.arguments.iter().any(|own| own.ty.as_integer().is_none() && !own.points_to_text());
                    add(Cause { span: call.span, subject: Subject::UnseenFunction(unseen.name.clone()) }, &|target| {
                        (target.handed_to.contains(&id) && is_handed_pointer)
                            || (is_unread(unseen) && is_unread(target))
                    });
                }
                _ => {}
            }
        }
    }
    calls
}

/// `None` unless every way from the function back to itself is followed.
pub(crate) fn as_loop(context: Context, id: FunctionId, group: &BTreeSet<FunctionId>) -> Option<Entry> {
    let function = Some(&context.program.functions[id]).filter(|own| own.code().is_some())?;
    let Built { mut entry, not_followed, unlisted } = builder::entry(context, id, Start::Procedure);
    if !unlisted.is_disjoint(group) || not_followed.intersection(group).any(|other| *other != id) {
        return None;
    }
    let ((_, interface), system) = (entry.interface.take()?, &mut entry.system);
    let own: Vec<Var> = (0..system.variables().len() as u32).map(Var).collect();
    let mut names = std::mem::take(&mut entry.interface_names).into_iter();
    let arguments: Vec<Var> =
        interface.inputs.iter().map(|input| system.add_variable(names.next(), system.range(*input))).collect();
    let (first_edges, cause) = (
        system.outgoing(system.entry()),
        Cause { span: function.name_span, subject: Subject::UnseenCallers(function.name.clone()) },
    );
    let called = system.extend(system.entry(), Action::Forget(arguments.clone(), cause.clone()), None);
    let head = system.extend(called, Action::SKIP, None);
    let start = system.extend(head, Action::Forget(own, cause), None);
    for edge in first_edges {
        let action = std::mem::replace(&mut system.edge_mut(edge).action, Action::Assume(Formula::FALSE));
        system.add_edge(start, system.ends(edge).1, action, None);
    }
    let given = interface.inputs.iter().zip(&arguments).map(|(input, argument)| (*input, (*argument).into()));
    system.fill(interface.start, Action::Assign(given.collect()));
    for call in std::mem::take(&mut system.calls).into_iter().filter(|call| call.callee == id) {
        let values = arguments.iter().zip(call.interface.inputs).map(|(argument, value)| (*argument, value.into()));
        system.add_edge(call.interface.start, head, Action::Assign(values.collect()), None);
    }
    let exit = system.extend(interface.end, Action::SKIP, None);
    system.loops = vec![Loop {
        span: function.name_span,
        head,
        body: head,
        exit,
        visible: arguments,
        condition: None,
        is_meant_to_end: false,
        variant: None,
    }];
    system.checks.clear();
    Some(Entry { is_for_recursion: true, ..entry })
}
