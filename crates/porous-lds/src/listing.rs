//! Systems for a person to read: as a listing, and as a Graphviz graph.
//!
//! A location is its number. A variable is its name, with `#` and its number if it has none or shares it.

use std::collections::BTreeMap;
use std::fmt::Write;

use porous_math::{Formula, Int, Interval, Linear, Operation, Relation, Var};

use crate::{Action, Hazard, System, TableAction};

impl System {
    pub fn listing(&self, name: &str) -> String {
        let (names, mut text) = (names(self), format!("system {name}\n"));
        for (name, variable) in names.iter().zip(self.variables()) {
            let _ = writeln!(text, "  variable {name} in {}", interval(&variable.range));
        }
        for looping in &self.loops {
            let _ = writeln!(text, "  loop at {}, left at {}", looping.head.index(), looping.exit.index());
        }
        for check in &self.checks {
            let claim = check.claim.as_deref().unwrap_or("never reached");
            let _ = writeln!(text, "  check `{claim}` fails at {}", check.failure.index());
        }
        for edge in self.graph().raw_edges() {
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

    pub fn dot(&self, name: &str) -> String {
        let names = names(self);
        let mut text = format!("digraph {name:?} {{\n  node [shape=point];\n  0 [shape=circle, label=\"start\"];\n");
        let heads = self.loops.iter().map(|looping| (looping.head, "circle", "loop"));
        let failures = self.checks.iter().map(|check| (check.failure, "doubleoctagon", "failure"));
        for (location, shape, label) in heads.chain(failures) {
            let _ = writeln!(text, "  {} [shape={shape}, label={label:?}];", location.index());
        }
        for edge in self.graph().raw_edges() {
            let label = action(&edge.weight.action, &names);
            let _ = writeln!(text, "  {} -> {} [label={label:?}];", edge.source().index(), edge.target().index());
        }
        text + "}\n"
    }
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

struct Writer<'a>(&'a [String]);

impl Writer<'_> {
    fn sum(&self, expression: &Linear) -> String {
        let terms = expression.terms().iter().map(|(var, factor)| match &self.0[var.index()] {
            name if factor.is_unit() => (factor, name.clone()),
            name => (factor, format!("{} * {name}", factor.abs())),
        });
        let constant =
            Some(&expression.constant).filter(|constant| !constant.is_zero() || expression.terms().is_empty());
        let signed = terms.chain(constant.map(|constant| (constant, constant.abs().to_string()))).enumerate();
        let sign = |position, factor: &Int| {
            [["", "-"], [" + ", " - "]][usize::from(position > 0)][usize::from(factor.is_negative())]
        };
        signed.map(|(position, (factor, text))| sign(position, factor).to_owned() + &text).collect()
    }

    fn formula(&self, formula: &Formula) -> String {
        let joined = |parts: &[Formula], word: &str| {
            let each = parts
                .iter()
                .map(|part| if part.size() > 1 { format!("({})", self.formula(part)) } else { self.formula(part) });
            each.collect::<Vec<_>>().join(word)
        };
        let atom = match formula {
            _ if formula.is_false() => return "false".to_owned(),
            Formula::And(parts) => return joined(parts, " and "),
            Formula::Or(parts) => return joined(parts, " or "),
            Formula::Atom(atom) => atom,
        };
        let (whole, is_turned) = (atom.expression(), atom.expression().leads_negative());
        let turned = if is_turned { -whole } else { whole.clone() };
        let (left, right) = (self.sum(&turned.with_constant(Int::ZERO)), -&turned.constant);
        match atom.relation() {
            Relation::Zero => format!("{left} == {right}"),
            Relation::NonZero => format!("{left} != {right}"),
            Relation::NonNegative => format!("{left} {} {right}", if is_turned { "<=" } else { ">=" }),
            Relation::Divisible(modulus) => format!("{modulus} divides {}", self.sum(whole)),
            Relation::Indivisible(modulus) => format!("{modulus} does not divide {}", self.sum(whole)),
        }
    }
}

fn action(action: &Action, names: &[String]) -> String {
    let name = |var: Var| names[var.index()].clone();
    let writer = Writer(names);
    let effect = match action {
        Action::Assume(guard) if guard.is_true() => String::new(),
        Action::Assume(guard) => format!("if {}", writer.formula(guard)),
        Action::Require(guard, Hazard::SignedOverflow) => format!("overflows unless {}", writer.formula(guard)),
        Action::Promise(fact) => format!("promise {}", writer.formula(fact)),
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
