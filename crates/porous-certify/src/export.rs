//! Evidence and problems in SMT-LIB, for other solvers to confirm or attempt.

use std::collections::BTreeSet;
use std::fmt::Write;

use porous_lds::{Invariant, Location, Region, System, is_local};
use porous_math::{Budget, Formula, Operation, Operator, Smt, Var};

use crate::{Obligation, Proof, Rejection, obligations};

/// A script with one `(check-sat)` for each obligation of the proof. The proof stands if every answer is `unsat`.
pub fn proof_script(system: &System, target: Location, proof: &Proof, budget: &Budget) -> Result<String, Rejection> {
    let smt = Smt(|var| symbol(system, var));
    let mut script = String::new();
    for obligation in obligations(system, Some(target), proof.invariant(), budget)? {
        let (before, after) =
            (obligation.before.flattened(), obligation.after.flattened().substitute(&obligation.transition.update));
        let support = obligation.support(before.variables().into_iter().chain(after.variables()));
        let (from, to) = (obligation.transition.from.index(), obligation.transition.to.index());
        let _ = writeln!(script, "; from location {from} to location {to}\n(reset)\n(set-logic ALL)");
        for &var in &support {
            let _ = writeln!(script, "(declare-const {} Int)", symbol(system, var));
        }
        for premise in [smt.formula(&before)].into_iter().chain(constraints(&obligation, &support)) {
            let _ = writeln!(script, "(assert {premise})");
        }
        let _ = writeln!(script, "(assert (not {}))\n(check-sat)", smt.formula(&after));
    }
    Ok(script)
}

/// Horn clauses that are satisfiable if no run reaches a target. Each cutpoint becomes a predicate on its variables.
pub fn horn_clauses(
    system: &System,
    targets: &[Location],
    cutpoints: &[(Location, Vec<Var>)],
    budget: &Budget,
) -> Result<String, Rejection> {
    let smt = Smt(|var| symbol(system, var));
    let predicate =
        |location: Location, argument: &dyn Fn(Var) -> String| match cutpoints.iter().find(|(at, _)| *at == location) {
            Some((_, variables)) if variables.is_empty() => format!("at{}", location.index()),
            Some((_, variables)) => format!(
                "(at{} {})",
                location.index(),
                variables.iter().map(|&var| argument(var)).collect::<Vec<_>>().join(" ")
            ),
            None => (location == system.entry()).to_string(),
        };
    let mut script = String::from("(set-logic HORN)\n");
    for (location, variables) in cutpoints {
        let _ =
            writeln!(script, "(declare-fun at{} ({}) Bool)", location.index(), vec!["Int"; variables.len()].join(" "));
    }
    // Every transition ends in a region that demands something, so every one is an obligation.
    let ends = cutpoints.iter().map(|(location, _)| location).chain(targets);
    let outline = Invariant {
        regions: ends.map(|location| (*location, Region::from(Formula::FALSE))).collect(),
        products: Vec::new(),
    };
    for obligation in obligations(system, None, &outline, budget)? {
        let transition = &obligation.transition;
        let arguments = |location| {
            cutpoints.iter().filter(move |(at, _)| *at == location).flat_map(|(_, variables)| variables.iter().copied())
        };
        let written = arguments(transition.to).flat_map(|var| transition.value(var).variables().collect::<Vec<_>>());
        let support = obligation.support(arguments(transition.from).chain(written));
        let body: Vec<String> =
            [predicate(transition.from, &smt.0)].into_iter().chain(constraints(&obligation, &support)).collect();
        let clause = format!(
            "(=> (and {}) {})",
            body.join(" "),
            predicate(transition.to, &|var| smt.expression(&transition.value(var)))
        );
        let bound: Vec<String> = support.iter().map(|&var| format!("({} Int)", symbol(system, var))).collect();
        let _ = match bound.is_empty() {
            true => writeln!(script, "(assert {clause})"),
            false => writeln!(script, "(assert (forall ({})\n  {clause}))", bound.join(" ")),
        };
    }
    Ok(script + "(check-sat)\n")
}

/// The transition's guards, and the ranges and definitions of the variables in `support`.
fn constraints(obligation: &Obligation, support: &BTreeSet<Var>) -> Vec<String> {
    let Obligation { system, transition, .. } = obligation;
    let smt = Smt(|var| symbol(system, var));
    let conditions = Formula::all(transition.conditions().cloned()) & transition.in_range(system, support);
    let definitions =
        obligation.definitions(support).into_iter().map(|(var, operation)| definition(&smt, var, operation));
    [smt.formula(&conditions)].into_iter().chain(definitions).collect()
}

/// Bit operations on two variables have no integer term, and are stated by what is known of them.
fn definition(smt: &Smt<impl Fn(Var) -> String>, var: Var, operation: &Operation) -> String {
    let (result, left, right) = (smt.0(var), smt.expression(&operation.left), smt.expression(&operation.right));
    let facts = smt.formula(&operation.facts(var));
    let quotient =
        format!("(ite (= {right} 0) 0 (ite (>= {left} 0) (div {left} {right}) (- (div (- {left}) {right}))))");
    match operation.operator {
        _ if operation.is_linear() => facts,
        Operator::Product => format!("(= {result} (* {left} {right}))"),
        Operator::Quotient => format!("(and {facts} (= {result} {quotient}))"),
        Operator::Remainder => format!("(and {facts} (= {result} (- {left} (* {right} {quotient}))))"),
        _ => facts,
    }
}

/// The number keeps apart variables of one name, and the source's names from SMT-LIB's own.
fn symbol(system: &System, var: Var) -> String {
    let name = system.name(var).unwrap_or(if is_local(var) { "local" } else { "t" });
    let plain: String = name.chars().map(|c| if c.is_ascii_alphanumeric() { c } else { '_' }).collect();
    format!("{plain}.{}", var.0)
}
