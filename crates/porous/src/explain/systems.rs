//! Systems for a person to read: as a listing, and as a Graphviz graph.
//!
//! A location is its number. A variable is its name, with `#` and its number if it has none or shares it.

use std::collections::BTreeMap;
use std::fmt::Write;

use porous_lds::{Action, Hazard, System, TableAction};
use porous_math::{Int, Interval, Operation, Var};

use super::notation::Writer;

pub(crate) fn listing(name: &str, system: &System) -> String {
    let (names, mut text) = (names(system), format!("system {name}\n"));
    for (name, variable) in names.iter().zip(system.variables()) {
        let _ = writeln!(text, "  variable {name} in {}", interval(&variable.range));
    }
    for looping in &system.loops {
        let _ = writeln!(text, "  loop at {}, left at {}", looping.head.index(), looping.exit.index());
    }
    for check in &system.checks {
        let claim = check.claim.as_deref().unwrap_or("never reached");
        let _ = writeln!(text, "  check `{claim}` fails at {}", check.failure.index());
    }
    for edge in system.graph().raw_edges() {
        let line = format!(
            "  {} -> {}  {}",
            edge.source().index(),
            edge.target().index(),
            action(&edge.weight.action, &names)
        );
        let _ = writeln!(text, "{}", line.trim_end());
    }
    text
}

pub(crate) fn dot(name: &str, system: &System) -> String {
    let names = names(system);
    let mut text = format!("digraph {name:?} {{\n  node [shape=point];\n  0 [shape=circle, label=\"start\"];\n");
    let heads = system.loops.iter().map(|looping| (looping.head, "circle", "loop"));
    let failures = system.checks.iter().map(|check| (check.failure, "doubleoctagon", "failure"));
    for (location, shape, label) in heads.chain(failures) {
        let _ = writeln!(text, "  {} [shape={shape}, label={label:?}];", location.index());
    }
    for edge in system.graph().raw_edges() {
        let label = action(&edge.weight.action, &names);
        let _ = writeln!(text, "  {} -> {} [label={label:?}];", edge.source().index(), edge.target().index());
    }
    text + "}\n"
}

fn names(system: &System) -> Vec<String> {
    let mut uses: BTreeMap<&str, usize> = BTreeMap::new();
    for name in system.variables().iter().filter_map(|variable| variable.name.as_deref()) {
        *uses.entry(name).or_default() += 1;
    }
    let numbered = system.variables().iter().enumerate().map(|(number, variable)| match variable.name.as_deref() {
        Some(name) if uses[name] == 1 => name.to_owned(),
        name => format!("{}#{number}", name.unwrap_or_default()),
    });
    numbered.collect()
}

fn interval(range: &Interval) -> String {
    let end = |end: &Option<Int>| end.as_ref().map(Int::to_string).unwrap_or_default();
    format!("{}..{}", end(&range.low), end(&range.high))
}

fn action(action: &Action, names: &[String]) -> String {
    let name = |var: Var| names[var.index()].clone();
    let writer = Writer { name: &name, types: None };
    let effect = match action {
        Action::Assume(guard) if guard.is_true() => String::new(),
        Action::Assume(guard) => format!("if {}", writer.formula(guard)),
        Action::Require(guard, Hazard::SignedOverflow) => format!("overflows unless {}", writer.formula(guard)),
        Action::Require(guard, _) => format!("undefined unless {}", writer.formula(guard)),
        Action::Assign(values) => {
            let each = values.iter().map(|(var, value)| format!("{} := {}", name(*var), writer.sum(value)));
            each.collect::<Vec<_>>().join(", ")
        }
        Action::Compute(var, Operation { operator, left, right }) => {
            format!("{} := {operator:?}({}, {})", name(*var), writer.sum(left), writer.sum(right))
        }
        Action::Input(var, range) => format!("{} := input in {}", name(*var), interval(range)),
        Action::Forget(variables, _) => {
            format!("{} := unknown", variables.iter().copied().map(name).collect::<Vec<_>>().join(", "))
        }
        Action::Doubt(_) => "may not go on".to_owned(),
        Action::Allocate { into, size, .. } => format!("{} := new object of {} bytes", name(*into), writer.sum(size)),
        Action::Load { into, access, .. } => {
            format!("{} := {} bytes at {}", name(*into), access.bytes, writer.sum(&access.address))
        }
        Action::Scan { into, scan, operands, .. } => {
            let operands: Vec<String> = operands.iter().map(|operand| writer.sum(operand)).collect();
            format!("{} := {scan:?}({})", name(*into), operands.join(", "))
        }
        Action::Store { access, value } => {
            let value = value.as_ref().map_or("unknown".to_owned(), |value| writer.sum(value));
            format!("{} bytes at {} := {value}", access.bytes, writer.sum(&access.address))
        }
        Action::Seal(address, seal) => format!("object at {} is {seal:?}", writer.sum(address)),
        Action::Recall { into, cell } => format!("{} is {}", name(*into), name(*cell)),
        Action::Table(table, TableAction::Read { index, value }) => {
            format!("{} is table{table}[{}]", name(*value), writer.sum(index))
        }
        Action::Table(table, TableAction::Write { index, value }) => {
            format!(
                "table{table}[{}] := {}",
                writer.sum(index),
                value.as_ref().map_or("unknown".to_owned(), |value| writer.sum(value))
            )
        }
        Action::Table(table, TableAction::Fill(value)) => {
            format!("table{table}[..] := {}", value.as_ref().map_or("unknown".to_owned(), Int::to_string))
        }
        Action::Clobber => "all memory := unknown".to_owned(),
    };
    match action {
        Action::Forget(_, cause) | Action::Doubt(cause) => format!("{effect} ({:?})", cause.subject),
        _ => effect,
    }
}
