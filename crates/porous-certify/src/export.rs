//! Evidence and problems in SMT-LIB, for other solvers to confirm or attempt.

use std::collections::BTreeSet;
use std::fmt::Write;

use porous_lds::{Invariant, Location, Region, System, TableInvariant, is_local};
use porous_math::{Budget, Formula, Int, Interval, Operation, Operator, Smt, Var};

use crate::tables::{Case, TableStep, ends};
use crate::{Lemma, Obligation, Proof, Rejection, obligations};

/// The width of the widest type of C.
const MAX_BITS: u64 = 128;

/// A script with one `(check-sat)` for each obligation of the proof. The proof stands if every answer is `unsat`.
pub fn proof_script(system: &System, proof: &Proof, budget: &Budget) -> Result<String, Rejection> {
    if let Some((invariant, target)) = proof.table_invariant().zip(proof.target()) {
        return table_script(system, invariant, target, budget);
    }
    if let Some(lemmas) = proof.unrolling() {
        return Ok(script_of(system, lemmas, "the end of some runs"));
    }
    let smt = Smt(|var| symbol(system, var));
    let mut script = String::new();
    for obligation in obligations(system, proof.target(), proof.invariant(), budget)? {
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

/// The same for the steps of a proof that a loop ends, or of a bound on its rounds.
pub fn lemma_script(system: &System, lemmas: &[Lemma]) -> String {
    script_of(system, lemmas, "a step of a ranking")
}

fn script_of(system: &System, lemmas: &[Lemma], title: &str) -> String {
    let (smt, mut script) = (Smt(|var| symbol(system, var)), String::new());
    for Lemma { formulas, definitions } in lemmas {
        let all = Formula::all(formulas.iter().cloned());
        let defined = definitions.iter().flat_map(|(var, operation)| operation.variables().chain([*var]));
        let _ = writeln!(script, "; {title}\n(reset)\n(set-logic ALL)");
        for var in all.variables().into_iter().chain(defined).collect::<BTreeSet<Var>>() {
            let _ = writeln!(script, "(declare-const {} Int)", symbol(system, var));
        }
        for (var, operation) in definitions {
            let _ = writeln!(script, "(assert {})", definition(&smt, *var, operation, MAX_BITS as u32));
        }
        let _ = writeln!(script, "(assert {})\n(check-sat)", smt.formula(&all));
    }
    script
}

/// The same for an invariant over tables, with the instances that the checker used in place of its quantifiers.
fn table_script(
    system: &System,
    invariant: &TableInvariant,
    target: Location,
    budget: &Budget,
) -> Result<String, Rejection> {
    let (smt, mut script) = (Smt(|var| symbol(system, var)), String::new());
    for step in TableStep::all(system, &invariant.facts.keys().copied().collect(), target, budget)? {
        let ((before, after), (from, to)) =
            (ends(invariant, &step, target), (step.transition.from, step.transition.to));
        for fact in after {
            for Case { given, premises, definitions } in step.cases(invariant, before, fact, budget)? {
                let all = Formula::all(given.into_iter().chain(premises));
                let defined = definitions.iter().flat_map(|(var, operation)| operation.variables().chain([*var]));
                let _ = writeln!(
                    script,
                    "; from location {} to location {}\n(reset)\n(set-logic ALL)",
                    from.index(),
                    to.index()
                );
                for var in all.variables().into_iter().chain(defined).collect::<BTreeSet<Var>>() {
                    let _ = writeln!(script, "(declare-const {} Int)", symbol(system, var));
                }
                for (var, operation) in &definitions {
                    let _ = writeln!(script, "(assert {})", definition(&smt, *var, operation, MAX_BITS as u32));
                }
                let _ = writeln!(script, "(assert {})\n(check-sat)", smt.formula(&all));
            }
        }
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
    let definitions = obligation
        .context()
        .definitions(support)
        .into_iter()
        .map(|(var, operation)| definition(&smt, var, operation, width(obligation, operation)));
    [smt.formula(&conditions)].into_iter().chain(definitions).collect()
}

/// The value of an operation. Integer arithmetic has no bit operations, so these are spelled out up to `bits` bits.
fn definition(smt: &Smt<impl Fn(Var) -> String>, var: Var, operation: &Operation, bits: u32) -> String {
    let (result, left, right) = (smt.0(var), smt.expression(&operation.left), smt.expression(&operation.right));
    let is = |value: String| format!("(= {result} {value})");
    let unless_by_zero = |value: String| format!("(ite (= {right} 0) 0 {value})");
    let quotient = unless_by_zero(format!("(ite (>= {left} 0) (div {left} {right}) (- (div (- {left}) {right})))"));
    let for_each_bit = |term: &dyn Fn(u32, Int) -> String| {
        (0..bits).map(|bit| term(bit, Int::power_of_two(bit))).collect::<Vec<_>>().join(" ")
    };
    let shift = |operator: &str| {
        for_each_bit(&|bit, weight| format!("(=> (= {right} {bit}) {})", is(format!("({operator} {left} {weight})"))))
    };
    let exact = match operation.operator {
        _ if operation.is_linear() => return smt.formula(&operation.facts(var)),
        Operator::Product => return is(format!("(* {left} {right})")),
        Operator::Quotient => is(quotient),
        Operator::Remainder => is(format!("(- {left} (* {right} {quotient}))")),
        Operator::FloorQuotient => {
            is(unless_by_zero(format!("(ite (> {right} 0) (div {left} {right}) (div (- {left}) (- {right})))")))
        }
        Operator::ShiftLeft => shift("*"),
        Operator::ShiftRight => shift("div"),
        Operator::And => {
            let sign = Int::power_of_two(bits);
            let common = for_each_bit(&|_, weight| {
                format!("(ite (= 1 (mod (div {left} {weight}) 2) (mod (div {right} {weight}) 2)) {weight} 0)")
            });
            let sum = is(format!("(- (+ {common} 0) (ite (and (< {left} 0) (< {right} 0)) {sign} 0))"));
            format!(
                "(=> (and (<= (- {sign}) {left}) (< {left} {sign}) (<= (- {sign}) {right}) (< {right} {sign})) {sum})"
            )
        }
    };
    format!("(and {} {exact})", smt.formula(&operation.facts(var)))
}

/// How many bits the operands of an operation have at most.
fn width(obligation: &Obligation, operation: &Operation) -> u32 {
    let bits = |operand| {
        let range = Interval::of(operand, |var| obligation.transition.range(obligation.system, var));
        range.ends().map_or(MAX_BITS, |(low, high)| low.bits().max(high.bits()).clamp(1, MAX_BITS))
    };
    if operation.operator == Operator::And {
        bits(&operation.left).max(bits(&operation.right)) as u32
    } else {
        MAX_BITS as u32
    }
}

/// The number keeps apart variables of one name, and the source's names from SMT-LIB's own.
fn symbol(system: &System, var: Var) -> String {
    let name = system.name(var).unwrap_or(if is_local(var) { "local" } else { "t" });
    let plain: String = name.chars().map(|c| if c.is_ascii_alphanumeric() { c } else { '_' }).collect();
    format!("{plain}.{}", var.0)
}
