//! Checking facts about the calls that a system lists and does not follow.
//!
//! A **summary** relates a function's inputs to its outputs. It is accepted if the function's own system cannot come to its end
//! without it, where each call in that system relies on its callee's summary. Those of functions that call one another are
//! accepted together. That is sound by induction on the depth of the calls that return.
//!
//! A **relation** is a summary that is sought later, for the inputs that one system gives, and may have products in it.
//!
//! A **precondition** holds of a function's inputs at every listed call. It is accepted if it follows from what is shown at each
//! of those, where the system for a function's calls relies on that function's own. That is sound by induction on the depth of
//! the calls in progress, provided that every call is in some list. So a function gets none if a system calls it without listing
//! that, or a function does that runs and has no system.
//!
//! No summary leans on a precondition, so the two inductions do not meet. Both rest on each position of an interface standing
//! for the same thing in the caller and in the callee. For numbers and for the room of a pointer that is the model's affair.
//! Addresses are made up by each system, and [`crossing`] says what a fact may say of them.

mod crossing;
mod preconditions;
mod relations;
mod summaries;

use porous_lds::{Callee, Interface, System};
use porous_math::Formula;

pub use self::crossing::crossing_part;
pub(crate) use self::crossing::may_cross;
pub use self::preconditions::{Calls, Precondition, Shown, show_at_calls};
pub use self::relations::{Relation, Relations};
pub use self::summaries::{Case, Summaries, Summary, fact_of};

/// The system for the listed calls of a function.
#[derive(Clone, Copy)]
pub struct Procedure<'a> {
    pub callee: Callee,
    pub system: &'a System,
    pub interface: &'a Interface,
}

/// Whether a fact speaks only of the first so many positions, and may cross the interface from this system.
fn is_well_formed(fact: &Formula, positions: usize, interface: &Interface, system: &System) -> bool {
    fact.variables().last().is_none_or(|last| last.index() < positions)
        && crossing::may_cross(fact, &interface.addresses, system.has_fixed_addresses)
}
