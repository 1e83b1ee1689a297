//! What a function may write in memory that its caller can see, which is all that a call of it makes the caller forget.

use std::collections::BTreeSet;

use porous_ir::{Call, Callee, Expr, ExprKind, Function, Instruction, Place, Program, Routine, Variable};

use crate::tags::{Tag, Tags};

/// With more tags than this, a function is taken to write anything.
const MAX_TAGS: usize = 96;

#[derive(Clone, Debug, Default)]
pub(crate) struct Stores {
    pub(crate) is_anything: bool,
    pub(crate) tags: BTreeSet<Tag>,
    /// It calls the library, which may write objects of its own.
    pub(crate) uses_library: bool,
}

impl Stores {
    pub(crate) const ANYTHING: Stores = Stores { is_anything: true, tags: BTreeSet::new(), uses_library: true };

    /// Those of the function's own text. If it `may_wait` for another thread, it lets that one's stores through.
    pub(crate) fn of(program: &Program, function: &Function, tags: &Tags, may_wait: bool) -> Stores {
        let Some(code) = function.code().filter(|_| !function.is_weak) else { return Stores::ANYTHING };
        let mut stores = Stores::default();
        for instruction in code.instructions() {
            match instruction {
                Instruction::Assign(place, _) if !is_own(place) => match tags.of(place) {
                    Some(tag) => drop(stores.tags.insert(tag)),
                    None => return Stores::ANYTHING,
                },
                Instruction::Call(call) => stores.add_call(program, call, may_wait),
                Instruction::Unseen(..) => return Stores::ANYTHING,
                _ => {}
            }
        }
        if may_wait {
            code.visit(&mut |expr| {
                stores.is_anything |= matches!(&expr.kind, ExprKind::Read(place) if place.ty.is_volatile);
            });
        }
        stores
    }

    fn add_call(&mut self, program: &Program, call: &Call, may_wait: bool) {
        let Callee::Library(_, routine) = &call.callee else {
            return self.is_anything |= matches!(call.callee, Callee::Pointer(_));
        };
        self.uses_library = true;
        self.is_anything |= match routine {
            Routine::CallsBack | Routine::ReturnsTwice => true,
            _ if program.surroundings.has_hooks => true,
            _ if routine.may_use_lent_memory() && (may_wait || program.surroundings.lends_memory) => true,
            _ => call.arguments.iter().enumerate().any(|(position, argument)| {
                routine.may_write_through(position) && argument.ty.as_integer().is_none() && !points_to_own(argument)
            }),
        };
    }

    pub(crate) fn add(&mut self, other: &Stores) {
        self.tags.extend(&other.tags);
        self.uses_library |= other.uses_library;
        if self.is_anything || other.is_anything || self.tags.len() > MAX_TAGS {
            *self = Stores::ANYTHING;
        }
    }
}

fn is_own(place: &Place) -> bool {
    matches!(place.root(), Some(Variable::Local(_)))
}

fn points_to_own(pointer: &Expr) -> bool {
    match &pointer.kind {
        ExprKind::Convert(operand) => points_to_own(operand),
        ExprKind::Address(place) => is_own(place),
        _ => pointer.points_to_text(),
    }
}
