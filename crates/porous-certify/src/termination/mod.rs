//! Evidence that a loop ends, in how many rounds, or that it does not.
//!
//! A [`Flow`] cuts a system into stretches without cycles, and holds the invariants that have been accepted for it. The
//! stretches within one loop are the [`Way`]s of a [`Visit`]. From those a [`Descent`] shows that no run makes endlessly
//! many rounds, and [`Visit::check_steps`] and [`Visit::check_ratio`] bound their number.

mod bounds;
mod cycles;
mod descent;
mod flow;
mod recurrence;
mod relaxation;
mod ways;

pub use self::bounds::{Bound, Ratio, Steps};
pub use self::cycles::has_cycle_outside_loops;
pub use self::descent::{Descent, Termination};
pub use self::flow::{Flow, Visit, body_of};
pub use self::recurrence::{Recurrence, check_recurrence};
pub use self::ways::{Ghosts, Judge, Way};
