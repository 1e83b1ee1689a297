//! Whether the program's own calls through pointers are the only ones, so that no function can be called unseen.
//!
//! That is so if runs start in `main` alone, no code runs that is not seen, and no address can get to any by other ways.

use std::collections::BTreeSet;

use porous_ir::{Call, Callee, Expr, ExprKind, Function, FunctionId, Instruction, Program, Routine, Type};

use crate::Options;

/// The most functions that one call through a pointer tests for.
pub(crate) const MAX_TARGETS: usize = 8;

/// All the functions whose addresses are taken, if they are few and only calls that are seen can reach them.
pub(crate) fn all_targets(program: &Program, options: &Options) -> Option<BTreeSet<FunctionId>> {
    let around = program.surroundings;
    let taken = (0..program.functions.len()).filter(|id| program.functions[*id].is_address_taken);
    let targets: BTreeSet<FunctionId> = taken.collect();
    let is_plain = |id: &FunctionId| {
        let function = &program.functions[*id];
        has_own_address(function) && !program.unread_words.contains(&function.name)
    };
    let is_closed = (1..=MAX_TARGETS).contains(&targets.len())
        && targets.iter().all(is_plain)
        && program.main.is_some_and(|main| !targets.contains(&main))
        && (options.entries.is_empty() && !options.all_functions)
        && !(around.starts_threads || around.calls_by_name || around.has_hooks)
        && program.functions.iter().any(|function| function.outline.calls_indirectly)
        && program.functions.iter().all(|function| runs_only_seen_code(program, function));
    (is_closed && mentioned_in_private(program)? == targets).then_some(targets)
}

/// A function that is weak, inline or only declared may share its address with another, or have several.
pub(crate) fn has_own_address(function: &Function) -> bool {
    function.is_defined() && !function.is_weak && !function.is_inline
}

fn runs_only_seen_code(program: &Program, function: &Function) -> bool {
    let is_seen = |call: &Call| match &call.callee {
        Callee::Function(id) => program.functions[*id].code().is_some() && !program.functions[*id].is_weak,
        Callee::Library(_, routine) => !matches!(routine, Routine::CallsBack | Routine::ReturnsTwice),
        Callee::Pointer(_) => true,
    };
    !program.hands_out(function)
        && function.code().map_or(!function.is_defined(), |code| {
            code.calls().all(is_seen) && !code.instructions().any(|own| matches!(own, Instruction::Unseen(..)))
        })
}

/// The functions whose addresses the code takes. `None` if hardware or another file could come by one.
fn mentioned_in_private(program: &Program) -> Option<BTreeSet<FunctionId>> {
    let (mut mentioned, mut may_leak) = (BTreeSet::new(), false);
    let mut see = |expr: &Expr| match &expr.kind {
        ExprKind::Function(id) => drop(mentioned.insert(*id)),
        ExprKind::Convert(operand) if operand.ty.is_pointer() != expr.ty.is_pointer() => {
            let is_null = matches!(&operand.kind, ExprKind::Constant(value) if value.is_zero());
            may_leak |= !is_null && (expr.ty.is_pointer() || expr.ty.as_integer().is_some_and(|to| !to.is_truth));
        }
        ExprKind::Opaque(_, operands) => may_leak |= operands.iter().any(|operand| operand.ty.is_pointer()),
        _ => {}
    };
    program.functions.iter().filter_map(Function::code).for_each(|code| code.visit(&mut see));
    let parts = program.globals.iter().flat_map(|global| global.initialiser.iter().flatten());
    parts.for_each(|part| part.value.visit(&mut see));
    let is_librarys = |global: &&porous_ir::Global| global.is_shared && global.initialiser.is_none();
    let mut own = program.globals.iter().filter(|global| !is_librarys(global));
    may_leak |= own.any(|global| (global.is_exported || global.is_shared) && may_hold_pointer(&global.ty));
    (!may_leak).then_some(mentioned)
}

fn may_hold_pointer(ty: &Type) -> bool {
    match (ty.as_array(), ty.as_record()) {
        (Some(array), _) => may_hold_pointer(&array.element),
        (_, Some(record)) => record.fields.iter().any(|field| may_hold_pointer(&field.ty)),
        _ => ty.as_integer().is_none(),
    }
}
