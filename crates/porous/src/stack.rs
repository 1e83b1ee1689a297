//! Room for deep recursion, and a net under it.

use std::panic::{AssertUnwindSafe, catch_unwind};

/// Enough for the deepest nesting that the readers allow. Only the part that is used takes memory.
pub(crate) const STACK_SIZE: usize = 512 << 20;

/// Runs `work` where deep recursion is safe. `None` if it panics.
pub(crate) fn on_large_stack<T>(work: impl FnOnce() -> T) -> Option<T> {
    catch_unwind(AssertUnwindSafe(|| stacker::grow(STACK_SIZE, work))).ok()
}
