//! A recursive function as a loop, each of whose rounds is one call that is still running.
//!
//! The loop's head holds the arguments. From there the function runs with everything else forgotten. At a call of itself
//! it may go on as if that had returned, or go to the head with the new arguments. So calls can nest without end only if
//! the loop has a run with endlessly many rounds.

use std::collections::BTreeSet;

use porous_ir::FunctionId;
use porous_lds::{Action, Loop};
use porous_math::{Formula, Var};
use porous_source::{Cause, Subject};

use crate::builder::{self, Built, Context};
use crate::{Entry, Start};

/// `None` unless every way from the function back to itself is followed.
pub(crate) fn as_loop(context: Context, id: FunctionId, group: &BTreeSet<FunctionId>) -> Option<Entry> {
    let function = Some(&context.program.functions[id]).filter(|own| own.code().is_some())?;
    let Built { mut entry, has_addressed_local, .. } = builder::entry(context, id, Start::Procedure);
    if !entry.system.unlisted.is_disjoint(group) || entry.not_followed.intersection(group).any(|other| *other != id) {
        return None;
    }
    let ((_, interface), system) = (entry.interface.take()?, &mut entry.system.0);
    let own: Vec<Var> = (0..system.variables().len() as u32).map(Var).collect();
    let mut names = entry.ports.iter().map(|port| port.name.clone());
    let arguments: Vec<Var> =
        interface.inputs.iter().map(|input| system.add_variable(names.next(), system.range(*input))).collect();
    let (first_edges, cause) = (
        system.outgoing(system.entry()),
        Cause { span: function.name_span, subject: Subject::UnseenCallers(function.name.clone()) },
    );
    let called = system.extend(system.entry(), Action::Forget(arguments.clone(), cause.clone()), None);
    let head = system.extend(called, Action::SKIP, None);
    let start = system.extend(head, Action::Forget(own, cause.clone()), None);
    for edge in first_edges {
        let action = std::mem::replace(&mut system.edge_mut(edge).action, Action::Assume(Formula::FALSE));
        system.add_edge(start, system.ends(edge).1, action, None);
    }
    let given = interface.inputs.iter().zip(&arguments).map(|(input, argument)| (*input, (*argument).into()));
    system.fill(interface.start, Action::Assign(given.collect()));
    for call in system.calls.clone().into_iter().filter(|call| call.callee == id) {
        let values = arguments.iter().zip(call.interface.inputs).map(|(argument, value)| (*argument, value.into()));
        let passed = system.extend(call.interface.start, Action::Assign(values.collect()), None);
        // In the next round, the made-up address of a local would be taken for that of the new call's.
        let addresses = interface.addresses.iter().filter_map(|position| arguments.get(position.index()).copied());
        let stale: Vec<Var> = if has_addressed_local { addresses.collect() } else { Vec::new() };
        system.add_edge(
            passed,
            head,
            if stale.is_empty() { Action::SKIP } else { Action::Forget(stale, cause.clone()) },
            None,
        );
    }
    let exit = system.extend(interface.end, Action::SKIP, None);
    system.loops = vec![Loop {
        span: function.name_span,
        calls: Vec::new(),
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
