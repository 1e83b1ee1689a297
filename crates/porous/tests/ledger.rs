//! The report against the IR: all that `--check all` asks of a test program has a verdict, or is said not to be checked or read.

use std::path::{Path, PathBuf};

use porous::{Options, Place, Report, Rule};
use porous_c::{Headers, PlainPaths};
use porous_ir::{BinaryOp, Callee, Expr, ExprKind, Function, FunctionId, Instruction, Overflow, Program, buffers_of};
use porous_source::{Source, Span};

fn programs(folder: &Path) -> Vec<PathBuf> {
    let paths = folder.read_dir().unwrap().map(|entry| entry.unwrap().path());
    let all = paths.flat_map(|path| if path.is_dir() { programs(&path) } else { vec![path] });
    all.filter(|path| path.extension().is_some_and(|extension| extension == "c")).collect()
}

/// What needs an answer, by a walk of its own. Of the arithmetic, that is what no types can settle.
fn asked(program: &Program, id: FunctionId) -> Vec<(&'static [Rule], Span)> {
    let (function, mut all): (&Function, Vec<(&[Rule], Span)>) = (&program.functions[id], Vec::new());
    let Some(code) = function.code() else { return all };
    let is_variable = |operand: &Expr| matches!(&operand.kind, ExprKind::Read(place) if !place.ty.is_const && place.root().is_some() && !place.is_access());
    let mut see = |part: &Expr| match &part.kind {
        ExprKind::Read(place) if place.is_access() => all.push((&[Rule::Bounds], place.span)),
        ExprKind::Binary(BinaryOp::Add | BinaryOp::Subtract | BinaryOp::Multiply, left, right)
            if function.outline.has_loop
                && is_variable(left)
                && is_variable(right)
                && left.span != right.span
                && part.ty.as_integer().is_some_and(|ty| ty.overflow == Overflow::Undefined) =>
        {
            all.push((&[Rule::SignedOverflow], part.span));
        }
        _ => {}
    };
    let is_comment = |own: &&Instruction| matches!(own, Instruction::Check(claim) | Instruction::Admit(claim) if !claim.kind.is_code() || claim.obstacle.is_some());
    code.instructions().filter(|own| !is_comment(own)).for_each(|instruction| instruction.visit(&mut see));
    for instruction in code.instructions() {
        match instruction {
            Instruction::Assign(place, _) if place.is_access() => all.push((&[Rule::Bounds], place.span)),
            Instruction::Check(claim) => all.push((&[Rule::Assertion, Rule::LoopInvariant], claim.span)),
            Instruction::Call(call) if !buffers_of(program, call).is_empty() => all.push((&[Rule::Bounds], call.span)),
            Instruction::Call(call) if matches!(call.callee, Callee::Function(callee) if callee == id) => {
                all.push((&[Rule::Termination], function.name_span));
            }
            _ => {}
        }
    }
    all.extend(code.loops.iter().map(|looping| (&[Rule::Termination][..], looping.span)));
    all.extend(function.postconditions.spans().map(|span| (&[Rule::Contract][..], span)));
    all
}

fn is_accounted_for(report: &Report, function: &Function, (rules, span): (&[Rule], Span)) -> bool {
    let is_there = |place: &Place| place.source == span.file as usize && place.bytes == span.bytes();
    let has_verdict = report.findings.iter().any(|own| {
        rules.contains(&own.rule)
            && (is_there(&own.place) || own.within.as_ref().is_some_and(|(place, _)| is_there(place)))
    });
    let name = Some(&*function.name);
    has_verdict
        || report.assumptions.iter().any(|own| is_there(&own.place))
        || report.findings.iter().any(|own| own.rule == Rule::NotChecked && own.function.as_deref() == name)
        || report.unread.iter().any(|own| own.function.as_deref() == name)
}

#[test]
fn nothing_that_is_asked_goes_unanswered() {
    let mut options = Options::default();
    (options.checks_bounds, options.checks_contracts, options.checks_overflow, options.checks_termination) =
        (true, true, true, true);
    (options.effort, options.describes_loops, options.finds_exits) = (1, false, false);
    let (mut count, mut missing) = (0, Vec::new());
    for path in programs(&Path::new(env!("CARGO_MANIFEST_DIR")).join("../../test-programs")) {
        let text = String::from_utf8_lossy(&std::fs::read(&path).unwrap()).replace('\r', "");
        let source = Source { name: "a.c".to_owned(), text: text.as_str().into(), is_system: false };
        let translation = porous_c::translate(
            source,
            &[porous_c::Options::default()],
            &Headers { read: &|_| None, paths: &PlainPaths },
        );
        let report = porous::check("a.c", &text, &options);
        for (_, program) in translation.programs.iter().filter(|_| report.errors.is_empty()) {
            for (id, function) in program.functions.iter().enumerate().filter(|(_, own)| !own.is_system) {
                for (rules, span) in asked(program, id) {
                    count += 1;
                    if !is_accounted_for(&report, function, (rules, span)) {
                        missing.push(format!("{}: {rules:?} {}", path.display(), &text[span.bytes()]));
                    }
                }
            }
        }
    }
    assert!(count > 1_500 && missing.is_empty(), "of {count}:\n{}", missing.join("\n"));
}
