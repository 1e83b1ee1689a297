//! Objects as the builder keeps them, and the addresses of those that are held in variables.

use porous_ir::{Field, Type};
use porous_lds::OBJECT_SPACING_BITS;
use porous_math::{Int, Interval, Var};

use porous_source::Span;

pub(crate) type ObjectId = usize;

pub(crate) struct Object {
    pub(crate) ty: Type,
    /// Integers and pointers that cannot change behind the program's back have a variable.
    pub(crate) leaves: Vec<(Field, Option<Var>)>,
    /// For an object that lives in memory, the variable that holds its address.
    pub(crate) base: Option<Var>,
    /// For a pointer that never changes, the object held in variables that it points into, and how many bytes.
    pub(crate) points_at: Option<(ObjectId, Int)>,
    /// The name in its declaration, if it has one and its size is exact.
    pub(crate) made: Option<Span>,
    /// A pointer may point into it.
    pub(crate) is_exposed: bool,
    /// Somewhere its life ends before the entry's does.
    pub(crate) has_ended: bool,
}

impl Object {
    pub(crate) fn variables(&self) -> impl Iterator<Item = Var> + '_ {
        self.leaves.iter().filter_map(|(_, var)| *var)
    }
}

/// The made-up address of an object that is tracked in variables.
pub(crate) fn address_of(object: ObjectId) -> Int {
    Int::from(object + 1) * Int::power_of_two(OBJECT_SPACING_BITS)
}

/// The one whose made-up address a number is nearest to, if there are so many.
pub(crate) fn nearest_object(address: &Int) -> Option<ObjectId> {
    (address.div_round(&Int::power_of_two(OBJECT_SPACING_BITS)) - 1).to_usize()
}

/// Where things in memory lie, which is above all made-up addresses.
pub(crate) fn memory_addresses() -> Interval {
    Interval { low: Some(Int::power_of_two(OBJECT_SPACING_BITS + 20)), high: None }
}
