//! What a harness needs to know of a unit: its inputs, its checks and its annotations as executable C.

use std::collections::BTreeMap;

use porous_source::Span;

use crate::ast::{Body, Claim, Expr, ExprKind, Function, Loop, Postconditions, Stmt, SymbolId, Unit};
use crate::library::Meaning;
use crate::types::{IntType, Kind, Rank, Type};

/// What is needed to run a C program along a path. It is filled in only on request.
#[derive(Clone, Debug, Default)]
pub struct Staging {
    /// Of the functions that the program calls without declaring them.
    pub(crate) declarations: String,
    /// The functions that have no body, each with the parameter list and the body that stand in for it.
    pub(crate) stand_ins: Vec<(String, &'static str, &'static str)>,
    /// It calls `scanf`, whose integers are inputs.
    pub(crate) scans_inputs: bool,
    /// The code that checks ACSL claims, each piece with the comment that it replaces or the point where it goes.
    pub(crate) annotations: Vec<(Span, String)>,
    /// The names of the locals that are declared without a value.
    /// Each comes with the end of its declarator.
    pub(crate) uninitialised: BTreeMap<Span, Span>,
    /// For each function with postconditions, one that calls it and then checks them.
    pub(crate) wrappers: BTreeMap<String, String>,
    /// For each function, the names of its parameters.
    pub(crate) parameters: BTreeMap<String, Vec<(Span, Passed)>>,
}

/// How an argument is made up.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Passed {
    Number,
    Pointer,
    Record,
}

pub(crate) fn of(unit: &Unit, source: &str) -> Staging {
    let mut staging = Staging::default();
    let (mut claims, mut insertions): (Vec<&Claim>, _) = (Vec::new(), Vec::new());
    for function in &unit.functions {
        let (name, has_body) = (function.name.to_string(), !matches!(function.body, Body::Absent));
        let stand_in = match function.meaning.filter(|_| !has_body) {
            Some(Meaning::Input | Meaning::Random) => Some(("void", "return porous_input();")),
            Some(Meaning::Assertion) => Some(("int holds", "POROUS_CHECK(holds); return 0;")),
            Some(Meaning::Failure) if !name.starts_with("__assert") => Some(("void", "POROUS_CHECK(0); return 0;")),
            Some(Meaning::Assumption) => Some(("int holds", "if (!holds) __builtin_exit(0); return 0;")),
            None if !has_body && !function.is_system => Some(("void", "return 0;")),
            _ => None,
        };
        staging.stand_ins.extend(stand_in.map(|(parameter, body)| (name.clone(), parameter, body)));
        staging.scans_inputs |= !has_body && name == "scanf";
        if !function.is_declared && !has_body && stand_in.is_some() && !matches!(&*name, "assert" | "rand") {
            staging.declarations +=
                &format!("{} {name}();\n", function.result.as_int().map_or("int".to_owned(), spelling));
        }
        // The harness of a hang renames it, and the compiler then no longer knows its type.
        if !function.is_declared && matches!(&*name, "malloc" | "calloc" | "realloc") {
            staging.declarations += &format!("void *{name}();\n");
        }
        staging.wrappers.extend(wrapper(function, unit, source).map(|text| (name.clone(), text)));
        staging.parameters.insert(
            name,
            function.parameters.iter().map(|id| (unit.symbols[*id].span, passed(&unit.symbols[*id].ty))).collect(),
        );
        let Body::Statements(body) = &function.body else { continue };
        let header = function.parameters.last().map_or(function.span, |id| unit.symbols[*id].span);
        let brace = source.get(header.start as usize..).and_then(|rest| rest.find('{')).filter(|_| header.file == 0);
        let start = brace.map(|at| Span { start: header.start + at as u32 + 1, ..header });
        insertions.extend(start.zip(calls(&function.requirements, unit)).map(|(at, calls)| (at, format!(" {calls};"))));
        for statement in body {
            visit(statement, &mut |statement| match statement {
                Stmt::Assert(claim) => claims.push(claim),
                Stmt::Loop(looping) => insertions.extend(at_head(looping, unit)),
                Stmt::Declare { symbol, initialiser: None, span, .. } => {
                    staging.uninitialised.insert(unit.symbols[*symbol].span, Span { start: span.end, ..*span });
                }
                _ => {}
            });
        }
    }
    for claim in claims.into_iter().filter(|claim| claim.obstacle.is_none() && claim.span.file == 0) {
        let (before, after) = (&source[..claim.span.start as usize], &source[claim.span.end as usize..]);
        let (Some(start), Some(text)) =
            (before.rfind("/*@").max(before.rfind("//@")), executable(&claim.condition, unit))
        else {
            continue;
        };
        let length =
            if before[start..].starts_with("//") { after.find('\n') } else { after.find("*/").map(|at| at + 2) };
        let comment = Span::in_main(start..claim.span.end as usize + length.unwrap_or(after.len()));
        match staging.annotations.last_mut().filter(|(span, _)| *span == comment) {
            Some((_, code)) => *code += &format!(" POROUS_CHECK({text});"),
            None => staging.annotations.push((comment, format!("POROUS_CHECK({text});"))),
        }
    }
    // Where an annotation stands in front of the body of an `if` or a loop, the two must stay one statement.
    for (comment, code) in &mut staging.annotations {
        let before = source[..comment.start as usize].trim_end();
        if before.ends_with(')') || before.ends_with("else") {
            *code = format!("if (({{ {code} 0; }})) {{}} else");
        }
    }
    staging.annotations.extend(insertions.into_iter().map(|(at, code)| (Span { end: at.start, ..at }, code)));
    staging
}

fn wrapper(function: &Function, unit: &Unit, source: &str) -> Option<String> {
    let Postconditions { olds, result, ensured, .. } = &function.postconditions;
    let head =
        source.get(function.name_span.end as usize..).filter(|_| function.name_span.file == 0)?.split('{').next()?;
    let kept = olds
        .iter()
        .filter_map(|(id, value)| Some(format!("__auto_type {} = {}; ", name_of(*id, unit), executable(value, unit)?)));
    let result = result.map_or(String::new(), |id| format!("__auto_type {} = ", name_of(id, unit)));
    let arguments: Vec<String> = function.parameters.iter().map(|id| name_of(*id, unit)).collect();
    let (kept, call) = (kept.collect::<String>(), format!("{}({})", function.name, arguments.join(", ")));
    Some(format!("static void porous_contract{head}{{ {kept}{result}{call}; {}; }}\n", calls(ensured, unit)?))
}

fn name_of(id: SymbolId, unit: &Unit) -> String {
    Some(unit.symbols[id].name.to_string()).filter(|name| !name.is_empty()).unwrap_or(format!("porous_value_{id}"))
}

fn passed(ty: &Type) -> Passed {
    match ty.kind {
        Kind::Pointer(_) => Passed::Pointer,
        Kind::Record(_) => Passed::Record,
        _ => Passed::Number,
    }
}

/// One expression that checks all the claims that can be run.
fn calls(claims: &[Claim], unit: &Unit) -> Option<String> {
    let texts =
        claims.iter().filter(|claim| claim.obstacle.is_none()).filter_map(|claim| executable(&claim.condition, unit));
    texts.map(|text| format!("POROUS_CHECK({text})")).reduce(|all, next| format!("{all}, {next}"))
}

/// The code that checks a loop's invariants whenever it starts a round, and what to put that in front of.
fn at_head(looping: &Loop, unit: &Unit) -> Option<(Span, String)> {
    let calls = calls(&looping.invariants, unit)?;
    Some(match looping.condition.as_ref().filter(|_| looping.tests_first) {
        Some(condition) => (condition.span, format!("{calls}, ")),
        None => (Span { start: looping.span.end, ..looping.span }, format!(" if ({calls}, 0) {{}} else ")),
    })
}

fn visit<'a>(statement: &'a Stmt, see: &mut impl FnMut(&'a Stmt)) {
    see(statement);
    match statement {
        Stmt::Block(body) | Stmt::Switch { body, .. } => body.iter().for_each(|inner| visit(inner, see)),
        Stmt::If { then, otherwise, .. } => [then].into_iter().chain(otherwise).for_each(|inner| visit(inner, see)),
        Stmt::Loop(looping) => visit(&looping.body, see),
        _ => {}
    }
}

fn spelling(ty: IntType) -> String {
    let base = match ty.rank {
        Rank::Bool => return "_Bool".to_owned(),
        Rank::PlainChar | Rank::Char => "char",
        Rank::Short => "short",
        Rank::Int => "int",
        Rank::Long => "long",
        Rank::LongLong => "long long",
        Rank::Int128 | Rank::Unbounded => "__int128",
    };
    format!("{} {base}", if ty.is_signed { "signed" } else { "unsigned" })
}

/// An annotation as C, with 128 bits standing in for mathematical integers.
fn executable(expr: &Expr, unit: &Unit) -> Option<String> {
    let text = |expr: &Expr| executable(expr, unit);
    let infix =
        |left: &Expr, operator: &str, right: &Expr| Some(format!("({} {operator} {})", text(left)?, text(right)?));
    match &expr.kind {
        ExprKind::Constant(value) => (value.bits() <= 64)
            .then(|| format!("({}(__int128){}ULL)", if value.is_negative() { "-" } else { "" }, value.abs())),
        ExprKind::Variable(symbol) => Some(name_of(*symbol, unit)),
        ExprKind::Member { record, field } => {
            Some(text(record)? + &field.name.as_ref().map_or(String::new(), |name| format!(".{name}")))
        }
        ExprKind::Element(array, index) => Some(format!("{}[{}]", text(array)?, text(index)?)),
        ExprKind::Dereference(pointer) => Some(format!("(*{})", text(pointer)?)),
        ExprKind::Convert(operand) => Some(format!("(({}){})", spelling(expr.ty.as_int()?), text(operand)?)),
        ExprKind::ForAll(variable, operands) => {
            let (name, [low, high, body]) = (&unit.symbols[*variable].name, operands.each_ref().map(text));
            Some(format!(
                "({{ int porous_all = 1; for (__int128 {name} = {}; porous_all && {name} <= {}; {name}++) porous_all = {}; porous_all; }})",
                low?, high?, body?
            ))
        }
        ExprKind::Not(operand) => Some(format!("(!{})", text(operand)?)),
        ExprKind::And(left, right) => infix(left, "&&", right),
        ExprKind::Or(left, right) => infix(left, "||", right),
        ExprKind::Conditional(test, Some(then), otherwise) => {
            Some(format!("({} ? {} : {})", text(test)?, text(then)?, text(otherwise)?))
        }
        ExprKind::Binary(op, left, right) => infix(left, op.symbol(), right),
        ExprKind::Compare(comparison, left, right) => infix(left, comparison.symbol(), right),
        _ => None,
    }
}
