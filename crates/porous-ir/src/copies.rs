//! The locals and temporaries of a function that only ever stand for one value.

use rustc_hash::FxHashMap;

use crate::{Code, Expr, Instruction, LocalId, PlaceKind, TemporaryId, Variable};

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Holder {
    Local(LocalId),
    Temporary(TemporaryId),
}

/// Null does not count as a value, and nor does what is written through an address.
#[derive(Default)]
pub struct Copies<'a>(FxHashMap<Holder, Option<&'a Expr>>);

impl<'a> Copies<'a> {
    /// The most through which a value is followed back.
    pub const MAX_STEPS: usize = 8;

    pub fn new(code: &'a Code) -> Copies<'a> {
        let mut values = FxHashMap::default();
        for instruction in code.instructions() {
            let (holder, value) = match instruction {
                Instruction::Let(temporary, value) => (Holder::Temporary(*temporary), value),
                Instruction::Initialise(id, parts) if let [only] = &parts[..] => (Holder::Local(*id), &only.value),
                Instruction::Assign(place, value) if let PlaceKind::Variable(Variable::Local(id)) = place.kind => {
                    (Holder::Local(id), value)
                }
                _ => continue,
            };
            if !value.is_null() {
                values.entry(holder).and_modify(|known| *known = None).or_insert(Some(value));
            }
        }
        Copies(values)
    }

    /// `None` if it is given none, or several.
    pub fn value_of(&self, holder: Holder) -> Option<&'a Expr> {
        *self.0.get(&holder)?
    }
}
