//! The JSON format, version 1. Fields are only ever added to it. Integers that may be large are decimal strings.

use porous::{Finding, Invariant, Loop, Place, Report, Step, Unread};
use serde_json::{Map, Value, json};

use crate::Run;

pub fn json(run: &Run) -> String {
    format!("{}\n", json!({ "version": 1, "files": run.reports.iter().map(file).collect::<Value>() }))
}

/// The object without its null fields.
fn object(mut value: Value) -> Value {
    value.as_object_mut().into_iter().for_each(|fields| fields.retain(|_, field| !field.is_null()));
    value
}

/// The object with the fields of a place first. A place in a header names it as `file`.
fn at(report: &Report, place: &Place, rest: Value) -> Value {
    let path = (place.source > 0).then(|| &report.sources[place.source].name);
    let position = json!({ "file": path, "line": place.line, "column": place.column, "end_line": place.end_line, "end_column": place.end_column });
    let fields = [position, rest]
        .into_iter()
        .filter_map(|value| if let Value::Object(fields) = value { Some(fields) } else { None });
    object(Value::Object(fields.flatten().collect::<Map<_, _>>()))
}

fn file(report: &Report) -> Value {
    let errors: Vec<Value> = report
        .errors
        .iter()
        .map(|error| match &error.place {
            Some(place) => at(report, place, json!({ "message": error.message })),
            None => json!({ "message": error.message }),
        })
        .collect();
    let first_error = report.errors.first().map(|error| match &error.place {
        Some(place) => {
            format!("{}:{}:{}: {}", report.sources[place.source].name, place.line, place.column, error.message)
        }
        None => error.message.clone(),
    });
    let statistics = &report.statistics;
    let not_understood: Value = statistics.not_understood.iter().map(|place| at(report, place, json!({}))).collect();
    object(json!({
        "path": report.sources[0].name,
        "verdict": report.verdict().name(),
        "error": first_error,
        "errors": (!errors.is_empty()).then_some(errors),
        "checks": report.findings.iter().map(|finding| check(report, finding)).collect::<Value>(),
        "loops": report.loops.iter().map(|looping| self::looping(report, looping)).collect::<Value>(),
        "assumed": report.assumptions.iter().map(|assumption| at(report, &assumption.place, json!({ "text": assumption.text }))).collect::<Value>(),
        "contracts": report.contracts.iter().map(|own| at(report, &own.place, json!({ "function": own.function, "text": own.text }))).collect::<Value>(),
        "data_invariants": report.data_invariants.iter().map(|own| at(report, &own.place, json!({ "subject": own.subject, "text": own.text }))).collect::<Value>(),
        "not_read": (!report.unread.is_empty()).then(|| report.unread.iter().map(|one| unread(report, one)).collect::<Value>()),
        "compiler": report.compiler,
        "statistics": { "functions": statistics.functions, "not_understood": not_understood, "work": statistics.work.to_string() },
    }))
}

fn check(report: &Report, finding: &Finding) -> Value {
    let reason = finding.reason.as_ref();
    let proof = finding.proof.as_ref().map(|proof| {
        let rows = proof
            .rows
            .iter()
            .map(|row| json!({ "set": row.set, "under": row.under, "gives": row.gives, "within": row.within }));
        json!({ "table": rows.collect::<Value>(), "obligations": proof.obligations })
    });
    let has_invariants = finding.verdict == porous::Verdict::Proved || !finding.invariants.is_empty();
    let fields = json!({
        "rule": finding.rule.name(),
        "verdict": finding.verdict.name(),
        "message": finding.message,
        "invariants": has_invariants.then(|| finding.invariants.iter().map(|one| at(report, &one.place, invariant(report, one))).collect::<Value>()),
        "path": finding.path.as_ref().map(|path| path.iter().map(|one| step(report, one)).collect::<Value>()),
        "reason": reason.map(|reason| &reason.text),
        "cause": reason.and_then(|reason| Some(at(report, reason.place.as_ref()?, json!({})))),
        "help": reason.map(|reason| &reason.help),
        "precondition": finding.precondition.as_ref().map(|precondition| &precondition.text),
        "object": finding.object.as_ref().map(|(place, _)| at(report, place, json!({}))),
        "notes": (!finding.notes.is_empty()).then_some(&finding.notes),
        "proof": proof,
        "assumes": (!finding.assumes.is_empty()).then_some(&finding.assumes),
        "supposes": matches!(finding.rule, porous::Rule::StuckLoop | porous::Rule::Overrun).then_some(&finding.supposes),
        "engines": (!finding.engines.is_empty()).then_some(&finding.engines),
        "suppressed": finding.is_suppressed.then_some(true),
    });
    at(report, &finding.place, fields)
}

fn unread(report: &Report, unread: &Unread) -> Value {
    let cause = unread.reason.place.as_ref().map(|place| at(report, place, json!({})));
    at(report, &unread.place, json!({ "function": unread.function, "reason": unread.reason.text, "cause": cause }))
}

fn invariant(report: &Report, invariant: &Invariant) -> Value {
    let call = invariant.call.as_ref().map(|(place, _)| at(report, place, json!({})));
    object(
        json!({ "domain": invariant.domain.name(), "text": invariant.text, "smt": invariant.smt, "set": invariant.set, "call": call }),
    )
}

fn step(report: &Report, step: &Step) -> Value {
    let inputs = step
        .inputs
        .iter()
        .map(|input| at(report, &input.place, json!({ "name": input.name, "value": input.value.to_string() })));
    json!({
        "lines": step.events.iter().map(|event| event.place.line).collect::<Value>(),
        "times": step.times.to_string(),
        "columns": step.events.iter().map(|event| event.place.column).collect::<Value>(),
        "roles": step.events.iter().map(|event| event.role).collect::<Value>(),
        "inputs": inputs.collect::<Value>(),
        "values": step.values.iter().map(|(name, value)| (name.clone(), Value::from(value.to_string()))).collect::<Map<_, _>>(),
        "text": step.text,
    })
}

fn looping(report: &Report, looping: &Loop) -> Value {
    let fields = json!({ "exit": looping.exit.name(), "invariant": looping.invariant.as_ref().map(|own| invariant(report, own)),
        "assumes": (!looping.assumes.is_empty()).then_some(&looping.assumes), "strongest": looping.is_strongest.then_some(true),
        "rounds": looping.rounds, "max_rounds": looping.max_rounds.as_ref().map(ToString::to_string) });
    at(report, &looping.place, fields)
}
