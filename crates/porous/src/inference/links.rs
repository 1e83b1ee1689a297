//! The structs that the program reaches by pointers in memory, one at a time, as the nodes of a list or a tree.

use std::collections::{BTreeMap, BTreeSet};

use porous_ir::{Callee, Expr, ExprKind, FunctionId, Instruction, Place, PlaceKind, Program, StructName, Wholes};
use rustc_hash::FxHashSet;

use super::{Clause, Kind, word};

/// That a pointer to each is null or leads to a whole one. Where pointers to a struct are moved on or ordered, one may lie past an end, and
/// one that is made from a number is a mark.
pub(super) fn clauses(program: &Program) -> Vec<Clause> {
    let (mut loaded, mut followed, mut moved) =
        (BTreeMap::<StructName, FunctionId>::new(), BTreeSet::new(), BTreeSet::new());
    for (id, function) in program.functions.iter().enumerate().filter(|own| !own.1.is_system) {
        let Some(code) = function.code() else { continue };
        let mut follow = |place: &Place| {
            let whole = place.outwards().last().unwrap_or(place);
            if let PlaceKind::Pointee(pointer) = &whole.kind {
                followed.extend(pointer.ty.points_to.filter(|_| !is_parameter(pointer, function)));
            }
        };
        for instruction in code.instructions() {
            if let Instruction::Assign(place, _) = instruction {
                follow(place);
            }
        }
        let of_library =
            code.calls().filter(|call| matches!(call.callee, Callee::Library(..))).flat_map(|call| &call.arguments);
        let mut recast: FxHashSet<*const Expr> = of_library.map(std::ptr::from_ref).collect();
        code.visit(&mut |part| match &part.kind {
            ExprKind::Read(place) => {
                follow(place);
                place
                    .ty
                    .points_to
                    .filter(|_| place.is_in_memory(function))
                    .into_iter()
                    .for_each(|name| _ = loaded.entry(name).or_insert(id));
            }
            _ if part.is_fixed_address() => moved.extend(part.ty.points_to),
            // What follows a header is of another type.
            ExprKind::Convert(operand) => _ = recast.insert(&raw const **operand),
            ExprKind::Offset { base, .. }
                if !matches!(base.kind, ExprKind::Address(_)) && !recast.contains(&std::ptr::from_ref(part)) =>
            {
                moved.extend(base.ty.points_to);
            }
            ExprKind::Distance { to, .. } => moved.extend(to.ty.points_to),
            _ => {}
        });
    }
    let (stated, unchecked) = (Wholes::of(program), program.unchecked_links());
    loaded.retain(|name, _| {
        followed.contains(name) && !moved.contains(name) && !unchecked.contains(name) && !stated.has(*name)
    });
    let clause = |(name, function): (StructName, FunctionId)| {
        let record = program.struct_named(name)?;
        let text =
            format!("type invariant {}_is_whole({} *p) = p == \\null || \\valid(p)", word(&record.name), record.name);
        Some(Clause::new(Kind::Invariant(record.span), text, &program.functions[function]))
    };
    loaded.into_iter().filter_map(clause).collect()
}

fn is_parameter(pointer: &Expr, function: &porous_ir::Function) -> bool {
    let ExprKind::Read(place) = &pointer.uncast().kind else { return false };
    matches!(place.kind, PlaceKind::Variable(porous_ir::Variable::Local(id)) if id < function.parameters && !function.locals[id].is_assigned)
}
